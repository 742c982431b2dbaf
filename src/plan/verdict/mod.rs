//! Whether the iterations of a loop may run in any order, and what that needs.
//!
//! A loop is serial if a value can flow from one iteration to a later one, other than through a reduction. All other
//! dependences are about storage, and a [`Parallel`] verdict lists the storage that removes them. It says nothing on
//! whether that pays.

mod judge;
mod neighbours;
mod reduction;
mod scalars;
mod scan;
mod storage;

use super::recurrence::Combiner;
use super::{Dataflow, Obstacle};
use crate::model::{AccessId, ArrayId, Function, Nest, NodeId, Preamble, Site, Span, VariableId};

use crate::ssa::Pair;
pub(crate) use neighbours::Neighbours;

#[derive(Clone, Debug)]
pub(crate) enum Verdict {
    Parallel(Box<Parallel>),
    Serial(Carrier),
    Unknown(Obstacle),
}

/// What takes a value from one iteration to a later one.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Carrier {
    /// The source writes, and the sink reads.
    Memory(Pair),
    Variable(VariableId),
}

/// All that it takes to run the iterations of a counted loop in any order. The tests run in the order of the fields.
/// An access that no field lists uses the program's memory as it is.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parallel {
    /// The nest's own preamble, then the tests that need no scan.
    pub preamble: Vec<Preamble>,
    pub scans: Vec<Scan>,
    /// Pairs that must share no address. At least one of each pair is scanned.
    pub apart: Vec<[Extent; 2]>,
    /// The pairs of arrays that the tests show to be disjoint.
    pub disjoint: Vec<(ArrayId, ArrayId)>,
    pub private: Vec<Private>,
    /// Reads that must see memory as it was before the loop. No write in their own iteration feeds them.
    pub renamed: Vec<Part>,
    /// Writes of which the latest must win. No read in the loop sees what they store.
    pub last_writes: Vec<Part>,
    pub array_reductions: Vec<ArrayReduction>,
    pub reductions: Vec<Reduction>,
    /// Variables that some iterations overwrite, and that only code after the loop uses: the latest write wins.
    pub overwritten: Vec<VariableId>,
    /// Variables that hold what the load gave in the previous iteration. It runs in every iteration, its address
    /// follows from the counter, and the loop does not write there; so any iteration can load the value again.
    pub reloaded: Vec<(VariableId, AccessId)>,
    /// Whether a test shows that each iteration writes what it reads. Nothing in the loop says that it will pass.
    pub hopes: bool,
    /// The calls that may set `errno`.
    pub errno: Vec<NodeId>,
}

/// Some accesses to one array.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub array: ArrayId,
    pub accesses: Vec<AccessId>,
    /// Covers all that they touch, and perhaps bytes that other accesses use. `None` if nothing can tell in advance.
    pub extent: Option<Extent>,
}

/// A range of addresses that is known before the loop starts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    Span(Span),
    /// What the scan with this index finds, which may be nothing.
    Scanned(usize),
}

/// A dry run of the loop that computes only addresses. Its result is the hull of the pieces.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Scan {
    /// Each span counts whenever its site is reached, unless its length is zero or less.
    pub pieces: Vec<(Site, Span)>,
    /// The anchored nodes that the pieces need, with their guards and loops, in program order. None has an effect.
    pub nodes: Vec<NodeId>,
    /// The scan fails unless each iteration's pieces lie wholly above those of all earlier iterations.
    pub ascending: bool,
    /// The scan fails at once if a piece meets one of these. It reads them, and what it reads decides where else it
    /// reads; so it could fault if it went on after the real loop would have changed them.
    pub stops_at: Vec<Span>,
}

/// Memory of which each iteration needs its own copy. Iterations that run in ascending order may share one.
#[derive(Clone, Debug)]
pub(crate) struct Private {
    pub part: Part,
    /// Whether a read may see what was there before the loop.
    pub copy_in: bool,
    pub copy_out: CopyOut,
}

/// From the cheapest. Each does for those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum CopyOut {
    /// The array is a local object whose life begins and ends within an iteration.
    Nothing,
    /// All iterations write the same bytes.
    LastIteration,
    /// Each byte comes from the last iteration that wrote it.
    LastWriter,
}

/// Memory that is only ever updated by one operation, in elements of one type that do not partly overlap.
#[derive(Clone, Debug)]
pub(crate) struct ArrayReduction {
    pub part: Part,
    pub combiner: Combiner,
    /// Each load, with the store of its updated value.
    pub updates: Vec<(AccessId, AccessId)>,
    /// The nodes that hold a running value. Partial results may overflow where the true ones do not, so their
    /// promises not to wrap do not hold.
    pub nodes: Vec<NodeId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Reduction {
    pub variable: VariableId,
    pub combiner: Combiner,
    /// As in [`ArrayReduction`].
    pub nodes: Vec<NodeId>,
}

impl Verdict {
    /// The verdict on the root loop of a nest.
    pub fn of(function: &Function, nest: &Nest) -> Self {
        Self::judged(function, nest, false)
    }

    /// The same for a plan, which may also test that a flow does not occur: see [`Parallel::hopes`].
    pub fn hoping(function: &Function, nest: &Nest) -> Self {
        Self::judged(function, nest, true)
    }

    fn judged(function: &Function, nest: &Nest, may_hope: bool) -> Self {
        match judge::judge(function, &Dataflow::new(nest), may_hope) {
            Ok(parallel) => Self::Parallel(Box::new(parallel)),
            Err(Failure::Serial(carrier)) => Self::Serial(carrier),
            Err(Failure::Unknown(obstacle)) => Self::Unknown(obstacle),
        }
    }
}

/// Why a loop is not parallel.
enum Failure {
    Serial(Carrier),
    Unknown(Obstacle),
}

impl From<Obstacle> for Failure {
    fn from(obstacle: Obstacle) -> Self {
        Self::Unknown(obstacle)
    }
}

impl Parallel {
    pub fn combiners(&self) -> impl Iterator<Item = Combiner> {
        let arrays = self.array_reductions.iter().map(|reduction| reduction.combiner);
        arrays.chain(self.reductions.iter().map(|reduction| reduction.combiner))
    }
}
