//! What the loops around a nest say about their counters, which are parameters of the nest.
//!
//! ```text
//! k = s;  do { NEST } while (++k < n);        in NEST:  k >= s,  and  k == s or k < n
//! ```

use super::Builder;
use crate::model::{IntOp, NaturalLoopId, NodeId, Op, Relation, Sign, Terminator, Type, ValueId};

impl Builder<'_> {
    /// Adds to the context the ranges of the enclosing counters that the nest uses.
    pub(super) fn surroundings(&mut self, root: NaturalLoopId) {
        let function = self.function;
        for id in function.ancestors(function.loops[root].parent) {
            for &value in &function.blocks[function.loops[id].header()].values {
                if function.values[value].op == Op::Phi && self.nodes.contains_key(&value) {
                    self.counter_range(id, value);
                }
            }
        }
    }

    fn counter_range(&mut self, id: NaturalLoopId, phi: ValueId) -> Option<()> {
        let (function, natural) = (self.function, &self.function.loops[id]);
        let [start, next] = function.values[phi].operands[..] else { return None };
        let (Op::Int(IntOp::Add, promises), &[from, step]) =
            (&function.values[next].op, &function.values[next].operands[..])
        else {
            return None;
        };
        let Op::Constant(step) = function.values[step].op else { return None };
        let [entry, latch] = function.blocks[natural.header()].predecessors[..] else { return None };
        (from == phi && promises.no_signed_wrap && !natural.contains(entry)).then_some(())?;
        let [counter, start] = [phi, start].map(|value| self.operand(value));
        let onward = if step > 0 { Relation::GreaterOrEqual } else { Relation::LessOrEqual };
        let moved = self.fact(Op::Compare(onward, Some(Sign::Signed)), [counter, start]);
        self.body.context.insert(0, (moved, true));

        let Terminator::Branch { condition, then, otherwise } = function.blocks[latch].terminator else { return None };
        let test = &function.values[condition];
        let (&Op::Compare(relation, sign), &[left, right]) = (&test.op, &test.operands[..]) else { return None };
        let (relation, end) = if left == next { (relation, right) } else { (relation.swapped(), left) };
        let is_fixed = function.values[end].block.is_none_or(|block| !natural.contains(block));
        (test.operands.contains(&next) && is_fixed && then != otherwise).then_some(())?;
        let relation = if then == natural.header() { relation } else { relation.negated() };
        let end = self.operand(end);
        let first = self.fact(Op::Compare(Relation::Equal, None), [counter, start]);
        let passed = self.fact(Op::Compare(relation, sign.or(Some(Sign::Signed))), [counter, end]);
        let either = self.fact(Op::Either, [first, passed]);
        self.body.context.insert(0, (either, true));
        Some(())
    }

    fn fact(&mut self, op: Op, operands: [NodeId; 2]) -> NodeId {
        let node = self.body.create(op, Type::BOOL, &operands, Default::default());
        self.body.nodes[node].outside = true;
        node
    }
}
