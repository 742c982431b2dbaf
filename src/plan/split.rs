//! Finds where to cut an innermost loop's range, so that each long piece is regular.
//!
//! ```text
//! for (i = 0; i < n; i++)               a[0] = b[n - 1];
//!   a[i] = b[(i + n - 1) % n];          for (i = 1; i < n; i++) a[i] = b[i - 1];
//! ```
//!
//! A cut goes where a guard or a piecewise subscript changes its case, around an iteration that alone touches a fixed
//! element, and where two subscripts cross. Any cut is legal, since no iteration changes its place.

use std::cell::OnceCell;

use itertools::Itertools;

use crate::model::{Access, LoopId, Nest, Poly, Symbol, SymbolKind};
use crate::ssa::{Conflicts, Level, Shapes};

const MOST_CUTS: usize = 4;
/// A shorter period is not worth a loop of its own.
const SHORTEST_PERIOD: i128 = 32;
/// The value of a parameter when cuts are put in their likely order.
const TYPICAL_SIZE: i128 = 1 << 12;

pub(super) enum Cuts {
    /// The counter's values at which a new piece starts, in order.
    At { points: Vec<Poly>, break_dependence: bool },
    /// At each wrap of this remainder.
    Periodic(Symbol),
}

/// The cuts that guards, subscripts and dependences call for.
pub(super) fn find(nest: &Nest, id: LoopId) -> Option<Cuts> {
    let mut finder = Finder { nest, id, counter: nest.bounds[&id].counter, points: Vec::new(), periodic: None };
    for access in nest.accesses_in(id).map(|access| &nest.accesses[access]) {
        if !nest.is_invariant(&nest.arrays[access.array].address, id) {
            return None;
        }
        finder.cases(&access.offset);
        let cond = access.site.guard.and_then(|guard| nest.conds.get(&guard));
        cond.into_iter().flat_map(|cond| cond.atoms()).for_each(|atom| finder.sign_change(atom));
    }
    if let Some(remainder) = finder.periodic {
        return Some(Cuts::Periodic(remainder));
    }
    let before = finder.points.len();
    let (accesses, conflicts) = (nest.accesses_in(id).collect_vec(), OnceCell::new());
    for (&source, &sink) in accesses.iter().tuple_combinations() {
        let (a, b) = (&nest.accesses[source], &nest.accesses[sink]);
        let carried = || {
            let conflicts = conflicts.get_or_init(|| Conflicts::new(nest, Shapes::Proved));
            conflicts
                .among(&[source, sink], |level| level == Level::Carried(id))
                .iter()
                .any(|pair| pair.source != pair.sink)
        };
        if a.array == b.array && (a.is_write() || b.is_write()) {
            finder.points.extend(finder.meeting(a, b).filter(|_| carried()).into_iter().flatten());
        }
    }
    let break_dependence = finder.points.len() > before;
    finder.ordered().map(|points| Cuts::At { points, break_dependence })
}

struct Finder<'n> {
    nest: &'n Nest,
    id: LoopId,
    counter: Symbol,
    points: Vec<Poly>,
    periodic: Option<Symbol>,
}

impl Finder<'_> {
    /// `poly` as a constant slope and an invariant rest.
    fn line(&self, poly: &Poly) -> Option<(i128, Poly)> {
        let rest = poly.substitute(self.counter, &Poly::ZERO);
        Some((poly.coefficient(self.counter)?.as_constant()?, rest))
            .filter(|line| self.nest.is_invariant(&line.1, self.id))
    }

    fn piecewise(&self, poly: &Poly) -> Vec<Symbol> {
        poly.symbols().filter(|&symbol| self.nest.symbols.varies_in(symbol) == Some(self.id)).unique().collect()
    }

    /// Cuts where a piecewise symbol in `poly` changes its case.
    fn cases(&mut self, poly: &Poly) {
        let nest = self.nest;
        for symbol in self.piecewise(poly) {
            let kind = nest.symbols.kind(symbol);
            match &*kind {
                SymbolKind::Min(a, b) | SymbolKind::Max(a, b) => self.sign_change(&(a - b)),
                SymbolKind::Select(cond, ..) => cond.atoms().into_iter().for_each(|atom| self.sign_change(atom)),
                SymbolKind::Remainder(dividend, period) if nest.is_invariant(period, self.id) => {
                    self.wraps(symbol, dividend, period)
                }
                _ => {}
            }
            kind.arguments().into_iter().for_each(|argument| self.cases(argument));
        }
    }

    /// A neighbour in a ring as long as the loop wraps near the ends. Any other remainder may wrap anywhere.
    fn wraps(&mut self, remainder: Symbol, dividend: &Poly, period: &Poly) {
        let nest = self.nest;
        let Some((-1 | 1, phase)) = self.line(dividend) else { return };
        let trips = nest.bounds[&self.id].trips().unwrap_or_default();
        let one_turn = nest.sample(&(trips - period), TYPICAL_SIZE).abs() < SHORTEST_PERIOD;
        let sizes = nest.symbols.nodes(period).collect_vec();
        let bounds = &nest.bounds[&self.id];
        let same_size =
            bounds.ends().chain([&phase]).all(|poly| nest.symbols.nodes(poly).all(|node| sizes.contains(&node)));
        if one_turn && same_size {
            self.sign_change(&(dividend - period));
        } else if nest.symbols.interval(period).high >= SHORTEST_PERIOD {
            self.periodic.get_or_insert(remainder);
        }
    }

    /// Cuts where `poly >= 0` starts or ceases to hold. A minimum or maximum inside is tried as each of its arms.
    fn sign_change(&mut self, poly: &Poly) {
        match self.line(poly) {
            Some((0, _)) => {}
            Some((slope, rest)) if slope > 0 => self.points.push(self.nest.floor(-rest + slope - 1, slope.into())),
            Some((slope, rest)) => self.points.push(self.nest.floor(rest, (-slope).into()) + 1),
            None => {
                let nested = self.piecewise(poly).into_iter().map(|symbol| (symbol, self.nest.symbols.kind(symbol)));
                for (symbol, kind) in nested.filter(|each| !each.1.arguments().is_empty()).take(1).collect_vec() {
                    if let SymbolKind::Min(a, b) | SymbolKind::Max(a, b) | SymbolKind::Select(_, a, b) = &*kind {
                        [a, b].into_iter().for_each(|arm| self.sign_change(&poly.substitute(symbol, arm)));
                    }
                }
            }
        }
    }

    /// The cuts that put a fixed element's iteration apart, or that separate two subscripts where they cross.
    fn meeting(&self, source: &Access, sink: &Access) -> Option<Vec<Poly>> {
        let ((a, first), (b, second)) = self.line(&source.offset).zip(self.line(&sink.offset))?;
        // Both cases solve `a·t + first = b·t + second` for `t`.
        ((a == 0) != (b == 0) || a == -b && a != 0).then(|| {
            let meeting = self.nest.floor((second - first) * (a - b).signum(), (a - b).abs().into());
            [Some(&meeting + 1), (a != -b).then_some(meeting)].into_iter().flatten().collect()
        })
    }

    /// The cuts that may lie inside the range, each at least as large as the one before.
    fn ordered(self) -> Option<Vec<Poly>> {
        let (nest, bounds, site) = (self.nest, &self.nest.bounds[&self.id], self.nest.body.loops[self.id].site);
        let outside = |point: &Poly| {
            nest.is_non_negative(&(&bounds.lower - point), site)
                || bounds.upper.iter().any(|upper| nest.is_non_negative(&(point - upper), site))
        };
        let mut points = self.points.into_iter().unique().filter(|point| !outside(point)).collect_vec();
        if points.is_empty() || points.len() > MOST_CUTS {
            return None;
        }
        points.sort_by_key(|point| nest.sample(point, TYPICAL_SIZE));
        for index in 1..points.len() {
            points[index] = nest.max(points[index].clone(), points[index - 1].clone(), site);
        }
        Some(points)
    }
}
