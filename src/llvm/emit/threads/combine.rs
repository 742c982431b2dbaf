//! The operations of reductions.

use crate::llvm::emit::Emitter;
use crate::llvm::emit::builder::Opcode;
use crate::llvm::ir::{Ty, Val};
use crate::model::{FloatOp, IntOp, Sign};
use crate::plan::Combiner;
use crate::sets::Interval;

impl Emitter<'_> {
    /// The value that changes nothing when it is combined with another.
    pub(super) fn neutral(&self, combiner: Combiner, ty: Ty) -> Val {
        let range = |sign| Interval::of_bits(ty.bits().unwrap_or(64), sign == Sign::Signed);
        match combiner {
            Combiner::Int(IntOp::Mul) => ty.integer(1),
            Combiner::Int(IntOp::And) => ty.integer(-1),
            Combiner::Int(IntOp::Min(sign)) => ty.integer(range(sign).high),
            Combiner::Int(IntOp::Max(sign)) => ty.integer(range(sign).low),
            Combiner::Int(_) => ty.zero(),
            Combiner::Float { op: FloatOp::Add, .. } => self.ir.real(ty, -0.0),
            Combiner::Float { op: FloatOp::Mul, .. } => self.ir.real(ty, 1.0),
            Combiner::Float { .. } => unreachable!("floating-point extremes start from the variable's own value"),
        }
    }

    pub(super) fn combined(&self, combiner: Combiner, left: Val, right: Val) -> Val {
        let binary = |opcode| self.ir.binary(opcode, left, right);
        let intrinsic = |name| self.ir.combine(name, left, right);
        match combiner {
            Combiner::Int(IntOp::Add) => binary(Opcode::LLVMAdd),
            Combiner::Int(IntOp::Mul) => binary(Opcode::LLVMMul),
            Combiner::Int(IntOp::And) => binary(Opcode::LLVMAnd),
            Combiner::Int(IntOp::Or) => binary(Opcode::LLVMOr),
            Combiner::Int(IntOp::Xor) => binary(Opcode::LLVMXor),
            Combiner::Int(IntOp::Min(Sign::Signed)) => intrinsic("llvm.smin"),
            Combiner::Int(IntOp::Min(Sign::Unsigned)) => intrinsic("llvm.umin"),
            Combiner::Int(IntOp::Max(Sign::Signed)) => intrinsic("llvm.smax"),
            Combiner::Int(IntOp::Max(Sign::Unsigned)) => intrinsic("llvm.umax"),
            Combiner::Float { op: FloatOp::Add, .. } => binary(Opcode::LLVMFAdd),
            Combiner::Float { op: FloatOp::Mul, .. } => binary(Opcode::LLVMFMul),
            Combiner::Float { op: FloatOp::Min, .. } => intrinsic("llvm.minnum"),
            Combiner::Float { op: FloatOp::Max, .. } => intrinsic("llvm.maxnum"),
            other => unreachable!("{other:?} is no reduction"),
        }
    }
}

/// Whether combining a value in twice does no harm.
pub(super) fn is_idempotent(combiner: Combiner) -> bool {
    matches!(
        combiner,
        Combiner::Int(IntOp::And | IntOp::Or | IntOp::Min(_) | IntOp::Max(_))
            | Combiner::Float { op: FloatOp::Min | FloatOp::Max, .. }
    )
}
