//! A function's control-flow graph and instructions, as plain data.
//!
//! This is what the LLVM layer hands to the analyses. It keeps what they reason about, and knows everything else
//! only as "a pure operation" or "something unsupported".

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Callee, Op, Type};

/// An instruction, argument, global or constant.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ValueId(u32);
entity_impl!(ValueId, "v");

/// A reachable block. Blocks are numbered in reverse post-order, from the entry.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct BlockId(u32);
entity_impl!(BlockId, "block");

/// A natural loop. Loops are numbered in the order of their headers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NaturalLoopId(u32);
entity_impl!(NaturalLoopId, "natural");

#[derive(Clone, Debug)]
pub(crate) struct Value {
    pub op: Op,
    pub ty: Type,
    /// For a phi, one operand for each of its block's predecessors, in their order.
    pub operands: SmallVec<[ValueId; 3]>,
    pub block: Option<BlockId>,
    /// Where the value is used: the user's block and, for a phi, the predecessor that it comes from.
    pub uses: SmallVec<[(BlockId, Option<BlockId>); 2]>,
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Terminator {
    Jump(BlockId),
    Branch {
        condition: ValueId,
        then: BlockId,
        otherwise: BlockId,
    },
    Switch {
        value: ValueId,
        cases: Vec<(i128, BlockId)>,
        default: BlockId,
    },
    #[default]
    Return,
    /// Control never leaves the block, as after a call of `abort`.
    Unreachable,
    /// An invoke, an indirect branch or the like. The instruction itself is the block's last value.
    Other(Vec<BlockId>),
}

impl Terminator {
    /// The distinct successors.
    pub fn successors(&self) -> SmallVec<[BlockId; 2]> {
        let mut all: SmallVec<[BlockId; 2]> = match self {
            Self::Jump(to) => [*to].into_iter().collect(),
            Self::Branch { then, otherwise, .. } => [*then, *otherwise].into(),
            Self::Switch { cases, default, .. } => cases.iter().map(|case| case.1).chain([*default]).collect(),
            Self::Return | Self::Unreachable => SmallVec::new(),
            Self::Other(targets) => targets.iter().copied().collect(),
        };
        all.sort_unstable();
        all.dedup();
        all
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    pub values: Vec<ValueId>,
    pub terminator: Terminator,
    /// Distinct, and in ascending order.
    pub predecessors: SmallVec<[BlockId; 2]>,
    pub dominator: Option<BlockId>,
    /// The innermost loop around the block.
    pub parent: Option<NaturalLoopId>,
}

/// What the loop's metadata asks of an optimizer, from the least restrictive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Directive {
    #[default]
    None,
    /// A pragma that tunes the loop as it stands, such as an unroll count. The loop must keep its shape.
    Tuned,
    /// A pragma forbids vectorization or all transformations.
    HandsOff,
    /// The loop has prefetches, whose distances were tuned for it as it is.
    Prefetches,
    /// The loop is the work of this pass or of LLVM's vectorizer.
    AlreadyOptimized,
    /// By the annotation or option that is named.
    SwitchedOff(&'static str),
}

#[derive(Clone, Debug)]
pub(crate) struct NaturalLoop {
    pub parent: Option<NaturalLoopId>,
    pub children: Vec<NaturalLoopId>,
    /// All blocks, those of inner loops too, in ascending order. The first is the header.
    pub blocks: Vec<BlockId>,
    pub directive: Directive,
}

impl NaturalLoop {
    pub fn header(&self) -> BlockId {
        self.blocks[0]
    }

    pub fn contains(&self, block: BlockId) -> bool {
        self.blocks.binary_search(&block).is_ok()
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Function {
    pub values: PrimaryMap<ValueId, Value>,
    pub blocks: PrimaryMap<BlockId, Block>,
    pub loops: PrimaryMap<NaturalLoopId, NaturalLoop>,
    /// `None` for a parameter that is not used.
    pub arguments: Vec<Option<ValueId>>,
    /// The summaries of the calls that the pass has asked about.
    pub callees: FxHashMap<ValueId, Callee>,
    /// The addresses of thread-local state. Filled together with `callees`.
    pub thread_local: Vec<ValueId>,
    pub pointer_bits: u32,
}

impl Function {
    pub fn dominates(&self, dominator: BlockId, mut block: BlockId) -> bool {
        while block > dominator {
            let Some(above) = self.blocks[block].dominator else { return false };
            block = above;
        }
        block == dominator
    }

    /// Whether `block` is a way into a cycle that has other ways in.
    pub fn is_irreducible_entry(&self, block: BlockId) -> bool {
        self.blocks[block].predecessors.iter().any(|&from| from >= block && !self.dominates(block, from))
    }

    pub fn outermost_loops(&self) -> impl Iterator<Item = NaturalLoopId> {
        self.loops.iter().filter(|(_, natural)| natural.parent.is_none()).map(|(id, _)| id)
    }

    /// `innermost` and the loops around it, from the inside out.
    pub fn ancestors(&self, innermost: Option<NaturalLoopId>) -> impl Iterator<Item = NaturalLoopId> {
        std::iter::successors(innermost, |&id| self.loops[id].parent)
    }

    /// The loop and all loops inside it, outer ones first.
    pub fn loops_in(&self, root: NaturalLoopId) -> Vec<NaturalLoopId> {
        let inner = self.loops[root].children.iter().flat_map(|&child| self.loops_in(child));
        std::iter::once(root).chain(inner).collect()
    }

    /// The number of loop levels from `root` inwards.
    pub fn height(&self, root: NaturalLoopId) -> usize {
        1 + self.loops[root].children.iter().map(|&child| self.height(child)).max().unwrap_or(0)
    }

    pub fn instructions(&self) -> impl Iterator<Item = ValueId> {
        self.blocks.values().flat_map(|block| &block.values).copied()
    }

    pub fn values_in(&self, root: NaturalLoopId) -> impl Iterator<Item = ValueId> {
        self.loops[root].blocks.iter().flat_map(|&block| self.blocks[block].values.iter().copied())
    }
}

/// What LLVM knows about the memory that a function's instructions touch.
pub(crate) trait Memory {
    /// Whether two accesses never touch a common byte, in whatever iterations. Alias scopes count only if
    /// `trust_scopes` is set.
    fn disjoint(&self, a: Reference, b: Reference, trust_scopes: bool) -> bool;

    /// Whether a load like `load` cannot fault before `root`, at an address that is known there.
    fn can_load_before(&self, load: ValueId, address: ValueId, root: NaturalLoopId) -> bool;

    /// The variable whose first byte `pointer` is the address of, if that is known.
    fn object(&self, _pointer: ValueId) -> Option<Object> {
        None
    }

    /// The bytes in a row of each dimension that such a variable is declared with, from the outermost.
    fn declared_strides(&self, _pointer: ValueId) -> Vec<u64> {
        Vec::new()
    }

    /// The offsets of the members of a `COMMON` block. Only debug information tells, so no rewrite may ask.
    fn members(&self, _pointer: ValueId) -> Vec<i128> {
        Vec::new()
    }
}

/// A variable in memory. The default says nothing about it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Object {
    pub bytes: Option<u64>,
    /// It starts undefined, and ends when the function returns.
    pub is_local: bool,
    /// Its address is never passed on, so only the function's own plain accesses touch it.
    pub is_private: bool,
}

/// An instruction that touches memory, and a pointer into the object that it touches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Reference {
    pub instruction: ValueId,
    /// `None` if the pointer exists only in the model.
    pub pointer: Option<ValueId>,
}
