//! The families of nests. Each fixes an outline that some rewrite aims at, and leaves the details to chance.

use super::statements::combine;
use super::{Axis, Feature, Generator, Rank};
use crate::Target;
use crate::tree::{
    Array, ArrayId, Column, Condition, Expr, Function, Home, Index, Op, Param, Relation, ScalarId, Shape, Statement,
    TableId,
};

type Block = Vec<Statement>;
type Family = fn(&mut Generator) -> Block;

const FAMILIES: [(Family, usize); 15] = [
    (Generator::lines, 12),
    (Generator::product, 5),
    (Generator::columns, 5),
    (Generator::stencil, 4),
    (Generator::passes, 3),
    (Generator::time_steps, 2),
    (Generator::scatter, 3),
    (Generator::scratch, 2),
    (Generator::sparse, 1),
    (Generator::streams, 1),
    (Generator::search, 1),
    (Generator::smear, 1),
    (Generator::cascade, 1),
    (Generator::wavefront, 1),
    (Generator::free, 4),
];

/// Most programs for threads come from these.
const FOR_THREADS: [(Family, usize); 10] = [
    (Generator::scatter, 4),
    (Generator::scratch, 2),
    (Generator::sparse, 1),
    (Generator::cascade, 2),
    (Generator::wavefront, 3),
    (Generator::regions, 2),
    (Generator::shift, 1),
    (Generator::roots, 2),
    (Generator::totals, 1),
    (Generator::line_solver, 7),
];

impl Generator {
    pub fn family(&mut self) -> Block {
        if self.target == Target::Hexagon && self.dice.percent(30) {
            return self.filter();
        }
        let is_for_threads = self.target == Target::Threads && self.dice.percent(65);
        let families = if is_for_threads { &FOR_THREADS[..] } else { &FAMILIES };
        let urn: Vec<_> = families.iter().flat_map(|&(family, weight)| std::iter::repeat_n(family, weight)).collect();
        self.dice.pick(&urn)(self)
    }

    fn declare_some(&mut self, rank: Rank, least: i64, most: i64) -> Vec<ArrayId> {
        let count = self.dice.between(least, most);
        self.declare(rank, count)
    }

    /// Three sizes, which in some programs are all the same.
    pub fn sizes(&mut self) -> [Index; 3] {
        let sizes = Param::SIZES.map(|param| self.size(param));
        if self.pitch == Param::N { std::array::from_fn(|_| sizes[0].clone()) } else { sizes }
    }

    fn siblings(&mut self, mut nest: impl FnMut(&mut Self) -> Statement) -> Block {
        (0..self.dice.pick(&[1, 1, 1, 2, 2, 3])).map(|_| nest(self)).collect()
    }

    /// Loops of one dimension, with several statements over a few vectors.
    fn lines(&mut self) -> Block {
        self.declare_some(Rank::Vector, 2, 5);
        let size = self.size(Param::N);
        self.siblings(|this| this.over(&size, |this| this.statements(1, 4)))
    }

    /// A window over one array, plus earlier results, which some filters read only under a condition.
    fn filter(&mut self) -> Block {
        let arrays = self.declare_some(Rank::Vector, 1, 2);
        let (output, input, size) = (arrays[0], arrays[arrays.len() - 1], self.size(Param::N));
        self.margin = self.dice.pick(&[2, 3, 4, 6]);
        vec![self.over(&size, |this| {
            let (ty, counter) = (this.ty, Index::Var(this.axis(0).counter));
            let near = |this: &mut Self, array, offset| this.at(array, Index::Const(0), counter.clone().plus(offset));
            let newest = Expr::Load(this.place(input));
            let mut value = (0..this.dice.between(0, 3))
                .fold(newest, |sum, tap| sum.apply(Op::Add, ty, Expr::Load(near(this, input, -tap))));
            if this.dice.percent(60) {
                let delay = this.dice.between(1, this.margin);
                let earlier = Expr::Load(near(this, output, -delay));
                let fed = value.clone().apply(Op::Add, ty, this.damp(earlier));
                let positive = Condition::Data(Relation::Greater, ty, [value.clone(), Expr::Const(0)]);
                value = if this.dice.percent(60) {
                    Expr::Select(Box::new(positive), ty, Box::new([fed, value]))
                } else {
                    fed
                };
            }
            vec![Statement::Store(near(this, output, 0), value)]
        })]
    }

    /// A search for an extreme and its place.
    fn search(&mut self) -> Block {
        self.declare_some(Rank::Vector, 1, 2);
        let (size, [best, at]) = (self.size(Param::N), [(); 2].map(|()| self.new_scalar(true)));
        vec![self.over(&size, |this| {
            let (value, relation) =
                (this.value(1), this.dice.pick(&[Relation::Less, Relation::Greater, Relation::AtLeast]));
            let condition = Condition::Data(relation, this.scalars[best.0].ty, [value.clone(), Expr::Scalar(best)]);
            let place = Expr::Index(Index::Var(this.axis(0).counter));
            let record = vec![Statement::Assign(best, value), Statement::Assign(at, place)];
            this.garnish(vec![Statement::If { condition, arms: [record, Vec::new()], with_gotos: false }])
        })]
    }

    /// A loop in which each element is copied from its neighbour.
    fn smear(&mut self) -> Block {
        let array = self.declare_some(Rank::Vector, 2, 3)[0];
        let size = self.size(Param::N);
        self.margin = self.margin.max(1);
        vec![self.over(&size, |this| {
            let counter = Index::Var(this.axis(0).counter);
            let [to, from] = [0, -1].map(|shift| this.at(array, Index::Const(0), counter.clone().plus(shift)));
            let mut body = this.statements(0, 2);
            body.insert(this.dice.below(body.len() + 1), Statement::Store(to, Expr::Load(from)));
            body
        })]
    }

    /// One loop over more arrays than pairwise overlap tests can handle.
    fn streams(&mut self) -> Block {
        let arrays = self.declare_some(Rank::Vector, 8, 20);
        let size = self.size(Param::N);
        self.margin = self.dice.pick(&[0, 0, self.margin]);
        let (outputs, inputs) = arrays.split_at(arrays.len() / 2);
        let react = |this: &mut Self, output| {
            let [left, right] = [(); 2].map(|()| this.dice.pick(inputs)).map(|input| Expr::Load(this.place(input)));
            Statement::Store(this.place(output), left.apply(Op::Add, this.ty, right))
        };
        vec![self.over(&size, |this| outputs.iter().map(|output| react(this, *output)).collect())]
    }

    /// Products of matrices and vectors, filters and triangular solves.
    fn product(&mut self) -> Block {
        let ranks = self.dice.pick(&[
            [Rank::Matrix, Rank::Matrix, Rank::Matrix],
            [Rank::Matrix, Rank::Matrix, Rank::Matrix],
            [Rank::Vector, Rank::Matrix, Rank::Vector],
            [Rank::Vector, Rank::Vector, Rank::Vector],
        ]);
        let mut arrays = ranks.map(|rank| self.declare(rank, 1)[0]);
        if self.dice.percent(15) {
            arrays[2] = arrays[0];
        }
        self.margin = self.dice.pick(&[0, 0, self.margin]);
        let [rows, columns, terms] = self.sizes();
        vec![self.over(&rows, |this| match ranks[0] {
            Rank::Vector => this.dot_product(arrays, &terms),
            Rank::Matrix if this.dice.percent(65) => vec![this.over(&columns, |this| this.dot_product(arrays, &terms))],
            Rank::Matrix => this.row_updates(arrays, &columns, &terms),
        })]
    }

    fn term(&mut self, [_, left, right]: [ArrayId; 3], [row, column, term]: [&Axis; 3]) -> Expr {
        let left = match self.ranks[left.0] {
            Rank::Vector => self.at(left, Index::Const(0), Index::Var(row.counter) + Index::Var(term.counter)),
            Rank::Matrix if self.dice.percent(25) => self.along(left, term, row),
            Rank::Matrix => self.along(left, row, term),
        };
        let right = if self.ranks[right.0] == Rank::Vector || self.dice.percent(25) {
            self.along(right, column, term)
        } else {
            self.along(right, term, column)
        };
        Expr::Load(left).apply(Op::Mul, self.ty, Expr::Load(right))
    }

    /// Sums into one element, directly or by way of a scalar.
    fn dot_product(&mut self, arrays: [ArrayId; 3], terms: &Index) -> Block {
        let (row, column, op) = (self.axis(1), self.axis(0), self.reduction_op());
        let result = self.along(arrays[0], &row, &column);
        let live = self.dice.percent(15);
        let scalar = self.dice.percent(60).then(|| self.new_scalar(live));
        let total = scalar.map_or_else(|| Expr::Load(result.clone()), Expr::Scalar);
        let set = |value| match scalar {
            Some(scalar) => Statement::Assign(scalar, value),
            None => Statement::Store(result.clone(), value),
        };
        let start = set(self.dice.pick(&[Expr::Const(0), Expr::Load(result.clone())]));
        let sum = self.over(terms, |this| {
            let term = this.term(arrays, [&row, &column, &this.axis(0)]);
            this.garnish(vec![set(total.clone().apply(op, this.ty, term))])
        });
        vec![start, sum, Statement::Store(result.clone(), self.damp(total))]
    }

    /// The product with the loop over columns innermost.
    fn row_updates(&mut self, arrays: [ArrayId; 3], columns: &Index, terms: &Index) -> Block {
        let mut block = Vec::new();
        if self.dice.percent(50) {
            block.push(self.over(columns, |this| {
                let result = this.along(arrays[0], &this.axis(1), &this.axis(0));
                vec![Statement::Store(result.clone(), this.damp(Expr::Load(result)))]
            }));
        }
        let update = |this: &mut Self| {
            let (row, term, column) = (this.axis(2), this.axis(1), this.axis(0));
            let result = this.along(arrays[0], &row, &column);
            let sum = Expr::Load(result.clone()).apply(Op::Add, this.ty, this.term(arrays, [&row, &column, &term]));
            this.garnish(vec![Statement::Store(result, sum)])
        };
        block.push(self.over(terms, |this| vec![this.over(columns, update)]));
        block
    }

    /// Nests of two loops that mostly walk down columns, with recurrences or with a sum for each column.
    fn columns(&mut self) -> Block {
        let matrices = self.declare_some(Rank::Matrix, 1, 3);
        let totals = self.declare(Rank::Vector, 1)[0];
        let [rows, columns, _] = self.sizes();
        let by_rows = self.dice.percent(20);
        let element = |this: &mut Self| {
            let matrix = this.dice.pick(&matrices);
            this.along(matrix, &this.axis(usize::from(by_rows)), &this.axis(usize::from(!by_rows)))
        };
        let walk = |this: &mut Self, scalar: Option<ScalarId>| {
            this.over(&rows, |this| {
                let other = scalar.map_or_else(|| Expr::Load(element(this)), Expr::Scalar);
                let value = combine(Op::Sub, this.ty, [Expr::Load(element(this)), other]);
                let store = Statement::Store(element(this), this.damp(value));
                this.garnish(vec![store])
            })
        };
        vec![self.over(&columns, |this| {
            if this.margin > 0 && this.dice.percent(20) {
                return vec![this.over(&rows, |this| this.diagonal(matrices[0]))];
            }
            if this.dice.percent(55) {
                return this.siblings(|this| walk(this, None));
            }
            let (total, op) = (this.some_scalar(), this.reduction_op());
            let reset = this.dice.percent(85).then_some(Statement::Assign(total, Expr::Const(0)));
            let sum = this.over(&rows, |this| {
                vec![Statement::Assign(total, Expr::Scalar(total).apply(op, this.ty, Expr::Load(element(this))))]
            });
            let second = this.dice.percent(60).then(|| walk(this, Some(total)));
            let keep = Statement::Store(this.place(totals), Expr::Scalar(total));
            [reset, Some(sum), second, Some(keep)].into_iter().flatten().collect()
        })]
    }

    /// Updates an element from a diagonal neighbour, with the innermost loop over rows.
    fn diagonal(&mut self, matrix: ArrayId) -> Block {
        let [row, column] = [0, 1].map(|level| Index::Var(self.axis(level).counter));
        let [down, right] = [(); 2].map(|()| self.dice.pick(&[-1, 1]));
        let neighbour = self.at(matrix, row.clone().plus(down), column.clone().plus(right));
        let store = Statement::Store(self.at(matrix, row, column), self.damp(Expr::Load(neighbour)));
        self.garnish(vec![store])
    }

    /// Sweeps in place or between two grids, mostly within a time loop.
    fn stencil(&mut self) -> Block {
        let rank = self.dice.pick(&[Rank::Vector, Rank::Matrix, Rank::Matrix]);
        let grids = self.declare_some(rank, 1, 2);
        let (first, last) = (grids[0], grids[grids.len() - 1]);
        self.margin = self.margin.max(1);
        let [rows, columns, _] = self.sizes();
        let sweep = |this: &mut Self, to, from| match rank {
            Rank::Vector => this.over(&rows, |this| this.relax(to, from)),
            Rank::Matrix => this.over(&rows, |this| vec![this.over(&columns, |this| this.relax(to, from))]),
        };
        let mut step = vec![sweep(self, last, first)];
        let plain = Array { element: self.ty, shape: Shape::Line, home: Home::Argument };
        if self.arrays == [plain; 2] && !self.has(Feature::PointerCounters) && self.dice.percent(30) {
            step.push(Statement::Swap([first, last]));
        } else if first != last {
            step.push(sweep(self, first, last));
        }
        if self.dice.percent(75) { vec![self.repeat(step)] } else { step }
    }

    fn relax(&mut self, to: ArrayId, from: ArrayId) -> Block {
        let [row, column] = [1, 0].map(|level| Index::Var(self.axis(level).counter));
        let mut sum = Expr::Load(self.place(from));
        for _ in 0..self.dice.between(1, 4) {
            let [down, right] = [(); 2].map(|()| self.dice.between(-1, 1));
            let neighbour = self.at(from, row.clone().plus(down), column.clone().plus(right));
            sum = combine(self.dice.pick(&[Op::Add, Op::Sub]), self.ty, [sum, Expr::Load(neighbour)]);
        }
        let store = Statement::Store(self.at(to, row, column), self.damp(sum));
        self.garnish(vec![store])
    }

    /// Histograms, and stores through an index array of which the last wins.
    fn scatter(&mut self) -> Block {
        self.declare_some(Rank::Vector, 1, 3);
        let size = self.size(Param::N);
        let mut bins = None;
        self.siblings(|this| {
            this.over(&size, |this| {
                // The bins stay out of the values, unless an earlier loop has declared them.
                let [mut value, key] = [this.damped_value(), this.value(1)];
                if this.dice.percent(40) {
                    value = Expr::Call(Function::Iterate, this.ty, Box::new(value));
                }
                let guard = this.dice.percent(45).then(|| this.condition());
                let array = *bins.get_or_insert_with(|| this.declare(Rank::Vector, 1)[0]);
                let store = this.scattered_store(array, key, value);
                this.garnish(vec![guard.map_or(store.clone(), |guard| Statement::when(guard, store))])
            })
        })
    }

    fn scattered_store(&mut self, array: ArrayId, key: Expr, value: Expr) -> Statement {
        let counter = Index::Var(self.axis(0).counter);
        let mut bin = self.at(array, Index::Const(0), counter.clone().look_up(TableId::Targets));
        if self.dice.percent(35) {
            bin.column = Column::Masked(Box::new(key), self.dice.pick(&[3, 31, 255]));
        }
        let (old, element) = (Expr::Load(bin.clone()), self.arrays[array.0].element);
        match self.dice.below(5) {
            0 | 1 => Statement::Store(bin, old.apply(self.reduction_op(), element, value)),
            2 | 3 => Statement::Store(bin, value),
            _ => {
                let seen = Expr::Load(self.at(array, Index::Const(0), counter.look_up(TableId::Lengths)));
                let guard = Condition::Data(Relation::Greater, element, [seen, Expr::Const(-4)]);
                Statement::when(guard, Statement::Store(bin, value))
            }
        }
    }

    /// Each outer iteration fills a work array and then reads it.
    fn scratch(&mut self) -> Block {
        let work = self.declare(Rank::Vector, 1)[0];
        let matrices = self.declare(Rank::Matrix, 2);
        let [rows, mut columns, _] = self.sizes();
        self.margin = self.dice.pick(&[0, 0, self.margin]);
        vec![self.over(&rows, |this| {
            if this.dice.percent(25) {
                columns = Index::Var(this.axis(0).counter).look_up(TableId::Lengths);
            }
            vec![this.transfer([work, matrices[0]], &columns), this.transfer([matrices[1], work], &columns)]
        })]
    }

    /// Computes a row of the first array from one of the second, in a loop or in a call.
    fn transfer(&mut self, arrays: [ArrayId; 2], length: &Index) -> Statement {
        let [to, from] = arrays.map(|array| self.arrays[array.0]);
        let is_dense = |array: Array| !matches!(array.shape, Shape::Bytes | Shape::Strided | Shape::Records);
        if to.element == from.element && is_dense(to) && is_dense(from) && self.dice.percent(25) {
            let row = Index::Var(self.axis(0).counter);
            return Statement::Sweep(arrays.map(|array| self.at(array, row.clone(), Index::Const(0))), length.clone());
        }
        self.over(length, |this| {
            let element = |this: &mut Self, array| this.along(array, &this.axis(1), &this.axis(0));
            let [left, right] = [(); 2].map(|()| Expr::Load(element(this, arrays[1])));
            let store = Statement::Store(element(this, arrays[0]), left.apply(Op::Mul, this.ty, right));
            this.garnish(vec![store])
        })
    }

    /// Inner loops whose bounds come from an index array.
    fn sparse(&mut self) -> Block {
        let vectors = self.declare(Rank::Vector, 3);
        let rows = self.size(Param::N);
        self.margin = 0;
        let entries = |this: &mut Self| {
            let (row, entry) = (this.axis(1), this.axis(0));
            let value = this.along(vectors[0], &entry, &entry);
            let scale = this.at(vectors[1], Index::Const(0), Index::Var(entry.counter).look_up(TableId::Targets));
            let total = this.along(vectors[2], &row, &row);
            let result = this.dice.pick(&[value.clone(), value.clone(), total, scale.clone()]);
            let term = Expr::Load(value).apply(Op::Mul, this.ty, Expr::Load(scale));
            let sum = Expr::Load(result.clone()).apply(Op::Add, this.ty, term);
            this.garnish(vec![Statement::Store(result, this.damp(sum))])
        };
        vec![self.over(&rows, |this| {
            let [start, end] = [0, 1].map(|next| Index::Var(this.axis(0).counter).plus(next).look_up(TableId::Starts));
            this.siblings(|this| this.between(start.clone(), end.clone(), &end, entries))
        })]
    }

    /// Imperfect nests of any form, up to four deep.
    fn free(&mut self) -> Block {
        self.declare_some(Rank::Matrix, 1, 3);
        self.declare_some(Rank::Vector, 0, 2);
        let sizes = self.sizes();
        let depth = self.dice.pick(&[2, 2, 2, 3, 3, 4]);
        (0..self.dice.pick(&[1, 1, 2])).map(|_| self.free_nest(&sizes, depth)).collect()
    }

    fn free_nest(&mut self, sizes: &[Index], depth: u32) -> Statement {
        let size = self.dice.pick(sizes);
        self.over(&size, |this| {
            if depth == 1 {
                return this.statements(1, 2);
            }
            let mut body = vec![this.free_nest(sizes, depth - 1)];
            if this.dice.percent(25) {
                body.push(this.free_nest(sizes, 1));
            }
            for statement in this.statements(-1, 2) {
                body.insert(this.dice.below(body.len() + 1), statement);
            }
            this.garnish(body)
        })
    }
}
