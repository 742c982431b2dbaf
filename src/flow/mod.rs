//! Which values flow between accesses: dependences, exposed reads, source functions and summaries.

mod exposure;
mod graph;
pub(crate) mod summary;
pub(crate) mod values;

pub(crate) use exposure::Exposure;
pub(crate) use graph::{DependenceGraph, Kind};
