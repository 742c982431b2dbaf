//! Reads a compiler's command line, and finds the flags that bring the plugin into it.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use crate::error::{Result, warn};
use crate::language::Language;
use crate::process;
use crate::tool::Tool;
use crate::toolchain::{self, joined};

const THREADS: &str = "-arrayssa-threads";
const STOPS_BEFORE_LINKING: [&str; 7] = ["-c", "-S", "-E", "-M", "-MM", "-fsyntax-only", "--precompile"];

/// What a compiler's command line asks for.
#[derive(Default)]
pub struct Job {
    pub compiles: bool,
    links: bool,
    /// The last word on link-time optimization, if it is in favour.
    lto: Option<String>,
    linker: Option<String>,
    /// The `-arrayssa-…` options.
    options: Vec<String>,
}

impl Job {
    /// The same, for one step of the build or for both.
    pub fn with_steps(self, compiles: bool, links: bool) -> Self {
        Self { compiles, links, ..self }
    }

    pub fn of(arguments: &[OsString]) -> Self {
        let words = arguments.iter().flat_map(|word| expand(&word.to_string_lossy())).collect_vec();
        let mut job = Self::default();
        for (before, word) in std::iter::once("").chain(words.iter().map(String::as_str)).tuple_windows() {
            let language = if before == "-x" { Some(word) } else { word.strip_prefix("-x") };
            if let Some(language) = language {
                job.compiles |= language != "none" && !language.starts_with("assembler");
            } else if word == "-fno-lto" || word == "-flto" || word.starts_with("-flto=") {
                job.lto = (word != "-fno-lto").then(|| word.into());
            } else if let Some(linker) = word.strip_prefix("-fuse-ld=").or(word.strip_prefix("--ld-path=")) {
                job.linker = Some(linker.into());
            } else if before == "-mllvm" && word.starts_with("-arrayssa-") {
                job.options.push(word.into());
            } else if before != "-o" && !word.starts_with('-') {
                job.compiles |= Language::of(Path::new(word)).is_some();
                job.links = true;
            }
        }
        job.links = (job.links || job.compiles) && !words.iter().any(|word| STOPS_BEFORE_LINKING.contains(&&**word));
        job
    }

    pub fn flags(&self, compiler: Tool, threads: bool) -> Result<Vec<OsString>> {
        let plugin = toolchain::plugin()?;
        let mut flags = Vec::new();
        if self.compiles {
            flags.push(joined("-fpass-plugin=", &plugin));
            if compiler != Tool::Flang {
                // This loads nothing more. But ccache knows it, and so notices a new build of the plugin.
                flags.push(joined("-fplugin=", &plugin));
            }
            flags.extend(["-mllvm", THREADS].into_iter().filter(|_| threads).map(OsString::from));
        }
        if self.links {
            flags.extend(self.linker_flags(&plugin, threads));
            if threads {
                // What -fopenmp links. That flag would also wake the `#pragma omp` lines of a source on this command.
                flags.extend([joined("-L", &llvm_libraries(compiler)?), "-lomp".into()]);
            }
        }
        Ok(flags)
    }

    /// With link-time optimization the linker runs the passes, and under ThinLTO only the linker does. The compiler
    /// does not tell it of a plugin, and only lld can load one. It optimizes bitcode even without -flto.
    fn linker_flags(&self, plugin: &Path, threads: bool) -> Vec<OsString> {
        let mut flags = match (&self.linker, self.lto.as_deref()) {
            (Some(linker), _) if linker.rsplit('/').next().is_some_and(|name| name.contains("lld")) => Vec::new(),
            (None, Some(_)) => vec!["-fuse-ld=lld".into()],
            (Some(linker), Some("-flto=thin")) => {
                warn(&format!("the linker {linker} cannot load the plugin, so ThinLTO will not run it; use lld"));
                return Vec::new();
            }
            _ => return Vec::new(),
        };
        // The options exist only once the plugin is loaded.
        let options = self.options.iter().map(String::as_str).chain(threads.then_some(THREADS));
        let for_lld = [joined("--load-pass-plugin=", plugin), joined("-mllvm=-load=", plugin)];
        let for_lld = for_lld.into_iter().chain(options.map(|option| format!("-mllvm={option}").into()));
        flags.extend(for_lld.flat_map(|word| ["-Xlinker".into(), word]));
        flags
    }
}

/// Whether the flag loads some copy of the plugin. LLVM aborts if it loads two.
pub fn loads_plugin(flag: &str) -> bool {
    let loaders = ["-fpass-plugin=", "-fplugin=", "--load-pass-plugin=", "-mllvm=-load="];
    let path = loaders.iter().find_map(|loader| flag.strip_prefix(loader));
    path.and_then(|path| path.rsplit('/').next()).is_some_and(|name| name.starts_with("libarrayssa"))
}

/// The words of a response file, or else the word itself.
fn expand(word: &str) -> Vec<String> {
    let contents = word.strip_prefix('@').and_then(|file| fs::read(file).ok());
    contents.and_then(|bytes| shlex::split(&String::from_utf8_lossy(&bytes))).unwrap_or_else(|| vec![word.into()])
}

fn llvm_libraries(compiler: Tool) -> Result<PathBuf> {
    let answer = process::output_of(compiler.command()?.arg("-print-resource-dir"), "asking for LLVM's folder")?;
    // The answer is `lib/clang/VERSION`.
    let resources = PathBuf::from(String::from_utf8_lossy(&answer).trim_end());
    Ok(resources.ancestors().nth(2).unwrap_or(&resources).into())
}
