//! The dependence test: can an instance of one access and a later instance of another share a byte?
//!
//! The test is exact for affine bounds, guards and subscripts. Otherwise it may report a conflict that never occurs,
//! and says so, but never misses one. It compares accesses to one array; that different arrays do not overlap is a
//! separate condition.

use std::cell::RefCell;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::model::{Access, AccessId, Instance, LoopId, Nest, NodeId, Poly, Problem};
use crate::sets::{Answer, Formula, Interval, Linear, gcd};

/// How two instances are ordered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Level {
    /// By the text, in the same iteration of all loops around both.
    Within,
    /// By the iterations of this loop, in the same iteration of the loops around it.
    Carried(LoopId),
}

impl Level {
    /// Whether both instances lie in one run of the innermost loop `id`.
    pub fn is_in_run_of(self, id: LoopId) -> bool {
        self == Self::Within || self == Self::Carried(id)
    }
}

/// An access, and a later instance of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Pair {
    pub source: AccessId,
    pub sink: AccessId,
    pub level: Level,
}

impl Pair {
    /// Whether a write comes first, and a read second.
    pub fn is_flow(self, nest: &Nest) -> bool {
        nest.accesses[self.source].is_write() && !nest.accesses[self.sink].is_write()
    }
}

/// Which recovered shapes the test may rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shapes {
    Proved,
    /// All. The answers then hold only under the shapes' conditions.
    Assumed,
}

/// Pairs of accesses that differ only by equal constants get the same answer.
type Signature = (u32, u32, SmallVec<[i128; 3]>, Level);

/// From this many pairs on, one test for all of them is tried first.
const FEWEST_PAIRS_AT_ONCE: usize = 6;

/// Accesses that are alike but for constants, as in a stencil or an unrolled loop.
struct Pattern {
    members: usize,
    /// The range of the constant in each subscript.
    constants: SmallVec<[Interval; 3]>,
    /// The greatest common divisor of the coefficients in each subscript; 0 for a constant one.
    divisors: SmallVec<[i128; 3]>,
}

pub(crate) struct Conflicts<'n> {
    pub nest: &'n Nest,
    shapes: Shapes,
    positions: SecondaryMap<NodeId, u32>,
    pattern_of: SecondaryMap<AccessId, u32>,
    patterns: Vec<Pattern>,
    /// Whether no access of one pattern conflicts with any of another.
    apart: RefCell<FxHashMap<(u32, u32, Level), bool>>,
    answers: RefCell<FxHashMap<Signature, Answer>>,
    distances: RefCell<FxHashMap<(Signature, LoopId), Interval>>,
}

impl<'n> Conflicts<'n> {
    pub fn new(nest: &'n Nest, shapes: Shapes) -> Self {
        let (pattern_of, patterns, apart, answers, distances) = Default::default();
        let positions = nest.body.positions();
        let mut conflicts = Self { nest, shapes, positions, pattern_of, patterns, apart, answers, distances };
        let mut known = FxHashMap::default();
        for (id, access) in nest.accesses.iter() {
            let subscripts = conflicts.subscripts(access);
            let symbolic: Vec<Poly> = subscripts.iter().map(Poly::without_constant).collect();
            let constants = subscripts.iter().map(|subscript| Interval::point(subscript.constant_term()));
            let divisors = symbolic.iter().map(Poly::common_divisor).collect();
            let key = (access.array, access.site, &access.bytes, access.comparable, symbolic);
            let index = *known.entry(key).or_insert_with(|| {
                conflicts.patterns.push(Pattern { members: 0, constants: constants.clone().collect(), divisors });
                conflicts.patterns.len() - 1
            });
            let pattern = &mut conflicts.patterns[index];
            pattern.members += 1;
            pattern.constants.iter_mut().zip(constants).for_each(|(range, own)| *range = range.hull(own));
            conflicts.pattern_of[id] = index as u32;
        }
        conflicts
    }

    /// The levels at which an instance of `sink` can follow one of `source`, from the outermost.
    pub fn levels(&self, source: AccessId, sink: AccessId) -> impl Iterator<Item = Level> {
        let (a, b) = (&self.nest.accesses[source], &self.nest.accesses[sink]);
        let common = self.nest.body.path(self.nest.body.common_loop(a.site.parent, b.site.parent));
        let ordered = (self.positions[a.node], source) < (self.positions[b.node], sink);
        common.into_iter().map(Level::Carried).chain(ordered.then_some(Level::Within))
    }

    /// All ways in which two of the accesses, at least one of them a write, may conflict.
    pub fn among(&self, accesses: &[AccessId], wanted: impl Fn(Level) -> bool) -> Vec<Pair> {
        let mut pairs = Vec::new();
        for (&source, &sink) in itertools::iproduct!(accesses, accesses) {
            let (a, b) = (&self.nest.accesses[source], &self.nest.accesses[sink]);
            if self.nest.storage(a.array) == self.nest.storage(b.array)
                && (a.is_write() || b.is_write())
                && !self.interleave(source, sink)
            {
                let candidates = self.levels(source, sink).filter(|&level| wanted(level));
                pairs.extend(
                    candidates.map(|level| Pair { source, sink, level }).filter(|&pair| self.test(pair) != Answer::No),
                );
            }
        }
        pairs
    }

    /// The same within one run of the innermost loop `id`.
    pub fn in_loop(&self, accesses: &[AccessId], id: LoopId) -> Vec<Pair> {
        self.among(accesses, |level| level.is_in_run_of(id))
    }

    /// `No` means "definitely different". `Yes` means that the conflict occurs for some values of the parameters.
    pub fn test(&self, pair: Pair) -> Answer {
        if self.interleave(pair.source, pair.sink) || self.are_patterns_apart(pair) {
            return Answer::No;
        }
        let signature = self.signature(pair);
        if let Some(&answer) = self.answers.borrow().get(&signature) {
            return answer;
        }
        let problem = self.problem(pair);
        let answer = match problem.is_satisfiable() {
            Answer::Yes if !problem.is_exact() || !self.is_comparable(pair) => Answer::Unknown,
            answer => answer,
        };
        self.answers.borrow_mut().insert(signature, answer);
        answer
    }

    /// The GCD test: whether the accesses lie between each other, whatever values their symbols have.
    pub fn interleave(&self, source: AccessId, sink: AccessId) -> bool {
        let [a, b] = [source, sink].map(|id| &self.nest.accesses[id]);
        let (Some(before), Some(after)) = (a.bytes.as_constant(), b.bytes.as_constant()) else { return false };
        let [from, to] = [source, sink].map(|id| &self.patterns[self.pattern_of[id] as usize].divisors);
        let dimensions = itertools::izip!(self.subscripts(a), self.subscripts(b), from, to).enumerate();
        let is_fixed = || self.nest.symbols.is_parametric(&self.nest.arrays[a.array].address);
        let misses = |(dimension, (a, b, &x, &y)): (usize, (&Poly, &Poly, &i128, &i128))| {
            let (shift, divisor) = (b.constant_term() - a.constant_term(), gcd(x, y));
            let (before, after) = if dimension + 1 == from.len() { (before, after) } else { (1, 1) };
            match shift.checked_rem_euclid(divisor) {
                Some(gap) => before <= gap && gap + after <= divisor,
                None => before <= shift || shift + after <= 0,
            }
        };
        a.array == b.array && a.comparable && b.comparable && dimensions.into_iter().any(misses) && is_fixed()
    }

    /// Whether one test shows that the pair has no conflict, whichever constants of their patterns its accesses have.
    fn are_patterns_apart(&self, pair: Pair) -> bool {
        let [from, to] = [pair.source, pair.sink].map(|id| self.pattern_of[id]);
        let [source, sink] = [from, to].map(|index| &self.patterns[index as usize]);
        source.members * sink.members >= FEWEST_PAIRS_AT_ONCE
            && *self.apart.borrow_mut().entry((from, to, pair.level)).or_insert_with(|| {
                let shifts = itertools::izip!(&source.constants, &sink.constants, self.signature(pair).2);
                let slack = shifts.map(|(a, b, own)| Interval::new(b.low - a.high - own, b.high - a.low - own));
                self.loose_problem(pair, &slack.collect::<SmallVec<[_; 3]>>()).is_refuted()
            })
    }

    /// By how many iterations of `id`, a loop around both, the sink follows the source.
    pub fn distance(&self, pair: Pair, id: LoopId) -> Interval {
        if self.nest.body.encloses(id, self.shared(pair)) {
            return Interval::ZERO;
        }
        *self.distances.borrow_mut().entry((self.signature(pair), id)).or_insert_with(|| {
            let mut problem = self.problem(pair);
            let distance = self.counter_difference(&mut problem, id);
            problem.range(&distance).unwrap_or(Interval::ALL)
        })
    }

    /// The conflicting instances: the source is the first, the sink the second.
    pub fn problem(&self, pair: Pair) -> Problem<'n> {
        self.loose_problem(pair, &[])
    }

    /// The same if each subscript of the sink may move by any amount in its `slack`.
    fn loose_problem(&self, pair: Pair, slack: &[Interval]) -> Problem<'n> {
        let slack = |dimension: usize| slack.get(dimension).copied().unwrap_or(Interval::ZERO);
        let nest = self.nest;
        let (source, sink) = (&nest.accesses[pair.source], &nest.accesses[pair.sink]);
        let mut problem = Problem::new(nest, self.shared(pair));
        problem.reach(source.site, Instance::First);
        problem.reach(sink.site, Instance::Second);
        if let Level::Carried(id) = pair.level {
            let later = self.counter_difference(&mut problem, id).plus(-1);
            problem.constrain(Formula::NonNegative(later));
        }
        if !self.is_comparable(pair) {
            return problem;
        }
        let (first, second) = (self.subscripts(source), self.subscripts(sink));
        let rows = first.len() - 1;
        for (dimension, (a, b)) in first.iter().zip(second).take(rows).enumerate() {
            let (difference, Interval { low, high }) = (problem.difference(a, b), slack(dimension));
            problem.constrain(if low == high {
                Formula::Zero(difference.plus(low))
            } else {
                Formula::All([difference.negated().plus(-low), difference.plus(high)].map(Formula::NonNegative).into())
            });
        }
        let array = &nest.arrays[source.array];
        let base = if array.matrix.is_some() { &Poly::ZERO } else { &array.address };
        let gap = problem.difference(&(base + &first[rows]), &(base + &second[rows]));
        let (source_bytes, sink_bytes) =
            (problem.linear(&source.bytes, Instance::First), problem.linear(&sink.bytes, Instance::Second));
        let starts_before_end = source_bytes.clone().minus(&gap).plus(-slack(rows).low);
        let ends_after_start = gap.plus_times(1, &sink_bytes).plus(slack(rows).high);
        for positive in [starts_before_end, ends_after_start, source_bytes, sink_bytes] {
            problem.constrain(Formula::NonNegative(positive.plus(-1)));
        }
        problem
    }

    fn counter_difference(&self, problem: &mut Problem, id: LoopId) -> Linear {
        let counter = self.nest.bounds[&id].counter.into();
        problem.difference(&counter, &counter)
    }

    /// The innermost loop whose iteration the two instances share.
    fn shared(&self, pair: Pair) -> Option<LoopId> {
        let body = &self.nest.body;
        match pair.level {
            Level::Carried(id) => body.parent(id),
            Level::Within => {
                body.common_loop(self.nest.accesses[pair.source].site.parent, self.nest.accesses[pair.sink].site.parent)
            }
        }
    }

    fn is_comparable(&self, pair: Pair) -> bool {
        self.nest.accesses[pair.source].comparable && self.nest.accesses[pair.sink].comparable
    }

    pub fn subscripts<'a>(&self, access: &'a Access) -> &'a [Poly] {
        match &self.nest.arrays[access.array].shape {
            Some(shape) if self.shapes == Shapes::Assumed || shape.condition.is_true() => &access.subscripts,
            _ => std::slice::from_ref(&access.offset),
        }
    }

    fn signature(&self, pair: Pair) -> Signature {
        let [source, sink] = [pair.source, pair.sink].map(|id| self.subscripts(&self.nest.accesses[id]));
        let shifts = source.iter().zip(sink).map(|(a, b)| b.constant_term() - a.constant_term()).collect();
        (self.pattern_of[pair.source], self.pattern_of[pair.sink], shifts, pair.level)
    }
}
