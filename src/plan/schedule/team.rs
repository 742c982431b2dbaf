//! The steps that threads run, and the storage that they need. All of it is plain data, like the rest of a plan.

use super::{For, Scopes, Step, Work};
use crate::model::{AccessId, ArrayId, Cond, NodeId, Poly, Span, Symbol, ValueId, VariableId};
use crate::plan::verdict::Extent;
use crate::plan::{Combiner, Dataflow};

/// What a plan with threads does between its preamble and its steps.
#[derive(Clone, Debug)]
pub(crate) struct Launch {
    /// The work for one team. Less than [`Work::WORTH_A_TEAM`] fails the plan's test.
    pub work: Work,
    /// Whether `work` can be computed before the preamble.
    pub early: bool,
    pub role: Role,
    /// With fewer available threads, they do not pay.
    pub fewest_threads: i128,
    /// The nest may reorder floating-point operations, so the code that runs must not depend on the number of threads.
    pub reproducible: bool,
    /// The start and length of a slice, each with its value for the whole range.
    pub whole: Vec<(Symbol, Poly)>,
    pub scans: Vec<DryRun>,
    /// Pairs that must share no address.
    pub apart: Vec<[Extent; 2]>,
    pub replicas: Vec<Replica>,
    /// Pointers that must not point to `errno`, of which each thread has its own.
    pub clear_of_errno: Vec<Poly>,
    /// The stack that the calls need, if that is more than a thread is sure to have; `u64::MAX` if there is no bound.
    pub deep_stack: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// The plan runs if threads pay.
    Threaded,
    /// The plan is serial. It runs unless threads pay, which loops in the original nest then use.
    Yielding,
}

/// A loop that only finds the hull of some addresses. Its body has a [`Task::Note`] for each.
#[derive(Clone, Debug)]
pub(crate) struct DryRun {
    pub each: For,
    /// Set if threads may share the loop.
    pub work: Option<Work>,
    /// As in [`Spread`].
    pub reloaded: Vec<(VariableId, NodeId)>,
    /// As in [`crate::plan::verdict::Scan`].
    pub ascending: bool,
    pub stops_at: Vec<Span>,
}

/// A copy of part of an array for each thread, on the heap.
#[derive(Clone, Debug)]
pub(crate) struct Replica {
    pub array: ArrayId,
    /// The accesses that use the copy.
    pub accesses: Vec<AccessId>,
    pub extent: Extent,
    /// Set if each copy starts with the array's values: to the condition under which all of the extent exists.
    pub copy_in: Option<Cond>,
    pub merge: Merge,
    pub calls: Vec<Redirect>,
}

/// How a call uses a replica.
#[derive(Clone, Debug)]
pub(crate) struct Redirect {
    pub call: NodeId,
    pub routes: Vec<Route>,
    /// What to note in the @ array, if there is one.
    pub written: Vec<Written>,
}

/// Where a callee gets a pointer from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Route {
    Argument(usize),
    Global(ValueId),
    /// It loads the array's base from this address.
    Held(ValueId),
}

/// Bytes of an array that are written if, and only if, the condition holds.
#[derive(Clone, Debug)]
pub(crate) struct Written {
    pub cond: Cond,
    pub offset: Poly,
    pub bytes: Poly,
}

impl Written {
    pub fn polys(&self) -> impl Iterator<Item = &Poly> {
        self.cond.atoms().into_iter().chain([&self.offset, &self.bytes])
    }
}

/// How the array gets its final values.
#[derive(Clone, Debug)]
pub(crate) enum Merge {
    /// It needs none.
    Discard,
    /// The last iteration writes all that any does, so the last chunk uses the array itself.
    LastChunk,
    /// Each write also stores its chunk's number in an @ array, with one entry for `granule` bytes, and the
    /// finalization Φ takes each element from the copy with the highest. The `exposed` reads use the array itself
    /// where their copy has not been written.
    LastWriter { granule: u32, exposed: Vec<AccessId> },
    /// The copies start neutral, and are combined into the array. The elements have the type of the node.
    Combine(Combiner, NodeId),
}

#[derive(Clone, Debug)]
pub(crate) enum Task {
    Team(Box<Team>),
    /// Adds the span to the hull of the current [`DryRun`], if the guard holds.
    Note(Option<NodeId>, Span),
}

/// Code that becomes a function of its own, which all threads call.
#[derive(Clone, Debug)]
pub(crate) struct Team {
    pub shape: Shape,
    /// With less than [`Work::WORTH_A_TEAM`], the calling thread does it all.
    pub work: Work,
    /// The anchored nodes from outside whose values it uses.
    pub inputs: Vec<NodeId>,
    /// What is known not to overlap. The new function knows nothing else about its pointers.
    pub scopes: Scopes,
    /// Nodes that compute partial results, which need not keep the promises of the true ones.
    pub regrouped: Vec<NodeId>,
    pub sets_errno: bool,
    /// The loop goes down through memory. The threads then take their places from the last, so that each gets the
    /// data that a rising loop has left in its cache.
    pub descends: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Spread(Spread),
    /// Neighbouring loops, each on one thread.
    Stages(Vec<Stage>),
    Speculation(Speculation),
    Wavefront(Wavefront),
}

/// A loop whose range is cut into chunks. Each thread runs its chunks in ascending order.
#[derive(Clone, Debug)]
pub(crate) struct Spread {
    pub each: For,
    /// If set, the body runs once for each chunk, with its start and length in these symbols.
    pub slice: Option<[Symbol; 2]>,
    /// Whether all iterations take about the same time, so that one chunk for each thread will do.
    pub even: bool,
    /// The variables that the loop writes.
    pub variables: Vec<(VariableId, Outcome)>,
    /// Variables that hold what the load gave in the previous iteration.
    pub reloaded: Vec<(VariableId, NodeId)>,
}

/// How a variable's value after the loop follows from those after each chunk.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Outcome {
    Last,
    /// That of the last chunk after which the given variable, which starts as false, is true.
    LastWritten(VariableId),
    Combined(Combiner),
}

#[derive(Clone, Debug)]
pub(crate) struct Stage {
    pub prologue: Vec<Step>,
    pub each: For,
    pub epilogue: Vec<Step>,
    /// The values that code after the stages uses.
    pub outputs: Vec<NodeId>,
    /// Earlier stages, each with a lag: iteration `i` of this one needs theirs up to `i + lag`.
    pub follows: Vec<(usize, i128)>,
    /// The indices of the replicas that hold its writes back until all stages have ended.
    pub replicas: Vec<usize>,
}

/// A loop whose iterations overlap in time.
#[derive(Clone, Debug)]
pub(crate) struct Wavefront {
    /// The loop, whose body is `prologue`, `columns` and `epilogue`.
    pub rows: For,
    pub prologue: Vec<Step>,
    pub columns: For,
    pub epilogue: Vec<Step>,
    /// Column `j` of a row needs earlier rows up to their column `j + lag`.
    pub lag: i128,
    pub bands: Option<Bands>,
}

/// How a thread can take several rows at once, and run each tile for all of them.
#[derive(Clone, Debug)]
pub(crate) struct Bands {
    /// If this is worth a team, a band is one row.
    pub row_by_row: Work,
    /// What a row keeps from one tile to the next: the variables of its loop, and values from its prologue.
    pub variables: Vec<VariableId>,
    pub values: Vec<NodeId>,
}

/// A serial loop with a costly part that threads compute ahead, for one window of iterations at a time.
#[derive(Clone, Debug)]
pub(crate) struct Speculation {
    /// The loop, whose body is `before`, `costly` and `after`.
    pub each: For,
    pub before: Vec<Step>,
    pub costly: Vec<Step>,
    pub after: Vec<Step>,
    /// What the threads run before the costly part, to get its inputs.
    pub prelude: Vec<Step>,
    /// A guard of the costly part that the threads take to be true.
    pub guard: Option<NodeId>,
    /// The loads under that guard, each with the bytes by which it moves in an iteration.
    pub guarded_loads: Vec<(AccessId, i128)>,
    /// Inputs that may have changed by the time of their iteration, which then runs the costly part again.
    pub guessed: Vec<NodeId>,
    /// The values of the costly part that the rest uses.
    pub outputs: Vec<NodeId>,
}

impl Launch {
    /// The anchored nodes whose values are needed outside the runs of the plan's steps.
    pub fn uses(&self, flow: &Dataflow) -> Vec<NodeId> {
        let written = self.replicas.iter().flat_map(|replica| &replica.calls).flat_map(|call| &call.written);
        let mut nodes: Vec<NodeId> = written.flat_map(Written::polys).flat_map(|poly| flow.anchors_of(poly)).collect();
        for scan in &self.scans {
            Step::for_each_run(&scan.each.body, &mut |_, run| nodes.extend(&run.nodes));
        }
        nodes
    }
}

impl Task {
    /// The anchored nodes that the task itself uses.
    pub fn uses(&self, flow: &Dataflow) -> Vec<NodeId> {
        let Self::Note(guard, span) = self else { return Vec::new() };
        [flow.anchors(*guard), flow.anchors_of(&span.start), flow.anchors_of(&span.length)].concat()
    }

    /// The steps inside the task.
    pub fn parts(&self) -> Vec<&[Step]> {
        let Self::Team(team) = self else { return Vec::new() };
        match &team.shape {
            Shape::Spread(spread) => vec![&spread.each.body],
            Shape::Stages(stages) => {
                stages.iter().flat_map(|stage| [&stage.prologue[..], &stage.each.body, &stage.epilogue]).collect()
            }
            Shape::Wavefront(front) => vec![&front.prologue, &front.columns.body, &front.epilogue],
            Shape::Speculation(loop_) => vec![&loop_.prelude, &loop_.before, &loop_.costly, &loop_.after],
        }
    }
}

impl Team {
    /// A team that needs nothing from outside but parameters, and knows nothing about its arrays.
    pub fn new(shape: Shape, work: Work) -> Self {
        Self {
            shape,
            work,
            inputs: Vec::new(),
            scopes: Scopes::default(),
            regrouped: Vec::new(),
            sets_errno: false,
            descends: false,
        }
    }
}

impl From<Team> for Step {
    fn from(team: Team) -> Self {
        Self::Task(Box::new(Task::Team(Box::new(team))))
    }
}
