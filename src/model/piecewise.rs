//! Minimum, maximum, quotient, remainder and choice as polynomials: simplified where possible, else a new symbol.

use super::{Cond, End, LoopId, Nest, Poly, Site, Symbol, SymbolKind};
use crate::sets::Interval;

impl Nest {
    /// The innermost loop in which `poly` varies.
    pub fn variation(&self, poly: &Poly) -> Option<LoopId> {
        poly.symbols().filter_map(|symbol| self.symbols.varies_in(symbol)).max_by_key(|&id| self.body.depth(Some(id)))
    }

    /// Whether `poly` keeps its value through all iterations of `id`.
    pub fn is_invariant(&self, poly: &Poly, id: LoopId) -> bool {
        poly.symbols().all(|symbol| !self.body.encloses(id, self.symbols.varies_in(symbol)))
    }

    /// Whether `poly` depends on a value that varies in a way that the model cannot follow.
    pub fn depends_on_data(&self, poly: &Poly) -> bool {
        self.symbols.leaves(poly).into_iter().any(|leaf| {
            self.symbols.varies_in(leaf).is_some() && matches!(*self.symbols.kind(leaf), SymbolKind::Value(..))
        })
    }

    /// Whether `poly` depends neither on data nor on the counter of `id`. Those of the loops inside may occur.
    pub fn is_steady(&self, poly: &Poly, id: LoopId) -> bool {
        !self.depends_on_data(poly) && !self.symbols.leaves(poly).contains(&self.bounds[&id].counter)
    }

    /// The lesser of two values. The result is valid at `site`.
    pub fn min(&self, a: Poly, b: Poly, site: Site) -> Poly {
        self.toward(End::Low, a, b, |gap| self.is_non_negative(gap, site))
    }

    /// The greater of two values. The result is valid at `site`.
    pub fn max(&self, a: Poly, b: Poly, site: Site) -> Poly {
        self.toward(End::High, a, b, |gap| self.is_non_negative(gap, site))
    }

    /// The value that lies farther toward `end`: one of the two if `is_non_negative` can order them.
    pub(super) fn toward(&self, end: End, a: Poly, b: Poly, is_non_negative: impl Fn(&Poly) -> bool) -> Poly {
        if is_non_negative(&(&b - &a)) {
            return if end == End::Low { a } else { b };
        }
        if is_non_negative(&(&a - &b)) {
            return if end == End::Low { b } else { a };
        }
        let (x, y) = (self.symbols.interval(&a), self.symbols.interval(&b));
        match end {
            End::Low => self.piecewise(SymbolKind::Min(a, b), Interval::new(x.low.min(y.low), x.high.min(y.high))),
            End::High => self.piecewise(SymbolKind::Max(a, b), Interval::new(x.low.max(y.low), x.high.max(y.high))),
        }
    }

    /// `dividend / divisor` rounded down, for a positive divisor.
    pub fn floor(&self, dividend: Poly, divisor: Poly) -> Poly {
        let range = self.symbols.interval(&dividend);
        let Some(constant) = divisor.as_constant() else {
            return self.piecewise(SymbolKind::Floor(dividend, divisor), range.hull(Interval::ZERO));
        };
        if let Some(quotient) = dividend.without_constant().divided_by(constant) {
            return quotient + dividend.constant_term().div_euclid(constant);
        }
        let [low, high] = [range.lower_bound(), range.upper_bound()].map(|end| end.map(|end| end.div_euclid(constant)));
        let range = Interval::new(low.unwrap_or(range.low), high.unwrap_or(range.high));
        self.piecewise(SymbolKind::Floor(dividend, divisor), range)
    }

    /// What [`Self::floor`] leaves over. The result is valid at `site`.
    pub fn remainder(&self, dividend: Poly, divisor: Poly, site: Site) -> Poly {
        if let Some(constant) = divisor.as_constant()
            && dividend.without_constant().divided_by(constant).is_some()
        {
            return dividend.constant_term().rem_euclid(constant).into();
        }
        for wraps in [0, 1] {
            let rest = &dividend - &divisor * wraps;
            if self.is_non_negative(&(&divisor - &rest - 1), site) && self.is_non_negative(&rest, site) {
                return rest;
            }
        }
        let range = Interval::new(0, self.symbols.interval(&divisor).high - 1);
        self.piecewise(SymbolKind::Remainder(dividend, divisor), range)
    }

    /// `then` where `cond` holds, else `otherwise`. The result is valid at `site`.
    pub fn select(&self, cond: Cond, then: Poly, otherwise: Poly, site: Site) -> Poly {
        if then == otherwise || self.proves(&cond, site) {
            then
        } else if self.proves(&cond.negated(), site) {
            otherwise
        } else {
            let range = self.symbols.interval(&then).hull(self.symbols.interval(&otherwise));
            self.piecewise(SymbolKind::Select(cond, then, otherwise), range)
        }
    }

    /// Replaces counters and values, also inside piecewise symbols, which are simplified for `site`.
    pub fn rewrite(&self, poly: &Poly, site: Site, leaf: &impl Fn(Symbol) -> Option<Poly>) -> Poly {
        poly.replace(|symbol| {
            let kind = self.symbols.kind(symbol);
            let inner = |poly| self.rewrite(poly, site, leaf);
            match &*kind {
                SymbolKind::Counter(_) | SymbolKind::Value(..) | SymbolKind::Planned(_) => leaf(symbol),
                SymbolKind::Coordinate(_) => leaf(symbol),
                _ if self.symbols.varies_in(symbol).is_none() => None,
                SymbolKind::Min(a, b) => Some(self.min(inner(a), inner(b), site)),
                SymbolKind::Max(a, b) => Some(self.max(inner(a), inner(b), site)),
                SymbolKind::Floor(a, b) => Some(self.floor(inner(a), inner(b))),
                SymbolKind::Remainder(a, b) => Some(self.remainder(inner(a), inner(b), site)),
                SymbolKind::Select(cond, a, b) => {
                    Some(self.select(self.rewrite_cond(cond, site, leaf), inner(a), inner(b), site))
                }
            }
        })
    }

    pub fn rewrite_cond(&self, cond: &Cond, site: Site, leaf: &impl Fn(Symbol) -> Option<Poly>) -> Cond {
        cond.map(&mut |atom| Cond::non_negative(self.rewrite(atom, site, leaf)))
    }

    fn piecewise(&self, kind: SymbolKind, range: Interval) -> Poly {
        let loops = kind.arguments().into_iter().filter_map(|argument| self.variation(argument));
        let varies_in = loops.max_by_key(|&id| self.body.depth(Some(id)));
        self.symbols.intern(kind, varies_in, range).into()
    }
}
