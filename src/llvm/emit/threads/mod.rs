//! Emits the steps that run on threads.
//!
//! A team's code is emitted in place, by the same generator as everything else, and then moved into a *worker*
//! function that libomp calls on each thread. The worker has slots of its own, and gets the values that it needs
//! through one frame. It joins the end of the module, so the pass and the rest of LLVM's pipeline come to it later.

mod calls;
mod combine;
mod errno;
mod launch;
mod progress;
mod replicas;
mod runtime;
mod scan;
mod share;
mod speculation;
mod spread;
mod stages;
mod wavefront;

use std::ffi::CStr;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Emitter;
use crate::llvm::ffi;
use crate::llvm::ir::Val;
use crate::model::{AccessId, IntOp, NodeId, Op};

use crate::plan::team::{Launch, Shape, Task, Team};
use replicas::{Block, View};
use scan::Hull;

/// The attribute that marks a worker.
pub const WORKER: &CStr = c"arrayssa-worker";

#[derive(Default)]
pub struct State<'p> {
    /// The most threads that a team has.
    available: Option<Val>,
    /// The start and length of what each scan has found.
    scanned: Vec<[Val; 2]>,
    /// The memory of each replica.
    blocks: Vec<Block<'p>>,
    /// The copies that accesses use at this point.
    views: FxHashMap<AccessId, View<'p>>,
    hull: Option<Hull<'p>>,
    /// The nodes whose promises may not hold at this point.
    unpromised: FxHashSet<NodeId>,
}

/// One thread's place in its team.
#[derive(Clone, Copy)]
struct Member {
    thread: Val,
    team: Val,
}

impl<'p> Emitter<'p> {
    pub(super) fn task(&mut self, task: &'p Task) {
        let team = match task {
            Task::Team(team) => team,
            Task::Note(guard, span) => return self.guarded(*guard, |emitter| emitter.note(span)),
        };
        let outer = self.fixed.clone();
        for &input in &team.inputs {
            let value = self.value(input);
            self.fixed.insert(input, value);
        }
        match &team.shape {
            Shape::Spread(spread) => self.guarded(spread.each.guard, |emitter| emitter.spread(team, spread)),
            Shape::Wavefront(front) => self.guarded(front.rows.guard, |emitter| emitter.wavefront(team, front)),
            Shape::Stages(stages) => self.stages(team, stages),
            Shape::Speculation(speculation) => self.speculate(team, speculation),
        }
        self.fixed = outer;
        self.threads.unpromised.clear();
    }

    fn launch_plan(&self) -> &'p Launch {
        self.plan.launch.as_ref().expect("a plan with threads has a launch")
    }

    fn available(&self) -> Val {
        self.threads.available.expect("the launch has asked for it")
    }

    /// A number of the width of counters.
    fn word(&self, value: i128) -> Val {
        self.ir.int(self.nest.pointer_bits).integer(value)
    }

    /// Emits `body` for each thread of a team if `forked` is true, and for the calling thread alone otherwise.
    fn fork(&mut self, forked: Val, body: impl FnOnce(&mut Self, Member)) {
        let (ir, from, mark) = (self.ir, self.ir.current(), self.ir.mark());
        let outer = (std::mem::take(&mut self.slots), std::mem::take(&mut self.annotations));
        ir.enter(ir.block(c"arrayssa.worker"));
        let cells = [0, 1].map(|value| ir.cell(self.word(value)));
        self.when(forked, |emitter| {
            let [thread, team] = ir.place_in_team(emitter.nest.pointer_bits);
            ir.set(cells[0], thread);
            // There is storage for no more.
            ir.set(cells[1], ir.least(team, emitter.available()));
        });
        let [thread, team] = cells.map(|cell| ir.get(cell));
        self.when(ir.less(thread, team), |emitter| body(emitter, Member { thread, team }));
        (self.slots, self.annotations) = outer;
        let worker = ir.outline(mark, from);
        self.when(forked, |_| ir.fork(worker));
        self.when(ir.not(forked), |_| ir.call_alone(worker));
    }

    /// The place that a thread takes in `team`.
    fn place_in(&self, team: &Team, member: Member) -> Member {
        let mirrored = || self.ir.subtract(self.ir.plus(member.team, -1), member.thread);
        Member { thread: if team.descends { mirrored() } else { member.thread }, ..member }
    }

    /// Prepares a worker for the nodes of `team`.
    fn begin_team(&mut self, team: &Team) {
        self.declare_scopes(&team.scopes);
        self.threads.unpromised = team.regrouped.iter().copied().collect();
    }

    /// Whether a node is a call, uses a replica, or sees values that the original would not.
    pub(super) fn is_threaded(&self, node: NodeId) -> bool {
        let op = &self.nest.body[node].op;
        *op == Op::Call
            || op.is_pure() && self.threads.unpromised.contains(&node)
            || self.flow.accesses(node).iter().any(|access| self.threads.views.contains_key(access))
    }

    pub(super) fn on_thread(&mut self, node: NodeId) -> Val {
        let op = &self.nest.body[node].op;
        if !op.is_pure() {
            return if *op == Op::Call { self.call(node) } else { self.on_replica(node) };
        }
        let value = self.compute(node, None);
        // SAFETY: the value is live.
        unsafe { ffi::arrayssa_drop_promises(value.0) };
        // Even without promises, a conversion or a shift can be out of range.
        let is_partial = matches!(op, Op::Pure { .. } | Op::Int(IntOp::Shl | IntOp::Shr(_), _));
        if is_partial { self.ir.freeze(value) } else { value }
    }
}
