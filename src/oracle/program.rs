//! Small structured programs, and strategies that generate them.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::Union;

use crate::model::{IntOp, Relation, Sign};

pub(crate) const PARAMETERS: usize = 2;
pub(crate) const ARRAYS: usize = 2;

/// A 64-bit integer.
#[derive(Clone, Debug)]
pub(crate) enum Expr {
    Constant(i64),
    Parameter(usize),
    /// The counter of the loop this many levels out, modulo the depth; 0 outside all loops.
    Counter(usize),
    /// The one scalar variable, which starts at 0.
    Cursor,
    /// With `nsw` if the flag is set and the operation can have it.
    Binary(IntOp, bool, Box<Expr>, Box<Expr>),
    /// Computed in this many bits, and extended again.
    Narrow(u32, Sign, Box<Expr>),
    /// An element of a table of small numbers, which nothing writes.
    Table(Box<Expr>),
}

#[derive(Clone, Debug)]
pub(crate) struct Test(pub Expr, pub Relation, pub Sign, pub Expr);

/// `bytes` bytes at `array + scale · index + offset`.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub array: usize,
    pub index: Expr,
    pub scale: i64,
    pub offset: i64,
    pub bytes: u32,
    pub in_bounds: bool,
}

/// `for (counter = from; counter relation to; counter += step) body`, in `bits` bits.
#[derive(Clone, Debug)]
pub(crate) struct For {
    pub from: Expr,
    pub relation: Relation,
    pub to: Expr,
    pub step: Expr,
    pub bits: u32,
    pub sign: Sign,
    /// Whether the step is `nsw`.
    pub promises: bool,
    /// Whether the test stands before the loop and at its end, rather than at its start.
    pub rotated: bool,
    /// A `break` before the body.
    pub leaves: Option<Test>,
    pub body: Vec<Statement>,
}

#[derive(Clone, Debug)]
pub(crate) enum Statement {
    Load(Place),
    Store(Place),
    /// A `memset` of a place's start, with this length.
    Fill(Place, Expr),
    /// Adds to the cursor.
    Advance(Expr),
    If(Test, Vec<Statement>, Vec<Statement>),
    For(Box<For>),
}

/// What programs may use. Each dialect includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Dialect {
    /// Affine bounds, guards and subscripts without parameters, so that one run shows all that a program can do.
    Closed,
    /// Parameters, also as row lengths and steps.
    Parametric,
    /// Wrapping, division, data, the cursor, `memset` and `break`.
    Irregular,
}

fn binary(op: IntOp, promises: bool, left: Expr, right: Expr) -> Expr {
    Expr::Binary(op, promises, left.into(), right.into())
}

fn constant(range: std::ops::Range<i64>) -> BoxedStrategy<Expr> {
    range.prop_map(Expr::Constant).boxed()
}

fn counter() -> BoxedStrategy<Expr> {
    (0..3usize).prop_map(Expr::Counter).boxed()
}

fn parameter() -> BoxedStrategy<Expr> {
    (0..PARAMETERS).prop_map(Expr::Parameter).boxed()
}

fn sign() -> impl Strategy<Value = Sign> {
    prop_oneof![2 => Just(Sign::Signed), 1 => Just(Sign::Unsigned)]
}

impl Dialect {
    /// One of the weighted choices whose dialect this one includes.
    fn choose<T: std::fmt::Debug + 'static>(self, choices: Vec<(Self, u32, BoxedStrategy<T>)>) -> BoxedStrategy<T> {
        let allowed = choices.into_iter().filter(|choice| choice.0 <= self);
        Union::new_weighted(allowed.map(|(_, weight, choice)| (weight, choice)).collect()).boxed()
    }

    /// Whether an operation promises not to wrap.
    fn promises(self) -> BoxedStrategy<bool> {
        prop::bool::weighted(if self == Self::Irregular { 0.6 } else { 1.0 }).boxed()
    }

    fn expr(self) -> BoxedStrategy<Expr> {
        let row = (counter(), parameter(), counter())
            .prop_map(|(i, n, j)| binary(IntOp::Add, true, binary(IntOp::Mul, true, i, n), j));
        let leaf = self.choose(vec![
            (Self::Closed, 3, constant(-2..6)),
            (Self::Closed, 6, counter()),
            (Self::Parametric, 2, parameter()),
            (Self::Parametric, 2, row.boxed()),
            (Self::Irregular, 2, Just(Expr::Cursor).boxed()),
        ]);
        leaf.prop_recursive(2, 4, 2, move |inner| self.operation(inner)).boxed()
    }

    fn operation(self, inner: BoxedStrategy<Expr>) -> BoxedStrategy<Expr> {
        use IntOp::*;
        use Sign::*;
        let with = |ops: Vec<IntOp>, right: BoxedStrategy<Expr>| {
            (select(ops), self.promises(), inner.clone(), right)
                .prop_map(|(op, promises, left, right)| binary(op, promises, left, right))
                .boxed()
        };
        let dividing = vec![Div(Signed), Div(Unsigned), Rem(Signed), Rem(Unsigned), Shr(Signed), Shr(Unsigned), Shl];
        let narrow = (select(vec![3, 3, 4, 8, 16, 32]), sign(), with(vec![Add, Sub, Mul], constant(0..4)));
        self.choose(vec![
            (Self::Closed, 8, with(vec![Add, Sub], inner.clone())),
            (Self::Closed, 3, with(vec![Mul], constant(-2..9))),
            (Self::Closed, 1, with(vec![Min(Signed), Max(Signed)], inner.clone())),
            (Self::Irregular, 1, with(vec![Mul, Min(Unsigned), Max(Unsigned), Rem(Unsigned)], inner.clone())),
            (Self::Irregular, 2, with(dividing, constant(1..5))),
            (Self::Irregular, 2, with(vec![And, Or, Xor], constant(-4..8))),
            (Self::Irregular, 6, narrow.prop_map(|(bits, sign, wide)| Expr::Narrow(bits, sign, wide.into())).boxed()),
            (Self::Irregular, 2, inner.prop_map(|index| Expr::Table(index.into())).boxed()),
        ])
    }

    fn test(self) -> BoxedStrategy<Test> {
        use Relation::*;
        let relation = select(vec![Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual]);
        (self.expr(), relation, sign(), self.expr())
            .prop_map(|(a, relation, sign, b)| Test(a, relation, sign, b))
            .boxed()
    }

    fn place(self) -> BoxedStrategy<Place> {
        let array = prop_oneof![4 => Just(0), 1 => 0..ARRAYS];
        let layout = prop_oneof![
            2 => Just((4, 0, 4)),
            2 => (Just(4), Just(0), select(vec![1, 2, 4, 8])),
            1 => (select(vec![1, 4, 8]), -2..5i64, select(vec![1, 2, 8])),
        ];
        // Accesses often have the same subscript, so that one covers another, or only a part of it.
        let index = prop_oneof![1 => Just(Expr::Counter(0)), 2 => self.expr()];
        (array, index, layout, self.promises())
            .prop_map(|(array, index, (scale, offset, bytes), in_bounds)| Place {
                array,
                index,
                scale,
                offset,
                bytes,
                in_bounds,
            })
            .boxed()
    }

    fn repeat(self, body: BoxedStrategy<Vec<Statement>>) -> BoxedStrategy<Statement> {
        let low = prop_oneof![2 => constant(-1..2), 1 => self.expr()];
        // `None` puts the end a few steps from the start, so that a loop is short even where its counter is huge.
        let high = self.choose(vec![
            (Self::Closed, 2, constant(2..6).prop_map(Some).boxed()),
            (Self::Closed, 1, self.expr().prop_map(Some).boxed()),
            (Self::Closed, 1, Just(None).boxed()),
            (Self::Parametric, 3, parameter().prop_map(Some).boxed()),
        ]);
        let step = self.choose(vec![
            (Self::Closed, 5, constant(1..2)),
            (Self::Closed, 2, constant(2..4)),
            (Self::Parametric, 1, parameter()),
        ]);
        let relation =
            prop_oneof![4 => Just(Relation::Less), 2 => Just(Relation::LessOrEqual), 1 => Just(Relation::NotEqual)];
        let types = self.choose(vec![
            (Self::Closed, 1, Just((64, Sign::Signed)).boxed()),
            (Self::Irregular, 2, (select(vec![8, 32, 32, 64]), sign()).boxed()),
        ]);
        let leaves = self.choose(vec![
            (Self::Closed, 5, Just(None).boxed()),
            (Self::Irregular, 1, self.test().prop_map(Some).boxed()),
        ]);
        let form = (types, self.promises(), prop::bool::weighted(0.7), prop::bool::weighted(0.3));
        ((low, high, step, relation), form, leaves, body)
            .prop_map(|((low, high, step, relation), ((bits, sign), promises, rotated, down), leaves, body)| {
                let high = high.unwrap_or_else(|| binary(IntOp::Add, false, low.clone(), Expr::Constant(4)));
                let (from, relation, to, step) = match step {
                    step if !down => (low, relation, high, step),
                    Expr::Constant(step) => (high, relation.swapped(), low, Expr::Constant(-step)),
                    step => (high, relation.swapped(), low, binary(IntOp::Sub, true, Expr::Constant(0), step)),
                };
                Statement::For(For { from, relation, to, step, bits, sign, promises, rotated, leaves, body }.into())
            })
            .boxed()
    }

    fn statements(self, depth: u32) -> BoxedStrategy<Vec<Statement>> {
        let fill = (self.place(), self.expr()).prop_map(|(place, length)| Statement::Fill(place, length));
        let advance = prop_oneof![constant(-1..3), self.expr()].prop_map(Statement::Advance);
        let mut choices = vec![
            (Self::Closed, 4, self.place().prop_map(Statement::Load).boxed()),
            (Self::Closed, 4, self.place().prop_map(Statement::Store).boxed()),
            (Self::Irregular, 1, fill.boxed()),
            (Self::Irregular, 2, advance.boxed()),
        ];
        if depth > 0 {
            let inner = self.statements(depth - 1);
            let otherwise = prop_oneof![Just(Vec::new()), inner.clone()];
            let branch = (self.test(), inner.clone(), otherwise).prop_map(|(test, a, b)| Statement::If(test, a, b));
            choices.extend([(Self::Closed, 2, branch.boxed()), (Self::Closed, 4, self.repeat(inner))]);
        }
        prop::collection::vec(self.choose(choices), 1..4).boxed()
    }

    /// A program that is one nest, at most three loops deep.
    pub fn nest(self) -> BoxedStrategy<Statement> {
        self.repeat(self.statements(2))
    }

    /// Values of the parameters: mostly small, and in the irregular dialect also at the ends of the integer types.
    pub fn arguments(self) -> BoxedStrategy<[i64; PARAMETERS]> {
        let edges = vec![1 << 7, 1 << 8, 1 << 15, 1 << 16, 1 << 31, -(1 << 31), 1 << 32, 1 << 62, i64::MIN];
        let extreme = (select(edges), -5..3i64).prop_map(|(edge, near)| edge.wrapping_add(near));
        let one = self.choose(vec![(Self::Closed, 3, (-1..7i64).boxed()), (Self::Irregular, 1, extreme.boxed())]);
        prop::array::uniform(one).boxed()
    }
}
