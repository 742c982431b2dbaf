//! The code generator: applies a [`Plan`] to its function.
//!
//! ```text
//!            preamble --fails--> the original nest --+
//!               | passes                             |
//!            the schedule ---------------------------+--> what followed the nest
//! ```
//!
//! The new code is built apart, and joined to the function only when it is complete. The generator is plain: it puts
//! values in stack slots, and computes polynomials where they are used. LLVM's own passes then clean up.

mod access;
mod arithmetic;
mod builder;
mod cells;
mod guards;
mod hexagon;
mod join;
mod loops;
mod metadata;
mod poly;
mod preamble;
mod rows;
mod slots;
mod threads;
mod values;

use inkwell::values::FunctionValue;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ir::Val;
use super::lift::Lifted;
use crate::model::{LoopId, NaturalLoopId, Nest, NodeId, Op, Symbol};
use crate::options::{Fault, Options};
use crate::plan::{Dataflow, Plan, Strip};
use crate::recovery::contain;
use crate::report;
use builder::Builder;
use join::Version;
use metadata::Annotations;
use slots::Slots;
pub use threads::WORKER;

/// Applies the plan, or leaves the function as it was and returns the message of a panic.
pub fn apply(
    lifted: &Lifted,
    function: FunctionValue,
    root: NaturalLoopId,
    plan: &Plan,
    options: &Options,
) -> Result<(), String> {
    let builder = Builder::new(function, lifted.blocks[lifted.function.loops[root].header()]);
    let version = contain(|| {
        let flow = Dataflow::new(&plan.nest);
        Emitter::new(lifted, &builder, plan, &flow).version(root, options)
    });
    version.inspect_err(|_| builder.discard()).map(|version| version.join(lifted, &builder, root, plan))
}

/// The iterations that run side by side in vectors.
#[derive(Clone, Copy)]
struct Lanes {
    along: LoopId,
    count: u32,
    /// The lanes that a short strip has. The first is always among them.
    mask: Option<Val>,
}

/// The current iteration within a strip; with lanes, the first of them.
#[derive(Clone, Copy)]
struct Point<'p> {
    of: LoopId,
    strip: &'p Strip,
    index: Val,
}

struct Emitter<'p> {
    lifted: &'p Lifted,
    ir: &'p Builder,
    plan: &'p Plan,
    nest: &'p Nest,
    flow: &'p Dataflow<'p>,
    /// The values that the preamble has computed, and stand-ins for the first values of the header's phis.
    fixed: FxHashMap<NodeId, Val>,
    /// The values of the current run, one map for each guard that has been entered.
    known: Vec<FxHashMap<NodeId, Val>>,
    counters: FxHashMap<Symbol, Val>,
    points: Vec<Point<'p>>,
    lanes: Option<Lanes>,
    /// The nodes that are used outside their run.
    crossing: FxHashSet<NodeId>,
    slots: Slots,
    annotations: Annotations,
    /// While a test is computed: whether any arithmetic has overflowed.
    overflowed: Option<Val>,
    threads: threads::State<'p>,
}

impl<'p> Emitter<'p> {
    fn new(lifted: &'p Lifted, ir: &'p Builder, plan: &'p Plan, flow: &'p Dataflow<'p>) -> Self {
        Self {
            lifted,
            ir,
            plan,
            nest: &plan.nest,
            flow,
            fixed: FxHashMap::default(),
            known: vec![FxHashMap::default()],
            counters: FxHashMap::default(),
            points: Vec::new(),
            lanes: None,
            crossing: slots::crossing(plan, flow),
            slots: Slots::default(),
            annotations: Annotations::default(),
            overflowed: None,
            threads: threads::State::default(),
        }
    }

    fn version(mut self, root: NaturalLoopId, options: &Options) -> Version {
        let ir = self.ir;
        let [entry, fallback, exit] =
            [c"arrayssa.test", c"arrayssa.fallback", c"arrayssa.exit"].map(|name| ir.block(name));
        ir.enter(entry);
        ir.locate(self.lifted.loops[root].location);
        let stand_ins = self.stand_ins(root);
        match &self.plan.launch {
            Some(launch) => self.launch(launch, fallback, exit),
            None => self.preamble(fallback, exit),
        }
        self.trace(options, true);
        let (passed, start) = (ir.current(), ir.block(c"arrayssa.nest"));
        ir.enter(start);
        self.declare_scopes(&self.plan.scopes);
        self.steps(&self.plan.steps);
        self.free_replicas();
        assert!(options.fault != Some(Fault::PanicInEmission), "injected fault");

        self.known = vec![FxHashMap::default()];
        let after = self.nest.body.continuation.as_ref().expect("a planned nest has an exit");
        let results =
            after.results.iter().map(|&(value, node)| (self.lifted.values[value], self.value(node))).collect();
        self.slots.large().for_each(|slot| ir.call(c"llvm.lifetime.end.p0", &[slot]));
        ir.jump(exit);
        ir.enter(passed);
        self.slots.large().for_each(|slot| ir.call(c"llvm.lifetime.start.p0", &[slot]));
        ir.jump(start);
        ir.enter(fallback);
        self.trace(options, false);
        Version { entry, fallback, exit, stand_ins, results }
    }

    /// Where a nest has several ways in, a phi's first value exists only once they have been merged.
    fn stand_ins(&mut self, root: NaturalLoopId) -> Vec<(Val, Val)> {
        let function = &self.lifted.function;
        let mut stand_ins = Vec::new();
        for (node, source) in self.nest.body.nodes.iter().filter(|(_, source)| source.outside) {
            if let Some(phi) = source.origin.filter(|_| source.op == Op::Input)
                && function.values[phi].block == Some(function.loops[root].header())
            {
                let stand_in = self.ir.freeze(self.lifted.values[phi].ty().poison());
                self.fixed.insert(node, stand_in);
                stand_ins.push((stand_in, self.lifted.values[phi]));
            }
        }
        stand_ins
    }

    fn trace(&self, options: &Options, passed: bool) {
        if options.trace {
            let names = self.ir.string(&report::trace_names(self.plan));
            self.ir.call(c"arrayssa_trace", &[names, self.ir.int(32).integer(passed.into())]);
        }
    }
}
