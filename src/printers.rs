//! The passes that only look: `print<arrayssa…>` and `verify<arrayssa>`.

use std::fmt::Write;

use crate::flow::values::Dataflow;
use crate::flow::{DependenceGraph, Kind};
use crate::model::{NaturalLoopId, Nest};
use crate::pass::Subject;
use crate::plan::{Refusal, triage};
use crate::report::{self, Speller};
use crate::ssa::{self, ArraySsa, Conflicts, Shapes};

impl Subject<'_> {
    pub fn print_ssa(&self) -> String {
        let built = self.print(None, |out, nest, speller| {
            let ssa = ArraySsa::new(self.function, None, nest);
            report::array_ssa(out, &ssa, &Conflicts::new(nest, Shapes::Assumed), speller)
        });
        // These cost more, so they have a budget of their own. A refusal that both share is printed once.
        let resolved = self.print(None, |out, nest, speller| {
            let (ssa, conflicts) = (ArraySsa::new(self.function, None, nest), Conflicts::new(nest, Shapes::Assumed));
            report::resolved_forms(out, self.function, &Dataflow::new(&conflicts, &ssa), speller)
        });
        if resolved == built { built } else { built + &resolved }
    }

    /// The dependences of each outermost loop.
    pub fn print_dependences(&self) -> String {
        let each = self.function.outermost_loops().map(|root| {
            let text = self.print(Some(root), |out, nest, speller| {
                let (ssa, conflicts) =
                    (ArraySsa::new(self.function, Some(root), nest), Conflicts::new(nest, Shapes::Assumed));
                let graph =
                    DependenceGraph::new(&conflicts, &ssa, &[Kind::Flow, Kind::Anti, Kind::Output, Kind::Input]);
                report::dependences(out, &graph, &conflicts, speller)
            });
            format!("nest at {}:\n{text}", self.naming.block(self.function.loops[root].header()))
        });
        each.collect()
    }

    pub fn print_dataflow(&self) -> String {
        self.print(None, |out, nest, speller| {
            let (ssa, conflicts) = (ArraySsa::new(self.function, None, nest), Conflicts::new(nest, Shapes::Assumed));
            report::dataflow(out, &Dataflow::new(&conflicts, &ssa), speller)
        })
    }

    /// What is wrong with the function's Array SSA form, if it has one.
    pub fn verify(&self) -> Option<String> {
        let checked =
            self.modelled(None, |nest| ssa::verify(&ArraySsa::new(self.function, None, nest), self.function, nest));
        match checked {
            Ok(Err(violation)) => Some(violation.to_string()),
            Err(Refusal::Internal(message)) => Some(message),
            Ok(Ok(())) | Err(_) => None,
        }
    }

    fn print(
        &self,
        root: Option<NaturalLoopId>,
        write: impl FnOnce(&mut String, &Nest, &Speller) -> std::fmt::Result,
    ) -> String {
        let mut out = String::new();
        let written = self.modelled(root, |nest| write(&mut out, nest, &Speller::new(nest, self.naming)));
        if let Err(refusal) = written {
            out.clear();
            _ = writeln!(out, "  not analyzed: {}", report::refusal(&refusal, self.function, self.naming));
        }
        out
    }

    /// Runs `work` on the model of a loop, or of the whole function.
    pub fn modelled<T>(&self, root: Option<NaturalLoopId>, work: impl FnOnce(&Nest) -> T) -> Result<T, Refusal> {
        let function = self.function;
        match root {
            Some(root) => triage::can_model(function, root, self.options)?,
            None if function.blocks.keys().any(|block| function.is_irreducible_entry(block)) => {
                return Err(Refusal::Irreducible);
            }
            None => {}
        }
        self.with_budget(|source| {
            work(&root.map_or_else(|| Nest::of_region(source, None), |root| Nest::of_loop(source, root)))
        })
    }
}
