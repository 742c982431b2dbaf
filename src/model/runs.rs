//! Unites accesses that lie side by side, as those of an unrolled loop do.

use itertools::Itertools;

use super::{Access, AccessId, Nest};

/// Accesses that always run together, and touch a range of bytes without a gap.
pub(crate) struct Run {
    /// The member that comes last in the program.
    pub last: AccessId,
    /// An access to the whole range.
    pub whole: Access,
}

impl Nest {
    /// The fewest runs that the accesses make.
    pub fn runs(&self, accesses: impl IntoIterator<Item = AccessId>) -> Vec<Run> {
        let mut runs: Vec<Run> = Vec::new();
        for id in accesses.into_iter().sorted_by_key(|&id| (self.accesses[id].offset.constant_term(), id)) {
            let next = &self.accesses[id];
            match runs.iter_mut().find_map(|run| Some((length_with(&run.whole, next)?, run))) {
                Some((length, Run { last, whole })) => {
                    // One member's instruction would promise a type that the others need not have.
                    (whole.bytes, whole.instruction) = (length.into(), None);
                    whole.in_bounds &= next.in_bounds;
                    *last = id.max(*last);
                }
                None => runs.push(Run { last: id, whole: next.clone() }),
            }
        }
        runs.sort_by_key(|run| run.last);
        runs
    }
}

/// The bytes in both accesses, if `next` starts within `first` or right behind it.
fn length_with(first: &Access, next: &Access) -> Option<i128> {
    let kind = |access: &Access| (access.array, access.mode, access.site, access.comparable);
    let (length, more) = (first.bytes.as_constant()?, next.bytes.as_constant()?);
    let start = (kind(first) == kind(next)).then(|| &next.offset - &first.offset)?.as_constant()?;
    (0..=length).contains(&start).then(|| length.max(start + more))
}
