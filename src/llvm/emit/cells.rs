//! Small mutable state of the generated code: on the stack, or shared between threads.
//!
//! Every call in this file passes live handles whose types fit the instruction.

use llvm_sys::core::{LLVMBuildAtomicRMW, LLVMSetOrdering};
use llvm_sys::{LLVMAtomicOrdering as Ordering, LLVMAtomicRMWBinOp};

use super::builder::Builder;
use crate::llvm::ir::{Ty, Val};

/// A value in memory.
#[derive(Clone, Copy)]
pub struct Cell {
    pub address: Val,
    pub ty: Ty,
}

impl Builder {
    /// A cell on the stack.
    pub fn cell(&self, first: Val) -> Cell {
        let cell = Cell { address: self.slot(first.ty()), ty: first.ty() };
        self.set(cell, first);
        cell
    }

    /// The first of `length` cells on the stack.
    pub fn table(&self, ty: Ty, length: u32) -> Cell {
        Cell { address: self.slot(ty.array(length)), ty }
    }

    pub fn nth(&self, first: Cell, index: Val) -> Cell {
        Cell { address: self.element(first.ty, first.address, index), ..first }
    }

    pub fn get(&self, cell: Cell) -> Val {
        self.load(cell.ty, cell.address, self.alignment(cell.ty), None)
    }

    pub fn set(&self, cell: Cell, value: Val) -> Val {
        self.store(value, cell.address, self.alignment(cell.ty), None)
    }

    pub fn update(&self, cell: Cell, next: impl FnOnce(Val) -> Val) {
        self.set(cell, next(self.get(cell)));
    }

    /// Reads a cell, and with it all that was written before it was published.
    pub fn acquire(&self, cell: Cell) -> Val {
        let value = self.get(cell);
        unsafe { LLVMSetOrdering(value.0, Ordering::LLVMAtomicOrderingAcquire) };
        value
    }

    pub fn publish(&self, cell: Cell, value: Val) {
        unsafe { LLVMSetOrdering(self.set(cell, value).0, Ordering::LLVMAtomicOrderingRelease) };
    }

    /// Adds one to a cell that threads share, and returns what it held.
    pub fn take_ticket(&self, cell: Cell) -> Val {
        let (add, ordering) = (LLVMAtomicRMWBinOp::LLVMAtomicRMWBinOpAdd, Ordering::LLVMAtomicOrderingMonotonic);
        Val(unsafe { LLVMBuildAtomicRMW(self.raw, add, cell.address.0, cell.ty.integer(1).0, ordering, 0) })
    }
}
