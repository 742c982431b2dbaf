//! Arrays and the accesses to them.
//!
//! An *array* is all that is addressed from one base pointer, or one [member](super::members) of that.
//! An access is a range of bytes at a polynomial offset
//! from that base, so element types, struct fields and unions need no special treatment.

use cranelift_entity::entity_impl;
use itertools::Itertools;

use super::algebra::Algebra;
use super::{Cond, End, LoopId, Nest, NodeId, Op, Poly, Shape, Sign, Site, Sweep, ValueId};
use crate::sets::Interval;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ArrayId(u32);
entity_impl!(ArrayId, "array");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct AccessId(u32);
entity_impl!(AccessId, "access");

#[derive(Clone, Debug)]
pub(crate) struct Array {
    pub base: NodeId,
    /// The base's address: one symbol, which varies if the base is loaded or swapped inside the nest.
    pub address: Poly,
    pub shape: Option<Shape>,
    /// If this is a row of a matrix whose rows are known to be disjoint: the first of that matrix's arrays.
    pub matrix: Option<ArrayId>,
    /// The size of the variable that begins at the base, if there is one.
    pub bytes: Option<u64>,
    /// The strides that it is declared with. A program need not keep to them.
    pub declared: Vec<u64>,
    /// The offset from which rows are counted. A member need not begin a whole number of rows from the base.
    pub start: i128,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Mode {
    Read,
    Write,
}

#[derive(Clone, Debug)]
pub(crate) struct Access {
    pub node: NodeId,
    /// The instruction that touches the memory. For a call, it may lie in the callee.
    pub instruction: Option<ValueId>,
    pub site: Site,
    pub array: ArrayId,
    pub mode: Mode,
    /// The offset from the base, modulo the size of the address space.
    pub offset: Poly,
    pub bytes: Poly,
    /// Whether the address arithmetic promises to stay inside the array.
    pub in_bounds: bool,
    /// Whether offsets may be compared as integers. If not, the access may be anywhere in its array.
    pub comparable: bool,
    /// One subscript for each stride of the array's shape, then the offset within the innermost row.
    pub subscripts: Vec<Poly>,
}

impl Access {
    pub fn is_write(&self) -> bool {
        self.mode == Mode::Write
    }
}

impl Algebra<'_> {
    pub fn record_accesses(&mut self, node: NodeId) {
        let source = self.nest.body[node].clone();
        match source.op {
            Op::Load { bytes } => self.record(node, 0, Mode::Read, i128::from(bytes).into()),
            Op::Store { bytes } => self.record(node, 0, Mode::Write, i128::from(bytes).into()),
            Op::Fill | Op::Copy => {
                // No object has 2^63 bytes.
                let sign = if self.bits(source.operands[2]) == 64 { Sign::Signed } else { Sign::Unsigned };
                let bytes = self.value(source.operands[2], sign).expect("only unsigned 64-bit values can fail");
                if source.op == Op::Copy {
                    self.record(node, 1, Mode::Read, bytes.clone());
                }
                self.record(node, 0, Mode::Write, bytes);
            }
            Op::Call => self.record_call(node),
            _ => {}
        }
    }

    fn record(&mut self, node: NodeId, operand: usize, mode: Mode, bytes: Poly) {
        let access = self.access(node, self.nest.body[node].operands[operand], mode, bytes);
        self.nest.accesses.push(access);
    }

    /// An access by `node` to the bytes at `pointer`.
    pub fn access(&mut self, node: NodeId, pointer: NodeId, mode: Mode, bytes: Poly) -> Access {
        let form = self.form(pointer);
        let base = form.base.expect("an address is a pointer");
        let address = self.symbol(base, self.address_sign());
        let nest = &mut *self.nest;
        let known = nest.arrays.iter().find(|(_, array)| array.base == base).map(|(id, _)| id);
        let array = known.unwrap_or_else(|| {
            nest.arrays.push(Array {
                base,
                address,
                shape: None,
                matrix: None,
                bytes: None,
                declared: Vec::new(),
                start: 0,
            })
        });
        let (site, instruction) = (nest.body[node].site, nest.body[node].origin);
        let (offset, in_bounds, subscripts) = (form.poly, form.signed, Vec::new());
        Access { node, instruction, site, array, mode, offset, bytes, in_bounds, comparable: in_bounds, subscripts }
    }

    /// Makes offsets comparable where the address arithmetic itself does not promise to stay in bounds.
    ///
    /// Two instances with small offsets from a common origin are at the same address only if the offsets are equal.
    /// An access that runs in every iteration needs only small *steps*: each lands inside the same object.
    pub fn rule_out_wrapping(&mut self) {
        let small = self.nest.small();
        for array in self.nest.arrays.keys() {
            let members: Vec<AccessId> = self.nest.accesses_to(array).collect();
            let nest = &*self.nest;
            if members.iter().all(|&id| nest.accesses[id].comparable) {
                continue;
            }
            let at_start = |id: AccessId| {
                let access = &nest.accesses[id];
                nest.extreme(&access.offset, End::Low, Sweep { within: None, first_of: access.site.parent })
            };
            let starts: Vec<Option<Poly>> = members.iter().map(|&id| at_start(id)).collect();
            let written = members.iter().any(|&id| nest.accesses[id].is_write());
            let origin = starts.iter().flatten().next().cloned().unwrap_or_default();
            for (&id, start) in members.iter().zip(starts) {
                let Access { offset, site, .. } = self.nest.accesses[id].clone();
                let relative = &offset - &origin;
                let parts = match start {
                    Some(start) if site.guard.is_none() && !self.nest.depends_on_data(&offset) => {
                        let steps = offset.symbols().filter(|&s| self.nest.symbols.varies_in(s).is_some()).unique();
                        let steps = steps.map(|symbol| offset.coefficient(symbol).unwrap_or_else(|| relative.clone()));
                        steps.chain([start - &origin]).collect()
                    }
                    _ => vec![relative],
                };
                let open =
                    parts.iter().filter(|part| !self.nest.symbols.interval(part).within(Interval::new(-small, small)));
                let cond = Cond::all(open.map(|part| Cond::between(-small, part, small)));
                // Reads are compared only with writes.
                self.nest.accesses[id].comparable = cond.is_true() || written && self.assume(&cond, site);
            }
        }
    }
}

impl Nest {
    pub fn accesses_to(&self, array: ArrayId) -> impl Iterator<Item = AccessId> {
        self.accesses.iter().filter(move |(_, access)| access.array == array).map(|(id, _)| id)
    }

    pub fn accesses_in(&self, id: LoopId) -> impl Iterator<Item = AccessId> {
        self.accesses.iter().filter(move |(_, access)| self.body.encloses(id, access.site.parent)).map(|(id, _)| id)
    }

    /// The access's address, as a number modulo the size of the address space.
    pub fn address(&self, id: AccessId) -> Poly {
        &self.arrays[self.accesses[id].array].address + &self.accesses[id].offset
    }

    /// The first access that a node makes.
    pub fn access_of(&self, node: NodeId) -> Option<AccessId> {
        self.accesses.iter().find(|(_, access)| access.node == node).map(|(id, _)| id)
    }

    /// Whether the access touches the same bytes in all iterations of `root`.
    pub fn is_same_in_each_iteration(&self, id: AccessId, root: LoopId) -> bool {
        let access = &self.accesses[id];
        let is_same = |poly: &Poly| self.is_steady(poly, root);
        let inner = self.body.ancestors(access.site.parent).filter(|&inner| inner != root);
        let guards = inner.clone().map(|inner| self.body.loops[inner].site.guard).chain([access.site.guard]);
        let mut bounds = inner.map(|inner| &self.bounds[&inner]);
        guards
            .flatten()
            .flat_map(|guard| self.conds[&guard].atoms())
            .chain([&self.address(id), &access.bytes])
            .all(is_same)
            && bounds.all(|bounds| bounds.counted && bounds.ends().all(is_same))
    }
}
