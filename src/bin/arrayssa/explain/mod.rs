//! `arrayssa explain`: a verdict for each loop of the source, and what the optimizer does with it.

mod compile;
mod html;
mod report;
mod source;
mod terminal;
mod unit;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use indicatif::{ProgressBar, ProgressFinish, ProgressIterator};
use itertools::Itertools;

use crate::error::{Error, Result};
use crate::{process, toolchain};
use compile::Compiler;
use report::Report;

/// Say of each loop whether it is parallel, why, and what the optimizer does with it
#[derive(clap::Args)]
pub struct Arguments {
    /// C, C++, Fortran, .ll or .bc files, or a compile_commands.json
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Show only this function; may be repeated
    #[arg(long = "function", short, value_name = "NAME")]
    functions: Vec<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Write one self-contained web page, by default to arrayssa-report.html
    #[arg(long, conflicts_with = "json")]
    html: bool,
    /// Write to this file; - is standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Flags for the compiler, such as -I, -D or -march
    #[arg(last = true)]
    flags: Vec<String>,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let compiler = Compiler { plugin: toolchain::plugin()?, scratch: process::scratch_folder()? };
    let units: Vec<_> =
        arguments.files.iter().map(|file| unit::units(file, &arguments.flags)).flatten_ok().try_collect()?;

    // One file that does not compile should not hide the rest of a project.
    let (mut report, mut failures) = (Report::default(), Vec::new());
    let progress = ProgressBar::new(units.len() as u64).with_finish(ProgressFinish::AndClear);
    for unit in units.iter().progress_with(progress) {
        match compiler.examine(unit) {
            Ok(findings) => report.add(unit, findings),
            Err(failure @ Error::Failed { .. }) => failures.push(failure),
            Err(error) => return Err(error),
        }
    }
    failures.iter().for_each(Error::report);
    if failures.is_empty() || failures.len() < units.len() {
        report.keep_functions(&arguments.functions)?;
        write(&report, arguments)?;
    }
    Ok(if failures.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn write(report: &Report, arguments: &Arguments) -> Result<()> {
    let text = match arguments {
        Arguments { json: true, .. } => report.to_json() + "\n",
        Arguments { html: true, .. } => html::render(report),
        _ => terminal::render(report),
    };
    let default = Path::new(if arguments.html { "arrayssa-report.html" } else { "-" });
    let path = arguments.output.as_deref().unwrap_or(default);
    if path == "-" {
        return process::print(&text);
    }
    fs::write(path, anstream::adapter::strip_str(&text).to_string()).map_err(Error::at(path))?;
    eprintln!("wrote {}", path.display());
    Ok(())
}
