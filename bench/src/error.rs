//! Why a benchmark fails.

use std::io;
use std::path::PathBuf;
use std::process::ExitStatus;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("the plugin changed the output of {}", .0.join(", "))]
    WrongOutput(Vec<String>),
    #[error("the plugin is over its compile-time budget on {}", .0.join(", "))]
    OverBudget(Vec<String>),
    #[error("the plugin executes over 5% more packets than stock on {}", .0.join(", "))]
    MorePackets(Vec<String>),
    #[error("there is no plugin at {0}: run `cargo build --release`, or name one with --plugin")]
    NoPlugin(PathBuf),
    #[error("no name contains `{0}`")]
    NoMatch(String),
    #[error("cannot run {program} ({source}); `ci/setup bench` installs the compilers")]
    Spawn { program: String, source: io::Error },
    #[error("{command} failed ({status})\n{stderr}")]
    Failed { command: String, status: ExitStatus, stderr: String },
    #[error("expected seconds and kibibytes from a kernel, but it printed `{0}`")]
    KernelReport(String),
    #[error("qemu-hexagon logged no packet of the kernel")]
    NoTrace,
    #[error("cargo did not say where the sources of {0} are")]
    NoSources(&'static str),
    #[error(transparent)]
    Io(#[from] io::Error),
}
