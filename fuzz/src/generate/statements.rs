//! Generates the statements and values of loop bodies.

use super::{Feature, Generator, Rank};
use crate::Target;
use crate::tree::{
    Array, Column, Condition, Expr, Function, Home, Index, IndexOp, Jump, Op, Param, Place, Relation, ScalarId, Shape,
    Statement, TableId, Type,
};

fn is_addressable(array: &Array) -> bool {
    array.shape != Shape::Bytes
}

/// The operation, unless its operands would cancel and leave nothing to test.
pub fn combine(op: Op, ty: Type, [left, right]: [Expr; 2]) -> Expr {
    let op = if left == right && op != Op::Mul { Op::Add } else { op };
    left.apply(op, ty, right)
}

impl Generator {
    /// Between `least` and `most` statements without loops.
    pub fn statements(&mut self, least: i64, most: i64) -> Vec<Statement> {
        (0..self.dice.between(least, most)).map(|_| self.statement(2)).collect()
    }

    /// The statements, perhaps under a branch and among others that the program's features call for.
    pub fn garnish(&mut self, mut core: Vec<Statement>) -> Vec<Statement> {
        if self.uses(Feature::DataBranches, 40) || self.uses(Feature::CounterBranches, 40) {
            core = vec![Statement::If { condition: self.condition(), arms: [core, Vec::new()], with_gotos: false }];
        }
        for _ in 0..2 {
            if let Some(extra) = self.jump().or_else(|| self.call()).or_else(|| self.special()) {
                core.insert(self.dice.below(core.len() + 1), extra);
            }
        }
        core
    }

    fn statement(&mut self, depth: u32) -> Statement {
        let branch = if depth > 0 { self.branch(depth - 1) } else { None };
        branch.or_else(|| self.jump()).or_else(|| self.call()).or_else(|| self.special()).unwrap_or_else(|| {
            let place = self.any_place();
            self.store(place)
        })
    }

    pub fn any_place(&mut self) -> Place {
        let array = self.any_array();
        self.place(array)
    }

    pub fn store(&mut self, place: Place) -> Statement {
        let value = if self.uses(Feature::Copies, 40) {
            Expr::Load(if self.dice.percent(50) { self.place(place.array) } else { self.any_place() })
        } else if self.dice.percent(20) {
            self.accumulate(Expr::Load(place.clone()))
        } else {
            self.damped_value()
        };
        Statement::Store(place, value)
    }

    fn arm(&mut self, depth: u32) -> Vec<Statement> {
        (0..self.dice.pick(&[1, 1, 2])).map(|_| self.statement(depth)).collect()
    }

    fn branch(&mut self, depth: u32) -> Option<Statement> {
        if self.uses(Feature::Switches, 25) {
            return Some(Statement::Switch(self.leaf(), (0..3).map(|_| self.arm(0)).collect()));
        }
        let with_gotos = self.uses(Feature::Gotos, 35);
        (with_gotos || self.uses(Feature::DataBranches, 35) || self.uses(Feature::CounterBranches, 35)).then(|| {
            let condition = self.condition();
            let mut arms = [self.arm(depth), if self.dice.percent(50) { self.arm(depth) } else { Vec::new() }];
            if with_gotos && self.dice.percent(40) {
                arms[0].push(Statement::Jump(Jump::Continue));
            }
            Statement::If { condition, arms, with_gotos }
        })
    }

    fn jump(&mut self) -> Option<Statement> {
        let counter = Index::Var(self.axis(0).counter);
        let (condition, jump) = if self.uses(Feature::BoundsChecks, 35) {
            let row_length = Index::Var(self.axis(1).counter).look_up(TableId::Lengths);
            let length = self.dice.pick(&[Index::Param(Param::Pitch), Index::Param(Param::M), row_length]);
            (Condition::Indices(Relation::AtLeast, [counter, length]), self.dice.pick(&[Jump::Exit, Jump::Return]))
        } else if self.uses(Feature::EarlyExits, 25) {
            let condition = if self.dice.percent(70) { self.rare_condition() } else { self.counter_condition() };
            (condition, self.dice.pick(&[Jump::Break, Jump::Break, Jump::Continue, Jump::Return, Jump::Exit]))
        } else {
            return None;
        };
        // An exit hashes memory while the kernel is still running, which a `restrict` argument forbids.
        let jump = if jump == Jump::Exit && self.has(Feature::Restrict) { Jump::Return } else { jump };
        Some(Statement::when(condition, Statement::Jump(jump)))
    }

    fn call(&mut self) -> Option<Statement> {
        if !self.uses(Feature::EffectCalls, 30) {
            return None;
        }
        let array = self.array_where(is_addressable)?;
        let to = self.place(array);
        match &to.column {
            Column::At(column) if self.dice.percent(50) => {
                let lag = self.dice.pick(&[Index::Const(1), Index::Param(Param::Shift)]);
                let ahead = Place { column: Column::At(column.clone() + lag), ..to.clone() };
                Some(Statement::Absorb([ahead, to]))
            }
            _ => Some(Statement::Update(to, self.value(1))),
        }
    }

    fn special(&mut self) -> Option<Statement> {
        if self.uses(Feature::Scalars, 35) {
            Some(Statement::Assign(
                self.some_scalar(),
                if self.dice.percent(40) { self.leaf() } else { self.damped_value() },
            ))
        } else if self.uses(Feature::Reductions, 30) {
            Some(self.reduction())
        } else if self.uses(Feature::SelectedPointers, 30) {
            let places = self.pair_where(is_addressable)?.map(|array| self.place(array));
            Some(Statement::StoreEither(self.condition(), places, self.damped_value()))
        } else if self.uses(Feature::BodyArrays, 35) {
            Some(Statement::Pick(self.some_scalar(), (0..4).map(|_| self.value(1)).collect()))
        } else if self.uses(Feature::Compaction, 40) {
            let array = self.any_array();
            let place = (self.ranks[array.0] == Rank::Vector).then(|| self.place(array))?;
            let store = Statement::Store(Place { column: Column::Cursor, ..place }, self.value(1));
            Some(if self.dice.percent(50) { Statement::when(self.condition(), store) } else { store })
        } else if self.uses(Feature::ExchangedBases, 30) {
            self.exchange()
        } else {
            None
        }
    }

    fn exchange(&mut self) -> Option<Statement> {
        let arrays =
            self.pair_where(|array| array.shape == Shape::Line && !matches!(array.home, Home::Global | Home::Local))?;
        Some(if self.arrays[arrays[0].0].home == Home::Header {
            Statement::when(self.counter_condition(), Statement::Redirect(arrays))
        } else {
            Statement::Swap(arrays)
        })
    }

    pub fn reduction(&mut self) -> Statement {
        let total = self.new_scalar(true);
        if self.dice.percent(15) {
            let position = Expr::Index(Index::Var(self.dice.pick(&self.axes).counter));
            return Statement::when(self.rare_condition(), Statement::Assign(total, position));
        }
        let (op, ty) = (self.reduction_op(), self.scalars[total.0].ty);
        Statement::Assign(total, Expr::Scalar(total).apply(op, ty, self.value(1)))
    }

    pub fn reduction_op(&mut self) -> Op {
        self.dice.pick(&[Op::Add, Op::Add, Op::Add, Op::Add, Op::Sub, Op::Min, Op::Max, Op::Xor])
    }

    fn accumulate(&mut self, total: Expr) -> Expr {
        total.apply(self.reduction_op(), self.ty, self.damped_value())
    }

    pub fn condition(&mut self) -> Condition {
        if self.uses(Feature::CounterBranches, 80) {
            return self.counter_condition();
        }
        let relation = self.dice.pick(&[Relation::Less, Relation::Greater, Relation::AtLeast]);
        let left = Expr::Load(self.any_place());
        let right = if self.dice.percent(60) { Expr::Const(self.dice.between(-2, 2)) } else { self.leaf() };
        Condition::Data(relation, if self.ty.is_real() { self.ty } else { Type::I8 }, [left, right])
    }

    /// Holds for about one element in a hundred.
    fn rare_condition(&mut self) -> Condition {
        let bound = Expr::Const(self.dice.pick(&[1, 2, 6]));
        Condition::Data(Relation::Less, Type::U8, [Expr::Load(self.any_place()), bound])
    }

    fn counter_condition(&mut self) -> Condition {
        use Relation::{AtLeast, Equal, Greater, Less, Unequal};
        let axis = self.dice.pick(&self.axes);
        let counter = Index::Var(axis.counter);
        let choices = [
            [counter.clone(), Index::Const(self.margin + self.dice.between(0, 5))],
            [counter.clone(), axis.size.clone().apply(IndexOp::Div, Index::Const(2))],
            [counter.clone().plus(self.margin + 1), axis.size],
            [counter.clone(), Index::Var(self.axis(0).counter)],
            [counter.clone(), Index::Param(Param::K)],
            [counter.clone().apply(IndexOp::Rem, Index::Const(self.dice.between(2, 3))), Index::Const(1)],
            [counter.look_up(TableId::Targets), Index::Param(Param::K)],
            [Index::Param(Param::Stride), Index::Const(1)],
        ];
        Condition::Indices(self.dice.pick(&[Less, Less, Greater, AtLeast, Equal, Unequal]), self.dice.pick(&choices))
    }

    /// A value that, if real, tends not to grow: an infinity would hide the errors before it.
    pub fn damped_value(&mut self) -> Expr {
        let depth = self.dice.pick(&[1, 1, 2]);
        let value = self.value(depth);
        self.damp(value)
    }

    pub fn damp(&self, value: Expr) -> Expr {
        if self.ty.is_real() { Expr::Call(Function::Damp, self.ty, Box::new(value)) } else { value }
    }

    pub fn value(&mut self, depth: u32) -> Expr {
        if depth == 0 {
            return self.leaf();
        }
        let shallow = if self.dice.percent(50) { 0 } else { depth - 1 };
        let operands = Box::new([self.value(depth - 1), self.value(shallow)]);
        let has_division = self.target != Target::Hexagon || !self.ty.is_real();
        let value = if self.uses(Feature::Selects, 30) {
            Expr::Select(Box::new(self.condition()), self.ty, operands)
        } else if has_division && self.uses(Feature::Divisions, 30) {
            Expr::Binary(Op::GuardedDiv, self.ty, operands)
        } else {
            use Op::{Add, Max, Min, Mul, Or, Sub, Xor};
            let op = self.dice.pick(&[Add, Add, Add, Add, Add, Sub, Sub, Sub, Mul, Mul, Mul, Xor, Xor, Or, Min, Max]);
            combine(op, self.ty, *operands)
        };
        match self.function() {
            Some(function) => Expr::Call(function, self.ty, Box::new(value)),
            None => value,
        }
    }

    fn function(&mut self) -> Option<Function> {
        use Function::{Ambient, Iterate, Pure, RawRoot, Root};
        if self.uses(Feature::PureCalls, 35) {
            Some(self.dice.pick(&[Pure, Pure, Iterate, Iterate, Ambient]))
        } else if self.target != Target::Hexagon && self.uses(Feature::Roots, 35) {
            Some(self.dice.pick(&[Root, Root, Root, RawRoot]))
        } else {
            None
        }
    }

    fn leaf(&mut self) -> Expr {
        if !self.scalars.is_empty() && self.uses(Feature::Scalars, 30) {
            return Expr::Scalar(ScalarId(self.dice.below(self.scalars.len())));
        }
        if self.uses(Feature::SelectedPointers, 8)
            && let Some(arrays) = self.pair_where(is_addressable)
        {
            let places = Box::new(arrays.map(|array| self.place(array)));
            return Expr::LoadEither(Box::new(self.condition()), places);
        }
        match self.dice.below(25) {
            0 | 1 => Expr::Const(self.dice.between(1, 7)),
            2 => Expr::Index(Index::Var(self.dice.pick(&self.axes).counter)),
            _ => Expr::Load(self.any_place()),
        }
    }
}
