//! Pairs the model of a program with a run of it, and reads the model's terms off the run.

use std::collections::BTreeSet;
use std::rc::Rc;

use itertools::Itertools;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestCaseResult, TestRunner};
use rustc_hash::FxHashMap;

use super::build::build;
use super::interpret::{Event, Moment, Trace, bits, interpret, operate, wrap};
use super::program::{Dialect, PARAMETERS, Statement};
use crate::model::{
    AccessId, Cond, Function, LoopId, Memory, Mode, NaturalLoopId, Nest, NodeId, Poly, Purpose, Reference, Source,
    Symbol, SymbolKind, ValueId,
};
use crate::sets::Solver;
use crate::ssa::{Level, Pair};

const RUNS_PER_PROGRAM: usize = 4;
const SOLVER_STEPS: u64 = 20_000;

/// Leaves every question to the analyses under test.
struct KnowsNothing;

impl Memory for KnowsNothing {
    fn disjoint(&self, _: Reference, _: Reference, _: bool) -> bool {
        false
    }

    fn can_load_before(&self, _: ValueId, _: ValueId, _: NaturalLoopId) -> bool {
        false
    }
}

/// Runs `work` with a fresh budget.
pub(crate) fn with_source<T>(function: &Function, work: impl FnOnce(Source) -> T) -> T {
    work(Source {
        function,
        memory: &KnowsNothing,
        solver: &Rc::new(Solver::new(SOLVER_STEPS)),
        purpose: Purpose::Plain,
    })
}

/// A function and its model.
pub(crate) struct Case {
    pub function: Function,
    /// The loop that is modelled, unless the whole function is.
    pub root: Option<NaturalLoopId>,
    pub nest: Nest,
}

/// One run in which the model's assumptions hold.
pub(crate) struct Observation<'c> {
    pub case: &'c Case,
    pub nest: &'c Nest,
    pub trace: Trace,
}

/// Checks a property on several runs of each of many random nests. It fails too if few of the runs count.
pub(crate) fn for_all_programs(dialect: Dialect, property: impl Fn(&Observation) -> TestCaseResult) {
    for_all_analyzed(dialect, |_| (), |(), observation| property(observation));
}

/// Like [`for_all_programs`], with an analysis that all runs of a program share.
pub(crate) fn for_all_analyzed<T>(
    dialect: Dialect,
    analyze: impl Fn(&Case) -> T,
    property: impl Fn(&T, &Observation) -> TestCaseResult,
) {
    let mut config = Config { failure_persistence: None, ..Config::default() };
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(0);
    }
    let runs = if dialect == Dialect::Closed { 1 } else { RUNS_PER_PROGRAM };
    let inputs = (dialect.nest(), any::<bool>(), prop::collection::vec(dialect.arguments(), runs));
    let observed = std::cell::Cell::new(0);
    let outcome = TestRunner::new(config.clone()).run(&inputs, |(nest, whole, arguments)| {
        let case = Case::new(&[nest], whole);
        let analysis = std::cell::LazyCell::new(|| analyze(&case));
        for observation in arguments.iter().filter_map(|arguments| case.observe(arguments)) {
            observed.set(observed.get() + u32::from(observation.trace.events.len() > 1));
            property(&analysis, &observation)?;
        }
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure:?}"));
    assert!(observed.get() >= config.cases / 3, "only {} runs had anything to check", observed.get());
}

impl Case {
    /// Models the whole function, or else its first loop.
    pub fn new(program: &[Statement], whole: bool) -> Self {
        let function = build(program);
        let root = function.outermost_loops().next().filter(|_| !whole);
        Self::of(function, root)
    }

    pub fn of(function: Function, root: Option<NaturalLoopId>) -> Self {
        let nest = with_source(&function, |source| Nest::of_region(source, root));
        Self { function, root, nest }
    }

    /// `None` if the run is undefined or long, if it never enters the nest, or if a run-time test would reject it.
    pub fn observe(&self, arguments: &[i64; PARAMETERS]) -> Option<Observation<'_>> {
        let trace = interpret(&self.function, arguments).filter(|trace| !trace.exits.is_empty())?;
        let mut observation = Observation { case: self, nest: &self.nest, trace };
        observation.trace.events.retain(|event| self.root.is_none() || !event.at.iterations.is_empty());
        self.nest.assumptions.iter().all(|assumption| observation.passes(assumption)).then_some(observation)
    }
}

impl Observation<'_> {
    /// The instances of accesses, in the order in which they ran.
    pub fn instances(&self) -> impl Iterator<Item = (AccessId, &Event)> + Clone {
        let nest = self.nest;
        self.trace.events.iter().map(|event| {
            let found =
                nest.accesses.iter().find(|(_, access)| nest.body[access.node].origin == Some(event.instruction));
            (found.expect("every access is in the model").0, event)
        })
    }

    pub fn loop_of(&self, natural: NaturalLoopId) -> LoopId {
        self.nest.body.loops.iter().find(|(_, each)| each.origin == natural).expect("every loop is in the model").0
    }

    /// How two instances are ordered.
    pub fn pair(&self, (source, first): (AccessId, &Event), (sink, second): (AccessId, &Event)) -> Pair {
        let common = first.at.iterations.iter().zip(&second.at.iterations).take_while(|(a, b)| a.0 == b.0);
        let carrier = common.filter(|(a, b)| a.1 != b.1).map(|(a, _)| self.loop_of(a.0)).next();
        Pair { source, sink, level: carrier.map_or(Level::Within, Level::Carried) }
    }

    /// Every two instances that share a byte, the earlier first.
    pub fn conflicts(&self) -> Vec<(Pair, [&Event; 2])> {
        let meet = |a: &Event, b: &Event| a.bytes.start.max(b.bytes.start) < a.bytes.end.min(b.bytes.end);
        let pairs = self.instances().collect_vec().into_iter().tuple_combinations();
        pairs.filter(|(a, b)| meet(a.1, b.1)).map(|(a, b)| (self.pair(a, b), [a.1, b.1])).collect()
    }

    /// Each read, with the last writer of each of its bytes; `None` stands for the value on entry.
    pub fn last_writers(&self) -> BTreeSet<(AccessId, Option<Pair>)> {
        let (mut writers, mut found) = (FxHashMap::default(), BTreeSet::new());
        for instance @ (id, event) in self.instances() {
            for byte in event.bytes.clone() {
                match event.mode {
                    Mode::Write => _ = writers.insert(byte, instance),
                    Mode::Read => _ = found.insert((id, writers.get(&byte).map(|&write| self.pair(write, instance)))),
                }
            }
        }
        found
    }

    /// Whether a run-time test of a condition on parameters passes.
    pub fn passes(&self, cond: &Cond) -> bool {
        self.holds(cond, &self.trace.end) == Some(true)
    }

    pub fn holds(&self, cond: &Cond, at: &Moment) -> Option<bool> {
        let each = |parts: &[Cond]| parts.iter().map(|part| self.holds(part, at)).collect::<Option<Vec<_>>>();
        Some(match cond {
            Cond::NonNegative(poly) => self.value(poly, at)? >= 0,
            Cond::All(parts) => !each(parts)?.contains(&false),
            Cond::Any(parts) => each(parts)?.contains(&true),
        })
    }

    /// `None` if the value overflows, or needs a node that stands for no instruction.
    pub fn value(&self, poly: &Poly, at: &Moment) -> Option<i128> {
        poly.terms().iter().try_fold(0i128, |sum, (monomial, coefficient)| {
            sum.checked_add(monomial.iter().try_fold(*coefficient, |term, &s| term.checked_mul(self.symbol(s, at)?))?)
        })
    }

    fn symbol(&self, symbol: Symbol, at: &Moment) -> Option<i128> {
        let (body, value) = (&self.nest.body, |poly| self.value(poly, at));
        Some(match &*self.nest.symbols.kind(symbol) {
            SymbolKind::Counter(id) => {
                let (_, completed) = at.iterations.iter().find(|each| each.0 == body.loops[*id].origin)?;
                self.value(&self.nest.bounds[id].lower, at)? + completed
            }
            &SymbolKind::Value(node, sign) => wrap(self.node(node, at)?, bits(body[node].ty), sign),
            SymbolKind::Min(a, b) => value(a)?.min(value(b)?),
            SymbolKind::Max(a, b) => value(a)?.max(value(b)?),
            SymbolKind::Floor(a, b) => value(a)?.div_euclid(value(b)?.max(1)),
            SymbolKind::Remainder(a, b) => value(a)?.rem_euclid(value(b)?.max(1)),
            SymbolKind::Select(cond, a, b) => value(if self.holds(cond, at)? { a } else { b })?,
            SymbolKind::Planned(_) => return None,
            &SymbolKind::Coordinate(dimension) => at.cell[dimension],
        })
    }

    /// A node that may run early is computed afresh, as the run may have passed it by.
    fn node(&self, node: NodeId, at: &Moment) -> Option<i128> {
        let (body, source) = (&self.nest.body, &self.nest.body[node]);
        if !body.is_speculatable(node) {
            return source.origin.map(|origin| at.values[origin].value);
        }
        let operands: Vec<i128> =
            source.operands.iter().map(|&operand| self.node(operand, at)).collect::<Option<_>>()?;
        let width = source.operands.first().map_or(64, |&first| bits(body[first].ty));
        operate(&source.op, source.ty, width, &operands).map(|word| word.value)
    }
}
