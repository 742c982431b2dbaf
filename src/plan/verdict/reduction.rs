//! Recognizes array reductions: `a[f(i)] += x`, where nothing else in the loop touches those elements.

use itertools::Itertools;

use super::ArrayReduction;
use super::judge::Judge;
use crate::model::{AccessId, NodeId, Op};
use crate::plan::recurrence::{Combiner, dependents, stored_reduction};

impl Judge<'_> {
    /// `group` has all accesses that may touch the elements.
    pub fn array_reduction(&mut self, group: &[AccessId]) -> Option<ArrayReduction> {
        let (nest, body) = (self.nest, &self.nest.body);
        // In program order, each load is followed by its store, so no update comes between the two.
        let updates = group.iter().copied().tuples().collect_vec();
        if updates.len() * 2 != group.len() || !self.has_whole_elements(group) {
            return None;
        }
        updates.iter().map(|&(load, _)| body[nest.accesses[load].node].ty).all_equal_value().ok()?;
        let (combiners, nodes): (Vec<_>, Vec<_>) =
            updates.iter().map(|&(load, store)| self.update(load, store)).collect::<Option<_>>()?;
        let combiner = combiners[1..].iter().try_fold(combiners[0], |all, &next| all.merge(next))?;
        Some(ArrayReduction { part: self.part(group), combiner, updates, nodes: nodes.concat() })
    }

    /// Whether any two of the accesses touch the same bytes or none in common.
    fn has_whole_elements(&self, group: &[AccessId]) -> bool {
        let first = &self.nest.accesses[group[0]];
        let is_whole = |&id: &AccessId| {
            let access = &self.nest.accesses[id];
            let shift = access.offset.without_constant() + access.offset.constant_term() - first.offset.constant_term();
            access.bytes == first.bytes
                && first.bytes.as_constant().is_some_and(|size| shift.divided_by(size).is_some())
        };
        group.iter().all(is_whole) && self.nest.is_invariant(&self.nest.arrays[first.array].address, self.root)
    }

    /// How the store combines the loaded value with others, and the nodes between the two.
    fn update(&self, load: AccessId, store: AccessId) -> Option<(Combiner, Vec<NodeId>)> {
        let (read, write) = (&self.nest.accesses[load], &self.nest.accesses[store]);
        let ops = (&self.nest.body[read.node].op, &self.nest.body[write.node].op);
        if !matches!(ops, (Op::Load { .. }, Op::Store { .. }))
            || (&read.offset, read.site.parent) != (&write.offset, write.site.parent)
        {
            return None;
        }
        let id = read.site.parent?;
        let combiner = stored_reduction(self.flow, id, read.node, write.node)?;
        Some((combiner, dependents(self.flow, &self.flow.live_in(id), read.node, id).into_iter().sorted().collect()))
    }
}
