//! Why a loop is left as it is. One type feeds the remarks and the reports.

use crate::model::{AccessId, NodeId, Unsupported, ValueId, VariableId};
use crate::options::{Family, Limit};
use crate::ssa::Pair;

/// An obstacle that shows before the loop is modelled.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    Unsupported(Unsupported, ValueId),
    Irreducible,
    Call(ValueId),
    /// A loop inside it ends by a test on data.
    InnerSearch,
    Pragma,
    Prefetches,
    /// By the annotation or option that is named.
    SwitchedOff(&'static str),
    AlreadyOptimized,
    OptimizedForSize,
    Limit(Limit, usize),
    /// A panic, or an error inside isl.
    Internal(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Obstacle {
    Refused(Refusal),
    /// The number of iterations is not known when the loop starts.
    Uncounted,
    /// The `Exit` node may be reached.
    EarlyExit(NodeId),
    Dependence(Pair),
    Recurrence(VariableId),
    /// No test before the loop can bound this access, which may overlap another array.
    Unbounded(AccessId),
    /// The node has no vector form.
    Scalar(NodeId),
    /// The node uses thread-local state, or may tell one thread from another.
    ThreadBound(NodeId),
    /// Threads would need copies of the array, and could not merge what this access does to them.
    Unreplicable(AccessId),
    TooShort,
    NoGain,
    /// LLVM vectorizes the loop by itself.
    LeftToLlvm,
    /// There is nothing to do for the loop as a whole; those inside it are considered next.
    InnerLoops,
    Disabled(Family),
}

impl From<Refusal> for Obstacle {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}
