//! What another thread does not share with the one that starts a nest: its stack and its `errno`.

use itertools::Itertools;

use crate::model::{AccessId, Check, Cond, Effect, Nest, Op, Poly};
use crate::plan::{Context, Guarantee, Obstacle};

/// Every thread of the OpenMP runtime has this much stack, unless the program has less.
const SHALLOW_STACK: u64 = 1 << 20;
/// Room for the frames of the runtime and the worker, and for what callees spill.
const SPARE_STACK: u64 = 256 << 10;
const ERRNO_BYTES: i128 = 4;

/// See [`crate::plan::team::Launch::deep_stack`].
pub(super) fn deep_stack(context: &Context, nest: &Nest) -> Option<u64> {
    let calls = nest.body.nodes.values().filter(|node| matches!(node.op, Op::Pure { .. } | Op::Call));
    let most = calls.filter_map(|node| Some(context.target.stack_bytes(node.origin?))).max()?;
    (most > SHALLOW_STACK).then(|| most.saturating_add(SPARE_STACK))
}

/// The pointers that must be tested not to point to `errno`, if the nest's calls may set that: the model knows of no
/// dependence between those calls and any access. An array whose pointer varies needs a test of its size instead.
pub(super) fn clear_of_errno(context: &Context, nest: &Nest, tests: &mut Guarantee) -> Result<Vec<Poly>, Obstacle> {
    let body = &nest.body;
    if !body.calls.keys().any(|&call| body.has_effect(call, Effect::Errno)) {
        return Ok(Vec::new());
    }
    let mut pointers = Vec::new();
    for (id, access) in nest.accesses.iter() {
        let array = &nest.arrays[access.array];
        let is_other_object = array.bytes.is_some() || body.is_fresh(array.base);
        if is_other_object || access.instruction.is_some_and(|at| !context.target.may_access_errno(at)) {
            continue;
        }
        if nest.symbols.is_parametric(&array.address) {
            pointers.push(array.address.clone());
        } else {
            tests.require(Check::Holds(outgrows_errno(nest, id).ok_or(Obstacle::ThreadBound(access.node))?));
        }
    }
    Ok(pointers.into_iter().unique().collect())
}

/// A condition under which an access, if it runs at all, reaches more bytes of one object than `errno` has.
fn outgrows_errno(nest: &Nest, id: AccessId) -> Option<Cond> {
    let access = &nest.accesses[id];
    if access.offset.as_constant().is_some_and(|offset| offset >= ERRNO_BYTES) {
        return Some(Cond::TRUE);
    }
    let own = access.site.parent.filter(|&own| access.site.guard.is_none() && nest.is_counted(own))?;
    let stride = access.offset.coefficient(nest.bounds[&own].counter)?.as_constant()?;
    let trips = nest.bounds[&own].trips().filter(|trips| nest.symbols.is_parametric(trips))?;
    let rest = nest.address(id).substitute(nest.bounds[&own].counter, &Poly::ZERO);
    let is_long = Cond::non_negative((trips - 1) * stride.abs() - ERRNO_BYTES);
    Some(is_long).filter(|is_long| !is_long.is_false() && nest.is_invariant(&rest, own))
}
