//! Polynomials with integer coefficients over symbols.

use std::ops::{Add, Mul, Neg, Sub};

use smallvec::SmallVec;

use super::Symbol;
use crate::sets::gcd;

/// A product of symbols, sorted. The empty product is 1.
pub(crate) type Monomial = SmallVec<[Symbol; 4]>;

/// A sum of monomials, sorted and with non-zero coefficients, so that equal polynomials compare equal.
///
/// The values are mathematical integers. The arithmetic on coefficients is checked in every build.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Poly {
    terms: Vec<(Monomial, i128)>,
}

impl Poly {
    pub const ZERO: Self = Self { terms: Vec::new() };

    pub fn from_terms(terms: impl IntoIterator<Item = (Monomial, i128)>) -> Self {
        let mut terms: Vec<_> = terms.into_iter().collect();
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 += later.1;
            }
            same
        });
        terms.retain(|term| term.1 != 0);
        Self { terms }
    }

    pub fn terms(&self) -> &[(Monomial, i128)] {
        &self.terms
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    pub fn as_constant(&self) -> Option<i128> {
        self.terms.iter().all(|term| term.0.is_empty()).then(|| self.constant_term())
    }

    pub fn as_symbol(&self) -> Option<Symbol> {
        match &self.terms[..] {
            [(monomial, 1)] if monomial.len() == 1 => Some(monomial[0]),
            _ => None,
        }
    }

    pub fn constant_term(&self) -> i128 {
        self.terms.first().filter(|term| term.0.is_empty()).map_or(0, |term| term.1)
    }

    pub fn without_constant(&self) -> Self {
        self.filter(|monomial| !monomial.is_empty())
    }

    pub fn degree(&self) -> usize {
        self.terms.iter().map(|term| term.0.len()).max().unwrap_or(0)
    }

    /// The symbols, with repeats.
    pub fn symbols(&self) -> impl Iterator<Item = Symbol> + Clone {
        self.terms.iter().flat_map(|term| term.0.iter().copied())
    }

    pub fn mentions(&self, symbol: Symbol) -> bool {
        self.symbols().any(|other| other == symbol)
    }

    /// The sum of the terms whose monomial passes `keep`.
    pub fn filter(&self, keep: impl Fn(&Monomial) -> bool) -> Self {
        Self { terms: self.terms.iter().filter(|term| keep(&term.0)).cloned().collect() }
    }

    /// `c` such that `self = c · symbol + rest`, where neither mentions `symbol`. `None` for a higher power.
    pub fn coefficient(&self, symbol: Symbol) -> Option<Self> {
        let terms = self.terms.iter().filter(|term| term.0.contains(&symbol)).map(|(monomial, coefficient)| {
            let others: Monomial = monomial.iter().copied().filter(|&other| other != symbol).collect();
            (others.len() + 1 == monomial.len()).then_some((others, *coefficient))
        });
        terms.collect::<Option<Vec<_>>>().map(Self::from_terms)
    }

    /// Replaces each symbol for which `value` has an answer.
    pub fn replace(&self, mut value: impl FnMut(Symbol) -> Option<Self>) -> Self {
        let mut terms = Vec::with_capacity(self.terms.len());
        for (monomial, coefficient) in &self.terms {
            let (mut kept, mut factors) = (Monomial::new(), Vec::new());
            for &symbol in monomial {
                match value(symbol) {
                    Some(factor) => factors.push(factor),
                    None => kept.push(symbol),
                }
            }
            if factors.is_empty() {
                terms.push((kept, *coefficient));
            } else {
                terms.extend(factors.iter().fold(Self { terms: vec![(kept, *coefficient)] }, |a, b| a * b).terms);
            }
        }
        Self::from_terms(terms)
    }

    pub fn substitute(&self, symbol: Symbol, value: &Self) -> Self {
        self.replace(|other| (other == symbol).then(|| value.clone()))
    }

    /// The greatest common divisor of the coefficients, without the constant; 0 if there are none.
    pub fn common_divisor(&self) -> i128 {
        self.terms.iter().filter(|term| !term.0.is_empty()).fold(0, |all, term| gcd(all, term.1))
    }

    /// `self / divisor`, if that divides every coefficient.
    pub fn divided_by(&self, divisor: i128) -> Option<Self> {
        let terms = self.terms.iter().map(|(monomial, c)| (c % divisor == 0).then(|| (monomial.clone(), c / divisor)));
        Some(Self { terms: terms.collect::<Option<_>>()? })
    }

    /// Quotient and remainder: `self = quotient · divisor + remainder`, where no term of the remainder is a multiple
    /// of the divisor's leading term.
    pub fn divide(&self, divisor: &Self) -> (Self, Self) {
        let rank = |term: &&(Monomial, i128)| (term.0.len(), term.0.clone());
        let (mut quotient, mut remainder) = (Self::ZERO, self.clone());
        let Some((lead, scale)) = divisor.terms.iter().max_by_key(rank) else { return (quotient, remainder) };
        let divide = |(monomial, coefficient): &(Monomial, i128)| {
            let mut rest = monomial.clone();
            for symbol in lead {
                rest.remove(rest.iter().position(|other| other == symbol)?);
            }
            (coefficient % scale == 0).then(|| Self { terms: vec![(rest, coefficient / scale)] })
        };
        while let Some(factor) =
            remainder.terms.iter().filter(|t| divide(t).is_some()).max_by_key(rank).and_then(divide)
        {
            remainder = remainder - &factor * divisor;
            quotient = quotient + factor;
        }
        (quotient, remainder)
    }

    fn sum(&self, other: &Self) -> Self {
        Self::from_terms(self.terms.iter().chain(&other.terms).cloned())
    }

    fn difference(&self, other: &Self) -> Self {
        let negated = other.terms.iter().map(|(monomial, coefficient)| (monomial.clone(), -coefficient));
        Self::from_terms(self.terms.iter().cloned().chain(negated))
    }

    fn product(&self, other: &Self) -> Self {
        Self::from_terms(itertools::iproduct!(&self.terms, &other.terms).map(|(a, b)| {
            let mut monomial: Monomial = a.0.iter().chain(&b.0).copied().collect();
            monomial.sort_unstable();
            (monomial, a.1 * b.1)
        }))
    }
}

impl From<i128> for Poly {
    fn from(constant: i128) -> Self {
        if constant == 0 { Self::ZERO } else { Self { terms: vec![(Monomial::new(), constant)] } }
    }
}

impl From<Symbol> for Poly {
    fn from(symbol: Symbol) -> Self {
        Self { terms: vec![(smallvec::smallvec![symbol], 1)] }
    }
}

/// Implements an operator for owned and borrowed polynomials, and for a constant on the right.
macro_rules! operator {
    ($operator:ident, $method:ident, $implementation:ident) => {
        operator!($operator, $method, $implementation, Poly);
        operator!($operator, $method, $implementation, &Poly);
    };
    ($operator:ident, $method:ident, $implementation:ident, $left:ty) => {
        impl $operator<&Poly> for $left {
            type Output = Poly;
            fn $method(self, other: &Poly) -> Poly {
                self.$implementation(other)
            }
        }
        impl $operator<Poly> for $left {
            type Output = Poly;
            fn $method(self, other: Poly) -> Poly {
                self.$implementation(&other)
            }
        }
        impl $operator<i128> for $left {
            type Output = Poly;
            fn $method(self, other: i128) -> Poly {
                self.$implementation(&other.into())
            }
        }
    };
}
operator!(Add, add, sum);
operator!(Sub, sub, difference);
operator!(Mul, mul, product);

impl Neg for &Poly {
    type Output = Poly;
    fn neg(self) -> Poly {
        Poly::ZERO - self
    }
}

impl Neg for Poly {
    type Output = Poly;
    fn neg(self) -> Poly {
        -&self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn symbols() -> [Poly; 3] {
        [0, 1, 2].map(|index| Symbol::from_u32(index).into())
    }

    #[test]
    fn equal_values_have_one_form() {
        let [x, y, _] = symbols();
        assert_eq!((&x + &y) * (&x - &y), &x * &x - &y * &y);
        assert!((&x * 3 - &x - &x * 2).is_zero());
    }

    #[test]
    fn division_recovers_a_row_and_a_column() {
        let [n, i, j] = symbols();
        let row = (&n + 1) * 8;
        assert_eq!(((&i - 1) * &row + &j * 8).divide(&row), (&i - 1, &j * 8));
    }

    #[test]
    fn a_square_has_no_coefficient() {
        let [x, y, _] = symbols();
        let symbol = Symbol::from_u32(0);
        assert_eq!((&x * &y + &x + 5).coefficient(symbol), Some(&y + 1));
        assert_eq!((&x * &x).coefficient(symbol), None);
    }
}
