//! Spells a nest's polynomials, conditions and accesses in the program's own names.

use itertools::Itertools;

use super::record::Place;
use super::{Naming, Selector};
use crate::model::{AccessId, ArrayId, Cond, LoopId, Nest, NodeId, Op, Poly, Symbol, SymbolKind, ValueId};

/// How many loads are followed to spell a value as `a[b[i]]`.
const DEEPEST_INDIRECTION: u32 = 3;

#[derive(Clone, Copy)]
pub(crate) struct Speller<'a> {
    pub nest: &'a Nest,
    pub naming: &'a dyn Naming,
    depth: u32,
    /// Whether to name fields, and variables that differ from a counter by more than the sign.
    for_readers: bool,
}

impl<'a> Speller<'a> {
    pub fn new(nest: &'a Nest, naming: &'a dyn Naming) -> Self {
        Self { nest, naming, depth: 0, for_readers: false }
    }

    /// A speller that stays closer to the source, and farther from the model.
    pub fn for_readers(nest: &'a Nest, naming: &'a dyn Naming) -> Self {
        Self { for_readers: true, ..Self::new(nest, naming) }
    }

    pub fn node(&self, node: NodeId) -> String {
        let source = &self.nest.body[node];
        let loaded = || {
            let access = self.nest.access_of(node)?;
            (self.depth < DEEPEST_INDIRECTION).then(|| Self { depth: self.depth + 1, ..*self }.access(access))
        };
        match (source.origin, &source.op) {
            (_, Op::Constant(value)) => value.to_string(),
            (Some(origin), Op::Load { .. }) => {
                self.naming.name(origin).or_else(loaded).unwrap_or_else(|| self.naming.operand(origin))
            }
            (Some(origin), _) => self.value(origin).unwrap_or_else(|| self.naming.operand(origin)),
            (None, Op::Hint) => "?".into(),
            (None, _) => node.to_string(),
        }
    }

    /// A value's name; for readers, also `s->n` or `a[i]` for one that was loaded before the nest.
    fn value(&self, value: ValueId) -> Option<String> {
        let name = self.naming.name(value);
        // Such names come from inlined library code.
        let is_obscure = self.for_readers && name.as_ref().is_none_or(|name| name.starts_with("__"));
        (is_obscure && self.depth < DEEPEST_INDIRECTION).then(|| self.loaded(value)).flatten().or(name)
    }

    fn loaded(&self, value: ValueId) -> Option<String> {
        let (pointer, selector) = self.naming.loaded_from(value)?;
        let inner = Self { depth: self.depth + 1, ..*self };
        let name = inner.value(pointer)?;
        let offset = match selector {
            Selector::Index(index) => return Some(format!("{name}[{}]", inner.value(index)?)),
            Selector::Bytes(offset) => i128::from(offset),
        };
        match self.naming.fields(pointer).iter().find(|field| field.offset == offset) {
            Some(field) if field.name.is_empty() => Some(name),
            Some(field) => Some(format!("{name}->{}", field.name)),
            None if self.naming.is_scalar_variable(pointer) => Some(name),
            None => self.naming.member(pointer, offset).or_else(|| (offset == 0).then(|| format!("{name}[0]"))),
        }
    }

    /// The array of an access, or the field that holds it.
    pub fn storage(&self, id: AccessId) -> String {
        let field = self.field(id).filter(|field| field.starts_with("->")).unwrap_or_default();
        self.array(self.nest.accesses[id].array) + field.split('[').next().unwrap_or_default()
    }

    /// The subscripts of an access by the row lengths in its own address, for an array without a recovered shape.
    fn own_subscripts(&self, id: AccessId) -> Option<Vec<Poly>> {
        let (body, access) = (&self.nest.body, &self.nest.accesses[id]);
        let bytes = access.bytes.as_constant().filter(|_| self.for_readers && access.subscripts.is_empty())?;
        let address = body[access.node].operands.first().copied().filter(|_| body[access.node].op != Op::Call);
        let steps = std::iter::successors(address, |&node| body[node].operands.first().copied());
        let scales =
            steps.map_while(|node| if let Op::Offset { scales, .. } = &body[node].op { Some(scales) } else { None });
        let scales = scales.flatten().map(|&scale| i128::from(scale)).sorted().dedup().collect_vec();
        let rows = scales.strip_prefix(&[bytes]).filter(|rows| !rows.is_empty())?;
        Some(self.nest.split(id, &rows.iter().rev().map(|&row| row.into()).collect_vec()))
    }

    pub fn array(&self, array: ArrayId) -> String {
        self.member(array).unwrap_or_else(|| self.node(self.nest.arrays[array].base))
    }

    fn member(&self, array: ArrayId) -> Option<String> {
        let array = &self.nest.arrays[array];
        self.naming.member(self.nest.body[array.base].origin.filter(|_| self.for_readers)?, array.start)
    }

    /// The source's variable for a loop's counter, and the sign with which the counter equals it.
    pub fn counter(&self, id: LoopId) -> (String, i128) {
        let (name, sign, _) = self.shifted_counter(id);
        (name, sign)
    }

    /// A variable, and the `sign` and `shift` with which it equals `sign · counter + shift`.
    fn shifted_counter(&self, id: LoopId) -> (String, i128, Poly) {
        let counter = Poly::from(self.nest.bounds[&id].counter);
        let named = self
            .inductions(id)
            .cartesian_product([1, -1])
            .map(|((name, value), sign)| (name, sign, value - &counter * sign));
        let usable =
            named.filter(|(.., shift)| shift.is_zero() || self.for_readers && self.nest.is_invariant(shift, id));
        let best = usable.min_by_key(|(.., shift)| !shift.is_zero());
        best.unwrap_or_else(|| (format!("t{}", self.nest.body.depth(Some(id))), 1, Poly::ZERO))
    }

    /// The named integers that a loop steps, with their values.
    fn inductions(&self, id: LoopId) -> impl Iterator<Item = (String, &'a Poly)> + Clone {
        let (nest, naming) = (self.nest, self.naming);
        nest.body.variables.values().filter(move |variable| variable.carrier == id).filter_map(move |variable| {
            let node = variable.carried?.current;
            let form = nest.closed.get(&node).filter(|form| form.base.is_none())?;
            Some((naming.name(nest.body[node].origin?)?, &form.poly))
        })
    }

    /// `j = 0 : n - 1`, with a step of -1 after it if the variable falls, and a `?` before an end that is not certain.
    pub fn range(&self, id: LoopId) -> String {
        let (bounds, (name, sign, shift)) = (&self.nest.bounds[&id], self.shifted_counter(id));
        let value = |counter: &Poly| self.poly(&(counter * sign + &shift));
        let last = bounds.upper.as_ref().map(|upper| value(&(upper - 1))).unwrap_or_default();
        let (doubt, step) = (if bounds.counted { "" } else { "?" }, if sign < 0 { " : -1" } else { "" });
        format!("{name} = {} : {doubt}{last}{step}", value(&bounds.lower))
    }

    /// The variable by which a reader would call the loop.
    pub fn loop_variable(&self, id: LoopId) -> Option<String> {
        let counter = self.counter(id).0;
        self.inductions(id).map(|each| each.0).find_or_first(|name| *name == counter)
    }

    fn symbol(&self, symbol: Symbol) -> String {
        let call = |name, a, b| format!("{name}({}, {})", self.poly(a), self.poly(b));
        match &*self.nest.symbols.kind(symbol) {
            SymbolKind::Counter(id) => self.counter(*id).0,
            SymbolKind::Value(node, _) => self.node(*node),
            SymbolKind::Min(a, b) => call("min", a, b),
            SymbolKind::Max(a, b) => call("max", a, b),
            SymbolKind::Floor(a, b) => call("div", a, b),
            SymbolKind::Remainder(a, b) => call("mod", a, b),
            SymbolKind::Select(cond, a, b) if self.for_readers && *cond == Cond::non_negative(a - b - 1) => {
                call("max", a, b)
            }
            SymbolKind::Select(cond, a, b) => format!("({} ? {} : {})", self.cond(cond), self.poly(a), self.poly(b)),
            SymbolKind::Planned(_) => symbol.to_string(),
            SymbolKind::Coordinate(dimension) => format!("e{}", dimension + 1),
        }
    }

    /// `poly` over the source's variables instead of the counters.
    pub(super) fn in_source_terms(&self, poly: &Poly) -> Poly {
        poly.replace(|symbol| match *self.nest.symbols.kind(symbol) {
            SymbolKind::Counter(id) => {
                let (_, sign, shift) = self.shifted_counter(id);
                Some((Poly::from(symbol) - self.in_source_terms(&shift)) * sign)
            }
            _ => None,
        })
    }

    pub fn poly(&self, poly: &Poly) -> String {
        self.sum(&self.in_source_terms(poly))
    }

    /// Positive terms first, and the constant last.
    pub(super) fn sum(&self, poly: &Poly) -> String {
        let mut text = String::new();
        for (monomial, coefficient) in poly.terms().iter().sorted_by_key(|term| (term.0.is_empty(), term.1 < 0)) {
            let scale = (coefficient.abs() != 1 || monomial.is_empty()).then(|| coefficient.abs().to_string());
            text += match (text.is_empty(), *coefficient < 0) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &scale.into_iter().chain(monomial.iter().map(|&symbol| self.symbol(symbol))).join("*");
        }
        if text.is_empty() { "0".into() } else { text }
    }

    pub fn cond(&self, cond: &Cond) -> String {
        let join = |parts: &[Cond], word| {
            let part = |part: &Cond| {
                if matches!(part, Cond::NonNegative(_)) { self.cond(part) } else { format!("({})", self.cond(part)) }
            };
            parts.iter().map(part).join(word)
        };
        match cond {
            Cond::NonNegative(poly) => {
                let poly = self.in_source_terms(poly);
                let divisor = if self.for_readers { poly.common_divisor().max(1) } else { 1 };
                let poly =
                    Poly::from_terms(poly.terms().iter().map(|term| (term.0.clone(), term.1.div_euclid(divisor))));
                let left =
                    Poly::from_terms(poly.terms().iter().filter(|term| term.1 > 0 && !term.0.is_empty()).cloned());
                if left.is_zero() {
                    return format!("{} <= {}", self.sum(&-poly.without_constant()), poly.constant_term());
                }
                format!("{} >= {}", self.sum(&left), self.sum(&(&left - &poly)))
            }
            _ if cond.is_true() => "true".into(),
            _ if cond.is_false() => "false".into(),
            Cond::All(parts) => join(parts, " and "),
            Cond::Any(parts) => join(parts, " or "),
        }
    }

    /// `[i - 1][j]` in elements, or `[byte 4*i + 2]` where the offset is no multiple of the size.
    pub fn subscripts(&self, id: AccessId) -> String {
        let access = &self.nest.accesses[id];
        let is_token = |node| self.nest.body[node].op == Op::Hint;
        if self.nest.symbols.nodes(&access.bytes).any(is_token) {
            return "[?]".into();
        }
        let own = self.own_subscripts(id);
        let (last, rows) = own.as_ref().unwrap_or(&access.subscripts).split_last().unwrap_or((&access.offset, &[]));
        let last = &(last - self.member(access.array).map_or(0, |_| self.nest.arrays[access.array].start));
        let rows = rows.iter().map(|row| format!("[{}]", self.poly(row))).join("");
        let is_element = match self.nest.body[access.node].op {
            Op::Call => access.bytes.as_constant().is_some_and(|bytes| [1, 2, 4, 8].contains(&bytes)),
            ref op => matches!(op, Op::Load { .. } | Op::Store { .. }),
        };
        match access
            .bytes
            .as_constant()
            .filter(|&bytes| is_element && bytes > 0)
            .and_then(|bytes| last.divided_by(bytes))
        {
            Some(index) => format!("{rows}[{}]", self.poly(&index)),
            None if is_element => format!("{rows}[byte {}]", self.poly(last)),
            None => format!("{rows}[{} bytes from {}]", self.poly(&access.bytes), self.poly(last)),
        }
    }

    pub fn access(&self, id: AccessId) -> String {
        let selector = self.for_readers.then(|| self.field(id)).flatten();
        self.array(self.nest.accesses[id].array) + &selector.unwrap_or_else(|| self.subscripts(id))
    }

    /// `[i].mass`, `->count` or `->row[j]`, if the access is to a field; nothing if it is to a scalar.
    fn field(&self, id: AccessId) -> Option<String> {
        let (nest, access) = (self.nest, &self.nest.accesses[id]);
        let base = nest.body[nest.arrays[access.array].base].origin?;
        if access.offset.is_zero() && self.naming.is_scalar_variable(base) {
            return Some(String::new());
        }
        let fields = self.naming.fields(base);
        let whole = Some(fields.first()?.whole).filter(|&whole| whole > 0)?;
        let offset = self.in_source_terms(&access.offset);
        let (index, rest) = offset.without_constant().divide(&whole.into());
        let (index, start) =
            (index + offset.constant_term().div_euclid(whole), offset.constant_term().rem_euclid(whole));
        let field = fields.iter().find(|field| (field.offset..field.offset + field.bytes).contains(&start))?;
        let element = Some(field.element).filter(|&element| Some(element) == access.bytes.as_constant())?;
        let inner = (rest + start - field.offset).divided_by(element)?;
        let outer = if index.is_zero() { "->".into() } else { format!("[{}].", self.sum(&index)) };
        let inner =
            if element == field.bytes && inner.is_zero() { String::new() } else { format!("[{}]", self.sum(&inner)) };
        Some(format!("{outer}{}{inner}", field.name))
    }

    /// The node, or else the nearest one that it takes its value from and that has a place in the source.
    pub fn located(&self, node: NodeId) -> Option<NodeId> {
        let body = &self.nest.body;
        let mut work = vec![node];
        while let Some(node) = work.pop() {
            match body[node].op {
                Op::Read(variable) if body.variables[variable].last == Some(node) => {
                    work.push(body.written(body.variables[variable].update))
                }
                Op::Read(_) => {}
                _ if body[node].origin.is_some_and(|origin| self.naming.location(origin).is_some()) => {
                    return Some(node);
                }
                Op::Select => work.extend(&body[node].operands[1..]),
                _ => {}
            }
        }
        None
    }

    pub fn location(&self, node: NodeId) -> Option<Place> {
        self.naming.location(self.nest.body[self.located(node)?].origin?)
    }

    /// " on line 12", if the line is known.
    pub fn on_line(&self, node: NodeId) -> String {
        self.naming.on_line(self.nest.body[node].origin)
    }
}
