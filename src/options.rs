//! The settings of the pass. The LLVM layer fills them from the `-arrayssa-…` options.

/// A family of rewrites that `-arrayssa-disable` can switch off. The order is that of the option's bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    /// Marking parallel loops for LLVM's vectorizer.
    Annotate,
    /// Run-time tests, and with them everything that needs one.
    Version,
    /// Holding reloaded values and counters in registers.
    Hoist,
    /// Alias scopes.
    Scopes,
    /// Vector code for loops with dependences.
    Reorder,
    /// Forwarding stored values, and removing stores that are overwritten.
    Forward,
    /// Splitting a loop's range.
    Split,
    /// Interchange, unroll-and-jam, tiling, skewing and fusion.
    Restructure,
    /// Preparing loops for a VLIW's software pipeliner.
    Pipeline,
    /// Prefetching the rows of a restructured nest.
    Prefetch,
}

/// A failure provoked on purpose, to test that it does no harm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    PanicInAnalysis,
    PanicInEmission,
    IslError,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Limit {
    Depth,
    Accesses,
    Instructions,
    Steps,
    Growth,
}

impl Limit {
    pub const ALL: [Self; 5] = [Self::Depth, Self::Accesses, Self::Instructions, Self::Steps, Self::Growth];

    pub fn option(self) -> &'static str {
        match self {
            Self::Depth => "-arrayssa-max-depth",
            Self::Accesses => "-arrayssa-max-accesses",
            Self::Instructions => "-arrayssa-max-instructions",
            Self::Steps => "-arrayssa-max-steps",
            Self::Growth => "-arrayssa-max-growth",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Options {
    /// In the order of [`Limit::ALL`].
    pub limits: [u32; Limit::ALL.len()],
    /// One bit for each [`Family`].
    pub disabled: u32,
    pub ignore_cost: bool,
    pub trace: bool,
    pub threads: bool,
    pub fault: Option<Fault>,
}

impl Options {
    pub fn limit(&self, limit: Limit) -> usize {
        self.limits[limit as usize] as usize
    }

    /// These options with each limit but that on depth multiplied.
    pub fn times(&self, factor: usize) -> Self {
        let scaled = |limit| self.limit(limit).saturating_mul(if limit == Limit::Depth { 1 } else { factor });
        Self { limits: Limit::ALL.map(|limit| scaled(limit).try_into().unwrap_or(u32::MAX)), ..self.clone() }
    }

    pub fn allows(&self, family: Family) -> bool {
        self.disabled & (1 << family as u32) == 0
    }
}
