//! Questions about formulas, answered under a budget of steps.

use std::cell::{Cell, OnceCell, RefCell};

use rustc_hash::FxHashMap;

use super::isl::{Context, Failure};
use super::linear::Convex;
use super::{Case, Domain, Formula, Interval, Linear, Question, quick};

/// A quick test costs one step, and a call of isl at least this many.
const STEPS_PER_ISL_CALL: u64 = 10;
/// isl's time grows with the matrix of constraints, so a large one costs a step for this many entries.
const ENTRIES_PER_STEP: u64 = 20;
/// The operations that one call of isl may take.
const ISL_OPERATIONS: u32 = 20_000;
/// The disjunctions that one search may take apart; fewer for a proof that a run-time test can replace.
const MOST_BRANCHES: u32 = 512;
const FEW_BRANCHES: u32 = 24;
/// The pieces that may be tried for one bound of a range.
const MOST_CLIMBS: u32 = 8;
/// The attempts at a parametric question: the operations that each may take, and the steps that it costs. isl does not
/// tell how many it took, and these questions differ too much in cost for one price.
const PARAMETRIC_ATTEMPTS: [(u32, u64); 3] = [(3_000, 5), (15_000, 50), (75_000, 500)];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Yes,
    No,
    Unknown,
}

/// Why a solver has stopped answering.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trouble {
    OutOfSteps,
    IslError,
}

pub(crate) struct Solver {
    steps_left: Cell<u64>,
    trouble: Cell<Option<Trouble>>,
    context: OnceCell<Context>,
    answers: RefCell<FxHashMap<Formula, Answer>>,
}

impl Solver {
    pub fn new(steps: u64) -> Self {
        Self { steps_left: steps.into(), trouble: None.into(), context: OnceCell::new(), answers: RefCell::default() }
    }

    /// Once this is set, every answer is `Unknown`. Earlier answers stand.
    pub fn trouble(&self) -> Option<Trouble> {
        self.trouble.get()
    }

    /// Takes steps from the budget. False if they are not there.
    pub fn spend(&self, steps: u64) -> bool {
        match self.steps_left.get().checked_sub(steps) {
            Some(left) => self.steps_left.set(left),
            None => self.trouble.set(self.trouble.get().or(Some(Trouble::OutOfSteps))),
        }
        self.trouble.get().is_none()
    }

    pub fn steps_left(&self) -> u64 {
        self.steps_left.get()
    }

    /// Makes isl fail, for the tests of error handling.
    pub fn provoke_error(&self) {
        self.ask_isl(&Convex::default(), |isl, _| isl.misuse());
    }

    /// Does some integer point satisfy `formula`?
    pub fn satisfiable(&self, formula: Formula) -> Answer {
        self.satisfiable_within(formula, MOST_BRANCHES)
    }

    /// Whether a short search shows that no point satisfies `formula`.
    pub fn refutes(&self, formula: Formula) -> bool {
        self.satisfiable_within(formula, FEW_BRANCHES) == Answer::No
    }

    fn satisfiable_within(&self, formula: Formula, branches: u32) -> Answer {
        if let Some(&answer) = self.answers.borrow().get(&formula) {
            return answer;
        }
        let answer = self.first_piece(&formula, branches).map_or(Answer::No, |found| found.1);
        self.answers.borrow_mut().insert(formula, answer);
        answer
    }

    /// An interval around the values that `objective` takes where `formula` holds; `None` if it never holds. The
    /// bounds are tight unless the budget runs out.
    pub fn range(&self, formula: &Formula, objective: &Linear) -> Option<Interval> {
        let (piece, _) = self.first_piece(formula, MOST_BRANCHES)?;
        let [low, high] = [&objective.negated(), objective].map(|linear| self.maximum(formula, linear, piece.clone()));
        Some(Interval::new(-low, high))
    }

    /// Climbs from `piece` to ever better ones, since there may be far too many to visit all.
    fn maximum(&self, formula: &Formula, objective: &Linear, mut piece: Convex) -> i128 {
        for _ in 0..MOST_CLIMBS {
            let Some(best) = self.ask_isl(&piece, |isl, piece| isl.maximum(piece, objective)).flatten() else { break };
            let better = Formula::All(vec![formula.clone(), Formula::NonNegative(objective.clone().plus(-best - 1))]);
            match self.first_piece(&better, MOST_BRANCHES) {
                Some((next, _)) => piece = next,
                None => return best,
            }
        }
        Interval::INFINITY
    }

    /// The parameters for which a question without results has a solution. The answer is right wherever `given` has
    /// one, which the question's formula must imply. Here and below, `None` means that the budget did not suffice.
    pub fn domain(&self, question: Question, given: &Formula) -> Option<Domain> {
        self.ask_parametric(|isl| isl.domain(question, given))
    }

    /// Whether the parameters determine the results.
    pub fn is_function(&self, question: Question) -> Option<bool> {
        self.ask_parametric(|isl| isl.is_function(question))
    }

    /// The lexicographically greatest results, in disjoint cases. The results must be bounded above.
    pub fn greatest(&self, question: Question) -> Option<Vec<Case>> {
        self.ask_parametric(|isl| isl.greatest(question))
    }

    /// A convex piece of `formula` that has a point, or that may have one. Where the search is given up, the piece
    /// is a relaxation.
    fn first_piece(&self, formula: &Formula, mut branches: u32) -> Option<(Convex, Answer)> {
        let (mut set, mut choices) = (Convex::default(), Vec::new());
        set.add(formula, &mut choices);
        self.search(set, choices, &mut branches)
    }

    fn search(&self, set: Convex, mut choices: Vec<&[Formula]>, branches: &mut u32) -> Option<(Convex, Answer)> {
        match (self.has_point(&set), choices.pop()) {
            (Answer::No, _) => None,
            (Answer::Yes, Some(_)) if *branches == 0 => Some((set, Answer::Unknown)),
            (Answer::Yes, Some(choice)) => {
                *branches -= 1;
                choice.iter().find_map(|option| {
                    let (mut set, mut choices) = (set.clone(), choices.clone());
                    set.add(option, &mut choices);
                    self.search(set, choices, branches)
                })
            }
            (answer, _) => Some((set, answer)),
        }
    }

    fn has_point(&self, set: &Convex) -> Answer {
        if !self.spend(1) {
            return Answer::Unknown;
        }
        let mut rest = set.clone();
        match quick::decide(&mut rest).or_else(|| self.ask_isl(&rest, Context::has_point)) {
            Some(true) => Answer::Yes,
            Some(false) => Answer::No,
            None => Answer::Unknown,
        }
    }

    fn ask_parametric<T>(&self, question: impl Fn(&Context) -> Result<T, Failure>) -> Option<T> {
        let mut attempts = PARAMETRIC_ATTEMPTS.into_iter().take_while(|&(_, steps)| self.spend(steps));
        attempts.find_map(|(operations, _)| {
            let result = self.context().allowing(operations, &question);
            if let Err(Failure::Error) = result {
                self.trouble.set(Some(Trouble::IslError));
            }
            result.ok()
        })
    }

    fn context(&self) -> &Context {
        self.context.get_or_init(|| Context::new(ISL_OPERATIONS))
    }

    fn ask_isl<T>(&self, set: &Convex, question: impl FnOnce(&Context, &Convex) -> Result<T, Failure>) -> Option<T> {
        let entries = (set.zero.len() + set.non_negative.len()) * set.dimensions();
        if !self.spend(STEPS_PER_ISL_CALL.max(entries as u64 / ENTRIES_PER_STEP)) {
            return None;
        }
        let result = question(self.context(), set);
        match result {
            Err(Failure::Error) => self.trouble.set(Some(Trouble::IslError)),
            Err(Failure::TooManyOperations) => _ = self.spend(100 * STEPS_PER_ISL_CALL),
            Ok(_) => {}
        }
        result.ok()
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;
    use proptest::prelude::*;

    use super::*;

    fn linear(constants: impl Strategy<Value = i128>) -> impl Strategy<Value = Linear> {
        let coefficient = prop_oneof![3 => Just(0), 3 => -1..=1i128, 1 => -6..=6i128];
        (prop::collection::vec(coefficient, 4), constants).prop_map(|(coefficients, constant)| {
            (0..).zip(coefficients).fold(Linear::constant(constant), |sum, (unknown, c)| sum.plus_term(unknown, c))
        })
    }

    fn formula() -> impl Strategy<Value = Formula> {
        let atom = prop_oneof![
            3 => linear(-5..=5i128).prop_map(Formula::NonNegative),
            1 => linear(-5..=5i128).prop_map(Formula::Zero),
        ];
        atom.prop_recursive(2, 8, 3, |part| {
            let parts = prop::collection::vec(part, 0..4);
            prop_oneof![parts.clone().prop_map(Formula::All), parts.prop_map(Formula::Any)]
        })
    }

    fn value(linear: &Linear, point: &[i128]) -> i128 {
        linear.constant + linear.terms.iter().map(|&(unknown, c)| c * point[unknown]).sum::<i128>()
    }

    fn holds(formula: &Formula, point: &[i128]) -> bool {
        match formula {
            Formula::NonNegative(linear) => value(linear, point) >= 0,
            Formula::Zero(linear) => value(linear, point) == 0,
            Formula::All(parts) => parts.iter().all(|part| holds(part, point)),
            Formula::Any(parts) => parts.iter().any(|part| holds(part, point)),
        }
    }

    fn extreme() -> impl Strategy<Value = i128> {
        let edge = prop::sample::select(vec![0, 1 << 31, -(1 << 31), 1 << 63, -(1 << 63), 1 << 64]);
        (edge, -3..=3i128).prop_map(|(edge, near)| edge + near)
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, failure_persistence: None, ..Default::default() })]

        #[test]
        fn quick_tests_agree_with_isl(
            zero in prop::collection::vec(linear(extreme()), 0..3),
            non_negative in prop::collection::vec(linear(extreme()), 0..8),
        ) {
            let set = Convex { zero, non_negative };
            let isl = Context::new(0);
            let mut rest = set.clone();
            let quick = quick::decide(&mut rest).map_or_else(|| isl.has_point(&rest), Ok);
            prop_assert_eq!(quick, isl.has_point(&set));
        }

        #[test]
        fn answers_agree_with_enumeration(formula in formula(), objective in linear(-5..=5i128)) {
            let sides = (0..4).flat_map(|unknown| [1, -1].map(|sign| Linear::constant(2).plus_term(unknown, sign)));
            let boxed = Formula::All(sides.map(Formula::NonNegative).chain([formula]).collect());
            let points = (0..4).map(|_| -2..=2).multi_cartesian_product().filter(|point| holds(&boxed, point));
            let range = points.map(|point| Interval::point(value(&objective, &point))).reduce(Interval::hull);
            let solver = Solver::new(u64::MAX);
            prop_assert_eq!(solver.range(&boxed, &objective), range);
            prop_assert_eq!(solver.satisfiable(boxed), if range.is_some() { Answer::Yes } else { Answer::No });
        }
    }

    #[test]
    fn a_large_question_costs_more() {
        let price = |unknowns: usize| {
            let rows = (0..unknowns).flat_map(|unknown| {
                [2, -2].map(|c| Linear::constant(9).plus_term(unknown, c).plus_term((unknown + 1) % unknowns, 3))
            });
            let solver = Solver::new(10_000);
            assert_eq!(solver.satisfiable(Formula::All(rows.map(Formula::NonNegative).collect())), Answer::Yes);
            10_000 - solver.steps_left()
        };
        assert_eq!(price(3), 1 + STEPS_PER_ISL_CALL);
        assert_eq!(price(30), 1 + 60 * 30 / ENTRIES_PER_STEP);
    }

    #[test]
    fn a_spent_budget_answers_unknown() {
        let solver = Solver::new(1);
        assert_eq!(solver.satisfiable(Formula::Zero(Linear::constant(1))), Answer::No);
        assert_eq!(solver.satisfiable(Formula::Zero(Linear::constant(2))), Answer::Unknown);
        assert_eq!(solver.trouble(), Some(Trouble::OutOfSteps));
    }
}
