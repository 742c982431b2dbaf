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

use super::combine::is_idempotent;
use crate::llvm::emit::Emitter;
use crate::llvm::emit::cells::Cell;

use crate::llvm::emit::slots::Owner;
use crate::llvm::ir::{Ty, Val};
use crate::model::{NodeId, Sign, VariableId};
use crate::plan::team::{Outcome, Spread, Team};
use crate::plan::{For, Work};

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
}
