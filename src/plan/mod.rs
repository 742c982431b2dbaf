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
mod lines;
mod obstacle;
mod occlude;
mod overlap;
mod parallel;
mod parts;
mod recurrence;
mod reorder;
mod restructure;
mod reuse;
mod schedule;
mod split;
mod strips;
mod target;
pub(crate) mod threads;
pub(crate) mod triage;
pub(crate) mod verdict;
pub(crate) mod vliw;
mod watch;

use std::cell::LazyCell;

use itertools::Itertools;

use annotate::keep_shape;
use cost::Costs;
pub(crate) use dataflow::Dataflow;
use guarantee::Guarantee;
pub(crate) use obstacle::{Obstacle, Refusal};
use parts::{as_written, assemble, holds_in_outer_loops, long_enough, require_counted};
pub(crate) use recurrence::Combiner;
pub(crate) use schedule::{For, Form, Kind, Plan, Prefetches, Rewrite, Run, Scopes, Step, Strip, Work, team};
pub(crate) use target::{Layout, Machine, Slots, Target};

use crate::model::{Directive, Function, Nest, Op, Preamble};
use crate::options::{Family, Limit, Options};
use crate::ssa::{Conflicts, Shapes};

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

    /// LLVM 22 forwards a store to a load of the next iteration, even past a narrower store to the same bytes, as soon
    /// as it knows the other arrays to be disjoint. So it is not told where there are such stores.
    fn allows_scopes(&self, nest: &Nest) -> bool {
        let conflicts = LazyCell::new(|| Conflicts::new(nest, Shapes::Proved));
        let stores = nest.accesses.iter().filter(|(_, access)| matches!(nest.body[access.node].op, Op::Store { .. }));
        let mut pairs = stores.collect_vec().into_iter().tuple_combinations();
        self.options.allows(Family::Scopes)
            && pairs.all(|((a, x), (b, y))| x.array != y.array || x.bytes == y.bytes || conflicts.interleave(a, b))
    }

    fn require_small(&self, steps: &[Step]) -> Result<(), Obstacle> {
        let most = self.options.limit(Limit::Growth);
        if Step::size(steps) > most { Err(Refusal::Limit(Limit::Growth, most).into()) } else { Ok(()) }
    }

    /// A loop with a pragma keeps its shape, so that the pragma still means what it did.
    fn require_free_hand(&self, nest: &Nest) -> Result<(), Obstacle> {
        let tuned = nest.body.loops.values().any(|each| self.function.loops[each.origin].directive != Directive::None);
        if tuned { Err(Refusal::Pragma.into()) } else { Ok(()) }
    }
}

/// The plan for a nest that is one loop.
pub(crate) fn choose(context: &Context, nest: &Nest) -> Result<Plan, Obstacle> {
    require_counted(nest, nest.body.loops_in(None))?;
    let plan = match context.target.machine().slots {
        _ if !nest.body.calls.is_empty() => restructure::plan(context, nest).map_err(|_| Obstacle::InnerLoops)?,
        Some(slots) => vliw::choose(context, nest, slots)?,
        None => for_vectors(context, nest)?,
    };
    if plan.preamble.iter().any(Preamble::is_test) {
        context.require(Family::Version)?;
    }
    context.require_small(&plan.steps)?;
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
    let regular = nest.body.innermost_loops().into_iter().all(|id| !inner::is_piecewise(nest, id));
    match regular.then(|| keep_shape(context, nest)) {
        Some(outcome @ (Ok(_) | Err(Obstacle::LeftToLlvm))) => outcome,
        _ => Err(Obstacle::InnerLoops),
    }
}
