//! The time that steps take, as a formula that is evaluated before they run.

use crate::model::Poly;

/// The iterations of a loop whose length is a parameter, when two estimates are compared at compile time.
const NOMINAL_TRIPS: i128 = 64;

#[derive(Clone, Debug)]
pub(crate) enum Work {
    Fixed(i128),
    Repeat(Poly, Box<Work>),
    Sum(Vec<Work>),
    Least(Vec<Work>),
    Most(Vec<Work>),
}

impl Work {
    /// Units of work in one simple instruction.
    pub const UNITS: f64 = 8.0;
    /// About ten microseconds, several times what it takes to start and join a waiting team.
    pub const WORTH_A_TEAM: i128 = 60_000 * Self::UNITS as i128;
    /// To allocate, touch and merge one byte of a replica.
    pub const PER_REPLICATED_BYTE: i128 = 2 * Self::UNITS as i128;
    /// Estimates and trip counts saturate at these values, so their products fit 64 bits.
    pub const MOST: i128 = 1 << 36;
    pub const MOST_TRIPS: i128 = 1 << 26;

    /// The number of simple instructions, with a value for each trip count.
    pub fn instructions(&self, trips: &impl Fn(&Poly) -> i128) -> f64 {
        let each = |parts: &[Self]| parts.iter().map(|part| part.instructions(trips)).collect::<Vec<_>>().into_iter();
        match self {
            Self::Fixed(units) => *units as f64 / Self::UNITS,
            Self::Repeat(count, body) => trips(count) as f64 * body.instructions(trips),
            Self::Sum(parts) => each(parts).sum(),
            Self::Least(parts) => each(parts).fold(f64::INFINITY, f64::min),
            Self::Most(parts) => each(parts).fold(0.0, f64::max),
        }
    }

    /// The number of simple instructions for loops of a usual length.
    pub fn nominal(&self) -> f64 {
        self.instructions(&|trips| trips.as_constant().unwrap_or(NOMINAL_TRIPS))
    }

    pub fn polys(&self) -> Vec<&Poly> {
        match self {
            Self::Fixed(_) => Vec::new(),
            Self::Repeat(trips, body) => body.polys().into_iter().chain([trips]).collect(),
            Self::Sum(parts) | Self::Least(parts) | Self::Most(parts) => parts.iter().flat_map(Self::polys).collect(),
        }
    }
}
