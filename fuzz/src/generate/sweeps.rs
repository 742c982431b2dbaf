//! The families of several sweeps over the same grids: passes through temporaries, and time steps with boundaries.

use super::statements::combine;
use super::{Generator, Rank};
use crate::tree::{ArrayId, Expr, Home, Index, Op, Shape, Statement};

/// The size of each dimension, from the outermost.
type Grid = [Index];

impl Generator {
    /// Each pass reads what earlier ones have written, often into a local array that is dead afterwards.
    pub fn passes(&mut self) -> Vec<Statement> {
        let (rank, grid) = self.grid();
        let count = self.dice.between(3, 4);
        let arrays = self.declare(rank, count);
        let mut block = Vec::new();
        for (index, &to) in arrays.iter().enumerate().skip(1) {
            let is_last = index + 1 == arrays.len();
            let array = &mut self.arrays[to.0];
            if !is_last && matches!(array.shape, Shape::Line | Shape::Fixed(_)) && self.dice.percent(70) {
                array.home = Home::Local;
            }
            // Mostly a pass keeps clear of the edges by as much as it reaches, and so reads only what was written.
            let reach = self.dice.pick(&[0, 1, 1, 2]);
            self.margin += if self.dice.percent(85) { reach } else { 0 };
            let from = [arrays[index - 1], self.dice.pick(&arrays[..index])];
            block.push(self.sweep(&grid, to, from, reach));
            if self.dice.percent(12) {
                block.push(self.boundary(&grid, to));
            }
        }
        if self.dice.percent(12) {
            let total = self.new_scalar(true);
            let array = self.dice.pick(&arrays);
            block.push(Statement::Assign(total, Expr::Load(self.place(array))));
        }
        block
    }

    /// A time loop around sweeps that update a few grids from each other.
    pub fn time_steps(&mut self) -> Vec<Statement> {
        let (rank, grid) = self.grid();
        let count = self.dice.between(2, 3);
        let arrays = self.declare(rank, count);
        self.margin = self.margin.max(1);
        let mut step = Vec::new();
        for &to in &arrays {
            let from = [(); 2].map(|()| self.dice.pick(&arrays));
            let reach = self.dice.between(0, self.margin);
            step.push(self.sweep(&grid, to, from, reach));
            if self.dice.percent(25) {
                step.insert(self.dice.below(step.len() + 1), self.boundary(&grid, to));
            }
        }
        vec![self.repeat(step)]
    }

    fn grid(&mut self) -> (Rank, Vec<Index>) {
        let [rows, columns, _] = self.sizes();
        if self.dice.percent(40) { (Rank::Vector, vec![rows]) } else { (Rank::Matrix, vec![rows, columns]) }
    }

    fn sweep(&mut self, grid: &Grid, to: ArrayId, from: [ArrayId; 2], reach: i64) -> Statement {
        self.over(&grid[0], |this| {
            if grid.len() > 1 {
                return vec![this.sweep(&grid[1..], to, from, reach)];
            }
            let [row, column] = [1, 0].map(|level| Index::Var(this.axis(level).counter));
            let terms = [from[0], from[0], from[1]].map(|array| {
                let [down, right] = [(); 2].map(|()| this.dice.between(-reach, reach));
                Expr::Load(this.at(array, row.clone().plus(down), column.clone().plus(right)))
            });
            let sum = terms.into_iter().reduce(|sum, term| combine(Op::Add, this.ty, [sum, term]));
            let store = Statement::Store(this.at(to, row, column), this.damp(sum.expect("there are terms")));
            this.garnish(vec![store])
        })
    }

    /// Copies the neighbours of one edge of the grid onto that edge.
    fn boundary(&mut self, grid: &Grid, array: ArrayId) -> Statement {
        let is_row = self.dice.percent(60);
        let size = if is_row { &grid[0] } else { &grid[grid.len() - 1] };
        let [edge, inside] = self.dice.pick(&[[0, 1].map(Index::Const), [-1, -2].map(|back| size.clone().plus(back))]);
        let copy = |this: &mut Self, along: Index| {
            let [to, from] = [edge.clone(), inside.clone()].map(|across| match is_row && grid.len() > 1 {
                true => this.at(array, across, along.clone()),
                false => this.at(array, along.clone(), across),
            });
            Statement::Store(to, Expr::Load(from))
        };
        match grid {
            [_] => copy(self, Index::Const(0)),
            _ => self.over(&grid[usize::from(is_row)], |this| vec![copy(this, Index::Var(this.axis(0).counter))]),
        }
    }
}
