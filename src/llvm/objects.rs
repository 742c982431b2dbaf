//! Tells the size, the shape and the visibility of allocas and globals.
//!
//! Each call here passes a live value of the kind that was just tested for.

use inkwell::values::InstructionOpcode as Opcode;
use llvm_sys::core::*;
use llvm_sys::{LLVMLinkage, LLVMTypeKind, LLVMValueKind};

use super::ir::Val;
use super::{ffi, temporaries};
use crate::model::Object;

pub fn object(host: ffi::Host, pointer: Val) -> Option<Object> {
    let size = |ty| unsafe { ffi::arrayssa_allocation_size(host, ty) };
    if pointer.opcode() == Some(Opcode::Alloca) {
        let count = pointer.operand(0).as_integer().and_then(|count| u64::try_from(count).ok());
        let bytes = count.and_then(|count| count.checked_mul(size(unsafe { LLVMGetAllocatedType(pointer.0) })));
        let is_plain = |(access, _): &(Val, bool)| !access.properties().volatile && !access.properties().atomic;
        return Some(Object {
            bytes: bytes.filter(|&bytes| bytes > 0),
            is_local: true,
            is_private: temporaries::accesses(pointer).is_some_and(|accesses| accesses.iter().all(is_plain)),
        });
    }
    // The linker may put a larger object in the place of any other global.
    let is_final = || {
        use LLVMLinkage::{LLVMExternalLinkage, LLVMInternalLinkage, LLVMPrivateLinkage};
        let linkage = unsafe { LLVMGetLinkage(pointer.0) };
        matches!(linkage, LLVMExternalLinkage | LLVMInternalLinkage | LLVMPrivateLinkage)
            && unsafe { LLVMIsDeclaration(pointer.0) } == 0
    };
    (pointer.kind() == LLVMValueKind::LLVMGlobalVariableValueKind && is_final()).then(|| {
        let bytes = size(unsafe { LLVMGlobalGetValueType(pointer.0) });
        Object { bytes: (bytes > 0).then_some(bytes), ..Object::default() }
    })
}

/// The sizes of the arrays that the variable's type is an array of, from the outermost.
pub fn strides(host: ffi::Host, pointer: Val) -> Vec<u64> {
    let declared = match (pointer.opcode(), pointer.kind()) {
        (Some(Opcode::Alloca), _) => unsafe { LLVMGetAllocatedType(pointer.0) },
        (_, LLVMValueKind::LLVMGlobalVariableValueKind) => unsafe { LLVMGlobalGetValueType(pointer.0) },
        _ => return Vec::new(),
    };
    let array = |ty| (unsafe { LLVMGetTypeKind(ty) } == LLVMTypeKind::LLVMArrayTypeKind).then_some(ty);
    let levels = std::iter::successors(array(declared), |&ty| array(unsafe { LLVMGetElementType(ty) }));
    levels.skip(1).map(|row| unsafe { ffi::arrayssa_allocation_size(host, row) }).collect()
}
