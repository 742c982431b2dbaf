//! Emits runs of nodes under their guards, as branches or as masks.

use rustc_hash::FxHashMap;

use super::Emitter;
use crate::llvm::ir::{Bb, Val};
use crate::model::NodeId;
use crate::plan::Run;

impl Emitter<'_> {
    /// Emits `body` under a scalar condition. Returns the blocks from which the join is reached: around it, and
    /// through it.
    pub(super) fn when(&mut self, condition: Val, body: impl FnOnce(&mut Self)) -> [Bb; 2] {
        let (around, then) = (self.ir.current(), self.ir.block(c"arrayssa.then"));
        self.ir.enter(then);
        self.known.push(FxHashMap::default());
        body(self);
        self.known.pop();
        let (through, join) = (self.ir.current(), self.ir.block(c"arrayssa.join"));
        self.ir.jump(join);
        self.ir.enter(around);
        self.ir.branch(condition, then, join);
        self.ir.enter(join);
        [around, through]
    }

    pub(super) fn guarded(&mut self, guard: Option<NodeId>, body: impl FnOnce(&mut Self)) {
        match guard.map(|guard| self.value(guard)) {
            Some(condition) => _ = self.when(condition, body),
            None => body(self),
        }
    }

    pub(super) fn run(&mut self, run: &Run) {
        self.under(&run.guards, self.lanes.and_then(|lanes| lanes.mask), &run.nodes, &mut |emitter, mask| {
            emitter.nodes(&run.nodes, mask);
            run.prefetches.iter().for_each(|prefetches| emitter.prefetch(prefetches));
        });
    }

    /// Emits anchored nodes in order. Neighbours with the same guard share one test of it.
    pub(super) fn nodes(&mut self, nodes: &[NodeId], mask: Option<Val>) {
        let body = &self.nest.body;
        for group in nodes.chunk_by(|&a, &b| body[a].site.guard == body[b].site.guard) {
            self.under(body[group[0]].site.guard.as_slice(), mask, group, &mut |emitter, mask| {
                group.iter().for_each(|&node| emitter.anchored(node, mask));
            });
            for &node in group {
                if let Some(value) = self.recall(node).filter(|_| self.crossing.contains(&node)) {
                    self.spill(node, value);
                }
            }
        }
    }

    /// Runs `body`, which defines `nodes`, where the guards hold. A guard that is the same in all lanes becomes a
    /// branch, and any other joins the mask.
    fn under(
        &mut self,
        guards: &[NodeId],
        mask: Option<Val>,
        nodes: &[NodeId],
        body: &mut dyn FnMut(&mut Self, Option<Val>),
    ) {
        let Some((&guard, rest)) = guards.split_first() else { return body(self, mask) };
        let (ir, condition) = (self.ir, self.value(guard));
        let (mask, condition) = if condition.ty().lanes().is_none() {
            // Under a mask with no lane left, the original would not have looked at the guard.
            (mask, if mask.is_some() { ir.freeze(condition) } else { condition })
        } else {
            let mask = mask.map_or(condition, |mask| ir.both(mask, condition));
            if !nodes.iter().any(|&node| self.nest.body[node].op.writes_memory()) {
                return self.under(rest, Some(mask), nodes, body);
            }
            // A masked store is slow even with no lane enabled, where the scalar code did nothing at all.
            (Some(mask), ir.any(mask))
        };
        let mut defined = Vec::new();
        let [around, through] = self.when(condition, |emitter| {
            emitter.under(rest, mask, nodes, body);
            defined.extend(nodes.iter().filter_map(|&node| Some((node, emitter.recall(node)?))));
        });
        for (node, value) in defined {
            self.remember(node, ir.phi(&[(value.ty().poison(), around), (value, through)]));
        }
    }
}
