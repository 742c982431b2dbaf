//! The parts from which each form of threading builds its plan.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::estimate::Estimator;
use super::surroundings::{clear_of_errno, deep_stack};
use crate::model::{ArrayId, Check, Cond, Effect, Item, LoopId, Nest, NodeId, Op, Poly, Preamble, VariableId};
use crate::plan::team::{DryRun, Launch, Role, Task, Team};

use crate::plan::verdict::{Extent, Scan};
use crate::plan::{Context, Costs, Dataflow, For, Form, Guarantee, Kind, Obstacle, Plan, Rewrite, Scopes, Step, Work};

/// The share of a nest's work that its scans may add: if threads run them, and if they do not.
const SCAN_SHARES: [f64; 2] = [0.6, 0.25];

/// More iterations than any loop runs.
const ENDLESS: i128 = 1 << 57;

pub(super) struct Planner<'a> {
    pub context: &'a Context<'a>,
    pub flow: &'a Dataflow<'a>,
    pub nest: &'a Nest,
    pub forms: BTreeSet<Form>,
    /// The tests that make the loops' bounds computable.
    bounds: Guarantee<'a>,
    /// The inner loops whose bounds may be too large to compare.
    wide: Vec<LoopId>,
}

impl<'a> Planner<'a> {
    pub fn new(context: &'a Context<'a>, flow: &'a Dataflow<'a>) -> Self {
        let (nest, mut bounds) = (flow.nest, Guarantee::new(flow.nest));
        let counted = nest.body.loops_in(None).into_iter().filter(|&id| nest.is_counted(id));
        let wide = counted.filter(|&id| bounds.computable(id, true).is_err()).collect();
        Self { context, flow, nest, forms: BTreeSet::new(), bounds, wide }
    }

    pub fn estimator(&self) -> Estimator<'a> {
        Estimator::new(Costs { flow: self.flow, target: self.context.target })
    }

    /// The estimate that decides at run time.
    pub fn decisive(&self, work: Work) -> Work {
        if self.context.options.ignore_cost { Work::Fixed(Work::MOST >> 6) } else { work }
    }

    pub fn require_gain(&self, gains: bool) -> Result<(), Obstacle> {
        if gains || self.context.options.ignore_cost { Ok(()) } else { Err(Obstacle::NoGain) }
    }

    /// A loop of the nest, without a body.
    pub fn bare_loop(&self, of: LoopId) -> For {
        let bounds = &self.nest.bounds[&of];
        let (from, to) = (bounds.lower.clone(), bounds.upper.clone().unwrap_or_else(|| &bounds.lower + ENDLESS));
        let kind = if bounds.counted && !self.wide.contains(&of) { Kind::Unplanned } else { Kind::Repeated };
        let guard = self.nest.body.loops[of].site.guard;
        For { of, counter: bounds.counter, from, to, step: 1.into(), guard, kind, strip: None, body: Vec::new() }
    }

    pub fn whole_loop(&self, of: LoopId) -> For {
        let body = self.as_written(&self.nest.body.loops[of].items, &|node| self.flow.is_live(node));
        For { body, ..self.bare_loop(of) }
    }

    /// The chosen nodes among `items`, in their own order and loops.
    pub fn as_written(&self, items: &[Item], chosen: &dyn Fn(NodeId) -> bool) -> Vec<Step> {
        self.with_tasks(items, chosen, &|_| Vec::new())
    }

    /// A team in the place of the nest's loop, between the chosen nodes before and after it.
    pub fn in_place_of_root(&self, team: Team, chosen: &dyn Fn(NodeId) -> bool) -> Vec<Step> {
        let sides = self.nest.body.items.split(|&item| item == Item::Loop(self.nest.root()));
        let (before, after) = sides.map(|items| self.as_written(items, chosen)).collect_tuple().expect("one loop");
        [before, vec![team.into()], after].concat()
    }

    /// Like [`Self::as_written`], with further steps at the end of loops' bodies.
    fn with_tasks(
        &self,
        items: &[Item],
        chosen: &dyn Fn(NodeId) -> bool,
        tasks: &dyn Fn(LoopId) -> Vec<Step>,
    ) -> Vec<Step> {
        let groups = Item::groups(items);
        let step = |items: &[Item]| match items[0] {
            Item::Loop(id) => {
                let mut body = self.with_tasks(&self.nest.body.loops[id].items, chosen, tasks);
                body.extend(tasks(id));
                (!body.is_empty()).then(|| Step::For(For { body, ..self.bare_loop(id) }))
            }
            Item::Node(_) => {
                let mut nodes = Vec::new();
                self.nest.body.collect_nodes(items, &mut nodes);
                nodes.retain(|&node| chosen(node));
                (!nodes.is_empty()).then(|| Step::run(nodes))
            }
        };
        groups.filter_map(step).collect()
    }

    /// Whether `poly` can be computed before the preamble.
    pub fn is_at_hand(&self, poly: &Poly) -> bool {
        self.nest.symbols.nodes(poly).all(|node| self.nest.body[node].outside)
    }

    /// A launch without scans or replicas.
    pub fn launch(&self, work: Work) -> Launch {
        let (nest, work) = (self.nest, self.decisive(work));
        Launch {
            early: work.polys().into_iter().all(|poly| self.is_at_hand(poly)),
            work,
            role: Role::Threaded,
            fewest_threads: 2,
            reproducible: may_reassociate(nest),
            whole: Vec::new(),
            scans: Vec::new(),
            apart: Vec::new(),
            replicas: Vec::new(),
            clear_of_errno: Vec::new(),
            deep_stack: None,
        }
    }

    /// Adds to a launch the scans that it needs, whose variables must be among `reloaded`.
    pub fn add_scans(
        &mut self,
        launch: &mut Launch,
        scans: &[Scan],
        reloaded: &[(VariableId, NodeId)],
    ) -> Result<(), Obstacle> {
        let extents = launch.apart.iter_mut().flatten().chain(launch.replicas.iter_mut().map(|each| &mut each.extent));
        let mut needed = (0..scans.len()).filter(|&index| scans[index].ascending).collect_vec();
        for extent in extents {
            if let Extent::Scanned(index) = extent {
                let place = needed.iter().position(|known| known == index).unwrap_or(needed.len());
                needed.extend((place == needed.len()).then_some(*index));
                *index = place;
            }
        }
        launch.scans = needed.into_iter().map(|index| self.dry_run(&scans[index], reloaded)).try_collect()?;
        self.forms.extend((!launch.scans.is_empty()).then_some(Form::Scan));
        let share = |scan: &DryRun| {
            self.estimator().repeat(&scan.each).nominal() / SCAN_SHARES[usize::from(scan.work.is_none())]
        };
        self.require_gain(launch.scans.iter().map(share).sum::<f64>() <= launch.work.nominal())
    }

    fn dry_run(&self, scan: &Scan, reloaded: &[(VariableId, NodeId)]) -> Result<DryRun, Obstacle> {
        let body = &self.nest.body;
        let root = *body.path(scan.pieces[0].0.parent).first().ok_or(Obstacle::NoGain)?;
        let notes = |id| {
            let pieces = scan.pieces.iter().filter(|(site, _)| site.parent == Some(id));
            pieces.map(|(site, span)| Step::Task(Box::new(Task::Note(site.guard, span.clone())))).collect()
        };
        let steps = self.with_tasks(&[Item::Loop(root)], &|node| scan.nodes.contains(&node), &notes);
        let Ok([Step::For(each)]) = <[Step; 1]>::try_from(steps) else { unreachable!("the loop has a note") };
        let carried = scan.nodes.iter().filter_map(|&node| match body[node].op {
            Op::Read(variable) if body.variables[variable].carrier == root => Some(variable),
            _ => None,
        });
        let saved = |id| reloaded.iter().copied().find(|each| each.0 == id).ok_or(Obstacle::Recurrence(id));
        let reloaded = carried.map(saved).try_collect()?;
        if !self.inputs(std::slice::from_ref(&Step::For(each.clone()))).is_empty() {
            return Err(Obstacle::NoGain);
        }
        let work = scan.stops_at.is_empty().then(|| self.decisive(self.estimator().repeat(&each)));
        Ok(DryRun { each, work, reloaded, ascending: scan.ascending, stops_at: scan.stops_at.clone() })
    }

    /// The anchored nodes that steps use and do not compute.
    pub fn inputs(&self, steps: &[Step]) -> Vec<NodeId> {
        let (mut used, mut computed) = (BTreeSet::new(), BTreeSet::new());
        self.survey(steps, &mut used, &mut computed);
        used.difference(&computed).copied().collect()
    }

    fn survey(&self, steps: &[Step], used: &mut BTreeSet<NodeId>, computed: &mut BTreeSet<NodeId>) {
        let flow = self.flow;
        for step in steps {
            match step {
                Step::Run(run) => {
                    used.extend(run.nodes.iter().flat_map(|&node| flow.inputs(node)));
                    used.extend(flow.anchors(run.guards.iter().copied()));
                    computed.extend(&run.nodes);
                }
                Step::For(each) => {
                    let repeats = self.nest.body.loops[each.of].repeats.filter(|_| !self.nest.is_counted(each.of));
                    used.extend(flow.anchors(each.guard.into_iter().chain(repeats)));
                    used.extend([&each.from, &each.to].into_iter().flat_map(|limit| flow.anchors_of(limit)));
                    self.survey(&each.body, used, computed);
                }
                Step::Task(task) => {
                    used.extend(task.uses(flow));
                    task.parts().into_iter().for_each(|part| self.survey(part, used, computed));
                }
            }
        }
    }

    /// A scope for each array, given the pairs that are tested to be disjoint.
    pub fn scopes(&self, tested: &[(ArrayId, ArrayId)]) -> Scopes {
        let nest = self.nest;
        let is_written = |array| nest.accesses_to(array).any(|id| nest.accesses[id].is_write());
        let is_disjoint = |&(a, b): &(ArrayId, ArrayId)| {
            (is_written(a) || is_written(b))
                && (!nest.may_overlap(a, b) || tested.contains(&(a, b)) || tested.contains(&(b, a)))
        };
        let pairs = nest.arrays.keys().collect_vec().into_iter().tuple_combinations().filter(is_disjoint);
        let disjoint = pairs.map(|(a, b)| (a.as_u32() as usize, b.as_u32() as usize)).collect_vec();
        if disjoint.is_empty() || !self.context.allows_scopes(nest) {
            return Scopes::default();
        }
        Scopes { groups: nest.arrays.keys().map(|array| nest.accesses_to(array).collect()).collect(), disjoint }
    }

    /// The scopes for a team that runs the steps of a serial plan.
    pub fn scopes_of(&self, serial: &Plan) -> Scopes {
        if serial.scopes.groups.is_empty() { self.scopes(&[]) } else { serial.scopes.clone() }
    }

    /// Whether most writes that move with the loop go to lower addresses.
    pub fn descends(&self, id: LoopId) -> bool {
        let (nest, counter) = (self.nest, self.nest.bounds[&id].counter);
        let writes = nest.accesses.values().filter(|access| access.is_write());
        let steps = writes.filter_map(|access| access.offset.coefficient(counter));
        steps.map(|step| nest.sample(&step, Work::MOST_TRIPS).signum()).sum::<i128>() < 0
    }

    pub fn sets_errno(&self, nodes: &[NodeId]) -> bool {
        nodes.iter().any(|&node| self.nest.body.has_effect(node, Effect::Errno))
    }

    /// The plan, with `preamble` followed by the tests of the loops' bounds and of what is copied in.
    pub fn finish(
        mut self,
        mut preamble: Vec<Preamble>,
        mut launch: Launch,
        steps: Vec<Step>,
    ) -> Result<Plan, Obstacle> {
        let nest = self.nest;
        if nest.body.children(None).any(|id| self.wide.contains(&id)) {
            return Err(Obstacle::Uncounted);
        }
        if !self.estimator().may_pay(&launch.work) {
            return Err(Obstacle::TooShort);
        }
        self.context.require_small(&steps)?;
        for exists in launch.replicas.iter().filter_map(|replica| replica.copy_in.clone()) {
            self.bounds.require(Check::Holds(exists));
        }
        launch.deep_stack = deep_stack(self.context, nest);
        launch.clear_of_errno = clear_of_errno(self.context, nest, &mut self.bounds)?;
        let bounds = self.bounds.preamble(Cond::TRUE);
        preamble.extend(bounds.into_iter().filter(|step| !preamble.contains(step)).collect_vec());
        let rewrites = self.forms.into_iter().map(Rewrite::Threads).collect();
        Ok(Plan { nest: nest.clone(), preamble, launch: Some(launch), steps, scopes: Scopes::default(), rewrites })
    }
}

fn may_reassociate(nest: &Nest) -> bool {
    let mut callees = nest.body.calls.values().filter_map(|call| call.callee.summary.exact.as_ref());
    nest.body.nodes.values().any(|node| matches!(node.op, Op::Float { reassociable: true, .. }))
        || callees.any(|regions| may_reassociate(&regions.nest))
}
