//! The `arrayssa` command. It runs the compilers with the plugin, and does not link LLVM itself.

mod error;
mod explain;
mod language;
mod process;
mod remarks;
mod toolchain;

use std::process::ExitCode;

use clap::Parser;

use error::Result;

/// Faster C, C++ and Fortran loops with unchanged results, through a plugin for LLVM 22.
#[derive(Parser)]
#[command(name = "arrayssa", version, max_term_width = 110)]
enum Cli {
    Explain(explain::Arguments),
}

fn main() -> ExitCode {
    run(Cli::parse()).unwrap_or_else(|error| {
        error.report();
        ExitCode::FAILURE
    })
}

fn run(command: Cli) -> Result<ExitCode> {
    match command {
        Cli::Explain(arguments) => explain::run(&arguments),
    }
}
