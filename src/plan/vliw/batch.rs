//! Unrolls an innermost loop, and moves the stores of each strip behind all of its loads.
//!
//! ```text
//! for (i = d; i < n; i++)          if (d >= 2) for (i = d; i + 1 < n; i += 2) {
//!   a[i] += a[i - d];                x = a[i] + a[i - d];  y = a[i + 1] + a[i + 1 - d];  a[i] = x;  a[i + 1] = y; }
//! ```
//!
//! A scheduler that must keep every load behind every earlier store then finds no such pair within a strip. That
//! needs no scope, so it also serves accesses that do meet, such as a row and the row above it.
//!
//! Stores keep their order, and loads only move ahead of stores. So the only dependence that can be broken is one from
//! a store to a load in the same strip, and the strip is no longer than the least such distance.

use itertools::Itertools;

use crate::model::{Check, LoopId, Nest, NodeId, Poly, Span};
use crate::plan::strips::Range;
use crate::plan::{Dataflow, Kind, Step};
use crate::ssa::{Level, Pair};

pub(super) fn steps(flow: &Dataflow, id: LoopId, size: u32) -> Vec<Step> {
    let (nest, nodes) = (flow.nest, flow.live_in(id));
    let (stores, others): (Vec<NodeId>, Vec<NodeId>) =
        nodes.iter().partition(|&&node| nest.body[node].op.writes_memory());
    let (full, rest) = Range::whole(nest, id).full_strips(nest, size, Kind::Finished, |range| {
        let part = |nodes| range.points(nest, Kind::Unrolled, range.as_strip(size, true), vec![Step::run(nodes)]);
        [others, stores].map(part).into()
    });
    let rest = rest.map(|range| Step::For(range.each(nest, Kind::Finished, vec![Step::run(nodes)])));
    [full].into_iter().chain(rest).collect()
}

/// A store and a load that move in step, at a distance that is a parameter.
pub(super) struct Gap {
    /// The load's address less the store's, without its constant.
    symbolic: Poly,
    /// With the load in the same or a later iteration of a strip, they meet if `symbolic` lies in this range.
    fatal: [i128; 2],
}

impl Gap {
    pub fn of(nest: &Nest, id: LoopId, pair: Pair, size: u32) -> Option<Self> {
        let (address, counter) = (nest.address(pair.source), nest.bounds[&id].counter);
        let (gap, stride) = (nest.address(pair.sink) - &address, address.coefficient(counter)?.as_constant()?);
        let [stored, loaded] = [pair.source, pair.sink].map(|access| nest.accesses[access].bytes.as_constant());
        let regular = gap.degree() > 0
            && nest.symbols.is_parametric(&gap)
            && nest.is_invariant(&address.substitute(counter, &Poly::ZERO), id);
        // A load that comes first in the text can follow the store only from the next iteration on.
        let nearest = i128::from(pair.level != Level::Within);
        let shifts = [nearest, i128::from(size - 1)].map(|later| gap.constant_term() + stride * later);
        let fatal = [1 - loaded? - shifts[0].max(shifts[1]), stored? - 1 - shifts[0].min(shifts[1])];
        regular.then(|| Self { symbolic: gap.without_constant(), fatal })
    }

    /// One test for all gaps that differ only by constants.
    pub fn checks(mut gaps: Vec<Self>) -> Vec<Check> {
        gaps.sort_by(|a, b| a.symbolic.cmp(&b.symbolic));
        let check = |alike: &[Self]| {
            let (low, high) = alike.iter().flat_map(|gap| gap.fatal).minmax().into_option().expect("there is a gap");
            let gap = Span { start: alike[0].symbolic.clone(), length: 1.into() };
            Check::Apart {
                spans: [gap, Span { start: low.into(), length: (high - low + 1).into() }],
                in_place: Vec::new(),
            }
        };
        gaps.chunk_by(|a, b| a.symbolic == b.symbolic).map(check).collect()
    }
}
