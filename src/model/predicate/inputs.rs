//! Computes, before each call, the values that its summary is written in.
//!
//! ```text
//! void clear(struct row *r) { for (j = 0; j < r->n; j++) r->data[j] = 0; }
//! clear(p);        becomes        n = p->n;  if (n > 0) data = p->data;  clear(p);
//! ```
//!
//! The new nodes are dead unless a run-time test needs them. They are ordinary nodes, so a load can be held for the
//! whole nest, and two calls that compute the same predicate share it.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Builder, Guard};
use crate::model::{Base, Call, Callee, Item, Node, NodeId, Op, Site, Type, Unsupported};

/// How many earlier items are searched for a value that is at hand.
const LOOK_BACK: usize = 100;

impl Builder<'_> {
    pub(super) fn call(&mut self, node: Node, callee: &Callee) -> NodeId {
        let (mut inputs, mut loose) = (FxHashMap::default(), Vec::new());
        if let Some(regions) = &callee.summary.exact {
            for &input in &regions.inputs {
                let value = match regions.arguments.get(&input) {
                    Some(&position) => node.operands[position],
                    None => self.input(&regions.nest.body[input], callee, &inputs, node.site.guard),
                };
                inputs.insert(input, value);
            }
        }
        loose.extend(callee.summary.loose.iter().map(|region| match region.base {
            Base::Argument(position) => node.operands[position],
            Base::Global(value) => self.operand(callee.values[&value]),
        }));
        let id = self.push(node);
        self.body.calls.insert(id, Call { callee: callee.clone(), inputs, loose });
        id
    }

    /// The caller's version of one of the callee's nodes, for a call that runs under `guard`.
    fn input(&mut self, source: &Node, callee: &Callee, known: &FxHashMap<NodeId, NodeId>, guard: Guard) -> NodeId {
        let origin = source.origin.map(|origin| callee.values[&origin]);
        match (origin, &source.op) {
            (Some(origin), _) if source.outside => return self.operand(origin),
            (None, &Op::Constant(value)) => return self.body.add_constant(value, source.ty),
            _ => {}
        }
        let operands: SmallVec<[NodeId; 3]> = source.operands.iter().map(|operand| known[operand]).collect();
        let site = Site { parent: self.parent, guard: None };
        let id = self.body.nodes.push(Node { operands, site, origin, ..source.clone() });
        let at_hand = if self.body.is_speculatable(id) { self.same_value(id) } else { self.stored_value(id, guard) };
        if let Some(value) = at_hand {
            return value;
        }
        if !self.body.is_speculatable(id) {
            self.body.nodes[id].site.guard = self.both(guard, source.site.guard.map(|own| known[&own]));
        }
        self.body.items_mut(self.parent).push(Item::Node(id));
        id
    }

    fn recent(&self) -> impl Iterator<Item = Item> {
        self.body.items(self.parent).iter().rev().take(LOOK_BACK).copied()
    }

    fn same_value(&self, id: NodeId) -> Option<NodeId> {
        let node = &self.body[id];
        let is_same = |other: &Node| {
            let described = !matches!(node.op, Op::Pure { .. }) || other.origin == node.origin;
            described
                && (&other.op, other.ty, &other.operands, other.site) == (&node.op, node.ty, &node.operands, node.site)
        };
        self.recent().find_map(|item| match item {
            Item::Node(other) if is_same(&self.body[other]) => Some(other),
            _ => None,
        })
    }

    /// What a load would give, if it reads a local that was set for the call, as Fortran passes its scalars.
    fn stored_value(&self, load: NodeId, guard: Guard) -> Option<NodeId> {
        let body = &self.body;
        let Op::Load { bytes } = body[load].op else { return None };
        let (object, offset) = body.location(body[load].operands[0]);
        Some(object).filter(|&object| self.is_local(object) && body[load].ty != Type::Other)?;
        let mut nodes = Vec::new();
        body.collect_nodes(&self.recent().collect::<Vec<_>>(), &mut nodes);
        let mut writes = nodes.into_iter().filter(|&node| body[node].op.writes_memory());
        let store = &body[writes.find(|&write| !self.misses(write, object, offset, bytes))?];
        let whole = store.op == Op::Store { bytes } && body.location(store.operands[0]) == (object, offset);
        let certain = store.site.parent == self.parent && store.site.guard.is_none_or(|own| Some(own) == guard);
        (whole && certain && body[store.operands[1]].ty == body[load].ty).then(|| store.operands[1])
    }

    /// Whether a node evidently writes none of some bytes of a local object.
    fn misses(&self, write: NodeId, object: NodeId, offset: i64, length: u32) -> bool {
        let body = &self.body;
        let is_other = |address: NodeId| {
            let base = body.base(address);
            let is_given = body[base].outside
                && body[base].origin.is_some_and(|value| self.function.values[value].block.is_none());
            base != object && (is_given || self.is_local(base))
        };
        match body[write].op {
            Op::Store { bytes } if body.location(body[write].operands[0]).0 == object => {
                let gap = i128::from(body.location(body[write].operands[0]).1) - i128::from(offset);
                gap >= length.into() || -gap >= bytes.into()
            }
            _ => !body.is_opaque(write) && body.written_pointers(write).into_iter().all(is_other),
        }
    }

    fn is_local(&self, node: NodeId) -> bool {
        let is_allocation = |value| self.function.values[value].op == Op::Unsupported(Unsupported::StackAllocation);
        self.body[node].origin.is_some_and(is_allocation)
    }
}
