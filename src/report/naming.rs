//! What the reports ask about the program's names and places.

use super::record::Place;
use crate::model::{BlockId, NaturalLoopId, ValueId};

/// A field of a structure. Sizes are in bytes.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub name: String,
    pub offset: i128,
    pub bytes: i128,
    /// Less than `bytes` if the field is an array.
    pub element: i128,
    /// The size of the structure.
    pub whole: i128,
}

/// How an address is reached from a pointer.
#[derive(Clone, Copy)]
pub(crate) enum Selector {
    Bytes(i64),
    Index(ValueId),
}

/// What the program calls things, as far as its IR tells.
pub(crate) trait Naming {
    /// The name of a variable, global or function.
    fn name(&self, value: ValueId) -> Option<String>;
    /// The value as the IR refers to it, such as `%5`.
    fn operand(&self, value: ValueId) -> String;
    fn block(&self, block: BlockId) -> String;
    fn location(&self, value: ValueId) -> Option<Place>;
    fn loop_location(&self, id: NaturalLoopId) -> Option<Place>;

    /// The fields of the structures that a pointer points to, inner ones first.
    fn fields(&self, _pointer: ValueId) -> Vec<Field> {
        Vec::new()
    }

    /// The name of the member of a `COMMON` block that starts at an offset.
    fn member(&self, _pointer: ValueId, _offset: i128) -> Option<String> {
        None
    }

    /// Whether a pointer is the address of a variable that is no array.
    fn is_scalar_variable(&self, _pointer: ValueId) -> bool {
        false
    }

    /// For a load, how its address is made.
    fn loaded_from(&self, _value: ValueId) -> Option<(ValueId, Selector)> {
        None
    }

    /// " on line 12", if the line is known.
    fn on_line(&self, value: Option<ValueId>) -> String {
        value.and_then(|value| self.location(value)).map(|at| format!(" on line {}", at.line)).unwrap_or_default()
    }
}
