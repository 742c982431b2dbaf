//! Emits the test that the rows of matrices are disjoint: a loop over all pairs, which LLVM vectorizes.

use super::Emitter;
use super::builder::Opcode;
use crate::llvm::ir::Val;
use crate::model::{RowTest, Rows, Sign};
use crate::plan::{For, Kind};

impl Emitter<'_> {
    /// Whether the test passes. It reads the tables only if their sizes could be computed.
    pub(super) fn rows_apart(&mut self, test: &RowTest) -> Val {
        let (ir, bits) = (self.ir, self.nest.pointer_bits);
        let second = test.second.as_ref().unwrap_or(&test.first);
        self.overflowed = Some(ir.truth(false));
        let [first_span, second_span] =
            [&test.first, second].map(|rows| self.span(&rows.span, &mut Default::default()));
        let counts = [&test.first, second]
            .map(|rows| rows.table.as_ref().map(|table| ir.resize(self.exact(&table.count), bits, Sign::Signed)));
        let computed = ir.not(self.overflowed.take().expect("set above"));

        // An integer, because LLVM vectorizes a reduction of those best.
        let (word, overlaps) = (ir.int(bits), ir.slot(ir.int(bits)));
        ir.store(word.zero(), overlaps, 1, None);
        self.when(computed, |emitter| {
            emitter.each_row(&test.first, first_span, counts[0], false, &mut |emitter, index, first| {
                let count = if test.second.is_some() { counts[1] } else { index };
                emitter.each_row(second, second_span, count, index.is_some(), &mut |emitter, _, second| {
                    let overlap = ir.resize(ir.not(emitter.apart(first, second)), bits, Sign::Unsigned);
                    ir.store(ir.binary(Opcode::LLVMOr, ir.load(word, overlaps, 1, None), overlap), overlaps, 1, None);
                });
            });
        });
        ir.both(
            computed,
            ir.compare(super::builder::Predicate::LLVMIntEQ, ir.load(word, overlaps, 1, None), word.zero()),
        )
    }

    /// Emits `body` for the first `count` rows, with each one's index and span.
    fn each_row(
        &mut self,
        rows: &Rows,
        [start, length]: [Val; 2],
        count: Option<Val>,
        hot: bool,
        body: &mut impl FnMut(&mut Self, Option<Val>, [Val; 2]),
    ) {
        let Some((table, count)) = rows.table.as_ref().zip(count) else { return body(self, None, [start, length]) };
        let (ir, first) = (self.ir, self.pointer(table.base, &table.offset));
        let latch = self.counted_loop(count.ty().zero(), count, 1, |emitter, index| {
            let entry = ir.offset(first, ir.binary(Opcode::LLVMMul, index, index.ty().integer(table.stride)));
            let row = ir.freeze(ir.load(start.ty(), entry, 1, None));
            body(emitter, Some(index), [ir.binary(Opcode::LLVMAdd, row, start), length]);
        });
        let kind = if hot { Kind::Serial } else { Kind::Finished };
        self.end_loop(&For::whole(self.nest, self.nest.root(), kind, Vec::new()), latch);
    }
}
