//! Joins a finished version of a nest to its function.

use super::builder::Builder;

use crate::llvm::ffi;
use crate::llvm::ir::{Bb, Val};
use crate::llvm::lift::{DONE, Lifted};
use crate::model::{NaturalLoopId, Op};
use crate::plan::Plan;

pub struct Version {
    pub entry: Bb,
    /// These two still lack their terminators.
    pub fallback: Bb,
    pub exit: Bb,
    /// Pairs of a stand-in and the header's phi whose first value it is.
    pub stand_ins: Vec<(Val, Val)>,
    /// Pairs of a value of the original nest and its counterpart at `exit`.
    pub results: Vec<(Val, Val)>,
}

impl Version {
    pub fn join(mut self, lifted: &Lifted, ir: &Builder, root: NaturalLoopId, plan: &Plan) {
        let function = &lifted.function;
        let header = lifted.blocks[function.loops[root].header()];
        let within = plan.roots().flat_map(|id| &function.loops[id].blocks).chain(&plan.nest.body.between);
        let blocks: Vec<_> = within.clone().map(|&block| lifted.blocks[block].0).collect();
        // A second run of the pass must stay away from the original loops.
        plan.roots().flat_map(|id| function.loops_in(id)).for_each(|id| lifted.mark_loop(id, &[DONE]));
        if plan.launch.is_some() {
            // SAFETY: the builder's function is the one being changed.
            unsafe { ffi::arrayssa_allow_runtime_calls(ir.function) };
        }

        // SAFETY: here and below, all blocks and values belong to the function, and triage has made sure that the
        // edges into the header can be redirected.
        let before = Bb(unsafe { ffi::arrayssa_split_entries(header.0, blocks[..].into()) });
        for (stand_in, phi) in self.stand_ins {
            let first = phi.incoming(before);
            self.results.iter_mut().filter(|result| result.1 == stand_in).for_each(|result| result.1 = first);
            stand_in.replace_with(first);
        }
        ir.enter(self.fallback);
        ir.jump(header);
        unsafe { ffi::arrayssa_rename_predecessor(header.0, before.0, self.fallback.0) };
        before.set_successor(0, self.entry);

        // A later nest may have put a block of its own on the exit edge, so that is found by its position.
        let after = plan.nest.body.continuation.as_ref().expect("a planned nest has an exit");
        let from = lifted.blocks[after.from];
        let (to, _) = from
            .successors()
            .zip(&lifted.successors[after.from])
            .find(|edge| *edge.1 == after.to)
            .expect("the exit is an edge");
        ir.enter(self.exit);
        ir.jump(to);
        unsafe { ffi::arrayssa_add_predecessor(to.0, self.exit.0, from.0) };
        for (original, copy) in self.results {
            unsafe { ffi::arrayssa_merge_definitions(original.0, copy.0, self.exit.0, blocks[..].into()) };
        }

        // The new code has no lifetime markers, so the objects that had them in the nest must always be live.
        let markers = within
            .flat_map(|&block| &function.blocks[block].values)
            .map(|&value| &function.values[value])
            .filter(|value| matches!(value.op, Op::Lifetime { .. }));
        for marker in markers {
            unsafe { ffi::arrayssa_drop_lifetime(lifted.values[marker.operands[0]].0) };
        }
    }
}
