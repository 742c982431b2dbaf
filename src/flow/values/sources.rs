//! Source functions (Feautrier): for each instance of a read, the instance of the write that supplies its value.
//!
//! Resolution in Array SSA gives the *candidates*: the definitions that may reach the read, each at a level. Then:
//!
//! 1. A *kill* is the last instance of a candidate that certainly writes all that is read. It is a parametric
//!    lexicographic maximum. An iteration of a loop can be a kill too, by the region that it must define.
//! 2. The sources are the instances of candidates that may touch what is read, and that no kill follows. The value
//!    on entry is a source where there is no kill at all.
//!
//! If all candidates are affine, their kills are their last instances, and one source is left at each point. Leaving
//! out a kill only adds sources, so that is what happens to one that is not affine, or too costly.

use itertools::Itertools;

use super::Dataflow;
use super::grid::Run;
use crate::model::{
    AccessId, ArrayId, Cond, Instance, LoopId, NodeId, Piece, Poly, Problem, Relation, Site, Symbol, SymbolKind,
};
use crate::sets::{Answer, Formula, Linear};
use crate::ssa::{Definition, Level};

/// That a definition may supply a read.
#[derive(Clone, Debug)]
pub(crate) struct Arc {
    pub definition: Definition,
    pub level: Level,
    /// The instances of the read for which it does, among those that are reached.
    pub cond: Cond,
    /// The counters of the loops around the definition, from the outermost. `None` where several values are possible.
    pub iteration: Vec<Option<Poly>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Sources {
    pub arcs: Vec<Arc>,
    /// The instances of the read that may get the value on entry.
    pub entry: Cond,
}

/// A read. It is the second instance of every problem, and the write is the first.
struct Probe {
    array: ArrayId,
    site: Site,
    position: u32,
    /// `None` if it may be anywhere in the array.
    run: Option<Run>,
}

/// The instances of a statement, or the iterations of a loop, that precede a probe at one level.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Earlier {
    site: Site,
    /// For iterations, the position of the loop's first node.
    position: u32,
    level: Level,
    /// The innermost loop whose iteration they share with the probe.
    shared: Option<LoopId>,
}

struct Kill {
    /// `None` for an iteration.
    by: Option<AccessId>,
    among: Earlier,
    /// The values are the whole iteration vector.
    last: Piece,
}

impl Dataflow<'_> {
    pub fn sources(&self, read: AccessId) -> Sources {
        let access = &self.nest.accesses[read];
        let run = access.comparable.then(|| self.grids[access.array].run(self.conflicts, read));
        let probe = Probe { array: access.array, site: access.site, position: self.positions[access.node], run };
        let resolution = self.ssa.resolve(self.conflicts, read);
        let sources = Search { flow: self, probe }.sources(&resolution.definitions);
        Sources { entry: if resolution.from_entry { sources.entry } else { Cond::FALSE }, ..sources }
    }

    /// The sources of what the cell at the coordinates holds in the end.
    pub fn final_sources(&self, array: ArrayId) -> Sources {
        let probe = Probe { array, site: Site::default(), position: u32::MAX, run: Some(self.grids[array].any_cell()) };
        let candidates = self.ssa.definitions(array).map(|definition| (definition, Level::Within));
        Search { flow: self, probe }.sources(&candidates.collect_vec())
    }
}

struct Search<'a> {
    flow: &'a Dataflow<'a>,
    probe: Probe,
}

impl<'a> Search<'a> {
    fn sources(&self, candidates: &[(Definition, Level)]) -> Sources {
        let nest = self.flow.nest;
        let (mut kills, mut exact, mut doubtful_loops) = (Vec::new(), Vec::new(), Vec::new());
        for &(definition, level) in candidates {
            let Definition::Access(write) = definition else { continue };
            let among = self.instances(definition.node(nest), level);
            let found = self.kills_by_write(write, among);
            if found.is_some() && self.probe.run.as_ref().is_some_and(Run::is_one_cell) && self.is_counted(among) {
                exact.push((definition, level));
            } else {
                doubtful_loops.extend(nest.body.ancestors(among.site.parent));
            }
            kills.extend(found.into_iter().flatten());
        }
        kills.extend(doubtful_loops.into_iter().unique().flat_map(|id| self.kills_by_iterations(id)));

        let arcs = candidates.iter().flat_map(|each| self.arcs(each.0, each.1, exact.contains(each), &kills)).collect();
        Sources { arcs, entry: self.simplify(&Cond::all(kills.iter().map(|kill| kill.last.cond.negated()))) }
    }

    fn instances(&self, node: NodeId, level: Level) -> Earlier {
        self.earlier(self.flow.nest.body[node].site, self.flow.positions[node], level)
    }

    fn earlier(&self, site: Site, position: u32, level: Level) -> Earlier {
        let body = &self.flow.nest.body;
        let shared = match level {
            Level::Within => body.common_loop(site.parent, self.probe.site.parent),
            Level::Carried(id) => body.parent(id),
        };
        Earlier { site, position, level, shared }
    }

    /// The loops around `earlier` whose iteration is not the probe's.
    fn own_loops(&self, earlier: Earlier) -> Vec<LoopId> {
        let body = &self.flow.nest.body;
        body.path(earlier.site.parent)[body.depth(earlier.shared)..].to_vec()
    }

    /// The own loops of which only the first iteration is known to run. One that carries is known to have come as
    /// far as the probe.
    fn uncounted_loops(&self, earlier: Earlier) -> impl Iterator<Item = LoopId> {
        let is_uncounted = move |&id: &LoopId| earlier.level != Level::Carried(id) && !self.flow.nest.is_counted(id);
        self.own_loops(earlier).into_iter().filter(is_uncounted)
    }

    fn is_counted(&self, earlier: Earlier) -> bool {
        self.uncounted_loops(earlier).next().is_none()
    }

    fn counter(&self, id: LoopId) -> Symbol {
        self.flow.nest.bounds[&id].counter
    }

    fn simplify(&self, cond: &Cond) -> Cond {
        self.flow.nest.simplify(cond, self.probe.site, &Cond::TRUE)
    }

    fn problem(&self, earlier: Earlier) -> Problem<'a> {
        let mut problem = Problem::new(self.flow.nest, earlier.shared);
        problem.reach(earlier.site, Instance::First);
        problem.reach(self.probe.site, Instance::Second);
        if let Level::Carried(id) = earlier.level {
            let counter = self.counter(id).into();
            let distance = problem.difference(&counter, &counter);
            problem.constrain(Formula::NonNegative(distance.plus(-1)));
        }
        problem
    }

    /// The probe's cells, if the array is at the same address for `earlier`.
    fn comparable_run(&self, earlier: Earlier) -> Option<&Run> {
        let nest = self.flow.nest;
        let moves = nest.variation(&nest.arrays[self.probe.array].address);
        self.probe.run.as_ref().filter(|_| moves.is_none_or(|id| nest.body.encloses(id, earlier.shared)))
    }

    /// Puts both runs into one row. Gives the distance from the start of `written` to that of `read`, and the lengths.
    fn align(problem: &mut Problem, written: &Run, read: &Run) -> [Linear; 3] {
        let mut gaps = written.start.iter().zip(&read.start).map(|(a, b)| problem.difference(a, b)).collect_vec();
        let gap = gaps.pop().expect("a run has a subscript");
        gaps.into_iter().for_each(|gap| problem.constrain(Formula::Zero(gap)));
        [gap, problem.linear(&written.length, Instance::First), problem.linear(&read.length, Instance::Second)]
    }

    fn require_cover(problem: &mut Problem, written: &Run, read: &Run) {
        let [gap, written, read] = Self::align(problem, written, read);
        problem.constrain(Formula::NonNegative(written.minus(&gap).minus(&read)));
        problem.constrain(Formula::NonNegative(gap));
    }

    fn require_overlap(problem: &mut Problem, written: &Run, read: &Run) {
        let [gap, written, read] = Self::align(problem, written, read);
        for positive in [written.clone().minus(&gap), gap.plus_times(1, &read), written, read] {
            problem.constrain(Formula::NonNegative(positive.plus(-1)));
        }
    }

    fn kills_by_write(&self, write: AccessId, among: Earlier) -> Option<Vec<Kill>> {
        let read = self.comparable_run(among).filter(|_| self.flow.is_definite(write))?;
        let mut problem = self.problem(among);
        Self::require_cover(&mut problem, &self.flow.grids[self.probe.array].run(self.flow.conflicts, write), read);
        self.kills(problem, Some(write), among, &[])
    }

    fn kills_by_iterations(&self, id: LoopId) -> Vec<Kill> {
        let (body, grid) = (&self.flow.nest.body, &self.flow.grids[self.probe.array]);
        let defined = self.flow.regions(id, self.probe.array).each_iteration;
        let position = self.flow.positions[body.nodes_in(Some(id))[0]];
        let precedes = position < self.probe.position && !body.encloses(id, self.probe.site.parent);
        let common = body.ancestors(body.common_loop(Some(id), self.probe.site.parent));
        let kills = |level| {
            let among = self.earlier(Site { parent: Some(id), guard: None }, position, level);
            let read = self.comparable_run(among).filter(|run| run.is_one_cell() && !defined.is_false())?;
            let mut problem = self.problem(among);
            problem.require(&defined, Instance::First);
            Self::require_cover(&mut problem, &grid.any_cell(), read);
            let is_final = read.start == grid.any_cell().start;
            self.kills(problem, None, among, if is_final { &[] } else { &grid.coordinates })
        };
        common.map(Level::Carried).chain(precedes.then_some(Level::Within)).filter_map(kills).flatten().collect()
    }

    fn kills(
        &self,
        mut problem: Problem,
        by: Option<AccessId>,
        among: Earlier,
        hidden: &[Symbol],
    ) -> Option<Vec<Kill>> {
        for bounds in self.uncounted_loops(among).map(|id| &self.flow.nest.bounds[&id]) {
            problem.require(&Cond::compare(&bounds.counter.into(), Relation::Equal, &bounds.lower), Instance::First);
        }
        if !problem.first_is_affine() {
            return None;
        }
        let counters = self.own_loops(among).into_iter().map(|id| self.counter(id)).collect_vec();
        let shared = self.flow.nest.body.path(among.shared).into_iter().map(|id| Poly::from(self.counter(id)));
        let kill = |Piece { cond, values }| Kill {
            by,
            among,
            last: Piece { cond, values: shared.clone().chain(values).collect() },
        };
        Some(self.tidy(problem.last(&counters, hidden)?).into_iter().map(kill).collect())
    }

    /// Joins the pieces that one set of values serves, and simplifies their conditions.
    fn tidy(&self, pieces: Vec<Piece>) -> Vec<Piece> {
        let serves = |general: &Piece, special: &Piece| {
            let same = general.values.iter().zip(&special.values).map(|(a, b)| Cond::compare(a, Relation::Equal, b));
            self.flow.nest.proves(&Cond::any([special.cond.negated(), Cond::all(same)]), self.probe.site)
        };
        let mut joined: Vec<Piece> = Vec::new();
        for mut piece in pieces {
            for other in std::mem::take(&mut joined) {
                if serves(&other, &piece) {
                    piece = Piece { cond: Cond::any([other.cond, piece.cond]), values: other.values };
                } else if serves(&piece, &other) {
                    piece.cond = Cond::any([other.cond, piece.cond]);
                } else {
                    joined.push(other);
                }
            }
            joined.push(piece);
        }
        let tidy = |Piece { cond, values }| Piece {
            values: values
                .iter()
                .map(|value| self.as_one_quotient(value, &cond).unwrap_or_else(|| value.clone()))
                .collect(),
            cond: self.simplify(&cond),
        };
        joined.into_iter().map(tidy).collect()
    }

    /// Where `k` is odd, isl has `k + 1 - div(k + 1, 2)` for `div(k + 1, 2)`. This undoes that, if `cond` fixes the
    /// remainder of a quotient in `value`.
    fn as_one_quotient(&self, value: &Poly, cond: &Cond) -> Option<Poly> {
        let nest = self.flow.nest;
        let quotient =
            value.symbols().filter(|&symbol| !nest.symbols.kind(symbol).arguments().is_empty()).exactly_one().ok()?;
        let SymbolKind::Floor(dividend, divisor) = &*nest.symbols.kind(quotient) else { return None };
        let mut problem = Problem::new(nest, None);
        problem.require(cond, Instance::First);
        let remainder = problem.linear(&(dividend - divisor * Poly::from(quotient)), Instance::First);
        let multiple = dividend - problem.range(&remainder)?.constant()?;
        let scaled = value.substitute(quotient, &Poly::ZERO) * divisor + value.coefficient(quotient)? * multiple;
        divisor.as_constant().map(|_| nest.floor(scaled, divisor.clone()))
    }

    /// If the candidate is `exact`, only its last instance can be the source.
    fn arcs(&self, definition: Definition, level: Level, exact: bool, kills: &[Kill]) -> Vec<Arc> {
        let nest = self.flow.nest;
        let among = self.instances(definition.node(nest), level);
        let mut problem = self.problem(among);
        if let Definition::Access(write) = definition {
            // An access by a call has the callee's loops and guards too.
            problem.reach(nest.accesses[write].site, Instance::First);
        }
        if let (Definition::Access(write), Some(read)) = (definition, self.comparable_run(among))
            && nest.accesses[write].comparable
        {
            Self::require_overlap(
                &mut problem,
                &self.flow.grids[self.probe.array].run(self.flow.conflicts, write),
                read,
            );
        }
        let is_own = |kill: &Kill| kill.by.map(Definition::Access) == Some(definition) && kill.among == among;
        kills.iter().filter(|kill| !(exact && is_own(kill))).for_each(|kill| self.survive(&mut problem, among, kill));

        let counters = self.own_loops(among).into_iter().map(|id| self.counter(id)).collect_vec();
        let (known, pieces) = self.solve(&mut problem, counters, exact).unwrap_or_else(|| {
            let possible = problem.is_satisfiable() != Answer::No;
            (Vec::new(), Vec::from_iter(possible.then_some(Piece { cond: Cond::TRUE, values: Vec::new() })))
        });
        let arc = |Piece { cond, values }| {
            let value = |id: LoopId| match nest.body.encloses(id, among.shared) {
                true => Some(self.counter(id).into()),
                false => values.get(known.iter().position(|&counter| counter == self.counter(id))?).cloned(),
            };
            Arc {
                definition,
                level,
                cond,
                iteration: nest.body.path(among.site.parent).into_iter().map(value).collect(),
            }
        };
        pieces.into_iter().filter(|piece| !piece.cond.is_false()).map(arc).collect()
    }

    /// The counters of a source that follow from the probe, and their values.
    fn solve(&self, problem: &mut Problem, counters: Vec<Symbol>, exact: bool) -> Option<(Vec<Symbol>, Vec<Piece>)> {
        let mut known = Vec::new();
        for counter in counters {
            known.extend((exact || problem.determines(counter)?).then_some(counter));
        }
        let pieces = self.tidy(problem.last(&known, &[])?);
        Some((known, pieces))
    }

    /// Restricts the first instance, one of `among`, to where `kill` does not follow it.
    fn survive(&self, problem: &mut Problem, among: Earlier, kill: &Kill) {
        let ways = self.ways_to_follow(problem, among, kill);
        for (way, convex) in itertools::iproduct!(&ways, kill.last.cond.disjuncts()) {
            let absent = convex.conjuncts().iter().map(|part| problem.formula(&part.negated(), Instance::Second));
            let out_of_order = way.iter().map(|linear| Formula::NonNegative(linear.negated().plus(-1)));
            let clause = Formula::Any(absent.chain(out_of_order).collect());
            problem.constrain(clause);
        }
    }

    /// The kill follows the first instance if all expressions of one of these lists are non-negative.
    fn ways_to_follow(&self, problem: &mut Problem, among: Earlier, kill: &Kill) -> Vec<Vec<Linear>> {
        let body = &self.flow.nest.body;
        // What shares more iterations with the probe is more recent.
        let recency = |earlier: Earlier| (body.depth(earlier.shared), earlier.level != Level::Within);
        match recency(kill.among).cmp(&recency(among)) {
            std::cmp::Ordering::Less => return Vec::new(),
            std::cmp::Ordering::Greater => return vec![Vec::new()],
            std::cmp::Ordering::Equal => {}
        }
        let common = body.path(body.common_loop(among.site.parent, kill.among.site.parent));
        let (mut ways, mut not_before) = (Vec::new(), Vec::new());
        for (&id, value) in common.iter().zip(&kill.last.values).skip(body.depth(among.shared)) {
            let lead = problem.difference(&self.counter(id).into(), value);
            ways.push(not_before.iter().cloned().chain([lead.clone().plus(-1)]).collect());
            not_before.push(lead);
        }
        ways.extend((kill.among.position > among.position).then_some(not_before));
        ways
    }
}
