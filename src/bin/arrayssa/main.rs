//! The `arrayssa` command. It runs the compilers with the plugin, and does not link LLVM itself.

mod compare;
mod error;
mod explain;
mod flags;
mod job;
mod language;
mod process;
mod remarks;
mod tool;
mod toolchain;
mod wrapper;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use error::Result;
use tool::{LLVM_VERSION, Tool};

/// Faster C, C++ and Fortran loops with unchanged results, through a plugin for LLVM 22.
#[derive(Parser)]
#[command(name = "arrayssa", version = format!("{} (for LLVM {LLVM_VERSION})", env!("CARGO_PKG_VERSION")), max_term_width = 110)]
enum Cli {
    /// Run clang with the plugin
    Cc(wrapper::Arguments),
    /// Run clang++ with the plugin
    #[command(name = "c++")]
    Cxx(wrapper::Arguments),
    /// Run flang with the plugin
    Fc(wrapper::Arguments),
    Flags(flags::Arguments),
    Explain(explain::Arguments),
    Compare(compare::Arguments),
    /// Print a completion script for a shell
    Completions {
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    run(Cli::parse()).unwrap_or_else(|error| {
        error.report();
        ExitCode::FAILURE
    })
}

fn run(command: Cli) -> Result<ExitCode> {
    match command {
        Cli::Cc(arguments) => wrapper::run(Tool::Clang, arguments),
        Cli::Cxx(arguments) => wrapper::run(Tool::ClangXx, arguments),
        Cli::Fc(arguments) => wrapper::run(Tool::Flang, arguments),
        Cli::Flags(arguments) => flags::run(&arguments),
        Cli::Explain(arguments) => explain::run(&arguments),
        Cli::Compare(arguments) => compare::run(&arguments),
        Cli::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "arrayssa", &mut script);
            process::print(&String::from_utf8_lossy(&script)).map(|()| ExitCode::SUCCESS)
        }
    }
}
