//! Shows each file under `llvm-tests/` to the test runner as one test, in the manner of LLVM's lit.
//!
//! A file passes when each of its RUN lines succeeds. A line runs in a bash of its own, with `pipefail`, in an empty
//! scratch folder, and with LLVM's tools first on `PATH`: plain `clang`, `flang` and `opt` are the stock ones.
//! Folders named `Inputs` hold support files and are not searched.
//!
//! | Substitution | Stands for |
//! |---|---|
//! | `%s`, `%S` | The test file, and its folder |
//! | `%t` | A path that is this test's own; what it leaves there stays until its next run |
//! | `%plugin`, `%arrayssa` | `libarrayssa.so`, and the command-line tool |
//! | `%opt`, `%clang`, `%clangxx`, `%flang` | That tool, with the plugin loaded |
//! | `%%` | A percent sign |

mod script;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::{env, fs, iter};

use libtest_mimic::{Arguments, Failed, Trial};
use walkdir::WalkDir;

use script::Substitutions;

const SUITE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/llvm-tests");
const EXTENSIONS: [&str; 6] = ["ll", "c", "cpp", "f90", "f", "test"];

fn main() -> Result<ExitCode, walkdir::Error> {
    Ok(libtest_mimic::run(&Arguments::from_args(), discover()?).exit_code())
}

fn discover() -> Result<Vec<Trial>, walkdir::Error> {
    let mut trials = Vec::new();
    for entry in WalkDir::new(SUITE).sort_by_file_name().into_iter().filter_entry(|e| e.file_name() != "Inputs") {
        let file = entry?.into_path();
        if file.is_file() && file.extension().is_some_and(|found| EXTENSIONS.iter().any(|known| found == *known)) {
            let name = file.strip_prefix(SUITE).expect("the walk starts at the suite").to_owned();
            trials.push(Trial::test(name.display().to_string(), move || run(&file, &name)));
        }
    }
    Ok(trials)
}

fn run(file: &Path, name: &Path) -> Result<(), Failed> {
    // Tests of source encodings are not UTF-8.
    let commands = script::parse(&String::from_utf8_lossy(&fs::read(file)?))?;
    let scratch = empty_scratch_folder(name)?;
    let substitutions = substitutions(file, &scratch)?;
    let inherited = env::var_os("PATH").unwrap_or_default();
    let search_path = env::join_paths(iter::once(llvm_bindir()?).chain(env::split_paths(&inherited)))?;

    for command in commands {
        let text = substitutions.apply(&command.text);
        let output = Command::new("bash")
            .args(["-e", "-o", "pipefail", "-c", &text])
            .current_dir(&scratch)
            .env("PATH", &search_path)
            .env("ARRAYSSA_PLUGIN", plugin()?)
            .stdin(Stdio::null())
            .output()?;
        if !output.status.success() {
            let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
            let place = format!("{}:{}", file.display(), command.line);
            return Err(format!("{place}: {}\n$ {text}\n{stdout}{stderr}", output.status).into());
        }
    }
    Ok(())
}

fn empty_scratch_folder(name: &Path) -> Result<PathBuf, Failed> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("llvm-tests").join(name);
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    fs::create_dir_all(&folder)?;
    Ok(folder)
}

fn llvm_bindir() -> Result<PathBuf, Failed> {
    let output = Command::new("llvm-config-22")
        .arg("--bindir")
        .output()
        .map_err(|error| format!("cannot run llvm-config-22 ({error}): run ci/setup"))?;
    Ok(String::from_utf8(output.stdout)?.trim_end().into())
}

/// Cargo builds the plugin for this test into `deps/`, beside the test. The copy one folder up, which the tool would
/// find, is refreshed only by `cargo build`, so it may be stale.
fn plugin() -> Result<PathBuf, Failed> {
    Ok(env::current_exe()?.with_file_name("libarrayssa.so"))
}

fn substitutions(file: &Path, scratch: &Path) -> Result<Substitutions, Failed> {
    let plugin = quote(&plugin()?)?;
    Ok(Substitutions::new([
        ("s", quote(file)?),
        ("S", quote(file.parent().ok_or("the test file has no folder")?)?),
        ("t", quote(&scratch.join("tmp"))?),
        ("arrayssa", quote(Path::new(env!("CARGO_BIN_EXE_arrayssa")))?),
        ("opt", format!("opt -load-pass-plugin={plugin}")),
        ("clang", format!("clang -fpass-plugin={plugin}")),
        ("clangxx", format!("clang++ -fpass-plugin={plugin}")),
        ("flang", format!("flang -fpass-plugin={plugin}")),
        ("plugin", plugin),
        ("%", "%".to_owned()),
    ]))
}

fn quote(path: &Path) -> Result<String, Failed> {
    Ok(shlex::try_quote(&path.to_string_lossy())?.into_owned())
}
