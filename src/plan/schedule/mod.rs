//! A plan: the tests to run, and the new order of a nest's nodes. It is plain data, which one code generator applies.
//!
//! A *schedule* is a tree of loops around runs of nodes. Each loop of the nest appears, on the way to any of its
//! nodes, as any *strip* loops, with counters of their own, and then as a loop over its original counter. So the
//! nodes see their own counters, whatever the order of the loops.
//!
//! The *storage map* follows from the tree. A value that one run computes and another uses lives in a slot. Inside
//! a strip, the slot has an element for each iteration of the strip, so memory never grows with the trip count.

mod rewrite;
pub(crate) mod team;
mod work;

use std::collections::BTreeSet;

use crate::model::{AccessId, Cond, LoopId, NaturalLoopId, Nest, NodeId, Poly, Preamble, Symbol};
pub(crate) use rewrite::{Form, Rewrite};
use team::{Launch, Task};
pub(crate) use work::Work;

#[derive(Clone, Debug)]
pub(crate) enum Step {
    Run(Run),
    For(For),
    /// Only in a plan with threads.
    Task(Box<Task>),
}

/// Nodes that run in the given order, each under its own guard.
#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub nodes: Vec<NodeId>,
    /// The guards of loops around the nodes that no [`For`] above tests.
    pub guards: Vec<NodeId>,
    pub prefetches: Option<Prefetches>,
}

/// The cache lines that a run asks for, once for all iterations of the strips around it.
#[derive(Clone, Debug)]
pub(crate) struct Prefetches {
    /// A condition on the nest's parameters.
    pub when: Cond,
    /// Each line by a load of the run, and the bytes from its address in the last unrolled iteration.
    pub lines: Vec<(AccessId, Poly)>,
}

/// `if (guard) for (counter = from; counter < to; counter += step) body`.
#[derive(Clone, Debug)]
pub(crate) struct For {
    /// The loop of the nest that this is part of.
    pub of: LoopId,
    pub counter: Symbol,
    pub from: Poly,
    pub to: Poly,
    /// Positive, and the same throughout the nest.
    pub step: Poly,
    pub guard: Option<NodeId>,
    pub kind: Kind,
    /// Set if the loop runs through one strip.
    pub strip: Option<Strip>,
    pub body: Vec<Step>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// An ordinary loop, which LLVM may optimize further.
    Serial,
    /// The same, but not by vectorizing it.
    Scalar,
    /// A loop that is not worth LLVM's effort: it runs a few leftover iterations, or its body is vector code.
    Finished,
    /// A loop with one iteration at most, which needs no way back.
    Once,
    /// A finished loop that runs from its last iteration to its first. It has no variables.
    Reversed,
    /// No iteration depends on another through memory, and LLVM is told so.
    Parallel,
    /// One copy of the body for each iteration of a full strip; without a strip, for the loop's only iteration.
    Unrolled,
    /// A strip in the lanes of vectors: each node runs for all iterations before the next node does. A strip that
    /// may be short is masked, and then no value that it leaves in a variable may be used.
    Lanes,
    /// A full strip that runs only if the given node is true in some lane, with every variable as it is on entry.
    Watched(NodeId),
    /// A loop as it is written, in a function of threads. The pass plans it when it comes to that function.
    Unplanned,
    /// The same, but tested only after each iteration: by its own condition if it is not counted, and else by
    /// whether the counter equals `to`, which may have wrapped.
    Repeated,
}

#[derive(Clone, Debug)]
pub(crate) struct Strip {
    /// The counter's value in the strip's first iteration.
    pub start: Poly,
    /// The most iterations that the strip has.
    pub size: u32,
    /// Whether this is the strip along which slots are contiguous. At most one strip around a run is.
    pub contiguous: bool,
}

impl Step {
    pub fn run(nodes: Vec<NodeId>) -> Self {
        Self::Run(Run { nodes, guards: Vec::new(), prefetches: None })
    }

    /// Calls `visit` for each run, in order, with the loops around it.
    pub fn for_each_run<'s>(steps: &'s [Self], visit: &mut impl FnMut(&[&'s For], &'s Run)) {
        fn walk<'s>(steps: &'s [Step], around: &mut Vec<&'s For>, visit: &mut impl FnMut(&[&'s For], &'s Run)) {
            for step in steps {
                match step {
                    Step::Run(run) => visit(around, run),
                    Step::For(each) => {
                        around.push(each);
                        walk(&each.body, around, visit);
                        around.pop();
                    }
                    Step::Task(task) => task.parts().into_iter().for_each(|part| walk(part, around, visit)),
                }
            }
        }
        walk(steps, &mut Vec::new(), visit);
    }

    /// How many copies of nodes the code generator will make.
    pub fn size(steps: &[Self]) -> usize {
        let mut size = 0;
        Self::for_each_run(steps, &mut |around, run| {
            let unrolled =
                around.iter().filter(|each| each.kind == Kind::Unrolled).filter_map(|each| each.strip.as_ref());
            size += run.nodes.len() * unrolled.map(|strip| strip.size as usize).product::<usize>();
        });
        size
    }
}

impl For {
    /// The step of a loop whose strips, if it has any, have a fixed size.
    pub fn fixed_step(&self) -> u32 {
        self.step.as_constant().and_then(|step| step.try_into().ok()).expect("the step is a constant")
    }
}

pub(crate) struct Plan {
    pub nest: Nest,
    /// What runs first. Any failed test leads to the original nest.
    pub preamble: Vec<Preamble>,
    /// The further tests of a plan that has to do with threads.
    pub launch: Option<Launch>,
    pub steps: Vec<Step>,
    pub scopes: Scopes,
    pub rewrites: BTreeSet<Rewrite>,
}

impl Plan {
    /// The outermost loops that the plan stands for: one, unless it runs several side by side.
    pub fn roots(&self) -> impl Iterator<Item = NaturalLoopId> + Clone {
        let body = &self.nest.body;
        body.loops.values().filter(|each| each.site.parent.is_none()).map(|each| each.origin)
    }
}

/// Groups of accesses, and the pairs of groups that touch no common byte during the whole nest.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scopes {
    pub groups: Vec<Vec<AccessId>>,
    pub disjoint: Vec<(usize, usize)>,
}
