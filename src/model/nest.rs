//! The model of one loop nest: its body, with loop bounds, guards and addresses as polynomials.

use std::rc::Rc;

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::algebra::Algebra;
use super::promote::{self, Held};
use super::{
    Access, AccessId, Array, ArrayId, Body, Cond, Function, LoopId, Memory, NaturalLoopId, NodeId, Op, Poly, Preamble,
    Site, Symbol, Symbols, preamble, predicate,
};
use crate::sets::Solver;

/// How often a nest is modelled again, with fewer loads held in registers.
const ATTEMPTS: usize = 3;

/// A loop's counter runs from `lower` up to, but not including, `upper`. Where the loop has a variable that steps
/// by 1, the counter is that variable; where one steps by -1, it is the negation.
#[derive(Clone, Debug)]
pub(crate) struct Bounds {
    pub counter: Symbol,
    pub lower: Poly,
    pub upper: Option<Poly>,
    /// Whether the loop always runs up to `upper`, rather than at most that far.
    pub counted: bool,
}

impl Bounds {
    /// The bounds that are known.
    pub fn ends(&self) -> impl Iterator<Item = &Poly> {
        self.upper.iter().chain([&self.lower])
    }

    pub fn trips(&self) -> Option<Poly> {
        self.upper.as_ref().map(|upper| upper - &self.lower)
    }
}

/// The value of an induction variable: an integer modulo its type's size, or a pointer's offset from `base`.
#[derive(Clone, Debug)]
pub(crate) struct ClosedForm {
    pub base: Option<NodeId>,
    pub poly: Poly,
}

/// What a model is built from.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub function: &'a Function,
    pub memory: &'a dyn Memory,
    pub solver: &'a Rc<Solver>,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Plain,
    /// The model may rely on tests that pay only before much work: that the arithmetic on sizes does not wrap, where
    /// that only relates one size to another, and that distant parts of one object stay apart.
    Threads,
    /// Its arrays are those that the source declares, as far as debug information tells.
    Report,
}

#[derive(Clone)]
pub(crate) struct Nest {
    pub body: Body,
    pub symbols: Symbols,
    pub bounds: FxHashMap<LoopId, Bounds>,
    /// The meaning of each guard.
    pub conds: FxHashMap<NodeId, Cond>,
    /// The variable reads that are functions of the counters.
    pub closed: FxHashMap<NodeId, ClosedForm>,
    pub arrays: PrimaryMap<ArrayId, Array>,
    pub accesses: PrimaryMap<AccessId, Access>,
    /// What holds whenever the nest is entered.
    pub facts: Vec<Cond>,
    /// Conditions on parameters under which the model is right: arithmetic does not wrap, steps go in the expected
    /// direction, and bounds checks pass.
    pub assumptions: Vec<Cond>,
    /// Set while a nest is modelled whose preamble will load parameters, and so test its assumptions in stages.
    pub(super) is_staged: bool,
    /// The `Exit` nodes that no assumption rules out.
    pub live_exits: Vec<NodeId>,
    /// The loads and tests that make the model right, in the order in which they are safe to run.
    pub preamble: Vec<Preamble>,
    /// The pairs of arrays that never overlap, lesser first.
    pub(super) disjoint: FxHashSet<(ArrayId, ArrayId)>,
    pub pointer_bits: u32,
    pub solver: Rc<Solver>,
}

impl Nest {
    /// Models the loop `root`, with the values that it reloads held in registers where a test can justify that.
    pub fn of_loop(source: Source, root: NaturalLoopId) -> Self {
        Self::holding(predicate::build(source.function, Some(root)), source, FxHashSet::default(), |_| {})
    }

    /// Models the loop `root` for a verdict. Unlike [`Self::of_loop`], it leaves all stores in the loop, and has facts
    /// about the counters around `root`, which show the tests that could never pass. Its body may rely on the
    /// verdict's tests: see [`Body::needs_disjoint_arrays`].
    pub fn for_verdict(source: Source, root: NaturalLoopId) -> Self {
        let body = predicate::build_in_context(source.function, root);
        let stores =
            body.nodes.iter().filter(|(_, node)| matches!(node.op, Op::Store { .. })).map(|(id, _)| id).collect();
        Self::holding(body, Source { purpose: Purpose::Report, ..source }, stores, Body::merge_rereads)
    }

    fn holding(original: Body, source: Source, mut pinned: FxHashSet<NodeId>, refine: fn(&mut Body)) -> Self {
        for _ in 0..ATTEMPTS {
            let mut body = original.clone();
            let held = promote::hold_invariants(&mut body, source, &pinned);
            refine(&mut body);
            match Self::analyze(body, source, &held) {
                Ok(nest) => return nest,
                Err(unjustified) => pinned.extend(unjustified),
            }
        }
        Self::as_written(original, source)
    }

    /// Models the loop `root`, or the whole function, with every access where the program has it.
    pub fn of_region(source: Source, root: Option<NaturalLoopId>) -> Self {
        Self::as_written(predicate::build(source.function, root), source)
    }

    /// Models the loop `first` and those that `links` lead to.
    pub fn of_chain(source: Source, first: NaturalLoopId, links: &[super::Link]) -> Self {
        Self::as_written(predicate::build_chain(source.function, first, links), source)
    }

    fn as_written(body: Body, source: Source) -> Self {
        Self::analyze(body, source, &[]).unwrap_or_else(|_| unreachable!("nothing is held"))
    }

    /// Fails with the nodes that must stay in the loop.
    fn analyze(body: Body, source: Source, held: &[Held]) -> Result<Self, Vec<NodeId>> {
        let is_chain = body.continuation.is_some() && body.children(None).nth(1).is_some();
        let mut nest = Self {
            body,
            symbols: Symbols::default(),
            bounds: FxHashMap::default(),
            conds: FxHashMap::default(),
            closed: FxHashMap::default(),
            arrays: PrimaryMap::new(),
            accesses: PrimaryMap::new(),
            facts: Vec::new(),
            assumptions: Vec::new(),
            is_staged: !held.is_empty() || is_chain,
            live_exits: Vec::new(),
            preamble: Vec::new(),
            disjoint: FxHashSet::default(),
            pointer_bits: source.function.pointer_bits,
            solver: source.solver.clone(),
        };
        Algebra::new(&mut nest, source.purpose == Purpose::Threads).run(held);
        nest.split_members(source.memory, source.purpose);
        nest.find_disjoint_arrays(source.memory);
        nest.preamble = preamble::build(&nest, held)?;
        nest.is_staged = false;
        nest.recover_shapes();
        Ok(nest)
    }

    /// The outermost loop of a nest that is one loop.
    pub fn root(&self) -> LoopId {
        self.body.root()
    }

    /// Whether the loop has the same bounds wherever the nest runs it.
    pub fn is_rectangular(&self, id: LoopId) -> bool {
        self.bounds[&id].ends().all(|end| self.symbols.is_parametric(end))
    }

    /// The condition under which the guards at a site and around it hold.
    pub fn reached(&self, site: Site) -> Cond {
        Cond::all(self.body.guards(site).map(|guard| self.conds[&guard].clone()))
    }

    /// Whether the loop is known, on entry, to run a given number of iterations.
    pub fn is_counted(&self, id: LoopId) -> bool {
        self.bounds[&id].counted
    }

    /// The nodes inside `id` whose effects the model does not describe.
    pub fn opaque_nodes(&self, id: LoopId) -> impl Iterator<Item = NodeId> {
        self.body.nodes_in(Some(id)).into_iter().filter(|&node| self.body.is_opaque(node))
    }

    /// Offsets and bounds of at most this magnitude can be added and subtracted in a pointer's width.
    pub fn small(&self) -> i128 {
        1 << (self.pointer_bits - 3)
    }
}
