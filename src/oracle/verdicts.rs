//! What a `parallel` verdict lists is enough for every run that passes its tests, with and without calls.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;

use itertools::Itertools;
use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use rustc_hash::FxHashMap;

use super::interpret::wrap;
use super::observe::for_all_analyzed;
use super::{Case, Dialect, Observation};
use crate::model::{
    AccessId, Callee, Check, Function, Mode, Nest, Op, Preamble, Sign, Span, Summary, Type, Value, ValueId,
};
use crate::plan::verdict::{CopyOut, Extent, Parallel, Part, Verdict};

/// An instance of an access, in one iteration of the loop that is judged.
pub(super) struct Touch {
    pub iteration: i128,
    /// `None` if the model has left it out, as it may a read that its callee's own writes cover.
    pub access: Option<AccessId>,
    pub mode: Mode,
    pub bytes: Range<i128>,
}

/// A call in the block of another value.
pub(super) fn call(function: &Function, beside: ValueId, operands: &[ValueId]) -> Value {
    let block = function.values[beside].block;
    Value { op: Op::Call, ty: Type::Void, operands: operands.into(), block, uses: Default::default() }
}

/// The function with each loaded value passed to a call that does nothing, so that no load is dead.
fn with_loads_used(function: &Function) -> Function {
    let mut used = function.clone();
    for (load, value) in function.values.iter().filter(|(_, value)| matches!(value.op, Op::Load { .. })) {
        let id = used.values.push(call(function, load, &[load]));
        used.blocks[value.block.expect("a load has a block")].values.push(id);
        used.callees.insert(id, Callee { summary: Rc::new(Summary::default()), values: FxHashMap::default() });
    }
    used
}

/// The model of a function's first loop, and its verdict if that is `parallel`.
pub(super) fn judge(function: Function) -> (Case, Option<Box<Parallel>>) {
    let root = function.outermost_loops().next();
    let case = Case::of(function, root);
    let parallel =
        if let Verdict::Parallel(parallel) = Verdict::of(&case.function, &case.nest) { Some(parallel) } else { None };
    (case, parallel)
}

/// Whether a run is known to pass a verdict's tests.
pub(super) fn admits(parallel: &Parallel, run: &Observation) -> bool {
    let passes = |step: &Preamble| match step {
        Preamble::Check(Check::Holds(cond)) => run.passes(cond),
        Preamble::Check(Check::Apart { spans, in_place }) => {
            let [a, b] = spans.each_ref().map(|span| measure(run, span));
            a.zip(b).is_some_and(|(a, b)| !contains(&a, b.start, 1) && !contains(&b, a.start, 1))
                || !in_place.is_empty() && in_place.iter().all(|poly| run.value(poly, &run.trace.end) == Some(0))
        }
        _ => false,
    };
    parallel.preamble.iter().all(passes) && !parallel.scans.iter().any(|scan| scan.ascending)
}

fn measure(run: &Observation, span: &Span) -> Option<Range<i128>> {
    let (start, length) = run.value(&span.start, &run.trace.end).zip(run.value(&span.length, &run.trace.end))?;
    Some(start..start + wrap(length, 64, Sign::Unsigned))
}

fn contains(range: &Range<i128>, start: i128, length: i128) -> bool {
    wrap(start - range.start, 64, Sign::Unsigned) + length <= range.end - range.start
}

/// Checks the history of each byte against the storage that the verdict gives it.
pub(super) fn suffices(run: &Observation, parallel: &Parallel, touches: &[Touch], last: i128) -> TestCaseResult {
    let histories =
        touches.iter().flat_map(|touch| touch.bytes.clone().map(move |byte| (byte, touch))).into_group_map();
    for (byte, history) in
        histories.into_iter().filter(|(_, history)| history.iter().any(|touch| touch.mode == Mode::Write))
    {
        let has = |part: &Part, touch: &Touch| touch.access.is_some_and(|access| part.accesses.contains(&access));
        let private = parallel.private.iter().find(|private| history.iter().any(|touch| has(&private.part, touch)));
        let writers: BTreeSet<i128> =
            history.iter().filter(|touch| touch.mode == Mode::Write).map(|touch| touch.iteration).collect();
        let mut written_in = None;
        for touch in &history {
            let is_in = |parts: &[Part]| parts.iter().any(|part| has(part, touch));
            let is_shared = writers.iter().any(|&writer| writer != touch.iteration);
            match (touch.mode, private) {
                (Mode::Read, _) if written_in.is_some_and(|writer| writer != touch.iteration) => {
                    prop_assert!(false, "{:?} reads byte {} from an earlier iteration", touch.access, byte)
                }
                (_, Some(private)) => {
                    prop_assert!(
                        touch.access.is_none() || has(&private.part, touch),
                        "{:?} is not private",
                        touch.access
                    );
                    prop_assert!(private.copy_in || written_in.is_some() || touch.mode == Mode::Write, "no copy-in");
                    prop_assert!(
                        private.copy_out != CopyOut::LastIteration || writers.contains(&last),
                        "wrong copy-out"
                    );
                }
                (Mode::Write, None) => {
                    prop_assert!(!is_shared || is_in(&parallel.last_writes), "{:?} races", touch.access)
                }
                (Mode::Read, None) if written_in.is_some() => {
                    let merged = history.iter().any(|write| parallel.last_writes.iter().any(|part| has(part, write)));
                    prop_assert!(!merged && !is_in(&parallel.renamed), "{:?} misses its own write", touch.access);
                }
                (Mode::Read, None) => prop_assert!(!is_shared || is_in(&parallel.renamed), "{:?} races", touch.access),
            }
            written_in = (touch.mode == Mode::Write).then_some(touch.iteration).or(written_in);
        }
    }
    extents_cover(run, parallel, touches)
}

fn extents_cover(run: &Observation, parallel: &Parallel, touches: &[Touch]) -> TestCaseResult {
    let parts =
        parallel.private.iter().map(|private| &private.part).chain(&parallel.renamed).chain(&parallel.last_writes);
    for part in parts {
        let Some(Extent::Span(span)) = &part.extent else { continue };
        let Some(range) = measure(run, span) else { continue };
        let members = touches.iter().filter(|touch| touch.access.is_some_and(|access| part.accesses.contains(&access)));
        for Touch { bytes, access, .. } in members.filter(|touch| !touch.bytes.is_empty()) {
            prop_assert!(contains(&range, bytes.start, bytes.end - bytes.start), "{:?} leaves its extent", access);
        }
    }
    Ok(())
}

pub(super) fn access_of(nest: &Nest, instruction: ValueId) -> Option<AccessId> {
    nest.accesses.iter().find(|(_, access)| access.instruction == Some(instruction)).map(|(id, _)| id)
}

fn check(dialect: Dialect) {
    let with_storage = Cell::new(0);
    let analyze = |plain: &Case| judge(with_loads_used(&plain.function));
    for_all_analyzed(dialect, analyze, |(case, parallel), plain| {
        let run = Observation { case, nest: &case.nest, trace: plain.trace.clone() };
        let Some(parallel) = parallel.as_ref().filter(|parallel| admits(parallel, &run)) else { return Ok(()) };
        let touches = run.trace.events.iter().filter_map(|event| {
            let (iteration, access) = (event.at.iterations.first()?.1, access_of(run.nest, event.instruction));
            Some(Touch { iteration, access, mode: event.mode, bytes: event.bytes.clone() })
        });
        let (_, end) = run.trace.exits.last().expect("the loop has run");
        with_storage.set(with_storage.get() + parallel.private.len() + parallel.renamed.len());
        suffices(&run, parallel, &touches.collect_vec(), end.iterations[0].1)
    });
    assert!(with_storage.get() > 0, "no verdict had private or renamed storage");
}

#[test]
fn affine_verdicts_suffice() {
    check(Dialect::Parametric);
}

#[test]
fn irregular_verdicts_suffice() {
    check(Dialect::Irregular);
}
