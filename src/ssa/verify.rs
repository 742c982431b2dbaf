//! Checks Array SSA form against the control-flow graph, without the dominance frontiers that built it.
//!
//! It replays each block from the names that its predecessors end with. The form is right if these agree wherever
//! there is no φ, and every statement refers to the name that is current.

use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{ArraySsa, Meaning, NameId, Statement};
use crate::model::{AccessId, ArrayId, BlockId, Function, Nest};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Violation {
    DefinedTwice(NameId),
    MissingPhi(BlockId, ArrayId),
    WrongArgument(NameId),
    StaleUse(AccessId),
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::DefinedTwice(name) => write!(f, "{name} is defined twice"),
            Self::MissingPhi(block, array) => write!(f, "different names of {array} meet in {block} without a φ"),
            Self::WrongArgument(name) => write!(f, "an argument of {name} is not the name that reaches it"),
            Self::StaleUse(access) => write!(f, "{access} does not use the name that reaches it"),
        }
    }
}

type Names = FxHashMap<ArrayId, NameId>;

pub(crate) fn verify(ssa: &ArraySsa, function: &Function, nest: &Nest) -> Result<(), Violation> {
    let entries = ssa.names.iter().filter(|(_, name)| name.meaning == Meaning::Entry);
    let entry: Names = entries.map(|(id, name)| (name.array, id)).collect();
    let (mut at_start, mut at_end): (FxHashMap<BlockId, Names>, FxHashMap<BlockId, Names>) = Default::default();
    let mut defined = FxHashSet::default();
    for (block, statements) in &ssa.blocks {
        let earlier = function.blocks[*block].predecessors.first().and_then(|from| at_end.get(from));
        let mut current = earlier.unwrap_or(&entry).clone();
        at_start.insert(*block, current.clone());
        for &statement in statements {
            match statement {
                Statement::Use(access) if ssa.uses[&access] == current[&nest.accesses[access].array] => {}
                Statement::Use(access) => return Err(Violation::StaleUse(access)),
                Statement::Name(id) if !defined.insert(id) => return Err(Violation::DefinedTwice(id)),
                Statement::Name(id) => match ssa.names[id].meaning {
                    Meaning::DefinitionPhi { defined: new, previous }
                        if previous != current[&ssa.names[id].array] || !defined.contains(&new) =>
                    {
                        return Err(Violation::WrongArgument(id));
                    }
                    Meaning::Entry | Meaning::Defined(_) => {}
                    _ => _ = current.insert(ssa.names[id].array, id),
                },
            }
        }
        at_end.insert(*block, current);
    }
    for (block, statements) in &ssa.blocks {
        for array in nest.arrays.keys() {
            let predecessors = function.blocks[*block].predecessors.iter();
            let arriving: Vec<_> =
                predecessors.map(|&from| (from, at_end.get(&from).unwrap_or(&entry)[&array])).collect();
            let phi = statements.iter().find_map(|&statement| match statement {
                Statement::Name(id) if ssa.names[id].array == array => match &ssa.names[id].meaning {
                    Meaning::ControlPhi { arguments, .. } => Some((id, arguments)),
                    _ => None,
                },
                _ => None,
            });
            match phi {
                Some((id, arguments)) if *arguments != arriving => return Err(Violation::WrongArgument(id)),
                None if arriving.iter().any(|each| each.1 != at_start[block][&array]) => {
                    return Err(Violation::MissingPhi(*block, array));
                }
                _ => {}
            }
        }
    }
    Ok(())
}
