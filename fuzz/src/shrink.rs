//! Shrinks a failing program by local edits to its tree and its inputs.
//!
//! Edits keep every name in scope, and each candidate is laid out anew, so none has undefined behaviour.

use crate::input::{Input, Program};
use crate::print::Printed;
use crate::tree::{Column, Expr, Index, Jump, Loop, LoopStyle, Statement};
use crate::walk::{Node, walk};

/// Applies edits while `still_fails` holds, until none helps or it has been asked `max_trials` times.
pub fn shrink(mut program: Program, max_trials: usize, mut still_fails: impl FnMut(&Printed) -> bool) -> Program {
    let mut trials = 0;
    let mut progressed = true;
    while std::mem::take(&mut progressed) {
        for candidates in [fewer_calls, smaller_trees, plainer_inputs] {
            let mut untried = 0;
            while let Some((position, smaller)) =
                candidates(&program).into_iter().enumerate().skip(untried).find(|(_, candidate)| {
                    trials < max_trials
                        && Printed::new(candidate).is_ok_and(|printed| {
                            trials += 1;
                            still_fails(&printed)
                        })
                })
            {
                (program, untried, progressed) = (smaller, position, true);
            }
        }
    }
    program
}

fn fewer_calls(program: &Program) -> Vec<Program> {
    let calls = program.inputs.iter().flat_map(|input| {
        input.placements.iter().map(|placement| Input { placements: vec![placement.clone()], ..input.clone() })
    });
    let candidates: Vec<_> = calls.map(|input| Program { inputs: vec![input], ..program.clone() }).collect();
    if candidates.len() > 1 { candidates } else { Vec::new() }
}

fn plainer_inputs(program: &Program) -> Vec<Program> {
    let [input] = &program.inputs[..] else { return Vec::new() };
    let mut candidates = Vec::new();
    let mut add = |edit: &dyn Fn(&mut Input)| {
        let mut candidate = program.clone();
        edit(&mut candidate.inputs[0]);
        candidates.extend((candidate != *program).then_some(candidate));
    };
    for overlap in 0..input.placements[0].overlaps.len() {
        add(&|input| _ = input.placements[0].overlaps.remove(overlap));
    }
    for param in 0..input.params.len() {
        add(&|input| input.params[param] /= 2);
    }
    candidates
}

fn smaller_trees(program: &Program) -> Vec<Program> {
    let mut edits = Vec::new();
    walk(&mut program.kernel.body.clone(), |node| edits.push(replacements(&node)));
    let mut edits: Vec<_> = edits
        .into_iter()
        .enumerate()
        .flat_map(|(node, edits)| edits.into_iter().map(move |edit| (node, edit)))
        .collect();
    edits.sort_by_key(|(_, edit)| !matches!(edit, Replacement::Block(_)));
    edits.iter().map(|(node, edit)| replaced(program, *node, edit)).collect()
}

enum Replacement {
    Block(Vec<Statement>),
    Expr(Expr),
    Column(Column),
    Index(Index),
}

fn replaced(program: &Program, target: usize, replacement: &Replacement) -> Program {
    let mut program = program.clone();
    let mut positions = 0..;
    walk(&mut program.kernel.body, |node| match (positions.next() == Some(target), node, replacement) {
        (true, Node::Block(block), Replacement::Block(new)) => block.clone_from(new),
        (true, Node::Expr(expr), Replacement::Expr(new)) => *expr = new.clone(),
        (true, Node::Place(place), Replacement::Column(new)) => place.column = new.clone(),
        (true, Node::Index(index), Replacement::Index(new)) => *index = new.clone(),
        _ => {}
    });
    program
}

fn replacements(node: &Node) -> Vec<Replacement> {
    match node {
        Node::Block(block) => smaller_blocks(block).map(Replacement::Block).collect(),
        Node::Expr(expr) => smaller_exprs(expr).into_iter().map(Replacement::Expr).collect(),
        Node::Place(place) if !matches!(place.column, Column::At(_)) => {
            vec![Replacement::Column(Column::At(Index::Const(0)))]
        }
        Node::Index(Index::Binary(_, operands)) => operands.iter().cloned().map(Replacement::Index).collect(),
        Node::Index(Index::Wrapped(_, operands)) => operands.iter().cloned().map(Replacement::Index).collect(),
        Node::Index(Index::Lookup(_, position)) => vec![Replacement::Index((**position).clone())],
        Node::Place(_) | Node::Index(_) | Node::Statement(_) => Vec::new(),
    }
}

fn smaller_exprs(expr: &Expr) -> Vec<Expr> {
    let operands = match expr {
        Expr::Const(_) => return Vec::new(),
        Expr::Index(_) | Expr::Scalar(_) | Expr::Load(_) => Vec::new(),
        Expr::Call(_, _, argument) => vec![(**argument).clone()],
        Expr::Binary(_, _, operands) | Expr::Select(_, _, operands) => operands.to_vec(),
        Expr::LoadEither(_, places) => places.iter().cloned().map(Expr::Load).collect(),
    };
    std::iter::once(Expr::Const(1)).chain(operands).collect()
}

fn smaller_blocks(block: &[Statement]) -> impl Iterator<Item = Vec<Statement>> {
    block.iter().enumerate().flat_map(move |(position, statement)| {
        let stand_ins = std::iter::once(Vec::new()).chain(stand_ins(statement));
        stand_ins.map(move |stand_in| [&block[..position], &stand_in, &block[position + 1..]].concat())
    })
}

fn stand_ins(statement: &Statement) -> Vec<Vec<Statement>> {
    match statement {
        Statement::If { arms, .. } => arms.to_vec(),
        Statement::Switch(_, cases) => cases.clone(),
        Statement::Update(place, value) => vec![vec![Statement::Store(place.clone(), value.clone())]],
        Statement::StoreEither(_, places, value) => {
            places.iter().map(|place| vec![Statement::Store(place.clone(), value.clone())]).collect()
        }
        Statement::Loop(nest) => {
            let plain = Statement::Loop(Box::new(Loop { style: LoopStyle::For, ..(**nest).clone() }));
            first_iteration(nest).into_iter().chain((nest.style != LoopStyle::For).then(|| vec![plain])).collect()
        }
        _ => Vec::new(),
    }
}

/// The body with the loop's variables at their first values, unless a jump in it may need the loop.
fn first_iteration(nest: &Loop) -> Option<Vec<Statement>> {
    let mut body = nest.body.clone();
    let mut needs_loop = false;
    walk(&mut body, |node| match node {
        Node::Statement(Statement::Jump(Jump::Break | Jump::Continue)) => needs_loop = true,
        Node::Index(index) if *index == Index::Var(nest.counter) => *index = nest.first.clone(),
        Node::Index(index) => {
            if let Some(follower) = nest.follower.as_ref().filter(|follower| *index == Index::Var(follower.var)) {
                *index = follower.first.clone();
            }
        }
        _ => {}
    });
    (!needs_loop).then_some(body)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Target;
    use crate::generate::generate;
    use crate::print::batch;

    fn has_inner_loop(printed: &Printed) -> bool {
        batch(&[printed]).contains("\n    } done")
    }

    fn statements(program: &Program) -> usize {
        let mut count = 0;
        walk(&mut program.kernel.body.clone(), |node| count += usize::from(matches!(node, Node::Statement(_))));
        count
    }

    fn large_nest() -> Program {
        let mut programs = (0..).map(|seed| generate(seed, Target::Host));
        programs.find(|(program, printed)| has_inner_loop(printed) && statements(program) > 5).unwrap().0
    }

    #[test]
    fn only_what_the_failure_needs_is_left() {
        let small = shrink(large_nest(), usize::MAX, has_inner_loop);
        assert!(has_inner_loop(&Printed::new(&small).unwrap()));
        assert_eq!(statements(&small), 2, "{:#?}", small.kernel.body);
        assert_eq!(small.inputs.iter().map(|input| input.placements.len()).sum::<usize>(), 1);
    }

    #[test]
    fn trials_are_bounded_and_refused_edits_change_nothing() {
        let program = large_nest();
        let mut trials = 0;
        let refuse = |_: &Printed| {
            trials += 1;
            false
        };
        assert_eq!(shrink(program.clone(), 5, refuse), program);
        assert_eq!(trials, 5);
    }
}
