//! Cuts a range into chunks, and hands those to the threads of a team.
//!
//! Each thread starts with the chunk of its own number, so a loop that runs again finds its data in the same cache.
//! Further chunks go to whichever thread asks first, in ascending order.

use super::Member;
use crate::llvm::emit::Emitter;
use crate::llvm::emit::builder::Opcode;
use crate::llvm::emit::cells::Cell;
use crate::llvm::ir::{Ty, Val};

/// What is recorded for each chunk lies on the stack.
const MOST_CHUNKS: u32 = 512;
/// Where iterations differ in length.
const CHUNKS_PER_THREAD: i128 = 16;

/// A range in `count` chunks, none of which is empty.
#[derive(Clone, Copy)]
pub struct Chunks {
    pub count: Val,
    limits: [Val; 2],
    step: u32,
    trips: Val,
    tickets: Cell,
}

impl<'p> Emitter<'p> {
    /// How many chunks suit a team, or the calling thread if `forked` is false.
    pub(super) fn chunks_for(&self, forked: Val, even: bool) -> Val {
        let wanted = self.ir.times(self.available(), if even { 1 } else { CHUNKS_PER_THREAD });
        self.ir.select(forked, wanted, self.word(1))
    }

    /// Cuts a range into at most `wanted` chunks.
    pub(super) fn cut(&self, limits @ [from, to]: [Val; 2], step: u32, wanted: Val) -> Chunks {
        let ir = self.ir;
        let trips = ir.over(ir.plus(ir.subtract(to, from), i128::from(step) - 1), step.into());
        let trips = ir.select(ir.less(from, to), trips, self.word(0));
        let count = ir.least(trips, ir.clamp(wanted, 1, MOST_CHUNKS.into()));
        Chunks { count, limits, step, trips, tickets: ir.cell(self.word(0)) }
    }

    /// Room for one value from each chunk.
    pub(super) fn record(&self, ty: Ty) -> Cell {
        self.ir.table(ty, MOST_CHUNKS)
    }

    /// Emits `body` for each chunk that falls to a thread, with the chunk's number and limits.
    pub(super) fn own_chunks(&mut self, chunks: Chunks, member: Member, body: impl FnOnce(&mut Self, Val, [Val; 2])) {
        let (ir, Chunks { count, limits: [from, to], step, trips, tickets }) = (self.ir, chunks);
        let current = ir.cell(member.thread);
        let remains = || ir.less(ir.get(current), count);
        self.repeat_while(remains, |emitter| {
            let chunk = ir.get(current);
            let [length, longer] = [Opcode::LLVMUDiv, Opcode::LLVMURem].map(|op| ir.binary(op, trips, count));
            let start = |chunk| {
                let before = ir.add(ir.multiply(chunk, length), ir.least(chunk, longer));
                ir.add(from, ir.times(before, step.into()))
            };
            body(emitter, chunk, [start(chunk), ir.least(start(ir.plus(chunk, 1)), to)]);
            ir.set(current, ir.add(ir.take_ticket(tickets), member.team));
        });
    }

    /// Emits `body` for the numbers from 0 up to `count`.
    pub(super) fn for_each(&mut self, count: Val, body: impl FnOnce(&mut Self, Val)) {
        self.plain_loop([self.word(0), count], body);
    }

    /// A loop that stands for none of the program's.
    pub(super) fn plain_loop(&mut self, [from, to]: [Val; 2], body: impl FnOnce(&mut Self, Val)) {
        let latch = self.counted_loop(from, to, 1, body);
        self.mark_auxiliary(latch);
    }
}
