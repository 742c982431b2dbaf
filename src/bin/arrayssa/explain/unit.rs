//! What to compile, and how: from the command line, or from a compilation database.

use std::fs;
use std::path::{self, Path, PathBuf};

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::job::loads_plugin;
use crate::language::Language;

/// Options that choose the compiler's outputs or hide its paths, and their values if separate. We set our own.
const DROPPED: [&str; 10] = ["-c", "-S", "-E", "-M", "-MM", "-MD", "-MMD", "-MP", "-fsyntax-only", "--"];
const DROPPED_WITH_VALUE: [&str; 5] = ["-o", "-MF", "-MT", "-MQ", "-MJ"];
const DROPPED_PREFIXES: [&str; 8] = [
    "-flto",
    "-ffile-prefix-map=",
    "-fdebug-prefix-map=",
    "-ffile-compilation-dir=",
    "-fdebug-compilation-dir=",
    "-save-temps",
    "-Werror",
    "-Wp,-M",
];

pub struct Unit {
    /// Where the compiler runs. It is absolute.
    pub folder: PathBuf,
    pub file: PathBuf,
    pub language: Language,
    pub flags: Vec<String>,
}

/// An entry of a compile_commands.json.
#[derive(Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

/// The units that a file on the command line stands for.
pub fn units(file: &Path, flags: &[String]) -> Result<Vec<Unit>> {
    fs::metadata(file).map_err(Error::at(file))?;
    if file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json")) {
        return database(file, flags);
    }
    let language = Language::of(file).ok_or_else(|| Error::UnknownLanguage(file.into()))?;
    let folder = path::absolute(".").map_err(Error::at("."))?;
    Ok(vec![Unit { folder, file: file.into(), language, flags: relevant(flags.iter().cloned()) }])
}

/// Entries in other languages, such as assembly, are left out.
fn database(path: &Path, extra_flags: &[String]) -> Result<Vec<Unit>> {
    let malformed =
        |problem| Error::Malformed { path: path.into(), problem: format!("not a compilation database: {problem}") };
    let text = fs::read_to_string(path).map_err(Error::at(path))?;
    let entries: Vec<Entry> =
        serde_json::from_str(text.trim_start_matches('\u{feff}')).map_err(|error| malformed(error.to_string()))?;
    let mut units = Vec::new();
    for Entry { directory, file, arguments, command } in entries {
        let Some(language) = Language::of(&file) else { continue };
        let words = arguments.or_else(|| shlex::split(&command?));
        let words = words.ok_or_else(|| malformed(format!("{} has no valid command", file.display())))?;
        let folder = path.with_file_name("").join(directory);
        let folder = folder.canonicalize().map_err(Error::at(&folder))?;
        // The command starts with the compiler, perhaps behind a launcher such as ccache or our own wrapper.
        let flags = words
            .into_iter()
            .skip_while(|word| !word.starts_with(['-', '@']))
            .filter(|word| !is_same_file(&folder.join(word), &folder.join(&file)));
        let flags = relevant(flags.chain(extra_flags.iter().cloned()));
        units.push(Unit { folder, file, language, flags });
    }
    Ok(units)
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    one == other || one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}

fn relevant(mut flags: impl Iterator<Item = String>) -> Vec<String> {
    let mut kept = Vec::new();
    while let Some(flag) = flags.next() {
        if DROPPED_WITH_VALUE.contains(&&*flag) {
            flags.next();
        } else if let Some(folder) = flag.strip_prefix("-J").or_else(|| flag.strip_prefix("-module-dir")) {
            // A project's Fortran modules are read, and never overwritten.
            kept.push(format!("-I{folder}"));
        } else if !DROPPED.contains(&&*flag)
            && !loads_plugin(&flag)
            && !DROPPED_PREFIXES.iter().any(|prefix| flag.starts_with(prefix))
        {
            kept.push(flag);
        }
    }
    kept
}
