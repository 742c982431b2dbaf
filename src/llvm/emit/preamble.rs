//! Emits what runs before the new nest: held loads, and the tests that choose between it and the original.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Emitter;
use super::builder::{Opcode, Predicate};

use crate::llvm::ir::{Bb, Val};
use crate::model::{Check, NodeId, Preamble, Sign, Span};
use crate::plan::{For, Kind};

/// From this many overlap tests on, they are computed in vectors.
const MANY_OVERLAP_TESTS: usize = 24;

impl Emitter<'_> {
    /// Ends in the block where the new nest starts. A failed test goes to `fallback`.
    pub(super) fn preamble(&mut self, fallback: Bb, exit: Bb) {
        let is_overlap = |step: &Preamble| matches!(step, Preamble::Check(Check::Apart { .. }));
        for steps in self.plan.preamble.chunk_by(|a, b| is_overlap(a) && is_overlap(b)) {
            match steps[0] {
                Preamble::Compute(node) => {
                    self.anchored(node, None);
                    self.fixed.insert(node, self.recall(node).expect("the node has a value"));
                }
                Preamble::Seek { guard, idle } => self.seek(guard, if idle { exit } else { fallback }),
                Preamble::Rows(ref test) => {
                    let apart = self.rows_apart(test);
                    self.pass_if(apart, fallback);
                }
                Preamble::Same(first, second) => {
                    let [first, second] = [first, second].map(|node| self.ir.freeze(self.value(node)));
                    self.pass_if(self.ir.equal(first, second), fallback);
                }
                Preamble::Check(_) => {
                    let checks = steps
                        .iter()
                        .filter_map(|step| if let Preamble::Check(check) = step { Some(check) } else { None });
                    let (holds, fits) = self.checked(|emitter| emitter.checks(&checks.collect_vec()));
                    self.pass_if(self.ir.both(fits, holds), fallback);
                }
            }
        }
    }

    pub(super) fn pass_if(&self, condition: Val, otherwise: Bb) {
        let next = self.ir.block(c"arrayssa.passed");
        // The branch has no weights: on small sizes the original nest is the usual path, and must stay as fast.
        self.ir.branch(condition, next, otherwise);
        self.ir.enter(next);
    }

    fn checks(&mut self, checks: &[&Check]) -> Val {
        let overlaps = checks.iter().filter_map(|check| match check {
            Check::Apart { spans, in_place } => Some((spans, in_place)),
            Check::Holds(_) => None,
        });
        let mut known = FxHashMap::default();
        if overlaps.clone().count() < MANY_OVERLAP_TESTS {
            return self.each_check(checks, &mut known);
        }
        // Each first span is compared with all second spans at once, and the lanes that are no pair are ignored.
        // Of the ways to be in place, only the usual one is accepted: equal starts.
        let ir = self.ir;
        let seconds = overlaps.clone().map(|(spans, _)| &spans[1]).unique().collect_vec();
        let fields = seconds.iter().map(|span| self.span(span, &mut known)).collect_vec();
        let others = [0, 1].map(|field| ir.vector(&fields.iter().map(|span| span[field]).collect_vec()));
        let mut holds = ir.truth(true);
        for first in overlaps.clone().map(|(spans, _)| &spans[0]).unique() {
            let row = overlaps.clone().filter(|(spans, _)| spans[0] == *first);
            let row = row.map(|(spans, in_place)| (&spans[1], in_place[..] == [&first.start - &spans[1].start]));
            // Two loops may test the same pair, and then the stricter one counts.
            let row: FxHashMap<&Span, bool> = row.sorted_by_key(|&(_, in_place)| !in_place).collect();
            let lanes = |entry: Option<bool>| {
                ir.int(1).integers(seconds.iter().map(|span| (row.get(span).copied() == entry).into()))
            };
            let own = self.span(first, &mut known);
            let in_place = ir.binary(Opcode::LLVMAnd, ir.equal(own[0], others[0]), lanes(Some(true)));
            let fine = [in_place, lanes(None)]
                .into_iter()
                .fold(self.apart(own, others), |a, b| ir.binary(Opcode::LLVMOr, a, b));
            holds = ir.binary(Opcode::LLVMAnd, holds, fine);
        }
        ir.not(ir.any(ir.not(holds)))
    }

    fn each_check<'c>(&mut self, checks: &[&'c Check], spans: &mut FxHashMap<&'c Span, [Val; 2]>) -> Val {
        let ir = self.ir;
        let each = checks.iter().map(|check| match check {
            Check::Holds(cond) => self.cond(cond),
            Check::Apart { spans: [a, b], in_place } => {
                let (a, b) = (self.span(a, spans), self.span(b, spans));
                let zeros = in_place
                    .iter()
                    .map(|poly| self.poly(poly, self.nest.pointer_bits))
                    .reduce(|a, b| ir.binary(Opcode::LLVMOr, a, b));
                let in_place = zeros.map(|zeros| ir.is_zero(zeros));
                in_place.into_iter().fold(self.apart(a, b), |a, b| ir.binary(Opcode::LLVMOr, a, b))
            }
        });
        each.reduce(|a, b| ir.binary(Opcode::LLVMAnd, a, b)).expect("there is a check")
    }

    /// A span's start, modulo the size of the address space, and its length, which fails the test unless it is small.
    pub(super) fn span<'c>(&mut self, span: &'c Span, known: &mut FxHashMap<&'c Span, [Val; 2]>) -> [Val; 2] {
        let (ir, bits) = (self.ir, self.nest.pointer_bits);
        *known.entry(span).or_insert_with(|| {
            let length = self.exact(&span.length);
            let too_long = ir.compare(Predicate::LLVMIntUGT, length, length.ty().integer(self.nest.small()));
            self.overflowed = self.overflowed.map(|overflowed| ir.either(overflowed, too_long));
            [self.poly(&span.start, bits), ir.resize(length, bits, Sign::Signed)]
        })
    }

    /// On the circle of addresses, the end of `b` is at least both lengths past the start of `a`, and no more than a
    /// full turn. No wrap can make that true of spans that overlap.
    pub(super) fn apart(&self, [a, a_length]: [Val; 2], [b, b_length]: [Val; 2]) -> Val {
        let ir = self.ir;
        let b_last = ir.add(b_length, b_length.ty().scalar().integer(-1));
        let distance = ir.subtract(ir.add(b, b_last), a);
        ir.compare(Predicate::LLVMIntUGE, distance, ir.add(a_length, b_last))
    }

    /// Looks for an iteration of the outermost loop in which `guard` holds, and goes to `never` if there is none.
    fn seek(&mut self, guard: NodeId, never: Bb) {
        let (ir, nest, flow) = (self.ir, self.nest, self.flow);
        let bounds = &nest.bounds[&nest.root()];
        let nodes = flow.needed_for(guard, nest.root());
        let [from, to] = [&bounds.lower, bounds.upper.as_ref().expect("the loop is counted")]
            .map(|bound| self.poly(bound, nest.pointer_bits));
        let found = ir.block(c"arrayssa.found");
        let latch = self.counted_loop(from, to, 1, |emitter, counter| {
            emitter.counters.insert(bounds.counter, counter);
            emitter.nodes(&nodes, None);
            let (holds, next) = (emitter.value(guard), ir.block(c"arrayssa.seek"));
            ir.branch(holds, found, next);
            ir.enter(next);
        });
        self.end_loop(&For::whole(nest, nest.root(), Kind::Finished, Vec::new()), latch);
        ir.jump(never);
        ir.enter(found);
    }
}
