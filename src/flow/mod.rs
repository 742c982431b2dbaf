//! Which accesses touch the same bytes, and in which iterations.

mod conflicts;
mod exposure;
mod graph;
pub(crate) mod summary;
pub(crate) mod values;

pub(crate) use conflicts::{Conflicts, Level, Pair, Shapes};
pub(crate) use exposure::Exposure;
pub(crate) use graph::{DependenceGraph, Kind};
