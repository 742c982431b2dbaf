//! One level of the loop tree as an acyclic graph, to find the blocks that run under the same condition.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{BlockId, Function, NaturalLoopId};

pub(super) type Edge = (BlockId, BlockId);

/// The blocks directly inside a loop or function, with each inner loop collapsed into its header.
pub(super) struct Region {
    /// In an order in which every edge goes forward.
    pub units: Vec<BlockId>,
    /// For each unit, an earlier one that runs exactly when it does.
    pub twins: Vec<Option<usize>>,
}

impl Region {
    /// The region inside `parent`, without the edges that `ignored` accepts.
    pub fn new(function: &Function, parent: Option<NaturalLoopId>, ignored: impl Fn(Edge) -> bool) -> Self {
        let blocks = parent.map_or_else(|| function.blocks.keys().collect(), |id| function.loops[id].blocks.clone());
        let is_unit = |&block: &BlockId| {
            function.blocks[block].parent == parent
                || inner_loop(function, parent, block).is_some_and(|id| function.loops[id].header() == block)
        };
        let units: Vec<BlockId> = blocks.into_iter().filter(is_unit).collect();
        let index: FxHashMap<BlockId, usize> = units.iter().copied().zip(0..).collect();

        // Back edges and exits lead to one sink, which comes last.
        let sink = units.len();
        let successors = |(unit, &block): (usize, &BlockId)| -> SmallVec<[usize; 2]> {
            let edges = edges_from(function, parent, block).into_iter().filter(|&edge| !ignored(edge));
            edges.map(|edge| index.get(&edge.1).copied().filter(|&to| to > unit).unwrap_or(sink)).collect()
        };
        let successors: Vec<_> = units.iter().enumerate().map(successors).collect();

        let mut dominators: Vec<Option<usize>> = vec![None; sink + 1];
        for (unit, targets) in successors.iter().enumerate() {
            for &to in targets {
                let above = |at: usize| dominators[at].unwrap_or(0);
                dominators[to] = Some(dominators[to].map_or(unit, |other| meet(unit, other, above, usize::max)));
            }
        }
        let mut post_dominators = vec![sink; sink + 1];
        for (unit, targets) in successors.iter().enumerate().rev() {
            let below = |at: usize| post_dominators[at];
            let joined = targets.iter().copied().reduce(|a, b| meet(a, b, below, usize::min));
            post_dominators[unit] = joined.unwrap_or(sink);
        }
        let twins = (0..sink).map(|unit| dominators[unit].filter(|&above| post_dominators[above] == unit)).collect();
        Self { units, twins }
    }
}

/// The nearest common ancestor in a tree whose `parent` edges move away from the node that `farther` picks.
fn meet(mut a: usize, mut b: usize, parent: impl Fn(usize) -> usize, farther: fn(usize, usize) -> usize) -> usize {
    while a != b {
        if farther(a, b) == a { a = parent(a) } else { b = parent(b) }
    }
    a
}

/// The loop directly inside `parent` that contains `block`.
pub(super) fn inner_loop(function: &Function, parent: Option<NaturalLoopId>, block: BlockId) -> Option<NaturalLoopId> {
    function.ancestors(function.blocks[block].parent).find(|&id| function.loops[id].parent == parent)
}

/// The edges that leave a loop.
pub(super) fn exits(function: &Function, id: NaturalLoopId) -> Vec<Edge> {
    let natural = &function.loops[id];
    let edges = natural.blocks.iter().flat_map(|&from| edges_of(function, from));
    edges.filter(|edge| !natural.contains(edge.1)).collect()
}

fn edges_of(function: &Function, from: BlockId) -> impl Iterator<Item = Edge> {
    function.blocks[from].terminator.successors().into_iter().map(move |to| (from, to))
}

/// The edges that leave a unit of the region inside `parent`.
fn edges_from(function: &Function, parent: Option<NaturalLoopId>, unit: BlockId) -> Vec<Edge> {
    match inner_loop(function, parent, unit) {
        Some(inner) => exits(function, inner),
        None => edges_of(function, unit).collect(),
    }
}
