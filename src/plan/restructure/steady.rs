//! Sets the first or last iteration of a nest apart, where only those enter other inner loops than the rest.
//!
//! LLVM unswitches `for i: for j: for k < i` into one `j` loop for `i = 0` and another for all other `i`. Without the
//! odd iteration, the nest is regular again.

use rustc_hash::FxHashMap;

use crate::model::{Cond, LoopId, Nest, Poly, Site};
use crate::plan::strips::Range;

pub(super) struct Steady {
    /// The odd iterations before, the regular ones, and the odd ones after.
    pub before: Option<Range>,
    pub range: Range,
    pub after: Option<Range>,
    /// Whether each of these inner loops runs in all regular iterations or in none.
    pub runs: FxHashMap<LoopId, bool>,
}

impl Steady {
    pub fn find(nest: &Nest) -> Self {
        let (root, anywhere) = (nest.root(), Site::default());
        let (whole, counter) = (Range::whole(nest, root), nest.bounds[&root].counter);
        let guards =
            nest.body.children(Some(root)).filter_map(|id| Some((id, &nest.conds[&nest.body.loops[id].site.guard?])));
        let guards: Vec<(LoopId, &Cond)> =
            guards.filter(|(_, cond)| cond.atoms().iter().any(|atom| atom.mentions(counter))).collect();
        let decide = |(first, last): (i128, i128)| {
            let outside = [&whole.from + (first - 1) - Poly::from(counter), Poly::from(counter) + last - &whole.to]
                .map(Cond::non_negative);
            let always = |cond: Cond| {
                nest.proves(&Cond::any(outside.iter().cloned().chain([cond])), Site { parent: Some(root), guard: None })
            };
            let runs = guards.iter().map(|&(id, cond)| {
                if always(cond.clone()) { Some((id, true)) } else { always(cond.negated()).then_some((id, false)) }
            });
            // A loop that merely is empty at one end needs no iteration set apart.
            runs.collect::<Option<FxHashMap<_, _>>>()
                .filter(|runs| runs.values().any(|runs| !runs))
                .map(|runs| (first, last, runs))
        };
        let (first, last, runs) =
            (guards.len() > 1).then(|| [(1, 0), (0, 1)].into_iter().find_map(decide)).flatten().unwrap_or_default();
        let (from, to) = (&whole.from + first, &whole.to - last);
        Self {
            before: (first > 0)
                .then(|| Range { to: nest.min(from.clone(), whole.to.clone(), anywhere), ..whole.clone() }),
            after: (last > 0).then(|| Range { from: nest.max(to.clone(), from.clone(), anywhere), ..whole.clone() }),
            range: Range { from, to, ..whole },
            runs,
        }
    }
}
