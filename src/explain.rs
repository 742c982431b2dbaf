//! `print<arrayssa-report>`: the verdict on each loop of a function, as a record for the `arrayssa` tool.

use crate::flow::{DependenceGraph, Kind};
use crate::model::{NaturalLoopId, Nest};
use crate::pass::Subject;
use crate::plan::verdict::Verdict;
use crate::plan::{Refusal, triage};
use crate::report::record;
use crate::report::{self, Explainer, Speller};
use crate::ssa::{ArraySsa, Conflicts, Shapes};

impl Subject<'_> {
    /// `name` is the function's name in the source.
    pub fn verdict(&self, id: NaturalLoopId, name: &str) -> record::Loop {
        let function = self.function;
        let blank = record::Loop {
            function: name.into(),
            place: self.naming.loop_location(id).unwrap_or_default(),
            depth: function.ancestors(Some(id)).count() as u32,
            ..record::Loop::default()
        };
        let judge = |explainer: Explainer| {
            let mut entry = blank.clone();
            explainer.verdict(&Verdict::of(function, explainer.speller.nest), &mut entry);
            entry
        };
        let judged = self.with_room(function.values_in(id), |roomy| roomy.explained(id, judge));
        let mut entry = match judged {
            Ok(entry) => entry,
            Err(refusal) => return record::Loop { reason: report::refusal(&refusal, function, self.naming), ..blank },
        };
        // The details have a budget of their own, so that they cannot cost the verdict.
        (entry.dependences, entry.array_ssa) =
            self.explained(id, |explainer| details(explainer, id)).unwrap_or_default();
        [entry.critical_cycle, entry.assumed_cycle] =
            self.explained(id, |explainer| explainer.cycles(self.target)).unwrap_or_default();
        entry
    }

    fn explained<T>(&self, id: NaturalLoopId, work: impl FnOnce(Explainer) -> T) -> Result<T, Refusal> {
        triage::can_model(self.function, id, self.options)?;
        self.with_budget(|source| {
            let nest = Nest::for_verdict(source, id);
            work(Explainer { function: self.function, speller: Speller::for_readers(&nest, self.naming) })
        })
    }
}

fn details(explainer: Explainer, id: NaturalLoopId) -> (Vec<record::Dependence>, String) {
    let nest = explainer.speller.nest;
    let (ssa, conflicts) = (ArraySsa::new(explainer.function, Some(id), nest), Conflicts::new(nest, Shapes::Assumed));
    let graph = DependenceGraph::new(&conflicts, &ssa, &[Kind::Flow, Kind::Anti, Kind::Output]);
    let mut form = String::new();
    report::array_ssa(&mut form, &ssa, &conflicts, &explainer.speller).expect("a string takes all text");
    (explainer.dependences(&graph, &conflicts), form)
}
