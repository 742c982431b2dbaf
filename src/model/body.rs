//! A nest as a tree of loops around lists of guarded nodes.
//!
//! There are no branches and no phis. A node runs where its *guard*, a boolean node, is true, and is poison
//! elsewhere; a merge is a `Select`. A value that crosses the edge of a loop, into the next iteration or out of the
//! loop, goes through a *variable*: an array of rank zero, with `Read` and `Write` nodes.
//!
//! ```text
//! s = 0;                          write s, 0
//! do {                            loop, repeats while i + 1 < n
//!   if (a[i] > 0) s += a[i];        x = load a[i];  g = x > 0;  s0 = read s
//! } while (++i < n);                s1 = s0 + x   if g
//!                                   write s, select(g, s1, s0)
//! ```
//!
//! Every loop runs its body at least once where its guard holds. Guards are relative to the enclosing loop.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{BlockId, Call, IntOp, NaturalLoopId, Op, Sign, Type, ValueId};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(u32);
entity_impl!(NodeId, "n");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LoopId(u32);
entity_impl!(LoopId, "L");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct VariableId(u32);
entity_impl!(VariableId, "var");

/// Where a node or loop stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Site {
    pub parent: Option<LoopId>,
    pub guard: Option<NodeId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub op: Op,
    pub ty: Type,
    pub operands: SmallVec<[NodeId; 3]>,
    pub site: Site,
    /// The instruction that the node stands for.
    pub origin: Option<ValueId>,
    /// Computed before the nest, and in no list of items.
    pub outside: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Item {
    Node(NodeId),
    Loop(LoopId),
}

impl Item {
    /// Cuts a list into its single loops, and the runs of nodes between them.
    pub fn groups(items: &[Self]) -> impl Iterator<Item = &[Self]> {
        items.chunk_by(|a, b| matches!((a, b), (Self::Node(_), Self::Node(_))))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Loop {
    pub site: Site,
    pub items: Vec<Item>,
    /// True at the end of every iteration but the last. `None` for a loop without an exit.
    pub repeats: Option<NodeId>,
    pub origin: NaturalLoopId,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub ty: Type,
    /// The loop whose iterations write the variable.
    pub carrier: LoopId,
    /// The `Write` before the loop and the `Read` at the top of each iteration. A variable that only takes a value
    /// out of the loop has neither.
    pub carried: Option<Carried>,
    /// The `Write` at the end of each iteration.
    pub update: NodeId,
    /// The `Read` after the loop.
    pub last: Option<NodeId>,
}

impl Variable {
    /// The `Write` nodes whose values a `Read` may get.
    pub fn writes(&self) -> impl Iterator<Item = NodeId> + use<> {
        self.carried.map(|carried| carried.start).into_iter().chain([self.update])
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Carried {
    pub start: NodeId,
    pub current: NodeId,
}

/// How control goes on after a nest that is one loop.
#[derive(Clone, Debug)]
pub(crate) struct Continuation {
    /// The edge by which the loop ends.
    pub from: BlockId,
    pub to: BlockId,
    /// The values used beyond that edge, each with the node after the loop that gives it.
    pub results: Vec<(ValueId, NodeId)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Body {
    pub nodes: PrimaryMap<NodeId, Node>,
    pub loops: PrimaryMap<LoopId, Loop>,
    pub variables: PrimaryMap<VariableId, Variable>,
    pub items: Vec<Item>,
    /// Boolean nodes from before the nest, with the value that each has whenever the nest is entered.
    pub context: Vec<(NodeId, bool)>,
    pub continuation: Option<Continuation>,
    /// The blocks between the loops of a chain.
    pub between: Vec<BlockId>,
    /// The loads and stores that each stand for one arm of an access through a selected pointer.
    pub arms: FxHashSet<NodeId>,
    /// The calls whose effects the model describes.
    pub calls: FxHashMap<NodeId, Call>,
    /// The body is right only if no array that it writes overlaps another.
    pub needs_disjoint_arrays: bool,
}

impl std::ops::Index<NodeId> for Body {
    type Output = Node;
    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node]
    }
}

impl Body {
    pub fn items(&self, parent: Option<LoopId>) -> &[Item] {
        parent.map_or(&self.items, |id| &self.loops[id].items)
    }

    pub fn items_mut(&mut self, parent: Option<LoopId>) -> &mut Vec<Item> {
        match parent {
            Some(id) => &mut self.loops[id].items,
            None => &mut self.items,
        }
    }

    /// The first outermost loop.
    pub fn root(&self) -> LoopId {
        self.children(None).next().expect("the nest is a loop")
    }

    pub fn parent(&self, id: LoopId) -> Option<LoopId> {
        self.loops[id].site.parent
    }

    /// `innermost` and the loops around it, from the inside out.
    pub fn ancestors(&self, innermost: Option<LoopId>) -> impl Iterator<Item = LoopId> + Clone {
        std::iter::successors(innermost, |&id| self.parent(id))
    }

    /// `innermost` and the loops around it, from the outside in.
    pub fn path(&self, innermost: Option<LoopId>) -> SmallVec<[LoopId; 4]> {
        let mut path: SmallVec<_> = self.ancestors(innermost).collect();
        path.reverse();
        path
    }

    /// The guards of the loops around a site, from the inside out, and then its own.
    pub fn guards(&self, site: Site) -> impl Iterator<Item = NodeId> {
        self.ancestors(site.parent).filter_map(|id| self.loops[id].site.guard).chain(site.guard)
    }

    pub fn depth(&self, innermost: Option<LoopId>) -> usize {
        self.ancestors(innermost).count()
    }

    /// Whether `inner` is `outer` or lies inside it.
    pub fn encloses(&self, outer: LoopId, inner: Option<LoopId>) -> bool {
        self.ancestors(inner).any(|id| id == outer)
    }

    pub fn common_loop(&self, a: Option<LoopId>, b: Option<LoopId>) -> Option<LoopId> {
        self.ancestors(a).find(|&id| self.encloses(id, b))
    }

    pub fn children(&self, parent: Option<LoopId>) -> impl Iterator<Item = LoopId> {
        self.items(parent).iter().filter_map(|item| if let Item::Loop(id) = item { Some(*id) } else { None })
    }

    pub fn is_innermost(&self, id: LoopId) -> bool {
        self.children(Some(id)).next().is_none()
    }

    /// All loops below `parent`, in program order.
    pub fn loops_in(&self, parent: Option<LoopId>) -> Vec<LoopId> {
        self.children(parent).flat_map(|id| std::iter::once(id).chain(self.loops_in(Some(id)))).collect()
    }

    /// In program order.
    pub fn innermost_loops(&self) -> Vec<LoopId> {
        self.loops_in(None).into_iter().filter(|&id| self.is_innermost(id)).collect()
    }

    /// All nodes below `parent`, in program order.
    pub fn nodes_in(&self, parent: Option<LoopId>) -> Vec<NodeId> {
        let mut nodes = Vec::new();
        self.collect_nodes(self.items(parent), &mut nodes);
        nodes
    }

    pub fn collect_nodes(&self, items: &[Item], nodes: &mut Vec<NodeId>) {
        for &item in items {
            match item {
                Item::Node(node) => nodes.push(node),
                Item::Loop(id) => self.collect_nodes(&self.loops[id].items, nodes),
            }
        }
    }

    /// Each node's place in program order.
    pub fn positions(&self) -> SecondaryMap<NodeId, u32> {
        let mut positions = SecondaryMap::new();
        for (position, node) in (1..).zip(self.nodes_in(None)) {
            positions[node] = position;
        }
        positions
    }

    /// The value that a `Write` node stores.
    pub fn written(&self, write: NodeId) -> NodeId {
        self[write].operands[0]
    }

    pub fn constant(&self, node: NodeId) -> Option<i128> {
        if let Op::Constant(value) = self[node].op { Some(value) } else { None }
    }

    /// Whether the node may run where its guard is false.
    pub fn is_speculatable(&self, node: NodeId) -> bool {
        match self[node].op {
            Op::Int(IntOp::Div(sign) | IntOp::Rem(sign), _) => self
                .constant(self[node].operands[1])
                .is_some_and(|divisor| divisor != 0 && (divisor != -1 || sign == Sign::Unsigned)),
            Op::Pure { speculatable, .. } => speculatable,
            ref op => op.is_pure(),
        }
    }

    /// The pointer that `address` is an offset from.
    pub fn base(&self, mut address: NodeId) -> NodeId {
        while let Op::Offset { .. } = self[address].op {
            address = self[address].operands[0];
        }
        address
    }

    /// `address` as a pointer and a constant offset.
    pub fn location(&self, mut address: NodeId) -> (NodeId, i64) {
        let mut total = 0i64;
        while let Op::Offset { offset, ref scales, .. } = self[address].op
            && scales.is_empty()
        {
            (address, total) = (self[address].operands[0], total.wrapping_add(offset));
        }
        (address, total)
    }

    /// Makes a node without placing it among the items.
    pub fn create(&mut self, op: Op, ty: Type, operands: &[NodeId], site: Site) -> NodeId {
        self.nodes.push(Node { op, ty, operands: operands.into(), site, origin: None, outside: false })
    }

    /// Makes a node at the end of its site's items.
    pub fn append(&mut self, op: Op, ty: Type, operands: &[NodeId], site: Site) -> NodeId {
        let node = self.create(op, ty, operands, site);
        self.items_mut(site.parent).push(Item::Node(node));
        node
    }

    /// Makes a node next to `neighbour`, which is one of its site's items.
    pub fn insert(&mut self, op: Op, ty: Type, operands: &[NodeId], site: Site, neighbour: Beside) -> NodeId {
        let node = self.create(op, ty, operands, site);
        self.place(Item::Node(node), site.parent, neighbour);
        node
    }

    pub fn place(&mut self, item: Item, parent: Option<LoopId>, neighbour: Beside) {
        let items = self.items_mut(parent);
        let find = |other| items.iter().position(|&item| item == other).expect("the neighbour is in the same loop");
        let index = match neighbour {
            Beside::Start => 0,
            Beside::Before(other) => find(other),
            Beside::After(other) => find(other) + 1,
        };
        items.insert(index, item);
    }

    /// Moves a node of the loop `id` just before that loop, where it runs under `guard`.
    pub fn move_before(&mut self, node: NodeId, id: LoopId, guard: Option<NodeId>) {
        let parent = self.parent(id);
        self.loops[id].items.retain(|&item| item != Item::Node(node));
        self.nodes[node].site = Site { parent, guard };
        self.place(Item::Node(node), parent, Beside::Before(Item::Loop(id)));
    }

    pub fn add_constant(&mut self, value: i128, ty: Type) -> NodeId {
        let node = self.create(Op::Constant(value), ty, &[], Site::default());
        self.nodes[node].outside = true;
        node
    }

    /// The type of the value that a node makes or stores.
    pub fn value_type(&self, node: NodeId) -> Type {
        match self[node].op {
            Op::Store { .. } => self[self[node].operands[1]].ty,
            Op::Write(_) => self[self.written(node)].ty,
            _ => self[node].ty,
        }
    }

    /// An instruction or input that makes or stores a value of the node's type.
    pub fn typed_like(&self, node: NodeId) -> Option<ValueId> {
        self[node].origin.or_else(|| match self[node].op {
            Op::Select => self.typed_like(self[node].operands[1]),
            Op::Read(id) => {
                let variable = &self.variables[id];
                self.typed_like(self.written(variable.carried.map_or(variable.update, |carried| carried.start)))
            }
            _ => None,
        })
    }

    pub fn add_zero_like(&mut self, node: NodeId) -> NodeId {
        let zero = self.add_constant(0, self.value_type(node));
        self.nodes[zero].origin = self.typed_like(node);
        zero
    }

    /// Makes a variable that `carrier` writes at the end of each iteration, with `value`.
    pub fn add_variable(&mut self, carrier: LoopId, value: NodeId) -> VariableId {
        let id = self.variables.next_key();
        let update = self.append(Op::Write(id), Type::Void, &[value], Site { parent: Some(carrier), guard: None });
        self.variables.push(Variable { ty: self[value].ty, carrier, carried: None, update, last: None })
    }

    /// Makes a variable that is `start` in the first iteration of `carrier`, and returns its `Read`. Its update
    /// keeps the value until [`Self::set_next`] says otherwise.
    pub fn add_carried(&mut self, carrier: LoopId, start: NodeId) -> (VariableId, NodeId) {
        let id = self.add_variable(carrier, start);
        let (outside, inside) = (self.parent(carrier), Some(carrier));
        let before = Beside::Before(Item::Loop(carrier));
        let write = self.insert(Op::Write(id), Type::Void, &[start], Site { parent: outside, guard: None }, before);
        let current =
            self.insert(Op::Read(id), self[start].ty, &[], Site { parent: inside, guard: None }, Beside::Start);
        self.variables[id].carried = Some(Carried { start: write, current });
        self.set_next(id, current);
        (id, current)
    }

    /// Sets what a variable holds in the next iteration, and moves its update behind all that the loop has so far.
    pub fn set_next(&mut self, id: VariableId, value: NodeId) {
        let Variable { update, carrier, .. } = self.variables[id];
        self.nodes[update].operands[0] = value;
        let items = &mut self.loops[carrier].items;
        items.retain(|&item| item != Item::Node(update));
        items.push(Item::Node(update));
    }

    /// Whether what the loop's last iteration writes to a variable is read: after the loop, or by its next run if the
    /// variable starts only once for all runs.
    pub fn leaves_value(&self, id: LoopId) -> bool {
        let resumes = |carried: Carried| self[carried.start].site.parent != self.parent(id);
        let mut own = self.variables.values().filter(|variable| variable.carrier == id);
        own.any(|variable| variable.last.is_some() || variable.carried.is_some_and(resumes))
    }

    /// What a variable holds after its loop.
    pub fn last(&mut self, id: VariableId) -> NodeId {
        let Variable { ty, carrier, last, .. } = self.variables[id];
        let site = Site { parent: self.parent(carrier), guard: None };
        let last = last.unwrap_or_else(|| self.insert(Op::Read(id), ty, &[], site, Beside::After(Item::Loop(carrier))));
        self.variables[id].last = Some(last);
        last
    }

    /// The node that gives `node`'s most recent value to code directly inside `parent`.
    pub fn seen_from(&mut self, mut node: NodeId, parent: Option<LoopId>) -> NodeId {
        while let Some(carrier) = self[node].site.parent.filter(|&carrier| !self.encloses(carrier, parent)) {
            let holds_it = |variable: &Variable| variable.carrier == carrier && self.written(variable.update) == node;
            let existing = self.variables.iter().find(|(_, variable)| holds_it(variable)).map(|(id, _)| id);
            let variable = existing.unwrap_or_else(|| self.add_variable(carrier, node));
            let origin = self[node].origin;
            node = self.last(variable);
            self.nodes[node].origin = origin;
        }
        node
    }

    /// Redirects every use of a node for which `replacement` has an answer.
    pub fn redirect(&mut self, replacement: impl Fn(NodeId) -> Option<NodeId>) {
        let update = |node: &mut NodeId| {
            while let Some(next) = replacement(*node) {
                *node = next;
            }
        };
        for node in self.nodes.values_mut() {
            node.operands.iter_mut().chain(&mut node.site.guard).for_each(update);
        }
        for id in self.loops.values_mut() {
            id.site.guard.iter_mut().chain(&mut id.repeats).for_each(update);
        }
        self.calls.values_mut().flat_map(|call| call.inputs.values_mut().chain(&mut call.loose)).for_each(update);
        self.continuation.iter_mut().flat_map(|after| &mut after.results).for_each(|result| update(&mut result.1));
    }

    /// Turns a node into one that does nothing, but still marks its place and its guard.
    pub fn blank(&mut self, node: NodeId) {
        self.nodes[node].op = Op::Hint;
        self.nodes[node].operands.clear();
    }
}

/// A place in a list of items.
#[derive(Clone, Copy)]
pub(crate) enum Beside {
    Start,
    Before(Item),
    After(Item),
}
