//! Generates loop headers.

use super::{Axis, Feature, Generator};
use crate::tree::{
    Follower, Home, Index, IndexOp, IndexType, Loop, LoopStyle, Param, Relation, Shape, Statement, VarId,
};

impl Generator {
    pub fn size(&mut self, param: Param) -> Index {
        if self.uses(Feature::ConstantSizes, 70) {
            Index::Const(self.dice.pick(&[3, 4, 8, 16, 21, 33, 64, 107]) + self.margin)
        } else {
            Index::Param(param)
        }
    }

    fn new_var(&mut self) -> VarId {
        self.vars += 1;
        VarId(self.vars - 1)
    }

    /// A loop over most of `0..size`, whose counter the subscripts in its body use.
    pub fn over(&mut self, size: &Index, body: impl FnOnce(&mut Self) -> Vec<Statement>) -> Statement {
        let (mut start, mut end) = (Index::Const(self.margin), size.clone().plus(-self.margin));
        if let Some(outer) = self.dice.try_pick(&self.axes).map(|axis| Index::Var(axis.counter)) {
            if self.uses(Feature::Triangular, 65) {
                let limit = outer.plus(self.dice.between(0, 1));
                *(if self.dice.percent(50) { &mut start } else { &mut end }) = limit;
            } else if self.uses(Feature::MinMaxBounds, 60) {
                start = start.apply(IndexOp::Max, outer.clone() - Index::Param(Param::Step));
                end = end.apply(IndexOp::Min, outer.plus(self.dice.between(2, 20)));
            }
        } else if self.uses(Feature::MinMaxBounds, 50) {
            end = end.apply(IndexOp::Min, Index::Param(Param::Pitch));
        }
        self.between(start, end, size, body)
    }

    pub fn between(
        &mut self,
        start: Index,
        end: Index,
        size: &Index,
        body: impl FnOnce(&mut Self) -> Vec<Statement>,
    ) -> Statement {
        let mut nest = self.ascending(start, end);
        if !self.move_to_header(&mut nest) {
            self.vary(&mut nest);
            nest.follower = self.uses(Feature::Followers, 70).then(|| self.follower(nest.counter, size));
        }
        let follower = nest.follower.as_ref().map(|follower| follower.var);
        self.axes.push(Axis { counter: nest.counter, size: size.clone(), follower });
        nest.body = body(self);
        self.axes.pop();
        Statement::Loop(Box::new(nest))
    }

    /// A loop whose counter no subscript uses.
    pub fn repeat(&mut self, body: Vec<Statement>) -> Statement {
        Statement::Loop(Box::new(Loop { body, ..self.ascending(Index::Const(0), Index::Param(Param::K)) }))
    }

    fn ascending(&mut self, first: Index, bound: Index) -> Loop {
        use IndexType::{Int, Long, Short, Size, Unsigned};
        let mixed = self.uses(Feature::MixedCounters, 70);
        Loop {
            counter: self.new_var(),
            ty: if mixed { self.dice.pick(&[Short, Int, Unsigned, Long, Size]) } else { self.counter_type },
            style: LoopStyle::For,
            first,
            relation: Relation::Less,
            bound,
            step: Index::Const(1),
            descends: false,
            follower: None,
            body: Vec::new(),
        }
    }

    fn move_to_header(&mut self, nest: &mut Loop) -> bool {
        if self.uses(Feature::CounterInHeader, 60) {
            nest.style = LoopStyle::CounterInHeader { poked: self.dice.percent(40) };
        } else if self.uses(Feature::BoundInHeader, 60) {
            nest.style = LoopStyle::BoundInHeader;
            nest.ty = if nest.ty.is_unsigned() { IndexType::Int } else { nest.ty };
        }
        nest.style != LoopStyle::For
    }

    fn vary(&mut self, nest: &mut Loop) {
        if self.uses(Feature::Steps, 55) {
            nest.step = self.dice.pick(&[Index::Const(2), Index::Const(2), Index::Const(3), Index::Param(Param::Step)]);
        }
        if self.uses(Feature::Descending, 55) {
            (nest.first, nest.bound) = (nest.bound.clone().plus(-1), nest.first.clone());
            nest.descends = true;
            nest.relation = if nest.ty.is_unsigned() { Relation::Greater } else { Relation::AtLeast };
        } else if self.uses(Feature::OtherRelations, 50) {
            (nest.relation, nest.bound) = (Relation::AtMost, nest.bound.clone().plus(-1));
        } else if nest.step == Index::Const(1) && self.has(Feature::OtherRelations) {
            nest.relation = Relation::Unequal;
        }
        if self.uses(Feature::WhileLoops, 70) {
            nest.style = LoopStyle::While;
        } else if self.uses(Feature::PointerCounters, 70) && !self.has(Feature::ExchangedBases) {
            // The pointer may stray beyond what is touched, which only the runtime's arena allows.
            let walked = self
                .array_where(|array| array.shape == Shape::Line && !matches!(array.home, Home::Global | Home::Local));
            nest.style = walked.map_or(LoopStyle::For, LoopStyle::Pointer);
        }
    }

    fn follower(&mut self, counter: VarId, size: &Index) -> Follower {
        let var = self.new_var();
        let (first, next) = match self.dice.below(4) {
            0 | 1 => (size.clone().plus(-1), Index::Var(counter)),
            2 => (Index::Const(1), Index::Var(var) + self.dice.pick(&[Index::Const(2), Index::Param(Param::Step)])),
            _ => {
                let operands = [Index::Var(var), Index::Const(1), Index::Param(Param::Shift)];
                (Index::Const(200), Index::Wrapped(8, Box::new(operands)))
            }
        };
        Follower { var, first, next }
    }
}
