//! Linear expressions over integer unknowns, and formulas made of them.

use smallvec::SmallVec;

/// An integer unknown. Unknowns are numbered densely from zero within one question.
pub(crate) type Unknown = usize;

/// `constant + Σ coefficient · unknown`. Each unknown appears once, with a non-zero coefficient.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Linear {
    pub terms: SmallVec<[(Unknown, i128); 4]>,
    pub constant: i128,
}

impl Linear {
    pub fn constant(constant: i128) -> Self {
        Self { terms: SmallVec::new(), constant }
    }

    pub fn unknown(unknown: Unknown) -> Self {
        Self::default().plus_term(unknown, 1)
    }

    pub fn plus_term(mut self, unknown: Unknown, coefficient: i128) -> Self {
        match self.terms.iter_mut().find(|term| term.0 == unknown) {
            Some(term) => term.1 += coefficient,
            None => self.terms.push((unknown, coefficient)),
        }
        self.terms.retain(|term| term.1 != 0);
        self
    }

    /// `self + factor · other`.
    pub fn plus_times(self, factor: i128, other: &Self) -> Self {
        let sum = other.terms.iter().fold(self, |sum, &(unknown, c)| sum.plus_term(unknown, c * factor));
        sum.plus(other.constant * factor)
    }

    pub fn minus(self, other: &Self) -> Self {
        self.plus_times(-1, other)
    }

    pub fn plus(mut self, constant: i128) -> Self {
        self.constant += constant;
        self
    }

    pub fn negated(&self) -> Self {
        Self::default().minus(self)
    }
}

/// A set of integer points, in negation normal form.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Formula {
    NonNegative(Linear),
    Zero(Linear),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

/// A convex set: a conjunction of constraints.
#[derive(Clone, Debug, Default)]
pub(super) struct Convex {
    pub zero: Vec<Linear>,
    pub non_negative: Vec<Linear>,
}

impl Convex {
    /// Adds the conjuncts of `formula`, and sets its disjunctions aside in `choices`.
    pub fn add<'f>(&mut self, formula: &'f Formula, choices: &mut Vec<&'f [Formula]>) {
        match formula {
            Formula::NonNegative(linear) => self.non_negative.push(linear.clone()),
            Formula::Zero(linear) => self.zero.push(linear.clone()),
            Formula::All(parts) => parts.iter().for_each(|part| self.add(part, choices)),
            Formula::Any(parts) => choices.push(parts),
        }
    }

    /// The number of unknowns.
    pub fn dimensions(&self) -> usize {
        let terms = self.zero.iter().chain(&self.non_negative).flat_map(|linear| &linear.terms);
        terms.map(|term| term.0 + 1).max().unwrap_or(0)
    }
}
