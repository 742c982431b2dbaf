//! Prefetches the rows that a strip of columns walks down.
//!
//! Such a strip reads a line or two of each row, often each in another page, and the processor's own prefetchers
//! follow that only by luck. A prefetch changes no result and never faults, wherever it points, so it needs no check.

use std::ops::Range;

use itertools::Itertools;

use super::fit::Survey;
use crate::model::{AccessId, Cond, End, LoopId, Op, Poly, Sweep};
use crate::options::Family;
use crate::plan::lanes::Walk;
use crate::plan::lines::LINE_BYTES;
use crate::plan::{Context, Kind, Prefetches, Run, Step};

/// Enough iterations to hide a load from memory.
const ROWS_AHEAD: i128 = 16;
/// The processor follows shorter steps by itself.
const SHORTEST_ROW: i128 = 512;
/// LLVM states the second cache of older processors, which is this many times smaller than that of current ones.
const CACHE_MULTIPLE: i128 = 4;

/// A loop of the schedule around a run.
#[derive(Clone, Copy)]
struct Around {
    of: LoopId,
    kind: Kind,
    /// The size of its strip, if all of that runs side by side.
    abreast: Option<u32>,
}

/// Adds prefetches to the runs that gain from them, and returns whether there is one. A VLIW has no slots to spare.
pub(super) fn add(context: &Context, survey: &Survey, steps: &mut [Step]) -> bool {
    context.options.allows(Family::Prefetch)
        && context.target.machine().slots.is_none()
        && Finder { survey, forced: context.options.ignore_cost }.visit(steps, &[])
}

struct Finder<'a> {
    survey: &'a Survey<'a>,
    forced: bool,
}

impl Finder<'_> {
    fn visit(&self, steps: &mut [Step], around: &[Around]) -> bool {
        let mut found = false;
        for step in steps {
            match step {
                Step::For(each) => {
                    let strip = each.strip.as_ref().filter(|_| matches!(each.kind, Kind::Lanes | Kind::Unrolled));
                    let own = Around { of: each.of, kind: each.kind, abreast: strip.map(|strip| strip.size) };
                    found |= self.visit(&mut each.body, &[around, &[own]].concat());
                }
                Step::Run(run) => {
                    run.prefetches = self.for_run(run, around);
                    found |= run.prefetches.is_some();
                }
                Step::Task(_) => {}
            }
        }
        found
    }

    fn for_run(&self, run: &Run, around: &[Around]) -> Option<Prefetches> {
        let (flow, nest) = (self.survey.flow(), self.survey.flow().nest);
        let innermost = around.iter().rposition(|each| each.abreast.is_none())?;
        let (down, strips) = (around[innermost].of, &around[innermost + 1..]);
        if !nest.body.is_innermost(down) || strips.iter().any(|strip| strip.of == down) {
            return None;
        }
        // What the next loop out reads again, as in a tile, is near enough. Prefetching it made products slower.
        let next = around[..innermost].iter().rfind(|each| each.kind != Kind::Once);
        let is_fresh = |access| next.is_none_or(|next| self.survey.lanes(next.of).walk(access) != Walk::Still);
        let loads = run
            .nodes
            .iter()
            .filter(|&&node| matches!(nest.body[node].op, Op::Load { .. }) && nest.body[node].site.guard.is_none());
        let streams = loads.map(|&node| flow.accesses(node)[0]).unique_by(|&id| nest.address(id).without_constant());
        let (mut reasons, mut lines) = (Vec::new(), Vec::new());
        for access in streams.filter(|&access| is_fresh(access)) {
            if let Some(row) = self.survey.lanes(down).stride(access)
                && let Some(bytes) = self.bytes_in_row(access, strips)
                && let Some(reason) = self.outgrows_cache(down, &row).filter(|reason| !reason.is_false())
            {
                // The last byte lies in one more line, unless the strip happens to be aligned.
                let offsets = bytes.clone().step_by(LINE_BYTES as usize).chain([bytes.end - 1]);
                lines.extend(offsets.map(|offset| (access, &row * ROWS_AHEAD + offset)));
                reasons.push(reason);
            }
        }
        (!lines.is_empty()).then(|| Prefetches { when: Cond::any(reasons), lines })
    }

    /// The bytes that the strips read in one row, if those are several neighbouring elements. They count from the
    /// address in the first lane of the last unrolled iteration.
    fn bytes_in_row(&self, access: AccessId, strips: &[Around]) -> Option<Range<i128>> {
        let element = self.survey.flow().nest.accesses[access].bytes.as_constant()?;
        let mut bytes = 0..element;
        for strip in strips {
            let step = self.survey.lanes(strip.of).stride(access)?.as_constant();
            let further = step.filter(|step| [0, element].contains(step))? * i128::from(strip.abreast? - 1);
            if strip.kind == Kind::Lanes { bytes.end += further } else { bytes.start -= further }
        }
        (bytes != (0..element)).then_some(bytes)
    }

    /// Whether the loop walks many distant rows, which together exceed the second cache. Otherwise, prefetches only
    /// take the place of loads.
    fn outgrows_cache(&self, down: LoopId, row: &Poly) -> Option<Cond> {
        let nest = self.survey.flow().nest;
        let row = row.as_constant().map_or(row.clone(), |row| row.abs().into());
        let most = |poly: &Poly| nest.extreme(poly, End::High, Sweep::WHOLE);
        let (rows, row) = (most(&nest.bounds[&down].trips()?)?, most(&row)?);
        let cache = CACHE_MULTIPLE * i128::from(self.survey.costs.target.machine().caches[1]);
        let margins = if self.forced {
            vec![row - 1]
        } else {
            vec![&rows * &row - cache, rows - 2 * ROWS_AHEAD, row - SHORTEST_ROW]
        };
        Some(Cond::all(margins.into_iter().map(Cond::non_negative)))
    }
}
