//! Value-based dataflow: not which accesses touch the same element, but which write a read gets its value from.
//!
//! The answers are exact where bounds, guards and subscripts are affine. Elsewhere they hold every write that may be
//! the source. Like Array SSA, they take different arrays not to overlap.

mod defects;
mod grid;
mod regions;
mod sources;

pub(crate) use defects::Defect;
pub(crate) use grid::Grid;
pub(crate) use sources::{Arc, Sources};

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashSet;

use crate::model::{AccessId, ArrayId, Nest, NodeId, Op};
use crate::ssa::{ArraySsa, Conflicts, Definition, Meaning};

pub(crate) struct Dataflow<'a> {
    pub nest: &'a Nest,
    pub ssa: &'a ArraySsa,
    pub conflicts: &'a Conflicts<'a>,
    pub grids: PrimaryMap<ArrayId, Grid>,
    positions: SecondaryMap<NodeId, u32>,
    /// The nodes that define every array.
    opaque: FxHashSet<NodeId>,
    regions: regions::Cache,
}

impl<'a> Dataflow<'a> {
    pub fn new(conflicts: &'a Conflicts<'a>, ssa: &'a ArraySsa) -> Self {
        let nest = conflicts.nest;
        let grids = nest.arrays.keys().map(|array| Grid::new(conflicts, array)).collect();
        let opaque = ssa.names.values().filter_map(|name| match name.meaning {
            Meaning::Defined(Definition::Opaque(node)) => Some(node),
            _ => None,
        });
        Self {
            nest,
            ssa,
            conflicts,
            grids,
            opaque: opaque.collect(),
            positions: nest.body.positions(),
            regions: Default::default(),
        }
    }

    /// In program order.
    pub fn reads(&self) -> impl Iterator<Item = AccessId> {
        self.nest.accesses.keys().filter(|access| self.ssa.uses.contains_key(access))
    }

    /// Whether the write sets all the elements that its subscripts name, whenever it is reached. A call's
    /// accesses are taken only as upper bounds.
    fn is_definite(&self, write: AccessId) -> bool {
        let access = &self.nest.accesses[write];
        access.comparable && matches!(self.nest.body[access.node].op, Op::Store { .. } | Op::Fill | Op::Copy)
    }
}
