//! An LLVM pass plugin that makes loops faster with Array SSA, and leaves their results unchanged.
//!
//! ```text
//! LLVM IR -> model -> Array SSA -> flow -> plan -> LLVM IR
//!                                            \--> report
//! ```
//!
//! Only the `llvm` module knows LLVM. `docs/architecture.md` has the map.

mod explain;
mod flow;
mod fusing;
mod llvm;
mod model;
mod options;
#[cfg(test)]
mod oracle;
mod pass;
#[doc(hidden)]
pub mod patterns;
mod plan;
mod printers;
mod recovery;
mod report;
mod sets;
mod ssa;
mod threading;
mod warnings;

/// What the plugin tells the `arrayssa` tool. The two are released together, so this is no stable interface.
#[doc(hidden)]
pub use report::record;
