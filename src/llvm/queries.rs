//! Answers the analyses' questions from LLVM's own analyses and debug information.
//!
//! Every call here passes the valid host, and values of the kinds that the traits promise. All are made before the
//! function is changed.

use std::cell::OnceCell;
use std::ffi::{c_char, c_uint};
use std::path::Path;

use llvm_sys::debuginfo::*;
use llvm_sys::prelude::LLVMMetadataRef;

use inkwell::values::InstructionOpcode;

use super::ffi::{self, Text};
use super::ir::{Bb, Val};
use super::lift::Lifted;
use super::source;
use crate::model::{BlockId, Memory, NaturalLoopId, Object, Op, Reference, ValueId};
use crate::options::Options;
use crate::pass::Subject;
use crate::plan::{Layout, Machine, Slots, Target};
use crate::report::record::Place;
use crate::report::{Field, Naming, Selector};

/// The most overlap tests that LLVM's vectorizer accepts by default.
const STOCK_TEST_LIMIT: i32 = 128;
/// For a target that does not state its caches.
const MODEST_CACHES: [u32; 2] = [16 << 10, 128 << 10];
/// LLVM has no query for the shape of a packet.
const HEXAGON_SLOTS: Slots = Slots { all: 4, memory: 2, complex: 2 };

pub struct Queries<'l> {
    lifted: &'l Lifted,
    declares_scopes: OnceCell<bool>,
}

impl<'l> Queries<'l> {
    pub fn new(lifted: &'l Lifted) -> Self {
        Self { lifted, declares_scopes: OnceCell::new() }
    }

    pub fn subject<'a>(&'a self, options: &'a Options) -> Subject<'a> {
        Subject { function: &self.lifted.function, memory: self, target: self, naming: self, options }
    }

    fn header(&self, id: NaturalLoopId) -> Bb {
        self.lifted.blocks[self.lifted.function.loops[id].header()]
    }

    fn value(&self, id: ValueId) -> llvm_sys::prelude::LLVMValueRef {
        self.lifted.values[id].0
    }
}

impl Memory for Queries<'_> {
    fn disjoint(&self, a: Reference, b: Reference, trust_scopes: bool) -> bool {
        let function = &self.lifted.function;
        // A scope without a declaration was made by versioning some loop, and holds for one run of that loop only.
        let declared = || function.values.values().any(|value| value.op == Op::ScopeDeclaration);
        let use_scopes = trust_scopes && *self.declares_scopes.get_or_init(declared);
        let pointer = |reference: Reference| {
            let instruction = &function.values[reference.instruction];
            let has_one_address = matches!(instruction.op, Op::Load { .. } | Op::Store { .. } | Op::Fill);
            reference.pointer.or(has_one_address.then(|| instruction.operands[0]))
        };
        pointer(a).zip(pointer(b)).is_some_and(|(first, second)| {
            let [a, first, b, second] = [a.instruction, first, b.instruction, second].map(|id| self.value(id));
            unsafe { ffi::arrayssa_disjoint(self.lifted.host, a, first, b, second, use_scopes) }
        })
    }

    fn object(&self, pointer: ValueId) -> Option<Object> {
        super::objects::object(self.lifted.host, self.lifted.values[pointer])
    }

    fn declared_strides(&self, pointer: ValueId) -> Vec<u64> {
        super::objects::strides(self.lifted.host, self.lifted.values[pointer])
    }

    fn members(&self, pointer: ValueId) -> Vec<i128> {
        source::members(self.lifted.values[pointer]).into_iter().map(|member| member.offset).collect()
    }

    fn can_load_before(&self, load: ValueId, address: ValueId, root: NaturalLoopId) -> bool {
        unsafe {
            ffi::arrayssa_can_load_before(self.lifted.host, self.value(load), self.value(address), self.header(root).0)
        }
    }
}

impl Lifted {
    pub fn machine(&self) -> Machine {
        let mut machine = ffi::Machine::default();
        unsafe { ffi::arrayssa_machine(self.host, &mut machine) };
        let ffi::Machine { vector_bits, vector_registers, caches, is_hexagon } = machine;
        let [first, second] = if caches.contains(&0) { MODEST_CACHES } else { caches };
        // LLVM states one size for all of x86. No processor with such wide vectors has so small a second cache.
        let second = if vector_bits >= 256 && vector_registers >= 32 && self.function.pointer_bits == 64 {
            second.max(1 << 20)
        } else {
            second
        };
        Machine { vector_bits, vector_registers, caches: [first, second], slots: is_hexagon.then_some(HEXAGON_SLOTS) }
    }
}

impl Target for Queries<'_> {
    fn machine(&self) -> Machine {
        self.lifted.machine()
    }

    fn cost(&self, instruction: ValueId, lanes: u32) -> f64 {
        unsafe { ffi::arrayssa_cost(self.lifted.host, self.value(instruction), lanes) }
    }

    fn latency(&self, instruction: ValueId) -> f64 {
        unsafe { ffi::arrayssa_latency(self.lifted.host, self.value(instruction)) }
    }

    fn access_cost(&self, instruction: ValueId, lanes: u32, layout: Layout) -> f64 {
        unsafe { ffi::arrayssa_access_cost(self.lifted.host, self.value(instruction), lanes, layout) }
    }

    fn stock_accepts(&self, id: NaturalLoopId) -> bool {
        (0..=STOCK_TEST_LIMIT).contains(&unsafe { ffi::arrayssa_stock_tests(self.lifted.host, self.header(id).0) })
    }

    fn is_thread_bound(&self, instruction: ValueId) -> bool {
        unsafe { ffi::arrayssa_is_thread_bound(self.lifted.host, self.value(instruction)) }
    }

    fn stack_bytes(&self, call: ValueId) -> u64 {
        unsafe { ffi::arrayssa_stack_bytes(self.value(call)) }
    }

    fn may_access_errno(&self, instruction: ValueId) -> bool {
        let instruction = self.lifted.values[instruction];
        let accessed = match instruction.opcode() {
            Some(InstructionOpcode::Load) => instruction,
            Some(InstructionOpcode::Store) => instruction.operand(0),
            _ => return true,
        };
        accessed.ty().scalar().bits().is_some_and(|bits| bits <= 32)
    }

    fn may_read_within_page(&self) -> bool {
        !unsafe { ffi::arrayssa_checks_accesses(self.lifted.host) }
    }

    fn all_accesses(&self, pointer: ValueId) -> Option<Vec<ValueId>> {
        let accesses = super::temporaries::accesses(self.lifted.values[pointer])?;
        let found = self.lifted.values.iter().filter(|&(_, &value)| accesses.contains(&(value, false)));
        accesses.iter().all(|&(_, is_copied)| !is_copied).then(|| found.map(|(id, _)| id).collect())
    }

    fn call_cost(&self, instruction: ValueId, usual_trips: u32) -> f64 {
        unsafe { ffi::arrayssa_call_cost(self.lifted.host, self.value(instruction), usual_trips) }
    }

    fn is_total(&self, call: ValueId) -> bool {
        /// The most iterations of a loop that still ends soon.
        const TRIPS: u32 = 1 << 16;
        unsafe { ffi::arrayssa_is_total(self.lifted.host, self.value(call), TRIPS) }
    }

    fn can_redirect_argument(&self, call: ValueId, position: usize, whole: bool) -> bool {
        unsafe { ffi::arrayssa_can_redirect_argument(self.value(call), position as u32, whole) }
    }

    fn can_redirect_global(&self, call: ValueId, global: ValueId, whole: bool) -> bool {
        unsafe { ffi::arrayssa_can_redirect_global(self.value(call), self.value(global), false, whole) }
    }

    fn can_redirect_held(&self, call: ValueId, holder: ValueId, whole: bool) -> bool {
        unsafe { ffi::arrayssa_can_redirect_global(self.value(call), self.value(holder), true, whole) }
    }
}

impl Naming for Queries<'_> {
    fn name(&self, value: ValueId) -> Option<String> {
        if self.lifted.values[value].kind() == llvm_sys::LLVMValueKind::LLVMFunctionValueKind {
            return Some(source::function_name(self.lifted.values[value]));
        }
        let from_source = unsafe { ffi::arrayssa_source_name(self.value(value)) }.read().into_owned();
        [from_source, self.lifted.values[value].name()].into_iter().find(|name| !name.is_empty())
    }

    fn fields(&self, pointer: ValueId) -> Vec<Field> {
        source::fields(self.lifted.values[pointer])
    }

    fn member(&self, pointer: ValueId, offset: i128) -> Option<String> {
        let members = source::members(self.lifted.values[pointer]);
        members.into_iter().find(|member| member.offset == offset).map(|member| member.name)
    }

    fn is_scalar_variable(&self, pointer: ValueId) -> bool {
        source::is_scalar_variable(self.lifted.values[pointer])
    }

    fn loaded_from(&self, value: ValueId) -> Option<(ValueId, Selector)> {
        let values = &self.lifted.function.values;
        let address = *values[value].operands.first().filter(|_| matches!(values[value].op, Op::Load { .. }))?;
        let narrow =
            |index: ValueId| if let Op::Extend(_) = values[index].op { values[index].operands[0] } else { index };
        match (&values[address].op, &values[address].operands[..]) {
            (&Op::Offset { offset, .. }, &[pointer]) => Some((pointer, Selector::Bytes(offset))),
            (Op::Offset { offset: 0, .. }, &[pointer, index]) => Some((pointer, Selector::Index(narrow(index)))),
            _ => Some((address, Selector::Bytes(0))),
        }
    }

    fn operand(&self, value: ValueId) -> String {
        operand_name(self.lifted.values[value])
    }

    fn block(&self, block: BlockId) -> String {
        operand_name(self.lifted.blocks[block].as_value())
    }

    fn location(&self, value: ValueId) -> Option<Place> {
        let value = self.lifted.values[value];
        value.opcode().and_then(|_| location(value.debug_location()))
    }

    fn loop_location(&self, id: NaturalLoopId) -> Option<Place> {
        location(self.lifted.loops[id].location)
    }
}

fn operand_name(value: Val) -> String {
    ffi::strings(|state, visit| unsafe { ffi::arrayssa_operand_name(value.0, state, visit) }).concat()
}

pub fn location(at: LLVMMetadataRef) -> Option<Place> {
    if at.is_null() {
        return None;
    }
    let (line, column, file) = unsafe {
        (LLVMDILocationGetLine(at), LLVMDILocationGetColumn(at), LLVMDIScopeGetFile(LLVMDILocationGetScope(at)))
    };
    let part = |get: unsafe extern "C" fn(LLVMMetadataRef, *mut c_uint) -> *const c_char| {
        let mut length = 0;
        unsafe { Text::from_raw(get(file, &mut length), length as usize) }.read().into_owned()
    };
    (line > 0 && !file.is_null()).then(|| {
        let path = Path::new(&part(LLVMDIFileGetDirectory)).join(part(LLVMDIFileGetFilename));
        Place { file: path.display().to_string(), line, column }
    })
}
