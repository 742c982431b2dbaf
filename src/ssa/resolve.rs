//! Backward resolution (Knobe and Sarkar, section 5): which definitions can a use get its value from?
//!
//! The walk follows the φ chain from the use's name. At a definition φ it passes a definition that is *definitely
//! different* from the use, stops at one that is *definitely the same*, and otherwise records it and goes on.
//! Crossing the back edge of a loop around the use leads into earlier iterations, where subscripts are compared at
//! that loop's level.

use rustc_hash::FxHashSet;

use super::{ArraySsa, Conflicts, Definition, Level, Meaning, NameId, Pair};
use crate::model::{AccessId, LoopId, Nest, Poly};
use crate::sets::Answer;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Resolution {
    /// The definitions that may supply the value, each with the level at which it precedes the use. Sorted.
    pub definitions: Vec<(Definition, Level)>,
    /// Whether the value may be the one on entry.
    pub from_entry: bool,
}

/// The iteration that the walk is in, relative to the use.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Time {
    Same,
    Previous(LoopId),
    Earlier(LoopId),
}

impl Time {
    fn level(self) -> Level {
        match self {
            Self::Same => Level::Within,
            Self::Previous(id) | Self::Earlier(id) => Level::Carried(id),
        }
    }

    /// The time after leaving the header of `id`, a loop around the use, by its back edge or by its entry.
    fn past_header(self, id: LoopId, back_edge: bool) -> Self {
        match (self.level(), back_edge) {
            (Level::Within, true) => Self::Previous(id),
            (level, true) if level == Level::Carried(id) => Self::Earlier(id),
            (level, false) if level == Level::Carried(id) => Self::Same,
            _ => self,
        }
    }
}

impl ArraySsa {
    pub fn resolve(&self, conflicts: &Conflicts, read: AccessId) -> Resolution {
        let nest = conflicts.nest;
        let mut resolution = Resolution::default();
        let mut work = vec![(self.uses[&read], Time::Same)];
        let mut seen: FxHashSet<(NameId, Time)> = FxHashSet::default();
        while let Some((name, time)) = work.pop() {
            if !seen.insert((name, time)) {
                continue;
            }
            match &self.names[name].meaning {
                Meaning::Entry => resolution.from_entry = true,
                Meaning::Defined(definition) => {
                    let level = time.level();
                    let different = matches!(*definition, Definition::Access(source)
                        if conflicts.test(Pair { source, sink: read, level }) == Answer::No);
                    resolution.definitions.extend((!different).then_some((*definition, level)));
                }
                Meaning::DefinitionPhi { defined, previous } => {
                    work.push((*defined, time));
                    let same = matches!(self.names[*defined].meaning, Meaning::Defined(Definition::Access(write))
                        if definitely_same(nest, write, read, time));
                    work.extend((!same).then_some((*previous, time)));
                }
                Meaning::ControlPhi { block, header_of, arguments } => {
                    let around_use = header_of.filter(|&id| nest.body.encloses(id, nest.accesses[read].site.parent));
                    let step = |from| around_use.map_or(time, |id| time.past_header(id, from >= *block));
                    work.extend(arguments.iter().map(|&(from, argument)| (argument, step(from))));
                }
            }
        }
        resolution.definitions.sort_unstable();
        resolution.definitions.dedup();
        resolution
    }
}

/// Whether `write` covers all that `earlier` has written in the same iteration of the loops around both.
pub(super) fn overwrites(nest: &Nest, write: AccessId, earlier: AccessId) -> bool {
    definitely_same(nest, write, earlier, Time::Same)
}

/// Whether every instance of `write` at the given time covers all bytes of `read`.
fn definitely_same(nest: &Nest, write: AccessId, read: AccessId, time: Time) -> bool {
    let (store, load) = (&nest.accesses[write], &nest.accesses[read]);
    // One arm of a selected pointer need not run when its block does.
    if nest.body.arms.contains(&store.node) {
        return false;
    }
    let (start, common) = (nest.address(write), nest.body.common_loop(store.site.parent, load.site.parent));
    let shared = match time {
        Time::Same => common,
        Time::Previous(id) | Time::Earlier(id) => nest.body.parent(id),
    };
    // The write's address must follow from the read's iteration.
    let stepping = if let Time::Previous(id) = time { Some(nest.bounds[&id].counter) } else { None };
    let shares = |symbol| nest.symbols.varies_in(symbol).is_none_or(|id| nest.body.encloses(id, shared));
    if !start.symbols().all(|symbol| shares(symbol) || Some(symbol) == stepping) || !store.bytes.symbols().all(shares) {
        return false;
    }
    let start = stepping.map_or_else(|| start.clone(), |counter| start.substitute(counter, &(Poly::from(counter) - 1)));
    let skipped = nest.address(read) - start;
    let left_over = &store.bytes - &load.bytes - &skipped;
    [skipped, left_over]
        .iter()
        .all(|gap| gap.as_constant().map_or_else(|| nest.is_non_negative(gap, load.site), |gap| gap >= 0))
}
