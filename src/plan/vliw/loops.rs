//! Chooses the form of each innermost loop: as it is where scopes say all that the scheduler needs, else in batches.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::batch::{self, Gap};
use super::cycle::{self, Cycle};
use super::packets::Usage;
use super::scopes;
use crate::model::{LoopId, SymbolKind};
use crate::plan::legality::Legality;
use crate::plan::{Context, Costs, For, Guarantee, Kind, Rewrite, Slots, Step};
use crate::ssa::{Conflicts, Pair};

/// The iterations in a batch. A hardware loop needs a step that is a power of two.
const BATCHES: [u32; 3] = [8, 4, 2];
/// The most packets in a batch of more than two. A longer one runs out of registers.
const LONGEST_BATCH: f64 = 32.0;
/// LLVM's unroller leaves a loop of more packets than this alone.
const LONGEST_UNROLLED: f64 = 4.0;

pub(super) struct Loops<'a> {
    pub context: &'a Context<'a>,
    /// Whether the plan may have alias scopes.
    pub scoped: bool,
    /// Whether the loops may change their shape, which a pragma forbids.
    pub free: bool,
    pub costs: Costs<'a>,
    pub slots: Slots,
    pub conflicts: &'a Conflicts<'a>,
    pub guarantee: Guarantee<'a>,
    /// The pairs whose ranges are tested to be apart during the whole nest.
    pub tested: Vec<Pair>,
    pub rewrites: BTreeSet<Rewrite>,
    /// Of one iteration of each long loop.
    pub packets: f64,
}

impl Loops<'_> {
    pub fn schedule(&mut self, id: LoopId) -> Vec<Step> {
        let (flow, nest) = (self.costs.flow, self.costs.flow.nest);
        let whole = |kind| vec![Step::For(For::whole(nest, id, kind, vec![Step::run(flow.live_in(id))]))];
        if self.free && super::is_short(nest, id) {
            return whole(Kind::Finished);
        }
        let usage = Usage::of(&self.costs, &flow.live_in(id)).packets(self.slots);
        self.packets += if self.has_piecewise_subscript(id) { f64::INFINITY } else { 0.0 };
        // A test of the distance passes for more inputs than one of the ranges does.
        let (gaps, mut pairs): (Vec<Pair>, Vec<Pair>) = self
            .conflicts
            .in_loop(&flow.accesses_in(id), id)
            .into_iter()
            .partition(|&pair| Gap::of(nest, id, pair, BATCHES[0]).is_some());
        pairs.retain(|&pair| !self.separate(pair, id));

        // A delay line may be pipelined only once it is unrolled.
        let delays = super::longest_delay(&nest.body, id) > 1;
        let wanted = usage > LONGEST_UNROLLED
            || delays
            || !pairs.iter().all(|&pair| self.is_plain(pair, id))
            || !self.unscoped(id).is_empty();
        let batched = (self.free && wanted).then(|| self.batch(id, usage, &pairs, &gaps)).flatten();
        let mut orders = pairs.iter().map(|&pair| (pair, cycle::least(self.conflicts, pair, id))).collect_vec();
        if batched.is_none() {
            gaps.into_iter().for_each(|pair| _ = self.separate(pair, id));
            orders.extend(self.unscoped(id));
            self.packets += if delays { f64::INFINITY } else { 0.0 };
        }
        self.packets += usage.max(Cycle::with_orders(&self.costs, id, &orders).map_or(0.0, |cycle| cycle.bound()));
        // The vectorizer would widen floats that the vector unit cannot take, and so keep the unroller away.
        let stays_scalar = self.free && super::has_floats(flow, id);
        batched.unwrap_or_else(|| whole(if stays_scalar { Kind::Scalar } else { Kind::Serial }))
    }

    /// The loop in the longest batches that `pairs` allow, under a test of the `gaps`.
    fn batch(&mut self, id: LoopId, usage: f64, pairs: &[Pair], gaps: &[Pair]) -> Option<Vec<Step>> {
        let (flow, nest) = (self.costs.flow, self.costs.flow.nest);
        flow.accesses_in(id).into_iter().find(|&access| nest.accesses[access].is_write())?;
        let flows = pairs.iter().filter(|&&pair| pair.is_flow(nest));
        let nearest = flows.map(|&pair| cycle::least(self.conflicts, pair, id)).min().unwrap_or(i128::MAX);
        let fits = |size: u32| size == 2 || f64::from(size) * usage <= LONGEST_BATCH;
        let size = BATCHES.into_iter().find(|&size| fits(size) && i128::from(size) <= nearest)?;
        let steps = batch::steps(flow, id, size);
        Legality::new(flow, self.conflicts, &steps).check(pairs).ok()?;

        let gaps = gaps.iter().filter(|&&pair| pair.is_flow(nest)).map(|&pair| Gap::of(nest, id, pair, size));
        Gap::checks(gaps.collect::<Option<_>>()?).into_iter().for_each(|check| self.guarantee.require(check));
        self.rewrites.insert(Rewrite::Batch);
        Some(steps)
    }

    /// The generator computes a minimum or a quotient in 64 bits, which costs more than the original's arithmetic.
    fn has_piecewise_subscript(&self, id: LoopId) -> bool {
        let (flow, nest) = (self.costs.flow, self.costs.flow.nest);
        let mut symbols = flow.accesses_in(id).into_iter().flat_map(|access| nest.accesses[access].offset.symbols());
        symbols.any(|symbol| {
            nest.symbols.varies_in(symbol) == Some(id)
                && !matches!(*nest.symbols.kind(symbol), SymbolKind::Counter(_) | SymbolKind::Value(..))
        })
    }

    /// Whether a conflict holds no load back behind a store of an earlier iteration.
    fn is_plain(&self, pair: Pair, id: LoopId) -> bool {
        !pair.is_flow(self.conflicts.nest) || cycle::least(self.conflicts, pair, id) == 0
    }

    /// The orders that the scheduler would still assume.
    fn unscoped(&self, id: LoopId) -> Vec<(Pair, i128)> {
        let nest = self.conflicts.nest;
        let mut orders = cycle::assumed(self.conflicts, &self.costs.flow.accesses_in(id), id);
        orders.retain(|&(Pair { source, sink, .. }, _)| {
            let within = nest.accesses[source].array == nest.accesses[sink].array;
            !self.scoped || within && !scopes::are_apart(self.context, self.conflicts, &self.tested, [source, sink])
        });
        orders
    }

    /// Rules a conflict out by a test that the two parts of the array never meet.
    fn separate(&mut self, pair: Pair, id: LoopId) -> bool {
        let flow = self.costs.flow;
        let apart = self.guarantee.separate_parts(pair, id, &flow.accesses_in(id), |_| Vec::new()).is_ok();
        self.tested.extend((apart && flow.nest.body.parent(id).is_none()).then_some(pair));
        apart
    }
}
