//! Spreads a parallel loop over threads, with the storage that its verdict asks for.
//!
//! ```text
//! for (i = 0; i < n; i++) BODY        on each thread, for each of its chunks:  for (i = from; i < to; i++) BODY
//! ```
//!
//! The loops are emitted as they are written. When the pass comes to the function that holds them, it plans them for
//! one thread like any others.

use itertools::Itertools;

use super::{Planner, latest};
use crate::model::{IntOp, LoopId, Nest, NodeId, Op, Type, VariableId};
use crate::plan::team::{Launch, Outcome, Shape, Spread, Team};
use crate::plan::verdict::Parallel;
use crate::plan::{Combiner, Context, Dataflow, For, Form, Obstacle, Plan};

/// With fewer iterations, an outer loop leaves the threads to the loops inside it.
const FEWEST_ITERATIONS: i128 = 4;

pub(super) fn plan(context: &Context, nest: &Nest, parallel: &Parallel) -> Result<Plan, Obstacle> {
    let (mut nest, root) = (nest.clone(), nest.root());
    let trips = nest.bounds[&root].trips().expect("a parallel loop is counted");
    if nest.symbols.interval(&trips).high < FEWEST_ITERATIONS && !context.options.ignore_cost {
        return Err(Obstacle::TooShort);
    }
    let first_new = nest.body.nodes.next_key();
    let flags = parallel.overwritten.iter().map(|&id| (id, latest::add_flag(&mut nest, id))).collect_vec();
    let flow = Dataflow::new(&nest);
    let mut planner = Planner::new(context, &flow);
    let needed = |node: NodeId| flow.is_live(node) || node >= first_new && !flow.floats(node);
    let each = For { body: planner.as_written(&nest.body.loops[root].items, &needed), ..planner.bare_loop(root) };
    let work = planner.decisive(planner.estimator().repeat(&each));

    let variables = nest.body.variables.iter().filter(|(_, each)| each.carrier == root && needed(each.update));
    let variables = variables.map(|(id, _)| Ok((id, outcome(&nest, parallel, &flags, id)?)));
    let reloaded = parallel.reloaded.iter().map(|&(id, load)| (id, nest.accesses[load].node)).collect_vec();
    let replicas = planner.replicas(parallel)?;
    let mut launch = Launch { apart: parallel.apart.clone(), replicas, ..planner.launch(work.clone()) };
    planner.add_scans(&mut launch, &parallel.scans, &reloaded)?;
    let spread = Spread {
        each,
        slice: None,
        even: planner.is_even(root),
        variables: variables.collect::<Result<_, Obstacle>>()?,
        reloaded,
    };
    let forms = [
        (Form::Spread, true),
        (Form::Balanced, !spread.even),
        (Form::Covered, parallel.hopes),
        (Form::Reduction, !parallel.reductions.is_empty()),
        (Form::LastWrite, !flags.is_empty()),
        (Form::Errno, !parallel.errno.is_empty()),
    ];
    planner.forms.extend(forms.into_iter().filter(|form| form.1).map(|form| form.0));

    let running = parallel.reductions.iter().map(|each| &each.nodes);
    let team = Team {
        inputs: planner.inputs(&spread.each.body),
        shape: Shape::Spread(spread),
        work,
        scopes: planner.scopes(&parallel.disjoint),
        regrouped: running.chain(parallel.array_reductions.iter().map(|each| &each.nodes)).flatten().copied().collect(),
        sets_errno: !parallel.errno.is_empty(),
        descends: planner.descends(root),
    };
    let steps = planner.in_place_of_root(team, &needed);
    planner.finish(parallel.preamble.clone(), launch, steps)
}

fn outcome(
    nest: &Nest,
    parallel: &Parallel,
    flags: &[(VariableId, VariableId)],
    id: VariableId,
) -> Result<Outcome, Obstacle> {
    if let Some(reduction) = parallel.reductions.iter().find(|each| each.variable == id) {
        let is_typed = nest.body.variables[id].ty != Type::Other;
        let may_reorder = reduction.combiner.may_reorder() && is_typed;
        return may_reorder.then_some(Outcome::Combined(reduction.combiner)).ok_or(Obstacle::Recurrence(id));
    }
    Ok(match flags.iter().find(|pair| pair.0 == id || pair.1 == id) {
        Some(&(_, flag)) if flag == id => Outcome::Combined(Combiner::Int(IntOp::Or)),
        Some(&(_, flag)) => Outcome::LastWritten(flag),
        None => Outcome::Last,
    })
}

impl Planner<'_> {
    /// Whether all iterations of a loop run the same inner loops and calls, for equally long.
    pub(super) fn is_even(&self, id: LoopId) -> bool {
        let (nest, body) = (self.nest, &self.nest.body);
        let is_steady = |poly| nest.is_steady(poly, id);
        let is_certain = |guard: Option<NodeId>| {
            guard.is_none_or(|guard| nest.conds.get(&guard).is_some_and(|cond| cond.atoms().into_iter().all(is_steady)))
        };
        let is_regular = |inner: LoopId| {
            let bounds = &nest.bounds[&inner];
            bounds.counted && bounds.ends().all(is_steady) && is_certain(body.loops[inner].site.guard)
        };
        let is_plain = |&node: &NodeId| match body[node].op {
            Op::Call | Op::Pure { widens: false, .. } => false,
            _ => body[node].site.parent != Some(id) || is_certain(body[node].site.guard),
        };
        body.loops_in(Some(id)).into_iter().all(is_regular) && self.flow.live_in(id).iter().all(is_plain)
    }
}
