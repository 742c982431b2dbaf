//! Classifies the variables that a loop carries from one iteration to the next.

use rustc_hash::FxHashSet;

use super::Dataflow;
use crate::model::{FloatOp, IntOp, LoopId, NodeId, Op, Relation, Sign, Type, VariableId};

/// An operation that can combine partial results in any order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Combiner {
    Int(IntOp),
    /// Reordering changes the result, which the program allows if `reassociable` is set.
    Float {
        op: FloatOp,
        reassociable: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Recurrence {
    /// The next value does not depend on the current one: the variable only delays a value by one iteration.
    Delay,
    /// Values are combined into the variable, and nothing else in the loop uses it.
    Reduction(Combiner),
    /// Some iterations overwrite the variable, and nothing else in the loop uses it.
    Overwritten,
    /// Anything else.
    Cycle,
}

impl Recurrence {
    /// Whether LLVM's vectorizer must leave the iterations in their order.
    pub fn is_ordered(self) -> bool {
        match self {
            Self::Reduction(by) => !by.may_reorder(),
            other => other == Self::Cycle,
        }
    }
}

/// The live variables that `id` carries, other than induction variables.
pub(crate) fn recurrences(flow: &Dataflow, id: LoopId) -> Vec<(VariableId, Recurrence)> {
    let body = &flow.nest.body;
    let carried = body.variables.iter().filter(|(_, variable)| variable.carrier == id);
    let live =
        carried.filter_map(|(id, variable)| Some((id, variable.carried?.current)).filter(|each| flow.is_live(each.1)));
    live.map(|(variable, current)| (variable, classify(flow, id, variable, current))).collect()
}

fn classify(flow: &Dataflow, id: LoopId, variable: VariableId, current: NodeId) -> Recurrence {
    let body = &flow.nest.body;
    let update = body.variables[variable].update;
    let nodes = flow.live_in(id);
    let tainted = dependents(flow, &nodes, current, id);
    if !tainted.contains(&update) {
        let feeds_back = spread(flow, &nodes, tainted, |_| true).contains(&update);
        return if feeds_back { Recurrence::Cycle } else { Recurrence::Delay };
    }
    accumulation(flow, &nodes, &tainted, current, update).unwrap_or(Recurrence::Cycle)
}

/// How `store` combines the value of `load` with others, if nothing else uses that value. Both lie directly in `id`.
pub(crate) fn stored_reduction(flow: &Dataflow, id: LoopId, load: NodeId, store: NodeId) -> Option<Combiner> {
    let nodes = flow.live_in(id);
    let tainted = Some(dependents(flow, &nodes, load, id)).filter(|tainted| tainted.contains(&store))?;
    if let Some(combiner) = guarded_extreme(flow, &tainted, load, store) {
        return Some(combiner);
    }
    promoted_reduction(flow, id, load, store)
}

/// How the value of `current` is combined with others on its way to `update`, perhaps in a wider integer type, as C
/// computes with `char` and `short`. The low bits of a sum, product or bitwise result need only those of the operands.
pub(crate) fn promoted_reduction(flow: &Dataflow, id: LoopId, current: NodeId, update: NodeId) -> Option<Combiner> {
    let (body, nodes) = (&flow.nest.body, flow.live_in(id));
    let tainted = Some(dependents(flow, &nodes, current, id)).filter(|tainted| tainted.contains(&update))?;
    let keeps_bits = |&node: &NodeId| match (&body[node].op, body[node].ty, body[current].ty) {
        (Op::Extend(_) | Op::Truncate(_), Type::Int(bits), Type::Int(own)) => {
            bits >= own && tainted.contains(&body[node].operands[0])
        }
        _ => false,
    };
    let (casts, others): (Vec<NodeId>, Vec<NodeId>) = nodes.into_iter().partition(keeps_bits);
    match accumulation(flow, &others, &tainted, current, update)? {
        Recurrence::Reduction(Combiner::Int(IntOp::Min(_) | IntOp::Max(_))) if !casts.is_empty() => None,
        Recurrence::Reduction(combiner) => Some(combiner),
        _ => None,
    }
}

/// The minimum or maximum that `if (x > *p) *p = x` and its like compute.
fn guarded_extreme(flow: &Dataflow, tainted: &FxHashSet<NodeId>, load: NodeId, store: NodeId) -> Option<Combiner> {
    let body = &flow.nest.body;
    let guard = body[store].site.guard?;
    let test = match body[guard].operands[..] {
        [outer, test] if body[guard].op == Op::Both && !tainted.contains(&outer) => test,
        _ => guard,
    };
    let alone = tainted.iter().all(|node| [load, test, guard, store].contains(node));
    extreme(flow, test, body[store].operands[1], load).filter(|_| alone && !steers(flow, tainted))
}

/// Whether the course of a loop depends on one of the nodes.
fn steers(flow: &Dataflow, tainted: &FxHashSet<NodeId>) -> bool {
    flow.nest.body.loops_in(None).into_iter().flat_map(|id| flow.control(id)).any(|node| tainted.contains(&node))
}

/// The nodes whose values depend on `source` within one iteration of `id`.
pub(crate) fn dependents(flow: &Dataflow, nodes: &[NodeId], source: NodeId, id: LoopId) -> FxHashSet<NodeId> {
    spread(flow, nodes, [source].into_iter().collect(), |carrier| carrier != id)
}

/// Extends `tainted` to its users, and from writes to reads of the variables whose carrier `follow` accepts.
fn spread(
    flow: &Dataflow,
    nodes: &[NodeId],
    mut tainted: FxHashSet<NodeId>,
    follow: impl Fn(LoopId) -> bool,
) -> FxHashSet<NodeId> {
    let body = &flow.nest.body;
    loop {
        let before = tainted.len();
        for &node in nodes {
            let written = match body[node].op {
                Op::Read(id) if follow(body.variables[id].carrier) => {
                    body.variables[id].writes().any(|write| tainted.contains(&write))
                }
                _ => false,
            };
            if written || flow.inputs(node).iter().any(|input| tainted.contains(input)) {
                tainted.insert(node);
            }
        }
        if tainted.len() == before {
            return tainted;
        }
    }
}

/// Checks that each tainted node passes the running value on, once, and that all combine in the same way.
fn accumulation(
    flow: &Dataflow,
    nodes: &[NodeId],
    tainted: &FxHashSet<NodeId>,
    current: NodeId,
    update: NodeId,
) -> Option<Recurrence> {
    let body = &flow.nest.body;
    if steers(flow, tainted) {
        return None;
    }
    let (mut combiner, mut overwritten): (Option<Combiner>, bool) = (None, false);
    let is_tainted = |node: &NodeId| tainted.contains(node);
    for &node in nodes.iter().filter(|&node| is_tainted(node) && *node != current) {
        let source = &body[node];
        let running: Vec<usize> =
            (0..source.operands.len()).filter(|&index| is_tainted(&source.operands[index])).collect();
        // A floating operand may hide the running value, as the closed form of an inner loop's sum does.
        let floating = source.operands.iter().copied().filter(|&operand| flow.floats(operand));
        if flow.anchors(floating.chain(source.site.guard)).iter().any(is_tainted) {
            return None;
        }
        let here = match (&source.op, &running[..]) {
            (Op::Write(id), _) if node == update || body.variables[*id].carrier != body[update].site.parent? => {
                running.first()?;
                continue;
            }
            (Op::Read(id), _) => {
                body.variables[*id].writes().all(|write| is_tainted(&write)).then_some(())?;
                continue;
            }
            (Op::Store { .. }, [1]) if node == update => continue,
            (Op::Select, [1, 2]) => continue,
            (Op::Select, [1] | [2]) => {
                overwritten = true;
                continue;
            }
            (Op::Select, [0, _]) => extreme(flow, source.operands[0], source.operands[1], source.operands[2])?,
            (Op::Compare(..) | Op::Float { op: FloatOp::Less | FloatOp::Greater, .. }, [_])
                if only_selects(flow, nodes, node) =>
            {
                continue;
            }
            (Op::Int(IntOp::Sub, _), [0]) => Combiner::Int(IntOp::Add),
            (
                &Op::Int(
                    op
                    @ (IntOp::Add | IntOp::Mul | IntOp::And | IntOp::Or | IntOp::Xor | IntOp::Min(_) | IntOp::Max(_)),
                    _,
                ),
                [_],
            ) => Combiner::Int(op),
            (&Op::Float { op: FloatOp::Sub, reassociable }, [0])
            | (&Op::Float { op: FloatOp::MulAdd, reassociable }, [2]) => {
                Combiner::Float { op: FloatOp::Add, reassociable }
            }
            (
                &Op::Float { op: op @ (FloatOp::Add | FloatOp::Mul | FloatOp::Min | FloatOp::Max), reassociable },
                [_],
            ) => Combiner::Float { op, reassociable },
            _ => return None,
        };
        combiner = Some(combiner.map_or(Some(here), |earlier| earlier.merge(here))?);
    }
    match (combiner, overwritten) {
        (Some(combiner), false) => Some(Recurrence::Reduction(combiner)),
        (None, _) => Some(Recurrence::Overwritten),
        (Some(_), true) => None,
    }
}

impl Combiner {
    /// The combiner that stands for both, if they are the same operation.
    pub fn merge(self, other: Self) -> Option<Self> {
        match (self, other) {
            (Self::Float { op, reassociable: a }, Self::Float { op: same, reassociable: b }) if op == same => {
                Some(Self::Float { op, reassociable: a && b })
            }
            _ => (self == other).then_some(self),
        }
    }

    /// Whether partial results may be combined in another order.
    pub fn may_reorder(self) -> bool {
        !matches!(self, Self::Float { reassociable: false, .. })
    }
}

/// Whether a comparison is used only as the condition of selects.
fn only_selects(flow: &Dataflow, nodes: &[NodeId], compare: NodeId) -> bool {
    let body = &flow.nest.body;
    let mut users = nodes.iter().filter(|&&node| flow.inputs(node).contains(&compare));
    users.all(|&user| body[user].op == Op::Select && body[user].operands[0] == compare)
}

/// The minimum or maximum that `a < b ? a : b` and its like compute. With floating point, the order decides between
/// zeros and NaNs.
fn extreme(flow: &Dataflow, condition: NodeId, then: NodeId, otherwise: NodeId) -> Option<Combiner> {
    let test = &flow.nest.body[condition];
    let (relation, sign) = match test.op {
        Op::Compare(relation, sign) => (relation, Some(sign.unwrap_or(Sign::Signed))),
        Op::Float { op: FloatOp::Less, .. } => (Relation::Less, None),
        Op::Float { op: FloatOp::Greater, .. } => (Relation::Greater, None),
        _ => return None,
    };
    let relation = match test.operands[..] {
        [a, b] if (a, b) == (then, otherwise) => relation,
        [a, b] if (b, a) == (then, otherwise) => relation.swapped(),
        _ => return None,
    };
    let (int, op): (fn(Sign) -> IntOp, _) = match relation {
        Relation::Less | Relation::LessOrEqual => (IntOp::Min, FloatOp::Min),
        Relation::Greater | Relation::GreaterOrEqual => (IntOp::Max, FloatOp::Max),
        Relation::Equal | Relation::NotEqual => return None,
    };
    Some(sign.map_or(Combiner::Float { op, reassociable: false }, |sign| Combiner::Int(int(sign))))
}
