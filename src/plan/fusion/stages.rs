//! Divides the code into stages, and finds how far each must stay behind the front.
//!
//! An iteration's *position* is its distance from the start of its loop. It runs when the front reaches its position
//! plus its stage's lag. Lags never shrink from one stage to the next, so at equal positions the order of the text
//! remains. In particular, code at position 0 runs before all of the later stages, which may thus use its values.

use rustc_hash::FxHashSet;

use crate::model::{AccessId, Body, Item, LoopId, Nest, NodeId, Op, Poly, Site};
use crate::plan::{Dataflow, Obstacle};
use crate::ssa::{Conflicts, Level, Pair};

/// With a longer lag, the stages have too little in common at any one time.
const LONGEST_LAG: i128 = 64;

pub(super) enum Work {
    /// A loop that moves with the front.
    Sweep(LoopId),
    /// A loop along one row, such as a boundary, which runs as a whole at a position.
    Row(LoopId, Poly),
    /// The code between two loops, at position 0.
    Nodes(Vec<NodeId>),
}

pub(super) struct Stage {
    pub work: Work,
    pub lag: i128,
}

pub(super) struct Stages {
    /// The loop that repeats the stages, if there is one.
    pub time: Option<LoopId>,
    pub all: Vec<Stage>,
    /// What needs the sweeps to have ended.
    pub epilogue: Vec<NodeId>,
    /// By how much each time step lags behind the one before.
    pub skew: i128,
}

impl Stage {
    pub fn sweep(&self) -> Option<LoopId> {
        if let Work::Sweep(id) = self.work { Some(id) } else { None }
    }

    pub fn position(&self, nest: &Nest) -> Poly {
        match &self.work {
            Work::Sweep(id) => Poly::from(nest.bounds[id].counter) - &nest.bounds[id].lower,
            Work::Row(_, position) => position.clone(),
            Work::Nodes(_) => Poly::ZERO,
        }
    }

    /// One more than the last position.
    pub fn end(&self, nest: &Nest) -> Poly {
        self.sweep().map_or_else(|| self.position(nest) + 1, |id| trips(nest, id))
    }
}

impl Stages {
    pub fn new(flow: &Dataflow, time: Option<LoopId>) -> Result<Self, Obstacle> {
        let body = &flow.nest.body;
        let tallest = body.children(time).min_by_key(|&id| -height(body, id)).ok_or(Obstacle::NoGain)?;
        let (mut all, mut late) = (Vec::new(), FxHashSet::default());
        for items in Item::groups(body.items(time)) {
            let work = match items[0] {
                Item::Loop(id) if height(body, id) == height(body, tallest) => Work::Sweep(id),
                Item::Loop(id) => lower_loop(flow, id, tallest),
                Item::Node(_) => {
                    let mut nodes = flow.live_nodes(items);
                    nodes.retain(|&node| {
                        let is_late = matches!(body[node].op, Op::Read(_))
                            || flow.inputs(node).iter().any(|input| late.contains(input))
                            || time.is_none() && items.last() == body.items.last();
                        late.extend(is_late.then_some(node));
                        !is_late
                    });
                    if nodes.is_empty() {
                        continue;
                    }
                    Work::Nodes(nodes)
                }
            };
            all.push(Stage { work, lag: 0 });
        }
        let epilogue: Vec<NodeId> = body.nodes_in(None).into_iter().filter(|node| late.contains(node)).collect();
        // Neither a time step nor a loop's first value can wait until a sweep has ended.
        let is_carried =
            |node: NodeId| matches!(body[node].op, Op::Write(id) if Some(body.variables[id].carrier) == time);
        let waits = |&node: &NodeId| {
            is_carried(node) || late.contains(&node) && (time.is_some() || matches!(body[node].op, Op::Write(_)))
        };
        match flow.live_nodes(body.items(time)).into_iter().find(waits) {
            Some(node) => Err(Obstacle::Scalar(node)),
            None => Ok(Self { time, all, epilogue, skew: 0 }),
        }
    }

    pub fn sweeps(&self) -> impl Iterator<Item = LoopId> {
        self.all.iter().filter_map(Stage::sweep)
    }

    pub fn last_lag(&self) -> i128 {
        self.all.last().map_or(0, |stage| stage.lag)
    }

    /// The index of the stage that makes an access. `None` in the epilogue.
    pub fn of(&self, nest: &Nest, id: AccessId) -> Option<usize> {
        let access = &nest.accesses[id];
        self.all.iter().position(|stage| match &stage.work {
            Work::Sweep(id) | Work::Row(id, _) => nest.body.encloses(*id, access.site.parent),
            Work::Nodes(nodes) => nodes.contains(&access.node),
        })
    }

    /// Sets the least lags with which no sink is ahead of its source.
    pub fn find_lags(&mut self, conflicts: &Conflicts, pairs: &[Pair]) -> Result<(), Obstacle> {
        let nest = conflicts.nest;
        let (mut within, mut across) = (Vec::new(), Vec::new());
        for &pair in pairs {
            let Some((source, sink)) = self.of(nest, pair.source).zip(self.of(nest, pair.sink)) else { continue };
            let is_across = Some(pair.level) == self.time.map(Level::Carried);
            if is_across || source != sink {
                let mut problem = conflicts.problem(pair);
                let [from, to] = [source, sink].map(|index| self.all[index].position(nest));
                let ahead = problem.difference(&from, &to).negated();
                let lead = problem.range(&ahead).map(|range| range.high).filter(|&lead| lead <= LONGEST_LAG);
                let lead = lead.ok_or(Obstacle::Dependence(pair))?.max(-LONGEST_LAG);
                if is_across { &mut across } else { &mut within }.push((source, sink, lead));
            }
        }
        for index in 1..self.all.len() {
            let needed = within.iter().filter(|each| each.1 == index).map(|each| self.all[each.0].lag + each.2);
            self.all[index].lag = needed.fold(self.all[index - 1].lag, i128::max);
        }
        let needed = across.iter().map(|&(source, sink, lead)| self.all[source].lag + lead - self.all[sink].lag);
        self.skew = needed.fold(0, i128::max);
        Ok(())
    }
}

pub(super) fn trips(nest: &Nest, id: LoopId) -> Poly {
    nest.bounds[&id].trips().expect("the loop is counted")
}

fn height(body: &Body, id: LoopId) -> i32 {
    1 + body.children(Some(id)).map(|child| height(body, child)).max().unwrap_or(0)
}

/// Places a loop with fewer dimensions than the `tallest` by the row that it writes.
fn lower_loop(flow: &Dataflow, id: LoopId, tallest: LoopId) -> Work {
    let nest = flow.nest;
    let accesses = flow.accesses_in(id).into_iter().map(|id| &nest.accesses[id]);
    let mut writes = accesses.filter(|access| access.is_write() && access.site.guard.is_none());
    match writes.find_map(|access| access.subscripts.first()) {
        Some(row) if row.mentions(nest.bounds[&id].counter) => Work::Sweep(id),
        Some(row) if nest.symbols.is_parametric(row) && flow.anchors_of(row).is_empty() => {
            Work::Row(id, nest.max(row - &nest.bounds[&tallest].lower, Poly::ZERO, Site::default()))
        }
        _ => Work::Row(id, Poly::ZERO),
    }
}
