//! What the planner asks of the machine and of the rest of LLVM.

use crate::model::{NaturalLoopId, ValueId};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Machine {
    /// The width of the vector registers that the target prefers; 0 if it has none.
    pub vector_bits: u32,
    pub vector_registers: u32,
    /// The sizes of the first two data caches, in bytes.
    pub caches: [u32; 2],
    /// Set for a VLIW, where the compiler fills the packets and overlaps the iterations.
    pub slots: Option<Slots>,
}

impl Machine {
    /// Whether masks have registers of their own, so that a masked access costs no more than a plain one.
    pub fn has_free_masks(&self) -> bool {
        self.vector_bits >= 512 && self.slots.is_none()
    }
}

/// How many operations a packet holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slots {
    pub all: u32,
    pub memory: u32,
    /// Multiplies, shifts and floating point.
    pub complex: u32,
}

/// How a vector of elements is laid out in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Layout {
    Contiguous,
    /// Contiguous, with only some lanes enabled.
    Masked,
    /// Anywhere, with only some lanes enabled.
    Scattered,
}

/// Costs are LLVM's reciprocal throughputs, in which a simple instruction counts 1.
pub(crate) trait Target {
    fn machine(&self) -> Machine;

    /// The cost of a pure instruction on `lanes` elements at once.
    fn cost(&self, instruction: ValueId, lanes: u32) -> f64;

    /// The cycles from an instruction's operands to its result.
    fn latency(&self, instruction: ValueId) -> f64;

    /// The cost of a load or store of `lanes` elements at once.
    fn access_cost(&self, instruction: ValueId, lanes: u32, layout: Layout) -> f64;

    /// Whether LLVM's own dependence analysis lets it vectorize the loop, with a tolerable number of tests.
    fn stock_accepts(&self, id: NaturalLoopId) -> bool;

    /// Whether an instruction may behave differently on another thread.
    fn is_thread_bound(&self, instruction: ValueId) -> bool;

    /// The most bytes that the local variables of a call take at one time; `u64::MAX` if there is no bound.
    fn stack_bytes(&self, call: ValueId) -> u64;

    /// Whether the type of an access lets it touch `errno`.
    fn may_access_errno(&self, instruction: ValueId) -> bool;

    /// Whether a load is harmless anywhere in a page that the program has read.
    fn may_read_within_page(&self) -> bool;

    /// All instructions that touch the local variable or fresh heap block that begins at a pointer, if they are known.
    /// A copy among them only writes it.
    fn all_accesses(&self, pointer: ValueId) -> Option<Vec<ValueId>>;

    /// The instructions that a call runs, roughly, if loops of unknown length have `usual_trips`; 1 for any other
    /// instruction.
    fn call_cost(&self, instruction: ValueId, usual_trips: u32) -> f64;

    /// Whether a call soon returns, without a fault, whatever its arguments are.
    fn is_total(&self, call: ValueId) -> bool;

    /// Whether a call works on a copy of what an argument points to: of the `whole` object, or of what it touches.
    fn can_redirect_argument(&self, call: ValueId, position: usize, whole: bool) -> bool;

    /// Whether the functions that a call runs can be cloned to work on a copy of a global.
    fn can_redirect_global(&self, call: ValueId, global: ValueId, whole: bool) -> bool;

    /// The same for a copy of what they reach through the pointer at `holder`, an address in a global.
    fn can_redirect_held(&self, call: ValueId, holder: ValueId, whole: bool) -> bool;
}
