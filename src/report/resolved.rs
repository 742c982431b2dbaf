//! Prints Array SSA after resolution, and after its Φ functions are solved.

use std::fmt::{Result, Write};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Speller;
use super::ssa::Printer;
use crate::flow::values::{Dataflow, Sources};
use crate::model::{AccessId, ArrayId, Function, LoopId, Terminator};
use crate::ssa::{Definition, Level, Meaning, Merges, NameId, Statement};

pub(crate) fn resolved_forms(out: &mut String, function: &Function, flow: &Dataflow, speller: &Speller) -> Result {
    let forms = Forms {
        function,
        flow,
        printer: Printer { ssa: flow.ssa, conflicts: flow.conflicts, speller },
        merges: Merges::new(flow.ssa, flow.nest),
        sources: flow.reads().map(|read| (read, flow.sources(read))).collect(),
    };
    forms.resolved(out)?;
    forms.solved(out)
}

struct Forms<'a> {
    function: &'a Function,
    flow: &'a Dataflow<'a>,
    printer: Printer<'a>,
    merges: Merges,
    sources: FxHashMap<AccessId, Sources>,
}

impl Forms<'_> {
    fn resolved(&self, out: &mut String) -> Result {
        writeln!(out, "resolved form:")?;
        self.printer.entries(out, false)?;
        for (block, statements) in self.flow.ssa.blocks.iter().filter(|block| !block.1.is_empty()) {
            writeln!(out, "  {}:", self.printer.speller.naming.block(*block))?;
            statements.iter().try_for_each(|&statement| self.resolved_statement(out, statement))?;
        }
        Ok(())
    }

    fn resolved_statement(&self, out: &mut String, statement: Statement) -> Result {
        let list = |names: &[NameId]| names.iter().map(|&name| self.printer.name(name)).join(", ");
        match statement {
            Statement::Use(read) => match (&self.suppliers(read)[..], self.printer.speller.subscripts(read)) {
                (only @ [_], element) => writeln!(out, "    ... := {}{element}", list(only)),
                (several, element) => writeln!(out, "    ... := φ({}){element}", list(several)),
            },
            Statement::Name(name) => {
                let phi = match self.flow.ssa.names[name].meaning {
                    Meaning::DefinitionPhi { .. } => "dφ",
                    Meaning::ControlPhi { .. } => "φ",
                    Meaning::Entry | Meaning::Defined(_) => return self.printer.definition(out, name, false),
                };
                writeln!(out, "    {} := {phi}({})", self.printer.name(name), list(self.merges.arguments(name)))
            }
        }
    }

    /// The names that a read may get its value from, the last first.
    fn suppliers(&self, read: AccessId) -> Vec<NameId> {
        let (sources, array) = (&self.sources[&read], self.flow.nest.accesses[read].array);
        let defined = sources.arcs.iter().map(|arc| Meaning::Defined(arc.definition));
        let meanings = defined.chain((!sources.entry.is_false()).then_some(Meaning::Entry));
        meanings.map(|meaning| self.flow.ssa.name(array, &meaning)).sorted().rev().dedup().collect()
    }

    /// A whole array is merged only where code that the form does not show may read it.
    fn solved(&self, out: &mut String) -> Result {
        let (ssa, nest) = (self.flow.ssa, self.flow.nest);
        writeln!(out, "solved form:")?;
        self.printer.entries(out, true)?;
        for (block, statements) in &ssa.blocks {
            let mut text = String::new();
            statements.iter().try_for_each(|&statement| self.solved_statement(&mut text, statement))?;
            if matches!(self.function.blocks[*block].terminator, Terminator::Return) {
                let mut last = nest.arrays.keys().map(|array| ssa.name_after(self.function, *block, array));
                last.try_for_each(|name| self.finalize(&mut text, name))?;
            }
            if !text.is_empty() {
                write!(out, "  {}:\n{text}", self.printer.speller.naming.block(*block))?;
            }
        }
        let mut pairs = itertools::iproduct!(nest.body.loops_in(None), nest.arrays.keys().collect_vec());
        pairs.try_for_each(|(id, array)| self.recurrence(out, id, array))
    }

    fn solved_statement(&self, out: &mut String, statement: Statement) -> Result {
        let names = &self.flow.ssa.names;
        match statement {
            Statement::Use(read) => {
                writeln!(
                    out,
                    "    ... := {}",
                    self.merge(&self.suppliers(read), &self.printer.speller.subscripts(read))
                )
            }
            Statement::Name(name) => {
                let Meaning::DefinitionPhi { defined, previous } = names[name].meaning else { return Ok(()) };
                if let Meaning::Defined(Definition::Opaque(_)) = names[defined].meaning {
                    self.finalize(out, previous)?;
                }
                self.printer.definition(out, defined, true)
            }
        }
    }

    fn finalize(&self, out: &mut String, name: NameId) -> Result {
        let (arguments, text) = (self.merges.solve(name), self.printer.name(name));
        if arguments == [name] {
            return Ok(());
        }
        writeln!(out, "    {text} := {}", self.merge(&arguments, ""))?;
        let times = arguments.iter().map(|&argument| format!("@{}", self.printer.name(argument)));
        writeln!(out, "    @{text} := max({})", times.format(", "))
    }

    fn merge(&self, arguments: &[NameId], element: &str) -> String {
        match &arguments.iter().map(|&argument| self.printer.name(argument) + element).collect_vec()[..] {
            [only] => only.clone(),
            several => format!("Φ({})", several.iter().map(|each| format!("{each}, @{each}")).join(", ")),
        }
    }

    /// Dynamic reassociation: unless the loop itself needs what its earlier iterations wrote, any groups of
    /// iterations can be merged on their own first.
    fn recurrence(&self, out: &mut String, id: LoopId, array: ArrayId) -> Result {
        let (nest, speller) = (self.flow.nest, self.printer.speller);
        let is_inside = |definition: &Definition| nest.body.encloses(id, nest.body[definition.node(nest)].site.parent);
        let definitions = self.flow.ssa.definitions(array).filter(is_inside).collect_vec();
        if definitions.is_empty() {
            return Ok(());
        }
        let is_carried = |read: &AccessId| self.sources[read].arcs.iter().any(|arc| arc.level == Level::Carried(id));
        let reads = self.flow.reads().filter(|&read| nest.accesses[read].array == array).filter(is_carried);
        let is_opaque = definitions.iter().any(|definition| matches!(definition, Definition::Opaque(_)));
        let needs = reads
            .map(|read| speller.access(read))
            .chain(is_opaque.then(|| "unknown effects".into()))
            .unique()
            .join(", ");
        let (counter, name) = (speller.counter(id).0, speller.array(array));
        write!(out, "  ; loop {counter}{}: ", super::headings::loop_line(speller, id))?;
        if needs.is_empty() {
            writeln!(out, "the iterations' writes to {name} merge in any grouping")
        } else {
            writeln!(out, "a recurrence on {name} remains, through {needs}")
        }
    }
}
