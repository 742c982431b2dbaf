//! Bounds on a polynomial over all iterations, in terms of values known before the loops.
//!
//! Varying symbols are eliminated from the inside out, each by the end of its range that the sign of its coefficient
//! calls for. A bound holds for every instance that runs. Guards are ignored, which only widens it.

use super::{Cond, LoopId, Nest, Poly, Site, Symbol, SymbolKind};

/// A value whose type allows a wider range than this is as good as unbounded.
const WIDEST_USEFUL_RANGE: i128 = 1 << 24;
/// With more bounds than this, as a wide stencil has, the solver is not asked which is the farthest.
const MOST_ORDERED: usize = 9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    Low,
    High,
}

impl End {
    fn opposite(self) -> Self {
        if self == Self::Low { Self::High } else { Self::Low }
    }
}

/// The iterations that a bound is taken over.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sweep {
    /// This loop and those around it stay at their current iteration, so the bound may depend on them.
    pub within: Option<LoopId>,
    /// This loop and those around it are at their first iteration.
    pub first_of: Option<LoopId>,
}

impl Sweep {
    pub const WHOLE: Self = Self { within: None, first_of: None };
}

impl Nest {
    /// A lower or upper bound on `poly`.
    pub fn extreme(&self, poly: &Poly, end: End, sweep: Sweep) -> Option<Poly> {
        let swept = poly.symbols().filter(|&symbol| self.is_swept(symbol, sweep));
        // A piecewise symbol is younger than its arguments, so it goes before them.
        let Some(symbol) = swept.max_by_key(|&s| (self.body.depth(self.symbols.varies_in(s)), s)) else {
            return Some(poly.clone());
        };
        let slope = poly.coefficient(symbol)?;
        let rest = poly.substitute(symbol, &Poly::ZERO);
        let site = Site { parent: self.symbols.varies_in(symbol), guard: None };
        let toward =
            [(slope.clone(), end), (-&slope, end.opposite())].into_iter().find(|(s, _)| self.is_non_negative(s, site));
        if let Some((_, toward)) = toward {
            return self.extreme(&(rest + slope * self.end_of(symbol, toward, sweep)?), end, sweep);
        }
        if slope.symbols().any(|symbol| self.is_swept(symbol, sweep)) {
            return None;
        }
        let [low, high] = [End::Low, End::High].map(|end| Some(&slope * self.extreme(&symbol.into(), end, sweep)?));
        Some(self.extreme(&rest, end, sweep)? + self.farther(low?, high?, end))
    }

    /// A bound on all of `polys`, of which there is at least one.
    pub fn hull(&self, polys: impl IntoIterator<Item = Poly>, end: End, sweep: Sweep) -> Option<Poly> {
        let bounds = Self::farthest(polys, end).into_iter().map(|poly| self.extreme(&poly, end, sweep));
        let bounds = Self::farthest(bounds.collect::<Option<Vec<_>>>()?, end);
        let is_few = bounds.len() <= MOST_ORDERED;
        let is_evident = |gap: &Poly| self.is_evident(&Cond::non_negative(gap.clone()));
        bounds
            .into_iter()
            .reduce(|a, b| if is_few { self.farther(a, b, end) } else { self.toward(end, a, b, is_evident) })
    }

    /// A condition, free of the swept symbols, that implies `cond` in every iteration.
    pub fn for_all(&self, cond: &Cond, sweep: Sweep) -> Cond {
        cond.map(&mut |poly| self.extreme(poly, End::Low, sweep).map_or(Cond::FALSE, Cond::non_negative))
    }

    /// Keeps one of each group of polynomials that differ by constants.
    fn farthest(polys: impl IntoIterator<Item = Poly>, end: End) -> Vec<Poly> {
        let mut parts: Vec<_> = polys.into_iter().map(|poly| (poly.without_constant(), poly.constant_term())).collect();
        parts.sort_by(|a, b| a.0.cmp(&b.0).then(if end == End::Low { a.1.cmp(&b.1) } else { b.1.cmp(&a.1) }));
        parts.dedup_by(|later, kept| later.0 == kept.0);
        parts.into_iter().map(|(symbolic, constant)| symbolic + constant).collect()
    }

    fn farther(&self, a: Poly, b: Poly, end: End) -> Poly {
        self.toward(end, a, b, |gap| self.is_non_negative(gap, Site::default()))
    }

    fn is_swept(&self, symbol: Symbol, sweep: Sweep) -> bool {
        self.symbols.varies_in(symbol).is_some_and(|id| !self.body.encloses(id, sweep.within))
    }

    /// One end of a symbol's range, which may depend on symbols of outer loops.
    fn end_of(&self, symbol: Symbol, end: End, sweep: Sweep) -> Option<Poly> {
        let bound = |poly: &Poly, end| self.extreme(poly, end, sweep);
        let kind = self.symbols.kind(symbol);
        let symbolic = match (&*kind, end) {
            (SymbolKind::Counter(id), _) => {
                let bounds = &self.bounds[id];
                let first = end == End::Low || self.body.encloses(*id, sweep.first_of);
                return if first { Some(bounds.lower.clone()) } else { bounds.upper.as_ref().map(|upper| upper - 1) };
            }
            (SymbolKind::Min(a, b), End::High) | (SymbolKind::Max(a, b), End::Low) => {
                bound(a, end).into_iter().chain(bound(b, end)).reduce(|a, b| self.farther(a, b, end.opposite()))
            }
            (SymbolKind::Min(a, b) | SymbolKind::Max(a, b) | SymbolKind::Select(_, a, b), _) => {
                self.hull([a.clone(), b.clone()], end, sweep)
            }
            (SymbolKind::Floor(a, divisor), _) if divisor.symbols().all(|symbol| !self.is_swept(symbol, sweep)) => {
                bound(a, end).map(|a| self.floor(a, divisor.clone()))
            }
            (SymbolKind::Remainder(..), End::Low) => Some(Poly::ZERO),
            (SymbolKind::Remainder(a, divisor), End::High) => {
                let dividend = bound(a, end).filter(|_| self.symbols.interval(a).low >= 0);
                dividend.into_iter().chain(bound(&(divisor - 1), end)).reduce(|a, b| self.farther(a, b, End::Low))
            }
            _ => None,
        };
        let range = self.symbols.range(symbol);
        let numeric = if end == End::Low { range.low } else { range.high };
        symbolic.or_else(|| (numeric.abs() <= WIDEST_USEFUL_RANGE).then(|| numeric.into()))
    }
}
