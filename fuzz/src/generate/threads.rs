//! The families of nests that only threads can speed up.

use super::{Generator, Rank};
use crate::tree::{ArrayId, Expr, Function, Index, Op, Param, Place, Statement};

impl Generator {
    /// Serial loops in a row, each of which reads or overwrites what those before it have used.
    pub fn cascade(&mut self) -> Vec<Statement> {
        let count = self.dice.between(2, 4);
        let arrays = self.declare(Rank::Vector, count);
        let size = self.size(Param::N);
        self.margin = self.margin.max(1);
        let stage = |this: &mut Self| {
            let [to, from] = [(); 2].map(|()| this.dice.pick(&arrays));
            let counter = Index::Var(this.axis(0).counter);
            let [own, previous] = [0, -1].map(|shift| this.at(to, Index::Const(0), counter.clone().plus(shift)));
            let input = this.place(from);
            this.recur(own, [previous, input])
        };
        (0..self.dice.between(2, 4)).map(|_| self.over(&size, stage)).collect()
    }

    /// Cells that need one from the row above, and perhaps their neighbour in the row.
    pub fn wavefront(&mut self) -> Vec<Statement> {
        let grid = self.declare(Rank::Matrix, 1)[0];
        let [rows, columns] = [Param::N, Param::M].map(|param| self.size(param));
        self.margin = self.margin.max(1);
        let cell = |this: &mut Self| {
            let [row, column] = [1, 0].map(|level| Index::Var(this.axis(level).counter));
            let (ahead, behind) = (this.dice.pick(&[0, 0, 1, -1]), this.dice.pick(&[0, -1, -1]));
            let [own, above, beside] = [(0, 0), (-1, ahead), (0, behind)]
                .map(|(down, right)| this.at(grid, row.clone().plus(down), column.clone().plus(right)));
            this.recur(own, [above, beside])
        };
        vec![self.over(&rows, |this| {
            let mut body = vec![this.over(&columns, cell)];
            // An element at an end of the row, before or after the rest.
            let row = Index::Var(this.axis(0).counter);
            for (position, column) in [(1, columns.clone().plus(-1)), (0, Index::Const(0))] {
                let [own, above] = [0, -1].map(|down| this.at(grid, row.clone().plus(down), column.clone()));
                if this.dice.percent(25) {
                    body.insert(position, Statement::Store(own, this.damp(Expr::Load(above))));
                }
            }
            body
        })]
    }

    /// Recurrences that share no value. A later one may overwrite what an earlier one has read or written.
    pub fn regions(&mut self) -> Vec<Statement> {
        let count = self.dice.between(2, 3);
        let (arrays, shared) = (self.declare(Rank::Vector, count), self.declare(Rank::Vector, 1)[0]);
        let size = self.size(Param::N);
        self.margin = self.margin.max(1);
        let stage = |this: &mut Self, array, is_first: bool| {
            let counter = Index::Var(this.axis(0).counter);
            let [own, previous] = [0, -1].map(|shift| this.at(array, Index::Const(0), counter.clone().plus(shift)));
            let mirrored = this.at(shared, Index::Const(0), size.clone().plus(-1) - counter);
            let input = if is_first { this.place(shared) } else { this.place(array) };
            let mut body = this.recur(own.clone(), [previous, input]);
            body.extend((!is_first && this.dice.percent(50)).then_some(Statement::Store(mirrored, Expr::Load(own))));
            body
        };
        arrays.iter().map(|&array| self.over(&size, |this| stage(this, array, array == arrays[0]))).collect()
    }

    /// Costly values that replace an element which an earlier iteration reads.
    pub fn shift(&mut self) -> Vec<Statement> {
        let (array, size) = (self.declare(Rank::Vector, 2)[0], self.size(Param::N));
        self.margin = self.margin.max(1);
        vec![self.over(&size, |this| {
            let (counter, lead) = (Index::Var(this.axis(0).counter), this.dice.between(1, this.margin));
            let [own, ahead] = [0, lead].map(|shift| this.at(array, Index::Const(0), counter.clone().plus(shift)));
            let value = Expr::Call(Function::Iterate, this.ty, Box::new(Expr::Load(ahead)));
            this.garnish(vec![Statement::Store(own, value)])
        })]
    }

    /// Roots, a few of which set `errno`.
    pub fn roots(&mut self) -> Vec<Statement> {
        let (arrays, size) = (self.declare(Rank::Vector, 2), self.size(Param::N));
        vec![self.over(&size, |this| {
            let [to, from] = [0, 1].map(|index| this.place(arrays[index]));
            this.garnish(vec![Statement::Store(to, Expr::Call(Function::RawRoot, this.ty, Box::new(Expr::Load(from))))])
        })]
    }

    /// Reductions into scalars.
    pub fn totals(&mut self) -> Vec<Statement> {
        self.declare(Rank::Vector, 2);
        let (size, count) = (self.size(Param::N), self.dice.between(1, 3));
        vec![self.over(&size, |this| {
            let reductions = (0..count).map(|_| this.reduction()).collect();
            this.garnish(reductions)
        })]
    }

    /// Each row fills a work array piece by piece, sweeps it, and uses it. The pieces sometimes leave a gap, or the
    /// sweeps have another length, and then a row may see what the one before it has left.
    pub fn line_solver(&mut self) -> Vec<Statement> {
        let (work, matrices) = (self.declare(Rank::Vector, 1)[0], self.declare(Rank::Matrix, 2));
        let [rows, columns, other] = self.sizes();
        let swept = if self.dice.percent(40) { other } else { columns.clone() };
        self.margin = self.dice.pick(&[1, 1, 2]);
        let cell = |this: &mut Self, array: ArrayId, level, column| {
            this.at(array, Index::Var(this.axis(level).counter), column)
        };
        vec![self.over(&rows, |this| {
            let ends = (0..this.margin).flat_map(|index| [Index::Const(index), columns.clone().plus(-1 - index)]);
            let mut body = Vec::new();
            for end in ends {
                let [to, from] = [work, matrices[0]].map(|array| cell(this, array, 0, end.clone()));
                body.extend(this.dice.percent(92).then_some(Statement::Store(to, Expr::Load(from))));
            }
            let fill = this.over(&columns, |this| {
                let counter = Index::Var(this.axis(0).counter);
                let [to, from] = [work, matrices[0]].map(|array| cell(this, array, 1, counter.clone()));
                this.garnish(vec![Statement::Store(to, Expr::Load(from))])
            });
            body.insert(this.dice.below(body.len() + 1), fill);
            let sweeps = std::iter::repeat_n(work, this.dice.below(3)).chain([matrices[1]]);
            body.extend(sweeps.map(|result| {
                this.over(&swept, |this| {
                    let to = cell(this, result, 1, Index::Var(this.axis(0).counter));
                    let inputs = [(); 2].map(|()| this.along(work, &this.axis(1), &this.axis(0)));
                    this.recur(to, inputs)
                })
            }));
            body
        })]
    }

    fn recur(&mut self, own: Place, [first, second]: [Place; 2]) -> Vec<Statement> {
        let mut value = Expr::Load(first).apply(Op::Sub, self.ty, Expr::Load(second));
        if self.dice.percent(50) {
            value = Expr::Call(Function::Iterate, self.ty, Box::new(value));
        }
        let store = Statement::Store(own, self.damp(value));
        self.garnish(vec![store])
    }
}
