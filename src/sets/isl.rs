//! A safe wrapper for the part of isl that the solver uses.
//!
//! isl reports an error, and an exhausted operation budget, by a null or negative result. Its functions accept null
//! arguments and pass them on, so only final results are checked.

#![allow(unsafe_code)]

mod parametric;

use std::ffi::{CString, c_char, c_int, c_long, c_uint, c_ulong, c_void};

use super::linear::{Convex, Linear};

type Object = *mut c_void;

const ON_ERROR_CONTINUE: c_int = 1;
const ERROR_NONE: c_int = 0;
const ERROR_QUOTA: c_int = 6;
const DIM_CONSTANT: c_int = 0;
const DIM_PARAMETER: c_int = 1;
const DIM_INPUT: c_int = 2;
const DIM_SET: c_int = 3;
const DIM_DIVISION: c_int = 4;

unsafe extern "C" {
    fn isl_ctx_alloc() -> Object;
    fn isl_ctx_free(context: Object);
    fn isl_ctx_set_max_operations(context: Object, operations: c_ulong);
    fn isl_ctx_reset_operations(context: Object);
    fn isl_ctx_last_error(context: Object) -> c_int;
    fn isl_ctx_reset_error(context: Object);
    fn isl_options_set_on_error(context: Object, action: c_int) -> c_int;
    fn isl_val_int_from_si(context: Object, value: c_long) -> Object;
    fn isl_val_read_from_str(context: Object, text: *const c_char) -> Object;
    fn isl_val_is_int(value: Object) -> c_int;
    fn isl_val_cmp_si(value: Object, other: c_long) -> c_int;
    fn isl_val_get_num_si(value: Object) -> c_long;
    fn isl_val_free(value: Object) -> Object;
    fn isl_mat_alloc(context: Object, rows: c_uint, columns: c_uint) -> Object;
    fn isl_mat_set_element_si(matrix: Object, row: c_int, column: c_int, value: c_int) -> Object;
    fn isl_mat_set_element_val(matrix: Object, row: c_int, column: c_int, value: Object) -> Object;
    fn isl_space_set_alloc(context: Object, parameters: c_uint, dimensions: c_uint) -> Object;
    fn isl_local_space_from_space(space: Object) -> Object;
    fn isl_aff_zero_on_domain(space: Object) -> Object;
    fn isl_aff_set_coefficient_val(function: Object, kind: c_int, position: c_int, value: Object) -> Object;
    fn isl_aff_set_constant_val(function: Object, value: Object) -> Object;
    fn isl_aff_free(function: Object) -> Object;
    fn isl_basic_set_from_constraint_matrices(
        space: Object,
        equalities: Object,
        inequalities: Object,
        first: c_int,
        second: c_int,
        third: c_int,
        fourth: c_int,
    ) -> Object;
    fn isl_basic_set_is_empty(set: Object) -> c_int;
    fn isl_basic_set_max_val(set: Object, objective: Object) -> Object;
    fn isl_basic_set_free(set: Object) -> Object;
}

/// Why isl gave no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Failure {
    TooManyOperations,
    Error,
}

/// An isl context, in which each question may take a fixed number of operations.
pub(super) struct Context(Object);

impl Context {
    pub fn new(operations: u32) -> Self {
        // SAFETY: the context is valid from here until `drop`.
        unsafe {
            let context = isl_ctx_alloc();
            assert!(!context.is_null(), "isl could not allocate a context");
            isl_options_set_on_error(context, ON_ERROR_CONTINUE);
            isl_ctx_set_max_operations(context, operations.into());
            Self(context)
        }
    }

    /// Whether `set` has an integer point.
    pub fn has_point(&self, set: &Convex) -> Result<bool, Failure> {
        self.has_point_in(set, set.dimensions())
    }

    /// Provokes a real isl error, by naming an unknown that the space lacks.
    pub fn misuse(&self) -> Result<bool, Failure> {
        self.has_point_in(&Convex { zero: vec![Linear::unknown(1)], non_negative: Vec::new() }, 0)
    }

    fn has_point_in(&self, set: &Convex, dimensions: usize) -> Result<bool, Failure> {
        // SAFETY: the set is owned here, and freed once.
        let empty = unsafe {
            isl_ctx_reset_operations(self.0);
            let set = self.basic_set(set, dimensions);
            let empty = isl_basic_set_is_empty(set);
            isl_basic_set_free(set);
            empty
        };
        if empty < 0 { Err(self.failure()) } else { Ok(empty == 0) }
    }

    /// The greatest value of `objective` on the non-empty `set`; `None` if it has none that fits 63 bits.
    pub fn maximum(&self, set: &Convex, objective: &Linear) -> Result<Option<i128>, Failure> {
        let dimensions = objective.terms.iter().map(|term| term.0 + 1).fold(set.dimensions(), usize::max);
        // SAFETY: each object is owned here, and either consumed by isl or freed once.
        unsafe {
            isl_ctx_reset_operations(self.0);
            let set = self.basic_set(set, dimensions);
            let space = isl_local_space_from_space(isl_space_set_alloc(self.0, 0, dimensions as c_uint));
            let mut function = isl_aff_set_constant_val(isl_aff_zero_on_domain(space), self.value(objective.constant));
            for &(unknown, coefficient) in &objective.terms {
                function = isl_aff_set_coefficient_val(function, DIM_INPUT, unknown as c_int, self.value(coefficient));
            }
            let value = isl_basic_set_max_val(set, function);
            isl_aff_free(function);
            isl_basic_set_free(set);
            if value.is_null() {
                return Err(self.failure());
            }
            Ok(integer(value))
        }
    }

    /// A new set, owned by the caller.
    fn basic_set(&self, set: &Convex, dimensions: usize) -> Object {
        // SAFETY: isl consumes the space and both matrices.
        unsafe {
            isl_basic_set_from_constraint_matrices(
                isl_space_set_alloc(self.0, 0, dimensions as c_uint),
                self.matrix(&set.zero, dimensions),
                self.matrix(&set.non_negative, dimensions),
                DIM_CONSTANT,
                DIM_SET,
                DIM_PARAMETER,
                DIM_DIVISION,
            )
        }
    }

    fn matrix(&self, rows: &[Linear], dimensions: usize) -> Object {
        // SAFETY: each call consumes the matrix and returns it; isl checks the positions.
        unsafe {
            let mut matrix = isl_mat_alloc(self.0, rows.len() as c_uint, dimensions as c_uint + 1);
            for (row, linear) in (0..).zip(rows) {
                for column in 0..=dimensions {
                    matrix = isl_mat_set_element_si(matrix, row, column as c_int, 0);
                }
                let entries = linear.terms.iter().map(|&(unknown, value)| (unknown as c_int + 1, value));
                for (column, value) in entries.chain([(0, linear.constant)]) {
                    matrix = match c_int::try_from(value) {
                        Ok(small) => isl_mat_set_element_si(matrix, row, column, small),
                        Err(_) => isl_mat_set_element_val(matrix, row, column, self.value(value)),
                    };
                }
            }
            matrix
        }
    }

    fn value(&self, value: i128) -> Object {
        // SAFETY: the context is valid, and the text outlives the call.
        unsafe {
            match c_long::try_from(value) {
                Ok(small) => isl_val_int_from_si(self.0, small),
                Err(_) => {
                    let text = CString::new(value.to_string()).expect("digits contain no NUL");
                    isl_val_read_from_str(self.0, text.as_ptr())
                }
            }
        }
    }

    fn failure(&self) -> Failure {
        // SAFETY: the context is valid.
        let error = unsafe {
            let error = isl_ctx_last_error(self.0);
            isl_ctx_reset_error(self.0);
            error
        };
        // Without an error, a number or a set was too large to take.
        if [ERROR_NONE, ERROR_QUOTA].contains(&error) { Failure::TooManyOperations } else { Failure::Error }
    }
}

/// Takes a number from isl. `None` unless it is an integer that fits 63 bits.
fn integer(value: Object) -> Option<i128> {
    // SAFETY: the value is owned here, and freed once.
    unsafe {
        let fits = isl_val_is_int(value) > 0
            && isl_val_cmp_si(value, c_long::MAX) < 0
            && isl_val_cmp_si(value, -c_long::MAX) > 0;
        let integer = fits.then(|| isl_val_get_num_si(value).into());
        isl_val_free(value);
        integer
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: no object outlives the method that made it.
        unsafe { isl_ctx_free(self.0) }
    }
}
