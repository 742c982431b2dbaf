//! The model of a loop nest: a tree of loops, guards and byte-range accesses over symbolic polynomials.
//!
//! ```text
//! Function  --predicate-->  Body  --promote, algebra, preamble, shape-->  Nest
//! ```
//!
//! What cannot be proved is assumed, and recorded as a condition on the nest's parameters. What cannot be assumed
//! either becomes a symbol, so that precision is lost for one access or guard, not for the nest.

mod access;
mod algebra;
mod body;
mod calls;
mod check;
mod cond;
mod disjoint;
mod edit;
mod extent;
mod function;
mod guards;
mod induction;
mod members;
mod nest;
mod op;
mod pieces;
mod piecewise;
mod poly;
mod preamble;
mod predicate;
mod problem;
mod promote;
mod prove;
mod region;
mod rereads;
mod rows;
mod runs;
mod sample;
mod shape;
mod strides;
mod summary;
mod symbols;

pub(crate) use access::{Access, AccessId, Array, ArrayId, Mode};
pub(crate) use body::{
    Beside, Body, Carried, Continuation, Item, Loop, LoopId, Node, NodeId, Site, Variable, VariableId,
};
pub(crate) use calls::Call;
pub(crate) use check::{Check, Separation, Span};
pub(crate) use cond::Cond;
pub(crate) use extent::{End, Sweep};
pub(crate) use function::{
    Block, BlockId, Directive, Function, Memory, NaturalLoop, NaturalLoopId, Object, Reference, Terminator, Value,
    ValueId,
};
pub(crate) use nest::{Bounds, ClosedForm, Nest, Purpose, Source};
pub(crate) use op::{FloatOp, IntOp, Op, Promises, Relation, Sign, Type, Unsupported};
pub(crate) use poly::{Monomial, Poly};
pub(crate) use preamble::Preamble;
pub(crate) use predicate::Link;
pub(crate) use problem::{Instance, Piece, Problem};
pub(crate) use rows::{Matrix, RowTest, Rows, Table};
pub(crate) use runs::Run;
pub(crate) use shape::Shape;
pub(crate) use summary::{Base, Callee, Effect, LooseRegion, Reach, Regions, Summary};
pub(crate) use symbols::{Symbol, SymbolKind, Symbols};
