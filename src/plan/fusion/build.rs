//! Turns stages and their lags into a schedule.

use itertools::Itertools;

use super::stages::{Stage, Stages, Work};
use crate::model::{End, Item, LoopId, Nest, Poly, Site, Sweep, Symbol};
use crate::plan::parts::unchanged;
use crate::plan::strips::Range;
use crate::plan::{Context, Dataflow, For, Kind, Step, Strip, parallel};
use crate::sets::Interval;
use crate::ssa::{Conflicts, Level, Pair};

/// The iterations of an innermost sweep at each front: enough to repay entering a vector loop.
const STRIP: u32 = 1024;
/// The same where costs are ignored, so that small inputs have several strips.
const SHORT_STRIP: u32 = 16;

pub(super) struct Front<'a> {
    nest: &'a Nest,
    stages: &'a Stages,
    /// The loop that the front's own loop counts as a part of.
    of: LoopId,
    /// Starts at 0.
    pub counter: Symbol,
    /// The positions that the front covers at a time.
    pub size: u32,
}

impl<'a> Front<'a> {
    pub fn new(context: &Context, nest: &'a Nest, stages: &'a Stages) -> Self {
        let of = stages.sweeps().next().expect("the tallest loop is a sweep");
        let size = match stages.sweeps().all(|id| nest.body.is_innermost(id)) {
            true if context.options.ignore_cost => SHORT_STRIP,
            true => STRIP,
            false => 1,
        };
        Self { nest, stages, of, counter: nest.symbols.planned(of, Interval::new(0, 2 * nest.small())), size }
    }

    /// The whole schedule, in which a time loop makes `at_once` steps in each pass.
    pub fn schedule(&self, flow: &Dataflow, at_once: &Poly) -> Vec<Step> {
        let (nest, Stages { time, skew, epilogue, .. }) = (self.nest, self.stages);
        let Some(time) = *time else {
            return vec![self.pass(&Poly::ZERO, self.stages(flow, &Poly::ZERO)), Step::run(epilogue.clone())];
        };
        let whole = Range::whole(nest, time);
        let range = nest.symbols.interval(&whole.from).hull(nest.symbols.interval(&whole.to));
        let counter = nest.symbols.planned(time, range);
        let from = Poly::from(counter);
        let to = nest.min(&from + at_once, whole.to.clone(), Site::default());
        let behind = (Poly::from(nest.bounds[&time].counter) - &from) * *skew;
        let strip = self.keeps_values().then(|| {
            let size = nest.symbols.interval(at_once).high.try_into().expect("a pass has few steps");
            Strip { start: from.clone(), size, contiguous: false }
        });
        let steps = Range { of: time, from, to, guard: None }.each(nest, Kind::Finished, self.stages(flow, &behind));
        let pass = self.pass(&((at_once - 1) * *skew), vec![Step::For(For { strip, ..steps })]);
        let passes = For { counter, step: at_once.clone(), ..whole.each(nest, Kind::Finished, vec![pass]) };

        let items = &nest.body.items;
        let index = items.iter().position(|&item| item == Item::Loop(time)).expect("the time loop is outermost");
        let [before, after] = [&items[..index], &items[index + 1..]].map(|items| Step::run(flow.live_nodes(items)));
        vec![before, Step::For(passes), after]
    }

    /// Marks the innermost loops. Each runs within one iteration of the loops that were around it, so only the
    /// conflicts inside such an iteration matter.
    pub fn mark_parallel(&self, flow: &Dataflow, conflicts: &Conflicts, pairs: &[Pair], steps: &mut [Step]) {
        let body = &self.nest.body;
        let is_inner = |pair: &Pair| !matches!(pair.level, Level::Carried(id) if !body.is_innermost(id));
        // A variable with an element for each time step is memory, and ties the iterations of its loop together.
        if !self.keeps_values() || body.variables.values().all(|variable| !flow.is_live(variable.update)) {
            parallel::mark_parallel(flow, conflicts, &pairs.iter().copied().filter(is_inner).collect_vec(), steps);
        }
    }

    /// Whether each time step has values that must last from one front to the next.
    fn keeps_values(&self) -> bool {
        self.stages.time.is_some() && self.stages.all.iter().any(|stage| matches!(stage.work, Work::Nodes(_)))
    }

    /// The front's loop, which goes on until stages that are a further `behind` have ended.
    fn pass(&self, behind: &Poly, body: Vec<Step>) -> Step {
        let ends = self.stages.all.iter().map(|stage| stage.end(self.nest) + stage.lag);
        let to = self.nest.hull(ends, End::High, Sweep::WHOLE).expect("the ends are parameters") + behind;
        let each = Range { of: self.of, from: Poly::ZERO, to, guard: None }.each(self.nest, Kind::Finished, body);
        Step::For(For { counter: self.counter, step: i128::from(self.size).into(), ..each })
    }

    fn stages(&self, flow: &Dataflow, behind: &Poly) -> Vec<Step> {
        let start = |stage: &Stage| Poly::from(self.counter) - behind - stage.lag;
        self.stages.all.iter().map(|stage| Step::For(self.stage(flow, stage, &start(stage)))).collect()
    }

    /// The part of a stage whose positions lie in the strip from `start`.
    fn stage(&self, flow: &Dataflow, stage: &Stage, start: &Poly) -> For {
        let nest = self.nest;
        let cut = |range: Range, start: &Poly| Range {
            from: nest.max(start.clone(), range.from, Site::default()),
            to: nest.min(start + i128::from(self.size), range.to, Site::default()),
            ..range
        };
        let once = match &stage.work {
            &Work::Sweep(id) => {
                let whole = Range::whole(nest, id);
                let kind = if self.size == 1 { Kind::Finished } else { Kind::Serial };
                return cut(whole.clone(), &(start + &whole.from)).each(nest, kind, unchanged(flow, id, Kind::Serial));
            }
            &Work::Row(id, _) => Step::For(For::whole(nest, id, Kind::Serial, unchanged(flow, id, Kind::Serial))),
            Work::Nodes(nodes) => Step::run(nodes.clone()),
        };
        let only = Range { of: self.of, from: stage.position(nest), to: stage.end(nest), guard: None };
        let counter = nest.symbols.planned(self.of, Interval::ALL);
        For { counter, ..cut(only, start).each(nest, Kind::Finished, vec![once]) }
    }
}
