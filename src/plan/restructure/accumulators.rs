//! Moves the sums of an inner loop from memory into variables, so that a strip can keep them in registers.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::model::{Access, AccessId, Beside, Item, LoopId, Nest, Op, Type};
use crate::ssa::{Conflicts, Shapes};

/// Keeps in a variable each element that the loop writes in every iteration and reaches by no other subscript,
/// and stores it once, after the loop. This relies on the recovered shapes.
pub(super) fn hold(nest: &mut Nest, id: LoopId) {
    let conflicts = Conflicts::new(nest, Shapes::Assumed);
    let accesses = nest.accesses_in(id).collect_vec();
    let element = |access: AccessId| (nest.address(access), nest.body.value_type(nest.accesses[access].node));
    let is_plain = |access: AccessId| nest.body[nest.accesses[access].node].op != Op::Call;
    let stores = accesses.iter().copied().filter(|&access| {
        let Access { node, site, .. } = nest.accesses[access];
        matches!(nest.body[node].op, Op::Store { .. })
            && site.guard.is_none()
            && nest.is_invariant(&nest.address(access), id)
    });
    let groups = stores.unique_by(|&store| element(store)).filter(|&store| element(store).1 != Type::Other).filter_map(
        |store| {
            let (group, others): (Vec<AccessId>, Vec<AccessId>) =
                accesses.iter().partition(|&&other| is_plain(other) && element(other) == element(store));
            let meets = |other| !conflicts.in_loop(&[store, other], id).iter().all(|pair| pair.source == pair.sink);
            (!others.into_iter().any(meets)).then(|| {
                (nest.accesses[store].clone(), group.iter().map(|&each| nest.accesses[each].node).collect_vec())
            })
        },
    );
    for (store, group) in groups.collect_vec() {
        let (site, counter) = (nest.body.loops[id].site, nest.bounds[&id].lower.clone());
        let first = match group.iter().any(|&node| !nest.body[node].op.writes_memory()) {
            true => nest.add_access(&store, &counter, None, site, Beside::Before(Item::Loop(id))),
            false => nest.body.add_zero_like(store.node),
        };
        let mut loads = FxHashMap::default();
        let last = nest.body.thread_through(id, &group, first, &mut loads);
        nest.add_access(&store, &counter, Some(last), site, Beside::After(Item::Node(last)));
        loads.into_iter().sorted().for_each(|(load, value)| nest.replace(load, value));
    }
    nest.drop_dead_accesses();
}
