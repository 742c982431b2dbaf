//! Counters by which one thread tells another how far it has come.

use crate::llvm::emit::Emitter;
use crate::llvm::emit::cells::Cell;
use crate::llvm::ir::Val;

/// Counters of progress lie this many cells apart, so that each has its own cache lines.
const SPACING: u32 = 32;
/// How often a waiting thread looks before it yields. Most waits are shorter than a call of the kernel, and on a busy
/// machine a yield costs a whole time slice.
const PATIENCE: i128 = 4000;

impl Emitter<'_> {
    /// `count` counters of progress, each below any iteration.
    pub(super) fn progress(&mut self, count: u32) -> Cell {
        let (ir, none) = (self.ir, self.word(-2 * self.nest.small()));
        let table = ir.table(none.ty(), count * SPACING);
        self.for_each(self.word(count.into()), |emitter, index| _ = ir.set(emitter.progress_of(table, index), none));
        table
    }

    pub(super) fn progress_of(&self, table: Cell, index: Val) -> Cell {
        self.ir.nth(table, self.ir.times(index, SPACING.into()))
    }

    /// Waits until another thread has published at least `needed`.
    pub(super) fn wait(&mut self, progress: Cell, needed: Val) {
        let ir = self.ir;
        let looks = ir.cell(self.word(0));
        self.repeat_while(
            || ir.less(ir.acquire(progress), needed),
            |emitter| {
                ir.update(looks, |looks| ir.plus(looks, 1));
                emitter.when(ir.at_least(ir.get(looks), PATIENCE), |_| ir.yield_processor());
            },
        );
    }
}
