//! `arrayssa compare`: builds the user's program with and without the plugin, and compares outputs and times.

mod bisect;
mod outcome;
mod project;
mod timing;
mod trial;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::error::{Error, Result};
use crate::process;
use outcome::Outcome;
use project::{Build, Project};
pub use trial::Trial;
use trial::Variant;

/// Build a program with and without the plugin, run both, and compare outputs and times
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    arrayssa compare main.c filter.c --args 'input.pgm' -- -O3 -march=native -lm\n  \
    arrayssa compare --build 'make clean all' --run './filter input.pgm'")]
pub struct Arguments {
    /// The program's sources
    #[arg(value_name = "FILE", required_unless_present = "build", conflicts_with_all = ["build", "run"])]
    files: Vec<PathBuf>,
    /// The program's arguments, as the shell reads them
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true, allow_hyphen_values = true)]
    #[arg(conflicts_with = "build")]
    args: String,
    /// Instead of files, a shell command that builds everything anew with $CC, $CXX and $FC
    #[arg(long, value_name = "COMMAND", requires = "run")]
    build: Option<String>,
    /// The shell command that runs what --build made
    #[arg(long, value_name = "COMMAND", requires = "build")]
    run: Option<String>,
    /// How often to run each build
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u32).range(2..))]
    runs: u32,
    /// Disregard output that matches, such as times; may be repeated
    #[arg(long, value_name = "REGEX", value_parser = outcome::pattern)]
    ignore: Vec<regex::bytes::Regex>,
    /// Also run loops on several threads
    #[arg(long)]
    threads: bool,
    /// Flags for the compiler; -O2 comes first
    #[arg(last = true, conflicts_with = "build")]
    flags: Vec<String>,
}

/// What the runs of both builds showed.
struct Runs {
    stock: Vec<Outcome>,
    plugin: Vec<Outcome>,
    plugin_build: Build,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let progress = Progress::new();
    let project = Project::new(arguments)?;
    let Runs { stock, plugin, plugin_build } = measure(&project, arguments.runs, &progress)?;
    let rewritten = plugin_build.rewritten;
    let Some(difference) = plugin.iter().find_map(|outcome| stock[0].difference(outcome, ["stock", "plugin"])) else {
        drop(progress);
        let notice = if stock[0].is_silent() { " The program printed nothing, so that proves little." } else { "" };
        let runs = arguments.runs;
        process::print(&format!(
            "The outputs match in all {runs} runs.{notice}\nLoop nests rewritten: {}\n",
            rewritten.len()
        ))?;
        process::print(&timing::summary(&stock, &plugin))?;
        return Ok(ExitCode::SUCCESS);
    };
    progress.0.suspend(|| process::print(&format!("The outputs differ.\n{difference}")))?;
    let finding = bisect::search(&rewritten, |loops| {
        progress.step(format!("bisecting with {} of {} loop nests", loops.len(), rewritten.len()));
        let build = project.build(Variant::Only(loops.iter().map(|each| each.name()).collect()))?;
        // A race may not show in every run.
        for _ in 0..arguments.runs {
            if stock[0].difference(&project.run(&build, Some(&stock[0]))?, ["", ""]).is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    })?;
    drop(progress);
    process::print(&finding.to_string())?;
    Ok(ExitCode::FAILURE)
}

/// Where both builds can exist at once, they take turns, so that a change in the machine's load meets both.
fn measure(project: &Project, runs: u32, progress: &Progress) -> Result<Runs> {
    let mut stock: Vec<Outcome> = Vec::new();
    let run_stock = |build: &Build, stock: &mut Vec<Outcome>| {
        progress.step(format!("running without the plugin, {} of {runs}", stock.len() + 1));
        let outcome = project.run(build, None)?.successful()?;
        if let Some(difference) = stock.first().and_then(|first| first.difference(&outcome, ["first", "later"])) {
            return Err(Error::Unrepeatable(difference));
        }
        stock.push(outcome);
        Ok(())
    };
    progress.step("building without the plugin".into());
    let stock_build = project.build(Variant::Stock)?;
    for _ in 0..if project.builds_in_place() { runs } else { 1 } {
        run_stock(&stock_build, &mut stock)?;
    }
    progress.step("building with the plugin".into());
    let plugin_build = project.build(Variant::Plugin)?;
    let mut plugin = Vec::new();
    for round in 1..=runs {
        progress.step(format!("running with the plugin, {round} of {runs}"));
        plugin.push(project.run(&plugin_build, stock.first())?);
        if stock.len() < runs as usize {
            run_stock(&stock_build, &mut stock)?;
        }
    }
    Ok(Runs { stock, plugin, plugin_build })
}

/// One changing line on a terminal, and a line for each step in a log.
struct Progress(ProgressBar);

impl Progress {
    fn new() -> Self {
        let style = ProgressStyle::with_template("{spinner} {elapsed:>3} {wide_msg}").expect("the template is valid");
        let bar = ProgressBar::new_spinner().with_style(style).with_finish(ProgressFinish::AndClear);
        bar.enable_steady_tick(Duration::from_millis(200));
        Self(bar)
    }

    fn step(&self, text: String) {
        if self.0.is_hidden() {
            eprintln!("{text}");
        }
        self.0.set_message(text);
    }
}
