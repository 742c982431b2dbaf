//! Handles for LLVM's values, types and blocks.
//!
//! A handle is made only from a live object of the function that the pass is running on, and is used only during that
//! run. That is the safety argument for every call in this file; a method that needs a particular kind of value
//! says so.

use inkwell::values::InstructionOpcode;
use llvm_sys::core::*;
use llvm_sys::debuginfo::LLVMInstructionGetDebugLoc;
use llvm_sys::prelude::{LLVMBasicBlockRef, LLVMMetadataRef, LLVMTypeRef, LLVMUseRef, LLVMValueRef};
use llvm_sys::{LLVMTypeKind, LLVMValueKind};

use super::ffi::{self, Text};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Val(pub LLVMValueRef);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ty(pub LLVMTypeRef);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bb(pub LLVMBasicBlockRef);

impl Val {
    fn non_null(raw: LLVMValueRef) -> Option<Self> {
        (!raw.is_null()).then_some(Self(raw))
    }

    pub fn ty(self) -> Ty {
        Ty(unsafe { LLVMTypeOf(self.0) })
    }

    pub fn kind(self) -> LLVMValueKind {
        unsafe { LLVMGetValueKind(self.0) }
    }

    /// `None` unless this is an instruction.
    pub fn opcode(self) -> Option<InstructionOpcode> {
        (self.kind() == LLVMValueKind::LLVMInstructionValueKind)
            .then(|| unsafe { LLVMGetInstructionOpcode(self.0) }.into())
    }

    /// For an instruction or a constant expression.
    pub fn operands(self) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator {
        (0..unsafe { LLVMGetNumOperands(self.0) } as u32).map(move |index| self.operand(index))
    }

    pub fn operand(self, index: u32) -> Self {
        Self(unsafe { LLVMGetOperand(self.0, index) })
    }

    /// An integer constant of at most 64 bits, sign-extended.
    pub fn as_integer(self) -> Option<i128> {
        let is_integer =
            self.kind() == LLVMValueKind::LLVMConstantIntValueKind && self.ty().bits().is_some_and(|bits| bits <= 64);
        is_integer.then(|| unsafe { LLVMConstIntGetSExtValue(self.0) }.into())
    }

    pub fn users(self) -> impl Iterator<Item = Self> {
        let non_null = |each: LLVMUseRef| (!each.is_null()).then_some(each);
        let first = non_null(unsafe { LLVMGetFirstUse(self.0) });
        let uses = std::iter::successors(first, move |&each| non_null(unsafe { LLVMGetNextUse(each) }));
        uses.map(|each| Self(unsafe { LLVMGetUser(each) }))
    }

    pub fn properties(self) -> ffi::Properties {
        let mut properties = ffi::Properties::default();
        unsafe { ffi::arrayssa_properties(self.0, &mut properties) };
        properties
    }

    pub fn name(self) -> String {
        let mut length = 0;
        unsafe { Text::from_raw(LLVMGetValueName2(self.0, &mut length), length) }.read().into_owned()
    }

    /// For an instruction. Null if it has no location.
    pub fn debug_location(self) -> LLVMMetadataRef {
        unsafe { LLVMInstructionGetDebugLoc(self.0) }
    }

    /// For a load or store.
    pub fn alignment(self) -> u32 {
        unsafe { LLVMGetAlignment(self.0) }
    }

    /// For a call.
    pub fn arguments(self) -> impl Iterator<Item = Self> {
        self.operands().take(unsafe { LLVMGetNumArgOperands(self.0) } as usize)
    }

    /// For a call.
    pub fn callee(self) -> Self {
        Self(unsafe { LLVMGetCalledValue(self.0) })
    }

    /// For a phi: its value for a predecessor.
    pub fn incoming(self, from: Bb) -> Self {
        let index = (0..unsafe { LLVMCountIncoming(self.0) })
            .find(|&index| unsafe { LLVMGetIncomingBlock(self.0, index) } == from.0);
        self.operand(index.expect("a phi has a value for each predecessor"))
    }

    /// For a phi.
    pub fn add_incoming(self, mut value: Self, mut from: Bb) {
        unsafe { LLVMAddIncoming(self.0, &mut value.0, &mut from.0, 1) }
    }

    /// For an instruction: replaces its uses, and deletes it.
    pub fn replace_with(self, other: Self) {
        unsafe {
            LLVMReplaceAllUsesWith(self.0, other.0);
            LLVMInstructionEraseFromParent(self.0);
        }
    }
}

impl Ty {
    pub fn kind(self) -> LLVMTypeKind {
        unsafe { LLVMGetTypeKind(self.0) }
    }

    /// The width of an integer type.
    pub fn bits(self) -> Option<u32> {
        (self.kind() == LLVMTypeKind::LLVMIntegerTypeKind).then(|| unsafe { LLVMGetIntTypeWidth(self.0) })
    }

    /// The length of a vector type.
    pub fn lanes(self) -> Option<u32> {
        (self.kind() == LLVMTypeKind::LLVMVectorTypeKind).then(|| unsafe { LLVMGetVectorSize(self.0) })
    }

    /// A vector's element type, or else the type itself.
    pub fn scalar(self) -> Self {
        if self.lanes().is_some() { Self(unsafe { LLVMGetElementType(self.0) }) } else { self }
    }

    /// A vector of this scalar type if there are lanes, or else the type itself.
    pub fn widened(self, lanes: Option<u32>) -> Self {
        lanes.map_or(self, |lanes| Self(unsafe { LLVMVectorType(self.0, lanes) }))
    }

    pub fn array(self, length: u32) -> Self {
        Self(unsafe { LLVMArrayType2(self.0, length.into()) })
    }

    pub fn is_foreign_pointer(self) -> bool {
        let scalar = self.scalar();
        scalar.kind() == LLVMTypeKind::LLVMPointerTypeKind && unsafe { LLVMGetPointerAddressSpace(scalar.0) } != 0
    }

    pub fn is_scalable(self) -> bool {
        unsafe { ffi::arrayssa_is_scalable(self.0) }
    }

    pub fn poison(self) -> Val {
        Val(unsafe { LLVMGetPoison(self.0) })
    }

    pub fn zero(self) -> Val {
        Val(unsafe { LLVMConstNull(self.0) })
    }

    /// For a scalar integer type: `value` modulo its size.
    pub fn integer(self, value: i128) -> Val {
        let count = self.bits().expect("the type is an integer").div_ceil(64);
        let words: Vec<u64> = (0..count).map(|word| (value >> (64 * word).min(127)) as u64).collect();
        Val(unsafe { LLVMConstIntOfArbitraryPrecision(self.0, count, words.as_ptr()) })
    }

    /// For a scalar integer type: a vector of constants.
    pub fn integers(self, values: impl IntoIterator<Item = i128>) -> Val {
        let mut elements: Vec<_> = values.into_iter().map(|value| self.integer(value).0).collect();
        Val(unsafe { LLVMConstVector(elements.as_mut_ptr(), elements.len() as u32) })
    }
}

impl Bb {
    pub fn non_null(raw: LLVMBasicBlockRef) -> Option<Self> {
        (!raw.is_null()).then_some(Self(raw))
    }

    pub fn instructions(self) -> impl Iterator<Item = Val> {
        let first = Val::non_null(unsafe { LLVMGetFirstInstruction(self.0) });
        std::iter::successors(first, |instruction| Val::non_null(unsafe { LLVMGetNextInstruction(instruction.0) }))
    }

    /// For a complete block.
    pub fn terminator(self) -> Val {
        Val(unsafe { LLVMGetBasicBlockTerminator(self.0) })
    }

    /// For a complete block.
    pub fn successors(self) -> impl DoubleEndedIterator<Item = Self> {
        let terminator = self.terminator().0;
        (0..unsafe { LLVMGetNumSuccessors(terminator) })
            .map(move |index| Self(unsafe { LLVMGetSuccessor(terminator, index) }))
    }

    /// For a complete block.
    pub fn set_successor(self, index: u32, to: Self) {
        unsafe { LLVMSetSuccessor(self.terminator().0, index, to.0) }
    }

    pub fn as_value(self) -> Val {
        Val(unsafe { LLVMBasicBlockAsValue(self.0) })
    }
}
