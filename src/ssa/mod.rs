//! Array SSA form (Knobe and Sarkar), as an overlay on a function's blocks.
//!
//! Every definition of an array gets a new name, and every use refers to one name. A store changes only some
//! elements, so a *definition φ* follows it and merges it with the previous name. *Control φ* functions stand where
//! scalar SSA would put them.
//!
//! ```text
//! loop:  X1 := φ(X4, X0)
//!        if (c) {  X2[f(i)] := ...;  X3 := dφ(X2, X1)  }
//!        X4 := φ(X3, X1)
//! ```
//!
//! In the full form each name has an @ array, which holds for each element the iteration that last wrote it. Then a
//! φ is a pure function: it takes each element from the argument with the latest time.
//!
//! Arrays are taken not to overlap. A call whose effects are unknown defines every array.

mod algebra;
mod build;
mod conflicts;
mod resolve;
mod verify;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::model::{AccessId, ArrayId, BlockId, Function, LoopId, Nest, NodeId};
pub(crate) use algebra::Merges;
pub(crate) use conflicts::{Conflicts, Level, Pair, Shapes};
pub(crate) use verify::verify;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NameId(u32);
entity_impl!(NameId, "name");

/// A statement of the source that may write an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Definition {
    Access(AccessId),
    Opaque(NodeId),
}

impl Definition {
    pub fn node(self, nest: &Nest) -> NodeId {
        match self {
            Self::Access(access) => nest.accesses[access].node,
            Self::Opaque(node) => node,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub array: ArrayId,
    /// The subscript in `X3`: 0 on entry, then in program order.
    pub version: u32,
    pub meaning: Meaning,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    /// The array as it is on entry.
    Entry,
    /// The elements that one definition writes.
    Defined(Definition),
    DefinitionPhi {
        defined: NameId,
        previous: NameId,
    },
    /// One argument for each of the block's predecessors. `header_of` is the loop that the block begins.
    ControlPhi {
        block: BlockId,
        header_of: Option<LoopId>,
        arguments: Vec<(BlockId, NameId)>,
    },
}

/// How a name's @ array is computed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Timestamp {
    /// The elements that are defined get the current iteration of these loops.
    Iteration(Vec<LoopId>),
    /// Each element gets the latest of its times in these names.
    Latest(Vec<NameId>),
}

/// One line of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Statement {
    Use(AccessId),
    Name(NameId),
}

pub(crate) struct ArraySsa {
    pub names: PrimaryMap<NameId, Name>,
    /// The blocks of the region, in order, each with its statements.
    pub blocks: Vec<(BlockId, Vec<Statement>)>,
    /// The name that each read refers to.
    pub uses: FxHashMap<AccessId, NameId>,
}

impl ArraySsa {
    /// The accesses that the form covers, in program order.
    pub fn accesses(&self) -> impl Iterator<Item = AccessId> {
        self.blocks.iter().flat_map(|block| &block.1).filter_map(|&statement| match statement {
            Statement::Use(access) => Some(access),
            Statement::Name(name) => match self.names[name].meaning {
                Meaning::Defined(Definition::Access(access)) => Some(access),
                _ => None,
            },
        })
    }

    /// The definitions of an array, in program order.
    pub fn definitions(&self, array: ArrayId) -> impl Iterator<Item = Definition> {
        self.names.values().filter(move |name| name.array == array).filter_map(|name| match name.meaning {
            Meaning::Defined(definition) => Some(definition),
            _ => None,
        })
    }

    /// The array's name for the value on entry, or for one of its definitions.
    pub fn name(&self, array: ArrayId, meaning: &Meaning) -> NameId {
        let found = self.names.iter().find(|(_, name)| name.array == array && name.meaning == *meaning);
        found.expect("every definition has a name").0
    }

    /// The name that is in effect at the end of a block.
    pub fn name_after(&self, function: &Function, block: BlockId, array: ArrayId) -> NameId {
        let last_in = |block: BlockId| {
            let statements = &self.blocks[self.blocks.binary_search_by_key(&block, |each| each.0).ok()?].1;
            statements.iter().rev().find_map(|&statement| match statement {
                Statement::Name(name) if self.names[name].array == array => Some(name),
                _ => None,
            })
        };
        let mut upwards = std::iter::successors(Some(block), |&block| function.blocks[block].dominator);
        upwards.find_map(last_in).unwrap_or_else(|| self.name(array, &Meaning::Entry))
    }

    pub fn timestamp(&self, nest: &Nest, name: NameId) -> Timestamp {
        let iteration = |node: NodeId| Timestamp::Iteration(nest.body.path(nest.body[node].site.parent).into_vec());
        match &self.names[name].meaning {
            Meaning::Entry => Timestamp::Iteration(Vec::new()),
            Meaning::Defined(Definition::Access(access)) => iteration(nest.accesses[*access].node),
            Meaning::Defined(Definition::Opaque(node)) => iteration(*node),
            Meaning::DefinitionPhi { defined, previous } => Timestamp::Latest(vec![*defined, *previous]),
            // As in the paper, the more recent arguments come first.
            Meaning::ControlPhi { arguments, .. } => {
                Timestamp::Latest(arguments.iter().rev().map(|each| each.1).collect())
            }
        }
    }
}
