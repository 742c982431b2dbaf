//! The arguments of a kernel: sizes, index tables, and how its arrays overlap.

use crate::tree::{ArrayId, Kernel, Param, TableId};

#[derive(Clone, Debug, PartialEq)]
pub struct Program {
    pub seed: u64,
    pub kernel: Kernel,
    pub inputs: Vec<Input>,
}

/// A table of integers in closed form, which the generator and the runtime both evaluate.
///
/// It gives an identity, a reversal, runs of equal entries, a ramp, a sawtooth or noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Table {
    pub repeat: i64,
    pub period: i64,
    pub stride: i64,
    pub noise: i64,
}

impl Table {
    pub fn ramp(stride: i64) -> Self {
        Self { repeat: 1, period: 1 << 20, stride, noise: 1 }
    }

    pub fn noise(below: i64) -> Self {
        Self { noise: below.max(1), ..Self::ramp(0) }
    }

    /// Mirrors `table_entry` in the runtime.
    pub fn entry(&self, position: i64) -> i64 {
        let hash = (position as u32 + 1).wrapping_mul(2_654_435_761);
        position / self.repeat % self.period * self.stride + i64::from((hash ^ hash >> 15) >> 4) % self.noise
    }
}

/// Where an array lies, relative to an earlier one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Distance {
    /// The bases are this many elements apart.
    Elements(i64),
    /// The bases are this many bytes apart, if alignment allows.
    Bytes(i64),
    /// What is touched starts where the other's ends, less this many elements.
    After(i64),
    /// What is touched ends where the other's starts, plus this many elements.
    Before(i64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Overlap {
    pub array: ArrayId,
    pub earlier: ArrayId,
    pub distance: Distance,
}

/// Where the arrays lie in one call.
#[derive(Clone, Debug, PartialEq)]
pub struct Placement {
    /// Wishes: those that would break C's aliasing rules are ignored.
    pub overlaps: Vec<Overlap>,
    /// Bit `k` says whether region `k` ends at its guard page, or starts at it.
    pub guard_sides: u32,
    /// Whether the header's twin is the header itself.
    pub twin_is_header: bool,
}

/// All that decides which elements are touched, and the calls to make with it.
#[derive(Clone, Debug, PartialEq)]
pub struct Input {
    pub params: [i64; Param::ALL.len()],
    pub tables: [Table; TableId::ALL.len()],
    /// For each array, the element at which each row starts, if it has rows behind pointers.
    pub rows: Vec<Table>,
    /// The most iterations that one nest may have.
    pub budget: i64,
    pub placements: Vec<Placement>,
}

impl Input {
    pub fn param(&self, param: Param) -> i64 {
        self.params[param as usize]
    }
}
