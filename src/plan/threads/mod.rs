//! Plans that run a nest on several threads.
//!
//! Such a plan stands in front of whatever is planned for one thread. Its tests ask for enough work, a second thread
//! and memory for its copies, and where one fails, the serial code runs as if there were no threads.

mod latest;
mod planner;
mod replicas;
mod speculation;
mod spread;
mod stages;
mod team;
mod work;

use itertools::Itertools;

use super::verdict::{Carrier, Verdict};
use super::{Combiner, Context, Dataflow, Obstacle, Plan, Step};
use crate::model::{NaturalLoopId, Nest, NodeId, Op, ValueId};
use crate::options::Family;
use planner::Planner;
pub(super) use stages::with_parameters_held;
pub(crate) use team::{
    DryRun, Form, Launch, Merge, Outcome, Replica, Role, Shape, Speculation, Spread, Stage, Task, Team,
};
pub(crate) use work::Work;

/// The plan for a nest that is one loop, for which `serial` is planned on one thread.
pub(crate) fn choose(context: &Context, nest: &Nest, serial: Option<&Plan>) -> Result<Plan, Obstacle> {
    can_move(context, nest)?;
    let obstacle = match Verdict::of(context.function, nest) {
        Verdict::Parallel(parallel) => return spread::plan(context, nest, &parallel),
        Verdict::Serial(Carrier::Memory(pair)) => Obstacle::Dependence(pair),
        Verdict::Serial(Carrier::Variable(variable)) => Obstacle::Recurrence(variable),
        Verdict::Unknown(obstacle) => obstacle,
    };
    // What one thread's plan gains with vectors, speculation would lose.
    if serial.is_some() { Err(obstacle) } else { speculation::plan(context, nest).map_err(|_| obstacle) }
}

/// The plan for a nest that is a chain of serial loops.
pub(crate) fn side_by_side(context: &Context, nest: &Nest) -> Result<Plan, Obstacle> {
    can_move(context, nest)?;
    stages::plan(context, nest)
}

/// Whether a serial plan leaves the nest's outermost loop as it is, so that plans for the loops inside do as well.
pub(crate) fn keeps_root(serial: &Plan) -> bool {
    let (nest, root) = (&serial.nest, serial.nest.root());
    let loops = serial.steps.iter().filter_map(|step| if let Step::For(each) = step { Some(each) } else { None });
    loops.exactly_one().is_ok_and(|each| each.counter == nest.bounds[&root].counter && each.strip.is_none())
}

/// What makes a serial plan give way to the original nest, where threads pay in one of the loops `threaded`.
pub(crate) fn yielding(context: &Context, serial: &Plan, threaded: &[NaturalLoopId]) -> Launch {
    let (nest, flow) = (&serial.nest, Dataflow::new(&serial.nest));
    let planner = Planner::new(context, &flow);
    let loops = nest.body.loops.iter().filter(|(_, each)| threaded.contains(&each.origin));
    let each = loops.map(|(id, each)| {
        let around = nest.body.path(each.site.parent).into_iter().map(|outer| planner.bare_loop(outer));
        around.fold(planner.estimator(), |at, outer| at.inside(&outer)).repeat(&planner.whole_loop(id))
    });
    Launch { role: Role::Yielding, ..planner.launch(Work::Most(each.collect())) }
}

/// Whether the generator can emit the nest, and another thread can run it.
fn can_move(context: &Context, nest: &Nest) -> Result<(), Obstacle> {
    context.require(Family::Version)?;
    if let Some(&exit) = nest.live_exits.first() {
        return Err(Obstacle::EarlyExit(exit));
    }
    let body = &nest.body;
    let ends = body.loops.values().all(|each| each.repeats.is_some());
    if body.continuation.is_none() || !ends || !body.children(None).all(|id| nest.is_counted(id)) {
        return Err(Obstacle::Uncounted);
    }
    let has = |node: NodeId, property: &dyn Fn(ValueId) -> bool| body[node].origin.is_some_and(property);
    let is_bound = |&node: &NodeId| {
        matches!(body[node].op, Op::Pure { .. } | Op::Call) && has(node, &|value| context.target.is_thread_bound(value))
    };
    let is_local = |&base: &NodeId| has(base, &|value| context.target.is_thread_local(value));
    let bound = body.nodes_in(None).into_iter().find(is_bound);
    let local = || nest.accesses.values().find(|access| is_local(&nest.arrays[access.array].base));
    bound.or_else(|| Some(local()?.node)).map_or(Ok(()), |node| Err(Obstacle::ThreadBound(node)))
}
