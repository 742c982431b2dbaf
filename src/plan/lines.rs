//! Starts a loop's vectors on a cache line.
//!
//! A vector as wide as a line straddles two wherever else it starts, and its store then takes as long as two. So a
//! long loop runs its first few iterations as written. How many they are has no bearing on the result.

use itertools::Itertools;

use super::{Context, Dataflow};
use crate::model::{Cond, LoopId, Poly};

pub(super) const LINE_BYTES: i128 = 64;
/// With more nodes for each store, the stores are not what limits the loop.
const MOST_NODES_PER_STORE: usize = 10;
/// Another copy of a larger body takes too long to compile.
const MOST_NODES: usize = 30;
/// A shorter loop loses more in its first iterations than it gains.
const FEWEST_LINES: i128 = 32;

pub(super) fn vectors_fill_lines(context: &Context) -> bool {
    i128::from(context.target.machine().vector_bits) >= 8 * LINE_BYTES
}

/// The iteration in which the loop's first store is at the start of a line, if strips of `count` should begin there.
/// Arrays that a loop stores side by side mostly lie alike, whether they are static or come from `malloc`.
pub(super) fn aligned_start(context: &Context, flow: &Dataflow, id: LoopId, count: u32) -> Option<Poly> {
    let (nest, forced) = (flow.nest, context.options.ignore_cost);
    let (bounds, site) = (&nest.bounds[&id], nest.body.loops[id].site);
    let stores = flow.accesses_in(id).into_iter().filter(|&store| {
        let access = &nest.accesses[store];
        access.is_write()
            && access.site.guard.is_none()
            && access.offset.coefficient(bounds.counter).as_ref() == Some(&access.bytes)
    });
    let stores = stores.collect_vec();
    let pays = flow.live_in(id).len() <= MOST_NODES.min(stores.len() * MOST_NODES_PER_STORE);
    let &store = stores.first().filter(|_| vectors_fill_lines(context) && (pays || forced))?;
    let bytes = nest.accesses[store].bytes.as_constant().filter(|bytes| bytes * i128::from(count) == LINE_BYTES)?;
    let first = nest.address(store).substitute(bounds.counter, &bounds.lower);
    // A long loop has more iterations than come before the line.
    let is_long = Cond::non_negative(bounds.trips()? - i128::from(count) * if forced { 1 } else { FEWEST_LINES });
    nest.symbols.is_parametric(&first).then_some(())?;
    let before = nest.floor(nest.remainder(-first, LINE_BYTES.into(), site), bytes.into());
    Some(nest.select(is_long, before, Poly::ZERO, site))
        .filter(|before| !before.is_zero())
        .map(|before| before + &bounds.lower)
}
