//! Turns a loop away, in one pass over its instructions, before any time is spent on a model.

use rustc_hash::FxHashSet;

use super::Refusal;
use crate::model::{Directive, Function, NaturalLoopId, Op, Summary, Terminator, Unsupported, ValueId};
use crate::options::{Limit, Options};

/// By how much [`with_room`] may multiply the limits.
const MOST_ROOM: usize = 8;

/// Whether the loop can be modelled within the limits.
pub(crate) fn can_model(function: &Function, root: NaturalLoopId, options: &Options) -> Result<(), Refusal> {
    let natural = &function.loops[root];
    if natural.blocks.iter().any(|&block| function.is_irreducible_entry(block)) {
        return Err(Refusal::Irreducible);
    }
    for value in function.values_in(root) {
        if let Op::Unsupported(what) = function.values[value].op {
            return Err(Refusal::Unsupported(what, value));
        }
    }
    within_limits(function, function.values_in(root), function.height(root), options)
}

/// Whether the whole function is small enough to be modelled for its summary.
pub(crate) fn can_summarize(function: &Function, options: &Options) -> Result<(), Refusal> {
    let depth = function.outermost_loops().map(|root| function.height(root)).max().unwrap_or(0);
    within_limits(function, function.instructions(), depth, options)
}

/// The options for code that is only judged or spread over threads. That asks less of the solver than restructuring,
/// and the loops of a solver have long bodies; so the limits grow with the code.
pub(crate) fn with_room(function: &Function, values: impl Iterator<Item = ValueId>, options: &Options) -> Options {
    let [accesses, instructions] = size(function, values);
    let times = |limit, size: usize| size.div_ceil(options.limit(limit).max(1));
    options.times(times(Limit::Accesses, accesses).max(times(Limit::Instructions, instructions)).clamp(1, MOST_ROOM))
}

/// The accesses and the instructions.
fn size(function: &Function, values: impl Iterator<Item = ValueId>) -> [usize; 2] {
    values.fold([0, 0], |[accesses, instructions], value| {
        let op = &function.values[value].op;
        let own = usize::from(op.reads_memory() || op.writes_memory());
        [accesses + function.callees.get(&value).map_or(own, |callee| callee.summary.regions()), instructions + 1]
    })
}

fn within_limits(
    function: &Function,
    values: impl Iterator<Item = ValueId>,
    depth: usize,
    options: &Options,
) -> Result<(), Refusal> {
    let [accesses, instructions] = size(function, values);
    for (limit, size) in [(Limit::Depth, depth), (Limit::Accesses, accesses), (Limit::Instructions, instructions)] {
        if size > options.limit(limit) {
            return Err(Refusal::Limit(limit, options.limit(limit)));
        }
    }
    Ok(())
}

/// Whether new code could take the loop's place. A nest may have calls that do nothing but access their regions:
/// those can change places like loads and stores. An innermost loop gains nothing from that, since a call has no lanes.
pub(crate) fn can_replace(function: &Function, root: NaturalLoopId) -> Result<(), Refusal> {
    can_bypass(function, root)?;
    all_calls(function, root, |summary| summary.effects.is_empty() && function.height(root) > 1)
}

/// The same for threads, which may run any call with a complete summary.
pub(crate) fn can_thread(function: &Function, root: NaturalLoopId) -> Result<(), Refusal> {
    can_bypass(function, root)?;
    all_calls(function, root, |summary| summary.obstacle().is_none())
}

fn all_calls(function: &Function, root: NaturalLoopId, is_fit: impl Fn(&Summary) -> bool) -> Result<(), Refusal> {
    let is_fit = |call: &ValueId| function.callees.get(call).is_some_and(|callee| is_fit(&callee.summary));
    let mut calls = function.values_in(root).filter(|&value| function.values[value].op == Op::Call);
    calls.find(|call| !is_fit(call)).map_or(Ok(()), |call| Err(Refusal::Call(call)))
}

fn can_bypass(function: &Function, root: NaturalLoopId) -> Result<(), Refusal> {
    for id in function.loops_in(root) {
        match function.loops[id].directive {
            Directive::HandsOff => return Err(Refusal::Pragma),
            Directive::Prefetches => return Err(Refusal::Prefetches),
            Directive::AlreadyOptimized => return Err(Refusal::AlreadyOptimized),
            Directive::SwitchedOff(switch) => return Err(Refusal::SwitchedOff(switch)),
            Directive::None | Directive::Tuned => {}
        }
    }
    // An edge from a computed or assembly goto cannot be redirected.
    for &entry in &function.blocks[function.loops[root].header()].predecessors {
        let block = &function.blocks[entry];
        if let (Terminator::Other(_), Some(&jump)) = (&block.terminator, block.values.last())
            && let Op::Unsupported(what) = function.values[jump].op
            && what != Unsupported::Exception
        {
            return Err(Refusal::Unsupported(what, jump));
        }
    }
    Ok(())
}

/// A nest is rewritten on one thread only if all its loops are counted, so one around a search is not worth a model.
pub(crate) fn can_count_inner_loops(function: &Function, root: NaturalLoopId) -> Result<(), Refusal> {
    let mut inner = function.loops_in(root).into_iter().skip(1).filter(|&id| function.loops[id].children.is_empty());
    if inner.any(|id| ends_on_data(function, id)) { Err(Refusal::InnerSearch) } else { Ok(()) }
}

pub(super) fn ends_on_data(function: &Function, id: NaturalLoopId) -> bool {
    let natural = &function.loops[id];
    natural.blocks.iter().any(|&block| match function.blocks[block].terminator {
        Terminator::Branch { condition, then, otherwise } => {
            (!natural.contains(then) || !natural.contains(otherwise)) && depends_on_data(function, id, condition)
        }
        _ => false,
    })
}

/// Whether a value is computed from what the loop loads. A bound or a base that is reloaded from a fixed place is no
/// such data.
pub(super) fn depends_on_data(function: &Function, id: NaturalLoopId, value: ValueId) -> bool {
    let is_counter = |value: ValueId| function.values[value].op == Op::Phi;
    sources(function, id, value).into_iter().map(|value| &function.values[value]).any(|value| {
        matches!(value.op, Op::Load { .. }) && sources(function, id, value.operands[0]).into_iter().any(is_counter)
    })
}

/// The values inside the loop that `value` is computed from.
pub(super) fn sources(function: &Function, id: NaturalLoopId, value: ValueId) -> FxHashSet<ValueId> {
    let (mut work, mut seen) = (vec![value], FxHashSet::default());
    while let Some(value) = work.pop() {
        if function.values[value].block.is_some_and(|block| function.loops[id].contains(block)) && seen.insert(value) {
            work.extend(&function.values[value].operands);
        }
    }
    seen
}
