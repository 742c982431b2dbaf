//! Turns a loop away, in one pass over its instructions, before any time is spent on a model.

use super::Refusal;
use crate::model::{Directive, Function, NaturalLoopId, Op, Summary, Terminator, Unsupported, ValueId};
use crate::options::{Limit, Options};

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
    within_limits(function, function.blocks.values().flat_map(|block| &block.values).copied(), depth, options)
}

fn within_limits(
    function: &Function,
    values: impl Iterator<Item = ValueId>,
    depth: usize,
    options: &Options,
) -> Result<(), Refusal> {
    let (mut instructions, mut accesses) = (0, 0);
    for value in values {
        let op = &function.values[value].op;
        accesses += match function.callees.get(&value) {
            Some(callee) => callee.summary.regions(),
            None => usize::from(op.reads_memory() || op.writes_memory()),
        };
        instructions += 1;
    }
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
