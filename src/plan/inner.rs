//! Plans a nest that is one loop with dependences, or with subscripts that are only piecewise regular.
//!
//! The loop is simplified by forwarding and splitting, and each long piece is then sorted into vector code. The
//! legality check has the last word.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::annotate::LEAST_GAIN;
use super::cost::LOOP_OVERHEAD;
use super::forward::{Guarded, Routes};
use super::lanes::{Lanes, Walk};
use super::legality::Legality;
use super::lines::{aligned_start, vectors_fill_lines};
use super::parts::{has_trips, is_short};
use super::reorder::{Order, STALL};
use super::reuse::{hoist_loads, reuse_loads};
use super::split::{self, Cuts};
use super::{
    Context, Costs, Dataflow, FEWEST_ITERATIONS, For, Guarantee, Kind, Obstacle, Plan, Rewrite, Step, occlude,
};
use crate::model::{AccessId, Check, Cond, LoopId, Nest, NodeId, Poly, Span, SymbolKind};
use crate::options::Family;
use crate::ssa::{ArraySsa, Conflicts, Level, Pair, Shapes};

/// A loop that loads what it stores, at another offset, waits for the vector stores of its last run. With fewer
/// iterations, scalar code is done by then.
const FEWEST_WITH_CONFLICTS: i128 = 32;

/// Whether splitting would make a guard constant or a subscript affine, or break a dependence.
pub(super) fn is_piecewise(nest: &Nest, id: LoopId) -> bool {
    nest.is_editable() && split::find(nest, id).is_some()
}

pub(super) fn plan(context: &Context, nest: &Nest) -> Result<Plan, Obstacle> {
    context.require(Family::Reorder)?;
    context.require_free_hand(nest)?;
    let root = nest.root();
    let (flow, conflicts) = (Dataflow::new(nest), Conflicts::new(nest, Shapes::Proved));
    let carried = conflicts.among(&flow.accesses_in(root), |level| level == Level::Carried(root));
    let fewest = if carried.is_empty() { FEWEST_ITERATIONS } else { FEWEST_WITH_CONFLICTS };
    let length = Length {
        enough: has_trips(context, nest, &[root], fewest)?,
        always_tested: !carried.is_empty() && context.options.allows(Family::Version),
    };
    let ssa = ArraySsa::new(context.function, Some(nest.body.loops[root].origin), nest);
    let forwards = nest.is_editable() && context.options.allows(Family::Forward);
    let routes = |guarded| forwards.then(|| Routes::find(nest, &ssa, root, guarded));

    let (costs, nodes) = (Costs { flow: &flow, target: context.target }, flow.live_in(root));
    let scalar = costs.scalar(&nodes) + LOOP_OVERHEAD;
    let first = Attempt::new(context, nest, routes(Guarded::Keep), &length, scalar);
    let serial = first.as_ref().map_or(true, |attempt| attempt.plan.rewrites.contains(&Rewrite::Distribute));
    let second =
        routes(Guarded::Forward).filter(|routes| routes.any_guarded(nest) && (serial || context.options.ignore_cost));
    let second = second.and_then(|routes| Attempt::new(context, nest, Some(routes), &length, scalar).ok());
    let latency = first.as_ref().map_or(0.0, |first| first.latency);
    let is_better =
        |second: &Attempt| context.options.ignore_cost || first.as_ref().map_or(true, |first| second.cost < first.cost);
    let best = second.filter(is_better).map_or(first, Ok)?;

    let mut stock = scalar.max(latency);
    if !best.beyond_llvm && context.target.stock_accepts(nest.body.loops[root].origin) {
        let count = costs.natural_lanes(&nodes).min(safe_distance(&conflicts, carried, nest)).max(1);
        stock = stock.min(costs.vector(&nodes, &Lanes::new(&flow, root), count, true) / f64::from(count));
    }
    tracing::debug!(stock, cost = best.cost, rewrites = ?best.plan.rewrites, "loop with dependences");
    if stock >= LEAST_GAIN * best.cost || context.options.ignore_cost { Ok(best.plan) } else { Err(Obstacle::NoGain) }
}

/// The most lanes that LLVM gives the loop, as far as constant distances tell. It keeps the order of the text, and
/// avoids loads that overlap recent stores.
fn safe_distance(conflicts: &Conflicts, carried: Vec<Pair>, nest: &Nest) -> u32 {
    let writes = |access| nest.accesses[access].is_write();
    let limiting =
        carried.into_iter().filter(|pair| pair.source > pair.sink || writes(pair.source) && !writes(pair.sink));
    limiting
        .filter_map(|pair| conflicts.distance(pair, nest.root()).constant()?.try_into().ok())
        .min()
        .unwrap_or(u32::MAX)
}

/// When the loop is long enough for vectors.
struct Length {
    enough: Cond,
    /// Whether that is worth a test of its own.
    always_tested: bool,
}

struct Attempt {
    plan: Plan,
    /// Of one iteration.
    cost: f64,
    /// The bound that recurrences set on an iteration.
    latency: f64,
    /// Whether LLVM's vectorizer must fail on the loop, at the latest in its own run-time test.
    beyond_llvm: bool,
}

impl Attempt {
    /// `scalar` is the cost of an iteration of the original.
    fn new(
        context: &Context,
        original: &Nest,
        routes: Option<Routes>,
        length: &Length,
        scalar: f64,
    ) -> Result<Self, Obstacle> {
        let (mut nest, root, mut rewrites) = (original.clone(), original.root(), BTreeSet::new());
        let mut guarantee = Guarantee::new(&nest);
        for groups in Guarantee::rivals(&nest, &nest.accesses_in(root).collect_vec()) {
            guarantee.separate(&groups, Vec::new())?;
        }
        let pledges = guarantee.into_pledges();

        let mut released = Vec::new();
        if let Some(routes) = routes {
            released = routes.apply(&mut nest, root, &mut rewrites);
            if released.is_empty() {
                occlude::remove_occluded(&mut nest, root, &mut rewrites);
            }
        }
        let mut worthwhile = length.enough.clone();
        let mut beyond_llvm = false;
        if released.is_empty() && nest.is_editable() && context.options.allows(Family::Split) {
            match split::find(&nest, root) {
                Some(Cuts::At { points, break_dependence }) => {
                    beyond_llvm = break_dependence;
                    nest.split_at(root, &points);
                    rewrites.insert(Rewrite::Split);
                    for id in nest.body.loops_in(None).into_iter().filter(|&id| !is_short(&nest, id)).collect_vec() {
                        if break_dependence {
                            hoist_loads(&mut nest, id, &mut rewrites);
                        } else if vectors_fill_lines(context) {
                            // Each load of a stencil's neighbour would straddle two cache lines, which costs more
                            // than a shuffle.
                            reuse_loads(&mut nest, id, &mut rewrites);
                        }
                    }
                }
                Some(Cuts::Periodic(remainder)) => {
                    if let SymbolKind::Remainder(_, period) = &*nest.symbols.kind(remainder)
                        && !context.options.ignore_cost
                    {
                        worthwhile = Cond::all([worthwhile, Cond::non_negative(period - FEWEST_ITERATIONS)]);
                    }
                    nest.split_by_period(root, remainder);
                    rewrites.insert(Rewrite::Periods);
                }
                None => {}
            }
        }

        let (flow, conflicts) = (Dataflow::new(&nest), Conflicts::new(&nest, Shapes::Proved));
        let mut pieces = Pieces {
            context,
            flow: &flow,
            conflicts: &conflicts,
            released,
            scalar,
            guarantee: Guarantee::resume(&nest, pledges),
            rewrites,
            costs: Vec::new(),
            latency: 0.0,
            beyond_llvm,
        };
        let steps = super::as_written(&flow, None, &mut |id| pieces.schedule(id))?;
        let Pieces { mut guarantee, rewrites, costs, latency, beyond_llvm, .. } = pieces;
        guarantee.computable_bounds(true)?;
        if length.always_tested {
            guarantee.require(Check::Holds(worthwhile.clone()));
        }
        let cost = Some(costs.iter().sum::<f64>() / costs.len() as f64)
            .filter(|_| !costs.is_empty())
            .ok_or(Obstacle::TooShort)?;
        Ok(Self {
            plan: super::assemble(context, &nest, steps, &guarantee, worthwhile, rewrites),
            cost,
            latency,
            beyond_llvm,
        })
    }
}

/// Schedules the loops that simplification has left, one at a time.
struct Pieces<'a> {
    context: &'a Context<'a>,
    flow: &'a Dataflow<'a>,
    conflicts: &'a Conflicts<'a>,
    /// Pairs of a store and a load that may run in either order.
    released: Vec<(NodeId, NodeId)>,
    /// The cost of an iteration of the original loop.
    scalar: f64,
    guarantee: Guarantee<'a>,
    rewrites: BTreeSet<Rewrite>,
    /// The cost of an iteration in each long piece.
    costs: Vec<f64>,
    latency: f64,
    beyond_llvm: bool,
}

impl Pieces<'_> {
    fn schedule(&mut self, id: LoopId) -> Result<Vec<Step>, Obstacle> {
        let (flow, nest) = (self.flow, self.flow.nest);
        let (nodes, accesses, lanes) = (flow.live_in(id), flow.accesses_in(id), Lanes::new(flow, id));
        if nodes.is_empty() || is_short(nest, id) {
            return Ok(vec![Step::For(For::whole(nest, id, Kind::Finished, vec![Step::run(nodes)]))]);
        }
        let costs = Costs { flow, target: self.context.target };
        let widest = costs.strip_lanes(&nodes);
        let mut pairs = self.conflicts.in_loop(&accesses, id);
        pairs.retain(|pair| !self.released.contains(&(nest.accesses[pair.source].node, nest.accesses[pair.sink].node)));
        pairs.retain(|&pair| !self.rule_out(&lanes, pair, &accesses, widest));
        // A conflict that a test only keeps out of one strip is gone from `pairs`, and so from the legality check.
        let complete = !self.rewrites.contains(&Rewrite::SafeDistance);

        // Fewer lanes leave out the dependences that are at least that far.
        let counts = std::iter::successors(Some(widest), |&count| Some(count / 2)).take_while(|&count| count >= 2);
        let orders = counts
            .map(|count| Order::new(&lanes, &costs, self.conflicts, &pairs, complete, count))
            .take_while_inclusive(Order::has_scalar_part);
        let (order, cost) = orders
            .map(|order| (order.cost(&costs), order))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(cost, order)| (order, cost))
            .ok_or(Obstacle::NoGain)?;
        self.latency = self.latency.max(order.latency(&costs));
        if nest.body.loops.len() == 1
            && LEAST_GAIN * cost > self.scalar.max(self.latency)
            && !self.context.options.ignore_cost
        {
            // The attempt will be dropped, so it is not worth the legality check.
            self.costs.push(f64::INFINITY);
            self.rewrites.extend(order.has_scalar_part().then_some(Rewrite::Distribute));
            return Ok(Vec::new());
        }
        let start = order.is_all_vector().then(|| aligned_start(self.context, flow, id, order.count)).flatten();
        self.rewrites.extend(start.as_ref().map(|_| Rewrite::Align));
        let steps = order.steps(&costs, start);
        Legality::new(flow, self.conflicts, &steps).check(&pairs).map_err(|violation| {
            tracing::debug!(?violation, "the sorted loop is not legal");
            Obstacle::NoGain
        })?;

        // A load whose value is merged with forwarded ones still reads what the strip before has just stored.
        let stalls = self.released.iter().map(|pair| pair.1).unique().count();
        self.costs.push(cost + stalls as f64 * STALL / f64::from(order.count));
        self.beyond_llvm |= order.reorders || order.has_scalar_part();
        let done = [
            (Rewrite::Vector, true),
            (Rewrite::Reorder, order.reorders),
            (Rewrite::Distribute, !order.is_all_vector()),
            (Rewrite::SafeDistance, order.count < widest),
        ];
        self.rewrites.extend(done.into_iter().filter(|each| each.1).map(|each| each.0));
        Ok(steps)
    }

    /// Replaces a carried conflict that runs against the text, and whose distance is a parameter, by a test: that
    /// the distance is at least a strip, or that the two parts of the array never meet.
    fn rule_out(&mut self, lanes: &Lanes, pair: Pair, accesses: &[AccessId], count: u32) -> bool {
        let nest = self.flow.nest;
        let (source, sink) = (&nest.accesses[pair.source], &nest.accesses[pair.sink]);
        if pair.level == Level::Within || pair.source <= pair.sink {
            return false;
        }
        let gap = &sink.offset - &source.offset;
        let stride =
            source.offset.coefficient(nest.bounds[&lanes.along].counter).and_then(|stride| stride.as_constant());
        let regular = gap.degree() > 0
            && nest.symbols.is_parametric(&gap)
            && nest.is_invariant(&nest.arrays[source.array].address, lanes.along);
        match stride
            .zip(sink.bytes.as_constant())
            .filter(|_| regular && matches!(lanes.walk(pair.source), Walk::Unit | Walk::Strided(_)))
        {
            Some((stride, bytes)) if nest.symbols.is_parametric(&source.bytes) => {
                // The sink's bytes in the other iterations of a strip, relative to the source's.
                let (near, far) = (stride, stride * i128::from(count - 1));
                let later = Span { start: gap + near.min(far), length: ((far - near).abs() + bytes).into() };
                self.guarantee.require(Check::Apart {
                    spans: [Span { start: Poly::ZERO, length: source.bytes.clone() }, later],
                    in_place: Vec::new(),
                });
                self.rewrites.insert(Rewrite::SafeDistance);
                true
            }
            _ => self.guarantee.separate_parts(pair, lanes.along, accesses, |_| Vec::new()).is_ok(),
        }
    }
}
