//! Cuts a loop's range into strips.

use super::{For, Kind, Step, Strip};
use crate::model::{LoopId, Nest, NodeId, Poly, Site};

/// Some of the iterations of a loop of the nest.
#[derive(Clone, Debug)]
pub(crate) struct Range {
    pub of: LoopId,
    pub from: Poly,
    pub to: Poly,
    pub guard: Option<NodeId>,
}

impl For {
    /// A counted loop of the nest as it is, around `body`.
    pub fn whole(nest: &Nest, of: LoopId, kind: Kind, body: Vec<Step>) -> Self {
        Range::whole(nest, of).each(nest, kind, body)
    }
}

impl Range {
    /// All iterations of a counted loop.
    pub fn whole(nest: &Nest, of: LoopId) -> Self {
        let bounds = &nest.bounds[&of];
        let to = bounds.upper.clone().expect("the loop is counted");
        Self { of, from: bounds.lower.clone(), to, guard: nest.body.loops[of].site.guard }
    }

    /// A loop over the range itself.
    pub fn each(&self, nest: &Nest, kind: Kind, body: Vec<Step>) -> For {
        let Self { of, from, to, guard } = self.clone();
        For { of, counter: nest.bounds[&of].counter, from, to, step: 1.into(), guard, kind, strip: None, body }
    }

    /// A loop over the range as one strip, of at most `size` iterations from `start`.
    pub fn points(&self, nest: &Nest, kind: Kind, strip: Strip, body: Vec<Step>) -> Step {
        Step::For(For { strip: Some(strip), ..self.each(nest, kind, body) })
    }

    /// A loop over strips of `size` iterations, the last of which may be shorter.
    pub fn strips(&self, nest: &Nest, size: u32, kind: Kind, body: impl FnOnce(Self) -> Vec<Step>) -> Step {
        self.strip_loop(nest, size, self.to.clone(), kind, |from| {
            let to = nest.min(&from + i128::from(size), self.to.clone(), Default::default());
            body(Self { of: self.of, from, to, guard: None })
        })
    }

    /// What [`Self::full_strips`] has left over, as one short strip.
    pub fn last_strip(&self, nest: &Nest, size: u32, body: impl FnOnce(Self) -> Vec<Step>) -> Step {
        self.strips(nest, size, Kind::Once, body)
    }

    /// A loop over the full strips of `size` iterations, and what they leave over unless that is known to be nothing.
    pub fn full_strips(
        &self,
        nest: &Nest,
        size: u32,
        kind: Kind,
        body: impl FnOnce(Self) -> Vec<Step>,
    ) -> (Step, Option<Self>) {
        let length = i128::from(size);
        let count = nest.floor(
            nest.max(&self.to - &self.from, Poly::ZERO, Site { parent: nest.body.parent(self.of), guard: self.guard }),
            length.into(),
        );
        let end = &self.from + count * length;
        let full = self.strip_loop(nest, size, &end - (length - 1), kind, |from| {
            body(Self { of: self.of, to: &from + length, from, guard: None })
        });
        (full, (end != self.to).then(|| Self { from: end, ..self.clone() }))
    }

    fn strip_loop(&self, nest: &Nest, step: u32, to: Poly, kind: Kind, body: impl FnOnce(Poly) -> Vec<Step>) -> Step {
        let counter =
            nest.symbols.planned(self.of, nest.symbols.interval(&self.from).hull(nest.symbols.interval(&self.to)));
        Step::For(For { counter, to, step: i128::from(step).into(), ..self.each(nest, kind, body(counter.into())) })
    }

    /// The description of this range as a strip.
    pub fn as_strip(&self, size: u32, contiguous: bool) -> Strip {
        Strip { start: self.from.clone(), size, contiguous }
    }
}
