//! Prints a nest's loops, recovered shapes, assumptions and dependence graph.

use std::fmt::{Result, Write};

use itertools::Itertools;

use super::Speller;
use super::headings::{assumptions, loop_header};
use crate::flow::{DependenceGraph, Kind};
use crate::model::{AccessId, Nest};
use crate::sets::Interval;
use crate::ssa::{Conflicts, Level};

pub(crate) fn dependences(
    out: &mut String,
    graph: &DependenceGraph,
    conflicts: &Conflicts,
    speller: &Speller,
) -> Result {
    let nest = speller.nest;
    loops(out, speller)?;
    assumptions(out, speller)?;
    let access = |id: AccessId| format!("#{} {}", id.as_u32(), speller.access(id));
    for dependence in graph.dependences().sorted_by_key(|each| (each.kind, each.pair)) {
        let kind = kind(dependence.kind);
        let (pair, distances) = (dependence.pair, dependence.distances(conflicts));
        let carrier = match pair.level {
            Level::Within => "loop-independent".into(),
            Level::Carried(id) => format!("carried by {}", speller.counter(id).0),
        };
        writeln!(
            out,
            "  {}{kind} {} -> {}: distance ({}), direction ({}), {carrier}",
            if dependence.certain { "" } else { "possible " },
            access(pair.source),
            access(pair.sink),
            distances
                .iter()
                .map(|range| range.constant().map_or("*".into(), |distance| distance.to_string()))
                .join(", "),
            distances.iter().map(|&range| direction(range)).join(", "),
        )?;
    }
    for node in nest.opaque_nodes(nest.root()) {
        writeln!(out, "  unknown effects{}", speller.on_line(node))?;
    }
    Ok(())
}

fn loops(out: &mut String, speller: &Speller) -> Result {
    let nest: &Nest = speller.nest;
    for id in nest.body.loops_in(None) {
        writeln!(out, "{}{}", "  ".repeat(nest.body.depth(Some(id))), loop_header(speller, id))?;
    }
    Ok(())
}

pub(super) fn kind(kind: Kind) -> &'static str {
    match kind {
        Kind::Flow => "flow",
        Kind::Anti => "anti",
        Kind::Output => "output",
        Kind::Input => "input",
    }
}

/// How the source's iteration compares with the sink's.
pub(super) fn direction(distance: Interval) -> &'static str {
    match (distance.low, distance.high) {
        (0, 0) => "=",
        (1.., _) => "<",
        (0, _) => "<=",
        (_, ..0) => ">",
        (_, 0) => ">=",
        _ => "*",
    }
}
