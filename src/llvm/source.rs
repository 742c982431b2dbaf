//! What debug information tells about the source's functions and structures.

use std::ffi::c_void;

use llvm_sys::prelude::LLVMValueRef;

use super::ffi::{Text, strings};
use super::ir::Val;
use crate::report::Field;

type FieldVisitor = extern "C" fn(*mut c_void, Text, u64, u64, u64, u64);

// `bridge/source.cpp` documents these.
unsafe extern "C" {
    fn arrayssa_fields(pointer: LLVMValueRef, state: *mut c_void, visit: FieldVisitor);
    fn arrayssa_members(pointer: LLVMValueRef, state: *mut c_void, visit: FieldVisitor);
    fn arrayssa_is_scalar_variable(pointer: LLVMValueRef) -> bool;
    fn arrayssa_keep_names(function: LLVMValueRef);
    fn arrayssa_function_name(function: LLVMValueRef, state: *mut c_void, visit: extern "C" fn(*mut c_void, Text));
}

pub fn fields(pointer: Val) -> Vec<Field> {
    listed(arrayssa_fields, pointer)
}

/// The members of a `COMMON` block. They have names and offsets only.
pub fn members(pointer: Val) -> Vec<Field> {
    listed(arrayssa_members, pointer)
}

fn listed(list: unsafe extern "C" fn(LLVMValueRef, *mut c_void, FieldVisitor), pointer: Val) -> Vec<Field> {
    extern "C" fn push(fields: *mut c_void, name: Text, offset: u64, bytes: u64, element: u64, whole: u64) {
        let [offset, bytes, element, whole] = [offset, bytes, element, whole].map(i128::from);
        // SAFETY: the state is the list below.
        unsafe { &mut *fields.cast::<Vec<Field>>() }.push(Field {
            name: name.read().into(),
            offset,
            bytes,
            element,
            whole,
        });
    }
    let mut fields: Vec<Field> = Vec::new();
    // SAFETY: the list outlives the call.
    unsafe { list(pointer.0, (&raw mut fields).cast(), push) };
    fields
}

pub fn is_scalar_variable(pointer: Val) -> bool {
    // SAFETY: the bridge takes any value.
    unsafe { arrayssa_is_scalar_variable(pointer.0) }
}

/// For a function.
pub fn function_name(function: Val) -> String {
    // SAFETY: the value is a function.
    strings(|state, visit| unsafe { arrayssa_function_name(function.0, state, visit) }).concat()
}

/// Makes the names of a function's loop counters outlast its simplification.
pub fn keep_names(function: Val) {
    // SAFETY: the value is a function.
    unsafe { arrayssa_keep_names(function.0) }
}
