//! Compiles a unit twice. Verdicts come from unoptimized IR, which still has every loop of the source. What the
//! optimizer does comes from the remarks of a real compile.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use arrayssa::record::{self, Record};
use itertools::Itertools;
use tempfile::TempDir;

use super::unit::Unit;
use crate::error::{Error, Result};
use crate::language::Language;
use crate::process;
use crate::remarks::{self, Remark};
use crate::tool::Tool;
use crate::toolchain::joined;

pub struct Compiler {
    pub plugin: PathBuf,
    /// Shared by all units, so that a Fortran file finds the modules of those before it.
    pub scratch: TempDir,
}

pub struct Findings {
    pub records: Vec<Record>,
    pub remarks: Vec<Remark>,
    pub system_headers: BTreeSet<PathBuf>,
}

impl Compiler {
    pub fn examine(&self, unit: &Unit) -> Result<Findings> {
        let [ir, remarks, own_headers, all_headers] =
            ["unoptimized.bc", "remarks.yaml", "own-headers", "all-headers"].map(|name| self.scratch.path().join(name));
        // The compiler appends to its lists of headers.
        for list in [&own_headers, &all_headers] {
            fs::write(list, "").map_err(Error::at(list))?;
        }
        let records = if unit.language == Language::Ir {
            self.analyze(unit, &unit.file)?
        } else {
            self.translate(unit, &ir, &own_headers)?;
            self.analyze(unit, &ir)?
        };
        self.optimize(unit, &remarks, &all_headers)?;
        let system_headers = &headers(unit, &all_headers)? - &headers(unit, &own_headers)?;
        Ok(Findings { records, remarks: remarks::read(&remarks)?, system_headers })
    }

    /// Compiles to IR with the unit's flags, and lists the headers that are not the system's.
    fn front_end(&self, unit: &Unit, output: &Path, headers: &Path) -> Result<Command> {
        let mut command = unit.language.compiler().command()?;
        command.current_dir(&unit.folder).arg("-O2").args(&unit.flags).arg(joined("-fpass-plugin=", &self.plugin));
        command.args(["-g", "-w", "-c", "-emit-llvm", "-o"]).arg(output).arg(&unit.file);
        match unit.language {
            Language::C | Language::Cxx => command.args(["-Xclang", "-header-include-file", "-Xclang"]).arg(headers),
            Language::Fortran => command.arg("-module-dir").arg(self.scratch.path()),
            Language::Ir => &mut command,
        };
        Ok(command)
    }

    fn translate(&self, unit: &Unit, ir: &Path, headers: &Path) -> Result<()> {
        let mut command = self.front_end(unit, ir, headers)?;
        // At -O0 the front ends would leave out what they know about aliasing.
        command.arg("-O2");
        if unit.language == Language::Fortran {
            command.args(["-mllvm", "-opt-bisect-limit=0", "-mllvm", "-opt-bisect-verbose=false"]);
        } else {
            command.args(["-Xclang", "-disable-llvm-passes"]);
        }
        process::output_of(&mut command, format!("compiling {}", unit.file.display())).map(drop)
    }

    fn analyze(&self, unit: &Unit, ir: &Path) -> Result<Vec<Record>> {
        let mut command = Tool::Opt.command()?;
        command.current_dir(&unit.folder).arg(joined("-load-pass-plugin=", &self.plugin));
        command.args(unit.flags.iter().filter(|flag| flag.starts_with("-arrayssa-")));
        command.args(record::OPTIONS);
        // IR from -O0 asks passes to leave it alone.
        command.args(["-force-remove-attribute=optnone", &format!("-passes=forceattrs,{}", record::PIPELINE)]);
        let lines =
            process::output_of(command.arg("-disable-output").arg(ir), format!("analyzing {}", unit.file.display()))?;
        serde_json::Deserializer::from_slice(&lines).into_iter().try_collect().map_err(Error::Record)
    }

    fn optimize(&self, unit: &Unit, remarks: &Path, headers: &Path) -> Result<()> {
        let mut command = self.front_end(unit, &self.scratch.path().join("optimized.bc"), headers)?;
        if matches!(unit.language, Language::C | Language::Cxx) {
            command.args(["-Xclang", "-sys-header-deps"]);
        }
        command
            .args(["-fsave-optimization-record", "-foptimization-record-passes=arrayssa|loop-vectorize|loop-unroll"]);
        command.arg(joined("-foptimization-record-file=", remarks));
        process::output_of(&mut command, format!("optimizing {}", unit.file.display())).map(drop)
    }
}

fn headers(unit: &Unit, list: &Path) -> Result<BTreeSet<PathBuf>> {
    let list = fs::read(list).map_err(Error::at(list))?;
    Ok(String::from_utf8_lossy(&list).lines().filter_map(|line| unit.folder.join(line).canonicalize().ok()).collect())
}
