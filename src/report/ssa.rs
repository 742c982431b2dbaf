//! Prints Array SSA in the notation of Knobe and Sarkar: the partial form, with each use resolved, then the full form.

use std::fmt::{Result, Write};

use itertools::Itertools;

use super::Speller;
use crate::model::AccessId;
use crate::ssa::{ArraySsa, Conflicts, Definition, Level, Meaning, NameId, Statement, Timestamp};

pub(crate) fn array_ssa(out: &mut String, ssa: &ArraySsa, conflicts: &Conflicts, speller: &Speller) -> Result {
    let printer = Printer { ssa, conflicts, speller };
    for (title, full) in [("partial form", false), ("full form", true)] {
        writeln!(out, "{title}:")?;
        printer.entries(out, full)?;
        for (block, statements) in ssa.blocks.iter().filter(|block| !block.1.is_empty()) {
            writeln!(out, "  {}:", speller.naming.block(*block))?;
            for &statement in statements {
                match statement {
                    Statement::Use(access) => printer.read(out, access, full)?,
                    Statement::Name(name) => printer.definition(out, name, full)?,
                }
            }
        }
    }
    Ok(())
}

pub(super) struct Printer<'a> {
    pub ssa: &'a ArraySsa,
    pub conflicts: &'a Conflicts<'a>,
    pub speller: &'a Speller<'a>,
}

impl Printer<'_> {
    pub fn name(&self, id: NameId) -> String {
        let name = &self.ssa.names[id];
        format!("{}_{}", self.speller.array(name.array), name.version)
    }

    pub fn entries(&self, out: &mut String, full: bool) -> Result {
        let mut entries = self.ssa.names.iter().filter(|(_, name)| name.meaning == Meaning::Entry);
        entries.try_for_each(|(name, _)| self.definition(out, name, full))
    }

    pub fn definition(&self, out: &mut String, id: NameId, full: bool) -> Result {
        let (name, meaning) = (self.name(id), &self.ssa.names[id].meaning);
        match self.ssa.timestamp(self.speller.nest, id) {
            Timestamp::Iteration(loops) => {
                let elements = match meaning {
                    Meaning::Defined(Definition::Access(access)) => self.speller.subscripts(*access),
                    _ => "[...]".into(),
                };
                writeln!(
                    out,
                    "    {name}{elements} := {}",
                    if *meaning == Meaning::Entry { "on entry" } else { "..." }
                )?;
                if full {
                    writeln!(
                        out,
                        "    @{name}{elements} := ({})",
                        loops.iter().map(|&id| self.speller.counter(id).0).join(", ")
                    )?;
                }
                Ok(())
            }
            Timestamp::Latest(arguments) => {
                let arguments = arguments.iter().map(|&argument| self.name(argument)).collect_vec();
                if !full {
                    let phi = if matches!(meaning, Meaning::DefinitionPhi { .. }) { "dφ" } else { "φ" };
                    return writeln!(out, "    {name} := {phi}({})", arguments.join(", "));
                }
                writeln!(
                    out,
                    "    {name} := Φ({})",
                    arguments.iter().map(|each| format!("{each}, @{each}")).join(", ")
                )?;
                writeln!(out, "    @{name} := max({})", arguments.iter().map(|each| format!("@{each}")).join(", "))
            }
        }
    }

    fn read(&self, out: &mut String, access: AccessId, full: bool) -> Result {
        let used = self.ssa.uses[&access];
        write!(out, "    ... := {}{}", self.name(used), self.speller.subscripts(access))?;
        if full {
            return writeln!(out);
        }
        let resolution = self.ssa.resolve(self.conflicts, access);
        let find = |meaning| self.name(self.ssa.name(self.ssa.names[used].array, &meaning));
        let sources = resolution.definitions.iter().map(|&(definition, level)| match level {
            Level::Within => find(Meaning::Defined(definition)),
            Level::Carried(id) => {
                format!("{} in an earlier {}", find(Meaning::Defined(definition)), self.speller.counter(id).0)
            }
        });
        writeln!(out, "    ; from {}", sources.chain(resolution.from_entry.then(|| find(Meaning::Entry))).join(", "))
    }
}
