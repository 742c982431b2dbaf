//! Tells the size, the shape and the visibility of allocas and globals.
//!
//! Each call here passes a live value of the kind that was just tested for.

use inkwell::values::InstructionOpcode as Opcode;
use llvm_sys::core::*;
use llvm_sys::{LLVMLinkage, LLVMTypeKind, LLVMValueKind};

use super::ffi;
use super::ir::Val;
use crate::model::Object;

pub fn object(host: ffi::Host, pointer: Val) -> Option<Object> {
    let size = |ty| unsafe { ffi::arrayssa_allocation_size(host, ty) };
    if pointer.opcode() == Some(Opcode::Alloca) {
        let count = pointer.operand(0).as_integer().and_then(|count| u64::try_from(count).ok());
        let bytes = count.and_then(|count| count.checked_mul(size(unsafe { LLVMGetAllocatedType(pointer.0) })));
        return Some(Object {
            bytes: bytes.filter(|&bytes| bytes > 0),
            is_local: true,
            is_private: is_only_accessed(pointer),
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

/// Whether the pointer, with any offset, serves only as the address of plain accesses.
fn is_only_accessed(pointer: Val) -> bool {
    super::temporaries::users(pointer).all(|user| {
        let is_intrinsic = |name| user.callee().name().starts_with(name);
        let is_access = match user.opcode() {
            Some(Opcode::GetElementPtr) => return is_only_accessed(user),
            Some(Opcode::Load) => true,
            Some(Opcode::Store) => user.operand(0) != pointer,
            Some(Opcode::Call) => {
                ["llvm.lifetime.", "llvm.memset.p0", "llvm.memcpy.p0", "llvm.memmove.p0"].into_iter().any(is_intrinsic)
            }
            _ => false,
        };
        is_access && !user.properties().volatile && !user.properties().atomic
    })
}
