//! Chooses the storage for what a verdict says must be private, renamed, merged or reduced.

use itertools::Itertools;

use super::Planner;
use crate::model::{AccessId, ArrayId, Cond, FloatOp, Monomial, Op, Relation, Span, Sweep, SymbolKind, Type};
use crate::plan::team::{Merge, Replica};
use crate::plan::verdict::{ArrayReduction, CopyOut, Extent, Parallel, Part, Private};
use crate::plan::{Combiner, Form, Obstacle};

impl Planner<'_> {
    pub(super) fn replicas(&mut self, parallel: &Parallel) -> Result<Vec<Replica>, Obstacle> {
        let mut replicas = Vec::new();
        self.forms.extend((!parallel.private.is_empty()).then_some(Form::Private));
        self.forms.extend((!parallel.last_writes.is_empty()).then_some(Form::LastWrite));
        for private in self.one_for_each_array(parallel) {
            replicas.push(self.private(&private, parallel)?);
        }
        for reduction in &parallel.array_reductions {
            replicas.push(self.reduced(reduction)?);
        }
        for array in parallel.renamed.iter().map(|part| part.array).unique() {
            self.forms.insert(Form::Renamed);
            let renamed = self.renamed(parallel, array, &replicas)?;
            replicas.extend(renamed);
        }
        Ok(replicas)
    }

    /// The parts that are private or merged by the last write. Those of one array share a copy if a span covers them:
    /// their elements usually lie between each other, and a callee has one pointer for all.
    fn one_for_each_array(&self, parallel: &Parallel) -> Vec<Private> {
        let nest = self.nest;
        let merged = parallel.last_writes.iter().map(|part| {
            let same = part.accesses.iter().all(|&id| nest.is_same_in_each_iteration(id, nest.root()));
            let copy_out = if same { CopyOut::LastIteration } else { CopyOut::LastWriter };
            Private { part: part.clone(), copy_in: false, copy_out }
        });
        let mut united: Vec<Private> = Vec::new();
        for next in parallel.private.iter().cloned().chain(merged) {
            let earlier = united.iter_mut().filter(|each| each.part.array == next.part.array).find_map(|each| {
                let accesses = each.part.accesses.iter().chain(&next.part.accesses).copied().sorted().collect_vec();
                Some((nest.span(&accesses, Sweep::WHOLE).ok()?, accesses, each))
            });
            match earlier {
                Some((span, accesses, each)) => {
                    (each.part.accesses, each.part.extent) = (accesses, Some(Extent::Span(span)));
                    (each.copy_in, each.copy_out) = (each.copy_in || next.copy_in, each.copy_out.max(next.copy_out));
                }
                None => united.push(next),
            }
        }
        united
    }

    fn private(
        &mut self,
        Private { part, copy_in, copy_out }: &Private,
        parallel: &Parallel,
    ) -> Result<Replica, Obstacle> {
        // A renamed read must not see what the last chunk writes.
        let is_renamed = parallel.renamed.iter().any(|renamed| renamed.array == part.array);
        match (copy_out, copy_in) {
            (CopyOut::Nothing, false) => self.replica(part, Merge::Discard, false),
            (CopyOut::LastIteration, false) if !is_renamed => self.replica(part, Merge::LastChunk, false),
            _ => {
                let is_private = parallel.private.iter().any(|each| each.part.array == part.array);
                self.forms.extend(is_private.then_some(Form::LastValue));
                self.stamped(part, *copy_in)
                    .or_else(|obstacle| self.stamped(&self.with_rest(part, parallel).ok_or(obstacle)?, true))
            }
        }
    }

    /// The part with the accesses to its array that have no conflict. Those can use any copy that has an @ array, and
    /// then write nothing while another thread copies in.
    fn with_rest(&self, part: &Part, parallel: &Parallel) -> Option<Part> {
        let (nest, mut accesses) = (self.nest, self.flow.accesses_in(self.nest.root()));
        let private = parallel.private.iter().map(|each| &each.part);
        let reduced = parallel.array_reductions.iter().map(|each| &each.part);
        let mut others = private.chain(reduced).chain(&parallel.renamed).chain(&parallel.last_writes);
        others.all(|other| other.array != part.array || part.accesses.contains(&other.accesses[0])).then_some(())?;
        accesses.retain(|&id| nest.accesses[id].array == part.array);
        let extent = nest.span(&accesses, Sweep::WHOLE).ok().map(Extent::Span);
        Some(Part { array: part.array, accesses, extent })
    }

    fn reduced(&mut self, reduction: &ArrayReduction) -> Result<Replica, Obstacle> {
        let (body, load) = (&self.nest.body, reduction.updates[0].0);
        let like = self.nest.accesses[load].node;
        let has_neutral = match (reduction.combiner, body[like].ty) {
            (Combiner::Int(_), Type::Int(bits)) => bits >= 8 && bits.is_power_of_two(),
            (Combiner::Float { op: FloatOp::Add | FloatOp::Mul, reassociable }, Type::Float(_)) => reassociable,
            _ => false,
        };
        // Such a comparison may have either sign, which the neutral value would tell apart.
        let is_signless = |&node: &_| matches!(body[node].op, Op::Compare(relation, None) if ![Relation::Equal, Relation::NotEqual].contains(&relation));
        let access = &self.nest.accesses[load];
        let is_aligned = access.bytes.as_constant().is_some_and(|size| access.offset.divided_by(size).is_some());
        if !has_neutral || !is_aligned || reduction.nodes.iter().any(is_signless) {
            return Err(Obstacle::Unreplicable(load));
        }
        self.forms.insert(Form::ArrayReduction);
        self.replica(&reduction.part, Merge::Combine(reduction.combiner, like), false)
    }

    /// Keeps an array as it was for the reads that are renamed, by holding all writes to it back.
    fn renamed(&self, parallel: &Parallel, array: ArrayId, others: &[Replica]) -> Result<Option<Replica>, Obstacle> {
        let nest = self.nest;
        let is_renamed = |id: &AccessId| parallel.renamed.iter().any(|part| part.accesses.contains(id));
        let mut accesses = self.flow.accesses_in(nest.root());
        accesses.retain(|id| nest.accesses[*id].array == array && !is_renamed(id));
        let held = others.iter().filter(|other| other.array == array).collect_vec();
        if !held.is_empty() {
            let is_held = |id: &AccessId| {
                held.iter().any(|other| other.accesses.contains(id) && matches!(other.merge, Merge::LastWriter { .. }))
            };
            let loose = accesses.into_iter().find(|id| nest.accesses[*id].is_write() && !is_held(id));
            return loose.map_or(Ok(None), |write| Err(Obstacle::Unreplicable(write)));
        }
        let extent = nest.span(&accesses, Sweep::WHOLE).ok().map(Extent::Span);
        self.stamped(&Part { array, accesses, extent }, true).map(Some)
    }

    /// A replica with an @ array, of the largest elements that each access covers wholly or not at all. Its reads may
    /// be `exposed` to the values from before the loop.
    pub(super) fn stamped(&self, part: &Part, exposed: bool) -> Result<Replica, Obstacle> {
        let nest = self.nest;
        let polys = || part.accesses.iter().flat_map(|&id| [&nest.accesses[id].offset, &nest.accesses[id].bytes]);
        let divides = |&size: &u32| polys().all(|poly| poly.divided_by(size.into()).is_some());
        let granule = [16, 8, 4, 2].into_iter().find(divides).unwrap_or(1);
        let reads = part.accesses.iter().copied().filter(|&id| exposed && !nest.accesses[id].is_write()).collect_vec();
        // Without the values copied in, each load chooses between the copy and the array, which is slow in vectors.
        let can_choose = |&id: &AccessId| {
            let access = &nest.accesses[id];
            let is_vectorized = |id| self.estimator().speed_up(&self.bare_loop(id)) > 1.0;
            nest.body[access.node].op == Op::Load { bytes: granule }
                && (self.context.options.ignore_cost || !access.site.parent.is_some_and(is_vectorized))
        };
        let copy_in = !reads.iter().all(can_choose);
        self.replica(part, Merge::LastWriter { granule, exposed: if copy_in { Vec::new() } else { reads } }, copy_in)
    }

    /// A condition under which the first and the last byte of the accesses' span are touched, so that all of it exists.
    fn tight_span(&self, accesses: &[AccessId]) -> Option<Cond> {
        let nest = self.nest;

        let reached = |&id: &AccessId| {
            let access = &nest.accesses[id];
            let mut loops = nest.body.ancestors(access.site.parent);

            let is_linear = |monomial: &Monomial| {
                let varying = monomial.iter().filter(|&&symbol| nest.symbols.varies_in(symbol).is_some());
                varying.at_most_one().is_ok_and(|symbol| {
                    symbol.is_none_or(|&symbol| matches!(*nest.symbols.kind(symbol), SymbolKind::Counter(_)))
                })
            };
            let reached = nest.reached(access.site);
            let is_tight = nest.symbols.is_fixed(&reached)
                && loops.all(|id| nest.is_counted(id) && nest.is_rectangular(id))
                && access.offset.terms().iter().all(|term| is_linear(&term.0))
                && access.bytes.as_constant().is_some()
                && access.comparable;
            is_tight.then_some(reached)
        };
        nest.span(accesses, Sweep::WHOLE).ok()?;
        accesses.iter().map(reached).collect::<Option<Vec<_>>>().map(Cond::all)
    }

    fn replica(&self, part: &Part, merge: Merge, copy_in: bool) -> Result<Replica, Obstacle> {
        let (nest, array, first) = (self.nest, &self.nest.arrays[part.array], part.accesses[0]);
        let stamped = matches!(merge, Merge::LastWriter { .. });
        let is_direct = |id: AccessId| nest.accesses[id].is_write() && !part.accesses.contains(&id);
        if nest.variation(&array.address).is_some() || copy_in && nest.accesses_to(part.array).any(is_direct) {
            return Err(Obstacle::Unreplicable(first));
        }
        let exists = if copy_in { self.tight_span(&part.accesses) } else { Some(Cond::TRUE) };
        let (extent, exists, calls) = match (&part.extent, exists, self.redirects(&part.accesses, false, stamped)) {
            (Some(extent), Some(exists), Ok(calls)) => (extent.clone(), exists, calls),
            _ => {
                // Other threads may write other members of the object while this one copies in.
                let is_alone = || nest.arrays.values().filter(|other| other.base == array.base).count() == 1;
                let length =
                    i128::from(array.bytes.filter(|_| !copy_in || is_alone()).ok_or(Obstacle::Unreplicable(first))?)
                        .into();
                let whole = Extent::Span(Span { start: array.address.clone(), length });
                (whole, Cond::TRUE, self.redirects(&part.accesses, true, stamped)?)
            }
        };
        Ok(Replica {
            array: part.array,
            accesses: part.accesses.clone(),
            extent,
            copy_in: copy_in.then_some(exists),
            merge,
            calls,
        })
    }
}
