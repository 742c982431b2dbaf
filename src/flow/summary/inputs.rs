//! Finds the nodes of a function that its caller can compute before the call.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{AccessId, Cond, Function, Nest, NodeId, Op, Poly};
use crate::sets::Answer;
use crate::ssa::{Conflicts, Level, Pair};

/// How many operations may lie between an input and the parameters.
const LONGEST_CHAIN: u32 = 24;

pub(super) struct Inputs<'a> {
    function: &'a Function,
    conflicts: &'a Conflicts<'a>,
    nest: &'a Nest,
    computable: FxHashMap<NodeId, bool>,
    /// Operands come before their users.
    needed: Vec<NodeId>,
    listed: FxHashSet<NodeId>,
}

impl<'a> Inputs<'a> {
    pub fn new(function: &'a Function, conflicts: &'a Conflicts<'a>) -> Self {
        let (computable, needed, listed) = Default::default();
        let mut inputs = Self { function, conflicts, nest: conflicts.nest, computable, needed, listed };
        conflicts.nest.assumptions.iter().flat_map(Cond::atoms).for_each(|atom| inputs.add_poly(atom));
        inputs
    }

    /// Adds what a region depends on. False if a caller cannot tell which array it lies in.
    pub fn add_region(&mut self, id: AccessId) -> bool {
        let (nest, access) = (self.nest, &self.nest.accesses[id]);
        let guards = nest.body.guards(access.site).flat_map(|guard| nest.conds[&guard].atoms());
        let bounds = nest.body.ancestors(access.site.parent).flat_map(|id| nest.bounds[&id].ends());
        for poly in guards.chain(bounds).chain([&access.offset, &access.bytes]) {
            self.add_poly(poly);
        }
        let base = nest.arrays[access.array].base;
        (nest.body[base].outside || matches!(nest.body[base].op, Op::Load { .. })) && self.add(base)
    }

    /// The inputs, and the positions of those that are parameters.
    pub fn finish(self) -> (Vec<NodeId>, FxHashMap<NodeId, usize>) {
        let position = |&node: &NodeId| {
            let origin = self.nest.body[node].origin?;
            Some((node, self.function.arguments.iter().position(|&argument| argument == Some(origin))?))
        };
        let arguments = self.needed.iter().filter_map(position).collect();
        (self.needed, arguments)
    }

    fn add_poly(&mut self, poly: &Poly) {
        for node in self.nest.symbols.nodes(poly).collect_vec() {
            self.add(node);
        }
    }

    fn add(&mut self, node: NodeId) -> bool {
        let computable = self.is_computable(node, LONGEST_CHAIN);
        if computable && self.listed.insert(node) {
            for used in self.uses(node) {
                self.add(used);
            }
            self.needed.push(node);
        }
        computable
    }

    fn uses(&self, node: NodeId) -> Vec<NodeId> {
        let (body, source) = (&self.nest.body, &self.nest.body[node]);
        let guard = source.site.guard.filter(|_| !body.is_speculatable(node));
        if source.outside { Vec::new() } else { source.operands.iter().copied().chain(guard).collect() }
    }

    fn is_computable(&mut self, node: NodeId, depth: u32) -> bool {
        if let Some(&known) = self.computable.get(&node) {
            return known;
        }
        let (body, source) = (&self.nest.body, &self.nest.body[node]);
        let repeatable = body.is_speculatable(node)
            || source.site.parent.is_none() && (source.op.is_pure() || self.loads_entry_value(node));
        let computable = source.outside
            || repeatable && depth > 0 && self.uses(node).into_iter().all(|used| self.is_computable(used, depth - 1));
        self.computable.insert(node, computable);
        computable
    }

    /// Whether the node is a load, outside all loops, that no earlier write can affect.
    fn loads_entry_value(&self, node: NodeId) -> bool {
        let nest = self.nest;
        let Some(sink) = nest.access_of(node) else { return false };
        let load = &nest.accesses[sink];
        let mut earlier = nest.accesses.iter().filter(|&(id, access)| id < sink && access.is_write());
        matches!(nest.body[node].op, Op::Load { .. })
            && earlier.all(|(source, store)| match store.array == load.array {
                true => self.conflicts.test(Pair { source, sink, level: Level::Within }) == Answer::No,
                false => !nest.may_overlap(store.array, load.array),
            })
    }
}
