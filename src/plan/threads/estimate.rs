//! Estimates the [`Work`] of steps.
//!
//! Inner loops are counted at the middle of the loops around them, which is exact for triangles. The estimate only
//! chooses between correct forms of a nest.

use rustc_hash::FxHashMap;

use crate::model::{AccessId, NodeId, Op, Poly, Site, Symbol};
use crate::plan::cost::LOOP_OVERHEAD;
use crate::plan::{Costs, For, Kind, Step, Work};

/// The iterations of a loop whose length depends on data.
const GUESSED_TRIPS: i128 = 16;
/// The instructions that go with each access in a callee's loop.
const PER_CALLEE_ACCESS: f64 = 2.0;

/// Estimates steps at some place in a schedule.
#[derive(Clone)]
pub(super) struct Estimator<'a> {
    costs: Costs<'a>,
    /// The value that stands for each counter around the place; `None` if it depends on data.
    counters: FxHashMap<Symbol, Option<Poly>>,
    /// How many iterations run at once.
    lanes: f64,
}

impl<'a> Estimator<'a> {
    pub fn new(costs: Costs<'a>) -> Self {
        Self { costs, counters: FxHashMap::default(), lanes: 1.0 }
    }

    /// The estimator for the middle iteration of a loop.
    pub fn inside(&self, each: &For) -> Self {
        let middle = self.known(&(&each.from + &each.to)).map(|sum| self.costs.flow.nest.floor(sum, 2.into()));
        let mut inner = self.clone();
        inner.counters.insert(each.counter, middle);
        inner
    }

    /// Whether the work is worth a team for some values of the parameters.
    pub fn may_pay(&self, work: &Work) -> bool {
        let longest = |trips: &Poly| self.costs.flow.nest.symbols.interval(trips).high.clamp(0, Work::MOST_TRIPS);
        work.instructions(&longest) * Work::UNITS >= Work::WORTH_A_TEAM as f64
    }

    pub fn steps(&self, steps: &[Step]) -> Work {
        let each = steps.iter().filter_map(|step| match step {
            Step::Run(run) => Some(self.run(&run.nodes)),
            Step::For(each) => Some(self.repeat(each)),
            Step::Task(_) => None,
        });
        Work::Sum(each.collect())
    }

    pub fn repeat(&self, each: &For) -> Work {
        let nest = self.costs.flow.nest;
        let trips = match (each.kind, &each.strip) {
            (Kind::Lanes | Kind::Unrolled, Some(strip)) => i128::from(strip.size).into(),
            _ if !nest.is_counted(each.of) => GUESSED_TRIPS.into(),
            _ => self.trips(&(&each.to - &each.from), each.fixed_step()),
        };
        let mut inner = self.inside(each);
        inner.lanes = self.lanes.max(self.speed_up(each));
        let overhead = Work::Fixed((LOOP_OVERHEAD * Work::UNITS / inner.lanes) as i128);
        Work::Repeat(trips, Box::new(Work::Sum(vec![overhead, inner.steps(&each.body)])))
    }

    fn trips(&self, length: &Poly, step: u32) -> Poly {
        let step = i128::from(step);
        let steps = |length: Poly| self.costs.flow.nest.floor(length + step - 1, step.into());
        self.known(length).map_or(GUESSED_TRIPS.into(), steps)
    }

    /// What vectors may gain in a loop. Loops that LLVM has yet to see get the benefit of the doubt.
    pub fn speed_up(&self, each: &For) -> f64 {
        let (flow, body) = (self.costs.flow, &self.costs.flow.nest.body);
        let nodes = flow.live_in(each.of);
        let is_scalar = |&node: &NodeId| match body[node].op {
            Op::Float { reassociable: false, .. } => {
                flow.inputs(node).iter().any(|&input| matches!(body[input].op, Op::Read(_)))
            }
            Op::Call | Op::Pure { widens: false, .. } => true,
            _ => false,
        };
        let vectorizes = match each.kind {
            Kind::Parallel | Kind::Lanes => true,
            Kind::Unplanned => {
                body.is_innermost(each.of) && flow.nest.is_counted(each.of) && !nodes.iter().any(is_scalar)
            }
            _ => false,
        };
        if vectorizes { f64::from(self.costs.natural_lanes(&nodes) / 2).max(1.0) } else { 1.0 }
    }

    fn run(&self, nodes: &[NodeId]) -> Work {
        let (flow, nest) = (self.costs.flow, self.costs.flow.nest);
        let calls = nodes.iter().filter(|&&node| matches!(nest.body[node].op, Op::Pure { .. } | Op::Call));
        let calls: f64 = calls
            .filter_map(|&node| nest.body[node].origin)
            .map(|call| self.costs.target.call_cost(call, GUESSED_TRIPS as u32))
            .sum();
        let cost = ((self.costs.scalar(nodes) + calls) * Work::UNITS / self.lanes).ceil() as i128;
        let ranges = nodes.iter().flat_map(|&node| flow.accesses(node)).filter_map(|&id| self.range(id));
        Work::Sum(ranges.chain([Work::Fixed(cost.min(Work::MOST))]).collect())
    }

    /// The work of a `memset` or `memcpy`, or of the loops around one of a callee's accesses.
    fn range(&self, id: AccessId) -> Option<Work> {
        let nest = self.costs.flow.nest;
        let (access, node) = (&nest.accesses[id], &nest.body[nest.accesses[id].node]);
        if matches!(node.op, Op::Fill | Op::Copy) {
            return Some(Work::Repeat(self.trips(&access.bytes, 1), Box::new(Work::Fixed(1))));
        }
        let loops = nest.body.ancestors(access.site.parent).take_while(|&inner| Some(inner) != node.site.parent);
        let trips = loops.map(|inner| nest.bounds[&inner].trips().filter(|_| nest.is_counted(inner)));
        let trips = trips.map(|trips| trips.map_or(GUESSED_TRIPS.into(), |trips| self.trips(&trips, 1)));
        let each = Work::Fixed((PER_CALLEE_ACCESS * Work::UNITS) as i128);
        (access.site.parent != node.site.parent)
            .then(|| trips.fold(each, |body, trips| Work::Repeat(trips, Box::new(body))))
    }

    /// `poly` in terms of what is known at this place, if it can be.
    fn known(&self, poly: &Poly) -> Option<Poly> {
        let nest = self.costs.flow.nest;
        let is_known = |leaf: Symbol| {
            nest.symbols.varies_in(leaf).is_none() || self.counters.get(&leaf).is_some_and(Option::is_some)
        };
        let value = |leaf| self.counters.get(&leaf).cloned().flatten();
        nest.symbols.leaves(poly).into_iter().all(is_known).then(|| nest.rewrite(poly, Site::default(), &value))
    }
}
