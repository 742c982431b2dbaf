//! Conditions that are tested at run time, before a nest.

use rustc_hash::FxHashSet;

use super::{AccessId, Cond, End, Nest, NodeId, Poly, Sweep};

/// A range of addresses. It may wrap around the end of the address space, so a start that is far out of bounds,
/// because its access never runs, does no harm.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    pub start: Poly,
    pub length: Poly,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Check {
    Holds(Cond),
    /// The spans share no address; or else `in_place` is not empty, and all of it is zero.
    Apart {
        spans: [Span; 2],
        in_place: Vec<Poly>,
    },
}

impl Check {
    pub fn polys(&self) -> Vec<&Poly> {
        match self {
            Self::Holds(cond) => cond.atoms(),
            Self::Apart { spans, in_place } => {
                spans.iter().flat_map(|s| [&s.start, &s.length]).chain(in_place).collect()
            }
        }
    }
}

/// Whether two groups of accesses stay clear of each other.
pub(crate) enum Separation {
    Proved,
    If(Check),
    /// They overlap for all realistic inputs.
    Never,
    /// The addresses of this access have no bounds that are known before the nest.
    Unbounded(AccessId),
}

impl Nest {
    /// The addresses that some accesses to one array touch.
    pub fn span(&self, group: &[AccessId], sweep: Sweep) -> Result<Span, AccessId> {
        let starts = group.iter().map(|&id| self.accesses[id].offset.clone());
        let ends = group.iter().map(|&id| &self.accesses[id].offset + &self.accesses[id].bytes);
        let base = &self.arrays[self.accesses[group[0]].array].address;
        let fixed = self.variation(base).is_none_or(|id| self.body.encloses(id, sweep.within));
        match self.hull(starts, End::Low, sweep).filter(|_| fixed).zip(self.hull(ends, End::High, sweep)) {
            Some((low, high)) => Ok(Span { start: base + &low, length: high - low }),
            None if group.len() == 1 => Err(group[0]),
            None => Err(group.iter().find_map(|&id| self.span(&[id], sweep).err()).unwrap_or(group[0])),
        }
    }

    /// Compares the addresses of two groups, each within one array.
    pub fn separation(&self, a: &[AccessId], b: &[AccessId], sweep: Sweep) -> Separation {
        let spans = match self.span(a, sweep).and_then(|first| Ok([first, self.span(b, sweep)?])) {
            Ok(spans) => spans,
            Err(access) => return Separation::Unbounded(access),
        };
        let accesses = || a.iter().chain(b).map(|&id| &self.accesses[id]);
        if self.accesses[a[0]].array == self.accesses[b[0]].array {
            let before = |a: &Span, b: &Span| Cond::non_negative(&b.start - &a.start - &a.length);
            let apart = Cond::any([before(&spans[0], &spans[1]), before(&spans[1], &spans[0])]);
            if accesses().all(|access| access.comparable) && self.proves(&apart, Default::default()) {
                return Separation::Proved;
            }
            if !self.is_plausible(&apart, accesses().map(|access| access.site)) {
                return Separation::Never;
            }
        }
        Separation::If(Check::Apart { spans, in_place: Vec::new() })
    }

    /// Whether a check is computed from `node`.
    pub(super) fn uses(&self, check: &Check, node: NodeId) -> bool {
        let mut work = self.inputs_of(check);
        let mut seen = FxHashSet::default();
        while let Some(input) = work.pop() {
            if !self.body[input].outside && seen.insert(input) {
                work.extend(&self.body[input].operands);
            }
        }
        seen.contains(&node)
    }

    /// The nodes whose values a check needs, with repeats.
    pub fn inputs_of(&self, check: &Check) -> Vec<NodeId> {
        check.polys().into_iter().flat_map(|poly| self.symbols.nodes(poly)).collect()
    }
}
