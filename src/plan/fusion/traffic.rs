//! The cost model of fusion: the bytes that come from beyond the second cache, beside the time to compute.

use itertools::Itertools;

use super::stages::{Stages, trips};
use crate::model::{AccessId, ArrayId, Cond, LoopId, Nest, Poly, Site};
use crate::plan::annotate::LEAST_GAIN;
use crate::plan::cost::{LOOP_OVERHEAD, PER_CYCLE};
use crate::plan::lanes::{Lanes, Walk, widens};
use crate::plan::recurrence::recurrences;
use crate::plan::{Costs, Obstacle};
use crate::ssa::{Level, Pair};

/// What one core can stream from beyond its second cache.
const BYTES_PER_CYCLE: f64 = 16.0;
/// The data must be this many times as large as the second cache: for fusion, and for skewing, whose rows fill that
/// cache and so gain only where the third is slow.
const LEAST_EXCESS: [i128; 2] = [4, 8];
/// A front with fewer bytes does not repay cutting each loop to it.
const LEAST_FRONT: i128 = 2048;
/// The rows beyond those of the stages themselves that a stencil reads.
const HALO: i128 = 2;
/// The fewest time steps in a pass that pay, and the most that still add to the gain.
const STEPS: [i128; 2] = [3, 16];
/// The same where costs are ignored, so that small inputs have several passes.
const FEW_STEPS: [i128; 2] = [2, 3];
/// The value of every parameter in an estimate.
const TYPICAL_SIZE: i128 = 1 << 10;

/// An array that moves through the cache as a sweep advances.
struct Stream {
    array: ArrayId,
    /// For each position.
    bytes: Poly,
    is_written: bool,
}

pub(super) struct Traffic<'a> {
    costs: Costs<'a>,
    nest: &'a Nest,
    stages: &'a Stages,
    front: i128,
    /// The streams of each sweep on its own, and of all together.
    apart: Vec<Stream>,
    fused: Vec<Stream>,
}

impl<'a> Traffic<'a> {
    pub fn new(costs: Costs<'a>, stages: &'a Stages, front: u32) -> Result<Self, Obstacle> {
        let (flow, nest) = (costs.flow, costs.flow.nest);
        let streams = |sweep| {
            let along = Lanes::new(flow, sweep);
            let moving = flow.accesses_in(sweep).into_iter().filter(|&id| along.moves(&nest.address(id)));
            moving.map(|id| Stream::new(nest, sweep, id)).collect_vec()
        };
        let apart = stages.sweeps().flat_map(|sweep| Stream::merge(nest, streams(sweep))).collect_vec();
        let fused = Stream::merge(nest, stages.sweeps().flat_map(streams).collect());
        if fused.is_empty() {
            return Err(Obstacle::NoGain);
        }
        Ok(Self { costs, nest, stages, front: front.into(), apart, fused })
    }

    /// The run-time condition under which the plan is faster, if the arrays `folded` stay in the cache.
    pub fn pays(&self, pairs: &[Pair], folded: &[ArrayId]) -> Result<Cond, Obstacle> {
        let (nest, stages) = (self.nest, self.stages);
        let computing: f64 =
            stages.sweeps().map(|sweep| self.cycles(sweep, pairs)).sum::<Option<_>>().ok_or(Obstacle::NoGain)?;
        let passes = if stages.time.is_some() { STEPS[0] } else { 1 };
        let before: f64 = self.apart.iter().map(|stream| stream.cycles(nest)).sum();
        let after: f64 =
            self.fused.iter().filter(|each| !folded.contains(&each.array)).map(|each| each.cycles(nest)).sum();
        let gain = (computing + before) / (computing + after / passes as f64);
        tracing::debug!(computing, before, after, gain, "fusion");

        let (row, least) = (self.row(), LEAST_EXCESS[usize::from(stages.time.is_some())] * self.cache());
        let large = stages.sweeps().map(|sweep| Cond::non_negative(&row * trips(nest, sweep) - least));
        let in_flight = self.rows_of_one_step() + stages.skew * (passes - 1);
        let sizes = [&row * self.front - LEAST_FRONT, -(&row * in_flight) + self.room()];
        let sizes = sizes.into_iter().chain(stages.time.map(|time| trips(nest, time) - STEPS[0]));
        let cond = Cond::all(sizes.map(Cond::non_negative).chain([Cond::any(large)]));
        (gain >= LEAST_GAIN && nest.is_plausible(&cond, [Site::default()])).then_some(cond).ok_or(Obstacle::NoGain)
    }

    /// How many time steps a pass can make with all their rows in the cache.
    pub fn steps_at_once(&self, ignore_cost: bool) -> Poly {
        let (nest, skew) = (self.nest, self.stages.skew);
        let [fewest, most] = if ignore_cost { FEW_STEPS } else { STEPS };
        if skew == 0 {
            return most.into();
        }
        let fitting = nest.floor(self.room().into(), self.row() * skew) - self.rows_of_one_step() / skew + 1;
        nest.min(nest.max(fitting, fewest.into(), Site::default()), most.into(), Site::default())
    }

    fn cache(&self) -> i128 {
        self.costs.target.machine().caches[1].into()
    }

    /// The bytes in flight that the cache holds without many conflicts.
    fn room(&self) -> i128 {
        self.cache() * 3 / 4
    }

    /// The bytes of all arrays at one position.
    fn row(&self) -> Poly {
        self.fused.iter().fold(Poly::ZERO, |sum, stream| sum + &stream.bytes)
    }

    fn rows_of_one_step(&self) -> i128 {
        self.stages.last_lag() + self.front + HALO
    }

    /// The time to compute one position of a sweep. `None` if something other than streaming holds it up.
    fn cycles(&self, sweep: LoopId, pairs: &[Pair]) -> Option<f64> {
        let (nest, body) = (self.nest, &self.nest.body);
        let innermost = body.loops_in(Some(sweep)).into_iter().chain([sweep]).filter(|&id| body.is_innermost(id));
        let each = innermost.map(|id| {
            let inner = body.ancestors(Some(id)).take_while(|&each| each != sweep);
            let iterations: f64 = inner.map(|each| typical(nest, &trips(nest, each))).product();
            let is_free = pairs.iter().all(|pair| pair.level != Level::Carried(id));
            Some(iterations * self.iteration(id).filter(|_| is_free)? / PER_CYCLE)
        });
        each.sum()
    }

    /// The cost of one iteration of an innermost loop that walks memory in order.
    fn iteration(&self, id: LoopId) -> Option<f64> {
        let (costs, flow) = (self.costs, self.costs.flow);
        let (nodes, lanes) = (flow.live_in(id), Lanes::new(flow, id));
        let is_serial = recurrences(flow, id).into_iter().any(|each| each.1.is_ordered());
        let cost = if is_serial || !costs.with_floating(&nodes).iter().all(|&node| widens(flow, node)) {
            (costs.scalar(&nodes) + LOOP_OVERHEAD).max(costs.recurrence(&nodes, id))
        } else {
            let count = costs.natural_lanes(&nodes).max(1);
            (costs.vector(&nodes, &lanes, count, true) + LOOP_OVERHEAD) / f64::from(count)
        };
        flow.accesses_in(id).into_iter().all(|id| matches!(lanes.walk(id), Walk::Still | Walk::Unit)).then_some(cost)
    }
}

impl Stream {
    fn new(nest: &Nest, sweep: LoopId, id: AccessId) -> Self {
        let access = &nest.accesses[id];
        let inner = nest.body.ancestors(access.site.parent).take_while(|&each| each != sweep);
        let walked = inner.filter(|each| access.offset.mentions(nest.bounds[each].counter));
        let element = Poly::from(access.bytes.as_constant().unwrap_or(1));
        let bytes = walked.fold(element, |bytes, each| bytes * trips(nest, each));
        Self { array: nest.storage(access.array), bytes, is_written: access.is_write() }
    }

    /// One stream for each array, as wide as its widest access.
    fn merge(nest: &Nest, mut streams: Vec<Self>) -> Vec<Self> {
        streams.sort_by_key(|stream| (stream.array, -nest.sample(&stream.bytes, TYPICAL_SIZE)));
        streams.dedup_by(|later, kept| {
            kept.is_written |= later.array == kept.array && later.is_written;
            later.array == kept.array
        });
        streams
    }

    /// A line that is written is fetched first, and so moves twice.
    fn cycles(&self, nest: &Nest) -> f64 {
        typical(nest, &self.bytes) * if self.is_written { 2.0 } else { 1.0 } / BYTES_PER_CYCLE
    }
}

fn typical(nest: &Nest, poly: &Poly) -> f64 {
    nest.sample(poly, TYPICAL_SIZE).max(1) as f64
}
