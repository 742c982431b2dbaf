//! Chooses the loops of a function that run on threads, once each has its decision for one thread.
//!
//! The outermost loop that has a plan with threads gets it. Loops with none inside may still run side by side.

use crate::model::{Link, NaturalLoopId, Nest, Purpose, Source};

use crate::pass::{Decision, Subject};
use crate::plan::threads::Serial;
use crate::plan::{Obstacle, Plan, Refusal, threads, triage};
use crate::report::{self, Speller};

/// The most loops that run side by side.
const MOST_STAGES: usize = 4;

type Decisions = Vec<(NaturalLoopId, Decision)>;

fn plan_for(decisions: &Decisions, id: NaturalLoopId) -> Option<&Plan> {
    decisions.iter().filter(|decision| decision.0 == id).find_map(|decision| decision.1.plan())
}

fn threaded_loops(decisions: &[(NaturalLoopId, Decision)]) -> Vec<NaturalLoopId> {
    decisions.iter().filter_map(|each| each.1.plan()).flat_map(Plan::roots).collect()
}

impl Subject<'_> {
    /// The decisions about threads. Where they fall inside a nest that `serial` rewrites, that plan is made to give
    /// way to them, and `serial` gets decisions for the loops inside.
    pub fn decide_threads(&self, serial: &mut Decisions, with_reasons: bool) -> Decisions {
        let mut threaded = Vec::new();
        self.thread_all(&self.function.outermost_loops().collect::<Vec<_>>(), serial, &mut threaded, with_reasons);
        threaded
    }

    fn thread_all(&self, loops: &[NaturalLoopId], serial: &mut Decisions, found: &mut Decisions, with_reasons: bool) {
        let mut idle = Vec::new();
        for &root in loops {
            let first = found.len();
            let decision = self
                .with_room(self.function.values_in(root), |roomy| {
                    roomy.thread_nest(root, self.serial(serial, root), with_reasons)
                })
                .unwrap_or_else(|refusal| Decision::Leave(report::refusal(&refusal, self.function, self.naming)));
            let is_settled = matches!(&decision, Decision::Rewrite(plan) if !threads::is_doubtful(plan));
            found.push((root, decision));
            if !is_settled {
                self.thread_inside(root, serial, found, with_reasons);
            }
            idle.extend(threaded_loops(&found[first..]).is_empty().then_some(root));
        }
        while let Some(&first) = idle.first() {
            let plan = self.longest_chain(first, &idle);
            let taken: Vec<_> = plan.iter().flat_map(Plan::roots).collect();
            idle.retain(|id| *id != first && !taken.contains(id));
            found.retain(|decision| !taken.contains(&decision.0));
            found.extend(plan.map(|plan| (first, Decision::Rewrite(Box::new(plan)))));
        }
    }

    fn thread_inside(&self, root: NaturalLoopId, serial: &mut Decisions, found: &mut Decisions, with_reasons: bool) {
        let children = &self.function.loops[root].children;
        let Some(plan) = plan_for(serial, root) else { return self.thread_all(children, serial, found, with_reasons) };
        if children.is_empty() || !threads::keeps_root(plan) {
            return;
        }
        let (mut inner, first) = (self.decide_from(children.clone(), false), found.len());
        self.thread_all(children, &mut inner, found, with_reasons);
        let threaded = threaded_loops(&found[first..]);
        if threaded.is_empty() {
            return;
        }
        let decision = &mut serial.iter_mut().find(|decision| decision.0 == root).expect("it has a plan").1;
        if let Decision::Rewrite(plan) = decision {
            match self.with_budget(|_| threads::yielding(&self.context(), plan, &threaded)) {
                Ok(launch) => plan.launch = Some(launch),
                Err(_) => return found.truncate(first),
            }
        }
        serial.extend(inner.into_iter().filter(|decision| matches!(decision.1, Decision::Rewrite(_))));
    }

    fn serial<'d>(&self, decisions: &'d Decisions, root: NaturalLoopId) -> Serial<'d> {
        let mut inside = self.function.loops_in(root).into_iter().filter_map(|id| plan_for(decisions, id));
        match plan_for(decisions, root) {
            Some(plan) => Serial::Whole(plan),
            None => inside.next().map_or(Serial::Nothing, |_| Serial::Inside),
        }
    }

    fn admit_to_threads(&self, root: NaturalLoopId) -> Result<(), Refusal> {
        triage::can_model(self.function, root, self.options)?;
        triage::can_thread(self.function, root)
    }

    fn thread_nest(&self, root: NaturalLoopId, serial: Serial, with_reasons: bool) -> Result<Decision, Refusal> {
        self.admit_to_threads(root)?;
        self.with_budget(|source| {
            let source = Source { purpose: Purpose::Threads, ..source };
            let nest = self.model(source, root);
            let reason =
                |obstacle: Obstacle| report::obstacle(&obstacle, self.function, &Speller::new(&nest, self.naming));
            match threads::choose(&self.context(), &nest, serial) {
                Ok(plan) => Decision::Rewrite(Box::new(plan)),
                Err(obstacle) => Decision::Leave(if with_reasons { reason(obstacle) } else { String::new() }),
            }
        })
    }

    /// The plan for as many of the `idle` loops as can run side by side, from `first` on.
    fn longest_chain(&self, first: NaturalLoopId, idle: &[NaturalLoopId]) -> Option<Plan> {
        self.admit_to_threads(first).ok()?;
        let (mut links, mut best): (Vec<Link>, _) = (Vec::new(), None);
        while links.len() + 1 < MOST_STAGES {
            let link = self.function.link_from(links.last().map_or(first, |link| link.next));
            let Some(link) = link.filter(|link| idle.contains(&link.next) && self.admit_to_threads(link.next).is_ok())
            else {
                break;
            };
            links.push(link);
            let plan = self
                .with_budget(|source| threads::side_by_side(&self.context(), &Nest::of_chain(source, first, &links)));
            tracing::debug!(?first, outcome = ?plan.as_ref().map(|plan| plan.as_ref().err()), "chain");
            let Ok(Ok(plan)) = plan else { break };
            best = Some(plan);
        }
        best
    }
}
