//! Folds a temporary between fused loops onto the start of its own storage, where it stays in the cache.
//!
//! ```text
//! t[i][j] = ...;  ... = t[i - 2][j] + t[i][j];      t[i % 4][j] = ...;  ... = t[(i - 2) % 4][j] + t[i % 4][j];
//! ```
//!
//! No value changes, for three reasons. Nothing outside the fused loops reads the array. Each read inside them gets
//! a value that they have written. And rows that share storage are never in use together: every access is to the row
//! at a fixed distance from the front, so a row is done with once the front has moved by the spread of those distances.
//!
//! An offset only shrinks, and never below 0, so it stays inside the object.

use itertools::Itertools;

use super::build::Front;
use super::stages::Stages;
use crate::flow::Exposure;
use crate::model::{AccessId, ArrayId, Cond, Nest, Op, Poly, Site, Sweep};
use crate::plan::Context;
use crate::ssa::Conflicts;

/// With more rows than this, little is saved.
const MOST_ROWS: i128 = 32;

pub(super) struct Fold {
    pub array: ArrayId,
    /// The new offset of each access.
    pub offsets: Vec<(AccessId, Poly)>,
    /// What must be tested first.
    pub condition: Cond,
}

pub(super) fn find(context: &Context, conflicts: &Conflicts, stages: &Stages, front: &Front) -> Vec<Fold> {
    let (nest, exposure) = (conflicts.nest, Exposure::new(conflicts, None));
    let is_fed =
        |fold: &Fold| fold.offsets.iter().all(|&(id, _)| nest.accesses[id].is_write() || !exposure.is_exposed(id));
    let temporaries = nest.arrays.keys().filter(|&array| is_temporary(context, nest, array));
    temporaries.filter_map(|array| fold(nest, stages, front, array)).filter(is_fed).collect()
}

/// Whether the array is a whole object, which is read only by the nest and which the nest knows by no other name.
fn is_temporary(context: &Context, nest: &Nest, array: ArrayId) -> bool {
    let instructions = nest.body[nest.arrays[array].base].origin.and_then(|base| context.target.all_accesses(base));
    instructions.is_some_and(|instructions| {
        instructions.into_iter().all(|instruction| {
            let mut own = nest.accesses.values().filter(|access| access.instruction == Some(instruction)).peekable();
            match own.peek() {
                Some(_) => own.all(|access| access.array == array),
                None => matches!(context.function.values[instruction].op, Op::Store { .. } | Op::Fill | Op::Copy),
            }
        })
    })
}

fn fold(nest: &Nest, stages: &Stages, front: &Front, array: ArrayId) -> Option<Fold> {
    let accesses = nest.accesses_to(array).collect_vec();
    let (stride, rows) = rows(nest, front, array, &accesses)?;
    let distances = accesses.iter().zip(&rows).map(|(&id, row)| {
        let stage = &stages.all[stages.of(nest, id)?];
        // An access to a fixed place may promise more alignment than the rows have, so it must not move.
        let may_move = stage.sweep().is_some() || row.is_zero();
        (row - stage.position(nest) - stage.lag).as_constant().filter(|_| may_move)
    });
    let (nearest, farthest) = distances.collect::<Option<Vec<_>>>()?.into_iter().minmax().into_option()?;
    let (spread, size) = (farthest - nearest, i128::from(front.size));
    // An innermost sweep must stay contiguous, so all of a strip moves alike, and no element may outlive its strip.
    if spread >= (if size == 1 { MOST_ROWS } else { 1 }) || size > 1 && nearest < -size {
        return None;
    }
    let kept = Poly::from(i128::from(u64::try_from(spread + 1).ok()?.next_power_of_two()));
    let dropped = |row: &Poly| match size {
        1 => row - nest.remainder(row.clone(), kept.clone(), Site::default()),
        _ => nest.max(Poly::from(front.counter) - size, Poly::ZERO, Site::default()),
    };
    let (mut offsets, mut signs) = (Vec::new(), vec![stride.clone()]);
    for (&id, row) in accesses.iter().zip(&rows) {
        let offset = &nest.accesses[id].offset;
        offsets.push((id, offset - &stride * dropped(row)));
        signs.extend([row.clone(), offset - &stride * row]);
    }
    let open = signs.into_iter().map(Cond::non_negative).filter(|cond| !nest.is_evident(cond));
    let condition = nest.for_all(&Cond::all(open), Sweep::WHOLE);
    (!condition.is_false()).then_some(Fold { array, offsets, condition })
}

/// The bytes from one row to the next, and the row of each access. For innermost sweeps, a row is one element.
fn rows(nest: &Nest, front: &Front, array: ArrayId, accesses: &[AccessId]) -> Option<(Poly, Vec<Poly>)> {
    let accesses = accesses.iter().map(|&id| &nest.accesses[id]);
    if front.size == 1 {
        let stride = nest.arrays[array].shape.as_ref()?.strides[0].clone();
        return Some((stride, accesses.map(|access| access.subscripts[0].clone()).collect()));
    }
    let bytes = accesses.clone().map(|access| access.bytes.as_constant()).all_equal_value().ok()??;
    let rows = accesses.map(|access| access.offset.divided_by(bytes).filter(|_| access.comparable));
    (bytes > 0).then(|| Some((bytes.into(), rows.collect::<Option<_>>()?)))?
}
