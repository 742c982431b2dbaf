//! Runs the programs of other generators, csmith and llvm-stress, through the plugin.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use tempfile::TempDir;

use super::compare::{Bench, Verdict};
use super::flags::Flags;
use super::process::execute;
use super::toolchain::{Build, CLANG, COMPILE_LIMIT, Toolchain};
use super::{Error, FailureKind, Outcome, Plan, Tally, save};

/// Some of csmith's programs never end.
const CSMITH_LIMIT: Duration = Duration::from_secs(2);
const SILENT_TRACER: &str = "void arrayssa_trace(const char *names, int passed) {}\n";
const STRESS_INSTRUCTIONS: u32 = 300;

/// Runs a generator in a directory of its own, and returns what it printed.
fn generated(command: &mut Command) -> Result<String, Error> {
    let directory = TempDir::new()?;
    let run = execute(command.current_dir(&directory), COMPILE_LIMIT)?;
    match run.check(FailureKind::Crashed, FailureKind::TimedOut) {
        Ok(()) => Ok(run.stdout),
        Err(failure) => Err(Error::Spawn {
            tool: command.get_program().display().to_string(),
            source: std::io::Error::other(failure.to_string()),
        }),
    }
}

fn each_seed(plan: &Plan, mut test: impl FnMut(u64, &mut Tally) -> Result<(), Error>) -> Result<Tally, Error> {
    let mut tally = Tally::default();
    for seed in plan.seeds.clone() {
        test(seed, &mut tally)?;
        if tally.failed > 0 && !plan.keep_going {
            break;
        }
    }
    Ok(tally)
}

/// Compares the checksums of csmith's programs with those at -O0.
pub fn csmith(toolchain: &Toolchain, plan: &Plan) -> Result<Tally, Error> {
    let mut bench = Bench::new(toolchain, SILENT_TRACER)?;
    bench.reference_limit = CSMITH_LIMIT;
    each_seed(plan, |seed, tally| {
        // Volatile accesses would keep the plugin out of most loops.
        let source = generated(Command::new("csmith").args(["--no-volatiles", "--seed", &seed.to_string()]))?;
        let mut flags = Flags::for_batch(seed, toolchain.target);
        flags.language.push("-I/usr/include/csmith");
        match bench.judge(&source, &flags)? {
            Verdict::Passed(_) => tally.passed += 1,
            Verdict::StockDiffersToo(_) => tally.stock_differs += 1,
            Verdict::Failed(failure) if failure.kind == FailureKind::BrokenReference => tally.skipped += 1,
            Verdict::Failed(failure) => {
                tally.failed += 1;
                let path = save(&plan.failures, &format!("csmith-{seed}.c"), &source)?;
                let flags = toolchain.flags(Build::Plugin, &flags).join(" ");
                println!("FAILED: --seed {seed} --count 1: {failure}\n  {CLANG} {flags} {}", path.display());
            }
        }
        Ok(())
    })
}

/// Optimizes llvm-stress's modules, and verifies the IR after each pass.
pub fn stress(toolchain: &Toolchain, plan: &Plan) -> Result<Tally, Error> {
    let directory = TempDir::new()?;
    let stock = ["-passes=default<O3>", "-verify-each", "-disable-output"].map(String::from);
    let mut flags = stock.to_vec();
    if let Some(plugin) = &toolchain.plugin {
        flags.push(format!("-load-pass-plugin={}", plugin.display()));
        flags.extend(["-pass-remarks-missed=arrayssa", "-arrayssa-ignore-cost"].map(String::from));
        flags.extend(toolchain.has_threads().then(|| "-arrayssa-threads".to_owned()));
    }
    flags.extend(toolchain.extra.iter().filter(|flag| *flag != "-mllvm").cloned());
    optimize(&save(directory.path(), "module.ll", "")?, &flags)?.map_err(Error::Setup)?;
    each_seed(plan, |seed, tally| {
        let arguments = [format!("-seed={seed}"), format!("-size={STRESS_INSTRUCTIONS}")];
        let module = generated(Command::new("llvm-stress-22").args(arguments))?;
        let path = save(directory.path(), "module.ll", &module)?;
        match optimize(&path, &flags)? {
            Ok(()) => tally.passed += 1,
            Err(_) if optimize(&path, &stock)?.is_err() => tally.skipped += 1,
            Err(failure) => {
                tally.failed += 1;
                let path = save(&plan.failures, &format!("stress-{seed}.ll"), &module)?;
                println!(
                    "FAILED: --seed {seed} --count 1: {failure}\n  opt-22 '{}' {}",
                    flags.join("' '"),
                    path.display()
                );
            }
        }
        Ok(())
    })
}

fn optimize(module: &Path, flags: &[String]) -> Result<Outcome<()>, Error> {
    Ok(execute(Command::new("opt-22").args(flags).arg(module), COMPILE_LIMIT)?.check_compiler())
}
