//! Collects the run-time tests that a plan relies on.
//!
//! Dependence analysis compares accesses to one array. Between arrays that may overlap, and between parts of one
//! array whose distance is a parameter, a test takes its place.

use itertools::Itertools;

use super::{Obstacle, Scopes};
use crate::model::{
    AccessId, ArrayId, Check, Cond, LoopId, Monomial, Nest, Poly, Preamble, RowTest, Separation, Sweep,
};
use crate::ssa::Pair;

pub(crate) struct Guarantee<'n> {
    nest: &'n Nest,
    pledges: Pledges,
}

/// What has been required so far. It stays true while the nest is edited.
#[derive(Clone, Default)]
pub(crate) struct Pledges {
    checks: Vec<Check>,
    rows: Vec<RowTest>,
    /// The pairs of arrays that are tested to be disjoint during the whole nest.
    disjoint: Vec<(ArrayId, ArrayId)>,
}

impl<'n> Guarantee<'n> {
    pub fn new(nest: &'n Nest) -> Self {
        Self::resume(nest, Pledges::default())
    }

    pub fn resume(nest: &'n Nest, pledges: Pledges) -> Self {
        Self { nest, pledges }
    }

    pub fn into_pledges(self) -> Pledges {
        self.pledges
    }

    pub fn require(&mut self, check: Check) {
        if check != Check::Holds(Cond::TRUE) && !self.pledges.checks.contains(&check) {
            self.pledges.checks.push(check);
        }
    }

    pub fn require_rows(&mut self, test: RowTest) {
        self.pledges.rows.push(test);
    }

    /// Records that two groups are tested to be disjoint. If each is all of its array, the arrays get scopes.
    pub fn note_disjoint(&mut self, groups: &[Vec<AccessId>; 2]) {
        let nest = self.nest;
        let arrays = groups.each_ref().map(|group| nest.accesses[group[0]].array);
        let inside = |array| nest.accesses_to(array).filter(|&id| nest.accesses[id].site.parent.is_some()).count();
        if arrays.map(inside) == groups.each_ref().map(Vec::len) {
            self.pledges.disjoint.push(arrays.into());
        }
    }

    /// Relies on the recovered shape of an array.
    pub fn shape(&mut self, array: ArrayId) {
        if let Some(shape) = &self.nest.arrays[array].shape {
            self.require(Check::Holds(shape.condition.clone()));
        }
    }

    /// The pairs of groups of `accesses`, one group for each array, that may overlap and of which one writes.
    pub fn rivals(nest: &Nest, accesses: &[AccessId]) -> Vec<[Vec<AccessId>; 2]> {
        let array = |&id: &AccessId| nest.accesses[id].array;
        let groups = accesses.iter().copied().sorted_by_key(array).chunk_by(array);
        let groups = groups.into_iter().map(|(array, group)| (array, group.collect_vec())).collect_vec();
        let writes = |group: &[AccessId]| group.iter().any(|&id| nest.accesses[id].is_write());
        let rivals = groups
            .iter()
            .tuple_combinations()
            .filter(|(a, b)| nest.may_overlap(a.0, b.0) && (writes(&a.1) || writes(&b.1)));
        rivals.map(|(a, b)| [a.1.clone(), b.1.clone()]).collect()
    }

    /// Tests that two groups in different arrays are disjoint during the whole nest, or else that all of `in_place`
    /// is zero.
    pub fn separate(&mut self, groups: &[Vec<AccessId>; 2], in_place: Vec<Poly>) -> Result<(), Obstacle> {
        match self.nest.separation(&groups[0], &groups[1], Sweep::WHOLE) {
            Separation::If(Check::Apart { spans, .. }) => {
                if in_place.is_empty() {
                    self.note_disjoint(groups);
                }
                self.require(Check::Apart { spans, in_place });
                Ok(())
            }
            Separation::Unbounded(access) => Err(Obstacle::Unbounded(access)),
            _ => unreachable!("only a test can compare different arrays"),
        }
    }

    /// Tests that two accesses to one array stay apart during each run of the loop `id`, or else that all of
    /// `in_place` is zero. Accesses that differ from them only by constants are covered by the same test.
    pub fn separate_parts(
        &mut self,
        pair: Pair,
        id: LoopId,
        among: &[AccessId],
        in_place: impl Fn(&[Vec<AccessId>; 2]) -> Vec<Poly>,
    ) -> Result<(), Obstacle> {
        let nest = self.nest;
        let part = |like: AccessId| {
            let key = |id: AccessId| (nest.accesses[id].array, nest.accesses[id].offset.without_constant());
            among.iter().copied().filter(|&other| key(other) == key(like)).collect_vec()
        };
        let mut parts = [part(pair.source), part(pair.sink)];
        parts.sort();
        if parts[0] == parts[1] {
            return Err(Obstacle::Dependence(pair));
        }
        match nest.separation(&parts[0], &parts[1], Sweep { within: nest.body.parent(id), first_of: None }) {
            Separation::Proved => Ok(()),
            Separation::If(Check::Apart { mut spans, .. }) => {
                // What both starts have in common, such as the current row, does not matter.
                let origin = std::mem::take(&mut spans[0].start);
                spans[1].start = &spans[1].start - origin;
                let check = Check::Apart { spans, in_place: in_place(&parts) };
                let testable = check.polys().iter().all(|poly| nest.symbols.is_parametric(poly));
                testable.then(|| self.require(check)).ok_or(Obstacle::Dependence(pair))
            }
            _ => Err(Obstacle::Dependence(pair)),
        }
    }

    /// Conditions `poly = 0` under which both groups touch one and the same element in each iteration. Empty if
    /// there are none.
    pub fn in_place(nest: &Nest, [a, b]: &[Vec<AccessId>; 2]) -> Vec<Poly> {
        let element = |group: &[AccessId]| {
            group.iter().map(|&id| (nest.address(id), &nest.accesses[id].bytes)).all_equal_value().ok()
        };
        let Some((first, second)) = element(a).zip(element(b)).filter(|(first, second)| first.1 == second.1) else {
            return Vec::new();
        };
        let terms = (first.0 - second.0)
            .terms()
            .iter()
            .map(|(monomial, coefficient)| {
                let (varying, fixed): (Monomial, Monomial) =
                    monomial.iter().copied().partition(|&symbol| nest.symbols.varies_in(symbol).is_some());
                (varying, (fixed, *coefficient))
            })
            .sorted()
            .collect_vec();
        let factors = terms
            .chunk_by(|a, b| a.0 == b.0)
            .map(|terms| Poly::from_terms(terms.iter().map(|term| term.1.clone())))
            .collect_vec();
        if factors.iter().any(|factor| factor.as_constant().is_some()) { Vec::new() } else { factors }
    }

    /// Tests that the loops' bounds can be computed in a pointer's width. With 64-bit pointers, a loop that runs at
    /// all cannot end far from its start, so the upper bounds need a test only if they are used `ahead` of that.
    pub fn computable_bounds(&mut self, ahead: bool) -> Result<(), Obstacle> {
        self.nest.body.loops_in(None).into_iter().try_for_each(|id| self.computable(id, ahead))
    }

    /// The same for one loop.
    pub fn computable(&mut self, id: LoopId, ahead: bool) -> Result<(), Obstacle> {
        let (nest, bounds) = (self.nest, &self.nest.bounds[&id]);
        let upper = bounds.upper.as_ref().filter(|_| ahead || nest.pointer_bits < 64);
        for bound in upper.into_iter().chain([&bounds.lower]) {
            let small = Cond::between(-nest.small(), bound, nest.small());
            let open = Cond::all(small.conjuncts().iter().filter(|part| !nest.is_evident(part)).cloned());
            let cond =
                Some(nest.for_all(&open, Sweep::WHOLE)).filter(|cond| !cond.is_false()).ok_or(Obstacle::Uncounted)?;
            self.require(Check::Holds(cond));
        }
        Ok(())
    }

    /// One scope for each array that is known to be disjoint from another.
    pub fn scopes(&self) -> Scopes {
        let nest = self.nest;
        let arrays = self.pledges.disjoint.iter().flat_map(|&(a, b)| [a, b]).sorted().dedup().collect_vec();
        let index = |array| arrays.binary_search(&array).expect("listed above");
        let members = |&array| nest.accesses_to(array).filter(|&id| nest.accesses[id].site.parent.is_some()).collect();
        Scopes {
            groups: arrays.iter().map(members).collect(),
            disjoint: self.pledges.disjoint.iter().map(|&(a, b)| (index(a), index(b))).unique().collect(),
        }
    }

    /// The nest's own preamble, then these tests. `worthwhile` goes as early as it can, so that a short loop pays for
    /// nothing else; and it is dropped if there is nothing else to pay for.
    pub fn preamble(&self, worthwhile: Cond) -> Vec<Preamble> {
        let nest = self.nest;
        let mut steps = nest.preamble.clone();
        let (conds, overlaps): (Vec<_>, Vec<_>) =
            self.pledges.checks.iter().cloned().partition(|check| matches!(check, Check::Holds(_)));

        steps.extend(conds.into_iter().chain(overlaps).map(Preamble::Check));
        steps.extend(self.pledges.rows.iter().map(|test| Preamble::Rows(Box::new(test.clone()))));
        if !worthwhile.is_true() && steps.iter().any(Preamble::is_test) {
            let check = Check::Holds(worthwhile);
            steps.retain(|step| !matches!(step, Preamble::Check(same) if *same == check));
            steps.insert(nest.earliest_place(&steps, &check), Preamble::Check(check));
        }
        steps
    }
}
