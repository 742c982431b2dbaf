//! Finds the parallel loops of a schedule that has changed the order of a nest.

use itertools::Itertools;

use super::annotate::is_interleaved;
use super::lanes::Lanes;
use super::legality::Legality;
use super::{Dataflow, For, Kind, Step};
use crate::model::Op;
use crate::ssa::{Conflicts, Level, Pair};

/// Tells LLVM which of the innermost loops that are left to it are parallel.
pub(super) fn mark_parallel(flow: &Dataflow, conflicts: &Conflicts, pairs: &[Pair], steps: &mut [Step]) {
    fn each_loop(steps: &mut [Step], visit: &mut impl FnMut(&mut For)) {
        for step in steps {
            if let Step::For(each) = step {
                match each.body[..] {
                    [Step::Run(_)] => visit(each),
                    _ => each_loop(&mut each.body, visit),
                }
            }
        }
    }
    let nest = flow.nest;
    let (legality, mut verdicts) = (Legality::new(flow, conflicts, steps), Vec::new());
    Step::for_each_run(steps, &mut |around, run| {
        let Some(each) = around.last().filter(|each| each.body.len() == 1) else { return };
        let here =
            |pair: &&Pair| [pair.source, pair.sink].iter().all(|&id| run.nodes.contains(&nest.accesses[id].node));
        let pairs = pairs.iter().filter(here).copied().collect_vec();
        let lanes = Lanes::new(flow, each.of);
        let hazard = |pair: &Pair| {
            pair.level == Level::Within && nest.accesses[pair.source].is_write() && is_interleaved(&lanes, *pair)
        };
        let has_call = run.nodes.iter().any(|node| nest.body.calls.contains_key(node));
        // Inside a strip, a variable has a slot in memory, which ties the iterations together.
        let has_slots = around.iter().any(|outer| outer.strip.is_some())
            && run
                .nodes
                .iter()
                .any(|&node| matches!(nest.body[node].op, Op::Write(id) if nest.body.variables[id].carrier == each.of));
        verdicts.push(
            each.kind == Kind::Serial
                && !has_slots
                && !has_call
                && !pairs.iter().any(hazard)
                && legality.is_parallel(each, &pairs),
        );
    });
    let mut verdicts = verdicts.into_iter();
    each_loop(steps, &mut |each| {
        if verdicts.next().expect("one verdict for each innermost loop") {
            each.kind = Kind::Parallel;
        }
    });
}
