//! Prints a function's summary in the notation of Gu and Li: each region after its guard.

use std::fmt::{Result, Write};

use itertools::Itertools;

use super::record::Place;
use super::{Field, Naming, Speller};
use crate::model::{
    AccessId, Base, BlockId, Callee, Cond, Effect, Function, LoopId, LooseRegion, Mode, NaturalLoopId, Reach, Regions,
    ValueId,
};

/// `own` is the summary of `function`.
pub(crate) fn regions(out: &mut String, own: &Callee, function: &Function, naming: &dyn Naming) -> Result {
    let summary = &own.summary;
    for &each in &summary.effects {
        writeln!(out, "  it {}", effect(each))?;
    }
    if summary.obstacle().is_some() {
        return writeln!(out, "  its regions are unknown");
    }
    let renamed = Renamed { own, naming };
    for (title, mode) in [("MOD", Mode::Write), ("UE", Mode::Read)] {
        let mut lines = summary.exact.iter().flat_map(|regions| exact(regions, mode, &renamed)).collect_vec();
        lines.extend(summary.loose.iter().filter(|each| each.mode == mode).map(|each| loose(each, function, &renamed)));
        writeln!(out, "  {title}:{}", if lines.is_empty() { " nothing" } else { "" })?;
        lines.iter().unique().try_for_each(|line| writeln!(out, "    {line}"))?;
    }
    Ok(())
}

/// What a callee with this effect does.
pub(super) fn effect(effect: Effect) -> &'static str {
    match effect {
        Effect::InputOutput => "does input or output",
        Effect::Volatile => "has a volatile access",
        Effect::Atomic => "has an atomic operation",
        Effect::ThreadLocal => "uses thread-local state",
        Effect::Throws => "may throw",
        Effect::Stops => "may not return",
        Effect::Replaceable => "runs code that the linker may replace",
        Effect::Unseen => "runs code whose effects are unknown",
        Effect::Unnamed => "follows pointers that its caller cannot know",
        Effect::TooLarge => "is too large to summarize",
        Effect::Endless => "is not known to end",
        Effect::Errno => "may set errno",
        Effect::Allocates => "allocates or frees memory",
    }
}

fn exact(regions: &Regions, mode: Mode, renamed: &Renamed) -> Vec<String> {
    let nest = &regions.nest;
    let speller = Speller::for_readers(nest, renamed);
    let line = |&id: &AccessId| {
        let written = |&&write: &&AccessId| {
            write < id && nest.accesses[write].is_write() && nest.accesses[write].array == nest.accesses[id].array
        };
        let differences = regions.accesses.iter().filter(written).filter(|_| mode == Mode::Read);
        let differences = differences.map(|&write| region(&speller, write)).join(", ");
        region(&speller, id) + if differences.is_empty() { "" } else { " less what came before of " } + &differences
    };
    regions.accesses.iter().filter(|&&id| nest.accesses[id].mode == mode).map(line).collect()
}

/// `[m <= 1000] to[j] for j = 0 : m - 1`
fn region(speller: &Speller, id: AccessId) -> String {
    let (nest, site) = (speller.nest, speller.nest.accesses[id].site);
    let loops = nest.body.path(site.parent);
    let guards = loops.iter().map(|&id| nest.body.loops[id].site.guard).chain([site.guard]).flatten();
    let guard = Cond::all(guards.map(|guard| nest.conds[&guard].clone()));
    let ranges = loops.iter().map(|&id: &LoopId| format!(" for {}", speller.range(id))).join("");
    format!("[{}] {}{ranges}", speller.cond(&guard), speller.access(id))
}

fn loose(region: &LooseRegion, function: &Function, renamed: &Renamed) -> String {
    let argument = |position: usize| function.arguments[position].expect("a parameter with a region is used");
    let name = |value| renamed.name(value).unwrap_or_else(|| renamed.operand(value));
    let base = name(match region.base {
        Base::Argument(position) => argument(position),
        Base::Global(value) => value,
    });
    match region.reach {
        Reach::Object => format!("[?] {base}[?]"),
        Reach::Bytes { offset, length } => format!("[?] {base}[{length} bytes from {offset}]"),
        Reach::Argument(position) => format!("[?] {base}[{} bytes from 0]", name(argument(position))),
    }
}

/// Names for the values of a summary. The function's own values have the same numbers in each of its liftings; those
/// that come from its callees need not.
struct Renamed<'a> {
    own: &'a Callee,
    naming: &'a dyn Naming,
}

impl Renamed<'_> {
    fn value(&self, value: ValueId) -> ValueId {
        self.own.values.get(&value).copied().unwrap_or(value)
    }
}

impl Naming for Renamed<'_> {
    fn name(&self, value: ValueId) -> Option<String> {
        self.naming.name(self.value(value))
    }

    fn operand(&self, value: ValueId) -> String {
        self.naming.operand(self.value(value))
    }

    fn fields(&self, pointer: ValueId) -> Vec<Field> {
        self.naming.fields(self.value(pointer))
    }

    fn is_scalar_variable(&self, pointer: ValueId) -> bool {
        self.naming.is_scalar_variable(self.value(pointer))
    }

    fn block(&self, block: BlockId) -> String {
        self.naming.block(block)
    }

    fn location(&self, value: ValueId) -> Option<Place> {
        self.naming.location(self.value(value))
    }

    fn loop_location(&self, id: NaturalLoopId) -> Option<Place> {
        self.naming.loop_location(id)
    }
}
