//! Finds the roles with the least estimated time, by trying each role for each loop from the outside in.

use rustc_hash::FxHashSet;

use super::estimate::{Estimator, Frame};
use super::fit::{Fit, GuardFit, Part, Survey};
use super::{Choice, Role};

use crate::model::LoopId;

const JAMS: [u32; 2] = [4, 8];
/// How many vectors an outer loop's strip may have.
const VECTORS: [u32; 3] = [1, 2, 4];
const WIDE_STRIP: u32 = 1024;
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
        let ban = match choice.role(id) {
            _ if body.children(Some(id)).any(|child| choice.tiled.contains(&child)) => Ban::Tiling,
            Role::Skew { lag, .. } => Ban::Lag(lag),
            // A growing loop finishes late under a short strip, which may be legal where a wide one is not.
            Role::Wide(_)
                if body.children(Some(id)).any(|child| self.survey.fit(id, child).is_some_and(Fit::is_growing)) =>
            {
                Ban::Wide
            }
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
        // Below a growing or skewed loop, ranges differ within the strip and cannot be cut again.
        let uneven = outer.iter().any(|frame| {
            frame.role != Role::Keep
                && body.encloses(frame.id, body.parent(id))
                && !survey.fit(frame.id, id).is_some_and(|fit| fit.is_rectangular())
        });
        if uneven || !survey.confines_variables(id) || any(|role| matches!(role, Role::Wide(_) | Role::Skew { .. })) {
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
            roles.extend((alone && allowed(Ban::Wide)).then_some(Role::Wide(WIDE_STRIP)));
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

    /// The best choice for what is inside `id`, which is one of the frames.
    fn inside(&self, id: LoopId, frames: &[Frame]) -> Choice {
        let survey = self.survey;
        let role = frames.iter().find(|frame| frame.id == id).expect("the loop has a frame").role;
        let closed: Vec<Frame> =
            frames.iter().map(|&frame| if frame.id == id { Frame { id, role: Role::Keep } } else { frame }).collect();
        let (mut choice, mut open, mut first) = (Choice::default(), true, true);
        for part in survey.parts(Some(id)) {
            let inner = match part {
                Part::Nodes(nodes) => {
                    choice.time += self.estimator.time(&nodes, if open { frames } else { &closed });
                    continue;
                }
                Part::Loop(inner) => inner,
            };
            // Once a strip has run out along a growing loop, each of its iterations finishes on its own.
            let grows = first
                && matches!(role, Role::Jam(_) | Role::Vector(_))
                && survey.fit(id, inner).is_some_and(|fit| fit.is_growing());
            let fits = |frames: &[Frame]| {
                frames
                    .iter()
                    .all(|frame| frame.id == inner || frame.id == id && grows || self.sinks_into(*frame, inner))
            };
            let sunk = (open && fits(frames)).then(|| self.cheapest(inner, frames));
            let may_shield = role != Role::Keep
                && !matches!(role, Role::Skew { .. })
                && frames.iter().all(|frame| frame.id != inner)
                && fits(&closed);
            let shielded = (may_shield && !(self.eager && sunk.is_some())).then(|| self.cheapest(inner, &closed));
            match (sunk, shielded) {
                (Some(sunk), shielded) if shielded.as_ref().is_none_or(|shielded| sunk.time < shielded.time) => {
                    choice.include(sunk);
                    open &= !grows;
                }
                (_, Some(shielded)) => {
                    choice.include(shielded);
                    choice.shielded.insert(inner);
                }
                _ => choice.time = f64::INFINITY,
            }
            first = false;
        }
        // A strip that sinks nowhere is only overhead.
        let mut inner = survey.flow().nest.body.children(Some(id)).peekable();
        if role != Role::Keep && inner.peek().is_some() && inner.all(|inner| choice.shielded.contains(&inner)) {
            choice.time = f64::INFINITY;
        }
        choice
    }

    fn sinks_into(&self, frame: Frame, inner: LoopId) -> bool {
        let fit = self.survey.fit(frame.id, inner);
        match frame.role {
            Role::Keep => true,
            Role::Wide(_) => fit.is_some(),
            _ => fit.is_some_and(|fit| fit.is_rectangular()),
        }
    }
}
