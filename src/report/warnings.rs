//! Words the defects that dataflow finds.

use super::Speller;
use super::flow::condition;
use super::record::Warning;
use crate::flow::values::Defect;
use crate::model::{AccessId, Cond};

/// `None` for an access that the source does not have: one without a place, as a speculated load is, or one to a
/// compiler's temporary.
pub(crate) fn warning(function: &str, id: AccessId, defect: &Defect, speller: &Speller) -> Option<Warning> {
    let (nest, access) = (speller.nest, &speller.nest.accesses[id]);
    let place = speller.naming.location(nest.body[access.node].origin?)?;
    let array = speller.naming.name(nest.body[nest.arrays[access.array].base].origin?)?;
    let element = speller.access(id);
    let when = |cond: &Cond| if cond.is_true() { String::new() } else { format!(" for {}", condition(speller, cond)) };
    let (kind, message) = match defect {
        Defect::OutOfBounds { cond, bytes } => {
            let size = match access.bytes.as_constant().filter(|&each| i128::from(*bytes) % each == 0) {
                Some(each) if each < i128::from(*bytes) => format!("{} elements", i128::from(*bytes) / each),
                _ => format!("{bytes} bytes"),
            };
            ("out-of-bounds", format!("{element} is out of bounds{}: {array} has {size}", when(cond)))
        }
        Defect::Uninitialized(cond) => {
            ("uninitialized", format!("{element} is read{}, but was never written", when(cond)))
        }
        Defect::DeadStore => ("dead-store", format!("nothing reads what is stored to {element}")),
    };
    Some(Warning { function: function.into(), place, kind: kind.into(), message })
}
