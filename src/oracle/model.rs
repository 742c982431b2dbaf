//! The model's addresses, guards and bounds are those of the run.

use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;

use super::interpret::wrap;
use super::{Dialect, Observation, for_all_programs};
use crate::model::{Poly, Sign};

fn addresses_and_guards_are_right(run: &Observation) -> TestCaseResult {
    let nest = run.nest;
    for (id, event) in run.instances() {
        let access = &nest.accesses[id];
        if let Some(address) = run.value(&nest.address(id), &event.at) {
            prop_assert_eq!(wrap(address, 64, Sign::Signed), event.bytes.start, "the address of {}", id);
        }
        let length = run.value(&access.bytes, &event.at);
        prop_assert!(length.is_none_or(|length| length == event.bytes.end - event.bytes.start), "the size of {}", id);
        let loops = nest.body.ancestors(access.site.parent).map(|id| nest.body.loops[id].site.guard);
        for cond in loops.chain([access.site.guard]).flatten().map(|guard| &nest.conds[&guard]).chain(&nest.facts) {
            prop_assert_ne!(run.holds(cond, &event.at), Some(false), "{:?} at {}", cond, id);
        }
        for symbol in access.offset.symbols() {
            let value = run.value(&symbol.into(), &event.at);
            prop_assert!(value.is_none_or(|value| nest.symbols.range(symbol).contains(value)), "{} at {}", symbol, id);
        }
    }
    Ok(())
}

fn bounds_are_right(run: &Observation) -> TestCaseResult {
    for (from, at) in &run.trace.exits {
        let id = run.loop_of(at.iterations.last().expect("an exit is in a loop").0);
        let bounds = &run.nest.bounds[&id];
        let left_over =
            bounds.upper.as_ref().and_then(|upper| run.value(&(upper - Poly::from(bounds.counter) - 1), at));
        let is_early =
            run.nest.body.continuation.as_ref().is_some_and(|after| id == run.nest.root() && after.from != *from);
        prop_assert!(!is_early || !run.nest.live_exits.is_empty(), "an exit that was ruled out is taken");
        if let Some(left_over) = left_over {
            let may_stop_short = is_early || !bounds.counted;
            prop_assert!(left_over == 0 || left_over > 0 && may_stop_short, "{} ends {} short", id, left_over);
        }
    }
    Ok(())
}

#[test]
fn accesses_happen_where_the_model_says() {
    for_all_programs(Dialect::Irregular, addresses_and_guards_are_right);
}

#[test]
fn loops_end_where_the_model_says() {
    for_all_programs(Dialect::Irregular, bounds_are_right);
}
