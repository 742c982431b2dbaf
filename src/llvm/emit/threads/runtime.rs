//! What threaded code needs of the builder: calls of libomp and libc, and functions for them to call.
//!
//! Every call in this file passes live handles whose types fit the instruction.

use std::ffi::CStr;
use std::ptr::null_mut;

use llvm_sys::LLVMLinkage;
use llvm_sys::core::*;

use super::WORKER;
use crate::llvm::emit::builder::{Builder, Predicate};
use crate::llvm::emit::cells::Cell;
use crate::llvm::ffi;
use crate::llvm::ir::{Bb, Ty, Val};
use crate::model::Sign;

/// The start of code that will become a function of its own.
pub struct Mark {
    blocks: usize,
    slots: usize,
}

impl Builder {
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

    /// Whether the runtime's threads have so many bytes of stack; `u64::MAX` stands for all that the caller has.
    pub fn threads_have_stack(&self, bytes: u64, bits: u32) -> Val {
        let word = self.int(bits);
        let needed = if bytes < 1 << (bits - 1) { word.integer(bytes.into()) } else { self.own_stack(bits) };
        self.not(self.less(self.call_external(c"kmp_get_stacksize_s", word, &[], 0), needed))
    }

    /// The limit of the calling thread's stack. If that is unknown or huge, it is a size that only the user can have
    /// asked of libomp.
    fn own_stack(&self, bits: u32) -> Val {
        const RLIMIT_STACK: i128 = 3;
        /// Its value is an address at the top of the first thread's stack, for which alone the limit holds.
        const AT_RANDOM: i128 = 25;
        const MOST_UNASKED: i128 = 64 << 20;
        let (word, limits) = (self.int(bits), self.table(self.int(64), 2));
        self.ask(c"getrlimit", &[self.int(32).integer(RLIMIT_STACK), limits.address], 32);
        let (limit, asked) = (self.get(Cell { ty: word, ..limits }), word.integer(MOST_UNASKED + 1));
        let top = self.call_external(c"getauxval", word, &[word.integer(AT_RANDOM)], 0);
        let depth = self.subtract(top, self.pointer_to_int(limits.address, bits));
        let is_first = self.compare(Predicate::LLVMIntULT, depth, limit);
        self.select(is_first, self.combine("llvm.umin", limit, asked), asked)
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
