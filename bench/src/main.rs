//! Measures the plugin against stock compilers, in run time and in compile time.
//!
//! Each subcommand builds the same sources with and without the plugin and prints a table. It exits with 1 if the
//! plugin broke a promise, and with 2 if it could not measure.

mod error;
mod hexagon;
mod kernels;
mod process;
mod real;
mod scaling;
mod sources;
mod toolchain;

use std::env;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use error::{Error, Result};
use toolchain::Plugin;

/// Measures the arrayssa plugin. Timings need an idle machine; `ci/setup bench` installs the compilers.
#[derive(Parser)]
struct Arguments {
    /// The plugin to measure [default: libarrayssa.so beside this program]
    #[arg(long, global = true, value_name = "PATH")]
    plugin: Option<PathBuf>,
    #[command(subcommand)]
    benchmark: Benchmark,
}

#[derive(Subcommand)]
enum Benchmark {
    /// Time the project's kernels under stock LLVM, Polly, GCC and the plugin
    Kernels(kernels::Options),
    /// Check that compile time and memory stay within 2x of stock on very large functions
    Scaling(scaling::Options),
    /// Build SQLite, zstd, zlib, Lua and reference BLAS, and compare outputs and compile times
    Real(real::Options),
    /// Count the packets that DSP and image kernels execute under qemu-hexagon
    Hexagon(hexagon::Options),
}

fn run(arguments: Arguments) -> Result<()> {
    let plugin = Plugin::at(match arguments.plugin {
        Some(path) => path,
        None => env::current_exe()?.with_file_name("libarrayssa.so"),
    })?;
    match arguments.benchmark {
        Benchmark::Kernels(options) => kernels::run(&options, &plugin),
        Benchmark::Scaling(options) => scaling::run(&options, &plugin),
        Benchmark::Hexagon(options) => hexagon::run(&options, &plugin),
        Benchmark::Real(options) => real::run(&options, &plugin),
    }
}

fn main() -> ExitCode {
    let Err(error) = run(Arguments::parse()) else { return ExitCode::SUCCESS };
    eprintln!("error: {error}");
    ExitCode::from(if matches!(error, Error::WrongOutput(_) | Error::OverBudget(_) | Error::MorePackets(_)) {
        1
    } else {
        2
    })
}
