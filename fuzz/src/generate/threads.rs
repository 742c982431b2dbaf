//! The families of nests that only threads can speed up.

use super::{Generator, Rank};
use crate::tree::{Expr, Function, Index, Op, Param, Place, Statement};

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
        vec![self.over(&rows, |this| vec![this.over(&columns, cell)])]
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
