//! Upward-exposed reads (Gu and Li, section 3): which instances of a read get their value from before an iteration?
//!
//! The exposed set is the read's region minus the regions of the writes before it. That difference is never solved.
//! For each write, a *witness* is guessed: the instance that would store to the read's address. This gives a
//! condition on the read's instance, which goes to the solver only when a question needs it.
//!
//! ```text
//! for (k = 1; k < m; k++) a[k] = ...;
//! for (j = 1; j < m; j++) ... = a[j - 1];      witness k = j - 1, so exposed unless 1 <= j - 1 < m
//! ```
//!
//! A bad guess only loses precision, since the condition itself says that the witness runs, runs earlier, and covers
//! the read. A guard on data is a token: it equals itself in the same iteration, and is otherwise unconstrained.

use std::cell::RefCell;
use std::cmp::Reverse;

use cranelift_entity::SecondaryMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::model::{
    Access, AccessId, Cond, Instance, LoopId, Nest, NodeId, Op, Poly, Problem, Run, Symbol, SymbolKind,
};
use crate::sets::{Answer, Interval};
use crate::ssa::{Conflicts, Level, Pair};

/// How many writes are subtracted from one read. Each multiplies the solver's cases.
const MOST_DIFFERENCES: usize = 12;

/// A test that reads are covered may ask for this many iterations of each loop.
const FEW_ITERATIONS: i128 = 3;
/// What a callee reads is an element if it has at most this many bytes.
const LONGEST_ELEMENT: i128 = 16;

/// The value of each counter of the loops around a write, from the outermost.
type Witness = Vec<(LoopId, Poly)>;

#[derive(Clone)]
pub(crate) struct Exposure<'c> {
    conflicts: &'c Conflicts<'c>,
    nest: &'c Nest,
    /// Reads are exposed to the start of this loop's iteration, or else to the start of the nest.
    scope: Option<LoopId>,
    positions: SecondaryMap<NodeId, u32>,
    /// What stands for a varying value in another iteration than the read's.
    tokens: RefCell<FxHashMap<(Symbol, Witness), Symbol>>,
    conditions: RefCell<FxHashMap<AccessId, Cond>>,
}

/// Bytes that a read takes, in terms of its own instance.
struct Target {
    read: AccessId,
    skipped: Poly,
    bytes: Poly,
}

impl<'c> Exposure<'c> {
    pub fn new(conflicts: &'c Conflicts<'c>, scope: Option<LoopId>) -> Self {
        let (nest, (tokens, conditions)) = (conflicts.nest, Default::default());
        Self { conflicts, nest, scope, positions: nest.body.positions(), tokens, conditions }
    }

    /// Whether some instance of the read may get a value from before the scope.
    pub fn is_exposed(&self, read: AccessId) -> bool {
        !self.condition(read).is_false()
    }

    /// Whether the pair's read may get, from before the scope, a byte that the pair's write has stored.
    pub fn flows(&self, pair: Pair) -> bool {
        self.conflicts.test(pair) != Answer::No && self.is_exposed(pair.sink) && {
            let mut problem = self.conflicts.problem(pair);
            problem.require(&self.condition(pair.sink), Instance::Second);
            problem.is_satisfiable() != Answer::No
        }
    }

    /// A condition on parameters under which none of the `wanted` reads is exposed, and what is then exposed of the `others`.
    /// Programs often fill an array up to one size and read it up to another, which happens to be no larger.
    pub fn with_test(&self, wanted: &[AccessId], others: &[AccessId]) -> Option<(Cond, Self)> {
        let (nest, narrowed) = (self.nest, self.clone());
        // Without the cases of empty and very short loops, the condition is mostly a few comparisons.
        let sites =
            nest.accesses_to(nest.accesses[*wanted.first()?].array).map(|id| nest.accesses[id].site).collect_vec();

        let long = nest.have_iterations(sites.clone(), FEW_ITERATIONS);
        let mut test = Cond::all(long.conjuncts().iter().filter(|part| nest.symbols.is_fixed(part)).cloned());
        // What the deepest reads need tends to settle the rest.
        let deepest_first = wanted.iter().sorted_by_key(|&&id| Reverse(nest.body.depth(nest.accesses[id].site.parent)));
        for &read in deepest_first.chain(others).unique() {
            let exposed = self.condition_given(read, &test);
            if !exposed.is_false() {
                if !wanted.contains(&read) {
                    continue;
                }
                self.feeders(read).first()?;
                test = Cond::all([test.clone(), self.reached(read, &test).permits(&exposed)?.negated()]);
                nest.is_plausible(&test, sites.clone()).then_some(())?;
            }
            narrowed.conditions.borrow_mut().insert(read, Cond::FALSE);
        }
        nest.is_plausible(&test, sites).then_some((test, narrowed))
    }

    /// The writes that may touch the read's bytes earlier in the scope.
    pub fn feeders(&self, read: AccessId) -> Vec<AccessId> {
        let nest = self.nest;
        let inside = |level: &Level| !matches!(*level, Level::Carried(id) if nest.body.encloses(id, self.scope));
        let feeds = |&source: &AccessId| {
            let levels = || self.conflicts.levels(source, read).filter(inside);
            nest.accesses[source].is_write()
                && !self.conflicts.interleave(source, read)
                && self.scope.is_none_or(|id| nest.body.encloses(id, nest.accesses[source].site.parent))
                && levels().any(|level| self.conflicts.test(Pair { source, sink: read, level }) != Answer::No)
        };
        nest.accesses_to(nest.accesses[read].array).filter(feeds).collect()
    }

    /// A condition that every exposed instance of the read meets. False if there is no such instance.
    fn condition(&self, read: AccessId) -> Cond {
        if let Some(known) = self.conditions.borrow().get(&read) {
            return known.clone();
        }
        let found = self.condition_given(read, &Cond::TRUE);
        self.conditions.borrow_mut().entry(read).or_insert(found).clone()
    }

    fn reached(&self, read: AccessId, given: &Cond) -> Problem<'c> {
        let mut problem = Problem::new(self.nest, None);
        problem.reach(self.nest.accesses[read].site, Instance::First);
        problem.require(given, Instance::First);
        problem
    }

    /// The same where a condition on parameters holds.
    fn condition_given(&self, read: AccessId, given: &Cond) -> Cond {
        let ((target, in_range), mut problem) = (self.target(read), self.reached(read, given));
        let feeders = self.feeders(read);
        // Of the writes that stand before the read, the last member of a run does too.
        let (before, after): (Vec<_>, Vec<_>) = feeders.into_iter().partition(|&write| self.precedes(write, read));
        let writes = [before, after].into_iter().flat_map(|part| self.nest.runs(part));
        let covers = writes.flat_map(|write| self.covers(&write, &target)).filter(|cover| !cover.is_false());
        let covers = covers.unique().sorted_by_key(|cover| cover.atoms().len()).take(MOST_DIFFERENCES).collect_vec();
        let mut parts = vec![in_range, self.products(read, &covers)];
        problem.require(&Cond::all(parts.clone()), Instance::First);
        for cover in covers {
            parts.push(cover.negated());
            problem.require(&cover.negated(), Instance::First);
            if problem.is_satisfiable() == Answer::No {
                parts.push(Cond::FALSE);
                break;
            }
        }
        Cond::all(parts)
    }

    fn precedes(&self, write: AccessId, read: AccessId) -> bool {
        let place = |id: AccessId| (self.positions[self.nest.accesses[id].node], id);
        place(write) < place(read)
    }

    /// What the read's loop bounds imply about the products in `covers`, which the solver takes as unknowns.
    fn products(&self, read: AccessId, covers: &[Cond]) -> Cond {
        let monomials = |poly: &Poly| {
            poly.filter(|monomial| monomial.len() > 1).terms().iter().map(|term| term.0.clone()).collect_vec()
        };
        let wanted = covers.iter().flat_map(Cond::atoms).flat_map(monomials).collect_vec();
        let loops = self.nest.body.ancestors(self.nest.accesses[read].site.parent).map(|id| &self.nest.bounds[&id]);
        let margins = loops.filter(|_| !wanted.is_empty()).flat_map(|bounds| {
            let counter = Poly::from(bounds.counter);
            let ahead = bounds.upper.iter().flat_map(|upper| [upper - &counter - 1, upper - &bounds.lower - 1]);
            ahead.chain([&counter - &bounds.lower]).collect_vec()
        });
        let products = margins.collect_vec().into_iter().tuple_combinations().map(|(a, b)| a * b);
        let useful =
            |product: &Poly| product.degree() > 1 && monomials(product).iter().all(|each| wanted.contains(each));
        Cond::all(products.filter(useful).map(Cond::non_negative))
    }

    /// A load as a whole. Of a longer read, any one byte, so that different writes may cover different parts.
    fn target(&self, read: AccessId) -> (Target, Cond) {
        let access = &self.nest.accesses[read];
        let is_element = match self.nest.body[access.node].op {
            Op::Copy => false,
            Op::Load { .. } => true,
            _ => access.bytes.as_constant().is_some_and(|bytes| bytes <= LONGEST_ELEMENT),
        };
        match access.site.parent.filter(|_| !is_element) {
            Some(id) => {
                let skipped = Poly::from(self.nest.symbols.planned(id, Interval::ALL));
                let inside = [skipped.clone(), &access.bytes - &skipped - 1].map(Cond::non_negative);
                (Target { read, skipped, bytes: 1.into() }, Cond::all(inside))
            }
            None => (Target { read, skipped: Poly::ZERO, bytes: access.bytes.clone() }, Cond::TRUE),
        }
    }

    /// Conditions that each imply that `write` has covered the target: one for each number of loops in which the
    /// witness shares the read's iteration.
    fn covers(&self, write: &Run, target: &Target) -> Vec<Cond> {
        let body = &self.nest.body;
        let (store, load) = (&write.whole, &self.nest.accesses[target.read]);
        if !store.comparable || !load.comparable {
            return Vec::new();
        }
        let common = body.depth(body.common_loop(store.site.parent, load.site.parent));
        let witnesses = (body.depth(self.scope)..=common).rev().map(|shared| self.witness(store, target, shared));
        witnesses.unique().map(|witness| self.cover(write, target, &witness, common)).collect()
    }

    /// Solves the write's subscripts for its counters, of which the first `shared` are the read's.
    fn witness(&self, store: &Access, target: &Target, shared: usize) -> Witness {
        let nest = self.nest;
        let path = nest.body.path(store.site.parent);
        let open = &path[shared..];
        let mut solved: FxHashMap<Symbol, Poly> = FxHashMap::default();
        let dimensions = |access: &Access| match &access.subscripts[..] {
            [] => vec![access.offset.clone()],
            subscripts => subscripts.to_vec(),
        };
        let mut wanted = dimensions(&nest.accesses[target.read]);
        *wanted.last_mut().expect("there is a dimension") = &wanted[wanted.len() - 1] + &target.skipped;
        for (subscript, wanted) in dimensions(store).iter().zip(wanted) {
            let steps = open.iter().map(|id| nest.bounds[id].counter).filter(|counter| !solved.contains_key(counter));
            let steps = steps.filter_map(|counter| Some((counter, subscript.coefficient(counter)?)));
            let size = |step: &Poly| (step.degree(), step.as_constant().map(i128::abs));
            let steps = steps.filter(|step| !step.1.is_zero()).sorted_by_key(|step| size(&step.1)).collect_vec();
            for (counter, step) in steps.into_iter().rev() {
                let rest = self.at(&subscript.substitute(counter, &Poly::ZERO), open, &solved);
                let gap = &wanted - rest;
                let value = match step.as_constant() {
                    Some(step) => nest.floor(gap, step.abs().into()) * step.signum(),
                    None => gap.divide(&step).0,
                };
                solved.insert(counter, value);
            }
        }
        let witness = path.iter().map(|&id| (id, self.at(&nest.bounds[&id].counter.into(), open, &solved)));
        let witness: Witness = witness.collect();
        // A witness is a function of the read's instance alone.
        let site = nest.accesses[target.read].site;
        let is_foreign = |leaf| nest.symbols.varies_in(leaf).is_some_and(|id| !nest.body.encloses(id, site.parent));
        let own =
            |value: Poly| if nest.symbols.leaves(&value).into_iter().any(is_foreign) { Poly::ZERO } else { value };
        witness.into_iter().map(|(id, value)| (id, own(value))).collect()
    }

    /// `poly` with the counters of the `open` loops at their solutions, or else at their first values.
    fn at(&self, poly: &Poly, open: &[LoopId], solved: &FxHashMap<Symbol, Poly>) -> Poly {
        poly.replace(|symbol| {
            let bounds = open.iter().map(|id| &self.nest.bounds[id]).find(|bounds| bounds.counter == symbol)?;
            Some(solved.get(&symbol).cloned().unwrap_or_else(|| self.at(&bounds.lower, open, solved)))
        })
    }

    /// The condition that the witness runs, before the read, and stores all of the target. The first `common` loops
    /// are around both.
    fn cover(&self, write: &Run, target: &Target, witness: &Witness, common: usize) -> Cond {
        let nest = self.nest;
        let (store, load) = (&write.whole, &nest.accesses[target.read]);
        let own = |id: &LoopId| Poly::from(nest.bounds[id].counter);
        let shared = witness[..common].iter().take_while(|(id, value)| *value == own(id)).count();
        let leaf = |symbol| self.in_witness(symbol, witness, shared);
        let there = |poly: &Poly| nest.rewrite(poly, load.site, &leaf);

        let guards = witness[shared..].iter().map(|(id, _)| nest.body.loops[*id].site.guard).chain([store.site.guard]);
        let mut parts =
            guards.flatten().map(|guard| nest.rewrite_cond(&nest.conds[&guard], load.site, &leaf)).collect_vec();
        for (depth, (id, value)) in witness.iter().enumerate().skip(shared) {
            let bounds = &nest.bounds[id];
            // Of an uncounted loop, only the first iteration is certain, and those up to the read's own.
            let last = match &bounds.upper {
                _ if depth == shared && depth < common => own(id),
                Some(upper) if bounds.counted => there(upper) - 1,
                _ => there(&bounds.lower),
            };
            parts.extend([value - there(&bounds.lower), last - value].map(Cond::non_negative));
        }
        let in_text = self.precedes(write.last, target.read);
        parts.push(witness[shared..common].iter().rev().fold(Cond::constant(in_text), |inner, (id, value)| {
            let ahead = own(id) - value;
            Cond::any([Cond::non_negative(&ahead - 1), Cond::all([Cond::non_negative(ahead), inner])])
        }));
        let skipped =
            nest.address(target.read) + &target.skipped - there(&(&nest.arrays[store.array].address + &store.offset));
        parts.extend([there(&store.bytes) - &skipped - &target.bytes, skipped].map(Cond::non_negative));
        Cond::all(parts).map(&mut |atom| match Cond::non_negative(atom.clone()) {
            cond if nest.is_evident(&cond) => Cond::TRUE,
            cond if nest.is_evident(&cond.negated()) => Cond::FALSE,
            cond => cond,
        })
    }

    /// What a counter or value is in the witness, if that differs from what it is for the read.
    fn in_witness(&self, symbol: Symbol, witness: &Witness, shared: usize) -> Option<Poly> {
        let symbols = &self.nest.symbols;
        let id = symbols.varies_in(symbol)?;
        let depth = self.nest.body.depth(Some(id));
        if depth <= shared {
            return None;
        }
        if let SymbolKind::Counter(_) = *symbols.kind(symbol) {
            return Some(witness[depth - 1].1.clone());
        }
        let mut tokens = self.tokens.borrow_mut();
        let token = tokens.entry((symbol, witness[..depth].to_vec()));
        Some((*token.or_insert_with(|| symbols.planned(id, symbols.range(symbol)))).into())
    }
}
