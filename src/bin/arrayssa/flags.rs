//! `arrayssa flags`: prints what the compiler wrappers would add.

use std::ffi::OsString;
use std::process::ExitCode;

use itertools::Itertools;

use crate::error::Result;
use crate::job::Job;
use crate::tool::Tool;
use crate::{process, toolchain};

/// Print the flags that the compiler wrappers would add
#[derive(clap::Args)]
pub struct Arguments {
    /// The compiler that the flags are for
    #[arg(value_enum, default_value = "cc")]
    compiler: Tool,
    /// Also run loops on several threads
    #[arg(long)]
    threads: bool,
    /// Only those for compiling
    #[arg(long, conflicts_with = "link")]
    compile: bool,
    /// Only those for linking
    #[arg(long)]
    link: bool,
    /// Only the path of the plugin, for opt or rustc
    #[arg(long, exclusive = true)]
    plugin: bool,
    /// Your own flags; -flto and -fuse-ld change what the link step needs
    #[arg(last = true)]
    flags: Vec<OsString>,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    if arguments.plugin {
        return process::print(&format!("{}\n", toolchain::plugin()?.display())).map(|()| ExitCode::SUCCESS);
    }
    // The flags are of no use with a compiler of another version.
    arguments.compiler.command()?;
    let job = Job::of(&arguments.flags).with_steps(!arguments.link, !arguments.compile);
    let flags = job.flags(arguments.compiler, arguments.threads)?;
    process::print(&format!("{}\n", flags.iter().map(|flag| process::quote(&flag.to_string_lossy())).join(" ")))?;
    Ok(ExitCode::SUCCESS)
}
