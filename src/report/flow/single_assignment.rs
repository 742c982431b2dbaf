//! Prints the single-assignment form (Feautrier, section 4.1): each statement writes an array of its own, with one
//! element for each iteration, and each read is replaced by its source function.

use std::fmt::{Result, Write};

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Printer, condition};
use crate::flow::values::{Arc, Sources};
use crate::model::{Cond, Item, LoopId, NodeId, Op, Site};
use crate::report::headings::loop_header;

impl Printer<'_> {
    pub(super) fn single_assignment(&self, out: &mut String) -> Result {
        writeln!(out, "single-assignment form:")?;
        for line in self.body(None) {
            writeln!(out, "  {line}")?;
        }
        let nest = self.flow.nest;
        for array in nest.arrays.keys().filter(|&array| nest.accesses_to(array).any(|id| nest.accesses[id].is_write()))
        {
            let cell = self.any_cell(array);
            let lines =
                self.assignment(&format!("final {cell}"), &self.flow.final_sources(array), Site::default(), &cell);
            lines.iter().try_for_each(|line| writeln!(out, "  {line}"))?;
        }
        Ok(())
    }

    fn body(&self, parent: Option<LoopId>) -> Vec<String> {
        let nest = self.flow.nest;
        let items = nest.body.items(parent).iter().map(|&item| match item {
            Item::Node(node) => (nest.body[node].site.guard, self.statement(node)),
            Item::Loop(id) => {
                (nest.body.loops[id].site.guard, block(loop_header(self.speller, id), self.body(Some(id))))
            }
        });
        let mut lines = Vec::new();
        for (guard, items) in &items.filter(|item| !item.1.is_empty()).chunk_by(|item| item.0) {
            let guarded = items.flat_map(|item| item.1).collect();
            let cond = guard.and_then(|guard| nest.conds.get(&guard)).unwrap_or(&Cond::TRUE).clone();
            lines.extend(match nest.simplify(&cond, Site { parent, guard: None }, &Cond::TRUE) {
                cond if cond.is_true() => guarded,
                cond => block(format!("if {}", condition(self.speller, &cond)), guarded),
            });
        }
        lines
    }

    fn statement(&self, node: NodeId) -> Vec<String> {
        let nest = self.flow.nest;
        let reads = self.reads.iter().filter(|each| nest.accesses[each.0].node == node).flat_map(|(read, sources)| {
            self.assignment(&self.read_label(*read), sources, nest.accesses[*read].site, &self.speller.access(*read))
        });
        let writes = self.definitions.iter().filter(|definition| definition.node(nest) == node).map(|&definition| {
            let subscripts = self.loops_around(node).map(|id| format!("[{}]", self.speller.counter(id).0)).join("");
            format!("{}{subscripts} := f({})", self.label(definition), self.inputs(node).join(", "))
        });
        reads.chain(writes).collect()
    }

    fn assignment(&self, target: &str, sources: &Sources, site: Site, on_entry: &str) -> Vec<String> {
        let element = |arc: &Arc| {
            self.label(arc.definition) + &self.iteration(arc).iter().map(|value| format!("[{value}]")).join("")
        };
        match self.lines(&self.tree(sources, site), &|arc| arc.map_or(on_entry.into(), element)) {
            lines if lines.len() == 1 => vec![format!("{target} := {}", lines[0])],
            lines => block(format!("{target} :="), lines),
        }
    }

    /// The reads whose values the node computes with, also through scalars.
    fn inputs(&self, node: NodeId) -> Vec<String> {
        let body = &self.flow.nest.body;
        let (mut seen, mut work) = (FxHashSet::from_iter([node]), body[node].operands.to_vec());
        while let Some(node) = work.pop() {
            match body[node].op {
                _ if !seen.insert(node) => {}
                Op::Load { .. } => {}
                Op::Read(variable) => work.extend(body.variables[variable].writes()),
                _ => work.extend(&body[node].operands),
            }
        }
        let reads = self.reads.iter().filter(|each| seen.contains(&self.flow.nest.accesses[each.0].node));
        reads.map(|each| self.read_label(each.0)).collect()
    }
}

/// The lines, indented under a heading. Nothing if there are none.
fn block(heading: String, lines: Vec<String>) -> Vec<String> {
    let heading = (!lines.is_empty()).then_some(heading);
    heading.into_iter().chain(lines.iter().map(|line| format!("  {line}"))).collect()
}
