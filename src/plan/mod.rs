//! Decides what to do with a nest. The result is a [`Plan`], or the [`Obstacle`] that rules every plan out.

mod annotate;
mod cost;
mod dataflow;
mod forward;
pub(crate) mod fusion;
mod guarantee;
mod inner;
mod lanes;
mod legality;
mod obstacle;
mod occlude;
mod overlap;
mod parallel;
mod recurrence;
mod reorder;
mod restructure;
mod schedule;
mod split;
mod strips;
mod target;
pub(crate) mod threads;
pub(crate) mod triage;
pub(crate) mod verdict;
pub(crate) mod vliw;
mod watch;

use std::collections::BTreeSet;

use cost::Costs;
pub(crate) use dataflow::Dataflow;
use guarantee::Guarantee;
pub(crate) use obstacle::{Obstacle, Refusal};
pub(crate) use recurrence::Combiner;
pub(crate) use schedule::{For, Kind, Plan, Rewrite, Run, Scopes, Step, Strip};
pub(crate) use target::{Layout, Machine, Slots, Target};

use crate::flow::{self, Conflicts, DependenceGraph, Shapes};
use crate::model::{Cond, Directive, End, Function, Item, LoopId, Nest, Op, Preamble, Sweep};
use crate::options::{Family, Limit, Options};
use crate::ssa::ArraySsa;

/// A loop with fewer iterations is left alone.
const FEWEST_ITERATIONS: i128 = 8;

#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub function: &'a Function,
    pub target: &'a dyn Target,
    pub options: &'a Options,
}

impl Context<'_> {
    fn require(&self, family: Family) -> Result<(), Obstacle> {
        if self.options.allows(family) { Ok(()) } else { Err(Obstacle::Disabled(family)) }
    }

    /// A loop with a pragma keeps its shape, so that the pragma still means what it did.
    fn require_free_hand(&self, nest: &Nest) -> Result<(), Obstacle> {
        let tuned = nest.body.loops.values().any(|each| self.function.loops[each.origin].directive != Directive::None);
        if tuned { Err(Refusal::Pragma.into()) } else { Ok(()) }
    }
}

/// The plan for a nest that is one loop.
pub(crate) fn choose(context: &Context, nest: &Nest) -> Result<Plan, Obstacle> {
    if let Some(&exit) = nest.live_exits.first() {
        return Err(Obstacle::EarlyExit(exit));
    }
    if nest.body.continuation.is_none() || !nest.body.loops_in(None).into_iter().all(|id| nest.is_counted(id)) {
        return Err(Obstacle::Uncounted);
    }
    let plan = match context.target.machine().slots {
        _ if !nest.body.calls.is_empty() => restructure::plan(context, nest).map_err(|_| Obstacle::InnerLoops)?,
        Some(slots) => vliw::choose(context, nest, slots)?,
        None => for_vectors(context, nest)?,
    };
    if plan.preamble.iter().any(|step| !matches!(step, Preamble::Compute(_))) {
        context.require(Family::Version)?;
    }
    if Step::size(&plan.steps) > context.options.limit(Limit::Growth) {
        return Err(Refusal::Limit(Limit::Growth, context.options.limit(Limit::Growth)).into());
    }
    Ok(plan)
}

fn for_vectors(context: &Context, nest: &Nest) -> Result<Plan, Obstacle> {
    if nest.body.is_innermost(nest.root()) { single_loop(context, nest) } else { whole_nest(context, nest) }
}

fn single_loop(context: &Context, nest: &Nest) -> Result<Plan, Obstacle> {
    if inner::is_piecewise(nest, nest.root()) {
        return inner::plan(context, nest).or_else(|_| keep_shape(context, nest));
    }
    keep_shape(context, nest).or_else(|obstacle| match obstacle {
        Obstacle::Dependence(_) | Obstacle::Recurrence(_) | Obstacle::Scalar(_) => {
            watch::plan(context, nest).or_else(|_| inner::plan(context, nest)).map_err(|_| obstacle)
        }
        _ => Err(obstacle),
    })
}

fn whole_nest(context: &Context, nest: &Nest) -> Result<Plan, Obstacle> {
    if let Ok(plan) = restructure::plan(context, nest) {
        return Ok(plan);
    }
    let regular = nest.body.loops.keys().all(|id| !nest.body.is_innermost(id) || !inner::is_piecewise(nest, id));
    match regular.then(|| keep_shape(context, nest)) {
        Some(outcome @ (Ok(_) | Err(Obstacle::LeftToLlvm))) => outcome,
        _ => Err(Obstacle::InnerLoops),
    }
}

/// Keeps the loops as they are, and lets all innermost ones vectorize under one test before the nest.
fn keep_shape(context: &Context, nest: &Nest) -> Result<Plan, Obstacle> {
    context.require(Family::Annotate)?;
    let (flow, root) = (Dataflow::new(nest), nest.root());
    let innermost: Vec<LoopId> = nest.body.loops.keys().filter(|&id| nest.body.is_innermost(id)).collect();
    let worthwhile = long_enough(context, nest, &innermost)?;
    innermost.iter().try_for_each(|&id| annotate::variables_allow(&flow, id))?;
    let ssa = ArraySsa::new(context.function, Some(nest.body.loops[root].origin), nest);
    let graph = DependenceGraph::new(
        &Conflicts::new(nest, Shapes::Proved),
        &ssa,
        &[flow::Kind::Flow, flow::Kind::Anti, flow::Kind::Output],
    );
    let mut guarantee = Guarantee::new(nest);
    let mut needless = true;
    let steps = as_written(&flow, None, &mut |id| {
        let annotated = annotate::plan(context, &flow, &graph, id, &mut guarantee)?;
        needless &= annotated.needless;
        Ok(vec![annotated.step])
    })?;
    if needless && !context.options.ignore_cost {
        return Err(Obstacle::LeftToLlvm);
    }
    guarantee.computable_bounds(false)?;
    Ok(assemble(context, nest, steps, &guarantee, worthwhile, [Rewrite::Parallel].into()))
}

/// The condition that the loops are long enough to repay a test.
fn long_enough(context: &Context, nest: &Nest, loops: &[LoopId]) -> Result<Cond, Obstacle> {
    if context.options.ignore_cost {
        return Ok(Cond::TRUE);
    }
    let long = loops.iter().map(|id| {
        let trips = nest.bounds[id].trips().expect("the loop is counted");
        match nest.extreme(&trips, End::High, Sweep::WHOLE) {
            _ if nest.symbols.interval(&trips).high < FEWEST_ITERATIONS => Cond::FALSE,
            Some(longest) => Cond::non_negative(longest - FEWEST_ITERATIONS),
            None => Cond::TRUE,
        }
    });
    Some(Cond::any(long)).filter(|cond| !cond.is_false()).ok_or(Obstacle::TooShort)
}

/// The items of `parent` in their own order, with each innermost loop as `innermost` schedules it.
fn as_written(
    flow: &Dataflow,
    parent: Option<LoopId>,
    innermost: &mut dyn FnMut(LoopId) -> Result<Vec<Step>, Obstacle>,
) -> Result<Vec<Step>, Obstacle> {
    let nest = flow.nest;
    let mut steps = Vec::new();
    for items in nest.body.items(parent).chunk_by(|a, b| matches!((a, b), (Item::Node(_), Item::Node(_)))) {
        match items[0] {
            Item::Loop(id) if nest.body.is_innermost(id) => steps.extend(innermost(id)?),
            Item::Loop(id) => {
                steps.push(Step::For(For::whole(nest, id, Kind::Serial, as_written(flow, Some(id), innermost)?)))
            }
            Item::Node(_) => {
                steps.extend(Some(flow.live_nodes(items)).filter(|nodes| !nodes.is_empty()).map(Step::run))
            }
        }
    }
    Ok(steps)
}

fn assemble(
    context: &Context,
    nest: &Nest,
    steps: Vec<Step>,
    guarantee: &Guarantee,
    worthwhile: Cond,
    mut rewrites: BTreeSet<Rewrite>,
) -> Plan {
    let (body, preamble) = (&nest.body, guarantee.preamble(worthwhile));
    let scopes = if context.options.allows(Family::Scopes) && holds_in_outer_loops(context, nest) {
        guarantee.scopes()
    } else {
        Scopes::default()
    };
    let done = [
        (Rewrite::Hoist, preamble.iter().any(|step| matches!(step, Preamble::Compute(_)))),
        (Rewrite::Register, nest.accesses.values().any(|access| access.is_write() && access.site.parent.is_none())),
        (Rewrite::NoExit, body.nodes.values().any(|node| node.op == Op::Exit)),
        (Rewrite::Arms, !body.arms.is_empty()),
        (Rewrite::Scopes, !scopes.groups.is_empty()),
    ];
    rewrites.extend(done.into_iter().filter(|each| each.1).map(|each| each.0));
    Plan { nest: nest.clone(), preamble, launch: None, steps, scopes, rewrites }
}

/// Whether what a test shows about the nest's arrays stays true for all iterations of the loops around the nest.
/// GVN trusts an alias scope across those iterations, wherever it is declared.
fn holds_in_outer_loops(context: &Context, nest: &Nest) -> bool {
    let function = context.function;
    let around = std::iter::successors(function.loops[nest.body.loops[nest.root()].origin].parent, |&id| {
        function.loops[id].parent
    });
    let Some(outermost) = around.last() else { return true };
    let bounds = nest.bounds.values().flat_map(|bounds| bounds.upper.iter().chain([&bounds.lower]).cloned());
    let mut nodes = nest
        .accesses
        .keys()
        .map(|id| nest.address(id))
        .chain(bounds)
        .flat_map(|poly| nest.symbols.nodes(&poly).collect::<Vec<_>>());
    nodes.all(|node| {
        let block = nest.body[node].origin.and_then(|origin| function.values[origin].block);
        nest.body[node].outside && block.is_none_or(|block| !function.loops[outermost].contains(block))
    })
}
