//! Emits polynomials and conditions.
//!
//! In a schedule, a polynomial is computed modulo the size of its type, as the program's own arithmetic was. In a
//! test it is computed exactly: an operation whose range does not fit 64 bits is checked, and an overflow fails the
//! test.

use itertools::Itertools;

use super::Emitter;
use super::builder::{Opcode, Predicate};
use crate::llvm::ir::Val;
use crate::model::{Cond, Monomial, Poly, Sign, Symbol, SymbolKind, Type};
use crate::sets::Interval;

/// A value, and the range that it would have without wrapping.
type Ranged = (Val, Interval);

impl Emitter<'_> {
    /// The sums of the terms that vary in each loop, from the outermost; then the constant.
    pub(super) fn by_depth(&self, poly: &Poly) -> Vec<Poly> {
        let depth =
            |term: &&(Monomial, i128)| term.0.iter().map(|&symbol| self.rank(symbol)).max().unwrap_or(usize::MAX);
        let groups = poly.terms().iter().sorted_by_key(depth).chunk_by(depth);
        groups.into_iter().map(|(_, terms)| Poly::from_terms(terms.cloned())).collect()
    }

    /// How deep in the generated loops a symbol changes.
    fn rank(&self, symbol: Symbol) -> usize {
        let point = |id| self.points.iter().any(|point| point.of == id);
        self.nest
            .symbols
            .varies_in(symbol)
            .map_or(0, |id| self.nest.body.depth(Some(id)) + if point(id) { self.nest.body.loops.len() } else { 0 })
    }

    /// `poly` modulo `2^bits`.
    pub(super) fn poly(&mut self, poly: &Poly, bits: u32) -> Val {
        self.sum(poly, bits, false)
    }

    /// The value of `poly` in 64 bits, which it is known to fit, or else which a test is being computed.
    pub(super) fn exact(&mut self, poly: &Poly) -> Val {
        self.sum(poly, 64, self.overflowed.is_some())
    }

    /// Emits the arithmetic of a test. Gives its result, and whether that can be trusted: nothing has overflowed.
    pub(super) fn checked<T>(&mut self, test: impl FnOnce(&mut Self) -> T) -> (T, Val) {
        self.overflowed = Some(self.ir.truth(false));
        let result = test(self);
        (result, self.ir.not(self.overflowed.take().expect("set above")))
    }

    fn sum(&mut self, poly: &Poly, bits: u32, checked: bool) -> Val {
        let mut sum: Option<Ranged> = None;
        for (monomial, coefficient) in self.by_depth(poly).iter().flat_map(Poly::terms) {
            let mut term =
                (*coefficient != 1 || monomial.is_empty()).then(|| self.constant(*coefficient, bits, checked));
            for &symbol in monomial.iter().sorted_by_key(|&&symbol| self.rank(symbol)) {
                let factor =
                    (self.symbol(symbol, bits), self.nest.symbols.range(symbol).intersect(Interval::of_bits(64, true)));
                term = Some(term.map_or(factor, |term| self.arithmetic(Opcode::LLVMMul, term, factor, checked)));
            }
            let term = term.expect("a term has a factor");
            sum = Some(sum.map_or(term, |sum| self.arithmetic(Opcode::LLVMAdd, sum, term, checked)));
        }
        sum.map_or(self.ir.int(bits).zero(), |sum| sum.0)
    }

    fn constant(&mut self, value: i128, bits: u32, checked: bool) -> Ranged {
        if checked && i64::try_from(value).is_err() {
            self.overflowed = Some(self.ir.truth(true));
        }
        (self.ir.int(bits).integer(value), Interval::point(value))
    }

    fn arithmetic(&mut self, opcode: Opcode, left: Ranged, right: Ranged, checked: bool) -> Ranged {
        let (name, range) = match opcode {
            Opcode::LLVMAdd => ("llvm.sadd.with.overflow", left.1 + right.1),
            _ => ("llvm.smul.with.overflow", left.1 * right.1),
        };
        let fitting = Interval::of_bits(64, true);
        let Some(so_far) = self.overflowed.filter(|_| checked && !range.within(fitting)) else {
            return (self.ir.binary(opcode, left.0, right.0), range);
        };
        let [value, overflowed] = self.ir.with_overflow(name, left.0, right.0);
        self.overflowed = Some(self.ir.either(so_far, overflowed));
        (value, range.intersect(fitting))
    }

    fn symbol(&mut self, symbol: Symbol, bits: u32) -> Val {
        let ir = self.ir;
        let (value, sign) = match &*self.nest.symbols.kind(symbol) {
            SymbolKind::Counter(id) if self.lanes.is_some_and(|lanes| lanes.along == *id) => {
                let first = ir.resize(self.counters[&symbol], bits, Sign::Signed);
                let lanes = (0..self.lanes.map_or(0, |lanes| lanes.count)).map(i128::from);
                return ir.add(first, first.ty().integers(lanes));
            }
            SymbolKind::Planned(_) if !self.counters.contains_key(&symbol) => (self.whole_range(symbol), Sign::Signed),
            SymbolKind::Counter(_) | SymbolKind::Planned(_) => (self.counters[&symbol], Sign::Signed),
            SymbolKind::Coordinate(_) => unreachable!("no plan mentions a region"),
            &SymbolKind::Value(node, sign) => {
                // A test also looks at values that the program never uses, and those may be poison.
                let value = self.value(node);
                let value = if self.overflowed.is_some() { ir.freeze(value) } else { value };
                (
                    if self.nest.body[node].ty == Type::Pointer {
                        ir.pointer_to_int(value, self.nest.pointer_bits)
                    } else {
                        value
                    },
                    sign,
                )
            }
            SymbolKind::Min(a, b) => (ir.least(self.exact(a), self.exact(b)), Sign::Signed),
            SymbolKind::Max(a, b) => (ir.most(self.exact(a), self.exact(b)), Sign::Signed),
            SymbolKind::Floor(a, b) => (self.divide(a, b)[0], Sign::Signed),
            SymbolKind::Remainder(a, b) => (self.divide(a, b)[1], Sign::Signed),
            SymbolKind::Select(cond, a, b) => (ir.select(self.cond(cond), self.exact(a), self.exact(b)), Sign::Signed),
        };
        ir.resize(value, bits, sign)
    }

    /// The narrowest usual width that holds the polynomials' values.
    fn width(&self, polys: &[&Poly]) -> u32 {
        let fits =
            |poly: &&Poly| self.nest.symbols.interval(poly).within(Interval::of_bits(self.nest.pointer_bits, true));
        if polys.iter().all(fits) { self.nest.pointer_bits } else { 64 }
    }

    /// The quotient, rounded down, and the remainder. It never faults, whatever the divisor turns out to be.
    fn divide(&mut self, dividend: &Poly, divisor: &Poly) -> [Val; 2] {
        let (ir, bits) = (self.ir, self.width(&[dividend, divisor]));
        let [top, bottom] = [dividend, divisor].map(|poly| ir.resize(self.exact(poly), bits, Sign::Signed));
        let number = |value| ir.int(bits).integer(value);
        if let Some(power) = divisor.as_constant().filter(|divisor| divisor.count_ones() == 1) {
            return [
                ir.binary(Opcode::LLVMAShr, top, number(power.ilog2().into())),
                ir.binary(Opcode::LLVMAnd, top, number(power - 1)),
            ];
        }
        // For a negative dividend, floor(a / b) = ~(~a / b).
        let bottom = if divisor.as_constant().is_some() { bottom } else { ir.most(ir.freeze(bottom), number(1)) };
        let sign = ir.binary(Opcode::LLVMAShr, top, number((bits - 1).into()));
        let division = ir.binary(Opcode::LLVMUDiv, ir.binary(Opcode::LLVMXor, top, sign), bottom);
        if bits > self.nest.pointer_bits || divisor.as_constant().is_none() {
            self.avoid_helper(division);
        }
        let quotient = ir.binary(Opcode::LLVMXor, division, sign);
        [quotient, ir.subtract(top, ir.multiply(quotient, bottom))]
    }

    pub(super) fn cond(&mut self, cond: &Cond) -> Val {
        let ir = self.ir;
        match cond {
            Cond::All(parts) => parts.iter().fold(ir.truth(true), |all, part| ir.both(all, self.cond(part))),
            Cond::Any(parts) => parts.iter().fold(ir.truth(false), |any, part| ir.either(any, self.cond(part))),
            // A test fails if a sum overflows, so nothing is left of `sum >= -2^63` but computing the sum.
            Cond::NonNegative(poly) if self.overflowed.is_some() && poly.constant_term() > i64::MAX.into() => {
                self.exact(&poly.without_constant());
                ir.truth(true)
            }
            Cond::NonNegative(poly) => {
                // Terms go to the side where they are positive, which often leaves nothing that could overflow.
                let mut left = Poly::from_terms(poly.terms().iter().filter(|term| term.1 > 0).cloned());
                if poly.terms().len() == 2 && poly.constant_term() > 0 && left.degree() > 0 {
                    left = left.without_constant();
                }
                let right = &left - poly;
                let fits = [&left, &right]
                    .iter()
                    .all(|side| self.nest.symbols.interval(side).within(Interval::of_bits(64, true)));
                let [left, right] = [left, right].map(|side| {
                    if fits || self.overflowed.is_some() { self.exact(&side) } else { self.poly(&side, 128) }
                });
                ir.compare(Predicate::LLVMIntSGE, left, right)
            }
        }
    }
}
