//! The RUN lines of a test file, and the substitutions in them.

use std::cmp::Reverse;

use libtest_mimic::Failed;

/// One shell command, and the line on which it starts.
pub struct RunLine {
    pub line: usize,
    pub text: String,
}

/// Collects what follows each `RUN:`, whatever the comment leader. A trailing backslash joins the next RUN line.
pub fn parse(source: &str) -> Result<Vec<RunLine>, Failed> {
    let mut commands = Vec::new();
    let mut unfinished = None;
    for (line, text) in (1..).zip(source.lines()) {
        let Some(text) = after_keyword(text) else { continue };
        let mut command = unfinished.take().unwrap_or(RunLine { line, text: String::new() });
        if let Some(start) = text.strip_suffix('\\') {
            command.text += start;
            command.text.push(' ');
            unfinished = Some(command);
        } else {
            command.text += text;
            commands.push(command);
        }
    }
    match unfinished {
        Some(command) => Err(format!("the RUN line at line {} ends in a backslash", command.line).into()),
        None if commands.is_empty() => Err("the file has no RUN line".into()),
        None => Ok(commands),
    }
}

/// The command on a line. A FileCheck prefix that merely ends in the keyword, such as `CHECK-RUN:`, starts none.
fn after_keyword(line: &str) -> Option<&str> {
    let (leader, command) = line.split_once("RUN:")?;
    let inside_word = leader.ends_with(|c: char| c.is_alphanumeric() || c == '-' || c == '_');
    (!inside_word).then(|| command.trim())
}

/// What each `%name` stands for, longest name first, so that `%clang` does not capture `%clangxx`.
pub struct Substitutions(Vec<(&'static str, String)>);

impl Substitutions {
    pub fn new(pairs: impl Into<Vec<(&'static str, String)>>) -> Self {
        let mut pairs = pairs.into();
        pairs.sort_by_key(|(name, _)| Reverse(name.len()));
        Self(pairs)
    }

    /// Substitutes in one pass, so that a percent sign in a path stays as it is. So does an unknown name.
    pub fn apply(&self, mut command: &str) -> String {
        let mut result = String::new();
        while let Some((before, after)) = command.split_once('%') {
            let known = self.0.iter().find_map(|(name, value)| Some((value.as_str(), after.strip_prefix(name)?)));
            let (value, rest) = known.unwrap_or(("%", after));
            result.extend([before, value]);
            command = rest;
        }
        result + command
    }
}
