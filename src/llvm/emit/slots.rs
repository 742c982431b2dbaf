//! The storage map: stack slots for variables, and for values that one run computes and another uses.
//!
//! A slot has one dimension for each strip that encloses the value's own loop level. Those of full strips have
//! constant subscripts, and end up in registers. A loop that is marked parallel has its variables in no
//! strip, so they are no dependence through memory by the time that the vectorizer sees it.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Emitter;
use super::builder::Predicate;
use super::cells::Cell;
use crate::llvm::ir::{Ty, Val};
use crate::model::{LoopId, NodeId, Op, Sign, VariableId};
use crate::plan::{Dataflow, For, Kind, Plan, Step};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Owner {
    Node(NodeId),
    Variable(VariableId),
}

/// A slot with this many elements stays in memory.
const LARGE: u32 = 128;
/// It starts on a cache line, so that no vector in it lies across two.
pub(super) const LINE: u32 = 64;

#[derive(Default)]
pub struct Slots {
    /// By their owner and the sizes of their dimensions.
    all: FxHashMap<(Owner, Vec<(LoopId, u32)>), Val>,
    large: Vec<Val>,
    /// Within a loop over vectors: for each of its variables, a vector whose last lane has the value in the slot.
    vectors: FxHashMap<VariableId, Cell>,
}

impl Slots {
    /// Those whose lifetime is worth marking, so that the nests of a function can share their stack space.
    pub fn large(&self) -> impl Iterator<Item = Val> {
        self.large.iter().copied()
    }
}

/// The current element of a slot, or one element for each lane.
struct Place {
    address: Val,
    ty: Ty,
    alignment: u32,
    lanes: Option<u32>,
}

/// The nodes whose values are needed outside the run that computes them.
pub fn crossing(plan: &Plan, flow: &Dataflow) -> FxHashSet<NodeId> {
    let body = &plan.nest.body;
    let results = body.continuation.iter().flat_map(|after| &after.results).map(|result| result.1);
    let mut crossing: FxHashSet<NodeId> = flow.anchors(results).into_iter().collect();
    crossing.extend(body.loops_in(None).into_iter().flat_map(|id| flow.control(id)));
    crossing.extend(plan.launch.iter().flat_map(|launch| launch.uses(flow)));
    Step::for_each_run(&plan.steps, &mut |_, run| {
        let mut defined = FxHashSet::default();
        for &node in &run.nodes {
            crossing.extend(flow.inputs(node).iter().filter(|input| !defined.contains(*input)));
            // In lanes, a variable's read looks ahead to the value that will be written.
            if let Op::Read(variable) = body[node].op {
                let next = flow.inputs(body.variables[variable].update);
                crossing.extend(next.iter().filter(|input| !run.nodes.contains(input)));
            }
            defined.insert(node);
        }
    });
    crossing
}

impl Emitter<'_> {
    /// The place of something that has one value in each iteration of `level` and the loops around it.
    fn place(&mut self, owner: Owner, level: Option<LoopId>, ty: Ty) -> Place {
        let (ir, body) = (self.ir, &self.nest.body);
        let points = self.points.iter().filter(|point| body.encloses(point.of, level));
        let points = points.sorted_by_key(|point| (point.strip.contiguous, point.of)).collect_vec();
        // Vectors of booleans are packed in memory, and arrays of them are not.
        let ty = if ty.bits() == Some(1) && !points.is_empty() { ir.int(8) } else { ty };
        let sizes = points.iter().map(|point| (point.of, point.strip.size)).collect_vec();
        let length = sizes.iter().map(|size| size.1).product();
        let slot = *self.slots.all.entry((owner, sizes)).or_insert_with(|| {
            let slot = ir.slot(if length == 1 { ty } else { ty.array(length) });
            if length >= LARGE {
                // SAFETY: the slot is an alloca.
                unsafe { llvm_sys::core::LLVMSetAlignment(slot.0, LINE) };
                self.slots.large.push(slot);
            }
            slot
        });
        let index = points
            .iter()
            .map(|point| (point.index, point.strip.size))
            .reduce(|(outer, _), (inner, size)| (ir.add(ir.times(outer, size.into()), inner), size));
        let lanes = self.lanes.filter(|lanes| body.encloses(lanes.along, level)).map(|lanes| lanes.count);
        Place {
            address: index.map_or(slot, |(index, _)| ir.element(ty, slot, index)),
            ty,
            alignment: ir.alignment(ty),
            lanes,
        }
    }

    pub(super) fn get(&mut self, owner: Owner, level: Option<LoopId>, ty: Ty) -> Val {
        let place = self.place(owner, level, ty);
        let value = self.ir.load(place.ty.widened(place.lanes), place.address, place.alignment, None);
        self.add_to_groups(value);
        // Not a truncation: InstCombine would make that a cast to a long vector of booleans, which x86 cannot select.
        if place.ty == ty { value } else { self.ir.compare(Predicate::LLVMIntNE, value, value.ty().zero()) }
    }

    pub(super) fn put(&mut self, owner: Owner, level: Option<LoopId>, value: Val) {
        let ty = if self.lanes.is_some() { value.ty().scalar() } else { value.ty() };
        let place = self.place(owner, level, ty);
        let value = if place.ty == ty { value } else { self.ir.resize(value, 8, Sign::Unsigned) };
        self.add_to_groups(self.ir.store(self.ir.splat(value, place.lanes), place.address, place.alignment, None));
    }

    pub(super) fn spill(&mut self, node: NodeId, value: Val) {
        self.put(Owner::Node(node), self.nest.body[node].site.parent, value);
    }

    pub(super) fn reload(&mut self, node: NodeId) -> Val {
        self.get(Owner::Node(node), self.nest.body[node].site.parent, self.type_of(node))
    }

    /// The number of lanes, if they are iterations of the loop that carries the variable.
    fn carried_across_lanes(&self, variable: VariableId) -> Option<u32> {
        self.lanes.filter(|lanes| lanes.along == self.nest.body.variables[variable].carrier).map(|lanes| lanes.count)
    }

    fn level_of(&self, variable: VariableId) -> Option<LoopId> {
        self.nest.body.parent(self.nest.body.variables[variable].carrier)
    }

    /// Emits a loop. If its iterations are vectors, each hands its variables to the next in whole vectors, which
    /// saves taking out the last lane and putting it back.
    pub(super) fn carrying_vectors(&mut self, each: &For, emit: impl FnOnce(&mut Self)) {
        let counts = each.body.iter().map(|step| match step {
            Step::For(inner) if inner.kind == Kind::Lanes && inner.of == each.of => Some(inner.strip.as_ref()?.size),
            _ => None,
        });
        let Ok(Some(count)) = counts.dedup().exactly_one() else { return emit(self) };
        let (ir, body) = (self.ir, &self.nest.body);
        Step::for_each_run(&each.body, &mut |_, run| {
            for &node in &run.nodes {
                if let Op::Read(variable) = body[node].op
                    && body.variables[variable].carrier == each.of
                {
                    let first = self.get(Owner::Variable(variable), self.level_of(variable), self.type_of(node));
                    self.slots.vectors.insert(variable, ir.cell(ir.splat(first, Some(count))));
                }
            }
        });
        emit(self);
        self.slots.vectors.clear();
    }

    pub(super) fn read_variable(&mut self, node: NodeId, variable: VariableId) -> Val {
        let (ir, body) = (self.ir, &self.nest.body);
        let stored = match self.slots.vectors.get(&variable) {
            Some(&vector) => ir.get(vector),
            None => self.get(Owner::Variable(variable), self.level_of(variable), self.type_of(node)),
        };
        let Some(lanes) = self.carried_across_lanes(variable) else { return stored };
        // Each lane sees what the lane before it writes, which the schedule has computed by now.
        let next = self.value(body.written(body.variables[variable].update));
        ir.shuffle(ir.splat(stored, Some(lanes)), ir.splat(next, Some(lanes)), lanes - 1..2 * lanes - 1)
    }

    pub(super) fn write_variable(&mut self, node: NodeId, variable: VariableId) {
        let value = self.value(self.nest.body.written(node));
        if let Some(&vector) = self.slots.vectors.get(&variable) {
            self.ir.set(vector, self.ir.splat(value, vector.ty.lanes()));
        }
        let value = self.carried_across_lanes(variable).map_or(value, |lanes| self.ir.lane(value, lanes - 1));
        self.put(Owner::Variable(variable), self.level_of(variable), value);
    }
}
