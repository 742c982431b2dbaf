//! Projection, simplification and the lexicographic maximum, on unions of convex sets.
//!
//! Every `unsafe` block here relies on the same two facts: an [`Owned`] holds one reference to an object of the kind
//! that its constructor was given the `free` function for, or null; and each isl function gets `keep` or `take` as its
//! header declares.

use std::ffi::{c_int, c_uint, c_ulong, c_void};

use super::{Context, DIM_DIVISION, DIM_INPUT, DIM_SET, Failure, Object, integer};
use super::{isl_aff_free, isl_basic_set_free, isl_ctx_reset_operations, isl_ctx_set_max_operations};
use crate::sets::linear::Convex;
use crate::sets::{Case, Constraint, Domain, Formula, Linear, Quasi, Question};

/// A set of more convex parts is given up. isl's count of operations understates what such sets cost.
const MOST_PARTS: c_int = 16;

unsafe extern "C" {
    fn isl_ctx_get_max_operations(context: Object) -> c_ulong;
    fn isl_set_from_basic_set(set: Object) -> Object;
    fn isl_set_copy(set: Object) -> Object;
    fn isl_set_free(set: Object) -> Object;
    fn isl_set_union(a: Object, b: Object) -> Object;
    fn isl_set_intersect(a: Object, b: Object) -> Object;
    fn isl_set_subtract(a: Object, b: Object) -> Object;
    fn isl_set_gist(set: Object, context: Object) -> Object;
    fn isl_set_coalesce(set: Object) -> Object;
    fn isl_set_compute_divs(set: Object) -> Object;
    fn isl_set_project_out(set: Object, kind: c_int, first: c_uint, count: c_uint) -> Object;
    fn isl_set_n_basic_set(set: Object) -> c_int;
    fn isl_set_is_empty(set: Object) -> c_int;
    fn isl_set_is_subset(a: Object, b: Object) -> c_int;
    fn isl_set_foreach_basic_set(
        set: Object,
        visit: extern "C" fn(Object, *mut c_void) -> c_int,
        list: Object,
    ) -> c_int;
    fn isl_basic_set_foreach_constraint(
        set: Object,
        visit: extern "C" fn(Object, *mut c_void) -> c_int,
        list: Object,
    ) -> c_int;
    fn isl_constraint_is_equality(constraint: Object) -> c_int;
    fn isl_constraint_is_div_constraint(constraint: Object) -> c_int;
    fn isl_constraint_get_aff(constraint: Object) -> Object;
    fn isl_constraint_copy(constraint: Object) -> Object;
    fn isl_basic_set_from_constraint(constraint: Object) -> Object;
    fn isl_constraint_free(constraint: Object) -> Object;
    fn isl_map_from_range(set: Object) -> Object;
    fn isl_map_move_dims(map: Object, to: c_int, at: c_uint, from: c_int, first: c_uint, count: c_uint) -> Object;
    fn isl_map_is_single_valued(map: Object) -> c_int;
    fn isl_map_lexmax_pw_multi_aff(map: Object) -> Object;
    fn isl_map_free(map: Object) -> Object;
    fn isl_pw_multi_aff_foreach_piece(
        function: Object,
        visit: extern "C" fn(Object, Object, *mut c_void) -> c_int,
        list: Object,
    ) -> c_int;
    fn isl_pw_multi_aff_free(function: Object) -> Object;
    fn isl_multi_aff_get_at(function: Object, position: c_int) -> Object;
    fn isl_multi_aff_free(function: Object) -> Object;
    fn isl_aff_dim(function: Object, kind: c_int) -> c_int;
    fn isl_aff_get_denominator_val(function: Object) -> Object;
    fn isl_aff_get_constant_val(function: Object) -> Object;
    fn isl_aff_get_coefficient_val(function: Object, kind: c_int, position: c_int) -> Object;
    fn isl_aff_get_div(function: Object, position: c_int) -> Object;
    fn isl_aff_scale_val(function: Object, factor: Object) -> Object;
}

type Free = unsafe extern "C" fn(Object) -> Object;
type ForEach = unsafe extern "C" fn(Object, extern "C" fn(Object, *mut c_void) -> c_int, Object) -> c_int;

struct Owned(Object, Free);

impl Owned {
    fn keep(&self) -> Object {
        self.0
    }

    fn take(self) -> Object {
        std::mem::ManuallyDrop::new(self).0
    }

    /// The parts that `for_each` visits, each to be freed by `free`.
    fn parts(&self, for_each: ForEach, free: Free) -> Option<Vec<Self>> {
        extern "C" fn push(part: Object, list: *mut c_void) -> c_int {
            unsafe { &mut *list.cast::<Vec<Object>>() }.push(part);
            0
        }
        let mut list: Vec<Object> = Vec::new();
        let status = unsafe { for_each(self.keep(), push, (&raw mut list).cast()) };
        let parts = list.into_iter().map(|part| Self(part, free)).collect();
        (status == 0).then_some(parts)
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        unsafe { self.1(self.0) };
    }
}

fn set(set: Object) -> Owned {
    Owned(set, isl_set_free)
}

fn copy(original: &Owned) -> Owned {
    set(unsafe { isl_set_copy(original.keep()) })
}

/// The constraints of each convex part of a set, but for those that only define a quotient.
fn conjunctions(whole: Owned) -> Option<Vec<Vec<Owned>>> {
    let explicit = set(unsafe { isl_set_compute_divs(whole.take()) });
    let constraints = |convex: &Owned| {
        let mut constraints = convex.parts(isl_basic_set_foreach_constraint, isl_constraint_free)?;
        constraints.retain(|constraint| unsafe { isl_constraint_is_div_constraint(constraint.keep()) } <= 0);
        Some(constraints)
    };
    explicit.parts(isl_set_foreach_basic_set, isl_basic_set_free)?.iter().map(constraints).collect()
}

fn satisfying(within: &Owned, constraints: &[Owned]) -> Owned {
    let add = |part: Owned, constraint: &Owned| unsafe {
        let half = isl_set_from_basic_set(isl_basic_set_from_constraint(isl_constraint_copy(constraint.keep())));
        set(isl_set_intersect(part.take(), half))
    };
    constraints.iter().fold(copy(within), add)
}

fn is_subset(part: &Owned, whole: &Owned) -> Option<bool> {
    truth(unsafe { isl_set_is_subset(part.keep(), whole.keep()) })
}

/// Drops the constraints, and then the parts, that make no difference to `holds` within `given`. isl's own
/// simplification sees only the convex hull of `given`, and only one part at a time.
fn prune(parts: &mut Vec<Vec<Owned>>, holds: &Owned, given: &Owned) -> Option<()> {
    for constraints in parts.iter_mut() {
        for index in (0..constraints.len()).rev() {
            let constraint = constraints.remove(index);
            if !is_subset(&satisfying(given, constraints), holds)? {
                constraints.insert(index, constraint);
            }
        }
    }
    for index in (0..parts.len()).rev() {
        let part = parts.remove(index);
        let others = parts.iter().map(|other| satisfying(given, other)).reduce(|a, b| combine(isl_set_union, a, b));
        if !others.map_or(Some(false), |others| is_subset(holds, &others))? {
            parts.insert(index, part);
        }
    }
    Some(())
}

fn combine(operation: unsafe extern "C" fn(Object, Object) -> Object, a: Owned, b: Owned) -> Owned {
    coalesce(set(unsafe { operation(a.take(), b.take()) }))
}

fn coalesce(parts: Owned) -> Owned {
    match unsafe { isl_set_n_basic_set(parts.keep()) } {
        ..=MOST_PARTS => set(unsafe { isl_set_coalesce(parts.take()) }),
        _ => set(std::ptr::null_mut()),
    }
}

fn truth(answer: c_int) -> Option<bool> {
    (answer >= 0).then_some(answer > 0)
}

impl Context {
    /// Asks one of the questions below, which may take this many operations.
    pub fn allowing<T>(&self, operations: u32, ask: impl FnOnce(&Self) -> T) -> T {
        let usual = unsafe { isl_ctx_get_max_operations(self.0) };
        unsafe {
            isl_ctx_reset_operations(self.0);
            isl_ctx_set_max_operations(self.0, operations.into());
        }
        let answer = ask(self);
        unsafe { isl_ctx_set_max_operations(self.0, usual) };
        answer
    }

    /// The parameters for which the question's formula holds, in as few constraints as `given` allows.
    pub fn domain(&self, question: Question, given: &Formula) -> Result<Domain, Failure> {
        self.parametric(question, |asked| {
            let (holds, given) = (asked.projection(question.formula), asked.projection(given));
            if truth(unsafe { isl_set_is_empty(holds.keep()) })? {
                return Some(Vec::new());
            }
            if is_subset(&given, &holds)? {
                return Some(vec![Vec::new()]);
            }
            let mut parts = conjunctions(combine(isl_set_gist, copy(&holds), copy(&given)))?;
            prune(&mut parts, &holds, &given)?;
            asked.domain(&parts)
        })
    }

    /// Whether the parameters determine the results.
    pub fn is_function(&self, question: Question) -> Result<bool, Failure> {
        self.parametric(question, |asked| truth(unsafe { isl_map_is_single_valued(asked.relation().keep()) }))
    }

    /// The lexicographically greatest results, which must be bounded.
    pub fn greatest(&self, question: Question) -> Result<Vec<Case>, Failure> {
        extern "C" fn push(domain: Object, values: Object, list: *mut c_void) -> c_int {
            unsafe { &mut *list.cast::<Vec<_>>() }.push((set(domain), Owned(values, isl_multi_aff_free)));
            0
        }
        self.parametric(question, |asked| {
            let greatest =
                Owned(unsafe { isl_map_lexmax_pw_multi_aff(asked.relation().take()) }, isl_pw_multi_aff_free);
            let mut cases: Vec<(Owned, Owned)> = Vec::new();
            let status = unsafe { isl_pw_multi_aff_foreach_piece(greatest.keep(), push, (&raw mut cases).cast()) };
            let case = |(domain, values): (Owned, Owned)| {
                let value = |index| asked.quasi(unsafe { isl_multi_aff_get_at(values.keep(), index as c_int) });
                Some((
                    asked.domain(&conjunctions(domain)?)?,
                    (0..question.results.len()).map(value).collect::<Option<_>>()?,
                ))
            };
            (status == 0).then(|| cases.into_iter().map(case).collect())?
        })
    }

    fn parametric<T>(&self, question: Question, answer: impl FnOnce(&Asked) -> Option<T>) -> Result<T, Failure> {
        let named = || question.parameters.iter().chain(question.results).copied();
        let others = (0..question.unknowns).filter(|unknown| !named().any(|other| other == *unknown));
        let mut columns = vec![0; question.unknowns];
        named().chain(others).enumerate().for_each(|(column, unknown)| columns[unknown] = column);
        answer(&Asked { context: self, question, columns }).ok_or_else(|| self.failure())
    }
}

/// A question in isl's terms: the parameters are the first dimensions, and the results the next.
struct Asked<'a> {
    context: &'a Context,
    question: Question<'a>,
    columns: Vec<usize>,
}

impl Asked<'_> {
    fn convex(&self, mut convex: Convex) -> Owned {
        for term in convex.zero.iter_mut().chain(&mut convex.non_negative).flat_map(|linear| &mut linear.terms) {
            term.0 = self.columns[term.0];
        }
        set(unsafe { isl_set_from_basic_set(self.context.basic_set(&convex, self.columns.len())) })
    }

    /// The part of `within` where `formula` holds.
    fn restrict(&self, within: Owned, formula: &Formula) -> Owned {
        let (mut convex, mut choices) = (Convex::default(), Vec::new());
        convex.add(formula, &mut choices);
        choices.into_iter().fold(combine(isl_set_intersect, within, self.convex(convex)), |within, options| {
            let opposite = |option: &Formula| match option {
                Formula::NonNegative(linear) => Some(linear.negated().plus(-1)),
                _ => None,
            };
            // A difference has disjoint parts, which keeps a long conjunction of choices from multiplying out.
            if let Some(non_negative) = options.iter().map(opposite).collect() {
                return combine(isl_set_subtract, within, self.convex(Convex { zero: Vec::new(), non_negative }));
            }
            let parts = options.iter().map(|option| self.restrict(copy(&within), option));
            parts.reduce(|a, b| combine(isl_set_union, a, b)).expect("an empty choice is a difference")
        })
    }

    /// The solutions, in the parameters and results alone.
    fn projection(&self, formula: &Formula) -> Owned {
        let all = self.restrict(self.convex(Convex::default()), formula);
        let kept = self.question.parameters.len() + self.question.results.len();
        let others = self.columns.len() - kept;
        let projection = unsafe { isl_set_project_out(all.take(), DIM_SET, kept as c_uint, others as c_uint) };
        coalesce(set(unsafe { isl_set_compute_divs(projection) }))
    }

    fn relation(&self) -> Owned {
        let (pairs, count) = (self.projection(self.question.formula), self.question.parameters.len() as c_uint);
        Owned(
            unsafe { isl_map_move_dims(isl_map_from_range(pairs.take()), DIM_INPUT, 0, DIM_SET, 0, count) },
            isl_map_free,
        )
    }

    fn domain(&self, parts: &[Vec<Owned>]) -> Option<Domain> {
        parts.iter().map(|part| part.iter().map(|each| self.constraint(each)).collect()).collect()
    }

    fn constraint(&self, constraint: &Owned) -> Option<Constraint> {
        let value = self.quasi(unsafe { isl_constraint_get_aff(constraint.keep()) })?;
        let is_equality = truth(unsafe { isl_constraint_is_equality(constraint.keep()) })?;
        Some(if is_equality { Constraint::Zero(value) } else { Constraint::NonNegative(value) })
    }

    /// Takes an affine function of the parameters.
    fn quasi(&self, function: Object) -> Option<Quasi> {
        let divisor = integer(unsafe { isl_aff_get_denominator_val(function) });
        let whole =
            Owned(unsafe { isl_aff_scale_val(function, self.context.value(divisor.unwrap_or(1))) }, isl_aff_free);
        let coefficient = |kind, index| integer(unsafe { isl_aff_get_coefficient_val(whole.keep(), kind, index) });
        let mut linear = Linear::constant(integer(unsafe { isl_aff_get_constant_val(whole.keep()) })?);
        for (index, &parameter) in (0..).zip(self.question.parameters) {
            linear = linear.plus_term(parameter, coefficient(DIM_INPUT, index)?);
        }
        let mut inner = Vec::new();
        for index in 0..unsafe { isl_aff_dim(whole.keep(), DIM_DIVISION) } {
            let factor = coefficient(DIM_DIVISION, index)?;
            if factor != 0 {
                inner.push((factor, self.quasi(unsafe { isl_aff_get_div(whole.keep(), index) })?));
            }
        }
        Some(Quasi { linear, inner, divisor: divisor? })
    }
}
