//! Finds induction variables, and from them each loop's bounds.
//!
//! One axiom is used: no loop runs 2^56 iterations, which would take years. With it, a 64-bit counter that starts
//! near zero cannot wrap.

use super::algebra::{Algebra, Form};
use super::body::Variable;
use super::guards::{Logic, logic};
use super::{
    Bounds, Carried, ClosedForm, Cond, IntOp, LoopId, Monomial, NodeId, Op, Poly, Relation, Sign, Site, SymbolKind,
    Type, VariableId,
};
use crate::sets::Interval;

const MOST_ITERATIONS: i128 = 1 << 56;
/// How many operations may lie between a variable and its next value.
const LONGEST_STEP: u32 = 12;
/// How many may lie between a variable and the one that it lags behind.
const LONGEST_LAG: u32 = 3;

/// A comparison that holds at the end of every iteration but the last.
struct Test {
    left: NodeId,
    relation: Relation,
    sign: Option<Sign>,
    right: NodeId,
}

impl Algebra<'_> {
    pub fn find_bounds(&mut self, id: LoopId) {
        if self.nest.bounds.contains_key(&id) {
            return;
        }
        let site = self.nest.body.loops[id].site;
        if let Some(guard) = site.guard {
            self.cond(guard);
        }
        let (mut tests, mut flags) = (Vec::new(), Vec::new());
        let complete =
            self.nest.body.loops[id].repeats.is_some_and(|repeats| self.tests(repeats, true, &mut tests, &mut flags));
        let lower = self.natural_start(id, &tests).unwrap_or_default();
        let range = self.nest.symbols.interval(&lower) + Interval::new(0, MOST_ITERATIONS);
        let counter = self.nest.symbols.intern(SymbolKind::Counter(id), Some(id), range);
        self.nest.bounds.insert(id, Bounds { counter, lower: lower.clone(), upper: None, counted: false });

        // The tests are read as if nothing in them wrapped. If that is so for all iterations below the bound found,
        // then by induction the real loop computes the same values, and ends at that bound.
        let saved = (self.forms.clone(), self.nest.conds.clone(), self.nest.closed.clone());
        let assumed = self.nest.assumptions.len();
        let outer_trust = self.on_trust.replace((id, Vec::new()));
        let only_exit = complete && tests.len() == 1 && flags.is_empty() && !self.has_early_exit(id);
        let was_in_bound = std::mem::replace(&mut self.in_bound, self.hopeful);
        let uppers: Vec<Option<Poly>> = tests.iter().map(|test| self.upper_bound(id, test, only_exit)).collect();
        self.in_bound = was_in_bound;
        let trusted =
            std::mem::replace(&mut self.on_trust, outer_trust).map(|(_, trusted)| trusted).unwrap_or_default();

        let counted = complete && !uppers.is_empty() && uppers.iter().all(Option::is_some);
        let upper = uppers.into_iter().flatten().reduce(|a, b| self.nest.min(a, b, site));
        let upper = upper.map(|upper| self.nest.select(Cond::all(flags), upper, &lower + 1, site));
        let bounds = self.nest.bounds.get_mut(&id).expect("inserted above");
        (bounds.upper, bounds.counted) = (upper.clone(), counted);
        if trusted.iter().all(|(cond, site)| self.assume(cond, *site)) {
            if let Some(upper) = upper {
                self.nest.symbols.narrow(counter, Interval::at_most(self.nest.symbols.interval(&upper).high - 1));
            }
        } else {
            self.nest.assumptions.truncate(assumed);
            (self.forms, self.nest.conds, self.nest.closed) = saved;
            let bounds = self.nest.bounds.get_mut(&id).expect("inserted above");
            (bounds.upper, bounds.counted) = (None, false);
        }
    }

    fn has_early_exit(&self, id: LoopId) -> bool {
        let body = &self.nest.body;
        body.nodes_in(Some(id)).into_iter().any(|node| body[node].op == Op::Exit || body.may_not_return(node))
    }

    /// Collects comparisons, and conditions from before the nest, that all hold if `node` has the value
    /// `wanted`. True if the converse holds too.
    fn tests(&mut self, node: NodeId, wanted: bool, tests: &mut Vec<Test>, flags: &mut Vec<Cond>) -> bool {
        let source = self.nest.body[node].clone();
        match (logic(&self.nest.body, node), &source.op) {
            (Logic::Not(inner), _) => self.tests(inner, !wanted, tests, flags),
            (Logic::Join(all, a, b), _) if all == wanted => {
                self.tests(a, wanted, tests, flags) & self.tests(b, wanted, tests, flags)
            }
            // LLVM makes such a flag of a size that only ever has two values.
            _ if source.outside => {
                let cond = self.cond(node);
                flags.push(if wanted { cond } else { cond.negated() });
                true
            }
            (_, &Op::Compare(relation, sign)) if self.is_numeric(source.operands[0]) => {
                let relation = if wanted { relation } else { relation.negated() };
                tests.push(Test { left: source.operands[0], relation, sign, right: source.operands[1] });
                true
            }
            _ => false,
        }
    }

    /// The first value of the counter that makes it equal to a variable of the source, or to its negation.
    fn natural_start(&mut self, id: LoopId, tests: &[Test]) -> Option<Poly> {
        let body = &self.nest.body;
        let tested = tests.iter().flat_map(|test| [test.left, test.right]);
        let chain = |node| std::iter::successors(Some(node), |&node| body[node].operands.first().copied()).take(4);
        let reads =
            tested.flat_map(chain).filter_map(|node| if let Op::Read(v) = body[node].op { Some(v) } else { None });
        let candidates = reads.chain(body.variables.keys()).filter(|&variable| {
            let variable = &body.variables[variable];
            variable.carrier == id && matches!(variable.ty, Type::Int(2..))
        });
        candidates.collect::<Vec<_>>().into_iter().find_map(|variable| {
            let body = &self.nest.body;
            let Carried { start, current } = body.variables[variable].carried?;
            let next = &body[body.written(body.variables[variable].update)];
            let Op::Int(IntOp::Add, promises) = next.op else { return None };
            let step = body.constant(next.operands[1]).filter(|step| step.abs() == 1 && next.operands[0] == current)?;
            let start = self.start(body.written(start), promises.no_signed_wrap, promises.no_unsigned_wrap);
            // A running index into a flat array starts a whole row later each time, and is no coordinate of the nest.
            let leaps = |(monomial, c): &(Monomial, i128)| {
                (c.abs() > 1 || monomial.len() > 1)
                    && monomial.iter().any(|&s| self.nest.symbols.varies_in(s).is_some())
            };
            let usable =
                (start.signed || start.unsigned && self.bits(current) < 64) && !start.poly.terms().iter().any(leaps);
            usable.then(|| start.poly * step)
        })
    }

    /// The first value of a variable, exact in the sense in which its steps do not wrap.
    fn start(&mut self, node: NodeId, signed: bool, unsigned: bool) -> Form {
        let form = self.form(node);
        let sign = if signed || !unsigned || self.bits(node) == 64 { Sign::Signed } else { Sign::Unsigned };
        if form.base.is_some() || form.is_exact(sign) {
            return form;
        }
        let exact = |poly| Form { base: None, poly, signed: sign == Sign::Signed, unsigned: sign == Sign::Unsigned };
        self.value(node, sign).map_or(form, exact)
    }

    /// The bound that one test sets on the counter.
    fn upper_bound(&mut self, id: LoopId, test: &Test, only_exit: bool) -> Option<Poly> {
        let Bounds { counter, lower, .. } = self.nest.bounds[&id].clone();
        let (moving, relation, fixed) = if self.number(test.left).poly.mentions(counter) {
            (test.left, test.relation, test.right)
        } else {
            (test.right, test.relation.swapped(), test.left)
        };
        let (a, b) = (self.number(moving), self.number(fixed));
        let step = a.poly.coefficient(counter).filter(|step| !step.is_zero())?;
        if ![&step, &a.poly.substitute(counter, &lower), &b.poly].iter().all(|poly| self.nest.is_invariant(poly, id)) {
            return None;
        }
        let site = self.nest.body.loops[id].site;
        let repeats = match relation {
            Relation::Equal => return None,
            Relation::NotEqual => {
                let step = step.as_constant()?;
                // Without wrapping, a loop that has no other way out must meet its end exactly.
                let meets = only_exit
                    && [Sign::Signed, Sign::Unsigned]
                        .iter()
                        .any(|&sign| a.is_exact(sign) && self.is_exact_end(fixed, &b, sign));
                let end = if meets && a.signed { self.value(fixed, Sign::Signed)? } else { b.poly };
                let distance = (end - a.poly.substitute(counter, &lower)) * step.signum();
                let repeats = self.nest.floor(distance.clone(), step.abs().into());
                let largest = Interval::of_bits(self.bits(moving), false).high.min(i64::MAX.into());
                let reached = Cond::all([
                    Cond::between(0, &distance, largest),
                    Cond::non_negative(&repeats * step.abs() - &distance),
                ]);
                (meets || self.require(&reached, site)).then_some(repeats)?
            }
            _ => {
                let sign = test.sign.unwrap_or(if a.signed { Sign::Signed } else { Sign::Unsigned });
                let rising = matches!(relation, Relation::Less | Relation::LessOrEqual);
                // By the axiom, a loop whose only end is 2^63 or more never gets there.
                let far = only_exit
                    && rising
                    && self.bits(moving) == 64
                    && self.nest.symbols.interval(&a.poly).within(Interval::new(0, 1 << 62));
                let end = self.value(fixed, if far { Sign::Signed } else { sign })?;
                self.value(moving, sign).filter(|value| *value == a.poly)?;
                let direction = if rising { 1 } else { -1 };
                let inclusive = matches!(relation, Relation::LessOrEqual | Relation::GreaterOrEqual);
                let distance = (end - a.poly.substitute(counter, &lower)) * direction + i128::from(inclusive);
                self.steps_within(distance, step * direction, site)?
            }
        };
        let upper = &lower + repeats + 1;
        Some(if relation == Relation::NotEqual { upper } else { self.nest.max(upper, lower + 1, site) })
    }

    /// Whether the end of a loop has a value of the given sign: its polynomial, or else a symbol.
    fn is_exact_end(&self, node: NodeId, form: &Form, sign: Sign) -> bool {
        form.is_exact(sign) || sign == Sign::Signed && self.nest.body[node].ty != Type::Pointer
    }

    /// `distance / step`, rounded up.
    fn steps_within(&mut self, distance: Poly, step: Poly, site: Site) -> Option<Poly> {
        if step.as_constant() == Some(1) {
            return Some(distance);
        }
        let dividend = distance + &step - 1;
        let computable = Cond::between(i64::MIN.into(), &dividend, i64::MAX.into());
        let usable = self.nest.symbols.is_parametric(&step)
            && self.require(&Cond::all([Cond::non_negative(&step - 1), computable]), site);
        usable.then(|| self.nest.floor(dividend, step))
    }

    /// The closed form of a variable's `Read`, which is also recorded for the code generator.
    pub fn read(&mut self, node: NodeId, id: VariableId) -> Option<Form> {
        let variable = self.nest.body.variables[id].clone();
        let next = self.nest.body.written(variable.update);
        let Bounds { counter, lower, upper, counted } = self.nest.bounds.get(&variable.carrier)?.clone();
        let form = if variable.last == Some(node) {
            let form = self.form(next);
            let poly = form.poly.substitute(counter, &(upper.filter(|_| counted)? - 1));
            let fixed_base = form.base.is_none_or(|base| self.variation(base) != Some(variable.carrier));
            (fixed_base && self.nest.is_invariant(&poly, variable.carrier)).then_some(Form { poly, ..form })?
        } else if let Some(step) = self.step_of(id) {
            let start = self.start(self.nest.body.written(variable.carried?.start), step.signed, step.unsigned);
            let poly = start.poly + step.poly * (Poly::from(counter) - lower);
            Form {
                base: start.base,
                poly,
                signed: start.signed && step.signed,
                unsigned: start.unsigned && step.unsigned,
            }
        } else {
            self.lagging(id)?
        };
        self.nest.closed.insert(node, ClosedForm { base: form.base, poly: form.poly.clone() });
        Some(form)
    }

    /// The form of a variable that takes over another's value of the iteration before. GVN makes such variables of
    /// `i - 1`, of an extended counter, and of a counter that is also kept in memory; these start in step. One that
    /// does not is a wrap-around variable, whose first iteration is a case of its own.
    fn lagging(&mut self, id: VariableId) -> Option<Form> {
        let Variable { carrier, carried, update, .. } = self.nest.body.variables[id];
        let (body, Carried { start, current }) = (&self.nest.body, carried?);
        let (start, next, site) = (body.written(start), body.written(update), body.loops[carrier].site);
        let moves = self.variation(next) == Some(carrier);
        if !moves || !self.follows_others(next, current, carrier, LONGEST_LAG) || !self.in_progress.insert(id) {
            return None;
        }
        let (form, number, first) = (self.form(next), self.number(next), self.number(start));
        self.in_progress.remove(&id);

        let Bounds { counter, lower, .. } = self.nest.bounds[&carrier].clone();
        let expected = number.poly.substitute(counter, &(&lower - 1));
        let (nest, gap) = (&*self.nest, &expected - &first.poly);
        let in_step = Cond::compare(&gap, Relation::Equal, &Poly::ZERO);
        // Two different values are likely to be equal only if one is a copy that the nest loads from memory.
        let reloaded = nest.symbols.nodes(&gap).any(|node| !nest.body[node].outside);
        let holds = nest.is_invariant(&expected, carrier)
            && if reloaded { self.assume(&in_step, site) } else { nest.proves(&in_step, site) };
        if holds {
            return Some(Form {
                base: form.base,
                poly: form.poly.substitute(counter, &(Poly::from(counter) - 1)),
                signed: form.signed && first.signed && form.base.is_none(),
                unsigned: form.unsigned && first.unsigned,
            });
        }
        if form.base.is_some() || !form.signed || self.on_trust.is_some() || self.nest.depends_on_data(&form.poly) {
            return None;
        }
        let (first, counter_before) = (self.value(start, Sign::Signed)?, Poly::from(counter) - 1);
        let nest = &*self.nest;
        let before = nest.rewrite(&form.poly, Site::default(), &|s| (s == counter).then(|| counter_before.clone()));
        let is_first = Cond::non_negative(lower - Poly::from(counter));
        let poly = nest.select(is_first, first, before, Site { parent: Some(carrier), guard: None });
        Some(Form { base: None, poly, signed: true, unsigned: false })
    }

    /// Whether `node` is a short sum of invariants and of variables other than `current`.
    fn follows_others(&mut self, node: NodeId, current: NodeId, carrier: LoopId, depth: u32) -> bool {
        let (variation, source) = (self.variation(node), self.nest.body[node].clone());
        match source.op {
            _ if variation != Some(carrier) => true,
            Op::Read(_) => node != current,
            Op::Int(IntOp::Add | IntOp::Sub | IntOp::Or, _) | Op::Extend(_) | Op::Truncate(_) | Op::Offset { .. } => {
                depth > 0 && source.operands.iter().all(|&each| self.follows_others(each, current, carrier, depth - 1))
            }
            _ => false,
        }
    }

    /// What each iteration adds to a variable, with the senses in which adding it does not wrap.
    fn step_of(&mut self, id: VariableId) -> Option<Form> {
        let variable = self.nest.body.variables[id].clone();
        let current = variable.carried?.current;
        if !self.in_progress.insert(id) {
            return None;
        }
        let step = self.increase(self.nest.body.written(variable.update), current, variable.carrier, LONGEST_STEP);
        self.in_progress.remove(&id);
        step.filter(|step| self.nest.is_invariant(&step.poly, variable.carrier))
    }

    /// `node - current`, if `node` is `current` plus values that do not depend on it.
    fn increase(&mut self, node: NodeId, current: NodeId, carrier: LoopId, depth: u32) -> Option<Form> {
        if node == current {
            return Some(Form { base: None, poly: Poly::ZERO, signed: true, unsigned: true });
        }
        let source = self.nest.body[node].clone();
        if depth == 0 || !self.nest.body.encloses(carrier, source.site.parent) {
            return None;
        }
        let add = |so_far: Form, more: Form, factor: i128, signed: bool, unsigned: bool| Form {
            base: None,
            poly: so_far.poly + more.poly * factor,
            signed: so_far.signed && more.signed && signed,
            unsigned: so_far.unsigned && more.unsigned && unsigned,
        };
        match source.op {
            Op::Int(op @ (IntOp::Add | IntOp::Sub | IntOp::Or), promises) if op != IntOp::Or || promises.exact => {
                let orders = if op == IntOp::Sub { &[(0, 1)][..] } else { &[(0, 1), (1, 0)] };
                orders.iter().find_map(|&(chain, other)| {
                    let more = self.addend(source.operands[other], carrier)?;
                    let so_far = self.increase(source.operands[chain], current, carrier, depth - 1)?;
                    let (signed, unsigned) =
                        (promises.no_signed_wrap || promises.exact, promises.no_unsigned_wrap || promises.exact);
                    Some(add(so_far, more, if op == IntOp::Sub { -1 } else { 1 }, signed, unsigned))
                })
            }
            Op::Offset { offset, ref scales, in_bounds } => {
                let mut step = self.increase(source.operands[0], current, carrier, depth - 1)?;
                step = add(
                    step,
                    Form { base: None, poly: 1.into(), signed: true, unsigned: false },
                    offset.into(),
                    in_bounds,
                    false,
                );
                for (&index, &scale) in source.operands[1..].iter().zip(scales) {
                    self.addend(index, carrier)?;
                    step = add(step, self.index(index)?, scale.into(), true, false);
                }
                Some(step)
            }
            Op::Select => {
                let [a, b] = [1, 2].map(|arm| self.increase(source.operands[arm], current, carrier, depth / 2));
                let (a, b) = (a?, b?);
                if a.poly == b.poly {
                    return Some(add(a, b, 0, true, true));
                }
                self.addend(source.operands[0], carrier).filter(|_| a.signed && b.signed)?;
                let cond = self.cond(source.operands[0]);
                let poly = self.nest.select(cond, a.poly, b.poly, Site::default());
                Some(Form { base: None, poly, signed: true, unsigned: false })
            }
            Op::Read(inner) => {
                // A variable that an inner loop advances.
                let variable = self.nest.body.variables[inner].clone();
                variable.last.filter(|&last| last == node && self.on_trust.is_none())?;
                let so_far =
                    self.increase(self.nest.body.written(variable.carried?.start), current, carrier, depth - 1)?;
                self.find_bounds(variable.carrier);
                let trips =
                    self.nest.bounds[&variable.carrier].trips().filter(|_| self.nest.is_counted(variable.carrier))?;
                let step = self.step_of(inner)?;
                Some(add(so_far, Form { poly: step.poly * trips, ..step }, 1, true, true))
            }
            _ => None,
        }
    }

    /// The form of a node that does not change during `carrier`.
    fn addend(&mut self, node: NodeId, carrier: LoopId) -> Option<Form> {
        let variation = self.variation(node);
        (!self.nest.body.encloses(carrier, variation)).then(|| self.form(node))
    }
}
