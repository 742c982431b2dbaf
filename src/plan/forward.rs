//! Backward resolution as an optimization of one innermost loop: stored values go straight to their loads.
//!
//! ```text
//! for (i = 1; i < n; i++) {        x = b[0];
//!   a[i] = b[i - 1];               for (i = 1; i < n; i++) { a[i] = x;  b[i] = x = c[i]; }
//!   b[i] = c[i];  }
//! ```
//!
//! Array SSA says which stores can reach a load. All rewrites here take different arrays to be disjoint, which the
//! plan must test.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Rewrite;
use crate::model::{Access, AccessId, Beside, Cond, Item, LoopId, Nest, NodeId, Op, Poly, Site, Type};
use crate::ssa::{ArraySsa, Conflicts, Definition, Level, Shapes};

/// The most iterations through which a value is kept in registers.
const FARTHEST: i128 = 4;

/// Whether values are also forwarded from stores that only some iterations run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Guarded {
    Keep,
    Forward,
}

/// A load that only these stores reach, all from `distance` iterations before and in their order.
pub(super) struct Route {
    pub load: Access,
    pub stores: Vec<NodeId>,
    pub distance: i128,
}

pub(super) struct Routes(pub Vec<Route>);

/// By how many iterations of `id` the access `later` trails `earlier` over the same elements.
pub(super) fn lag(nest: &Nest, id: LoopId, earlier: AccessId, later: AccessId) -> Option<i128> {
    let (a, b, counter) = (&nest.accesses[earlier], &nest.accesses[later], nest.bounds[&id].counter);
    let stride = a.offset.coefficient(counter)?;
    let regular = nest.is_invariant(&nest.address(earlier).substitute(counter, &Poly::ZERO), id)
        && nest.is_invariant(&stride, id);
    let alike =
        nest.body.value_type(a.node) == nest.body.value_type(b.node) && a.array == b.array && a.bytes == b.bytes;
    let plain = [a, b].iter().all(|access| matches!(nest.body[access.node].op, Op::Load { .. } | Op::Store { .. }));
    let spaced = stride.as_constant().zip(a.bytes.as_constant()).is_some_and(|(stride, bytes)| stride.abs() >= bytes);
    if !(regular && alike && plain && spaced && nest.body.value_type(a.node) != Type::Other) {
        return None;
    }
    (0..=FARTHEST).find(|&distance| &a.offset - &stride * distance == b.offset)
}

/// Whether an address or an induction variable is computed from the node's symbol.
fn is_subscript(nest: &Nest, node: NodeId) -> bool {
    let polys = nest
        .accesses
        .keys()
        .map(|access| nest.address(access))
        .chain(nest.closed.values().map(|form| form.poly.clone()));
    polys.into_iter().any(|poly| nest.symbols.nodes(&poly).contains(&node))
}

impl Routes {
    pub fn find(nest: &Nest, ssa: &ArraySsa, id: LoopId, guarded: Guarded) -> Self {
        let conflicts = Conflicts::new(nest, Shapes::Proved);
        let route = |load: AccessId| {
            let reaching =
                ssa.resolve(&conflicts, load).definitions.into_iter().map(|(definition, level)| match definition {
                    Definition::Access(store) => lag(nest, id, store, load)
                        .filter(|&lag| (lag == 0) == (level == Level::Within))
                        .map(|lag| (store, lag)),
                    Definition::Opaque(_) => None,
                });
            let reaching: Vec<(AccessId, i128)> = reaching.collect::<Option<_>>()?;
            let distance = reaching.iter().map(|each| each.1).all_equal_value().ok()?;
            let stores = reaching.iter().map(|each| nest.accesses[each.0].node).collect_vec();
            let route = Route { load: nest.accesses[load].clone(), stores, distance };
            (route.is_certain(nest) || guarded == Guarded::Forward && !is_subscript(nest, route.load.node))
                .then_some(route)
        };
        Self(nest.accesses_in(id).filter(|&access| !nest.accesses[access].is_write()).filter_map(route).collect())
    }

    pub fn any_guarded(&self, nest: &Nest) -> bool {
        self.0.iter().any(|route| !route.is_certain(nest))
    }

    /// Rewrites the loads. Returns the pairs of a store and a load whose order no longer matters: the load's value
    /// is used only where the store has not run.
    pub fn apply(self, nest: &mut Nest, id: LoopId, rewrites: &mut impl Extend<Rewrite>) -> Vec<(NodeId, NodeId)> {
        let (mut delayed, mut released) = (FxHashMap::default(), Vec::new());
        for route in self.0 {
            if route.is_certain(nest) {
                let value = *delayed
                    .entry((route.stores.clone(), route.distance, route.load.site.guard))
                    .or_insert_with(|| route.certain_value(nest, id));
                nest.replace(route.load.node, value);
                rewrites.extend([Rewrite::Forward]);
            } else {
                route.merge_with_load(nest, id);
                released.extend(route.stores.iter().map(|&store| (store, route.load.node)));
                rewrites.extend([Rewrite::ForwardGuarded]);
            }
        }
        // A variable that only copies itself keeps its first value.
        for variable in nest.body.variables.keys() {
            let (update, carried) = (nest.body.variables[variable].update, nest.body.variables[variable].carried);
            if let Some(carried) = carried.filter(|carried| {
                nest.body.written(update) == carried.current && !nest.closed.contains_key(&carried.current)
            }) {
                nest.replace(carried.current, nest.body.written(carried.start));
                rewrites.extend([Rewrite::CopyRecurrence]);
            }
        }
        nest.drop_dead_accesses();
        released
    }
}

impl Route {
    /// Whether a store always supplies the value. Across iterations the load must be unguarded too, since the first
    /// values are loaded ahead of the loop.
    pub fn is_certain(&self, nest: &Nest) -> bool {
        let first = nest.body[self.stores[0]].site.guard;
        if self.distance == 0 {
            first.is_none() || first == self.load.site.guard
        } else {
            first.is_none() && self.load.site.guard.is_none()
        }
    }

    /// The value of the last store that has run, or else the first store's. It is computed before `before`.
    pub fn latest(&self, nest: &mut Nest, id: LoopId, before: Item) -> NodeId {
        let (site, ty) = (Site { parent: Some(id), guard: None }, nest.body[self.load.node].ty);
        self.stores[1..].iter().fold(nest.body[self.stores[0]].operands[1], |older, &store| {
            let (value, guard) = (nest.body[store].operands[1], nest.body[store].site.guard);
            guard.map_or(value, |guard| {
                nest.body.insert(Op::Select, ty, &[guard, value, older], site, Beside::Before(before))
            })
        })
    }

    /// `value` as it was `distance` iterations ago. `first` gives it for each iteration
    /// that has no such predecessor.
    pub fn delay(
        &self,
        nest: &mut Nest,
        id: LoopId,
        value: NodeId,
        mut first: impl FnMut(&mut Nest, i128) -> NodeId,
    ) -> NodeId {
        (0..self.distance).rev().fold(value, |newer, iteration| {
            let start = first(nest, iteration);
            let (variable, current) = nest.body.add_carried(id, start);
            nest.body.set_next(variable, newer);
            current
        })
    }

    /// A place after the last store, where the stores' values can be merged.
    pub fn merge_point(&self, nest: &mut Nest, id: LoopId) -> Item {
        let last = Item::Node(*self.stores.last().expect("a route has a store"));
        Item::Node(nest.body.insert(
            Op::Hint,
            Type::Void,
            &[],
            Site { parent: Some(id), guard: None },
            Beside::After(last),
        ))
    }

    fn certain_value(&self, nest: &mut Nest, id: LoopId) -> NodeId {
        let at = self.merge_point(nest, id);
        let value = self.latest(nest, id, at);
        self.carried(nest, id, value)
    }

    /// `value` as it was `distance` iterations ago, or before that what the load finds in memory.
    pub fn carried(&self, nest: &mut Nest, id: LoopId, value: NodeId) -> NodeId {
        let (site, bounds) = (nest.body.loops[id].site, nest.bounds[&id].clone());
        self.delay(nest, id, value, |nest, iteration| {
            // The loop loads this element itself if it gets that far, and nothing writes it before.
            let counter = &bounds.lower + iteration;
            let reached = if iteration == 0 {
                Cond::TRUE
            } else {
                Cond::non_negative(bounds.upper.as_ref().expect("the loop is counted") - &counter - 1)
            };
            let guard = nest.narrowed(site, reached, Item::Loop(id));
            nest.add_access(&self.load, &counter, None, Site { guard, ..site }, Beside::Before(Item::Loop(id)))
        })
    }

    /// The Φ of Knobe and Sarkar's figure 18: one flag says whether any store ran, and chooses between the latest
    /// stored value and what the load finds in memory.
    fn merge_with_load(&self, nest: &mut Nest, id: LoopId) {
        let (at, load) = (self.merge_point(nest, id), self.load.node);
        let always = nest.body.add_constant(-1, Type::BOOL);
        let guards = self.stores.iter().map(|&store| nest.body[store].site.guard.unwrap_or(always)).collect_vec();
        let stored = guards
            .into_iter()
            .reduce(|a, b| nest.add_logic(Op::Either, &[a, b], Some(id), at))
            .expect("a route has a store");
        let value = self.latest(nest, id, at);
        let stored = self.delay(nest, id, stored, |nest, _| nest.body.add_constant(0, Type::BOOL));
        let value = self.delay(nest, id, value, |nest, _| nest.body.add_zero_like(load));

        let (ty, site) = (nest.body[load].ty, Site { parent: Some(id), guard: None });
        let merged = nest.body.insert(Op::Select, ty, &[stored, value, value], site, Beside::After(Item::Node(load)));
        nest.body.redirect(|node| (node == load).then_some(merged));
        nest.body.nodes[merged].operands[2] = load;
    }
}
