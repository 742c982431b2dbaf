//! Keeps in registers the values that an innermost loop would load again a few iterations later.
//!
//! ```text
//! for (i = 0; i < n; i++)          p = x[0];
//!   y[i] = x[i] + x[i + 1];        for (i = 0; i < n; i++) { q = x[i + 1];  y[i] = p + q;  p = q; }
//! ```
//!
//! Different arrays are taken to be disjoint, which the plan must test.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::Rewrite;
use super::forward::{Route, lag};
use crate::model::{AccessId, LoopId, Nest};
use crate::ssa::{Conflicts, Shapes};

/// The most registers that the windows of one loop may take.
const WINDOW_REGISTERS: i128 = 8;

/// Gives each load the value that another has fetched from the same element in an earlier iteration.
///
/// Both run in every iteration, and no store of the loop touches the element before the later load does. So memory
/// has held the same value since the loop began, which also lets the first values be loaded ahead of it.
pub(super) fn reuse_loads(nest: &mut Nest, id: LoopId, rewrites: &mut BTreeSet<Rewrite>) {
    let accesses = nest.accesses_in(id).collect_vec();
    let pairs = Conflicts::new(nest, Shapes::Proved).in_loop(&accesses, id);
    let steady = |&load: &AccessId| !nest.accesses[load].is_write() && nest.accesses[load].site.guard.is_none();
    let loads = accesses.iter().copied().filter(steady).collect_vec();
    let routes = loads.iter().filter(|&&load| pairs.iter().all(|pair| pair.sink != load)).filter_map(|&load| {
        let leaders = loads.iter().filter_map(|&leader| Some((lag(nest, id, leader, load)?, leader)));
        let (distance, leader) = leaders.filter(|each| each.0 > 0).min()?;
        Some((Route { load: nest.accesses[load].clone(), stores: Vec::new(), distance }, nest.accesses[leader].node))
    });
    let mut registers = 0;
    for (route, leader) in routes.collect_vec() {
        registers += route.distance;
        if registers <= WINDOW_REGISTERS {
            let value = route.carried(nest, id, leader);
            nest.replace(route.load.node, value);
            rewrites.insert(Rewrite::Reuse);
        }
    }
    nest.drop_dead_accesses();
}
