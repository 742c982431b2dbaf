//! Alias scopes that also separate accesses within one array.
//!
//! Two accesses are marked disjoint only if no instance of one shares a byte with any instance of the other, in the
//! whole nest: LLVM trusts a scope across iterations.

use itertools::{Itertools, iproduct};

use crate::model::AccessId;
use crate::plan::{Context, Scopes};
use crate::sets::Answer;
use crate::ssa::{Conflicts, Pair};

/// An array with more accesses than this keeps one scope, since the metadata grows with the square.
const MOST_PARTS: usize = 24;

/// Refines `arrays`, which has a scope for each array. `tested` are pairs whose ranges a test keeps apart.
pub(super) fn refine(context: &Context, conflicts: &Conflicts, arrays: &Scopes, tested: &[Pair]) -> Scopes {
    let nest = conflicts.nest;
    let groups = nest.arrays.keys().flat_map(|array| {
        let members = nest.accesses_to(array).filter(|&id| nest.accesses[id].site.parent.is_some()).collect_vec();
        let in_parts = members.len() <= MOST_PARTS && members.iter().any(|&id| nest.accesses[id].is_write());
        members.chunks(if in_parts { 1 } else { members.len().max(1) }).map(<[_]>::to_vec).collect_vec()
    });
    let groups = groups.collect_vec();
    let scope = |id| arrays.groups.iter().position(|group| group.contains(&id));
    let apart = |(&a, &b): (&AccessId, &AccessId)| {
        if nest.accesses[a].array != nest.accesses[b].array {
            return scope(a)
                .zip(scope(b))
                .is_some_and(|(a, b)| [(a, b), (b, a)].iter().any(|pair| arrays.disjoint.contains(pair)));
        }
        (nest.accesses[a].is_write() || nest.accesses[b].is_write()) && are_apart(context, conflicts, tested, [a, b])
    };
    let pairs = (0..groups.len()).tuple_combinations();
    let disjoint = pairs.filter(|&(a, b): &(usize, usize)| iproduct!(&groups[a], &groups[b]).all(apart)).collect_vec();
    if disjoint.is_empty() { Scopes::default() } else { Scopes { groups, disjoint } }
}

/// Whether two accesses to one array may have scopes that exclude each other.
pub(super) fn are_apart(context: &Context, conflicts: &Conflicts, tested: &[Pair], [a, b]: [AccessId; 2]) -> bool {
    tested.iter().any(|pair| [(a, b), (b, a)].contains(&(pair.source, pair.sink)))
        || never_meet(context, conflicts, [a, b])
}

/// A proof may rest on guards, and those may differ in the next iteration of a loop around the nest.
fn never_meet(context: &Context, conflicts: &Conflicts, [a, b]: [AccessId; 2]) -> bool {
    let (nest, body) = (conflicts.nest, &conflicts.nest.body);
    let unguarded = |id: AccessId| body.guards(nest.accesses[id].site).next().is_none();
    let runs_once = context.function.loops[body.loops[nest.root()].origin].parent.is_none();
    let mut pairs = [(a, b), (b, a)]
        .into_iter()
        .flat_map(|(source, sink)| conflicts.levels(source, sink).map(move |level| Pair { source, sink, level }));
    (runs_once || unguarded(a) && unguarded(b)) && pairs.all(|pair| conflicts.test(pair) == Answer::No)
}
