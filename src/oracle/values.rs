//! Source functions name the write that a run shows, regions hold what it writes, and no warning is false.

use std::collections::BTreeSet;

use itertools::Itertools;
use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use rustc_hash::FxHashMap;

use super::dependences::conflicts;
use super::interpret::{Event, Moment};
use super::{Dialect, Observation, for_all_programs};
use crate::flow::values::{Arc, Dataflow, Defect, Grid, Sources};
use crate::model::{AccessId, Memory, Mode, NaturalLoopId, Object, Reference, ValueId};
use crate::ssa::{ArraySsa, Definition, Meaning, Merges};

type Instance<'e> = (AccessId, &'e Event);

/// Larger nests are skipped, since the cost of source functions grows fast with the number of accesses.
const MOST_ACCESSES: usize = 10;

fn with_dataflow(dialect: Dialect, property: impl Fn(&Observation, &Dataflow) -> TestCaseResult) {
    for_all_programs(dialect, |run| {
        if run.nest.accesses.len() > MOST_ACCESSES {
            return Ok(());
        }
        let (conflicts, ssa) = (conflicts(run), ArraySsa::new(&run.case.function, run.case.root, run.nest));
        property(run, &Dataflow::new(&conflicts, &ssa))
    });
}

/// Each instance of a read, with the instance that last wrote each of its bytes; `None` is the value on entry.
fn real_sources<'e>(run: &'e Observation) -> Vec<(Instance<'e>, Option<Instance<'e>>)> {
    let (mut writers, mut found) = (FxHashMap::default(), Vec::new());
    for instance @ (_, event) in run.instances() {
        for byte in event.bytes.clone() {
            match event.mode {
                Mode::Write => _ = writers.insert(byte, instance),
                Mode::Read => found.push((instance, writers.get(&byte).copied())),
            }
        }
    }
    found
}

fn all_sources(flow: &Dataflow) -> FxHashMap<AccessId, Sources> {
    flow.reads().map(|read| (read, flow.sources(read))).collect()
}

/// Whether the arc, at `read`, may stand for the instance `write`.
fn names(run: &Observation, arc: &Arc, write: Instance, read: Instance) -> bool {
    let loops = run.nest.body.path(run.nest.accesses[write.0].site.parent);
    let agrees = |(id, claimed): (_, &Option<_>)| {
        let claimed = claimed.as_ref().and_then(|claimed| run.value(claimed, &read.1.at));
        claimed.zip(run.value(&run.nest.bounds[id].counter.into(), &write.1.at)).is_none_or(|(a, b)| a == b)
    };
    (arc.definition, arc.level) == (Definition::Access(write.0), run.pair(write, read).level)
        && run.holds(&arc.cond, &read.1.at) != Some(false)
        && loops.iter().zip(&arc.iteration).all(agrees)
}

fn no_source_is_missed(run: &Observation, flow: &Dataflow) -> TestCaseResult {
    let sources = all_sources(flow);
    for (read, write) in real_sources(run) {
        let claimed = &sources[&read.0];
        let is_named = match write {
            Some(write) => claimed.arcs.iter().any(|arc| names(run, arc, write, read)),
            None => run.holds(&claimed.entry, &read.1.at) != Some(false),
        };
        prop_assert!(
            is_named,
            "{} at {:?} reads {:?}, not {:?}",
            read.0,
            read.1.at.iterations,
            write.map(|write| write.0),
            claimed
        );
    }
    Ok(())
}

/// Whether the model has no data, no product and no loop of unknown length, and all of an array's accesses are cells.
fn is_affine(flow: &Dataflow) -> bool {
    let nest = flow.nest;
    let bounds = nest.bounds.values().flat_map(|bounds| bounds.ends());
    let guards = nest.conds.values().flat_map(|cond| cond.atoms());
    let mut polys = bounds.chain(guards).chain(nest.accesses.values().map(|access| &access.offset));
    polys.all(|poly| poly.degree() <= 1 && !nest.depends_on_data(poly))
        && nest.bounds.values().all(|bounds| bounds.counted)
        && nest
            .accesses
            .values()
            .all(|access| access.comparable && access.bytes == flow.grids[access.array].bytes.into())
}

fn each_instance_has_one_source(run: &Observation, flow: &Dataflow) -> TestCaseResult {
    let sources = all_sources(flow);
    if !is_affine(flow) || run.nest.solver.trouble().is_some() {
        return Ok(());
    }
    for (read, event) in run.instances().filter(|(_, event)| event.mode == Mode::Read) {
        let Sources { arcs, entry } = &sources[&read];
        let conds = arcs.iter().map(|arc| &arc.cond).chain([entry]);
        let holding = conds.filter(|cond| run.holds(cond, &event.at) == Some(true)).count();
        prop_assert_eq!(holding, 1, "{} at {:?}: {:?}", read, event.at.iterations, sources[&read]);
        prop_assert!(arcs.iter().flat_map(|arc| &arc.iteration).all(Option::is_some), "{}: {:?}", read, arcs);
    }
    Ok(())
}

fn solved_names_keep_their_sources(run: &Observation, flow: &Dataflow) -> TestCaseResult {
    let merges = Merges::new(flow.ssa, run.nest);
    for (read, write) in run.last_writers() {
        let meaning = write.map_or(Meaning::Entry, |pair| Meaning::Defined(Definition::Access(pair.source)));
        let name = flow.ssa.name(run.nest.accesses[read].array, &meaning);
        prop_assert!(merges.solve(flow.ssa.uses[&read]).contains(&name), "{} lost {:?}", read, meaning);
    }
    Ok(())
}

/// The cells that an instance touches, and one beyond each end. Each has its coordinates and its first byte.
fn cells_around(run: &Observation, grid: &Grid, (id, event): Instance) -> Option<Vec<(Vec<i128>, i128)>> {
    let access = Some(&run.nest.accesses[id]).filter(|access| access.comparable)?;
    let subscripts = if grid.coordinates.len() > 1 { &access.subscripts } else { std::slice::from_ref(&access.offset) };
    let values: Vec<i128> = subscripts.iter().map(|poly| run.value(poly, &event.at)).collect::<Option<_>>()?;
    let (last, rows) = values.split_last()?;
    let cell = |step| ([rows, &[last / grid.bytes + step]].concat(), event.bytes.start + step * grid.bytes);
    Some((-1..=(event.bytes.end - event.bytes.start) / grid.bytes).map(cell).collect())
}

fn regions_hold(run: &Observation, flow: &Dataflow) -> TestCaseResult {
    let instances = run.instances().collect_vec();
    let cells = instances.iter().flat_map(|&instance| {
        let array = run.nest.accesses[instance.0].array;
        cells_around(run, &flow.grids[array], instance).into_iter().flatten().map(move |cell| (array, cell))
    });
    let cells: BTreeSet<_> = cells.collect();
    for (_, end) in run.trace.exits.iter().unique_by(|(_, end)| end.iterations.last().copied()) {
        let ((natural, _), outer) = end.iterations.split_last().expect("an exit is in a loop");
        let is_inside = |at: &Moment| {
            at.iterations.starts_with(outer) && at.iterations.get(outer.len()).is_some_and(|each| each.0 == *natural)
        };
        let writes = instances.iter().filter(|(_, event)| event.mode == Mode::Write && is_inside(&event.at));
        let written: BTreeSet<i128> = writes.flat_map(|(_, event)| event.bytes.clone()).collect();
        let (id, mut at) = (run.loop_of(*natural), end.clone());
        for (array, (cell, start)) in &cells {
            at.cell.clone_from(cell);
            let (regions, grid) = (flow.regions(id, *array), &flow.grids[*array]);
            if (*start..start + grid.bytes).all(|byte| written.contains(&byte)) {
                // Beyond the end of a row, a cell has other coordinates too.
                let is_in_row = || {
                    grid.coordinates.len() == 1
                        || instances.iter().any(|&each| {
                            each.1.bytes.contains(start)
                                && cells_around(run, grid, each)
                                    .is_some_and(|around| around.contains(&(cell.clone(), *start)))
                        })
                };
                prop_assert!(run.holds(&regions.may, &at) != Some(false) || !is_in_row(), "{:?} in {}", cell, id);
            } else if run.nest.live_exits.is_empty() {
                // A region says nothing of a run that leaves the nest early.
                prop_assert_ne!(run.holds(&regions.must, &at), Some(true), "{:?} in {}: {:?}", cell, id, regions.must);
            }
        }
    }
    Ok(())
}

/// Takes every array for a local variable.
struct Locals;

impl Memory for Locals {
    fn disjoint(&self, _: Reference, _: Reference, _: bool) -> bool {
        false
    }

    fn can_load_before(&self, _: ValueId, _: ValueId, _: NaturalLoopId) -> bool {
        false
    }

    fn object(&self, _: ValueId) -> Option<Object> {
        Some(Object { bytes: None, is_local: true, is_private: true })
    }
}

/// The function must be modelled whole, or it might be left by an exit that warnings know nothing of.
fn defects_are_real(run: &Observation, flow: &Dataflow) -> TestCaseResult {
    let real = real_sources(run);
    for (access, defect) in flow.defects(&Locals).into_iter().filter(|_| run.case.root.is_none()) {
        let reads = real.iter().filter(|(read, _)| read.0 == access).collect_vec();
        let is_real = match defect {
            Defect::Uninitialized(cond) => {
                let claimed =
                    reads.iter().filter(|(read, _)| run.holds(&cond, &read.1.at) != Some(false)).collect_vec();
                reads.is_empty() || !claimed.is_empty() && claimed.iter().all(|(_, write)| write.is_none())
            }
            Defect::DeadStore => real.iter().all(|(_, write)| write.is_none_or(|write| write.0 != access)),
            Defect::OutOfBounds { .. } => false,
        };
        prop_assert!(is_real, "a false warning about {}", access);
    }
    Ok(())
}

#[test]
fn sources_are_found_in_parametric_nests() {
    with_dataflow(Dialect::Parametric, no_source_is_missed);
}

#[test]
fn sources_are_found_in_irregular_nests() {
    with_dataflow(Dialect::Irregular, no_source_is_missed);
}

#[test]
fn sources_are_exact_in_affine_nests() {
    with_dataflow(Dialect::Closed, each_instance_has_one_source);
}

#[test]
fn occlusion_drops_no_source() {
    with_dataflow(Dialect::Irregular, solved_names_keep_their_sources);
}

#[test]
fn regions_hold_in_parametric_nests() {
    with_dataflow(Dialect::Parametric, regions_hold);
}

#[test]
fn regions_hold_in_irregular_nests() {
    with_dataflow(Dialect::Irregular, regions_hold);
}

#[test]
fn warnings_are_true() {
    with_dataflow(Dialect::Irregular, defects_are_real);
}
