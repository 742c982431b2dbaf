//! Builds widely used libraries with and without the plugin, and runs a workload from `real/` on both builds.
//!
//! The two builds run side by side and are compared by CPU time. Both get the flag that asks for remarks, since it
//! makes the front end track source lines.

use std::collections::HashSet;
use std::path::Path;
use std::process::Command;
use std::thread;

use crate::error::{Error, Result};
use crate::process::{self, Finished};
use crate::sources::Crate;
use crate::toolchain::{Compiler, Language, Plugin, Source};

const WORKLOADS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/real");
const REMARKS: &str = "-Rpass=arrayssa";

#[derive(clap::Args)]
pub struct Options {
    /// Build only the projects whose name contains this
    #[arg(default_value = "", hide_default_value = true)]
    filter: String,
    /// More flags for both builds, such as -g or -fsanitize=address
    #[arg(last = true)]
    flags: Vec<String>,
}

struct Project {
    name: &'static str,
    bundle: Crate,
    language: Language,
    /// The folders of the crate to compile, and to search for headers.
    folders: &'static [&'static str],
    /// Files in those folders that belong to other platforms.
    excluded: &'static [&'static str],
    defines: &'static [&'static str],
    workload: &'static str,
}

const PROJECTS: [Project; 5] = [
    Project {
        name: "sqlite",
        bundle: Crate { name: "libsqlite3-sys", version: "0.41.0" },
        language: Language::C,
        folders: &["sqlite3"],
        excluded: &["wasm32-wasi-vfs.c"],
        defines: &["-DSQLITE_ENABLE_FTS5", "-DSQLITE_ENABLE_RTREE"],
        workload: "sqlite.c",
    },
    Project {
        name: "zstd",
        bundle: Crate { name: "zstd-sys", version: "2.2.0" },
        language: Language::C,
        folders: &["zstd/lib", "zstd/lib/common", "zstd/lib/compress", "zstd/lib/decompress", "zstd/lib/dictBuilder"],
        excluded: &[],
        defines: &["-DZSTD_DISABLE_ASM"],
        workload: "zstd.c",
    },
    Project {
        name: "zlib",
        bundle: Crate { name: "libz-sys", version: "1.1.33" },
        language: Language::C,
        folders: &["src/zlib"],
        excluded: &[],
        defines: &["-DHAVE_UNISTD_H"],
        workload: "zlib.c",
    },
    Project {
        name: "lua",
        bundle: Crate { name: "lua-src", version: "551.1.1" },
        language: Language::C,
        folders: &["lua-5.4.9"],
        excluded: &[],
        defines: &["-DLUA_USE_POSIX"],
        workload: "lua.c",
    },
    Project {
        name: "blas",
        bundle: Crate { name: "netlib-src", version: "0.9.0" },
        language: Language::Fortran,
        folders: &["source/BLAS/SRC"],
        excluded: &[],
        defines: &[],
        workload: "blas.F90",
    },
];

/// What building and running a project with one compiler showed.
struct Trial {
    compile_seconds: f64,
    rewritten_loops: usize,
    run: Finished,
}

pub fn run(options: &Options, plugin: &Plugin) -> Result<()> {
    let projects: Vec<_> = PROJECTS.iter().filter(|project| project.name.contains(&options.filter)).collect();
    if projects.is_empty() {
        return Err(Error::NoMatch(options.filter.clone()));
    }
    let mut wrong = Vec::new();
    println!("{:8}{:>30}{:>30}", "", "compile, CPU seconds", "workload, CPU seconds");
    println!("{:8}{}  loops rewritten  output", "project", "     stock    plugin    change".repeat(2));
    for project in projects {
        let [stock, ours] = project.compare(plugin, &options.flags)?;
        let same = stock.run.stdout == ours.run.stdout;
        print!("{:8}", project.name);
        print_times(stock.compile_seconds, ours.compile_seconds);
        print_times(stock.run.cpu_seconds, ours.run.cpu_seconds);
        println!("{:17}  {}", ours.rewritten_loops, if same { "equal" } else { "DIFFERENT" });
        if !same {
            wrong.push(project.name.to_owned());
        }
    }
    if wrong.is_empty() { Ok(()) } else { Err(Error::WrongOutput(wrong)) }
}

fn print_times(stock: f64, plugin: f64) {
    print!("{stock:10.2}{plugin:10.2}{:+9.1}%", (plugin / stock - 1.0) * 100.0);
}

impl Project {
    /// The trials without and with the plugin.
    fn compare(&self, plugin: &Plugin, flags: &[String]) -> Result<[Trial; 2]> {
        let root = self.bundle.fetch()?;
        let [stock, ours] = thread::scope(|scope| {
            let root = &root;
            [Compiler::Stock, Compiler::Plugin(plugin)]
                .map(|compiler| scope.spawn(move || self.build_and_run(root, compiler, flags)))
                .map(|thread| thread.join().expect("a build reports failure through its result"))
        });
        Ok([stock?, ours?])
    }

    fn build_and_run(&self, root: &Path, compiler: Compiler, flags: &[String]) -> Result<Trial> {
        let scratch = tempfile::tempdir()?;
        let command = |compiler: Compiler| {
            let mut command = compiler.command(self.language);
            command.args(self.folders.iter().map(|folder| format!("-I{}", root.join(folder).display())));
            command.current_dir(&scratch).args(self.defines).args(flags);
            command
        };

        let (mut objects, mut compile_seconds, mut loops) = (Vec::new(), 0.0, HashSet::new());
        for (number, source) in self.sources(root)?.iter().enumerate() {
            let object = format!("{number}.o");
            let finished = process::run(command(compiler).args([REMARKS, "-c", "-o", &object]).arg(&source.path))?;
            compile_seconds += finished.cpu_seconds;
            loops.extend(remark_places(&finished.stderr).map(str::to_owned));
            objects.push(object);
        }
        // The workload judges the library, so the plugin does not touch it.
        let workload = Path::new(WORKLOADS).join(self.workload);
        process::run(command(Compiler::Stock).arg(workload).args(objects).args(["-lm", "-o", "workload"]))?;
        let run = process::run(&mut Command::new(scratch.path().join("workload")))?;
        Ok(Trial { compile_seconds, rewritten_loops: loops.len(), run })
    }

    fn sources(&self, root: &Path) -> Result<Vec<Source>> {
        let mut sources = Vec::new();
        for folder in self.folders {
            sources.extend(Source::all_in(&root.join(folder))?);
        }
        sources.retain(|source| !self.excluded.iter().any(|name| source.path.ends_with(name)));
        Ok(sources)
    }
}

/// The `file:line:column` of each remark. A loop that was inlined, or rewritten in several ways, repeats its place.
fn remark_places(diagnostics: &str) -> impl Iterator<Item = &str> {
    diagnostics.lines().filter_map(|line| Some(line.split_once(": remark: ")?.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_remarks_count_as_loops() {
        let diagnostics = "a.c:3:5: remark: versioned [-Rpass=arrayssa]\n    3 | for (;;)\na.c:9:1: warning: unused\n";
        assert_eq!(remark_places(diagnostics).collect::<Vec<_>>(), ["a.c:3:5"]);
    }
}
