//! Tells apart the arrays that share a base: the members of a `COMMON` block or of a structure.
//!
//! ```text
//! block[i + 9000] = block[i];        becomes        b[i] = a[i];      with a and b tested to be disjoint
//! ```
//!
//! Any split is right, since members are taken to overlap until a test says otherwise.

use itertools::Itertools;

use super::{AccessId, ArrayId, End, Memory, Nest, Purpose, Separation, Sweep};

/// Accesses to one member start fewer than this many of their longest steps apart.
const FEWEST_STEPS: i128 = 8;
/// The step of an access that does not move.
const SHORTEST_STEP: i128 = 8;
/// A size that any array is likely to have room for.
const SMALL_SIZE: i128 = 3;

/// Where a member's rows start, and the accesses to it.
type Member = (i128, Vec<AccessId>);

impl Nest {
    pub(super) fn split_members(&mut self, memory: &dyn Memory, purpose: Purpose) {
        for array in self.arrays.keys() {
            let base = self.body[self.arrays[array].base].origin.filter(|_| purpose == Purpose::Report);
            let members = match base.map(|base| memory.members(base)).filter(|starts| !starts.is_empty()) {
                Some(starts) => self.declared_members(array, &starts),
                None if purpose == Purpose::Threads => self.distant_members(array),
                None => Vec::new(),
            };
            for (index, (start, accesses)) in members.into_iter().enumerate() {
                let own = if index == 0 { array } else { self.arrays.push(self.arrays[array].clone()) };
                self.arrays[own].start = start;
                accesses.into_iter().for_each(|id| self.accesses[id].array = own);
            }
        }
    }

    /// Puts each access in the member where it lies if all sizes are small.
    fn declared_members(&self, array: ArrayId, starts: &[i128]) -> Vec<Member> {
        let start = |id: AccessId| {
            let typical = self.sample(&self.accesses[id].offset, SMALL_SIZE);
            starts.iter().copied().filter(|&start| start <= typical).max().unwrap_or(0)
        };
        self.accesses_to(array).map(|id| (start(id), id)).into_group_map().into_iter().sorted().collect()
    }

    /// Splits at the wide gaps between the accesses where a test might show that the two sides stay apart.
    fn distant_members(&self, array: ArrayId) -> Vec<Member> {
        let mut members: Vec<Member> = Vec::new();
        for cluster in self.clusters(array) {
            let is_member = members.last().is_none_or(|last| {
                matches!(self.separation(&last.1, &cluster, Sweep::WHOLE), Separation::Proved | Separation::If(_))
            });
            let (start, step) = self.place_of(cluster[0]);
            let is_shifted = !members.is_empty() || start >= FEWEST_STEPS * step;
            let has_own_rows = is_shifted && self.arrays[array].declared.is_empty();
            match members.last_mut() {
                Some(last) if !is_member => last.1.extend(cluster),
                _ => members.push((if has_own_rows { start } else { 0 }, cluster)),
            }
        }
        members
    }

    /// The accesses to an array that is written, in groups with wide gaps between their first addresses.
    fn clusters(&self, array: ArrayId) -> Vec<Vec<AccessId>> {
        let accesses = || self.accesses_to(array).map(|id| (id, &self.accesses[id]));
        if !self.symbols.is_parametric(&self.arrays[array].address)
            || accesses().all(|each| !each.1.is_write())
            || accesses().any(|each| each.1.offset.degree() > 1)
            || accesses().all(|each| each.1.offset.constant_term().abs() < FEWEST_STEPS * SHORTEST_STEP)
        {
            return Vec::new();
        }
        let placed = accesses().map(|(id, access)| {
            let (start, step) = self.place_of(id);
            (start, start + FEWEST_STEPS * step + access.bytes.constant_term(), id)
        });
        let (mut clusters, mut reached): (Vec<Vec<AccessId>>, _) = (Vec::new(), i128::MIN);
        for (start, end, id) in placed.sorted() {
            match clusters.last_mut().filter(|_| start < reached) {
                Some(cluster) => cluster.push(id),
                None => clusters.push(vec![id]),
            }
            reached = reached.max(end);
        }
        clusters
    }

    /// The constant in an access's first offset, and its longest step.
    fn place_of(&self, id: AccessId) -> (i128, i128) {
        let access = &self.accesses[id];
        let first = self.extreme(&access.offset, End::Low, Sweep { within: None, first_of: access.site.parent });
        let steps = access.offset.terms().iter().filter(|term| !term.0.is_empty()).map(|term| term.1.abs());
        (first.as_ref().unwrap_or(&access.offset).constant_term(), steps.fold(SHORTEST_STEP, i128::max))
    }
}
