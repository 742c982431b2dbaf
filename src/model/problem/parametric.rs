//! Solves a [`Problem`] for some of its symbols, as conditions and polynomials in the others.
//!
//! A *term* is what the linear constraints do not determine: a counter, a value, a coordinate, a product, or a quotient
//! by a variable. An answer is about the terms that are kept, and holds if some values of the others fit. Minima,
//! choices and the like are functions of terms, and turn into cases.

use super::{Instance, Problem};
use crate::model::{Cond, Nest, Poly, Relation, Site, Symbol, SymbolKind};
use crate::sets::{Constraint, Domain, Formula, Quasi, Question, Unknown};

/// Polynomials, and where they are the answer.
#[derive(Clone, Debug)]
pub(crate) struct Piece {
    pub cond: Cond,
    pub values: Vec<Poly>,
}

/// The terms that are kept, in the order of their unknowns.
struct Kept<'n> {
    nest: &'n Nest,
    unknowns: Vec<Unknown>,
    polys: Vec<Poly>,
}

impl<'n> Problem<'n> {
    /// Whether the first instance is affine: whether its counters are the only terms that it has for itself.
    pub fn first_is_affine(&self) -> bool {
        let is_counter = |symbol| matches!(*self.nest.symbols.kind(symbol), SymbolKind::Counter(_));
        self.terms().all(|(key, _)| !self.is_first(key) || matches!(*key, [(symbol, _)] if is_counter(symbol)))
    }

    /// For a problem about one instance: the condition under which it has a solution, on the terms whose factors
    /// `keep` accepts. Here and below, `None` means that the solver gave up.
    pub fn project(&self, keep: impl Fn(&[Symbol]) -> bool) -> Option<Cond> {
        let kept = self.kept(|key| keep(&key.iter().map(|factor| factor.0).collect::<Vec<_>>()));
        self.domain(&kept, &Formula::All(Vec::new()))
    }

    /// The condition on the nest's parameters under which a solution can meet `cond`. It is right wherever the
    /// problem has a solution at all.
    pub fn permits(mut self, cond: &Cond) -> Option<Cond> {
        let formula = self.formula(cond, Instance::First);
        let context = Formula::All(self.constraints.clone());
        self.constrain(formula);
        let symbols = &self.nest.symbols;
        self.domain(&self.kept(|key| key.iter().all(|factor| symbols.varies_in(factor.0).is_none())), &context)
    }

    /// Whether the second instance determines a counter of the first.
    pub fn determines(&mut self, counter: Symbol) -> Option<bool> {
        self.ask(&[counter], &[], |question, kept| kept.nest.solver.is_function(question))
    }

    /// The lexicographically greatest values of the first instance's `counters`, in terms of the second instance
    /// without the `hidden` symbols. The counters must be bounded.
    pub fn last(&mut self, counters: &[Symbol], hidden: &[Symbol]) -> Option<Vec<Piece>> {
        self.ask(counters, hidden, |question, kept| {
            let piece = |(domain, values): &(Domain, Vec<Quasi>)| Piece {
                cond: kept.cond(domain),
                values: values.iter().map(|value| kept.poly(value)).collect(),
            };
            Some(kept.nest.solver.greatest(question)?.iter().map(piece).collect())
        })
    }

    fn ask<T>(&mut self, counters: &[Symbol], hidden: &[Symbol], ask: impl FnOnce(Question, &Kept) -> T) -> T {
        let results: Vec<Unknown> = counters.iter().map(|&counter| self.unknown(counter, Instance::First)).collect();
        let kept = self.kept(|key| !self.is_first(key) && !hidden.contains(&key[0].0));
        let formula = &Formula::All(self.constraints.clone());
        ask(Question { formula, unknowns: self.unknowns.len(), parameters: &kept.unknowns, results: &results }, &kept)
    }

    fn domain(&self, kept: &Kept, given: &Formula) -> Option<Cond> {
        let formula = &Formula::All(self.constraints.clone());
        let question = Question { formula, unknowns: self.unknowns.len(), parameters: &kept.unknowns, results: &[] };
        Some(kept.cond(&self.nest.solver.domain(question, given)?))
    }

    fn is_first(&self, key: &[(Symbol, Instance)]) -> bool {
        key.iter().any(|&(symbol, instance)| instance == Instance::First && !self.is_shared(symbol))
    }

    fn terms(&self) -> impl Iterator<Item = (&[(Symbol, Instance)], Unknown)> {
        let is_term = |symbol| match &*self.nest.symbols.kind(symbol) {
            SymbolKind::Floor(_, divisor) => divisor.as_constant().is_none(),
            kind => kind.arguments().is_empty(),
        };
        let all = self.unknowns.iter().map(|(key, &unknown)| (&key[..], unknown));
        all.filter(move |(key, _)| key.len() > 1 || is_term(key[0].0))
    }

    fn kept(&self, keep: impl Fn(&[(Symbol, Instance)]) -> bool) -> Kept<'n> {
        let product = |key: &[(Symbol, Instance)]| Poly::from_terms([(key.iter().map(|each| each.0).collect(), 1)]);
        let mut terms: Vec<_> = self.terms().filter(|term| keep(term.0)).map(|(key, at)| (at, product(key))).collect();
        // isl solves an equality for its last unknown, which had best be a coordinate or an inner counter.
        terms.sort_by_key(|(unknown, poly)| {
            (self.nest.symbols.has_coordinate(poly), self.nest.body.depth(self.nest.variation(poly)), *unknown)
        });
        let (unknowns, polys) = terms.into_iter().unzip();
        Kept { nest: self.nest, unknowns, polys }
    }
}

impl Kept<'_> {
    fn poly(&self, value: &Quasi) -> Poly {
        let term = |&(unknown, factor): &(Unknown, i128)| {
            &self.polys[self.unknowns.iter().position(|&kept| kept == unknown).expect("answers are in parameters")]
                * factor
        };
        let terms =
            value.linear.terms.iter().map(term).chain(value.inner.iter().map(|(c, inner)| self.poly(inner) * *c));
        self.nest.floor(terms.fold(value.linear.constant.into(), |sum: Poly, term| sum + term), value.divisor.into())
    }

    fn cond(&self, domain: &Domain) -> Cond {
        let constraint = |constraint: &Constraint| match constraint {
            Constraint::Zero(value) => Cond::compare(&self.poly(value), Relation::Equal, &Poly::ZERO),
            Constraint::NonNegative(value) => Cond::non_negative(self.poly(value)),
        };
        Cond::any(domain.iter().map(|convex| Cond::all(convex.iter().map(constraint))))
    }
}

impl Nest {
    /// A short condition that equals `cond` wherever `site` is reached and `given` holds. Unless the solver gives up,
    /// it is a disjunction of conjunctions, and a constant if it can be.
    pub fn simplify(&self, cond: &Cond, site: Site, given: &Cond) -> Cond {
        if cond.is_true() || cond.is_false() {
            return cond.clone();
        }
        let mut problem = Problem::new(self, None);
        problem.reach(site, Instance::First);
        problem.require(given, Instance::First);
        let formula = problem.formula(cond, Instance::First);
        let context = Formula::All(problem.constraints.clone());
        problem.constrain(formula);
        problem.domain(&problem.kept(|_| true), &context).unwrap_or_else(|| cond.clone())
    }
}
