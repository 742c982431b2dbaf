//! Switches the pass off or on for functions and loops, as annotations in the source and options ask.
//!
//! A loop is rewritten only if nothing switches it off, and if it meets each limit that is set. What is said of a
//! loop holds for the loops inside it. What is said of a function is copied to its loops at the start of the
//! pipeline, so that it still holds once they are inlined elsewhere.

use inkwell::values::{AsValueRef, FunctionValue};
use llvm_sys::core::{
    LLVMGetAsString, LLVMGetGlobalParent, LLVMGetInitializer, LLVMGetNamedGlobal, LLVMIsAConstantDataArray,
    LLVMIsAConstantStruct, LLVMIsAGlobalVariable,
};

use super::ffi::{self, Text, strings};
use super::ir::Val;
use super::lift::{Lifted, NAMED, OFF, ON, lift, loop_properties};
use super::queries::location;
use crate::model::{Directive, NaturalLoopId};
use crate::patterns::{names_file, names_function};
use crate::recovery::contain;
use crate::report::record::Place;

/// The options that choose loops.
#[derive(Default)]
struct Choice {
    opt_in: bool,
    functions: Vec<String>,
    only: Vec<LoopName>,
    skipped: Vec<LoopName>,
}

/// `FILE:LINE` or `FILE:LINE:COLUMN`.
struct LoopName {
    file: String,
    line: u32,
    column: Option<u32>,
}

impl LoopName {
    fn parse(text: &str) -> Option<Self> {
        fn last_number(text: &str) -> Option<(&str, u32)> {
            text.rsplit_once(':').and_then(|(rest, number)| Some((rest, number.parse().ok()?)))
        }
        let (rest, last) = last_number(text)?;
        Some(match last_number(rest) {
            Some((file, line)) => Self { file: file.into(), line, column: Some(last) },
            None => Self { file: rest.into(), line: last, column: None },
        })
    }

    fn names(&self, at: &Place) -> bool {
        self.line == at.line && self.column.is_none_or(|column| column == at.column) && names_file(&self.file, &at.file)
    }
}

impl Choice {
    /// A malformed option is an error of the compilation.
    fn read(host: ffi::Host) -> Self {
        let list = |which| strings(|state, visit| unsafe { ffi::arrayssa_list(which, state, visit) });
        let parse = |text: &String| {
            LoopName::parse(text).or_else(|| {
                let message = format!("arrayssa: '{text}' names no loop; write FILE:LINE or FILE:LINE:COLUMN");
                // SAFETY: the host is valid while the pass runs.
                unsafe { ffi::arrayssa_error(host, message.as_str().into()) };
                None
            })
        };
        let loops = |which| list(which).iter().filter_map(parse).collect();
        Self {
            opt_in: unsafe { ffi::arrayssa_opt_in() },
            functions: list(ffi::List::Functions),
            only: loops(ffi::List::OnlyLoops),
            skipped: loops(ffi::List::SkippedLoops),
        }
    }

    /// The marks that all loops of the function deserve.
    fn marks(&self, function: FunctionValue) -> Vec<&'static str> {
        let function = Val(function.as_value_ref());
        let annotations = annotations(function);
        let is_named = || {
            let spellings = spellings(&function.name());
            self.functions.iter().any(|name| spellings.iter().any(|spelling| names_function(name, spelling)))
        };
        let annotated = [OFF, ON].into_iter().filter(|mark| annotations.iter().any(|text| text == mark));
        annotated.chain((!self.functions.is_empty() && is_named()).then_some(NAMED)).collect()
    }

    /// What switches the loop off, if anything does.
    fn switch(&self, lifted: &Lifted, id: NaturalLoopId, function_marks: &[&str]) -> Option<&'static str> {
        let nest = || lifted.function.ancestors(Some(id)).map(|id| &lifted.loops[id]);
        let properties: Vec<_> = nest().flat_map(|handles| loop_properties(handles.id)).collect();
        let has = |mark| function_marks.contains(&mark) || properties.iter().any(|(name, _)| name == mark);
        let is_forced = properties.iter().any(|(name, value)| name == "llvm.loop.vectorize.enable" && *value == 1);
        let is_among = |names: &[LoopName]| {
            names.iter().any(|name| nest().any(|handles| location(handles.location).is_some_and(|at| name.names(&at))))
        };
        let switches = [
            (has(OFF), "the annotation arrayssa.off"),
            (is_among(&self.skipped), "-arrayssa-skip-loop"),
            (!self.only.is_empty() && !is_among(&self.only), "-arrayssa-only-loop"),
            (!self.functions.is_empty() && !has(NAMED), "-arrayssa-functions"),
            (self.opt_in && !has(ON) && !is_forced, "-arrayssa-opt-in"),
        ];
        switches.into_iter().find_map(|(applies, switch)| applies.then_some(switch))
    }
}

/// The pass at the start of the pipeline. It changes nothing but the metadata of loops.
pub extern "C" fn mark_loops(host: ffi::Host, function: llvm_sys::prelude::LLVMValueRef) {
    // SAFETY: the bridge passes the function that it is running on.
    let Some(function) = (unsafe { FunctionValue::new(function) }) else { return };
    let marks = Choice::read(host).marks(function);
    if marks.is_empty() {
        return;
    }
    let Ok(Some(lifted)) = contain(|| lift(host, function)) else { return };
    lifted.loops.keys().for_each(|id| lifted.mark_loop(id, &marks));
}

/// Gives the loops that are switched off a directive that says so.
pub fn apply(lifted: &mut Lifted, function: FunctionValue) {
    let choice = Choice::read(lifted.host);
    let marks = choice.marks(function);
    for id in lifted.loops.keys() {
        if let Some(switch) = choice.switch(lifted, id, &marks) {
            lifted.function.loops[id].directive = Directive::SwitchedOff(switch);
        }
    }
}

/// The symbol, and the names that C++, Rust or Fortran source has for it.
fn spellings(symbol: &str) -> Vec<String> {
    let mut spellings = strings(|state, visit| unsafe { ffi::arrayssa_demangle(symbol.into(), state, visit) });
    // Flang writes `soak_`, or `_QMsoilPsoak` inside a module. Its names themselves are in lower case.
    let inner = symbol.strip_prefix("_Q").and_then(|scoped| Some(scoped.rsplit_once('P')?.1));
    spellings.extend([Some(symbol), inner.or(symbol.strip_suffix('_'))].into_iter().flatten().map(String::from));
    spellings
}

/// The texts of the function's `annotate` attributes. Clang lists them as `{function, text, …}` in one global.
fn annotations(function: Val) -> Vec<String> {
    // SAFETY: each step checks the kind of the value that the next one needs.
    let initializer = |global| unsafe {
        let global = LLVMIsAGlobalVariable(global);
        (!global.is_null()).then(|| Val(LLVMGetInitializer(global))).filter(|value| !value.0.is_null())
    };
    let text = |entry: Val| unsafe {
        let is_ours = !LLVMIsAConstantStruct(entry.0).is_null() && entry.operands().len() > 1;
        let global = (is_ours && entry.operand(0) == function).then(|| entry.operand(1))?;
        let array = initializer(global.0).filter(|array| !LLVMIsAConstantDataArray(array.0).is_null())?;
        let mut length = 0;
        let data = LLVMGetAsString(array.0, &mut length);
        Some(Text::from_raw(data, length).read().trim_end_matches('\0').to_owned())
    };
    let table = unsafe { LLVMGetNamedGlobal(LLVMGetGlobalParent(function.0), c"llvm.global.annotations".as_ptr()) };
    initializer(table).into_iter().flat_map(Val::operands).filter_map(text).collect()
}
