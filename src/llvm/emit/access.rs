//! Emits loads and stores from their polynomials: as scalars, contiguous vectors, or one lane at a time.

use super::slots::LINE;
use super::{Emitter, Point};
use crate::llvm::ir::Val;
use crate::model::{AccessId, NodeId, Op, Poly, Type};
use crate::plan::Prefetches;

/// Where the lanes of an access are.
enum Addresses {
    /// One address, for a scalar or for all lanes.
    Single(Val),
    /// Neighbouring elements from `lowest`, whose order is that of the lanes unless `reversed`.
    Contiguous {
        lowest: Val,
        reversed: bool,
    },
    /// One scalar address for each lane.
    Each(Vec<Val>),
    Vector(Val),
}

impl Emitter<'_> {
    /// `base + offset`. The terms of outer loops are added first, so that those sums can be hoisted.
    pub(super) fn pointer(&mut self, base: NodeId, offset: &Poly) -> Val {
        let mut address = self.value(base);
        for part in self.by_depth(offset) {
            address = self.ir.offset(address, self.poly(&part, self.nest.pointer_bits));
        }
        address
    }

    fn addresses(&mut self, id: AccessId) -> Addresses {
        let (ir, nest) = (self.ir, self.nest);
        let access = &nest.accesses[id];
        let base = nest.arrays[access.array].base;
        let Some(lanes) = self.lanes else { return Addresses::Single(self.pointer(base, &access.offset)) };
        let (counter, bits) = (nest.bounds[&lanes.along].counter, nest.pointer_bits);
        if let Some(stride) = access.offset.coefficient(counter) {
            let rest = access.offset.substitute(counter, &Poly::ZERO);
            let (origin, step) = (self.pointer(base, &rest.without_constant()), self.poly(&stride, bits));
            if origin.ty().lanes().is_none() && step.ty().lanes().is_none() {
                let first = ir.offset(origin, ir.multiply(step, self.counters[&counter]));
                let at = |lane: u32| ir.offset(first, ir.plus(ir.times(step, lane.into()), rest.constant_term()));
                return match stride.as_constant() {
                    Some(0) => Addresses::Single(at(0)),
                    Some(bytes) if Some(bytes.abs()) == access.bytes.as_constant() => Addresses::Contiguous {
                        lowest: at(if bytes < 0 { lanes.count - 1 } else { 0 }),
                        reversed: bytes < 0,
                    },
                    _ => Addresses::Each((0..lanes.count).map(at).collect()),
                };
            }
        }
        Addresses::Vector(ir.splat(self.pointer(base, &access.offset), Some(lanes.count)))
    }

    /// Whether the access is masked, or would be if LLVM vectorized its loop.
    fn may_be_masked(&self, node: NodeId, mask: Option<Val>) -> bool {
        mask.is_some() || self.nest.body[node].site.guard.is_some()
    }

    /// Under a mask, the first lane may be one that does not run, and is then only a whole number of elements away
    /// from an aligned one.
    fn alignment(&self, node: NodeId, mask: Option<Val>) -> u32 {
        let own = self.original(node).alignment();
        match self.nest.body[node].op {
            Op::Load { bytes } | Op::Store { bytes } if self.may_be_masked(node, mask) => {
                own.min(1 << bytes.trailing_zeros())
            }
            _ => own,
        }
    }

    pub(super) fn load(&mut self, node: NodeId, mask: Option<Val>) -> Val {
        let (nest, value) = (self.nest, self.load_lanes(node, mask));
        // LLVM 22's InstCombine turns `select(m, masked.load(p, m), x)` into one load at the place of the select, even
        // past a store to `p`. A freeze hides the pattern, also where the vectorizer will make the masked load.
        let own = nest.accesses[self.flow.accesses(node)[0]].array;
        let overwritten = |array| array == own || nest.may_overlap(array, own);
        let at_risk = self.may_be_masked(node, mask.filter(|_| value.ty().lanes().is_some()))
            && matches!(nest.body[node].ty, Type::Int(_) | Type::Float(_) | Type::Pointer)
            && nest.accesses.values().any(|access| access.is_write() && overwritten(access.array));
        let value = if at_risk { self.ir.freeze(value) } else { value };
        if self.is_in_jammed_rows(node) {
            self.ir.intrinsic("llvm.arithmetic.fence", value.ty(), &[value])
        } else {
            value
        }
    }

    /// Whether the load is a scalar, whose copies for the iterations of an unrolled strip lie in different rows. The
    /// SLP vectorizer would join them into a gather, which is slower than they are, but does not look through a fence.
    /// Nor does the loop vectorizer, so there must be no strip that is left to it. Skewed sweeps, which write
    /// their rows, are faster without fences.
    fn is_in_jammed_rows(&self, node: NodeId) -> bool {
        let (nest, access) = (self.nest, &self.nest.accesses[self.flow.accesses(node)[0]]);
        let is_far = |stride: Poly| stride.as_constant().is_none_or(|stride| stride.abs() >= LINE.into());
        let crosses_rows =
            |point: &Point| access.offset.coefficient(nest.bounds[&point.of].counter).is_some_and(is_far);
        self.lanes.is_none()
            && matches!(nest.body[node].ty, Type::Float(32 | 64))
            && self.points.iter().all(|point| point.index.as_integer().is_some())
            && self.points.iter().any(crosses_rows)
            && nest.accesses_to(access.array).all(|id| !nest.accesses[id].is_write())
            && !self.is_hexagon()
    }

    fn load_lanes(&mut self, node: NodeId, mask: Option<Val>) -> Val {
        let addresses = self.addresses(self.flow.accesses(node)[0]);
        let (ir, ty, lanes) = (self.ir, self.type_of(node), self.lanes.map(|lanes| lanes.count));
        let load = |address, lanes, mask| {
            let value = ir.load(ty.widened(lanes), address, self.alignment(node, mask), mask);
            self.annotate(value, node);
            value
        };
        match (addresses, mask) {
            (Addresses::Single(address), _) if mask == self.lanes.and_then(|lanes| lanes.mask) => {
                load(address, None, None)
            }
            (Addresses::Single(address), _) => load(ir.splat(address, lanes), lanes, mask),
            (Addresses::Contiguous { lowest, reversed: false }, _) => load(lowest, lanes, mask),
            (Addresses::Contiguous { lowest, .. }, _) => {
                ir.reverse(load(lowest, lanes, mask.map(|mask| ir.reverse(mask))))
            }
            (Addresses::Each(each), None) => {
                ir.vector(&each.into_iter().map(|address| load(address, None, None)).collect::<Vec<_>>())
            }
            (Addresses::Each(each), _) => load(ir.vector(&each), lanes, mask),
            (Addresses::Vector(addresses), _) => load(addresses, lanes, mask),
        }
    }

    /// Only the last unrolled iteration prefetches: LLVM merges no equal masked loads across a prefetch.
    pub(super) fn prefetch(&mut self, prefetches: &Prefetches) {
        let mut points = self.points.iter().filter(|point| self.lanes.is_none_or(|lanes| lanes.along != point.of));
        if points.any(|point| point.index.as_integer().is_some_and(|index| index + 1 < point.strip.size.into())) {
            return;
        }
        let ir = self.ir;
        let [read, nearest_cache, data] = [0, 3, 1].map(|flag| ir.int(32).integer(flag));
        // Under a mask with no lane left, the original would not have looked at the sizes.
        let wanted = ir.freeze(self.cond(&prefetches.when));
        self.when(wanted, |emitter| {
            for (access, distance) in &prefetches.lines {
                if let Addresses::Single(first) | Addresses::Contiguous { lowest: first, .. } =
                    emitter.addresses(*access)
                {
                    let line = ir.offset(first, emitter.poly(distance, emitter.nest.pointer_bits));
                    ir.intrinsic("llvm.prefetch", ir.void(), &[line, read, nearest_cache, data]);
                }
            }
        });
    }

    /// Lanes that store to one address do so in their order.
    pub(super) fn store(&mut self, node: NodeId, mask: Option<Val>) {
        let value = self.value(self.nest.body[node].operands[1]);
        let addresses = self.addresses(self.flow.accesses(node)[0]);
        let (ir, lanes) = (self.ir, self.lanes.map(|lanes| lanes.count));
        let store =
            |value, address, mask| self.annotate(ir.store(value, address, self.alignment(node, mask), mask), node);
        let all = || ir.splat(value, lanes);
        match (addresses, mask) {
            (Addresses::Single(address), None) => {
                store(lanes.map_or(value, |lanes| ir.lane(value, lanes - 1)), address, None)
            }
            (Addresses::Single(address), _) => store(all(), ir.splat(address, lanes), mask),
            (Addresses::Contiguous { lowest, reversed: false }, _) => store(all(), lowest, mask),
            (Addresses::Contiguous { lowest, .. }, _) => {
                store(ir.reverse(all()), lowest, mask.map(|mask| ir.reverse(mask)))
            }
            (Addresses::Each(each), None) => {
                (0..).zip(each).for_each(|(lane, address)| store(ir.lane(value, lane), address, None))
            }
            (Addresses::Each(each), _) => store(all(), ir.vector(&each), mask),
            (Addresses::Vector(addresses), _) => store(all(), addresses, mask),
        }
    }

    /// A `memset` or `memcpy`, whose destination is its last access.
    pub(super) fn bulk(&mut self, node: NodeId) {
        let (nest, flow) = (self.nest, self.flow);
        let accesses = flow.accesses(node).iter().rev().map(|&id| &nest.accesses[id]);
        let mut operands: Vec<Val> =
            accesses.map(|access| self.pointer(nest.arrays[access.array].base, &access.offset)).collect();
        operands.extend(flow.value_operands(node).iter().map(|&operand| self.value(operand)));
        self.annotate(self.ir.copy(self.original(node), &operands, None), node);
    }
}
