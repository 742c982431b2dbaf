//! Emits the tests that choose between threads and the serial nest, from the cheapest: the work, the number of
//! threads, and after the plan's preamble the scans and the allocations.

use rustc_hash::FxHashMap;

use crate::llvm::emit::Emitter;
use crate::llvm::emit::builder::Predicate;
use crate::llvm::ir::{Bb, Val};
use crate::model::{Sign, Symbol};
use crate::plan::Work;
use crate::plan::team::{Launch, Role};
use crate::plan::verdict::Extent;

impl<'p> Emitter<'p> {
    /// Emits the plan's preamble, with what its launch adds. A failed test goes to `fallback`.
    pub(in crate::llvm::emit) fn launch(&mut self, launch: &'p Launch, fallback: Bb, exit: Bb) {
        if launch.early {
            self.gate(launch, fallback);
        }
        self.preamble(fallback, exit);
        if !launch.early {
            self.gate(launch, fallback);
        }
        if let Some(bytes) = launch.deep_stack {
            self.pass_if(self.ir.threads_have_stack(bytes, self.nest.pointer_bits), fallback);
        }
        for pointer in &launch.clear_of_errno {
            let is_clear = self.is_clear_of_errno(pointer);
            self.pass_if(is_clear, fallback);
        }
        for scan in &launch.scans {
            let found = self.dry_run(scan, fallback);
            self.threads.scanned.push(found);
        }
        for pair in &launch.apart {
            let [a, b] = pair.each_ref().map(|extent| self.extent(extent, fallback));
            let empty = self.ir.either(self.ir.is_zero(a[1]), self.ir.is_zero(b[1]));
            self.pass_if(self.ir.either(empty, self.apart(a, b)), fallback);
        }
        self.allocate_replicas(launch, fallback);
    }

    fn gate(&mut self, launch: &Launch, fallback: Bb) {
        let ir = self.ir;
        let [ask, next] = [c"arrayssa.large", c"arrayssa.chosen"].map(|name| ir.block(name));
        let (threaded, serial) = if launch.role == Role::Threaded { (next, fallback) } else { (fallback, next) };
        let work = self.work(&launch.work);
        ir.branch(ir.at_least(work, Work::WORTH_A_TEAM), ask, serial);
        ir.enter(ask);
        let available = ir.keeping_errno(|| ir.available_threads(self.nest.pointer_bits));
        ir.branch(
            ir.either(ir.truth(launch.reproducible), ir.at_least(available, launch.fewest_threads)),
            threaded,
            serial,
        );
        ir.enter(next);
        self.threads.available = (launch.role == Role::Threaded).then(|| ir.most(available, self.word(1)));
    }

    /// The start or length of a slice, outside the code for one.
    pub(in crate::llvm::emit) fn whole_range(&mut self, symbol: Symbol) -> Val {
        let whole = self.launch_plan().whole.iter().find(|each| each.0 == symbol);
        self.exact(&whole.expect("a counter is used only inside its loop").1)
    }

    /// The estimate in 64 bits. Whatever the parameters are, it is a number between 0 and [`Work::MOST`].
    pub(super) fn work(&mut self, work: &Work) -> Val {
        let ir = self.ir;
        let number = |value| ir.int(64).integer(value);
        let mut fold = |parts: &[Work], join: &dyn Fn(Val, Val) -> Val| {
            parts.iter().map(|part| self.work(part)).reduce(join).unwrap_or(number(0))
        };
        match work {
            Work::Fixed(units) => number(*units),
            Work::Sum(parts) => fold(parts, &|a, b| ir.add(a, b)),
            Work::Least(parts) => fold(parts, &|a, b| ir.least(a, b)),
            Work::Most(parts) => fold(parts, &|a, b| ir.most(a, b)),
            Work::Repeat(trips, body) => {
                let trips = ir.clamp(ir.freeze(self.poly(trips, 64)), 0, Work::MOST_TRIPS);
                let body = ir.least(self.work(body), number(Work::MOST));
                ir.least(ir.multiply(trips, body), number(Work::MOST))
            }
        }
    }

    /// Whether a team pays for so much work.
    pub(super) fn pays(&self, work: Val) -> Val {
        self.ir.both(self.ir.at_least(work, Work::WORTH_A_TEAM), self.ir.at_least(self.available(), 2))
    }

    /// The start and length of an extent. One that is too long goes to `fallback`.
    pub(super) fn extent(&mut self, extent: &Extent, fallback: Bb) -> [Val; 2] {
        let span = match extent {
            Extent::Scanned(index) => return self.threads.scanned[*index],
            Extent::Span(span) => span,
        };
        let (limits, fits) = self.checked(|emitter| emitter.span(span, &mut FxHashMap::default()));
        self.pass_if(fits, fallback);
        limits
    }

    /// Whether a length in 64 bits, read as unsigned, is one that addresses can be computed with.
    pub(super) fn is_small(&self, length: Val) -> Val {
        let length = self.ir.resize(length, 64, Sign::Unsigned);
        self.ir.compare(Predicate::LLVMIntULE, length, length.ty().integer(self.nest.small()))
    }
}
