//! Puts a loop's verdict into the source's terms, as an entry of a [`record::Record`].

mod cycle;
mod needs;
mod obstacles;

use itertools::Itertools;

use super::record::{self, Note};
use super::{Speller, dependences};
use crate::flow::DependenceGraph;
use crate::model::{AccessId, Function, NodeId, VariableId};
use crate::plan::verdict::Verdict;
use crate::ssa::Conflicts;

#[derive(Clone, Copy)]
pub(crate) struct Explainer<'a> {
    pub function: &'a Function,
    pub speller: Speller<'a>,
}

/// The parts of an entry that are prose.
#[derive(Default)]
struct Explanation {
    reason: String,
    notes: Vec<Note>,
    suggestion: Option<String>,
}

impl Explainer<'_> {
    pub fn verdict(&self, verdict: &Verdict, entry: &mut record::Loop) {
        let explanation;
        (entry.verdict, explanation) = match verdict {
            Verdict::Parallel(parallel) => {
                entry.needs = needs::of(parallel);
                (record::Verdict::Parallel, self.parallel(parallel))
            }
            Verdict::Serial(carrier) => (record::Verdict::Serial, self.serial(*carrier)),
            Verdict::Unknown(obstacle) => (record::Verdict::Unknown, self.unknown(obstacle)),
        };
        Explanation { reason: entry.reason, notes: entry.notes, suggestion: entry.suggestion } = explanation;
        entry.counter = self.speller.loop_variable(self.speller.nest.root()).unwrap_or_default();
    }

    pub fn dependences(&self, graph: &DependenceGraph, conflicts: &Conflicts) -> Vec<record::Dependence> {
        let end = |id| self.note(id, self.speller.access(id));
        let sorted = graph.dependences().sorted_by_key(|each| (each.kind, each.pair));
        let entries = sorted.map(|dependence| {
            let distances = dependence.distances(conflicts);
            record::Dependence {
                kind: dependences::kind(dependence.kind).into(),
                source: end(dependence.pair.source),
                sink: end(dependence.pair.sink),
                distance: distances.iter().map(|range| range.constant()?.try_into().ok()).collect(),
                direction: distances.iter().map(|&range| dependences::direction(range).into()).collect(),
                certain: dependence.certain,
            }
        });
        entries.collect()
    }

    fn note(&self, access: AccessId, text: String) -> Note {
        let access = &self.speller.nest.accesses[access];
        let own = access.instruction.and_then(|instruction| self.speller.naming.location(instruction));
        Note { place: own.or_else(|| self.speller.location(access.node)).unwrap_or_default(), text }
    }

    fn note_at(&self, node: NodeId, text: String) -> Note {
        Note { place: self.speller.location(node).unwrap_or_default(), text }
    }

    fn variable(&self, id: VariableId) -> String {
        let body = &self.speller.nest.body;
        let variable = &body.variables[id];
        let carried = variable.carried.map(|carried| [carried.current, body.written(variable.update)]);
        let named = carried.into_iter().flatten().find_map(|node| self.speller.naming.name(body[node].origin?));
        // A variable that stands for memory starts with a load.
        let start = variable.carried.map(|carried| body.written(carried.start));
        let loaded = || Some(self.speller.access(self.speller.nest.access_of(start?)?));
        named.or_else(loaded).unwrap_or_else(|| "a value".into())
    }
}

/// "a, b and c".
fn list(words: impl IntoIterator<Item = String>) -> String {
    let words = words.into_iter().unique().collect_vec();
    match words.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => words.concat(),
    }
}
