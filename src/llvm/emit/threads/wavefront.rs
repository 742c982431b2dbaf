//! Emits a pipelined nest: the threads take its rows in turn, and each follows the one before it, tile by tile.
//!
//! A thread publishes one number that only grows: its row times the *span*, plus the columns that it has done. The
//! last number of a span says that the row is complete. Since each row has itself waited, no row waits for any but the
//! one before it.

use super::Member;
use super::runtime::Cell;
use crate::llvm::emit::Emitter;
use crate::llvm::emit::builder::Opcode;
use crate::llvm::ir::Val;
use crate::plan::threads::{Team, Wavefront};

/// Further threads stay idle. The counters lie on the stack.
const MOST_THREADS: u32 = 64;
/// The tiles in a row, for each thread; and the most iterations in one.
const TILES_PER_THREAD: i128 = 8;
const LONGEST_TILE: i128 = 1024;

/// A row's own counter of progress and that of the row before it, with their values for no columns done.
struct Row {
    own: (Cell, Val),
    before: (Cell, Val),
    is_first: Val,
}

impl<'p> Emitter<'p> {
    pub(super) fn wavefront(&mut self, team: &'p Team, front: &'p Wavefront) {
        let (ir, rows) = (self.ir, &front.rows);
        let ([from, to], columns) = (self.limits(rows), self.limits(&front.columns));
        let span = ir.plus(ir.most(ir.subtract(columns[1], columns[0]), self.word(0)), 2);
        let (progress, work) = (self.progress(MOST_THREADS), self.work(&team.work));
        self.fork(self.pays(work), |emitter, Member { thread, team: size }| {
            emitter.begin_team(team);
            let (size, number) = (ir.least(size, emitter.word(MOST_THREADS.into())), ir.cell(thread));
            let counter = || ir.add(from, ir.times(ir.get(number), rows.fixed_step().into()));
            let remains = || ir.both(ir.less(thread, size), ir.less(counter(), to));
            emitter.repeat_while(remains, |emitter| {
                let before = ir.binary(Opcode::LLVMURem, ir.plus(ir.add(thread, size), -1), size);
                let start = ir.multiply(ir.get(number), span);
                let row = Row {
                    own: (emitter.progress_of(progress, thread), start),
                    before: (emitter.progress_of(progress, before), ir.subtract(start, span)),
                    is_first: ir.is_zero(ir.get(number)),
                };
                emitter.counters.insert(rows.counter, counter());
                emitter.row(front, &row, columns, span, size);
                ir.update(number, |number| ir.add(number, size));
            });
        });
    }

    fn row(&mut self, front: &'p Wavefront, row: &Row, [from, to]: [Val; 2], span: Val, threads: Val) {
        let (ir, step, complete) = (self.ir, i128::from(front.columns.fixed_step()), self.ir.plus(span, -1));
        let follow = |emitter: &mut Self, done: Val| {
            let needed = ir.add(row.before.1, ir.least(ir.plus(done, front.lag), complete));
            emitter.when(ir.not(row.is_first), |emitter| emitter.wait(row.before.0, needed));
        };
        follow(self, self.word(1));
        self.steps(&front.prologue);
        let length = ir.binary(Opcode::LLVMUDiv, span, ir.times(threads, TILES_PER_THREAD * step));
        let (length, start) = (ir.times(ir.clamp(length, 1, LONGEST_TILE), step), ir.cell(from));
        self.guarded(front.columns.guard, |emitter| {
            let remains = || ir.less(ir.get(start), to);
            emitter.repeat_while(remains, |emitter| {
                let end = ir.least(ir.add(ir.get(start), length), to);
                follow(emitter, ir.subtract(end, from));
                emitter.range(&front.columns, [ir.get(start), end]);
                ir.publish(row.own.0, ir.add(row.own.1, ir.subtract(end, from)));
                ir.set(start, end);
            });
        });
        follow(self, complete);
        self.steps(&front.epilogue);
        ir.publish(row.own.0, ir.add(row.own.1, complete));
    }
}
