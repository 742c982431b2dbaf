//! Gives each thread a slice of a whole nest: some of the iterations of one loop, in all those of the loops around it.
//!
//! ```text
//! for (i = 1; i < n; i++)                  on each thread, for its own lo and hi:
//!   for (j = 0; j < m; j++)                  for (i = 1; i < n; i++)
//!     a[i][j] += a[i - 1][j];                  for (j = lo; j < hi; j++) a[i][j] += a[i - 1][j];
//! ```
//!
//! That is right if no two accesses conflict in different iterations of the sliced loop. The slice is a nest with two
//! more parameters, and gets the best schedule for one thread, so its strips and tiles start afresh in each slice. The
//! tests are run once, for the slice that is the whole range: what they show holds for any part of it.

use itertools::Itertools;

use super::{Planner, with_disjoint_arrays};
use crate::model::{Check, Cond, Effect, LoopId, Nest, Op, Poly, Preamble, Symbol};
use crate::plan::team::{Shape, Spread, Team};
use crate::plan::{Context, Dataflow, For, Form, Obstacle, Plan, Step, Work, restructure};
use crate::sets::Interval;
use crate::ssa::{Conflicts, Level, Pair, Shapes};

/// Slices that cut across rows are at least this wide for two threads, and start at multiples of `COLUMNS`.
const NARROWEST: i128 = 128;
const COLUMNS: u32 = 16;
/// A longer strip does not decide where slices start.
const LONGEST_STRIP: u32 = 64;

/// The plan that slices the outermost loop, if its slices are restructured.
pub(super) fn outermost(context: &Context, nest: &Nest) -> Result<Plan, Obstacle> {
    plan(context, nest, nest.root())
}

/// The plan that slices a loop inside.
pub(super) fn inner(context: &Context, nest: &Nest) -> Result<Plan, Obstacle> {
    let only_child = |&id: &LoopId| nest.body.children(Some(id)).exactly_one().ok();
    let mut candidates = std::iter::successors(Some(nest.root()), only_child).skip(1);
    candidates.find_map(|id| plan(context, nest, id).ok()).ok_or(Obstacle::NoGain)
}

fn plan(context: &Context, original: &Nest, id: LoopId) -> Result<Plan, Obstacle> {
    let whole = Planner::new(context, &Dataflow::new(original)).bare_loop(id);

    if !original.is_counted(id) || !original.is_rectangular(id) || !is_independent(original, id) {
        return Err(Obstacle::NoGain);
    }
    let (nest, range) = sliced(original, &whole);
    let is_plain = nest.body.calls.is_empty() && nest.body.loops.keys().all(|id| nest.is_counted(id));
    let serial = match is_plain.then(|| restructure::plan(context, &nest).ok()).flatten() {
        Some(serial) => serial,
        None if id == nest.root() => return Err(Obstacle::NoGain),
        None => with_disjoint_arrays(context, nest)?,
    };
    // Rows behind pointers have become comparable only now.
    if !is_independent(&serial.nest, id) {
        return Err(Obstacle::NoGain);
    }
    let (nest, flow) = (&serial.nest, Dataflow::new(&serial.nest));
    let mut planner = Planner::new(context, &flow);
    let (even, trips) = (planner.is_even(id), &whole.to - &whole.from);
    let strip = longest_strip(&serial.steps, id);
    let cuts_rows = strip > LONGEST_STRIP || id != nest.root() && nest.body.is_innermost(id);
    let mut limits = vec![planner.estimator().steps(&serial.steps)];
    limits
        .extend(cuts_rows.then(|| Work::Repeat(trips.clone(), Box::new(Work::Fixed(Work::WORTH_A_TEAM / NARROWEST)))));
    let work = planner.decisive(Work::Least(limits));
    let step = match (cuts_rows && !context.options.ignore_cost, even) {
        (false, _) => strip.min(LONGEST_STRIP),
        (true, true) => COLUMNS,
        (true, false) => LONGEST_STRIP,
    };

    planner.forms.extend([Form::Spread, Form::Slices].into_iter().chain((!even).then_some(Form::Balanced)));
    let mut launch = planner.launch(work.clone());
    launch.early &= planner.is_at_hand(&whole.from) && planner.is_at_hand(&whole.to);
    launch.whole = vec![(range[0], whole.from.clone()), (range[1], trips.clone())];
    let each = For { step: i128::from(step).into(), guard: None, body: serial.steps.clone(), ..whole };
    let spread = Spread { each, slice: Some(range), even, variables: Vec::new(), reloaded: Vec::new() };
    let team = Team {
        scopes: planner.scopes_of(&serial),
        descends: planner.descends(id),
        ..Team::new(Shape::Spread(spread), work)
    };
    // The other tests take it for granted that the slice is not empty.
    let mut preamble = nest.preamble.clone();
    preamble.push(Preamble::Check(Check::Holds(Cond::non_negative(trips - 1))));
    preamble.extend(serial.preamble.iter().filter(|step| !nest.preamble.contains(step)).cloned());
    let mut plan = planner.finish(preamble, launch, vec![team.into()])?;
    plan.rewrites.extend(&serial.rewrites);
    Ok(plan)
}

/// The nest with the loop's range replaced by any part of it, and the start and length of that part.
fn sliced(nest: &Nest, whole: &For) -> (Nest, [Symbol; 2]) {
    let (mut nest, symbols) = (nest.clone(), &nest.symbols);
    let [from, to, trips] = [&whole.from, &whole.to, &(&whole.to - &whole.from)].map(|poly| symbols.interval(poly));
    let range = [from.hull(to), Interval::new(1, trips.high.max(1))].map(|range| nest.symbols.parameter(range));
    let [start, length] = range.map(Poly::from);
    let end = &start + &length;
    nest.facts.extend([&start - &whole.from, length - 1, &whole.to - &end].map(Cond::non_negative));
    let bounds = nest.bounds.get_mut(&whole.of).expect("each loop has bounds");
    (bounds.lower, bounds.upper) = (start, Some(end));
    (nest, range)
}

/// Whether all that the nest does lies in the loop, and nothing passes from one of its iterations to another. What
/// lies around the loop only reads, and is repeated for each slice.
fn is_independent(nest: &Nest, id: LoopId) -> bool {
    let (flow, body, conflicts) = (Dataflow::new(nest), &nest.body, Conflicts::new(nest, Shapes::Assumed));
    let is_fine = |node| {
        let is_inside = body.encloses(id, body[node].site.parent);
        match body[node].op {
            Op::Read(variable) | Op::Write(variable) if body.variables[variable].carrier == id => false,
            Op::Call => is_inside && !body.has_effect(node, Effect::Errno),
            ref op => body[node].site.parent.is_some() && (is_inside || !op.writes_memory()),
        }
    };
    let stays = |pair: Pair| {
        [pair.source, pair.sink].iter().all(|&access| body.encloses(id, nest.accesses[access].site.parent))
            && conflicts.distance(pair, id) == Interval::ZERO
    };
    flow.live_nodes(&body.items).into_iter().all(is_fine)
        && conflicts
            .among(&flow.accesses_in(nest.root()), |level| id != nest.root() || level == Level::Carried(id))
            .into_iter()
            .all(stays)
}

/// The most iterations of the loop that the schedule runs as one strip.
fn longest_strip(steps: &[Step], id: LoopId) -> u32 {
    let mut longest = 1;
    Step::for_each_run(steps, &mut |around, _| {
        longest = around.iter().filter(|each| each.of == id).fold(longest, |most, each| most.max(each.fixed_step()));
    });
    longest
}
