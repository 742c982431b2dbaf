//! What one run of the program did, and how two runs differ.

use std::process::Output;
use std::time::Duration;

use itertools::Itertools;
use regex::bytes::{NoExpand, Regex, RegexBuilder};

use crate::error::{Error, Result};

/// How many bytes of a line are shown on each side of its first difference.
const CONTEXT: usize = 50;

pub struct Outcome {
    /// Without the parts to ignore.
    output: Output,
    pub time: Duration,
}

/// `^` and `$` match at each line.
pub fn pattern(text: &str) -> Result<Regex, regex::Error> {
    RegexBuilder::new(text).multi_line(true).unicode(false).build()
}

impl Outcome {
    pub fn new(mut output: Output, time: Duration, ignored: &[Regex]) -> Self {
        for stream in [&mut output.stdout, &mut output.stderr] {
            for pattern in ignored {
                *stream = pattern.replace_all(stream, NoExpand(b"")).into_owned();
            }
        }
        Self { output, time }
    }

    /// For a run without the plugin: a program that fails at once would match, and prove nothing.
    pub fn successful(self) -> Result<Self> {
        let Output { status, ref stderr, .. } = self.output;
        let messages = || String::from_utf8_lossy(stderr).into_owned();
        let failure = || Error::Failed { what: "running without the plugin".into(), status, messages: messages() };
        if status.success() { Ok(self) } else { Err(failure()) }
    }

    pub fn is_silent(&self) -> bool {
        self.output.stdout.is_empty() && self.output.stderr.is_empty()
    }

    /// The first difference, in lines of text that call the two runs by `names`.
    pub fn difference(&self, other: &Self, names: [&str; 2]) -> Option<String> {
        let (ours, theirs) = (&self.output, &other.output);
        let status = || {
            let statuses = [ours.status, theirs.status];
            (ours.status != theirs.status).then(|| ("the way it ends".into(), statuses.map(|each| each.to_string())))
        };
        let (place, [one, other]) = status()
            .or_else(|| first_difference("standard output", [&ours.stdout, &theirs.stdout]))
            .or_else(|| first_difference("standard error", [&ours.stderr, &theirs.stderr]))?;
        Some(format!("  in {place}:\n  {:>8}: {one}\n  {:>8}: {other}\n", names[0], names[1]))
    }
}

fn first_difference(stream: &str, texts: [&[u8]; 2]) -> Option<(String, [String; 2])> {
    let common = texts[0].iter().zip_longest(texts[1]).position(|pair| pair.both().is_none_or(|(a, b)| a != b))?;
    let lines = texts[0][..common].split(|&byte| byte == b'\n');
    let start = common - lines.clone().next_back().map_or(0, |line| line.len().min(CONTEXT));
    let excerpt = |text: &[u8]| match text[start..].iter().take_while(|&&byte| byte != b'\n').count() {
        _ if start == text.len() => "(nothing more)".into(),
        length => text[start..start + length.min(2 * CONTEXT)].escape_ascii().to_string(),
    };
    Some((format!("line {} of {stream}", lines.count()), texts.map(excerpt)))
}
