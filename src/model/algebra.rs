//! Evaluates integer and pointer nodes to polynomials.
//!
//! Sums and products commute with wrapping, so a node of `w` bits always equals its polynomial *modulo 2^w*. Only
//! extensions, divisions and comparisons need more: that the polynomial *is* the signed or unsigned value. That
//! follows from the operations' no-wrap promises (a broken one gives poison, which no executed access or branch may
//! use), or is proved from the loop bounds, or is assumed and tested at run time. If none of these works, the node
//! becomes a symbol of its own, and only the accesses that use it lose precision.

use rustc_hash::{FxHashMap, FxHashSet};

use super::promote::Held;
use super::{Cond, IntOp, LoopId, Nest, NodeId, Op, Poly, Promises, Sign, Site, Sweep, SymbolKind, Type, VariableId};
use crate::sets::Interval;

/// Polynomials beyond these limits are not subscripts, and are not worth following.
const MOST_TERMS: usize = 24;
const HIGHEST_DEGREE: usize = 5;
const LARGEST_COEFFICIENT: i128 = 1 << 40;
/// How many operations are followed from one address or guard.
const LONGEST_CHAIN: u32 = 200;
/// Narrower arithmetic usually wraps on purpose.
const NARROWEST_ASSUMED: u32 = 16;

#[derive(Clone, Debug)]
pub(super) struct Form {
    /// For a pointer, what `poly` is the offset from.
    pub base: Option<NodeId>,
    pub poly: Poly,
    /// `poly` is the signed value. For a pointer: no step from the base has left the base's object.
    pub signed: bool,
    /// `poly` is the unsigned value.
    pub unsigned: bool,
}

impl Form {
    fn integer(poly: Poly, signed: bool, unsigned: bool) -> Self {
        Self { base: None, poly, signed, unsigned }
    }

    fn exact(poly: Poly, sign: Sign) -> Self {
        Self::integer(poly, sign == Sign::Signed, sign == Sign::Unsigned)
    }

    pub fn is_exact(&self, sign: Sign) -> bool {
        if sign == Sign::Signed { self.signed } else { self.unsigned }
    }
}

pub(super) struct Algebra<'n> {
    pub nest: &'n mut Nest,
    pub forms: FxHashMap<NodeId, Form>,
    variations: FxHashMap<NodeId, Option<LoopId>>,
    /// The variables whose step is being looked for.
    pub in_progress: FxHashSet<VariableId>,
    /// While a loop's exit test is read: the loop, and the conditions that have been taken on trust until its trip
    /// count is known.
    pub on_trust: Option<(LoopId, Vec<(Cond, Site)>)>,
    pub chain: u32,
    /// Whether the model is for [`super::Purpose::Threads`], and whether such a model is reading a bound.
    pub hopeful: bool,
    pub in_bound: bool,
}

impl<'n> Algebra<'n> {
    pub fn new(nest: &'n mut Nest, hopeful: bool) -> Self {
        let (forms, variations, in_progress) = Default::default();
        Self { nest, forms, variations, in_progress, on_trust: None, chain: 0, hopeful, in_bound: false }
    }

    pub fn run(mut self, held: &[Held]) {
        self.learn_context();
        for id in self.nest.body.loops_in(None) {
            self.find_bounds(id);
        }
        let nodes = self.nest.body.nodes_in(None);
        for &node in &nodes {
            let kept = self.nest.body[node].op != Op::Hint || held.iter().any(|held| held.replaced.contains(&node));
            if let Some(guard) = self.nest.body[node].site.guard.filter(|_| kept) {
                self.cond(guard);
            }
            match self.nest.body[node].op {
                Op::Exit => self.rule_out_exit(node),
                Op::Read(_) if self.is_numeric(node) => _ = self.form(node),
                _ => self.record_accesses(node),
            }
        }
        self.rule_out_wrapping();
    }

    pub fn bits(&self, node: NodeId) -> u32 {
        if let Type::Int(bits) = self.nest.body[node].ty { bits } else { self.nest.pointer_bits }
    }

    pub fn is_numeric(&self, node: NodeId) -> bool {
        matches!(self.nest.body[node].ty, Type::Int(2..) | Type::Pointer)
    }

    /// The innermost loop in which the node's value may change.
    pub fn variation(&mut self, node: NodeId) -> Option<LoopId> {
        if let Some(&known) = self.variations.get(&node) {
            return known;
        }
        let source = self.nest.body[node].clone();
        let mut variation = source.site.parent;
        if variation.is_some() && self.nest.body.is_speculatable(node) && self.chain < LONGEST_CHAIN {
            self.chain += 1;
            let loops: Vec<LoopId> = source.operands.iter().filter_map(|&operand| self.variation(operand)).collect();
            variation = loops.into_iter().max_by_key(|&id| self.nest.body.depth(Some(id)));
            self.chain -= 1;
        }
        self.variations.insert(node, variation);
        variation
    }

    /// The node as a symbol of its own.
    pub fn symbol(&mut self, node: NodeId, sign: Sign) -> Poly {
        let (varies_in, bits) = (self.variation(node), self.bits(node));
        let symbol = self.nest.symbols.intern(
            SymbolKind::Value(node, sign),
            varies_in,
            Interval::of_bits(bits, sign == Sign::Signed),
        );
        let source = &self.nest.body[node];
        if let Op::Int(IntOp::And, _) = source.op
            && let Some(mask) = self.nest.body.constant(source.operands[1]).filter(|&mask| mask >= 0)
        {
            self.nest.symbols.narrow(symbol, Interval::new(0, mask));
        }
        symbol.into()
    }

    /// How addresses are read. No object spans the middle of a 64-bit address space, or the end of a smaller one.
    pub fn address_sign(&self) -> Sign {
        if self.nest.pointer_bits == 64 { Sign::Signed } else { Sign::Unsigned }
    }

    pub fn form(&mut self, node: NodeId) -> Form {
        if let Some(form) = self.forms.get(&node) {
            return form.clone();
        }
        self.chain += 1;
        let found = if self.chain < LONGEST_CHAIN { self.evaluate(node) } else { None };
        self.chain -= 1;
        let mut form = found.filter(|form| is_modest(&form.poly)).unwrap_or_else(|| self.opaque(node));
        if form.base.is_none() {
            let (range, bits) = (self.nest.symbols.interval(&form.poly), self.bits(node));
            form.signed |= range.within(Interval::of_bits(bits, true));
            form.unsigned |= range.within(Interval::of_bits(bits, false)) || form.signed && range.low >= 0;
        }
        self.forms.insert(node, form.clone());
        form
    }

    /// An integer's form, or a pointer's address.
    pub fn number(&mut self, node: NodeId) -> Form {
        let form = self.form(node);
        let Some(base) = form.base else { return form };
        let sign = self.address_sign();
        let poly = self.symbol(base, sign) + form.poly;
        if form.signed { Form::exact(poly, sign) } else { Form::integer(poly, false, false) }
    }

    fn opaque(&mut self, node: NodeId) -> Form {
        match self.nest.body[node].ty {
            Type::Pointer => Form { base: Some(node), poly: Poly::ZERO, signed: true, unsigned: false },
            Type::BOOL => Form::exact(self.symbol(node, Sign::Unsigned), Sign::Unsigned),
            _ => Form::exact(self.symbol(node, Sign::Signed), Sign::Signed),
        }
    }

    /// The node's signed or unsigned value. `None` only for an unsigned 64-bit value that may be 2^63 or more: no
    /// polynomial of the model has such a value.
    pub fn value(&mut self, node: NodeId, sign: Sign) -> Option<Poly> {
        let (form, bits, site) = (self.number(node), self.bits(node), self.nest.body[node].site);
        if form.is_exact(sign) && (sign == Sign::Signed || bits < 64 || form.signed) {
            return Some(form.poly);
        }
        let mut range = Interval::of_bits(bits, sign == Sign::Signed);
        range.high = range.high.min(i64::MAX.into());
        let fits = if form.signed && sign == Sign::Unsigned {
            Cond::non_negative(form.poly.clone())
        } else {
            Cond::between(range.low, &form.poly, range.high)
        };
        let varies = !self.nest.symbols.is_parametric(&form.poly);
        // LLVM extends one size in both ways where only some of its uses lie behind a test of its sign.
        let is_signed = |user: &super::Node| user.op == Op::Extend(Some(Sign::Signed)) && user.operands[0] == node;
        let relates = self.in_bound || self.hopeful && sign == Sign::Signed && form.poly.degree() == 1;
        let may_assume = (varies || relates || form.signed && self.nest.body.nodes.values().any(is_signed))
            && bits >= NARROWEST_ASSUMED;
        if may_assume && self.require(&fits, site) || !may_assume && self.nest.proves(&fits, site) {
            return Some(form.poly);
        }
        if sign == Sign::Unsigned && bits == 64 {
            let signed = self.value(node, Sign::Signed)?;
            return self.require(&Cond::non_negative(signed.clone()), site).then_some(signed);
        }
        Some(self.symbol(node, sign))
    }

    /// Proves or assumes that no arithmetic wraps: that `cond` holds whenever `site` is reached.
    pub fn require(&mut self, cond: &Cond, site: Site) -> bool {
        if cond.atoms().iter().any(|atom| self.nest.depends_on_data(atom)) {
            return self.nest.is_evident(cond);
        }
        if let Some((id, trusted)) = &mut self.on_trust
            && cond.atoms().iter().any(|atom| self.nest.variation(atom) == Some(*id))
        {
            trusted.push((cond.clone(), site));
            return true;
        }
        self.assume(cond, site)
    }

    /// Proves `cond` at `site`, or assumes a condition on parameters that implies it. False if there is none that
    /// real inputs would meet.
    pub fn assume(&mut self, cond: &Cond, site: Site) -> bool {
        let nest = &*self.nest;
        let open = Cond::all(cond.conjuncts().iter().filter(|part| !nest.proves(part, site)).cloned());
        let sufficient = nest.for_all(&open, Sweep::WHOLE);
        if sufficient.is_true() {
            return true;
        }
        if sufficient.is_false() || !nest.is_plausible(&sufficient, [site]) {
            return false;
        }
        // The preamble may need the model to be right for the first iteration before it can load the trip count.
        let first = nest.for_all(&open, Sweep { within: None, first_of: site.parent });
        let needs_loads = !nest.loaded_values(&sufficient).is_empty();
        let early = Some(first).filter(|first| needs_loads && !first.is_true() && *first != sufficient);
        let fresh =
            early.into_iter().chain([sufficient]).filter(|cond| !nest.assumptions.contains(cond)).collect::<Vec<_>>();
        self.nest.assumptions.extend(fresh);
        true
    }

    fn rule_out_exit(&mut self, exit: NodeId) {
        let Site { parent, guard } = self.nest.body[exit].site;
        let stays = guard.map_or(Cond::FALSE, |guard| self.cond(guard).negated());
        if !self.assume(&stays, Site { parent, guard: None }) {
            self.nest.live_exits.push(exit);
        }
    }

    fn evaluate(&mut self, node: NodeId) -> Option<Form> {
        let source = self.nest.body[node].clone();
        let operand = |index: usize| source.operands[index];
        if !self.is_numeric(node) {
            return None;
        }
        match source.op {
            Op::Constant(value) => Some(Form::exact(value.into(), Sign::Signed)),
            Op::Int(op, promises) => self.arithmetic(node, op, promises, operand(0), operand(1)),
            Op::Truncate(promises) => {
                let wide = self.form(operand(0));
                Some(Form::integer(
                    wide.poly,
                    wide.signed && promises.no_signed_wrap,
                    wide.unsigned && promises.no_unsigned_wrap,
                ))
            }
            Op::Extend(Some(Sign::Signed)) if self.bits(operand(0)) == 1 => {
                Some(Form::exact(-self.form(operand(0)).poly, Sign::Signed))
            }
            Op::Extend(sign) => {
                let either = if self.form(operand(0)).unsigned { Sign::Unsigned } else { Sign::Signed };
                Some(Form::integer(self.value(operand(0), sign.unwrap_or(either))?, true, sign != Some(Sign::Signed)))
            }
            Op::PointerToInt => Some(self.number(operand(0))),
            Op::Offset { offset, ref scales, in_bounds } => {
                let mut form = self.form(operand(0));
                form.poly = form.poly + i128::from(offset);
                form.signed &= in_bounds;
                for (&index, &scale) in source.operands[1..].iter().zip(scales) {
                    let index = self.index(index)?;
                    form.signed &= index.signed;
                    form.poly = form.poly + index.poly * i128::from(scale);
                }
                Some(form)
            }
            Op::Select => self.choice(node, operand(0), operand(1), operand(2)),
            Op::Read(variable) => self.read(node, variable),
            _ => None,
        }
    }

    /// An index of an address computation, which is sign-extended to a pointer's width.
    pub fn index(&mut self, node: NodeId) -> Option<Form> {
        if !self.is_numeric(node) {
            return None;
        }
        if self.bits(node) < self.nest.pointer_bits {
            return Some(Form::exact(self.value(node, Sign::Signed)?, Sign::Signed));
        }
        let mut form = self.form(node);
        form.signed &= self.bits(node) == self.nest.pointer_bits;
        Some(form)
    }

    fn choice(&mut self, node: NodeId, condition: NodeId, then: NodeId, otherwise: NodeId) -> Option<Form> {
        let (a, b) = (self.form(then), self.form(otherwise));
        if a.base != b.base {
            return None;
        }
        if a.poly == b.poly {
            return Some(Form { signed: a.signed && b.signed, unsigned: a.unsigned && b.unsigned, ..a });
        }
        let cond = self.cond(condition);
        if cond.atoms().iter().any(|atom| self.nest.depends_on_data(atom)) {
            return None;
        }
        let [a, b] = [(then, a), (otherwise, b)].map(|(arm, form)| match form.base {
            Some(_) => form.signed.then_some(form),
            None => self.value(arm, Sign::Signed).map(|value| Form::exact(value, Sign::Signed)),
        });
        let (a, b, nest) = (a?, b?, &*self.nest);
        Some(Form { poly: nest.select(cond, a.poly, b.poly, nest.body[node].site), unsigned: false, ..a })
    }

    fn arithmetic(&mut self, node: NodeId, op: IntOp, promises: Promises, left: NodeId, right: NodeId) -> Option<Form> {
        let (site, bits) = (self.nest.body[node].site, self.bits(node));
        let constant = self.nest.body.constant(right);
        let power = constant.filter(|&shift| (0..i128::from(bits) - 1).contains(&shift)).map(|shift| 1i128 << shift);
        let ring = |poly: Poly, a: &Form, b: &Form, promises: Promises| {
            let signed = promises.no_signed_wrap && a.signed && b.signed;
            Some(Form::integer(poly, signed, promises.no_unsigned_wrap && a.unsigned && b.unsigned))
        };
        match op {
            IntOp::Add | IntOp::Sub | IntOp::Mul => {
                let (a, b) = (self.form(left), self.form(right));
                let poly = match op {
                    IntOp::Add => &a.poly + &b.poly,
                    IntOp::Sub => &a.poly - &b.poly,
                    _ => &a.poly * &b.poly,
                };
                ring(poly, &a, &b, promises)
            }
            IntOp::Or if promises.exact => {
                let never_wraps = Promises { no_signed_wrap: true, no_unsigned_wrap: true, exact: false };
                self.arithmetic(node, IntOp::Add, never_wraps, left, right)
            }
            IntOp::Shl => {
                let (power, a) = (power?, self.form(left));
                ring(&a.poly * power, &a, &a, promises)
            }
            IntOp::Xor if constant == Some(-1) => {
                let a = self.form(left);
                Some(Form::integer(-a.poly - 1, a.signed, false))
            }
            IntOp::Shr(sign) => {
                let (power, dividend) = (power?, self.value(left, sign)?);
                Some(Form::exact(self.nest.floor(dividend, power.into()), sign))
            }
            IntOp::Div(sign) | IntOp::Rem(sign) => {
                let (dividend, divisor) = (self.value(left, sign)?, self.value(right, sign)?);
                // A subscript that wraps around is worth a test, and a value that is only divided is not.
                let cyclic = op == IntOp::Rem(sign) && !self.nest.symbols.is_parametric(&dividend);
                let mut holds = |poly: Poly| {
                    let cond = Cond::non_negative(poly);
                    if cyclic { self.require(&cond, site) } else { self.nest.proves(&cond, site) }
                };
                let rounds_down = sign == Sign::Unsigned || promises.exact || holds(dividend.clone());
                // The divisor must be positive everywhere, as the symbol's definition is not guarded.
                let positive = Cond::non_negative(&divisor - 1);
                let usable = rounds_down && self.nest.symbols.is_parametric(&divisor);
                if !(usable && (self.nest.is_evident(&positive) || cyclic && self.assume(&positive, Site::default()))) {
                    return None;
                }
                match op {
                    IntOp::Rem(_) => Some(Form::exact(self.nest.remainder(dividend, divisor, site), sign)),
                    _ => constant.map(|_| Form::exact(self.nest.floor(dividend, divisor), sign)),
                }
            }
            IntOp::SubOrZero => {
                let difference = self.value(left, Sign::Unsigned)? - self.value(right, Sign::Unsigned)?;
                Some(Form::exact(self.nest.max(difference, Poly::ZERO, site), Sign::Unsigned))
            }
            IntOp::And => self.masked(left, constant?, site),
            IntOp::Min(sign) | IntOp::Max(sign) => {
                let (a, b) = (self.value(left, sign)?, self.value(right, sign)?);
                let poly = if op == IntOp::Min(sign) { self.nest.min(a, b, site) } else { self.nest.max(a, b, site) };
                Some(Form::exact(poly, sign))
            }
            IntOp::Or | IntOp::Xor => None,
        }
    }

    /// `node & mask`, where the mask keeps or clears the low bits.
    fn masked(&mut self, node: NodeId, mask: i128, site: Site) -> Option<Form> {
        if mask < 0 && (-mask).count_ones() == 1 {
            let value = self.value(node, Sign::Signed)?;
            return Some(Form::exact(self.nest.floor(value, (-mask).into()) * -mask, Sign::Signed));
        }
        if mask < 0 || (mask + 1).count_ones() != 1 {
            return None;
        }
        // The modulus divides 2^w, so the operand need not be exact. A mask of 32 bits is a zero extension.
        let poly = self.form(node).poly;
        if self.nest.depends_on_data(&poly) {
            return None;
        }
        let extends = mask >= i32::MAX.into()
            && !self.nest.symbols.is_parametric(&poly)
            && self.require(&Cond::between(0, &poly, mask), site);
        Some(Form::exact(if extends { poly } else { self.nest.remainder(poly, (mask + 1).into(), site) }, Sign::Signed))
    }
}

fn is_modest(poly: &Poly) -> bool {
    let modest = |(monomial, coefficient): &(super::Monomial, i128)| {
        coefficient.abs() <= if monomial.is_empty() && poly.terms().len() == 1 { 1 << 63 } else { LARGEST_COEFFICIENT }
    };
    poly.terms().len() <= MOST_TERMS && poly.degree() <= HIGHEST_DEGREE && poly.terms().iter().all(modest)
}
