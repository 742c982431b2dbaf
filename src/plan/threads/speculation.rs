//! Finds a costly part of a serial loop that threads can compute ahead (Knobe and Sarkar, figure 20).
//!
//! ```text
//! for (i = 0; i < n; i++)                      in parallel:  t[i] = costly(v[i]);
//!   if (x[g[i]] > 0) x[f[i]] = costly(v[i]);   in order:     if (x[g[i]] > 0) x[f[i]] = t[i];
//! ```
//!
//! The part is a stretch of the loop's body without effects, which needs nothing that the loop carries. It runs
//! ahead in one of two ways.
//!
//! - *Exactly*, if tests show that the loop writes nothing that it reads. Threads then do only what the loop would.
//! - *On a guess*: of one guard, or that its inputs do not change. It may then see values that the loop never would,
//!   so it must not be able to fault, and its inner loops must have a bound. Each iteration checks the guess.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Planner;
use crate::model::{AccessId, Cond, Effect, Item, LoopId, Nest, NodeId, Op, Type};
use crate::plan::lanes::{Lanes, Walk};
use crate::plan::team::{Shape, Speculation, Team};
use crate::plan::{Context, Dataflow, Form, Guarantee, Obstacle, Plan, Work};

/// The fewest instructions in an iteration of the costly part.
const LEAST_COST: f64 = 80.0;
/// What it costs an iteration to pass its values between threads.
const HANDOVER: f64 = 20.0;
/// The iterations in a usual window, which must be worth a team.
const USUAL_WINDOW: i128 = 768;
/// How many guards are tried.
const MOST_GUARDS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum Way {
    Exact,
    Guess(Option<NodeId>),
}

pub(super) fn plan(context: &Context, nest: &Nest) -> Result<Plan, Obstacle> {
    let (flow, root) = (Dataflow::new(nest), nest.root());
    // Such a call may end the life of memory, or the loop, before an iteration that has already been started.
    let is_risky = |&node: &NodeId| {
        let is_total = || nest.body[node].origin.is_some_and(|call| context.target.is_total(call));
        nest.body.has_effect(node, Effect::Allocates) || nest.body.may_not_return(node) && !is_total()
    };
    if let Some(node) = nest.body.nodes_in(Some(root)).into_iter().find(is_risky) {
        return Err(Obstacle::Scalar(node));
    }
    let mut planner = Planner::new(context, &flow);
    let sites = nest.body.loops[root].items.iter().map(|&item| match item {
        Item::Node(node) => nest.body[node].site,
        Item::Loop(id) => nest.body.loops[id].site,
    });
    let guards = sites.filter_map(|site| site.guard).filter(|&guard| !flow.floats(guard)).unique().take(MOST_GUARDS);
    let ways = [Way::Exact, Way::Guess(None)].into_iter().chain(guards.map(|guard| Way::Guess(Some(guard))));
    let found = ways.filter_map(|way| Finder { planner: &planner, root, way }.find());
    let cost = |found: &Found| planner.estimator().inside(&found.loop_.each).steps(&found.loop_.costly);
    let best = found.reduce(|best, next| if cost(&next).nominal() > cost(&best).nominal() { next } else { best });
    let best = best.ok_or(Obstacle::NoGain)?;
    let (costly, whole) = (cost(&best), planner.whole_loop(root));
    let rest = planner.estimator().inside(&whole).steps(&whole.body).nominal() - costly.nominal();
    planner.require_gain(costly.nominal() >= LEAST_COST.max(rest + HANDOVER))?;

    let over = |trips| Work::Repeat(trips, Box::new(costly.clone()));
    let work = planner.decisive(Work::Least(vec![over(&whole.to - &whole.from), over(USUAL_WINDOW.into())]));
    let Found { loop_, guarantee, regrouped, sets_errno } = best;
    let team = Team { regrouped, sets_errno, ..Team::new(Shape::Speculation(loop_), work.clone()) };
    let steps = planner.in_place_of_root(team, &|node| flow.is_live(node));
    planner.forms.extend([Form::Speculation].into_iter().chain(sets_errno.then_some(Form::Errno)));
    let launch = planner.launch(work);
    planner.finish(guarantee.preamble(Cond::TRUE), launch, steps)
}

struct Found<'a> {
    loop_: Speculation,
    guarantee: Guarantee<'a>,
    regrouped: Vec<NodeId>,
    sets_errno: bool,
}

struct Finder<'p, 'a> {
    planner: &'p Planner<'a>,
    root: LoopId,
    way: Way,
}

impl<'a> Finder<'_, 'a> {
    fn guard(&self) -> Option<NodeId> {
        if let Way::Guess(guard) = self.way { guard } else { None }
    }

    fn find(&self) -> Option<Found<'a>> {
        let Planner { flow, nest, .. } = *self.planner;
        let items = &nest.body.loops[self.root].items[..];
        let [first, end] = self.costliest(items)?;
        let costly: FxHashSet<NodeId> = flow.live_nodes(&items[first..end]).into_iter().collect();
        let needed = self.needed(items[first..end].iter().flat_map(|&item| self.needs(item)).collect());
        let later = flow.live_nodes(&items[end..]);
        let mut used = items[end..].iter().flat_map(|&item| self.needs(item)).collect_vec();
        used.extend(self.guard().filter(|guard| later.contains(guard)));
        let outputs = used.into_iter().filter(|node| costly.contains(node)).sorted().dedup().collect_vec();

        let steps = |items, chosen: &dyn Fn(NodeId) -> bool| self.planner.as_written(items, chosen);
        let [before, middle, after] =
            [&items[..first], &items[first..end], &items[end..]].map(|items| steps(items, &|node| flow.is_live(node)));
        let inputs = items[first..end].iter().flat_map(|&item| self.needs(item));
        let inputs = inputs.filter(|&node| !costly.contains(&node) && Some(node) != self.guard());
        let guessed = inputs.filter(|_| self.way != Way::Exact).sorted().dedup().collect_vec();
        // Only values can be handed over, not the state of an inner loop's variable.
        let is_value = |&node: &NodeId| nest.body[node].ty != Type::Void;
        let is_comparable = |&node: &NodeId| is_value(&node) && nest.body[node].ty != Type::Other;
        let is_decided = self.guard().is_none_or(|guard| flow.live_nodes(&items[..first]).contains(&guard));
        (is_decided && !outputs.is_empty() && outputs.iter().all(is_value) && guessed.iter().all(is_comparable))
            .then_some(())?;

        let ahead = flow.live_in(self.root).into_iter().filter(|node| needed.contains(node) || costly.contains(node));
        let ahead = ahead.collect_vec();
        let loads = ahead.iter().flat_map(|&node| flow.accesses(node)).copied().collect_vec();
        let guarded = loads.iter().filter(|&&load| self.guard().is_some() && nest.accesses[load].site.guard.is_some());
        let loop_ = Speculation {
            each: self.planner.bare_loop(self.root),
            prelude: steps(&items[..first], &|node| needed.contains(&node)),
            guard: self.guard(),
            guarded_loads: guarded.map(|&load| Some((load, self.stride(load)?))).collect::<Option<_>>()?,
            before,
            costly: middle,
            after,
            guessed,
            outputs,
        };
        let mut guarantee = Guarantee::new(nest);
        if self.way == Way::Exact {
            self.protect(&loads, &mut guarantee).ok()?;
        }
        let sets_errno = self.planner.sets_errno(&ahead);
        Some(Found { loop_, guarantee, sets_errno, regrouped: if self.way == Way::Exact { Vec::new() } else { ahead } })
    }

    /// The range of the costliest stretch of items that can run ahead.
    fn costliest(&self, items: &[Item]) -> Option<[usize; 2]> {
        let (flow, mut ready) = (self.planner.flow, FxHashSet::<NodeId>::default());
        let mut fits = |item: Item| {
            let nodes = flow.live_nodes(&[item]);
            let is_known = |node: &NodeId| ready.contains(node) || nodes.contains(node) || Some(*node) == self.guard();
            let is_ready = self.can_run_ahead(item, &nodes) && self.needs(item).iter().all(is_known);
            ready.extend(nodes.iter().filter(|_| is_ready));
            // What a guess has loaded must be compared, so it is an input; and the guard is decided before the part.
            let is_input = |&node: &NodeId| !flow.accesses(node).is_empty() || Some(node) == self.guard();
            is_ready && (self.way == Way::Exact || !nodes.iter().any(is_input))
        };
        let fitting = (0..items.len()).map(|index| (index, fits(items[index]))).collect_vec();
        let stretches = fitting.chunk_by(|a, b| a.1 == b.1).filter(|stretch| stretch[0].1);
        let cost = |&[first, end]: &[usize; 2]| {
            let steps = self.planner.as_written(&items[first..end], &|node| flow.is_live(node));
            self.planner.estimator().inside(&self.planner.bare_loop(self.root)).steps(&steps).nominal()
        };
        stretches.map(|stretch| [stretch[0].0, stretch[0].0 + stretch.len()]).max_by(|a, b| cost(a).total_cmp(&cost(b)))
    }

    /// The anchored nodes that the live nodes and loops of an item use, through variables too.
    fn needs(&self, item: Item) -> Vec<NodeId> {
        let (flow, body) = (self.planner.flow, &self.planner.nest.body);
        let mut needs = Vec::new();
        for node in flow.live_nodes(&[item]) {
            needs.extend(flow.inputs(node));
            if let Op::Read(id) = body[node].op
                && let variable = &body.variables[id]
                && variable.carrier != self.root
            {
                let start = variable.carried.filter(|carried| carried.current == node).map(|carried| carried.start);
                needs.extend(start.into_iter().chain([variable.update]));
            }
        }
        needs.extend(self.loops(item).into_iter().flat_map(|id| flow.control(id)));
        needs
    }

    fn loops(&self, item: Item) -> Vec<LoopId> {
        let Item::Loop(id) = item else { return Vec::new() };
        [vec![id], self.planner.nest.body.loops_in(Some(id))].concat()
    }

    /// `work` and all that it needs, short of the guessed guard. An inner loop is needed as a whole.
    fn needed(&self, mut work: Vec<NodeId>) -> FxHashSet<NodeId> {
        let (flow, body) = (self.planner.flow, &self.planner.nest.body);
        let mut needed = FxHashSet::default();
        while let Some(node) = work.pop() {
            if Some(node) != self.guard() && !needed.contains(&node) {
                let item = body.path(body[node].site.parent).get(1).map_or(Item::Node(node), |&id| Item::Loop(id));
                needed.extend(flow.live_nodes(&[item]).into_iter().chain([node]));
                work.extend(self.needs(item));
            }
        }
        needed
    }

    fn can_run_ahead(&self, item: Item, nodes: &[NodeId]) -> bool {
        let Planner { context, flow, nest, .. } = *self.planner;
        let (body, exact) = (&nest.body, self.way == Way::Exact);
        let is_harmless = |&node: &NodeId| match body[node].op {
            Op::Read(id) | Op::Write(id) => body.variables[id].carrier != self.root,
            Op::Load { .. } => self.can_load(flow.accesses(node)[0]),
            Op::Call if exact => {
                flow.accesses(node).iter().all(|&id| !nest.accesses[id].is_write() && self.can_load(id))
            }
            Op::Call | Op::Pure { speculatable: false, .. } if !exact => {
                flow.accesses(node).is_empty() && body[node].origin.is_some_and(|call| context.target.is_total(call))
            }
            ref op => op.is_pure() && (exact || body.is_speculatable(node)),
        };
        let is_bounded = |id: LoopId| {
            let trips = nest.bounds[&id].trips();
            exact || trips.is_some_and(|trips| nest.symbols.is_parametric(&trips))
        };
        nodes.iter().all(is_harmless) && self.loops(item).into_iter().all(is_bounded)
    }

    fn can_load(&self, load: AccessId) -> bool {
        let (nest, access) = (self.planner.nest, &self.planner.nest.accesses[load]);
        if self.writes().any(|write| nest.accesses[write].array == access.array) {
            return false;
        }
        if self.way == Way::Exact {
            return self.protect(&[load], &mut Guarantee::new(nest)).is_ok();
        }
        let is_reached = access.site.guard.is_none()
            || access.site.guard == self.guard() && self.planner.context.target.may_read_within_page();
        access.site.parent == Some(self.root) && is_reached && self.stride(load).is_some()
    }

    /// The constant by which the address of a load moves in each iteration.
    fn stride(&self, load: AccessId) -> Option<i128> {
        let nest = self.planner.nest;
        let is_regular = !nest.depends_on_data(&nest.address(load))
            && Lanes::new(self.planner.flow, self.root).walk(load) != Walk::Irregular;
        nest.address(load).coefficient(nest.bounds[&self.root].counter)?.as_constant().filter(|_| is_regular)
    }

    fn writes(&self) -> impl Iterator<Item = AccessId> {
        let nest = self.planner.nest;
        nest.accesses_in(self.root).filter(|&id| nest.accesses[id].is_write())
    }

    /// Tests that no write of the loop meets one of the loads.
    fn protect(&self, loads: &[AccessId], guarantee: &mut Guarantee) -> Result<(), Obstacle> {
        let nest = self.planner.nest;
        let rivals = Guarantee::rivals(nest, &self.writes().chain(loads.iter().copied()).collect_vec());
        let mut rivals = rivals.into_iter().filter(|groups| groups.iter().any(|group| loads.contains(&group[0])));
        rivals.try_for_each(|groups| guarantee.separate(&groups, Vec::new()))
    }
}
