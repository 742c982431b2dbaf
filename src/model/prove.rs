//! Proves conditions at a place in a nest, from loop bounds, guards, facts and the assumptions made so far.

use itertools::Itertools;

use super::{Cond, Instance, Nest, NodeId, Poly, Problem, Site, Symbol, SymbolKind};

/// How many counters and factors the quick proof eliminates before it gives up.
const QUICK_DEPTH: u32 = 8;
/// A loop with at least this many iterations has "many".
const MANY_ITERATIONS: i128 = 8;

impl Nest {
    /// Whether `cond` holds whenever `site` is reached.
    pub fn proves(&self, cond: &Cond, site: Site) -> bool {
        if self.is_evident(cond) {
            return true;
        }
        let opposite = cond.negated();
        if self.is_evident(&opposite) {
            return false;
        }
        let mut problem = Problem::assuming(self, None, self.assumed_about(cond));
        problem.reach(site, Instance::First);
        problem.require(&opposite, Instance::First);
        problem.is_refuted()
    }

    /// The assumptions from which `cond` may be proved. In stages, those are the ones that need no loaded value
    /// beyond its own, since the preamble may rely on `cond` before it has loaded any other.
    pub(super) fn assumed_about(&self, cond: &Cond) -> Vec<&Cond> {
        if !self.is_staged {
            return self.assumptions.iter().collect();
        }
        let known = self.loaded_values(cond);
        self.assumptions
            .iter()
            .filter(|each| self.loaded_values(each).iter().all(|node| known.contains(node)))
            .collect()
    }

    /// The values in a condition that do not exist before the nest.
    pub(super) fn loaded_values(&self, cond: &Cond) -> Vec<NodeId> {
        let nodes = cond.atoms().into_iter().flat_map(|atom| self.symbols.nodes(atom));
        nodes.filter(|&node| !self.body[node].outside).collect()
    }

    pub fn is_non_negative(&self, poly: &Poly, site: Site) -> bool {
        self.proves(&Cond::non_negative(poly.clone()), site)
    }

    /// Whether a condition on parameters can hold while the loops around `sites` have many iterations. One that
    /// cannot is not worth a test.
    pub fn is_plausible(&self, cond: &Cond, sites: impl IntoIterator<Item = Site>) -> bool {
        let mut problem = Problem::new(self, None);
        problem.require(cond, Instance::First);
        problem.require(&self.have_iterations(sites, MANY_ITERATIONS), Instance::First);
        !problem.is_refuted()
    }

    /// The condition that each loop around `sites` has at least `count` iterations, or as many as it can.
    pub fn have_iterations(&self, sites: impl IntoIterator<Item = Site>, count: i128) -> Cond {
        let loops = sites.into_iter().flat_map(|site| self.body.ancestors(site.parent)).sorted_unstable().dedup();
        let trips = loops.filter_map(|id| self.bounds.get(&id)?.trips());
        Cond::all(trips.map(|trips| Cond::non_negative(&trips - count.min(self.symbols.interval(&trips).high))))
    }

    /// The cheap part of [`Self::proves`], which also copes with products.
    pub fn is_evident(&self, cond: &Cond) -> bool {
        match cond {
            Cond::NonNegative(poly) => self.evidently_non_negative(poly, &self.assumed_about(cond), QUICK_DEPTH),
            Cond::All(parts) => parts.iter().all(|part| self.is_evident(part)),
            Cond::Any(parts) => parts.iter().any(|part| self.is_evident(part)),
        }
    }

    fn evidently_non_negative(&self, poly: &Poly, assumed: &[&Cond], depth: u32) -> bool {
        let range = self.symbols.interval(poly);
        if range.low >= 0 || range.high < 0 || depth == 0 {
            return range.low >= 0;
        }
        let holds = |poly: &Poly| self.evidently_non_negative(poly, assumed, depth - 1);
        let is_counter = |&symbol: &Symbol| matches!(*self.symbols.kind(symbol), SymbolKind::Counter(_));
        let innermost = poly.symbols().filter(is_counter).max_by_key(|&s| self.body.depth(self.symbols.varies_in(s)));
        if let Some(counter) = innermost {
            // A linear function is least at one end of the counter's range.
            let bounds = &self.bounds[&self.symbols.varies_in(counter).expect("a counter has a loop")];
            let Some(slope) = poly.coefficient(counter) else { return false };
            let at_first = || holds(&poly.substitute(counter, &bounds.lower));
            let at_last = || bounds.upper.as_ref().is_some_and(|upper| holds(&poly.substitute(counter, &(upper - 1))));
            return (holds(&slope) || at_last()) && (holds(&-slope) || at_first());
        }
        let known = self.facts.iter().chain(assumed.iter().copied());
        let exceeds =
            |fact: &Cond| matches!(fact, Cond::NonNegative(fact) if self.symbols.interval(&(poly - fact)).low >= 0);
        known.flat_map(Cond::conjuncts).any(exceeds) || poly.degree() > 1 && self.product_is_non_negative(poly, holds)
    }

    /// Tries `poly = (symbol - low) · slope + rest`, with both parts non-negative.
    fn product_is_non_negative(&self, poly: &Poly, holds: impl Fn(&Poly) -> bool) -> bool {
        let longest = poly.terms().iter().map(|term| &term.0).max_by_key(|monomial| monomial.len());
        longest.into_iter().flatten().take(2).any(|&symbol| {
            let low = self.symbols.range(symbol).low;
            (0..1 << 16).contains(&low)
                && poly
                    .coefficient(symbol)
                    .is_some_and(|slope| holds(&slope) && holds(&poly.substitute(symbol, &low.into())))
        })
    }
}
