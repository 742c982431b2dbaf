//! Forward resolution as an optimization of one innermost loop: stores that are overwritten unread go away.
//!
//! ```text
//! for (i = 0; i < n; i++) {        for (i = 0; i < n; i++) {
//!   a[i] = x;                        a[i] = x;
//!   a[i + 1] = y;  }                 if (i == n - 1) a[i + 1] = y;  }
//! ```
//!
//! Different arrays are taken to be disjoint, which the plan must test.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Rewrite;
use super::forward::lag;
use crate::flow::{Conflicts, Level, Pair, Shapes};
use crate::model::{Access, AccessId, Beside, Cond, Item, LoopId, Nest, Op, Poly, Type};
use crate::sets::Answer;

/// Confines each store that an unguarded one overwrites before any load sees it to the last iterations, where the
/// other never gets to it.
pub(super) fn remove_occluded(nest: &mut Nest, id: LoopId, rewrites: &mut impl Extend<Rewrite>) {
    let conflicts = Conflicts::new(nest, Shapes::Proved);
    let (stores, loads): (Vec<AccessId>, Vec<AccessId>) =
        nest.accesses_in(id).partition(|&access| nest.accesses[access].is_write());
    let unread = |source: AccessId, lag: i128| {
        let mut loads = loads.iter().filter(|&&load| nest.accesses[load].array == nest.accesses[source].array);
        loads.all(|&sink| {
            let pairs = conflicts.levels(source, sink).map(|level| Pair { source, sink, level });
            pairs.into_iter().all(|pair| conflicts.test(pair) == Answer::No || conflicts.distance(pair, id).low > lag)
        })
    };
    let occluded = stores.iter().filter_map(|&store| {
        let later = stores.iter().filter(|&&other| nest.accesses[other].site.guard.is_none());
        let lag =
            later.filter_map(|&other| lag(nest, id, store, other).filter(|&lag| lag > 0 || other > store)).min()?;
        unread(store, lag).then_some((nest.accesses[store].node, lag))
    });
    for (store, lag) in occluded.collect_vec() {
        let bounds = &nest.bounds[&id];
        let at_end =
            Cond::non_negative(Poly::from(bounds.counter) + lag - bounds.upper.as_ref().expect("the loop is counted"));
        if lag == 0 {
            nest.body.blank(store);
        } else {
            let guard = nest.narrowed(nest.body[store].site, at_end, Item::Node(store));
            nest.set_guard(store, guard);
        }
        rewrites.extend([Rewrite::Occluded]);
    }
    nest.drop_dead_accesses();
}

/// Keeps in a variable each element that the loop writes in every iteration and reaches by no other subscript,
/// and stores it once, after the loop. This relies on the recovered shapes.
pub(super) fn hold_accumulators(nest: &mut Nest, id: LoopId) {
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
            let meets = |other| {
                !conflicts
                    .among(&[store, other], |level| matches!(level, Level::Within) || level == Level::Carried(id))
                    .iter()
                    .all(|pair| pair.source == pair.sink)
            };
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
