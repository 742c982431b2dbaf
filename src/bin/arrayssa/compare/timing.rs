//! The speed-up and its spread.

use itertools::Itertools;

use super::outcome::Outcome;

/// Below this many seconds, a run's time is mostly that of starting a process.
const SHORTEST_USEFUL: f64 = 0.05;

/// In seconds.
struct Times {
    least: f64,
    median: f64,
    most: f64,
}

impl Times {
    fn of(runs: &[Outcome]) -> Self {
        let sorted = runs.iter().map(|run| run.time).sorted().map(|time| time.as_secs_f64()).collect_vec();
        let last = sorted.len() - 1;
        Self { least: sorted[0], median: f64::midpoint(sorted[last / 2], sorted[last.div_ceil(2)]), most: sorted[last] }
    }

    fn row(&self, name: &str) -> String {
        format!("  {name:>8}: {:.3} s ({:.3} to {:.3})\n", self.median, self.least, self.most)
    }
}

/// The speed-up is the ratio of the medians. Its range sets the fastest run of each build against the other's slowest.
pub fn summary(stock: &[Outcome], plugin: &[Outcome]) -> String {
    let (stock, plugin) = (Times::of(stock), Times::of(plugin));
    let (least, median, most) = (stock.least / plugin.most, stock.median / plugin.median, stock.most / plugin.least);
    let caveat = if stock.median < SHORTEST_USEFUL {
        "; the runs are too short to tell"
    } else if (least..=most).contains(&1.0) {
        ", which is within the noise"
    } else {
        ""
    };
    format!(
        "{}{}Speed-up: {median:.2}x ({least:.2}x to {most:.2}x){caveat}\n",
        stock.row("stock"),
        plugin.row("plugin")
    )
}
