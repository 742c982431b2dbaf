//! Emits a loop whose chunks run on threads.
//!
//! ```text
//! for (i = 0; i < n; i++)      on each thread, for each of its chunks c:
//!   s += f(i);                   t = 0;  for (i in c) t += f(i);  partial[c] = t;
//!                              for (c in order) s += partial[c];
//! ```
//!
//! Results are recorded for each chunk and merged in the chunks' order, so they do not depend on which thread ran
//! which. The same goes for `errno`.

use super::runtime::Cell;
use crate::llvm::emit::Emitter;
use crate::llvm::emit::builder::Opcode;
use crate::llvm::emit::slots::Owner;
use crate::llvm::ir::{Ty, Val};
use crate::model::{FloatOp, IntOp, NodeId, Sign, VariableId};
use crate::plan::threads::{Outcome, Spread, Team, Work};
use crate::plan::{Combiner, For};
use crate::sets::Interval;

/// The range of the number of chunks, where that must not depend on the number of threads.
const REPRODUCIBLE_CHUNKS: [i128; 2] = [8, 128];

impl<'p> Emitter<'p> {
    pub(super) fn spread(&mut self, team: &'p Team, spread: &'p Spread) {
        let (ir, limits) = (self.ir, self.limits(&spread.each));
        let work = self.work(&team.work);
        let is_divisible = ir.less(ir.plus(limits[0], spread.each.fixed_step().into()), limits[1]);
        let forked = ir.both(self.pays(work), is_divisible);
        let chunks = self.cut(limits, spread.each.fixed_step(), self.wanted_chunks(work, forked, spread.even));
        let starts: Vec<_> = spread.variables.iter().map(|&(id, outcome)| self.first_value(id, outcome)).collect();
        let records: Vec<_> = spread.variables.iter().map(|&(id, _)| self.record(self.variable_type(id))).collect();
        let errors = team.sets_errno.then(|| (self.record(ir.int(32)), ir.get(ir.errno())));
        let team_size = ir.cell(self.word(0));
        let replicas = (0..self.threads.blocks.len()).collect::<Vec<_>>();

        self.fork(forked, |emitter, member| {
            let member = emitter.place_in(team, member);
            emitter.begin_team(team);
            emitter.when(ir.is_zero(member.thread), |_| _ = ir.set(team_size, member.team));
            emitter.clear_replicas(&replicas, member.thread, false);
            emitter.own_chunks(chunks, member, |emitter, chunk, range| {
                emitter.clear_replicas(&replicas, chunk, true);
                emitter.use_replicas(&replicas, member.thread, chunk, chunks.count);
                for (&(id, _), start) in spread.variables.iter().zip(starts) {
                    start.into_iter().for_each(|start| emitter.set_variable(id, start));
                }
                emitter.load_again(&spread.each, &spread.reloaded, chunk, range[0]);
                emitter.noting_errno(errors.map(|(errors, _)| ir.nth(errors, chunk)), |emitter| {
                    emitter.chunk(spread, range);
                });
                for (&(id, _), &record) in spread.variables.iter().zip(&records) {
                    ir.set(ir.nth(record, chunk), emitter.variable(id));
                }
                emitter.threads.views.clear();
            });
        });

        if let Some((errors, before)) = errors {
            self.merge_errno(errors, chunks.count, before);
        }
        if !records.is_empty() {
            self.for_each(chunks.count, |emitter, chunk| emitter.merge_variables(spread, &records, chunk));
        }
        self.merge_replicas(ir.get(team_size), chunks.count);
    }

    fn chunk(&mut self, spread: &'p Spread, [from, to]: [Val; 2]) {
        let Some([start, length]) = spread.slice else { return self.range(&spread.each, [from, to]) };
        self.counters.extend([(start, from), (length, self.ir.subtract(to, from))]);
        self.steps(&spread.each.body);
        self.counters.retain(|symbol, _| ![start, length].contains(symbol));
    }

    fn wanted_chunks(&self, work: Val, forked: Val, even: bool) -> Val {
        let ir = self.ir;
        if !self.launch_plan().reproducible {
            return self.chunks_for(forked, even);
        }
        let [fewest, most] = REPRODUCIBLE_CHUNKS;
        let most = self.most_replicated_chunks().unwrap_or(most);
        let wanted = ir.clamp(ir.over(work, Work::WORTH_A_TEAM / fewest), 1, most);
        ir.resize(wanted, self.nest.pointer_bits, Sign::Signed)
    }

    pub(super) fn variable_type(&self, id: VariableId) -> Ty {
        let (body, variable) = (&self.nest.body, &self.nest.body.variables[id]);
        self.type_of(body.written(variable.carried.map_or(variable.update, |carried| carried.start)))
    }

    /// The value of a variable that an outermost loop carries.
    pub(super) fn variable(&mut self, id: VariableId) -> Val {
        self.get(Owner::Variable(id), None, self.variable_type(id))
    }

    pub(super) fn set_variable(&mut self, id: VariableId, value: Val) {
        self.put(Owner::Variable(id), None, value);
    }

    /// What a variable holds at the start of each chunk, if that matters.
    fn first_value(&mut self, id: VariableId, outcome: Outcome) -> Option<Val> {
        match outcome {
            Outcome::Last => None,
            Outcome::Combined(combiner) if !is_idempotent(combiner) => {
                Some(self.neutral(combiner, self.variable_type(id)))
            }
            Outcome::Combined(_) | Outcome::LastWritten(_) => Some(self.variable(id)),
        }
    }

    /// Gives the variables that save a load their values for the iteration `from`.
    pub(super) fn load_again(&mut self, each: &For, reloaded: &[(VariableId, NodeId)], chunk: Val, from: Val) {
        let (ir, body) = (self.ir, &self.nest.body);
        for &(id, load) in reloaded {
            let first = self.value(body.written(body.variables[id].carried.expect("it saves a load").start));
            self.set_variable(id, first);
            self.when(ir.at_least(chunk, 1), |emitter| {
                emitter.counters.insert(each.counter, ir.plus(from, -1));
                let value = emitter.load(load, None);
                emitter.set_variable(id, value);
            });
        }
    }

    fn merge_variables(&mut self, spread: &Spread, records: &[Cell], chunk: Val) {
        let ir = self.ir;
        let recorded = |wanted: VariableId| {
            let index = spread.variables.iter().position(|variable| variable.0 == wanted);
            ir.get(ir.nth(records[index.expect("the variable is the loop's")], chunk))
        };
        for &(id, outcome) in &spread.variables {
            let (before, own) = (self.variable(id), recorded(id));
            let merged = match outcome {
                Outcome::Last => own,
                Outcome::LastWritten(flag) => ir.select(recorded(flag), own, before),
                Outcome::Combined(combiner) => self.combined(combiner, before, own),
            };
            self.set_variable(id, merged);
        }
    }

    /// Stores in `error`, if there is one, what `body` leaves in `errno`: zero if it sets none.
    pub(super) fn noting_errno(&mut self, error: Option<Cell>, body: impl FnOnce(&mut Self)) {
        let Some(error) = error else { return body(self) };
        let (ir, errno) = (self.ir, self.ir.errno());
        ir.set(errno, errno.ty.zero());
        body(self);
        ir.set(error, ir.get(errno));
    }

    /// Sets `errno` to the last of `errors` that is not zero, or else to `before`.
    pub(super) fn merge_errno(&mut self, errors: Cell, count: Val, before: Val) {
        let (ir, latest) = (self.ir, self.ir.cell(before));
        self.for_each(count, |_, index| {
            let error = ir.get(ir.nth(errors, index));
            ir.update(latest, |earlier| ir.select(ir.is_zero(error), earlier, error));
        });
        ir.set(ir.errno(), ir.get(latest));
    }

    /// The value that changes nothing when it is combined with another.
    pub(super) fn neutral(&self, combiner: Combiner, ty: Ty) -> Val {
        let range = |sign| Interval::of_bits(ty.bits().unwrap_or(64), sign == Sign::Signed);
        match combiner {
            Combiner::Int(IntOp::Mul) => ty.integer(1),
            Combiner::Int(IntOp::And) => ty.integer(-1),
            Combiner::Int(IntOp::Min(sign)) => ty.integer(range(sign).high),
            Combiner::Int(IntOp::Max(sign)) => ty.integer(range(sign).low),
            Combiner::Int(_) => ty.zero(),
            Combiner::Float { op: FloatOp::Add, .. } => self.ir.real(ty, -0.0),
            Combiner::Float { op: FloatOp::Mul, .. } => self.ir.real(ty, 1.0),
            Combiner::Float { .. } => unreachable!("floating-point extremes start from the variable's own value"),
        }
    }

    pub(super) fn combined(&self, combiner: Combiner, left: Val, right: Val) -> Val {
        let binary = |opcode| self.ir.binary(opcode, left, right);
        let intrinsic = |name| self.ir.combine(name, left, right);
        match combiner {
            Combiner::Int(IntOp::Add) => binary(Opcode::LLVMAdd),
            Combiner::Int(IntOp::Mul) => binary(Opcode::LLVMMul),
            Combiner::Int(IntOp::And) => binary(Opcode::LLVMAnd),
            Combiner::Int(IntOp::Or) => binary(Opcode::LLVMOr),
            Combiner::Int(IntOp::Xor) => binary(Opcode::LLVMXor),
            Combiner::Int(IntOp::Min(Sign::Signed)) => intrinsic("llvm.smin"),
            Combiner::Int(IntOp::Min(Sign::Unsigned)) => intrinsic("llvm.umin"),
            Combiner::Int(IntOp::Max(Sign::Signed)) => intrinsic("llvm.smax"),
            Combiner::Int(IntOp::Max(Sign::Unsigned)) => intrinsic("llvm.umax"),
            Combiner::Float { op: FloatOp::Add, .. } => binary(Opcode::LLVMFAdd),
            Combiner::Float { op: FloatOp::Mul, .. } => binary(Opcode::LLVMFMul),
            Combiner::Float { op: FloatOp::Min, .. } => intrinsic("llvm.minnum"),
            Combiner::Float { op: FloatOp::Max, .. } => intrinsic("llvm.maxnum"),
            other => unreachable!("{other:?} is no reduction"),
        }
    }
}

/// Whether combining a value in twice does no harm.
fn is_idempotent(combiner: Combiner) -> bool {
    matches!(
        combiner,
        Combiner::Int(IntOp::And | IntOp::Or | IntOp::Min(_) | IntOp::Max(_))
            | Combiner::Float { op: FloatOp::Min | FloatOp::Max, .. }
    )
}
