//! Emits neighbouring loops that run side by side.
//!
//! Stage `s` runs on thread `s` modulo the size of the team, after that thread's earlier stages. A stage waits only
//! for earlier ones, so no team is too small. Stages of a pipeline run in strips, and publish how far they have come.

use crate::llvm::emit::Emitter;
use crate::llvm::emit::builder::Opcode;
use crate::llvm::emit::cells::Cell;
use crate::llvm::ir::Val;
use crate::model::NodeId;
use crate::plan::team::{Stage, Team};

/// A stage of a pipeline has about this many strips, of at least and at most so many iterations.
const STRIPS: i128 = 64;
const STRIP_LENGTHS: [i128; 2] = [1, 4096];

impl<'p> Emitter<'p> {
    pub(super) fn stages(&mut self, team: &'p Team, stages: &'p [Stage]) {
        let (ir, count) = (self.ir, stages.len() as u32);
        let progress = self.progress(count);
        let errors = team.sets_errno.then(|| (ir.table(ir.int(32), count), ir.get(ir.errno())));
        let outputs = stages.iter().flat_map(|stage| &stage.outputs);
        let cells: Vec<(NodeId, Cell)> = outputs.map(|&node| (node, ir.cell(self.type_of(node).poison()))).collect();
        let work = self.work(&team.work);
        self.fork(self.pays(work), |emitter, member| {
            emitter.begin_team(team);
            for (index, stage) in stages.iter().enumerate() {
                let number = emitter.word(index as i128);
                let is_mine = ir.equal(ir.binary(Opcode::LLVMURem, number, member.team), member.thread);
                emitter.when(is_mine, |emitter| {
                    let [zero, one] = [0, 1].map(|value| emitter.word(value));
                    emitter.clear_replicas(&stage.replicas, zero, false);
                    emitter.use_replicas(&stage.replicas, zero, zero, one);
                    emitter.noting_errno(errors.map(|(errors, _)| ir.nth(errors, number)), |emitter| {
                        emitter.stage(stages, index, progress);
                        emitter.steps(&stage.epilogue);
                    });
                    emitter.threads.views.clear();
                    for &(node, cell) in cells.iter().filter(|cell| stage.outputs.contains(&cell.0)) {
                        ir.set(cell, emitter.value(node));
                    }
                });
            }
        });
        if let Some((errors, before)) = errors {
            self.merge_errno(errors, self.word(count.into()), before);
        }
        cells.into_iter().for_each(|(node, cell)| self.spill(node, ir.get(cell)));
        self.merge_replicas(self.word(1), self.word(1));
    }

    fn stage(&mut self, stages: &'p [Stage], index: usize, progress: Cell) {
        let (ir, stage) = (self.ir, &stages[index]);
        let [from, to] = self.limits(&stage.each);
        self.follow(stage, progress, ir.plus(from, 1));
        self.steps(&stage.prologue);
        let is_followed = stages.iter().flat_map(|later| &later.follows).any(|follows| follows.0 == index);
        if stage.follows.is_empty() && !is_followed {
            return self.range(&stage.each, [from, to]);
        }
        let own = self.progress_of(progress, self.word(index as i128));
        let length = ir.clamp(ir.over(ir.subtract(to, from), STRIPS), STRIP_LENGTHS[0], STRIP_LENGTHS[1]);
        let start = ir.cell(from);
        let remains = || ir.less(ir.get(start), to);
        self.repeat_while(remains, |emitter| {
            let end = ir.least(ir.add(ir.get(start), length), to);
            emitter.follow(stage, progress, end);
            emitter.range(&stage.each, [ir.get(start), end]);
            ir.publish(own, end);
            ir.set(start, end);
        });
        ir.publish(own, self.word(2 * self.nest.small()));
    }

    /// Waits until a stage may run its iterations below `end`.
    fn follow(&mut self, stage: &Stage, progress: Cell, end: Val) {
        for &(earlier, lag) in &stage.follows {
            self.wait(self.progress_of(progress, self.word(earlier as i128)), self.ir.plus(end, lag));
        }
    }
}
