//! Which roles the shape of a nest allows. Whether its dependences do is for the legality check.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::steady::Steady;
use crate::model::{AccessId, Cond, Item, LoopId, NodeId, Op, Poly, Site, Type};
use crate::plan::lanes::{Lanes, Walk, widens};
use crate::plan::{Costs, Dataflow};
use crate::ssa::{Conflicts, Level, Pair};

/// A guard that differs within a strip becomes a mask, and its loop then runs even if the mask is empty. That is
/// accepted up to this many iterations.
const LONGEST_MASKED_LOOP: i128 = 4096;

/// What becomes of an inner loop's guard when a strip sinks into the loop.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum GuardFit {
    /// It is the same for the whole strip.
    Uniform,
    /// It holds whenever the loop's range is not empty.
    Implied,
    Mask,
}

/// How an inner loop depends on an outer one.
#[derive(Clone, Copy)]
pub(super) struct Fit {
    pub guard: GuardFit,
    /// By how much the lower and the upper bound grow in each outer iteration: -1, 0 or 1.
    pub slopes: [i128; 2],
}

impl Fit {
    pub fn is_rectangular(self) -> bool {
        self.slopes == [0, 0]
    }

    /// Whether a short strip can run side by side over the part of the range that all its iterations have.
    pub fn has_common_part(self) -> bool {
        self.is_rectangular() || self.guard != GuardFit::Mask
    }
}

/// The facts about a nest that searching and building share.
pub(super) struct Survey<'a> {
    pub costs: Costs<'a>,
    pub conflicts: &'a Conflicts<'a>,
    pub pairs: &'a [Pair],
    pub steady: Steady,
    lanes: FxHashMap<LoopId, Lanes<'a>>,
    /// By the outer and the inner loop.
    fits: FxHashMap<(LoopId, LoopId), Fit>,
    in_lanes: RefCell<FxHashMap<(LoopId, NodeId), bool>>,
}

impl<'a> Survey<'a> {
    pub fn new(costs: Costs<'a>, conflicts: &'a Conflicts<'a>, pairs: &'a [Pair]) -> Self {
        let body = &costs.flow.nest.body;
        let lanes = body.loops_in(None).into_iter().map(|id| (id, Lanes::new(costs.flow, id))).collect();
        let mut survey = Self {
            costs,
            conflicts,
            pairs,
            steady: Steady::find(costs.flow.nest),
            lanes,
            fits: FxHashMap::default(),
            in_lanes: RefCell::default(),
        };
        for inner in body.loops_in(None) {
            for outer in body.ancestors(body.parent(inner)) {
                survey.fits.extend(survey.find_fit(outer, inner).map(|fit| ((outer, inner), fit)));
            }
        }
        survey
    }

    pub fn flow(&self) -> &'a Dataflow<'a> {
        self.costs.flow
    }

    pub fn lanes(&self, id: LoopId) -> &Lanes<'a> {
        &self.lanes[&id]
    }

    /// `None` if the outer loop cannot sink into the inner one.
    pub fn fit(&self, outer: LoopId, inner: LoopId) -> Option<Fit> {
        self.fits.get(&(outer, inner)).copied()
    }

    fn find_fit(&self, outer: LoopId, inner: LoopId) -> Option<Fit> {
        let (flow, nest) = (self.flow(), self.flow().nest);
        let (bounds, counter) = (&nest.bounds[&inner], nest.bounds[&outer].counter);
        // A value from inside the outer loop would be in a slot, with one element for each iteration of the strip.
        let outside =
            |anchors: Vec<NodeId>| anchors.iter().all(|&node| !nest.body.encloses(outer, nest.body[node].site.parent));
        let slope = |bound: &Poly| {
            let rest = bound.substitute(counter, &Poly::ZERO);
            bound
                .coefficient(counter)?
                .as_constant()
                .filter(|slope| slope.abs() <= 1 && !self.lanes(outer).moves(&rest) && outside(flow.anchors_of(bound)))
        };
        let (slopes, trips) = ([slope(&bounds.lower)?, slope(bounds.upper.as_ref()?)?], bounds.trips()?);
        let guard = match nest.body.loops[inner].site.guard {
            Some(guard) if self.lanes(outer).varies(guard) || !outside(flow.anchors([guard])) => {
                match self.is_guard_implied(inner) {
                    true => GuardFit::Implied,
                    false => {
                        let is_short = nest.symbols.interval(&trips).high <= LONGEST_MASKED_LOOP;
                        let has_lanes = |node| !flow.floats(node) || widens(flow, node);
                        (is_short && self.costs.with_floating(&[guard]).into_iter().all(has_lanes))
                            .then_some(GuardFit::Mask)?
                    }
                }
            }
            _ => GuardFit::Uniform,
        };
        Some(Fit { guard, slopes })
    }

    fn is_guard_implied(&self, id: LoopId) -> bool {
        let nest = self.flow().nest;
        let Site { parent, guard } = nest.body.loops[id].site;
        let empty = Cond::non_negative(-nest.bounds[&id].trips().expect("the loop is counted"));
        guard.is_none_or(|guard| {
            self.steady.runs.contains_key(&id)
                || nest.proves(&Cond::any([empty, nest.conds[&guard].clone()]), Site { parent, guard: None })
        })
    }

    /// The items of a loop that its regular iterations run: inner loops, and the runs of nodes between them.
    pub fn parts(&self, parent: Option<LoopId>) -> Vec<Part> {
        let items = Item::groups(self.flow().nest.body.items(parent));
        let parts = items.map(|items| match items[0] {
            Item::Loop(id) => Part::Loop(id),
            Item::Node(_) => Part::Nodes(self.flow().live_nodes(items)),
        });
        let is_live = |part: &Part| match part {
            Part::Nodes(nodes) => !nodes.is_empty(),
            Part::Loop(id) => self.steady.runs.get(id) != Some(&false),
        };
        parts.filter(is_live).collect()
    }

    /// The loop inside `id` whose strips may run outside it. It is the same in all iterations of `id`, which has
    /// nothing else but values that can be computed again for each strip.
    pub fn tileable_child(&self, id: LoopId) -> Option<LoopId> {
        let (flow, nest, parts) = (self.flow(), self.flow().nest, self.parts(Some(id)));
        let ([Part::Loop(child)] | [Part::Nodes(_), Part::Loop(child)]) = parts[..] else { return None };
        let is_read_only =
            |&access: &AccessId| nest.accesses_to(nest.accesses[access].array).all(|id| !nest.accesses[id].is_write());
        let repeatable =
            |&node: &NodeId| nest.body[node].ty != Type::Void && flow.accesses(node).iter().all(is_read_only);
        let movable = self.fit(id, child)?.is_rectangular()
            && self.is_guard_implied(child)
            && parts.iter().all(|part| !matches!(part, Part::Nodes(nodes) if !nodes.iter().all(repeatable)));
        (movable && !self.has_variables(id) && !nest.body.is_innermost(child)).then_some(child)
    }

    /// Whether the loop's iterations pass values on in variables.
    pub fn has_variables(&self, id: LoopId) -> bool {
        self.flow()
            .nest
            .body
            .variables
            .values()
            .any(|variable| variable.carrier == id && self.flow().is_live(variable.update))
    }

    /// Whether each of those variables is read and written within one run, which can then keep their order.
    pub fn confines_variables(&self, id: LoopId) -> bool {
        let (flow, parts) = (self.flow(), self.parts(Some(id)));
        let mut variables = flow.nest.body.variables.values().filter(|variable| variable.carrier == id);
        variables.all(|variable| {
            let current = variable.carried.map(|carried| carried.current).filter(|&current| flow.is_live(current));
            current.is_none_or(|current| parts.iter().any(|part| matches!(part, Part::Nodes(nodes) if nodes.contains(&current) && nodes.contains(&variable.update))))
        })
    }

    /// Whether `nodes`, in their order, can each run for a whole strip of `id` at once.
    pub fn runs_in_lanes(&self, id: LoopId, nodes: &[NodeId]) -> bool {
        *self.in_lanes.borrow_mut().entry((id, nodes[0])).or_insert_with(|| {
            let body = &self.flow().nest.body;
 let carries = |&node: &NodeId| matches!(body[node].op, Op::Write(variable) if body.variables[variable].update == node && body.variables[variable].carrier == id);
 !nodes.iter().any(carries) && self.costs.with_floating(nodes).iter().all(|&node| widens(self.flow(), node))
                && self.carried_among(id, nodes).iter().all(|pair| pair.source <= pair.sink)
        })
    }

    /// The conflicts among `nodes` that `id` carries while the loops inside it stand still.
    pub fn carried_among(&self, id: LoopId, nodes: &[NodeId]) -> Vec<Pair> {
        let nest = self.flow().nest;
        let level = nest.body[nodes[0]].site.parent;
        let inner: Vec<LoopId> = nest.body.ancestors(level).take_while(|&each| each != id).collect();
        let pairs = self.pairs.iter().filter(|pair| {
            pair.level == Level::Carried(id)
                && [pair.source, pair.sink].iter().all(|&access| nodes.contains(&nest.accesses[access].node))
                && inner.iter().all(|&each| self.conflicts.distance(**pair, each).contains(0))
        });
        pairs.copied().collect()
    }

    /// Whether all that the loops inside `id` access lies side by side along `id`, or stands still.
    pub fn is_contiguous(&self, id: LoopId) -> bool {
        let inner = self.flow().nest.body.children(Some(id)).flat_map(|inner| self.flow().accesses_in(inner));
        inner.into_iter().all(|access| matches!(self.lanes(id).walk(access), Walk::Unit | Walk::Still))
    }
}

#[derive(Clone)]
pub(super) enum Part {
    Nodes(Vec<NodeId>),
    Loop(LoopId),
}
