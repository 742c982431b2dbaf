//! What a run-time test concludes from parameters alone holds for every instance.

use itertools::Itertools;
use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;

use super::interpret::wrap;
use super::{Dialect, Observation, for_all_programs};
use crate::model::{AccessId, Cond, Separation, Sign, Sweep};

fn spans_cover_their_accesses(run: &Observation) -> TestCaseResult {
    let nest = run.nest;
    for array in nest.arrays.keys() {
        let members = nest.accesses_to(array).collect_vec();
        let single =
            members.iter().map(|&id| (vec![id], nest.accesses[id].site.parent.and_then(|id| nest.body.parent(id))));
        for (group, within) in single.chain([(members.clone(), None)]) {
            let Ok(span) = nest.span(&group, Sweep { within, first_of: None }) else { continue };
            for (id, event) in run.instances().filter(|(id, event)| group.contains(id) && !event.bytes.is_empty()) {
                let measured = run.value(&span.start, &event.at).zip(run.value(&span.length, &event.at));
                let Some((start, length)) = measured else { continue };
                let skipped = wrap(event.bytes.start - start, 64, Sign::Unsigned);
                prop_assert!(skipped + event.bytes.end - event.bytes.start <= length, "{} leaves {:?}", id, span);
            }
        }
    }
    Ok(())
}

fn separated_accesses_never_meet(run: &Observation) -> TestCaseResult {
    let met = run.conflicts().into_iter().map(|(pair, _)| [pair.source, pair.sink]).unique();
    for [a, b] in met {
        let proved = matches!(run.nest.separation(&[a], &[b], Sweep::WHOLE), Separation::Proved);
        prop_assert!(!proved, "{} and {} meet", a, b);
    }
    Ok(())
}

/// Takes each guard, its negation and the sign of each offset as a condition to be established ahead of the nest.
fn lifted_conditions_imply_their_instances(run: &Observation) -> TestCaseResult {
    let nest = run.nest;
    let conditions = |id: AccessId| {
        let access = &nest.accesses[id];
        let guard = access.site.guard.map(|guard| nest.conds[&guard].clone());
        guard.into_iter().chain([Cond::non_negative(access.offset.clone())]).flat_map(|cond| [cond.negated(), cond])
    };
    for (id, cond) in nest.accesses.keys().flat_map(|id| conditions(id).map(move |cond| (id, cond))) {
        if run.passes(&nest.for_all(&cond, Sweep::WHOLE)) || nest.proves(&cond, nest.accesses[id].site) {
            for (_, event) in run.instances().filter(|instance| instance.0 == id) {
                prop_assert_ne!(run.holds(&cond, &event.at), Some(false), "{:?} at {}", cond, id);
            }
        }
    }
    Ok(())
}

#[test]
fn spans_are_wide_enough() {
    for_all_programs(Dialect::Irregular, spans_cover_their_accesses);
}

#[test]
fn proved_separations_hold() {
    for_all_programs(Dialect::Irregular, separated_accesses_never_meet);
}

#[test]
fn conditions_on_parameters_are_sufficient() {
    for_all_programs(Dialect::Irregular, lifted_conditions_imply_their_instances);
}
