//! Emits single nodes, as scalars or, where an operand differs between lanes, as vectors.

use super::Emitter;
use crate::llvm::ir::{Ty, Val};
use crate::model::{IntOp, NodeId, Op, Sign, Type};

impl Emitter<'_> {
    /// The instruction that a node stands for.
    pub(super) fn original(&self, node: NodeId) -> Val {
        self.lifted.values[self.nest.body[node].origin.expect("the node is a copy of an instruction")]
    }

    /// The scalar type of a node's value.
    pub(super) fn type_of(&self, node: NodeId) -> Ty {
        match self.nest.body[node].ty {
            Type::Int(bits) => self.ir.int(bits),
            Type::Pointer => self.ir.pointer(),
            _ => {
                let like = self.nest.body.typed_like(node).expect("the type comes from the program");
                let is_store = self.lifted.function.values[like].ty == Type::Void;
                if is_store { self.lifted.values[like].operand(0) } else { self.lifted.values[like] }.ty()
            }
        }
    }

    pub(super) fn recall(&self, node: NodeId) -> Option<Val> {
        self.known.iter().rev().find_map(|known| known.get(&node)).or_else(|| self.fixed.get(&node)).copied()
    }

    pub(super) fn remember(&mut self, node: NodeId, value: Val) {
        self.known.last_mut().expect("there is always a scope").insert(node, value);
    }

    /// The node's value at this point: at hand, computed again if the node floats, or taken from its slot.
    pub(super) fn value(&mut self, node: NodeId) -> Val {
        if let Some(value) = self.recall(node) {
            return value;
        }
        let source = &self.nest.body[node];
        // The arithmetic of the program may wrap, whatever test it is needed for.
        let overflowed = self.overflowed.take();
        let value = match (self.nest.closed.get(&node), &source.op) {
            (_, Op::Constant(0)) => self.type_of(node).zero(),
            (_, Op::Constant(value)) => self.type_of(node).integer(*value),
            _ if source.outside => self.original(node),
            (Some(form), _) => match (form.base, source.ty) {
                (None, Type::Int(bits)) => self.poly(&form.poly, bits),
                (base, _) => self.pointer(base.expect("a closed form is an integer or has a base"), &form.poly),
            },
            _ if self.flow.floats(node) => self.compute(node, None),
            _ => self.reload(node),
        };
        self.overflowed = overflowed;
        self.remember(node, value);
        value
    }

    /// Runs a node that the schedule has placed here, in the lanes that `mask` enables.
    pub(super) fn anchored(&mut self, node: NodeId, mask: Option<Val>) {
        let source = &self.nest.body[node];
        if let Some(origin) = source
            .origin
            .filter(|&origin| self.lifted.function.values[origin].block.is_some())
            .map(|id| self.lifted.values[id])
        {
            self.ir.locate(origin.debug_location());
        }
        let value = match source.op {
            _ if self.is_threaded(node) && source.ty == Type::Void => {
                self.on_thread(node);
                return;
            }
            _ if self.is_threaded(node) => self.on_thread(node),
            Op::Load { .. } => self.load(node, mask),
            Op::Read(variable) => self.read_variable(node, variable),
            Op::Store { .. } => return self.store(node, mask),
            Op::Fill | Op::Copy => return self.bulk(node),
            Op::Write(variable) => return self.write_variable(node, variable),
            _ => self.compute(node, mask),
        };
        self.remember(node, value);
    }

    /// A pure node, from its operands.
    pub(super) fn compute(&mut self, node: NodeId, mask: Option<Val>) -> Val {
        let (ir, source) = (self.ir, &self.nest.body[node]);
        let mut operands: Vec<Val> = source.operands.iter().map(|&operand| self.value(operand)).collect();
        if let (Some(mask), Op::Int(IntOp::Div(_) | IntOp::Rem(_), _)) = (mask, &source.op)
            && !self.nest.body.is_speculatable(node)
        {
            operands[1] = ir.select(mask, operands[1], operands[1].ty().scalar().integer(1));
        }
        match (&source.op, &operands[..]) {
            (Op::Not, &[value]) => ir.not(value),
            (Op::Holds, _) => self.cond(&self.nest.conds[&node]),
            (Op::Both, &[first, second]) => ir.both(first, second),
            (Op::Either, &[first, second]) => ir.either(first, second),
            (Op::Select, &[condition, then, otherwise]) if source.origin.is_none() || self.lanes.is_some() => {
                ir.select(condition, then, otherwise)
            }
            (Op::Compare(..), &[left, right]) if source.origin.is_none() => ir.equal(left, right),
            (Op::Offset { offset, scales, .. }, &[base, ref indices @ ..]) => {
                let bits = self.nest.pointer_bits;
                let scaled = indices.iter().zip(scales).map(|(&index, &scale)| {
                    ir.multiply(ir.resize(index, bits, Sign::Signed), ir.int(bits).integer(scale.into()))
                });
                scaled
                    .chain([ir.int(bits).integer((*offset).into())])
                    .fold(base, |address, bytes| ir.offset(address, bytes))
            }
            _ => {
                let lanes = self.lanes.filter(|_| operands.iter().any(|operand| operand.ty().lanes().is_some()));
                ir.copy(self.original(node), &operands, lanes.map(|lanes| lanes.count))
            }
        }
    }
}
