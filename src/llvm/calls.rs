//! Gives a function's calls their summaries: from the callee's body, or else from its attributes and name.
//!
//! Every call into the bridge passes a valid host, and live values of the kinds that it asks for.

use std::cell::RefCell;
use std::ffi::{c_uint, c_void};
use std::rc::Rc;

use inkwell::values::{FunctionValue, InstructionOpcode as Opcode};
use itertools::Itertools;
use llvm_sys::LLVMValueKind;
use llvm_sys::core::LLVMIsThreadLocal;
use llvm_sys::prelude::LLVMValueRef;

use super::classify::type_of;
use super::ffi::Host;
use super::ir::{Bb, Val};
use super::lift::{Lifted, lift};
use super::queries::Queries;
use crate::flow::summary::{Known, Program, Summaries, library};
use crate::model::{Base, Callee, Effect, LooseRegion, Mode, Op, Summary, Type, ValueId};
use crate::options::Options;
use crate::recovery::contain;

/// How the body that a function has here relates to the one that will run.
#[repr(u8)]
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Definition {
    None,
    Replaceable,
    /// From the same source, as for C++'s inline functions, but perhaps with accesses that were optimized away here.
    Equivalent,
    Exact,
}

#[repr(C)]
#[derive(Default)]
struct Promises {
    no_throw: bool,
    returns: bool,
    never_returns: bool,
    errno: bool,
    other_memory: bool,
    builtin: bool,
    copies_argument: bool,
}

// `bridge/calls.cpp` documents these.
unsafe extern "C" {
    fn arrayssa_revision(host: Host, function: LLVMValueRef) -> u64;
    fn arrayssa_visit_function(
        host: Host,
        function: LLVMValueRef,
        state: *mut c_void,
        visit: extern "C" fn(*mut c_void, Host),
    );
    fn arrayssa_called_function(call: LLVMValueRef) -> LLVMValueRef;
    fn arrayssa_definition(function: LLVMValueRef) -> u8;
    fn arrayssa_call_promises(call: LLVMValueRef, out: &mut Promises);
    fn arrayssa_argument_use(call: LLVMValueRef, index: c_uint) -> u8;
}

thread_local! {
    static SUMMARIES: RefCell<Summaries<Val>> = RefCell::default();
}

/// The module around the function that a pass is running on.
#[derive(Clone, Copy)]
pub struct Module<'a> {
    pub host: Host,
    pub options: &'a Options,
    /// The least that a body must be, to be summarized.
    pub trusts: Definition,
}

impl Module<'_> {
    /// Summarizes the calls inside loops. After a panic, calls stay as they were: unknown.
    pub fn summarize_calls_in_loops(self, lifted: &mut Lifted) {
        let function = &lifted.function;
        let values = function.outermost_loops().flat_map(|root| function.values_in(root));
        let calls = values.filter(|&value| function.values[value].op == Op::Call).collect_vec();
        self.summarize_calls(lifted, calls);
    }

    /// The same for those nests only whose calls, by their attributes, may all turn out free to change places.
    /// Summaries of the rest would cost compile time for nothing.
    pub fn summarize_calls_in_nests(self, lifted: &mut Lifted) {
        let function = &lifted.function;
        let is_promising = |&id: &ValueId| {
            let (call, promises) = (lifted.values[id], promises(lifted.values[id]));
            let is_defined = called(call).is_some_and(|callee| self.is_trusted(callee));
            is_defined && promises.no_throw && (promises.returns || !promises.other_memory)
        };
        let nests = function.loops.keys().filter(|&id| function.height(id) > 1);
        let calls =
            nests.map(|id| function.values_in(id).filter(|&value| function.values[value].op == Op::Call).collect_vec());
        let calls = calls.filter(|calls| calls.iter().all(is_promising)).flatten().unique().collect_vec();
        if !calls.is_empty() {
            self.summarize_calls(lifted, calls);
        }
    }

    fn summarize_calls(self, lifted: &mut Lifted, calls: Vec<ValueId>) {
        let callees = calls.iter().filter_map(|&call| called(lifted.values[call]));
        let roots = callees.filter(|&callee| self.is_trusted(callee)).collect_vec();
        self.with_summaries(&roots, |summaries| self.attach(lifted, &calls, summaries));
    }

    /// The summary of the function itself, whose values get names in `lifted`.
    pub fn summary_of(self, function: Val, lifted: &mut Lifted) -> Option<Callee> {
        let unseen = Known { summary: Rc::new(Summary::of_effects([Effect::Replaceable])), values: Vec::new() };
        match self.is_trusted(function) {
            true => self.with_summaries(&[function], |summaries| callee(lifted, summaries.get(function))),
            false => Some(callee(lifted, &unseen)),
        }
    }

    fn with_summaries<T>(self, roots: &[Val], work: impl FnOnce(&Summaries<Val>) -> T) -> Option<T> {
        let mut summaries = SUMMARIES.take();
        let result = contain(|| {
            summaries.update(&self, roots);
            work(&summaries)
        });
        result.ok().inspect(|_| SUMMARIES.set(summaries))
    }

    fn attach(self, lifted: &mut Lifted, calls: &[ValueId], summaries: &Summaries<Val>) {
        for &id in calls {
            let call = lifted.values[id];
            let known = match called(call).filter(|&callee| self.is_trusted(callee)) {
                Some(callee) if !promises(call).copies_argument => summaries.get(callee).clone(),
                _ => Known { summary: Rc::new(from_outside(call)), values: Vec::new() },
            };
            let callee = callee(lifted, &known);
            lifted.function.callees.insert(id, callee);
        }
        let thread_local = lifted.values.iter().filter(|(_, value)| is_thread_local(**value));
        lifted.function.thread_local = thread_local.map(|(id, _)| id).collect();
    }

    fn summarize_here(self, function: Val, summaries: &Summaries<Val>) -> Option<Known<Val>> {
        let mut lifted = lift(self.host, unsafe { FunctionValue::new(function.0) }?)?;
        let calls =
            lifted.function.values.iter().filter(|(_, value)| value.op == Op::Call).map(|(id, _)| id).collect_vec();
        self.attach(&mut lifted, &calls, summaries);
        let queries = Queries::new(&lifted);
        let subject = queries.subject(self.options);
        let is_for_verdicts = self.trusts == Definition::Equivalent;
        let roomy = || subject.with_room(lifted.function.instructions(), |roomy| roomy.summary());
        let summary = Rc::new(if is_for_verdicts { roomy() } else { subject.summary() });
        Some(Known { values: summary.values().into_iter().map(|id| (id, lifted.values[id])).collect(), summary })
    }
}

impl Program<Val> for Module<'_> {
    fn revision(&self, function: Val) -> u64 {
        unsafe { arrayssa_revision(self.host, function.0) }
    }

    fn callees(&self, function: Val) -> Vec<Val> {
        let blocks = unsafe { FunctionValue::new(function.0) }.into_iter().flat_map(FunctionValue::get_basic_blocks);
        let calls = blocks.flat_map(|block| Bb(block.as_mut_ptr()).instructions()).filter_map(called);
        calls.unique().filter(|&callee| definition(callee) != Definition::None).collect()
    }

    fn is_trusted(&self, function: Val) -> bool {
        definition(function) >= self.trusts
    }

    fn summarize(&self, function: Val, summaries: &Summaries<Val>) -> Known<Val> {
        extern "C" fn visit(work: *mut c_void, host: Host) {
            // SAFETY: the state is the closure below.
            (unsafe { &mut *work.cast::<&mut dyn FnMut(Host)>() })(host)
        }
        let mut known = None;
        // A panic must not unwind through the bridge.
        let mut work: &mut dyn FnMut(Host) =
            &mut |host| known = contain(|| Self { host, ..*self }.summarize_here(function, summaries)).ok().flatten();
        unsafe { arrayssa_visit_function(self.host, function.0, (&raw mut work).cast(), visit) };
        known.unwrap_or_else(|| Known { summary: Rc::new(Summary::of_effects([Effect::Unseen])), values: Vec::new() })
    }
}

fn callee(lifted: &mut Lifted, known: &Known<Val>) -> Callee {
    let values = known.values.iter().map(|&(theirs, value)| (theirs, lifted.id(value))).collect();
    Callee { summary: known.summary.clone(), values }
}

fn called(instruction: Val) -> Option<Val> {
    let is_call = instruction.opcode() == Some(Opcode::Call);
    is_call.then(|| unsafe { arrayssa_called_function(instruction.0) }).filter(|callee| !callee.is_null()).map(Val)
}

fn definition(function: Val) -> Definition {
    let all = [Definition::None, Definition::Replaceable, Definition::Equivalent, Definition::Exact];
    all[usize::from(unsafe { arrayssa_definition(function.0) })]
}

fn promises(call: Val) -> Promises {
    let mut promises = Promises::default();
    unsafe { arrayssa_call_promises(call.0, &mut promises) };
    promises
}

fn is_thread_local(value: Val) -> bool {
    match value.kind() {
        LLVMValueKind::LLVMGlobalVariableValueKind => unsafe { LLVMIsThreadLocal(value.0) != 0 },
        _ => called(value).is_some_and(|callee| library::locates_thread_state(&callee.name())),
    }
}

/// The summary of a call, without a look at the callee's body.
fn from_outside(call: Val) -> Summary {
    let (promises, body) = (promises(call), called(call).map_or(Definition::None, definition));
    let name = called(call).filter(|_| promises.builtin && body == Definition::None).map(Val::name).unwrap_or_default();
    let pointers = call.arguments().map(|argument| type_of(argument.ty()) == Type::Pointer).collect_vec();
    if let Some(summary) = library::summary(&name, &pointers) {
        return summary;
    }
    // Attributes that were inferred from a body say nothing of its volatile accesses, or of pointers in vectors.
    let is_plain = call.arguments().all(|argument| argument.ty().lanes().is_none()) && body == Definition::None;
    let unseen =
        if [Definition::None, Definition::Exact].contains(&body) { Effect::Unseen } else { Effect::Replaceable };
    let effects = [
        (unseen, (promises.other_memory || promises.copies_argument || !is_plain) && !promises.never_returns),
        (Effect::Throws, !promises.no_throw && (promises.never_returns || !promises.other_memory)),
        (Effect::Stops, promises.never_returns || !promises.returns && !promises.other_memory),
        (Effect::Errno, promises.errno && !promises.other_memory),
    ];
    let mut summary = Summary::of_effects(effects.into_iter().filter(|each| each.1).map(|each| each.0));
    for (bit, mode) in [(2, Mode::Write), (1, Mode::Read)] {
        let used = pointers.iter().positions(|&is_pointer| is_pointer);
        let used = used.filter(|&position| unsafe { arrayssa_argument_use(call.0, position as c_uint) } & bit != 0);
        let reach = library::reach(&name, &pointers);
        summary.loose.extend(used.map(|position| LooseRegion { base: Base::Argument(position), mode, reach }));
    }
    summary
}
