//! Estimates the time of a loop's iteration, as scalar and as vector code.
//!
//! The unit is the target's reciprocal throughput of a simple instruction. The estimates only have to rank forms of
//! the same loop, and a rewrite must win by a margin.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lanes::{Lanes, Walk};
use super::{Dataflow, Layout, Target};
use crate::model::{FloatOp, LoopId, NodeId, Op, Type, ValueId};
use crate::ssa::Pair;

/// The counter's increment, test and branch.
pub(crate) const LOOP_OVERHEAD: f64 = 1.0;
/// The simple instructions that a processor starts in one cycle.
pub(crate) const PER_CYCLE: f64 = 3.0;
/// An operation that takes this many cycles is a division or a root.
const DIVIDER_LATENCY: f64 = 9.0;
/// LLVM's tables have no latency for a multiply-add.
const MUL_ADD_LATENCY: f64 = 4.0;
/// A body with at most this many nodes is worth two narrow vectors in each iteration.
const LIGHT_BODY: usize = 12;
/// A branch on data, with its share of mispredictions.
const BRANCH: f64 = 2.0;
/// A call of a function, or of `memset` or `memcpy`.
const CALL: f64 = 20.0;
/// The cycles from what a callee reads to what it returns or writes.
const CALL_LATENCY: f64 = 14.0;
/// Strides of up to this many elements are loaded whole and shuffled.
const WIDEST_INTERLEAVE: i128 = 4;

#[derive(Clone, Copy)]
pub(crate) struct Costs<'a> {
    pub flow: &'a Dataflow<'a>,
    pub target: &'a dyn Target,
}

impl Costs<'_> {
    /// How many elements of the widest type that `nodes` load, store or carry fit a vector register.
    pub fn natural_lanes(&self, nodes: &[NodeId]) -> u32 {
        let body = &self.flow.nest.body;
        let data = nodes.iter().filter(|&&node| !body[node].op.is_pure()).map(|&node| match body.value_type(node) {
            Type::Int(bits) | Type::Float(bits) => bits.max(8).next_power_of_two(),
            _ => self.flow.nest.pointer_bits,
        });
        self.target.machine().vector_bits / data.max().unwrap_or(32)
    }

    /// Whether the target has instructions for the masked forms of the accesses among `nodes`.
    pub fn has_masks(&self, nodes: &[NodeId]) -> bool {
        let (body, count) = (&self.flow.nest.body, self.natural_lanes(nodes));
        let accesses = nodes.iter().filter(|&&node| matches!(body[node].op, Op::Load { .. } | Op::Store { .. }));
        let mut origins = accesses.filter_map(|&node| body[node].origin);
        origins.all(|origin| self.target.access_cost(origin, count, Layout::Masked) <= f64::from(2 * count))
    }

    /// How many iterations of a loop with these nodes to run side by side.
    pub fn strip_lanes(&self, nodes: &[NodeId]) -> u32 {
        let narrow = self.target.machine().vector_bits < 512;
        self.natural_lanes(nodes) * if narrow && nodes.len() <= LIGHT_BODY { 2 } else { 1 }
    }

    /// The least time of an iteration of `id`, from the longest chain among `nodes` that feeds a variable back into
    /// itself.
    pub fn recurrence(&self, nodes: &[NodeId], id: LoopId) -> f64 {
        let variables = self.flow.nest.body.variables.values().filter(|variable| variable.carrier == id);
        variables
            .filter_map(|variable| self.path(nodes, variable.carried?.current, variable.update))
            .fold(0.0, f64::max)
    }

    /// The same for values that go through memory, from a store to a load of the next iteration.
    pub fn memory_recurrence(&self, nodes: &[NodeId], carried: impl IntoIterator<Item = Pair>) -> f64 {
        let nest = self.flow.nest;
        let chains = carried.into_iter().filter(|pair| pair.is_flow(nest)).filter_map(|pair| {
            let [store, load] = [pair.source, pair.sink].map(|access| nest.accesses[access].node);
            let cycles = self.path(nodes, load, store).filter(|_| nodes.contains(&load))?;
            Some(cycles + PER_CYCLE * self.latency(load))
        });
        chains.fold(0.0, f64::max)
    }

    /// The time of the longest chain among `nodes` from the value of `from` to `to`, if there is one.
    pub fn path(&self, nodes: &[NodeId], from: NodeId, to: NodeId) -> Option<f64> {
        let mut ready: FxHashMap<NodeId, f64> = [(from, 0.0)].into_iter().collect();
        for &node in nodes {
            let inputs = self.flow.inputs(node).iter().filter_map(|input| ready.get(input).copied());
            ready.extend(inputs.reduce(f64::max).map(|start| (node, start + self.latency(node))));
        }
        ready.get(&to).map(|cycles| PER_CYCLE * cycles)
    }

    /// The cycles from a node's operands to its value.
    pub fn latency(&self, node: NodeId) -> f64 {
        let source = &self.flow.nest.body[node];
        match (&source.op, source.origin) {
            (Op::Read(_) | Op::Write(_) | Op::Store { .. }, _) => 0.0,
            (Op::Float { op: FloatOp::MulAdd, .. }, _) => MUL_ADD_LATENCY,
            (Op::Call, _) => CALL_LATENCY,
            (_, Some(origin)) => self.target.latency(origin),
            (_, None) => 1.0,
        }
    }

    /// One scalar run of each node.
    pub fn scalar(&self, nodes: &[NodeId]) -> f64 {
        self.each_scalar(nodes).iter().map(|each| each.1).sum()
    }

    /// The cost of each node and of the floating ones that they use. A guarded node is taken to run half of the time,
    /// and the first under each guard pays for half of a branch.
    pub fn each_scalar(&self, nodes: &[NodeId]) -> Vec<(NodeId, f64)> {
        let (body, mut guards) = (&self.flow.nest.body, FxHashSet::default());
        let each = self.with_floating(nodes).into_iter().map(|node| {
            let cost = match (&body[node].op, body[node].origin) {
                (Op::Load { .. } | Op::Store { .. }, Some(origin)) => {
                    self.target.access_cost(origin, 1, Layout::Contiguous)
                }
                (Op::Fill | Op::Copy | Op::Call, _) => CALL,
                (op, Some(origin)) if op.is_pure() => self.operation(op, origin, 1),
                _ => 0.0,
            };
            match body[node].site.guard {
                Some(guard) if guards.insert(guard) => (node, (cost + BRANCH) / 2.0),
                Some(_) => (node, cost / 2.0),
                None => (node, cost),
            }
        });
        each.collect()
    }

    /// One run of each node in `count` lanes. Strided accesses are shuffled in groups if `interleaves` is set.
    pub fn vector(&self, nodes: &[NodeId], lanes: &Lanes, count: u32, interleaves: bool) -> f64 {
        self.each_vector(nodes, lanes, count, interleaves).iter().map(|each| each.1).sum()
    }

    pub fn each_vector(&self, nodes: &[NodeId], lanes: &Lanes, count: u32, interleaves: bool) -> Vec<(NodeId, f64)> {
        let (body, natural) = (&self.flow.nest.body, self.natural_lanes(nodes).max(1));
        let each = self.with_floating(nodes).into_iter().map(|node| {
            let width = if lanes.varies(node) { count } else { 1 };
            let cost = match (&body[node].op, body[node].origin) {
                (Op::Load { .. } | Op::Store { .. }, Some(_)) => self.vector_access(node, lanes, count, interleaves),
                (Op::Read(_) | Op::Write(_), _) => 0.0,
                (op, Some(origin)) if op.is_pure() => self.operation(op, origin, width),
                _ => f64::from(width.div_ceil(natural)),
            };
            (node, cost)
        });
        each.collect()
    }

    /// LLVM counts a simple instruction as 1 although several start in a cycle, but a divider's cost in whole cycles.
    fn operation(&self, op: &Op, instruction: ValueId, lanes: u32) -> f64 {
        let divides = !matches!(op, Op::Float { .. }) && self.target.latency(instruction) >= DIVIDER_LATENCY;
        self.target.cost(instruction, lanes) * if divides { PER_CYCLE } else { 1.0 }
    }

    fn vector_access(&self, node: NodeId, lanes: &Lanes, count: u32, interleaves: bool) -> f64 {
        let nest = self.flow.nest;
        let (access, masked) = (self.flow.accesses(node)[0], lanes.is_masked(node));
        let origin = nest.body[node].origin.expect("an access has an instruction");
        let cost = |count, layout| self.target.access_cost(origin, count, layout);
        let bytes = nest.accesses[access].bytes.as_constant().unwrap_or(1);
        match lanes.walk(access) {
            Walk::Unit => cost(count, if masked { Layout::Masked } else { Layout::Contiguous }),
            _ if masked => cost(count, Layout::Scattered).max(3.0 * f64::from(count)),
            Walk::Still => cost(1, Layout::Contiguous),
            Walk::Strided(Some(stride)) if interleaves && stride.abs() <= WIDEST_INTERLEAVE * bytes => {
                3.0 * cost(count, Layout::Contiguous)
            }
            // An element at a time, each with an insertion or extraction.
            Walk::Strided(_) | Walk::Irregular => 3.0 * f64::from(count),
        }
    }

    /// `nodes` and the floating nodes in the same loops that they use.
    pub fn with_floating(&self, nodes: &[NodeId]) -> Vec<NodeId> {
        let (flow, body) = (self.flow, &self.flow.nest.body);
        let (mut all, mut next) = (nodes.to_vec(), 0);
        let mut seen: FxHashSet<NodeId> = nodes.iter().copied().collect();
        while let Some(&node) = all.get(next) {
            let addresses =
                flow.accesses(node).iter().flat_map(|&access| flow.nest.symbols.nodes(&flow.nest.address(access)));
            let form = flow
                .nest
                .closed
                .get(&node)
                .into_iter()
                .flat_map(|form| flow.nest.symbols.nodes(&form.poly).chain(form.base));
            let used =
                flow.value_operands(node).iter().copied().chain(body[node].site.guard).chain(addresses).chain(form);
            all.extend(used.filter(|&used| flow.floats(used) && body[used].site.parent.is_some() && seen.insert(used)));
            next += 1;
        }
        all
    }
}
