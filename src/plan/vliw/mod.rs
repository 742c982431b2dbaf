//! Plans a nest for a VLIW's modulo scheduler, where its innermost loops will not vectorize.
//!
//! The scheduler overlaps iterations as far as it sees no dependence cycle. Most of the cycles that it sees are false:
//! they run through a store and a load that it cannot tell apart. Under one test before the nest, the plan
//! - keeps values at a constant distance in [`registers`],
//! - moves the stores of a few iterations behind their loads, in a [`batch`], and
//! - marks what never meets with [`scopes`].

mod batch;
mod cycle;
mod loops;
mod packets;
mod registers;
mod scopes;

use std::collections::BTreeSet;

use itertools::Itertools;

use super::annotate::LEAST_GAIN;
use super::forward::{Guarded, Routes};
use super::lanes::{Lanes, widens};
use super::parts::is_short;
use super::recurrence::recurrences;
use super::split::{self, Cuts};
use super::{Context, Costs, Dataflow, Guarantee, Obstacle, Plan, Rewrite, Slots};
use crate::model::{IntOp, LoopId, Nest, NodeId, Op, Type};
use crate::options::Family;
use crate::ssa::{ArraySsa, Conflicts, Shapes};
pub(crate) use cycle::{Cycle, View};
use loops::Loops;
use packets::Usage;
pub(crate) use registers::longest_delay;

/// How many times fewer packets the new loops must promise.
const LEAST_SAVING: f64 = 1.2;

/// The plan for a nest on a VLIW. Vector code and a better order of the loops come first.
pub(super) fn choose(context: &Context, nest: &Nest, slots: Slots) -> Result<Plan, Obstacle> {
    let first = match (context.target.machine().vector_bits, nest.body.is_innermost(nest.root())) {
        (0, true) => return plan(context, nest, slots),
        (0, false) => super::restructure::plan(context, nest).map_err(|_| Obstacle::InnerLoops),
        _ => super::for_vectors(context, nest),
    };
    // A skewed nest hides a recurrence from a processor that reorders, at the price of more instructions.
    let pays = |plan: &Plan| !plan.rewrites.contains(&Rewrite::Skew) || context.options.ignore_cost;
    let first = first.and_then(|plan| if pays(&plan) { Ok(plan) } else { Err(Obstacle::InnerLoops) });
    first.or_else(|obstacle| plan(context, nest, slots).map_err(|_| obstacle))
}

fn plan(context: &Context, original: &Nest, slots: Slots) -> Result<Plan, Obstacle> {
    context.require(Family::Pipeline)?;
    let free = context.require_free_hand(original).is_ok();
    let innermost = original.body.innermost_loops();
    let worthwhile = super::long_enough(context, original, &innermost)?;
    let stock = stock_packets(context, original, slots)?;

    let mut guarantee = Guarantee::new(original);
    for groups in Guarantee::rivals(original, &original.accesses_in(original.root()).collect_vec()) {
        guarantee.separate(&groups, Vec::new())?;
    }
    let (mut nest, mut rewrites) = (original.clone(), BTreeSet::new());
    if free && nest.is_editable() && context.options.allows(Family::Forward) {
        simplify(context, &mut nest, slots, &mut rewrites);
    }

    let (flow, conflicts) = (Dataflow::new(&nest), Conflicts::new(&nest, Shapes::Proved));
    let scoped = context.allows_scopes(original) && super::holds_in_outer_loops(context, original);
    let mut loops = Loops {
        context,
        scoped,
        free,
        costs: Costs { flow: &flow, target: context.target },
        slots,
        conflicts: &conflicts,
        guarantee: Guarantee::resume(&nest, guarantee.into_pledges()),
        tested: Vec::new(),
        rewrites,
        packets: 0.0,
    };
    let steps = super::as_written(&flow, None, &mut |id| Ok(loops.schedule(id)))?;
    let Loops { mut guarantee, tested, rewrites, packets, .. } = loops;
    tracing::debug!(stock, packets, ?rewrites, "loops for the pipeliner");
    if stock < LEAST_SAVING * packets && !context.options.ignore_cost {
        return Err(Obstacle::NoGain);
    }
    guarantee.computable_bounds(true)?;
    let mut plan = super::assemble(context, &nest, steps, &guarantee, worthwhile, rewrites);
    if scoped {
        plan.scopes = scopes::refine(context, &conflicts, &plan.scopes, &tested);
        let array = |group: usize| nest.accesses[plan.scopes.groups[group][0]].array;
        plan.rewrites.extend(plan.scopes.disjoint.iter().any(|&(a, b)| array(a) == array(b)).then_some(Rewrite::Parts));
    }
    if plan.rewrites.is_empty() { Err(Obstacle::NoGain) } else { Ok(plan) }
}

/// The packets of one iteration of each innermost loop, as LLVM alone would schedule them.
fn stock_packets(context: &Context, nest: &Nest, slots: Slots) -> Result<f64, Obstacle> {
    let (flow, conflicts) = (Dataflow::new(nest), Conflicts::new(nest, Shapes::Proved));
    let costs = Costs { flow: &flow, target: context.target };
    let held = nest.accesses.values().filter(|access| access.site.parent.is_none()).count();
    let each = nest.body.innermost_loops().into_iter().map(|id| {
        let nodes = flow.live_in(id);
        if nest.body.nodes_in(Some(id)).into_iter().any(|node| is_call(nest, node)) {
            return Err(Obstacle::NoGain);
        }
        // The inner loops of a nest have their own turn with the vector plans.
        if suits_vectors(&costs, id) && (id != nest.root() || context.target.stock_accepts(nest.body.loops[id].origin))
        {
            return Err(Obstacle::LeftToLlvm);
        }
        let mut usage = Usage::of(&costs, &nodes);
        usage.memory += held;
        let cycle = Cycle::critical(&flow, context.target, &conflicts, id, View::Unaided);
        Ok(usage.packets(slots).max(cycle.map_or(0.0, |cycle| cycle.bound())))
    });
    each.sum()
}

/// A call, also of a helper for division, rules out a hardware loop and a pipeline.
fn is_call(nest: &Nest, node: NodeId) -> bool {
    match nest.body[node].op {
        Op::Int(IntOp::Div(_) | IntOp::Rem(_), _) => !nest.body.is_speculatable(node),
        ref op => matches!(op, Op::Fill | Op::Copy | Op::Call),
    }
}

fn has_floats(flow: &Dataflow, id: LoopId) -> bool {
    flow.live_in(id).into_iter().any(|node| matches!(flow.nest.body.value_type(node), Type::Float(_)))
}

fn suits_vectors(costs: &Costs, id: LoopId) -> bool {
    let (flow, nodes) = (costs.flow, costs.flow.live_in(id));
    let count = costs.natural_lanes(&nodes);
    // LLVM vectorizes integer loops even where its costs for single instructions speak against that.
    let integers = !has_floats(flow, id);
    let pays = || {
        costs.scalar(&nodes) * f64::from(count) >= LEAST_GAIN * costs.vector(&nodes, &Lanes::new(flow, id), count, true)
    };
    count > 1
        && !recurrences(flow, id).into_iter().any(|each| each.1.is_ordered())
        && costs.with_floating(&nodes).iter().all(|&node| widens(flow, node))
        && (integers || pays())
}

/// Splits the loops into regular pieces, and keeps in registers what those would load again.
fn simplify(context: &Context, nest: &mut Nest, slots: Slots, rewrites: &mut BTreeSet<Rewrite>) {
    let ssa = ArraySsa::new(context.function, Some(nest.body.loops[nest.root()].origin), nest);
    let routes = nest.body.innermost_loops().into_iter().map(|id| (id, Routes::find(nest, &ssa, id, Guarded::Forward)));
    for (id, routes) in routes.collect_vec() {
        if let Some(end) = registers::forward(nest, id, routes, rewrites) {
            nest.split_at(id, &[end]);
        } else if context.options.allows(Family::Split)
            && let Some(Cuts::At { points, .. }) = split::find(nest, id)
        {
            nest.split_at(id, &points);
            rewrites.insert(Rewrite::Split);
        }
    }
    for id in nest.body.innermost_loops().into_iter().filter(|&id| !is_short(nest, id)).collect_vec() {
        let flow = Dataflow::new(nest);
        let usage = Usage::of(&Costs { flow: &flow, target: context.target }, &flow.live_in(id));
        // A window takes registers, and saves nothing unless loads are what fills the packets.
        if usage.memory as f64 >= usage.packets(slots) * f64::from(slots.memory) || context.options.ignore_cost {
            super::reuse::reuse_loads(nest, id, rewrites);
        }
        registers::speculate(nest, id);
    }
}
