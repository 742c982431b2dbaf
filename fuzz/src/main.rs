//! Generates loop programs that are free of undefined behaviour, and checks that the plugin keeps their results.
//!
//! ```text
//! seed -> generate -> tree -> footprint -> layout -> print -> drive
//!                      ^--------------- shrink <---------------'
//! ```

mod drive;
mod footprint;
mod generate;
mod input;
mod layout;
mod print;
mod shrink;
mod tree;
mod walk;

use std::io::Write;
use std::num::NonZeroUsize;
use std::ops::Range;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};

use crate::drive::campaign::{self, Effort, Findings};
use crate::drive::toolchain::Toolchain;
use crate::drive::{Error, Plan, Tally, external};

/// The rewrites and run-time tests that `quick` must see run on the host.
#[rustfmt::skip]
const QUICK_REQUIRES: &[&str] = &[
    "parallel", "hoist", "register", "no-exit", "arms", "scopes",
    "vector", "reorder", "distribute", "safe-distance", "forward", "forward-guarded", "copy-recurrence", "occluded",
    "split", "periods", "watch",
    "interchange", "reverse", "jam", "outer-vector", "tile", "skew", "prefetch", "fuse", "time-skew",
    "test-apart", "test-condition", "test-in-place", "test-reload", "test-rows", "test-seek",
];
/// The same on Hexagon.
const HEXAGON_REQUIRES: &[&str] = &["batch", "forward", "parts", "peel", "reuse", "scopes"];
/// The same with threads.
#[rustfmt::skip]
const THREADS_REQUIRES: &[&str] = &[
    "threads", "threads-slices", "threads-wavefront", "threads-regions", "threads-pipeline", "threads-speculation",
    "threads-balanced", "threads-private", "threads-covered", "threads-last-value", "threads-last-write", "threads-renamed",
    "threads-reduction", "threads-array-reduction", "threads-scan", "threads-errno",
];
const QUICK_PROGRAMS: u64 = 640;
/// Hexagon's back end takes several times as long as the host's.
const QUICK_HEXAGON_PROGRAMS: u64 = 128;
/// With threads or sanitizers, where each program takes longer.
const QUICK_SLOW_PROGRAMS: u64 = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Target {
    Host,
    /// The host, with `-arrayssa-threads`.
    Threads,
    Hexagon,
}

impl Target {
    fn new(threads: bool, hexagon: bool) -> Self {
        match (threads, hexagon) {
            (_, true) => Self::Hexagon,
            (true, _) => Self::Threads,
            _ => Self::Host,
        }
    }
}

/// Checks that the arrayssa plugin leaves the results of generated programs unchanged.
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Test a fixed set of loop programs, in under a minute
    Quick(LoopOptions),
    /// Test the loop programs of a range of seeds
    Run {
        #[command(flatten)]
        seeds: Seeds,
        #[command(flatten)]
        options: LoopOptions,
    },
    /// Print the loop program of a seed as a self-contained C file
    Show {
        seed: u64,
        /// Print the program that --hexagon tests
        #[arg(long)]
        hexagon: bool,
        /// Print the program that --threads tests
        #[arg(long, conflicts_with = "hexagon")]
        threads: bool,
    },
    /// Compare the results of csmith's programs with those at -O0
    Csmith(ExternalOptions),
    /// Optimize llvm-stress's modules with the IR verifier on
    Stress(ExternalOptions),
}

#[derive(Args)]
struct Seeds {
    /// The first seed
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many programs to test
    #[arg(long)]
    count: u64,
}

impl Seeds {
    fn range(&self) -> Range<u64> {
        self.seed..self.seed.saturating_add(self.count)
    }
}

#[derive(Args)]
struct Options {
    /// The plugin [default: libarrayssa.so beside this program]
    #[arg(long, value_name = "FILE")]
    plugin: Option<PathBuf>,
    /// Leave the plugin out, to test the generator against stock LLVM
    #[arg(long, conflicts_with = "plugin")]
    no_plugin: bool,
    /// Build with -arrayssa-threads, and run on 1, 2, 3 and 8 threads
    #[arg(long)]
    threads: bool,
    /// Carry on after a failure
    #[arg(long)]
    keep_going: bool,
    /// Where to save failing programs
    #[arg(long, value_name = "DIRECTORY", default_value = "target/fuzz-failures")]
    failures: PathBuf,
    /// More compiler flags for the build with the plugin
    #[arg(last = true)]
    flags: Vec<String>,
}

#[derive(Args)]
struct LoopOptions {
    /// Build for Hexagon, run under qemu-hexagon, and compare with stock
    #[arg(long, conflicts_with_all = ["threads", "sanitize"])]
    hexagon: bool,
    /// Build everything with -fsanitize=address,undefined
    #[arg(long)]
    sanitize: bool,
    /// How many batches to test at once
    #[arg(long, default_value_t = NonZeroUsize::MIN)]
    jobs: NonZeroUsize,
    /// Fail unless these rewrites and run-time tests all ran
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    require: Vec<String>,
    /// How many smaller programs to try on each failure
    #[arg(long, value_name = "COUNT", default_value_t = 300)]
    shrink_trials: usize,
    #[command(flatten)]
    common: Options,
}

#[derive(Args)]
struct ExternalOptions {
    #[command(flatten)]
    seeds: Seeds,
    #[command(flatten)]
    common: Options,
}

impl Options {
    fn toolchain(&self) -> Result<Toolchain, Error> {
        let plugin = if self.no_plugin { None } else { Some(self.find_plugin()?) };
        Ok(Toolchain { target: Target::new(self.threads, false), plugin, sanitize: false, extra: self.flags.clone() })
    }

    fn find_plugin(&self) -> Result<PathBuf, Error> {
        let path = match &self.plugin {
            Some(path) => std::path::absolute(path)?,
            None => std::env::current_exe()?.with_file_name("libarrayssa.so"),
        };
        if path.is_file() { Ok(path) } else { Err(Error::NoPlugin(path)) }
    }

    fn plan(&self, seeds: Range<u64>) -> Plan {
        Plan { seeds, keep_going: self.keep_going, failures: self.failures.clone() }
    }
}

impl LoopOptions {
    fn target(&self) -> Target {
        Target::new(self.common.threads, self.hexagon)
    }
}

fn quick(mut options: LoopOptions) -> Result<Tally, Error> {
    let (required, count) = match options.target() {
        Target::Host => (QUICK_REQUIRES, if options.sanitize { QUICK_SLOW_PROGRAMS } else { QUICK_PROGRAMS }),
        Target::Threads => (THREADS_REQUIRES, QUICK_SLOW_PROGRAMS),
        Target::Hexagon => (HEXAGON_REQUIRES, QUICK_HEXAGON_PROGRAMS),
    };
    if !(options.sanitize || options.common.no_plugin) && options.common.flags.is_empty() {
        options.require.extend(required.iter().map(ToString::to_string));
    }
    test_loops(0..count, &options)
}

fn test_loops(seeds: Range<u64>, options: &LoopOptions) -> Result<Tally, Error> {
    let toolchain = Toolchain { target: options.target(), sanitize: options.sanitize, ..options.common.toolchain()? };
    let effort = Effort { jobs: options.jobs, shrink_trials: options.shrink_trials };
    let Findings { mut tally, coverage } = campaign::run(&toolchain, &options.common.plan(seeds), effort)?;
    print!("{coverage}");
    let was_cut_short = tally.failed > 0 && !options.common.keep_going;
    for name in options.require.iter().filter(|name| !was_cut_short && !coverage.ran(name)) {
        println!("FAILED: {name} never ran");
        tally.failed += 1;
    }
    Ok(tally)
}

fn main() -> ExitCode {
    let external = |test: fn(&Toolchain, &Plan) -> _, ExternalOptions { seeds, common }| {
        test(&common.toolchain()?, &common.plan(seeds.range()))
    };
    let tested = match Cli::parse().command {
        Command::Show { seed, hexagon, threads } => {
            let target = Target::new(threads, hexagon);
            let text = print::self_contained(&[&generate::generate(seed, target).1], target);
            return std::io::stdout().write_all(text.as_bytes()).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS);
        }
        Command::Quick(options) => quick(options),
        Command::Run { seeds, options } => test_loops(seeds.range(), &options),
        Command::Csmith(options) => external(external::csmith, options),
        Command::Stress(options) => external(external::stress, options),
    };
    match tested {
        Ok(tally) => {
            println!("{tally}");
            ExitCode::from(u8::from(tally.failed > 0))
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}
