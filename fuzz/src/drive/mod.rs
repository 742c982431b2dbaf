//! Builds and runs programs with and without the plugin, and reports what differs.

pub mod campaign;
mod compare;
pub mod coverage;
pub mod external;
mod flags;
mod process;
pub mod toolchain;

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// A fault of the set-up, which says nothing about the plugin.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot run {tool}: {source}")]
    Spawn { tool: String, source: std::io::Error },
    #[error("cannot write {}: {source}", path.display())]
    Write { path: PathBuf, source: std::io::Error },
    #[error("there is no plugin at {}; run `cargo build --release`, or pass --plugin", .0.display())]
    NoPlugin(PathBuf),
    #[error("the compiler fails on a file without loops: {0}")]
    Setup(Failure),
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailureKind {
    CompilerFailed,
    CompilerTimedOut,
    InternalError,
    LinkFailed,
    Crashed,
    TimedOut,
    WrongResult,
    /// The build without the plugin failed, so the generator is at fault.
    BrokenReference,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub kind: FailureKind,
    pub detail: String,
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let summary = match self.kind {
            FailureKind::CompilerFailed => "the compiler failed",
            FailureKind::CompilerTimedOut => "the compiler timed out",
            FailureKind::InternalError => "the plugin reported an internal error",
            FailureKind::LinkFailed => "the link failed",
            FailureKind::Crashed => "the program crashed",
            FailureKind::TimedOut => "the program timed out",
            FailureKind::WrongResult => "the results differ",
            FailureKind::BrokenReference => "the reference build failed",
        };
        out.write_str(summary)?;
        self.detail.lines().take(12).try_for_each(|line| write!(out, "\n    {line}"))
    }
}

/// What a step gave, or how the program under test failed in it.
type Outcome<T> = Result<T, Failure>;

pub struct Plan {
    pub seeds: Range<u64>,
    pub keep_going: bool,
    /// Where failing programs go.
    pub failures: PathBuf,
}

#[derive(Default)]
pub struct Tally {
    pub passed: u64,
    pub failed: u64,
    /// Programs that go wrong without the plugin too.
    pub stock_differs: u64,
    /// Programs from other generators that do not finish without the plugin.
    pub skipped: u64,
}

impl fmt::Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.stock_differs > 0 {
            writeln!(out, "{} where stock differs too", self.stock_differs)?;
        }
        if self.skipped > 0 {
            writeln!(out, "{} skipped, as they fail or run too long without the plugin", self.skipped)?;
        }
        write!(out, "{} passed, {} failed", self.passed, self.failed)
    }
}

/// Keeps a failing program as `directory/name`.
fn save(directory: &Path, name: &str, text: &str) -> Result<PathBuf, Error> {
    let path = directory.join(name);
    match std::fs::create_dir_all(directory).and_then(|()| std::fs::write(&path, text)) {
        Ok(()) => Ok(path),
        Err(source) => Err(Error::Write { path, source }),
    }
}
