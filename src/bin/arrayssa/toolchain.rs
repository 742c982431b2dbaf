//! Finds the plugin, and LLVM's programs in the one version that can load it.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use itertools::Itertools;

use crate::error::{Error, Result};
use crate::process;
use crate::tool::{LLVM_VERSION, Tool};

impl Tool {
    pub fn command(self) -> Result<Command> {
        static FOUND: [OnceLock<PathBuf>; 4] = [const { OnceLock::new() }; 4];
        let found = &FOUND[self as usize];
        let program = found.get().cloned().map_or_else(|| self.find(), Ok)?;
        Ok(Command::new(found.get_or_init(|| program)))
    }

    fn find(self) -> Result<PathBuf> {
        let program = if let Some(chosen) = setting(self.variable()) {
            which::which(&chosen).unwrap_or_else(|_| chosen.into())
        } else if let Ok(versioned) = which::which(format!("{}-{LLVM_VERSION}", self.name())) {
            // Asking for the version would slow down every step of a build.
            return Ok(versioned);
        } else {
            which::which(self.name()).map_err(|_| Error::NoTool(self))?
        };
        self.check_version(&program)?;
        Ok(program)
    }

    fn check_version(self, program: &Path) -> Result<()> {
        let banner = process::capture(Command::new(program).arg("--version"))?.stdout;
        let found = match llvm_version(&String::from_utf8_lossy(&banner)) {
            Some(version) if version.split('.').next() == Some(LLVM_VERSION) => return Ok(()),
            Some(version) => format!("from LLVM {version}"),
            None => "not part of LLVM".into(),
        };
        Err(Error::WrongVersion { tool: self, program: program.display().to_string(), found })
    }
}

/// The number in a banner such as "Debian clang version 22.1.8".
fn llvm_version(banner: &str) -> Option<&str> {
    banner.split_whitespace().tuple_windows().find_map(|(product, word, number)| {
        (["clang", "flang", "flang-new", "LLVM"].contains(&product) && word == "version").then_some(number)
    })
}

fn setting(variable: &str) -> Option<OsString> {
    env::var_os(variable).filter(|value| !value.is_empty())
}

/// The plugin's absolute path: beside the tool as Cargo builds it, or where `ci/install` puts it.
pub fn plugin() -> Result<PathBuf> {
    let candidates = match setting("ARRAYSSA_PLUGIN") {
        Some(chosen) => vec![chosen.into()],
        None => {
            let tool = own_path()?;
            let places = ["libarrayssa.so", "lib/arrayssa/libarrayssa.so"];
            tool.ancestors().skip(1).zip(places).map(|(folder, place)| folder.join(place)).collect()
        }
    };
    candidates.iter().find_map(|path| path.canonicalize().ok()).ok_or(Error::NoPlugin(candidates))
}

pub fn own_path() -> Result<PathBuf> {
    env::current_exe().map_err(Error::at("the path of this program"))
}

/// An option with a path attached, such as `-fpass-plugin=PATH`.
pub fn joined(option: &str, path: &Path) -> OsString {
    [option.as_ref(), path.as_os_str()].into_iter().collect()
}
