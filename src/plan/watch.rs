//! Skips the strips of a loop in which no variable changes, as in a search for a maximum and its place.
//!
//! ```text
//! for (i = 0; i < n; i++)               for each strip
//!   if (a[i] > best)                      if (any(a[strip] > best))
//!     best = a[i], at = i;                  for (i in strip) if (a[i] > best) best = a[i], at = i;
//! ```
//!
//! The probe evaluates, in all lanes, whether an iteration would change a variable if none before it had. If no lane
//! would, then by induction none does, and since the loop has no other effect the strip can be skipped. Nothing is
//! reordered, so NaNs, signed zeros and ties come out as they did.

use itertools::Itertools;

use super::cost::LOOP_OVERHEAD;
use super::lanes::{Lanes, widens};
use super::recurrence::dependents;
use super::strips::Range;
use super::{Context, Costs, Dataflow, Guarantee, Kind, Obstacle, Plan, Rewrite, Step};
use crate::model::{Carried, Item, Nest, NodeId, Op, Site, Type};
use crate::options::Family;

/// How deep selects may be nested between a variable and its next value.
const DEEPEST_CHOICE: u32 = 4;
/// The probe of a strip may cost at most this share of running it, since it is wasted on data that always change.
const DEAREST_PROBE: f64 = 0.1;

pub(super) fn plan(context: &Context, original: &Nest) -> Result<Plan, Obstacle> {
    context.require(Family::Reorder)?;
    context.require_free_hand(original)?;
    let (mut nest, id) = (original.clone(), original.root());
    let flow = Dataflow::new(original);
    let written = flow.live_in(id);
    if written.iter().any(|&node| nest.body[node].op.writes_memory()) {
        return Err(Obstacle::NoGain);
    }
    let variables = original.body.variables.values().filter(|variable| flow.is_live(variable.update));
    let variables: Vec<(Carried, NodeId)> = variables
        .map(|variable| Some((variable.carried?, variable.update)))
        .collect::<Option<_>>()
        .ok_or(Obstacle::NoGain)?;
    let end = Item::Node(nest.body.append(Op::Hint, Type::Void, &[], Site { parent: Some(id), guard: None }));
    let mut triggers = Vec::new();
    for &(carried, update) in &variables {
        let next = nest.body.written(update);
        changes(&mut nest, next, carried.current, None, end, DEEPEST_CHOICE, &mut triggers).ok_or(Obstacle::NoGain)?;
    }
    let trigger = triggers
        .into_iter()
        .unique()
        .reduce(|a, b| nest.add_logic(Op::Either, &[a, b], Some(id), end))
        .ok_or(Obstacle::NoGain)?;

    let flow = Dataflow::new(&nest);
    let (costs, probe) = (Costs { flow: &flow, target: context.target }, flow.needed_for(trigger, id));
    // Lanes behind the first change see stale variables, so what may fault must not depend on those.
    let stale = variables.iter().flat_map(|(carried, _)| dependents(&flow, &probe, carried.current, id)).collect_vec();
    let is_safe = |node: NodeId| {
        nest.body.is_speculatable(node) || matches!(nest.body[node].op, Op::Read(_)) || !stale.contains(&node)
    };
    let is_record = flow.anchors([trigger]).iter().any(|node| stale.contains(node));
    if !is_record || !costs.with_floating(&probe).into_iter().all(|node| is_safe(node) && widens(&flow, node)) {
        return Err(Obstacle::NoGain);
    }
    let count = 2 * costs.natural_lanes(&probe);
    let scalar = (costs.scalar(&written) + LOOP_OVERHEAD).max(costs.recurrence(&written, id));
    let vector =
        (costs.vector(&probe, &Lanes::new(&flow, id), count.max(1), false) + 3.0 * LOOP_OVERHEAD) / f64::from(count);
    tracing::debug!(scalar, vector, "loop that rarely changes its variables");
    if count < 4 || vector > DEAREST_PROBE * scalar && !context.options.ignore_cost {
        return Err(Obstacle::NoGain);
    }

    let worthwhile = super::long_enough(context, &nest, &[id])?;
    let steps = super::as_written(&flow, None, &mut |id| {
        let body = || vec![Step::run(written.clone())];
        let (full, rest) = Range::whole(&nest, id).full_strips(&nest, count, Kind::Finished, |strip| {
            vec![Step::For(strip.each(&nest, Kind::Watched(trigger), body()))]
        });
        Ok(std::iter::once(full).chain(rest.map(|rest| Step::For(rest.each(&nest, Kind::Finished, body())))).collect())
    })?;
    let mut guarantee = Guarantee::new(&nest);
    guarantee.computable_bounds(false)?;
    Ok(super::assemble(context, &nest, steps, &guarantee, worthwhile, [Rewrite::Watch].into()))
}

/// Collects the conditions under which `next`, reached where `path` holds, is something other than `current`.
/// `None` if it always is.
fn changes(
    nest: &mut Nest,
    next: NodeId,
    current: NodeId,
    path: Option<NodeId>,
    end: Item,
    depth: u32,
    found: &mut Vec<NodeId>,
) -> Option<()> {
    let source = nest.body[next].clone();
    if next == current {
        return Some(());
    }
    if source.op != Op::Select || depth == 0 || !may_keep(nest, next, current, depth) {
        found.push(path?);
        return Some(());
    }
    let (condition, parent) = (source.operands[0], source.site.parent);
    let otherwise = nest.add_logic(Op::Not, &[condition], parent, end);
    for (arm, taken) in [(source.operands[1], condition), (source.operands[2], otherwise)] {
        let path = path.map_or(taken, |path| nest.add_logic(Op::Both, &[path, taken], parent, end));
        changes(nest, arm, current, Some(path), end, depth - 1, found)?;
    }
    Some(())
}

fn may_keep(nest: &Nest, next: NodeId, current: NodeId, depth: u32) -> bool {
    let source = &nest.body[next];
    next == current
        || depth > 0
            && source.op == Op::Select
            && source.operands[1..].iter().any(|&arm| may_keep(nest, arm, current, depth - 1))
}
