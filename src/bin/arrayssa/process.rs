//! Other programs, scratch folders and standard output.

use std::io::{self, Write};
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

use crate::error::{Error, Result};

/// For `map_err` on starting the command.
pub fn cannot_start(command: &Command, source: io::Error) -> Error {
    Error::Spawn { program: command.get_program().display().to_string(), source }
}

/// Runs the command to its end, whatever its status.
pub fn capture(command: &mut Command) -> Result<Output> {
    command.output().map_err(|source| cannot_start(command, source))
}

/// The standard output of a command that must succeed. `what` names the job, such as "compiling a.c".
pub fn output_of(command: &mut Command, what: impl Into<String>) -> Result<Vec<u8>> {
    let Output { status, stdout, stderr } = capture(command.stdin(Stdio::null()))?;
    if status.success() {
        return Ok(stdout);
    }
    let messages = String::from_utf8_lossy(if stderr.is_empty() { &stdout } else { &stderr }).into_owned();
    Err(Error::Failed { what: what.into(), status, messages })
}

/// Quotes a word for the shell only if it must, since `$(…)` would keep the quotes.
pub fn quote(word: &str) -> String {
    let is_plain = !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "+,-./:=@_".contains(c));
    if is_plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

pub fn scratch_folder() -> Result<TempDir> {
    TempDir::with_prefix("arrayssa-").map_err(Error::at(std::env::temp_dir()))
}

/// Writes to standard output, in colour only on a terminal. A reader such as `head` may stop early.
pub fn print(text: &str) -> Result<()> {
    match anstream::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::Output(error)),
        _ => Ok(()),
    }
}
