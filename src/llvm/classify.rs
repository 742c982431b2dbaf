//! Tells the model's operation, type and operands for one LLVM value.

use std::ffi::c_void;

use inkwell::values::InstructionOpcode as Opcode;
use inkwell::{FloatPredicate, IntPredicate};
use llvm_sys::core::{LLVMGetFCmpPredicate, LLVMGetICmpPredicate};
use llvm_sys::prelude::LLVMValueRef;
use llvm_sys::{LLVMTypeKind, LLVMValueKind};
use smallvec::SmallVec;

use super::ffi::{self, Properties};
use super::ir::{Ty, Val};
use crate::model::{FloatOp, IntOp, Op, Promises, Relation, Sign, Type, Unsupported};

pub type Operands = SmallVec<[Val; 3]>;

#[derive(Clone, Copy)]
pub struct Classifier {
    pub host: ffi::Host,
    pub pointer_bits: u32,
}

pub fn type_of(ty: Ty) -> Type {
    match ty.kind() {
        LLVMTypeKind::LLVMVoidTypeKind => Type::Void,
        LLVMTypeKind::LLVMIntegerTypeKind => ty.bits().filter(|&bits| bits <= 64).map_or(Type::Other, Type::Int),
        // A width must name one format, so `bfloat` counts as unusual.
        LLVMTypeKind::LLVMHalfTypeKind => Type::Float(16),
        LLVMTypeKind::LLVMFloatTypeKind => Type::Float(32),
        LLVMTypeKind::LLVMDoubleTypeKind => Type::Float(64),
        LLVMTypeKind::LLVMPointerTypeKind if !ty.is_foreign_pointer() => Type::Pointer,
        _ => Type::Other,
    }
}

impl Classifier {
    /// Phis are left to the caller, who knows the order of the predecessors.
    pub fn classify(self, value: Val) -> (Op, Operands) {
        let Some(opcode) = value.opcode() else {
            let is_expression = value.kind() == LLVMValueKind::LLVMConstantExprValueKind;
            let offset = if is_expression { self.offset(value) } else { None };
            return offset.unwrap_or_else(|| (value.as_integer().map_or(Op::Input, Op::Constant), Operands::new()));
        };
        let properties = value.properties();
        match unsupported(value, opcode, properties) {
            Some(what) => (Op::Unsupported(what), Operands::new()),
            None if opcode == Opcode::Call => call(value, properties),
            None if opcode == Opcode::Store => {
                (Op::Store { bytes: self.size(value.operand(0)) }, value.operands().rev().collect())
            }
            None => {
                let offset = if opcode == Opcode::GetElementPtr { self.offset(value) } else { None };
                offset.unwrap_or_else(|| (self.operation(value, opcode, properties), value.operands().collect()))
            }
        }
    }

    fn size(self, value: Val) -> u32 {
        // SAFETY: what is loaded or stored has a size.
        unsafe { ffi::arrayssa_store_size(self.host, value.ty().0) }.try_into().unwrap_or(u32::MAX)
    }

    fn offset(self, address: Val) -> Option<(Op, Operands)> {
        type Parts = SmallVec<[(LLVMValueRef, i64); 4]>;
        extern "C" fn push(parts: *mut c_void, index: LLVMValueRef, scale: i64) {
            // SAFETY: the state is the list below.
            unsafe { &mut *parts.cast::<Parts>() }.push((index, scale));
        }
        let mut parts = Parts::new();
        // SAFETY: the list outlives the call.
        if type_of(address.ty()) != Type::Pointer
            || !unsafe { ffi::arrayssa_offsets(self.host, address.0, (&raw mut parts).cast(), push) }
        {
            return None;
        }
        let (_, offset) = parts.pop()?;
        let op = Op::Offset {
            offset,
            scales: parts.iter().map(|part| part.1).collect(),
            in_bounds: address.properties().flagged,
        };
        Some((op, std::iter::once(address.operand(0)).chain(parts.iter().map(|part| Val(part.0))).collect()))
    }

    fn operation(self, value: Val, opcode: Opcode, properties: Properties) -> Op {
        let Properties { no_signed_wrap, no_unsigned_wrap, flagged, reassociable, .. } = properties;
        let promises = Promises { no_signed_wrap, no_unsigned_wrap, exact: flagged };
        let (result, first) = (type_of(value.ty()), type_of(value.operand(0).ty()));
        let float = |op| Op::Float { op, reassociable };
        match (opcode, result, first) {
            (Opcode::Load, ..) => Op::Load { bytes: self.size(value) },
            (Opcode::Select, _, Type::Int(_)) => Op::Select,
            (Opcode::ICmp, _, Type::Int(_) | Type::Pointer) => comparison(value, flagged),
            (Opcode::Trunc, _, Type::Int(_)) => Op::Truncate(promises),
            (Opcode::SExt, Type::Int(_), _) => Op::Extend(Some(Sign::Signed)),
            (Opcode::ZExt, Type::Int(_), _) => Op::Extend((!flagged).then_some(Sign::Unsigned)),
            (Opcode::PtrToInt, Type::Int(bits), Type::Pointer) if bits == self.pointer_bits => Op::PointerToInt,
            (Opcode::FAdd, Type::Float(_), _) => float(FloatOp::Add),
            (Opcode::FSub, Type::Float(_), _) => float(FloatOp::Sub),
            (Opcode::FMul, Type::Float(_), _) => float(FloatOp::Mul),
            // SAFETY: the value is a comparison.
            (Opcode::FCmp, _, Type::Float(_)) => match unsafe { LLVMGetFCmpPredicate(value.0) }.into() {
                FloatPredicate::OLT => float(FloatOp::Less),
                FloatPredicate::OGT => float(FloatOp::Greater),
                _ => pure(properties),
            },
            (_, Type::Int(_), _) => integer(opcode).map_or(pure(properties), |op| Op::Int(op, promises)),
            _ => pure(properties),
        }
    }
}

fn pure(properties: Properties) -> Op {
    Op::Pure { speculatable: properties.speculatable, widens: properties.widens }
}

fn integer(opcode: Opcode) -> Option<IntOp> {
    Some(match opcode {
        Opcode::Add => IntOp::Add,
        Opcode::Sub => IntOp::Sub,
        Opcode::Mul => IntOp::Mul,
        Opcode::Shl => IntOp::Shl,
        Opcode::LShr => IntOp::Shr(Sign::Unsigned),
        Opcode::AShr => IntOp::Shr(Sign::Signed),
        Opcode::UDiv => IntOp::Div(Sign::Unsigned),
        Opcode::SDiv => IntOp::Div(Sign::Signed),
        Opcode::URem => IntOp::Rem(Sign::Unsigned),
        Opcode::SRem => IntOp::Rem(Sign::Signed),
        Opcode::And => IntOp::And,
        Opcode::Or => IntOp::Or,
        Opcode::Xor => IntOp::Xor,
        _ => return None,
    })
}

fn comparison(value: Val, same_sign: bool) -> Op {
    // SAFETY: the value is a comparison.
    let (relation, sign) = match unsafe { LLVMGetICmpPredicate(value.0) }.into() {
        IntPredicate::EQ => (Relation::Equal, None),
        IntPredicate::NE => (Relation::NotEqual, None),
        IntPredicate::SLT => (Relation::Less, Some(Sign::Signed)),
        IntPredicate::SLE => (Relation::LessOrEqual, Some(Sign::Signed)),
        IntPredicate::SGT => (Relation::Greater, Some(Sign::Signed)),
        IntPredicate::SGE => (Relation::GreaterOrEqual, Some(Sign::Signed)),
        IntPredicate::ULT => (Relation::Less, Some(Sign::Unsigned)),
        IntPredicate::ULE => (Relation::LessOrEqual, Some(Sign::Unsigned)),
        IntPredicate::UGT => (Relation::Greater, Some(Sign::Unsigned)),
        IntPredicate::UGE => (Relation::GreaterOrEqual, Some(Sign::Unsigned)),
    };
    Op::Compare(relation, sign.filter(|_| !same_sign))
}

fn call(value: Val, properties: Properties) -> (Op, Operands) {
    let name = value.callee().name();
    let mut words = name.strip_prefix("llvm.").unwrap_or_default().split('.');
    let mut arguments: Operands = value.arguments().collect();
    let int = |op| Op::Int(op, Promises::default());
    let float = |op| Op::Float { op, reassociable: properties.reassociable };
    let op = match (words.next().unwrap_or_default(), words.next().unwrap_or_default(), type_of(value.ty())) {
        ("assume" | "prefetch" | "pseudoprobe" | "donothing", ..) => return (Op::Hint, Operands::new()),
        ("experimental", "noalias", _) => return (Op::ScopeDeclaration, Operands::new()),
        ("stacksave" | "stackrestore", ..) => return (Op::Unsupported(Unsupported::StackAllocation), Operands::new()),
        _ if properties.pinned => return (Op::Unsupported(Unsupported::Other), Operands::new()),
        ("lifetime", which, _) => Op::Lifetime { starts: which == "start" },
        ("memset", "p0", _) => Op::Fill,
        ("memcpy" | "memmove", "p0", _) => Op::Copy,
        ("usub", "sat", Type::Int(_)) => int(IntOp::SubOrZero),
        ("smin", _, Type::Int(_)) => int(IntOp::Min(Sign::Signed)),
        ("smax", _, Type::Int(_)) => int(IntOp::Max(Sign::Signed)),
        ("umin", _, Type::Int(_)) => int(IntOp::Min(Sign::Unsigned)),
        ("umax", _, Type::Int(_)) => int(IntOp::Max(Sign::Unsigned)),
        ("fmuladd", _, Type::Float(_)) => float(FloatOp::MulAdd),
        ("minnum", _, Type::Float(_)) => float(FloatOp::Min),
        ("maxnum", _, Type::Float(_)) => float(FloatOp::Max),
        _ if !properties.has_effects && value.callee().kind() == LLVMValueKind::LLVMFunctionValueKind => {
            pure(properties)
        }
        _ => Op::Call,
    };
    match op {
        Op::Fill | Op::Copy => arguments.truncate(3),
        Op::Call => arguments.push(value.callee()),
        _ => {}
    }
    (op, arguments)
}

fn unsupported(value: Val, opcode: Opcode, properties: Properties) -> Option<Unsupported> {
    let types = || value.operands().map(Val::ty).chain([value.ty()]);
    Some(match opcode {
        Opcode::Invoke | Opcode::LandingPad | Opcode::Resume => Unsupported::Exception,
        Opcode::CatchPad | Opcode::CatchRet | Opcode::CatchSwitch | Opcode::CleanupPad | Opcode::CleanupRet => {
            Unsupported::Exception
        }
        Opcode::CallBr => Unsupported::InlineAssembly,
        Opcode::Call if value.callee().kind() == LLVMValueKind::LLVMInlineAsmValueKind => Unsupported::InlineAssembly,
        Opcode::IndirectBr => Unsupported::IndirectBranch,
        Opcode::Alloca => Unsupported::StackAllocation,
        Opcode::VAArg | Opcode::Switch | Opcode::UserOp1 | Opcode::UserOp2 => Unsupported::Other,
        _ if properties.volatile => Unsupported::Volatile,
        _ if properties.atomic => Unsupported::Atomic,
        _ if types().any(Ty::is_scalable) => Unsupported::ScalableVector,
        _ if types().any(Ty::is_foreign_pointer) => Unsupported::AddressSpace,
        _ if matches!(
            value.ty().kind(),
            LLVMTypeKind::LLVMTokenTypeKind | LLVMTypeKind::LLVMX86_AMXTypeKind | LLVMTypeKind::LLVMTargetExtTypeKind
        ) =>
        {
            Unsupported::Other
        }
        _ => return None,
    })
}
