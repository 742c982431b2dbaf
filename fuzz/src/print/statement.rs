//! Prints statements. Jumps become gotos, so they mean the same in any style of loop and within a switch.

use itertools::Itertools;

use super::expr::Names;
use crate::tree::{Condition, Expr, Follower, Jump, Loop, LoopStyle, ScalarId, Statement, Type, VarId};

/// The iteration in which a loop pokes its own counter or bound.
const POKED_ITERATION: i64 = 5;

pub struct Body<'a> {
    names: Names<'a>,
    text: String,
    depth: usize,
    labels: usize,
    /// The statement that stands for each loop that is a function of its own.
    calls: &'a [(VarId, String)],
}

/// The three clauses of a `for` statement.
struct Clauses {
    start: String,
    test: String,
    advance: String,
}

impl<'a> Body<'a> {
    pub fn print(names: Names<'a>, block: &[Statement], calls: &'a [(VarId, String)]) -> String {
        let mut body = Self { names, text: String::new(), depth: 0, labels: 0, calls };
        body.block(block);
        body.text
    }

    fn line(&mut self, line: &str) {
        self.text.extend(["  ".repeat(self.depth).as_str(), line, "\n"]);
    }

    fn block(&mut self, block: &[Statement]) {
        self.depth += 1;
        block.iter().for_each(|statement| self.statement(statement));
        self.depth -= 1;
    }

    fn statement(&mut self, statement: &Statement) {
        let names = &self.names;
        let line = match statement {
            Statement::Loop(nest) => match self.calls.iter().find(|(counter, _)| *counter == nest.counter) {
                Some((_, call)) => call.clone(),
                None => return self.nest(nest),
            },
            Statement::If { condition, arms, with_gotos: true } => return self.gotos(condition, arms),
            Statement::If { condition, arms, .. } => return self.branch(condition, arms),
            Statement::Switch(value, cases) => return self.switch(value, cases),
            Statement::Jump(jump) => self.jump(*jump),
            Statement::Pick(scalar, values) => self.pick(*scalar, values),
            Statement::Store(place, value) => names.store(place, value),
            Statement::Assign(scalar, value) => {
                format!("s{} = {};", scalar.0, names.value(value, names.kernel.scalars[scalar.0].ty))
            }
            Statement::StoreEither(condition, places, value) => {
                format!("{} = {};", names.either(condition, places), names.value(value, names.element(&places[0])))
            }
            Statement::Update(place, value) => {
                let element = names.element(place);
                format!("update_{element}(&{}, {});", names.place(place), names.value(value, element))
            }
            Statement::Absorb([to, from]) => {
                format!("absorb_{}(&{}, &{});", names.element(to), names.place(to), names.place(from))
            }
            Statement::Sweep([to, from], count) => {
                let count = names.index(count);
                format!("sweep_{}(&{}, &{}, {count});", names.element(to), names.place(to), names.place(from))
            }
            Statement::Swap(arrays) => {
                let [first, second] = arrays.map(|array| names.base(array));
                format!("{{ void *spare = {first}; {first} = {second}; {second} = spare; }}")
            }
            Statement::Redirect([array, to]) => format!("twin->a{} = {};", array.0, names.base(*to)),
        };
        self.line(&line);
    }

    fn jump(&self, jump: Jump) -> String {
        match (jump, self.names.loops.last()) {
            (Jump::Exit, _) => "fuzz_exit();".to_owned(),
            (Jump::Continue, Some((counter, _))) => format!("goto next{};", counter.0),
            (Jump::Break, Some((counter, _))) => format!("goto done{};", counter.0),
            (Jump::Return, _) | (_, None) => "goto end;".to_owned(),
        }
    }

    fn pick(&self, scalar: ScalarId, values: &[Expr]) -> String {
        let ty = self.names.kernel.scalars[scalar.0].ty;
        let options = values.iter().map(|value| self.names.value(value, ty)).join(", ");
        let choice = self.names.value(&values[0], Type::U32);
        format!("{{ {ty} options[] = {{{options}}}; s{} = options[{choice} % {}]; }}", scalar.0, values.len())
    }

    fn branch(&mut self, condition: &Condition, [then, otherwise]: &[Vec<Statement>; 2]) {
        self.line(&format!("if ({}) {{", self.names.condition(condition)));
        self.block(then);
        if !otherwise.is_empty() {
            self.line("} else {");
            self.block(otherwise);
        }
        self.line("}");
    }

    fn gotos(&mut self, condition: &Condition, [then, otherwise]: &[Vec<Statement>; 2]) {
        self.labels += 1;
        let label = self.labels;
        self.line(&format!("if ({}) goto then{label};", self.names.condition(condition)));
        self.block(otherwise);
        self.line(&format!("goto join{label}; then{label}:;"));
        self.block(then);
        self.line(&format!("join{label}:;"));
    }

    fn switch(&mut self, value: &Expr, cases: &[Vec<Statement>]) {
        self.line(&format!("switch ({} & 3) {{", self.names.value(value, Type::U32)));
        for (number, case) in cases.iter().enumerate() {
            self.line(&format!("{}case {number}:;", if number > 1 { "break; " } else { "" }));
            self.block(case);
        }
        self.line("}");
    }

    fn nest(&mut self, nest: &Loop) {
        let id = nest.counter.0;
        self.names.loops.push((nest.counter, nest.style));
        let Clauses { start, test, advance } = self.clauses(nest);
        if let Some(follower) = &nest.follower {
            self.line(&format!("{} v{} = {};", nest.ty, follower.var.0, self.names.index(&follower.first)));
        }
        if nest.style == LoopStyle::BoundInHeader {
            self.line(&format!("h->cell{id} = {};", self.names.index(&nest.bound)));
        }
        let is_while = nest.style == LoopStyle::While;
        self.line(&if is_while {
            format!("{start}; while ({test}) {{")
        } else {
            format!("for ({start}; {test}; {advance}) {{")
        });
        if let LoopStyle::Pointer(array) = nest.style {
            self.line(&format!("  {} v{id} = p{id} - {};", nest.ty, self.names.base(array)));
        }
        self.block(&nest.body);
        let follow =
            nest.follower.as_ref().map(|Follower { var, next, .. }| format!("v{} = {}", var.0, self.names.index(next)));
        let latch = [follow, poke(nest), is_while.then_some(advance)].into_iter().flatten().join("; ");
        self.line(&format!("  next{id}: {latch};"));
        self.line(&format!("}} done{id}:;"));
        self.names.loops.pop();
    }

    fn clauses(&self, nest: &Loop) -> Clauses {
        let [first, bound, step] = [&nest.first, &nest.bound, &nest.step].map(|index| self.names.index(index));
        let (id, counter) = (nest.counter.0, self.names.var(nest.counter));
        let declaration = format!("{} {counter} = {first}", nest.ty);
        let (start, counter, bound) = match nest.style {
            LoopStyle::For | LoopStyle::While => (declaration, counter, bound),
            LoopStyle::BoundInHeader => (declaration, counter, format!("h->cell{id}")),
            LoopStyle::CounterInHeader { .. } => (format!("{counter} = {first}"), counter, bound),
            LoopStyle::Pointer(array) => {
                let (base, element) = (self.names.base(array), self.names.kernel.array(array).element);
                (format!("{element} *p{id} = {base} + {first}"), format!("p{id}"), format!("{base} + {bound}"))
            }
        };
        let advance = format!("{counter} {}= {step}", if nest.descends { '-' } else { '+' });
        Clauses { start, test: format!("{counter} {} {bound}", nest.relation), advance }
    }
}

fn poke(nest: &Loop) -> Option<String> {
    let id = nest.counter.0;
    match nest.style {
        LoopStyle::BoundInHeader => Some(format!("if (v{id} == {POKED_ITERATION}) twin->cell{id} /= 2")),
        LoopStyle::CounterInHeader { poked: true } => {
            Some(format!("twin->cell{id} += h->cell{id} == {POKED_ITERATION}"))
        }
        _ => None,
    }
}
