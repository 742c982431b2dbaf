//! Counts how often each rewrite and run-time test ran, from the runtime's `trace` lines.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use itertools::Itertools;

#[derive(Default)]
struct Counts {
    seeds: BTreeSet<u64>,
    passed: u64,
    failed: u64,
}

#[derive(Default)]
pub struct Coverage(BTreeMap<String, Counts>);

impl Coverage {
    pub fn record(&mut self, output: &str) {
        for (seed, names, passed, failed) in output.lines().filter_map(parse_trace) {
            for name in names.split(',').unique() {
                let counts = self.0.entry(name.to_owned()).or_default();
                counts.seeds.insert(seed);
                counts.passed += passed;
                counts.failed += failed;
            }
        }
    }

    /// Whether code with this rewrite or test ever ran, as opposed to its fallback.
    pub fn ran(&self, name: &str) -> bool {
        self.0.get(name).is_some_and(|counts| counts.passed > 0)
    }
}

fn parse_trace(line: &str) -> Option<(u64, &str, u64, u64)> {
    let (seed, names, passed, failed) = line.strip_prefix("trace ")?.split(' ').collect_tuple()?;
    Some((seed.parse().ok()?, names, u64::from_str_radix(passed, 16).ok()?, u64::from_str_radix(failed, 16).ok()?))
}

impl fmt::Display for Coverage {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.0.is_empty() {
            return writeln!(out, "no rewrite was traced");
        }
        writeln!(out, "{:<28}{:>10}{:>14}{:>14}", "rewrite or test", "programs", "test passed", "test failed")?;
        self.0.iter().try_for_each(|(name, Counts { seeds, passed, failed })| {
            writeln!(out, "{name:<28}{:>10}{passed:>14}{failed:>14}", seeds.len())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_name_counts_a_program_once() {
        let mut coverage = Coverage::default();
        coverage
            .record("hash 7 ff\ntrace 7 tile,disjoint 10 1\ntrace 7 tile 1 0\ntrace 8 tile 1 2\ntrace 8 skew 0 3\n");
        let table = coverage.to_string();
        let rows: Vec<_> = table.lines().skip(1).map(|row| row.split_whitespace().join(" ")).collect();
        assert_eq!(rows, ["disjoint 1 16 1", "skew 1 0 3", "tile 2 18 3"]);
        assert!(coverage.ran("tile") && !coverage.ran("skew") && !coverage.ran("fuse"));
    }
}
