//! Compile time and memory on very large functions, against stock -O3.
//!
//! Each shape is compiled at two sizes, ten times apart. Linear cost shows as a growth of at most about ten.

use std::fs;
use std::num::NonZeroU32;
use std::path::Path;

use crate::error::{Error, Result};
use crate::process;
use crate::toolchain::{Compiler, Language, Plugin};

/// The most that the plugin may take of either resource, as a multiple of stock.
const BUDGET: f64 = 2.0;

#[derive(clap::Args)]
pub struct Options {
    /// How often to compile each function; the lowest cost counts
    #[arg(long, default_value = "3")]
    rounds: NonZeroU32,
}

struct Shape {
    unit: &'static str,
    sizes: [usize; 2],
    source: fn(usize) -> String,
}

const SHAPES: [Shape; 2] = [
    Shape { unit: "loops", sizes: [30, 300], source: many_loops },
    Shape { unit: "accesses", sizes: [60, 600], source: many_accesses },
];

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    mebibytes: f64,
}

pub fn run(options: &Options, plugin: &Plugin) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("large.c");
    let mut over = Vec::new();
    println!("{:14}{:>10}{:>10}{:>8}{:>12}{:>12}{:>8}", "", "stock s", "plugin s", "", "stock MiB", "plugin MiB", "");
    for shape in SHAPES {
        let mut costs = Vec::new();
        for size in shape.sizes {
            fs::write(&file, (shape.source)(size))?;
            let name = format!("{size} {}", shape.unit);
            let [stock, ours] = lowest_costs(&file, plugin, options.rounds)?;
            let (time, memory) = (ours.seconds / stock.seconds, ours.mebibytes / stock.mebibytes);
            print!("{name:14}{:10.2}{:10.2}{time:7.2}x", stock.seconds, ours.seconds);
            println!("{:12.0}{:12.0}{memory:7.2}x", stock.mebibytes, ours.mebibytes);
            if time > BUDGET || memory > BUDGET {
                over.push(name);
            }
            costs.push([stock, ours]);
        }
        let [stock, ours] = [0, 1].map(|compiler| costs[1][compiler].seconds / costs[0][compiler].seconds);
        println!("{:14}{stock:9.1}x{ours:9.1}x", "growth");
    }
    if over.is_empty() { Ok(()) } else { Err(Error::OverBudget(over)) }
}

/// The cost of compiling `file` without and with the plugin.
fn lowest_costs(file: &Path, plugin: &Plugin, rounds: NonZeroU32) -> Result<[Cost; 2]> {
    let mut costs = [Cost { seconds: f64::INFINITY, mebibytes: f64::INFINITY }; 2];
    for _ in 0..rounds.get() {
        for (cost, compiler) in costs.iter_mut().zip([Compiler::Stock, Compiler::Plugin(plugin)]) {
            let mut command = compiler.command(Language::C);
            let finished = process::run(command.arg("-c").arg(file).arg("-o").arg(file.with_extension("o")))?;
            cost.seconds = cost.seconds.min(finished.cpu_seconds);
            cost.mebibytes = cost.mebibytes.min(finished.peak_mebibytes);
        }
    }
    Ok(costs)
}

const ARRAYS: usize = 8;

/// A function around `body`, whose `ARRAYS` pointers may all overlap.
fn function(body: &str) -> String {
    let arrays: String = (0..ARRAYS).map(|array| format!(", float *a{array}")).collect();
    format!("void large(int n, int m{arrays}) {{\n{body}}}\n")
}

/// Loops in sequence: some that LLVM vectorizes, some that need reordering, recurrences and conditional stores.
fn many_loops(loops: usize) -> String {
    let one_loop = |k: usize| {
        let [x, y, z] = [0, 1, 3].map(|offset| format!("a{}", (k + k / ARRAYS + offset) % ARRAYS));
        let body = match k % 4 {
            0 => format!("{x}[i] = {y}[i] * {k}.5f + {z}[i];"),
            1 => format!("{{ {x}[i] = {y}[i - 1] + {k}.5f; {y}[i] = {z}[i] * {z}[i + 1]; }}"),
            2 => format!("{x}[i] = {x}[i - 1] * {k}.5f + {y}[i];"),
            _ => format!("if ({z}[i] > {k}.5f) {x}[i] = {y}[i + m];"),
        };
        format!("  for (int i = 1; i < n; i++) {body}\n")
    };
    function(&(0..loops).map(one_loop).collect::<String>())
}

/// One nest of statements with three accesses each, to neighbouring elements of flat matrices.
fn many_accesses(accesses: usize) -> String {
    let element = |k: usize| format!("a{}[(i + {}) * m + j + {}]", k % ARRAYS, k / ARRAYS % 5, k / ARRAYS / 5);
    let statement = |k: usize| format!("      {} = {} * {k}.5f + {};\n", element(k), element(k + 1), element(k + 2));
    let body: String = (0..accesses).step_by(3).map(statement).collect();
    function(&format!("  for (int i = 0; i < n; i++)\n    for (int j = 0; j < m - 16; j++) {{\n{body}    }}\n"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shapes_have_the_stated_size() {
        assert_eq!(many_loops(300).matches("for (").count(), 300);
        assert_eq!(many_accesses(600).matches('[').count(), 600);
    }
}
