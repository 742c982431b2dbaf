//! The functions of the C++ bridge, but for those that only `calls.rs` or `source.rs` uses.
//! `bridge/*.cpp` documents them.

use std::ffi::{c_int, c_uint, c_void};
use std::marker::PhantomData;

use llvm_sys::prelude::{
    LLVMBasicBlockRef as Block, LLVMBuilderRef as Builder, LLVMMetadataRef as Metadata, LLVMTypeRef as Type,
    LLVMValueRef as Value,
};

use crate::plan::Layout;

/// The bridge's state for one run of a pass.
pub type Host = *mut c_void;

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Slice<'a, T> {
    data: *const T,
    length: usize,
    owner: PhantomData<&'a [T]>,
}

pub type Text<'a> = Slice<'a, u8>;

impl<'a, T> From<&'a [T]> for Slice<'a, T> {
    fn from(elements: &'a [T]) -> Self {
        Self { data: elements.as_ptr(), length: elements.len(), owner: PhantomData }
    }
}

impl<'a> From<&'a str> for Text<'a> {
    fn from(text: &'a str) -> Self {
        text.as_bytes().into()
    }
}

impl<'a> Text<'a> {
    /// # Safety
    /// `data` must point to `length` bytes that live for `'a`, unless `length` is 0.
    pub unsafe fn from_raw(data: *const std::ffi::c_char, length: usize) -> Self {
        Self { data: data.cast(), length, owner: PhantomData }
    }

    pub fn read(self) -> std::borrow::Cow<'a, str> {
        // SAFETY: whoever made the slice vouched for it.
        String::from_utf8_lossy(if self.length == 0 {
            &[]
        } else {
            unsafe { std::slice::from_raw_parts(self.data, self.length) }
        })
    }
}

#[repr(C)]
pub struct Callbacks {
    pub parse: extern "C" fn(Text) -> c_int,
    pub run: extern "C" fn(c_int, Host, Value) -> bool,
    pub mark: extern "C" fn(Host, Value),
}

/// The options that take a list of names.
#[repr(u8)]
#[derive(Clone, Copy)]
pub enum List {
    Functions,
    OnlyLoops,
    SkippedLoops,
}

#[repr(C)]
#[derive(Default)]
pub struct Settings {
    pub limits: [c_uint; 5],
    pub disabled: c_uint,
    pub ignore_cost: bool,
    pub trace: bool,
    pub threads: bool,
    pub fault: u8,
}

#[repr(u8)]
#[derive(Clone, Copy)]
pub enum Remark {
    Passed,
    Missed,
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Properties {
    pub no_signed_wrap: bool,
    pub no_unsigned_wrap: bool,
    pub flagged: bool,
    pub reassociable: bool,
    pub has_effects: bool,
    pub speculatable: bool,
    pub widens: bool,
    pub volatile: bool,
    pub atomic: bool,
    pub pinned: bool,
}

#[repr(C)]
#[derive(Default)]
pub struct Machine {
    pub vector_bits: c_uint,
    pub vector_registers: c_uint,
    pub caches: [c_uint; 2],
    pub is_hexagon: bool,
}

#[repr(C)]
pub struct Property<'a> {
    pub name: Text<'a>,
    pub number: c_int,
    pub groups: Metadata,
}

/// A property without a value.
pub fn flag(name: &str) -> Property<'_> {
    Property { name: name.into(), number: -1, groups: std::ptr::null_mut() }
}

/// Collects the texts with which a function of the bridge calls its visitor.
pub fn strings(call: impl FnOnce(*mut c_void, extern "C" fn(*mut c_void, Text))) -> Vec<String> {
    extern "C" fn keep(strings: *mut c_void, text: Text) {
        // SAFETY: the state is the vector below, which outlives the call.
        unsafe { &mut *strings.cast::<Vec<String>>() }.push(text.read().into_owned());
    }
    let mut strings = Vec::new();
    call((&raw mut strings).cast(), keep);
    strings
}

unsafe extern "C" {
    pub fn arrayssa_register(builder: *mut c_void, callbacks: Callbacks);
    pub fn arrayssa_settings(out: &mut Settings);
    pub fn arrayssa_opt_in() -> bool;
    pub fn arrayssa_list(list: List, state: *mut c_void, visit: extern "C" fn(*mut c_void, Text));
    pub fn arrayssa_demangle(symbol: Text, state: *mut c_void, visit: extern "C" fn(*mut c_void, Text));
    pub fn arrayssa_wants_remarks(host: Host) -> bool;
    pub fn arrayssa_remark(host: Host, kind: Remark, at: Metadata, block: Block, message: Text);
    pub fn arrayssa_error(host: Host, message: Text);

    pub fn arrayssa_has_loops(host: Host) -> bool;
    pub fn arrayssa_loop_header(host: Host, block: Block) -> Block;
    pub fn arrayssa_outer_header(host: Host, header: Block) -> Block;
    pub fn arrayssa_loop_id(host: Host, header: Block) -> Metadata;
    pub fn arrayssa_loop_location(host: Host, header: Block) -> Metadata;
    pub fn arrayssa_loop_properties(id: Metadata, state: *mut c_void, visit: extern "C" fn(*mut c_void, Text, i64));
    pub fn arrayssa_dominator(host: Host, block: Block) -> Block;
    pub fn arrayssa_properties(value: Value, out: &mut Properties);
    pub fn arrayssa_offsets(
        host: Host,
        address: Value,
        state: *mut c_void,
        visit: extern "C" fn(*mut c_void, Value, i64),
    ) -> bool;
    pub fn arrayssa_pointer_bits(host: Host) -> c_uint;
    pub fn arrayssa_store_size(host: Host, ty: Type) -> u64;
    pub fn arrayssa_allocation_size(host: Host, ty: Type) -> u64;
    pub fn arrayssa_is_scalable(ty: Type) -> bool;
    pub fn arrayssa_disjoint(
        host: Host,
        a: Value,
        pointer_a: Value,
        b: Value,
        pointer_b: Value,
        use_scopes: bool,
    ) -> bool;
    pub fn arrayssa_can_load_before(host: Host, load: Value, address: Value, header: Block) -> bool;
    pub fn arrayssa_stock_tests(host: Host, header: Block) -> c_int;
    pub fn arrayssa_machine(host: Host, out: &mut Machine);
    pub fn arrayssa_cost(host: Host, instruction: Value, lanes: c_uint) -> f64;
    pub fn arrayssa_latency(host: Host, instruction: Value) -> f64;
    pub fn arrayssa_access_cost(host: Host, instruction: Value, lanes: c_uint, layout: Layout) -> f64;
    pub fn arrayssa_source_name(value: Value) -> Text<'static>;
    pub fn arrayssa_operand_name(value: Value, state: *mut c_void, visit: extern "C" fn(*mut c_void, Text));

    pub fn arrayssa_copy(builder: Builder, original: Value, operands: Slice<Value>, result: Type) -> Value;
    pub fn arrayssa_load(builder: Builder, ty: Type, address: Value, alignment: c_uint, mask: Value) -> Value;
    pub fn arrayssa_store(builder: Builder, data: Value, address: Value, alignment: c_uint, mask: Value) -> Value;
    pub fn arrayssa_call_intrinsic(builder: Builder, name: Text, result: Type, arguments: Slice<Value>) -> Value;
    pub fn arrayssa_inherit_metadata(access: Value, original: Value, scopes: bool, groups: bool);
    pub fn arrayssa_declare_scopes(builder: Builder, scopes: *mut Metadata, count: usize);
    pub fn arrayssa_add_scopes(access: Value, own: Metadata, others: Slice<Metadata>);
    pub fn arrayssa_new_access_group(builder: Builder) -> Metadata;
    pub fn arrayssa_add_access_group(access: Value, group: Metadata);
    pub fn arrayssa_new_loop_id(host: Host, original: Metadata, properties: Slice<Property>) -> Metadata;
    pub fn arrayssa_set_loop_id(latch: Value, id: Metadata);

    pub fn arrayssa_split_entries(header: Block, blocks: Slice<Block>) -> Block;
    pub fn arrayssa_add_predecessor(block: Block, from: Block, like: Block);
    pub fn arrayssa_rename_predecessor(block: Block, old: Block, new: Block);
    pub fn arrayssa_merge_definitions(original: Value, copy: Value, exit: Block, blocks: Slice<Block>);
    pub fn arrayssa_drop_lifetime(object: Value);
    pub fn arrayssa_discard_blocks(blocks: Slice<Block>);
    pub fn arrayssa_expand_later(host: Host, division: Value);
    pub fn arrayssa_clean_up(host: Host);

    pub fn arrayssa_has_thread_runtime(host: Host) -> bool;
    pub fn arrayssa_is_thread_bound(host: Host, instruction: Value) -> bool;
    pub fn arrayssa_checks_accesses(host: Host) -> bool;
    pub fn arrayssa_call_cost(host: Host, call: Value, usual_trips: c_uint) -> f64;
    pub fn arrayssa_stack_bytes(call: Value) -> u64;
    pub fn arrayssa_is_total(host: Host, call: Value, trips: c_uint) -> bool;
    pub fn arrayssa_can_redirect_argument(call: Value, index: c_uint, whole: bool) -> bool;
    pub fn arrayssa_can_redirect_global(call: Value, global: Value, is_holder: bool, whole: bool) -> bool;
    pub fn arrayssa_clone_callees(
        call: Value,
        globals: Slice<Value>,
        holders: Slice<Value>,
        pointers: Slice<Value>,
        mark: *const std::ffi::c_char,
    ) -> Value;

    pub fn arrayssa_outline(builder: Builder, blocks: Slice<Block>, slots: Slice<Value>, frame: &mut Value) -> Value;
    pub fn arrayssa_allow_runtime_calls(function: Value);
    pub fn arrayssa_drop_promises(value: Value);
}
