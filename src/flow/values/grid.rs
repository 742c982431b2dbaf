//! Divides an array into *cells* of equal size, so that every access is a run of whole cells within one row.
//!
//! In an array of one element type, the cells are the elements.

use crate::model::{AccessId, ArrayId, Cond, Nest, Poly, Relation, Symbol};
use crate::ssa::Conflicts;

pub(crate) struct Grid {
    /// The size of a cell.
    pub bytes: i128,
    /// The subscripts of any cell.
    pub coordinates: Vec<Symbol>,
}

/// Consecutive cells.
#[derive(Clone)]
pub(super) struct Run {
    /// The subscripts of the first.
    pub start: Vec<Poly>,
    pub length: Poly,
}

impl Grid {
    pub(super) fn new(conflicts: &Conflicts, array: ArrayId) -> Self {
        let nest: &Nest = conflicts.nest;
        let (mut bytes, mut rank) = (0, 1);
        for access in nest.accesses_to(array).map(|id| &nest.accesses[id]) {
            let subscripts = conflicts.subscripts(access);
            rank = subscripts.len();
            let terms = subscripts[rank - 1].terms().iter().chain(access.bytes.terms());
            bytes = terms.fold(bytes, |bytes, term| crate::sets::gcd(bytes, term.1));
        }
        let coordinates = (0..rank).map(|dimension| nest.symbols.coordinate(dimension)).collect();
        Self { bytes: bytes.max(1), coordinates }
    }

    pub(super) fn run(&self, conflicts: &Conflicts, access: AccessId) -> Run {
        let access = &conflicts.nest.accesses[access];
        let cells = |bytes: &Poly| bytes.divided_by(self.bytes).expect("the size of a cell divides all offsets");
        let (last, rows) = conflicts.subscripts(access).split_last().expect("an access has a subscript");
        Run { start: rows.iter().cloned().chain([cells(last)]).collect(), length: cells(&access.bytes) }
    }

    /// The cell at the coordinates.
    pub(super) fn any_cell(&self) -> Run {
        Run { start: self.coordinates.iter().map(|&coordinate| coordinate.into()).collect(), length: 1.into() }
    }

    /// That the cell at the coordinates is one of `run`.
    pub(super) fn within(&self, run: &Run) -> Cond {
        let mut gaps: Vec<Poly> = self.any_cell().start.iter().zip(&run.start).map(|(at, start)| at - start).collect();
        let last = gaps.pop().expect("a run has a subscript");
        let in_row = [Cond::compare(&last, Relation::Less, &run.length), Cond::non_negative(last)];
        Cond::all(gaps.iter().map(|gap| Cond::compare(gap, Relation::Equal, &Poly::ZERO)).chain(in_row))
    }
}

impl Run {
    pub fn is_one_cell(&self) -> bool {
        self.length.as_constant() == Some(1)
    }
}
