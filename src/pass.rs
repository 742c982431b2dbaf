//! The pass, apart from LLVM: chooses the nests of a function, plans each, and says what became of every loop.

use std::cmp::Reverse;
use std::rc::Rc;

use itertools::Itertools;

use crate::flow::summary;
use crate::model::{Effect, Function, Memory, NaturalLoopId, Nest, Purpose, Source, Summary, ValueId};
use crate::options::{Family, Fault, Limit, Options};
use crate::plan::{self, Context, Obstacle, Plan, Refusal, Target, triage};
use crate::recovery::contain;
use crate::report::{self, Naming, Speller};
use crate::sets::{Solver, Trouble};

/// A function, and all that LLVM can tell about it.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub function: &'a Function,
    pub memory: &'a dyn Memory,
    pub target: &'a dyn Target,
    pub naming: &'a dyn Naming,
    pub options: &'a Options,
}

pub(crate) enum Decision {
    /// For the loop and all loops inside it.
    Rewrite(Box<Plan>),
    /// With the reason, which is empty unless it was asked for.
    Leave(String),
}

impl Decision {
    pub fn plan(&self) -> Option<&Plan> {
        if let Self::Rewrite(plan) = self { Some(plan) } else { None }
    }
}

impl Subject<'_> {
    /// Runs `work` with a fresh budget of solver steps. A panic, an error in isl or an exhausted budget discards its
    /// result.
    pub fn with_budget<T>(&self, work: impl FnOnce(Source) -> T) -> Result<T, Refusal> {
        let steps = self.options.limit(Limit::Steps);
        let solver = Rc::new(Solver::new(steps as u64));
        let result = contain(|| {
            match self.options.fault {
                Some(Fault::PanicInAnalysis) => panic!("injected fault"),
                Some(Fault::IslError) => solver.provoke_error(),
                _ => {}
            }
            work(Source { function: self.function, memory: self.memory, solver: &solver, purpose: Purpose::Plain })
        });
        tracing::debug!(steps = steps as u64 - solver.steps_left(), "solved");
        match solver.trouble() {
            None => result.map_err(Refusal::Internal),
            Some(Trouble::OutOfSteps) => Err(Refusal::Limit(Limit::Steps, steps)),
            Some(Trouble::IslError) => Err(Refusal::Internal("isl reported an error".into())),
        }
    }

    /// Runs `work` under limits that grow with the code: see [`triage::with_room`].
    pub fn with_room<T>(&self, code: impl Iterator<Item = ValueId>, work: impl FnOnce(Subject) -> T) -> T {
        work(Subject { options: &triage::with_room(self.function, code, self.options), ..*self })
    }

    /// What the function does to its caller's memory, given the summaries of its own calls.
    pub fn summary(&self) -> Summary {
        let effects = Summary::of_effects(summary::evident_effects(self.function));
        if effects.obstacle().is_some() {
            return effects;
        }
        triage::can_summarize(self.function, self.options)
            .and_then(|()| self.with_budget(|source| summary::summarize(source, effects.effects)))
            .unwrap_or_else(|refusal| {
                tracing::debug!(?refusal, "no summary");
                Summary::of_effects([if matches!(refusal, Refusal::Limit(..)) {
                    Effect::TooLarge
                } else {
                    Effect::Unseen
                }])
            })
    }

    /// A decision for each loop that is not inside a rewritten one, in program order.
    pub fn decide(&self, with_reasons: bool) -> Vec<(NaturalLoopId, Decision)> {
        self.decide_from(self.function.outermost_loops().collect(), with_reasons)
    }

    /// The same for the loops in `work` and inside them.
    pub fn decide_from(&self, mut work: Vec<NaturalLoopId>, with_reasons: bool) -> Vec<(NaturalLoopId, Decision)> {
        let mut decisions = Vec::new();
        while let Some(root) = work.pop() {
            let (decision, settled) = self.decide_nest(root, with_reasons).unwrap_or_else(|refusal| {
                let reason = with_reasons.then(|| report::refusal(&refusal, self.function, self.naming));
                (Decision::Leave(reason.unwrap_or_default()), false)
            });
            if let Decision::Leave(reason) = &decision {
                // An innermost loop on its own would be modelled with less knowledge than its nest had.
                let is_settled = |&id: &NaturalLoopId| settled && self.function.loops[id].children.is_empty();
                let (done, open): (Vec<_>, Vec<_>) =
                    self.function.loops[root].children.iter().copied().partition(is_settled);
                decisions.extend(done.into_iter().map(|id| (id, Decision::Leave(reason.clone()))));
                work.extend(open);
            }
            decisions.push((root, decision));
        }
        decisions.sort_by_key(|decision| decision.0);
        decisions
    }

    /// The decisions in the order in which they can be applied. A nest may use the results of an earlier one, and
    /// repairing those uses needs them all to exist. A plan with threads or fusion falls back on the plans for the loops
    /// that it covers, so it must find those loops as they were.
    pub fn in_order_of_emission<'d>(
        &self,
        in_front: impl Iterator<Item = &'d mut (NaturalLoopId, Decision)>,
        serial: &'d mut [(NaturalLoopId, Decision)],
    ) -> impl Iterator<Item = &'d mut (NaturalLoopId, Decision)> {
        in_front.chain(serial).sorted_by_cached_key(|(root, decision)| {
            let last = decision.plan().map_or(Some(*root), |plan| plan.roots().last());
            let around = self.function.ancestors(last).collect_vec();
            around.into_iter().rev().map(Reverse).collect_vec()
        })
    }

    pub fn context(&self) -> Context<'_> {
        Context { function: self.function, target: self.target, options: self.options }
    }

    /// Whether the loop can be modelled, and replaced on one thread.
    pub fn admit(&self, root: NaturalLoopId) -> Result<(), Refusal> {
        triage::can_model(self.function, root, self.options)?;
        triage::can_replace(self.function, root)
    }

    /// The model of a loop for a rewrite.
    pub fn model(&self, source: Source, root: NaturalLoopId) -> Nest {
        if self.options.allows(Family::Hoist) {
            Nest::of_loop(source, root)
        } else {
            Nest::of_region(source, Some(root))
        }
    }

    /// The decision, and whether LLVM is known to vectorize all innermost loops of the nest.
    fn decide_nest(&self, root: NaturalLoopId, with_reasons: bool) -> Result<(Decision, bool), Refusal> {
        let function = self.function;
        self.admit(root)?;
        triage::can_count_inner_loops(function, root)?;
        self.with_budget(|source| {
            let nest = self.model(source, root);
            let choose = |nest: &Nest| plan::choose(&self.context(), nest);
            let contiguous = nest.with_unit_strides().and_then(|nest| choose(&nest).ok());
            let outcome: Result<Plan, Obstacle> = contiguous.map_or_else(|| choose(&nest), Ok);
            tracing::debug!(?root, outcome = ?outcome.as_ref().map(|plan| &plan.rewrites), "planned");
            let settled = matches!(outcome, Err(Obstacle::LeftToLlvm));
            let decision = match outcome {
                Ok(plan) => Decision::Rewrite(Box::new(plan)),
                Err(obstacle) if with_reasons => {
                    Decision::Leave(report::obstacle(&obstacle, function, &Speller::new(&nest, self.naming)))
                }
                Err(_) => Decision::Leave(String::new()),
            };
            (decision, settled)
        })
    }
}
