//! Visits every node of a tree, parents first.

use crate::tree::{Column, Condition, Expr, Index, Loop, Place, Statement};

pub enum Node<'a> {
    Block(&'a mut Vec<Statement>),
    Statement(&'a mut Statement),
    Expr(&'a mut Expr),
    Place(&'a mut Place),
    Index(&'a mut Index),
}

/// Calls `visit` on each node. It may replace the node; the walk then enters the replacement.
pub fn walk(block: &mut Vec<Statement>, mut visit: impl FnMut(Node)) {
    Walker(&mut visit).block(block);
}

struct Walker<'a>(&'a mut dyn FnMut(Node));

impl Walker<'_> {
    fn block(&mut self, block: &mut Vec<Statement>) {
        self.0(Node::Block(block));
        block.iter_mut().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &mut Statement) {
        self.0(Node::Statement(statement));
        match statement {
            Statement::Store(place, value) | Statement::Update(place, value) => {
                self.place(place);
                self.expr(value);
            }
            Statement::Assign(_, value) => self.expr(value),
            Statement::StoreEither(condition, places, value) => {
                self.condition(condition);
                self.places(places);
                self.expr(value);
            }
            Statement::Pick(_, values) => self.exprs(values),
            Statement::Absorb(places) => self.places(places),
            Statement::Sweep(places, count) => {
                self.places(places);
                self.index(count);
            }
            Statement::If { condition, arms, .. } => {
                self.condition(condition);
                arms.iter_mut().for_each(|arm| self.block(arm));
            }
            Statement::Switch(value, cases) => {
                self.expr(value);
                cases.iter_mut().for_each(|case| self.block(case));
            }
            Statement::Loop(nest) => self.nest(nest),
            Statement::Swap(_) | Statement::Redirect(_) | Statement::Jump(_) => {}
        }
    }

    fn nest(&mut self, nest: &mut Loop) {
        self.index(&mut nest.first);
        self.index(&mut nest.bound);
        self.index(&mut nest.step);
        if let Some(follower) = &mut nest.follower {
            self.index(&mut follower.first);
            self.index(&mut follower.next);
        }
        self.block(&mut nest.body);
    }

    fn condition(&mut self, condition: &mut Condition) {
        match condition {
            Condition::Indices(_, sides) => self.indices(sides),
            Condition::Data(_, _, sides) => self.exprs(sides),
        }
    }

    fn exprs(&mut self, exprs: &mut [Expr]) {
        exprs.iter_mut().for_each(|expr| self.expr(expr));
    }

    fn expr(&mut self, expr: &mut Expr) {
        self.0(Node::Expr(expr));
        match expr {
            Expr::Const(_) | Expr::Scalar(_) => {}
            Expr::Index(index) => self.index(index),
            Expr::Load(place) => self.place(place),
            Expr::Call(_, _, argument) => self.expr(argument),
            Expr::Binary(_, _, operands) => self.exprs(&mut **operands),
            Expr::Select(condition, _, arms) => {
                self.condition(condition);
                self.exprs(&mut **arms);
            }
            Expr::LoadEither(condition, places) => {
                self.condition(condition);
                self.places(&mut **places);
            }
        }
    }

    fn places(&mut self, places: &mut [Place]) {
        places.iter_mut().for_each(|place| self.place(place));
    }

    fn place(&mut self, place: &mut Place) {
        self.0(Node::Place(place));
        self.index(&mut place.row);
        match &mut place.column {
            Column::At(index) => self.index(index),
            Column::Masked(value, _) => self.expr(value),
            Column::Cursor => {}
        }
    }

    fn indices(&mut self, indices: &mut [Index]) {
        indices.iter_mut().for_each(|index| self.index(index));
    }

    fn index(&mut self, index: &mut Index) {
        self.0(Node::Index(index));
        match index {
            Index::Const(_) | Index::Param(_) | Index::Var(_) => {}
            Index::Lookup(_, position) => self.index(position),
            Index::Binary(_, operands) => self.indices(&mut **operands),
            Index::Wrapped(_, operands) => self.indices(&mut **operands),
        }
    }
}
