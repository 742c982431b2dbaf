//! Prints indices, places and values, with the conversions that keep each operation defined.

use std::fmt::{self, Debug, Display};

use crate::tree::{
    ArrayId, Column, Condition, Expr, Function, Home, Index, IndexOp, IndexType, Kernel, LoopStyle, Op, Param, Place,
    Relation, Shape, Type, VarId,
};

/// The name in C of a type, a parameter or a table.
pub fn name_of(variant: impl Debug) -> String {
    format!("{variant:?}").to_lowercase()
}

impl Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&name_of(self))
    }
}

impl Display for IndexType {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if *self == Self::Size { out.write_str("size_t") } else { out.write_str(&name_of(self)) }
    }
}

impl Display for Relation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
            Self::Equal => "==",
            Self::Unequal => "!=",
        })
    }
}

/// What names mean at one point of a kernel.
pub struct Names<'a> {
    pub kernel: &'a Kernel,
    /// The enclosing loops, outermost first.
    pub loops: Vec<(VarId, LoopStyle)>,
}

impl<'a> Names<'a> {
    pub fn new(kernel: &'a Kernel) -> Self {
        Self { kernel, loops: Vec::new() }
    }

    pub fn base(&self, array: ArrayId) -> String {
        let holder = if self.kernel.array(array).home == Home::Header { "h->" } else { "" };
        format!("{holder}a{}", array.0)
    }

    pub fn var(&self, var: VarId) -> String {
        match self.loops.iter().find(|(counter, _)| *counter == var) {
            Some((_, LoopStyle::CounterInHeader { .. })) => format!("h->cell{}", var.0),
            _ => format!("v{}", var.0),
        }
    }

    fn holder(&self) -> &'static str {
        if self.kernel.params_in_header { "h->" } else { "" }
    }

    pub fn index(&self, index: &Index) -> String {
        match index {
            Index::Const(number) => number.to_string(),
            Index::Param(Param::Pitch) => name_of(Param::Pitch),
            Index::Param(param) => format!("{}{}", self.holder(), name_of(param)),
            Index::Var(var) => self.var(*var),
            Index::Lookup(table, position) => format!("{}[{}]", name_of(table), self.index(position)),
            Index::Binary(op, operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.index(operand));
                let symbol = match op {
                    IndexOp::Min => return format!("MIN({left}, {right})"),
                    IndexOp::Max => return format!("MAX({left}, {right})"),
                    IndexOp::Add => '+',
                    IndexOp::Sub => '-',
                    IndexOp::Mul => '*',
                    IndexOp::Div => '/',
                    IndexOp::Rem => '%',
                    IndexOp::And => '&',
                };
                format!("({left} {symbol} {right})")
            }
            Index::Wrapped(bits, operands) => {
                let [start, count, step] = operands.each_ref().map(|operand| self.index(operand));
                format!("(u{bits})((u32){start} + (u32){count} * (u32){step})")
            }
        }
    }

    pub fn element(&self, place: &Place) -> Type {
        self.kernel.array(place.array).element
    }

    fn is_bytes(&self, place: &Place) -> bool {
        self.kernel.array(place.array).shape == Shape::Bytes
    }

    /// The element as an lvalue, or its first byte if it may be unaligned.
    pub fn place(&self, place: &Place) -> String {
        let column = match &place.column {
            Column::At(Index::Var(var)) if self.loops.contains(&(*var, LoopStyle::Pointer(place.array))) => {
                return format!("*p{}", var.0);
            }
            Column::At(index) => self.index(index),
            Column::Masked(value, mask) => format!("({} & {mask})", self.value(value, Type::I32)),
            Column::Cursor => format!("{}cursor++", self.holder()),
        };
        let (base, array) = (self.base(place.array), self.kernel.array(place.array));
        match array.shape {
            Shape::Line => format!("{base}[{column}]"),
            Shape::Bytes => format!("{base}[{} * {column}]", array.unit()),
            Shape::Strided => format!("(*({} *)((u8 *){base} + (i64){column} * gap{}))", array.element, place.array.0),
            Shape::Records => format!("{base}[{column}].f{}", place.field),
            Shape::Fixed(_) | Shape::Variable | Shape::Rows => format!("{base}[{}][{column}]", self.index(&place.row)),
        }
    }

    pub fn store(&self, place: &Place, value: &Expr) -> String {
        let (element, target) = (self.element(place), self.place(place));
        let value = self.value(value, element);
        if self.is_bytes(place) {
            format!("store_{element}(&{target}, {value});")
        } else {
            format!("{target} = {value};")
        }
    }

    pub fn either(&self, condition: &Condition, [first, second]: &[Place; 2]) -> String {
        format!("*({} ? &{} : &{})", self.condition(condition), self.place(first), self.place(second))
    }

    pub fn condition(&self, condition: &Condition) -> String {
        let (relation, [left, right]) = match condition {
            Condition::Indices(relation, sides) => (relation, sides.each_ref().map(|side| self.index(side))),
            Condition::Data(relation, ty, sides) => (relation, sides.each_ref().map(|side| self.value(side, *ty))),
        };
        format!("{left} {relation} {right}")
    }

    /// The value, converted to `wanted`.
    pub fn value(&self, expr: &Expr, wanted: Type) -> String {
        let (text, ty) = match expr {
            Expr::Const(eighths) if wanted.is_real() => (format!("{:?}f", *eighths as f32 / 8.0), Type::F32),
            Expr::Const(number) => (number.to_string(), Type::I32),
            Expr::Index(index) => (format!("(i32){}", self.index(index)), Type::I32),
            Expr::Scalar(scalar) => (format!("s{}", scalar.0), self.kernel.scalars[scalar.0].ty),
            Expr::Load(place) if self.is_bytes(place) => {
                (format!("load_{}(&{})", self.element(place), self.place(place)), self.element(place))
            }
            Expr::Load(place) => (self.place(place), self.element(place)),
            Expr::LoadEither(condition, places) => (self.either(condition, places), self.element(&places[0])),
            Expr::Call(function, ty, argument) => (call(*function, *ty, &self.value(argument, *ty)), *ty),
            Expr::Binary(op, ty, operands) => {
                (binary(*op, *ty, operands.each_ref().map(|operand| self.value(operand, *ty))), *ty)
            }
            Expr::Select(condition, ty, arms) => {
                let [then, otherwise] = arms.each_ref().map(|arm| self.value(arm, *ty));
                (format!("({} ? {then} : {otherwise})", self.condition(condition)), *ty)
            }
        };
        if ty == wanted {
            text
        } else if ty.is_real() && !wanted.is_real() {
            format!("({wanted})quantize_{ty}({text})")
        } else {
            format!("({wanted}){text}")
        }
    }
}

fn call(function: Function, ty: Type, argument: &str) -> String {
    let suffix = if ty == Type::F32 { "f" } else { "" };
    match function {
        Function::Pure | Function::Iterate | Function::Ambient => format!("{}_{ty}({argument})", name_of(function)),
        Function::Damp | Function::Root | Function::RawRoot if !ty.is_real() => format!("({argument} >> 1)"),
        Function::Damp => format!("({argument} * 0.4{suffix})"),
        Function::Root => format!("__builtin_sqrt{suffix}(__builtin_fabs{suffix}({argument}))"),
        Function::RawRoot => format!("__builtin_sqrt{suffix}({argument} + 0.97{suffix})"),
    }
}

fn binary(op: Op, ty: Type, [left, right]: [String; 2]) -> String {
    let symbol = match op {
        Op::GuardedDiv => return format!("guarded_div_{ty}({left}, {right})"),
        Op::Min | Op::Max => return format!("{}_{ty}({left}, {right})", name_of(op)),
        Op::Xor if !ty.is_real() => '^',
        Op::Or if !ty.is_real() => '|',
        Op::Add | Op::Or => '+',
        Op::Sub | Op::Xor => '-',
        Op::Mul => '*',
    };
    // Narrow operands are promoted to `int`, where only a product of two `u16` can overflow.
    match ty {
        Type::F32 | Type::F64 | Type::U32 | Type::U64 => format!("({left} {symbol} {right})"),
        Type::I8 | Type::U8 | Type::I16 => format!("({ty})({left} {symbol} {right})"),
        Type::U16 | Type::I32 => format!("({ty})((u32){left} {symbol} {right})"),
        Type::I64 => format!("({ty})((u64){left} {symbol} {right})"),
    }
}
