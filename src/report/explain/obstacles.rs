//! Why a loop is serial, or why nothing can be said.

use super::{Explainer, Explanation};
use crate::model::{AccessId, NodeId, Op, VariableId};
use crate::plan::Obstacle;
use crate::plan::verdict::Carrier;
use crate::report;
use crate::sets::Answer;
use crate::ssa::{Conflicts, Pair, Shapes};

impl Explainer<'_> {
    pub(super) fn serial(&self, carrier: Carrier) -> Explanation {
        match carrier {
            Carrier::Memory(pair) => self.flow(pair),
            Carrier::Variable(variable) => self.recurrence(variable),
        }
    }

    pub(super) fn unknown(&self, obstacle: &Obstacle) -> Explanation {
        let (speller, nest) = (&self.speller, self.speller.nest);
        let reason = report::obstacle(obstacle, self.function, speller);
        match *obstacle {
            Obstacle::Dependence(pair) => {
                let flow = self.flow(pair);
                Explanation { reason: flow.reason + ", which only the data can tell", ..flow }
            }
            Obstacle::Unbounded(access) => Explanation {
                reason,
                notes: vec![self.note(access, "its range is not known in advance".into())],
                suggestion: self.restrict(nest.arrays.keys().collect(), "this obstacle"),
            },
            _ => Explanation { reason, ..Explanation::default() },
        }
    }

    fn flow(&self, pair: Pair) -> Explanation {
        let (speller, nest) = (&self.speller, self.speller.nest);
        let conflicts = Conflicts::new(nest, Shapes::Assumed);
        let verb = if conflicts.test(pair) == Answer::Yes { "reads" } else { "may read" };
        let when = match conflicts.distance(pair, nest.root()).constant() {
            Some(1) => "one iteration earlier".into(),
            Some(distance) => format!("{distance} iterations earlier"),
            None => "in an earlier iteration".into(),
        };
        let writer = self.line(nest.accesses[pair.source].node).unwrap_or_else(|| speller.access(pair.source));
        let note = |id: AccessId, verb| self.note(id, format!("{} is {verb} here", speller.access(id)));
        Explanation {
            reason: format!("{} {verb} what {writer} wrote {when}", speller.access(pair.sink)),
            notes: vec![note(pair.source, "written"), note(pair.sink, "read")],
            suggestion: None,
        }
    }

    fn recurrence(&self, id: VariableId) -> Explanation {
        let body = &self.speller.nest.body;
        let (variable, name) = (&body.variables[id], self.variable(id));
        let current = variable.carried.expect("it is a recurrence").current;
        let write = self.speller.located(body.written(variable.update));
        let uses = |&node: &NodeId| body[node].operands.contains(&current) && !matches!(body[node].op, Op::Write(_));
        let read = body.nodes_in(None).into_iter().filter(uses).find(|&node| self.line(node).is_some());
        let ends = [(write, "written"), (read, "read")].into_iter();
        let writer = write.and_then(|node| self.line(node)).unwrap_or_else(|| "the loop".into());
        Explanation {
            reason: format!("{name} carries what {writer} computed into the next iteration"),
            notes: ends
                .filter_map(|(node, verb)| Some(self.note_at(node?, format!("{name} is {verb} here"))))
                .collect(),
            suggestion: None,
        }
    }

    fn line(&self, node: NodeId) -> Option<String> {
        self.speller.naming.location(self.speller.nest.body[node].origin?).map(|at| format!("line {}", at.line))
    }
}
