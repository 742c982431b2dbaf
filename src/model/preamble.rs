//! Orders the loads and tests that run before a nest, so that none of them can fault.
//!
//! A held load is safe if the original program would run it too, at the same address. That takes three things, each
//! tested before the load:
//!
//! 1. its guards hold in the first iteration, or in one that a search finds;
//! 2. no early exit comes before it;
//! 3. the held values that its address and guards use are still in memory by then.
//!
//! The model that these tests come from rests on assumptions, some of which need held values themselves. Each is tested
//! as soon as it can be, and [`Nest::assumed_about`] keeps anything from relying on it sooner.
//!
//! Holding a value is right if no other write in the nest touches it, nor any read if the nest changes it.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::promote::Held;
use super::{AccessId, Check, Cond, LoopId, Nest, NodeId, Op, RowTest, Separation, Sweep};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Preamble {
    /// Falls back to the original nest unless the check passes.
    Check(Check),
    /// Falls back unless the two nodes are equal.
    Same(NodeId, NodeId),
    /// Falls back unless the rows are disjoint.
    Rows(Box<RowTest>),
    /// Computes a held value.
    Compute(NodeId),
    /// Runs through the outermost loop, evaluating nothing but `guard`, until that is true. If it never is, the
    /// nest is skipped if `idle` says that it then does nothing, and falls back otherwise.
    Seek { guard: NodeId, idle: bool },
}

impl Preamble {
    /// Whether the step can lead to the original nest.
    pub fn is_test(&self) -> bool {
        !matches!(self, Self::Compute(_))
    }
}

impl Nest {
    /// The first place among `steps` where the values that a check needs have been computed.
    pub fn earliest_place(&self, steps: &[Preamble], check: &Check) -> usize {
        let needed = |step: &Preamble| matches!(step, Preamble::Compute(node) if self.uses(check, *node));
        steps.iter().rposition(needed).map_or(0, |last| last + 1)
    }
}

/// The preamble, or the nodes that cannot be held.
pub(super) fn build(nest: &Nest, held: &[Held]) -> Result<Vec<Preamble>, Vec<NodeId>> {
    let assumptions = nest.assumptions.iter().cloned().map(Check::Holds);
    let mut builder = Builder {
        nest,
        held,
        steps: Vec::new(),
        waiting: assumptions.collect(),
        missing: held.iter().map(|h| h.node).collect(),
    };
    let (mut queue, mut refused) = (Vec::new(), Vec::new());
    for each in held {
        match builder.undisturbed(each, |_| Some(Sweep::WHOLE)) {
            Some(checks) => {
                builder.waiting.extend(checks);
                queue.push(each);
            }
            None => refused.extend(&each.replaced),
        }
    }
    // The trip count may have to be loaded before a search can run, so the order of the values is left open.
    while refused.is_empty() && !queue.is_empty() {
        builder.flush();
        let before = queue.len();
        queue.retain(|each| builder.compute(each).is_none());
        if queue.len() == before {
            refused.extend(queue.iter().flat_map(|each| &each.replaced));
        }
    }
    if refused.is_empty() {
        refused.extend(
            held.iter().filter(|each| builder.allow_write_back(each).is_none()).flat_map(|each| &each.replaced),
        );
    }
    if !refused.is_empty() {
        return Err(refused);
    }
    builder.flush();
    builder.steps.extend(held.iter().flat_map(|each| &each.reloads).map(|&(start, next)| Preamble::Same(start, next)));
    Ok(builder.steps)
}

struct Builder<'n> {
    nest: &'n Nest,
    held: &'n [Held],
    steps: Vec<Preamble>,
    /// Checks that need a value which has not been computed yet.
    waiting: Vec<Check>,
    missing: FxHashSet<NodeId>,
}

impl Builder<'_> {
    fn flush(&mut self) {
        for check in std::mem::take(&mut self.waiting) {
            if self.is_ready(self.nest.inputs_of(&check)) {
                self.push(Preamble::Check(check))
            } else {
                self.waiting.push(check)
            }
        }
    }

    fn push(&mut self, step: Preamble) {
        if step != Preamble::Check(Check::Holds(Cond::TRUE)) && !self.steps.contains(&step) {
            self.steps.push(step);
        }
    }

    /// The nodes inside the nest, or held for it, that `roots` are computed from.
    fn slice(&self, roots: impl IntoIterator<Item = NodeId>) -> FxHashSet<NodeId> {
        let nest = self.nest;
        let (mut work, mut seen) = (roots.into_iter().collect_vec(), FxHashSet::default());
        while let Some(node) = work.pop() {
            if !nest.body[node].outside && seen.insert(node) {
                work.extend(&nest.body[node].operands);
                work.extend(nest.body[node].site.guard.filter(|_| !nest.body.is_speculatable(node)));
                if let Some(form) = nest.closed.get(&node) {
                    work.extend(nest.symbols.nodes(&form.poly).chain(form.base));
                }
            }
        }
        seen
    }

    fn is_ready(&self, nodes: impl IntoIterator<Item = NodeId>) -> bool {
        self.slice(nodes).is_disjoint(&self.missing)
    }

    /// The checks that keep other accesses away from a held value, over the iterations that `sweep` gives for each.
    fn undisturbed(&self, held: &Held, sweep: impl Fn(AccessId) -> Option<Sweep>) -> Option<Vec<Check>> {
        let Some(own) = self.nest.access_of(held.node) else { return Some(Vec::new()) };
        let rivals = self.nest.accesses.iter().filter(|(_, other)| {
            ![Some(held.node), held.write_back].contains(&Some(other.node))
                && (other.is_write() || held.write_back.is_some())
        });
        self.apart(own, rivals.filter_map(|(id, _)| Some((id, sweep(id)?))).collect())
    }

    /// Tests each array's rivals as one span. Those in the array of `own` go one by one, as it may lie between them.
    fn apart(&self, own: AccessId, rivals: Vec<(AccessId, Sweep)>) -> Option<Vec<Check>> {
        let nest = self.nest;
        let array = nest.accesses[own].array;
        let key = |&(id, sweep): &(AccessId, Sweep)| {
            let other = nest.accesses[id].array;
            (other, sweep.first_of, Some(id).filter(|_| other == array))
        };
        let mut checks = Vec::new();
        for ((other, ..), group) in &rivals.into_iter().sorted_by_key(key).chunk_by(key) {
            let (group, sweeps): (Vec<AccessId>, Vec<Sweep>) = group.unzip();
            if other == array || nest.may_overlap(array, other) {
                match nest.separation(&[own], &group, sweeps[0]) {
                    Separation::Proved => {}
                    Separation::If(check) => checks.push(check),
                    Separation::Never | Separation::Unbounded(_) => return None,
                }
            }
        }
        Some(checks)
    }

    /// Adds a held value, with the steps that make it safe, if all that they need is there.
    fn compute(&mut self, held: &Held) -> Option<()> {
        let operands = &self.nest.body[held.node].operands;
        if !self.is_ready(operands.iter().copied()) {
            return None;
        }
        if !held.always_safe {
            self.reach(held, held.witness)?;
        }
        self.flush();
        self.push(Preamble::Compute(held.node));
        self.missing.remove(&held.node);
        Some(())
    }

    /// The new nest may store a value only if the original does: the memory may be read-only, or shared.
    fn allow_write_back(&mut self, held: &Held) -> Option<()> {
        held.store.map_or(Some(()), |store| self.reach(held, store))
    }

    /// Adds the steps which show that the original nest runs `witness`, at the address of the held value.
    fn reach(&mut self, held: &Held, witness: NodeId) -> Option<()> {
        let steps = self.in_first_iteration(held, witness).or_else(|| self.by_search(held, witness))?;
        self.flush();
        steps.into_iter().for_each(|step| self.push(step));
        Some(())
    }

    fn in_first_iteration(&self, held: &Held, witness: NodeId) -> Option<Vec<Preamble>> {
        let (nest, body) = (self.nest, &self.nest.body);
        let positions = body.positions();
        // What runs before a node's first instance: the earlier nodes, in the first iteration of the common loops.
        let before = |node: NodeId, other: NodeId| {
            let first_of = body.common_loop(body[node].site.parent, body[other].site.parent);
            (first_of.is_some() && positions[other] < positions[node]).then_some(Sweep { within: None, first_of })
        };
        let here = Sweep { within: None, first_of: body[witness].site.parent };
        let mut conds =
            body.guards(body[witness].site).map(|guard| nest.for_all(&nest.conds[&guard], here)).collect_vec();
        let mut needs = body.guards(body[witness].site).chain(body[held.node].operands.iter().copied()).collect_vec();
        for node in body.nodes_in(None) {
            let Some(sweep) = before(witness, node) else { continue };
            match body[node].op {
                Op::Exit => {
                    let guard = body[node].site.guard?;
                    conds.push(nest.for_all(&nest.conds[&guard].negated(), sweep));
                    needs.push(guard);
                }
                _ if body.may_not_return(node) => return None,
                _ if body.ancestors(body[node].site.parent).any(|id| self.may_not_end(id, witness)) => {
                    return None;
                }
                _ => {}
            }
        }
        let reached = Cond::all(conds);
        if reached.is_false() || !nest.is_plausible(&reached, [body[witness].site]) {
            return None;
        }
        let used = self.slice(needs);
        let checks = self.still_in_memory(&used, |rival| before(witness, rival))?;
        self.ready_steps(checks.into_iter().chain([Check::Holds(reached)]), &used)
    }

    /// The checks that keep the `used` held values away from some nodes, over the iterations that `sweep` gives for
    /// each. The store after the nest counts where the accesses were that it replaces.
    fn still_in_memory(&self, used: &FxHashSet<NodeId>, sweep: impl Fn(NodeId) -> Option<Sweep>) -> Option<Vec<Check>> {
        let sweep = |rival: AccessId| {
            let node = self.nest.accesses[rival].node;
            match self.held.iter().find(|cell| cell.write_back == Some(node)) {
                Some(cell) => cell.replaced.iter().any(|&node| sweep(node).is_some()).then_some(Sweep::WHOLE),
                None => sweep(node),
            }
        };
        let used = self.held.iter().filter(|other| used.contains(&other.node));
        used.map(|other| self.undisturbed(other, sweep)).collect::<Option<Vec<_>>>().map(|checks| checks.concat())
    }

    fn may_not_end(&self, id: LoopId, before: NodeId) -> bool {
        !self.nest.body.encloses(id, self.nest.body[before].site.parent) && !self.nest.is_counted(id)
    }

    /// The search evaluates the guard on memory as it is before the nest. Until the guard first holds, the original
    /// loop sees the same memory, if each write is either under that guard or clear of what the guard reads.
    /// In the iteration that it finds, the writes before the witness run too, and must spare the witness's operands.
    fn by_search(&self, held: &Held, witness: NodeId) -> Option<Vec<Preamble>> {
        let (nest, body, root) = (self.nest, &self.nest.body, self.nest.root());
        let site = body[witness].site;
        let guard =
            site.guard.filter(|_| site.parent == Some(root) && body.is_innermost(root) && nest.is_counted(root))?;
        let nodes = body.nodes_in(Some(root));
        if nodes.iter().any(|&node| matches!(body[node].op, Op::Exit | Op::Call | Op::Unsupported(_))) {
            return None;
        }
        let bounds = &nest.bounds[&root];
        let limits = [&bounds.lower, bounds.upper.as_ref()?].into_iter().flat_map(|bound| nest.symbols.nodes(bound));
        let reloads = self.held.iter().flat_map(|each| &each.reloads).map(|&(_, next)| next);
        let used = self.slice(limits.chain(reloads).chain([guard]).chain(body[held.node].operands.iter().copied()));
        let is_variable = |node: &NodeId| matches!(body[*node].op, Op::Read(_)) && !nest.closed.contains_key(node);
        if used.iter().any(is_variable) || !used.is_disjoint(&self.missing) {
            return None;
        }
        let under_guard = |node: NodeId| nest.proves(&nest.conds[&guard], body[node].site);
        let writes = nest.accesses_in(root).filter(|&id| nest.accesses[id].is_write());
        let cells = self.held.iter().filter(|other| other.write_back.is_some());
        let rivals = writes.filter(|&id| !under_guard(nest.accesses[id].node)).map(|id| (id, Sweep::WHOLE));
        let unguarded = cells.filter(|cell| !cell.replaced.iter().all(|&node| under_guard(node)));
        let rivals = rivals
            .chain(unguarded.filter_map(|cell| Some((self.nest.access_of(cell.write_back?)?, Sweep::WHOLE))))
            .collect_vec();
        let (positions, operands) = (body.positions(), self.slice(body[held.node].operands.iter().copied()));
        let is_earlier = |node: NodeId| body[node].site.parent.is_some() && positions[node] < positions[witness];
        let mut checks = self.still_in_memory(&operands, |node| is_earlier(node).then_some(Sweep::WHOLE))?;
        for read in used.iter().sorted().filter_map(|&node| self.nest.access_of(node)) {
            checks.extend(self.apart(read, rivals.clone())?);
        }
        let idle = rivals.is_empty() && body.continuation.as_ref().is_some_and(|after| after.results.is_empty());
        let mut steps = self.ready_steps(checks, &used)?;
        steps.push(Preamble::Seek { guard, idle });
        Some(steps)
    }

    /// The checks as steps, after the equalities that stand behind the `used` nodes, if all can run now.
    fn ready_steps(&self, checks: impl IntoIterator<Item = Check>, used: &FxHashSet<NodeId>) -> Option<Vec<Preamble>> {
        let reloads = self.held.iter().flat_map(|each| &each.reloads).filter(|(_, next)| used.contains(next));
        let same = reloads.map(|&(start, next)| self.is_ready([start, next]).then_some(Preamble::Same(start, next)));
        let checks = checks
            .into_iter()
            .map(|check| self.is_ready(self.nest.inputs_of(&check)).then_some(Preamble::Check(check)));
        same.chain(checks).collect()
    }
}
