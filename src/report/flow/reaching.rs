//! Prints structured reaching definitions (Gross and Steenkiste): the regions of each loop, and the labelled arcs.

use std::fmt::{Result, Write};

use itertools::Itertools;

use super::{Printer, condition, tuple};
use crate::flow::values::Arc;
use crate::model::{AccessId, ArrayId, Cond, LoopId, Poly, Symbol};
use crate::report::headings::{loop_header, loop_line};
use crate::ssa::Level;

impl Printer<'_> {
    pub(super) fn regions(&self, out: &mut String) -> Result {
        writeln!(out, "regions:")?;
        self.regions_inside(out, None)
    }

    fn regions_inside(&self, out: &mut String, parent: Option<LoopId>) -> Result {
        let nest = self.flow.nest;
        for id in nest.body.children(parent) {
            self.regions_inside(out, Some(id))?;
            writeln!(out, "  {}{}", loop_header(self.speller, id), loop_line(self.speller, id))?;
            for array in nest.arrays.keys() {
                let regions = self.flow.regions(id, array);
                if !regions.may.is_false() {
                    writeln!(out, "    may define {}", self.region(array, &regions.may))?;
                }
                if !regions.must.is_false() {
                    writeln!(out, "    must define {}", self.region(array, &regions.must))?;
                }
            }
        }
        Ok(())
    }

    fn region(&self, array: ArrayId, region: &Cond) -> String {
        let coordinates = &self.flow.grids[array].coordinates;
        let part = |convex: &Cond| {
            let mut rest = convex.conjuncts().to_vec();
            let subscripts = coordinates.iter().map(|&each| format!("[{}]", self.extent(each, &mut rest))).join("");
            let proviso = if rest.is_empty() {
                String::new()
            } else {
                " where ".to_owned() + &condition(self.speller, &Cond::all(rest))
            };
            format!("{}{subscripts}{proviso}", self.speller.array(array))
        };
        region.disjuncts().iter().map(part).join("; ") + &self.cell_size(array)
    }

    /// The values of one coordinate. If those are a plain range, its bounds are taken out of `constraints`.
    fn extent(&self, coordinate: Symbol, constraints: &mut Vec<Cond>) -> String {
        let symbols = &self.flow.nest.symbols;
        let limits = |cond: &Cond| cond.atoms().iter().any(|atom| symbols.leaves(atom).contains(&coordinate));
        let bound = |cond: &Cond, sign: i128| {
            let Cond::NonNegative(poly) = cond else { return None };
            Some(Poly::from(coordinate) - poly * sign).filter(|bound| !symbols.has_coordinate(bound))
        };
        let range = |a: &Cond, b: &Cond| bound(a, 1).zip(bound(b, -1));
        let bounds = match constraints.iter().filter(|cond| limits(cond)).collect_vec()[..] {
            [] => return "*".into(),
            [a, b] => range(a, b).or_else(|| range(b, a)),
            _ => None,
        };
        let Some((low, high)) = bounds else { return self.speller.poly(&coordinate.into()) };
        constraints.retain(|cond| !limits(cond));
        [low, high].iter().dedup().map(|bound| self.speller.poly(bound)).join("..")
    }

    pub(super) fn any_cell(&self, array: ArrayId) -> String {
        let coordinates = self.flow.grids[array].coordinates.iter();
        let subscripts = coordinates.map(|&each| format!("[{}]", self.speller.poly(&each.into()))).join("");
        self.speller.array(array) + &subscripts + &self.cell_size(array)
    }

    /// Nothing if the cells are the array's elements.
    fn cell_size(&self, array: ArrayId) -> String {
        let (nest, bytes) = (self.flow.nest, self.flow.grids[array].bytes);
        let mut sizes = nest.accesses_to(array).map(|id| nest.accesses[id].bytes.as_constant());
        if sizes.all(|size| size == Some(bytes)) { String::new() } else { format!(" (in {bytes}-byte units)") }
    }

    pub(super) fn reaching_definitions(&self, out: &mut String) -> Result {
        writeln!(out, "reaching definitions:")?;
        let context = |cond: &Cond| {
            if cond.is_true() { "always".into() } else { format!("for {}", condition(self.speller, cond)) }
        };
        for (read, sources) in &self.reads {
            writeln!(out, "  {}", self.heading(*read))?;
            for arc in &sources.arcs {
                let (label, instance) = (self.label(arc.definition), tuple(self.iteration(arc)));
                writeln!(out, "    {label}{instance} {}, {}", context(&arc.cond), self.class(arc, *read))?;
            }
            if !sources.entry.is_false() {
                writeln!(out, "    entry {}", context(&sources.entry))?;
            }
        }
        Ok(())
    }

    fn class(&self, arc: &Arc, read: AccessId) -> String {
        let nest = self.flow.nest;
        let [from, to] = [arc.definition.node(nest), nest.accesses[read].node].map(|node| nest.body[node].site.parent);
        match arc.level {
            Level::Within if from != to => "between loops".into(),
            Level::Within if to.is_none() => "outside all loops".into(),
            Level::Within => "within an iteration".into(),
            Level::Carried(id) => {
                let written = arc.iteration[nest.body.depth(Some(id)) - 1].as_ref();
                let distance =
                    written.and_then(|written| (Poly::from(nest.bounds[&id].counter) - written).as_constant());
                let distance = distance.map(|distance| format!(" at distance {distance}")).unwrap_or_default();
                format!("across iterations of {}{distance}", self.speller.counter(id).0)
            }
        }
    }
}
