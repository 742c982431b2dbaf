//! Why a loop is parallel: one clause for each need.

use itertools::Itertools;

use super::{Explainer, Explanation, list};
use crate::model::{ArrayId, Check, Cond, FloatOp, IntOp, Preamble, Span};
use crate::plan::Combiner;
use crate::plan::verdict::{CopyOut, Extent, Parallel, Part, Private};
use crate::report::record::{Need, Note};

/// A condition with more characters than this is only described.
const LONGEST_CONDITION: usize = 40;

pub(super) fn of(parallel: &Parallel) -> Vec<Need> {
    let tests = parallel.preamble.iter().any(Preamble::is_test)
        || parallel.scans.iter().any(|scan| scan.ascending)
        || !parallel.apart.is_empty();
    let needs = [
        (Need::Check, tests),
        (Need::Private, !parallel.private.is_empty()),
        (Need::Rename, !parallel.renamed.is_empty()),
        (Need::LastWrite, !parallel.last_writes.is_empty() || !parallel.overwritten.is_empty()),
        (Need::Reduction, parallel.combiners().next().is_some()),
        (Need::Reassociation, parallel.combiners().any(|combiner| matches!(combiner, Combiner::Float { .. }))),
    ];
    needs.into_iter().filter(|need| need.1).map(|need| need.0).collect()
}

impl Explainer<'_> {
    pub(super) fn parallel(&self, parallel: &Parallel) -> Explanation {
        let notes = self.storage(parallel);
        let overlaps = self.overlaps(parallel);
        let tests = self.tests(parallel, &overlaps);
        let mut clauses = notes.iter().map(|note| note.text.clone()).unique().collect_vec();
        if clauses.is_empty() {
            clauses.push("no iteration touches what another writes".into());
        }
        let proviso = if tests.is_empty() { String::new() } else { format!(", provided that {}", list(tests)) };
        Explanation { reason: clauses.join("; ") + &proviso, notes, suggestion: self.advice(parallel, &overlaps) }
    }

    fn storage(&self, parallel: &Parallel) -> Vec<Note> {
        let (speller, body) = (&self.speller, &self.speller.nest.body);
        let about = |part: &Part, text: &str| {
            self.note(part.accesses[0], format!("{} {text}", speller.access(part.accesses[0])))
        };
        let scalar = |id, text: &str| {
            self.note_at(body.written(body.variables[id].update), format!("{} {text}", self.variable(id)))
        };
        let last = "keeps the value of the last iteration that writes it";
        let combined = |combiner| format!("only accumulates {}", result_of(combiner));
        itertools::chain!(
            parallel.private.iter().map(|private| self.private(private)),
            parallel.renamed.iter().map(|part| about(part, "must be read before a later iteration overwrites it")),
            parallel.last_writes.iter().map(|part| about(part, last)),
            parallel.overwritten.iter().map(|&variable| scalar(variable, last)),
            parallel.array_reductions.iter().map(|each| about(&each.part, &combined(each.combiner))),
            parallel.reductions.iter().map(|each| scalar(each.variable, &combined(each.combiner))),
        )
        .collect()
    }

    fn private(&self, private: &Private) -> Note {
        let copies = match (private.copy_in, private.copy_out) {
            (_, CopyOut::Nothing) => "",
            (false, CopyOut::LastIteration) => ", and the last one is copied out",
            (true, CopyOut::LastIteration) => ", which is copied in, and the last one out",
            (false, CopyOut::LastWriter) => ", and each element is copied out from its last writer",
            (true, CopyOut::LastWriter) => ", which is copied in, and each element out from its last writer",
        };
        let array = self.speller.storage(private.part.accesses[0]);
        self.note(private.part.accesses[0], format!("each iteration needs its own {array}{copies}"))
    }

    /// The array that a span of addresses lies in. `None` if the span is relative to another in the same array.
    fn owner(&self, span: &Span) -> Option<ArrayId> {
        let owns = |address: Option<_>| address.is_some_and(|address| span.start.mentions(address));
        self.speller.nest.arrays.iter().find(|(_, array)| owns(array.address.as_symbol())).map(|(id, _)| id)
    }

    /// The pairs of different arrays that are tested not to overlap.
    fn overlaps(&self, parallel: &Parallel) -> Vec<[ArrayId; 2]> {
        let direct = parallel.preamble.iter().filter_map(|step| match step {
            Preamble::Check(Check::Apart { spans: [a, b], .. }) => Some([a, b]),
            _ => None,
        });
        let scanned = parallel.apart.iter().map(|pair| {
            pair.each_ref().map(|extent| match extent {
                Extent::Span(span) => span,
                Extent::Scanned(index) => &parallel.scans[*index].pieces[0].1,
            })
        });
        let pairs = direct.chain(scanned).filter_map(|[a, b]| Some([self.owner(a)?, self.owner(b)?]));
        pairs.filter(|[a, b]| a != b).unique().collect()
    }

    fn tests(&self, parallel: &Parallel, overlaps: &[[ArrayId; 2]]) -> Vec<String> {
        let speller = &self.speller;
        let arrays = overlaps.iter().flatten().sorted().map(|&array| speller.array(array));
        let mut tests = Vec::from_iter((!overlaps.is_empty()).then(|| format!("{} do not overlap", list(arrays))));
        for scan in parallel.scans.iter().filter(|scan| scan.ascending) {
            let array = self.owner(&scan.pieces[0].1).map_or("memory".into(), |array| speller.array(array));
            tests.push(format!("each iteration's part of {array} lies above the earlier ones"));
        }
        let mut limits = false;
        for step in &parallel.preamble {
            match step {
                Preamble::Check(Check::Apart { spans: [a, b], .. }) if self.owner(a) == self.owner(b) => {
                    tests.push("the parts of one array that it uses stay apart".into())
                }
                Preamble::Check(Check::Holds(cond)) => {
                    for part in cond.conjuncts() {
                        let text = legible(part)
                            .map(|part| speller.cond(&part))
                            .filter(|text| text.len() <= LONGEST_CONDITION && !text.contains('%'));
                        limits |= text.is_none();
                        tests.extend(text);
                    }
                }
                Preamble::Same(..) | Preamble::Seek { .. } => {
                    tests.push("the values that it reloads stay the same".into())
                }
                Preamble::Check(Check::Apart { .. }) | Preamble::Rows(_) | Preamble::Compute(_) => {}
            }
        }
        tests.extend(limits.then(|| "its subscripts stay within their dimensions and types".into()));
        tests
    }

    fn advice(&self, parallel: &Parallel, overlaps: &[[ArrayId; 2]]) -> Option<String> {
        let strict = parallel.combiners().any(|combiner| !combiner.may_reorder());
        let flag = "-fassociative-math, a part of -ffast-math, permits the reassociation; the rounding then changes";
        let advice =
            strict.then(|| flag.into()).into_iter().chain(self.restrict(overlaps.concat(), "the overlap test"));
        Some(advice.collect_vec().join("; ")).filter(|advice| !advice.is_empty())
    }

    /// Advice to mark those of the arrays that the loop writes, or else all, if they are the function's parameters.
    pub(super) fn restrict(&self, arrays: Vec<ArrayId>, removes: &str) -> Option<String> {
        let nest = self.speller.nest;
        let is_parameter = |&array: &ArrayId| {
            nest.body[nest.arrays[array].base].origin.is_some_and(|base| self.function.arguments.contains(&Some(base)))
        };
        let is_written = |&array: &ArrayId| nest.accesses_to(array).any(|id| nest.accesses[id].is_write());
        let only_written = arrays.iter().filter(|array| is_written(array)).all(is_parameter);
        let chosen =
            arrays.into_iter().sorted().filter(|array| is_parameter(array) && (!only_written || is_written(array)));
        let names = list(chosen.map(|array| self.speller.array(array)));
        (!names.is_empty())
            .then(|| format!("if no other pointer reaches the same memory, `restrict` on {names} removes {removes}"))
    }
}

/// A single comparison in lowest terms that implies `cond`, unless that is about the limits of a type.
fn legible(cond: &Cond) -> Option<Cond> {
    match cond {
        Cond::NonNegative(poly) if poly.constant_term().abs() < 1 << 30 => {
            let reduced = [16, 8, 4, 2, 1].into_iter().find_map(|size| poly.divided_by(size))?;
            Some(Cond::non_negative(reduced))
        }
        Cond::Any(choices) => legible(choices.first()?),
        _ => None,
    }
}

fn result_of(combiner: Combiner) -> &'static str {
    match combiner {
        Combiner::Int(IntOp::Add) | Combiner::Float { op: FloatOp::Add, .. } => "a sum",
        Combiner::Int(IntOp::Mul) | Combiner::Float { op: FloatOp::Mul, .. } => "a product",
        Combiner::Int(IntOp::Min(_)) | Combiner::Float { op: FloatOp::Min, .. } => "a minimum",
        Combiner::Int(IntOp::Max(_)) | Combiner::Float { op: FloatOp::Max, .. } => "a maximum",
        _ => "a bitwise combination",
    }
}
