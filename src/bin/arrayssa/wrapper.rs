//! `arrayssa cc`, `c++` and `fc`: the compilers, with the plugin.

use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::process::ExitCode;

use crate::compare::Trial;
use crate::error::Result;
use crate::job::{Job, loads_plugin};
use crate::process;
use crate::tool::Tool;

#[derive(clap::Args)]
#[command(disable_help_flag = true)]
pub struct Arguments {
    /// The compiler's arguments. Among them, --threads also runs loops on several threads
    #[arg(trailing_var_arg = true, allow_hyphen_values = true, value_hint = clap::ValueHint::AnyPath)]
    arguments: Vec<OsString>,
}

pub fn run(compiler: Tool, Arguments { mut arguments }: Arguments) -> Result<ExitCode> {
    let trial = Trial::current()?;
    let threads = arguments.extract_if(.., |word| word == "--threads").count() > 0;
    let threads = threads || trial.as_ref().is_some_and(Trial::has_threads);
    arguments.splice(0..0, trial.iter().flat_map(Trial::flags));
    let options = take_plugin_flags(&mut arguments);
    if trial.as_ref().is_none_or(Trial::has_plugin) {
        add_plugin(&mut arguments, options, compiler, threads)?;
    }
    let mut command = compiler.command()?;
    command.args(arguments);
    match trial {
        Some(trial) => trial.compile(&mut command),
        None => {
            let error = command.exec();
            Err(process::cannot_start(&command, error))
        }
    }
}

fn add_plugin(arguments: &mut Vec<OsString>, mut options: Vec<OsString>, compiler: Tool, threads: bool) -> Result<()> {
    let job = Job::of(&[&arguments[..], &options].concat());
    if !job.compiles {
        // The driver would call them unused, and the assembler unknown. A linker that needs them gets them below.
        options.clear();
    }
    // A library must follow the objects that use it. After `--` there are only files.
    let end = arguments.iter().position(|word| word == "--").unwrap_or(arguments.len());
    arguments.splice(end..end, options.into_iter().chain(job.flags(compiler, threads)?));
    Ok(())
}

/// Removes all that speaks of the plugin, such as what `arrayssa_optimize` adds. Returns its options, each after a
/// `-mllvm`.
fn take_plugin_flags(arguments: &mut Vec<OsString>) -> Vec<OsString> {
    let mut options = Vec::new();
    for word in std::mem::take(arguments) {
        let text = word.to_string_lossy();
        let option = Some(text.trim_start_matches("-mllvm=")).filter(|option| option.starts_with("-arrayssa-"));
        if option.is_some() || loads_plugin(&text) {
            arguments.pop_if(|before| before == "-mllvm" || before == "-Xlinker");
            options.extend(option.into_iter().flat_map(|option| ["-mllvm".into(), option.into()]));
        } else {
            arguments.push(word);
        }
    }
    options
}
