//! The tests under which the arrays of a nest are disjoint, rows behind pointers included.

use itertools::Itertools;

use crate::model::{AccessId, Check, Cond, Matrix, Nest, Poly, RowTest, Rows, Sweep};
use crate::plan::guarantee::Pledges;
use crate::plan::{Guarantee, Obstacle};

/// Comparing rows may take this many steps for each iteration of the nest. A step is far cheaper than an iteration.
const COMPARISONS_PER_ITERATION: i128 = 4;

/// The tests for `accesses`, and the condition under which they cost little beside the nest. The nest's matrices are united.
pub(super) fn rule_out(nest: &mut Nest, accesses: &[AccessId]) -> Result<(Pledges, Cond), Obstacle> {
    let matrices = nest.matrices();
    let matrix =
        |group: &[AccessId]| matrices.iter().position(|matrix| matrix.arrays.contains(&nest.accesses[group[0]].array));
    let is_written = |matrix: &&Matrix| {
        matrix.arrays.iter().flat_map(|&array| nest.accesses_to(array)).any(|id| nest.accesses[id].is_write())
    };
    let mut guarantee = Guarantee::new(nest);
    let mut tests = matrices
        .iter()
        .filter(is_written)
        .map(|matrix| RowTest { first: matrix.rows.clone(), second: None })
        .collect_vec();
    for groups in Guarantee::rivals(nest, accesses) {
        let rows = |group: &[AccessId]| match matrix(group) {
            Some(index) => Ok(matrices[index].rows.clone()),
            None => nest.span(group, Sweep::WHOLE).map(|span| Rows { table: None, span }).map_err(Obstacle::Unbounded),
        };
        match (matrix(&groups[0]), matrix(&groups[1])) {
            (None, None) => guarantee.separate(&groups, Vec::new())?,
            (a, b) if a == b => {}
            _ => {
                let test = RowTest { first: rows(&groups[0])?, second: Some(rows(&groups[1])?) };
                tests.extend((!tests.contains(&test)).then_some(test));
                guarantee.note_disjoint(&groups);
            }
        }
    }
    let count = |rows: &Rows| rows.table.as_ref().map_or(Poly::from(1), |table| table.count.clone());
    let pairs = tests.iter().map(|test| count(&test.first) * count(test.second.as_ref().unwrap_or(&test.first)));
    let cheap =
        Cond::all(pairs.unique().map(|pairs| Cond::non_negative(iterations(nest) * COMPARISONS_PER_ITERATION - pairs)));
    if !tests.is_empty() {
        matrices.iter().for_each(|matrix| guarantee.require(Check::Holds(matrix.reached.clone())));
        tests.into_iter().for_each(|test| guarantee.require_rows(test));
    }
    nest.arrays.keys().for_each(|array| guarantee.shape(array));
    guarantee.computable_bounds(true)?;
    let pledges = guarantee.into_pledges();
    for matrix in matrices.iter().filter(is_written).collect_vec() {
        nest.unite(matrix);
    }
    Ok((pledges, cheap))
}

/// The iterations of the deepest loop, as far as the trip counts are parameters.
fn iterations(nest: &Nest) -> Poly {
    let deepest = nest.body.loops_in(None).into_iter().max_by_key(|&id| nest.body.depth(Some(id)));
    let trips = nest.body.ancestors(deepest).filter_map(|id| nest.bounds[&id].trips());
    trips.filter(|trips| nest.symbols.is_parametric(trips)).fold(Poly::from(1), |product, trips| product * trips)
}
