//! Restructures a nest: interchange, unroll-and-jam, vectorization across an outer loop, tiling and skewing.
//!
//! All are one move. A loop is cut into strips, and the iterations of a strip *sink* below the loops inside it:
//!
//! ```text
//! for j                          for strip of j
//!   s = 0                          s[strip] = 0
//!   for i: s += a[i][j]            for i: s[strip] += a[i][strip]
//!   c[j] = s                       c[strip] = s[strip]
//! ```
//!
//! What differs is the [`Role`] of each loop. A search picks the roles by estimated time, and the legality check
//! judges the schedule that they give. The operations on any one element keep their order.

mod accumulators;
mod build;
mod estimate;
mod fit;
mod prefetch;
mod search;
mod steady;

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::annotate::LEAST_GAIN;
use super::lanes::Walk;
use super::legality::{Legality, Violation};
use super::parallel::mark_parallel;
use super::{Context, Costs, Dataflow, Guarantee, Obstacle, Plan, Rewrite, overlap, split};
use crate::model::{Beside, Check, Cond, End, Item, LoopId, Nest, Sweep};
use crate::options::Family;
use crate::ssa::{Conflicts, Level, Pair, Shapes};
use fit::Survey;
use search::Search;

/// How many schedules are tried, each without a role that made the last one illegal.
const ATTEMPTS: usize = 6;
/// Loops farther than this from the innermost are not moved.
const HIGHEST_NEST: usize = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Role {
    #[default]
    Keep,
    /// This many iterations are unrolled, and run side by side in the loops inside.
    Jam(u32),
    /// This many iterations run in the lanes of vectors.
    Vector(u32),
    /// A long strip becomes the innermost loop.
    Wide(u32),
    /// Like `Jam`, with each iteration `lag` steps of the inner loop behind the one before.
    Skew { rows: u32, lag: u32 },
}

impl Role {
    /// The iterations in a strip.
    fn size(self) -> u32 {
        match self {
            Self::Keep => 1,
            Self::Jam(size) | Self::Vector(size) | Self::Wide(size) | Self::Skew { rows: size, .. } => size,
        }
    }
}

#[derive(Clone, Debug, Default)]
struct Choice {
    roles: FxHashMap<LoopId, Role>,
    /// The loops whose strips run outside their parent loop, which makes tiles.
    tiled: FxHashSet<LoopId>,
    /// The loops that their parent's strip does not sink into.
    shielded: FxHashSet<LoopId>,
    /// The loops whose iterations, once they have parted ways in an uneven inner loop, finish its parent one by one.
    finishing: FxHashSet<LoopId>,
    /// An inner loop that runs backwards, so that a strip may sink into it.
    reversed: Option<LoopId>,
    time: f64,
}

impl Choice {
    fn role(&self, id: LoopId) -> Role {
        self.roles.get(&id).copied().unwrap_or_default()
    }

    fn include(&mut self, other: Self) {
        self.roles.extend(other.roles);
        self.tiled.extend(other.tiled);
        self.shielded.extend(other.shielded);
        self.finishing.extend(other.finishing);
        self.time += other.time;
    }
}

/// A plan that changes the order of the outermost loop's iterations. What only changes inner loops is left to their
/// own turn as a nest.
pub(super) fn plan(context: &Context, original: &Nest) -> Result<Plan, Obstacle> {
    context.require(Family::Restructure)?;
    context.require_free_hand(original)?;
    let root = original.root();
    if context.function.height(original.body.loops[root].origin) > HIGHEST_NEST {
        return Err(Obstacle::NoGain);
    }
    let mut nest = original.clone();
    let (pledges, cheap) = overlap::rule_out(&mut nest, &original.accesses_in(root).collect_vec())?;
    for id in original.body.innermost_loops() {
        accumulators::hold(&mut nest, id);
    }
    read_variables_late(&mut nest);

    let (flow, conflicts) = (Dataflow::new(&nest), Conflicts::new(&nest, Shapes::Assumed));
    let pairs = conflicts.among(&flow.accesses_in(root), |_| true);
    let survey = Survey::new(Costs { flow: &flow, target: context.target }, &conflicts, &pairs);
    if nest.body.loops_in(None).into_iter().any(|id| prefers_splitting(&survey, id)) {
        return Err(Obstacle::NoGain);
    }
    let mut search = Search::new(&survey, context.options.ignore_cost);
    let stock = search.as_written(root);
    for _ in 0..ATTEMPTS {
        let mut choice = search.best(root).ok_or(Obstacle::NoGain)?;
        tracing::debug!(stock, ?choice, "nest");
        if stock < LEAST_GAIN * choice.time && !context.options.ignore_cost {
            break;
        }
        let legal_steps = |choice: &Choice| {
            let steps = build::steps(&survey, choice);
            Legality::new(&flow, &conflicts, &steps).check(&pairs).map(|()| steps)
        };
        let outcome = legal_steps(&choice).or_else(|violation| {
            let reversed = Choice {
                reversed: Some(runs_against(&survey, &choice, violation).ok_or(violation)?),
                ..choice.clone()
            };
            legal_steps(&reversed).inspect(|_| choice = reversed.clone()).map_err(|_| violation)
        });
        match outcome {
            Ok(mut steps) => {
                mark_parallel(&flow, &conflicts, &pairs, &mut steps);
                let mut names = names(&nest, &choice);
                names.extend(prefetch::add(context, &survey, &mut steps).then_some(Rewrite::Prefetch));
                let worthwhile = if context.options.ignore_cost {
                    Cond::TRUE
                } else {
                    Cond::all([large_enough(&survey, &choice), cheap])
                };
                let mut guarantee = Guarantee::resume(&nest, pledges);
                guarantee.require(Check::Holds(worthwhile.clone()));
                return Ok(super::assemble(context, &nest, steps, &guarantee, worthwhile, names));
            }
            Err(Violation::Memory(Pair { level: Level::Carried(id), .. })) => search.forbid(id, &choice),
            Err(_) => break,
        }
    }
    Err(Obstacle::NoGain)
}

/// An inner loop along which the violated dependence points backwards, and whose own order does not matter.
fn runs_against(survey: &Survey, choice: &Choice, violation: Violation) -> Option<LoopId> {
    let Violation::Memory(pair @ Pair { level: Level::Carried(outer), .. }) = violation else { return None };
    let nest = survey.flow().nest;
    nest.body.loops_in(Some(outer)).into_iter().find(|&id| {
        choice.role(id) == Role::Keep
            && [pair.source, pair.sink].iter().all(|&each| nest.body.encloses(id, nest.accesses[each].site.parent))
            && !survey.has_variables(id)
            && survey.pairs.iter().all(|other| other.level != Level::Carried(id))
            && survey.conflicts.distance(pair, id).high <= 0
    })
}

/// Moves the reads of an outer loop's variables behind its inner loops, if those do not need them.
/// `total += sum` after an inner loop then no longer ties one iteration's inner loop to the last.
fn read_variables_late(nest: &mut Nest) {
    for id in nest.body.loops_in(None) {
        let Some(last) = nest.body.children(Some(id)).last() else { continue };
        let flow = Dataflow::new(nest);
        let items = &nest.body.loops[id].items;
        let early = &items[..=items.iter().position(|&item| item == Item::Loop(last)).expect("it is a child")];
        let mut used = flow.live_nodes(early).into_iter().flat_map(|node| flow.inputs(node).to_vec()).collect_vec();
        used.extend(nest.body.loops_in(Some(id)).into_iter().flat_map(|inner| flow.control(inner)));
        let currents = nest
            .body
            .variables
            .values()
            .filter(|variable| variable.carrier == id)
            .filter_map(|variable| Some(variable.carried?.current));
        for current in currents.filter(|current| flow.is_live(*current) && !used.contains(current)).collect_vec() {
            nest.body.loops[id].items.retain(|&item| item != Item::Node(current));
            nest.body.place(Item::Node(current), Some(id), Beside::After(Item::Loop(last)));
        }
    }
}

/// Whether the loop walks memory well, and a cut in its range would let it vectorize as it stands.
fn prefers_splitting(survey: &Survey, id: LoopId) -> bool {
    let (flow, lanes) = (survey.flow(), survey.lanes(id));
    flow.nest.body.is_innermost(id)
        && !survey.has_variables(id)
        && flow.accesses_in(id).into_iter().all(|access| !matches!(lanes.walk(access), Walk::Strided(_)))
        && split::find(flow.nest, id).is_some()
}

/// On small sizes the original nest is as fast: strips would be mostly empty, and the test is not free.
fn large_enough(survey: &Survey, choice: &Choice) -> Cond {
    let nest = survey.flow().nest;
    let each = nest.body.loops_in(None).into_iter().filter_map(|id| {
        let least = match choice.role(id) {
            Role::Keep if !nest.body.is_innermost(id) => return None,
            Role::Keep => 2,
            Role::Jam(size) | Role::Skew { rows: size, .. } => size.into(),
            Role::Vector(size) if !survey.is_contiguous(id) => size.into(),
            Role::Vector(size) => i128::from(size / 2).min(super::FEWEST_ITERATIONS),
            Role::Wide(_) => super::FEWEST_ITERATIONS,
        };
        let longest = nest.extreme(&nest.bounds[&id].trips()?, End::High, Sweep::WHOLE)?;
        Some(Cond::non_negative(longest - least)).filter(|cond| !cond.is_false())
    });
    Cond::all(each)
}

fn names(nest: &Nest, choice: &Choice) -> BTreeSet<Rewrite> {
    let roles = choice.roles.iter().filter_map(|(&id, role)| match role {
        Role::Keep => None,
        Role::Jam(_) => Some(Rewrite::Jam),
        Role::Vector(_) if nest.body.is_innermost(id) => Some(Rewrite::Vector),
        Role::Vector(_) => Some(Rewrite::OuterVector),
        Role::Wide(_) => Some(Rewrite::Interchange),
        Role::Skew { .. } => Some(Rewrite::Skew),
    });
    roles
        .chain((!choice.tiled.is_empty()).then_some(Rewrite::Tile))
        .chain(choice.reversed.map(|_| Rewrite::Reverse))
        .collect()
}
