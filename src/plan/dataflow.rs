//! Which nodes a schedule must place, and what each needs.
//!
//! A *floating* node is a function of counters and of values from outside its loop, so the code generator computes it
//! wherever it is used. All other nodes are *anchored*, and a schedule places those that are live.

use cranelift_entity::SecondaryMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::model::{AccessId, Item, LoopId, Nest, NodeId, Op, Poly, Preamble};

pub(crate) struct Dataflow<'n> {
    pub nest: &'n Nest,
    floating: FxHashSet<NodeId>,
    /// For each node, the anchored nodes that it uses, directly or through floating ones.
    inputs: SecondaryMap<NodeId, SmallVec<[NodeId; 4]>>,
    live: FxHashSet<NodeId>,
    accesses: FxHashMap<NodeId, SmallVec<[AccessId; 2]>>,
}

impl<'n> Dataflow<'n> {
    pub fn new(nest: &'n Nest) -> Self {
        let (floating, inputs, live, accesses) = Default::default();
        let mut flow = Self { nest, floating, inputs, live, accesses };
        for (id, access) in nest.accesses.iter() {
            flow.accesses.entry(access.node).or_default().push(id);
        }
        flow.floating.extend(
            nest.preamble.iter().filter_map(|step| if let Preamble::Compute(node) = step { Some(node) } else { None }),
        );
        let nodes = nest.body.nodes_in(None);
        for &node in &nodes {
            let at_hand = |&operand: &NodeId| {
                flow.floats(operand) || nest.body[operand].site.parent != nest.body[node].site.parent
            };
            if nest.closed.contains_key(&node)
                || nest.body.is_speculatable(node) && nest.body[node].operands.iter().all(at_hand)
            {
                flow.floating.insert(node);
            }
        }
        // An induction variable's step may be computed later in the loop, from values that do not vary in it.
        for _ in 0..2 {
            for &node in &nodes {
                flow.inputs[node] = flow.anchors(flow.uses(node)).into();
            }
        }
        flow.find_live(&nodes);
        flow
    }

    pub fn floats(&self, node: NodeId) -> bool {
        self.nest.body[node].outside || self.floating.contains(&node)
    }

    pub fn inputs(&self, node: NodeId) -> &[NodeId] {
        &self.inputs[node]
    }

    pub fn is_live(&self, node: NodeId) -> bool {
        self.live.contains(&node)
    }

    pub fn accesses(&self, node: NodeId) -> &[AccessId] {
        self.accesses.get(&node).map_or(&[], |accesses| accesses)
    }

    /// The live anchored nodes among `items` and inside their loops, in order.
    pub fn live_nodes(&self, items: &[Item]) -> Vec<NodeId> {
        let mut nodes = Vec::new();
        self.nest.body.collect_nodes(items, &mut nodes);
        nodes.retain(|&node| self.is_live(node));
        nodes
    }

    pub fn live_in(&self, id: LoopId) -> Vec<NodeId> {
        self.live_nodes(&self.nest.body.loops[id].items)
    }

    /// The accesses of the live nodes inside `id`.
    pub fn accesses_in(&self, id: LoopId) -> Vec<AccessId> {
        self.live_in(id).into_iter().flat_map(|node| self.accesses(node)).copied().collect()
    }

    /// The anchored nodes that give the values of `nodes`.
    pub fn anchors(&self, nodes: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
        let anchors = |node| if self.floats(node) { self.inputs[node].clone() } else { smallvec::smallvec![node] };
        nodes.into_iter().flat_map(anchors).sorted_unstable().dedup().collect()
    }

    pub fn anchors_of(&self, poly: &Poly) -> Vec<NodeId> {
        self.anchors(self.nest.symbols.nodes(poly))
    }

    /// The anchored nodes that a loop's guard and bounds need.
    pub fn control(&self, id: LoopId) -> Vec<NodeId> {
        let (nest, bounds) = (self.nest, &self.nest.bounds[&id]);
        let limits = bounds.ends().flat_map(|bound| nest.symbols.nodes(bound));
        let repeats = nest.body.loops[id].repeats.filter(|_| !bounds.counted);
        self.anchors(limits.chain(nest.body.loops[id].site.guard).chain(repeats))
    }

    /// `roots` and all anchored nodes that they need within one iteration, as far as `follow` accepts them.
    pub fn slice(&self, roots: impl IntoIterator<Item = NodeId>, follow: impl Fn(NodeId) -> bool) -> FxHashSet<NodeId> {
        let (mut work, mut slice) = (roots.into_iter().collect_vec(), FxHashSet::default());
        while let Some(node) = work.pop() {
            if slice.insert(node) {
                work.extend(self.inputs(node).iter().filter(|&&input| follow(input)));
            }
        }
        slice
    }

    /// The anchored nodes of the loop `id` that give `node` its value, in order.
    pub fn needed_for(&self, node: NodeId, id: LoopId) -> Vec<NodeId> {
        let slice = self.slice(self.anchors([node]), |_| true);
        self.nest.body.nodes_in(Some(id)).into_iter().filter(|node| slice.contains(node)).collect()
    }

    /// The operands that are values, as opposed to addresses, which are computed from polynomials.
    pub fn value_operands(&self, node: NodeId) -> &'n [NodeId] {
        &self.nest.body[node].operands[self.own_accesses(node).len()..]
    }

    /// The accesses whose addresses are operands of the node. Those of a call are the callee's business.
    fn own_accesses(&self, node: NodeId) -> &[AccessId] {
        if self.nest.body[node].op == Op::Call { &[] } else { self.accesses(node) }
    }

    /// The nodes whose values the code generator reads for `node`.
    fn uses(&self, node: NodeId) -> Vec<NodeId> {
        let nest = self.nest;
        if let Some(form) = nest.closed.get(&node) {
            return nest.symbols.nodes(&form.poly).chain(form.base).collect();
        }
        let addresses = self.own_accesses(node).iter().flat_map(|&access| nest.symbols.nodes(&nest.address(access)));
        let guard = nest.body[node].site.guard.filter(|_| !self.floats(node));
        addresses.chain(self.value_operands(node).iter().copied()).chain(guard).collect()
    }

    fn find_live(&mut self, nodes: &[NodeId]) {
        let body = &self.nest.body;
        let effects = nodes.iter().copied().filter(|&node| body[node].op.writes_memory());
        let results = body.continuation.iter().flat_map(|after| &after.results).map(|result| result.1);
        let control = body.loops_in(None).into_iter().flat_map(|id| self.control(id));
        let mut work: Vec<NodeId> = effects.chain(self.anchors(results)).chain(control).collect();
        while let Some(node) = work.pop() {
            if self.live.insert(node) {
                work.extend(self.inputs(node));
                if let Op::Read(variable) = body[node].op {
                    work.extend(body.variables[variable].writes());
                }
            }
        }
    }
}
