//! Prints the tables from which the runtime sets up each call.

use itertools::Itertools;

use crate::input::Table;
use crate::layout::{Call, Content, Pointer};
use crate::tree::Type;

pub fn calls(seed: u64, calls: &[Call]) -> String {
    let rows = calls.iter().map(|call| row(seed, call)).join(",\n");
    format!("static const struct fuzz_call calls{seed}[] = {{\n{rows}}};\n")
}

fn row(seed: u64, call: &Call) -> String {
    let ends_at_guard = |index: usize| call.placement.guard_sides >> index & 1;
    let regions = call.regions.iter().enumerate().map(|(index, content)| region(seed, content, ends_at_guard(index)));
    format!(
        "  {{{{{}, {}}}, {}, {},\n   (const struct fuzz_region[]){{{}}},\n   (const struct fuzz_pointer[]){{{}}}}}",
        call.input.params.iter().format(", "),
        u8::from(call.placement.twin_is_header),
        call.regions.len(),
        call.pointers.len(),
        regions.format(", "),
        call.pointers.iter().map(pointer).format(", "),
    )
}

fn region(seed: u64, content: &Content, ends_at_guard: u32) -> String {
    match content {
        Content::Data { element, bytes, global } => {
            let kind = match element {
                Type::F32 => "FLOATS",
                Type::F64 => "DOUBLES",
                _ => "INTEGERS",
            };
            let global = global.map(|array| format!(", global{seed}_{}", array.0)).unwrap_or_default();
            format!("{{{kind}, {}, {ends_at_guard}{global}}}", bytes.len())
        }
        Content::Indices { entries: 0, .. } => "{INDICES, 0, 1}".to_owned(),
        Content::Indices { table: values, entries } => {
            format!("{{INDICES, {entries} * sizeof(int), {ends_at_guard}, 0, {}}}", table(values))
        }
        Content::Rows { table: offsets, entries, first } => {
            format!("{{ROWS, {entries} * sizeof(void *), {ends_at_guard}, 0, {}, {}}}", table(offsets), pointer(first))
        }
    }
}

fn table(Table { repeat, period, stride, noise }: &Table) -> String {
    format!("{{{repeat}, {period}, {stride}, {noise}}}")
}

fn pointer(Pointer { region, offset }: &Pointer) -> String {
    format!("{{{region}, {offset}}}")
}
