//! Emits calls, which may have to use a thread's copies of arrays, and must run the bodies that were summarized.

use itertools::Itertools;

use super::WORKER;
use crate::llvm::emit::Emitter;
use crate::llvm::ffi;
use crate::llvm::ir::Val;
use crate::model::NodeId;
use crate::plan::team::Route;

impl Emitter<'_> {
    pub(super) fn call(&mut self, node: NodeId) -> Val {
        let (ir, nest) = (self.ir, self.nest);
        let mut operands: Vec<Val> = nest.body[node].operands.iter().map(|&operand| self.value(operand)).collect();
        let (mut globals, mut holders, mut pointers, mut held) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let views = self.flow.accesses(node).iter().filter_map(|access| self.threads.views.get(access).copied());
        for view in views.unique_by(|view| std::ptr::from_ref(view.replica())).collect_vec() {
            let redirect = view.replica().calls.iter().find(|each| each.call == node).expect("the plan has a route");
            let (original, private) = (self.value(nest.arrays[view.replica().array].base), self.base_of(view));
            let private = |pointer: Val| {
                let [to, from] = [pointer, original].map(|each| ir.pointer_to_int(each, nest.pointer_bits));
                ir.offset(private, ir.subtract(to, from))
            };
            for &route in &redirect.routes {
                match route {
                    Route::Argument(position) => operands[position] = private(operands[position]),
                    Route::Global(global) => {
                        globals.push(self.lifted.values[global].0);
                        pointers.push(private(self.lifted.values[global]).0);
                    }
                    Route::Held(holder) => {
                        holders.push(self.lifted.values[holder].0);
                        held.push(private(original).0);
                    }
                }
            }
            for written in &redirect.written {
                let happens = ir.freeze(self.cond(&written.cond));
                self.when(happens, |emitter| emitter.stamp(view, &written.offset, &written.bytes));
            }
        }
        let call = ir.copy(self.original(node), &operands, None);
        pointers.extend(held);
        // SAFETY: the call is new, and the plan has asked whether each global can be replaced.
        Val(unsafe {
            ffi::arrayssa_clone_callees(
                call.0,
                globals[..].into(),
                holders[..].into(),
                pointers[..].into(),
                WORKER.as_ptr(),
            )
        })
    }
}
