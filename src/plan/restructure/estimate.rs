//! Estimates the time of some nodes under loops with given roles, from throughput, recurrences and memory traffic.

use std::cell::RefCell;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Role;
use super::fit::Survey;
use crate::model::{AccessId, LoopId, NodeId, Op};
use crate::plan::cost::{LOOP_OVERHEAD, PER_CYCLE};
use crate::plan::lanes::{Walk, widens};
use crate::plan::lines::LINE_BYTES;
use crate::plan::recurrence::recurrences;

/// The value taken for a parameter, such as an unknown trip count.
const TYPICAL_SIZE: i128 = 1000;
const LINE: f64 = LINE_BYTES as f64;
/// The cycles to bring a line into the first and the second cache, when lines follow each other.
const MISS_CYCLES: [f64; 2] = [1.5, 3.5];
/// Runs of fewer bytes defeat the prefetcher, and crowd into a few sets of the first cache.
const SHORT_RUN: f64 = 512.0;
const SCATTERED_PENALTY: f64 = 2.0;
/// How much of the smaller costs is not hidden behind the largest.
const EXPOSED: f64 = 0.3;
/// More rows at once outrun the address registers, the prefetchers and the ways of the first cache.
const MOST_STREAMS: f64 = 12.0;
/// The share of a chain through jammed copies that out-of-order execution does not hide.
const OVERLAP: f64 = 0.4;
/// A store and a load, for a value that finds no register.
const SPILL: f64 = 6.0;
/// The most nodes that jamming may put into one loop.
const LARGEST_BODY: f64 = 260.0;

/// A loop around the nodes. Frames are listed in the order in which the strip loops are nested.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub id: LoopId,
    pub role: Role,
}

/// A loop of the generated code: `count` steps of `step` iterations of `id`.
#[derive(Clone, Copy)]
struct Dimension {
    id: LoopId,
    count: f64,
    step: f64,
}

/// The loop whose iterations share vectors, and how many do.
type Vector = Option<(LoopId, u32)>;
type NodeCosts = Rc<[(NodeId, f64)]>;

pub(super) struct Estimator<'a> {
    survey: &'a Survey<'a>,
    trips: FxHashMap<LoopId, f64>,
    /// The bytes by which each access moves in each loop around it; `None` for far or irregular moves.
    strides: FxHashMap<(AccessId, LoopId), Option<f64>>,
    costs: RefCell<FxHashMap<(NodeId, Vector), NodeCosts>>,
    streams: RefCell<FxHashMap<NodeId, Rc<[AccessId]>>>,
    chains: RefCell<FxHashMap<(NodeId, LoopId), f64>>,
    wavefronts: RefCell<FxHashMap<(NodeId, LoopId, LoopId), bool>>,
}

impl<'a> Estimator<'a> {
    pub fn new(survey: &'a Survey<'a>) -> Self {
        let nest = survey.flow().nest;
        let typical = |id: LoopId| {
            let trips = nest.bounds[&id].trips().expect("the loop is counted");
            // In `n - i`, where both are parameters, equal samples would cancel.
            let least = nest.symbols.interval(&trips).high.min(TYPICAL_SIZE) / 2;
            nest.sample(&trips, TYPICAL_SIZE)
                .clamp(least.max(1), i128::from(i32::MAX))
                .min(nest.symbols.interval(&trips).high.max(1)) as f64
        };
        let trips = nest.body.loops_in(None).into_iter().map(|id| (id, typical(id))).collect();
        let mut strides = FxHashMap::default();
        for (id, access) in nest.accesses.iter() {
            for along in nest.body.ancestors(nest.body[access.node].site.parent) {
                let stride = match survey.lanes(along).walk(id) {
                    Walk::Still => Some(0),
                    Walk::Unit => access.bytes.as_constant(),
                    Walk::Strided(bytes) => bytes.map(i128::abs),
                    Walk::Irregular => None,
                };
                strides.insert((id, along), stride.map(|bytes| bytes as f64).filter(|&bytes| bytes <= LINE));
            }
        }
        let (costs, streams, chains, wavefronts) = Default::default();
        Self { survey, trips, strides, costs, streams, chains, wavefronts }
    }

    pub fn trips(&self, id: LoopId) -> f64 {
        self.trips[&id]
    }

    /// Whether LLVM would vectorize the innermost loop `id`.
    pub fn stock_vectorizes(&self, id: LoopId) -> bool {
        let (survey, flow) = (self.survey, self.survey.flow());
        let nodes = flow.live_in(id);
        !nodes.is_empty()
            && nodes.iter().all(|&node| widens(flow, node))
            && survey.carried_among(id, &nodes).iter().all(|pair| pair.source <= pair.sink)
            && !recurrences(flow, id).into_iter().any(|each| each.1.is_ordered())
    }

    /// The time of all runs of `nodes`, which lie in one loop. Infinite if the code would be too large.
    pub fn time(&self, nodes: &[NodeId], frames: &[Frame]) -> f64 {
        // Nodes that cannot run in lanes are unrolled over the strip instead.
        let level = self.survey.flow().nest.body[nodes[0]].site.parent;
        let frames = &frames
            .iter()
            .map(|&frame| match frame.role {
                Role::Vector(size)
                    if Some(frame.id) != level.filter(|&id| self.survey.flow().nest.body.is_innermost(id))
                        && self.survey.flow().nest.body.encloses(frame.id, level)
                        && !self.survey.runs_in_lanes(frame.id, nodes) =>
                {
                    Frame { role: Role::Jam(size), ..frame }
                }
                _ => frame,
            })
            .collect_vec();
        let (dimensions, vector) = self.dimensions(nodes, frames);
        let jams = frames.iter().filter(|frame| matches!(frame.role, Role::Jam(_) | Role::Skew { .. })).collect_vec();
        let innermost = dimensions.last().expect("the nodes are in a loop").id;
        let (survey, body) = (self.survey, &self.survey.flow().nest.body);
        let in_slots = frames.iter().any(|frame| matches!(frame.role, Role::Wide(_)));
        let vectors =
            vector.map_or(1.0, |(_, count)| f64::from(count.div_ceil(survey.costs.natural_lanes(nodes).max(1))));
        let (mut work, mut live, mut size) = (LOOP_OVERHEAD, 0.0, 0.0);
        for &(node, cost) in self.node_costs(nodes, vector).iter() {
            let varies = |id: LoopId| {
                survey.lanes(id).varies(node) || body[node].op.writes_memory() || matches!(body[node].op, Op::Write(_))
            };
            let copies =
                jams.iter().filter(|jam| varies(jam.id)).map(|jam| f64::from(jam.role.size())).product::<f64>();
            let registers = copies * if vector.is_some_and(|(along, _)| varies(along)) { vectors } else { 1.0 };
            size += copies;
            match body[node].op {
                Op::Read(_) | Op::Write(_) if in_slots => work += registers,
                Op::Read(_) => live += registers,
                Op::Load { .. } if !varies(innermost) => live += registers,
                _ if varies(innermost) => work += copies * cost,
                _ => {}
            }
        }
        if size > LARGEST_BODY && !jams.is_empty() {
            return f64::INFINITY;
        }
        let streams = self.streams(nodes).iter().map(|&access| self.rows_in_block(access, frames)).sum::<f64>();
        work *= (streams / MOST_STREAMS).max(1.0);
        let spills =
            (live + 2.0 * vectors + 2.0 - f64::from(survey.costs.target.machine().vector_registers.max(16))).max(0.0);
        let blocks = dimensions.iter().map(|dimension| dimension.count).product::<f64>();
        let compute = blocks * (work + SPILL * spills).max(self.latency(nodes, innermost, &jams));
        let memory = self.memory(nodes, frames, &dimensions);
        compute.max(memory) + EXPOSED * compute.min(memory)
    }

    /// The generated loops around the nodes, from the outermost.
    fn dimensions(&self, nodes: &[NodeId], frames: &[Frame]) -> (Vec<Dimension>, Vector) {
        let strips = |frame: &Frame| {
            let (trips, step) = (self.trips(frame.id), f64::from(frame.role.size()));
            let count = if let Role::Vector(_) = frame.role { (trips / step).ceil() } else { (trips / step).max(1.0) };
            Dimension { id: frame.id, count, step }
        };
        let mut dimensions = frames.iter().map(strips).collect_vec();
        let mut vector = None;
        for &Frame { id, role } in frames {
            match role {
                Role::Vector(count) => vector = Some((id, count)),
                Role::Wide(size) => {
                    let parallel = self.survey.runs_in_lanes(id, nodes);
                    let count = if parallel { self.survey.costs.natural_lanes(nodes).max(1) } else { 1 };
                    vector = (count > 1).then_some((id, count));
                    dimensions.push(Dimension {
                        id,
                        count: self.trips(id).min(size.into()) / f64::from(count),
                        step: count.into(),
                    });
                }
                _ => {}
            }
        }
        (dimensions, vector)
    }

    fn node_costs(&self, nodes: &[NodeId], vector: Vector) -> NodeCosts {
        let costs = &self.survey.costs;
        let find = || match vector {
            Some((along, count)) => costs.each_vector(nodes, self.survey.lanes(along), count, false).into(),
            None => costs.each_scalar(nodes).into(),
        };
        self.costs.borrow_mut().entry((nodes[0], vector)).or_insert_with(find).clone()
    }

    /// The least time between two iterations of `id`, from recurrences through variables or memory.
    fn chain(&self, nodes: &[NodeId], id: LoopId) -> f64 {
        *self.chains.borrow_mut().entry((nodes[0], id)).or_insert_with(|| {
            let costs = &self.survey.costs;
            costs.recurrence(nodes, id).max(costs.memory_recurrence(nodes, self.survey.carried_among(id, nodes)))
        })
    }

    /// Jammed copies hide a recurrence of the innermost loop only as far as they do not wait for each other too.
    fn latency(&self, nodes: &[NodeId], innermost: LoopId, jams: &[&Frame]) -> f64 {
        let tied =
            jams.iter().filter(|jam| matches!(jam.role, Role::Jam(_)) && self.is_wavefront(nodes, jam.id, innermost));
        let floors = tied.map(|jam| OVERLAP * f64::from(jam.role.size()) * self.chain(nodes, jam.id));
        floors.fold(self.chain(nodes, innermost), f64::max)
    }

    /// Whether what `outer` carries through memory is computed from what `inner` carries.
    pub fn is_wavefront(&self, nodes: &[NodeId], outer: LoopId, inner: LoopId) -> bool {
        *self.wavefronts.borrow_mut().entry((nodes[0], outer, inner)).or_insert_with(|| {
            let (survey, nest) = (self.survey, self.survey.flow().nest);
            let flows = |id| survey.carried_among(id, nodes).into_iter().filter(|pair| pair.is_flow(nest));
            let variables = nest
                .body
                .variables
                .values()
                .filter(|variable| variable.carrier == inner)
                .filter_map(|variable| variable.carried);
            let carried = variables
                .map(|carried| carried.current)
                .chain(flows(inner).map(|pair| nest.accesses[pair.sink].node))
                .collect_vec();
            flows(outer).any(|pair| {
                carried.iter().any(|&value| survey.costs.path(nodes, value, nest.accesses[pair.source].node).is_some())
            })
        })
    }

    /// One access for each group that share their cache lines.
    fn streams(&self, nodes: &[NodeId]) -> Rc<[AccessId]> {
        let (flow, nest) = (self.survey.flow(), self.survey.flow().nest);
        let find = || {
            let accesses = nodes.iter().flat_map(|&node| flow.accesses(node)).copied();
            accesses
                .unique_by(|&id| {
                    (
                        nest.accesses[id].array,
                        nest.accesses[id]
                            .offset
                            .filter(|monomial| monomial.iter().any(|&symbol| nest.symbols.varies_in(symbol).is_some())),
                    )
                })
                .collect()
        };
        self.streams.borrow_mut().entry(nodes[0]).or_insert_with(find).clone()
    }

    /// The cache lines that an access touches while each loop covers `extent` iterations, and the bytes in each run.
    fn footprint(&self, access: AccessId, frames: &[Frame], extent: impl Fn(LoopId) -> f64) -> (f64, f64) {
        let (mut run, mut rows) =
            (self.survey.flow().nest.accesses[access].bytes.as_constant().unwrap_or(TYPICAL_SIZE * 8) as f64, 1.0);
        for frame in frames {
            match self.strides.get(&(access, frame.id)) {
                Some(Some(stride)) => run += stride * (extent(frame.id) - 1.0),
                Some(None) => rows *= extent(frame.id),
                None => {}
            }
        }
        (rows * ((run - 8.0).max(0.0) / LINE + 1.0), run)
    }

    /// How many distant rows an access touches in one run of the innermost body.
    fn rows_in_block(&self, access: AccessId, frames: &[Frame]) -> f64 {
        let far = frames.iter().filter(|frame| {
            !matches!(frame.role, Role::Wide(_)) && self.strides.get(&(access, frame.id)) == Some(&None)
        });
        far.map(|frame| f64::from(frame.role.size())).product()
    }

    /// For each cache: the inner loops whose data fit it run on one load of that data, and so does the next loop out.
    fn memory(&self, nodes: &[NodeId], frames: &[Frame], dimensions: &[Dimension]) -> f64 {
        let streams = self.streams(nodes);
        let extent = |from: usize, id: LoopId| {
            let whole = dimensions[from..]
                .iter()
                .find(|dimension| dimension.id == id)
                .map(|dimension| dimension.count * dimension.step);
            let block = || {
                dimensions[..from].iter().rfind(|dimension| dimension.id == id).map_or(1.0, |dimension| dimension.step)
            };
            whole.unwrap_or_else(block).min(self.trips(id))
        };
        let lines =
            |from: usize| streams.iter().map(move |&access| self.footprint(access, frames, |id| extent(from, id)));
        let caches = self.survey.costs.target.machine().caches;
        let each = caches.iter().zip(MISS_CYCLES).zip([4.0, 1.0]).map(|((&capacity, cycles), crowding)| {
            let bytes = |from| {
                lines(from).map(|(lines, run)| lines * LINE * if run < SHORT_RUN { crowding } else { 1.0 }).sum::<f64>()
            };
            let fitting =
                (0..=dimensions.len()).find(|&from| bytes(from) <= f64::from(capacity)).unwrap_or(dimensions.len());
            let from = fitting.saturating_sub(1);
            let repeats = dimensions[..from].iter().map(|dimension| dimension.count).product::<f64>();
            repeats
                * cycles
                * lines(from)
                    .map(|(lines, run)| if run < SHORT_RUN { lines * SCATTERED_PENALTY } else { lines })
                    .sum::<f64>()
        });
        PER_CYCLE * each.sum::<f64>()
    }
}
