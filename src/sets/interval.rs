//! Ranges of integers, with arithmetic that saturates at infinity.

use std::ops::{Add, Mul, Sub};

/// The integers from `low` to `high`, both included. A magnitude of [`Interval::INFINITY`] means "no bound".
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    pub const INFINITY: i128 = 1 << 125;
    pub const ALL: Self = Self { low: -Self::INFINITY, high: Self::INFINITY };
    pub const ZERO: Self = Self { low: 0, high: 0 };

    /// A bound too large to keep is weakened, never tightened.
    pub fn new(low: i128, high: i128) -> Self {
        Self {
            low: low.clamp(-Self::INFINITY, Self::INFINITY / 2),
            high: high.clamp(-Self::INFINITY / 2, Self::INFINITY),
        }
    }

    pub fn point(value: i128) -> Self {
        Self::new(value, value)
    }

    pub fn at_least(low: i128) -> Self {
        Self::new(low, Self::INFINITY)
    }

    pub fn at_most(high: i128) -> Self {
        Self::new(-Self::INFINITY, high)
    }

    /// The values of a signed or unsigned integer type.
    pub fn of_bits(bits: u32, signed: bool) -> Self {
        if signed { Self::new(-(1 << (bits - 1)), (1 << (bits - 1)) - 1) } else { Self::new(0, (1 << bits) - 1) }
    }

    pub fn lower_bound(self) -> Option<i128> {
        (self.low > -Self::INFINITY).then_some(self.low)
    }

    pub fn upper_bound(self) -> Option<i128> {
        (self.high < Self::INFINITY).then_some(self.high)
    }

    pub fn constant(self) -> Option<i128> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn contains(self, value: i128) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn within(self, other: Self) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    pub fn intersect(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }
}

impl Add for Interval {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let low = self.lower_bound().zip(other.lower_bound()).map_or(-Self::INFINITY, |(a, b)| a + b);
        let high = self.upper_bound().zip(other.upper_bound()).map_or(Self::INFINITY, |(a, b)| a + b);
        Self::new(low, high)
    }
}

impl Sub for Interval {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + Self::new(-other.high, -other.low)
    }
}

impl Mul for Interval {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let corners = [(self.low, other.low), (self.low, other.high), (self.high, other.low), (self.high, other.high)];
        let products = corners.map(|(a, b)| a.saturating_mul(b));
        Self::new(products.into_iter().fold(i128::MAX, i128::min), products.into_iter().fold(i128::MIN, i128::max))
    }
}
