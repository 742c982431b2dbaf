//! Builds one kernel with each compiler, and times the builds against each other.

use std::iter;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use super::{FOLDER, Kernel};
use crate::error::{Error, Result};
use crate::process;
use crate::toolchain::{Compiler, Language, Plugin};

const THREADS: u32 = 2;
/// CPU time varies less than elapsed time, so compiling needs fewer rounds than running.
const MOST_COMPILATIONS: u32 = 3;

/// How one compiler did on one kernel, relative to stock.
pub struct Score {
    pub speed_up: f64,
    pub compile_ratio: f64,
    pub same_output: bool,
}

/// What the plugin's threads leave undone, and what they cost.
pub struct Threading {
    pub serial_share: f64,
    pub extra_mebibytes: f64,
}

pub struct Row {
    pub stock_seconds: f64,
    pub stock_compile_seconds: f64,
    pub peers: Vec<Score>,
    pub plugin: Score,
    pub threading: Option<Threading>,
}

/// A scratch folder that holds the compiled harness, and the settings that all kernels share.
pub struct Workshop<'a> {
    folder: TempDir,
    plugin: &'a Plugin,
    rounds: NonZeroU32,
}

impl<'a> Workshop<'a> {
    pub fn new(plugin: &'a Plugin, rounds: NonZeroU32) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let harness = Path::new(FOLDER).join("harness.c");
        process::run(Compiler::Stock.command(Language::C).current_dir(&folder).arg("-c").arg(harness))?;
        Ok(Self { folder, plugin, rounds })
    }

    pub fn measure(&self, kernel: &Kernel, peers: &[Compiler]) -> Result<Row> {
        let mut stock = self.build(kernel, Compiler::Stock)?;
        let mut peers = peers.iter().map(|&peer| self.build(kernel, peer)).collect::<Result<Vec<_>>>()?;
        let mut plugin = self.build(kernel, Compiler::Plugin(self.plugin))?;
        let mut one_thread = kernel.is_threaded().then(|| Contender { threads: 1, ..plugin.clone() });
        for _ in 0..self.rounds.get() {
            for contender in iter::once(&mut stock).chain(&mut peers).chain([&mut plugin]).chain(&mut one_thread) {
                contender.run()?;
            }
        }

        let mut score = plugin.score(&stock);
        score.same_output &= one_thread.iter().all(|single| single.outputs == stock.outputs);
        Ok(Row {
            stock_seconds: stock.best_seconds,
            stock_compile_seconds: stock.compile_seconds,
            peers: peers.iter().map(|peer| peer.score(&stock)).collect(),
            plugin: score,
            threading: one_thread.map(|single| Threading {
                serial_share: serial_share(single.best_seconds / plugin.best_seconds, THREADS),
                extra_mebibytes: plugin.peak_mebibytes - stock.peak_mebibytes,
            }),
        })
    }

    fn build(&self, kernel: &Kernel, compiler: Compiler) -> Result<Contender> {
        let (threads, flags) =
            if kernel.is_threaded() { (THREADS, compiler.thread_flags(THREADS)) } else { (1, Vec::new()) };
        let command = || {
            let mut command = compiler.command(kernel.source.language);
            command.current_dir(&self.folder).args(&flags);
            command
        };
        // Names of one length give every build the same stack alignment.
        let program = self.folder.path().join(format!("{compiler:_<8}"));
        let mut compile_seconds = f64::INFINITY;
        for _ in 0..self.rounds.get().min(MOST_COMPILATIONS) {
            let compiled =
                process::run(command().args(["-I", FOLDER, "-c", "-o", "kernel.o"]).arg(&kernel.source.path))?;
            compile_seconds = compile_seconds.min(compiled.cpu_seconds);
        }
        process::run(command().args(["kernel.o", "harness.o", "-lm", "-o"]).arg(&program))?;
        Ok(Contender {
            program,
            threads,
            compile_seconds,
            best_seconds: f64::INFINITY,
            peak_mebibytes: 0.0,
            outputs: Vec::new(),
        })
    }
}

/// One build of a kernel, and what its runs have shown so far.
#[derive(Clone)]
struct Contender {
    program: PathBuf,
    threads: u32,
    compile_seconds: f64,
    best_seconds: f64,
    peak_mebibytes: f64,
    outputs: Vec<String>,
}

impl Contender {
    fn run(&mut self) -> Result<()> {
        let finished = process::run(Command::new(&self.program).env("OMP_NUM_THREADS", self.threads.to_string()))?;
        let report = finished.stderr.lines().last().unwrap_or_default();
        let figures: Vec<f64> = report.split(' ').map_while(|word| word.parse().ok()).collect();
        let [seconds, kibibytes] = figures[..] else { return Err(Error::KernelReport(finished.stderr)) };
        self.best_seconds = self.best_seconds.min(seconds);
        self.peak_mebibytes = self.peak_mebibytes.max(kibibytes / 1024.0);
        self.outputs.push(finished.stdout);
        Ok(())
    }

    fn score(&self, stock: &Self) -> Score {
        Score {
            speed_up: stock.best_seconds / self.best_seconds,
            compile_ratio: self.compile_seconds / stock.compile_seconds,
            same_output: self.outputs == stock.outputs,
        }
    }
}

/// Solves Amdahl's law, `1 / speed_up = share + (1 - share) / threads`, for the share. Noise can push it past its ends.
fn serial_share(speed_up: f64, threads: u32) -> f64 {
    let threads = f64::from(threads);
    ((threads / speed_up - 1.0) / (threads - 1.0)).clamp(0.0, 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn serial_share_inverts_amdahls_law() {
        assert_eq!([0.9, 1.0, 1.6, 2.0, 2.1].map(|speed_up| serial_share(speed_up, 2)), [1.0, 1.0, 0.25, 0.0, 0.0]);
        assert_eq!(serial_share(1.6, 4), 0.5);
    }
}
