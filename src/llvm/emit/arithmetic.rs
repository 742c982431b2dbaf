//! Short names for the builder's integer arithmetic. It wraps, and comparisons are signed.

use super::builder::{Builder, Opcode, Predicate};
use crate::llvm::ir::Val;

impl Builder {
    pub fn add(&self, left: Val, right: Val) -> Val {
        self.binary(Opcode::LLVMAdd, left, right)
    }

    pub fn plus(&self, left: Val, right: i128) -> Val {
        self.add(left, left.ty().integer(right))
    }

    pub fn subtract(&self, left: Val, right: Val) -> Val {
        self.binary(Opcode::LLVMSub, left, right)
    }

    pub fn multiply(&self, left: Val, right: Val) -> Val {
        self.binary(Opcode::LLVMMul, left, right)
    }

    pub fn times(&self, left: Val, right: i128) -> Val {
        self.multiply(left, left.ty().integer(right))
    }

    /// The unsigned quotient.
    pub fn over(&self, left: Val, right: i128) -> Val {
        self.binary(Opcode::LLVMUDiv, left, left.ty().integer(right))
    }

    pub fn least(&self, left: Val, right: Val) -> Val {
        self.combine("llvm.smin", left, right)
    }

    pub fn most(&self, left: Val, right: Val) -> Val {
        self.combine("llvm.smax", left, right)
    }

    pub fn clamp(&self, value: Val, low: i128, high: i128) -> Val {
        self.least(self.most(value, value.ty().integer(low)), value.ty().integer(high))
    }

    pub fn less(&self, left: Val, right: Val) -> Val {
        self.compare(Predicate::LLVMIntSLT, left, right)
    }

    pub fn at_least(&self, left: Val, right: i128) -> Val {
        self.compare(Predicate::LLVMIntSGE, left, left.ty().integer(right))
    }

    pub fn equal(&self, left: Val, right: Val) -> Val {
        self.compare(Predicate::LLVMIntEQ, left, right)
    }

    pub fn is_zero(&self, value: Val) -> Val {
        self.equal(value, value.ty().zero())
    }
}
