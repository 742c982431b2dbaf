//! Prepares the values of an innermost loop for the pipeliner: forwarded in registers, and free of branches.

use std::collections::BTreeSet;
use std::iter::successors;

use crate::model::{Beside, Body, Cond, Item, LoopId, Nest, NodeId, Op, Poly, Site, VariableId};
use crate::plan::Rewrite;
use crate::plan::forward::{Route, Routes};

/// Longer than any strip.
const ENDLESS: usize = 1 << 10;

/// Forwards stored values to their loads, and returns the iteration before which the loop should be split.
///
/// A guarded load may never touch the elements before the first that the loop stores, so those cannot be loaded
/// ahead. It stays for the first iterations, and from there on an unguarded store has supplied its value.
pub(super) fn forward(nest: &mut Nest, id: LoopId, routes: Routes, rewrites: &mut BTreeSet<Rewrite>) -> Option<Poly> {
    let (certain, mut guarded): (Vec<_>, Vec<_>) = routes.0.into_iter().partition(|route| route.is_certain(nest));
    guarded.retain(|route| route.distance > 0 && nest.body[route.stores[0]].site.guard.is_none());
    let end = guarded.iter().map(|route| route.distance).max().map(|distance| &nest.bounds[&id].lower + distance);
    if let Some(end) = &end {
        guarded.iter().for_each(|route| confine(nest, id, route, end));
        rewrites.insert(Rewrite::Peel);
    }
    Routes(certain).apply(nest, id, rewrites);
    end
}

/// Runs the load only in the iterations before `end`.
fn confine(nest: &mut Nest, id: LoopId, route: &Route, end: &Poly) {
    let (load, at) = (route.load.node, route.merge_point(nest, id));
    let stored = route.latest(nest, id, at);
    let stored = route.delay(nest, id, stored, |nest, _| nest.body.add_zero_like(load));
    let cond = Cond::non_negative(end - Poly::from(nest.bounds[&id].counter) - 1);
    let early = nest.add_condition(cond.clone(), Some(id), Beside::Before(Item::Node(load)));
    let guard = nest.narrowed(nest.body[load].site, cond, Item::Node(load));
    nest.set_guard(load, guard);

    let (ty, site) = (nest.body[load].ty, Site { parent: Some(id), guard: None });
    let merged = nest.body.insert(Op::Select, ty, &[early, stored, stored], site, Beside::After(Item::Node(load)));
    nest.body.redirect(|node| (node == load).then_some(merged));
    nest.body.nodes[merged].operands[1] = load;
}

/// Drops the guards of operations that are harmless without them. The pipeliner takes only loops without branches.
pub(super) fn speculate(nest: &mut Nest, id: LoopId) {
    for node in nest.body.nodes_in(Some(id)) {
        if nest.body.is_speculatable(node) {
            nest.set_guard(node, None);
        }
    }
}

/// The most variables of the loop that hand one value on from each to the next, an iteration at a time.
/// Unrolling by this many leaves no phi that feeds another.
pub(crate) fn longest_delay(body: &Body, id: LoopId) -> usize {
    let copied = |&node: &NodeId| match body[node].op {
        Op::Extend(_) | Op::Truncate(_) => Some(body[node].operands[0]),
        Op::Select if body[node].operands[1] == body[node].operands[2] => Some(body[node].operands[1]),
        _ => None,
    };
    let newer = |&variable: &VariableId| {
        let source = successors(Some(body.written(body.variables[variable].update)), copied).last()?;
        let Op::Read(other) = body[source].op else { return None };
        (body.variables[other].carrier == id).then_some(other)
    };
    let carried = body.variables.iter().filter(|(_, variable)| variable.carrier == id && variable.carried.is_some());
    // Variables that trade their values form a ring, which no unrolling opens.
    carried.map(|(variable, _)| successors(Some(variable), newer).take(ENDLESS).count()).max().unwrap_or(0)
}
