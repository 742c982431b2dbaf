//! Emits a pipelined nest: the threads take its rows in turn, and each follows the one before it, tile by tile.
//!
//! A thread publishes one number that only grows: its row times the *span*, plus the columns that it has done. The
//! last number of a span says that the row is complete. Since each row has itself waited, no row waits for any but the
//! one before it. A band of rows counts as one.

use std::iter::zip;

use rustc_hash::FxHashMap;

use super::Member;
use crate::llvm::emit::Emitter;
use crate::llvm::emit::builder::Opcode;
use crate::llvm::emit::cells::Cell;
use crate::llvm::ir::Val;
use crate::plan::Work;
use crate::plan::team::{Bands, Team, Wavefront};

/// Further threads stay idle. The counters lie on the stack.
const MOST_THREADS: u32 = 64;
/// The tiles in a row, for each thread; and the most iterations in one.
const TILES_PER_THREAD: i128 = 8;
const LONGEST_TILE: i128 = 1024;

/// What the rows of a band keep between tiles lies on the stack.
const HIGHEST_BAND: u32 = 128;

/// A row's own counter of progress and that of the row before it, with their values for no columns done.
struct Row {
    own: (Cell, Val),
    before: (Cell, Val),
    is_first: Val,
    /// The range of columns, and the progress that says that the row is complete.
    columns: [Val; 2],
    complete: Val,
    /// The columns in a tile.
    tile: Val,
}

impl<'p> Emitter<'p> {
    pub(super) fn wavefront(&mut self, team: &'p Team, front: &'p Wavefront) {
        let (ir, rows) = (self.ir, &front.rows);
        let ([from, to], columns) = (self.limits(rows), self.limits(&front.columns));
        let span = ir.plus(ir.most(ir.subtract(columns[1], columns[0]), self.word(0)), 2);
        let (progress, work) = (self.progress(MOST_THREADS), self.work(&team.work));
        let is_long = front.bands.as_ref().map(|bands| ir.at_least(self.work(&bands.row_by_row), Work::WORTH_A_TEAM));
        let [row_step, column_step] = [rows, &front.columns].map(|each| i128::from(each.fixed_step()));
        self.fork(self.pays(work), |emitter, member| {
            let Member { thread, team: size } = emitter.place_in(team, member);
            emitter.begin_team(team);
            let (size, number) = (ir.least(size, emitter.word(MOST_THREADS.into())), ir.cell(thread));
            let divided = |whole, parts| ir.binary(Opcode::LLVMUDiv, whole, ir.times(size, parts));
            let tile = ir.times(ir.clamp(divided(span, TILES_PER_THREAD * column_step), 1, LONGEST_TILE), column_step);
            let height = is_long.map_or(emitter.word(1), |is_long| {
                let share = ir.plus(divided(ir.plus(ir.subtract(to, from), -1), row_step), 1);
                ir.select(is_long, emitter.word(1), ir.clamp(share, 1, HIGHEST_BAND.into()))
            });
            let height = ir.times(height, row_step);
            let counter = || ir.add(from, ir.multiply(ir.get(number), height));
            let remains = || ir.both(ir.less(thread, size), ir.less(counter(), to));
            emitter.repeat_while(remains, |emitter| {
                let before = ir.binary(Opcode::LLVMURem, ir.plus(ir.add(thread, size), -1), size);
                let start = ir.multiply(ir.get(number), span);
                let row = Row {
                    own: (emitter.progress_of(progress, thread), start),
                    before: (emitter.progress_of(progress, before), ir.subtract(start, span)),
                    is_first: ir.is_zero(ir.get(number)),
                    columns,
                    complete: ir.plus(span, -1),
                    tile,
                };
                match &front.bands {
                    Some(bands) => {
                        emitter.band(front, bands, &row, [counter(), ir.least(ir.add(counter(), height), to)])
                    }
                    None => emitter.row(front, &row, counter()),
                }
                ir.publish(row.own.0, ir.add(row.own.1, row.complete));
                ir.update(number, |number| ir.add(number, size));
            });
        });
    }

    /// Waits until the row may run so many of its columns.
    fn follow_row(&mut self, front: &Wavefront, row: &Row, done: Val) {
        let ir = self.ir;
        let needed = ir.add(row.before.1, ir.least(ir.plus(done, front.lag), row.complete));
        self.when(ir.not(row.is_first), |emitter| emitter.wait(row.before.0, needed));
    }

    /// Emits `body` for each tile of the columns, as soon as it may run, with the tile's limits. There is at least one.
    fn tiles(&mut self, front: &Wavefront, row: &Row, body: impl FnOnce(&mut Self, [Val; 2])) {
        let (ir, [from, to]) = (self.ir, row.columns);
        let start = ir.cell(from);
        let remains = || ir.less(ir.get(start), ir.most(to, ir.plus(from, 1)));
        self.repeat_while(remains, |emitter| {
            let (first, next) = (ir.get(start), ir.add(ir.get(start), row.tile));
            let end = ir.least(next, to);
            let done = ir.most(ir.subtract(end, from), emitter.word(0));
            emitter.follow_row(front, row, done);
            body(emitter, [first, end]);
            ir.publish(row.own.0, ir.add(row.own.1, done));
            ir.set(start, next);
        });
    }

    fn row(&mut self, front: &'p Wavefront, row: &Row, counter: Val) {
        self.counters.insert(front.rows.counter, counter);
        self.follow_row(front, row, self.word(1));
        self.steps(&front.prologue);
        self.guarded(front.columns.guard, |emitter| {
            emitter.tiles(front, row, |emitter, tile| emitter.range(&front.columns, tile));
        });
        self.follow_row(front, row, row.complete);
        self.steps(&front.epilogue);
    }

    /// A row's prologue runs with its first tile, and its epilogue with its last.
    fn band(&mut self, front: &'p Wavefront, bands: &Bands, row: &Row, [top, bottom]: [Val; 2]) {
        let ir = self.ir;
        let types = bands.variables.iter().map(|&id| self.variable_type(id));
        let types = types.chain(bands.values.iter().map(|&node| self.type_of(node)));
        let tables: Vec<Cell> = types.map(|ty| ir.table(ty, HIGHEST_BAND)).collect();
        let (variables, values) = tables.split_at(bands.variables.len());
        self.tiles(front, row, |emitter, tile| {
            let (is_first, is_last) = (ir.equal(tile[0], row.columns[0]), ir.equal(tile[1], row.columns[1]));
            emitter.when(is_last, |emitter| emitter.follow_row(front, row, row.complete));
            let latch = emitter.counted_loop(top, bottom, front.rows.fixed_step(), |emitter, counter| {
                let own = |&table: &Cell| ir.nth(table, ir.subtract(counter, top));
                emitter.counters.insert(front.rows.counter, counter);
                emitter.when(is_first, |emitter| {
                    emitter.steps(&front.prologue);
                    zip(&bands.values, values).for_each(|(&node, table)| _ = ir.set(own(table), emitter.value(node)));
                });
                emitter.when(ir.not(is_first), |emitter| {
                    zip(&bands.values, values).for_each(|(&node, table)| emitter.spill(node, ir.get(own(table))));
                    zip(&bands.variables, variables)
                        .for_each(|(&id, table)| emitter.set_variable(id, ir.get(own(table))));
                });
                emitter.known.push(FxHashMap::default());
                emitter.guarded(front.columns.guard, |emitter| emitter.range(&front.columns, tile));
                emitter.known.pop();
                zip(&bands.variables, variables).for_each(|(&id, table)| _ = ir.set(own(table), emitter.variable(id)));
                emitter.when(is_last, |emitter| emitter.steps(&front.epilogue));
            });
            emitter.mark_auxiliary(latch);
        });
    }
}
