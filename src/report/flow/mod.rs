//! Prints value-based dataflow: source functions, the single-assignment form, regions and reaching definitions.
//!
//! `docs/printers.md` explains the notation.

mod conditions;
mod reaching;
mod single_assignment;
mod tree;

use std::fmt::{Result, Write};

use itertools::Itertools;

use super::Speller;
use super::headings::assumptions;
use crate::flow::values::{Arc, Dataflow, Sources};
use crate::model::{AccessId, LoopId, NodeId};
use crate::ssa::Definition;
pub(super) use conditions::condition;

pub(crate) fn dataflow(out: &mut String, flow: &Dataflow, speller: &Speller) -> Result {
    let nest = flow.nest;
    let positions = nest.body.positions();
    let definitions = nest.arrays.keys().flat_map(|array| flow.ssa.definitions(array)).unique();
    let printer = Printer {
        flow,
        speller,
        reads: flow.reads().map(|read| (read, flow.sources(read))).collect(),
        definitions: definitions.sorted_by_key(|definition| positions[definition.node(nest)]).collect(),
    };
    assumptions(out, speller)?;
    printer.statements(out)?;
    printer.source_functions(out)?;
    printer.single_assignment(out)?;
    printer.regions(out)?;
    printer.reaching_definitions(out)
}

struct Printer<'a> {
    flow: &'a Dataflow<'a>,
    speller: &'a Speller<'a>,
    /// Both in program order, which numbers them as R1, R2, … and S1, S2, …
    reads: Vec<(AccessId, Sources)>,
    definitions: Vec<Definition>,
}

impl Printer<'_> {
    fn statements(&self, out: &mut String) -> Result {
        writeln!(out, "statements:")?;
        for &definition in &self.definitions {
            let written = match definition {
                Definition::Access(write) => self.speller.access(write),
                Definition::Opaque(_) => "unknown effects".into(),
            };
            let node = definition.node(self.flow.nest);
            writeln!(
                out,
                "  {}{}: {written}{}",
                self.label(definition),
                self.counters(node),
                self.speller.on_line(node)
            )?;
        }
        Ok(())
    }

    fn source_functions(&self, out: &mut String) -> Result {
        writeln!(out, "source functions:")?;
        for (read, sources) in &self.reads {
            writeln!(out, "  {}", self.heading(*read))?;
            let tree = self.tree(sources, self.flow.nest.accesses[*read].site);
            let instance = |arc: &Arc| self.label(arc.definition) + &tuple(self.iteration(arc));
            for line in self.lines(&tree, &|arc| arc.map_or("entry".into(), instance)) {
                writeln!(out, "    {line}")?;
            }
        }
        Ok(())
    }

    fn label(&self, definition: Definition) -> String {
        format!("S{}", 1 + self.definitions.iter().position(|&each| each == definition).expect("all are listed"))
    }

    fn read_label(&self, read: AccessId) -> String {
        format!("R{}", 1 + self.reads.iter().position(|each| each.0 == read).expect("all are listed"))
    }

    fn heading(&self, read: AccessId) -> String {
        let node = self.flow.nest.accesses[read].node;
        let (label, counters) = (self.read_label(read), self.counters(node));
        format!("{label}{counters}: {}{}", self.speller.access(read), self.speller.on_line(node))
    }

    fn loops_around(&self, node: NodeId) -> impl Iterator<Item = LoopId> + use<> {
        let body = &self.flow.nest.body;
        body.path(body[node].site.parent).into_iter()
    }

    fn counters(&self, node: NodeId) -> String {
        tuple(self.loops_around(node).map(|id| self.speller.counter(id).0).collect())
    }

    /// The values of the source's loop variables at the arc's definition.
    fn iteration(&self, arc: &Arc) -> Vec<String> {
        let values = self.loops_around(arc.definition.node(self.flow.nest)).zip(&arc.iteration);
        let spell = |id, value| self.speller.poly(&(value * self.speller.counter(id).1));
        values.map(|(id, value)| value.clone().map_or("*".into(), |value| spell(id, value))).collect()
    }
}

fn tuple(parts: Vec<String>) -> String {
    if parts.is_empty() { String::new() } else { format!("({})", parts.join(", ")) }
}
