//! The operations and types that the model tells apart.

use smallvec::SmallVec;

use super::VariableId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Void,
    /// An integer of at most 64 bits.
    Int(u32),
    Float(u32),
    Pointer,
    /// A vector, an aggregate or an unusual scalar.
    Other,
}

impl Type {
    pub const BOOL: Self = Self::Int(1);
}

/// What an integer operation promises. A broken promise makes its result poison.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Promises {
    pub no_signed_wrap: bool,
    pub no_unsigned_wrap: bool,
    /// A division or shift leaves no remainder, or the operands of an `or` share no bit.
    pub exact: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum IntOp {
    Add,
    Sub,
    /// The unsigned difference, or zero if that would be negative.
    SubOrZero,
    Mul,
    Shl,
    Shr(Sign),
    Div(Sign),
    Rem(Sign),
    And,
    Or,
    Xor,
    Min(Sign),
    Max(Sign),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum FloatOp {
    Add,
    Sub,
    Mul,
    /// `a * b + c`, fused or not.
    MulAdd,
    Min,
    Max,
    /// The first operand is less than the second, and neither is a NaN.
    Less,
    /// The first operand is greater than the second, and neither is a NaN.
    Greater,
}

/// How the bits of an integer are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sign {
    Signed,
    Unsigned,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Relation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Relation {
    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Greater => Self::LessOrEqual,
            Self::GreaterOrEqual => Self::Less,
        }
    }

    /// The relation with its operands exchanged.
    pub fn swapped(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            symmetric => symmetric,
        }
    }
}

/// An instruction that the model cannot describe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Unsupported {
    Volatile,
    Atomic,
    InlineAssembly,
    Exception,
    ScalableVector,
    AddressSpace,
    StackAllocation,
    IndirectBranch,
    ThreadLocal,
    Other,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    /// An integer, sign-extended from its type; or the zero of any type.
    Constant(i128),
    /// A value that the model takes as given: an argument, a global, another constant, or a result from before the
    /// nest.
    Input,
    Int(IntOp, Promises),
    /// `None` for the sign of a comparison whose result is the same either way.
    Compare(Relation, Option<Sign>),
    Truncate(Promises),
    /// `None` for the sign of an extension whose operand is not negative.
    Extend(Option<Sign>),
    /// The address of a pointer, as an integer of the same width.
    PointerToInt,
    /// `operands[0] + offset + Σ scales[k] · operands[k + 1]`, in bytes.
    Offset {
        offset: i64,
        scales: SmallVec<[i64; 2]>,
        in_bounds: bool,
    },
    Select,
    Float {
        op: FloatOp,
        reassociable: bool,
    },
    /// Any other operation without effects. It may be run early if `speculatable`, and has a vector form if `widens`.
    Pure {
        speculatable: bool,
        widens: bool,
    },
    /// Operands: the address.
    Load {
        bytes: u32,
    },
    /// Operands: the address, the value.
    Store {
        bytes: u32,
    },
    /// `memset`. Operands: the address, the byte, the length.
    Fill,
    /// `memcpy` or `memmove`. Operands: the destination, the source, the length.
    Copy,
    /// A call with effects. Operands: the arguments, then the callee.
    Call,
    /// The start or end of a local object's lifetime. Operands: the object.
    Lifetime {
        starts: bool,
    },
    /// The point from which an inlined function's `restrict` promises hold.
    ScopeDeclaration,
    /// An instruction that may be dropped, such as an assumption.
    Hint,
    Unsupported(Unsupported),

    /// Only in a [`super::Function`].
    Phi,

    // The rest occur only in a [`super::Body`].
    Not,
    /// Logical and. The second operand counts only where the first is true.
    Both,
    /// Logical or. The second operand counts only where the first is false.
    Either,
    /// The condition that the nest records for the node. Operands: the nodes that its symbols stand for.
    Holds,
    Read(VariableId),
    /// Operands: the value.
    Write(VariableId),
    /// Where its guard holds, control leaves the nest early.
    Exit,
}

impl Op {
    /// Whether the result depends on the operands alone.
    pub fn is_pure(&self) -> bool {
        matches!(
            self,
            Self::Constant(_)
                | Self::Int(..)
                | Self::Compare(..)
                | Self::Truncate(_)
                | Self::Extend(_)
                | Self::PointerToInt
                | Self::Offset { .. }
                | Self::Select
                | Self::Float { .. }
                | Self::Pure { .. }
                | Self::Not
                | Self::Both
                | Self::Either
                | Self::Holds
        )
    }

    pub fn reads_memory(&self) -> bool {
        matches!(self, Self::Load { .. } | Self::Copy | Self::Call)
    }

    pub fn writes_memory(&self) -> bool {
        matches!(self, Self::Store { .. } | Self::Fill | Self::Copy | Self::Call)
    }
}
