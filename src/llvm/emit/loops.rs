//! Emits the steps of a schedule, and each kind of loop.

use rustc_hash::FxHashMap;

use super::builder::Opcode;
use super::{Emitter, Lanes, Point};
use crate::llvm::ir::Val;
use crate::model::{NodeId, Op, Poly, Sign};
use crate::plan::{For, Kind, Step};

impl<'p> Emitter<'p> {
    pub(super) fn steps(&mut self, steps: &'p [Step]) {
        for step in steps {
            // What one step has computed holds for its own iteration and lanes only.
            let outer = std::mem::replace(&mut self.known, vec![FxHashMap::default()]);
            match step {
                Step::Run(run) => self.run(run),
                Step::Task(task) => self.task(task),
                Step::For(each) => self.guarded(each.guard, |emitter| emitter.repeat(each)),
            }
            self.known = outer;
        }
    }

    fn repeat(&mut self, each: &'p For) {
        let (ir, bits) = (self.ir, self.nest.pointer_bits);
        self.locate_loop(each);
        let from = self.poly(&each.from, bits);
        match (each.kind, &each.strip) {
            (Kind::Repeated, _) => self.repeated_loop(each, from),
            (Kind::Lanes, Some(strip)) => {
                let length = &each.to - &each.from;
                let mask = (length != i128::from(strip.size).into()).then(|| self.first_lanes(&length, strip.size));
                self.lanes = Some(Lanes { along: each.of, count: strip.size, mask });
                self.iteration(each, from, Some(0));
                self.lanes = None;
            }
            (Kind::Unrolled, None) => self.iteration(each, from, None),
            (Kind::Unrolled, Some(strip)) => {
                for index in 0..strip.size {
                    self.iteration(each, ir.plus(from, index.into()), Some(index));
                }
            }
            (Kind::Once, _) => {
                let to = self.poly(&each.to, bits);
                self.when(ir.less(from, to), |emitter| emitter.iteration(each, from, None));
            }
            (Kind::Watched(trigger), _) => {
                let fires = self.probe(each, from, trigger);
                self.when(fires, |emitter| emitter.ordinary_loop(each, from));
            }
            _ => self.ordinary_loop(each, from),
        }
    }

    /// The mask of the first `length` of `count` lanes, where `length` is from 1 to `count`.
    fn first_lanes(&mut self, length: &Poly, count: u32) -> Val {
        let ir = self.ir;
        if !self.lifted.machine().has_free_masks() {
            let length = self.poly(length, 32);
            return ir.less(length.ty().integers(0..count.into()), length);
        }
        // The back end would repeat a comparison in each inner loop that uses it.
        let unused = ir.resize(self.poly(&(Poly::from(i128::from(count)) - length), 32), count, Sign::Unsigned);
        ir.reinterpret(ir.binary(Opcode::LLVMLShr, unused.ty().integer(-1), unused), ir.int(1).widened(Some(count)))
    }

    /// Emits `body` for as long as `condition` holds.
    pub(super) fn repeat_while(&mut self, condition: impl FnOnce() -> Val, body: impl FnOnce(&mut Self)) {
        let ir = self.ir;
        let [test, then, after] = [c"arrayssa.while", c"arrayssa.do", c"arrayssa.done"].map(|name| ir.block(name));
        ir.jump(test);
        ir.enter(test);
        ir.branch(condition(), then, after);
        ir.enter(then);
        self.known.push(FxHashMap::default());
        body(self);
        self.known.pop();
        ir.jump(test);
        ir.enter(after);
    }

    pub(super) fn locate_loop(&self, each: &For) {
        self.ir.locate(self.lifted.loops[self.nest.body.loops[each.of].origin].location);
    }

    pub(super) fn limits(&mut self, each: &For) -> [Val; 2] {
        self.locate_loop(each);
        [&each.from, &each.to].map(|limit| self.poly(limit, self.nest.pointer_bits))
    }

    /// Emits a loop over its range, or over a part of that.
    pub(super) fn range(&mut self, each: &'p For, [from, to]: [Val; 2]) {
        let (ir, step) = (self.ir, self.poly(&each.step, self.nest.pointer_bits));
        self.begin_loop(each);
        let mirrored = |counter| ir.subtract(ir.plus(to, -1), ir.subtract(counter, from));
        let latch = self.stepping_loop(from, to, step, |emitter, counter| {
            emitter.iteration(each, if each.kind == Kind::Reversed { mirrored(counter) } else { counter }, None)
        });
        self.end_loop(each, latch);
        self.locate_loop(each);
    }

    /// Emits a loop that tests at the end of each iteration whether to go on.
    fn repeated_loop(&mut self, each: &'p For, from: Val) {
        let (ir, nest) = (self.ir, self.nest);
        let to = nest.is_counted(each.of).then(|| self.poly(&each.to, nest.pointer_bits));
        let (before, header) = (ir.current(), ir.block(c"arrayssa.loop"));
        ir.jump(header);
        ir.enter(header);
        let counter = ir.phi(&[(from, before)]);
        self.counters.insert(each.counter, counter);
        self.steps(&each.body);
        let next = ir.plus(counter, 1);
        self.known.push(FxHashMap::default());
        let repeats = match to {
            Some(to) => ir.not(ir.equal(next, to)),
            None => self.value(nest.body.loops[each.of].repeats.expect("a planned loop has an exit")),
        };
        self.known.pop();
        self.counters.remove(&each.counter);
        counter.add_incoming(next, ir.current());
        let after = ir.block(c"arrayssa.after");
        self.end_loop(each, ir.branch(repeats, header, after));
        ir.enter(after);
    }

    fn ordinary_loop(&mut self, each: &'p For, from: Val) {
        let to = self.poly(&each.to, self.nest.pointer_bits);
        self.carrying_vectors(each, |emitter| emitter.range(each, [from, to]));
    }

    /// Whether `trigger` is true in some iteration of a strip, if the variables keep their values throughout.
    fn probe(&mut self, each: &For, from: Val, trigger: NodeId) -> Val {
        let count =
            (&each.to - &each.from).as_constant().and_then(|count| count.try_into().ok()).expect("the strip is full");
        let (reads, others): (Vec<NodeId>, Vec<NodeId>) = self
            .flow
            .needed_for(trigger, each.of)
            .into_iter()
            .partition(|&node| matches!(self.nest.body[node].op, Op::Read(_)));
        let crossing = std::mem::take(&mut self.crossing);
        self.known.push(FxHashMap::default());
        self.nodes(&reads, None);
        self.counters.insert(each.counter, from);
        self.lanes = Some(Lanes { along: each.of, count, mask: None });
        self.nodes(&others, None);
        let fires = self.value(trigger);
        self.known.pop();
        (self.lanes, self.crossing) = (None, crossing);
        self.ir.any(self.ir.freeze(fires))
    }

    /// Emits a loop in rotated form, and returns the branch of its latch.
    pub(super) fn counted_loop(&mut self, from: Val, to: Val, step: u32, body: impl FnOnce(&mut Self, Val)) -> Val {
        self.stepping_loop(from, to, from.ty().integer(step.into()), body)
    }

    fn stepping_loop(&mut self, from: Val, to: Val, step: Val, body: impl FnOnce(&mut Self, Val)) -> Val {
        let ir = self.ir;
        let mut latch = None;
        self.when(ir.less(from, to), |emitter| {
            let (before, header) = (ir.current(), ir.block(c"arrayssa.loop"));
            ir.jump(header);
            ir.enter(header);
            let counter = ir.phi(&[(from, before)]);
            body(emitter, counter);
            let next = ir.add_without_wrap(counter, step);
            counter.add_incoming(next, ir.current());
            let after = ir.block(c"arrayssa.after");
            latch = Some(ir.branch(ir.less(next, to), header, after));
            ir.enter(after);
        });
        latch.expect("the body was emitted")
    }

    /// The loop's body for one value of its counter, whose place in the strip may be a constant.
    pub(super) fn iteration(&mut self, each: &'p For, counter: Val, index: Option<u32>) {
        self.counters.insert(each.counter, counter);
        let point = each.strip.as_ref().map(|strip| {
            let index = index.map(|index| counter.ty().integer(index.into()));
            let index =
                index.unwrap_or_else(|| self.ir.subtract(counter, self.poly(&strip.start, self.nest.pointer_bits)));
            Point { of: each.of, strip, index }
        });
        let depth = self.points.len();
        self.points.extend(point);
        self.steps(&each.body);
        self.points.truncate(depth);
        self.counters.remove(&each.counter);
    }
}
