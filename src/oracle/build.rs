//! Compiles a structured program to a [`Function`] in SSA form, as a front end would.
//!
//! Blocks are made in the order of the text, which is a reverse post-order. A jump forwards is therefore left open
//! until its target exists.

use cranelift_entity::EntityRef;

use super::program::{ARRAYS, Expr, For, PARAMETERS, Place, Statement, Test};
use crate::model::{
    Block, BlockId, Directive, Function, IntOp, NaturalLoop, NaturalLoopId, Op, Promises, Relation, Sign, Terminator,
    Type, Value, ValueId,
};

const LONG: Type = Type::Int(64);

/// The function's first values are its inputs: the parameters, the arrays, and the table.
pub(crate) fn build(program: &[Statement]) -> Function {
    let mut function = Function { pointer_bits: 64, ..Function::default() };
    for ty in [LONG; PARAMETERS].into_iter().chain([Type::Pointer; ARRAYS + 1]) {
        function.values.push(value(Op::Input, ty, &[], None));
    }
    let cursor = function.values.push(value(Op::Constant(0), LONG, &[], None));
    let block = function.blocks.push(Block::default());
    let mut builder = Builder { function, block, parent: None, counters: Vec::new(), cursor };
    builder.statements(program);
    builder.function
}

fn value(op: Op, ty: Type, operands: &[ValueId], block: Option<BlockId>) -> Value {
    Value { op, ty, operands: operands.into(), block, uses: Default::default() }
}

/// A jump whose target is still open.
#[derive(Clone, Copy)]
struct Edge {
    from: BlockId,
    /// Which side of a branch this is.
    taken: bool,
    cursor: ValueId,
}

struct Builder {
    function: Function,
    block: BlockId,
    parent: Option<NaturalLoopId>,
    counters: Vec<ValueId>,
    cursor: ValueId,
}

impl Builder {
    fn constant(&mut self, number: i64, ty: Type) -> ValueId {
        self.function.values.push(value(Op::Constant(number.into()), ty, &[], None))
    }

    fn push(&mut self, op: Op, ty: Type, operands: &[ValueId]) -> ValueId {
        operands.iter().for_each(|&operand| self.function.values[operand].uses.push((self.block, None)));
        let id = self.function.values.push(value(op, ty, operands, Some(self.block)));
        self.function.blocks[self.block].values.push(id);
        id
    }

    fn add_incoming(&mut self, phi: ValueId, incoming: ValueId, from: BlockId) {
        let block = self.function.values[phi].block.expect("a phi has a block");
        self.function.values[phi].operands.push(incoming);
        self.function.values[incoming].uses.push((block, Some(from)));
    }

    fn jump(&mut self) -> Edge {
        self.function.blocks[self.block].terminator = Terminator::Jump(self.block);
        Edge { from: self.block, taken: true, cursor: self.cursor }
    }

    fn branch(&mut self, condition: ValueId) -> [Edge; 2] {
        let from = self.block;
        self.function.values[condition].uses.push((from, None));
        self.function.blocks[from].terminator = Terminator::Branch { condition, then: from, otherwise: from };
        [true, false].map(|taken| Edge { from, taken, cursor: self.cursor })
    }

    fn connect(&mut self, edge: Edge, to: BlockId) {
        match &mut self.function.blocks[edge.from].terminator {
            Terminator::Branch { otherwise, .. } if !edge.taken => *otherwise = to,
            Terminator::Branch { then: target, .. } | Terminator::Jump(target) => *target = to,
            _ => unreachable!("an edge comes from a jump or a branch"),
        }
        self.function.blocks[to].predecessors.push(edge.from);
    }

    /// Starts the block that `edges` lead to. The cursor gets a phi there if it needs one or `is_header` is set.
    fn start(&mut self, mut edges: Vec<Edge>, is_header: bool) {
        edges.sort_by_key(|edge| edge.from);
        let function = &mut self.function;
        let dominator = std::iter::successors(Some(edges[0].from), |&block| function.blocks[block].dominator)
            .find(|&block| edges.iter().all(|edge| function.dominates(block, edge.from)));
        self.block = function.blocks.push(Block { dominator, parent: self.parent, ..Block::default() });
        let mut around = self.parent;
        while let Some(id) = around {
            function.loops[id].blocks.push(self.block);
            around = function.loops[id].parent;
        }
        edges.iter().for_each(|&edge| self.connect(edge, self.block));
        self.cursor = edges[0].cursor;
        if is_header || edges.iter().any(|edge| edge.cursor != self.cursor) {
            self.cursor = self.push(Op::Phi, LONG, &[]);
            edges.iter().for_each(|edge| self.add_incoming(self.cursor, edge.cursor, edge.from));
        }
    }

    fn arithmetic(&mut self, op: IntOp, promises: bool, operands: [ValueId; 2]) -> ValueId {
        let no_signed_wrap = promises && matches!(op, IntOp::Add | IntOp::Sub | IntOp::Mul | IntOp::Shl);
        let op = Op::Int(op, Promises { no_signed_wrap, ..Promises::default() });
        self.push(op, self.function.values[operands[0]].ty, &operands)
    }

    fn narrow(&mut self, expr: &Expr, bits: u32) -> ValueId {
        match *expr {
            Expr::Constant(number) => self.constant(number << (64 - bits) >> (64 - bits), Type::Int(bits)),
            _ if bits == 64 => self.expr(expr),
            Expr::Binary(op @ (IntOp::Add | IntOp::Sub | IntOp::Mul), promises, ref left, ref right) => {
                let operands = [self.narrow(left, bits), self.narrow(right, bits)];
                self.arithmetic(op, promises, operands)
            }
            _ => {
                let wide = self.expr(expr);
                self.push(Op::Truncate(Promises::default()), Type::Int(bits), &[wide])
            }
        }
    }

    fn widen(&mut self, narrow: ValueId, sign: Sign) -> ValueId {
        if self.function.values[narrow].ty == LONG {
            narrow
        } else {
            self.push(Op::Extend(Some(sign)), LONG, &[narrow])
        }
    }

    fn expr(&mut self, expr: &Expr) -> ValueId {
        match *expr {
            Expr::Constant(number) => self.constant(number, LONG),
            Expr::Parameter(index) => ValueId::new(index),
            Expr::Counter(level) => {
                let counter = self.counters.iter().rev().cycle().nth(level).copied();
                counter.unwrap_or_else(|| self.constant(0, LONG))
            }
            Expr::Cursor => self.cursor,
            Expr::Binary(op, promises, ref left, ref right) => {
                let operands = [self.expr(left), self.expr(right)];
                self.arithmetic(op, promises, operands)
            }
            Expr::Narrow(bits, sign, ref wide) => {
                let narrow = self.narrow(wide, bits);
                self.widen(narrow, sign)
            }
            Expr::Table(ref index) => {
                let index = (**index).clone();
                let address =
                    self.address(&Place { array: ARRAYS, index, scale: 8, offset: 0, bytes: 8, in_bounds: true });
                self.push(Op::Load { bytes: 8 }, LONG, &[address])
            }
        }
    }

    fn address(&mut self, place: &Place) -> ValueId {
        let operands = [ValueId::new(PARAMETERS + place.array), self.expr(&place.index)];
        let op = Op::Offset { offset: place.offset, scales: [place.scale][..].into(), in_bounds: place.in_bounds };
        self.push(op, Type::Pointer, &operands)
    }

    fn compare(&mut self, left: ValueId, relation: Relation, sign: Sign, right: ValueId) -> [Edge; 2] {
        let sign = Some(sign).filter(|_| !matches!(relation, Relation::Equal | Relation::NotEqual));
        let condition = self.push(Op::Compare(relation, sign), Type::BOOL, &[left, right]);
        self.branch(condition)
    }

    fn test(&mut self, Test(left, relation, sign, right): &Test) -> [Edge; 2] {
        let [left, right] = [self.expr(left), self.expr(right)];
        self.compare(left, *relation, *sign, right)
    }

    fn statements(&mut self, statements: &[Statement]) {
        statements.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Load(place) => {
                let address = self.address(place);
                self.push(Op::Load { bytes: place.bytes }, Type::Int(8 * place.bytes), &[address]);
            }
            Statement::Store(place) => {
                let operands = [self.address(place), self.constant(0, Type::Int(8 * place.bytes))];
                self.push(Op::Store { bytes: place.bytes }, Type::Void, &operands);
            }
            Statement::Fill(place, length) => {
                let operands = [self.address(place), self.constant(0, Type::Int(8)), self.expr(length)];
                self.push(Op::Fill, Type::Void, &operands);
            }
            Statement::Advance(step) => {
                let operands = [self.cursor, self.expr(step)];
                self.cursor = self.arithmetic(IntOp::Add, true, operands);
            }
            Statement::If(test, then, otherwise) => {
                let arms = self.test(test).into_iter().zip([then, otherwise]).map(|(edge, arm)| {
                    self.start(vec![edge], false);
                    self.statements(arm);
                    self.jump()
                });
                let ends = arms.collect();
                self.start(ends, false);
            }
            Statement::For(each) => self.repeat(each),
        }
    }

    /// Goes on where the first edge leads, and sets the second aside.
    fn go_on(&mut self, [stay, leave]: [Edge; 2], exits: &mut Vec<Edge>) {
        exits.push(leave);
        self.start(vec![stay], false);
    }

    fn repeat(&mut self, each: &For) {
        let [from, to, step] = [&each.from, &each.to, &each.step].map(|expr| self.narrow(expr, each.bits));
        let mut exits = Vec::new();
        if each.rotated {
            let edges = self.compare(from, each.relation, each.sign, to);
            self.go_on(edges, &mut exits);
        }
        let (entry, parent) = (self.jump(), self.parent);
        let natural = NaturalLoop { parent, children: Vec::new(), blocks: Vec::new(), directive: Directive::None };
        let id = self.function.loops.push(natural);
        parent.into_iter().for_each(|parent| self.function.loops[parent].children.push(id));
        self.parent = Some(id);
        self.start(vec![entry], true);
        let (header, cursor, counter) = (self.block, self.cursor, self.push(Op::Phi, Type::Int(each.bits), &[]));
        self.add_incoming(counter, from, entry.from);

        if !each.rotated {
            let edges = self.compare(counter, each.relation, each.sign, to);
            self.go_on(edges, &mut exits);
        }
        self.iteration(each, counter, &mut exits);
        let next = self.arithmetic(IntOp::Add, each.promises, [counter, step]);
        let back = if each.rotated {
            let [back, leave] = self.compare(next, each.relation, each.sign, to);
            exits.push(leave);
            back
        } else {
            self.jump()
        };
        self.connect(back, header);
        self.add_incoming(counter, next, back.from);
        self.add_incoming(cursor, back.cursor, back.from);
        self.parent = parent;
        self.start(exits, false);
    }

    fn iteration(&mut self, each: &For, counter: ValueId, exits: &mut Vec<Edge>) {
        let wide = self.widen(counter, each.sign);
        self.counters.push(wide);
        if let Some(test) = &each.leaves {
            let [leave, stay] = self.test(test);
            self.go_on([stay, leave], exits);
        }
        self.statements(&each.body);
        self.counters.pop();
    }
}
