//! Runs a command under a time limit.

use std::fs::File;
use std::io::{Read, Seek};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

use wait_timeout::ChildExt;

use super::{Error, Failure, FailureKind, Outcome};

pub struct Finished {
    /// `None` if the time ran out.
    status: Option<ExitStatus>,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    /// Fails with one of the two kinds, unless the command succeeded.
    pub fn check(&self, failed: FailureKind, timed_out: FailureKind) -> Outcome<()> {
        match self.status {
            Some(status) if status.success() => Ok(()),
            Some(status) => {
                let messages = self.stderr.lines().filter(|line| !line.contains("remark: "));
                Err(Failure { kind: failed, detail: format!("{status}\n{}", itertools::join(messages, "\n")) })
            }
            None => Err(Failure { kind: timed_out, detail: String::new() }),
        }
    }

    /// Judges a compiler's run, in which the plugin may have caught a fault of its own.
    pub fn check_compiler(&self) -> Outcome<()> {
        self.check(FailureKind::CompilerFailed, FailureKind::CompilerTimedOut)?;
        match self.stderr.lines().find(|line| line.contains("internal error")) {
            Some(line) => Err(Failure { kind: FailureKind::InternalError, detail: line.to_owned() }),
            None => Ok(()),
        }
    }
}

pub fn execute(command: &mut Command, limit: Duration) -> Result<Finished, Error> {
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let spawned = command.stdin(Stdio::null()).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?).spawn();
    let mut child =
        spawned.map_err(|source| Error::Spawn { tool: command.get_program().display().to_string(), source })?;
    let status = child.wait_timeout(limit)?;
    if status.is_none() {
        child.kill()?;
        child.wait()?;
    }
    Ok(Finished { status, stdout: contents(stdout)?, stderr: contents(stderr)? })
}

fn contents(mut file: File) -> std::io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
