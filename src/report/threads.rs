//! The words for the forms of threading.

use itertools::Itertools;

use crate::plan::{Form, Plan, Rewrite};

pub(crate) fn threaded(plan: &Plan) -> String {
    let forms =
        plan.rewrites.iter().filter_map(|each| if let Rewrite::Threads(form) = each { Some(form) } else { None });
    format!("loop threaded where there is enough work: {}", forms.map(|form| form.words().1).join(", "))
}

impl Form {
    /// The short name, and the phrase for a remark.
    pub(super) fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Spread => ("threads", "spread over threads"),
            Self::Slices => ("threads-slices", "each thread runs its slice of the whole nest"),
            Self::Wavefront => ("threads-wavefront", "rows run on threads as a tiled wavefront"),
            Self::Balanced => ("threads-balanced", "uneven iterations balanced"),
            Self::Private => ("threads-private", "a private copy of an array for each thread"),
            Self::Covered => ("threads-covered", "sizes tested so that each iteration writes what it reads"),
            Self::LastValue => ("threads-last-value", "each element copied out from its last writer"),
            Self::LastWrite => ("threads-last-write", "stores merged so that the latest wins"),
            Self::Renamed => ("threads-renamed", "stores held back until the old values have been read"),
            Self::Reduction => ("threads-reduction", "a reduction combined from partial results"),
            Self::ArrayReduction => ("threads-array-reduction", "an array reduced from partial copies"),
            Self::Regions => ("threads-regions", "run on a thread beside its neighbour"),
            Self::Pipeline => ("threads-pipeline", "run on threads in a pipeline with its neighbour"),
            Self::Speculation => ("threads-speculation", "costly values computed ahead on threads"),
            Self::Scan => ("threads-scan", "index arrays scanned first"),
            Self::Errno => ("threads-errno", "errno merged in order"),
        }
    }
}
