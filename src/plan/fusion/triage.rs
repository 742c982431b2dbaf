//! Tells from the instructions alone which loops are worth a model for fusion. These are guesses, which only save time.

use rustc_hash::FxHashSet;

use crate::model::{Function, NaturalLoopId, Op, ValueId};
use crate::plan::triage::{depends_on_data, ends_on_data, sources};

/// A sweep has at most this many dimensions.
const MOST_DIMENSIONS: usize = 3;

/// Whether `second` may read, in the same number of dimensions, what `first` writes.
pub(crate) fn may_feed(function: &Function, first: NaturalLoopId, second: NaturalLoopId) -> bool {
    let height = function.height(first);
    height <= MOST_DIMENSIONS && height == function.height(second) && shares_array(function, first, second)
}

/// Whether each iteration of `root` may sweep the same arrays, and read what the one before has written.
pub(crate) fn may_step_in_time(function: &Function, root: NaturalLoopId) -> bool {
    let natural = &function.loops[root];
    let is_counter =
        |value: ValueId| function.values[value].block == Some(natural.header()) && function.values[value].op == Op::Phi;
    let stays = |address| !sources(function, root, address).into_iter().any(is_counter);
    (2..=MOST_DIMENSIONS + 1).contains(&function.height(root))
        && shares_array(function, root, root)
        && natural.children.iter().flat_map(|&child| addresses(function, child, true)).all(stays)
}

/// Whether no address in the innermost loops of a nest, and no exit from them, depends on the data that they load.
pub(crate) fn may_stream(function: &Function, root: NaturalLoopId) -> bool {
    function.loops_in(root).into_iter().filter(|&id| function.loops[id].children.is_empty()).all(|id| {
        let mut addresses = addresses(function, id, true).chain(addresses(function, id, false));
        !ends_on_data(function, id) && addresses.all(|value| !depends_on_data(function, id, value))
    })
}

fn shares_array(function: &Function, writer: NaturalLoopId, reader: NaturalLoopId) -> bool {
    let arrays = |id, stores| addresses(function, id, stores).filter_map(move |address| array(function, id, address));
    let written: FxHashSet<ValueId> = arrays(writer, true).collect();
    !written.is_empty() && arrays(reader, false).any(|array| written.contains(&array))
}

/// The addresses of a loop's stores, or else of its loads.
fn addresses(function: &Function, id: NaturalLoopId, stores: bool) -> impl Iterator<Item = ValueId> {
    let values = function.values_in(id).map(|value| &function.values[value]);
    let is_wanted = move |op: &Op| if stores { matches!(op, Op::Store { .. }) } else { matches!(op, Op::Load { .. }) };
    values.filter(move |value| is_wanted(&value.op)).map(|value| value.operands[0])
}

/// The pointer from before the loop that an address inside it starts from, directly or through a table of rows.
fn array(function: &Function, id: NaturalLoopId, address: ValueId) -> Option<ValueId> {
    let is_inside =
        |value: ValueId| function.values[value].block.is_some_and(|block| function.loops[id].contains(block));
    let earlier = |&pointer: &ValueId| {
        let value = &function.values[pointer];
        // A phi's first operand comes from its earliest predecessor, so the walk ends.
        let goes_on = matches!(value.op, Op::Offset { .. })
            || is_inside(pointer) && matches!(value.op, Op::Phi | Op::Load { .. });
        goes_on.then(|| value.operands[0])
    };
    std::iter::successors(Some(address), earlier).last().filter(|_| is_inside(address))
}
