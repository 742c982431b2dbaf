//! Emits the steps of a schedule: loops, and runs of nodes under their guards.

use rustc_hash::FxHashMap;

use super::builder::{Opcode, Predicate};
use super::{Emitter, Lanes, Point};
use crate::llvm::ir::Val;
use crate::model::{NodeId, Op};
use crate::plan::{For, Kind, Run, Step};

impl<'p> Emitter<'p> {
    pub(super) fn steps(&mut self, steps: &'p [Step]) {
        for step in steps {
            // What one step has computed holds for its own iteration and lanes only.
            let outer = std::mem::replace(&mut self.known, vec![FxHashMap::default()]);
            match step {
                Step::Run(run) => self.run(run),
                Step::Task(task) => self.task(task),
                Step::For(each) => match each.guard {
                    Some(guard) => {
                        let condition = self.value(guard);
                        self.when(condition, |emitter| emitter.repeat(each));
                    }
                    None => self.repeat(each),
                },
            }
            self.known = outer;
        }
    }

    fn repeat(&mut self, each: &'p For) {
        let (ir, bits) = (self.ir, self.nest.pointer_bits);
        ir.locate(self.lifted.loops[self.nest.body.loops[each.of].origin].location);
        let from = self.poly(&each.from, bits);
        match (each.kind, &each.strip) {
            (Kind::Repeated, _) => self.repeated_loop(each, from),
            (Kind::Lanes, Some(strip)) => {
                let length = &each.to - &each.from;
                let mask = (length != i128::from(strip.size).into()).then(|| {
                    let length = self.poly(&length, 32);
                    ir.compare(Predicate::LLVMIntSLT, length.ty().integers(0..strip.size.into()), length)
                });
                self.lanes = Some(Lanes { along: each.of, count: strip.size, mask });
                self.iteration(each, from, Some(0));
                self.lanes = None;
            }
            (Kind::Unrolled, None) => self.iteration(each, from, None),
            (Kind::Unrolled, Some(strip)) => {
                for index in 0..strip.size {
                    self.iteration(
                        each,
                        ir.binary(Opcode::LLVMAdd, from, from.ty().integer(index.into())),
                        Some(index),
                    );
                }
            }
            (Kind::Watched(trigger), _) => {
                let fires = self.probe(each, from, trigger);
                self.when(fires, |emitter| emitter.ordinary_loop(each, from));
            }
            _ => self.ordinary_loop(each, from),
        }
    }

    fn ordinary_loop(&mut self, each: &'p For, from: Val) {
        let [to, step] = [&each.to, &each.step].map(|poly| self.poly(poly, self.nest.pointer_bits));
        self.begin_loop(each);
        let ir = self.ir;
        let mirrored = |counter| ir.subtract(ir.plus(to, -1), ir.subtract(counter, from));
        let latch = self.stepping_loop(from, to, step, |emitter, counter| {
            emitter.iteration(each, if each.kind == Kind::Reversed { mirrored(counter) } else { counter }, None)
        });
        self.end_loop(each, latch);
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
        self.when(ir.compare(Predicate::LLVMIntSLT, from, to), |emitter| {
            let (before, header) = (ir.current(), ir.block(c"arrayssa.loop"));
            ir.jump(header);
            ir.enter(header);
            let counter = ir.phi(&[(from, before)]);
            body(emitter, counter);
            let next = ir.add_without_wrap(counter, step);
            counter.add_incoming(next, ir.current());
            let after = ir.block(c"arrayssa.after");
            latch = Some(ir.branch(ir.compare(Predicate::LLVMIntSLT, next, to), header, after));
            ir.enter(after);
        });
        latch.expect("the body was emitted")
    }

    /// The loop's body for one value of its counter, whose place in the strip may be a constant.
    pub(super) fn iteration(&mut self, each: &'p For, counter: Val, index: Option<u32>) {
        self.counters.insert(each.counter, counter);
        let point = each.strip.as_ref().map(|strip| {
            let index = index.map(|index| counter.ty().integer(index.into()));
            let index = index.unwrap_or_else(|| {
                self.ir.binary(Opcode::LLVMSub, counter, self.poly(&strip.start, self.nest.pointer_bits))
            });
            Point { of: each.of, strip, index }
        });
        let depth = self.points.len();
        self.points.extend(point);
        self.steps(&each.body);
        self.points.truncate(depth);
        self.counters.remove(&each.counter);
    }

    fn run(&mut self, run: &Run) {
        self.under(&run.guards, self.lanes.and_then(|lanes| lanes.mask), &run.nodes, &mut |emitter, mask| {
            emitter.nodes(&run.nodes, mask)
        });
    }

    /// Emits anchored nodes in order. Neighbours with the same guard share one test of it.
    pub(super) fn nodes(&mut self, nodes: &[NodeId], mask: Option<Val>) {
        let body = &self.nest.body;
        for group in nodes.chunk_by(|&a, &b| body[a].site.guard == body[b].site.guard) {
            self.under(body[group[0]].site.guard.as_slice(), mask, group, &mut |emitter, mask| {
                group.iter().for_each(|&node| emitter.anchored(node, mask));
            });
            for &node in group {
                if let Some(value) = self.recall(node).filter(|_| self.crossing.contains(&node)) {
                    self.spill(node, value);
                }
            }
        }
    }

    /// Runs `body`, which defines `nodes`, where the guards hold. A guard that is the same in all lanes becomes a
    /// branch, and any other joins the mask.
    fn under(
        &mut self,
        guards: &[NodeId],
        mask: Option<Val>,
        nodes: &[NodeId],
        body: &mut dyn FnMut(&mut Self, Option<Val>),
    ) {
        let Some((&guard, rest)) = guards.split_first() else { return body(self, mask) };
        let (ir, condition) = (self.ir, self.value(guard));
        let (mask, condition) = if condition.ty().lanes().is_none() {
            // Under a mask with no lane left, the original would not have looked at the guard.
            (mask, if mask.is_some() { ir.freeze(condition) } else { condition })
        } else {
            let mask = mask.map_or(condition, |mask| ir.both(mask, condition));
            if !nodes.iter().any(|&node| self.nest.body[node].op.writes_memory()) {
                return self.under(rest, Some(mask), nodes, body);
            }
            // A masked store is slow even with no lane enabled, where the scalar code did nothing at all.
            (Some(mask), ir.any(mask))
        };
        let mut defined = Vec::new();
        let [around, through] = self.when(condition, |emitter| {
            emitter.under(rest, mask, nodes, body);
            defined.extend(nodes.iter().filter_map(|&node| Some((node, emitter.recall(node)?))));
        });
        for (node, value) in defined {
            self.remember(node, ir.phi(&[(value.ty().poison(), around), (value, through)]));
        }
    }
}
