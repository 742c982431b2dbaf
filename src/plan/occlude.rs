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

use super::Rewrite;
use super::forward::lag;
use crate::model::{AccessId, Cond, Item, LoopId, Nest, Poly};
use crate::sets::Answer;
use crate::ssa::{Conflicts, Pair, Shapes};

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
