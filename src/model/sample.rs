//! Typical values of polynomials, for guesses and estimates. Nothing that must be right rests on them.

use super::{Monomial, Nest, Poly, Symbol, SymbolKind};

impl Nest {
    /// The value of `poly` in the middle of all loops, if every parameter is `size`.
    pub fn sample(&self, poly: &Poly, size: i128) -> i128 {
        let sample = |poly: &Poly| self.sample(poly, size);
        let symbol = |symbol: Symbol| match &*self.symbols.kind(symbol) {
            SymbolKind::Counter(id) => {
                let bounds = &self.bounds[id];
                sample(&bounds.lower) + bounds.trips().map_or(0, |trips| (sample(&trips) - 1) / 2)
            }
            SymbolKind::Min(a, b) => sample(a).min(sample(b)),
            SymbolKind::Max(a, b) | SymbolKind::Select(_, a, b) => sample(a).max(sample(b)),
            SymbolKind::Floor(a, b) => sample(a) / sample(b).max(1),
            SymbolKind::Remainder(_, b) => sample(b) / 2,
            SymbolKind::Value(..) | SymbolKind::Planned(_) if self.symbols.varies_in(symbol).is_some() => size / 2,
            SymbolKind::Value(..) | SymbolKind::Planned(_) | SymbolKind::Coordinate(_) => size,
        };
        let term = |(monomial, c): &(Monomial, i128)| {
            monomial.iter().fold(*c, |product, &s| product.saturating_mul(symbol(s)))
        };
        poly.terms().iter().map(term).fold(0, i128::saturating_add).clamp(-1 << 80, 1 << 80)
    }
}
