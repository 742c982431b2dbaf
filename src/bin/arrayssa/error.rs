//! All that can go wrong, in words for the user.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;

use clap::builder::styling::AnsiColor;

use crate::tool::{LLVM_VERSION, Tool};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{}: {source}", path.display())]
    File { path: PathBuf, source: io::Error },
    #[error("{}: {problem}", path.display())]
    Malformed { path: PathBuf, problem: String },
    #[error("{}: not a C, C++, Fortran, .ll or .bc file, nor a compile_commands.json", .0.display())]
    UnknownLanguage(PathBuf),
    #[error("no function named '{0}' has a loop")]
    NoSuchFunction(String),
    #[error(
        "cannot find the plugin at {}\n\
         `cargo install` copies only this tool. To install both, run `ci/install PREFIX` in the source tree.\n\
         Or run `cargo build --release` there, and set ARRAYSSA_PLUGIN to its target/release/libarrayssa.so.",
        itertools::join(.0.iter().map(|path| path.display()), " or ")
    )]
    NoPlugin(Vec<PathBuf>),
    #[error("cannot find {name}-{LLVM_VERSION} or {name} on PATH; install it, or name it in {}", .0.variable(), name = .0.name())]
    NoTool(Tool),
    #[error(
        "{program} is {found}, but the plugin is built for LLVM {LLVM_VERSION}; \
         install {}-{LLVM_VERSION}, or name it in {}", tool.name(), tool.variable()
    )]
    WrongVersion { tool: Tool, program: String, found: String },
    #[error("cannot run {program}: {source}")]
    Spawn { program: String, source: io::Error },
    #[error("{what} failed ({status}){}{}", if messages.is_empty() { "" } else { ":\n" }, messages.trim_end())]
    Failed { what: String, status: ExitStatus, messages: String },
    #[error("cannot read the plugin's report ({0}); the tool and the plugin must come from one build")]
    Record(serde_json::Error),
    #[error(
        "the build compiled nothing with $CC, $CXX or $FC\n\
         It must use them, and build everything anew each time, as `make -B CC=\"$CC\"` does."
    )]
    NothingBuilt,
    #[error("two runs without the plugin differ\n{0}Leave out what varies, such as times, with --ignore REGEX.")]
    Unrepeatable(String),
    #[error("cannot write the output: {0}")]
    Output(io::Error),
}

impl Error {
    /// For `map_err` on an operation on the file.
    pub fn at(path: impl AsRef<Path>) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::File { path: path.as_ref().into(), source }
    }

    pub fn report(&self) {
        say("error", AnsiColor::Red, self);
    }
}

pub fn warn(message: &str) {
    say("warning", AnsiColor::Magenta, message);
}

fn say(level: &str, colour: AnsiColor, message: impl Display) {
    let style = colour.on_default().bold();
    anstream::eprintln!("arrayssa: {style}{level}:{style:#} {message}");
}
