//! Finds accesses that are certainly wrong or useless.
//!
//! A read or a subscript is *certainly* wrong if every run that gets to the access also gets to a wrong instance of
//! it. So `a[i]` for `i` up to `n` is never reported for what a large `n` would do, nor an access under a test on data
//! for what one iteration would do. A store is useless if no instance of it can supply any read.

use itertools::Itertools;

use super::Dataflow;
use crate::model::{
    AccessId, ArrayId, Cond, Instance, IntOp, LoopId, Memory, NodeId, Object, Op, Poly, Problem, Relation, Site, Type,
    Unsupported,
};
use crate::sets::Answer;
use crate::ssa::Definition;

pub(crate) enum Defect {
    /// For the instances that meet `cond`, the access leaves an object of this size.
    OutOfBounds {
        cond: Cond,
        bytes: u64,
    },
    /// For the instances that meet the condition, the read is of local memory that nothing has written.
    Uninitialized(Cond),
    DeadStore,
}

impl Dataflow<'_> {
    /// The cheapest are looked for first, in case the budget runs out.
    pub fn defects(&self, memory: &dyn Memory) -> Vec<(AccessId, Defect)> {
        let (nest, mut found) = (self.nest, Vec::new());
        // Nothing is certain in a model that holds for some inputs only.
        if !nest.assumptions.is_empty() {
            return found;
        }
        let object = |array: ArrayId| memory.object(nest.body[nest.arrays[array].base].origin?);
        for (id, access) in nest.accesses.iter() {
            if let Some(bytes) = object(access.array).and_then(|object| object.bytes)
                && let Some(cond) = self.certain(id, &self.outside(id, bytes))
            {
                found.push((id, Defect::OutOfBounds { cond, bytes }));
            }
        }
        nest.arrays.keys().for_each(|array| self.defects_of_flow(array, object(array).unwrap_or_default(), &mut found));
        found
    }

    fn defects_of_flow(&self, array: ArrayId, object: Object, found: &mut Vec<(AccessId, Defect)>) {
        let nest = self.nest;
        let (writes, reads): (Vec<_>, Vec<_>) = nest.accesses_to(array).partition(|&id| nest.accesses[id].is_write());
        if !object.is_local && writes.len() < 2 {
            return;
        }
        let mut arcs = if object.is_local { Vec::new() } else { self.final_sources(array).arcs };
        for read in reads {
            let mut supplying = self.sources(read).arcs;
            // `hidden_accesses` answers for these.
            supplying.retain(|arc| matches!(arc.definition, Definition::Access(_)));
            let unwritten = Cond::all(supplying.iter().map(|arc| arc.cond.negated()));
            if let Some(cond) = self.uninitialized(read, object, unwritten) {
                found.push((read, Defect::Uninitialized(cond)));
            }
            arcs.extend(supplying);
        }
        for write in writes {
            let node = nest.accesses[write].node;
            // To clear a whole array first, by `memset`, is a habit rather than a mistake.
            if matches!(nest.body[node].op, Op::Store { .. })
                && arcs.iter().all(|arc| arc.definition != Definition::Access(write))
                && !self.hidden_accesses(array, object, false).any(|reader| self.may_precede(node, reader))
                && self.reached(nest.accesses[write].site, None).is_satisfiable() == Answer::Yes
            {
                found.push((write, Defect::DeadStore));
            }
        }
    }

    fn outside(&self, id: AccessId, size: u64) -> Cond {
        let access = &self.nest.accesses[id];
        let before = Cond::compare(&access.offset, Relation::Less, &Poly::ZERO);
        let beyond = Cond::compare(&(&access.offset + &access.bytes), Relation::Greater, &i128::from(size).into());
        // What a call touches is only an upper bound.
        let is_exact = access.comparable && self.nest.body[access.node].op != Op::Call;
        Cond::all([Cond::constant(is_exact), Cond::non_negative(&access.bytes - 1), Cond::any([before, beyond])])
    }

    fn uninitialized(&self, read: AccessId, object: Object, unwritten: Cond) -> Option<Cond> {
        let (body, access) = (&self.nest.body, &self.nest.accesses[read]);
        // Setting a bit-field loads and masks the word around it. A copy may carry undefined bytes along.
        let is_masked = body
            .nodes
            .values()
            .any(|user| matches!(user.op, Op::Int(IntOp::And, _)) && user.operands[0] == access.node);
        let is_value =
            matches!(body[access.node].op, Op::Load { .. }) && body[access.node].ty != Type::Other && !is_masked;
        let mut writers = self.hidden_accesses(access.array, object, true);
        if !object.is_local || !is_value || writers.any(|writer| self.may_precede(writer, access.node)) {
            return None;
        }
        let inside = object.bytes.map_or(Cond::TRUE, |bytes| self.outside(read, bytes).negated());
        self.certain(read, &Cond::all([unwritten, inside]))
    }

    /// The nodes that may write, or else read, the array in ways that its own accesses do not show.
    fn hidden_accesses(&self, array: ArrayId, object: Object, writes: bool) -> impl Iterator<Item = NodeId> {
        let nest = self.nest;
        let aliases = nest.accesses.values().filter(move |other| {
            other.is_write() == writes && other.array != array && nest.may_overlap(array, other.array)
        });
        let opaque = nest.body.nodes.keys().filter(move |&node| !object.is_private && self.has_unknown_effects(node));
        aliases.map(|other| other.node).chain(opaque)
    }

    fn has_unknown_effects(&self, node: NodeId) -> bool {
        let op = &self.nest.body[node].op;
        matches!(op, Op::Call | Op::Unsupported(_)) && *op != Op::Unsupported(Unsupported::StackAllocation)
    }

    fn may_precede(&self, first: NodeId, second: NodeId) -> bool {
        let body = &self.nest.body;
        self.positions[first] <= self.positions[second]
            || body.common_loop(body[first].site.parent, body[second].site.parent).is_some()
    }

    /// The instances that meet `wrong`, if each run of some loops around the access has one, or has no instance.
    fn certain(&self, id: AccessId, wrong: &Cond) -> Option<Cond> {
        let (nest, site) = (self.nest, self.nest.accesses[id].site);
        let wrong = Some(nest.simplify(wrong, site, &Cond::TRUE)).filter(|wrong| !wrong.is_false())?;
        // A call may never return.
        let runs_through = |&id: &LoopId| {
            nest.is_counted(id) && !nest.body.nodes_in(Some(id)).into_iter().any(|node| nest.body.may_not_return(node))
        };
        let swept = nest.body.ancestors(site.parent).take_while(runs_through).collect_vec();
        let always = wrong.is_true() && self.reached(site, None).is_satisfiable() == Answer::Yes;
        (always || swept.into_iter().any(|id| self.in_each_run(id, site, &wrong) == Some(true))).then_some(wrong)
    }

    fn in_each_run(&self, id: LoopId, site: Site, wrong: &Cond) -> Option<bool> {
        let nest = self.nest;
        let is_fixed = |term: &[_]| term.iter().all(|&factor| nest.is_invariant(&Poly::from(factor), id));
        let mut problem = self.reached(site, nest.body.parent(id));
        let is_reached = problem.project(is_fixed)?;
        problem.require(wrong, Instance::First);
        let goes_wrong = problem.first_is_affine().then(|| problem.project(is_fixed))??;
        Some(!goes_wrong.is_false() && nest.simplify(&goes_wrong, Site::default(), &is_reached).is_true())
    }

    fn reached(&self, site: Site, shared: Option<LoopId>) -> Problem<'_> {
        let mut problem = Problem::new(self.nest, shared);
        problem.reach(site, Instance::First);
        problem
    }
}
