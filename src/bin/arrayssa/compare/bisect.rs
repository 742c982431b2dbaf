//! Finds the rewritten loop that changes a program's output.

use std::fmt;
use std::sync::LazyLock;

use regex::Regex;

use crate::error::Result;

/// The outermost loop of a rewritten nest.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rewritten {
    file: String,
    line: u32,
    column: u32,
    remark: String,
}

impl Rewritten {
    /// Reads a remark as the compilers or lld print it. That on an inner loop has no colon after "rewritten".
    pub fn parse(line: &str) -> Option<Self> {
        static REMARK: LazyLock<Regex> = LazyLock::new(|| {
            let pattern = r"^(?:remark: )?(.+):([0-9]+):([0-9]+): (?:remark: )?(loop rewritten[^:]*: .*?)(?: \[-R.*)?$";
            Regex::new(pattern).expect("the pattern is valid")
        });
        let (_, [file, line, column, remark]) = REMARK.captures(line)?.extract();
        Some(Self { file: file.into(), line: line.parse().ok()?, column: column.parse().ok()?, remark: remark.into() })
    }

    /// For `-arrayssa-only-loop` and `-arrayssa-skip-loop`. The compilers disagree on how to print folders.
    pub fn name(&self) -> String {
        format!("{}:{}:{}", self.file.rsplit('/').next().unwrap_or_default(), self.line, self.column)
    }
}

pub enum Finding<'a> {
    Alone(&'a Rewritten),
    /// The output changes once this loop is rewritten as well as those before it.
    WithOthers(&'a Rewritten),
    NoLoop,
}

/// `differs` builds with only the given loops rewritten, and says whether the output changes.
pub fn search(loops: &[Rewritten], mut differs: impl FnMut(&[Rewritten]) -> Result<bool>) -> Result<Finding<'_>> {
    if loops.is_empty() || !differs(loops)? {
        return Ok(Finding::NoLoop);
    }
    // The first `good` loops leave the output as it was, and the first `bad` do not.
    let (mut good, mut bad) = (0, loops.len());
    while bad - good > 1 {
        let middle = good.midpoint(bad);
        *if differs(&loops[..middle])? { &mut bad } else { &mut good } = middle;
    }
    let is_alone = good == 0 || differs(&loops[good..bad])?;
    Ok(if is_alone { Finding::Alone(&loops[good]) } else { Finding::WithOthers(&loops[good]) })
}

impl fmt::Display for Finding<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (found, how) = match self {
            Self::Alone(found) => (found, "this loop alone"),
            Self::WithOthers(found) => (found, "this loop together with earlier ones"),
            Self::NoLoop => {
                return writeln!(out, "No rewritten loop accounts for it. Does the output depend on when it is built?");
            }
        };
        let Rewritten { file, line, column, remark } = found;
        writeln!(out, "Rewriting {how} changes the output:\n  {file}:{line}:{column}: {remark}")?;
        writeln!(out, "To leave it as it is, compile with -g -mllvm -arrayssa-skip-loop={}", found.name())?;
        writeln!(
            out,
            "Flags such as -ffast-math allow a change, and so does undefined behaviour, which \
             -fsanitize=address,undefined may find. Anything else is a bug in arrayssa."
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn loops() -> Vec<Rewritten> {
        let remark = |line| format!("a b/c.c:{line}:3: remark: loop rewritten: somehow [-Rpass=arrayssa]");
        (1..=9).map(|line| Rewritten::parse(&remark(line)).unwrap()).collect()
    }

    #[test]
    fn finds_each_single_loop() {
        let loops = loops();
        for culprit in &loops {
            let finding = search(&loops, |some| Ok(some.contains(culprit))).unwrap();
            assert!(matches!(finding, Finding::Alone(found) if found == culprit));
        }
    }

    #[test]
    fn finds_the_later_of_a_pair() {
        let loops = loops();
        let finding = search(&loops, |some| Ok(some.contains(&loops[1]) && some.contains(&loops[6]))).unwrap();
        assert!(matches!(finding, Finding::WithOthers(found) if found.name() == "c.c:7:3"));
    }

    #[test]
    fn blames_no_loop_if_the_difference_does_not_recur() {
        assert!(matches!(search(&loops(), |_| Ok(false)).unwrap(), Finding::NoLoop));
    }
}
