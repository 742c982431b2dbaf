//! Prints a nest's loops, recovered shapes, assumptions and dependence graph.

use std::fmt::{Result, Write};

use itertools::Itertools;

use super::Speller;
use crate::flow::{Conflicts, DependenceGraph, Kind, Level};
use crate::model::{AccessId, LoopId, Nest};
use crate::sets::Interval;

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
        let kind = match dependence.kind {
            Kind::Flow => "flow",
            Kind::Anti => "anti",
            Kind::Output => "output",
            Kind::Input => "input",
        };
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

pub(super) fn loop_header(speller: &Speller, id: LoopId) -> String {
    let nest = speller.nest;
    let (bounds, (name, sign)) = (&nest.bounds[&id], speller.counter(id));
    let last = match &bounds.upper {
        Some(upper) => {
            format!("{}{}", if bounds.counted { "" } else { "at most " }, speller.poly(&((upper - 1) * sign)))
        }
        None => "?".into(),
    };
    let to = if sign > 0 { "to" } else { "down to" };
    format!("loop {name} from {} {to} {last}", speller.poly(&(&bounds.lower * sign)))
}

/// " on line 12", if the line is known.
pub(super) fn loop_line(speller: &Speller, id: LoopId) -> String {
    let at = speller.naming.loop_location(speller.nest.body.loops[id].origin);
    at.map(|at| format!(" on line {}", at.line)).unwrap_or_default()
}

pub(super) fn assumptions(out: &mut String, speller: &Speller) -> Result {
    let nest = speller.nest;
    for (id, array) in nest.arrays.iter() {
        if let Some(shape) = &array.shape {
            let strides = shape.strides.iter().map(|stride| speller.poly(stride)).join(", ");
            let proviso = if shape.condition.is_true() {
                "proved".into()
            } else {
                format!("assuming {}", speller.cond(&shape.condition))
            };
            writeln!(out, "  shape of {}: strides ({strides}) bytes, {proviso}", speller.array(id))?;
        }
    }
    for assumption in &nest.assumptions {
        writeln!(out, "  assuming {}", speller.cond(assumption))?;
    }
    for (a, b) in
        nest.arrays.keys().collect_vec().into_iter().tuple_combinations().filter(|&(a, b)| nest.may_overlap(a, b))
    {
        writeln!(out, "  assuming that {} and {} do not overlap", speller.array(a), speller.array(b))?;
    }
    Ok(())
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
