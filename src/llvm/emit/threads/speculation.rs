//! Emits a serial loop whose costly part threads compute ahead.
//!
//! ```text
//! for each window of iterations:
//!   if that pays:  on threads, for i in window:  input[i] = v[i];  output[i] = costly(input[i]);
//!   for i in window:  if (guard)  x[f[i]] = ahead && v[i] == input[i] ? output[i] : costly(v[i]);
//! ```
//!
//! A load under the guard may be out of bounds where the guard is false. It runs ahead only within a page from which
//! the loop has really loaded, and the window ends there. Where the guard seldom holds, no window runs ahead.

use crate::llvm::emit::Emitter;
use crate::llvm::emit::builder::Opcode;
use crate::llvm::emit::cells::Cell;
use crate::llvm::ir::Val;
use crate::model::{AccessId, NodeId, Type};
use crate::plan::team::{Speculation, Team};

/// The most iterations in a window. Their values lie on the stack.
const WINDOW: u32 = 1024;
/// No target protects memory in smaller pieces.
const PAGE: i128 = 4096;
/// The iterations that run serially to reach a new page, and to learn whether the guard has begun to hold often.
const PROBES: [i128; 2] = [8, 256];
/// A shorter window does not run ahead.
const SHORTEST_WINDOW: i128 = 16;

/// What the serial loop notes about its guard in one window.
#[derive(Clone, Copy)]
struct Hits {
    count: Cell,
    latest: Cell,
}

/// What threads have found for each iteration of a window.
struct Tables {
    /// The guessed inputs, then the outputs.
    values: Vec<(NodeId, Cell)>,
    /// An iteration that sets `errno` runs again in its turn.
    errors: Option<Cell>,
}

impl<'p> Emitter<'p> {
    pub(super) fn speculate(&mut self, team: &'p Team, loop_: &'p Speculation) {
        let (ir, [from, to]) = (self.ir, self.limits(&loop_.each));
        let kept = loop_.guessed.iter().chain(&loop_.outputs);
        let values = kept.map(|&node| (node, ir.table(self.type_of(node), WINDOW))).collect();
        let tables = Tables { values, errors: team.sets_errno.then(|| ir.table(ir.int(32), WINDOW)) };
        let unguarded = loop_.guard.is_none();
        let (start, ahead) = (ir.cell(from), ir.cell(ir.truth(unguarded)));
        let length = ir.cell(self.word(if unguarded { WINDOW.into() } else { PROBES[0] }));
        let hits = Hits { count: ir.cell(self.word(0)), latest: ir.cell(from) };
        let remains = || ir.less(ir.get(start), to);
        self.repeat_while(remains, |emitter| {
            let (first, is_ahead) = (ir.get(start), ir.get(ahead));
            let window = [first, ir.least(ir.add(first, ir.get(length)), to)];
            emitter.when(is_ahead, |emitter| ir.keeping_errno(|| emitter.compute_ahead(team, loop_, &tables, window)));
            ir.set(hits.count, emitter.word(0));
            emitter.plain_loop(window, |emitter, counter| {
                emitter.counters.insert(loop_.each.counter, counter);
                emitter.commit(loop_, &tables, is_ahead, ir.subtract(counter, first), hits);
            });
            ir.set(start, window[1]);
            if !unguarded {
                let [next_ahead, next_length] = emitter.next_window(loop_, window, hits);
                ir.set(ahead, next_ahead);
                ir.set(length, next_length);
            }
        });
    }

    fn compute_ahead(&mut self, team: &'p Team, loop_: &'p Speculation, tables: &Tables, window: [Val; 2]) {
        let (ir, forked) = (self.ir, self.ir.at_least(self.available(), 2));
        let chunks = self.cut(window, 1, ir.times(self.available(), 2));
        let outer = self.fixed.clone();
        self.fixed.extend(loop_.guard.map(|guard| (guard, ir.truth(true))));
        self.fork(forked, |emitter, member| {
            emitter.begin_team(team);
            emitter.own_chunks(chunks, member, |emitter, _, range| {
                emitter.plain_loop(range, |emitter, counter| {
                    emitter.counters.insert(loop_.each.counter, counter);
                    let index = ir.subtract(counter, window[0]);
                    emitter.noting_errno(tables.errors.map(|errors| ir.nth(errors, index)), |emitter| {
                        emitter.steps(&loop_.prelude);
                        emitter.steps(&loop_.costly);
                    });
                    for &(node, table) in &tables.values {
                        ir.set(ir.nth(table, index), emitter.value(node));
                    }
                });
            });
        });
        self.threads.unpromised.clear();
        self.fixed = outer;
    }

    /// One iteration of the serial loop, which has the place `index` in its window.
    fn commit(&mut self, loop_: &'p Speculation, tables: &Tables, ahead: Val, index: Val, hits: Hits) {
        let (ir, counter) = (self.ir, self.counters[&loop_.each.counter]);
        let (inputs, outputs) = tables.values.split_at(loop_.guessed.len());
        self.steps(&loop_.before);
        let taken = ir.cell(ir.truth(false));
        self.guarded(loop_.guard, |emitter| {
            ir.update(hits.count, |count| ir.plus(count, 1));
            ir.set(hits.latest, counter);
            emitter.when(ahead, |emitter| {
                let same = inputs.iter().map(|&(node, table)| emitter.is_same(node, ir.get(ir.nth(table, index))));
                let quiet = tables.errors.map_or(ir.truth(true), |errors| ir.is_zero(ir.get(ir.nth(errors, index))));
                let valid = same.fold(quiet, |all, same| ir.both(all, same));
                ir.set(taken, valid);
                emitter.when(valid, |emitter| {
                    outputs.iter().for_each(|&(node, table)| emitter.spill(node, ir.get(ir.nth(table, index))));
                });
            });
        });
        self.when(ir.not(ir.get(taken)), |emitter| emitter.steps(&loop_.costly));
        self.steps(&loop_.after);
    }

    fn is_same(&mut self, node: NodeId, guess: Val) -> Val {
        let (ir, value) = (self.ir, self.value(node));
        let [value, guess] = [value, guess].map(|each| match self.nest.body[node].ty {
            Type::Float(bits) => ir.reinterpret(each, ir.int(bits)),
            _ => each,
        });
        ir.freeze(ir.equal(value, guess))
    }

    /// Whether the next window runs ahead, and its length.
    fn next_window(&mut self, loop_: &Speculation, [start, end]: [Val; 2], hits: Hits) -> [Val; 2] {
        let ir = self.ir;
        // A team computes all values of a window, in the time that one thread needs for its share of them.
        let useful = ir.multiply(ir.get(hits.count), self.available());
        let pays = ir.less(ir.times(ir.subtract(end, start), 5), ir.times(useful, 4));
        let latest = ir.get(hits.latest);
        self.counters.insert(loop_.each.counter, latest);
        let mut length = self.word(WINDOW.into());
        for &(load, stride) in loop_.guarded_loads.iter().filter(|load| load.1 != 0) {
            let beyond = ir.add(ir.plus(latest, 1), self.steps_in_page(load, stride));
            length = ir.least(length, ir.freeze(ir.subtract(beyond, end)));
        }
        let ahead = ir.both(pays, ir.at_least(length, SHORTEST_WINDOW));
        [ahead, ir.select(ahead, length, ir.select(pays, self.word(PROBES[0]), self.word(PROBES[1])))]
    }

    /// How many further iterations of a load stay within the pages that it touches in this one.
    fn steps_in_page(&mut self, load: AccessId, stride: i128) -> Val {
        let (ir, nest) = (self.ir, self.nest);
        self.known.push(Default::default());
        let first = self.poly(&nest.address(load), nest.pointer_bits);
        let end = ir.add(first, self.poly(&nest.accesses[load].bytes, nest.pointer_bits));
        self.known.pop();
        let towards_edge = if stride > 0 { ir.subtract(self.word(0), end) } else { first };
        ir.over(ir.binary(Opcode::LLVMAnd, towards_edge, self.word(PAGE - 1)), stride.abs())
    }
}
