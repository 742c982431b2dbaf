//! The text of the remarks: what was done to a loop, or what stood in the way.

use itertools::Itertools;

use super::{Naming, Speller};
use crate::model::{AccessId, Check, Effect, Function, Preamble, Unsupported};
use crate::options::{Family, Limit};
use crate::plan::{Obstacle, Plan, Refusal, Rewrite};

impl Rewrite {
    /// The short name, and the phrase for a remark.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Parallel => ("parallel", "marked parallel for the vectorizer"),
            Self::Vector => ("vector", "vector code generated"),
            Self::Reorder => ("reorder", "statements reordered"),
            Self::Distribute => ("distribute", "distributed around its dependences"),
            Self::SafeDistance => ("safe-distance", "strip-mined to a safe distance"),
            Self::Forward => ("forward", "stored values forwarded to their loads"),
            Self::ForwardGuarded => ("forward-guarded", "conditional stores merged and forwarded"),
            Self::CopyRecurrence => ("copy-recurrence", "a copying recurrence solved"),
            Self::Occluded => ("occluded", "overwritten stores removed"),
            Self::Split => ("split", "range split"),
            Self::Periods => ("periods", "strip-mined by the period of a subscript"),
            Self::Watch => ("watch", "strips that change nothing skipped"),
            Self::Interchange => ("interchange", "interchanged"),
            Self::Reverse => ("reverse", "an inner loop reversed"),
            Self::Jam => ("jam", "unrolled and jammed"),
            Self::OuterVector => ("outer-vector", "vectorized across an outer loop"),
            Self::Tile => ("tile", "tiled"),
            Self::Skew => ("skew", "skewed"),
            Self::Prefetch => ("prefetch", "rows prefetched"),
            Self::Fuse => ("fuse", "fused with its neighbours"),
            Self::Contract => ("contract", "a temporary array contracted"),
            Self::TimeSkew => ("time-skew", "several time steps made in one pass"),
            Self::Hoist => ("hoist", "reloaded values hoisted"),
            Self::Register => ("register", "a counter in memory kept in a register"),
            Self::NoExit => ("no-exit", "exits that cannot fire removed"),
            Self::Arms => ("arms", "an access through a selected pointer split"),
            Self::Scopes => ("scopes", "arrays marked disjoint"),
            Self::Parts => ("parts", "parts of one array marked disjoint"),
            Self::Batch => ("batch", "unrolled with the loads ahead of the stores"),
            Self::Reuse => ("reuse", "loaded values reused in later iterations"),
            Self::Align => ("align", "stores aligned to cache lines"),
            Self::Peel => ("peel", "first iterations peeled to forward stored values"),
            Self::Threads(form) => form.words(),
        }
    }
}

pub(crate) fn rewritten(plan: &Plan) -> String {
    let done = plan.rewrites.iter().map(|rewrite| rewrite.words().1).join(", ");
    match plan.preamble.iter().filter(|step| step.is_test()).count() {
        0 => format!("loop rewritten: {done}"),
        1 => format!("loop rewritten under a run-time test of 1 condition: {done}"),
        count => format!("loop rewritten under a run-time test of {count} conditions: {done}"),
    }
}

/// The short names of a plan's rewrites and tests, as `-arrayssa-trace` passes them to the program.
pub(crate) fn trace_names(plan: &Plan) -> String {
    let tests = plan.preamble.iter().filter_map(|step| match step {
        Preamble::Check(Check::Holds(_)) => Some("test-condition"),
        Preamble::Check(Check::Apart { in_place, .. }) if in_place.is_empty() => Some("test-apart"),
        Preamble::Check(Check::Apart { .. }) => Some("test-in-place"),
        Preamble::Same(..) => Some("test-reload"),
        Preamble::Rows(_) => Some("test-rows"),
        Preamble::Seek { .. } => Some("test-seek"),
        Preamble::Compute(_) => None,
    });
    plan.rewrites.iter().map(|rewrite| rewrite.words().0).chain(tests).unique().join(",")
}

pub(crate) fn refusal(refusal: &Refusal, function: &Function, naming: &dyn Naming) -> String {
    match refusal {
        Refusal::Unsupported(what, value) => format!("it has {}{}", unsupported(*what), naming.on_line(Some(*value))),
        Refusal::Irreducible => "its control flow is irreducible".into(),
        Refusal::Call(call) => {
            let callee = function.values[*call].operands.last().and_then(|&callee| naming.name(callee));
            let callee = callee.unwrap_or_else(|| "a function through a pointer".into());
            let what = match function.callees.get(call).map(|callee| callee.summary.obstacle()) {
                None | Some(Some(Effect::Unseen)) => "whose effects are unknown".into(),
                Some(None) => "which has no vector form".into(),
                Some(Some(effect)) => format!("which {}", super::regions::effect(effect)),
            };
            format!("it calls {callee}{}, {what}", naming.on_line(Some(*call)))
        }
        Refusal::InnerSearch => "a loop inside it ends by a test on data".into(),
        Refusal::Prefetches => "it has prefetches, which a rewrite would lose".into(),
        Refusal::Pragma => "a pragma or flag forbids transforming it".into(),
        Refusal::SwitchedOff(switch) => format!("it is switched off by {switch}"),
        Refusal::AlreadyOptimized => "it has been optimized already".into(),
        Refusal::OptimizedForSize => "the function is optimized for size".into(),
        Refusal::Limit(limit, value) => {
            format!("it exceeds the limit of {value} {} ({})", counted_by(*limit), limit.option())
        }
        Refusal::Internal(message) => format!("internal error: {message}"),
    }
}

fn counted_by(limit: Limit) -> &'static str {
    match limit {
        Limit::Depth => "nested loops",
        Limit::Accesses => "memory accesses",
        Limit::Instructions => "instructions",
        Limit::Steps => "solver steps",
        Limit::Growth => "new operations",
    }
}

fn unsupported(what: Unsupported) -> &'static str {
    match what {
        Unsupported::Volatile => "a volatile access",
        Unsupported::Atomic => "an atomic operation",
        Unsupported::InlineAssembly => "inline assembly",
        Unsupported::Exception => "exception handling",
        Unsupported::ScalableVector => "a scalable vector",
        Unsupported::AddressSpace => "a pointer into another address space",
        Unsupported::StackAllocation => "a stack allocation",
        Unsupported::IndirectBranch => "an indirect branch",
        Unsupported::ThreadLocal => "an access to thread-local state",
        Unsupported::Other => "an unsupported instruction",
    }
}

fn family(family: Family) -> &'static str {
    match family {
        Family::Annotate => "annotate",
        Family::Version => "version",
        Family::Hoist => "hoist",
        Family::Scopes => "scopes",
        Family::Reorder => "reorder",
        Family::Forward => "forward",
        Family::Split => "split",
        Family::Restructure => "restructure",
        Family::Pipeline => "pipeline",
        Family::Prefetch => "prefetch",
    }
}

pub(crate) fn obstacle(obstacle: &Obstacle, function: &Function, speller: &Speller) -> String {
    let (nest, body) = (speller.nest, &speller.nest.body);
    let access = |id: AccessId| {
        let verb = if nest.accesses[id].is_write() { "write" } else { "read" };
        format!("the {verb} of {}{}", speller.access(id), speller.on_line(nest.accesses[id].node))
    };
    match obstacle {
        Obstacle::Refused(reason) => refusal(reason, function, speller.naming),
        Obstacle::Uncounted => "a trip count is not known in advance".into(),
        Obstacle::EarlyExit(exit) => {
            let tests = std::iter::successors(body[*exit].site.guard, |&node| body[node].operands.last().copied());
            let line =
                tests.filter(|&node| body[node].origin.is_some()).take(1).map(|node| speller.on_line(node)).join("");
            format!("it may be left early, by a test on data{line}")
        }
        Obstacle::Dependence(pair) => format!("{} may depend on {}", access(pair.sink), access(pair.source)),
        Obstacle::Recurrence(variable) => {
            let variable = &body.variables[*variable];
            let name = variable.carried.and_then(|carried| speller.naming.name(body[carried.current].origin?));
            let line = speller.on_line(body.written(variable.update));
            format!(
                "each iteration needs the value{} computed{line} in the one before",
                name.map(|name| format!(" of {name}")).unwrap_or_default()
            )
        }
        Obstacle::Unbounded(id) => {
            format!("{} may overlap another array, and its range is not known in advance", access(*id))
        }
        Obstacle::Scalar(node) => format!("an operation{} has no vector form", speller.on_line(*node)),
        Obstacle::ThreadBound(node) => {
            format!("it uses thread-local state, or calls a function that may{}", speller.on_line(*node))
        }
        Obstacle::Unreplicable(id) => format!("{} cannot be redirected to a copy for each thread", access(*id)),
        Obstacle::TooShort => "it has too few iterations".into(),
        Obstacle::NoGain => "no rewrite is expected to be faster".into(),
        Obstacle::LeftToLlvm => "LLVM's vectorizer needs no help with it".into(),
        Obstacle::InnerLoops => {
            "nothing is gained for the nest as a whole; its inner loops are considered on their own".into()
        }
        Obstacle::Disabled(which) => format!("-arrayssa-disable={} is set", family(*which)),
    }
}
