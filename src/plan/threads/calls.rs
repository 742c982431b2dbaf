//! Lets a callee use a thread's copy of an array.
//!
//! A callee reaches the array through an argument, which then points into the copy. Or it names the array as a global,
//! or loads the pointer to it from one, and is then cloned with that pointer as a further argument. Its stores are not
//! instrumented: where an @ array is needed, the caller notes the ranges that the callee's summary says it writes.

use itertools::Itertools;

use super::Planner;
use crate::model::{AccessId, Base, Call, Cond, NodeId, Op, Poly};
use crate::plan::Obstacle;
use crate::plan::team::{Redirect, Route, Written};

impl Planner<'_> {
    /// How each call with one of the accesses is led to the copy, which is of the `whole` object or of less.
    pub(super) fn redirects(
        &self,
        accesses: &[AccessId],
        whole: bool,
        stamped: bool,
    ) -> Result<Vec<Redirect>, Obstacle> {
        let nest = self.nest;
        let calls = accesses.iter().filter(|&&id| nest.body[nest.accesses[id].node].op == Op::Call);
        let redirect = |&id: &AccessId| {
            self.redirect(nest.accesses[id].node, accesses, whole, stamped).ok_or(Obstacle::Unreplicable(id))
        };
        calls.unique_by(|&&id| nest.accesses[id].node).map(redirect).collect()
    }

    fn redirect(&self, call: NodeId, copied: &[AccessId], whole: bool, stamped: bool) -> Option<Redirect> {
        let (nest, target, instruction) = (self.nest, self.context.target, self.nest.body[call].origin?);
        let all = self.flow.accesses(call).iter().copied().zip_eq(self.routes(call));
        let (inside, outside): (Vec<_>, Vec<_>) = all.partition(|(id, _)| copied.contains(id));
        let routes: Vec<Route> = inside.iter().map(|each| each.1).unique().collect::<Option<_>>()?;
        let is_open = |route: &Route| match *route {
            Route::Argument(position) => target.can_redirect_argument(instruction, position, whole),
            Route::Global(global) => target.can_redirect_global(instruction, global, whole),
            Route::Held(holder) => target.can_redirect_held(instruction, holder, whole),
        };
        let is_shared = |route: &Route| outside.iter().any(|each| each.1 == Some(*route));
        routes.iter().all(|route| is_open(route) && !is_shared(route)).then_some(())?;
        let writes = inside.iter().map(|each| each.0).filter(|&id| stamped && nest.accesses[id].is_write());
        Some(Redirect { call, routes, written: writes.map(|id| self.written(id)).collect::<Option<_>>()? })
    }

    /// The way by which each of a call's accesses gets its pointer; `None` if the callee loads it through an argument.
    fn routes(&self, node: NodeId) -> impl Iterator<Item = Option<Route>> {
        let Call { callee, inputs, .. } = &self.nest.body.calls[&node];
        let is_base = |pointer: NodeId| self.nest.body.base(pointer) == pointer;
        let loose = callee.summary.loose.iter().map(|region| match region.base {
            Base::Argument(position) => Some(Route::Argument(position)),
            Base::Global(value) => Some(Route::Global(callee.values[&value])),
        });
        let exact = callee.summary.exact.iter().flat_map(move |regions| {
            regions.accesses.iter().map(move |&id| {
                let base = regions.nest.arrays[regions.nest.accesses[id].array].base;
                let body = &regions.nest.body;
                let name = |node: NodeId| callee.values.get(&body[node].origin?).copied();
                match regions.arguments.get(&base) {
                    Some(&position) => Some(Route::Argument(position)),
                    None if body[base].outside => name(base).map(Route::Global),
                    None => name(body[base].operands[0]).filter(|_| is_base(inputs[&base])).map(Route::Held),
                }
            })
        });
        loose.chain(exact)
    }

    /// Exactly the bytes that one of a callee's stores writes in a call, if they are a range that the caller knows.
    fn written(&self, id: AccessId) -> Option<Written> {
        let (nest, body, access) = (self.nest, &self.nest.body, &self.nest.accesses[id]);
        let own = body[access.node].site.parent;
        let loops = body.ancestors(access.site.parent).take_while(|&inner| Some(inner) != own).collect_vec();
        let (mut offset, mut bytes) = (access.offset.clone(), access.bytes.clone());
        for bounds in loops.iter().map(|inner| &nest.bounds[inner]) {
            let (stride, trips) = (offset.coefficient(bounds.counter)?, bounds.trips().filter(|_| bounds.counted)?);
            if !stride.is_zero() {
                let lowest = if stride == bytes { bounds.lower.clone() } else { &bounds.lower + &trips - 1 };
                (stride == bytes || -stride == bytes).then_some(())?;
                (offset, bytes) = (offset.substitute(bounds.counter, &lowest), bytes * trips);
            }
        }
        let guards = loops.iter().map(|&inner| body.loops[inner].site.guard).chain([access.site.guard]).flatten();
        let written = Written { cond: Cond::all(guards.map(|guard| nest.conds[&guard].clone())), offset, bytes };
        let is_known = |poly: &Poly| {
            nest.variation(poly).is_none_or(|inner| body.encloses(inner, own))
                && self.flow.anchors_of(poly).into_iter().all(|node| self.flow.is_live(node))
        };
        let is_known = written.polys().all(is_known);
        is_known.then_some(written)
    }
}
