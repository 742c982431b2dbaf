//! Maps a callee's regions to a call site, where they become accesses of the call's node.
//!
//! The loops and guards of a region become *phantoms*: they have bounds and conditions, and are in no list of items.
//! So the dependence test sees them, and the code generator does not. Regions are ranges of bytes, and shapes are
//! recovered afterwards from all accesses to an array, which is all the reshaping that an argument needs. A value of
//! the callee that the caller cannot compute becomes a *token*: a phantom node, with a symbol that varies.

use rustc_hash::FxHashMap;

use super::algebra::Algebra;
use super::{
    Access, Body, Bounds, Callee, Cond, Effect, Loop, LoopId, Mode, Nest, NodeId, Op, Poly, Reach, Regions, Sign, Site,
    Symbol, SymbolKind, Type,
};
use crate::sets::Interval;

/// A call whose summary is complete.
#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub callee: Callee,
    /// The caller's node for each input of the exact regions.
    pub inputs: FxHashMap<NodeId, NodeId>,
    /// The base of each loose region.
    pub loose: Vec<NodeId>,
}

impl Body {
    /// Whether the model lacks some of the node's effects.
    pub fn is_opaque(&self, node: NodeId) -> bool {
        matches!(self[node].op, Op::Call | Op::Unsupported(_)) && !self.calls.contains_key(&node)
    }

    /// Whether control might not come out of the node.
    pub fn may_not_return(&self, node: NodeId) -> bool {
        self.is_opaque(node) || self.has_effect(node, Effect::Endless)
    }

    pub fn has_effect(&self, node: NodeId, effect: Effect) -> bool {
        self.calls.get(&node).is_some_and(|call| call.callee.summary.effects.contains(&effect))
    }

    /// Whether the node gives a pointer to new memory each time that it runs.
    pub fn is_fresh(&self, node: NodeId) -> bool {
        self.calls.get(&node).is_some_and(|call| call.callee.summary.returns_fresh)
    }

    /// Pointers into all arrays that the node writes, unless it is opaque.
    pub fn written_pointers(&self, node: NodeId) -> Vec<NodeId> {
        let Some(call) = self.calls.get(&node) else {
            return self[node]
                .operands
                .first()
                .copied()
                .filter(|_| self[node].op.writes_memory())
                .into_iter()
                .collect();
        };
        let exact = call.callee.summary.exact.iter().flat_map(|Regions { nest, accesses, .. }| {
            let writes = accesses.iter().map(|&id| &nest.accesses[id]).filter(|access| access.is_write());
            writes.map(|access| call.inputs[&nest.arrays[access.array].base])
        });
        let loose = call.callee.summary.loose.iter().zip(&call.loose).filter(|each| each.0.mode == Mode::Write);
        exact.chain(loose.map(|each| *each.1)).collect()
    }
}

impl Algebra<'_> {
    pub fn record_call(&mut self, node: NodeId) {
        let Some(call) = self.nest.body.calls.get(&node).cloned() else { return };
        let summary = &call.callee.summary;
        for (region, &base) in summary.loose.iter().zip(&call.loose) {
            let range = match region.reach {
                Reach::Object => None,
                Reach::Bytes { offset, length } => Some((offset.into(), length.into())),
                Reach::Argument(position) => self
                    .value(self.nest.body[node].operands[position], Sign::Unsigned)
                    .map(|length| (Poly::ZERO, length)),
            };
            self.record_loosely(node, base, region.mode, range);
        }
        if let Some(regions) = &summary.exact {
            let (site, (symbols, loops, guards)) = (self.nest.body[node].site, Default::default());
            Mapper { algebra: self, call: &call, regions, node, site, symbols, loops, guards }.run();
        }
    }

    /// Adds an access that may or may not happen: to a range of bytes, or to any byte of an object.
    fn record_loosely(&mut self, node: NodeId, pointer: NodeId, mode: Mode, range: Option<(Poly, Poly)>) {
        let site = self.nest.body[node].site;
        let happens = Cond::non_negative(self.nest.token(site.parent, Interval::new(0, 1)) - 1);
        let guard = Some(self.nest.phantom_guard(site, happens));
        let (offset, bytes) = range.unwrap_or_else(|| {
            let anywhere = Interval::of_bits(self.nest.pointer_bits, true);
            [anywhere, anywhere.intersect(Interval::at_least(1))]
                .map(|range| self.nest.token(site.parent, range))
                .into()
        });
        let mut access = self.access(node, pointer, mode, bytes);
        (access.site.guard, access.offset) = (guard, access.offset + offset);
        self.nest.accesses.push(access);
    }
}

impl Nest {
    fn phantom(&mut self, parent: Option<LoopId>, ty: Type) -> NodeId {
        self.body.create(Op::Hint, ty, &[], Site { parent, guard: None })
    }

    fn token(&mut self, parent: Option<LoopId>, range: Interval) -> Poly {
        let node = self.phantom(parent, Type::Int(self.pointer_bits));
        self.symbols.intern(SymbolKind::Value(node, Sign::Signed), parent, range).into()
    }

    /// A guard that holds where `cond` and the site's own guard do.
    fn phantom_guard(&mut self, site: Site, cond: Cond) -> NodeId {
        let node = self.phantom(site.parent, Type::BOOL);
        let cond = Cond::all(site.guard.map(|guard| self.conds[&guard].clone()).into_iter().chain([cond]));
        self.conds.insert(node, cond);
        node
    }
}

/// Translates from a callee's model to its caller's.
struct Mapper<'a, 'n> {
    algebra: &'a mut Algebra<'n>,
    call: &'a Call,
    regions: &'a Regions,
    node: NodeId,
    site: Site,
    symbols: FxHashMap<Symbol, Poly>,
    loops: FxHashMap<LoopId, LoopId>,
    guards: FxHashMap<Site, Site>,
}

impl Mapper<'_, '_> {
    fn run(mut self) {
        let callee = &self.regions.nest;
        let assumptions = Cond::all(callee.assumptions.iter().map(|cond| self.cond(cond)));
        let holds = self.algebra.assume(&assumptions, self.site);
        for source in self.regions.accesses.iter().map(|&id| &callee.accesses[id]) {
            let pointer = self.call.inputs[&callee.arrays[source.array].base];
            if !holds {
                self.algebra.record_loosely(self.node, pointer, source.mode, None);
                continue;
            }
            let (site, offset, bytes) = (self.site(source.site), self.poly(&source.offset), self.poly(&source.bytes));
            let start = self.algebra.access(self.node, pointer, source.mode, bytes);
            let in_bounds = start.in_bounds && source.in_bounds;
            let instruction =
                source.instruction.map(|instruction| self.call.callee.values[&instruction]).or(start.instruction);
            let offset = &start.offset + offset;
            self.algebra.nest.accesses.push(Access {
                site,
                offset,
                in_bounds,
                comparable: in_bounds,
                instruction,
                ..start
            });
        }
    }

    fn site(&mut self, site: Site) -> Site {
        if let Some(&known) = self.guards.get(&site) {
            return known;
        }
        let mut mapped = site.parent.map_or(self.site, |id| Site { parent: Some(self.inner_loop(id)), guard: None });
        if let Some(guard) = site.guard {
            let cond = self.cond(&self.regions.nest.conds[&guard]);
            mapped.guard = Some(self.algebra.nest.phantom_guard(mapped, cond));
        }
        self.guards.insert(site, mapped);
        mapped
    }

    fn inner_loop(&mut self, id: LoopId) -> LoopId {
        if let Some(&known) = self.loops.get(&id) {
            return known;
        }
        let (source, bounds) = (&self.regions.nest.body.loops[id], &self.regions.nest.bounds[&id]);
        let site = self.site(source.site);
        let (lower, upper) = (self.poly(&bounds.lower), bounds.upper.as_ref().map(|upper| self.poly(upper)));
        let nest = &mut *self.algebra.nest;
        let origin = site.parent.map_or(source.origin, |parent| nest.body.loops[parent].origin);
        let mapped = nest.body.loops.push(Loop { site, items: Vec::new(), repeats: None, origin });
        let above = Interval::at_least(nest.symbols.interval(&lower).low);
        let below =
            upper.as_ref().map_or(Interval::ALL, |upper| Interval::at_most(nest.symbols.interval(upper).high - 1));
        let own = self.regions.nest.symbols.range(bounds.counter);
        // A loop that this call never reaches has no values to narrow to.
        let range = Some(own.intersect(above).intersect(below)).filter(|range| range.low <= range.high).unwrap_or(own);
        let counter = nest.symbols.intern(SymbolKind::Counter(mapped), Some(mapped), range);
        nest.bounds.insert(mapped, Bounds { counter, lower, upper, counted: bounds.counted });
        self.loops.insert(id, mapped);
        mapped
    }

    fn cond(&mut self, cond: &Cond) -> Cond {
        cond.map(&mut |atom| Cond::non_negative(self.poly(atom)))
    }

    fn poly(&mut self, poly: &Poly) -> Poly {
        poly.replace(|symbol| {
            let mapped = self.symbols.get(&symbol).cloned().unwrap_or_else(|| self.symbol(symbol));
            Some(self.symbols.entry(symbol).or_insert(mapped).clone())
        })
    }

    fn symbol(&mut self, symbol: Symbol) -> Poly {
        let symbols = &self.regions.nest.symbols;
        let (kind, site) = (symbols.kind(symbol), self.site);
        let mut pair = |a, b| (self.poly(a), self.poly(b));
        let mapped = match &*kind {
            SymbolKind::Counter(id) => {
                let id = self.inner_loop(*id);
                Some(self.algebra.nest.bounds[&id].counter.into())
            }
            SymbolKind::Value(node, sign) => self.call.inputs.get(node).and_then(|&input| self.input(input, *sign)),
            SymbolKind::Min(a, b) => Some(pair(a, b)).map(|(a, b)| self.algebra.nest.min(a, b, site)),
            SymbolKind::Max(a, b) => Some(pair(a, b)).map(|(a, b)| self.algebra.nest.max(a, b, site)),
            SymbolKind::Floor(a, b) => Some(pair(a, b)).map(|(a, b)| self.algebra.nest.floor(a, b)),
            SymbolKind::Remainder(a, b) => Some(pair(a, b)).map(|(a, b)| self.algebra.nest.remainder(a, b, site)),
            SymbolKind::Select(cond, a, b) => {
                let ((a, b), cond) = (pair(a, b), self.cond(cond));
                Some(self.algebra.nest.select(cond, a, b, site))
            }
            _ => None,
        };
        mapped.unwrap_or_else(|| {
            let parent = symbols.varies_in(symbol).map(|id| self.inner_loop(id)).or(site.parent);
            self.algebra.nest.token(parent, symbols.range(symbol))
        })
    }

    /// The value of one of the caller's nodes. A flag keeps the meaning that it has in the caller's own guards.
    fn input(&mut self, node: NodeId, sign: Sign) -> Option<Poly> {
        if self.algebra.nest.body[node].ty != Type::BOOL {
            return self.algebra.value(node, sign);
        }
        let cond = self.algebra.cond(node);
        let set = Poly::from(if sign == Sign::Signed { -1 } else { 1 });
        Some(self.algebra.nest.select(cond, set, Poly::ZERO, Site::default()))
    }
}
