//! The dependence graph (Haab, chapter 5): accesses as nodes, and an edge for each kind and carrying loop.
//!
//! Flow edges are what is left after resolving each read in Array SSA, so a write that is always overwritten first
//! has none. The other kinds join every two accesses that may touch the same byte.

use crate::model::Mode;
use crate::sets::{Answer, Interval};
use crate::ssa::{ArraySsa, Conflicts, Definition, Level, Pair};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    /// A write, then a read.
    Flow,
    /// A read, then a write.
    Anti,
    /// Two writes.
    Output,
    /// Two reads.
    Input,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Dependence {
    pub kind: Kind,
    pub pair: Pair,
    /// Whether the two accesses are known to meet for some values of the parameters.
    pub certain: bool,
}

impl Dependence {
    /// The range of distances in each loop around both accesses, from the outermost. Their signs are the directions.
    pub fn distances(&self, conflicts: &Conflicts) -> Vec<Interval> {
        let nest = conflicts.nest;
        let [source, sink] = [self.pair.source, self.pair.sink].map(|id| nest.accesses[id].site.parent);
        let common = nest.body.path(nest.body.common_loop(source, sink));
        common.into_iter().map(|id| conflicts.distance(self.pair, id)).collect()
    }
}

pub(crate) struct DependenceGraph {
    edges: Vec<Dependence>,
}

impl DependenceGraph {
    /// The dependences of the given kinds among the accesses that `ssa` covers.
    pub fn new(conflicts: &Conflicts, ssa: &ArraySsa, kinds: &[Kind]) -> Self {
        Self::at_levels(conflicts, ssa, kinds, |_| true)
    }

    pub fn at_levels(conflicts: &Conflicts, ssa: &ArraySsa, kinds: &[Kind], wanted: impl Fn(Level) -> bool) -> Self {
        let nest = conflicts.nest;
        let mut edges = Vec::new();
        let mut add = |kind, pair: Pair| {
            let answer = if kinds.contains(&kind) && wanted(pair.level) { conflicts.test(pair) } else { Answer::No };
            if answer != Answer::No {
                edges.push(Dependence { kind, pair, certain: answer == Answer::Yes });
            }
        };
        for sink in ssa.accesses() {
            let mode = nest.accesses[sink].mode;
            if mode == Mode::Read && kinds.contains(&Kind::Flow) {
                for (definition, level) in ssa.resolve(conflicts, sink).definitions {
                    if let Definition::Access(source) = definition {
                        add(Kind::Flow, Pair { source, sink, level });
                    }
                }
            }
            for source in ssa.accesses().filter(|&source| nest.accesses[source].array == nest.accesses[sink].array) {
                let kind = match (nest.accesses[source].mode, mode) {
                    (Mode::Write, Mode::Read) => continue,
                    (Mode::Read, Mode::Write) => Kind::Anti,
                    (Mode::Write, Mode::Write) => Kind::Output,
                    (Mode::Read, Mode::Read) => Kind::Input,
                };
                conflicts.levels(source, sink).for_each(|level| add(kind, Pair { source, sink, level }));
            }
        }
        Self { edges }
    }

    pub fn dependences(&self) -> impl Iterator<Item = &Dependence> {
        self.edges.iter()
    }
}
