//! Obtains the sources that a crate bundles. Cargo downloads and unpacks the crate, and builds nothing.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use serde_json::Value;

use crate::error::{Error, Result};
use crate::process;

pub struct Crate {
    pub name: &'static str,
    pub version: &'static str,
}

impl Crate {
    /// The folder of the unpacked crate, found through a throwaway package that depends on it.
    pub fn fetch(&self) -> Result<PathBuf> {
        let Self { name, version } = self;
        let folder = tempfile::tempdir()?;
        let manifest = folder.path().join("Cargo.toml");
        let text = format!(
            "package = {{ name = 'sources', edition = '2024' }}\n\
             lib.path = 'lib.rs'\n\
             workspace = {{}}\n\
             dependencies.{name} = {{ version = '={version}', default-features = false }}\n"
        );
        fs::write(&manifest, text)?;
        let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
        let listing = process::run(cargo.args(["metadata", "--format-version=1", "--manifest-path"]).arg(manifest))?;
        self.folder_in(&listing.stdout).ok_or(Error::NoSources(name))
    }

    fn folder_in(&self, metadata: &str) -> Option<PathBuf> {
        let metadata: Value = serde_json::from_str(metadata).ok()?;
        let package = metadata["packages"].as_array()?.iter().find(|package| package["name"] == self.name)?;
        Some(Path::new(package["manifest_path"].as_str()?).parent()?.to_owned())
    }
}
