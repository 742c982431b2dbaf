//! An LLVM pass plugin that speeds up loops with Array SSA.
