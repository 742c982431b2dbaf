//! Finds the roles with the least estimated time, by trying each role for each loop from the outside in.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::estimate::{Estimator, Frame};
use super::fit::{Fit, GuardFit, Part, Survey};
use super::{Choice, Role};

use crate::model::{LoopId, NodeId, Op, Type};

const JAMS: [u32; 2] = [4, 8];
/// How many vectors an outer loop's strip may have.
const VECTORS: [u32; 3] = [1, 2, 4];
const WIDEST_STRIP: u32 = 1024;
/// The elements that the slots of a wide strip may have together, on the stack.
const SLOT_ELEMENTS: u32 = 4096;
const SKEWED_ROWS: u32 = 8;
const LAGS: [u32; 3] = [1, 2, 3];
/// A larger body must be faster by this share for each doubling.
const PRICE_OF_SIZE: f64 = 0.04;

pub(super) struct Search<'a> {
    survey: &'a Survey<'a>,
    estimator: Estimator<'a>,
    /// Whether loops that are too short for a role get it all the same.
    eager: bool,
    forbidden: FxHashSet<(LoopId, Ban)>,
}

/// What a loop's dependences have been found to rule out.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Ban {
    Tiling,
    Wide,
    /// Going on side by side after an uneven inner loop.
    Rejoining,
    Sinking,
    Lag(u32),
}

impl<'a> Search<'a> {
    pub fn new(survey: &'a Survey<'a>, eager: bool) -> Self {
        Self { survey, estimator: Estimator::new(survey), eager, forbidden: FxHashSet::default() }
    }

    /// Rules out what `choice` did to the loop `id`, since that broke a dependence which the loop carries.
    pub fn forbid(&mut self, id: LoopId, choice: &Choice) {
        let body = &self.survey.flow().nest.body;
        let is_uneven = body
            .loops_in(Some(id))
            .into_iter()
            .any(|inner| self.survey.fit(id, inner).is_some_and(|fit| !fit.is_rectangular()));
        let ban = match choice.role(id) {
            _ if body.children(Some(id)).any(|child| choice.tiled.contains(&child)) => Ban::Tiling,
            Role::Skew { lag, .. } => Ban::Lag(lag),
            Role::Wide(_) if is_uneven => Ban::Wide,
            _ if is_uneven && !self.forbidden.contains(&(id, Ban::Rejoining)) => Ban::Rejoining,
            _ => Ban::Sinking,
        };
        self.forbidden.insert((id, ban));
    }

    /// The time of the loop as LLVM alone would compile it.
    pub fn as_written(&self, id: LoopId) -> f64 {
        let (survey, body) = (self.survey, &self.survey.flow().nest.body);
        let mut frames: Vec<Frame> = body.path(Some(id)).into_iter().map(|id| Frame { id, role: Role::Keep }).collect();
        let each = survey.parts(Some(id)).into_iter().map(|part| match part {
            Part::Loop(inner) => self.as_written(inner),
            Part::Nodes(nodes) if body.is_innermost(id) && self.estimator.stock_vectorizes(id) => {
                let scalar = self.estimator.time(&nodes, &frames);
                frames.last_mut().expect("the loop itself").role =
                    Role::Vector(survey.costs.strip_lanes(&nodes).max(1));
                scalar.min(self.estimator.time(&nodes, &frames))
            }
            Part::Nodes(nodes) => self.estimator.time(&nodes, &frames),
        });
        each.sum()
    }

    /// The best choice that changes the order of `root`'s iterations, if it beats all that do not.
    pub fn best(&self, root: LoopId) -> Option<Choice> {
        let moves = |choice: &Choice| {
            choice.role(root) != Role::Keep
                || self.survey.flow().nest.body.children(Some(root)).any(|id| choice.tiled.contains(&id))
        };
        let options = self.options(root, &[]).into_iter().filter(|choice| !self.eager || moves(choice));
        options.min_by(|a, b| a.time.total_cmp(&b.time)).filter(|choice| moves(choice) && choice.time.is_finite())
    }

    fn cheapest(&self, id: LoopId, frames: &[Frame]) -> Choice {
        let options = self.options(id, frames).into_iter();
        options.min_by(|a, b| a.time.total_cmp(&b.time)).expect("a loop can always be kept")
    }

    fn options(&self, id: LoopId, outer: &[Frame]) -> Vec<Choice> {
        if outer.iter().any(|frame| frame.id == id) {
            return vec![self.inside(id, outer)];
        }
        let mut options = Vec::new();
        let child =
            self.survey.tileable_child(id).filter(|_| outer.is_empty() && !self.forbidden.contains(&(id, Ban::Tiling)));
        let tiles = child
            .into_iter()
            .flat_map(|child| self.roles(child, outer).into_iter().map(move |role| Frame { id: child, role }));
        for tile in std::iter::once(None).chain(tiles.filter(|tile| matches!(tile.role, Role::Vector(_))).map(Some)) {
            let mut frames: Vec<Frame> = outer.iter().copied().chain(tile).collect();
            for role in self.roles(id, &frames) {
                frames.push(Frame { id, role });
                let mut choice = self.inside(id, &frames);
                frames.pop();
                if matches!(role, Role::Jam(_)) {
                    choice.time *= 1.0 + PRICE_OF_SIZE * f64::from(role.size().ilog2());
                }
                choice.roles.extend([(id, role)].into_iter().chain(tile.map(|tile| (tile.id, tile.role))));
                choice.tiled.extend(tile.map(|tile| tile.id));
                options.push(choice);
            }
        }
        options
    }

    /// The roles that the loop may take under `outer`.
    fn roles(&self, id: LoopId, outer: &[Frame]) -> Vec<Role> {
        let (survey, body) = (self.survey, &self.survey.flow().nest.body);
        let any = |wanted: fn(Role) -> bool| outer.iter().any(|frame| wanted(frame.role));
        let allowed = |ban| !self.forbidden.contains(&(id, ban));
        let mut roles = vec![Role::Keep];
        if !survey.confines_variables(id) || any(|role| matches!(role, Role::Wide(_) | Role::Skew { .. })) {
            return roles;
        }
        let nodes = survey.flow().live_in(id);
        let lanes = survey.costs.natural_lanes(&nodes);
        let vectors = lanes > 1 && !any(|role| matches!(role, Role::Vector(_))) && allowed(Ban::Sinking);
        if body.is_innermost(id) {
            let parallel = vectors && !nodes.is_empty() && survey.runs_in_lanes(id, &nodes);
            roles.extend(parallel.then_some(Role::Vector(lanes)));
            return roles;
        }
        let alone = outer.iter().all(|frame| frame.role == Role::Keep);
        if allowed(Ban::Sinking) {
            roles.extend(JAMS.map(Role::Jam));
            let leaves = body
                .loops_in(Some(id))
                .into_iter()
                .filter(|&inner| body.is_innermost(inner))
                .map(|inner| survey.flow().live_in(inner));
            let vectors =
                vectors && leaves.into_iter().any(|nodes| !nodes.is_empty() && survey.runs_in_lanes(id, &nodes));
            roles.extend(VECTORS.iter().filter(|_| vectors).map(|count| Role::Vector(count * lanes)));
            roles.extend((alone && allowed(Ban::Wide)).then_some(Role::Wide(self.wide_strip(id))));
        }
        if let [inner] = body.children(Some(id)).collect::<Vec<_>>()[..]
            && alone
            && let [Part::Nodes(nodes)] = &survey.parts(Some(inner))[..]
            && (!allowed(Ban::Sinking) || self.estimator.is_wavefront(nodes, id, inner))
            && body.is_innermost(inner)
            && survey.fit(id, inner).is_some_and(|fit| fit.is_rectangular() && fit.guard == GuardFit::Uniform)
        {
            roles.extend(
                LAGS.into_iter().find(|&lag| allowed(Ban::Lag(lag))).map(|lag| Role::Skew { rows: SKEWED_ROWS, lag }),
            );
        }
        roles.retain(|role| {
            self.eager || matches!(role, Role::Wide(_)) || f64::from(role.size()) <= self.estimator.trips(id)
        });
        roles
    }

    /// As wide as the values that each iteration must keep allow.
    fn wide_strip(&self, id: LoopId) -> u32 {
        let (flow, body) = (self.survey.flow(), &self.survey.flow().nest.body);
        let is_kept = |&node: &NodeId| match body[node].op {
            Op::Read(_) => true,
            _ => body[node].ty != Type::Void && body[node].site.parent.is_some_and(|parent| !body.is_innermost(parent)),
        };
        let kept = flow.live_in(id).into_iter().filter(is_kept).count().next_power_of_two();
        (SLOT_ELEMENTS / kept.min(SLOT_ELEMENTS as usize / 2) as u32).min(WIDEST_STRIP)
    }

    /// The best choice for what is inside `id`, which is one of the frames.
    fn inside(&self, id: LoopId, frames: &[Frame]) -> Choice {
        let role = frames.iter().find(|frame| frame.id == id).expect("the loop has a frame").role;
        let (mut choice, mut frames) = (Choice::default(), frames.to_vec());
        // A strip that sinks nowhere is only overhead.
        let mut sinks = role == Role::Keep || self.survey.flow().nest.body.is_innermost(id);
        for part in self.survey.parts(Some(id)) {
            let inner = match part {
                Part::Nodes(nodes) => {
                    choice.time += self.estimator.time(&nodes, &frames);
                    continue;
                }
                Part::Loop(inner) => inner,
            };
            let sunk = self.sink(inner, &frames);
            let may_shield = matches!(role, Role::Jam(_) | Role::Vector(_) | Role::Wide(_))
                && frames.iter().all(|frame| frame.id != inner && (frame.id != id || frame.role == role))
                && !(self.eager && sunk.is_some());
            let shielded = may_shield.then(|| self.sink(inner, &without_strip(&frames, id))).flatten();
            let (best, is_shielded) = match (sunk, shielded) {
                (Some(sunk), Some(shielded)) if sunk.time < shielded.time => (sunk, false),
                (_, Some(shielded)) => (shielded, true),
                (Some(sunk), None) => (sunk, false),
                (None, None) => return Choice { time: f64::INFINITY, ..choice },
            };
            choice.include(best);
            choice.shielded.extend(is_shielded.then_some(inner));
            sinks |= !is_shielded;
            let uneven = self.uneven(&frames, inner).next().filter(|_| !is_shielded);
            if let Some(outer) = uneven.filter(|outer| self.forbidden.contains(&(outer.id, Ban::Rejoining))) {
                choice.finishing.insert(outer.id);
                frames = without_strip(&frames, outer.id);
            }
        }
        if sinks { choice } else { Choice { time: f64::INFINITY, ..choice } }
    }

    /// The short strips whose iterations have different ranges of `inner`.
    fn uneven(&self, frames: &[Frame], inner: LoopId) -> impl Iterator<Item = Frame> {
        let is_uneven = move |frame: &Frame| {
            matches!(frame.role, Role::Jam(_) | Role::Vector(_))
                && self.survey.fit(frame.id, inner).is_some_and(|fit| !fit.is_rectangular())
        };
        frames.iter().copied().filter(is_uneven)
    }

    /// The best choice for `inner` with all strips of `frames` sunk into it, if they fit.
    fn sink(&self, inner: LoopId, frames: &[Frame]) -> Option<Choice> {
        let fits = |frame: &Frame| match (frame.role, self.survey.fit(frame.id, inner)) {
            (Role::Keep, _) => true,
            (Role::Wide(_), fit) => fit.is_some(),
            (_, fit) => frame.id == inner || fit.is_some_and(Fit::has_common_part),
        };
        let uneven = self.uneven(frames, inner).at_most_one().ok().filter(|_| frames.iter().all(fits))?;
        let mut choice = self.cheapest(inner, frames);
        if let Some(outer) = uneven {
            // On average, each iteration runs half a strip of the inner loop on its own.
            let share = f64::from(outer.role.size()) / 2.0 / self.estimator.trips(inner);
            let alone: Vec<Frame> =
                without_strip(frames, outer.id).into_iter().chain([Frame { id: inner, role: Role::Keep }]).collect();
            choice.time += share * self.inside(inner, &alone).time;
        }
        Some(choice)
    }
}

fn without_strip(frames: &[Frame], id: LoopId) -> Vec<Frame> {
    frames.iter().map(|&frame| if frame.id == id { Frame { id, role: Role::Keep } } else { frame }).collect()
}
