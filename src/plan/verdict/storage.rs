//! What one array needs, so that no two iterations conflict in it.
//!
//! The accesses fall into groups that share no byte, and each group gets the first remedy that suffices:
//!
//! 1. a test that the conflicts do not occur;
//! 2. if no value flows between iterations, other storage: private, renamed, or merged by the last write;
//! 3. a reduction;
//! 4. for threads only, a test that each iteration writes what it reads, and then 2;
//! 5. a test that rules out some conflicts, and then 2 or 3 for the rest.

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::judge::Judge;
use super::{Carrier, CopyOut, Failure, Private};
use crate::flow::Exposure;
use crate::model::{AccessId, ArrayId, Check, Cond, End, Op, Poly, Sweep};
use crate::plan::{Guarantee, Obstacle};
use crate::sets::Answer;
use crate::ssa::{Conflicts, Level, Pair};

/// A scratch array with more accesses is first tried as a whole.
const MOST_IN_PAIRS: usize = 24;

/// Accesses in program order, and the conflicts between them that the loop carries.
struct Group {
    accesses: Vec<AccessId>,
    carried: Vec<Pair>,
}

impl Judge<'_> {
    pub fn array(&mut self, array: ArrayId, [proved, assumed]: &[Conflicts; 2]) -> Result<(), Failure> {
        let accesses = self.accesses_to(array);
        if self.is_local(array, &accesses) {
            let part = self.part(&accesses);
            self.contested.push(array);
            self.found.private.push(Private { part, copy_in: false, copy_out: CopyOut::Nothing });
            return Ok(());
        }
        let exposure = Exposure::new(assumed, Some(self.root));
        if self.is_large_scratch(&accesses) && self.privatize_whole(&accesses, &exposure).is_some() {
            self.contested.push(array);
            return Ok(());
        }
        let mut carried = proved.among(&accesses, |level| level == Level::Carried(self.root));
        let all = carried.len();
        carried.retain(|&pair| assumed.test(pair) != Answer::No);
        if carried.len() < all || !carried.is_empty() {
            self.guarantee.shape(array);
        }
        if carried.is_empty() {
            return Ok(());
        }
        self.contested.push(array);
        for group in groups(assumed, &accesses, &carried, &[]) {
            self.group(&group, assumed, &exposure)?;
        }
        Ok(())
    }

    /// Whether all iterations use the same elements, in too many places to compare each pair.
    fn is_large_scratch(&self, accesses: &[AccessId]) -> bool {
        let nest = self.nest;
        accesses.len() > MOST_IN_PAIRS
            && accesses.iter().any(|&id| nest.accesses[id].is_write())
            && accesses.iter().all(|&id| nest.is_steady(&nest.address(id), self.root))
    }

    /// Makes an array private, if each iteration writes all that it reads.
    fn privatize_whole(&mut self, accesses: &[AccessId], exposure: &Exposure) -> Option<()> {
        let reads = accesses.iter().copied().filter(|&id| !self.nest.accesses[id].is_write()).collect_vec();
        if reads.iter().any(|&read| exposure.is_exposed(read)) {
            self.hope(&reads, &[], exposure)?;
        }
        self.privatize(accesses, false);
        Some(())
    }

    fn privatize(&mut self, accesses: &[AccessId], copy_in: bool) {
        let mut writes = accesses.iter().filter(|&&id| self.nest.accesses[id].is_write());
        let same = writes.all(|&write| self.nest.is_same_in_each_iteration(write, self.root));
        let copy_out = if same { CopyOut::LastIteration } else { CopyOut::LastWriter };
        let part = self.part(accesses);
        self.found.private.push(Private { part, copy_in, copy_out });
    }

    /// Tests that none of the `wanted` reads is exposed. Gives what is then exposed of the `others`.
    fn hope<'c>(&mut self, wanted: &[AccessId], others: &[AccessId], exposure: &Exposure<'c>) -> Option<Exposure<'c>> {
        self.may_hope.then_some(())?;
        let (test, exposure) = exposure.with_test(wanted, others)?;
        self.found.hopes |= !test.is_true();
        self.guarantee.require(Check::Holds(test));
        Some(exposure)
    }

    fn group(&mut self, group: &Group, conflicts: &Conflicts, exposure: &Exposure) -> Result<(), Failure> {
        let separable = |&pair: &Pair| self.can_separate(pair, &group.accesses);
        let (tested, rest): (Vec<Pair>, Vec<Pair>) = group.carried.iter().copied().partition(separable);
        if !rest.is_empty() {
            let found = if self.order_segments(&group.accesses) { Ok(()) } else { self.store(group, exposure) };
            if found.err().is_none_or(|flows| self.store_under_test(group, &flows, exposure).is_some()) {
                return Ok(());
            }
        }
        let nest = self.nest;
        for &pair in &tested {
            let in_place = |parts: &_| if rest.is_empty() { Guarantee::in_place(nest, parts) } else { Vec::new() };
            self.guarantee.separate_parts(pair, self.root, &group.accesses, in_place)?;
        }
        for group in groups(conflicts, &group.accesses, &rest, &tested) {
            self.store(&group, exposure).map_err(|flows| self.blame(&flows, conflicts))?;
        }
        Ok(())
    }

    /// Whether a test that real inputs can meet keeps the pair apart.
    fn can_separate(&self, pair: Pair, among: &[AccessId]) -> bool {
        let nest = self.nest;
        let [a, b] = [pair.source, pair.sink].map(|id| &nest.accesses[id]);
        // The solver cannot see through the products in a whole offset, so the subscripts must allow it too.
        let below = |low: &Poly, high: &Poly| {
            let ends = nest.extreme(low, End::High, Sweep::WHOLE).zip(nest.extreme(high, End::Low, Sweep::WHOLE));
            ends.map_or(Cond::FALSE, |(low, high)| Cond::non_negative(high - low - 1))
        };
        let apart = || Cond::any(a.subscripts.iter().zip(&b.subscripts).flat_map(|(a, b)| [below(a, b), below(b, a)]));
        Guarantee::new(nest).separate_parts(pair, self.root, among, |_| Vec::new()).is_ok()
            && (a.subscripts.is_empty() || nest.is_plausible(&apart(), [a.site, b.site]))
    }

    /// Finds storage for a group, or fails with the flows between iterations.
    fn store(&mut self, group: &Group, exposure: &Exposure) -> Result<(), Vec<Pair>> {
        let is_write = |id: AccessId| self.nest.accesses[id].is_write();
        let reads = group.carried.iter().copied().filter(|pair| !is_write(pair.sink));
        let mut flows = reads.filter(|&pair| exposure.flows(pair));
        let Some(first) = flows.next() else {
            self.expand(group, exposure);
            return Ok(());
        };
        let reduction =
            self.array_reduction(&group.accesses).ok_or_else(|| [first].into_iter().chain(flows).collect_vec())?;
        self.found.array_reductions.push(reduction);
        Ok(())
    }

    /// Finds storage for a group, with a test that the reads of the `flows` see only their own iteration's writes.
    fn store_under_test(&mut self, group: &Group, flows: &[Pair], exposure: &Exposure) -> Option<()> {
        let sinks = flows.iter().map(|pair| pair.sink).sorted().dedup().collect_vec();
        let reads = group.accesses.iter().copied().filter(|&id| !self.nest.accesses[id].is_write()).collect_vec();
        self.hope(&sinks, &reads, exposure).map(|exposure| self.expand(group, &exposure))
    }

    /// Removes the anti and output dependences of a group in which no value flows between iterations.
    fn expand(&mut self, group: &Group, exposure: &Exposure) {
        let nest = self.nest;
        let is_write = |id: &AccessId| nest.accesses[*id].is_write();
        let ends = |pair: &Pair| [pair.source, pair.sink];
        let (writes, reads): (Vec<AccessId>, Vec<AccessId>) = group.accesses.iter().copied().partition(is_write);
        let stale = group.carried.iter().flat_map(ends).filter(|id| !is_write(id)).sorted().dedup().collect_vec();
        let merges = group.carried.iter().any(|pair| ends(pair).iter().all(is_write));
        // If one write is merged, all are: one that stayed in place could be undone by the merge.
        let displaced = if merges { &reads } else { &stale };
        let rereads = |&id: &AccessId| {
            nest.body.calls.get(&nest.accesses[id].node).is_some_and(|call| call.callee.summary.rereads)
        };
        if merges && writes.iter().any(rereads) || displaced.iter().any(|&read| !exposure.feeders(read).is_empty()) {
            return self.privatize(&group.accesses, reads.iter().any(|&read| exposure.is_exposed(read)));
        }
        if !stale.is_empty() {
            let part = self.part(&stale);
            self.found.renamed.push(part);
        }
        if merges {
            let part = self.part(&writes);
            self.found.last_writes.push(part);
        }
    }

    /// Whether the array's life begins before all its accesses in an iteration, and ends after them.
    fn is_local(&self, array: ArrayId, accesses: &[AccessId]) -> bool {
        let (nest, body) = (self.nest, &self.nest.body);
        let events = body.nodes_in(Some(self.root)).into_iter().filter_map(|node| match body[node].op {
            Op::Lifetime { starts } if body[node].operands[0] == nest.arrays[array].base => Some((node, Some(starts))),
            _ => self.flow.accesses(node).iter().any(|id| accesses.contains(id)).then_some((node, None)),
        });
        let events = events.collect_vec();
        let [(start, Some(true)), .., (_, Some(false))] = events[..] else { return false };
        let site = body[start].site;
        let begun = site.guard.map_or(Cond::TRUE, |guard| nest.conds[&guard].clone());
        let follows = |&id: &AccessId| {
            let access = nest.accesses[id].site;
            site.parent.is_some_and(|parent| body.encloses(parent, access.parent)) && nest.proves(&begun, access)
        };
        !accesses.is_empty() && accesses.iter().all(follows)
    }

    /// The flow that says most: one whose addresses the model follows exactly, over the shortest distance.
    fn blame(&self, flows: &[Pair], conflicts: &Conflicts) -> Failure {
        let nest = self.nest;
        let is_plain = |id: AccessId| {
            let access = &nest.accesses[id];
            access.comparable && !nest.depends_on_data(&nest.address(id))
        };
        let plain = flows.iter().copied().filter(|pair| is_plain(pair.source) && is_plain(pair.sink));
        let rank = |&pair: &Pair| {
            let distance = conflicts.distance(pair, self.root);
            (conflicts.test(pair) != Answer::Yes, distance.low, pair.sink, std::cmp::Reverse(pair.source))
        };
        match plain.min_by_key(rank) {
            Some(pair) => Failure::Serial(Carrier::Memory(pair)),
            None => Failure::Unknown(Obstacle::Dependence(flows[0])),
        }
    }
}

/// The groups with a `carried` conflict. The accesses of a `separated` pair do not meet at all.
fn groups(conflicts: &Conflicts, accesses: &[AccessId], carried: &[Pair], separated: &[Pair]) -> Vec<Group> {
    if carried.is_empty() {
        return Vec::new();
    }
    let index = |id: AccessId| id.as_u32() as usize;
    let mut sets = UnionFind::new(conflicts.nest.accesses.len());
    let inner = conflicts.among(accesses, |level| level != carried[0].level);
    let ends = |pair: &Pair| (pair.source.min(pair.sink), pair.source.max(pair.sink));
    for pair in inner.iter().filter(|pair| !separated.iter().map(ends).contains(&ends(pair))).chain(carried) {
        sets.union(index(pair.source), index(pair.sink));
    }
    let group = |leader| Group {
        accesses: accesses.iter().copied().filter(|&id| sets.find(index(id)) == leader).collect(),
        carried: carried.iter().copied().filter(|pair| sets.find(index(pair.sink)) == leader).collect(),
    };
    carried.iter().map(|pair| sets.find(index(pair.sink))).unique().map(group).collect()
}
