//! The compilers under comparison, and the flags that select each.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fmt, fs};

use crate::error::{Error, Result};

/// The absolute path of a plugin that exists.
pub struct Plugin(PathBuf);

impl Plugin {
    pub fn at(path: PathBuf) -> Result<Self> {
        path.canonicalize().map(Self).map_err(|_| Error::NoPlugin(path))
    }

    /// The compiler flag that loads it.
    pub fn flag(&self) -> String {
        format!("-fpass-plugin={}", self.0.display())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    C,
    Cxx,
    Fortran,
}

impl Language {
    pub fn of(file: &Path) -> Option<Self> {
        match file.extension()?.to_str()? {
            "c" => Some(Self::C),
            "cpp" => Some(Self::Cxx),
            "f" | "f90" | "F90" => Some(Self::Fortran),
            _ => None,
        }
    }
}

pub struct Source {
    pub path: PathBuf,
    pub language: Language,
}

impl Source {
    /// The source files directly in `folder`, by name.
    pub fn all_in(folder: &Path) -> Result<Vec<Self>> {
        let mut sources = Vec::new();
        for entry in fs::read_dir(folder)? {
            let path = entry?.path();
            sources.extend(Language::of(&path).map(|language| Self { path, language }));
        }
        sources.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(sources)
    }
}

#[derive(Clone, Copy)]
pub enum Compiler<'a> {
    Stock,
    Polly,
    Gcc,
    Plugin(&'a Plugin),
}

impl Compiler<'_> {
    /// A command that compiles or links `language` for this machine at -O3, without fusing floating-point operations.
    pub fn command(self, language: Language) -> Command {
        let (llvm, gnu) = match language {
            Language::C => ("clang-22", "gcc"),
            Language::Cxx => ("clang++-22", "g++"),
            Language::Fortran => ("flang-22", "gfortran"),
        };
        let mut command = Command::new(if matches!(self, Self::Gcc) { gnu } else { llvm });
        command.args(["-O3", "-march=native", "-ffp-contract=off"]);
        if language != Language::Fortran {
            command.arg("-fno-math-errno");
        }
        match self {
            Self::Stock | Self::Gcc => &mut command,
            Self::Polly => command.args(["-mllvm", "-polly", "-mllvm", "-polly-vectorizer=stripmine"]),
            Self::Plugin(plugin) => command.arg(plugin.flag()),
        };
        command
    }

    /// The flags that let this compiler spread loops over `threads` threads.
    pub fn thread_flags(self, threads: u32) -> Vec<String> {
        let flags: &[&str] = match self {
            Self::Stock => &[],
            Self::Polly => &["-mllvm", "-polly-parallel", "-mllvm", "-polly-omp-backend=LLVM", "-fopenmp"],
            Self::Gcc => &[&format!("-ftree-parallelize-loops={threads}")],
            Self::Plugin(_) => &["-mllvm", "-arrayssa-threads", "-fopenmp"],
        };
        flags.iter().map(ToString::to_string).collect()
    }
}

impl fmt::Display for Compiler<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Stock => "stock",
            Self::Polly => "polly",
            Self::Gcc => "gcc",
            Self::Plugin(_) => "plugin",
        })
    }
}
