//! What a function does to its caller's memory, as guarded array regions (Gu and Li).
//!
//! A region is an access of the function's own model, with the loops and guards around it: these give its symbolic
//! bounds, strides and predicate. The writes are the MOD set, and the reads the upward-exposed set. A read that
//! earlier writes cover only in part stays whole, and in its place among them, so the difference is deferred to the
//! caller, who knows the arguments.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{AccessId, Mode, Nest, NodeId, ValueId};

/// What a call may do besides reading and writing its regions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effect {
    InputOutput,
    Volatile,
    Atomic,
    ThreadLocal,
    Throws,
    /// It ends the program or jumps out of it.
    Stops,
    /// It runs a body that the linker may replace.
    Replaceable,
    /// It runs code that is not in the module, or that the model cannot describe.
    Unseen,
    /// It touches memory that cannot be named in terms of its arguments and of globals.
    Unnamed,
    /// It exceeds a limit of the analysis.
    TooLarge,

    // The regions are complete in spite of the rest.
    /// It recurs, or has a loop that is not known to end.
    Endless,
    /// It may set `errno`.
    Errno,
    /// It uses the heap's allocator.
    Allocates,
}

#[derive(Clone, Default)]
pub(crate) struct Summary {
    pub effects: BTreeSet<Effect>,
    pub exact: Option<Regions>,
    /// Writes first. None is certain, so none hides a read.
    pub loose: Vec<LooseRegion>,
    /// Some reads are in no region, because they only see what the function itself has written.
    pub rereads: bool,
    /// The result points to memory that nothing else does.
    pub returns_fresh: bool,
}

#[derive(Clone)]
pub(crate) struct Regions {
    /// The model of the whole function.
    pub nest: Nest,
    /// In program order.
    pub accesses: Vec<AccessId>,
    /// The nodes that the regions depend on, and that a caller can compute before the call; operands first.
    pub inputs: Vec<NodeId>,
    /// The position of each input that is a parameter.
    pub arguments: FxHashMap<NodeId, usize>,
}

/// Memory of which any part may be touched, at any time during the call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LooseRegion {
    pub base: Base,
    pub mode: Mode,
    pub reach: Reach,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Base {
    Argument(usize),
    Global(ValueId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Reach {
    /// Anywhere in the base's object.
    Object,
    Bytes {
        offset: i128,
        length: i128,
    },
    /// As many bytes as this argument says.
    Argument(usize),
}

/// A call's summary, and the caller's name for each of the callee's values that it mentions.
#[derive(Clone)]
pub(crate) struct Callee {
    pub summary: Rc<Summary>,
    pub values: FxHashMap<ValueId, ValueId>,
}

impl std::fmt::Debug for Callee {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_tuple("Callee").field(&self.summary.effects).finish()
    }
}

impl Summary {
    pub fn of_effects(effects: impl IntoIterator<Item = Effect>) -> Self {
        Self { effects: effects.into_iter().collect(), ..Self::default() }
    }

    /// Why the regions do not tell all that matters about a call.
    pub fn obstacle(&self) -> Option<Effect> {
        self.effects.first().copied().filter(|&effect| effect < Effect::Endless)
    }

    /// How many accesses a call becomes.
    pub fn regions(&self) -> usize {
        self.exact.as_ref().map_or(0, |regions| regions.accesses.len()) + self.loose.len()
    }

    /// The globals, constants and instructions that a caller needs names for.
    pub fn values(&self) -> Vec<ValueId> {
        let exact = self.exact.iter().flat_map(|Regions { nest, accesses, inputs, arguments }| {
            let inputs = inputs.iter().filter(|node| !arguments.contains_key(node));
            inputs.map(|&node| nest.body[node].origin).chain(accesses.iter().map(|&id| nest.accesses[id].instruction))
        });
        let globals =
            self.loose.iter().map(|region| if let Base::Global(value) = region.base { Some(value) } else { None });
        exact.chain(globals).flatten().collect()
    }
}
