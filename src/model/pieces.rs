//! Cuts an innermost loop into consecutive loops, each simplified for its part of the range.
//!
//! The iterations keep their order, so this is always legal. What it gains is that guards become constant and
//! piecewise subscripts become affine.

use rustc_hash::FxHashMap;

use super::{
    Access, Beside, Bounds, ClosedForm, Cond, Item, Loop, LoopId, Nest, Node, NodeId, Op, Poly, Site, Symbol,
    SymbolKind, Type, VariableId,
};

impl Nest {
    /// Replaces the loop by one for each range between the `points`, which must not decrease.
    pub fn split_at(&mut self, id: LoopId, points: &[Poly]) {
        self.lift_invariants(id);
        let (site, Bounds { lower, upper, .. }) = (self.body.loops[id].site, self.bounds[&id].clone());
        let upper = upper.expect("the loop is counted");
        let starts = std::iter::once(lower.clone())
            .chain(points.iter().map(|point| self.max(point.clone(), lower.clone(), site)));
        let ends = points.iter().map(|point| self.min(point.clone(), upper.clone(), site)).chain([upper.clone()]);
        let ranges: Vec<(Poly, Poly)> = starts.zip(ends).collect();

        let variables: Vec<VariableId> =
            self.body.variables.keys().filter(|&each| self.body.variables[each].carrier == id).collect();
        let mut values: Vec<NodeId> = variables.iter().map(|&each| self.first_value(each)).collect();
        for (from, to) in ranges {
            if !self.is_non_negative(&(&from - &to), site) {
                values = Copier::new(self, id, from, to).copy(&variables, &values);
            }
        }
        for (&variable, value) in variables.iter().zip(values) {
            if let Some(last) = self.body.variables[variable].last.take().filter(|last| !self.closed.contains_key(last))
            {
                self.replace(last, value);
            }
        }
        self.body.items_mut(site.parent).retain(|&item| item != Item::Loop(id));
        self.drop_dead_accesses();
    }

    /// Wraps the loop in one over the periods of `remainder`, whose dividend moves by 1 in each iteration.
    /// Within a period, the remainder is affine.
    pub fn split_by_period(&mut self, id: LoopId, remainder: Symbol) {
        let SymbolKind::Remainder(dividend, period) = (*self.symbols.kind(remainder)).clone() else {
            unreachable!("the symbol is a remainder")
        };
        let (inner, Bounds { counter, lower, upper, .. }) = (self.body.loops[id].clone(), self.bounds[&id].clone());
        // A falling remainder mirrors a rising one.
        let rises = dividend.coefficient(counter) == Some(1.into());
        let rising = if rises { dividend } else { &period - dividend - 1 };
        let (phase, upper) = (rising - Poly::from(counter), upper.expect("the loop is counted"));
        let (first, last) =
            (self.floor(&lower + &phase, period.clone()), self.floor(&upper + &phase - 1, period.clone()));

        let outer = self.body.loops.push(Loop { items: vec![Item::Loop(id)], repeats: None, ..inner });
        self.body
            .items_mut(inner.site.parent)
            .iter_mut()
            .filter(|item| **item == Item::Loop(id))
            .for_each(|item| *item = Item::Loop(outer));
        self.body.loops[id].site = Site { parent: Some(outer), guard: None };
        let turn = self.add_counter(outer, first, last + 1);
        let start = &period * turn - &phase;
        let site = Site { parent: Some(outer), guard: None };
        let (lower, upper) = (self.max(lower, start.clone(), site), self.min(upper, &start + &period, site));
        self.bounds.insert(id, Bounds { counter, lower, upper: Some(upper), counted: true });
        let within = Poly::from(counter) - start;
        let within = if rises { within } else { &period - within - 1 };
        for access in self.accesses.values_mut().filter(|access| access.site.parent == Some(id)) {
            access.offset = access.offset.substitute(remainder, &within);
        }
        self.arrays.values_mut().for_each(|array| array.shape = None);
    }

    fn add_counter(&mut self, id: LoopId, lower: Poly, upper: Poly) -> Poly {
        let range = self.symbols.interval(&lower).hull(self.symbols.interval(&(&upper - 1)));
        let counter = self.symbols.intern(SymbolKind::Counter(id), Some(id), range);
        self.bounds.insert(id, Bounds { counter, lower, upper: Some(upper), counted: true });
        counter.into()
    }

    /// Moves the pure nodes that do not vary in the loop before it, so that all pieces share them.
    fn lift_invariants(&mut self, id: LoopId) {
        for node in self.body.nodes_in(Some(id)) {
            let body = &mut self.body;
            let invariant = body[node].operands.iter().all(|&operand| body[operand].site.parent != Some(id));
            if invariant && body.is_speculatable(node) && body[node].op != Op::Holds {
                body.move_before(node, id, None);
            }
        }
    }

    /// What a variable holds before its loop; anything, if the loop only writes it.
    fn first_value(&mut self, id: VariableId) -> NodeId {
        let variable = self.body.variables[id].clone();
        match variable.carried {
            Some(carried) => self.body.written(carried.start),
            None => self.body.add_zero_like(self.body.written(variable.update)),
        }
    }
}

/// Copies the body of a loop for one piece of its range.
struct Copier<'n> {
    nest: &'n mut Nest,
    original: LoopId,
    piece: LoopId,
    counter: Poly,
    copies: FxHashMap<NodeId, NodeId>,
}

impl<'n> Copier<'n> {
    fn new(nest: &'n mut Nest, original: LoopId, from: Poly, to: Poly) -> Self {
        let Loop { site, origin, .. } = nest.body.loops[original];
        let guard = nest.narrowed(site, Cond::non_negative(&to - &from - 1), Item::Loop(original));
        let piece =
            nest.body.loops.push(Loop { site: Site { guard, ..site }, items: Vec::new(), repeats: None, origin });
        nest.body.place(Item::Loop(piece), site.parent, Beside::Before(Item::Loop(original)));
        let counter = nest.add_counter(piece, from, to);
        Self { nest, original, piece, counter, copies: FxHashMap::default() }
    }

    /// Takes the variables' values before the piece, and returns those after it.
    fn copy(mut self, variables: &[VariableId], values: &[NodeId]) -> Vec<NodeId> {
        let mut copies = Vec::new();
        for (&variable, &value) in variables.iter().zip(values) {
            let (copy, current) = self.nest.body.add_carried(self.piece, value);
            self.copies.extend(self.nest.body.variables[variable].carried.map(|carried| (carried.current, current)));
            copies.push(copy);
        }
        for node in self.nest.body.nodes_in(Some(self.original)) {
            self.node(node);
        }
        let ends = variables.iter().zip(copies).map(|(&variable, copy)| {
            let next = self.mapped(self.nest.body.written(self.nest.body.variables[variable].update));
            self.nest.body.set_next(copy, next);
            self.nest.body.last(copy)
        });
        ends.collect()
    }

    fn site(&self) -> Site {
        Site { parent: Some(self.piece), guard: None }
    }

    fn mapped(&self, node: NodeId) -> NodeId {
        self.copies.get(&node).copied().unwrap_or(node)
    }

    fn leaf(&self, symbol: Symbol) -> Option<Poly> {
        match *self.nest.symbols.kind(symbol) {
            _ if self.nest.symbols.varies_in(symbol) != Some(self.original) => None,
            SymbolKind::Value(node, _) => Some(self.nest.value_like(symbol, self.mapped(node), self.piece)),
            _ => Some(self.counter.clone()),
        }
    }

    fn poly(&self, poly: &Poly) -> Poly {
        self.nest.rewrite(poly, self.site(), &|symbol| self.leaf(symbol))
    }

    fn node(&mut self, node: NodeId) {
        let source = self.nest.body[node].clone();
        match source.op {
            Op::Write(_) | Op::Hint | Op::Exit | Op::Lifetime { .. } | Op::ScopeDeclaration => {}
            Op::Read(_) => {
                if let Some(form) = self.nest.closed.get(&node) {
                    let form = ClosedForm { base: form.base, poly: self.poly(&form.poly) };
                    self.nest.closed.insert(self.mapped(node), form);
                }
            }
            _ => {
                let copy = self.folded(node, &source).unwrap_or_else(|| self.fresh(node, source));
                self.copies.insert(node, copy);
            }
        }
    }

    /// An existing node or a constant that the node equals throughout the piece.
    fn folded(&mut self, node: NodeId, source: &Node) -> Option<NodeId> {
        let truth =
            |copier: &Self, node: NodeId| copier.nest.body.constant(copier.mapped(node)).map(|value| value != 0);
        if source.site.guard.is_some_and(|guard| truth(self, guard) == Some(false)) {
            return Some(self.nest.body.add_zero_like(node));
        }
        let operand = |index: usize| source.operands[index];
        match source.op {
            Op::Select if truth(self, operand(0)).is_some() => {
                return Some(self.mapped(operand(if truth(self, operand(0))? { 1 } else { 2 })));
            }
            Op::Both | Op::Either if truth(self, operand(0)) == Some(source.op == Op::Both) => {
                return Some(self.mapped(operand(1)));
            }
            _ => {}
        }
        let cond = self.nest.conds.get(&node)?;
        let counter = self.nest.bounds[&self.original].counter;
        cond.atoms().iter().find(|atom| self.nest.symbols.leaves(atom).contains(&counter))?;
        let cond = self.cond(node)?;
        let value = [true, false]
            .into_iter()
            .find(|&value| self.nest.proves(&if value { cond.clone() } else { cond.negated() }, self.site()))?;
        let constant = self.nest.body.add_constant(-i128::from(value), Type::BOOL);
        self.nest.conds.insert(constant, Cond::constant(value));
        Some(constant)
    }

    fn cond(&self, node: NodeId) -> Option<Cond> {
        Some(self.nest.rewrite_cond(self.nest.conds.get(&node)?, self.site(), &|symbol| self.leaf(symbol)))
    }

    fn fresh(&mut self, node: NodeId, source: Node) -> NodeId {
        let guard =
            source.site.guard.map(|guard| self.mapped(guard)).filter(|&guard| self.nest.body.constant(guard).is_none());
        let site = Site { guard, ..self.site() };
        let operands: Vec<NodeId> = source.operands.iter().map(|&operand| self.mapped(operand)).collect();
        let copy = self.nest.body.append(source.op, source.ty, &operands, site);
        self.nest.body.nodes[copy].origin = source.origin;
        self.copies.insert(node, copy);
        self.nest.conds.extend(self.cond(node).map(|cond| (copy, cond)));
        let accesses: Vec<Access> = self.nest.accesses.values().filter(|access| access.node == node).cloned().collect();
        for access in accesses {
            let (offset, bytes) = (self.poly(&access.offset), self.poly(&access.bytes));
            let subscripts = access.subscripts.iter().map(|subscript| self.poly(subscript)).collect();
            self.nest.accesses.push(Access { node: copy, site, offset, bytes, subscripts, ..access });
        }
        copy
    }
}
