//! What all printers say about a nest: its loops, and what is assumed.

use std::fmt::{Result, Write};

use itertools::Itertools;

use super::Speller;
use crate::model::LoopId;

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
