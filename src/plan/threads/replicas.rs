//! Chooses the storage for what a verdict says must be private, renamed, merged or reduced.

use itertools::Itertools;

use super::{Combiner, Form, Merge, Planner, Replica};
use crate::model::{AccessId, ArrayId, FloatOp, Op, Poly, Relation, Span, Sweep, Type};
use crate::plan::Obstacle;
use crate::plan::verdict::{ArrayReduction, CopyOut, Extent, Parallel, Part, Private};

/// An object of at most so many bytes is copied whole rather than scanned.
const SMALL_OBJECT: u64 = 1 << 16;

impl Planner<'_> {
    pub(super) fn replicas(&mut self, parallel: &Parallel) -> Result<Vec<Replica>, Obstacle> {
        let mut replicas = Vec::new();
        for private in &parallel.private {
            replicas.push(self.private(private)?);
        }
        for reduction in &parallel.array_reductions {
            replicas.push(self.reduced(reduction)?);
        }
        for part in &parallel.last_writes {
            self.forms.insert(Form::LastWrite);
            replicas.push(self.replica(part, self.last_writer(&part.accesses, Vec::new())?)?);
        }
        for array in parallel.renamed.iter().map(|part| part.array).unique() {
            self.forms.insert(Form::Renamed);
            let renamed = self.renamed(parallel, array, &replicas)?;
            replicas.extend(renamed);
        }
        Ok(replicas)
    }

    fn private(&mut self, Private { part, copy_in, copy_out }: &Private) -> Result<Replica, Obstacle> {
        self.forms.insert(Form::Private);
        let merge = match (copy_out, copy_in) {
            (CopyOut::Nothing, false) => Merge::Discard,
            (CopyOut::LastIteration, false) => Merge::LastChunk,
            _ => {
                self.forms.insert(Form::LastValue);
                self.last_writer(&part.accesses, if *copy_in { self.reads(&part.accesses) } else { Vec::new() })?
            }
        };
        self.replica(part, merge)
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
        if !has_neutral || reduction.nodes.iter().any(is_signless) {
            return Err(Obstacle::Unreplicable(load));
        }
        self.forms.insert(Form::ArrayReduction);
        self.replica(&reduction.part, Merge::Combine(reduction.combiner, like))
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
        let merge = self.last_writer(&accesses, self.reads(&accesses))?;
        let extent = nest.span(&accesses, Sweep::WHOLE).ok().map(Extent::Span);
        self.replica(&Part { array, accesses, extent }, merge).map(Some)
    }

    pub(super) fn reads(&self, accesses: &[AccessId]) -> Vec<AccessId> {
        accesses.iter().copied().filter(|&id| !self.nest.accesses[id].is_write()).collect()
    }

    /// An @ array with the largest elements that each access covers wholly or not at all.
    pub(super) fn last_writer(&self, accesses: &[AccessId], exposed: Vec<AccessId>) -> Result<Merge, Obstacle> {
        let nest = self.nest;
        let origin = nest.accesses[accesses[0]].offset.constant_term();
        let polys =
            accesses.iter().flat_map(|&id| [&nest.accesses[id].offset - origin, nest.accesses[id].bytes.clone()]);
        let polys = polys.collect_vec();
        let divides = |&size: &u32| polys.iter().all(|poly| poly.divided_by(size.into()).is_some());
        let granule = [16, 8, 4, 2].into_iter().find(divides).unwrap_or(1);
        let op = |id: AccessId| &nest.body[nest.accesses[id].node].op;
        // A callee's writes cannot be noted, and a read must come from one place.
        let hidden = accesses.iter().find(|&&id| nest.accesses[id].is_write() && *op(id) == Op::Call);
        let mixed = exposed.iter().find(|&&id| *op(id) != Op::Load { bytes: granule });
        hidden
            .or(mixed)
            .copied()
            .map_or(Ok(Merge::LastWriter { granule, exposed }), |id| Err(Obstacle::Unreplicable(id)))
    }

    pub(super) fn replica(&self, part: &Part, merge: Merge) -> Result<Replica, Obstacle> {
        let (nest, array) = (self.nest, &self.nest.arrays[part.array]);
        if nest.variation(&array.address).is_some() {
            return Err(Obstacle::Unreplicable(part.accesses[0]));
        }
        let element = match merge {
            Merge::LastWriter { granule, .. } => granule.into(),
            Merge::Combine(..) => nest.accesses[part.accesses[0]].bytes.as_constant().unwrap_or(1),
            Merge::Discard | Merge::LastChunk => 1,
        };
        let is_aligned = |&id: &AccessId| nest.accesses[id].offset.divided_by(element).is_some();
        let size = nest.body[array.base].origin.and_then(|base| self.context.target.object_size(base));
        let size = size.filter(|_| part.accesses.iter().all(is_aligned));
        let whole =
            |size: u64| Extent::Span(Span { start: array.address.clone(), length: Poly::from(i128::from(size)) });
        let extent = match (&part.extent, size) {
            (Some(Extent::Span(span)), Some(size)) if span.length.as_constant() > Some(size.into()) => whole(size),
            (Some(Extent::Scanned(_)), Some(size @ ..=SMALL_OBJECT)) | (None, Some(size)) => whole(size),
            (Some(extent), _) => extent.clone(),
            (None, None) => return Err(Obstacle::Unbounded(part.accesses[0])),
        };
        Ok(Replica { array: part.array, accesses: part.accesses.clone(), extent, merge })
    }
}
