//! Finds every access to an object that the function creates and keeps to itself.
//!
//! Each call here passes a live value of the kind that was just tested for.

use inkwell::attributes::Attribute;
use inkwell::values::InstructionOpcode as Opcode;
use llvm_sys::core::*;
use llvm_sys::prelude::LLVMAttributeRef;
use llvm_sys::{LLVMAttributeFunctionIndex, LLVMValueKind};
use rustc_hash::FxHashSet;

use super::ir::Val;

/// A family of library functions: its bit in LLVM's `allockind` attribute, and how the names of its C++ operators begin.
struct Heap(u64, [&'static str; 2]);

const ALLOCATES: Heap = Heap(1, ["_Znw", "_Zna"]);
const FREES: Heap = Heap(4, ["_ZdlPv", "_ZdaPv"]);

/// The instructions that touch the object, each with whether it is the source of a copy. `None` if `object` is neither an alloca nor an
/// allocation, or if its address is put to any other use.
pub fn accesses(object: Val) -> Option<FxHashSet<(Val, bool)>> {
    if object.opcode() != Some(Opcode::Alloca) && !calls(object, &ALLOCATES) {
        return None;
    }
    let (mut work, mut derived, mut accesses) = (vec![object], FxHashSet::default(), FxHashSet::default());
    while let Some(pointer) = work.pop() {
        for user in pointer.users() {
            let is_intrinsic = |name| user.callee().name().starts_with(name);
            let is_bulk = || ["llvm.memset.p0", "llvm.memcpy.p0", "llvm.memmove.p0"].into_iter().any(is_intrinsic);
            match user.opcode()? {
                Opcode::GetElementPtr | Opcode::Phi | Opcode::Select => {
                    work.extend(derived.insert(user).then_some(user))
                }
                Opcode::ICmp => {}
                Opcode::Load => accesses.extend([(user, false)]),
                Opcode::Store if user.operand(0) != pointer => accesses.extend([(user, false)]),
                Opcode::Call if is_bulk() => accesses.extend([(user, user.operand(1) == pointer)]),
                Opcode::Call if is_intrinsic("llvm.lifetime.") || calls(user, &FREES) => {}
                _ => return None,
            }
        }
    }
    Some(accesses)
}

/// A program may replace the C++ operators, but cannot rely on the calls that are marked `builtin`.
fn calls(call: Val, Heap(kind, operators): &Heap) -> bool {
    if !matches!(call.opcode(), Some(Opcode::Call | Opcode::Invoke))
        || call.callee().kind() != LLVMValueKind::LLVMFunctionValueKind
    {
        return false;
    }
    let (callee, id) = (call.callee(), Attribute::get_named_enum_kind_id);
    let present = |attribute: LLVMAttributeRef| (!attribute.is_null()).then_some(attribute);
    let builtin = present(unsafe { LLVMGetCallSiteEnumAttribute(call.0, LLVMAttributeFunctionIndex, id("builtin")) });
    let kinds = present(unsafe { LLVMGetEnumAttributeAtIndex(callee.0, LLVMAttributeFunctionIndex, id("allockind")) });
    kinds.is_some_and(|kinds| unsafe { LLVMGetEnumAttributeValue(kinds) } & kind != 0)
        || builtin.is_some() && operators.iter().any(|start| callee.name().starts_with(start))
}
