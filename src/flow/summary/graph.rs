//! Summarizes each function once, bottom-up over the call graph, and only when a caller asks.
//!
//! A cycle of functions starts from empty summaries, and is summarized again until nothing grows. Its summaries are
//! loose, and after a few rounds lose their ranges too, so there are finitely many.
//!
//! A summary stays valid for as long as its function and all that this calls keep their revisions.

use std::hash::Hash;
use std::rc::Rc;

use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::loosen;
use crate::model::{Base, Effect, Summary, ValueId};

/// The rounds in which a cycle may keep constant ranges, and all rounds.
const PRECISE_ROUNDS: usize = 3;
const MOST_ROUNDS: usize = 12;

/// The functions of a module. A handle `H` stands for a function, global or instruction.
pub(crate) trait Program<H> {
    /// Differs from all earlier answers if the function is new or has changed.
    fn revision(&self, function: H) -> u64;
    /// The functions that it calls by name and that have a body.
    fn callees(&self, function: H) -> Vec<H>;
    /// Whether the function's body is the one that will run.
    fn is_trusted(&self, function: H) -> bool;
    /// Its summary, given those of its trusted callees.
    fn summarize(&self, function: H, callees: &Summaries<H>) -> Known<H>;
}

/// A summary, and what the values in it stand for.
#[derive(Clone)]
pub(crate) struct Known<H> {
    pub summary: Rc<Summary>,
    pub values: Vec<(ValueId, H)>,
}

struct Entry<H> {
    revision: u64,
    callees: Vec<H>,
    /// With the trusted callees that it was made from, and the time when it was.
    known: Option<(Known<H>, Vec<H>, u64)>,
}

pub(crate) struct Summaries<H> {
    entries: FxHashMap<H, Entry<H>>,
    time: u64,
}

impl<H> Default for Summaries<H> {
    fn default() -> Self {
        Self { entries: FxHashMap::default(), time: 0 }
    }
}

impl<H: Copy + Eq + Hash> Summaries<H> {
    /// The summary of a function that the last [`Self::update`] has reached.
    pub fn get(&self, function: H) -> &Known<H> {
        &self.entries[&function].known.as_ref().expect("callees come first").0
    }

    /// Brings the summaries of some trusted functions up to date.
    pub fn update(&mut self, program: &impl Program<H>, roots: &[H]) {
        let mut graph = DiGraph::<H, ()>::new();
        let mut nodes: FxHashMap<H, _> = roots.iter().unique().map(|&root| (root, graph.add_node(root))).collect();
        let mut work = graph.node_indices().collect_vec();
        while let Some(caller) = work.pop() {
            for callee in self.refresh(program, graph[caller]) {
                let node = *nodes.entry(callee).or_insert_with(|| {
                    work.push(graph.add_node(callee));
                    work[work.len() - 1]
                });
                graph.add_edge(caller, node, ());
            }
        }
        for component in kosaraju_scc(&graph) {
            let callees = |node| graph.neighbors(node).map(|callee| graph[callee]).collect_vec();
            let members = component.iter().map(|&node| (graph[node], callees(node))).collect_vec();
            if members.iter().all(|(function, callees)| self.is_current(*function, callees)) {
                continue;
            }
            self.time += 1;
            match &members[..] {
                [(function, callees)] if !callees.contains(function) => {
                    self.set(*function, callees, program.summarize(*function, self))
                }
                _ => self.solve_cycle(program, &members),
            }
        }
    }

    /// Forgets what is known of a function that has changed, and gives its trusted callees.
    fn refresh(&mut self, program: &impl Program<H>, function: H) -> Vec<H> {
        let revision = program.revision(function);
        if self.entries.get(&function).is_none_or(|entry| entry.revision != revision) {
            self.entries.insert(function, Entry { revision, callees: program.callees(function), known: None });
        }
        self.entries[&function].callees.iter().copied().filter(|&callee| program.is_trusted(callee)).collect()
    }

    fn is_current(&self, function: H, callees: &[H]) -> bool {
        let made = |function: &H| self.entries[function].known.as_ref().map(|known| (&known.1, known.2));
        made(&function).is_some_and(|(from, time)| {
            from == callees && callees.iter().all(|callee| made(callee).is_some_and(|made| made.1 <= time))
        })
    }

    fn set(&mut self, function: H, callees: &[H], known: Known<H>) {
        self.entries.get_mut(&function).expect("it was refreshed").known = Some((known, callees.to_vec(), self.time));
    }

    fn solve_cycle(&mut self, program: &impl Program<H>, members: &[(H, Vec<H>)]) {
        let only = |effect| Known { summary: Rc::new(Summary::of_effects([effect])), values: Vec::new() };
        members.iter().for_each(|(function, callees)| self.set(*function, callees, only(Effect::Endless)));
        for round in 0..MOST_ROUNDS {
            let mut stable = true;
            for (function, callees) in members {
                let next = program.summarize(*function, self).loosened(round < PRECISE_ROUNDS);
                stable &= next.says_the_same_as(self.get(*function));
                self.set(*function, callees, next);
            }
            if stable {
                return;
            }
        }
        members.iter().for_each(|(function, callees)| self.set(*function, callees, only(Effect::TooLarge)));
    }
}

impl<H: Copy + Eq + Hash> Known<H> {
    fn loosened(mut self, with_ranges: bool) -> Self {
        self.summary = Rc::new(loosen(&self.summary, with_ranges));
        let kept = self.summary.values();
        self.values.retain(|value| kept.contains(&value.0));
        self
    }

    /// For loose summaries.
    fn says_the_same_as(&self, other: &Self) -> bool {
        let regions = |known: &Self| -> FxHashSet<_> {
            let base = |base| match base {
                Base::Argument(position) => (Some(position), None),
                Base::Global(value) => (None, known.values.iter().find(|each| each.0 == value).map(|each| each.1)),
            };
            known.summary.loose.iter().map(|region| (base(region.base), region.mode, region.reach)).collect()
        };
        (&self.summary.effects, self.summary.rereads) == (&other.summary.effects, other.summary.rereads)
            && regions(self) == regions(other)
    }
}
