//! The plugin's entry point, and one run of each of its passes.

use std::ffi::{c_char, c_int, c_void};
use std::io::Write;
use std::sync::Once;

use inkwell::values::FunctionValue;
use llvm_sys::prelude::LLVMValueRef;

use super::calls::{Definition, Module};
use super::ffi::{self, Text};
use super::lift::lift;
use super::optimize::{has, is_worker, optimize};
use super::queries::Queries;
use super::{control, reports};
use crate::options::{Fault, Options};
use crate::recovery::contain;

const PLUGIN_API_VERSION: u32 = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pass {
    Optimize,
    PrintSsa,
    PrintDependences,
    PrintDataflow,
    PrintRegions,
    Report,
    KeepLoops,
    Verify,
}

/// The bridge knows a pass by its index here, and expects the optimizer first.
const PASSES: [(&str, Pass); 8] = [
    ("arrayssa", Pass::Optimize),
    ("print<arrayssa>", Pass::PrintSsa),
    ("print<arrayssa-deps>", Pass::PrintDependences),
    ("print<arrayssa-flow>", Pass::PrintDataflow),
    ("print<arrayssa-regions>", Pass::PrintRegions),
    ("print<arrayssa-report>", Pass::Report),
    ("arrayssa-keep-loops", Pass::KeepLoops),
    ("verify<arrayssa>", Pass::Verify),
];

#[repr(C)]
struct PluginInfo {
    api_version: u32,
    name: *const c_char,
    version: *const c_char,
    register: extern "C" fn(*mut c_void),
    before_code_generation: *const c_void,
}

#[unsafe(no_mangle)]
extern "C" fn llvmGetPassPluginInfo() -> PluginInfo {
    extern "C" fn register(builder: *mut c_void) {
        // SAFETY: LLVM passes its pass builder.
        unsafe { ffi::arrayssa_register(builder, ffi::Callbacks { parse, run, mark: control::mark_loops }) }
    }
    PluginInfo {
        api_version: PLUGIN_API_VERSION,
        name: c"arrayssa".as_ptr(),
        version: concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast(),
        register,
        before_code_generation: std::ptr::null(),
    }
}

extern "C" fn parse(spelling: Text) -> c_int {
    let spelling = spelling.read();
    if let Some(index) = PASSES.iter().position(|pass| pass.0 == spelling) {
        return index as c_int;
    }
    if !["arrayssa<", "print<arrayssa", "verify<arrayssa"].iter().any(|start| spelling.starts_with(start)) {
        return -1;
    }
    let known = PASSES.map(|pass| pass.0).join(", ");
    print(&format!(
        "arrayssa: unknown pass or parameter '{spelling}'; the passes are {known}, and their settings are -arrayssa-… options\n"
    ));
    -2
}

/// Writes to standard error, where LLVM's own printers do. A closed pipe is no reason to panic.
fn print(text: &str) {
    _ = std::io::stderr().write_all(text.as_bytes());
}

extern "C" fn run(index: c_int, host: ffi::Host, function: LLVMValueRef) -> bool {
    start_logging();
    let pass = PASSES[index as usize].1;
    // SAFETY: the bridge passes its host and the function that it is running on.
    let Some(function) = (unsafe { FunctionValue::new(function) }) else { return false };
    if pass == Pass::Optimize && (has(function, "optnone") || !unsafe { ffi::arrayssa_has_loops(host) }) {
        return false;
    }
    if pass == Pass::KeepLoops {
        return reports::keep_loops(host, function);
    }
    if pass == Pass::Optimize && is_worker(function) {
        // SAFETY: the host is valid.
        unsafe { ffi::arrayssa_clean_up(host) };
    }
    let name = function.get_name().to_string_lossy();
    let _span = tracing::debug_span!("function", %name).entered();
    // Lifting changes nothing, so a panic there only skips the function.
    let Ok(Some(mut lifted)) = contain(|| lift(host, function)) else { return is_worker(function) };
    control::apply(&mut lifted, function);
    let mut options = options();
    // SAFETY: the host is valid.
    options.threads &= pass == Pass::Optimize && unsafe { ffi::arrayssa_has_thread_runtime(host) };
    // A call of an inline function costs a copy of its body, which only threads repay.
    let trusts = if options.threads { Definition::Equivalent } else { Definition::Exact };
    options.threads &= !is_worker(function);
    options.trace &= !is_worker(function);
    let module = Module { host, options: &options, trusts };
    if options.threads {
        module.summarize_calls_in_loops(&mut lifted);
    } else if pass == Pass::Optimize {
        module.summarize_calls_in_nests(&mut lifted);
    }
    let queries = Queries::new(&lifted);
    let subject = queries.subject(&options);
    match pass {
        Pass::Optimize => return optimize(&subject, &lifted, function) || is_worker(function),
        Pass::PrintSsa => print(&format!("Array SSA for function '{name}':\n{}", subject.print_ssa())),
        Pass::PrintDependences => {
            print(&format!("Dependences for function '{name}':\n{}", subject.print_dependences()))
        }
        Pass::PrintDataflow => print(&format!("Dataflow for function '{name}':\n{}", subject.print_dataflow())),
        Pass::PrintRegions => {
            print(&format!("Regions for function '{name}':\n{}", reports::regions(lifted, function, &options)))
        }
        Pass::Report => reports::record(lifted, function, &options),
        Pass::KeepLoops => unreachable!("it needs no model"),
        Pass::Verify => {
            if let Some(violation) = subject.verify() {
                let message = format!("broken Array SSA form in function '{name}': {violation}");
                // SAFETY: the host is valid.
                unsafe { ffi::arrayssa_error(host, message.as_str().into()) };
            }
        }
    }
    false
}

fn options() -> Options {
    let mut settings = ffi::Settings::default();
    // SAFETY: the bridge only fills the structure.
    unsafe { ffi::arrayssa_settings(&mut settings) };
    let ffi::Settings { limits, disabled, ignore_cost, trace, threads, fault } = settings;
    let fault =
        [None, Some(Fault::PanicInAnalysis), Some(Fault::PanicInEmission), Some(Fault::IslError)][usize::from(fault)];
    Options { limits, disabled, ignore_cost, trace, threads, fault }
}

fn start_logging() {
    static START: Once = Once::new();
    START.call_once(|| {
        if let Some(level) = std::env::var("ARRAYSSA_LOG").ok().and_then(|level| level.parse::<tracing::Level>().ok()) {
            _ = tracing_subscriber::fmt().with_max_level(level).with_writer(std::io::stderr).without_time().try_init();
        }
    });
}
