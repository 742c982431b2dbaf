//! Builds one body for loops that follow each other, so that their accesses can be compared.
//!
//! The body has the loops, and the blocks on one path between them. A branch off that path is an `Exit`.

use super::super::region::exits;
use super::Builder;
use crate::model::{BlockId, Continuation, Function, NaturalLoopId, Op, Terminator, Type, ValueId};

/// The most blocks between two loops of a chain.
const LONGEST_LINK: usize = 4;

/// The way from the end of one loop to the start of the next.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub blocks: Vec<BlockId>,
    pub next: NaturalLoopId,
}

impl Function {
    /// The only edge that leaves a loop, if it starts outside the loop's inner loops.
    fn only_exit(&self, id: NaturalLoopId) -> Option<(BlockId, BlockId)> {
        let [edge] = exits(self, id)[..] else { return None };
        (self.blocks[edge.0].parent == Some(id)).then_some(edge)
    }

    /// The way to the nearest loop after `id`, if each has one exit and that loop has one entry.
    pub fn link_from(&self, id: NaturalLoopId) -> Option<Link> {
        let (last, first) = self.only_exit(id)?;
        let parent = self.loops[id].parent;
        let mut paths = std::collections::VecDeque::from([(Vec::new(), first)]);
        while let Some((mut blocks, at)) = paths.pop_front() {
            let block = &self.blocks[at];
            if at <= blocks.last().copied().unwrap_or(last) {
                continue;
            }
            if let Some(next) = block.parent.filter(|&next| self.loops[next].parent == parent) {
                let entries = block.predecessors.iter().filter(|&&from| !self.loops[next].contains(from)).count();
                return (entries == 1 && self.only_exit(next).is_some()).then_some(Link { blocks, next });
            }
            let is_plain = matches!(block.terminator, Terminator::Jump(_) | Terminator::Branch { .. });
            if block.parent == parent && is_plain && blocks.len() < LONGEST_LINK {
                blocks.push(at);
                paths.extend(block.terminator.successors().into_iter().map(|to| (blocks.clone(), to)));
            }
        }
        None
    }
}

impl Builder<'_> {
    /// Goes on from the loop `first`, which has been built, through each link and its loop.
    pub(super) fn chain(&mut self, first: NaturalLoopId, links: &[Link]) {
        let function = self.function;
        let mut edge = function.only_exit(first).expect("a link starts at a loop's only exit");
        for link in links {
            let header = function.loops[link.next].header();
            let targets = link.blocks.iter().copied().chain([header]).skip(1);
            for (&block, onward) in link.blocks.iter().zip(targets) {
                self.link_block(edge.0, block, onward);
                edge = (block, onward);
            }
            self.root = Some(link.next);
            self.inner_loop(link.next, None);
            edge = function.only_exit(link.next).expect("a link ends at a loop with one exit");
        }
        self.body.between = links.iter().flat_map(|link| link.blocks.iter().copied()).collect();

        // The new code of a later nest may use any operand of the arithmetic between the loops.
        let (from, to) = edge;
        let loops = std::iter::once(first).chain(links.iter().map(|link| link.next));
        let escaping = loops.flat_map(|id| {
            let escapes = move |&(user, _): &(BlockId, _)| !function.loops[id].contains(user);
            function.values_in(id).filter(move |&value| function.values[value].uses.iter().any(escapes))
        });
        let between = self.body.between.iter().flat_map(|&block| function.blocks[block].values.iter().copied());
        let is_result = |&value: &ValueId| {
            let value = &function.values[value];
            value.ty != Type::Void && value.block.is_some_and(|block| function.dominates(block, from))
        };
        let values: Vec<ValueId> = escaping.chain(between).filter(is_result).collect();
        let results = values.into_iter().map(|value| (value, self.operand(value))).collect();
        self.body.continuation = Some(Continuation { from, to, results });
    }

    fn link_block(&mut self, from: BlockId, block: BlockId, onward: BlockId) {
        let function = self.function;
        for &phi in function.blocks[block].values.iter().filter(|&&value| function.values[value].op == Op::Phi) {
            let node = self.merge(phi, block, |entry| entry == from);
            self.nodes.insert(phi, node);
        }
        let others = function.blocks[block].terminator.successors().into_iter().filter(|&to| to != onward);
        self.early_exits.extend(others.map(|to| (block, to)));
        self.block(block, None);
    }
}
