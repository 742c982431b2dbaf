//! Chooses the inner loops that are printed as functions of their own.

use crate::tree::{Callees, Column, Jump, Kernel, Loop, LoopStyle, Statement};
use crate::walk::{Node, walk};

/// Each loop that lies directly in an outermost one and changes nothing but memory, after the loop around it.
pub fn choose(kernel: &Kernel) -> Vec<[&Loop; 2]> {
    if kernel.callees == Callees::None {
        return Vec::new();
    }
    // A callee would not see a pointer that the kernel has exchanged.
    let mut exchanges = false;
    walk(&mut kernel.body.clone(), |node| exchanges |= matches!(node, Node::Statement(Statement::Swap(_))));
    let is_plain = |outer: &&Loop| matches!(outer.style, LoopStyle::For | LoopStyle::While) && outer.follower.is_none();
    let outermost = loops(&kernel.body).filter(|outer| !exchanges && is_plain(outer));
    outermost
        .flat_map(|outer| loops(&outer.body).filter(|inner| is_closed(inner)).map(move |inner| [outer, inner]))
        .collect()
}

fn loops(block: &[Statement]) -> impl Iterator<Item = &Loop> {
    block.iter().filter_map(|statement| if let Statement::Loop(nest) = statement { Some(&**nest) } else { None })
}

/// Whether the loop neither assigns a variable of the kernel nor returns from it.
fn is_closed(nest: &Loop) -> bool {
    let mut closed = true;
    walk(&mut nest.body.clone(), |node| match node {
        Node::Statement(Statement::Assign(..) | Statement::Pick(..) | Statement::Jump(Jump::Return)) => closed = false,
        Node::Place(place) => closed &= place.column != Column::Cursor,
        _ => {}
    });
    closed
}
