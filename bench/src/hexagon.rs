//! Counts the packets that DSP and image kernels execute on Hexagon, under qemu. Stalls are not counted.
//!
//! The linker puts the harness at an address of its own, and qemu logs each packet below that address.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::error::{Error, Result};
use crate::process;
use crate::toolchain::{Plugin, Source};

const KERNELS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/hexagon");
const RUNTIME: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../hexagon");
const TARGET: [&str; 6] =
    ["--target=hexagon-unknown-linux-musl", "-mcpu=hexagonv67", "-ffreestanding", "-G0", "-fno-pic", "-O2"];
const HVX: [&str; 3] = ["-mhvx", "-mhvx-length=128b", "-fvectorize"];
const HARNESS_ADDRESS: &str = "0x1000000";
/// The functions of the runtime that only the harness calls.
const UNCOUNTED: [&str; 3] = ["_start", "_exit", "write"];
/// The folders of kernels whose conflicts are between arrays, and within one.
const GROUPS: [&str; 2] = ["separate", "single"];
/// How many times stock's packets the plugin may execute.
const TOLERANCE: f64 = 1.05;

#[derive(clap::Args)]
pub struct Options {
    /// Measure only the kernels whose names contain this
    #[arg(default_value = "")]
    filter: String,
    /// Let all three builds use the vector unit
    #[arg(long)]
    hvx: bool,
}

struct Run {
    packets: u32,
    output: String,
}

struct Row {
    name: String,
    stock: Run,
    restrict: Run,
    plugin: Run,
}

impl Row {
    /// How many times fewer packets the plugin executes than stock, and than stock with `restrict`.
    fn gains(&self) -> [f64; 2] {
        [&self.stock, &self.restrict].map(|other| f64::from(other.packets) / f64::from(self.plugin.packets))
    }
}

pub fn run(options: &Options, plugin: &Plugin) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let bench = Bench::new(scratch.path(), options.hvx)?;
    let mut rows = Vec::new();
    println!("{:<28}{:>9}{:>10}{:>9}{:>10}{:>13}", "packets", "stock", "restrict", "plugin", "vs stock", "vs restrict");
    for group in GROUPS {
        for Source { path, .. } in Source::all_in(&Path::new(KERNELS).join(group))? {
            let name = format!("{group}/{}", path.file_stem().unwrap_or_default().display());
            if name.contains(&options.filter) {
                let row = Row {
                    name,
                    stock: bench.measure(&path, &[])?,
                    restrict: bench.measure(&path, &["-DRESTRICT=restrict"])?,
                    plugin: bench.measure(&path, &[&plugin.flag()])?,
                };
                print_row(&row);
                rows.push(row);
            }
        }
    }
    if rows.is_empty() {
        return Err(Error::NoMatch(options.filter.clone()));
    }
    let mean = |column: usize| (rows.iter().map(|row| row.gains()[column].ln()).sum::<f64>() / rows.len() as f64).exp();
    println!("{:<56}{:>9.2}x{:>12.2}x", "geometric mean", mean(0), mean(1));
    judge(&rows)
}

fn print_row(row: &Row) {
    let [stock, restrict, plugin] = [&row.stock, &row.restrict, &row.plugin].map(|run| run.packets);
    let [over_stock, over_restrict] = row.gains();
    println!("{:<28}{stock:>9}{restrict:>10}{plugin:>9}{over_stock:>9.2}x{over_restrict:>12.2}x", row.name);
}

fn judge(rows: &[Row]) -> Result<()> {
    let failing = |fails: fn(&Row) -> bool| {
        Some(rows.iter().filter(|row| fails(row)).map(|row| row.name.clone()).collect::<Vec<_>>())
            .filter(|names| !names.is_empty())
    };
    let wrong = failing(|row| row.plugin.output != row.stock.output).map(Error::WrongOutput);
    let slower = || failing(|row| row.gains()[0] * TOLERANCE < 1.0).map(Error::MorePackets);
    wrong.or_else(slower).map_or(Ok(()), Err)
}

struct Bench<'a> {
    scratch: &'a Path,
    hvx: bool,
    /// The objects that every kernel is linked with.
    support: Vec<PathBuf>,
}

impl<'a> Bench<'a> {
    fn new(scratch: &'a Path, hvx: bool) -> Result<Self> {
        let scalar = Self { scratch, hvx: false, support: Vec::new() };
        let sources = [Path::new(RUNTIME).join("runtime.c"), Path::new(KERNELS).join("harness.c")];
        let support = sources.iter().map(|source| scalar.compile(source, &[])).collect::<Result<_>>()?;
        Ok(Self { scratch, hvx, support })
    }

    fn compile(&self, source: &Path, flags: &[&str]) -> Result<PathBuf> {
        let object = self.scratch.join(source.file_name().unwrap_or_default()).with_extension("o");
        let mut clang = Command::new("clang-22");
        clang.args(TARGET).args(if self.hvx { &HVX[..] } else { &[] }).args(["-I", KERNELS, "-I", RUNTIME]);
        process::run(clang.args(flags).arg("-c").arg(source).arg("-o").arg(&object))?;
        Ok(object)
    }

    fn measure(&self, source: &Path, flags: &[&str]) -> Result<Run> {
        let [program, trace] = ["program", "trace"].map(|name| self.scratch.join(name));
        let mut link = Command::new("ld.lld-22");
        link.args(["-static", "-Ttext=0x100000", &format!("--section-start=.harness={HARNESS_ADDRESS}")]);
        process::run(link.arg(self.compile(source, flags)?).args(&self.support).arg("-o").arg(&program))?;
        let mut qemu = Command::new("qemu-hexagon");
        qemu.args(["-singlestep", "-d", "exec,nochain", "-dfilter", &format!("0+{HARNESS_ADDRESS}")]);
        let output = process::run(qemu.arg("-D").arg(&trace).arg(&program))?.stdout;
        let packets = Some(packets(&fs::read_to_string(trace)?)).filter(|&count| count > 0).ok_or(Error::NoTrace)?;
        Ok(Run { packets, output })
    }
}

/// Each packet has a line, which ends in the name of its function.
fn packets(trace: &str) -> u32 {
    let functions = trace.lines().filter(|line| line.starts_with("Trace")).filter_map(|line| line.rsplit(' ').next());
    functions.map(|function| u32::from(!UNCOUNTED.contains(&function))).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn helpers_count_and_start_up_does_not() {
        let trace = "Trace 0: 0x7f [0/200b4/0/201] _start\nTrace 0: 0x7f [0/200c0/0/201] mix\nStopped\n\
                     Trace 0: 0x7f [0/20100/0/201] __hexagon_divsi3\n";
        assert_eq!(packets(trace), 2);
    }

    #[test]
    fn other_output_and_more_packets_fail() {
        let run = |packets, output: &str| Run { packets, output: output.into() };
        let verdict =
            |plugin| judge(&[Row { name: "mix".into(), stock: run(100, "a"), restrict: run(50, "a"), plugin }]);
        assert!(verdict(run(104, "a")).is_ok());
        assert!(matches!(verdict(run(106, "a")), Err(Error::MorePackets(_))));
        assert!(matches!(verdict(run(50, "b")), Err(Error::WrongOutput(_))));
    }
}
