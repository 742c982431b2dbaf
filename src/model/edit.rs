//! Changes to a finished model, for rewrites that alter what a loop computes rather than its order. Each keeps the
//! polynomials and conditions in step with the body.

use super::{
    Access, Beside, Cond, Item, LoopId, Mode, Nest, NodeId, Op, Poly, Preamble, Site, Symbol, SymbolKind, Type,
};

impl Nest {
    /// A search in the preamble evaluates the loop's own nodes, which must then stay as they are.
    pub fn is_editable(&self) -> bool {
        !self.preamble.iter().any(|step| matches!(step, Preamble::Seek { .. }))
    }

    /// A boolean node that is `cond`.
    pub fn add_condition(&mut self, cond: Cond, parent: Option<LoopId>, at: Beside) -> NodeId {
        let operands: Vec<NodeId> = cond.atoms().into_iter().flat_map(|atom| self.symbols.nodes(atom)).collect();
        let node = self.body.insert(Op::Holds, Type::BOOL, &operands, Site { parent, guard: None }, at);
        self.conds.insert(node, cond);
        node
    }

    /// The guard of a site, narrowed by `cond`. New nodes go before `before`.
    pub fn narrowed(&mut self, site: Site, cond: Cond, before: Item) -> Option<NodeId> {
        if self.proves(&cond, site) {
            return site.guard;
        }
        let extra = self.add_condition(cond, site.parent, Beside::Before(before));
        Some(site.guard.map_or(extra, |guard| self.add_logic(Op::Both, &[guard, extra], site.parent, before)))
    }

    /// A `Not`, `Both` or `Either` node, with as much of its meaning as is known.
    pub fn add_logic(&mut self, op: Op, operands: &[NodeId], parent: Option<LoopId>, before: Item) -> NodeId {
        let node =
            self.body.insert(op.clone(), Type::BOOL, operands, Site { parent, guard: None }, Beside::Before(before));
        let parts: Option<Vec<Cond>> = operands.iter().map(|operand| self.conds.get(operand).cloned()).collect();
        let cond = parts.map(|parts| match op {
            Op::Not => parts[0].negated(),
            Op::Both => Cond::all(parts),
            _ => Cond::any(parts),
        });
        self.conds.extend(cond.map(|cond| (node, cond)));
        node
    }

    /// A load, or a store of `value`, of the element that `like` touches when the counter of its loop is `counter`.
    pub fn add_access(
        &mut self,
        like: &Access,
        counter: &Poly,
        value: Option<NodeId>,
        site: Site,
        at: Beside,
    ) -> NodeId {
        let own = self.bounds[&like.site.parent.expect("the access is in a loop")].counter;
        let at_counter = |poly: &Poly| self.rewrite(poly, site, &|symbol| (symbol == own).then(|| counter.clone()));
        let (offset, subscripts) = (at_counter(&like.offset), like.subscripts.iter().map(at_counter).collect());
        let (ty, base) = (self.body.value_type(like.node), self.arrays[like.array].base);
        let bytes = like.bytes.as_constant().and_then(|bytes| bytes.try_into().ok()).expect("an element has a size");
        let (node, mode) = match value {
            Some(value) => (self.body.insert(Op::Store { bytes }, Type::Void, &[base, value], site, at), Mode::Write),
            None => (self.body.insert(Op::Load { bytes }, ty, &[base], site, at), Mode::Read),
        };
        self.body.nodes[node].origin = self.body[like.node].origin;
        self.accesses.push(Access { node, site, mode, offset, subscripts, ..like.clone() });
        node
    }

    pub fn set_guard(&mut self, node: NodeId, guard: Option<NodeId>) {
        self.body.nodes[node].site.guard = guard;
        self.accesses.values_mut().filter(|access| access.node == node).for_each(|access| access.site.guard = guard);
    }

    /// Makes a node a copy of `value`. It keeps its identity, since symbols may refer to it.
    pub fn replace(&mut self, node: NodeId, value: NodeId) {
        let always = self.body.add_constant(-1, Type::BOOL);
        let source = &mut self.body.nodes[node];
        (source.op, source.operands, source.site.guard) = (Op::Select, [always, value, value].into(), None);
        source.origin = None;
        self.body.redirect(|other| (other == node).then_some(value));
    }

    /// Forgets the accesses of nodes that are gone or no longer touch memory. The others get new indices.
    pub fn drop_dead_accesses(&mut self) {
        let positions = self.body.positions();
        let touches = |node: NodeId| self.body[node].op.reads_memory() || self.body[node].op.writes_memory();
        let mut kept: Vec<Access> = self
            .accesses
            .values()
            .filter(|access| positions[access.node] > 0 && touches(access.node))
            .cloned()
            .collect();
        kept.sort_by_key(|access| positions[access.node]);
        self.accesses = kept.into_iter().collect();
    }

    /// The symbol for `node` that is otherwise like `symbol`, a value that varies inside `id`.
    pub(super) fn value_like(&self, symbol: Symbol, node: NodeId, id: LoopId) -> Poly {
        let SymbolKind::Value(_, sign) = *self.symbols.kind(symbol) else { unreachable!("the symbol is a value") };
        self.symbols.intern(SymbolKind::Value(node, sign), Some(id), self.symbols.range(symbol)).into()
    }
}
