//! The @ array of a scalar that only some iterations overwrite: one flag, which says whether any has.
//!
//! ```text
//! if (a[i] > 0) last = i;        last = a[i] > 0 ? i : last;  written = a[i] > 0 ? true : written;
//! ```

use rustc_hash::FxHashMap;

use crate::model::{Beside, Item, Nest, NodeId, Op, Type, VariableId};
use crate::plan::Dataflow;
use crate::plan::recurrence::dependents;

/// Adds the flag for a variable whose value only passes through selects and inner loops' variables.
pub(super) fn add_flag(nest: &mut Nest, id: VariableId) -> VariableId {
    let (carrier, carried) = (nest.body.variables[id].carrier, nest.body.variables[id].carried);
    let (current, flow) = (carried.expect("the variable keeps its value").current, Dataflow::new(nest));
    let mut passing = flow.live_in(carrier);
    let tainted = dependents(&flow, &passing, current, carrier);
    passing.retain(|node| tainted.contains(node));

    let body = &mut nest.body;
    let [unwritten, written] = [0, -1].map(|value| body.add_constant(value, Type::BOOL));
    let mut mirrors: FxHashMap<NodeId, NodeId> = FxHashMap::default();
    let mut flags: FxHashMap<VariableId, VariableId> = FxHashMap::default();
    for node in passing {
        let source = body[node].clone();
        let mirror = |node: NodeId| mirrors.get(&node).copied().unwrap_or(written);
        let value = match source.op {
            Op::Select => {
                let operands = [source.operands[0], mirror(source.operands[1]), mirror(source.operands[2])];
                body.insert(Op::Select, Type::BOOL, &operands, source.site, Beside::After(Item::Node(node)))
            }
            Op::Read(variable) if body.variables[variable].last == Some(node) => body.last(flags[&variable]),
            Op::Read(variable) => {
                let start = body.written(body.variables[variable].carried.expect("it is read in its loop").start);
                let start = if variable == id { unwritten } else { mirror(start) };
                let (flag, current) = body.add_carried(body.variables[variable].carrier, start);
                flags.insert(variable, flag);
                current
            }
            Op::Write(variable) if body.variables[variable].update == node => {
                let (next, carrier) = (mirror(source.operands[0]), body.variables[variable].carrier);
                let flag = *flags.entry(variable).or_insert_with(|| body.add_variable(carrier, next));
                body.set_next(flag, next);
                continue;
            }
            _ => continue,
        };
        mirrors.insert(node, value);
    }
    flags[&id]
}
