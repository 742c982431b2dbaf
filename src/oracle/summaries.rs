//! A verdict that rests on a callee's summary holds for what the callee really does.
//!
//! Each program `f(n, m, a, b)` is called as `for (t = 0; t < 3; t++) f(n + t, m, a, b + 5 * t)`, and run once for
//! each call.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::rc::Rc;

use cranelift_entity::EntityRef;
use itertools::Itertools;
use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;

use super::build::build;
use super::interpret::{Event, interpret};
use super::observe::{for_all_analyzed, with_source};
use super::program::{ARRAYS, Expr, For, PARAMETERS, Place, Statement};
use super::verdicts::{Touch, access_of, admits, call, judge, suffices};
use super::{Case, Dialect, Observation};
use crate::flow::summary::summarize;
use crate::model::{Callee, Function, IntOp, Mode, Op, Relation, Sign, Summary, Value, ValueId};

const CALLS: i64 = 3;
/// How far the second array moves between calls, in bytes.
const SHIFT: i64 = 40;

fn summary_of(function: &Function) -> Summary {
    let arguments = (0..=PARAMETERS + ARRAYS).map(|index| Some(ValueId::new(index))).collect();
    with_source(&Function { arguments, ..function.clone() }, |source| summarize(source, BTreeSet::new()))
}

/// The caller, with two loads that compute the arguments in place of the call.
fn scaffold() -> Function {
    let place =
        |array, index, scale| Statement::Load(Place { array, index, scale, offset: 0, bytes: 1, in_bounds: true });
    let first = Expr::Binary(IntOp::Add, true, Expr::Parameter(0).into(), Expr::Counter(0).into());
    let [from, to, step] = [0, CALLS, 1].map(Expr::Constant);
    let body = vec![place(0, first, 0), place(1, Expr::Counter(0), SHIFT)];
    let (relation, sign) = (Relation::Less, Sign::Signed);
    let calls = For { from, relation, to, step, bits: 64, sign, promises: true, rotated: true, leaves: None, body };
    build(&[Statement::For(calls.into())])
}

fn caller(callee: &Function, summary: Summary) -> Function {
    let mut function = scaffold();
    let loads = function.values.iter().filter(|(_, value)| matches!(value.op, Op::Load { .. }));
    let ((_, first), (id, second)) =
        loads.map(|(id, value)| (id, value.operands[0])).collect_tuple().expect("there are two");
    let mut arguments = (0..=PARAMETERS + ARRAYS).map(ValueId::new).collect_vec();
    (arguments[0], arguments[PARAMETERS + 1]) = (function.values[first].operands[1], second);
    function.values[id] = call(&function, id, &arguments);
    let values = summary.values().into_iter().map(|theirs| {
        let source = &callee.values[theirs];
        let op = if source.block.is_some() { Op::Input } else { source.op.clone() };
        (theirs, function.values.push(Value { op, operands: Default::default(), block: None, ..source.clone() }))
    });
    let values = values.collect();
    function.callees.insert(id, Callee { summary: Rc::new(summary), values });
    function
}

/// Every write is in MOD, and every read of a value from before the call is in UE.
fn regions_are_complete(summary: &Summary, events: &[Event]) -> TestCaseResult {
    let regions = summary.exact.as_ref().expect("the program is small");
    let listed = regions.accesses.iter().map(|&id| &regions.nest.accesses[id]).collect_vec();
    let mut written = BTreeSet::new();
    for event in events {
        let access = &regions.nest.accesses[access_of(&regions.nest, event.instruction).expect("all are modelled")];
        let has_region = listed
            .iter()
            .any(|region| (region.mode, region.site, &region.offset) == (access.mode, access.site, &access.offset));
        let is_covered = event.mode == Mode::Read && event.bytes.clone().all(|byte| written.contains(&byte));
        prop_assert!(has_region || is_covered && summary.rereads, "{} is in no region", event.instruction);
        written.extend(event.bytes.clone().filter(|_| event.mode == Mode::Write));
    }
    Ok(())
}

/// What the calls touch. `None` if one of them is undefined or long.
fn touches(callee: &Function, case: &Case, [first, second]: [i64; PARAMETERS]) -> Option<Vec<Touch>> {
    let known = case.function.callees.values().next()?;
    let mut touches = Vec::new();
    for iteration in 0..CALLS {
        for event in interpret(callee, &[first.checked_add(iteration)?, second])?.events {
            let base = callee.values[callee.values[event.instruction].operands[0]].operands[0];
            let shift = i128::from(if base.index() == PARAMETERS + 1 { SHIFT * iteration } else { 0 });
            let own = known.values.get(&event.instruction).and_then(|&instruction| access_of(&case.nest, instruction));
            // A write that is not listed repeats one that is.
            if own.is_some() || event.mode == Mode::Read {
                let bytes = event.bytes.start + shift..event.bytes.end + shift;
                touches.push(Touch { iteration: iteration.into(), access: own, mode: event.mode, bytes });
            }
        }
    }
    Some(touches)
}

fn check(dialect: Dialect) {
    let with_storage = Cell::new(0);
    let analyze = |callee: &Case| judge(caller(&callee.function, summary_of(&callee.function)));
    for_all_analyzed(dialect, analyze, |(case, parallel), plain| {
        let known = case.function.callees.values().next().expect("there is a call");
        if plain.case.root.is_none() {
            regions_are_complete(&known.summary, &plain.trace.events)?;
        }
        let arguments = [0, 1].map(|index| plain.trace.end.values[ValueId::new(index)].value as i64);
        let Some(trace) = interpret(&scaffold(), &arguments) else { return Ok(()) };
        let run = Observation { case, nest: &case.nest, trace };
        // Where the callee's assumptions fail, its regions are loose, and name no instruction to compare with.
        let mut of_call = run.nest.accesses.values().filter(|access| run.nest.body[access.node].op == Op::Call);
        let is_exact = of_call.all(|access| access.instruction != run.nest.body[access.node].origin);
        let Some(parallel) = parallel.as_ref().filter(|parallel| is_exact && admits(parallel, &run)) else {
            return Ok(());
        };
        let Some(touches) = touches(&plain.case.function, case, arguments) else { return Ok(()) };
        with_storage.set(with_storage.get() + parallel.private.len() + parallel.last_writes.len());
        suffices(&run, parallel, &touches, (CALLS - 1).into())
    });
    assert!(with_storage.get() > 0, "no verdict had private or merged storage");
}

#[test]
fn affine_summaries_hold() {
    check(Dialect::Parametric);
}

#[test]
fn irregular_summaries_hold() {
    check(Dialect::Irregular);
}
