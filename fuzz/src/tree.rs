//! A loop program as a typed tree.
//!
//! The tree has two layers. An [`Index`] never depends on the data in arrays, so its value is known before the
//! program runs: loop bounds and most subscripts are of this kind. An [`Expr`] computes data, and each of its
//! operations is defined for all operands. Any tree is therefore free of undefined behaviour on each input that
//! [`crate::footprint`] accepts.

use std::ops::{Add, Mul, Sub};

/// The type of an element or a scalar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
    F32,
    F64,
}

impl Type {
    pub fn bytes(self) -> i64 {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }

    pub fn is_real(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }
}

/// The type of a counter or a size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IndexType {
    Short,
    Int,
    Unsigned,
    Long,
    Size,
}

impl IndexType {
    pub fn is_unsigned(self) -> bool {
        matches!(self, Self::Unsigned | Self::Size)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ArrayId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScalarId(pub usize);

/// A loop's counter or follower. Each is declared once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VarId(pub usize);

/// An integer argument of the kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Param {
    N,
    M,
    K,
    /// The distance between rows.
    Pitch,
    /// A small factor, which may be zero or negative.
    Stride,
    /// A small positive step.
    Step,
    /// An offset of either sign.
    Shift,
}

impl Param {
    pub const ALL: [Self; 7] = [Self::N, Self::M, Self::K, Self::Pitch, Self::Stride, Self::Step, Self::Shift];
    pub const SIZES: [Self; 3] = [Self::N, Self::M, Self::K];
}

/// An array of indices, which the kernel only reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableId {
    /// Where to gather or scatter.
    Targets,
    /// Where each sparse row starts.
    Starts,
    /// How long each row is.
    Lengths,
}

impl TableId {
    pub const ALL: [Self; 3] = [Self::Targets, Self::Starts, Self::Lengths];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IndexOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Min,
    Max,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Index {
    Const(i64),
    Param(Param),
    Var(VarId),
    Lookup(TableId, Box<Index>),
    Binary(IndexOp, Box<[Index; 2]>),
    /// `start + count * step` modulo two to the given power.
    Wrapped(u32, Box<[Index; 3]>),
}

impl Index {
    pub fn apply(self, op: IndexOp, other: Self) -> Self {
        Self::Binary(op, Box::new([self, other]))
    }

    pub fn plus(self, offset: i64) -> Self {
        match (self, offset) {
            (Self::Const(value), _) => Self::Const(value + offset),
            (index, 0) => index,
            (index, 1..) => index + Self::Const(offset),
            (index, _) => index - Self::Const(-offset),
        }
    }

    pub fn look_up(self, table: TableId) -> Self {
        Self::Lookup(table, Box::new(self))
    }
}

impl Add for Index {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        self.apply(IndexOp::Add, other)
    }
}

impl Sub for Index {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.apply(IndexOp::Sub, other)
    }
}

impl Mul for Index {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        self.apply(IndexOp::Mul, other)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// `a[column]`
    Line,
    /// Integers that are copied to and from `a + size * column`, which need not be aligned.
    Bytes,
    /// Elements [`Param::Stride`] apart. The kernel gets that distance in bytes, as from a Fortran descriptor.
    Strided,
    /// `a[column].field`
    Records,
    /// `a[row][column]` with rows of the given length.
    Fixed(i64),
    /// `a[row][column]` with rows of [`Param::Pitch`] elements.
    Variable,
    /// `a[row][column]` with each row behind a pointer.
    Rows,
}

pub const RECORD_FIELDS: i64 = 3;

/// Where the kernel gets an array from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    Argument,
    /// An argument that is declared `restrict`, and never overlaps another.
    Restrict,
    /// A pointer in the header, a struct in memory.
    Header,
    Global,
    /// A variable of the kernel, dead after it.
    Local,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Array {
    pub element: Type,
    pub shape: Shape,
    pub home: Home,
}

impl Array {
    /// The bytes between one column and the next.
    pub fn unit(&self) -> i64 {
        self.element.bytes() * if self.shape == Shape::Records { RECORD_FIELDS } else { 1 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scalar {
    pub ty: Type,
    /// Whether its last value is part of the result.
    pub live: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Column {
    At(Index),
    /// The bits of a value under a mask.
    Masked(Box<Expr>, i64),
    /// The cursor, which advances by one with each such store.
    Cursor,
}

/// An element. Its array's [`Shape`] says whether `row` and `field` count.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub array: ArrayId,
    pub row: Index,
    pub column: Column,
    pub field: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Add,
    Sub,
    Mul,
    /// Divides only by a positive value.
    GuardedDiv,
    Min,
    Max,
    /// These two are subtraction and addition on reals.
    Xor,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    /// A shift to the right, or a product with a constant below one.
    Damp,
    /// The root of a real's magnitude.
    Root,
    /// The root of a real, which may set `errno`.
    RawRoot,
    /// A call without effects that is not inlined.
    Pure,
    /// An inlined loop with a data-dependent trip count.
    Iterate,
    /// A call that reads a thread-local variable.
    Ambient,
}

/// A value. Operands are converted to the type that their operation names.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    /// An integer, or as many eighths where a real is wanted.
    Const(i64),
    Index(Index),
    Scalar(ScalarId),
    Load(Place),
    Call(Function, Type, Box<Expr>),
    Binary(Op, Type, Box<[Expr; 2]>),
    Select(Box<Condition>, Type, Box<[Expr; 2]>),
    /// The element of the first array or of the second, through a selected pointer.
    LoadEither(Box<Condition>, Box<[Place; 2]>),
}

impl Expr {
    pub fn apply(self, op: Op, ty: Type, other: Self) -> Self {
        Self::Binary(op, ty, Box::new([self, other]))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    Indices(Relation, [Index; 2]),
    Data(Relation, Type, [Expr; 2]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Jump {
    Continue,
    Break,
    Return,
    /// A call that does not return.
    Exit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoopStyle {
    For,
    While,
    /// A pointer walks over the array, and the counter is derived from it.
    Pointer(ArrayId),
    /// The counter lives in the header. If `poked`, the loop may advance it through the header's twin.
    CounterInHeader {
        poked: bool,
    },
    /// The bound lives in the header, and the loop may lower it through the header's twin.
    BoundInHeader,
}

/// A second variable of a loop, such as the counter's previous value.
#[derive(Clone, Debug, PartialEq)]
pub struct Follower {
    pub var: VarId,
    pub first: Index,
    pub next: Index,
}

/// `for (counter = first; counter relation bound; counter += step)`, or `-=` if `descends`.
///
/// A loop whose style involves the header ascends by one while [`Relation::Less`] holds, and has no follower. So a
/// poke only ever skips iterations.
#[derive(Clone, Debug, PartialEq)]
pub struct Loop {
    pub counter: VarId,
    pub ty: IndexType,
    pub style: LoopStyle,
    pub first: Index,
    pub relation: Relation,
    pub bound: Index,
    pub step: Index,
    pub descends: bool,
    pub follower: Option<Follower>,
    pub body: Vec<Statement>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    Store(Place, Expr),
    Assign(ScalarId, Expr),
    /// Stores into one of two places through a selected pointer.
    StoreEither(Condition, [Place; 2], Expr),
    /// Fills an array that is local to the statement, and assigns the element that the first value picks.
    Pick(ScalarId, Vec<Expr>),
    /// A call, not inlined, that updates the element.
    Update(Place, Expr),
    /// An inlined call with `restrict` pointers to two elements of one array.
    Absorb([Place; 2]),
    /// A call, not inlined, that fills a run of elements at the first place from one at the second.
    Sweep([Place; 2], Index),
    /// Exchanges two base pointers.
    Swap([ArrayId; 2]),
    /// Overwrites the first base pointer with the second, through the header's twin.
    Redirect([ArrayId; 2]),
    If {
        condition: Condition,
        arms: [Vec<Statement>; 2],
        with_gotos: bool,
    },
    /// The first case falls through into the second.
    Switch(Expr, Vec<Vec<Statement>>),
    Jump(Jump),
    Loop(Box<Loop>),
}

impl Statement {
    pub fn when(condition: Condition, then: Self) -> Self {
        Self::If { condition, arms: [vec![then], Vec::new()], with_gotos: false }
    }
}

/// Whether the loops inside an outermost one are functions of their own, where they can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callees {
    None,
    /// They name the global arrays, and get the others as arguments.
    WithArguments,
    /// They, and the kernel, also load the pointers to plain arrays from globals.
    WithGlobalPointers,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Kernel {
    pub arrays: Vec<Array>,
    pub scalars: Vec<Scalar>,
    /// The type of the sizes and the pitch.
    pub size_type: IndexType,
    /// Whether the parameters and the cursor live in the header.
    pub params_in_header: bool,
    pub callees: Callees,
    pub body: Vec<Statement>,
}

impl Kernel {
    pub fn array(&self, id: ArrayId) -> &Array {
        &self.arrays[id.0]
    }

    pub fn param_type(&self, param: Param) -> IndexType {
        match param {
            Param::N | Param::M | Param::K | Param::Pitch => self.size_type,
            Param::Stride | Param::Step | Param::Shift => IndexType::Int,
        }
    }
}
