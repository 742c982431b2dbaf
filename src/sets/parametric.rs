//! Questions whose answers are functions of some unknowns, the *parameters*.
//!
//! ```text
//! the greatest i with 1 <= i <= n and 2·i - 1 = k    is    (k + 1) / 2,  where k is odd and 1 <= k < 2·n
//! ```

use super::{Formula, Linear, Unknown};

/// A relation between parameters and results. It holds where some values of all other unknowns satisfy `formula`.
#[derive(Clone, Copy)]
pub(crate) struct Question<'a> {
    pub formula: &'a Formula,
    /// How many unknowns there are.
    pub unknowns: usize,
    pub parameters: &'a [Unknown],
    pub results: &'a [Unknown],
}

/// `(linear + Σ factor · inner) / divisor`, rounded down.
#[derive(Clone, Debug)]
pub(crate) struct Quasi {
    pub linear: Linear,
    pub inner: Vec<(i128, Quasi)>,
    pub divisor: i128,
}

#[derive(Clone, Debug)]
pub(crate) enum Constraint {
    Zero(Quasi),
    NonNegative(Quasi),
}

/// Values of the parameters: a disjunction of conjunctions.
pub(crate) type Domain = Vec<Vec<Constraint>>;

/// The results, on a part of the parameters' values.
pub(crate) type Case = (Domain, Vec<Quasi>);
