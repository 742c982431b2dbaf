//! A dry run that finds which elements a kernel may touch on one input, or rejects the input.
//!
//! The run evaluates every [`Index`] and no data. Where control depends on data it takes all arms, and ignores any
//! jump that it cannot be sure of, so it sees a superset of what the real run does. Elsewhere it is exact, and
//! guard pages can sit right beside the last element that the kernel touches.
//!
//! Indices are evaluated as mathematical integers. That agrees with C on 32-bit and 64-bit targets alike, because
//! each value must fit an `int`, and must not be negative where it may be unsigned.

use crate::input::Input;
use crate::tree::{
    ArrayId, Column, Condition, Expr, Index, IndexOp, IndexType, Jump, Kernel, Loop, LoopStyle, Param, Place, Relation,
    Shape, Statement, TableId, VarId,
};

/// How far from its base pointer an access may be.
const MAX_REACH_BYTES: i64 = 1 << 20;
const MAX_TABLE_ENTRIES: i64 = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Invalid {
    #[error("an index leaves the range of its type")]
    Overflow,
    #[error("an index is divided by a value that is not positive")]
    Divisor,
    #[error("a subscript leaves its row or table")]
    OutOfBounds,
    #[error("two restrict pointers are equal")]
    Restrict,
    #[error("a nest has too many iterations")]
    TooLong,
    #[error("an array is too large")]
    TooLarge,
}

type Checked<T = ()> = Result<T, Invalid>;

fn require(holds: bool, otherwise: Invalid) -> Checked {
    if holds { Ok(()) } else { Err(otherwise) }
}

/// The half-open range of elements between the lowest and the highest that are touched.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Extent {
    pub start: i64,
    pub end: i64,
}

impl Extent {
    pub fn of(element: i64) -> Self {
        Self { start: element, end: element + 1 }
    }

    pub fn len(self) -> i64 {
        self.end - self.start
    }

    pub fn hull(self, other: Self) -> Self {
        match (self.len(), other.len()) {
            (0, _) => other,
            (_, 0) => self,
            _ => Self { start: self.start.min(other.start), end: self.end.max(other.end) },
        }
    }
}

#[derive(Debug)]
pub struct Footprint {
    pub arrays: Vec<Extent>,
    /// For each array, how many row pointers it needs.
    pub rows: Vec<i64>,
    /// For each index table, how many entries it needs.
    pub tables: [i64; TableId::ALL.len()],
    pub iterations: i64,
}

pub fn footprint(kernel: &Kernel, input: &Input) -> Checked<Footprint> {
    let count = kernel.arrays.len();
    let found =
        Footprint { arrays: vec![Extent::default(); count], rows: vec![0; count], tables: [0; 3], iterations: 0 };
    let has_variable_rows = kernel.arrays.iter().any(|array| array.shape == Shape::Variable);
    require(input.param(Param::Pitch) > 0 || !has_variable_rows, Invalid::OutOfBounds)?;
    let mut run =
        DryRun { kernel, input, found, vars: Vec::new(), cursor: 0, exchanged: Vec::new(), doubt: Doubt::default() };
    run.block(&kernel.body, 1)?;
    let DryRun { mut found, exchanged, .. } = run;
    let shared = exchanged.iter().fold(Extent::default(), |hull, array| hull.hull(found.arrays[array.0]));
    exchanged.iter().for_each(|array| found.arrays[array.0] = shared);
    Ok(found)
}

#[derive(Clone, Copy, Default)]
struct Value {
    number: i64,
    unsigned: bool,
}

impl Value {
    fn new(number: i64, unsigned: bool) -> Checked<Self> {
        require(i32::try_from(number).is_ok() && (number >= 0 || !unsigned), Invalid::Overflow)?;
        Ok(Self { number, unsigned })
    }

    /// Checks that C's usual conversions change neither operand.
    fn convertible(self, other: Self) -> Checked {
        require(!(self.unsigned || other.unsigned) || self.number.min(other.number) >= 0, Invalid::Overflow)
    }
}

/// The reasons for which the real run may not reach the statement at hand.
#[derive(Clone, Copy, Default)]
struct Doubt {
    /// An enclosing branch depends on data, or an enclosing loop is in doubt.
    enclosing: bool,
    /// The current iteration may have been left.
    iteration: bool,
    /// The current loop may have been left.
    remainder: bool,
}

impl Doubt {
    fn any(self) -> bool {
        self.enclosing || self.iteration || self.remainder
    }
}

struct DryRun<'a> {
    kernel: &'a Kernel,
    input: &'a Input,
    found: Footprint,
    vars: Vec<Value>,
    /// The most that the cursor can be.
    cursor: i64,
    /// The arrays whose base pointers may trade places.
    exchanged: Vec<ArrayId>,
    doubt: Doubt,
}

impl DryRun<'_> {
    /// Returns the jump that surely leaves the block. `repeats` is the product of the enclosing trip counts.
    fn block(&mut self, block: &[Statement], repeats: i64) -> Checked<Option<Jump>> {
        for statement in block {
            let jump = match statement {
                Statement::Loop(nest) => self.nest(nest, repeats)?,
                Statement::Jump(jump) => self.jump(*jump),
                Statement::If { condition, arms, .. } => match self.condition(condition)? {
                    Some(holds) => self.block(&arms[usize::from(!holds)], repeats)?,
                    None => self.any_of(arms, repeats).map(|()| None)?,
                },
                Statement::Switch(value, cases) => self.expr(value).and(self.any_of(cases, repeats)).map(|()| None)?,
                _ => self.effect(statement).map(|()| None)?,
            };
            if jump.is_some() {
                return Ok(jump);
            }
        }
        Ok(None)
    }

    fn jump(&mut self, jump: Jump) -> Option<Jump> {
        if !self.doubt.any() {
            return Some(jump);
        }
        self.doubt.iteration |= jump == Jump::Continue;
        self.doubt.remainder |= jump == Jump::Break;
        None
    }

    fn any_of(&mut self, arms: &[Vec<Statement>], repeats: i64) -> Checked {
        let enclosing = std::mem::replace(&mut self.doubt.enclosing, true);
        for arm in arms {
            self.block(arm, repeats)?;
        }
        self.doubt.enclosing = enclosing;
        Ok(())
    }

    fn nest(&mut self, nest: &Loop, repeats: i64) -> Checked<Option<Jump>> {
        let outer = self.doubt;
        let poked = matches!(nest.style, LoopStyle::BoundInHeader | LoopStyle::CounterInHeader { poked: true });
        self.doubt = Doubt { enclosing: outer.any() || poked, ..Doubt::default() };
        let jump = self.iterate(nest, repeats)?;
        self.doubt = outer;
        Ok(jump.filter(|jump| *jump != Jump::Break))
    }

    fn iterate(&mut self, nest: &Loop, repeats: i64) -> Checked<Option<Jump>> {
        let (first, bound, step) = (self.index(&nest.first)?, self.index(&nest.bound)?, self.index(&nest.step)?);
        require(step.number > 0, Invalid::TooLong)?;
        let step = if nest.descends { -step.number } else { step.number };
        let span = (bound.number - first.number) / step;
        require(span >= 0 || nest.relation != Relation::Unequal, Invalid::TooLong)?;
        let repeats = repeats * span.max(1);
        require(repeats <= self.input.budget, Invalid::TooLong)?;
        if let Some(follower) = &nest.follower {
            let first = self.index(&follower.first)?;
            self.set(follower.var, nest.ty, first.number)?;
        }
        let mut counter = self.set(nest.counter, nest.ty, first.number)?;
        while holds(nest.relation, counter, bound)? {
            self.found.iterations += 1;
            require(self.found.iterations <= 8 * self.input.budget, Invalid::TooLong)?;
            self.doubt.iteration = false;
            if let Some(jump) = self.block(&nest.body, repeats)?.filter(|jump| *jump != Jump::Continue) {
                return Ok(Some(jump));
            }
            if let Some(follower) = &nest.follower {
                let next = self.index(&follower.next)?;
                self.set(follower.var, nest.ty, next.number)?;
            }
            counter = self.set(nest.counter, nest.ty, counter.number + step)?;
        }
        Ok(None)
    }

    fn set(&mut self, var: VarId, ty: IndexType, number: i64) -> Checked<Value> {
        require(ty != IndexType::Short || i16::try_from(number).is_ok(), Invalid::Overflow)?;
        if self.vars.len() <= var.0 {
            self.vars.resize(var.0 + 1, Value::default());
        }
        self.vars[var.0] = Value::new(number, ty.is_unsigned())?;
        Ok(self.vars[var.0])
    }

    /// Runs a statement that does not affect control.
    fn effect(&mut self, statement: &Statement) -> Checked {
        match statement {
            Statement::Store(place, value) | Statement::Update(place, value) => {
                self.touch(place, 1)?;
                self.expr(value)
            }
            Statement::Assign(_, value) => self.expr(value),
            Statement::StoreEither(condition, places, value) => self.either(condition, places).and(self.expr(value)),
            Statement::Pick(_, values) => values.iter().try_for_each(|value| self.expr(value)),
            Statement::Absorb([to, from]) => {
                let (to, from) = (self.touch(to, 1)?, self.touch(from, 1)?);
                require(to.end <= from.start || from.end <= to.start, Invalid::Restrict)
            }
            Statement::Sweep(places, count) => {
                let count = self.index(count)?.number.max(1);
                self.found.iterations += count;
                places.iter().try_for_each(|place| self.touch(place, count).map(drop))
            }
            Statement::Swap(arrays) | Statement::Redirect(arrays) => {
                self.exchanged.extend(arrays);
                self.exchanged.sort_unstable();
                self.exchanged.dedup();
                Ok(())
            }
            Statement::If { .. } | Statement::Switch(..) | Statement::Jump(_) | Statement::Loop(_) => {
                unreachable!("`block` runs control statements")
            }
        }
    }

    /// Whether the condition holds, unless that depends on data.
    fn condition(&mut self, condition: &Condition) -> Checked<Option<bool>> {
        match condition {
            Condition::Indices(relation, [left, right]) => {
                holds(*relation, self.index(left)?, self.index(right)?).map(Some)
            }
            Condition::Data(_, _, sides) => sides.iter().try_for_each(|side| self.expr(side)).map(|()| None),
        }
    }

    fn either(&mut self, condition: &Condition, places: &[Place; 2]) -> Checked {
        let holds = self.condition(condition)?;
        possible(holds, places).iter().try_for_each(|place| self.touch(place, 1).map(drop))
    }

    fn expr(&mut self, expr: &Expr) -> Checked {
        match expr {
            Expr::Const(_) | Expr::Scalar(_) => Ok(()),
            Expr::Index(index) => self.index(index).map(drop),
            Expr::Load(place) => self.touch(place, 1).map(drop),
            Expr::Call(_, _, argument) => self.expr(argument),
            Expr::Binary(_, _, operands) => operands.iter().try_for_each(|operand| self.expr(operand)),
            Expr::Select(condition, _, arms) => {
                let holds = self.condition(condition)?;
                possible(holds, arms).iter().try_for_each(|arm| self.expr(arm))
            }
            Expr::LoadEither(condition, places) => self.either(condition, places),
        }
    }

    /// Records a run of `count` elements that starts at `place`, and returns the elements that it may cover.
    fn touch(&mut self, place: &Place, count: i64) -> Checked<Extent> {
        let mut columns = match &place.column {
            Column::At(index) => Extent::of(self.index(index)?.number),
            Column::Masked(value, mask) => self.expr(value).map(|()| Extent { start: 0, end: mask + 1 })?,
            Column::Cursor => {
                self.cursor += 1;
                Extent { start: 0, end: self.cursor }
            }
        };
        if self.kernel.array(place.array).shape == Shape::Strided {
            let [first, last] = [columns.start, columns.end - 1].map(|column| column * self.input.param(Param::Stride));
            columns = Extent::of(first).hull(Extent::of(last));
        }
        columns.end += count - 1;
        let row_start = self.row_start(place, columns)?;
        let touched = Extent { start: row_start + columns.start, end: row_start + columns.end };
        let reach = touched.start.abs().max(touched.end.abs()) * self.kernel.array(place.array).unit();
        require(reach <= MAX_REACH_BYTES, Invalid::TooLarge)?;
        let extent = &mut self.found.arrays[place.array.0];
        *extent = extent.hull(touched);
        Ok(touched)
    }

    fn row_start(&mut self, place: &Place, columns: Extent) -> Checked<i64> {
        let length = match self.kernel.array(place.array).shape {
            Shape::Line | Shape::Bytes | Shape::Strided | Shape::Records => return Ok(0),
            Shape::Fixed(length) => length,
            Shape::Variable => self.input.param(Param::Pitch),
            Shape::Rows => {
                let row = self.index(&place.row)?.number;
                need_entry(&mut self.found.rows[place.array.0], row)?;
                return Ok(self.input.rows[place.array.0].entry(row));
            }
        };
        require(columns.start >= 0 && columns.end <= length, Invalid::OutOfBounds)?;
        Ok(self.index(&place.row)?.number * length)
    }

    fn index(&mut self, index: &Index) -> Checked<Value> {
        match index {
            Index::Const(number) => Value::new(*number, false),
            Index::Param(param) => Value::new(self.input.param(*param), self.kernel.param_type(*param).is_unsigned()),
            Index::Var(var) => Ok(self.vars[var.0]),
            Index::Lookup(table, position) => {
                let position = self.index(position)?.number;
                need_entry(&mut self.found.tables[*table as usize], position)?;
                Value::new(self.input.tables[*table as usize].entry(position), false)
            }
            Index::Binary(op, operands) => apply(*op, self.index(&operands[0])?, self.index(&operands[1])?),
            Index::Wrapped(bits, operands) => {
                let [start, count, step] = &**operands;
                let sum = self.index(start)?.number + self.index(count)?.number * self.index(step)?.number;
                Value::new(sum & ((1 << bits) - 1), *bits == 32)
            }
        }
    }
}

/// The arms that a condition may pick.
fn possible<T>(holds: Option<bool>, arms: &[T; 2]) -> &[T] {
    holds.map_or(arms, |holds| std::slice::from_ref(&arms[usize::from(!holds)]))
}

fn need_entry(entries: &mut i64, position: i64) -> Checked {
    *entries = (*entries).max(position + 1);
    require((0..MAX_TABLE_ENTRIES).contains(&position), Invalid::OutOfBounds)
}

fn holds(relation: Relation, left: Value, right: Value) -> Checked<bool> {
    left.convertible(right)?;
    let order = left.number.cmp(&right.number);
    Ok(match relation {
        Relation::Less => order.is_lt(),
        Relation::AtMost => order.is_le(),
        Relation::Greater => order.is_gt(),
        Relation::AtLeast => order.is_ge(),
        Relation::Equal => order.is_eq(),
        Relation::Unequal => order.is_ne(),
    })
}

fn apply(op: IndexOp, left: Value, right: Value) -> Checked<Value> {
    if !matches!(op, IndexOp::Add | IndexOp::Sub | IndexOp::Mul | IndexOp::And) {
        left.convertible(right)?;
    }
    let (a, b) = (left.number, right.number);
    let number = match op {
        IndexOp::Div | IndexOp::Rem if b <= 0 => return Err(Invalid::Divisor),
        IndexOp::Add => a + b,
        IndexOp::Sub => a - b,
        IndexOp::Mul => a * b,
        IndexOp::Div => a / b,
        IndexOp::Rem => a % b,
        IndexOp::And => a & b,
        IndexOp::Min => a.min(b),
        IndexOp::Max => a.max(b),
    };
    Value::new(number, left.unsigned || right.unsigned)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::Table;
    use crate::tree::{Array, Home, Type};

    const COUNTER: Index = Index::Var(VarId(0));

    /// What `for (i = 0; i < 10; i++) { before; a[subscript] = 0; }` touches.
    fn touched(ty: IndexType, before: Option<Statement>, subscript: Index) -> Checked<Extent> {
        let place = Place { array: ArrayId(0), row: Index::Const(0), column: Column::At(subscript), field: 0 };
        let nest = Loop {
            counter: VarId(0),
            ty,
            style: LoopStyle::For,
            first: Index::Const(0),
            relation: Relation::Less,
            bound: Index::Const(10),
            step: Index::Const(1),
            descends: false,
            follower: None,
            body: before.into_iter().chain([Statement::Store(place, Expr::Const(0))]).collect(),
        };
        let kernel = Kernel {
            arrays: vec![Array { element: Type::F32, shape: Shape::Line, home: Home::Argument }],
            scalars: Vec::new(),
            size_type: ty,
            params_in_header: false,
            callees: crate::tree::Callees::None,
            body: vec![Statement::Loop(Box::new(nest))],
        };
        let input = Input {
            params: [0; 7],
            tables: [Table::ramp(1); 3],
            rows: Vec::new(),
            budget: 100,
            placements: Vec::new(),
        };
        footprint(&kernel, &input).map(|found| found.arrays[0])
    }

    #[test]
    fn only_a_signed_subscript_may_be_negative() {
        assert_eq!(touched(IndexType::Int, None, COUNTER.plus(-1)), Ok(Extent { start: -1, end: 9 }));
        assert_eq!(touched(IndexType::Unsigned, None, COUNTER.plus(-1)), Err(Invalid::Overflow));
    }

    #[test]
    fn only_a_sure_exit_narrows_the_footprint() {
        let exit = Statement::when(
            Condition::Indices(Relation::Equal, [COUNTER, Index::Const(4)]),
            Statement::Jump(Jump::Exit),
        );
        let on_data = Condition::Data(Relation::Less, Type::I32, [Expr::Const(0), Expr::Const(1)]);
        let doubtful = Statement::when(on_data, exit.clone());
        assert_eq!(touched(IndexType::Int, Some(exit), COUNTER), Ok(Extent { start: 0, end: 4 }));
        assert_eq!(touched(IndexType::Int, Some(doubtful), COUNTER), Ok(Extent { start: 0, end: 10 }));
    }
}
