//! The dependence test, the resolution and the graph never miss what a run shows, and are exact where they say so.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};
use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;

use super::{Dialect, Observation, for_all_programs};
use crate::flow::{DependenceGraph, Kind};
use crate::model::Mode;
use crate::sets::{Answer, Interval};
use crate::ssa::{ArraySsa, Conflicts, Definition, Pair, Shapes};

/// The dependence test, with the recovered shapes if the run meets their conditions.
pub(super) fn conflicts<'c>(run: &Observation<'c>) -> Conflicts<'c> {
    let mut shapes = run.nest.arrays.values().filter_map(|array| array.shape.as_ref());
    let fit = shapes.all(|shape| run.passes(&shape.condition));
    Conflicts::new(run.nest, if fit { Shapes::Assumed } else { Shapes::Proved })
}

/// The pairs that conflict in the run, each with the range of its distances in each common loop.
fn real_distances(run: &Observation) -> Vec<(Pair, crate::model::LoopId, Interval)> {
    let each = run.conflicts().into_iter().flat_map(|(pair, [first, second])| {
        let common = first.at.iterations.iter().zip(&second.at.iterations).take_while(|(a, b)| a.0 == b.0);
        common.filter_map(move |(a, _)| {
            let id = run.loop_of(a.0);
            let counter = run.nest.bounds[&id].counter.into();
            Some(((pair, id), Interval::point(run.value(&counter, &second.at)? - run.value(&counter, &first.at)?)))
        })
    });
    let hulls = each.into_grouping_map().reduce(|a, _, b| a.hull(b));
    hulls.into_iter().map(|((pair, id), range)| (pair, id, range)).sorted_by_key(|each| (each.0, each.1)).collect()
}

fn no_conflict_is_missed(run: &Observation) -> TestCaseResult {
    let conflicts = conflicts(run);
    for pair in run.conflicts().into_iter().map(|conflict| conflict.0).unique() {
        prop_assert!(conflicts.levels(pair.source, pair.sink).contains(&pair.level), "{:?} has no level", pair);
        prop_assert_ne!(conflicts.test(pair), Answer::No, "{:?}", pair);
    }
    for (pair, id, real) in real_distances(run) {
        prop_assert!(real.within(conflicts.distance(pair, id)), "{:?} has distances {:?} in {}", pair, real, id);
    }
    Ok(())
}

fn no_writer_is_missed(run: &Observation) -> TestCaseResult {
    let (conflicts, ssa) = (conflicts(run), ArraySsa::new(&run.case.function, run.case.root, run.nest));
    let graph = DependenceGraph::new(&conflicts, &ssa, &[Kind::Flow, Kind::Anti, Kind::Output, Kind::Input]);
    let edges: BTreeSet<(Kind, Pair)> = graph.dependences().map(|edge| (edge.kind, edge.pair)).collect();
    for (read, writer) in run.last_writers() {
        let resolution = ssa.resolve(&conflicts, read);
        let Some(pair) = writer else {
            prop_assert!(resolution.from_entry, "{} reads the value on entry", read);
            continue;
        };
        prop_assert!(resolution.definitions.contains(&(Definition::Access(pair.source), pair.level)), "{:?}", pair);
        prop_assert!(edges.contains(&(Kind::Flow, pair)), "no flow edge for {:?}", pair);
    }
    for (pair, [first, second]) in run.conflicts() {
        let kind = match (first.mode, second.mode) {
            (Mode::Write, Mode::Read) => continue,
            (Mode::Read, Mode::Write) => Kind::Anti,
            (Mode::Write, Mode::Write) => Kind::Output,
            (Mode::Read, Mode::Read) => Kind::Input,
        };
        prop_assert!(edges.contains(&(kind, pair)), "no {:?} edge for {:?}", kind, pair);
    }
    Ok(())
}

/// For a program without parameters, whose one run shows every conflict.
fn certain_conflicts_occur(run: &Observation) -> TestCaseResult {
    let (conflicts, accesses) = (conflicts(run), &run.nest.accesses);
    let real: BTreeSet<Pair> = run.conflicts().into_iter().map(|conflict| conflict.0).collect();
    let pairs = iproduct!(accesses.keys(), accesses.keys().collect_vec())
        .filter(|&(a, b)| accesses[a].array == accesses[b].array);
    for (source, sink) in pairs {
        for pair in conflicts.levels(source, sink).map(|level| Pair { source, sink, level }) {
            prop_assert!(conflicts.test(pair) != Answer::Yes || real.contains(&pair), "{:?} never occurs", pair);
        }
    }
    for (pair, id, real) in real_distances(run).into_iter().filter(|each| conflicts.test(each.0) == Answer::Yes) {
        let claimed = conflicts.distance(pair, id);
        prop_assert!(claimed == real || run.nest.solver.trouble().is_some(), "{:?} in {}: {:?}", pair, id, claimed);
    }
    Ok(())
}

#[test]
fn conflicts_are_found_in_parametric_nests() {
    for_all_programs(Dialect::Parametric, no_conflict_is_missed);
}

#[test]
fn conflicts_are_found_in_irregular_nests() {
    for_all_programs(Dialect::Irregular, no_conflict_is_missed);
}

#[test]
fn last_writers_are_found_in_affine_nests() {
    for_all_programs(Dialect::Closed, no_writer_is_missed);
}

#[test]
fn last_writers_are_found_in_irregular_nests() {
    for_all_programs(Dialect::Irregular, no_writer_is_missed);
}

#[test]
fn certain_answers_are_exact() {
    for_all_programs(Dialect::Closed, certain_conflicts_occur);
}
