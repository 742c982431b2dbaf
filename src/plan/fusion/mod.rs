//! Runs several sweeps over large data in one pass, so that each finds its rows still in the cache.
//!
//! The sweeps are neighbouring loops, which are *fused*, or the loops inside a time loop, which is *skewed*. A *front*
//! moves over the rows, and each sweep follows it at its own *lag*:
//!
//! ```text
//! for (t)                                  for (a few steps from t0)
//!   for (i) b[i] = f(a[i - 1], a[i + 1]);    for (front)
//!   for (i) a[i] = f(b[i - 1], b[i + 1]);      for (t in those steps)
//!                                                i = front - 2 * (t - t0);  b[i] = ...;  i -= 1;  a[i] = ...;
//! ```
//!
//! Each loop keeps its own order and its inner loops. The lags come from the dependences, and the legality check
//! judges the schedule. A temporary that lives only between fused loops is then contracted.
//!
//! Such a plan stands in front of whatever is planned for the loops that it covers, and falls back on that where the
//! data fit the cache anyway.

mod build;
mod contract;
mod stages;
mod traffic;
pub(crate) mod triage;

use std::collections::BTreeSet;

use itertools::Itertools;

use super::legality::Legality;
use super::threads::with_parameters_held;
use super::{Context, Costs, Dataflow, Guarantee, Obstacle, Plan, Rewrite, overlap};
use crate::model::{Check, Cond, LoopId, Nest, Op};
use crate::options::Family;
use crate::ssa::{Conflicts, Shapes};
use build::Front;
use stages::Stages;
use traffic::Traffic;

/// The plan for a chain of loops.
pub(crate) fn fuse(context: &Context, chain: &Nest) -> Result<Plan, Obstacle> {
    require_regular(context, chain)?;
    plan(context, with_parameters_held(chain)?, None)
}

/// The plan for a nest whose outermost loop repeats the sweeps inside it.
pub(crate) fn skew(context: &Context, nest: &Nest) -> Result<Plan, Obstacle> {
    require_regular(context, nest)?;
    plan(context, nest.clone(), Some(nest.root()))
}

/// Whether a plan leaves its loops in their shape, so that fusing them loses nothing of it.
pub(crate) fn may_stand_before(plan: &Plan) -> bool {
    use Rewrite::{Arms, Hoist, NoExit, Parallel, Register, Scopes};
    plan.rewrites.iter().all(|rewrite| matches!(rewrite, Parallel | Hoist | Register | NoExit | Arms | Scopes))
}

fn require_regular(context: &Context, nest: &Nest) -> Result<(), Obstacle> {
    context.require(Family::Restructure)?;
    context.require(Family::Version)?;
    context.require_free_hand(nest)?;
    let body = &nest.body;
    super::require_counted(nest, body.loops.keys())?;
    let opaque = body.nodes_in(None).into_iter().find(|&node| matches!(body[node].op, Op::Call | Op::Unsupported(_)));
    opaque.map_or(Ok(()), |node| Err(Obstacle::Scalar(node)))
}

fn plan(context: &Context, mut nest: Nest, time: Option<LoopId>) -> Result<Plan, Obstacle> {
    let (accesses, mut stages, running) = {
        let flow = Dataflow::new(&nest);
        let nodes = flow.live_nodes(nest.body.items(time));
        let accesses = nodes.into_iter().flat_map(|node| flow.accesses(node)).copied().collect_vec();
        (accesses, Stages::new(&flow, time)?, all_loops_run(&flow)?)
    };
    let (pledges, cheap) = overlap::rule_out(&mut nest, &accesses)?;
    let (flow, conflicts) = (Dataflow::new(&nest), Conflicts::new(&nest, Shapes::Assumed));
    let pairs = conflicts.among(&accesses, |_| true);
    stages.find_lags(&conflicts, &pairs)?;

    let front = Front::new(context, &nest, &stages);
    let folds = if time.is_none() { contract::find(context, &conflicts, &stages, &front) } else { Vec::new() };
    let traffic = Traffic::new(Costs { flow: &flow, target: context.target }, &stages, front.size)?;
    let mut guarantee = Guarantee::resume(&nest, pledges);
    guarantee.require(Check::Holds(running));
    folds.iter().for_each(|fold| guarantee.require(Check::Holds(fold.condition.clone())));
    let worthwhile = if context.options.ignore_cost {
        Cond::TRUE
    } else {
        Cond::all([traffic.pays(&pairs, &folds.iter().map(|fold| fold.array).collect_vec())?, cheap])
    };
    // Required as well, since it counts even where no other test is needed.
    guarantee.require(Check::Holds(worthwhile.clone()));

    let mut steps = front.schedule(&flow, &traffic.steps_at_once(context.options.ignore_cost));
    context.require_small(&steps)?;
    if Legality::new(&flow, &conflicts, &steps).check(&pairs).is_err() {
        return Err(Obstacle::NoGain);
    }
    front.mark_parallel(&flow, &conflicts, &pairs, &mut steps);

    let mut names = BTreeSet::from([if time.is_some() { Rewrite::TimeSkew } else { Rewrite::Fuse }]);
    names.extend((!folds.is_empty()).then_some(Rewrite::Contract));
    let mut plan = super::assemble(context, &nest, steps, &guarantee, worthwhile, names);
    for (id, offset) in folds.into_iter().flat_map(|fold| fold.offsets) {
        plan.nest.accesses[id].offset = offset;
    }
    Ok(plan)
}

/// The condition that no loop is skipped as a whole. The bounds of a skipped loop mean nothing, and must not decide
/// how far the front moves.
fn all_loops_run(flow: &Dataflow) -> Result<Cond, Obstacle> {
    let (nest, body) = (flow.nest, &flow.nest.body);
    let each = body.loops_in(None).into_iter().map(|id| {
        let guard = body.loops[id].site.guard.map_or(Some(Cond::TRUE), |guard| nest.conds.get(&guard).cloned());
        let is_fixed =
            |guard: &Cond| flow.control(id).is_empty() && nest.is_rectangular(id) && nest.symbols.is_fixed(guard);
        guard.filter(is_fixed).ok_or(Obstacle::Uncounted)
    });
    each.process_results(|guards| Cond::all(guards))
}
