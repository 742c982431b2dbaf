//! Chooses the loops of a function that are fused or skewed in time, once all other decisions have been made.
//!
//! Loops that run on threads, or whose own plan changes their shape, are left to those plans. Only a time loop is
//! skewed in spite of threads inside it, and gives way to them where there are enough.

use itertools::Itertools;

use crate::model::{Link, NaturalLoopId, Nest, Source};
use crate::options::{Family, Options};
use crate::pass::{Decision, Subject};
use crate::plan::team::Launch;
use crate::plan::{Obstacle, Plan, fusion, threads};

/// The most loops that are fused.
const LONGEST_CHAIN: usize = 6;

/// Fewer threads gain less on sweeps through memory than one thread gains by staying in its cache.
const THREADS_THAT_BEAT_SKEWING: i128 = 4;

type Decisions = [(NaturalLoopId, Decision)];

impl Subject<'_> {
    /// The plans that stand in front of the `serial` decisions.
    pub fn decide_fusion(&self, serial: &Decisions, threaded: &Decisions) -> Vec<(NaturalLoopId, Decision)> {
        let mut chooser =
            Chooser { subject: self, others: plans(serial).chain(plans(threaded)).collect(), found: Vec::new() };
        if self.options.allows(Family::Restructure) {
            chooser.among(self.function.outermost_loops().collect());
        }
        chooser.found
    }

    /// The decisions to report. A loop that is fused has not been left alone.
    pub fn with_fusion<'d>(
        &self,
        serial: &'d Decisions,
        fused: &'d Decisions,
    ) -> impl Iterator<Item = &'d (NaturalLoopId, Decision)> {
        let covered: Vec<_> =
            plans(fused).flat_map(Plan::roots).flat_map(|root| self.function.loops_in(root)).collect();
        let stands = move |each: &&(_, Decision)| matches!(each.1, Decision::Rewrite(_)) || !covered.contains(&each.0);
        fused.iter().chain(serial.iter().filter(stands)).sorted_by_key(|decision| decision.0)
    }
}

fn plans(decisions: &Decisions) -> impl Iterator<Item = &Plan> {
    decisions.iter().filter_map(|each| each.1.plan())
}

struct Chooser<'a> {
    subject: &'a Subject<'a>,
    others: Vec<&'a Plan>,
    found: Vec<(NaturalLoopId, Decision)>,
}

impl Chooser<'_> {
    fn among(&mut self, mut siblings: Vec<NaturalLoopId>) {
        siblings.sort_by_key(|&id| std::cmp::Reverse(id));
        while let Some(root) = siblings.pop() {
            if let Some(plan) = self.skewed(root).or_else(|| self.fused(root, &siblings)) {
                siblings.retain(|&id| plan.roots().all(|taken| taken != id));
                self.found.push((root, Decision::Rewrite(Box::new(plan))));
            } else if self.others.iter().flat_map(|plan| plan.roots()).all(|id| id != root) {
                self.among(self.subject.function.loops[root].children.clone());
            }
        }
    }

    /// Whether the loop is worth a model, and no better plan claims it or one inside it.
    fn is_free(&self, root: NaturalLoopId) -> bool {
        self.is_free_but_for_threads(root) && self.threaded_inside(root).is_empty()
    }

    /// The loops that run on threads, among `root` and those inside it.
    fn threaded_inside(&self, root: NaturalLoopId) -> Vec<NaturalLoopId> {
        let loops = &self.subject.function.loops;
        let threaded = self.others.iter().filter(|plan| threads::is_threaded(plan)).flat_map(|plan| plan.roots());
        threaded.filter(|&id| loops[root].contains(loops[id].header())).collect()
    }

    fn is_free_but_for_threads(&self, root: NaturalLoopId) -> bool {
        let (subject, loops) = (self.subject, &self.subject.function.loops);
        let is_inside = |plan: &&&Plan| plan.roots().any(|id| loops[root].contains(loops[id].header()));
        let mut inside = self.others.iter().filter(is_inside).filter(|plan| !threads::is_threaded(plan));
        // A plan that exists only because costs are ignored is no better one.
        let with_costs = || {
            let options = &Options { ignore_cost: false, ..subject.options.clone() };
            plans(&Subject { options, ..*subject }.decide_from(vec![root], false)).all(fusion::may_stand_before)
        };
        subject.admit(root).is_ok()
            && fusion::triage::may_stream(subject.function, root)
            && (inside.all(|plan| fusion::may_stand_before(plan)) || subject.options.ignore_cost && with_costs())
    }

    fn skewed(&self, root: NaturalLoopId) -> Option<Plan> {
        let (subject, threaded) = (self.subject, self.threaded_inside(root));
        let is_free = || self.is_free_but_for_threads(root) && !threaded.contains(&root);
        if !fusion::triage::may_step_in_time(subject.function, root) || !is_free() {
            return None;
        }
        self.attempt(root, |source| {
            let nest = subject.model(source, root);
            let mut plan = fusion::skew(&subject.context(), &nest)?;
            if !threaded.is_empty() {
                let launch = threads::yielding(&subject.context(), &plan, &threaded);
                plan.launch = Some(Launch { fewest_threads: THREADS_THAT_BEAT_SKEWING, ..launch });
            }
            Ok(plan)
        })
    }

    /// The plan for the longest chain from `first` through `later` loops, each of which reads from one before it.
    fn fused(&self, first: NaturalLoopId, later: &[NaturalLoopId]) -> Option<Plan> {
        let (function, mut links) = (self.subject.function, Vec::<Link>::new());
        while links.len() < later.len().min(LONGEST_CHAIN - 1)
            && let Some(link) = function.link_from(links.last().map_or(first, |link| link.next))
            && later.contains(&link.next)
            && (links.iter().map(|link| link.next).chain([first]))
                .any(|id| fusion::triage::may_feed(function, id, link.next))
            && self.is_free(link.next)
        {
            links.push(link);
        }
        if links.is_empty() || !self.is_free(first) {
            return None;
        }
        (1..=links.len()).rev().find_map(|count| {
            self.attempt(first, |source| {
                fusion::fuse(&self.subject.context(), &Nest::of_chain(source, first, &links[..count]))
            })
        })
    }

    fn attempt(&self, root: NaturalLoopId, plan: impl FnOnce(Source) -> Result<Plan, Obstacle>) -> Option<Plan> {
        let outcome = self.subject.with_budget(plan).unwrap_or_else(|refusal| Err(refusal.into()));
        tracing::debug!(?root, outcome = ?outcome.as_ref().map(|plan| &plan.rewrites), "fusion");
        outcome.ok()
    }
}
