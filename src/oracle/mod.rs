//! An independent judge of the analyses, for tests.
//!
//! ```text
//! Program --build--> Function --interpret--> Trace: every access that really runs, with its address and iteration
//!                        \-----> Nest, Array SSA, dependences: the claims, which the trace must bear out
//! ```
//!
//! The interpreter knows nothing of the model. [`Case::observe`] pairs the two, and each test states one property of
//! an [`Observation`]. `PROPTEST_CASES` sets how many programs a test tries, and `PROPTEST_RNG_SEED` which.

mod build;
mod checks;
mod dependences;
mod interpret;
mod model;
mod observe;
mod program;
mod summaries;
mod values;
mod verdicts;
mod verifier;

pub(crate) use observe::{Case, Observation, for_all_programs};
pub(crate) use program::Dialect;
