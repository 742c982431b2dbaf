//! Loads a value once, where the program loads it again because another array might overlap it.
//!
//! ```text
//! k = start[i];                          k = start[i];  end = start[i + 1];
//! if (k < start[i + 1])                  if (k < end)
//!   do value[k] = 0;                       do value[k] = 0;
//!   while (++k < start[i + 1]);            while (++k < end);
//! ```
//!
//! Only loads from arrays that the nest does not write are moved. So the body stays right if different arrays do not
//! overlap, which a verdict tests anyway.

use itertools::Itertools;

use super::{Body, FloatOp, LoopId, NodeId, Op, Type};

/// How many operations are followed to compare or move an address.
const LONGEST_ADDRESS: u32 = 8;

impl Body {
    /// For a body that is one loop.
    pub(super) fn merge_rereads(&mut self) {
        let root = self.root();
        let loads = self.steady_loads(root);
        for id in self.loops_in(Some(root)).into_iter().rev() {
            for &load in &loads {
                let site = self[load].site;
                if site.parent == Some(id)
                    && site.guard.is_none()
                    && self.is_fixed(self[load].operands[0], id, LONGEST_ADDRESS)
                {
                    self.hoist(load, id);
                    self.nodes[load].site.guard = self.loops[id].site.guard;
                    self.needs_disjoint_arrays = true;
                }
            }
        }
        let mut kept: Vec<NodeId> = Vec::new();
        for load in self.nodes_in(Some(root)).into_iter().filter(|node| loads.contains(node)) {
            match kept.iter().copied().find(|&earlier| self.repeats(earlier, load)) {
                Some(earlier) => {
                    self.redirect(|node| (node == load).then_some(earlier));
                    self.blank(load);
                    self.needs_disjoint_arrays = true;
                }
                None => kept.push(load),
            }
        }
        self.merge_call_inputs(root);
    }

    /// Merges what different calls compute from values that have turned out to be the same.
    fn merge_call_inputs(&mut self, root: LoopId) {
        let inputs = self.calls.values().flat_map(|call| call.inputs.values().copied()).collect_vec();
        let is_computed =
            |node: &NodeId| inputs.contains(node) && self.is_speculatable(*node) && self[*node].site.guard.is_none();
        let computed = self.nodes_in(Some(root)).into_iter().filter(is_computed).collect_vec();
        for (position, &node) in computed.iter().enumerate() {
            let is_same = |&&earlier: &&NodeId| {
                self[earlier].site == self[node].site && self.are_equal(earlier, node, LONGEST_ADDRESS)
            };
            if let Some(&earlier) = computed[..position].iter().find(is_same) {
                self.redirect(|other| (other == node).then_some(earlier));
            }
        }
    }

    /// The loads of scalars from arrays that the loop does not write.
    fn steady_loads(&self, root: LoopId) -> Vec<NodeId> {
        let nodes = self.nodes_in(Some(root));
        let written = nodes.iter().flat_map(|&node| self.written_pointers(node)).map(|pointer| self.base(pointer));
        let written = written.collect_vec();
        // Another kind of base may turn out to be an offset from one of these.
        let is_plain = |base: &NodeId| matches!(self[*base].op, Op::Input | Op::Load { .. } | Op::Call);
        if !written.iter().all(is_plain) || nodes.iter().any(|&node| self[node].op == Op::Exit || self.is_opaque(node))
        {
            return Vec::new();
        }
        let is_steady = |&node: &NodeId| {
            matches!((&self[node].op, self[node].ty), (Op::Load { .. }, Type::Int(_) | Type::Float(_) | Type::Pointer))
                && Some(self.base(self[node].operands[0]))
                    .is_some_and(|base| is_plain(&base) && self[base].site.parent.is_none() && !written.contains(&base))
        };
        nodes.iter().copied().filter(is_steady).collect()
    }

    /// Whether a value can be computed before the loop `id`.
    fn is_fixed(&self, node: NodeId, id: LoopId, depth: u32) -> bool {
        !self.encloses(id, self[node].site.parent)
            || depth > 0
                && self[node].site.parent == Some(id)
                && self.is_speculatable(node)
                && self[node].operands.iter().all(|&operand| self.is_fixed(operand, id, depth - 1))
    }

    /// Moves a node of the loop `id`, with its operands there, before that loop.
    fn hoist(&mut self, node: NodeId, id: LoopId) {
        if self[node].site.parent == Some(id) {
            self[node].operands.clone().into_iter().for_each(|operand| self.hoist(operand, id));
            self.move_before(node, id, None);
        }
    }

    /// Whether `earlier` has loaded the same value whenever `load` runs.
    fn repeats(&self, earlier: NodeId, load: NodeId) -> bool {
        let (first, second) = (&self[earlier], &self[load]);
        let around = self.ancestors(second.site.parent).map(|id| self.loops[id].site);
        let mut sites = around.chain([second.site]).filter(|site| site.parent == first.site.parent);
        (&first.op, first.ty) == (&second.op, second.ty)
            && sites.any(|site| first.site.guard.is_none() || first.site.guard == site.guard)
            && self.are_equal(first.operands[0], second.operands[0], LONGEST_ADDRESS)
    }

    fn are_equal(&self, a: NodeId, b: NodeId, depth: u32) -> bool {
        let (first, second) = (&self[a], &self[b]);
        let is_described =
            first.op.is_pure() && !matches!(first.op, Op::Pure { .. } | Op::Float { op: FloatOp::MulAdd, .. });
        a == b
            || depth > 0
                && is_described
                && (&first.op, first.ty) == (&second.op, second.ty)
                && first.operands.iter().zip(&second.operands).all(|(&a, &b)| self.are_equal(a, b, depth - 1))
    }
}
