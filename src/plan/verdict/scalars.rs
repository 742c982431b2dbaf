//! What the variables that a loop carries need.

use itertools::Itertools;

use super::judge::Judge;
use super::{Carrier, Failure, Reduction};
use crate::model::{AccessId, Op, VariableId};
use crate::plan::recurrence::{Recurrence, dependents, promoted_reduction, recurrences};

impl Judge<'_> {
    pub fn variables(&mut self) -> Result<(), Failure> {
        for (variable, recurrence) in recurrences(self.flow, self.root) {
            let serial = Failure::Serial(Carrier::Variable(variable));
            match recurrence {
                Recurrence::Overwritten => self.found.overwritten.push(variable),
                Recurrence::Delay => self.found.reloaded.push((variable, self.saved_load(variable).ok_or(serial)?)),
                Recurrence::Reduction(_) | Recurrence::Cycle => {
                    self.found.reductions.push(self.reduction(variable).ok_or(serial)?)
                }
            }
        }
        Ok(())
    }

    fn reduction(&self, id: VariableId) -> Option<Reduction> {
        let variable = &self.nest.body.variables[id];
        let current = variable.carried?.current;
        let combiner = promoted_reduction(self.flow, self.root, current, variable.update)?;
        let nodes = dependents(self.flow, &self.flow.live_in(self.root), current, self.root);
        Some(Reduction { variable: id, combiner, nodes: nodes.into_iter().sorted().collect() })
    }

    /// The load that a variable saves: of `a[i]` and `a[i + 1]`, GVN loads only the second inside the loop.
    fn saved_load(&self, variable: VariableId) -> Option<AccessId> {
        let (nest, body) = (self.nest, &self.nest.body);
        let variable = &body.variables[variable];
        let (first, next) = (body[body.written(variable.carried?.start)].origin?, body.written(variable.update));
        let load = *self.flow.accesses(next).first().filter(|_| matches!(body[next].op, Op::Load { .. }))?;
        let access = &nest.accesses[load];
        let saves = self.function.values[first].op == body[next].op
            && access.site.guard.is_none()
            && !nest.depends_on_data(&nest.address(load))
            && self.accesses_to(access.array).iter().all(|&id| !nest.accesses[id].is_write());
        saves.then_some(load)
    }
}
