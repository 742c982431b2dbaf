//! Pipelines a nest in which both loops carry dependences.
//!
//! ```text
//! for (i)                                   row i, on thread i mod the team's size:
//!   for (j)                                   for each tile of j:
//!     a[i][j] += a[i-1][j+1] + a[i][j-1];       wait until row i - 1 is past the tile's end + 1;  run the tile
//! ```
//!
//! Where one thread's schedule skews a strip of rows, a "row" is such a strip. A row stays on one thread from start to
//! end, so what it carries in variables needs no care.
//!
//! Rows that are too short to repay the waits go in *bands*, one for each thread, and a tile then spans all rows of
//! its band. That is right if no conflict leads to an earlier column.

use itertools::Itertools;

use super::Planner;
use crate::model::{Item, Poly, Variable};
use crate::plan::legality::Legality;
use crate::plan::recurrence::recurrences;
use crate::plan::team::{Bands, Shape, Team, Wavefront};
use crate::plan::{Context, Dataflow, For, Form, Kind, Obstacle, Plan, Step, Work};
use crate::ssa::{Conflicts, Shapes};

/// With a longer lag, too little of two rows overlaps.
const LONGEST_LAG: i128 = 64;
/// A row must be at least this part of what is worth a team, so that its tiles repay the waits.
const ROWS_PER_TEAM: i128 = 4;
/// Shorter rows cannot be cut into enough tiles.
const FEWEST_COLUMNS: i128 = 32;
/// The fewest rows and columns for bands.
const SMALLEST_BANDED: i128 = 16;
/// The most values that a row of a band keeps from one tile to the next.
const MOST_KEPT: usize = 16;

/// `serial` must have tests under which its nest's arrays are disjoint and have their shapes.
pub(super) fn plan(context: &Context, serial: &Plan) -> Result<Plan, Obstacle> {
    let (nest, flow, root) = (&serial.nest, Dataflow::new(&serial.nest), serial.nest.root());
    let mut planner = Planner::new(context, &flow);
    let is_whole_rows = |step: &Step| {
        matches!(step, Step::For(each) if each.of == root && is_loop(each))
            && planner.inputs(std::slice::from_ref(step)).is_empty()
    };
    let is_bare = nest.body.items.iter().all(|&item| !matches!(item, Item::Node(node) if flow.is_live(node)));
    let fits = is_bare && nest.pointer_bits == 64 && !planner.sets_errno(&flow.live_in(root));
    let (Some(Step::For(rows)), true) = (serial.steps.first(), fits && serial.steps.iter().all(is_whole_rows)) else {
        return Err(Obstacle::NoGain);
    };
    let conflicts = Conflicts::new(nest, Shapes::Assumed);
    let pairs = conflicts.among(&flow.accesses_in(root), |_| true);
    let legality = Legality::new(&flow, &conflicts, &serial.steps);
    let pipelined = |(index, step)| {
        let Step::For(columns): &Step = step else { return None };
        let is_rectangular = [&columns.from, &columns.to].iter().all(|bound| nest.symbols.is_parametric(bound));
        // A parallel loop is too quick to be worth passing its results between cores.
        let is_serial = || !recurrences(&flow, columns.of).is_empty() || !legality.is_parallel(columns, &pairs);
        (is_loop(columns) && is_rectangular && is_serial()).then_some(())?;
        Some((index, columns, legality.lag(rows, columns, &pairs, LONGEST_LAG)?))
    };
    let (index, columns, lag) = rows.body.iter().enumerate().find_map(pipelined).ok_or(Obstacle::NoGain)?;

    let times = |count: Poly, work| Work::Repeat(count, Box::new(work));
    let (total, width) = (planner.estimator().repeat(rows), &columns.to - &columns.from);
    let at_least = |length: Poly, each: &For, fewest: i128| {
        times(length, Work::Fixed(Work::WORTH_A_TEAM / fewest / i128::from(each.fixed_step())))
    };
    let row_by_row = Work::Least(vec![
        total.clone(),
        times(ROWS_PER_TEAM.into(), planner.estimator().inside(rows).repeat(columns)),
        at_least(width.clone(), columns, FEWEST_COLUMNS),
    ]);
    let is_carried =
        |each: &Variable| each.carrier == columns.of && each.carried.is_some() && flow.is_live(each.update);
    let variables = nest.body.variables.iter().filter(|(_, each)| is_carried(each)).map(|(id, _)| id).collect_vec();
    let values = planner.inputs(&rows.body[index..]);
    // In a strip of rows, each of these would be several.
    let most_kept = if rows.fixed_step() == 1 { MOST_KEPT } else { 0 };
    let has_bands = lag == 0 && variables.len() + values.len() <= most_kept;
    let in_bands = has_bands.then(|| {
        let height = at_least(&rows.to - &rows.from, rows, SMALLEST_BANDED);
        Work::Least(vec![total, height, at_least(width, columns, SMALLEST_BANDED)])
    });
    let work = planner.decisive(Work::Most(in_bands.into_iter().chain([row_by_row.clone()]).collect()));
    let wavefront = Wavefront {
        rows: For { body: Vec::new(), ..rows.clone() },
        prologue: rows.body[..index].to_vec(),
        columns: columns.clone(),
        epilogue: rows.body[index + 1..].to_vec(),
        lag,
        bands: has_bands.then_some(Bands { row_by_row, variables, values }),
    };
    let team = Team {
        scopes: planner.scopes_of(serial),
        descends: planner.descends(root),
        ..Team::new(Shape::Wavefront(wavefront), work.clone())
    };
    planner.forms.insert(Form::Wavefront);
    let (launch, steps) = (planner.launch(work), [&[team.into()], &serial.steps[1..]].concat());
    let mut plan = planner.finish(serial.preamble.clone(), launch, steps)?;
    plan.rewrites.extend(&serial.rewrites);
    Ok(plan)
}

/// Whether the step is emitted as a rising loop over a range that can be cut.
fn is_loop(each: &For) -> bool {
    each.strip.is_none()
        && each.step.as_constant().is_some()
        && matches!(
            each.kind,
            Kind::Serial | Kind::Scalar | Kind::Finished | Kind::Once | Kind::Parallel | Kind::Unplanned
        )
}
