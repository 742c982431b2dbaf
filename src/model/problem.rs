//! Turns a question about one or two instances of a nest's nodes into a linear formula.
//!
//! Each symbol becomes one unknown for each instance, or a shared one if it cannot differ between them. A product
//! of symbols becomes an unknown of its own, which loses precision and nothing else.

mod parametric;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Cond, LoopId, Nest, Poly, Sign, Site, Symbol, SymbolKind};
use crate::sets::{Answer, Formula, Interval, Linear, Unknown};

pub(crate) use parametric::Piece;

/// Bounds beyond this only repeat the limits of a type, and slow the solver down.
const INFORMATIVE: i128 = 1 << 30;

/// Which of two instances a polynomial is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Instance {
    First,
    Second,
}

#[derive(Clone)]
pub(crate) struct Problem<'n> {
    nest: &'n Nest,
    /// The innermost loop whose iteration the two instances share.
    shared: Option<LoopId>,
    unknowns: FxHashMap<SmallVec<[(Symbol, Instance); 2]>, Unknown>,
    constraints: Vec<Formula>,
    exact: bool,
}

impl<'n> Problem<'n> {
    pub fn new(nest: &'n Nest, shared: Option<LoopId>) -> Self {
        Self::assuming(nest, shared, nest.assumed_about(&Cond::TRUE))
    }

    pub(super) fn assuming(nest: &'n Nest, shared: Option<LoopId>, assumptions: Vec<&Cond>) -> Self {
        let mut problem = Self { nest, shared, unknowns: FxHashMap::default(), constraints: Vec::new(), exact: true };
        for fact in nest.facts.iter().chain(assumptions) {
            problem.require(fact, Instance::First);
        }
        problem.exact = nest.live_exits.is_empty();
        problem
    }

    /// Whether every solution stands for instances that really occur, for some values of the parameters.
    pub fn is_exact(&self) -> bool {
        self.exact
    }

    /// Restricts an instance to where `site` is reached.
    pub fn reach(&mut self, site: Site, instance: Instance) {
        let nest = self.nest;
        for id in nest.body.ancestors(site.parent) {
            if let Some(bounds) = nest.bounds.get(&id) {
                self.unknown(bounds.counter, instance);
            }
        }
        for cond in nest.body.guards(site).filter_map(|guard| nest.conds.get(&guard)) {
            self.require(cond, instance);
        }
    }

    pub fn require(&mut self, cond: &Cond, instance: Instance) {
        let formula = self.formula(cond, instance);
        self.constrain(formula);
    }

    pub fn constrain(&mut self, formula: Formula) {
        self.constraints.push(formula);
    }

    pub fn formula(&mut self, cond: &Cond, instance: Instance) -> Formula {
        let mut each = |parts: &[Cond]| parts.iter().map(|part| self.formula(part, instance)).collect();
        match cond {
            Cond::All(parts) => Formula::All(each(parts)),
            Cond::Any(parts) => Formula::Any(each(parts)),
            Cond::NonNegative(poly) => Formula::NonNegative(self.linear(poly, instance)),
        }
    }

    pub fn linear(&mut self, poly: &Poly, instance: Instance) -> Linear {
        let mut linear = Linear::constant(poly.constant_term());
        for (monomial, coefficient) in poly.terms().iter().filter(|term| !term.0.is_empty()) {
            let unknown = match monomial[..] {
                [symbol] => self.unknown(symbol, instance),
                _ => self.product(monomial, instance),
            };
            linear = linear.plus_term(unknown, *coefficient);
        }
        linear
    }

    /// `second` in the second instance minus `first` in the first. Terms that are the same in both cancel before
    /// they can cost precision.
    pub fn difference(&mut self, first: &Poly, second: &Poly) -> Linear {
        let shared = |monomial: &super::Monomial| monomial.iter().all(|&symbol| self.is_shared(symbol));
        let common = first.filter(shared);
        let (first, second) = (first - &common, second - &common);
        self.linear(&second, Instance::Second).minus(&self.linear(&first, Instance::First))
    }

    pub fn is_satisfiable(&self) -> Answer {
        self.nest.solver.satisfiable(Formula::All(self.constraints.clone()))
    }

    pub fn is_refuted(&self) -> bool {
        self.nest.solver.refutes(Formula::All(self.constraints.clone()))
    }

    /// The values that `objective` takes over all solutions; `None` if there are none.
    pub fn range(&self, objective: &Linear) -> Option<Interval> {
        self.nest.solver.range(&Formula::All(self.constraints.clone()), objective)
    }

    fn is_shared(&self, symbol: Symbol) -> bool {
        self.nest.symbols.varies_in(symbol).is_none_or(|id| self.nest.body.encloses(id, self.shared))
    }

    fn key(&self, symbol: Symbol, instance: Instance) -> (Symbol, Instance) {
        (symbol, if self.is_shared(symbol) { Instance::First } else { instance })
    }

    fn product(&mut self, factors: &[Symbol], instance: Instance) -> Unknown {
        self.exact = false;
        let key = factors.iter().map(|&symbol| self.key(symbol, instance)).collect();
        let range = factors.iter().fold(Interval::point(1), |range, &symbol| range * self.nest.symbols.range(symbol));
        self.declare(key, range).0
    }

    fn unknown(&mut self, symbol: Symbol, instance: Instance) -> Unknown {
        let kind = self.nest.symbols.kind(symbol);
        let range = match *kind {
            SymbolKind::Counter(_) | SymbolKind::Planned(_) => Interval::ALL,
            _ => self.nest.symbols.range(symbol),
        };
        let (unknown, is_new) = self.declare(smallvec::smallvec![self.key(symbol, instance)], range);
        if is_new {
            let definition = self.definition(symbol, &kind);
            self.require(&definition, instance);
        }
        unknown
    }

    fn declare(&mut self, key: SmallVec<[(Symbol, Instance); 2]>, range: Interval) -> (Unknown, bool) {
        let next = self.unknowns.len();
        let unknown = *self.unknowns.entry(key).or_insert(next);
        for (sign, bound) in [(1, range.low), (-1, range.high)] {
            if unknown == next && bound.abs() < INFORMATIVE {
                self.constrain(Formula::NonNegative(Linear::constant(-sign * bound).plus_term(unknown, sign)));
            }
        }
        (unknown, unknown == next)
    }

    /// What is known of a symbol wherever it is mentioned.
    fn definition(&mut self, symbol: Symbol, kind: &SymbolKind) -> Cond {
        let nest = self.nest;
        let value = Poly::from(symbol);
        let at_most = |a: &Poly, b: &Poly| Cond::non_negative(b - a);
        let equal = |a: &Poly, b: &Poly| Cond::all([at_most(a, b), at_most(b, a)]);
        let rest_below =
            |rest: &Poly, divisor: &Poly| Cond::all([at_most(&Poly::ZERO, rest), at_most(&(rest + 1), divisor)]);
        // A divisor may be positive only under the guard of its division, and a question may be about another place.
        let where_positive = |divisor: &Poly, cond: Cond| {
            if nest.symbols.interval(divisor).low > 0 { cond } else { Cond::any([at_most(divisor, &Poly::ZERO), cond]) }
        };
        match kind {
            SymbolKind::Counter(id) => {
                let bounds = &nest.bounds[id];
                self.exact &= bounds.counted;
                let below = bounds.upper.iter().map(|upper| at_most(&(&value + 1), upper));
                Cond::all(below.chain([at_most(&bounds.lower, &value)]))
            }
            &SymbolKind::Value(node, sign) => {
                self.exact &= nest.symbols.varies_in(symbol).is_none();
                // The two readings of one integer differ only where it is negative.
                let signed =
                    nest.symbols.find(&SymbolKind::Value(node, Sign::Signed)).filter(|_| sign == Sign::Unsigned);
                signed.map(Poly::from).map_or(Cond::TRUE, |signed| {
                    Cond::any([at_most(&(&signed + 1), &Poly::ZERO), equal(&value, &signed)])
                })
            }
            SymbolKind::Planned(_) | SymbolKind::Coordinate(_) => Cond::TRUE,
            SymbolKind::Min(a, b) => {
                Cond::all([at_most(&value, a), at_most(&value, b), Cond::any([at_most(a, &value), at_most(b, &value)])])
            }
            SymbolKind::Max(a, b) => {
                Cond::all([at_most(a, &value), at_most(b, &value), Cond::any([at_most(&value, a), at_most(&value, b)])])
            }
            SymbolKind::Floor(dividend, divisor) => {
                where_positive(divisor, rest_below(&(dividend - divisor * &value), divisor))
            }
            SymbolKind::Remainder(dividend, divisor) => {
                let multiple = divisor * nest.floor(dividend.clone(), divisor.clone());
                where_positive(divisor, Cond::all([rest_below(&value, divisor), equal(&value, &(dividend - multiple))]))
            }
            SymbolKind::Select(cond, then, otherwise) => Cond::any([
                Cond::all([cond.clone(), equal(&value, then)]),
                Cond::all([cond.negated(), equal(&value, otherwise)]),
            ]),
        }
    }
}
