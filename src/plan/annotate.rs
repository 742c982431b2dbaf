//! Hands an innermost loop to LLVM's vectorizer, marked as free of dependences through memory.
//!
//! ```text
//! for (i = 0; i < s->n; i++)        n = s->n;  if (a and b are apart or equal, and a misses s->n)
//!   a[i] = 2 * b[i];                  parallel for (i = 0; i < n; i++) a[i] = 2 * b[i];
//! ```
//!
//! The mark is true if the dependence graph has no edge that the loop carries, other than those that a run-time test
//! rules out, and all other arrays are disjoint or used exactly in place.

use super::cost::LOOP_OVERHEAD;
use super::lanes::{Lanes, Walk, widens};
use super::recurrence::{Recurrence, dependents, recurrences};
use super::{
    Context, Costs, Dataflow, For, Guarantee, Kind, Obstacle, Plan, Rewrite, Step, as_written, assemble, long_enough,
};
use crate::flow::{self, DependenceGraph};
use crate::model::{Access, AccessId, LoopId, Nest, NodeId, Op, VariableId};
use crate::options::Family;
use crate::sets::Answer;
use crate::ssa::{ArraySsa, Conflicts, Level, Pair, Shapes};

/// How much faster the vector loop must promise to be.
pub(super) const LEAST_GAIN: f64 = 1.3;

struct Annotated {
    step: Step,
    /// Whether LLVM alone would do as well.
    needless: bool,
}

/// Keeps the loops as they are, and lets all innermost ones vectorize under one test before the nest.
pub(super) fn keep_shape(context: &Context, nest: &Nest) -> Result<Plan, Obstacle> {
    context.require(Family::Annotate)?;
    let flow = Dataflow::new(nest);
    let innermost = nest.body.innermost_loops();
    let worthwhile = long_enough(context, nest, &innermost)?;
    innermost.iter().try_for_each(|&id| variables_allow(&flow, id))?;
    let [conflicts, with_shapes] = [Shapes::Proved, Shapes::Assumed].map(|shapes| Conflicts::new(nest, shapes));
    if let Some(pair) = innermost.iter().find_map(|&id| fixed_dependence(&flow, &with_shapes, id)) {
        return Err(Obstacle::Dependence(pair));
    }
    let mut guarantee = Guarantee::new(nest);
    let mut needless = true;
    let steps = as_written(&flow, None, &mut |id| {
        let ssa = ArraySsa::new(context.function, Some(nest.body.loops[id].origin), nest);
        let kinds = [flow::Kind::Flow, flow::Kind::Anti, flow::Kind::Output];
        let graph = DependenceGraph::at_levels(&conflicts, &ssa, &kinds, |level| level.is_in_run_of(id));
        let annotated = plan(context, &flow, &graph, &with_shapes, id, &mut guarantee)?;
        needless &= annotated.needless;
        Ok(vec![annotated.step])
    })?;
    if needless && !context.options.ignore_cost {
        return Err(Obstacle::LeftToLlvm);
    }
    guarantee.computable_bounds(false)?;
    Ok(assemble(context, nest, steps, &guarantee, worthwhile, [Rewrite::Parallel].into()))
}

/// Whether LLVM's vectorizer can deal with what the loop carries in variables. This needs no solver, so it comes first.
fn variables_allow(flow: &Dataflow, id: LoopId) -> Result<(), Obstacle> {
    let ordered = recurrences(flow, id).into_iter().find(|each| each.1.is_ordered()).map(|each| each.0);
    ordered.or_else(|| hard_delay(flow, id, &flow.live_in(id))).map_or(Ok(()), |each| Err(Obstacle::Recurrence(each)))
}

/// A conflict between iterations, of accesses that differ only by a constant. No test can rule that out, so it saves
/// building the graph.
fn fixed_dependence(flow: &Dataflow, conflicts: &Conflicts, id: LoopId) -> Option<Pair> {
    let (nest, accesses) = (flow.nest, flow.accesses_in(id));
    let are_alike = |a: &Access, b: &Access| a.array == b.array && (&a.offset - &b.offset).as_constant().is_some();
    let writes = accesses.iter().filter(|&&write| nest.accesses[write].is_write());
    let alike =
        itertools::iproduct!(writes, &accesses).filter(|(a, b)| are_alike(&nest.accesses[**a], &nest.accesses[**b]));
    let pairs = alike.flat_map(|(&a, &b)| [(a, b), (b, a)]).map(|(source, sink)| Pair {
        source,
        sink,
        level: Level::Carried(id),
    });
    pairs.into_iter().find(|&pair| conflicts.test(pair) != Answer::No)
}

/// For a loop that [`variables_allow`].
fn plan(
    context: &Context,
    flow: &Dataflow,
    graph: &DependenceGraph,
    with_shapes: &Conflicts,
    id: LoopId,
    guarantee: &mut Guarantee,
) -> Result<Annotated, Obstacle> {
    let nest = flow.nest;
    let (nodes, accesses, lanes) = (flow.live_in(id), flow.accesses_in(id), Lanes::new(flow, id));
    let costs = Costs { flow, target: context.target };
    let in_place = |groups: &[Vec<AccessId>; 2]| {
        if may_be_in_place(&lanes, groups) { Guarantee::in_place(nest, groups) } else { Vec::new() }
    };
    let inside = |pair: &Pair| accesses.contains(&pair.source) && accesses.contains(&pair.sink);

    for pair in graph.dependences().map(|dependence| dependence.pair).filter(inside) {
        if pair.level == Level::Carried(id) {
            if let Err(obstacle) = guarantee.separate_parts(pair, id, &accesses, in_place) {
                (with_shapes.test(pair) == Answer::No)
                    .then(|| guarantee.shape(nest.accesses[pair.source].array))
                    .ok_or(obstacle)?;
            }
        } else if pair.level == Level::Within && nest.accesses[pair.source].is_write() && is_interleaved(&lanes, pair) {
            guarantee.separate_parts(pair, id, &accesses, |_| Vec::new())?;
        }
    }
    let mut serves_in_place = false;
    for groups in Guarantee::rivals(nest, &accesses) {
        let equalities = in_place(&groups);
        serves_in_place |= !equalities.is_empty() && is_transform(flow, &groups);
        guarantee.separate(&groups, equalities)?;
    }

    if let Some(&node) = costs.with_floating(&nodes).iter().find(|&&node| !widens(flow, node)) {
        return Err(Obstacle::Scalar(node));
    }
    let count = costs.natural_lanes(&nodes).max(1);
    let gain = (costs.scalar(&nodes) + LOOP_OVERHEAD) * f64::from(count)
        / (costs.vector(&nodes, &lanes, count, true) + LOOP_OVERHEAD);
    tracing::debug!(?id, count, gain, "parallel loop");
    if gain < LEAST_GAIN && !context.options.ignore_cost {
        return Err(Obstacle::NoGain);
    }
    let body = &nest.body;
    let simplified = body.nodes_in(Some(id)).iter().any(|node| body.arms.contains(node) || body[*node].op == Op::Exit)
        || nest.accesses.values().any(|access| access.is_write() && access.site.parent.is_none());
    // A VLIW runs the longer test in order, which costs a short vector loop a tenth of its time.
    serves_in_place &= context.target.machine().slots.is_none();
    let needless = !serves_in_place && !simplified && context.target.stock_accepts(body.loops[id].origin);
    Ok(Annotated { step: Step::For(For::whole(nest, id, Kind::Parallel, vec![Step::run(nodes)])), needless })
}

/// LLVM's vectorizer gathers strided accesses into groups. In a loop marked parallel it does so without regard for
/// dependences within one iteration, and may move an access above a store that it follows.
pub(super) fn is_interleaved(lanes: &Lanes, pair: Pair) -> bool {
    [pair.source, pair.sink].iter().any(|&access| matches!(lanes.walk(access), Walk::Strided(_)))
}

/// Used in place, two groups depend on each other within each iteration, which must not be an interleaved case.
fn may_be_in_place(lanes: &Lanes, groups: &[Vec<AccessId>; 2]) -> bool {
    let nest = lanes.flow.nest;
    let all = || groups.iter().flatten().copied();
    let first_write = all().filter(|&id| nest.accesses[id].is_write()).min();
    // A stride below the size of an access makes neighbouring iterations overlap.
    let clears = |id, stride: i128| nest.accesses[id].bytes.as_constant().is_some_and(|bytes| stride.abs() >= bytes);
    let strided = |id| matches!(lanes.walk(id), Walk::Strided(Some(stride)) if clears(id, stride));
    all().all(|id| lanes.walk(id) == Walk::Unit) || all().all(|id| Some(id) <= first_write && strided(id))
}

/// Whether one group only writes and the other only reads, with some work between: the kind of loop that callers run
/// in place. A mere copy would then do nothing.
fn is_transform(flow: &Dataflow, groups: &[Vec<AccessId>; 2]) -> bool {
    let nest = flow.nest;
    let (writes, reads): (Vec<AccessId>, Vec<AccessId>) =
        groups.iter().flatten().partition(|&&id| nest.accesses[id].is_write());
    let is_loaded = |value: &NodeId| reads.iter().any(|&read| nest.accesses[read].node == *value);
    groups.contains(&writes)
        && !writes.iter().all(|&write| flow.value_operands(nest.accesses[write].node).iter().all(is_loaded))
}

/// A variable whose old value reaches memory before its next one is computed. LLVM's vectorizer needs the next value
/// first, and moves no access to get it.
fn hard_delay(flow: &Dataflow, id: LoopId, nodes: &[NodeId]) -> Option<VariableId> {
    let delays = recurrences(flow, id).into_iter().filter(|each| each.1 == Recurrence::Delay).map(|each| each.0);
    delays.into_iter().find(|&variable| {
        let variable = &flow.nest.body.variables[variable];
        let users = variable.carried.map(|carried| dependents(flow, nodes, carried.current, id)).unwrap_or_default();
        let next = nodes.iter().rposition(|node| flow.inputs(variable.update).contains(node)).unwrap_or(0);
        nodes[..next].iter().any(|&node| users.contains(&node) && !flow.accesses(node).is_empty())
    })
}
