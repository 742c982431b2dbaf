//! An innermost loop's critical dependence cycles, in the source's terms.

use super::Explainer;
use crate::model::Op;
use crate::plan::vliw::{Cycle, View};
use crate::plan::{Dataflow, Target};
use crate::report::record;
use crate::ssa::{Conflicts, Shapes};

impl Explainer<'_> {
    /// The critical cycle, and the one that a scheduler assumes if that is slower.
    pub fn cycles(&self, target: &dyn Target) -> [Option<record::Cycle>; 2] {
        let nest = self.speller.nest;
        if !nest.body.is_innermost(nest.root()) || nest.opaque_nodes(nest.root()).next().is_some() {
            return [None, None];
        }
        let (flow, conflicts) = (Dataflow::new(nest), Conflicts::new(nest, Shapes::Assumed));
        let [critical, assumed] =
            [View::Analyzed, View::Unaided].map(|view| Cycle::critical(&flow, target, &conflicts, nest.root(), view));
        let assumed = assumed.filter(|assumed| assumed.bound() > critical.as_ref().map_or(0.0, Cycle::bound));
        [critical, assumed].map(|cycle| cycle.map(|cycle| self.cycle(&flow, &cycle)))
    }

    fn cycle(&self, flow: &Dataflow, cycle: &Cycle) -> record::Cycle {
        let nest = flow.nest;
        let steps = cycle.nodes.iter().filter_map(|&node| match (&nest.body[node].op, flow.accesses(node)) {
            (&Op::Write(variable), _) => {
                Some(self.note_at(nest.body.written(node), format!("update {}", self.variable(variable))))
            }
            (_, &[.., access]) => {
                let verb = if nest.accesses[access].is_write() { "write" } else { "read" };
                Some(self.note(access, format!("{verb} {}", self.speller.access(access))))
            }
            _ => None,
        });
        let Cycle { latency, distance, .. } = *cycle;
        record::Cycle { steps: steps.collect(), latency, distance, min_initiation_interval: cycle.bound() }
    }
}
