//! Integer sets: is there an integer point that meets some linear constraints, and what values can an expression
//! take there?
//!
//! Quick tests answer what they can, and isl answers the rest exactly. Every question costs steps from one budget,
//! so the time spent on a nest is bounded, and the answers never depend on the clock.

mod interval;
mod isl;
mod linear;
mod parametric;
mod quick;
mod solver;

pub(crate) use interval::Interval;
pub(crate) use linear::{Formula, Linear, Unknown};
pub(crate) use parametric::{Case, Constraint, Domain, Quasi, Question};
pub(crate) use quick::gcd;
pub(crate) use solver::{Answer, Solver, Trouble};
