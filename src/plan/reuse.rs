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
use crate::model::{AccessId, Beside, Item, LoopId, Nest, Op, Type};
use crate::ssa::{Conflicts, Shapes};

/// The most registers that the windows of one loop may take.
const WINDOW_REGISTERS: i128 = 8;

/// The loads that run in every iteration, and whose element no store of the loop touches before they do. So memory
/// has held their values since the loop began.
fn steady_loads(nest: &Nest, id: LoopId) -> Vec<AccessId> {
    let pairs = Conflicts::new(nest, Shapes::Proved).in_loop(&nest.accesses_in(id).collect_vec(), id);
    unguarded_loads(nest, id).filter(|&load| pairs.iter().all(|pair| pair.sink != load)).collect()
}

fn unguarded_loads(nest: &Nest, id: LoopId) -> impl Iterator<Item = AccessId> {
    nest.accesses_in(id).filter(|&load| {
        let access = &nest.accesses[load];
        matches!(nest.body[access.node].op, Op::Load { .. }) && access.site.guard.is_none()
    })
}

/// Gives each steady load the value that another has fetched from the same element in an earlier iteration. The
/// first values are loaded ahead of the loop.
pub(super) fn reuse_loads(nest: &mut Nest, id: LoopId, rewrites: &mut BTreeSet<Rewrite>) {
    let routes = steady_loads(nest, id).into_iter().filter_map(|load| {
        let leaders = unguarded_loads(nest, id).filter_map(|leader| Some((lag(nest, id, leader, load)?, leader)));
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

/// Moves each steady load of one fixed element ahead of the loop. It cannot fault there, since it stays under the
/// loop's guard, and the first iteration would make it.
pub(super) fn hoist_loads(nest: &mut Nest, id: LoopId, rewrites: &mut BTreeSet<Rewrite>) {
    for load in steady_loads(nest, id) {
        let access = nest.accesses[load].clone();
        if nest.is_invariant(&nest.address(load), id) && nest.body[access.node].ty != Type::Other {
            let (first, site) = (nest.bounds[&id].lower.clone(), nest.body.loops[id].site);
            let value = nest.add_access(&access, &first, None, site, Beside::Before(Item::Loop(id)));
            nest.replace(access.node, value);
            rewrites.insert(Rewrite::Reuse);
        }
    }
    nest.drop_dead_accesses();
}
