//! The warnings about one function.

use itertools::Itertools;

use crate::flow::values::{Dataflow, Defect};
use crate::model::{AccessId, Nest};
use crate::options::Limit;
use crate::pass::Subject;
use crate::record::Warning;
use crate::report::{self, Speller};
use crate::ssa::{ArraySsa, Conflicts, Shapes};

impl Subject<'_> {
    /// In the order of the source. `name` is what the source calls the function.
    pub fn warnings(&self, name: &str) -> Vec<Warning> {
        let accesses =
            self.function.values.values().filter(|value| value.op.reads_memory() || value.op.writes_memory());
        if accesses.count() > self.options.limit(Limit::Accesses) {
            return Vec::new();
        }
        let mut warnings = Vec::new();
        // What was found before the budget ran out stands.
        _ = self.modelled(None, |nest| {
            let (ssa, conflicts) = (ArraySsa::new(self.function, None, nest), Conflicts::new(nest, Shapes::Proved));
            let defects = Dataflow::new(&conflicts, &ssa).defects(self.memory);
            let speller = Speller::new(nest, self.naming);
            let stands = |(access, defect): &&(AccessId, Defect)| {
                !matches!(defect, Defect::DeadStore) || self.all_copies_are_dead(nest, *access, &defects)
            };
            warnings.extend(
                defects
                    .iter()
                    .filter(stands)
                    .filter_map(|(access, defect)| report::warning(name, *access, defect, &speller)),
            );
        });
        warnings
            .into_iter()
            .sorted_by(|a, b| a.place.cmp(&b.place))
            .dedup_by(|a, b| a.place == b.place && a.kind == b.kind)
            .collect()
    }

    /// One store of the source can become several, by a macro, a selected pointer or the rotation of a loop.
    fn all_copies_are_dead(&self, nest: &Nest, store: AccessId, defects: &[(AccessId, Defect)]) -> bool {
        let place = |id: AccessId| self.naming.location(nest.body[nest.accesses[id].node].origin?);
        let is_dead = |id| defects.iter().any(|(access, defect)| *access == id && matches!(defect, Defect::DeadStore));
        nest.accesses.keys().filter(|&id| nest.accesses[id].is_write() && place(id) == place(store)).all(is_dead)
    }
}
