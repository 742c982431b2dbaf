//! Arranges the sources of a read as a conditional tree, Feautrier's *quast*.

use itertools::Itertools;

use super::{Printer, condition};
use crate::flow::values::{Arc, Sources};
use crate::model::{Cond, Site};

/// `None` stands for the value on entry.
type Source<'a> = Option<&'a Arc>;

/// With this many sources in a leaf, the remaining ones are listed too, whatever their conditions.
const MOST_TOLD_APART: usize = 3;

pub(super) enum Tree<'a> {
    /// The possible sources.
    Leaf(Vec<Source<'a>>),
    If(Cond, Box<Tree<'a>>, Box<Tree<'a>>),
}

impl Printer<'_> {
    pub(super) fn tree<'s>(&self, sources: &'s Sources, site: Site) -> Tree<'s> {
        let arcs = sources.arcs.iter().map(|arc| (Some(arc), arc.cond.clone()));
        self.split(arcs.chain([(None, sources.entry.clone())]).collect(), Vec::new(), site, &Cond::TRUE)
    }

    /// Where `given` holds, the sources are those `found`, and those of `open` whose conditions hold.
    fn split<'s>(
        &self,
        open: Vec<(Source<'s>, Cond)>,
        mut found: Vec<Source<'s>>,
        site: Site,
        given: &Cond,
    ) -> Tree<'s> {
        let mut undecided = Vec::new();
        for (source, cond) in open {
            let cond = if given.is_true() { cond } else { self.flow.nest.simplify(&cond, site, given) };
            if cond.is_true() {
                found.push(source);
            } else if !cond.is_false() {
                undecided.push((source, cond));
            }
        }
        if undecided.is_empty() || found.len() >= MOST_TOLD_APART {
            return Tree::Leaf(found.into_iter().chain(undecided.into_iter().map(|each| each.0)).collect());
        }
        // Testing the shortest condition first often settles the longer ones. The value on entry is the last resort.
        let first = undecided
            .iter()
            .position_min_by_key(|(source, cond)| (source.is_none(), cond.disjuncts().len(), cond.atoms().len()));
        let (source, cond) = undecided.remove(first.expect("a source is undecided"));
        let with_source = found.iter().copied().chain([source]).collect();
        let then = self.split(undecided.clone(), with_source, site, &Cond::all([given.clone(), cond.clone()]));
        let otherwise = self.split(undecided, found, site, &Cond::all([given.clone(), cond.negated()]));
        Tree::If(cond, then.into(), otherwise.into())
    }

    pub(super) fn lines(&self, tree: &Tree, spell: &dyn Fn(Source) -> String) -> Vec<String> {
        let (cond, then, otherwise) = match tree {
            Tree::Leaf(sources) => return vec![leaf(sources, spell)],
            Tree::If(cond, then, otherwise) => (condition(self.speller, cond), then, otherwise),
        };
        let mut lines = match &self.lines(then, spell)[..] {
            [only] => vec![format!("if {cond} then {only}")],
            inner => {
                [format!("if {cond} then")].into_iter().chain(inner.iter().map(|line| format!("  {line}"))).collect()
            }
        };
        let mut rest = self.lines(otherwise, spell);
        rest[0].insert_str(0, "else ");
        lines.extend(rest);
        lines
    }
}

fn leaf(sources: &[Source], spell: &dyn Fn(Source) -> String) -> String {
    let in_order = sources.iter().sorted_by_key(|source| (source.is_none(), source.map(|arc| arc.definition)));
    match &in_order.map(|&source| spell(source)).unique().collect_vec()[..] {
        [] => "not reached".into(),
        [only] => only.clone(),
        several => format!("one of {}", several.join(", ")),
    }
}
