//! The phases of a verdict: variables, each array, then the overlap between arrays.

use itertools::Itertools;

use super::{Extent, Failure, Parallel};
use crate::model::{AccessId, ArrayId, Check, Cond, Effect, Function, LoopId, Nest, NodeId, Op, Sweep, Unsupported};
use crate::plan::{Dataflow, Guarantee, Obstacle, Refusal, require_counted};
use crate::ssa::{Conflicts, Shapes};

pub(super) struct Judge<'a> {
    pub function: &'a Function,
    pub flow: &'a Dataflow<'a>,
    pub nest: &'a Nest,
    pub root: LoopId,
    /// The live accesses inside the loop.
    pub accesses: Vec<AccessId>,
    pub guarantee: Guarantee<'a>,
    pub found: Parallel,
    /// The arrays in which different iterations may touch the same bytes.
    pub contested: Vec<ArrayId>,
    pub may_hope: bool,
}

pub(super) fn judge(function: &Function, flow: &Dataflow, may_hope: bool) -> Result<Parallel, Failure> {
    let (nest, mut judge) = (flow.nest, Judge { may_hope, ..Judge::new(function, flow) });
    // What one iteration allocates, no other can reach but through a flow in other memory.
    let is_new = |base: NodeId| nest.body.is_fresh(base) && nest.body[base].site.parent.is_some();
    judge.accesses.retain(|&id| !is_new(nest.arrays[nest.accesses[id].array].base));
    // A flow that is found says more than an obstacle, so the search goes on after one.
    let mut obstacle = judge.control().err();
    let conflicts = [Shapes::Proved, Shapes::Assumed].map(|shapes| Conflicts::new(nest, shapes));
    for array in nest.arrays.keys() {
        match judge.array(array, &conflicts) {
            Err(Failure::Unknown(found)) => obstacle = obstacle.or(Some(found)),
            other => other?,
        }
    }
    judge.variables()?;
    obstacle.map_or(Ok(()), Err)?;
    judge.overlaps()?;
    Ok(Parallel { preamble: judge.guarantee.preamble(Cond::TRUE), ..judge.found })
}

impl<'a> Judge<'a> {
    pub fn new(function: &'a Function, flow: &'a Dataflow<'a>) -> Self {
        let (nest, root) = (flow.nest, flow.nest.root());
        let (accesses, guarantee) = (flow.accesses_in(root), Guarantee::new(nest));
        Self {
            function,
            flow,
            nest,
            root,
            accesses,
            guarantee,
            found: Parallel::default(),
            contested: Vec::new(),
            may_hope: false,
        }
    }

    /// Checks that the iterations are known in advance, and that the model has all their effects.
    fn control(&mut self) -> Result<(), Obstacle> {
        let nest = self.nest;
        if let Some(node) = nest.opaque_nodes(self.root).next() {
            let origin = nest.body[node].origin.expect("an opaque node is an instruction");
            return Err(Obstacle::Refused(match nest.body[node].op {
                Op::Unsupported(what) => Refusal::Unsupported(what, origin),
                _ => Refusal::Call(origin),
            }));
        }
        let nodes = nest.body.nodes_in(Some(self.root));
        let bases = nest.arrays.values().map(|array| array.base);
        let mut origins = nodes.iter().copied().chain(bases).filter_map(|node| nest.body[node].origin);
        if let Some(address) = origins.find(|origin| self.function.thread_local.contains(origin)) {
            return Err(Refusal::Unsupported(Unsupported::ThreadLocal, address).into());
        }
        self.found.errno = nodes.into_iter().filter(|&node| nest.body.has_effect(node, Effect::Errno)).collect();
        require_counted(nest, [self.root])
    }

    pub fn accesses_to(&self, array: ArrayId) -> Vec<AccessId> {
        self.accesses.iter().copied().filter(|&id| self.nest.accesses[id].array == array).collect()
    }

    /// Tests that arrays which may overlap do not.
    fn overlaps(&mut self) -> Result<(), Obstacle> {
        let nest = self.nest;
        let (bounded, scanned): (Vec<_>, Vec<_>) = Guarantee::rivals(nest, &self.accesses)
            .into_iter()
            .partition(|groups| groups.iter().all(|group| nest.span(group, Sweep::WHOLE).is_ok()));
        for groups in scanned {
            match [self.extent(&groups[0])?, self.extent(&groups[1])?] {
                [Extent::Span(a), Extent::Span(b)] => {
                    self.guarantee.require(Check::Apart { spans: [a, b], in_place: Vec::new() })
                }
                pair => self.found.apart.push(pair),
            }
            self.found.disjoint.push(groups.map(|group| nest.accesses[group[0]].array).into());
        }
        // Arrays that are used in place are as one, which must then be free of conflicts and not be read ahead.
        let reads_ahead =
            !self.found.scans.is_empty() || !self.found.reloaded.is_empty() || nest.body.needs_disjoint_arrays;
        for groups in bounded {
            let mut arrays = groups.iter().map(|group| nest.accesses[group[0]].array);
            let plain = !reads_ahead && !arrays.any(|array| self.contested.iter().contains(&array));
            let in_place = if plain { Guarantee::in_place(nest, &groups) } else { Vec::new() };
            if in_place.is_empty() {
                self.found.disjoint.push(groups.each_ref().map(|group| nest.accesses[group[0]].array).into());
            }
            self.guarantee.separate(&groups, in_place)?;
        }
        Ok(())
    }
}
