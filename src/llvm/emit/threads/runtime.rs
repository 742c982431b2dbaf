//! What threaded code needs of the builder: calls of libomp and libc, atomics, and small mutable state.
//!
//! Every call in this file passes live handles whose types fit the instruction.

use std::ffi::CStr;
use std::ptr::null_mut;

use llvm_sys::core::*;
use llvm_sys::{LLVMAtomicOrdering as Ordering, LLVMAtomicRMWBinOp, LLVMLinkage};

use super::WORKER;
use crate::llvm::emit::builder::{Builder, Opcode, Predicate};
use crate::llvm::ffi;
use crate::llvm::ir::{Bb, Ty, Val};
use crate::model::Sign;

/// A value in memory.
#[derive(Clone, Copy)]
pub struct Cell {
    pub address: Val,
    pub ty: Ty,
}

/// The start of code that will become a function of its own.
pub struct Mark {
    blocks: usize,
    slots: usize,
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

    pub fn real(&self, ty: Ty, value: f64) -> Val {
        Val(unsafe { LLVMConstReal(ty.0, value) })
    }

    /// A floating-point number as an integer of its width.
    pub fn bits_of(&self, value: Val, bits: u32) -> Val {
        Val(unsafe { LLVMBuildBitCast(self.raw, value.0, self.int(bits).0, c"".as_ptr()) })
    }

    pub fn fill(&self, address: Val, length: Val) {
        unsafe { LLVMBuildMemSet(self.raw, address.0, self.int(8).zero().0, length.0, 1) };
    }

    pub fn transfer(&self, to: Val, from: Val, length: Val) {
        unsafe { LLVMBuildMemCpy(self.raw, to.0, 1, from.0, 1, length.0) };
    }

    fn module(&self) -> llvm_sys::prelude::LLVMModuleRef {
        unsafe { LLVMGetGlobalParent(self.function) }
    }

    fn void(&self) -> Ty {
        Ty(unsafe { LLVMVoidTypeInContext(self.context) })
    }

    /// Calls an external function, whose last `variadic` arguments are not among its parameters.
    fn call_external(&self, name: &CStr, result: Ty, arguments: &[Val], variadic: usize) -> Val {
        let mut types: Vec<_> = arguments.iter().map(|argument| argument.ty().0).collect();
        let fixed = (types.len() - variadic) as u32;
        unsafe {
            let ty = LLVMFunctionType(result.0, types.as_mut_ptr(), fixed, (variadic > 0).into());
            let callee = LLVMGetOrInsertFunction(self.module(), name.as_ptr(), name.count_bytes(), ty);
            self.call_typed(Ty(ty), Val(callee), arguments)
        }
    }

    fn call_typed(&self, ty: Ty, callee: Val, arguments: &[Val]) -> Val {
        let mut raw: Vec<_> = arguments.iter().map(|argument| argument.0).collect();
        Val(unsafe { LLVMBuildCall2(self.raw, ty.0, callee.0, raw.as_mut_ptr(), raw.len() as u32, c"".as_ptr()) })
    }

    /// libomp's `ident_t` for code without a source location.
    fn site(&self) -> Val {
        const NAME: &CStr = c"arrayssa.site";
        const TEXT: &str = ";unknown;unknown;0;0;;";
        /// The flag for calls of the `__kmpc_` interface.
        const KMPC: i128 = 2;
        let known = unsafe { LLVMGetNamedGlobal(self.module(), NAME.as_ptr()) };
        if !known.is_null() {
            return Val(known);
        }
        let [a, b, c, d] = [0, KMPC, 0, TEXT.len() as i128].map(|field| self.int(32).integer(field).0);
        unsafe {
            let value = LLVMConstStructInContext(self.context, [a, b, c, d, self.string(TEXT).0].as_mut_ptr(), 5, 0);
            let global = LLVMAddGlobal(self.module(), LLVMTypeOf(value), NAME.as_ptr());
            LLVMSetInitializer(global, value);
            LLVMSetGlobalConstant(global, 1);
            LLVMSetLinkage(global, LLVMLinkage::LLVMPrivateLinkage);
            Val(global)
        }
    }

    fn ask(&self, name: &CStr, arguments: &[Val], bits: u32) -> Val {
        self.resize(self.call_external(name, self.int(32), arguments, 0), bits, Sign::Signed)
    }

    /// The most threads that a new team would have; one inside a parallel region.
    pub fn available_threads(&self, bits: u32) -> Val {
        let outside = self.is_zero(self.ask(c"__kmpc_in_parallel", &[self.site()], 32));
        self.select(outside, self.ask(c"omp_get_max_threads", &[], bits), self.int(bits).integer(1))
    }

    /// The calling thread's number, and the size of its team.
    pub fn place_in_team(&self, bits: u32) -> [Val; 2] {
        [c"__kmpc_bound_thread_num", c"__kmpc_bound_num_threads"].map(|name| self.ask(name, &[self.site()], bits))
    }

    pub fn yield_processor(&self) {
        self.ask(c"sched_yield", &[], 32);
    }

    pub fn allocate(&self, bytes: Val) -> Val {
        self.call_external(c"malloc", self.pointer(), &[bytes], 0)
    }

    /// The calling thread's `errno`.
    pub fn errno(&self) -> Cell {
        Cell { address: self.call_external(c"__errno_location", self.pointer(), &[], 0), ty: self.int(32) }
    }

    /// Emits calls that may set `errno` behind the program's back.
    pub fn keeping_errno<T>(&self, calls: impl FnOnce() -> T) -> T {
        let errno = self.errno();
        let saved = self.get(errno);
        let result = calls();
        self.set(errno, saved);
        result
    }

    pub fn mark(&self) -> Mark {
        Mark { blocks: self.blocks.borrow().len(), slots: self.slots.borrow().len() }
    }

    /// Makes a function of all blocks and slots since `mark`, and goes on in `from`. Returns the function, and the
    /// argument through which it gets the values of this one.
    pub fn outline(&self, mark: Mark, from: Bb) -> [Val; 2] {
        unsafe { LLVMBuildRetVoid(self.raw) };
        self.enter(from);
        let blocks: Vec<_> = self.blocks.borrow_mut().drain(mark.blocks..).map(|block| block.0).collect();
        let slots: Vec<_> = self.slots.borrow_mut().drain(mark.slots..).map(|slot| slot.0).collect();
        let mut frame = null_mut();
        let worker = unsafe { ffi::arrayssa_outline(self.raw, blocks[..].into(), slots[..].into(), &mut frame) };
        unsafe { LLVMAddTargetDependentFunctionAttr(worker, WORKER.as_ptr(), c"".as_ptr()) };
        self.slots.borrow_mut().push(Val(frame));
        self.workers.borrow_mut().push(Val(worker));
        [Val(worker), Val(frame)]
    }

    /// Has a team call an outlined function, and waits for it.
    pub fn fork(&self, [worker, frame]: [Val; 2]) {
        let arguments = [self.site(), self.int(32).integer(1), worker, frame];
        self.keeping_errno(|| self.call_external(c"__kmpc_fork_call", self.void(), &arguments, 1));
    }

    pub fn call_alone(&self, [worker, frame]: [Val; 2]) {
        let null = self.pointer().zero();
        self.call_typed(Ty(unsafe { LLVMGlobalGetValueType(worker.0) }), worker, &[null, null, frame]);
    }
}
