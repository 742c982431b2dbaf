//! Turns a choice of roles into a schedule.

use itertools::Itertools;

use super::fit::{GuardFit, Part, Survey};
use super::{Choice, Role};
use crate::model::{LoopId, Nest, NodeId, Poly, Site};
use crate::plan::parts::unchanged;
use crate::plan::strips::Range;
use crate::plan::{Kind, Run, Step, Strip};

/// A strip that is sinking.
#[derive(Clone)]
struct Sinking {
    range: Range,
    strip: Strip,
    kind: Kind,
}

/// What is still to be wrapped around each run.
#[derive(Clone, Default)]
struct Pending {
    strips: Vec<Sinking>,
    guards: Vec<NodeId>,
    /// Whether the code is a leftover, or lies in a loop that is not worth LLVM's further effort.
    finished: bool,
    /// The loop whose strips have been opened outside its parent.
    tiled: Option<LoopId>,
}

pub(super) fn steps(survey: &Survey, choice: &Choice) -> Vec<Step> {
    let builder = Builder { survey, choice, nest: survey.flow().nest };
    let odd = |range: &Range| {
        Step::For(range.each(builder.nest, Kind::Finished, unchanged(survey.flow(), range.of, Kind::Finished)))
    };
    let parts = survey.parts(None).into_iter().flat_map(|part| match part {
        Part::Nodes(nodes) => vec![Step::run(nodes)],
        Part::Loop(_) => {
            let steady = &survey.steady;
            let regular = builder.enter_range(steady.range.clone(), Pending::default());
            steady.before.iter().map(odd).chain(regular).chain(steady.after.iter().map(odd)).collect()
        }
    });
    parts.collect()
}

struct Builder<'a> {
    survey: &'a Survey<'a>,
    choice: &'a Choice,
    nest: &'a Nest,
}

impl Builder<'_> {
    fn parts(&self, parts: &[Part], pending: &Pending) -> Vec<Step> {
        let mut steps = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            let id = match part {
                Part::Nodes(nodes) => {
                    steps.push(self.run(nodes, pending));
                    continue;
                }
                &Part::Loop(id) => id,
            };
            let own = pending.strips.iter().position(|each| Some(each.range.of) == self.nest.body.parent(id));
            if let Some(own) = own.filter(|_| self.choice.shielded.contains(&id)) {
                steps.push(self.closed(own, pending, |rest| self.parts(std::slice::from_ref(part), rest)));
                continue;
            }
            let is_uneven = |each: &Sinking| {
                each.kind != Kind::Serial && self.survey.fit(each.range.of, id).is_some_and(|fit| !fit.is_rectangular())
            };
            match pending.strips.iter().position(is_uneven) {
                Some(outer) if self.choice.finishing.contains(&pending.strips[outer].range.of) => {
                    steps.extend(self.uneven(id, outer, &parts[index + 1..], pending));
                    break;
                }
                Some(outer) => steps.extend(self.uneven(id, outer, &[], pending)),
                None => steps.extend(self.enter(id, pending)),
            }
        }
        steps
    }

    /// The nodes inside all sinking strips: vectors innermost, the others in their original order.
    fn run(&self, nodes: &[NodeId], pending: &Pending) -> Step {
        let body = &self.nest.body;
        let strips = pending.strips.iter().filter(|each| body.encloses(each.range.of, body[nodes[0]].site.parent));
        let is_hot = body[nodes[0]].site.parent.is_some_and(|id| body.is_innermost(id));
        let kind = |each: &Sinking| match each.kind {
            Kind::Lanes if self.survey.runs_in_lanes(each.range.of, nodes) => Kind::Lanes,
            Kind::Lanes if is_hot && (&each.range.to - &each.range.from).as_constant().is_some() => Kind::Unrolled,
            Kind::Lanes => Kind::Finished,
            kind => kind,
        };
        let strips = strips
            .map(|each| (each, kind(each)))
            .sorted_by_key(|(each, kind)| (*kind == Kind::Lanes, body.depth(Some(each.range.of))));
        let run = Step::Run(Run { nodes: nodes.to_vec(), guards: pending.guards.clone(), prefetches: None });
        strips.rev().fold(run, |body, (each, kind)| each.range.points(self.nest, kind, each.strip.clone(), vec![body]))
    }

    /// An ordinary loop over one of the strips, which then sinks no further.
    fn closed(&self, index: usize, pending: &Pending, body: impl FnOnce(&Pending) -> Vec<Step>) -> Step {
        let mut rest = pending.clone();
        let Sinking { range, strip, .. } = rest.strips.remove(index);
        range.points(self.nest, Kind::Finished, strip, body(&rest))
    }

    /// The loop's range for the whole of each sinking strip, and what is pending inside it.
    fn range_under(&self, id: LoopId, pending: &Pending) -> (Range, Pending) {
        let (nest, mut range, mut inside) = (self.nest, Range::whole(self.nest, id), pending.clone());
        let fits = pending
            .strips
            .iter()
            .map(|each| self.survey.fit(each.range.of, id).expect("the search sinks only what fits"))
            .collect_vec();
        match fits.iter().map(|fit| fit.guard).max() {
            Some(GuardFit::Mask) => inside.guards.extend(range.guard.take()),
            Some(GuardFit::Implied) => range.guard = None,
            _ => {}
        }
        // Where a triangle is turned around, the inner loop covers the union, and the strip shrinks to match.
        let (own, anywhere) = (Poly::from(nest.bounds[&id].counter), Site::default());
        for (each, fit) in inside.strips.iter_mut().zip(fits).filter(|each| each.0.kind == Kind::Serial) {
            let (outer, first, last) =
                (nest.bounds[&each.range.of].counter, each.range.from.clone(), &each.range.to - 1);
            for (bound, slope, direction) in [(&mut range.from, fit.slopes[0], 1), (&mut range.to, fit.slopes[1], -1)] {
                // The room that `own` has at this bound is `room - slope · direction · outer`, and is not negative.
                let room = (&own - bound.substitute(outer, &Poly::ZERO)) * direction - i128::from(direction < 0);
                match slope * direction {
                    1 => each.range.to = nest.min(each.range.to.clone(), room + 1, anywhere),
                    -1 => each.range.from = nest.max(each.range.from.clone(), -room, anywhere),
                    _ => {}
                }
                *bound = bound.substitute(outer, if slope * direction > 0 { &first } else { &last });
            }
        }
        (range, inside)
    }

    fn enter(&self, id: LoopId, pending: &Pending) -> Vec<Step> {
        if pending.tiled == Some(id) {
            return self.parts(&self.survey.parts(Some(id)), pending);
        }
        let (range, pending) = self.range_under(id, pending);
        self.enter_range(range, pending)
    }

    fn enter_range(&self, range: Range, pending: Pending) -> Vec<Step> {
        let (id, parts) = (range.of, self.survey.parts(Some(range.of)));
        let Some(child) = self.nest.body.children(Some(id)).find(|child| self.choice.tiled.contains(child)) else {
            return self.cut(range, &pending, &|inside| self.parts(&parts, inside));
        };
        let (tile, range) =
            (Range { guard: range.guard, ..Range::whole(self.nest, child) }, Range { guard: None, ..range });
        self.cut(tile, &Pending { tiled: Some(child), ..pending }, &|inside| {
            self.cut(range.clone(), inside, &|inside| self.parts(&parts, inside))
        })
    }

    /// The loops over a range that its role calls for, each around a copy of `body`.
    fn cut(&self, range: Range, pending: &Pending, body: &dyn Fn(&Pending) -> Vec<Step>) -> Vec<Step> {
        let (nest, id, role) = (self.nest, range.of, self.choice.role(range.of));
        let sink = |kind: Kind| {
            move |range: Range| {
                let mut inside = pending.clone();
                inside.finished |= kind != Kind::Serial;
                inside.strips.push(Sinking { strip: range.as_strip(role.size(), kind != Kind::Unrolled), range, kind });
                body(&inside)
            }
        };
        let plain = |range: Range, finished: bool| {
            let forward = if finished { Kind::Finished } else { Kind::Serial };
            let kind = if self.choice.reversed == Some(id) { Kind::Reversed } else { forward };
            Step::For(range.each(nest, kind, body(&Pending { finished, ..pending.clone() })))
        };
        // Under a mask, lanes that do not lie side by side need gathers, which are slower than the loop as written.
        let masked = matches!(role, Role::Vector(_))
            && self.survey.is_contiguous(id)
            && self.survey.costs.has_masks(&self.survey.flow().live_in(id));
        let (full, rest) = match role {
            Role::Keep => return vec![plain(range, pending.finished)],
            Role::Wide(size) => return vec![range.strips(nest, size, Kind::Finished, sink(Kind::Serial))],
            Role::Vector(size) if masked && self.is_always_masked(&range, size) => {
                return vec![range.strips(nest, size, Kind::Finished, sink(Kind::Lanes))];
            }
            Role::Vector(size) => range.full_strips(nest, size, Kind::Finished, sink(Kind::Lanes)),
            Role::Jam(size) => range.full_strips(nest, size, Kind::Finished, sink(Kind::Unrolled)),
            Role::Skew { rows, lag } => {
                range.full_strips(nest, rows, Kind::Finished, |strip| self.skewed(strip, rows, lag))
            }
        };
        let rest = rest
            .map(|rest| if masked { rest.last_strip(nest, role.size(), sink(Kind::Lanes)) } else { plain(rest, true) });
        std::iter::once(full).chain(rest).collect()
    }

    /// Whether one masked strip loop serves for the leftover too.
    fn is_always_masked(&self, range: &Range, size: u32) -> bool {
        let divides = (&range.to - &range.from).divided_by(size.into()).is_some();
        let (survey, id) = (self.survey, range.of);
        let in_lanes = |inner| {
            survey
                .parts(Some(inner))
                .iter()
                .all(|part| !matches!(part, Part::Nodes(nodes) if !survey.runs_in_lanes(id, nodes)))
        };
        !divides
            && !self.nest.body.is_innermost(id)
            && survey.costs.target.machine().has_free_masks()
            && self.nest.body.loops_in(Some(id)).into_iter().all(in_lanes)
    }

    /// The iterations of a strip have different ranges of the loop `id`. They run the common part side by side, and
    /// what each has before and after it on their own. With the latter they also run the parts `after` the loop.
    fn uneven(&self, id: LoopId, outer: usize, after: &[Part], pending: &Pending) -> Vec<Step> {
        let (nest, strip, anywhere) = (self.nest, &pending.strips[outer].range, Site::default());
        let slopes = self.survey.fit(strip.of, id).expect("the strip fits").slopes;
        let at = |bound: &Poly, last: bool| {
            bound.substitute(nest.bounds[&strip.of].counter, &if last { &strip.to - 1 } else { strip.from.clone() })
        };
        let (whole, inside) = self.range_under(id, pending);
        let common = Range { from: at(&whole.from, slopes[0] > 0), to: at(&whole.to, slopes[1] < 0), ..whole };

        let alone = |rest: &Pending, part: &dyn Fn(Range) -> Range| {
            let (range, inside) = self.range_under(id, rest);
            self.short(part(range), &inside)
        };
        let head = |own: Range| Range { to: nest.min(common.from.clone(), own.to, anywhere), ..own };
        let tail = |own: Range| Range { from: nest.max(common.to.clone(), common.from.clone(), anywhere), ..own };
        let mut steps =
            Vec::from_iter((slopes[0] != 0).then(|| self.closed(outer, pending, |rest| vec![alone(rest, &head)])));
        steps.extend(self.enter_range(common.clone(), inside));
        if slopes[1] != 0 || !after.is_empty() {
            let ending = |rest: &Pending| {
                (slopes[1] != 0).then(|| alone(rest, &tail)).into_iter().chain(self.parts(after, rest)).collect()
            };
            steps.push(self.closed(outer, pending, ending));
        }
        steps
    }

    /// A range of a few iterations, in as little code as may be: masked vectors if it has those, else a plain loop.
    fn short(&self, range: Range, pending: &Pending) -> Step {
        let (id, mut inside) = (range.of, Pending { finished: true, ..pending.clone() });
        let parts = self.survey.parts(Some(id));
        match self.choice.role(id) {
            Role::Vector(size) if self.survey.costs.has_masks(&self.survey.flow().live_in(id)) => {
                range.strips(self.nest, size, Kind::Finished, |range| {
                    inside.strips.push(Sinking { strip: range.as_strip(size, true), range, kind: Kind::Lanes });
                    self.parts(&parts, &inside)
                })
            }
            _ => Step::For(range.each(self.nest, Kind::Finished, self.parts(&parts, &inside))),
        }
    }

    /// The rows of a strip start one after the other, advance together, and end one after the other.
    fn skewed(&self, rows: Range, count: u32, lag: u32) -> Vec<Step> {
        let (nest, anywhere, alone) = (self.nest, Site::default(), Pending::default());
        let parts = self.survey.parts(Some(rows.of));
        let (index, id) = parts
            .iter()
            .enumerate()
            .find_map(|(index, part)| if let Part::Loop(id) = part { Some((index, *id)) } else { None })
            .expect("there is an inner loop");
        let (columns, body) = (Range::whole(nest, id), self.parts(&self.survey.parts(Some(id)), &alone));
        let behind = (Poly::from(nest.bounds[&rows.of].counter) - &rows.from) * i128::from(lag);
        let all_started = &columns.from + i128::from(lag * (count - 1));
        let first_ended = nest.max(columns.to.clone(), all_started.clone(), anywhere);
        let some = |from: Poly, to: Poly| {
            Step::For(Range { from, to, ..columns.clone() }.each(nest, Kind::Finished, body.clone()))
        };
        let each_row = |kind, body| rows.points(nest, kind, rows.as_strip(count, false), body);

        let mut start = self.parts(&parts[..index], &alone);
        start.push(some(columns.from.clone(), nest.min(&all_started - &behind, columns.to.clone(), anywhere)));
        let together = Range { from: all_started, ..columns.clone() }.strips(nest, 1, Kind::Finished, |front| {
            let column = Range { from: &front.from - &behind, to: &front.from - &behind + 1, ..front };
            vec![each_row(Kind::Unrolled, vec![Step::For(column.each(nest, Kind::Unrolled, body.clone()))])]
        });
        let mut end = vec![some(first_ended - &behind, columns.to.clone())];
        end.extend(self.parts(&parts[index + 1..], &alone));
        vec![each_row(Kind::Finished, start), together, each_row(Kind::Finished, end)]
    }
}
