//! Spells a nest's polynomials, conditions and accesses in the program's own names.

use itertools::Itertools;

use crate::model::{
    AccessId, ArrayId, BlockId, Cond, LoopId, NaturalLoopId, Nest, NodeId, Op, Poly, Symbol, SymbolKind, ValueId,
};

/// A place in the source. Lines and columns count from 1; a column of 0 is unknown.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Location {
    pub file: String,
    pub line: u32,
    pub column: u32,
}

/// What the program calls things, as far as its IR tells.
pub(crate) trait Naming {
    /// The name of a variable, global or function.
    fn name(&self, value: ValueId) -> Option<String>;
    /// The value as the IR refers to it, such as `%5`.
    fn operand(&self, value: ValueId) -> String;
    fn block(&self, block: BlockId) -> String;
    fn location(&self, value: ValueId) -> Option<Location>;
    fn loop_location(&self, id: NaturalLoopId) -> Option<Location>;

    /// " on line 12", if the line is known.
    fn on_line(&self, value: Option<ValueId>) -> String {
        value.and_then(|value| self.location(value)).map(|at| format!(" on line {}", at.line)).unwrap_or_default()
    }
}

/// How many loads are followed to spell a value as `a[b[i]]`.
const DEEPEST_INDIRECTION: u32 = 3;

#[derive(Clone, Copy)]
pub(crate) struct Speller<'a> {
    pub nest: &'a Nest,
    pub naming: &'a dyn Naming,
    depth: u32,
}

impl<'a> Speller<'a> {
    pub fn new(nest: &'a Nest, naming: &'a dyn Naming) -> Self {
        Self { nest, naming, depth: 0 }
    }

    pub fn node(&self, node: NodeId) -> String {
        let source = &self.nest.body[node];
        let loaded = || {
            let (access, _) = self.nest.accesses.iter().find(|(_, access)| access.node == node)?;
            (self.depth < DEEPEST_INDIRECTION).then(|| Self { depth: self.depth + 1, ..*self }.access(access))
        };
        match (source.origin, &source.op) {
            (_, Op::Constant(value)) => value.to_string(),
            (Some(origin), Op::Load { .. }) => {
                self.naming.name(origin).or_else(loaded).unwrap_or_else(|| self.naming.operand(origin))
            }
            (Some(origin), _) => self.naming.name(origin).unwrap_or_else(|| self.naming.operand(origin)),
            (None, _) => node.to_string(),
        }
    }

    pub fn array(&self, array: ArrayId) -> String {
        self.node(self.nest.arrays[array].base)
    }

    /// The source's variable for a loop's counter, and the sign with which the counter equals it.
    pub fn counter(&self, id: LoopId) -> (String, i128) {
        let (nest, counter) = (self.nest, Poly::from(self.nest.bounds[&id].counter));
        let currents = nest.body.variables.values().filter_map(|variable| Some(variable.carried?.current));
        let named = currents.cartesian_product([1, -1]).find_map(|(node, sign)| {
            nest.closed.get(&node).filter(|form| form.base.is_none() && form.poly == &counter * sign)?;
            Some((self.naming.name(nest.body[node].origin?)?, sign))
        });
        named.unwrap_or_else(|| (format!("t{}", nest.body.depth(Some(id))), 1))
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
            SymbolKind::Select(cond, a, b) => format!("({} ? {} : {})", self.cond(cond), self.poly(a), self.poly(b)),
            SymbolKind::Planned(_) => symbol.to_string(),
            SymbolKind::Coordinate(dimension) => format!("e{}", dimension + 1),
        }
    }

    /// `poly` over the source's variables instead of the counters.
    pub(super) fn in_source_terms(&self, poly: &Poly) -> Poly {
        poly.replace(|symbol| match *self.nest.symbols.kind(symbol) {
            SymbolKind::Counter(id) => Some(Poly::from(symbol) * self.counter(id).1),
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
        let (last, rows) = access.subscripts.split_last().unwrap_or((&access.offset, &[]));
        let rows = rows.iter().map(|row| format!("[{}]", self.poly(row))).join("");
        let is_element = matches!(self.nest.body[access.node].op, Op::Load { .. } | Op::Store { .. });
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
        self.array(self.nest.accesses[id].array) + &self.subscripts(id)
    }

    /// " on line 12", if the line is known.
    pub fn on_line(&self, node: NodeId) -> String {
        self.naming.on_line(self.nest.body[node].origin)
    }
}
