//! The passes that report on a function with the help of its callees' summaries.

use std::io::Write;

use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::values::{AsValueRef, FunctionValue};

use super::calls::{Definition, Module};
use super::ir::Val;
use super::lift::Lifted;
use super::queries::Queries;
use super::{ffi, source};
use crate::model::NaturalLoopId;
use crate::options::Options;
use crate::report::{self, record::Record};

/// A report is about the source, so any body that was made from it will do.
fn module(host: ffi::Host, options: &Options) -> Module<'_> {
    Module { host, options, trusts: Definition::Equivalent }
}

/// `print<arrayssa-report>`.
pub fn record(mut lifted: Lifted, function: FunctionValue, options: &Options) {
    let name = source::function_name(Val(function.as_value_ref()));
    // Warnings must be certain, and a summary need not be: for them, calls stay unknown.
    let warnings = Queries::new(&lifted).subject(options).warnings(&name);
    module(lifted.host, options).summarize_calls_in_loops(&mut lifted);
    let queries = Queries::new(&lifted);
    let loops = lifted.function.loops.keys().filter(|&id| !is_split_off(&lifted, id));
    let loops = loops.map(|id| queries.subject(options).verdict(id, &name)).collect();
    let line = serde_json::to_string(&Record { loops, warnings }).expect("a record has only strings as keys");
    _ = writeln!(std::io::stdout(), "{line}");
}

/// Whether LLVM has made the loop from the `continue` of the one around it.
fn is_split_off(lifted: &Lifted, id: NaturalLoopId) -> bool {
    let own = lifted.loops[id].id;
    !own.is_null() && lifted.function.loops[id].parent.is_some_and(|parent| lifted.loops[parent].id == own)
}

/// The text of `print<arrayssa-regions>`.
pub fn regions(mut lifted: Lifted, function: FunctionValue, options: &Options) -> String {
    let mut out = String::new();
    match module(lifted.host, options).summary_of(Val(function.as_value_ref()), &mut lifted) {
        Some(own) => {
            report::regions(&mut out, &own, &lifted.function, &Queries::new(&lifted)).expect("a string takes all text")
        }
        None => out += "  not analyzed: internal error\n",
    }
    out
}

/// Lets the inliner copy a function only if it has no loop, so that a report meets each loop once, and keeps
/// the names of the counters.
pub fn keep_loops(host: ffi::Host, function: FunctionValue) -> bool {
    // SAFETY: the host is valid.
    let has_loops = unsafe { ffi::arrayssa_has_loops(host) };
    if has_loops {
        source::keep_names(Val(function.as_value_ref()));
        let [always, never] = ["alwaysinline", "noinline"].map(Attribute::get_named_enum_kind_id);
        function.remove_enum_attribute(AttributeLoc::Function, always);
        function
            .add_attribute(AttributeLoc::Function, function.get_type().get_context().create_enum_attribute(never, 0));
    }
    has_loops
}
