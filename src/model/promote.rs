//! Moves memory at fixed addresses into registers for the whole of a nest.
//!
//! ```text
//! do { p = s->data; p[i] = 0; s->count++; }    p = s->data; c = s->count;
//! while (++i < s->n);                          n = s->n;  do { p[i] = 0; c++; } while (++i < n);  s->count = c;
//! ```
//!
//! This is done on trust, since bounds and base pointers must be known before any address can be compared. Each
//! move is recorded as a [`Held`] value, which [`super::preamble`] must then justify.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Beside, Body, Item, LoopId, NodeId, Op, Site, Source, Type, ValueId};

/// How many pointers are followed to reach a value.
const LONGEST_CHAIN: usize = 6;

/// A load, or an operation that may fault, which now runs once before the nest.
#[derive(Clone, Debug)]
pub(super) struct Held {
    pub node: NodeId,
    /// The nodes that it replaces.
    pub replaced: Vec<NodeId>,
    /// One of those. If the original program reaches it, then `node` cannot fault.
    pub witness: NodeId,
    /// The store that shows the location to be writable, if the nest changes it. It may be the witness.
    pub store: Option<NodeId>,
    /// `node` cannot fault in any case.
    pub always_safe: bool,
    /// The store that writes the value back after the nest, if the nest changes it.
    pub write_back: Option<NodeId>,
    /// Pairs of a value that the loop started with and one that it reloaded later, now taken to be equal.
    pub reloads: Vec<(NodeId, NodeId)>,
}

/// A pointer and a constant offset.
type Location = (NodeId, i64);

/// Holds what can be held, other than the `pinned` nodes.
pub(super) fn hold_invariants(body: &mut Body, source: Source, pinned: &FxHashSet<NodeId>) -> Vec<Held> {
    let root = body.root();
    let mut promoter = Promoter { body, source, root, pinned, invariant: FxHashSet::default(), held: Vec::new() };
    for round in 0..LONGEST_CHAIN {
        let before = promoter.held.len();
        promoter.round();
        promoter.merge_webs();
        promoter.merge_reloads(round > 0);
        if promoter.held.len() == before {
            break;
        }
    }
    promoter.held
}

struct Promoter<'a> {
    body: &'a mut Body,
    source: Source<'a>,
    root: LoopId,
    pinned: &'a FxHashSet<NodeId>,
    invariant: FxHashSet<NodeId>,
    held: Vec<Held>,
}

impl Promoter<'_> {
    /// Holds the values whose operands are known to be invariant by now.
    fn round(&mut self) {
        let nodes = self.body.nodes_in(Some(self.root));
        self.find_invariants(&nodes);
        let steering = self.steering(&nodes);
        let mut groups: Vec<(Location, Vec<NodeId>)> = Vec::new();
        let mut replacements = FxHashMap::default();
        for &node in &nodes {
            let source = &self.body[node];
            match source.op {
                Op::Load { .. } | Op::Store { .. } if self.is_invariant(source.operands[0]) => {
                    let location = self.body.location(source.operands[0]);
                    match groups.iter_mut().find(|group| group.0 == location) {
                        Some(group) => group.1.push(node),
                        None => groups.push((location, vec![node])),
                    }
                }
                _ if source.op.is_pure()
                    && !self.is_invariant(node)
                    && steering.contains(&node)
                    && source.operands.iter().all(|&operand| self.is_invariant(operand))
                    && !self.pinned.contains(&node) =>
                {
                    replacements.insert(node, self.hold(node, vec![node]));
                }
                _ => {}
            }
        }
        let writes: Vec<NodeId> = nodes.iter().copied().filter(|&node| self.body[node].op.writes_memory()).collect();
        for (_, group) in groups.into_iter().filter(|(_, group)| group.iter().all(|node| !self.pinned.contains(node))) {
            if self.is_promising(&group, &writes, &steering) {
                self.hold_location(group, &mut replacements);
            }
        }
        self.body.redirect(|node| replacements.get(&node).copied());
        replacements.keys().for_each(|&node| self.body.blank(node));
        self.find_invariants(&nodes);
    }

    fn is_invariant(&self, node: NodeId) -> bool {
        self.body[node].site.parent.is_none() || self.invariant.contains(&node)
    }

    fn find_invariants(&mut self, nodes: &[NodeId]) {
        for &node in nodes {
            if self.body.is_speculatable(node)
                && self.body[node].operands.iter().all(|&operand| self.is_invariant(operand))
            {
                self.invariant.insert(node);
            }
        }
    }

    /// The nodes that addresses and exits depend on.
    fn steering(&self, nodes: &[NodeId]) -> FxHashSet<NodeId> {
        let body = &*self.body;
        let mut work: Vec<NodeId> = body.loops.values().filter_map(|each| each.repeats).collect();
        for &node in nodes {
            match body[node].op {
                Op::Load { .. } | Op::Store { .. } => work.push(body[node].operands[0]),
                Op::Call => work.extend(body.calls.get(&node).into_iter().flat_map(|call| call.inputs.values())),
                Op::Exit => work.extend(body[node].site.guard),
                _ => {}
            }
        }
        let mut steering = FxHashSet::default();
        while let Some(node) = work.pop() {
            if steering.insert(node) {
                work.extend(&body[node].operands);
                if let Op::Read(variable) = body[node].op {
                    work.extend(body.variables[variable].writes());
                }
            }
        }
        steering
    }

    /// Whether the accesses to one location are alike, and other writes are likely to miss it. An element of an
    /// array that the nest writes is left to dependence analysis, unless the shape of the nest depends on it.
    fn is_promising(&self, group: &[NodeId], writes: &[NodeId], steering: &FxHashSet<NodeId>) -> bool {
        let body = &*self.body;
        let ty = body.value_type(group[0]);
        if ty == Type::Other || group.iter().any(|&node| body.value_type(node) != ty || body[node].origin.is_none()) {
            return false;
        }
        let base = body.base(body[group[0]].operands[0]);
        let steers = group.iter().any(|node| steering.contains(node));
        writes.iter().filter(|write| !group.contains(write)).all(|&write| match body[write].op {
            Op::Call => !body.is_opaque(write),
            Op::Hint => true,
            _ => steers || body.base(body[write].operands[0]) != base || self.is_invariant(body[write].operands[0]),
        })
    }

    /// Runs a copy of `like` before the nest, on behalf of `replaced`.
    fn hold(&mut self, like: NodeId, replaced: Vec<NodeId>) -> NodeId {
        let source = self.body[like].clone();
        let (op, ty, operands) = match source.op {
            Op::Store { bytes } => (Op::Load { bytes }, self.body[source.operands[1]].ty, &source.operands[..1]),
            op => (op, source.ty, &source.operands[..]),
        };
        let node = self.body.insert(op, ty, operands, Site::default(), Beside::Before(Item::Loop(self.root)));
        self.body.nodes[node].origin = source.origin;
        self.held.push(Held {
            node,
            replaced,
            witness: like,
            store: None,
            always_safe: false,
            write_back: None,
            reloads: Vec::new(),
        });
        node
    }

    fn hold_location(&mut self, group: Vec<NodeId>, replacements: &mut FxHashMap<NodeId, NodeId>) {
        let body = &*self.body;
        let is_store = |node: NodeId| body[node].op.writes_memory();
        let surest = |&node: &NodeId| (body.depth(body[node].site.parent), body[node].site.guard.is_some());
        let witness = group.iter().copied().min_by_key(surest).expect("a group has an access");
        let store = group.iter().copied().filter(|&node| is_store(node)).min_by_key(surest);
        let (address, natural) = (body[witness].operands[0], body.loops[self.root].origin);
        let load = body[witness].origin.filter(|_| !is_store(witness) && body[body.location(address).0].outside);
        // LLVM can only be asked about the function's own instructions, and not about those of a callee.
        let is_own = |value| self.source.function.values[value].block.is_some();
        let load = load.filter(|&load| is_own(load) || body[address].outside);
        let always_safe = load
            .zip(body[address].origin)
            .is_some_and(|(load, address)| self.source.memory.can_load_before(load, address, natural));

        let first = self.hold(witness, group.clone());
        let held = self.held.last_mut().expect("just pushed");
        (held.always_safe, held.store) = (always_safe, store);
        let Some(store) = store.map(|store| self.body[store].clone()) else {
            replacements.extend(group.iter().map(|&load| (load, first)));
            return;
        };
        // A location that is only written is not read now either: the store overwrites whatever it starts as.
        let only_written = group.iter().all(|&node| self.body[node].op.writes_memory());
        let first = if only_written { self.body.add_zero_like(first) } else { first };
        let last = self.body.thread_through(self.root, &group, first, replacements);
        let write_back = self.body.append(store.op, Type::Void, &[address, last], Site::default());
        self.body.nodes[write_back].origin = store.origin;
        held.write_back = Some(write_back);
    }

    /// GVN turns a pointer that is reloaded at the end of each iteration into a phi of the first load and the
    /// reload. Once the reload is held, the two are the same value, as a test will confirm.
    ///
    /// A reload through a `chained` pointer is safe only if the first iteration's stores miss that pointer. Their
    /// addresses must be known by then, so the first load stands for the phi. So it does if the loop computes
    /// on the reload, since that comes after the phi's users.
    fn merge_reloads(&mut self, chained: bool) {
        let mut merged = FxHashMap::default();
        for variable in self.body.variables.values() {
            let Some(carried) = variable.carried else { continue };
            let (start, next) = (self.body.written(carried.start), self.body.written(variable.update));
            let comparable =
                matches!(variable.ty, Type::Int(2..) | Type::Pointer) && self.body.constant(start).is_none();
            let reloaded = self.is_invariant(start) && self.is_invariant(next) && !self.body[next].outside;
            if comparable
                && reloaded
                && self.body[carried.current].op != Op::Hint
                && let Some(held) = self.held.last_mut()
            {
                held.reloads.extend(Some((start, next)).filter(|_| start != next));
                let is_late = chained || self.body[next].site.parent.is_some();
                merged.insert(carried.current, if is_late { start } else { next });
            }
        }
        self.body.redirect(|node| merged.get(&node).copied());
        merged.keys().for_each(|&node| self.body.blank(node));
    }

    /// Where an inner loop may be skipped, so may the reload in it, and GVN makes a web of phis that choose between
    /// the first load and the reload. If the reload cannot fault, it stands for the whole web.
    fn merge_webs(&mut self) {
        let mut merged = FxHashMap::default();
        for current in self.body.variables.values().filter_map(|variable| Some(variable.carried?.current)) {
            let Some((web, leaves)) = self.web(current).filter(|_| !merged.contains_key(&current)) else { continue };
            let (firsts, reloads): (Vec<NodeId>, Vec<NodeId>) =
                leaves.iter().partition(|&&leaf| self.body[leaf].outside);
            let [reload] = reloads[..] else { continue };
            let is_reloaded = firsts.iter().all(|&first| self.may_be_first_load(first, reload));
            if let Some(held) = self.held.iter_mut().find(|held| held.node == reload && held.always_safe && is_reloaded)
            {
                held.reloads.extend(firsts.into_iter().map(|first| (first, reload)));
                merged.extend(web.into_iter().map(|node| (node, reload)));
            }
        }
        self.body.redirect(|node| merged.get(&node).copied());
        merged.keys().for_each(|&node| self.body.blank(node));
    }

    /// The nodes that only pass a value on to `node`, and the invariant values that they choose from.
    fn web(&self, node: NodeId) -> Option<(Vec<NodeId>, Vec<NodeId>)> {
        let body = &*self.body;
        let (mut work, mut web, mut leaves) = (vec![node], Vec::new(), Vec::new());
        while let Some(node) = work.pop() {
            match body[node].op {
                _ if web.contains(&node) || leaves.contains(&node) => continue,
                _ if body[node].site.parent.is_none() => {
                    leaves.push(node);
                    continue;
                }
                Op::Select => work.extend(&body[node].operands[1..]),
                Op::Read(variable) => work.extend(body.variables[variable].writes().map(|write| body.written(write))),
                _ => return None,
            }
            web.push(node);
        }
        matches!(body[node].ty, Type::Int(2..) | Type::Pointer).then_some((web, leaves))
    }

    /// Whether a value from before the nest comes from the address of `reload`, directly or through phis. A test
    /// decides, and this only keeps out those that would always fail it.
    fn may_be_first_load(&self, first: NodeId, reload: NodeId) -> bool {
        let values = &self.source.function.values;
        let address = |load: ValueId| matches!(values[load].op, Op::Load { .. }).then(|| values[load].operands[0]);
        let wanted = self.body[reload].origin.and_then(address);
        let (mut work, mut seen) = (Vec::from_iter(self.body[first].origin), FxHashSet::default());
        while let Some(value) = work.pop() {
            if values[value].op == Op::Phi {
                work.extend(values[value].operands.iter().filter(|&&operand| seen.insert(operand)));
            } else if address(value).is_none() || address(value) != wanted {
                return false;
            }
        }
        self.body[first].origin.is_some()
    }
}

impl Body {
    /// Keeps one location in a variable during the loop `id`. `group` has all loads and stores of it in that loop,
    /// and `value` is what it holds before. Returns what it holds after. The stores are blanked; each load is
    /// entered in `replacements`.
    pub fn thread_through(
        &mut self,
        id: LoopId,
        group: &[NodeId],
        value: NodeId,
        replacements: &mut FxHashMap<NodeId, NodeId>,
    ) -> NodeId {
        let inside = |body: &Self, node: NodeId| body.encloses(id, body[node].site.parent);
        if !group.iter().any(|&node| inside(self, node) && self[node].op.writes_memory()) {
            replacements.extend(group.iter().filter(|&&node| inside(self, node)).map(|&load| (load, value)));
            return value;
        }
        let (variable, mut current) = self.add_carried(id, value);
        for item in self.loops[id].items.clone() {
            match item {
                Item::Loop(inner) => current = self.thread_through(inner, group, current, replacements),
                Item::Node(node) if !group.contains(&node) => {}
                Item::Node(load) if !self[load].op.writes_memory() => _ = replacements.insert(load, current),
                Item::Node(store) => {
                    current = self.where_guarded(self[store].site, self[store].operands[1], current, item);
                    self.blank(store);
                }
            }
        }
        self.set_next(variable, current);
        let last = self.last(variable);
        self.where_guarded(self.loops[id].site, last, value, Item::Node(last))
    }

    /// `new` where the site's guard holds, else `old`.
    fn where_guarded(&mut self, site: Site, new: NodeId, old: NodeId, after: Item) -> NodeId {
        let Some(guard) = site.guard else { return new };
        self.insert(Op::Select, self[new].ty, &[guard, new, old], Site { guard: None, ..site }, Beside::After(after))
    }
}
