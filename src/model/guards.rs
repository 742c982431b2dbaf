//! Evaluates boolean nodes to conditions. One that the model cannot see into becomes a symbol that is 0 or 1, so
//! that it still equals itself wherever it is tested again.

use super::algebra::Algebra;
use super::{Body, Cond, IntOp, NodeId, Op, Relation, Sign, Type};
use crate::sets::Interval;

/// A condition with more comparisons than this becomes a symbol.
const MOST_ATOMS: usize = 16;
/// How many facts with several symbols are kept. Each is part of every question to the solver.
const MOST_FACTS: usize = 12;
const DEEPEST_LOGIC: u32 = 64;

/// The boolean structure at the top of a node.
pub(super) enum Logic {
    Not(NodeId),
    /// `And` if the flag is set, else `Or`.
    Join(bool, NodeId, NodeId),
    Leaf,
}

pub(super) fn logic(body: &Body, node: NodeId) -> Logic {
    let source = &body[node];
    let operand = |index: usize| source.operands[index];
    match source.op {
        _ if source.ty != Type::BOOL => Logic::Leaf,
        Op::Not => Logic::Not(operand(0)),
        Op::Int(IntOp::Xor, _) if body.constant(operand(1)) == Some(-1) => Logic::Not(operand(0)),
        Op::Both | Op::Int(IntOp::And, _) => Logic::Join(true, operand(0), operand(1)),
        Op::Either | Op::Int(IntOp::Or, _) => Logic::Join(false, operand(0), operand(1)),
        Op::Select if body.constant(operand(2)) == Some(0) => Logic::Join(true, operand(0), operand(1)),
        Op::Select if body.constant(operand(1)) == Some(-1) => Logic::Join(false, operand(0), operand(2)),
        _ => Logic::Leaf,
    }
}

impl Algebra<'_> {
    pub fn cond(&mut self, node: NodeId) -> Cond {
        if let Some(cond) = self.nest.conds.get(&node) {
            return cond.clone();
        }
        self.chain += 1;
        let found = match logic(&self.nest.body, node) {
            _ if self.chain > DEEPEST_LOGIC => None,
            Logic::Not(inner) => Some(self.cond(inner).negated()),
            Logic::Join(true, a, b) => Some(Cond::all([self.cond(a), self.cond(b)])),
            Logic::Join(false, a, b) => Some(Cond::any([self.cond(a), self.cond(b)])),
            Logic::Leaf => self.comparison(node),
        };
        self.chain -= 1;
        let cond = found.filter(|cond| cond.atoms().len() <= MOST_ATOMS);
        let cond = cond.unwrap_or_else(|| Cond::non_negative(self.symbol(node, Sign::Unsigned) - 1));
        self.nest.conds.insert(node, cond.clone());
        cond
    }

    fn comparison(&mut self, node: NodeId) -> Option<Cond> {
        let source = self.nest.body[node].clone();
        let (relation, sign) = match source.op {
            Op::Constant(value) => return Some(Cond::constant(value != 0)),
            Op::Compare(relation, sign) if self.is_numeric(source.operands[0]) => (relation, sign),
            _ => return None,
        };
        let (left, right) = (source.operands[0], source.operands[1]);
        let (a, b) = (self.number(left), self.number(right));
        let exact = |sign| a.is_exact(sign) && b.is_exact(sign);
        if sign.map_or(exact(Sign::Signed) || exact(Sign::Unsigned), exact) {
            return Some(Cond::compare(&a.poly, relation, &b.poly));
        }
        if sign == Some(Sign::Unsigned) && exact(Sign::Signed) {
            // Negative numbers are the largest unsigned ones: where the signs differ, the order is reversed.
            let [a_plain, b_plain] = [&a.poly, &b.poly].map(|poly| {
                let plain = Cond::non_negative(poly.clone());
                if self.nest.is_evident(&plain) { Cond::TRUE } else { plain }
            });
            let (lesser, greater) = match relation {
                Relation::Less | Relation::LessOrEqual => (a_plain, b_plain),
                _ => (b_plain, a_plain),
            };
            let same_order =
                Cond::all([Cond::compare(&a.poly, relation, &b.poly), Cond::any([lesser.clone(), greater.negated()])]);
            return Some(Cond::any([same_order, Cond::all([lesser, greater.negated()])]));
        }
        if self.nest.depends_on_data(&(&a.poly - &b.poly))
            || source.outside && self.bits(left) == 64 && sign == Some(Sign::Unsigned)
        {
            return None;
        }
        let sign = sign.unwrap_or(Sign::Signed);
        Some(Cond::compare(&self.value(left, sign)?, relation, &self.value(right, sign)?))
    }

    /// Turns the branches that lead to the nest into ranges of symbols, and facts.
    pub fn learn_context(&mut self) {
        // The outermost branch goes first, so that what it says helps to read the next. A range can settle the
        // choice within another fact, hence two rounds.
        let mut open = Vec::new();
        for (node, value) in self.nest.body.context.clone().into_iter().rev() {
            let assumed = self.nest.assumptions.len();
            let (forms, conds) = (self.forms.clone(), self.nest.conds.clone());
            let cond = self.cond(node);
            if self.nest.assumptions.len() > assumed {
                // A fact is not worth a test.
                self.nest.assumptions.truncate(assumed);
                (self.forms, self.nest.conds) = (forms, conds);
                continue;
            }
            let cond = if value { cond } else { cond.negated() };
            open.extend(cond.conjuncts().iter().filter_map(|fact| self.learn(fact)));
        }
        let facts: Vec<Cond> = open.iter().filter_map(|fact| self.learn(fact)).collect();
        self.nest.facts = facts.into_iter().rev().filter(|fact| fact.atoms().len() <= 4).take(MOST_FACTS).collect();
        // Forms found so far may be sharper with the final ranges.
        self.forms.clear();
        self.nest.conds.clear();
    }

    /// Narrows a range by `fact`, or returns what is left of it.
    fn learn(&self, fact: &Cond) -> Option<Cond> {
        let symbols = &self.nest.symbols;
        let fact = fact.map(&mut |poly| match symbols.interval(poly) {
            range if range.low >= 0 => Cond::TRUE,
            range if range.high < 0 => Cond::FALSE,
            _ => Cond::NonNegative(poly.clone()),
        });
        if let Cond::NonNegative(poly) = &fact {
            let (symbolic, constant) = (poly.without_constant(), poly.constant_term());
            let bounds = [(symbolic.clone(), Interval::at_least(-constant)), (-symbolic, Interval::at_most(constant))];
            if let Some((symbol, range)) = bounds.into_iter().find_map(|(poly, range)| Some((poly.as_symbol()?, range)))
            {
                symbols.narrow(symbol, range);
                return None;
            }
        }
        Some(fact).filter(|fact| !fact.is_true() && !fact.is_false())
    }
}
