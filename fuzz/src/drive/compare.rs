//! Compares one build of a source file with another.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use itertools::Itertools;
use tempfile::TempDir;

use super::flags::Flags;
use super::toolchain::{Build, Toolchain};
use super::{Error, Failure, FailureKind, Outcome};

const REFERENCE_LIMIT: Duration = Duration::from_secs(60);

/// What a program printed, and how long it took.
pub struct Expected {
    output: String,
    time: Duration,
}

pub enum Verdict {
    /// With the output of the build under test.
    Passed(String),
    Failed(Failure),
    StockDiffersToo(Failure),
}

/// A toolchain, with the runtime that it links programs with.
pub struct Bench<'a> {
    pub toolchain: &'a Toolchain,
    /// How long a reference build may run.
    pub reference_limit: Duration,
    runtime: PathBuf,
    directory: TempDir,
}

impl<'a> Bench<'a> {
    /// Compiles the runtime, and checks that the compiler accepts the plugin and the user's flags.
    pub fn new(toolchain: &'a Toolchain, runtime_source: &str) -> Result<Self, Error> {
        let directory = TempDir::with_prefix("arrayssa-fuzz-")?;
        let [source, runtime] = ["runtime.c", "runtime.o"].map(|name| directory.path().join(name));
        std::fs::write(&source, "")?;
        let flags = toolchain.flags(Build::Plugin, &Flags::for_batch(0, toolchain.target));
        Toolchain::compile(&source, &flags, &runtime)?.map_err(Error::Setup)?;
        std::fs::write(&source, runtime_source)?;
        let flags: Vec<_> = toolchain.common_flags().into_iter().chain(["-O2"]).map(String::from).collect();
        Toolchain::compile(&source, &flags, &runtime)?.map_err(Error::Setup)?;
        Ok(Self { toolchain, reference_limit: REFERENCE_LIMIT, runtime, directory })
    }

    /// Checks the plugin against the reference, and on a difference checks stock as well.
    pub fn judge(&self, source: &str, flags: &Flags) -> Result<Verdict, Error> {
        let expected = match self.reference(source, flags)? {
            Ok(expected) => expected,
            Err(cause) => {
                return Ok(Verdict::Failed(Failure { kind: FailureKind::BrokenReference, detail: cause.to_string() }));
            }
        };
        Ok(match self.check(source, Build::Plugin, flags, &expected)? {
            Ok(output) => Verdict::Passed(output),

            Err(failure) => match self.check(source, Build::Stock, flags, &expected)? {
                Err(stock) if stock.kind == failure.kind => Verdict::StockDiffersToo(failure),
                _ => Verdict::Failed(failure),
            },
        })
    }

    /// The directory holds the program, and is removed when it is dropped.
    fn build(&self, source: &str, build: Build, flags: &Flags) -> Result<(TempDir, Outcome<PathBuf>), Error> {
        let directory = TempDir::new_in(&self.directory)?;
        let path = directory.path().join("program.c");
        std::fs::write(&path, source)?;
        let program = self.toolchain.build(&path, &self.toolchain.flags(build, flags), &self.runtime)?;
        Ok((directory, program))
    }

    fn reference(&self, source: &str, flags: &Flags) -> Result<Outcome<Expected>, Error> {
        let (_directory, program) = self.build(source, Build::Reference, flags)?;
        let program = match program {
            Ok(program) => program,
            Err(failure) => return Ok(Err(failure)),
        };
        let start = Instant::now();
        let run = self.toolchain.run(&program, 1, self.reference_limit)?;
        let checked = run.check(FailureKind::Crashed, FailureKind::TimedOut);
        Ok(checked.map(|()| Expected { output: run.stdout, time: start.elapsed() }))
    }

    fn check(&self, source: &str, build: Build, flags: &Flags, expected: &Expected) -> Result<Outcome<String>, Error> {
        let (_directory, program) = self.build(source, build, flags)?;
        let program = match program {
            Ok(program) => program,
            Err(failure) => return Ok(Err(failure)),
        };
        let slack = Duration::from_secs(if self.toolchain.has_threads() { 60 } else { 5 });
        let mut output = String::new();
        for &threads in self.toolchain.thread_counts(build) {
            let run = self.toolchain.run(&program, threads, slack + 10 * expected.time)?;
            let ended = run.check(FailureKind::Crashed, FailureKind::TimedOut);
            if let Err(mut failure) = ended.and_then(|()| same_results(&expected.output, &run.stdout)) {
                if self.toolchain.has_threads() {
                    failure.detail.insert_str(0, &format!("with OMP_NUM_THREADS={threads}\n"));
                }
                return Ok(Err(failure));
            }
            output += &run.stdout;
        }
        Ok(Ok(output))
    }
}

fn same_results(expected: &str, actual: &str) -> Outcome<()> {
    let results = actual.lines().filter(|line| !line.starts_with("trace "));
    let mut pairs = expected.lines().zip_longest(results).map(|pair| pair.or("nothing", "nothing")).enumerate();
    match pairs.find(|(_, (expected, actual))| expected != actual) {
        Some((call, (expected, actual))) => Err(Failure {
            kind: FailureKind::WrongResult,
            detail: format!("call {call}: expected {expected}, got {actual}"),
        }),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn traces_are_not_results() {
        assert!(same_results("hash 1 a\nhash 2 b\n", "hash 1 a\ntrace 1 tile 1 0\nhash 2 b\n").is_ok());
    }

    #[test]
    fn a_changed_or_missing_hash_is_a_failure() {
        for actual in ["hash 1 a\nhash 1 c\n", "hash 1 a\n"] {
            assert!(same_results("hash 1 a\nhash 1 b\n", actual).unwrap_err().detail.starts_with("call 1:"));
        }
    }
}
