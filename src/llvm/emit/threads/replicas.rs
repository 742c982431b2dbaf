//! The storage of threads: copies of arrays, their @ arrays, and the finalization Φ that merges them.
//!
//! ```text
//! x[f[i]] = v;      copy[t][f[i]] = v;  at[t][f[i]] = chunk + 1;
//!                   afterwards, for each e:  x[e] = copy[t][e]  for the t with the highest at[t][e], if that is not 0
//! ```
//!
//! An extent may be wider than what the loop touches, and then includes addresses that do not exist. So the array
//! itself is read and written only at elements that the loop has used.

use crate::llvm::emit::Emitter;
use crate::llvm::emit::builder::Opcode;
use crate::llvm::emit::cells::Cell;
use crate::llvm::ir::{Bb, Val};
use crate::model::{AccessId, NodeId, Op, Poly, Sign, Type};
use crate::plan::team::{Launch, Merge, Replica};
use crate::plan::{Combiner, Work};

/// A copy has the alignment of its array up to this, and shares no pair of cache lines with another.
const ALIGNMENT: i128 = 128;
const STAMP_BITS: u32 = 16;
/// Floating-point sums need one copy for each chunk, since their order must not depend on the threads.
const REPLICATED_CHUNKS: i128 = 16;

/// The memory for all copies of one replica.
#[derive(Clone, Copy)]
pub struct Block<'p> {
    replica: &'p Replica,
    allocation: Val,
    /// The extent's offset from the array's base, and its length.
    low: Val,
    length: Val,
    /// Where the first copy and its @ array begin, and the distance to the next.
    values: Val,
    stamps: Val,
    stride: Val,
}

/// The copy that a chunk uses.
#[derive(Clone, Copy)]
pub struct View<'p> {
    block: Block<'p>,
    values: Val,
    stamps: Cell,
    stamp: Val,
}

impl<'p> View<'p> {
    pub fn replica(&self) -> &'p Replica {
        self.block.replica
    }
}

fn granule(replica: &Replica) -> i128 {
    let Merge::LastWriter { granule, .. } = replica.merge else { unreachable!("only an @ array has a granule") };
    granule.into()
}

fn is_per_chunk(replica: &Replica) -> bool {
    matches!(replica.merge, Merge::Combine(Combiner::Float { .. }, _))
}

impl<'p> Emitter<'p> {
    pub(super) fn most_replicated_chunks(&self) -> Option<i128> {
        self.launch_plan().replicas.iter().any(is_per_chunk).then_some(REPLICATED_CHUNKS)
    }

    /// Goes to `fallback` if the copies would cost more than threads gain, or if there is no memory for them.
    pub(super) fn allocate_replicas(&mut self, launch: &'p Launch, fallback: Bb) {
        if launch.replicas.is_empty() {
            return;
        }
        let ir = self.ir;
        let extents: Vec<_> = launch.replicas.iter().map(|replica| self.extent(&replica.extent, fallback)).collect();
        let mut spare = self.work(&launch.work);
        for (replica, &[_, length]) in launch.replicas.iter().zip(&extents) {
            let bytes = ir.least(ir.resize(length, 64, Sign::Unsigned), ir.int(64).integer(Work::MOST));
            let per_byte = match replica.merge {
                Merge::Discard | Merge::LastChunk => 1,
                _ if is_per_chunk(replica) => REPLICATED_CHUNKS * Work::PER_REPLICATED_BYTE,
                _ => Work::PER_REPLICATED_BYTE,
            };
            spare = ir.subtract(spare, ir.times(bytes, per_byte));
        }
        self.pass_if(ir.at_least(spare, Work::WORTH_A_TEAM), fallback);

        let blocks = launch.replicas.iter().zip(extents).map(|(replica, extent)| self.allocate(replica, extent));
        self.threads.blocks = blocks.collect();
        let missing = self.threads.blocks.iter().map(|block| ir.is_zero(block.allocation));
        let failed = ir.block(c"arrayssa.no.memory");
        self.pass_if(ir.not(missing.reduce(|a, b| ir.either(a, b)).expect("there is a replica")), failed);
        let next = ir.current();
        ir.enter(failed);
        self.free_replicas();
        ir.jump(fallback);
        ir.enter(next);
    }

    fn allocate(&mut self, replica: &'p Replica, [start, length]: [Val; 2]) -> Block<'p> {
        let (ir, bits) = (self.ir, self.nest.pointer_bits);
        let within_line = |address| ir.binary(Opcode::LLVMAnd, address, address.ty().integer(ALIGNMENT - 1));
        let padded = |bytes| ir.subtract(ir.plus(bytes, 2 * ALIGNMENT), within_line(bytes));
        let stamps = self.stamp_bytes(replica, length);
        let stride = ir.add(padded(length), padded(stamps));
        let copies = if is_per_chunk(replica) { self.word(REPLICATED_CHUNKS) } else { self.available() };
        let [bytes, overflowed] = ir.with_overflow("llvm.umul.with.overflow", ir.plus(stride, ALIGNMENT), copies);
        let allocation = ir.keeping_errno(|| ir.allocate(ir.select(overflowed, self.word(-1), bytes)));
        let skipped = within_line(ir.subtract(self.word(0), ir.pointer_to_int(allocation, bits)));
        let first = ir.offset(allocation, skipped);
        let low = ir.subtract(start, self.poly(&self.nest.arrays[replica.array].address, bits));
        let (values, stamps) = (ir.offset(first, within_line(start)), ir.offset(first, padded(length)));
        Block { replica, allocation, low, length, values, stamps, stride }
    }

    fn stamp_bytes(&self, replica: &Replica, length: Val) -> Val {
        match replica.merge {
            Merge::LastWriter { granule, .. } => {
                self.ir.times(self.ir.over(length, granule.into()), (STAMP_BITS / 8).into())
            }
            _ => self.word(0),
        }
    }

    pub(in crate::llvm::emit) fn free_replicas(&self) {
        for block in &self.threads.blocks {
            self.ir.keeping_errno(|| self.ir.call(c"free", &[block.allocation]));
        }
    }

    /// The values and the @ array of one copy.
    fn copy_of(&self, block: Block, index: Val) -> (Val, Cell) {
        let (ir, distance) = (self.ir, self.ir.multiply(index, block.stride));
        (ir.offset(block.values, distance), Cell { address: ir.offset(block.stamps, distance), ty: ir.int(STAMP_BITS) })
    }

    /// The start of the extent in the array itself.
    fn original_of(&mut self, block: Block) -> Val {
        self.ir.offset(self.value(self.nest.arrays[block.replica.array].base), block.low)
    }

    /// Prepares the copies with the given index, of those replicas that have one for each chunk or of the others.
    pub(super) fn clear_replicas(&mut self, replicas: &[usize], index: Val, per_chunk: bool) {
        let ir = self.ir;
        for &replica in replicas {
            let block = self.threads.blocks[replica];
            match block.replica.merge {
                _ if is_per_chunk(block.replica) != per_chunk => {}
                Merge::Discard | Merge::LastChunk => {}
                Merge::LastWriter { .. } => {
                    let (values, stamps) = self.copy_of(block, index);
                    ir.fill(stamps.address, self.stamp_bytes(block.replica, block.length));
                    if block.replica.copy_in.is_some() {
                        ir.transfer(values, self.original_of(block), block.length);
                    }
                }
                Merge::Combine(combiner, like) => {
                    let (values, ty) = (self.copy_of(block, index).0, self.type_of(like));
                    self.for_each(ir.over(block.length, self.size_of(like)), |emitter, element| {
                        ir.store(emitter.neutral(combiner, ty), ir.element(ty, values, element), 1, None);
                    });
                }
            }
        }
    }

    fn size_of(&self, load: NodeId) -> i128 {
        self.nest.accesses[self.flow.accesses(load)[0]].bytes.as_constant().expect("a load has a size")
    }

    /// Directs accesses to the copies for one of `count` chunks.
    pub(super) fn use_replicas(&mut self, replicas: &[usize], thread: Val, chunk: Val, count: Val) {
        let (ir, next) = (self.ir, self.ir.plus(chunk, 1));
        for &replica in replicas {
            let block = self.threads.blocks[replica];
            let (mut values, stamps) = self.copy_of(block, if is_per_chunk(block.replica) { chunk } else { thread });
            if let Merge::LastChunk = block.replica.merge {
                values = ir.select(ir.equal(next, count), self.original_of(block), values);
            }
            let view = View { block, values, stamps, stamp: ir.resize(next, STAMP_BITS, Sign::Unsigned) };
            self.threads.views.extend(block.replica.accesses.iter().map(|&access| (access, view)));
        }
    }

    /// Runs a load, store, fill or copy, of which some access uses a replica.
    pub(super) fn on_replica(&mut self, node: NodeId) -> Val {
        let (ir, flow, original) = (self.ir, self.flow, self.original(node));
        let mut operands: Vec<Val> = flow.accesses(node).iter().rev().map(|&id| self.redirected(id)).collect();
        operands.extend(flow.value_operands(node).iter().map(|&operand| self.value(operand)));
        let alignment = || original.alignment().min(ALIGNMENT as u32);
        let instruction = match self.nest.body[node].op {
            Op::Load { .. } => ir.load(self.type_of(node), operands[0], alignment(), None),
            Op::Store { .. } => ir.store(operands[1], operands[0], alignment(), None),
            _ => ir.copy(original, &operands, None),
        };
        self.annotate(instruction, node);
        instruction
    }

    /// The address for an access. A write is noted in the @ array, if there is one.
    fn redirected(&mut self, id: AccessId) -> Val {
        let (ir, nest, access) = (self.ir, self.nest, &self.nest.accesses[id]);
        let base = nest.arrays[access.array].base;
        let Some(&view) = self.threads.views.get(&id) else { return self.pointer(base, &access.offset) };
        let address = ir.offset(self.base_of(view), self.poly(&access.offset, nest.pointer_bits));
        match &view.replica().merge {
            Merge::LastWriter { exposed, .. } if exposed.contains(&id) => {
                let unwritten = ir.is_zero(ir.get(self.stamp_at(view, &access.offset)));
                return ir.select(unwritten, self.pointer(base, &access.offset), address);
            }
            Merge::LastWriter { .. } if access.is_write() => self.stamp(view, &access.offset, &access.bytes),
            _ => {}
        }
        address
    }

    /// What stands for the array's base in a copy.
    pub(super) fn base_of(&self, view: View) -> Val {
        self.ir.offset(view.values, self.ir.subtract(self.word(0), view.block.low))
    }

    /// The entry of the @ array for an offset from the array's base.
    fn stamp_at(&mut self, view: View, offset: &Poly) -> Cell {
        let (ir, granule) = (self.ir, granule(view.replica()));
        let before = ir.binary(Opcode::LLVMSDiv, view.block.low, self.word(-granule));
        let index = offset.divided_by(granule).expect("the plan has chosen the granule to fit");
        ir.nth(ir.nth(view.stamps, before), self.poly(&index, self.nest.pointer_bits))
    }

    /// Notes in the @ array that the current chunk writes some bytes.
    pub(super) fn stamp(&mut self, view: View, offset: &Poly, bytes: &Poly) {
        let (ir, first) = (self.ir, self.stamp_at(view, offset));
        let count = ir.over(self.poly(bytes, self.nest.pointer_bits), granule(view.replica()));
        match count.as_integer() {
            Some(1) => _ = ir.set(first, view.stamp),
            _ => self.for_each(count, |_, element| _ = ir.set(ir.nth(first, element), view.stamp)),
        }
    }

    /// Gives each array its final values, after `threads` threads have run `chunks` chunks.
    pub(super) fn merge_replicas(&mut self, threads: Val, chunks: Val) {
        let ir = self.ir;
        for block in self.threads.blocks.clone() {
            let size = match block.replica.merge {
                Merge::Discard | Merge::LastChunk => continue,
                Merge::LastWriter { granule, .. } => granule.into(),
                Merge::Combine(_, like) => self.size_of(like),
            };
            let copies = if is_per_chunk(block.replica) { chunks } else { threads };
            let (array, elements) = (self.original_of(block), ir.over(block.length, size));
            let visits = ir.resize(ir.multiply(elements, copies), 64, Sign::Unsigned);
            let forked = self.pays(ir.times(visits, Work::PER_REPLICATED_BYTE));
            let shares = self.cut([self.word(0), elements], 1, self.chunks_for(forked, true));
            self.fork(forked, |emitter, member| {
                emitter.own_chunks(shares, member, |emitter, _, range| {
                    emitter.plain_loop(range, |emitter, element| match block.replica.merge {
                        Merge::Combine(by, like) => emitter.combine_element(block, array, element, copies, by, like),
                        _ => emitter.choose_element(block, array, element, copies, size),
                    });
                });
            });
        }
    }

    /// The finalization Φ for one element.
    fn choose_element(&mut self, block: Block, array: Val, element: Val, copies: Val, size: i128) {
        let ir = self.ir;
        let (latest, owner) = (ir.cell(ir.int(STAMP_BITS).zero()), ir.cell(self.word(0)));
        self.for_each(copies, |emitter, index| {
            let stamp = ir.get(ir.nth(emitter.copy_of(block, index).1, element));
            ir.update(owner, |earlier| ir.select(ir.less(ir.get(latest), stamp), index, earlier));
            ir.update(latest, |earlier| ir.most(earlier, stamp));
        });
        self.when(ir.at_least(ir.get(latest), 1), |emitter| {
            let at = |start| ir.offset(start, ir.times(element, size));
            ir.transfer(at(array), at(emitter.copy_of(block, ir.get(owner)).0), emitter.word(size));
        });
    }

    fn combine_element(&mut self, block: Block, array: Val, element: Val, copies: Val, by: Combiner, like: NodeId) {
        let (ir, ty) = (self.ir, self.type_of(like));
        let (neutral, at) = (self.neutral(by, ty), |start| ir.element(ty, start, element));
        let total = ir.cell(neutral);
        self.for_each(copies, |emitter, index| {
            let partial = ir.load(ty, at(emitter.copy_of(block, index).0), 1, None);
            ir.update(total, |so_far| emitter.combined(by, so_far, partial));
        });
        let (Type::Int(bits) | Type::Float(bits)) = self.nest.body[like].ty else { unreachable!("it is a number") };
        let untouched = ir.equal(ir.reinterpret(ir.get(total), ir.int(bits)), ir.reinterpret(neutral, ir.int(bits)));
        self.when(ir.not(untouched), |emitter| {
            ir.store(emitter.combined(by, ir.load(ty, at(array), 1, None), ir.get(total)), at(array), 1, None);
        });
    }
}
