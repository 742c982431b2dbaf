//! The arrays that LLVM's alias analysis tells apart. All other pairs need a test.

use std::cell::LazyCell;

use itertools::Itertools;

use super::{Access, AccessId, ArrayId, Body, Memory, Nest, NodeId, Op, Reference};

impl Nest {
    /// Whether two different arrays may share a byte that the nest touches through both.
    pub fn may_overlap(&self, a: ArrayId, b: ArrayId) -> bool {
        !self.disjoint.contains(&(a.min(b), a.max(b)))
    }

    /// Asks LLVM about each pair of arrays. Only a write can make an overlap matter.
    pub(super) fn find_disjoint_arrays(&mut self, memory: &dyn Memory) {
        for array in self.arrays.values_mut() {
            if let Some(base) = self.body[array.base].origin {
                array.bytes = memory.object(base).and_then(|object| object.bytes);
                array.declared = memory.declared_strides(base);
            }
        }
        let members = self.arrays.keys().map(|array| (array, self.accesses_to(array).collect_vec())).collect_vec();
        for ((a, first), (b, second)) in members.iter().tuple_combinations() {
            // Types do not tell members apart: a store may change the type of allocated memory.
            let is_written = || first.iter().chain(second).any(|&id| self.accesses[id].is_write());
            let are_members = self.arrays[*a].base == self.arrays[*b].base;
            if !(are_members && is_written()) && self.are_disjoint(memory, first, second) {
                self.disjoint.insert((*a, *b));
            }
        }
    }

    /// Whether LLVM knows that no write in one group meets an access in the other.
    fn are_disjoint(&self, memory: &dyn Memory, first: &[AccessId], second: &[AccessId]) -> bool {
        // A callee's scopes hold for one call.
        let trust_scopes =
            LazyCell::new(|| self.body.trusts_scopes() && self.body.calls.values().all(|call| call.inputs.is_empty()));
        itertools::iproduct!(first, second).all(|(&x, &y)| {
            let [x, y] = [x, y].map(|id| &self.accesses[id]);
            let [from, to] = [x, y].map(|access| self.body.reference(access, self.arrays[access.array].base));
            !x.is_write() && !y.is_write() || from.zip(to).is_some_and(|(x, y)| memory.disjoint(x, y, *trust_scopes))
        })
    }
}

impl Body {
    /// An inlined function's `restrict` promises hold from their declaration to the next. If that lies inside the
    /// body, they say nothing about different iterations.
    pub fn trusts_scopes(&self) -> bool {
        self.nodes.values().all(|node| node.op != Op::ScopeDeclaration)
    }

    /// How LLVM knows an access through `base`.
    fn reference(&self, access: &Access, base: NodeId) -> Option<Reference> {
        Some(Reference { instruction: access.instruction?, pointer: self[base].origin })
    }
}
