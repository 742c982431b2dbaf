//! Builds instructions in new blocks, which stay apart from the function's own until they are joined to it.
//!
//! Operations accept a scalar beside a vector, and then repeat it in all lanes. Every call in this file passes live
//! handles whose types fit the instruction.

use std::cell::RefCell;
use std::ffi::{CStr, CString};
use std::ptr::null_mut;

use inkwell::values::{AsValueRef, FunctionValue};
use llvm_sys::core::*;
use llvm_sys::prelude::{LLVMBuilderRef, LLVMContextRef, LLVMMetadataRef, LLVMModuleRef, LLVMValueRef};
use llvm_sys::target::{LLVMABIAlignmentOfType, LLVMGetModuleDataLayout};
pub use llvm_sys::{LLVMIntPredicate as Predicate, LLVMOpcode as Opcode};

use crate::llvm::ffi;
use crate::llvm::ir::{Bb, Ty, Val};
use crate::model::Sign;

const UNNAMED: *const std::ffi::c_char = c"".as_ptr();

pub struct Builder {
    pub raw: LLVMBuilderRef,
    pub context: LLVMContextRef,
    pub function: LLVMValueRef,
    /// New blocks are laid out before this one.
    before: Bb,
    pub blocks: RefCell<Vec<Bb>>,
    pub slots: RefCell<Vec<Val>>,
    /// The functions that have been made for threads.
    pub workers: RefCell<Vec<Val>>,
    /// The module's last function so far. Those after it are declared for the new code.
    last_function: LLVMValueRef,
}

fn raw(values: &[Val]) -> Vec<LLVMValueRef> {
    values.iter().map(|value| value.0).collect()
}

impl Builder {
    pub fn new(function: FunctionValue, before: Bb) -> Self {
        let function = function.as_value_ref();
        let context = unsafe { LLVMGetTypeContext(LLVMTypeOf(function)) };
        let raw = unsafe { LLVMCreateBuilderInContext(context) };
        let last_function = unsafe { LLVMGetLastFunction(LLVMGetGlobalParent(function)) };
        let (blocks, slots, workers) = Default::default();
        Self { raw, context, function, before, blocks, slots, workers, last_function }
    }

    /// Deletes all that was built.
    pub fn discard(&self) {
        let blocks: Vec<_> = self.blocks.take().iter().map(|block| block.0).collect();
        unsafe { ffi::arrayssa_discard_blocks(blocks[..].into()) };
        self.slots.take().into_iter().for_each(|slot| unsafe { LLVMInstructionEraseFromParent(slot.0) });
        self.workers.take().into_iter().for_each(|worker| unsafe { LLVMDeleteFunction(worker.0) });
        let added = || Some(unsafe { LLVMGetNextFunction(self.last_function) }).filter(|next| !next.is_null());
        std::iter::from_fn(added).for_each(|declaration| unsafe { LLVMDeleteFunction(declaration) });
    }

    pub fn int(&self, bits: u32) -> Ty {
        Ty(unsafe { LLVMIntTypeInContext(self.context, bits) })
    }

    pub fn pointer(&self) -> Ty {
        Ty(unsafe { LLVMPointerTypeInContext(self.context, 0) })
    }

    pub fn truth(&self, value: bool) -> Val {
        self.int(1).integer(value.into())
    }

    pub fn block(&self, name: &CStr) -> Bb {
        let block = Bb(unsafe { LLVMInsertBasicBlockInContext(self.context, self.before.0, name.as_ptr()) });
        self.blocks.borrow_mut().push(block);
        block
    }

    pub fn enter(&self, block: Bb) {
        unsafe { LLVMPositionBuilderAtEnd(self.raw, block.0) }
    }

    pub fn current(&self) -> Bb {
        Bb(unsafe { LLVMGetInsertBlock(self.raw) })
    }

    /// Sets the source location of what follows, unless `location` is null.
    pub fn locate(&self, location: LLVMMetadataRef) {
        if !location.is_null() {
            unsafe { LLVMSetCurrentDebugLocation2(self.raw, location) }
        }
    }

    /// A stack slot, in the function's entry block.
    pub fn slot(&self, ty: Ty) -> Val {
        let slot = unsafe {
            let builder = LLVMCreateBuilderInContext(self.context);
            LLVMPositionBuilderBefore(builder, LLVMGetFirstInstruction(LLVMGetEntryBasicBlock(self.function)));
            let slot = LLVMBuildAlloca(builder, ty.0, c"arrayssa.slot".as_ptr());
            LLVMDisposeBuilder(builder);
            Val(slot)
        };
        self.slots.borrow_mut().push(slot);
        slot
    }

    pub fn alignment(&self, ty: Ty) -> u32 {
        unsafe { LLVMABIAlignmentOfType(LLVMGetModuleDataLayout(self.module()), ty.0) }
    }

    pub fn jump(&self, to: Bb) {
        unsafe { LLVMBuildBr(self.raw, to.0) };
    }

    pub fn branch(&self, condition: Val, then: Bb, otherwise: Bb) -> Val {
        Val(unsafe { LLVMBuildCondBr(self.raw, condition.0, then.0, otherwise.0) })
    }

    pub fn phi(&self, incoming: &[(Val, Bb)]) -> Val {
        let phi = Val(unsafe { LLVMBuildPhi(self.raw, incoming[0].0.ty().0, UNNAMED) });
        incoming.iter().for_each(|&(value, from)| phi.add_incoming(value, from));
        phi
    }

    /// The value in `lanes` lanes, if there are any and it is a scalar.
    pub fn splat(&self, value: Val, lanes: Option<u32>) -> Val {
        match lanes.filter(|_| value.ty().lanes().is_none()) {
            Some(lanes) => {
                let single = self.insert(value.ty().widened(Some(lanes)).poison(), value, 0);
                self.shuffle(single, single.ty().poison(), (0..lanes).map(|_| 0))
            }
            None => value,
        }
    }

    fn alike<const N: usize>(&self, values: [Val; N]) -> [LLVMValueRef; N] {
        let lanes = values.iter().find_map(|value| value.ty().lanes());
        values.map(|value| self.splat(value, lanes).0)
    }

    pub fn binary(&self, opcode: Opcode, left: Val, right: Val) -> Val {
        let [left, right] = self.alike([left, right]);
        Val(unsafe { LLVMBuildBinOp(self.raw, opcode, left, right, UNNAMED) })
    }

    pub fn add_without_wrap(&self, left: Val, right: Val) -> Val {
        Val(unsafe { LLVMBuildNSWAdd(self.raw, left.0, right.0, UNNAMED) })
    }

    pub fn not(&self, value: Val) -> Val {
        Val(unsafe { LLVMBuildNot(self.raw, value.0, UNNAMED) })
    }

    pub fn compare(&self, predicate: Predicate, left: Val, right: Val) -> Val {
        let [left, right] = self.alike([left, right]);
        Val(unsafe { LLVMBuildICmp(self.raw, predicate, left, right, UNNAMED) })
    }

    pub fn select(&self, condition: Val, then: Val, otherwise: Val) -> Val {
        let [then, otherwise] = self.alike([self.splat(then, condition.ty().lanes()), otherwise]);
        Val(unsafe { LLVMBuildSelect(self.raw, condition.0, then, otherwise, UNNAMED) })
    }

    /// Logical and: `second` may be poison where `first` is false.
    pub fn both(&self, first: Val, second: Val) -> Val {
        if first == self.truth(true) { second } else { self.select(first, second, self.truth(false)) }
    }

    /// Logical or: `second` may be poison where `first` is true.
    pub fn either(&self, first: Val, second: Val) -> Val {
        if first == self.truth(false) { second } else { self.select(first, self.truth(true), second) }
    }

    pub fn freeze(&self, value: Val) -> Val {
        Val(unsafe { LLVMBuildFreeze(self.raw, value.0, UNNAMED) })
    }

    /// Extends or truncates integers.
    pub fn resize(&self, value: Val, bits: u32, sign: Sign) -> Val {
        let ty = self.int(bits).widened(value.ty().lanes());
        Val(unsafe { LLVMBuildIntCast2(self.raw, value.0, ty.0, (sign == Sign::Signed).into(), UNNAMED) })
    }

    pub fn pointer_to_int(&self, pointer: Val, bits: u32) -> Val {
        Val(unsafe { LLVMBuildPtrToInt(self.raw, pointer.0, self.int(bits).widened(pointer.ty().lanes()).0, UNNAMED) })
    }

    /// The address of an element in an array of `element`.
    pub fn element(&self, element: Ty, base: Val, mut index: Val) -> Val {
        Val(unsafe { LLVMBuildGEP2(self.raw, element.0, base.0, &mut index.0, 1, UNNAMED) })
    }

    pub fn offset(&self, base: Val, bytes: Val) -> Val {
        self.element(self.int(8), base, bytes)
    }

    pub fn intrinsic(&self, name: &str, result: Ty, arguments: &[Val]) -> Val {
        Val(unsafe { ffi::arrayssa_call_intrinsic(self.raw, name.into(), result.0, raw(arguments)[..].into()) })
    }

    /// An intrinsic with two arguments of its result's type.
    pub fn combine(&self, name: &str, left: Val, right: Val) -> Val {
        let arguments = self.alike([left, right]).map(Val);
        self.intrinsic(name, arguments[0].ty(), &arguments)
    }

    /// A result, and whether it overflowed.
    pub fn with_overflow(&self, name: &str, left: Val, right: Val) -> [Val; 2] {
        let mut fields = [left.ty().0, self.int(1).0];
        let pair = Ty(unsafe { LLVMStructTypeInContext(self.context, fields.as_mut_ptr(), 2, 0) });
        let pair = self.intrinsic(name, pair, &[left, right]);
        [0, 1].map(|field| Val(unsafe { LLVMBuildExtractValue(self.raw, pair.0, field, UNNAMED) }))
    }

    /// Whether a boolean is true in some lane.
    pub fn any(&self, mask: Val) -> Val {
        if mask.ty().lanes().is_none() { mask } else { self.intrinsic("llvm.vector.reduce.or", self.int(1), &[mask]) }
    }

    /// One lane of a vector, or a scalar itself.
    pub fn lane(&self, value: Val, lane: u32) -> Val {
        let index = self.int(32).integer(lane.into());
        if value.ty().lanes().is_none() {
            value
        } else {
            Val(unsafe { LLVMBuildExtractElement(self.raw, value.0, index.0, UNNAMED) })
        }
    }

    pub fn insert(&self, vector: Val, element: Val, lane: u32) -> Val {
        Val(unsafe {
            LLVMBuildInsertElement(self.raw, vector.0, element.0, self.int(32).integer(lane.into()).0, UNNAMED)
        })
    }

    /// A vector of the given elements, of which there is at least one.
    pub fn vector(&self, elements: &[Val]) -> Val {
        let empty = elements[0].ty().widened(Some(elements.len() as u32)).poison();
        (0..).zip(elements).fold(empty, |vector, (lane, &element)| self.insert(vector, element, lane))
    }

    pub fn shuffle(&self, first: Val, second: Val, lanes: impl Iterator<Item = u32>) -> Val {
        let mask = self.int(32).integers(lanes.map(i128::from));
        Val(unsafe { LLVMBuildShuffleVector(self.raw, first.0, second.0, mask.0, UNNAMED) })
    }

    /// A vector with its lanes in the opposite order, or a scalar itself.
    pub fn reverse(&self, value: Val) -> Val {
        value.ty().lanes().map_or(value, |lanes| self.shuffle(value, value.ty().poison(), (0..lanes).rev()))
    }

    pub fn load(&self, ty: Ty, address: Val, alignment: u32, mask: Option<Val>) -> Val {
        Val(unsafe { ffi::arrayssa_load(self.raw, ty.0, address.0, alignment, mask.map_or(null_mut(), |mask| mask.0)) })
    }

    pub fn store(&self, value: Val, address: Val, alignment: u32, mask: Option<Val>) -> Val {
        Val(unsafe {
            ffi::arrayssa_store(self.raw, value.0, address.0, alignment, mask.map_or(null_mut(), |mask| mask.0))
        })
    }

    /// A copy of an instruction with new operands, and with vectors throughout if there are `lanes`.
    pub fn copy(&self, original: Val, operands: &[Val], lanes: Option<u32>) -> Val {
        let operands: Vec<Val> = operands.iter().map(|&operand| self.splat(operand, lanes)).collect();
        Val(unsafe {
            ffi::arrayssa_copy(self.raw, original.0, raw(&operands)[..].into(), original.ty().widened(lanes).0)
        })
    }

    pub fn real(&self, ty: Ty, value: f64) -> Val {
        Val(unsafe { LLVMConstReal(ty.0, value) })
    }

    /// The same bits as another type.
    pub fn reinterpret(&self, value: Val, ty: Ty) -> Val {
        Val(unsafe { LLVMBuildBitCast(self.raw, value.0, ty.0, UNNAMED) })
    }

    pub fn fill(&self, address: Val, length: Val) {
        unsafe { LLVMBuildMemSet(self.raw, address.0, self.int(8).zero().0, length.0, 1) };
    }

    pub fn transfer(&self, to: Val, from: Val, length: Val) {
        unsafe { LLVMBuildMemCpy(self.raw, to.0, 1, from.0, 1, length.0) };
    }

    pub fn module(&self) -> LLVMModuleRef {
        unsafe { LLVMGetGlobalParent(self.function) }
    }

    pub fn void(&self) -> Ty {
        Ty(unsafe { LLVMVoidTypeInContext(self.context) })
    }

    /// Calls an external function, whose last `variadic` arguments are not among its parameters.
    pub fn call_external(&self, name: &CStr, result: Ty, arguments: &[Val], variadic: usize) -> Val {
        let mut types: Vec<_> = arguments.iter().map(|argument| argument.ty().0).collect();
        let fixed = (types.len() - variadic) as u32;
        unsafe {
            let ty = LLVMFunctionType(result.0, types.as_mut_ptr(), fixed, (variadic > 0).into());
            let callee = LLVMGetOrInsertFunction(self.module(), name.as_ptr(), name.count_bytes(), ty);
            self.call_typed(Ty(ty), Val(callee), arguments)
        }
    }

    pub fn call_typed(&self, ty: Ty, callee: Val, arguments: &[Val]) -> Val {
        Val(unsafe {
            LLVMBuildCall2(self.raw, ty.0, callee.0, raw(arguments).as_mut_ptr(), arguments.len() as u32, UNNAMED)
        })
    }

    /// Calls an external function that returns nothing.
    pub fn call(&self, name: &CStr, arguments: &[Val]) {
        self.call_external(name, self.void(), arguments, 0);
    }

    pub fn string(&self, text: &str) -> Val {
        let text = CString::new(text).expect("the text has no NUL");
        Val(unsafe { LLVMBuildGlobalString(self.raw, text.as_ptr(), c"arrayssa.text".as_ptr()) })
    }
}

impl Drop for Builder {
    fn drop(&mut self) {
        unsafe { LLVMDisposeBuilder(self.raw) }
    }
}
