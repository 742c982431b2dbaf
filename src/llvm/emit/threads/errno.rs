//! Gives the calling thread the `errno` that the serial loop would have left: the last that any part has set.

use crate::llvm::emit::Emitter;
use crate::llvm::emit::builder::Predicate;
use crate::llvm::emit::cells::Cell;
use crate::llvm::ir::Val;
use crate::model::Poly;

impl Emitter<'_> {
    /// Whether a pointer points neither into `errno` nor to its end.
    pub(super) fn is_clear_of_errno(&mut self, pointer: &Poly) -> Val {
        let (ir, bits) = (self.ir, self.nest.pointer_bits);
        let distance = ir.subtract(ir.freeze(self.poly(pointer, bits)), ir.pointer_to_int(ir.errno().address, bits));
        ir.compare(Predicate::LLVMIntUGT, distance, self.word(4))
    }

    /// Stores in `error`, if there is one, what `body` leaves in `errno`: zero if it sets none.
    pub(super) fn noting_errno(&mut self, error: Option<Cell>, body: impl FnOnce(&mut Self)) {
        let Some(error) = error else { return body(self) };
        let (ir, errno) = (self.ir, self.ir.errno());
        ir.set(errno, errno.ty.zero());
        body(self);
        ir.set(error, ir.get(errno));
    }

    /// Sets `errno` to the last of `errors` that is not zero, or else to `before`.
    pub(super) fn merge_errno(&mut self, errors: Cell, count: Val, before: Val) {
        let (ir, latest) = (self.ir, self.ir.cell(before));
        self.for_each(count, |_, index| {
            let error = ir.get(ir.nth(errors, index));
            ir.update(latest, |earlier| ir.select(ir.is_zero(error), earlier, error));
        });
        ir.set(ir.errno(), ir.get(latest));
    }
}
