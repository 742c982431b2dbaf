//! One build under `arrayssa compare`. The build may be anyone's, so the compiler wrappers learn their part from a
//! file that an environment variable names, and leave the compilers' remarks in a log beside it.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::bisect::Rewritten;
use crate::error::{Error, Result};
use crate::process;

const VARIABLE: &str = "ARRAYSSA_TRIAL";

#[derive(PartialEq, Eq, Serialize, Deserialize)]
pub enum Variant {
    Stock,
    Plugin,
    /// With the plugin limited to the loops of these names.
    Only(Vec<String>),
}

#[derive(Serialize, Deserialize)]
pub struct Trial {
    variant: Variant,
    threads: bool,
    log: PathBuf,
}

impl Trial {
    /// Runs a build command as a trial, with its files in the empty `folder`.
    pub fn conduct(variant: Variant, threads: bool, build: &mut Command, folder: &Path) -> Result<Vec<Rewritten>> {
        let (trial, file) = (Self { variant, threads, log: folder.join("remarks.log") }, folder.join("trial.json"));
        let text = serde_json::to_vec(&trial).map_err(io::Error::from);
        text.and_then(|text| fs::write(&file, text)).map_err(Error::at(&file))?;
        let what = if trial.has_plugin() { "building with the plugin" } else { "building without the plugin" };
        process::output_of(build.env(VARIABLE, &file), what)?;
        let log = fs::read(&trial.log).map_err(|_| Error::NothingBuilt)?;
        Ok(String::from_utf8_lossy(&log)
            .lines()
            .filter_map(Rewritten::parse)
            .sorted()
            .unique_by(Rewritten::name)
            .collect())
    }

    /// The trial that this process is a part of.
    pub fn current() -> Result<Option<Self>> {
        let Some(file) = std::env::var_os(VARIABLE) else { return Ok(None) };
        fs::read(&file).and_then(|text| Ok(serde_json::from_slice(&text)?)).map_err(Error::at(&file))
    }

    pub fn has_plugin(&self) -> bool {
        self.variant != Variant::Stock
    }

    pub fn has_threads(&self) -> bool {
        self.threads
    }

    /// Asking for remarks also keeps the places of loops without -g.
    pub fn flags(&self) -> Vec<OsString> {
        let loops = if let Variant::Only(loops) = &self.variant { &loops[..] } else { &[] };
        let limits = loops.iter().flat_map(|name| ["-mllvm".into(), format!("-arrayssa-only-loop={name}").into()]);
        ["-Rpass=arrayssa".into(), "-Qunused-arguments".into()].into_iter().chain(limits).collect()
    }

    /// Runs a compiler, and copies its messages to the log. Those of lld come on standard output.
    pub fn compile(&self, command: &mut Command) -> Result<ExitCode> {
        let output = process::capture(command.stdin(Stdio::inherit()))?;
        let messages = anstream::adapter::strip_bytes(&[&*output.stdout, &output.stderr].join(&b'\n')).into_vec();
        let log = File::options().create(true).append(true).open(&self.log);
        log.and_then(|mut log| log.write_all(&messages)).map_err(Error::at(&self.log))?;
        io::stdout().write_all(&output.stdout).and(io::stderr().write_all(&output.stderr)).map_err(Error::Output)?;
        Ok(output.status.code().map_or(ExitCode::FAILURE, |code| ExitCode::from(code as u8)))
    }
}
