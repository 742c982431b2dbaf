//! What `print<arrayssa-report>` says about a function: one [`Record`] as a line of JSON on standard output.

use serde::{Deserialize, Serialize};

/// The passes for `opt` that bring a front end's unoptimized output into analyzable form, keeping every loop of the
/// source, and then report on it.
pub const PIPELINE: &str = concat!(
    "inferattrs,function(lower-expect,sroa,arrayssa-keep-loops,early-cse,simplifycfg),",
    // Only functions without loops are inlined.
    "cgscc(inline,function(sroa,early-cse<memssa>,simplifycfg),function-attrs),",
    // There is no instcombine, which would rewrite the source's subscripts and merge its stores.
    "function(loop-mssa(licm<no-allowspeculation>,loop-rotate,licm),early-cse<memssa>),",
    // Summaries need all callees in their final form.
    "function(print<arrayssa-report>)",
);

/// The options that go with [`PIPELINE`]. They keep each store in the loop where the source has it.
pub const OPTIONS: [&str; 1] = ["-disable-licm-promotion"];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    pub loops: Vec<Loop>,
    pub warnings: Vec<Warning>,
}

/// A place in the source. Lines and columns count from 1, and are 0 where unknown.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Place {
    pub file: String,
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Parallel,
    Serial,
    #[default]
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Need {
    Check,
    Private,
    Rename,
    LastWrite,
    Reduction,
    Reassociation,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Loop {
    /// The function's name in the source.
    pub function: String,
    #[serde(flatten)]
    pub place: Place,
    /// 1 for an outermost loop.
    pub depth: u32,
    /// The loop's variable; empty if it has none with a name.
    pub counter: String,
    pub verdict: Verdict,
    pub needs: Vec<Need>,
    pub reason: String,
    /// The places that the reason speaks of, such as the write and the read.
    pub notes: Vec<Note>,
    /// A change to the source or the flags that would remove an obstacle or a need.
    pub suggestion: Option<String>,
    /// The dependences among the accesses inside the loop.
    pub dependences: Vec<Dependence>,
    /// The loop's Array SSA form, as `print<arrayssa>` shows it.
    pub array_ssa: String,
    /// For an innermost loop, the dependence cycle that limits the overlap of iterations most, if arrays are disjoint.
    pub critical_cycle: Option<Cycle>,
    /// A slower cycle that a scheduler must assume unless it is told which accesses never meet.
    pub assumed_cycle: Option<Cycle>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cycle {
    /// The accesses and variables on the cycle. Each depends on the one before it, and the first on the last.
    pub steps: Vec<Note>,
    /// In cycles of the target; on Hexagon, in packets.
    pub latency: i64,
    /// The iterations that the cycle spans.
    pub distance: i64,
    /// `latency / distance`: the least time between the starts of two iterations.
    pub min_initiation_interval: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Note {
    #[serde(flatten)]
    pub place: Place,
    pub text: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Dependence {
    /// `flow`, `anti` or `output`.
    pub kind: String,
    /// The earlier access, spelled like `a[i - 1]`.
    pub source: Note,
    pub sink: Note,
    /// One entry for this loop and each inner loop around both accesses. `None` where the distance is no constant.
    pub distance: Vec<Option<i64>>,
    /// For the same loops: `<`, `<=`, `=`, `>=`, `>` or `*`.
    pub direction: Vec<String>,
    pub certain: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Warning {
    pub function: String,
    #[serde(flatten)]
    pub place: Place,
    /// `uninitialized`, `out-of-bounds` or `dead-store`.
    pub kind: String,
    pub message: String,
}
