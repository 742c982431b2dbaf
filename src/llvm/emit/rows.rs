//! Emits the test that the rows of matrices are disjoint: a loop over all pairs, which LLVM vectorizes.

use super::Emitter;
use super::builder::Opcode;
use crate::llvm::ir::Val;
use crate::model::{RowTest, Rows, Sign, Table};
use crate::plan::{For, Kind};

impl Emitter<'_> {
    /// Whether the test passes. It reads the tables only if their sizes could be computed.
    pub(super) fn rows_apart(&mut self, test: &RowTest) -> Val {
        let (ir, bits) = (self.ir, self.nest.pointer_bits);
        let second = test.second.as_ref().unwrap_or(&test.first);
        let (([first_span, second_span], counts), computed) = self.checked(|emitter| {
            let spans = [&test.first, second].map(|rows| emitter.span(&rows.span, &mut Default::default()));
            let mut count = |table: &Table| ir.resize(emitter.exact(&table.count), bits, Sign::Signed);
            (spans, [&test.first, second].map(|rows| rows.table.as_ref().map(&mut count)))
        });
        // An integer, because LLVM vectorizes a reduction of those best.
        let overlaps = ir.cell(ir.int(bits).zero());
        self.when(computed, |emitter| {
            emitter.each_row(&test.first, first_span, counts[0], false, &mut |emitter, index, first| {
                let count = if test.second.is_some() { counts[1] } else { index };
                emitter.each_row(second, second_span, count, index.is_some(), &mut |emitter, _, second| {
                    let overlap = ir.resize(ir.not(emitter.apart(first, second)), bits, Sign::Unsigned);
                    ir.update(overlaps, |earlier| ir.binary(Opcode::LLVMOr, earlier, overlap));
                });
            });
        });
        ir.both(computed, ir.is_zero(ir.get(overlaps)))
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
            let entry = ir.offset(first, ir.times(index, table.stride));
            let row = ir.freeze(ir.load(start.ty(), entry, 1, None));
            body(emitter, Some(index), [ir.add(row, start), length]);
        });
        let kind = if hot { Kind::Serial } else { Kind::Finished };
        self.end_loop(&For::whole(self.nest, self.nest.root(), kind, Vec::new()), latch);
    }
}
