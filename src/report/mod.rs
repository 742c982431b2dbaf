//! Text for people: remarks, and the printed forms of the analyses.

mod dependences;
mod explain;
mod flow;
mod headings;
mod naming;
pub mod record;
mod regions;
mod remarks;
mod resolved;
mod spell;
mod ssa;
mod threads;
mod warnings;

pub(crate) use dependences::dependences;
pub(crate) use explain::Explainer;
pub(crate) use flow::dataflow;
pub(crate) use naming::{Field, Naming, Selector};
pub(crate) use regions::regions;
pub(crate) use remarks::{obstacle, refusal, rewritten, trace_names};
pub(crate) use resolved::resolved_forms;
pub(crate) use spell::Speller;
pub(crate) use ssa::array_ssa;
pub(crate) use threads::threaded;
pub(crate) use warnings::warning;
