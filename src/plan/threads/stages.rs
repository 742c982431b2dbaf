//! Runs neighbouring serial loops side by side (Knobe and Sarkar, figures 8, 15 and 17).
//!
//! ```text
//! for (i) x[i] = f(x[i - 1]);          thread 0:  for (i) x[i] = f(x[i - 1]);
//! for (i) y[i] = g(y[i - 1], x[i]);    thread 1:  for (i) { wait for x[i];  y[i] = g(y[i - 1], x[i]); }
//! ```
//!
//! Each loop is a *stage*, with the code just before it and what uses its results just after it. Where a stage
//! conflicts with an earlier one at a bounded distance, it follows that one as in a pipeline. Other anti and output
//! dependences are removed by holding the later stage's writes back until all stages have ended.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Planner;
use crate::model::{AccessId, Item, LoopId, Nest, NodeId, Op, Poly, Preamble};
use crate::plan::team::{Launch, Replica, Shape, Stage, Team};
use crate::plan::verdict::Neighbours;
use crate::plan::{Context, Dataflow, Form, Obstacle, Plan, Step, Work};
use crate::sets::Answer;
use crate::ssa::{Conflicts, Level, Pair, Shapes};

/// A stage that would have to stay further behind does not follow.
const LONGEST_LAG: i128 = 1024;
/// The fewest instructions in an iteration. With fewer, moving the data between cores takes as long as the loop.
const LEAST_COST: f64 = 8.0;

/// The live nodes of one stage.
struct Members {
    id: LoopId,
    prologue: Vec<NodeId>,
    epilogue: Vec<NodeId>,
    accesses: Vec<AccessId>,
}

pub(super) fn plan(context: &Context, nest: &Nest) -> Result<Plan, Obstacle> {
    if let Some(&call) = nest.body.calls.keys().filter(|&&call| nest.body[call].site.parent.is_none()).min() {
        return Err(Obstacle::Scalar(call));
    }
    let nest = &with_parameters_held(nest)?;
    let flow = Dataflow::new(nest);
    let mut planner = Planner::new(context, &flow);
    let members = members(&flow);
    let mut linker = Linker {
        neighbours: Neighbours::new(context.function, &flow)?,
        conflicts: Conflicts::new(nest, Shapes::Proved),
        planner: &planner,
        members: &members,
        replicas: Vec::new(),
    };
    let stages: Vec<Stage> = (0..members.len()).map(|index| linker.stage(index)).try_collect()?;
    let Linker { neighbours, replicas, .. } = linker;
    let tests = neighbours.finish();

    let estimator = planner.estimator();
    let cost = |stage: &Stage| estimator.inside(&stage.each).steps(&stage.each.body).nominal();
    planner.require_gain(stages.iter().all(|stage| cost(stage) >= LEAST_COST))?;
    let work = planner.decisive(Work::Least(stages.iter().map(|stage| estimator.repeat(&stage.each)).collect()));
    let follows = stages.iter().any(|stage| !stage.follows.is_empty());
    planner.forms.insert(if follows { Form::Pipeline } else { Form::Regions });
    planner.forms.extend((!replicas.is_empty()).then_some(Form::LastWrite));
    let mut launch = Launch { apart: tests.apart, replicas, ..planner.launch(work.clone()) };
    planner.add_scans(&mut launch, &tests.scans, &[])?;
    let sets_errno = planner.sets_errno(&flow.live_nodes(&nest.body.items));
    planner.forms.extend(sets_errno.then_some(Form::Errno));
    let team = Team { scopes: planner.scopes(&tests.disjoint), sets_errno, ..Team::new(Shape::Stages(stages), work) };
    planner.finish(tests.preamble, launch, vec![team.into()])
}

/// Moves the loads between the loops that bounds, addresses and tests depend on to the preamble.
pub(in crate::plan) fn with_parameters_held(nest: &Nest) -> Result<Nest, Obstacle> {
    let (flow, body) = (Dataflow::new(nest), &nest.body);
    let bounds = nest.bounds.values().flat_map(|bounds| bounds.ends().cloned());
    let ranges = nest.accesses.keys().flat_map(|id| [nest.address(id), nest.accesses[id].bytes.clone()]);
    let tested = nest.assumptions.iter().flat_map(|cond| cond.atoms()).cloned();
    let anchors = bounds.chain(ranges).chain(tested).flat_map(|poly| flow.anchors_of(&poly));
    let held = flow.slice(anchors.filter(|&node| body[node].site.parent.is_none()), |_| true);
    let mut steps = Vec::new();
    let mut written = Vec::new();
    for node in body.nodes_in(None) {
        // A load is moved only if no exit before it depends on another, and nothing before it can write there.
        let is_stable = |&id: &AccessId| {
            let own = nest.accesses[id].array;
            written.iter().all(|&array| array != own && !nest.may_overlap(own, array))
        };
        if held.contains(&node) {
            let is_movable = matches!(body[node].op, Op::Load { .. }) || body.is_speculatable(node);
            let follows_exit = body
                .nodes_in(None)
                .into_iter()
                .take_while(|&each| each != node)
                .any(|each| body[each].op == Op::Exit && !flow.anchors(body[each].site.guard).is_empty());
            if !is_movable || follows_exit || !flow.accesses(node).iter().all(is_stable) {
                return Err(Obstacle::Uncounted);
            }
            steps.push(Preamble::Compute(node));
        }
        let writes = flow.accesses(node).iter().map(|&id| &nest.accesses[id]).filter(|access| access.is_write());
        written.extend(writes.map(|access| access.array));
    }
    // A load's address may rest on an assumption about the loads before it, so each is tested as early as it can be.
    for step in nest.preamble.iter().rev() {
        let Preamble::Check(check) = step else { unreachable!("a chain of loops holds no value") };
        steps.insert(nest.earliest_place(&steps, check), step.clone());
    }
    let mut nest = nest.clone();
    nest.preamble = steps;
    Ok(nest)
}

/// Gives each node between two loops to the first if it uses that loop's results, and to the second otherwise.
fn members(flow: &Dataflow) -> Vec<Members> {
    let body = &flow.nest.body;
    let (mut all, mut prologue): (Vec<Members>, _) = (Vec::new(), Vec::new());
    for &item in &body.items {
        match (item, all.last_mut()) {
            (Item::Loop(id), _) => {
                let prologue = std::mem::take(&mut prologue);
                all.push(Members { id, prologue, epilogue: Vec::new(), accesses: Vec::new() });
            }
            (Item::Node(node), _) if !flow.is_live(node) => {}
            (Item::Node(node), Some(last))
                if matches!(body[node].op, Op::Read(_))
                    || flow.inputs(node).iter().any(|input| last.epilogue.contains(input)) =>
            {
                last.epilogue.push(node);
            }
            (Item::Node(node), _) => prologue.push(node),
        }
    }
    all.last_mut().expect("a chain has loops").epilogue.extend(prologue);
    for stage in &mut all {
        let nodes = [&stage.prologue[..], &flow.live_in(stage.id), &stage.epilogue].concat();
        stage.accesses = nodes.into_iter().flat_map(|node| flow.accesses(node)).copied().collect();
    }
    all
}

/// Finds what ties each stage to those before it.
struct Linker<'p, 'a> {
    planner: &'p Planner<'a>,
    members: &'p [Members],
    conflicts: Conflicts<'a>,
    neighbours: Neighbours<'a>,
    replicas: Vec<Replica>,
}

impl Linker<'_, '_> {
    fn stage(&mut self, index: usize) -> Result<Stage, Obstacle> {
        let (planner, own) = (self.planner, &self.members[index]);
        let Planner { flow, nest, .. } = *planner;
        let each = planner.whole_loop(own.id);
        let [prologue, epilogue] = [&own.prologue, &own.epilogue].map(|nodes| vec![Step::run(nodes.clone())]);
        // A variable of this loop that starts from an earlier loop's result is written in that loop's epilogue.
        let starts_outside = nest.body.variables.iter().find(|(_, variable)| {
            let start = variable.carried.map(|carried| carried.start).filter(|&start| flow.is_live(start));
            variable.carrier == own.id && start.is_some_and(|start| !own.prologue.contains(&start))
        });
        if let Some((variable, _)) = starts_outside {
            return Err(Obstacle::Recurrence(variable));
        }
        if !planner.inputs(&[&prologue[..], &[Step::For(each.clone())], &epilogue].concat()).is_empty() {
            return Err(Obstacle::NoGain);
        }
        let results = nest.body.continuation.iter().flat_map(|after| &after.results).map(|result| result.1);
        let mut outputs = flow.anchors(results);
        outputs.retain(|node| own.prologue.contains(node) || own.epilogue.contains(node));

        let (mut lags, first_replica) = (FxHashMap::default(), self.replicas.len());
        for array in own.accesses.iter().map(|&id| nest.accesses[id].array).unique() {
            let accesses = own.accesses.iter().copied().filter(|&id| nest.accesses[id].array == array).collect_vec();
            let pairs = self.conflicts_with_earlier(index, &accesses)?;
            match pairs.iter().map(|&(earlier, pair)| Some((earlier, self.lag(earlier, index, pair)?))).collect() {
                Some::<Vec<_>>(found) => found.into_iter().for_each(|(earlier, lag)| {
                    lags.entry(earlier).and_modify(|known: &mut i128| *known = lag.max(*known)).or_insert(lag);
                }),
                None => self.hold_back(&accesses, &pairs)?,
            }
        }
        let (follows, replicas) = (lags.into_iter().sorted().collect(), (first_replica..self.replicas.len()).collect());
        Ok(Stage { prologue, each, epilogue, outputs, follows, replicas })
    }

    /// The conflicts of a stage's accesses to one array, each with the stage of its source.
    fn conflicts_with_earlier(&self, index: usize, sinks: &[AccessId]) -> Result<Vec<(usize, Pair)>, Obstacle> {
        let nest = self.planner.nest;
        let mut pairs = Vec::new();
        for (earlier, stage) in self.members[..index].iter().enumerate() {
            for (&source, &sink) in itertools::iproduct!(&stage.accesses, sinks) {
                let (pair, [a, b]) =
                    (Pair { source, sink, level: Level::Within }, [source, sink].map(|id| &nest.accesses[id]));
                if a.array != b.array || !a.is_write() && !b.is_write() || self.conflicts.test(pair) == Answer::No {
                    continue;
                }
                // An epilogue may have come after the next prologue.
                if stage.epilogue.contains(&a.node) {
                    return Err(Obstacle::Dependence(pair));
                }
                pairs.push((earlier, pair));
            }
        }
        Ok(pairs)
    }

    /// By how much the source's iteration can exceed the sink's. Code around a loop counts as its first iteration.
    fn lag(&self, earlier: usize, later: usize, pair: Pair) -> Option<i128> {
        let nest = self.planner.nest;
        let is_held = |replica: &Replica| replica.accesses.contains(&pair.source);
        if nest.accesses[pair.source].is_write() && self.replicas.iter().any(is_held) {
            return None;
        }
        let iteration = |stage: usize, id: AccessId| {
            let bounds = &nest.bounds[&self.members[stage].id];
            if nest.accesses[id].site.parent.is_some() { Poly::from(bounds.counter) } else { bounds.lower.clone() }
        };
        let mut problem = self.conflicts.problem(pair);
        let ahead = problem.difference(&iteration(earlier, pair.source), &iteration(later, pair.sink)).negated();
        problem.range(&ahead).map(|range| range.high.max(-LONGEST_LAG)).filter(|&lag| lag <= LONGEST_LAG)
    }

    fn hold_back(&mut self, accesses: &[AccessId], pairs: &[(usize, Pair)]) -> Result<(), Obstacle> {
        let planner = self.planner;
        if let Some(&(_, flow)) = pairs.iter().find(|(_, pair)| !planner.nest.accesses[pair.sink].is_write()) {
            return Err(Obstacle::Dependence(flow));
        }
        self.replicas.push(planner.stamped(&self.neighbours.part(accesses), true)?);
        Ok(())
    }
}
