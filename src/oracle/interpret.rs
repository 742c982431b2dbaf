//! Runs a [`Function`] by LLVM's rules for wrapping and poison, and records what it does.
//!
//! Each pointer argument points to the middle of a huge object of its own. Stored values are not kept: a load gives a
//! small number that depends on its address alone, which is right for the table and unused elsewhere.

use std::rc::Rc;

use cranelift_entity::{EntityRef, SecondaryMap};

use crate::model::{BlockId, Function, IntOp, Mode, NaturalLoopId, Op, Relation, Sign, Terminator, Type, ValueId};

const OBJECT_SIZE: i128 = 1 << 40;
/// A run that enters more blocks than this is given up.
const MOST_BLOCKS: usize = 600;
const LONGEST_FILL: i128 = 64;

/// The bits of a value, sign-extended.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Word {
    pub value: i128,
    pub poison: bool,
}

/// A point in a run.
#[derive(Clone, Debug, Default)]
pub(crate) struct Moment {
    /// The loops around it, from the outermost, each with the number of iterations that it has completed.
    pub iterations: Vec<(NaturalLoopId, i128)>,
    /// The latest result of each instruction.
    pub values: SecondaryMap<ValueId, Word>,
    /// The coordinates of the cell that a region is asked about.
    pub cell: Vec<i128>,
}

/// One instance of a load, store or `memset`.
#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub instruction: ValueId,
    pub mode: Mode,
    pub bytes: std::ops::Range<i128>,
    pub at: Rc<Moment>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Trace {
    pub events: Vec<Event>,
    /// The end of the last iteration of each run of a loop, with the block that it was left from.
    pub exits: Vec<(BlockId, Moment)>,
    pub end: Moment,
}

pub(crate) fn bits(ty: Type) -> u32 {
    if let Type::Int(bits) = ty { bits } else { 64 }
}

/// `value` modulo `2^bits`, read with a sign.
pub(crate) fn wrap(value: i128, bits: u32, sign: Sign) -> i128 {
    let shifted = value << (128 - bits);
    if sign == Sign::Signed { shifted >> (128 - bits) } else { (shifted as u128 >> (128 - bits)) as i128 }
}

/// The result of a pure operation whose operands have `width` bits; `None` if it faults.
pub(crate) fn operate(op: &Op, ty: Type, width: u32, operands: &[i128]) -> Option<Word> {
    let read = |index: usize, sign| wrap(operands[index], width, sign);
    let (exact, promised) = match *op {
        Op::Constant(value) => (value, false),
        Op::Int(op, promises) => (integer(op, width, read)?, promises.no_signed_wrap),
        Op::Compare(relation, sign) => {
            let [a, b] = [0, 1].map(|index| read(index, sign.unwrap_or(Sign::Signed)));
            (compare(a, relation, b).into(), false)
        }
        Op::Truncate(_) => (operands[0], false),
        Op::Extend(sign) => (read(0, sign.unwrap_or(Sign::Unsigned)), false),
        Op::Offset { offset, ref scales, in_bounds } => {
            let terms = operands[1..].iter().zip(scales).map(|(index, &scale)| index * i128::from(scale));
            let address = operands[0] + i128::from(offset) + terms.sum::<i128>();
            let poison = in_bounds && object(address) != object(operands[0]);
            return Some(Word { value: wrap(address, 64, Sign::Signed), poison });
        }
        Op::Select => (operands[if operands[0] != 0 { 1 } else { 2 }], false),
        Op::Not => (!operands[0], false),
        Op::Both => (operands[0] & operands[1], false),
        Op::Either => (operands[0] | operands[1], false),
        ref other => unimplemented!("no program has {other:?}"),
    };
    let value = wrap(exact, bits(ty), Sign::Signed);
    Some(Word { value, poison: promised && value != exact })
}

fn integer(op: IntOp, width: u32, read: impl Fn(usize, Sign) -> i128) -> Option<i128> {
    let [a, b] = [read(0, Sign::Signed), read(1, Sign::Signed)];
    let shift = || Some(b).filter(|shift| (0..width.into()).contains(shift));
    Some(match op {
        IntOp::Add => a + b,
        IntOp::Sub => a - b,
        IntOp::SubOrZero => (read(0, Sign::Unsigned) - read(1, Sign::Unsigned)).max(0),
        IntOp::Mul => a * b,
        IntOp::Shl => a << shift()?,
        IntOp::Shr(sign) => read(0, sign) >> shift()?,
        IntOp::Div(sign) => read(0, sign).checked_div(read(1, sign))?,
        IntOp::Rem(sign) => read(0, sign).checked_rem(read(1, sign))?,
        IntOp::And => a & b,
        IntOp::Or => a | b,
        IntOp::Xor => a ^ b,
        IntOp::Min(sign) => read(0, sign).min(read(1, sign)),
        IntOp::Max(sign) => read(0, sign).max(read(1, sign)),
    })
}

fn compare(a: i128, relation: Relation, b: i128) -> bool {
    match relation {
        Relation::Equal => a == b,
        Relation::NotEqual => a != b,
        Relation::Less => a < b,
        Relation::LessOrEqual => a <= b,
        Relation::Greater => a > b,
        Relation::GreaterOrEqual => a >= b,
    }
}

fn object(address: i128) -> i128 {
    address.div_euclid(OBJECT_SIZE)
}

/// `None` if the run has undefined behaviour, or is too long.
pub(crate) fn interpret(function: &Function, arguments: &[i64]) -> Option<Trace> {
    let mut machine = Machine { function, now: Moment::default(), trace: Trace::default() };
    for (id, source) in function.values.iter().filter(|(_, source)| source.block.is_none()) {
        machine.now.values[id].value = match (&source.op, source.ty) {
            (&Op::Constant(value), _) => value,
            (_, Type::Pointer) => id.index() as i128 * OBJECT_SIZE + OBJECT_SIZE / 2,
            _ => arguments[id.index()].into(),
        };
    }
    let mut block = BlockId::new(0);
    for _ in 0..MOST_BLOCKS {
        function.blocks[block].values.iter().try_for_each(|&id| machine.execute(id))?;
        let to = match function.blocks[block].terminator {
            Terminator::Jump(to) => to,
            Terminator::Branch { condition, then, otherwise } => {
                if machine.defined(condition)? != 0 {
                    then
                } else {
                    otherwise
                }
            }
            _ => return Some(Trace { end: machine.now, ..machine.trace }),
        };
        machine.follow(block, to);
        block = to;
    }
    None
}

struct Machine<'f> {
    function: &'f Function,
    now: Moment,
    trace: Trace,
}

impl Machine<'_> {
    fn defined(&self, id: ValueId) -> Option<i128> {
        Some(self.now.values[id]).filter(|word| !word.poison).map(|word| word.value)
    }

    fn follow(&mut self, from: BlockId, to: BlockId) {
        let function = self.function;
        while self.now.iterations.last().is_some_and(|&(id, _)| !function.loops[id].contains(to)) {
            self.trace.exits.push((from, self.now.clone()));
            self.now.iterations.pop();
        }
        if let Some(id) = function.blocks[to].parent.filter(|&id| function.loops[id].header() == to) {
            match self.now.iterations.last_mut() {
                Some((current, count)) if *current == id => *count += 1,
                _ => self.now.iterations.push((id, 0)),
            }
        }
        let edge = function.blocks[to].predecessors.iter().position(|&each| each == from).expect("the edge exists");
        let phis = function.blocks[to].values.iter().filter(|&&id| function.values[id].op == Op::Phi);
        let moves: Vec<_> = phis.map(|&id| (id, self.now.values[function.values[id].operands[edge]])).collect();
        moves.into_iter().for_each(|(id, word)| self.now.values[id] = word);
    }

    fn execute(&mut self, id: ValueId) -> Option<()> {
        let source = &self.function.values[id];
        match source.op {
            Op::Phi => {}
            Op::Load { bytes } => {
                let address = self.access(id, Mode::Read, bytes.into())?;
                self.now.values[id] = Word { value: (address / 8).rem_euclid(11).pow(2) % 7 - 1, poison: false };
            }
            Op::Store { bytes } => _ = self.access(id, Mode::Write, bytes.into())?,
            Op::Fill => {
                let length = self.defined(source.operands[2]).filter(|length| (0..=LONGEST_FILL).contains(length))?;
                self.access(id, Mode::Write, length)?;
            }
            ref op => {
                let words = source.operands.iter().map(|&operand| self.now.values[operand]);
                let operands: Vec<i128> = words.clone().map(|word| word.value).collect();
                let mut result = operate(op, source.ty, bits(self.function.values[source.operands[0]].ty), &operands)?;
                result.poison |= words.clone().any(|word| word.poison);
                self.now.values[id] = result;
            }
        }
        Some(())
    }

    /// Records an access and returns its address, which must lie in the object that it was computed from.
    fn access(&mut self, instruction: ValueId, mode: Mode, length: i128) -> Option<i128> {
        let pointer = self.function.values[instruction].operands[0];
        let (start, base) = (self.defined(pointer)?, self.defined(self.function.values[pointer].operands[0])?);
        self.trace.events.push(Event { instruction, mode, bytes: start..start + length, at: self.now.clone().into() });
        (object(start) == object(base) && object(start + length) == object(base)).then_some(start)
    }
}
