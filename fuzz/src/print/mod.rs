//! Prints programs as C.

mod callees;
mod expr;
mod kernel;
mod statement;
mod tables;

use itertools::Itertools;

use crate::Target;
use crate::footprint::Invalid;
use crate::input::Program;
use crate::layout::layout;

const HEADER: &str = include_str!("../../runtime/fuzz.h");
const RUNTIME: &str = include_str!("../../runtime/fuzz.c");
const HEXAGON_HEADER: &str = include_str!("../../../hexagon/runtime.h");
const HEXAGON_RUNTIME: &str = include_str!("../../../hexagon/runtime.c");

/// A program's kernel and calls as C, without what programs share.
pub struct Printed {
    pub seed: u64,
    text: String,
}

impl Printed {
    /// Fails if the program could have undefined behaviour.
    pub fn new(program: &Program) -> Result<Self, Invalid> {
        let layout = layout(program)?;
        let text = kernel::definition(program, &layout.declared) + &tables::calls(program.seed, &layout.calls);
        Ok(Self { seed: program.seed, text })
    }
}

/// A file that is to be linked with [`runtime`].
pub fn batch(programs: &[&Printed]) -> String {
    let texts = programs.iter().map(|program| &program.text).join("\n");
    let entries = programs.iter().format_with("", |Printed { seed, .. }, put| {
        put(&format_args!("  {{\"{seed}\", enter{seed}, sizeof calls{seed} / sizeof *calls{seed}, calls{seed}}},\n"))
    });
    format!(
        "{HEADER}\n{texts}\nconst struct fuzz_program fuzz_programs[] = {{\n{entries}  {{0}}}};\n\
         const int fuzz_guard_gap = GUARD_GAP;\n"
    )
}

pub fn runtime(target: Target) -> String {
    format!("{HEADER}\n{}", runtime_body(target))
}

/// One file with the programs and the runtime, of which only the programs get optimized.
pub fn self_contained(programs: &[&Printed], target: Target) -> String {
    format!("{}\n#pragma clang optimize off\n{}", batch(programs), runtime_body(target))
}

fn runtime_body(target: Target) -> String {
    let parts: &[&str] = match target {
        Target::Host | Target::Threads => &[RUNTIME],
        Target::Hexagon => &[HEXAGON_HEADER, HEXAGON_RUNTIME, RUNTIME],
    };
    parts.iter().flat_map(|part| part.lines()).filter(|line| !line.starts_with("#include \"")).join("\n") + "\n"
}
