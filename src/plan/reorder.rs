//! Vector code for an innermost loop that has dependences.
//!
//! The loop runs in strips of one vector. Within a strip, the nodes are sorted by their dependences, and each runs for
//! all lanes at once. Only a cycle of dependences stays scalar, unrolled over the strip.
//!
//! ```text
//! a[i] = b[i] * c[i];              t = a[i + 1 : 8];  x = b[i : 8] * c[i : 8];
//! b[i] = a[i] + a[i + 1];          a[i : 8] = x;      b[i : 8] = x + t;
//! ```
//!
//! This one step reorders statements, distributes them around recurrences and fuses them again, renames arrays (a
//! load that moves ahead of a store keeps the older name) and expands scalars, with registers as the temporaries.

use std::collections::BTreeSet;

use itertools::Itertools;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cost::LOOP_OVERHEAD;
use super::lanes::{Lanes, Walk, widens};
use super::strips::Range;
use super::{Costs, Kind, Step};
use crate::model::{NodeId, Op, Poly, Type};
use crate::ssa::{Conflicts, Level, Pair};

/// A vector load that overlaps a recent vector store in part waits for the store to reach the cache.
pub(super) const STALL: f64 = 40.0;
/// A condition reaches scalar code as a byte, which is extracted and tested anew.
const MASK_MOVE: f64 = 3.0;
/// The iterations that one distributed loop runs ahead of the next: few enough to stay in the first cache.
const DISTRIBUTED_STRIP: u32 = 1024;

/// Nodes that run together.
#[derive(Clone, Debug)]
struct Group {
    nodes: Vec<NodeId>,
    scalar: bool,
}

/// The nodes of a loop in an order that works for `count` lanes.
pub(super) struct Order<'a> {
    lanes: &'a Lanes<'a>,
    pub count: u32,
    /// Each part is a loop of its own.
    parts: Vec<Vec<Group>>,
    stalls: usize,
    /// The conflicts between neighbouring iterations.
    adjacent: Vec<Pair>,
    /// Whether a node had to overtake one that touches memory.
    pub reorders: bool,
}

impl<'a> Order<'a> {
    /// `pairs` are the conflicts to keep: those within an iteration, and those that the loop carries. Unless they are
    /// `complete`, others may join one strip to the next, and no part of the loop may run further ahead.
    pub fn new(
        lanes: &'a Lanes<'a>,
        costs: &Costs,
        conflicts: &Conflicts,
        pairs: &[Pair],
        complete: bool,
        count: u32,
    ) -> Self {
        let (flow, id) = (lanes.flow, lanes.along);
        let nodes = flow.live_in(id);
        let near = pairs
            .iter()
            .filter(|pair| pair.level == Level::Within || conflicts.distance(**pair, id).low < count.into())
            .collect_vec();
        let ends = |pair: &Pair| [pair.source, pair.sink].map(|access| flow.nest.accesses[access].node);
        let memory = near.iter().map(|pair| ends(pair)).filter(|[source, sink]| source != sink).collect_vec();
        let graph = graph(lanes, &nodes, &memory);
        let groups = sorted(&graph, &nodes, scalar_nodes(lanes, costs, &graph, &nodes));

        let place: FxHashMap<NodeId, usize> = groups.iter().flat_map(|group| &group.nodes).copied().zip(0..).collect();
        let touches = nodes.iter().filter(|&&node| !flow.accesses(node).is_empty()).collect_vec();
        let overtakes = |(a, b): (&&NodeId, &&NodeId)| {
            place[*b] < place[*a] && [a, b].iter().any(|node| flow.nest.body[***node].op.writes_memory())
        };
        let reorders = touches.iter().tuple_combinations().any(overtakes);

        let is_vector = |node: NodeId| groups.iter().any(|group| !group.scalar && group.nodes.contains(&node));
        let stalling = near.iter().filter(|pair| {
            pair.is_flow(flow.nest)
                && pair.level != Level::Within
                && lanes.walk(pair.sink) == Walk::Unit
                && is_vector(ends(pair)[1])
        });
        let stalling = stalling.map(|pair| ends(pair)).collect_vec();
        let adjacent = near.iter().filter(|pair| conflicts.distance(***pair, id).low == 1).map(|pair| **pair).collect();
        match distribute(lanes, &graph, &groups, &stalling).filter(|_| complete) {
            Some(parts) => Self { lanes, count, parts, stalls: 0, adjacent, reorders },
            None => Self { lanes, count, parts: vec![groups], stalls: stalling.len(), adjacent, reorders },
        }
    }

    pub fn has_scalar_part(&self) -> bool {
        self.parts.iter().flatten().any(|group| group.scalar)
    }

    /// Whether it is one loop, with no scalar part.
    pub fn is_all_vector(&self) -> bool {
        !self.is_distributed() && !self.has_scalar_part()
    }

    fn is_distributed(&self) -> bool {
        self.parts.len() > 1
    }

    /// The cost of one iteration.
    pub fn cost(&self, costs: &Costs) -> f64 {
        let (flow, count) = (self.lanes.flow, f64::from(self.count));
        let of_kind = |scalar| {
            self.parts
                .iter()
                .flatten()
                .filter(move |group| group.scalar == scalar)
                .flat_map(|group| &group.nodes)
                .copied()
                .collect_vec()
        };
        let (vector, scalar) = (of_kind(false), of_kind(true));
        let crossing = |from: &[NodeId], to: &[NodeId]| {
            let used = from.iter().filter(|node| to.iter().any(|&user| flow.inputs(user).contains(node)));
            used.map(|&node| if flow.nest.body[node].ty == Type::BOOL { MASK_MOVE } else { 1.0 }).sum::<f64>()
        };
        let moves = crossing(&vector, &scalar) + crossing(&scalar, &vector);
        let per_strip = costs.vector(&vector, self.lanes, self.count, false)
            + self.stalls as f64 * STALL
            + self.parts.len() as f64 * LOOP_OVERHEAD;
        (per_strip / count + costs.scalar(&scalar) + moves).max(self.latency(costs))
    }

    /// The least time of an iteration, from the recurrences of the scalar nodes.
    pub fn latency(&self, costs: &Costs) -> f64 {
        let scalar = self
            .parts
            .iter()
            .flatten()
            .filter(|group| group.scalar)
            .flat_map(|group| &group.nodes)
            .copied()
            .collect_vec();
        costs.recurrence(&scalar, self.lanes.along).max(costs.memory_recurrence(&scalar, self.adjacent.iter().copied()))
    }

    /// The iterations before `start` run as they are written.
    pub fn steps(&self, costs: &Costs, start: Option<Poly>) -> Vec<Step> {
        let (flow, nest, id) = (self.lanes.flow, self.lanes.flow.nest, self.lanes.along);
        let strip = |groups: &[Group], strip: Range| {
            let group = |group: &Group| {
                let kind = if group.scalar { Kind::Unrolled } else { Kind::Lanes };
                strip.points(nest, kind, strip.as_strip(self.count, true), vec![Step::run(group.nodes.clone())])
            };
            groups.iter().map(group).collect()
        };
        let full = |range: &Range, groups: &[Group]| {
            range.full_strips(nest, self.count, Kind::Finished, |each| strip(groups, each))
        };
        let (mut whole, nodes) = (Range::whole(nest, id), flow.live_in(id));
        let as_written = |range: Range| Step::For(range.each(nest, Kind::Finished, vec![Step::run(nodes.clone())]));
        let head = start.map(|start| {
            let from = std::mem::replace(&mut whole.from, start.clone());
            as_written(Range { from, to: start, ..whole.clone() })
        });
        let (bulk, rest) = full(&whole, &self.parts[0]);
        let bulk = if self.is_distributed() {
            assert!(DISTRIBUTED_STRIP.is_multiple_of(self.count), "a long strip must leave no remainder");
            let range = Range { to: rest.as_ref().map_or(&whole.to, |rest| &rest.from).clone(), ..whole };
            range.strips(nest, DISTRIBUTED_STRIP, Kind::Finished, |each| {
                self.parts.iter().map(|groups| full(&each, groups).0).collect()
            })
        } else {
            bulk
        };
        // A short strip would leave the value of a lane that has not run.
        let leaves_value = nest.body.leaves_value(id);
        let masked = self.is_all_vector() && !leaves_value && costs.has_masks(&nodes);
        let rest = rest.map(|rest| match masked {
            true => rest.last_strip(nest, self.count, |each| strip(&self.parts[0], each)),
            false => as_written(rest),
        });
        head.into_iter().chain([bulk]).chain(rest).collect()
    }
}

type Graph = DiGraphMap<NodeId, ()>;

/// What must run before what, within one strip.
fn graph(lanes: &Lanes, nodes: &[NodeId], memory: &[[NodeId; 2]]) -> Graph {
    let (flow, body) = (lanes.flow, &lanes.flow.nest.body);
    let mut graph = Graph::new();
    for &node in nodes {
        graph.add_node(node);
    }
    let mut edges = memory.to_vec();
    for &node in nodes {
        edges.extend(flow.inputs(node).iter().map(|&input| [input, node]));
        // A variable's read and update stay together, after the next values, which the later lanes read.
        if let Op::Read(variable) = body[node].op {
            let update = body.variables[variable].update;
            edges.extend([[node, update], [update, node]]);
        }
    }
    for [from, to] in edges.into_iter().filter(|edge| nodes.contains(&edge[0])) {
        graph.add_edge(from, to, ());
    }
    graph
}

/// The nodes on cycles or without a vector form, and the accesses that serve only those.
fn scalar_nodes(lanes: &Lanes, costs: &Costs, graph: &Graph, nodes: &[NodeId]) -> FxHashSet<NodeId> {
    let (flow, body) = (lanes.flow, &lanes.flow.nest.body);
    let only_delays = |cycle: &[NodeId]| match *cycle {
        [a, b] => [(a, b), (b, a)].iter().any(|&(read, write)| {
            matches!((&body[read].op, &body[write].op), (Op::Read(x), Op::Write(y)) if x == y)
                && !flow.inputs(write).contains(&read)
        }),
        _ => cycle.len() == 1,
    };
    let mut scalar = FxHashSet::default();
    for cycle in petgraph::algo::tarjan_scc(graph) {
        if !only_delays(&cycle) || !costs.with_floating(&cycle).iter().all(|&node| widens(flow, node)) {
            scalar.extend(cycle);
        }
    }
    let users = |node: NodeId| nodes.iter().filter(move |&&user| flow.inputs(user).contains(&node));
    let serves_scalars = nodes.iter().filter(|&&node| {
        !lanes.is_masked(node)
            && match body[node].op {
                Op::Load { .. } => users(node).all(|user| scalar.contains(user)),
                Op::Store { .. } => scalar.contains(&body[node].operands[1]),
                _ => false,
            }
    });
    serves_scalars.chain(&scalar).copied().collect()
}

/// The cycles of the graph in a topological order that stays close to the text, with neighbours of a kind merged.
fn sorted(graph: &Graph, nodes: &[NodeId], scalar: FxHashSet<NodeId>) -> Vec<Group> {
    let position: FxHashMap<NodeId, usize> = nodes.iter().copied().zip(0..).collect();
    let mut cycles = petgraph::algo::tarjan_scc(graph);
    cycles.iter_mut().for_each(|cycle| cycle.sort_by_key(|node| position[node]));
    cycles.sort_by_key(|cycle| position[&cycle[0]]);
    let cycle_of: FxHashMap<NodeId, usize> =
        cycles.iter().zip(0..).flat_map(|(cycle, index)| cycle.iter().map(move |&node| (node, index))).collect();
    let edges: BTreeSet<(usize, usize)> = graph
        .all_edges()
        .map(|(from, to, _)| (cycle_of[&from], cycle_of[&to]))
        .filter(|edge| edge.0 != edge.1)
        .collect();
    let mut waiting = vec![0; cycles.len()];
    edges.iter().for_each(|edge| waiting[edge.1] += 1);
    let mut ready: BTreeSet<usize> = (0..cycles.len()).filter(|&index| waiting[index] == 0).collect();

    let mut groups: Vec<Group> = Vec::new();
    let is_scalar = |index: usize| scalar.contains(&cycles[index][0]);
    while let Some(&next) = ready
        .iter()
        .find(|&&index| is_scalar(index) == groups.last().is_some_and(|group| group.scalar))
        .or(ready.first())
    {
        ready.remove(&next);
        match groups.last_mut().filter(|group| group.scalar == is_scalar(next)) {
            Some(group) => group.nodes.extend(&cycles[next]),
            None => groups.push(Group { nodes: cycles[next].clone(), scalar: is_scalar(next) }),
        }
        for &(_, later) in edges.range((next, 0)..(next + 1, 0)) {
            waiting[later] -= 1;
            ready.extend((waiting[later] == 0).then_some(later));
        }
    }
    // Scalar nodes run one iteration at a time, for which the order of the text is right.
    groups.iter_mut().filter(|group| group.scalar).for_each(|group| group.nodes.sort_by_key(|node| position[node]));
    groups
}

/// Two loops instead of one, with the loads of the `stalling` pairs in the second. A value that both need is
/// computed twice, so it must come from memory that the loop does not write.
fn distribute(lanes: &Lanes, graph: &Graph, groups: &[Group], stalling: &[[NodeId; 2]]) -> Option<Vec<Vec<Group>>> {
    let (flow, nest) = (lanes.flow, lanes.flow.nest);
    let mut late = FxHashSet::default();
    for &[_, load] in stalling {
        let mut search = petgraph::visit::Dfs::new(graph, load);
        late.extend(std::iter::from_fn(|| search.next(graph)));
    }
    let inside = |node: NodeId| nest.body[node].site.parent == Some(lanes.along);
    let second = flow.slice(late.iter().copied(), inside);
    let written = |array| {
        nest.accesses_in(lanes.along).any(|id| nest.accesses[id].array == array && nest.accesses[id].is_write())
    };
    let effects = graph.nodes().filter(|node| !late.contains(node) && nest.body[*node].ty == Type::Void);
    let first = flow.slice(effects, inside);
    let repeatable = |&node: &NodeId| {
        nest.body[node].op.is_pure()
            || flow.accesses(node).iter().exactly_one().is_ok_and(|&id| !written(nest.accesses[id].array))
    };
    let moved_loads_only = second
        .difference(&late)
        .filter(|node| first.contains(node) || graph.neighbors(**node).any(|next| first.contains(&next)))
        .all(repeatable);
    let separated = stalling.iter().all(|pair| !second.contains(&pair[0]));
    let part = |members: &FxHashSet<NodeId>| {
        let kept = groups.iter().map(|group| Group {
            nodes: group.nodes.iter().copied().filter(|node| members.contains(node)).collect(),
            scalar: group.scalar,
        });
        kept.filter(|group| !group.nodes.is_empty()).collect()
    };
    let complete = graph.nodes().all(|node| first.contains(&node) || second.contains(&node));
    (!stalling.is_empty() && separated && moved_loads_only && complete).then(|| vec![part(&first), part(&second)])
}
