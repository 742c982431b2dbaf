//! Forward resolution and the algebra of Φ (Knobe and Sarkar, sections 3 and 5).
//!
//! With its @ arrays, a Φ takes each element from the argument with the latest time. It is a maximum, so it is
//! associative, commutative and idempotent, and a *set* of arguments describes it. That makes three rules one:
//!
//! ```text
//! copy propagation       X3 := Φ(X2, X1);  X5 := Φ(X4, X3)    gives    X5 := Φ(X4, Φ(X2, X1))
//! static reassociation   X5 := Φ(X4, Φ(X2, X1))               gives    X5 := Φ(X4, X2, X1)
//! solving a recurrence   X4 := Φ(X2, X4, X0)                  gives    X4 := Φ(X2, X0)
//! ```
//!
//! The last holds because `X2` keeps what earlier iterations wrote and `@X2` never decreases, so the old `X4` adds
//! nothing. What is left of any name is one Φ of the source's own definitions, which can wait until it is needed.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::resolve::overwrites;
use super::{ArraySsa, Definition, Meaning, NameId, Timestamp};
use crate::model::{AccessId, Nest};

/// The arguments of each φ, the more recent first, without the definitions that are occluded.
pub(crate) struct Merges(FxHashMap<NameId, Vec<NameId>>);

impl Merges {
    pub fn new(ssa: &ArraySsa, nest: &Nest) -> Self {
        let written = ssa.names.keys().filter_map(|name| match ssa.timestamp(nest, name) {
            Timestamp::Latest(arguments) => Some((name, arguments)),
            Timestamp::Iteration(_) => None,
        });
        let mut merges = Self(written.collect());
        for (name, each) in ssa.names.iter() {
            if let Meaning::DefinitionPhi { defined, previous } = each.meaning
                && let Some(write) = ssa.write(defined)
            {
                let rest = merges.not_occluded(ssa, nest, previous, write);
                merges.0.insert(name, [defined].into_iter().chain(rest).collect());
            }
        }
        merges
    }

    /// Empty unless the name is a φ.
    pub fn arguments(&self, name: NameId) -> &[NameId] {
        self.0.get(&name).map_or(&[], Vec::as_slice)
    }

    /// The arguments of the one Φ that equals `name`: definitions and the value on entry, the last first.
    pub fn solve(&self, name: NameId) -> Vec<NameId> {
        let reached = self.reach(name, |_| true).into_iter();
        reached.filter(|&name| self.arguments(name).is_empty()).sorted().rev().collect()
    }

    /// The names that `start` is made of, looking into those that `expand` accepts.
    fn reach(&self, start: NameId, expand: impl Fn(NameId) -> bool) -> FxHashSet<NameId> {
        let (mut reached, mut work) = (FxHashSet::default(), vec![start]);
        while let Some(name) = work.pop() {
            if reached.insert(name) && expand(name) {
                work.extend(self.arguments(name));
            }
        }
        reached
    }

    /// Forward resolution: names that make up `previous`, but for the definitions that `write` then overwrites.
    fn not_occluded(&self, ssa: &ArraySsa, nest: &Nest, previous: NameId, write: AccessId) -> Vec<NameId> {
        // Beyond the header of a loop around the write lie other iterations, with other subscripts.
        let same_iteration = |name: NameId| match ssa.names[name].meaning {
            Meaning::ControlPhi { header_of: Some(id), .. } => {
                !nest.body.encloses(id, nest.accesses[write].site.parent)
            }
            _ => true,
        };
        let is_occluded = |name| ssa.write(name).is_some_and(|earlier| overwrites(nest, write, earlier));
        let reached = self.reach(previous, same_iteration);
        let mut stale: FxHashSet<NameId> = reached.iter().copied().filter(|&name| is_occluded(name)).collect();
        let is_user = |stale: &FxHashSet<NameId>, name: NameId| {
            !stale.contains(&name)
                && same_iteration(name)
                && self.arguments(name).iter().any(|each| stale.contains(each))
        };
        while let Some(&user) = reached.iter().find(|&&name| is_user(&stale, name)) {
            stale.insert(user);
        }
        let parts = self.reach(previous, |name| stale.contains(&name));
        parts.difference(&stale).copied().sorted().rev().collect()
    }
}

impl ArraySsa {
    fn write(&self, name: NameId) -> Option<AccessId> {
        if let Meaning::Defined(Definition::Access(write)) = self.names[name].meaning { Some(write) } else { None }
    }
}
