//! What generated code must avoid on Hexagon.

use super::Emitter;
use crate::llvm::ffi;
use crate::llvm::ir::Val;
use crate::plan::{For, vliw};

impl Emitter<'_> {
    pub(super) fn is_hexagon(&self) -> bool {
        self.lifted.machine().slots.is_some()
    }

    /// There is no instruction that divides, and the program may not be linked with a function that does.
    pub(super) fn avoid_helper(&self, division: Val) {
        if self.is_hexagon() {
            // SAFETY: the host is valid, and the value is a division or a constant.
            unsafe { ffi::arrayssa_expand_later(self.lifted.host, division.0) };
        }
    }

    /// LLVM's pipeliner can miscompile a loop in which one phi feeds another.
    pub(super) fn misleads_pipeliner(&self, each: &For) -> bool {
        self.is_hexagon()
            && vliw::longest_delay(&self.nest.body, each.of) as i128 > each.step.as_constant().unwrap_or(1)
    }
}
