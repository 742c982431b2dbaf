//! Emits the dry runs that find the range of addresses which depend on data.
//!
//! The lowest start is taken as a signed number and the highest end as an unsigned one. A span that wraps around the
//! address space therefore gives a negative start or an enormous length, and either fails the scan.

use crate::llvm::emit::Emitter;
use crate::llvm::emit::builder::Predicate;
use crate::llvm::emit::cells::Cell;
use crate::llvm::ir::{Bb, Val};
use crate::model::{Sign, Span};
use crate::plan::team::DryRun;
use crate::plan::verdict::Extent;

/// What a dry run has found so far, in 64 bits.
#[derive(Clone)]
pub struct Hull<'p> {
    scan: &'p DryRun,
    low: Cell,
    high: Cell,
    failed: Cell,
    /// The highest end before the current iteration.
    floor: Cell,
    /// The spans that end the scan, and the block to go to then.
    stops: Vec<([Val; 2], Bb)>,
}

impl<'p> Emitter<'p> {
    /// The start and length of the hull. Goes to `fallback` if the scan fails.
    pub(super) fn dry_run(&mut self, scan: &'p DryRun, fallback: Bb) -> [Val; 2] {
        let (ir, limits) = (self.ir, self.limits(&scan.each));
        let stops = scan.stops_at.iter().map(|span| (self.extent(&Extent::Span(span.clone()), fallback), fallback));
        let whole = Hull { stops: stops.collect(), ..self.empty_hull(scan) };
        match &scan.work {
            None => self.scan_range(&whole, self.word(0), limits),
            Some(work) => {
                let work = self.work(work);
                let forked = self.pays(work);
                let chunks = self.cut(limits, 1, self.chunks_for(forked, self.nest.body.is_innermost(scan.each.of)));
                let records = [whole.low, whole.high, whole.failed].map(|cell| self.record(cell.ty));
                self.fork(forked, |emitter, member| {
                    emitter.own_chunks(chunks, member, |emitter, chunk, range| {
                        let part = emitter.empty_hull(scan);
                        emitter.scan_range(&part, chunk, range);
                        for (record, cell) in records.into_iter().zip([part.low, part.high, part.failed]) {
                            ir.set(ir.nth(record, chunk), ir.get(cell));
                        }
                    });
                });
                self.for_each(chunks.count, |emitter, chunk| {
                    let [low, high, failed] = records.map(|record| ir.get(ir.nth(record, chunk)));
                    ir.set(whole.floor, ir.get(whole.high));
                    emitter.widen(&whole, [low, high], failed);
                });
            }
        }
        let [low, high, failed] = [whole.low, whole.high, whole.failed].map(|cell| ir.freeze(ir.get(cell)));
        let length = ir.select(ir.is_zero(high), high, ir.subtract(high, low));
        self.pass_if(ir.both(ir.not(failed), ir.both(ir.at_least(low, 0), self.is_small(length))), fallback);
        [low, length].map(|value| ir.resize(value, self.nest.pointer_bits, Sign::Unsigned))
    }

    fn empty_hull(&self, scan: &'p DryRun) -> Hull<'p> {
        let [low, high, floor] = [i64::MAX, 0, 0].map(|first| self.ir.cell(self.ir.int(64).integer(first.into())));
        Hull { scan, low, high, failed: self.ir.cell(self.ir.truth(false)), floor, stops: Vec::new() }
    }

    fn scan_range(&mut self, hull: &Hull<'p>, chunk: Val, range: [Val; 2]) {
        self.load_again(&hull.scan.each, &hull.scan.reloaded, chunk, range[0]);
        self.threads.hull = Some(hull.clone());
        self.plain_loop(range, |emitter, counter| {
            emitter.ir.set(hull.floor, emitter.ir.get(hull.high));
            emitter.iteration(&hull.scan.each, counter, None);
        });
        self.threads.hull = None;
    }

    pub(super) fn note(&mut self, span: &Span) {
        let (ir, bits) = (self.ir, self.nest.pointer_bits);
        let hull = self.threads.hull.clone().expect("a note lies in a dry run");
        let (length, fits) = self.checked(|emitter| emitter.exact(&span.length));
        let (start, counts) = (self.poly(&span.start, bits), ir.at_least(length, 1));
        for &(stop, fallback) in &hull.stops {
            let clear = self.apart([start, ir.resize(length, bits, Sign::Signed)], stop);
            let clear = ir.either(ir.not(counts), ir.both(self.is_small(length), clear));
            self.pass_if(ir.freeze(ir.both(fits, clear)), fallback);
        }
        let start = ir.resize(start, 64, Sign::Unsigned);
        let low = ir.select(counts, start, start.ty().integer(i64::MAX.into()));
        self.widen(&hull, [low, ir.select(counts, ir.add(start, length), start.ty().zero())], ir.not(fits));
    }

    fn widen(&self, hull: &Hull, [low, high]: [Val; 2], mut failed: Val) {
        let ir = self.ir;
        if hull.scan.ascending {
            failed = ir.either(failed, ir.compare(Predicate::LLVMIntULT, low, ir.get(hull.floor)));
        }
        ir.update(hull.failed, |earlier| ir.either(failed, earlier));
        ir.update(hull.low, |earlier| ir.least(earlier, low));
        ir.update(hull.high, |earlier| ir.combine("llvm.umax", earlier, high));
    }
}
