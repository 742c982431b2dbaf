//! Bounds the addresses that depend on data, by a dry run of the loop.
//!
//! ```text
//! for (i = 0; i < n; i++)                          for (i = 0; i < n; i++)
//!   for (k = start[i]; k < start[i + 1]; k++)        if (start[i] < start[i + 1])
//!     value[k] = ...;                                  note(value + start[i], value + start[i + 1]);
//! ```
//!
//! The dry run sees what the loop would see, because it reads only arrays that the loop does not write. That other
//! arrays do not overlap those is tested like any overlap.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::judge::Judge;
use super::{Extent, Part, Scan};
use crate::model::{AccessId, ArrayId, NodeId, Op, Poly, Site, Span, Sweep};
use crate::plan::Obstacle;

impl Judge<'_> {
    pub fn part(&mut self, group: &[AccessId]) -> Part {
        Part { array: self.nest.accesses[group[0]].array, accesses: group.to_vec(), extent: self.extent(group).ok() }
    }

    /// The addresses that some accesses to one array touch.
    pub fn extent(&mut self, group: &[AccessId]) -> Result<Extent, Obstacle> {
        match self.bounds(group) {
            Ok(span) => Ok(Extent::Span(span)),
            Err(access) => {
                let scan = self.scan(group).ok_or(Obstacle::Unbounded(access))?;
                Ok(Extent::Scanned(self.add_scan(scan)))
            }
        }
    }

    /// The addresses that some accesses touch, or else those of the variable that they lie in.
    fn bounds(&self, group: &[AccessId]) -> Result<Span, AccessId> {
        let array = &self.nest.arrays[self.nest.accesses[group[0]].array];
        let whole = array.bytes.map(|bytes| Span { start: array.address.clone(), length: i128::from(bytes).into() });
        self.nest.span(group, Sweep::WHOLE).or_else(|access| whole.ok_or(access))
    }

    /// Adds a test that each iteration works on a segment of its own, if data says where the segments begin. Single
    /// elements do not count: an index array is seldom sorted.
    pub fn order_segments(&mut self, group: &[AccessId]) -> bool {
        let scan = if self.are_segments(group) { self.scan(group) } else { None };
        scan.map(|scan| self.add_scan(Scan { ascending: true, ..scan })).is_some()
    }

    fn are_segments(&self, group: &[AccessId]) -> bool {
        let (nest, one_iteration) = (self.nest, Sweep { within: Some(self.root), first_of: None });
        let Ok(spans) = group.iter().map(|&id| nest.span(&[id], one_iteration)).collect::<Result<Vec<_>, _>>() else {
            return false;
        };
        let is_long = |(&id, span): (&AccessId, &Span)| {
            span.length.as_constant().is_none() || span.length != nest.accesses[id].bytes
        };
        // Segments that different index arrays select are unlikely to be in one order.
        let common = spans.iter().map(|span| self.index_arrays(&span.start)).reduce(|a, b| &a & &b);
        group.iter().zip(&spans).any(is_long) && common.is_some_and(|arrays| !arrays.is_empty())
    }

    /// The arrays that the loop reads to compute `poly`.
    fn index_arrays(&self, poly: &Poly) -> FxHashSet<ArrayId> {
        let loads = self.slice(self.flow.anchors_of(poly)).into_iter().flat_map(|node| self.flow.accesses(node));
        loads.map(|&id| self.nest.accesses[id].array).collect()
    }

    fn add_scan(&mut self, scan: Scan) -> usize {
        let scans = &mut self.found.scans;
        let index = scans.iter().position(|known| known.pieces == scan.pieces).unwrap_or(scans.len());
        match scans.get_mut(index) {
            Some(known) => known.ascending |= scan.ascending,
            None => scans.push(scan),
        }
        index
    }

    fn scan(&self, group: &[AccessId]) -> Option<Scan> {
        let (nest, flow) = (self.nest, self.flow);
        let pieces: Vec<(Site, Span)> = group.iter().map(|&id| self.piece(id)).collect::<Option<_>>()?;
        let pieces = pieces.into_iter().unique().collect_vec();
        let needs = pieces.iter().flat_map(|(site, span)| {
            [flow.anchors_of(&span.start), flow.anchors_of(&span.length), self.steering(*site)].concat()
        });
        let slice = self.slice(needs.collect());
        let nodes = nest.body.nodes_in(Some(self.root)).into_iter().filter(|node| slice.contains(node)).collect_vec();
        let loads = nodes.iter().flat_map(|&node| flow.accesses(node)).copied().collect_vec();
        let writes = self.accesses.iter().copied().filter(|&id| nest.accesses[id].is_write()).collect_vec();
        let array = |id: AccessId| nest.accesses[id].array;
        // What is in the slice and not among the nodes is known only inside a callee.
        if nodes.len() < slice.len()
            || nodes.iter().any(|&node| nest.body[node].op.writes_memory())
            || loads.iter().any(|&load| writes.iter().any(|&write| array(write) == array(load)))
        {
            return None;
        }
        // A write with known bounds is tested against a load with known bounds before any scan.
        let mut stops_at = Vec::new();
        let is_bounded = |id| self.bounds(&self.accesses_to(array(id))).is_ok();
        for (&load, &write) in itertools::iproduct!(&loads, &writes) {
            let tested = !nest.may_overlap(array(load), array(write)) || is_bounded(load) && is_bounded(write);
            if !tested && self.may_mislead(&nodes, nest.accesses[load].node) {
                stops_at.push(self.bounds(&[load]).ok().filter(|_| group.contains(&write))?);
            }
        }
        Some(Scan { pieces, nodes, ascending: false, stops_at: stops_at.into_iter().unique().collect() })
    }

    /// The addresses of an access, summed up over as many of its loops as need no data.
    fn piece(&self, id: AccessId) -> Option<(Site, Span)> {
        let body = &self.nest.body;
        let site = body[self.nest.accesses[id].node].site;
        let inner = body.path(site.parent).into_iter().skip(1).map(|inner| body.loops[inner].site);
        let mut sites = inner.chain([site]);
        sites.find_map(|site| Some((site, self.nest.span(&[id], Sweep { within: site.parent, first_of: None }).ok()?)))
    }

    /// Whether a wrong value from `load` could make one of `nodes` fault, or a loop around one go on for ever.
    fn may_mislead(&self, nodes: &[NodeId], load: NodeId) -> bool {
        let body = &self.nest.body;
        nodes.iter().any(|&node| {
            let can_fault = !body.is_speculatable(node) && !matches!(body[node].op, Op::Read(_) | Op::Write(_));
            let inputs = if can_fault { self.flow.inputs(node) } else { &[] };
            let loops = self.steering(Site { guard: None, ..body[node].site });
            self.slice([inputs, &loops].concat()).contains(&load)
        })
    }

    /// The anchored nodes that decide whether a site is reached.
    fn steering(&self, site: Site) -> Vec<NodeId> {
        let loops = self.nest.body.ancestors(site.parent).flat_map(|id| self.flow.control(id));
        loops.chain(self.flow.anchors(site.guard)).collect()
    }

    /// `work` and all inside the loop that it needs, through any number of iterations.
    fn slice(&self, mut work: Vec<NodeId>) -> FxHashSet<NodeId> {
        let body = &self.nest.body;
        let mut slice = FxHashSet::default();
        while let Some(node) = work.pop() {
            if body[node].site.parent.is_some() && slice.insert(node) {
                work.extend(self.flow.inputs(node));
                work.extend(self.steering(Site { guard: None, ..body[node].site }));
                if let Op::Read(variable) = body[node].op {
                    work.extend(body.variables[variable].writes());
                }
            }
        }
        slice
    }
}
