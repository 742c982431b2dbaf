//! The overlap tests and scans for a nest that is a chain of loops.

use itertools::Itertools;

use super::judge::Judge;
use super::{Extent, Parallel, Part};
use crate::model::{AccessId, Cond, Function, Sweep};
use crate::plan::{Dataflow, Guarantee, Obstacle};

pub(crate) struct Neighbours<'a>(Judge<'a>);

impl<'a> Neighbours<'a> {
    /// Starts with the tests that no two arrays overlap, in whichever loops they are used.
    pub fn new(function: &'a Function, flow: &'a Dataflow<'a>) -> Result<Self, Obstacle> {
        let (nest, mut judge) = (flow.nest, Judge::new(function, flow));
        let nodes = flow.live_nodes(&nest.body.items);
        judge.accesses = nodes.into_iter().flat_map(|node| flow.accesses(node)).copied().collect();
        let mut neighbours = Self(judge);
        for groups in Guarantee::rivals(nest, &neighbours.0.accesses) {
            neighbours.0.found.disjoint.push(groups.each_ref().map(|group| nest.accesses[group[0]].array).into());
            if groups.iter().all(|group| nest.span(group, Sweep::WHOLE).is_ok()) {
                neighbours.0.guarantee.separate(&groups, Vec::new())?;
            } else {
                let extents = [neighbours.extents(&groups[0])?, neighbours.extents(&groups[1])?];
                neighbours
                    .0
                    .found
                    .apart
                    .extend(extents.into_iter().multi_cartesian_product().flat_map(<[_; 2]>::try_from));
            }
        }
        Ok(neighbours)
    }

    /// Some accesses to one array. They have an extent only if they need no more than one scan.
    pub fn part(&mut self, group: &[AccessId]) -> Part {
        let extent = self.extents(group).ok().and_then(|extents| extents.into_iter().exactly_one().ok());
        Part { array: self.0.nest.accesses[group[0]].array, accesses: group.to_vec(), extent }
    }

    /// The fields of a verdict that say what to test.
    pub fn finish(self) -> Parallel {
        Parallel { preamble: self.0.guarantee.preamble(Cond::TRUE), ..self.0.found }
    }

    /// One extent if no scan is needed, and else one for each loop.
    fn extents(&mut self, group: &[AccessId]) -> Result<Vec<Extent>, Obstacle> {
        let nest = self.0.nest;
        if let Ok(span) = nest.span(group, Sweep::WHOLE) {
            return Ok(vec![Extent::Span(span)]);
        }
        let root = |&id: &AccessId| nest.body.path(nest.accesses[id].site.parent).first().copied();
        let extent = |part: &[AccessId]| match root(&part[0]) {
            Some(root) => {
                self.0.root = root;
                self.0.extent(part)
            }
            None => nest.span(part, Sweep::WHOLE).map(Extent::Span).map_err(Obstacle::Unbounded),
        };
        group.chunk_by(|a, b| root(a) == root(b)).map(extent).collect()
    }
}
