//! Runs a command to its end, and measures what it cost.

use std::fs::File;
use std::io::{Read, Seek};
use std::process::{Command, Stdio};

use wait4::Wait4;

use crate::error::{Error, Result};

/// What a successful command printed and used, its child processes included.
pub struct Finished {
    pub stdout: String,
    pub stderr: String,
    pub cpu_seconds: f64,
    pub peak_mebibytes: f64,
}

pub fn run(command: &mut Command) -> Result<Finished> {
    // Files, unlike pipes, need no reader while the command runs.
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let spawned = command.stdin(Stdio::null()).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?).spawn();
    let mut child =
        spawned.map_err(|source| Error::Spawn { program: command.get_program().display().to_string(), source })?;
    let ended = child.wait4()?;
    if !ended.status.success() {
        return Err(Error::Failed { command: format!("{command:?}"), status: ended.status, stderr: text(stderr)? });
    }
    Ok(Finished {
        stdout: text(stdout)?,
        stderr: text(stderr)?,
        cpu_seconds: (ended.rusage.utime + ended.rusage.stime).as_secs_f64(),
        peak_mebibytes: ended.rusage.maxrss as f64 / f64::from(1 << 20),
    })
}

fn text(mut file: File) -> Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_carries_the_status_and_the_message() {
        let Err(Error::Failed { status, stderr, .. }) = run(Command::new("sh").args(["-c", "echo no >&2; exit 3"]))
        else {
            panic!("the command must fail");
        };
        assert_eq!((status.code(), stderr.as_str()), (Some(3), "no\n"));
    }
}
