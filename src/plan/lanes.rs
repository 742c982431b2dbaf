//! How values and addresses differ between neighbouring iterations of a loop, when those run side by side.

use rustc_hash::FxHashSet;

use super::Dataflow;
use crate::model::{AccessId, LoopId, NodeId, Op, Poly, SymbolKind, Type};

/// The addresses of an access in neighbouring iterations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Walk {
    Still,
    /// One element after the other, forwards or backwards.
    Unit,
    /// Evenly spaced, by this many bytes if that is a constant.
    Strided(Option<i128>),
    Irregular,
}

pub(crate) struct Lanes<'f> {
    pub flow: &'f Dataflow<'f>,
    pub along: LoopId,
    varying: FxHashSet<NodeId>,
}

impl<'f> Lanes<'f> {
    pub fn new(flow: &'f Dataflow<'f>, along: LoopId) -> Self {
        let nest = flow.nest;
        let mut lanes = Self { flow, along, varying: FxHashSet::default() };
        for node in nest.body.nodes_in(Some(along)) {
            let varies = match nest.closed.get(&node) {
                Some(form) => lanes.moves(&form.poly) || form.base.is_some_and(|base| lanes.varies(base)),
                None if nest.body[node].op == Op::Holds => {
                    nest.conds[&node].atoms().into_iter().any(|atom| lanes.moves(atom))
                }
                None => {
                    let guard = nest.body[node].site.guard.filter(|_| !nest.body.is_speculatable(node));
                    matches!(nest.body[node].op, Op::Read(_))
                        || flow.accesses(node).iter().any(|&access| lanes.moves(&nest.address(access)))
                        || flow.value_operands(node).iter().chain(&guard).any(|&operand| lanes.varies(operand))
                }
            };
            lanes.varying.extend(varies.then_some(node));
        }
        lanes
    }

    /// Whether the node's value may differ between lanes.
    pub fn varies(&self, node: NodeId) -> bool {
        self.varying.contains(&node)
    }

    pub fn moves(&self, poly: &Poly) -> bool {
        let symbols = &self.flow.nest.symbols;
        symbols.leaves(poly).into_iter().any(|leaf| match *symbols.kind(leaf) {
            SymbolKind::Counter(id) => id == self.along,
            SymbolKind::Value(node, _) => self.varies(node),
            _ => false,
        })
    }

    /// Whether the node runs in only some of the lanes.
    pub fn is_masked(&self, node: NodeId) -> bool {
        self.flow.nest.body[node].site.guard.is_some_and(|guard| self.varies(guard))
    }

    /// The bytes from one lane's address to the next, if they are the same throughout.
    pub fn stride(&self, access: AccessId) -> Option<Poly> {
        let nest = self.flow.nest;
        let (address, counter) = (nest.address(access), nest.bounds[&self.along].counter);
        address
            .coefficient(counter)
            .filter(|stride| !self.moves(stride) && !self.moves(&address.substitute(counter, &Poly::ZERO)))
    }

    pub fn walk(&self, access: AccessId) -> Walk {
        let nest = self.flow.nest;
        let Some(stride) = self.stride(access) else { return Walk::Irregular };
        match stride.as_constant() {
            Some(0) => Walk::Still,
            Some(bytes) if Some(bytes.abs()) == nest.accesses[access].bytes.as_constant() => Walk::Unit,
            other => Walk::Strided(other),
        }
    }
}

/// Whether the node has a vector form.
pub(crate) fn widens(flow: &Dataflow, node: NodeId) -> bool {
    let body = &flow.nest.body;
    // A vector of other integers is not laid out as an array of them, which a slot is.
    let packs = |ty| match ty {
        Type::Int(bits) => bits.is_power_of_two() && (bits >= 8 || flow.accesses(node).is_empty() && bits == 1),
        Type::Float(_) | Type::Pointer => true,
        Type::Void | Type::Other => false,
    };
    !matches!(body[node].op, Op::Pure { widens: false, .. } | Op::Fill | Op::Copy | Op::Call)
        && packs(body.value_type(node))
        && flow.value_operands(node).iter().all(|&operand| packs(body[operand].ty))
}
