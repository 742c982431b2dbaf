//! Generates places. A subscript is a counter plus a small offset, unless a feature says otherwise.

use super::{Axis, Feature, Generator, Rank};
use crate::tree::{ArrayId, Column, Index, IndexOp, Param, Place, RECORD_FIELDS, Shape, TableId};

impl Generator {
    /// The enclosing loop that lies `level` loops outside the innermost, or else the outermost.
    pub fn axis(&self, level: usize) -> Axis {
        self.axes[self.axes.len().saturating_sub(level + 1)].clone()
    }

    /// An element that moves with the enclosing loops. All accesses to one array tend to move alike.
    pub fn place(&mut self, array: ArrayId) -> Place {
        if self.axes.is_empty() {
            return self.at(array, Index::Const(0), Index::Const(self.margin));
        }
        let mut levels = match (self.ranks[array.0], self.axes.len()) {
            (Rank::Vector, depth) => [0, array.0 % depth],
            (Rank::Matrix, ..=2) => [1, 0],
            (Rank::Matrix, depth) => [[1, 0], [depth - 1, 0], [2, 1]][array.0 % 3],
        };
        if self.uses(Feature::Transposed, 35) {
            levels.reverse();
        }
        self.along(array, &self.axis(levels[0]), &self.axis(levels[1]))
    }

    /// An element near `[row][column]`. A vector ignores the row.
    pub fn along(&mut self, array: ArrayId, row: &Axis, column: &Axis) -> Place {
        let (row, column) = (self.subscript(row), self.subscript(column));
        self.at(array, row, column)
    }

    pub fn at(&mut self, array: ArrayId, row: Index, column: Index) -> Place {
        let (row, column) = match (self.arrays[array.0].shape, self.ranks[array.0]) {
            (Shape::Fixed(_) | Shape::Variable | Shape::Rows, _) => (row, column),
            (_, Rank::Matrix) => (Index::Const(0), row * Index::Param(self.pitch) + column),
            (_, Rank::Vector) => (Index::Const(0), column),
        };
        let has_fields = self.arrays[array.0].shape == Shape::Records;
        let field = if has_fields { self.dice.between(0, RECORD_FIELDS - 1) } else { 0 };
        Place { array, row, column: Column::At(column), field }
    }

    fn subscript(&mut self, axis: &Axis) -> Index {
        let offset = if self.dice.percent(55) { 0 } else { self.dice.between(-self.margin, self.margin) };
        if let Some(follower) = axis.follower.filter(|_| self.dice.percent(30)) {
            return Index::Var(follower);
        }
        self.irregular(axis).unwrap_or_else(|| self.affine(axis).plus(offset))
    }

    fn affine(&mut self, axis: &Axis) -> Index {
        let (counter, size) = (Index::Var(axis.counter), axis.size.clone());
        if self.uses(Feature::Strides, 50) {
            (Index::Const(self.dice.pick(&[2, 2, 2, 3, 4])) * counter).plus(self.dice.between(0, 1))
        } else if self.uses(Feature::SymbolicStrides, 40) {
            let start = self.dice.pick(&[Index::Const(0), Index::Const(2) * size]);
            start + counter * Index::Param(Param::Stride)
        } else if self.uses(Feature::SymbolicOffsets, 30) {
            counter + self.dice.pick(&[Index::Param(Param::Shift), Index::Param(Param::Shift), size])
        } else if self.uses(Feature::Mirrored, 30) {
            size.plus(-1) - counter
        } else if self.uses(Feature::Coupled, 35) {
            let other = Index::Var(self.dice.pick(&self.axes).counter);
            self.dice.pick(&[counter.clone() + other.clone(), counter + size - other])
        } else {
            counter
        }
    }

    fn irregular(&mut self, axis: &Axis) -> Option<Index> {
        let (counter, size) = (Index::Var(axis.counter), axis.size.clone());
        let last = size.clone().plus(-1);
        let choices = if self.uses(Feature::FixedElements, 25) {
            vec![Index::Const(self.dice.between(0, 6)), size.apply(IndexOp::Div, Index::Const(2)), last]
        } else if self.uses(Feature::Indirect, 25) {
            vec![counter.look_up(TableId::Targets)]
        } else if self.uses(Feature::Clamped, 35) {
            vec![
                counter.clone().plus(self.margin + 1).apply(IndexOp::Min, last),
                counter.apply(IndexOp::Max, Index::Const(self.margin + 1)).plus(-self.margin - 1),
            ]
        } else if self.uses(Feature::Periodic, 35) {
            vec![
                counter.clone().plus(self.margin + 1).apply(IndexOp::Rem, size.clone()),
                (counter.clone() + last).apply(IndexOp::Rem, size),
                counter.clone().apply(IndexOp::And, Index::Const(self.dice.pick(&[1, 7, 63, 1023]))),
                counter.apply(self.dice.pick(&[IndexOp::Rem, IndexOp::Div]), Index::Const(self.dice.pick(&[2, 5, 48]))),
            ]
        } else if self.uses(Feature::Wrapping, 40) {
            let wrapped = |bits, start, step| Index::Wrapped(bits, Box::new([start, counter.clone(), step]));
            vec![
                wrapped(8, Index::Const(230), Index::Const(1)),
                wrapped(8, Index::Param(Param::Shift), Index::Param(Param::Stride)),
                wrapped(16, Index::Const(65_500), Index::Param(Param::Step)),
                wrapped(32, Index::Const(2) * size, Index::Param(Param::Stride)),
            ]
        } else {
            Vec::new()
        };
        self.dice.try_pick(&choices)
    }
}
