//! Plans that run a nest on several threads.
//!
//! Such a plan stands in front of whatever is planned for one thread. Its tests ask for enough work, a second thread
//! and memory for its copies, and where one fails, the serial code runs as if there were no threads.

mod calls;
mod estimate;
mod latest;
mod planner;
mod replicas;
mod slices;
mod speculation;
mod spread;
mod stages;
mod surroundings;
mod wavefront;

use itertools::Itertools;

use super::team::{Launch, Merge, Replica, Role};
use super::verdict::{Carrier, Verdict};
use super::{Context, Dataflow, Form, Guarantee, Obstacle, Plan, Refusal, Rewrite, Scopes, Step, Work, overlap};
use crate::model::{Cond, NaturalLoopId, Nest, NodeId, Op};
use crate::options::Family;
use planner::Planner;
pub(super) use stages::with_parameters_held;

/// A hope is trusted in a nest with more accesses, since plans for all its inner loops would take long to compile.
const MOST_PLANNED_TWICE: usize = 64;

/// What is planned for a nest on one thread.
#[derive(Clone, Copy)]
pub(crate) enum Serial<'p> {
    Nothing,
    Whole(&'p Plan),
    /// Some of its inner loops have plans of their own.
    Inside,
}

/// The plan for a nest that is one loop. The forms are tried from the one with the least overhead.
pub(crate) fn choose(context: &Context, nest: &Nest, serial: Serial) -> Result<Plan, Obstacle> {
    can_move(context, nest)?;
    let restructured =
        if let Serial::Whole(plan) = serial { Some(plan).filter(|plan| is_restructured(plan)) } else { None };
    if restructured.is_some()
        && let Ok(plan) = slices::outermost(context, nest)
    {
        return Ok(plan);
    }
    let spread = match Verdict::hoping(context.function, nest) {
        // Holding back all writes to an array would lose what a serial plan gains.
        Verdict::Parallel(parallel) if !parallel.renamed.is_empty() && !matches!(serial, Serial::Nothing) => {
            Err(Obstacle::NoGain)
        }
        Verdict::Parallel(parallel) => spread::plan(context, nest, &parallel),
        Verdict::Serial(Carrier::Memory(pair)) => Err(Obstacle::Dependence(pair)),
        Verdict::Serial(Carrier::Variable(variable)) => Err(Obstacle::Recurrence(variable)),
        Verdict::Unknown(obstacle) => Err(obstacle),
    };
    if spread.as_ref().is_ok_and(|plan| !is_doubtful(plan)) {
        return spread;
    }
    slices::inner(context, nest).or(spread).or_else(|obstacle| {
        // These two forms run the loops as they are written, and would lose what a serial plan gains.
        let pipelined = match (serial, restructured) {
            (_, Some(plan)) => wavefront::plan(context, plan),
            (Serial::Nothing, _) => with_disjoint_arrays(context, nest.clone())
                .and_then(|plan| wavefront::plan(context, &plan))
                .or_else(|_| speculation::plan(context, nest)),
            _ => Err(Obstacle::NoGain),
        };
        pipelined.map_err(|_| obstacle)
    })
}

pub(crate) fn is_threaded(plan: &Plan) -> bool {
    plan.launch.as_ref().is_some_and(|launch| launch.role == Role::Threaded)
}

/// Whether a plan may well not run, so that the loops inside it need plans of their own: it merges copies of more than
/// scratch arrays, which may cost more than its threads gain, or it rests on a hope.
pub(crate) fn is_doubtful(plan: &Plan) -> bool {
    let nest = &plan.nest;
    let is_costly = |replica: &Replica| match replica.merge {
        Merge::Discard | Merge::LastChunk => false,
        _ => !replica.accesses.iter().all(|&id| nest.is_steady(&nest.address(id), nest.root())),
    };
    let hopes = plan.rewrites.contains(&Rewrite::Threads(Form::Covered)) && nest.accesses.len() <= MOST_PLANNED_TWICE;
    hopes || plan.launch.iter().flat_map(|launch| &launch.replicas).any(is_costly)
}

fn is_restructured(plan: &Plan) -> bool {
    let moves = [Rewrite::Interchange, Rewrite::Jam, Rewrite::OuterVector, Rewrite::Tile, Rewrite::Skew];
    moves.iter().any(|each| plan.rewrites.contains(each))
}

/// The nest as it is written, under the tests of a restructured one: its arrays are disjoint, and have their shapes.
fn with_disjoint_arrays(context: &Context, mut nest: Nest) -> Result<Plan, Obstacle> {
    if nest.body.is_innermost(nest.root()) {
        return Err(Obstacle::NoGain);
    }
    let accesses = nest.accesses_in(nest.root()).collect_vec();
    let (pledges, cheap) = overlap::rule_out(&mut nest, &accesses)?;
    let (flow, guarantee) = (Dataflow::new(&nest), Guarantee::resume(&nest, pledges));
    let steps = Planner::new(context, &flow).as_written(&nest.body.items, &|node| flow.is_live(node));
    let preamble = guarantee.preamble(if context.options.ignore_cost { Cond::TRUE } else { cheap });
    let scopes = if context.allows_scopes(&nest) { guarantee.scopes() } else { Scopes::default() };
    Ok(Plan { nest: nest.clone(), preamble, launch: None, steps, scopes, rewrites: Default::default() })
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
    let body = &nest.body;
    if let Some(node) = body.nodes_in(None).into_iter().find(|&node| body.is_opaque(node)) {
        return Err(Refusal::Call(body[node].origin.expect("an opaque node is an instruction")).into());
    }
    super::require_counted(nest, body.children(None))?;
    if body.loops_in(None).into_iter().any(|id| body.loops[id].repeats.is_none()) {
        return Err(Obstacle::Uncounted);
    }
    let is_local = |node: NodeId| body[node].origin.is_some_and(|value| context.function.thread_local.contains(&value));
    let is_bound = |&node: &NodeId| {
        let is_call = matches!(body[node].op, Op::Pure { .. } | Op::Call);
        is_call && body[node].origin.is_some_and(|value| context.target.is_thread_bound(value))
            || body[node].operands.iter().any(|&operand| is_local(body.base(operand)))
    };
    body.nodes_in(None).into_iter().find(is_bound).map_or(Ok(()), |node| Err(Obstacle::ThreadBound(node)))
}
