//! The symbols that polynomials are made of.
//!
//! A symbol is a loop counter, the value of a node that the model cannot see into, or a piecewise function of other
//! polynomials. Each has a range, and the innermost loop in which it varies. One that varies in no loop is a
//! *parameter* of the nest.

use std::cell::RefCell;
use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::{Cond, LoopId, NodeId, Poly, Sign};
use crate::sets::Interval;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Symbol(u32);
entity_impl!(Symbol, "s");

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SymbolKind {
    /// Grows by one in each iteration of the loop.
    Counter(LoopId),
    /// An integer's value, or a pointer's address.
    Value(NodeId, Sign),
    Min(Poly, Poly),
    Max(Poly, Poly),
    /// The quotient, rounded down. The divisor is positive.
    Floor(Poly, Poly),
    /// The remainder of [`SymbolKind::Floor`].
    Remainder(Poly, Poly),
    Select(Cond, Poly, Poly),
    /// The counter of a loop that only a plan has. The number tells such loops apart.
    Planned(u32),
    /// One subscript of any element of an array, in a condition that describes a region. Dimensions count from 0.
    Coordinate(usize),
}

impl SymbolKind {
    /// The polynomials that the symbol is a function of.
    pub fn arguments(&self) -> Vec<&Poly> {
        match self {
            Self::Counter(_) | Self::Value(..) | Self::Planned(_) | Self::Coordinate(_) => Vec::new(),
            Self::Min(a, b) | Self::Max(a, b) | Self::Floor(a, b) | Self::Remainder(a, b) => vec![a, b],
            Self::Select(cond, a, b) => cond.atoms().into_iter().chain([a, b]).collect(),
        }
    }
}

#[derive(Clone)]
struct Entry {
    kind: Rc<SymbolKind>,
    varies_in: Option<LoopId>,
    range: Interval,
}

/// An interning table. It only grows, so analyses that read a nest may add to it.
#[derive(Clone, Default)]
pub(crate) struct Symbols {
    entries: RefCell<PrimaryMap<Symbol, Entry>>,
    known: RefCell<FxHashMap<Rc<SymbolKind>, Symbol>>,
}

impl Symbols {
    pub(super) fn intern(&self, kind: SymbolKind, varies_in: Option<LoopId>, range: Interval) -> Symbol {
        let kind = Rc::new(kind);
        let mut known = self.known.borrow_mut();
        *known.entry(kind.clone()).or_insert_with(|| self.entries.borrow_mut().push(Entry { kind, varies_in, range }))
    }

    /// A new counter for a loop of a plan, whose value follows from the current iteration of `of`.
    pub fn planned(&self, of: LoopId, range: Interval) -> Symbol {
        let number = self.entries.borrow().next_key().as_u32();
        self.intern(SymbolKind::Planned(number), Some(of), range)
    }

    pub fn coordinate(&self, dimension: usize) -> Symbol {
        self.intern(SymbolKind::Coordinate(dimension), None, Interval::ALL)
    }

    pub(super) fn find(&self, kind: &SymbolKind) -> Option<Symbol> {
        self.known.borrow().get(kind).copied()
    }

    /// A new parameter, to which a plan gives its values.
    pub fn parameter(&self, range: Interval) -> Symbol {
        let number = self.entries.borrow().next_key().as_u32();
        self.intern(SymbolKind::Planned(number), None, range)
    }

    pub fn kind(&self, symbol: Symbol) -> Rc<SymbolKind> {
        self.entries.borrow()[symbol].kind.clone()
    }

    pub fn varies_in(&self, symbol: Symbol) -> Option<LoopId> {
        self.entries.borrow()[symbol].varies_in
    }

    pub fn range(&self, symbol: Symbol) -> Interval {
        self.entries.borrow()[symbol].range
    }

    pub(super) fn narrow(&self, symbol: Symbol, to: Interval) {
        let range = &mut self.entries.borrow_mut()[symbol].range;
        *range = range.intersect(to);
    }

    /// The values that `poly` may take, from its symbols' ranges alone.
    pub fn interval(&self, poly: &Poly) -> Interval {
        let entries = self.entries.borrow();
        let term = |(monomial, coefficient): &(super::Monomial, i128)| {
            monomial.iter().fold(Interval::point(*coefficient), |product, &symbol| product * entries[symbol].range)
        };
        poly.terms().iter().map(term).fold(Interval::ZERO, |sum, term| sum + term)
    }

    pub fn is_parametric(&self, poly: &Poly) -> bool {
        poly.symbols().all(|symbol| self.varies_in(symbol).is_none())
    }

    /// Whether a condition is on parameters alone.
    pub fn is_fixed(&self, cond: &Cond) -> bool {
        cond.atoms().into_iter().all(|atom| self.is_parametric(atom))
    }

    pub fn has_coordinate(&self, poly: &Poly) -> bool {
        self.leaves(poly).into_iter().any(|leaf| matches!(*self.kind(leaf), SymbolKind::Coordinate(_)))
    }

    /// The counters and values that `poly` is a function of, with repeats.
    pub fn leaves(&self, poly: &Poly) -> Vec<Symbol> {
        let leaves = |symbol| match self.kind(symbol).arguments() {
            arguments if arguments.is_empty() => vec![symbol],
            arguments => arguments.into_iter().flat_map(|argument| self.leaves(argument)).collect(),
        };
        poly.symbols().flat_map(leaves).collect()
    }

    /// The nodes whose values `poly` needs, with repeats.
    pub fn nodes(&self, poly: &Poly) -> impl Iterator<Item = NodeId> + use<'_> {
        self.leaves(poly).into_iter().filter_map(|symbol| match *self.kind(symbol) {
            SymbolKind::Value(node, _) => Some(node),
            _ => None,
        })
    }
}
