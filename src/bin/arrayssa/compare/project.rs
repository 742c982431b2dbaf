//! How the user's program is built and run.

use std::env;
use std::ffi::OsString;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use itertools::Itertools;
use tempfile::TempDir;

use super::Arguments;
use super::bisect::Rewritten;
use super::outcome::Outcome;
use super::trial::{Trial, Variant};
use crate::error::{Error, Result};
use crate::language::Language;
use crate::{process, toolchain};

/// A wrong loop may never end. It gets this many times the stock build's time, and a few seconds more.
const PATIENCE: u64 = 20;

pub struct Project<'a> {
    arguments: &'a Arguments,
    /// `PATH` with this tool first, so that `CC` needs no path, which might have spaces.
    search_path: OsString,
}

pub struct Build {
    folder: TempDir,
    pub rewritten: Vec<Rewritten>,
}

impl<'a> Project<'a> {
    pub fn new(arguments: &'a Arguments) -> Result<Self> {
        toolchain::plugin()?;
        arguments.files.iter().try_for_each(|file| fs::metadata(file).map(drop).map_err(Error::at(file)))?;
        let mut search_path = toolchain::own_path()?.with_file_name("").into_os_string();
        search_path.extend([":".into(), env::var_os("PATH").unwrap_or_default()]);
        Ok(Self { arguments, search_path })
    }

    /// Whether each build replaces the one before.
    pub fn builds_in_place(&self) -> bool {
        self.arguments.build.is_some()
    }

    pub fn build(&self, variant: Variant) -> Result<Build> {
        let folder = process::scratch_folder()?;
        let mut command = shell(&self.arguments.build.clone().unwrap_or_else(|| self.script(folder.path())));
        command.env("PATH", &self.search_path);
        command.envs([("CC", "arrayssa cc"), ("CXX", "arrayssa c++"), ("FC", "arrayssa fc")]);
        let rewritten = Trial::conduct(variant, self.arguments.threads, &mut command, folder.path())?;
        Ok(Build { folder, rewritten })
    }

    /// Compiles each source with its language's compiler, and links with the one that knows the most libraries.
    fn script(&self, folder: &Path) -> String {
        let Arguments { files, flags, .. } = self.arguments;
        let word = |path: &Path| process::quote(&path.to_string_lossy());
        let flags = flags.iter().map(|flag| process::quote(flag)).join(" ");
        let driver = |language| match language {
            Language::C | Language::Ir => "$CC -O2".into(),
            Language::Cxx => "$CXX -O2".into(),
            Language::Fortran => format!("$FC -O2 -module-dir {}", word(folder)),
        };
        let (mut steps, mut objects) = (Vec::new(), Vec::new());
        for (index, file) in files.iter().enumerate() {
            objects.push(Language::of(file).map_or(word(file), |language| {
                let object = word(&folder.join(format!("{index}.o")));
                steps.push(format!("{} {flags} -c {} -o {object}", driver(language), word(file)));
                object
            }));
        }
        let has = |language: &Language| files.iter().any(|file| Language::of(file) == Some(*language));
        let linker = driver([Language::Fortran, Language::Cxx].into_iter().find(has).unwrap_or(Language::C));
        let libraries = if has(&Language::Fortran) && has(&Language::Cxx) { "-lm -lstdc++" } else { "-lm" };
        steps.push(format!("{linker} {} {flags} {libraries} -o {}", objects.join(" "), word(&folder.join("program"))));
        steps.join(" && ")
    }

    /// With the outcome of the stock build, the run's processor time is limited.
    pub fn run(&self, build: &Build, stock: Option<&Outcome>) -> Result<Outcome> {
        let processors = std::thread::available_parallelism().map_or(1, |count| count.get() as u64);
        let limit = stock.map(|stock| PATIENCE * (stock.time.as_secs() + 1) * processors);
        let limit = limit.map(|seconds| format!("ulimit -t {seconds}; ")).unwrap_or_default();
        let mut command = match &self.arguments.run {
            Some(script) => shell(&format!("{limit}{script}")),
            // The program finds the same name for itself in each build.
            None => shell(&format!("{limit}PATH=\"$0:$PATH\" program {}", self.arguments.args)),
        };
        if !self.builds_in_place() {
            command.arg(build.folder.path());
        }
        let start = Instant::now();
        let output = process::capture(command.stdin(Stdio::null()))?;
        Ok(Outcome::new(output, start.elapsed(), &self.arguments.ignore))
    }
}

fn shell(script: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", script]);
    command
}
