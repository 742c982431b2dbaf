//! The commands that compile, link and run a program for one target.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use super::flags::Flags;
use super::process::{Finished, execute};
use super::{Error, FailureKind, Outcome};
use crate::Target;

pub const CLANG: &str = "clang-22";
pub const COMPILE_LIMIT: Duration = Duration::from_secs(120);
const HEXAGON: [&str; 5] =
    ["--target=hexagon-unknown-linux-musl", "-mcpu=hexagonv67", "-ffreestanding", "-G0", "-fno-pic"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Build {
    /// What the program means: -O0 on the host, and stock on Hexagon.
    Reference,
    Stock,
    Plugin,
}

pub struct Toolchain {
    pub target: Target,
    /// Without one, stock clang is under test.
    pub plugin: Option<PathBuf>,

    /// Whether every build has AddressSanitizer and UndefinedBehaviorSanitizer.
    pub sanitize: bool,
    /// The user's flags for the build under test.
    pub extra: Vec<String>,
}

impl Toolchain {
    pub fn has_threads(&self) -> bool {
        self.target == Target::Threads
    }
    /// The flags that every compile and link has.
    pub fn common_flags(&self) -> Vec<&'static str> {
        let mut flags = vec!["-w", "-fverify-intermediate-code", "-fno-crash-diagnostics", "-fno-caret-diagnostics"];
        if self.target == Target::Hexagon {
            flags.extend(HEXAGON);
        }
        if self.sanitize {
            flags.extend(["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]);
        }
        flags.extend(self.has_threads().then_some("-fopenmp"));
        flags
    }

    pub(super) fn flags(&self, build: Build, varied: &Flags) -> Vec<String> {
        let mut flags = [self.common_flags(), varied.language.clone()].concat();
        if build != Build::Reference || self.target == Target::Hexagon {
            // Stock code for HVX can give wrong results under qemu, so the reference is scalar.
            flags.extend(
                varied.optimization.iter().filter(|flag| build != Build::Reference || !flag.starts_with("-mhvx")),
            );
        }
        if build == Build::Reference && self.target == Target::Hexagon {
            // The pipeliner miscompiles some recurrences in stock code.
            flags.extend(["-mllvm", "-enable-pipeliner=false"]);
        }
        let mut flags: Vec<_> = flags.into_iter().map(String::from).collect();
        if build == Build::Plugin {
            if let Some(plugin) = &self.plugin {
                flags.extend([format!("-fpass-plugin={}", plugin.display()), "-Rpass-missed=arrayssa".to_owned()]);
                let options = varied.plugin.iter().copied().chain(self.has_threads().then_some("-arrayssa-threads"));
                flags.extend(options.flat_map(|option| ["-mllvm", option]).map(String::from));
            }
            flags.extend_from_slice(&self.extra);
        }
        flags
    }

    pub(super) fn compile(source: &Path, flags: &[String], object: &Path) -> Result<Outcome<()>, Error> {
        let mut command = Command::new(CLANG);
        command.args(flags).arg("-c").arg(source).arg("-o").arg(object);
        Ok(execute(&mut command, COMPILE_LIMIT)?.check_compiler())
    }

    /// Compiles `source` and links it with `runtime`, into a program beside it.
    pub(super) fn build(&self, source: &Path, flags: &[String], runtime: &Path) -> Result<Outcome<PathBuf>, Error> {
        let (object, program) = (source.with_extension("o"), source.with_extension("out"));
        if let Err(failure) = Self::compile(source, flags, &object)? {
            return Ok(Err(failure));
        }
        let mut link = Command::new(if self.target == Target::Hexagon { "ld.lld-22" } else { CLANG });
        match self.target {
            Target::Host | Target::Threads => link.args(self.common_flags()).args(["-fuse-ld=lld", "-lm"]),
            Target::Hexagon => link.arg("-static"),
        };
        let linked = execute(link.arg(&object).arg(runtime).arg("-o").arg(&program), COMPILE_LIMIT)?;
        Ok(linked.check(FailureKind::LinkFailed, FailureKind::LinkFailed).map(|()| program))
    }

    /// The numbers of threads with which to run a build.
    pub(super) fn thread_counts(&self, build: Build) -> &'static [u32] {
        if self.has_threads() && build == Build::Plugin { &[1, 2, 3, 8] } else { &[1] }
    }

    pub(super) fn run(&self, program: &Path, threads: u32, limit: Duration) -> Result<Finished, Error> {
        let mut command =
            Command::new(if self.target == Target::Hexagon { Path::new("qemu-hexagon") } else { program });
        command.args((self.target == Target::Hexagon).then_some(program));
        // Threads that spin would starve the others, as there are more threads than cores.
        command.env("OMP_NUM_THREADS", threads.to_string()).env("OMP_WAIT_POLICY", "passive");
        execute(command.current_dir(program.parent().unwrap_or(program)), limit)
    }
}
