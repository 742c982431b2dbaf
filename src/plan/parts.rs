//! The parts that every planner builds its plan from.

use std::collections::BTreeSet;

use super::{Context, Dataflow, FEWEST_ITERATIONS, For, Guarantee, Kind, Obstacle, Plan, Rewrite, Scopes, Step};
use crate::model::{Cond, End, Item, LoopId, Nest, Op, Preamble, Sweep};

/// The nest must have one way out, and these of its loops must know their trip counts on entry.
pub(super) fn require_counted(nest: &Nest, loops: impl IntoIterator<Item = LoopId>) -> Result<(), Obstacle> {
    if let Some(&exit) = nest.live_exits.first() {
        return Err(Obstacle::EarlyExit(exit));
    }
    let is_counted = nest.body.continuation.is_some() && loops.into_iter().all(|id| nest.is_counted(id));
    is_counted.then_some(()).ok_or(Obstacle::Uncounted)
}

/// The condition that the loops are long enough to repay a test.
pub(super) fn long_enough(context: &Context, nest: &Nest, loops: &[LoopId]) -> Result<Cond, Obstacle> {
    has_trips(context, nest, loops, FEWEST_ITERATIONS)
}

/// The condition that one of the loops has at least `fewest` iterations.
pub(super) fn has_trips(context: &Context, nest: &Nest, loops: &[LoopId], fewest: i128) -> Result<Cond, Obstacle> {
    if context.options.ignore_cost {
        return Ok(Cond::TRUE);
    }
    let long = loops.iter().map(|id| {
        let trips = nest.bounds[id].trips().expect("the loop is counted");
        match nest.extreme(&trips, End::High, Sweep::WHOLE) {
            _ if nest.symbols.interval(&trips).high < fewest => Cond::FALSE,
            Some(longest) => Cond::non_negative(longest - fewest),
            None => Cond::TRUE,
        }
    });
    Some(Cond::any(long)).filter(|cond| !cond.is_false()).ok_or(Obstacle::TooShort)
}

pub(super) fn is_short(nest: &Nest, id: LoopId) -> bool {
    let trips = nest.bounds[&id].trips().expect("the loop is counted");
    nest.is_non_negative(&(-trips + FEWEST_ITERATIONS - 1), nest.body.loops[id].site)
}

/// The items of `parent` in their own order, with each innermost loop as `innermost` schedules it.
pub(super) fn as_written(
    flow: &Dataflow,
    parent: Option<LoopId>,
    innermost: &mut dyn FnMut(LoopId) -> Result<Vec<Step>, Obstacle>,
) -> Result<Vec<Step>, Obstacle> {
    let nest = flow.nest;
    let mut steps = Vec::new();
    for items in Item::groups(nest.body.items(parent)) {
        match items[0] {
            Item::Loop(id) if nest.body.is_innermost(id) => steps.extend(innermost(id)?),
            Item::Loop(id) => {
                steps.push(Step::For(For::whole(nest, id, Kind::Serial, as_written(flow, Some(id), innermost)?)))
            }
            Item::Node(_) => {
                steps.extend(Some(flow.live_nodes(items)).filter(|nodes| !nodes.is_empty()).map(Step::run))
            }
        }
    }
    Ok(steps)
}

/// The body of a loop as it is written, with loops of one kind.
pub(super) fn unchanged(flow: &Dataflow, id: LoopId, kind: Kind) -> Vec<Step> {
    let steps = Item::groups(flow.nest.body.items(Some(id))).filter_map(|items| match items[0] {
        Item::Loop(inner) => Some(Step::For(For::whole(flow.nest, inner, kind, unchanged(flow, inner, kind)))),
        Item::Node(_) => Some(flow.live_nodes(items)).filter(|nodes| !nodes.is_empty()).map(Step::run),
    });
    steps.collect()
}

pub(super) fn assemble(
    context: &Context,
    nest: &Nest,
    steps: Vec<Step>,
    guarantee: &Guarantee,
    worthwhile: Cond,
    mut rewrites: BTreeSet<Rewrite>,
) -> Plan {
    let (body, preamble) = (&nest.body, guarantee.preamble(worthwhile));
    let scopes = if context.allows_scopes(nest) && holds_in_outer_loops(context, nest) {
        guarantee.scopes()
    } else {
        Scopes::default()
    };
    let done = [
        (Rewrite::Hoist, !preamble.iter().all(Preamble::is_test)),
        (Rewrite::Register, nest.accesses.values().any(|access| access.is_write() && access.site.parent.is_none())),
        (Rewrite::NoExit, body.nodes.values().any(|node| node.op == Op::Exit)),
        (Rewrite::Arms, !body.arms.is_empty()),
        (Rewrite::Scopes, !scopes.groups.is_empty()),
    ];
    rewrites.extend(done.into_iter().filter(|each| each.1).map(|each| each.0));
    Plan { nest: nest.clone(), preamble, launch: None, steps, scopes, rewrites }
}

/// Whether what a test shows about the nest's arrays stays true for all iterations of the loops around the nest.
/// GVN trusts an alias scope across those iterations, wherever it is declared.
pub(super) fn holds_in_outer_loops(context: &Context, nest: &Nest) -> bool {
    let function = context.function;
    let around = function.ancestors(function.loops[nest.body.loops[nest.root()].origin].parent);
    let Some(outermost) = around.last() else { return true };
    let bounds = nest.bounds.values().flat_map(|bounds| bounds.ends().cloned());
    let mut nodes = nest
        .accesses
        .keys()
        .map(|id| nest.address(id))
        .chain(bounds)
        .flat_map(|poly| nest.symbols.nodes(&poly).collect::<Vec<_>>());
    nodes.all(|node| {
        let block = nest.body[node].origin.and_then(|origin| function.values[origin].block);
        nest.body[node].outside && block.is_none_or(|block| !function.loops[outermost].contains(block))
    })
}
