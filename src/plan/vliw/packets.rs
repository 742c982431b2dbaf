//! What an iteration costs on a VLIW, in packets.
//!
//! LLVM's cost tables give Hexagon's scalar instructions no units and made-up latencies, so the operations are
//! counted here, by the slots that can take them.

use itertools::Itertools;

use crate::model::{Body, FloatOp, IntOp, NodeId, Op};
use crate::plan::{Costs, Slots};

/// A comparison and a jump, with the slots that they leave empty.
const BRANCH: f64 = 1.5;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Unit {
    /// Part of a neighbouring instruction, or a mere name for a register.
    None,
    Memory,
    /// Multiplies, shifts and floating point.
    Complex,
    Any,
}

fn unit(op: &Op) -> Unit {
    match op {
        Op::Load { .. } | Op::Store { .. } => Unit::Memory,
        Op::Int(IntOp::Add | IntOp::Sub | IntOp::And | IntOp::Or | IntOp::Xor, _) => Unit::Any,
        Op::Int(..) | Op::Float { .. } | Op::Pure { .. } => Unit::Complex,
        Op::Compare(..) | Op::Select | Op::Both | Op::Either | Op::Holds => Unit::Any,
        _ => Unit::None,
    }
}

/// Whether one instruction does both: a multiply or shift, and the accumulation of its result.
fn fuses(body: &Body, from: NodeId, to: NodeId) -> bool {
    let feeds = |&&node: &&NodeId| matches!(body[node].op, Op::Int(IntOp::Mul | IntOp::Shl | IntOp::Shr(_), _));
    body[to].operands.iter().find(feeds) == Some(&from)
        && matches!(body[to].op, Op::Int(IntOp::Add | IntOp::Sub | IntOp::And | IntOp::Or | IntOp::Xor, _))
}

/// The fewest packets from a node to one that uses its value. A store or select can take a value that is computed in
/// its own packet.
pub(super) fn latency(body: &Body, from: NodeId, to: NodeId) -> i64 {
    let stored = |node: NodeId| matches!(body[node].op, Op::Store { .. });
    let forwarded = stored(to) || matches!(body[from].op, Op::Compare(..) | Op::Truncate(_)) || fuses(body, from, to);
    match unit(&body[from].op) {
        Unit::Memory => 1,
        Unit::None => 0,
        Unit::Complex | Unit::Any => (!forwarded).into(),
    }
}

/// The operations of one iteration.
#[derive(Clone, Copy, Debug)]
pub(super) struct Usage {
    pub memory: usize,
    complex: usize,
    all: usize,
    /// The guards of operations that cannot run early.
    pub branches: usize,
}

impl Usage {
    pub fn of(costs: &Costs, nodes: &[NodeId]) -> Self {
        let (body, nodes) = (&costs.flow.nest.body, costs.with_floating(nodes));
        let alone = nodes.iter().filter(|&&node| !body[node].operands.iter().any(|&from| fuses(body, from, node)));
        let units = alone.map(|&node| unit(&body[node].op)).filter(|&unit| unit != Unit::None).counts();
        let count = |unit| units.get(&unit).copied().unwrap_or(0);
        // An accumulating multiply overwrites its addend, which may take a copy.
        let copies =
            nodes.iter().filter(|&&node| matches!(body[node].op, Op::Float { op: FloatOp::MulAdd, .. })).count();
        let guards =
            nodes.iter().filter(|&&node| !body.is_speculatable(node)).filter_map(|&node| body[node].site.guard);
        Self {
            memory: count(Unit::Memory),
            complex: count(Unit::Complex),
            all: units.values().sum::<usize>() + copies,
            branches: guards.unique().count(),
        }
    }

    /// The bound that the slots set on the initiation interval.
    pub fn packets(self, slots: Slots) -> f64 {
        let shares = [(self.memory, slots.memory), (self.complex, slots.complex), (self.all, slots.all)];
        let busiest =
            shares.into_iter().map(|(used, available)| used as f64 / f64::from(available)).fold(0.0, f64::max);
        busiest + BRANCH * self.branches as f64
    }
}
