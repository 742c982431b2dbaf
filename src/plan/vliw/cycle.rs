//! The critical dependence cycle of an innermost loop.
//!
//! A cycle of dependences that takes `latency` cycles and spans `distance` iterations lets an iteration start at most
//! every `latency / distance` cycles, whatever the schedule. The largest such ratio is the lower bound that
//! recurrences set on the initiation interval.

use itertools::{Itertools, iproduct};
use rustc_hash::FxHashMap;

use super::packets;
use crate::model::{AccessId, LoopId, NodeId, Op};
use crate::plan::{Costs, Dataflow, Target};
use crate::ssa::{Conflicts, Level, Pair};

/// A dependence that is farther than this counts as this far.
const FARTHEST: i128 = 1 << 16;

/// Which accesses are taken to conflict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum View {
    /// Those that the dependence test cannot tell apart, if different arrays are disjoint.
    Analyzed,
    /// Also those that a scheduler cannot: it compares only addresses that differ by a constant.
    Unaided,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Cycle {
    /// Each depends on the one before it, and the first on the last.
    pub nodes: Vec<NodeId>,
    pub latency: i64,
    pub distance: i64,
}

impl Cycle {
    pub fn critical(
        flow: &Dataflow,
        target: &dyn Target,
        conflicts: &Conflicts,
        id: LoopId,
        view: View,
    ) -> Option<Self> {
        let (costs, accesses) = (Costs { flow, target }, flow.accesses_in(id));
        let mut orders =
            conflicts.in_loop(&accesses, id).into_iter().map(|pair| (pair, least(conflicts, pair, id))).collect_vec();
        if view == View::Unaided {
            orders.extend(assumed(conflicts, &accesses, id));
        }
        Self::with_orders(&costs, id, &orders)
    }

    /// The critical cycle if memory imposes only these orders, each with its distance.
    pub(super) fn with_orders(costs: &Costs, id: LoopId, orders: &[(Pair, i128)]) -> Option<Self> {
        let (nest, nodes) = (costs.flow.nest, costs.flow.live_in(id));
        let mut edges = value_edges(costs, &nodes);
        // The accesses of one call or copy have no order that a scheduler could change.
        let is_internal = |pair: Pair| {
            pair.level == Level::Within && nest.accesses[pair.source].node == nest.accesses[pair.sink].node
        };
        edges.extend(orders.iter().filter(|order| !is_internal(order.0)).map(|&(pair, distance)| {
            let [source, sink] = [pair.source, pair.sink].map(|access| &nest.accesses[access]);
            // A packet reads memory before it writes.
            let (latency, distance) = (source.is_write().into(), distance.min(FARTHEST) as i64);
            Edge { from: source.node, to: sink.node, latency, distance }
        }));
        slowest(&edges)
    }

    /// The least time between the starts of two iterations, on average.
    pub fn bound(&self) -> f64 {
        self.latency as f64 / self.distance as f64
    }
}

/// The fewest iterations that a conflict spans.
pub(super) fn least(conflicts: &Conflicts, pair: Pair, id: LoopId) -> i128 {
    if pair.level == Level::Within { 0 } else { conflicts.distance(pair, id).low.max(1) }
}

/// The orders that a scheduler keeps for want of knowing better.
pub(super) fn assumed(conflicts: &Conflicts, accesses: &[AccessId], id: LoopId) -> Vec<(Pair, i128)> {
    let nest = conflicts.nest;
    let confused = iproduct!(accesses, accesses).filter(|&(&source, &sink)| {
        let (a, b) = (&nest.accesses[source], &nest.accesses[sink]);
        let unknown =
            if a.array == b.array { (&a.offset - &b.offset).degree() > 0 } else { nest.may_overlap(a.array, b.array) };
        unknown && (a.is_write() || b.is_write())
    });
    let orders = confused.map(|(&source, &sink)| match conflicts.levels(source, sink).contains(&Level::Within) {
        true => (Pair { source, sink, level: Level::Within }, 0),
        false => (Pair { source, sink, level: Level::Carried(id) }, 1),
    });
    orders.collect()
}

#[derive(Clone, Copy, Debug)]
struct Edge {
    from: NodeId,
    to: NodeId,
    latency: i64,
    distance: i64,
}

/// From each value to its uses, and from each variable's update to its read in the next iteration.
fn value_edges(costs: &Costs, nodes: &[NodeId]) -> Vec<Edge> {
    let (body, in_packets) = (&costs.flow.nest.body, costs.target.machine().slots.is_some());
    let mut edges = Vec::new();
    for &to in nodes {
        for &from in costs.flow.inputs(to).iter().filter(|&&input| body[input].site.parent == body[to].site.parent) {
            let latency = if in_packets { packets::latency(body, from, to) } else { costs.latency(from) as i64 };
            edges.push(Edge { from, to, latency, distance: 0 });
        }
        if let Op::Read(variable) = body[to].op {
            edges.push(Edge { from: body.variables[variable].update, to, latency: 0, distance: 1 });
        }
    }
    edges
}

/// The cycle with the largest ratio, unless that is zero. Every cycle must have a positive distance.
fn slowest(edges: &[Edge]) -> Option<Cycle> {
    let next = |cycle: &Cycle| slower_than(edges, cycle.latency, cycle.distance);
    std::iter::successors(slower_than(edges, 0, 1), next).last()
}

/// A cycle is slower than `latency / distance` if its weight is positive, where an edge weighs its latency less the
/// time that its distance allows. Bellman and Ford's search for longest paths then closes a cycle of predecessors.
fn slower_than(edges: &[Edge], latency: i64, distance: i64) -> Option<Cycle> {
    let mut longest: FxHashMap<NodeId, (i64, Edge)> = FxHashMap::default();
    loop {
        let mut last = None;
        for &edge in edges {
            let length = |node| longest.get(&node).map_or(0, |path| path.0);
            let through = length(edge.from) + edge.latency * distance - edge.distance * latency;
            if through > length(edge.to) {
                longest.insert(edge.to, (through, edge));
                last = Some(edge.to);
            }
        }
        let backwards = |start| {
            let into = |node| longest.get(&node).map(|path| path.1);
            std::iter::successors(into(start), move |edge| into(edge.from))
        };
        if let Some(inside) = backwards(last?).nth(longest.len()) {
            let around = backwards(inside.to).take_while_inclusive(|edge| edge.from != inside.to).collect_vec();
            let mut nodes = around.iter().rev().map(|edge| edge.to).collect_vec();
            let first = nodes.iter().position_min().expect("a cycle has a node");
            nodes.rotate_left(first);
            let total = |part: fn(&Edge) -> i64| around.iter().map(part).sum();
            return Some(Cycle { nodes, latency: total(|edge| edge.latency), distance: total(|edge| edge.distance) });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ratio(edges: &[(u32, u32, i64, i64)]) -> Option<(i64, i64)> {
        let edge = |&(from, to, latency, distance)| Edge {
            from: NodeId::from_u32(from),
            to: NodeId::from_u32(to),
            latency,
            distance,
        };
        slowest(&edges.iter().map(edge).collect_vec()).map(|cycle| (cycle.latency, cycle.distance))
    }

    #[test]
    fn the_largest_ratio_wins_over_the_longest_cycle() {
        assert_eq!(ratio(&[(0, 1, 9, 0), (1, 0, 1, 4), (1, 2, 5, 0), (2, 3, 3, 0), (3, 2, 0, 1)]), Some((3, 1)));
    }

    #[test]
    fn a_cycle_may_cross_several_iterations() {
        assert_eq!(ratio(&[(0, 1, 4, 0), (2, 3, 3, 0), (1, 2, 0, 1), (3, 0, 0, 1), (1, 0, 0, 2)]), Some((7, 2)));
    }

    #[test]
    fn chains_and_copies_set_no_bound() {
        assert_eq!(ratio(&[(0, 1, 4, 0), (1, 2, 3, 1), (3, 3, 0, 1)]), None);
    }
}
