//! Chooses the inputs of a kernel: from empty loops to long ones, each with disjoint and with overlapping arrays.

use super::Dice;
use crate::footprint::{Invalid, footprint};
use crate::input::{Distance, Input, Overlap, Placement, Table};
use crate::tree::{ArrayId, Kernel};

/// The range of the sizes in each input. The longest loops run through strips and tiles, and leave remainders.
const SIZE_RANGES: [(i64, i64); 7] = [(0, 2), (1, 7), (5, 22), (17, 45), (30, 75), (104, 145), (2020, 4500)];
const USUAL_BUDGET: i64 = 50_000;
/// Lets three loops all have over a hundred iterations, which is too slow for every program.
const RARE_BUDGET: i64 = 2_000_000;
const ATTEMPTS: usize = 10;

/// `None` if too few inputs suit the kernel, or if its loops hardly run.
pub fn choose(dice: &mut Dice, kernel: &Kernel) -> Option<Vec<Input>> {
    let budget = if dice.percent(2) { RARE_BUDGET } else { USUAL_BUDGET };
    let (inputs, iterations): (Vec<_>, Vec<_>) =
        SIZE_RANGES.iter().filter_map(|range| fitting(dice, kernel, *range, budget)).unzip();
    (inputs.len() >= 3 && iterations.iter().any(|count| *count >= 16)).then_some(inputs)
}

/// An input that the dry run accepts, with its number of iterations. Sizes shrink until there is one.
fn fitting(dice: &mut Dice, kernel: &Kernel, (least, most): (i64, i64), budget: i64) -> Option<(Input, i64)> {
    let mut sizes = [(); 3].map(|()| dice.between(least, most));
    if dice.percent(25) {
        sizes = [sizes[0]; 3];
    }
    let mut order = dice.pick(&[[2, 1, 0], [2, 1, 0], [2, 0, 1], [1, 0, 2], [0, 1, 2]]).into_iter().cycle();
    for _ in 0..ATTEMPTS {
        let input = with_sizes(dice, kernel, sizes, budget);
        match footprint(kernel, &input) {
            Ok(found) => return Some((input, found.iterations)),
            Err(Invalid::Overflow | Invalid::Divisor | Invalid::Restrict) => sizes = sizes.map(|size| size + 1),
            Err(Invalid::OutOfBounds) if dice.percent(50) => {}
            Err(_) => {
                let size = &mut sizes[order.next()?];
                *size = dice.between(5, 24).min(*size);
            }
        }
    }
    None
}

fn with_sizes(dice: &mut Dice, kernel: &Kernel, [n, m, k]: [i64; 3], budget: i64) -> Input {
    let longest = n.max(m).max(k);
    let pitch = dice.pick(&[longest, longest, longest + 1, longest + 7, 2 * longest + 3, m, (m - 1).max(0), n / 2]);
    let stride = dice.pick(&[1, 1, 1, 2, 3, 0, -1, -2]);
    let shift = dice.pick(&[0, 1, 2, 3, 4, 7, 8, 16, 33, 70, -1, -2, -5, -17]);
    let width = dice.between(1, 12);
    let starts = Table { noise: width, ..Table::ramp(width) };
    let starts = if dice.percent(25) { Table { period: dice.between(2, n + 2), ..starts } } else { starts };
    let lengths = dice.pick(&[Table::noise(m.min(150) + 1), Table::noise(8 * longest), Table::noise(400 * longest)]);
    let targets = dice.pick(&[
        Table::ramp(1),
        Table::noise(longest),
        Table::noise(longest),
        Table::noise(7),
        Table { repeat: 3, ..Table::ramp(1) },
        Table { period: 19, ..Table::ramp(1) },
    ]);
    Input {
        params: [n, m, k, pitch, stride, dice.between(1, 4), shift],
        tables: [targets, starts, lengths],
        rows: kernel.arrays.iter().map(|_| rows(dice, longest)).collect(),
        budget,
        placements: [false, true].map(|overlapping| placement(dice, kernel, overlapping, pitch)).into(),
    }
}

/// Rows that are mostly disjoint, and sometimes shared or overlapping.
fn rows(dice: &mut Dice, length: i64) -> Table {
    match dice.below(16) {
        0 => Table { repeat: 2, ..Table::ramp(length) },
        1 => Table { period: dice.between(1, 9), ..Table::ramp(length) },
        2 => Table::ramp(dice.pick(&[1, length / 2, length - 1])),
        3..6 => Table::ramp(-length - 2),
        _ => Table::ramp(length + dice.between(0, 5)),
    }
}

fn placement(dice: &mut Dice, kernel: &Kernel, overlapping: bool, pitch: i64) -> Placement {
    let count = kernel.arrays.len();
    let wishes = if overlapping && count > 1 { dice.pick(&[1, 1, 2, count]) } else { 0 };
    let overlaps = (0..wishes).map(|_| {
        let array = 1 + dice.below(count - 1);
        Overlap { array: ArrayId(array), earlier: ArrayId(dice.below(array)), distance: distance(dice, pitch) }
    });
    Placement {
        overlaps: overlaps.collect(),
        guard_sides: dice.0.u32(..) | dice.0.u32(..),
        twin_is_header: overlapping && dice.percent(70),
    }
}

fn distance(dice: &mut Dice, pitch: i64) -> Distance {
    let sign = dice.pick(&[-1, 1]);
    match dice.below(12) {
        0..3 => Distance::Elements(0),
        3..5 => Distance::Elements(sign * dice.between(1, 4)),
        5..7 => Distance::Bytes(sign * dice.between(1, 17)),
        7 => Distance::Elements(sign * dice.pick(&[8, 15, 16, 31, 32, 33, 64, 127, 256, 1000])),
        8 => Distance::Elements(sign * pitch + dice.between(-1, 1)),
        9 | 10 => Distance::After(dice.between(0, 2)),
        _ => Distance::Before(dice.between(0, 2)),
    }
}
