//! The one legality check: does a schedule keep every dependence of its nest?
//!
//! It knows nothing of how the schedule was found. For each pair of conflicting instances it asks the solver whether
//! the sink can now run first: at some loop that the two share, or in the text. Scalars need no solver, since a slot
//! keeps each value of a strip; it is enough that they are computed before they are used.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Dataflow, For, Kind, Run, Step};
use crate::model::{Cond, Instance, NodeId, Op, Poly, Problem};
use crate::sets::{Answer, Formula, Linear};
use crate::ssa::{Conflicts, Pair};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Violation {
    Memory(Pair),
    /// The node would not get the value that it had.
    Scalar(NodeId),
}

/// One appearance of a node in a schedule.
struct Placement<'s> {
    around: Vec<&'s For>,
    /// The place in the text of the whole schedule.
    position: usize,
}

pub(crate) struct Legality<'a> {
    flow: &'a Dataflow<'a>,
    conflicts: &'a Conflicts<'a>,
    steps: &'a [Step],
    placements: FxHashMap<NodeId, Vec<Placement<'a>>>,
}

impl<'a> Legality<'a> {
    pub fn new(flow: &'a Dataflow<'a>, conflicts: &'a Conflicts<'a>, steps: &'a [Step]) -> Self {
        let (mut placements, mut position): (FxHashMap<_, Vec<_>>, _) = (FxHashMap::default(), 0);
        Step::for_each_run(steps, &mut |around, run| {
            for &node in &run.nodes {
                placements.entry(node).or_default().push(Placement { around: around.to_vec(), position });
                position += 1;
            }
        });
        Self { flow, conflicts, steps, placements }
    }

    /// Checks the scalars, and the given conflicts. The caller answers for any that it leaves out.
    pub fn check(&self, pairs: &[Pair]) -> Result<(), Violation> {
        self.scalars().map_err(Violation::Scalar)?;
        match pairs.iter().find(|&&pair| self.each_placement(pair).any(|(a, b)| self.may_reverse(pair, a, b))) {
            Some(&pair) => Err(Violation::Memory(pair)),
            None => Ok(()),
        }
    }

    /// Whether no conflict joins two iterations of `candidate`, a loop of the schedule.
    pub fn is_parallel(&self, candidate: &For, pairs: &[Pair]) -> bool {
        let depth = |placement: &Placement| placement.around.iter().position(|&each| std::ptr::eq(each, candidate));
        pairs.iter().all(|&pair| {
            self.each_placement(pair).all(|(source, sink)| {
                let Some(depth) = depth(source).filter(|_| depth(sink).is_some()) else { return true };
                let mut problem = self.instances(pair, source, sink);
                for &outer in &source.around[..depth] {
                    let advance = advance(&mut problem, outer);
                    problem.constrain(Formula::Zero(advance));
                }
                let advance = advance(&mut problem, candidate);
                let step = problem.linear(&candidate.step, Instance::First);
                problem.constrain(Formula::NonNegative(advance.minus(&step)));
                problem.is_satisfiable() == Answer::No
            })
        })
    }

    /// By how many iterations of `inner`, a loop directly inside `outer`, the source of a conflict can be ahead of its
    /// sink in a later iteration of `outer`; at least 0. What comes before or after `inner` counts as its start or end.
    /// `None` if that is more than `most`.
    pub fn lag(&self, outer: &For, inner: &For, pairs: &[Pair], most: i128) -> Option<i128> {
        let is_in =
            |placement: &Placement, each: &For| placement.around.iter().any(|&around| std::ptr::eq(around, each));
        let first = self.placements.values().flatten().filter(|at| is_in(at, inner)).map(|at| at.position).min()?;
        let time = |at: &Placement| match (is_in(at, inner), at.position < first) {
            (true, _) => Poly::from(inner.counter),
            (false, true) => inner.from.clone(),
            (false, false) => inner.to.clone(),
        };
        let mut lag = 0;
        for &pair in pairs {
            for (source, sink) in self.each_placement(pair).filter(|(a, b)| is_in(a, outer) && is_in(b, outer)) {
                let mut problem = self.instances(pair, source, sink);
                let later = advance(&mut problem, outer).plus(-i128::from(outer.fixed_step()));
                problem.constrain(Formula::NonNegative(later));
                let ahead = problem.difference(&time(source), &time(sink)).negated();
                problem.constrain(Formula::NonNegative(ahead.clone().plus(-lag - 1)));
                lag = Some(problem.range(&ahead).map_or(lag, |range| range.high)).filter(|&lag| lag <= most)?;
            }
        }
        Some(lag)
    }

    fn of(&self, node: NodeId) -> &[Placement<'a>] {
        self.placements.get(&node).map_or(&[], Vec::as_slice)
    }

    fn each_placement(&self, pair: Pair) -> impl Iterator<Item = (&Placement<'a>, &Placement<'a>)> {
        let [source, sink] = [pair.source, pair.sink].map(|id| self.of(self.flow.nest.accesses[id].node));
        itertools::iproduct!(source, sink)
    }

    /// The conflicting instances that run at the two placements.
    fn instances(&self, pair: Pair, source: &Placement, sink: &Placement) -> Problem<'a> {
        let mut problem = self.conflicts.problem(pair);
        for (placement, instance) in [(source, Instance::First), (sink, Instance::Second)] {
            for each in &placement.around {
                let counter = Poly::from(each.counter);
                problem.require(&Cond::non_negative(&counter - &each.from), instance);
                problem.require(&Cond::non_negative(&each.to - counter - 1), instance);
            }
        }
        problem
    }

    fn may_reverse(&self, pair: Pair, source: &Placement, sink: &Placement) -> bool {
        let shared = source.around.iter().zip(&sink.around).take_while(|(a, b)| std::ptr::eq(**a, **b));
        // All lanes of one node run before the next node does, and a store's own lanes run in their order.
        let ordering: Vec<&For> = shared.map(|(each, _)| *each).filter(|each| each.kind != Kind::Lanes).collect();
        let text_reversed = sink.position < source.position;
        if ordering.is_empty() && !text_reversed {
            return false;
        }
        let mut problem = self.instances(pair, source, sink);
        for each in ordering {
            let advance = advance(&mut problem, each);
            if advance.terms.is_empty() {
                continue;
            }
            let mut earlier = problem.clone();
            let step = earlier.linear(&each.step, Instance::First);
            earlier.constrain(Formula::NonNegative(advance.negated().minus(&step)));
            if earlier.is_satisfiable() != Answer::No {
                return true;
            }
            problem.constrain(Formula::Zero(advance));
            if problem.is_satisfiable() == Answer::No {
                return false;
            }
        }
        text_reversed && problem.is_satisfiable() != Answer::No
    }

    /// The first node that is used too early, or whose variable no longer sees the iterations in order.
    fn scalars(&self) -> Result<(), NodeId> {
        let (mut computed, mut result) = (FxHashSet::default(), Ok(()));
        Step::for_each_run(self.steps, &mut |around, run| {
            for &node in &run.nodes {
                let ready = self.has_inputs(node, &computed);
                if !ready || !self.sees_previous_iteration(node, around, run, &computed) {
                    result = result.and(Err(node));
                }
                computed.insert(node);
            }
        });
        result
    }

    /// The steps may be those of one loop, which takes what lies outside it as given.
    fn has_inputs(&self, node: NodeId, computed: &FxHashSet<NodeId>) -> bool {
        let level = |node| self.flow.nest.body[node].site.parent;
        let is_given = |input: NodeId| self.of(input).is_empty() && level(input) != level(node);
        self.flow.inputs(node).iter().all(|&input| computed.contains(&input) || is_given(input))
    }

    /// A variable's read and its update must advance together. In lanes, the next values must exist before the read.
    fn sees_previous_iteration(&self, node: NodeId, around: &[&For], run: &Run, computed: &FxHashSet<NodeId>) -> bool {
        let body = &self.flow.nest.body;
        let (Op::Read(variable) | Op::Write(variable)) = body[node].op else { return true };
        let variable = &body.variables[variable];
        let own = around.iter().rfind(|each| each.of == variable.carrier);
        match own.filter(|_| variable.last != Some(node)) {
            None => true,
            Some(own) if own.kind == Kind::Reversed => false,
            Some(_) if matches!(body[node].op, Op::Write(_)) => true,
            Some(own) if own.kind == Kind::Lanes => {
                self.has_inputs(variable.update, computed)
                    && run.nodes.iter().skip_while(|&&each| each != node).any(|&each| each == variable.update)
            }
            Some(&own) => {
                self.of(variable.update).iter().any(|at| at.around.iter().any(|&each| std::ptr::eq(each, own)))
            }
        }
    }
}

/// By how much the sink's value of a loop's counter lies beyond the source's, in the direction that the loop runs.
fn advance(problem: &mut Problem, each: &For) -> Linear {
    let difference = problem.difference(&each.counter.into(), &each.counter.into());
    if each.kind == Kind::Reversed { difference.negated() } else { difference }
}
