//! The regions that a loop may and must define, from the inside out (Gross and Steenkiste, phase 1).
//!
//! A region is a condition on the coordinates of a cell. A body defines the union of what its items define, each
//! under its guard. An iteration *must* define the cells that it defines whatever its data are, and a loop those that
//! some iteration must. So two conditional stores can add up to a certain one:
//!
//! ```text
//! for (m = 2; m <= 10; m++)              the body:      (test and e = m) or (not test and e = m)
//!   if (test) a[m] = x; else a[m] = y;   an iteration:  e = m            the loop:  2 <= e <= 10
//! ```

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::Dataflow;
use crate::model::{AccessId, ArrayId, Cond, Instance, Item, LoopId, NodeId, Problem, Relation, Site, Symbol};

#[derive(Clone, Debug)]
pub(crate) struct Regions {
    /// Where the loop is reached: the cells that it may write, and those that it always writes.
    pub may: Cond,
    pub must: Cond,
    /// In an iteration: the cells that it always writes.
    pub each_iteration: Cond,
}

pub(super) type Cache = RefCell<FxHashMap<(LoopId, ArrayId), Regions>>;

impl Dataflow<'_> {
    pub fn regions(&self, id: LoopId, array: ArrayId) -> Regions {
        if let Some(known) = self.regions.borrow().get(&(id, array)) {
            return known.clone();
        }
        let (may, must): (Vec<_>, Vec<_>) =
            self.nest.body.loops[id].items.iter().map(|&item| self.item(item, array)).unzip();
        let (may, bounds) = (Cond::any(may), &self.nest.bounds[&id]);
        let regions = if may.is_false() {
            Regions { may, must: Cond::FALSE, each_iteration: Cond::FALSE }
        } else if !self.nest.is_invariant(&self.nest.arrays[array].address, id) {
            Regions { may: Cond::TRUE, must: Cond::FALSE, each_iteration: Cond::FALSE }
        } else {
            let each_iteration = self.for_all_data(&Cond::any(must), id);
            // Of a loop that may end at any time, only the first iteration is certain.
            let is_first = Cond::compare(&bounds.counter.into(), Relation::Equal, &bounds.lower);
            let certain = Cond::all([each_iteration.clone(), if bounds.counted { Cond::TRUE } else { is_first }]);
            Regions {
                may: self.in_some_iteration(&may, id).unwrap_or(Cond::TRUE),
                must: self.in_some_iteration(&certain, id).unwrap_or(Cond::FALSE),
                each_iteration,
            }
        };
        self.regions.borrow_mut().insert((id, array), regions.clone());
        regions
    }

    /// The cells that an item may and must define.
    fn item(&self, item: Item, array: ArrayId) -> (Cond, Cond) {
        let (site, may, must) = match item {
            Item::Loop(id) => {
                let Regions { may, must, .. } = self.regions(id, array);
                (self.nest.body.loops[id].site, may, must)
            }
            Item::Node(node) => {
                let (may, must) = self.node(node, array);
                (self.nest.body[node].site, may, must)
            }
        };
        match site.guard.map(|guard| self.nest.conds.get(&guard)) {
            None => (may, must),
            Some(None) => (may, Cond::FALSE),
            Some(Some(guard)) => (Cond::all([guard.clone(), may]), Cond::all([guard.clone(), must])),
        }
    }

    fn node(&self, node: NodeId, array: ArrayId) -> (Cond, Cond) {
        let (accesses, grid) = (&self.nest.accesses, &self.grids[array]);
        if self.opaque.contains(&node) {
            return (Cond::TRUE, Cond::FALSE);
        }
        let writes = || self.nest.accesses_to(array).filter(|&id| accesses[id].node == node && accesses[id].is_write());
        let cells = |id: AccessId| {
            if accesses[id].comparable { grid.within(&grid.run(self.conflicts, id)) } else { Cond::TRUE }
        };
        (Cond::any(writes().map(cells)), Cond::any(writes().filter(|&id| self.is_definite(id)).map(cells)))
    }

    /// Where `cond` holds in an iteration of `id`, for all values of what is not affine in its counter.
    fn for_all_data(&self, cond: &Cond, id: LoopId) -> Cond {
        let is_affine = |part: &Cond| {
            let mut problem = Problem::new(self.nest, self.nest.body.parent(id));
            problem.require(part, Instance::First);
            problem.first_is_affine()
        };
        // A complement is costly, so only the parts that need it are negated.
        let (affine, others): (Vec<_>, Vec<_>) = cond.disjuncts().iter().cloned().partition(is_affine);
        let counter = self.nest.bounds[&id].counter;
        let always = Some(Cond::any(others)).filter(|others| !others.is_false()).and_then(|others| {
            let problem = self.in_iteration(&others.negated(), id);
            let fails = problem.project(|term| term == [counter] || self.is_fixed(term, id))?;
            Some(self.nest.simplify(&fails.negated(), Site { parent: Some(id), guard: None }, &Cond::TRUE))
        });
        Cond::any(affine.into_iter().chain(always))
    }

    fn in_some_iteration(&self, cond: &Cond, id: LoopId) -> Option<Cond> {
        let holds = self.in_iteration(cond, id).project(|term| self.is_fixed(term, id))?;
        Some(self.nest.simplify(&holds, self.nest.body.loops[id].site, &Cond::TRUE))
    }

    fn in_iteration(&self, cond: &Cond, id: LoopId) -> Problem<'_> {
        let mut problem = Problem::new(self.nest, None);
        problem.reach(Site { parent: Some(id), guard: None }, Instance::First);
        problem.require(cond, Instance::First);
        problem
    }

    fn is_fixed(&self, term: &[Symbol], id: LoopId) -> bool {
        term.iter().all(|&factor| self.nest.is_invariant(&factor.into(), id))
    }
}
