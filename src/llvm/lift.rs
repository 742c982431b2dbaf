//! Copies an LLVM function into the model's [`Function`], and remembers which object each index stands for.

use std::ffi::c_void;

use cranelift_entity::PrimaryMap;
use inkwell::values::{AsValueRef, FunctionValue, InstructionOpcode as Opcode};
use llvm_sys::core::LLVMGetSwitchCaseValue;
use llvm_sys::prelude::LLVMMetadataRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::classify::{Classifier, type_of};

use super::ffi::{self, Text};
use super::ir::{Bb, Val};
use crate::model::{Block, BlockId, Directive, Function, NaturalLoop, NaturalLoopId, Op, Terminator, Value, ValueId};

/// The property that marks the loops which this pass has made or has versioned.
pub const DONE: &str = "arrayssa.done";
/// Marks on loops. The first two are also the texts of the `annotate` attribute.
pub const OFF: &str = "arrayssa.off";
pub const ON: &str = "arrayssa.on";
pub const NAMED: &str = "arrayssa.named";
pub const MARKS: [&str; 3] = [OFF, ON, NAMED];

/// What is needed of a loop after the function has begun to change.
pub struct LoopHandles {
    pub id: LLVMMetadataRef,
    pub location: LLVMMetadataRef,
}

pub struct Lifted {
    pub host: ffi::Host,
    pub function: Function,
    pub values: PrimaryMap<ValueId, Val>,
    pub blocks: PrimaryMap<BlockId, Bb>,
    pub loops: PrimaryMap<NaturalLoopId, LoopHandles>,
    /// Each block's successors, in the order of its terminator.
    pub successors: PrimaryMap<BlockId, Vec<BlockId>>,
    value_ids: FxHashMap<Val, ValueId>,
}

/// `None` if the target's pointers are not plain integers of 32 or 64 bits.
pub fn lift(host: ffi::Host, source: FunctionValue) -> Option<Lifted> {
    // SAFETY: the host is valid while the pass runs.
    let pointer_bits = Some(unsafe { ffi::arrayssa_pointer_bits(host) }).filter(|bits| [32, 64].contains(bits))?;
    let blocks: PrimaryMap<BlockId, Bb> =
        reverse_post_order(Bb(source.get_first_basic_block()?.as_mut_ptr())).into_iter().collect();
    let block_ids: FxHashMap<Bb, BlockId> = blocks.iter().map(|(id, &block)| (block, id)).collect();
    let successors = blocks.values().map(|block| block.successors().map(|to| block_ids[&to]).collect()).collect();
    let function = Function { pointer_bits, ..Function::default() };
    let lifted = Lifted {
        host,
        function,
        values: PrimaryMap::new(),
        blocks,
        loops: PrimaryMap::new(),
        successors,
        value_ids: FxHashMap::default(),
    };
    let mut lifter = Lifter { lifted, block_ids };
    lifter.graph();
    lifter.loops();
    lifter.instructions();
    let arguments =
        source.get_param_iter().map(|argument| lifter.lifted.value_ids.get(&Val(argument.as_value_ref())).copied());
    lifter.lifted.function.arguments = arguments.collect();
    Some(lifter.lifted)
}

/// Among branches, the first successor comes first, as it usually does in the source.
fn reverse_post_order(entry: Bb) -> Vec<Bb> {
    let (mut order, mut seen) = (Vec::new(), FxHashSet::from_iter([entry]));
    let mut stack = vec![(entry, entry.successors().rev())];
    while let Some((block, successors)) = stack.last_mut() {
        match successors.find(|&next| seen.insert(next)) {
            Some(next) => stack.push((next, next.successors().rev())),
            None => {
                order.push(*block);
                stack.pop();
            }
        }
    }
    order.reverse();
    order
}

struct Lifter {
    lifted: Lifted,
    block_ids: FxHashMap<Bb, BlockId>,
}

impl Lifter {
    fn graph(&mut self) {
        let Lifted { host, function, blocks, successors, .. } = &mut self.lifted;
        for block in blocks.values() {
            // SAFETY: the block is reachable.
            let dominator = Bb::non_null(unsafe { ffi::arrayssa_dominator(*host, block.0) });
            function
                .blocks
                .push(Block { dominator: dominator.map(|above| self.block_ids[&above]), ..Block::default() });
        }
        for (from, targets) in successors.iter() {
            for &to in targets {
                let predecessors = &mut function.blocks[to].predecessors;
                predecessors.extend((predecessors.last() != Some(&from)).then_some(from));
            }
        }
    }

    fn loops(&mut self) {
        let Lifted { host, function, blocks, loops, .. } = &mut self.lifted;
        for (id, &block) in blocks.iter() {
            // SAFETY: here and below, the block is reachable, and is a header where one is asked for.
            let Some(header) = Bb::non_null(unsafe { ffi::arrayssa_loop_header(*host, block.0) }) else { continue };
            let loop_of = |header: Bb| function.blocks[self.block_ids[&header]].parent;
            function.blocks[id].parent = if header == block {
                let parent = Bb::non_null(unsafe { ffi::arrayssa_outer_header(*host, block.0) }).and_then(loop_of);
                let handles = unsafe {
                    LoopHandles {
                        id: ffi::arrayssa_loop_id(*host, block.0),
                        location: ffi::arrayssa_loop_location(*host, block.0),
                    }
                };
                let natural = function.loops.push(NaturalLoop {
                    parent,
                    children: Vec::new(),
                    blocks: Vec::new(),
                    directive: directive(handles.id),
                });
                parent.into_iter().for_each(|parent| function.loops[parent].children.push(natural));
                loops.push(handles);
                Some(natural)
            } else {
                loop_of(header)
            };
            let mut around = function.blocks[id].parent;
            while let Some(natural) = around {
                function.loops[natural].blocks.push(id);
                around = function.loops[natural].parent;
            }
        }
    }

    fn instructions(&mut self) {
        for id in self.lifted.blocks.keys() {
            let block = self.lifted.blocks[id];
            let plain = self.plain_terminator(id);
            for instruction in block.instructions().filter(|&each| plain.is_none() || each != block.terminator()) {
                let value = self.instruction(instruction, id);
                let function = &mut self.lifted.function;
                function.blocks[id].values.push(value);
                let is_prefetch =
                    function.values[value].op == Op::Hint && instruction.callee().name().starts_with("llvm.prefetch");
                if let Some(natural) =
                    function.blocks[id].parent.filter(|_| is_prefetch).map(|parent| &mut function.loops[parent])
                {
                    natural.directive = natural.directive.max(Directive::Prefetches);
                }
            }
            self.lifted.function.blocks[id].terminator =
                plain.unwrap_or_else(|| Terminator::Other(self.lifted.successors[id].clone()));
            for operand in block.terminator().operands().filter(|operand| operand.opcode().is_some()) {
                self.note_use(operand, id, None);
            }
        }
    }

    fn plain_terminator(&mut self, id: BlockId) -> Option<Terminator> {
        let (terminator, targets) = (self.lifted.blocks[id].terminator(), self.lifted.successors[id].clone());
        Some(match (terminator.opcode()?, &targets[..]) {
            (Opcode::Return, _) => Terminator::Return,
            (Opcode::Unreachable, _) => Terminator::Unreachable,
            (Opcode::Br, &[to]) => Terminator::Jump(to),
            (Opcode::Br, &[then, otherwise]) => {
                Terminator::Branch { condition: self.lifted.id(terminator.operand(0)), then, otherwise }
            }
            (Opcode::Switch, &[default, ref others @ ..]) => {
                // SAFETY: each successor but the first has a case.
                let case = |(index, &to)| {
                    Some((Val(unsafe { LLVMGetSwitchCaseValue(terminator.0, index) }).as_integer()?, to))
                };
                Terminator::Switch {
                    cases: (1..).zip(others).map(case).collect::<Option<_>>()?,
                    value: self.lifted.id(terminator.operand(0)),
                    default,
                }
            }
            _ => return None,
        })
    }

    fn instruction(&mut self, instruction: Val, block: BlockId) -> ValueId {
        let id = self.lifted.id(instruction);
        let (op, operands) = if instruction.opcode() == Some(Opcode::Phi) {
            let predecessors = self.lifted.function.blocks[block].predecessors.clone();
            let operands = predecessors.iter().map(|&from| {
                let operand = instruction.incoming(self.lifted.blocks[from]);
                self.note_use(operand, block, Some(from));
                operand
            });
            (Op::Phi, operands.collect())
        } else {
            instruction.operands().for_each(|operand| self.note_use(operand, block, None));
            self.lifted.classifier().classify(instruction)
        };
        let operands = operands.into_iter().map(|operand| self.lifted.id(operand)).collect();
        let value = &mut self.lifted.function.values[id];
        (value.op, value.operands, value.block) = (op, operands, Some(block));
        id
    }

    fn note_use(&mut self, value: Val, user: BlockId, through: Option<BlockId>) {
        if value.opcode().is_some() {
            let id = self.lifted.id(value);
            let uses = &mut self.lifted.function.values[id].uses;
            uses.extend((uses.last() != Some(&(user, through))).then_some((user, through)));
        }
    }
}

impl Lifted {
    fn classifier(&self) -> Classifier {
        Classifier { host: self.host, pointer_bits: self.function.pointer_bits }
    }

    /// Adds properties without values to a loop that is as it was lifted.
    pub fn mark_loop(&self, id: NaturalLoopId, marks: &[&str]) {
        let (natural, properties) = (&self.function.loops[id], Vec::from_iter(marks.iter().copied().map(ffi::flag)));
        // SAFETY: here and below, the host is valid, and the latches still end in their branches.
        let marked = unsafe { ffi::arrayssa_new_loop_id(self.host, self.loops[id].id, properties[..].into()) };
        for &latch in self.function.blocks[natural.header()].predecessors.iter().filter(|&&from| natural.contains(from))
        {
            unsafe { ffi::arrayssa_set_loop_id(self.blocks[latch].terminator().0, marked) };
        }
    }

    /// The index of a value. An instruction is described when its block is reached, and anything else at once.
    /// One from another function stays an input, and serves only as a model for its type and metadata.
    pub fn id(&mut self, value: Val) -> ValueId {
        if let Some(&id) = self.value_ids.get(&value) {
            return id;
        }
        let (op, operands) =
            if value.opcode().is_some() { (Op::Input, Default::default()) } else { self.classifier().classify(value) };
        let operands = operands.into_iter().map(|operand| self.id(operand)).collect();
        self.function.values.push(Value {
            op,
            ty: type_of(value.ty()),
            operands,
            block: None,
            uses: Default::default(),
        });
        let id = self.values.push(value);
        self.value_ids.insert(value, id);
        id
    }
}

/// The properties in a loop's metadata, each with its number, or -1 if it has none.
pub fn loop_properties(id: LLVMMetadataRef) -> Vec<(String, i64)> {
    extern "C" fn visit(properties: *mut c_void, name: Text, number: i64) {
        // SAFETY: the state is the vector below.
        unsafe { &mut *properties.cast::<Vec<(String, i64)>>() }.push((name.read().into_owned(), number));
    }
    let mut properties = Vec::new();
    if !id.is_null() {
        // SAFETY: the vector outlives the call.
        unsafe { ffi::arrayssa_loop_properties(id, (&raw mut properties).cast(), visit) };
    }
    properties
}

fn directive(id: LLVMMetadataRef) -> Directive {
    let asked = |(name, number): (String, i64)| match (&*name, number) {
        (DONE | "llvm.loop.isvectorized", _) => Directive::AlreadyOptimized,
        ("llvm.loop.vectorize.enable", 0) | ("llvm.loop.vectorize.width", 1) | ("llvm.loop.disable_nonforced", _) => {
            Directive::HandsOff
        }
        // LLVM adds these by itself.
        ("llvm.loop.mustprogress" | "llvm.loop.peeled.count" | "llvm.loop.estimated_trip_count", _) => Directive::None,
        (name, _) if name.starts_with("llvm.loop.unswitch.") || MARKS.contains(&name) => Directive::None,
        _ => Directive::Tuned,
    };
    loop_properties(id).into_iter().map(asked).max().unwrap_or_default()
}
