//! Summarizes what a function does to its caller's memory (Gu and Li), given the summaries of its own callees.
//!
//! The function is modelled as one nest. Its accesses to its own stack and heap arrays are dropped, and so are the
//! reads that its own writes always cover. What is left is put in terms of *inputs*: parameters, globals, and what
//! follows from them and from memory as it is on entry.

mod graph;
mod inputs;
pub(crate) mod library;

use std::collections::BTreeSet;

use itertools::Itertools;

use super::Exposure;
use crate::model::{
    AccessId, Base, Effect, Function, LooseRegion, Mode, Nest, NodeId, Op, Reach, Regions, Source, Summary, Unsupported,
};
use crate::ssa::{Conflicts, Shapes};
pub(crate) use graph::{Known, Program, Summaries};
use inputs::Inputs;

/// A function with more regions than this has them united, or else is known only by the arrays that it touches.
const MOST_REGIONS: usize = 96;

/// The effects of the function's instructions and callees, which take no model to find.
pub(crate) fn evident_effects(function: &Function) -> BTreeSet<Effect> {
    let mut effects = BTreeSet::new();
    for value in function.instructions() {
        match (&function.values[value].op, function.callees.get(&value)) {
            (_, Some(callee)) => effects.extend(&callee.summary.effects),
            (Op::Unsupported(Unsupported::StackAllocation), _) => {}
            (Op::Unsupported(Unsupported::Volatile), _) => effects.extend([Effect::Volatile]),
            (Op::Unsupported(Unsupported::Atomic), _) => effects.extend([Effect::Atomic]),
            (Op::Unsupported(Unsupported::Exception), _) => effects.extend([Effect::Throws]),
            (Op::Unsupported(_) | Op::Call, _) => effects.extend([Effect::Unseen]),
            _ => {}
        }
    }
    effects.extend((!function.thread_local.is_empty()).then_some(Effect::ThreadLocal));
    effects.extend(function.blocks.keys().any(|block| function.is_irreducible_entry(block)).then_some(Effect::Unseen));
    effects
}

/// The summary of a function whose evident `effects` are no obstacle.
pub(crate) fn summarize(source: Source, mut effects: BTreeSet<Effect>) -> Summary {
    let (function, nest) = (source.function, Nest::of_region(source, None));
    effects.extend(nest.body.loops_in(None).iter().any(|&id| !nest.is_counted(id)).then_some(Effect::Endless));
    let conflicts = Conflicts::new(&nest, Shapes::Proved);
    let (exposure, mut inputs) = (Exposure::new(&conflicts, None), Inputs::new(function, &conflicts));
    let shared = nest.accesses.keys().filter(|&id| !is_own(&nest, nest.arrays[nest.accesses[id].array].base));
    let (accesses, covered): (Vec<AccessId>, Vec<AccessId>) =
        shared.partition(|&id| nest.accesses[id].is_write() || exposure.is_exposed(id));
    let rereads = !covered.is_empty() || function.callees.values().any(|callee| callee.summary.rereads);
    let accesses = without_repeats(&nest, accesses);
    if !accesses.iter().all(|&id| inputs.add_region(id)) {
        effects.insert(Effect::Unnamed);
        return Summary::of_effects(effects);
    }
    let (inputs, arguments) = inputs.finish();
    let mut regions = Regions { nest, accesses, inputs, arguments };
    if regions.accesses.len() > MOST_REGIONS {
        unite(&mut regions);
    }
    let is_large = regions.accesses.len() > MOST_REGIONS;
    let summary = Summary { effects, rereads, exact: Some(regions), ..Summary::default() };
    if is_large { loosen(&summary, false) } else { summary }
}

/// Unites neighbouring regions, which loses their order. So each read stands before all writes, where none hides it,
/// and also after them if one may have fed it.
fn unite(Regions { nest, accesses, .. }: &mut Regions) {
    let (writes, reads): (Vec<AccessId>, Vec<AccessId>) =
        accesses.iter().partition(|&&id| nest.accesses[id].is_write());
    let late = reads.iter().copied().filter(|read| writes.first().is_some_and(|write| write < read)).collect();
    let runs = [reads, writes, late].into_iter().flat_map(|part| nest.runs(part)).collect_vec();
    *accesses = runs.into_iter().map(|run| nest.accesses.push(run.whole)).collect();
}

/// Drops each access that an earlier one equals; a read only if no write comes between them.
fn without_repeats(nest: &Nest, accesses: Vec<AccessId>) -> Vec<AccessId> {
    let mut writes = 0;
    let key = |&id: &AccessId| {
        let access = &nest.accesses[id];
        writes += usize::from(access.is_write());
        (access.array, access.mode, access.site, &access.offset, &access.bytes, (!access.is_write()).then_some(writes))
    };
    accesses.into_iter().unique_by(key).collect()
}

/// Whether an array is one that the function itself has allocated.
fn is_own(nest: &Nest, base: NodeId) -> bool {
    nest.body[base].op == Op::Unsupported(Unsupported::StackAllocation) || nest.body.is_fresh(base)
}

/// A summary that says less, and mentions no instruction. It keeps constant ranges only if `with_ranges` is set.
fn loosen(summary: &Summary, with_ranges: bool) -> Summary {
    let mut loose = Summary { exact: None, ..summary.clone() };
    let Some(Regions { nest, accesses, arguments, .. }) = &summary.exact else { return loose };
    for access in accesses.iter().map(|&id| &nest.accesses[id]) {
        let base = nest.arrays[access.array].base;
        let base = match (arguments.get(&base), nest.body[base].origin) {
            (Some(&position), _) => Base::Argument(position),
            (None, Some(global)) if nest.body[base].outside => Base::Global(global),
            _ => return Summary::of_effects(loose.effects.into_iter().chain([Effect::Unnamed])),
        };
        let reach = match (access.offset.as_constant(), access.bytes.as_constant()) {
            (Some(offset), Some(length)) if with_ranges && nest.assumptions.is_empty() => {
                Reach::Bytes { offset, length }
            }
            _ => Reach::Object,
        };
        loose.loose.push(LooseRegion { base, mode: access.mode, reach });
    }
    loose.loose.sort_by_key(|region| region.mode == Mode::Read);
    loose.loose = loose.loose.into_iter().unique().collect();
    loose
}
