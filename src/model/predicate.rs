//! Builds a [`Body`] from a control-flow graph: branches become guards, and phis become selects and variables.
//!
//! A nest that is one loop keeps one way out. Each other edge that leaves it becomes an `Exit` node, and the rest of
//! the body is built as if that edge were never taken.

mod chain;
mod inputs;
mod surroundings;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

pub(crate) use chain::Link;

use super::region::{Edge, Region, exits, inner_loop};
use super::{
    BlockId, Body, Continuation, Function, Item, Loop, LoopId, NaturalLoopId, Node, NodeId, Op, Relation, Site,
    Terminator, Type, ValueId,
};

/// How many operations before the nest are followed from one value.
const IMPORT_DEPTH: u32 = 12;
/// How many dominating blocks are searched for conditions that hold in the nest.
const CONTEXT_BLOCKS: usize = 24;
/// How many selects are followed from one address.
const SELECT_DEPTH: u32 = 3;

type Guard = Option<NodeId>;

/// The body of the loop `root`, or of the whole function. The control flow must be reducible.
pub(super) fn build(function: &Function, root: Option<NaturalLoopId>) -> Body {
    builder(function, root).body
}

/// The body of the loop `root`, with the ranges of the counters around it in its context.
pub(super) fn build_in_context(function: &Function, root: NaturalLoopId) -> Body {
    let mut builder = builder(function, Some(root));
    builder.surroundings(root);
    builder.body
}

/// The body of the loop `first` and those that `links` lead to.
pub(super) fn build_chain(function: &Function, first: NaturalLoopId, links: &[Link]) -> Body {
    let mut builder = builder(function, Some(first));
    builder.chain(first, links);
    builder.body
}

fn builder(function: &Function, root: Option<NaturalLoopId>) -> Builder<'_> {
    let mut builder = Builder {
        function,
        root,
        body: Body::default(),
        nodes: FxHashMap::default(),
        edges: FxHashMap::default(),
        early_exits: FxHashSet::default(),
        parent: None,
    };
    match root {
        Some(root) => builder.nest(root),
        None => builder.region(None),
    }
    builder
}

struct Builder<'f> {
    function: &'f Function,
    root: Option<NaturalLoopId>,
    body: Body,
    nodes: FxHashMap<ValueId, NodeId>,
    /// When each edge is taken, relative to the outermost loop built so far that contains its source.
    edges: FxHashMap<Edge, Guard>,
    early_exits: FxHashSet<Edge>,
    /// The loop being built.
    parent: Option<LoopId>,
}

impl Builder<'_> {
    fn nest(&mut self, root: NaturalLoopId) {
        let function = self.function;
        let natural = &function.loops[root];
        let is_latch = |block: BlockId| function.blocks[natural.header()].predecessors.contains(&block);
        let all = exits(function, root);
        let main = all.iter().copied().filter(|edge| function.blocks[edge.0].parent == Some(root)).max_by_key(|edge| {
            let dead_end = matches!(function.blocks[edge.1].terminator, Terminator::Unreachable);
            (!dead_end, is_latch(edge.0), std::cmp::Reverse(edge.0))
        });
        self.early_exits = all.into_iter().filter(|&edge| Some(edge) != main).collect();
        self.context(natural.header());
        self.inner_loop(root, None);
        self.body.continuation =
            main.map(|(from, to)| Continuation { from, to, results: self.results(root, from, to) });
    }

    /// Records the branches that every path to `header` has taken.
    fn context(&mut self, header: BlockId) {
        let function = self.function;
        for block in std::iter::successors(Some(header), |&at| function.blocks[at].dominator).take(CONTEXT_BLOCKS) {
            let mut entries =
                function.blocks[block].predecessors.iter().filter(|&&from| !function.dominates(block, from));
            if let (Some(&from), None) = (entries.next(), entries.next())
                && let Terminator::Branch { condition, then, otherwise } = function.blocks[from].terminator
                && then != otherwise
            {
                let condition = self.import(condition, IMPORT_DEPTH);
                self.body.context.push((condition, then == block));
            }
        }
    }

    /// The values of the nest that code beyond the edge `from` → `to` may use.
    fn results(&mut self, root: NaturalLoopId, from: BlockId, to: BlockId) -> Vec<(ValueId, NodeId)> {
        let function = self.function;
        let natural = &function.loops[root];
        let beyond = |&(user, through): &(BlockId, Option<BlockId>)| match through {
            Some(through) if natural.contains(through) => (through, user) == (from, to),
            Some(_) => true,
            None => {
                let entries = &function.blocks[user].predecessors;
                !natural.contains(user) && (user == to || !entries.iter().all(|&entry| natural.contains(entry)))
            }
        };
        let used = function.values_in(root).filter(|&value| {
            let value = &function.values[value];
            value.uses.iter().any(beyond) && value.block.is_some_and(|block| function.dominates(block, from))
        });
        used.map(|value| (value, self.operand(value))).collect()
    }

    fn region(&mut self, natural: Option<NaturalLoopId>) {
        let function = self.function;
        let region = Region::new(function, natural, |edge| self.early_exits.contains(&edge));
        let mut guards: Vec<Guard> = Vec::new();
        for (&unit, twin) in region.units.iter().zip(&region.twins) {
            let guard = match twin {
                Some(twin) => guards[*twin],
                None if guards.is_empty() => None,
                None => self.any_of(unit, |from| from < unit),
            };
            match inner_loop(function, natural, unit) {
                Some(inner) => self.inner_loop(inner, guard),
                None => self.block(unit, guard),
            }
            guards.push(guard);
        }
    }

    fn inner_loop(&mut self, natural: NaturalLoopId, guard: Guard) {
        let function = self.function;
        let header = function.loops[natural].header();
        let is_phi = |&value: &ValueId| function.values[value].op == Op::Phi;
        let phis: Vec<ValueId> = function.blocks[header].values.iter().copied().take_while(is_phi).collect();
        let starts: Vec<NodeId> = phis.iter().map(|&phi| self.merge(phi, header, |from| from < header)).collect();

        let site = Site { parent: self.parent, guard };
        let id = self.body.loops.push(Loop { site, items: Vec::new(), repeats: None, origin: natural });
        self.body.items_mut(site.parent).push(Item::Loop(id));
        self.parent = Some(id);
        let mut variables = Vec::new();
        for (&phi, start) in phis.iter().zip(starts) {
            let (variable, current) = self.body.add_carried(id, start);
            self.body.nodes[current].origin = Some(phi);
            self.nodes.insert(phi, current);
            variables.push(variable);
        }
        self.region(Some(natural));
        self.body.loops[id].repeats = self.any_of(header, |from| from >= header);
        for (&phi, variable) in phis.iter().zip(variables) {
            let next = self.merge(phi, header, |from| from >= header);
            self.body.set_next(variable, next);
        }
        self.parent = site.parent;

        let ways_out: Vec<Edge> =
            exits(function, natural).into_iter().filter(|e| !self.early_exits.contains(e)).collect();
        for &edge in &ways_out {
            let taken =
                self.edges[&edge].filter(|_| ways_out.len() > 1).map(|last| self.body.seen_from(last, site.parent));
            let taken = self.both(guard, taken);
            self.edges.insert(edge, taken);
        }
    }

    fn block(&mut self, block: BlockId, guard: Guard) {
        let function = self.function;
        for &value in &function.blocks[block].values {
            if self.nodes.contains_key(&value) {
                continue;
            }
            let source = &function.values[value];
            let node = if source.op == Op::Phi {
                self.merge(value, block, |_| true)
            } else {
                let operands = source.operands.iter().map(|&operand| self.operand(operand)).collect();
                let site = Site { parent: self.parent, guard };
                let node =
                    Node { op: source.op.clone(), ty: source.ty, operands, site, origin: Some(value), outside: false };
                if let Op::Load { .. } | Op::Store { .. } = node.op {
                    self.access(node, SELECT_DEPTH)
                } else if let Some(callee) =
                    function.callees.get(&value).filter(|each| each.summary.obstacle().is_none())
                {
                    self.call(node, callee)
                } else {
                    self.push(node)
                }
            };
            self.nodes.insert(value, node);
        }
        let successors = function.blocks[block].terminator.successors();
        let kept = successors.iter().filter(|&&to| !self.early_exits.contains(&(block, to))).count();
        for to in successors {
            let leaves = self.early_exits.contains(&(block, to));
            let condition = if leaves || kept > 1 { self.edge_condition(block, to) } else { None };
            let taken = self.both(guard, condition);
            if leaves {
                self.body.append(Op::Exit, Type::Void, &[], Site { parent: self.parent, guard: taken });
            }
            self.edges.insert((block, to), taken);
        }
    }

    fn push(&mut self, node: Node) -> NodeId {
        let id = self.body.nodes.push(node);
        self.body.items_mut(self.parent).push(Item::Node(id));
        id
    }

    /// Adds a load or store. One through a selected pointer becomes an access for each arm, under that arm's
    /// condition: exactly one of them runs, at the original address.
    fn access(&mut self, node: Node, depth: u32) -> NodeId {
        let base = &self.body[self.body.base(node.operands[0])];
        if depth == 0 || base.op != Op::Select || base.outside || base.site.parent != self.parent {
            let id = self.push(node);
            self.body.arms.extend((depth < SELECT_DEPTH).then_some(id));
            return id;
        }
        let (condition, pointers) = (base.operands[0], [base.operands[1], base.operands[2]]);
        let conditions = [condition, self.logic(Op::Not, &[condition])];
        let [then, otherwise] = [0, 1].map(|arm| {
            let mut copy = node.clone();
            copy.operands[0] = self.rebase(node.operands[0], pointers[arm]);
            copy.site.guard = self.both(node.site.guard, Some(conditions[arm]));
            self.access(copy, depth - 1)
        });
        if node.ty == Type::Void { then } else { self.select(condition, then, otherwise) }
    }

    /// `address` with its base replaced.
    fn rebase(&mut self, address: NodeId, base: NodeId) -> NodeId {
        let Node { op: op @ Op::Offset { .. }, mut operands, .. } = self.body[address].clone() else { return base };
        operands[0] = self.rebase(operands[0], base);
        self.body.append(op, Type::Pointer, &operands, Site { parent: self.parent, guard: None })
    }

    /// The condition under which control, once in `from`, goes on to `to`.
    fn edge_condition(&mut self, from: BlockId, to: BlockId) -> Guard {
        match self.function.blocks[from].terminator {
            Terminator::Branch { condition, then, otherwise } if then != otherwise => {
                let condition = self.operand(condition);
                Some(if to == then { condition } else { self.logic(Op::Not, &[condition]) })
            }
            Terminator::Switch { value, ref cases, default } => {
                let value = self.operand(value);
                let mut matches = None;
                for &(constant, _) in cases.iter().filter(|case| (case.1 == to) != (default == to)) {
                    let constant = self.body.add_constant(constant, self.body[value].ty);
                    let equal = self.logic(Op::Compare(Relation::Equal, None), &[value, constant]);
                    matches = Some(matches.map_or(equal, |earlier| self.logic(Op::Either, &[earlier, equal])));
                }
                matches.map(|matches| if default == to { self.logic(Op::Not, &[matches]) } else { matches })
            }
            _ => None,
        }
    }

    /// When one of the chosen edges into `block` is taken.
    fn any_of(&mut self, block: BlockId, chosen: impl Fn(BlockId) -> bool) -> Guard {
        let entries = self.function.blocks[block].predecessors.iter().filter(|&&from| chosen(from));
        let guards: Option<Vec<NodeId>> = entries.map(|&from| self.edges[&(from, block)]).collect();
        guards?.into_iter().reduce(|a, b| self.logic(Op::Either, &[a, b]))
    }

    /// The value of `phi` when one of the chosen edges is taken.
    fn merge(&mut self, phi: ValueId, block: BlockId, chosen: impl Fn(BlockId) -> bool) -> NodeId {
        let function = self.function;
        let incoming = function.blocks[block].predecessors.iter().zip(&function.values[phi].operands);
        let incoming: SmallVec<[_; 2]> = incoming.filter(|(from, _)| chosen(**from)).collect();
        let (&(_, &last), others) = incoming.split_last().expect("a phi has a value on some chosen edge");
        if others.iter().all(|&(_, &value)| value == last) {
            return self.operand(last);
        }
        if self.root.is_some_and(|root| !function.loops[root].contains(*others[0].0)) {
            // The nest has several ways in. The phi stands for the value on whichever was taken.
            return self.outside(Op::Input, phi, SmallVec::new());
        }
        let mut merged = self.operand(last);
        for &(&from, &value) in others.iter().rev() {
            let value = self.operand(value);
            merged = self.edges[&(from, block)].map_or(value, |taken| self.select(taken, value, merged));
        }
        merged
    }

    fn select(&mut self, condition: NodeId, then: NodeId, otherwise: NodeId) -> NodeId {
        let (ty, site) = (self.body[then].ty, Site { parent: self.parent, guard: None });
        if then == otherwise { then } else { self.body.append(Op::Select, ty, &[condition, then, otherwise], site) }
    }

    fn logic(&mut self, op: Op, operands: &[NodeId]) -> NodeId {
        self.body.append(op, Type::BOOL, operands, Site { parent: self.parent, guard: None })
    }

    fn both(&mut self, a: Guard, b: Guard) -> Guard {
        a.zip(b).map(|(a, b)| self.logic(Op::Both, &[a, b])).or(a).or(b)
    }

    fn operand(&mut self, value: ValueId) -> NodeId {
        let node = self.import(value, IMPORT_DEPTH);
        self.body.seen_from(node, self.parent)
    }

    /// The node for a value, which is made now if it comes from before the nest. Integer and address arithmetic is
    /// kept, since subscripts and bounds may be related through it. Arithmetic inside an earlier loop is not: that
    /// loop may be rewritten too, and then provides only its results.
    fn import(&mut self, value: ValueId, depth: u32) -> NodeId {
        if let Some(&node) = self.nodes.get(&value) {
            return node;
        }
        let function = self.function;
        let source = &function.values[value];
        let around = source.block.and_then(|block| function.blocks[block].parent).zip(self.root);
        let arithmetic = source.op.is_pure()
            && !matches!(source.op, Op::Pure { .. } | Op::Float { .. })
            && around.is_none_or(|(around, root)| function.loops[around].contains(function.loops[root].header()));
        let node = if arithmetic && (depth > 0 || source.operands.is_empty()) {
            let operands = source.operands.iter().map(|&operand| self.import(operand, depth - 1)).collect();
            self.outside(source.op.clone(), value, operands)
        } else {
            self.outside(Op::Input, value, SmallVec::new())
        };
        self.nodes.insert(value, node);
        node
    }

    fn outside(&mut self, op: Op, value: ValueId, operands: SmallVec<[NodeId; 3]>) -> NodeId {
        let ty = self.function.values[value].ty;
        self.body.nodes.push(Node { op, ty, operands, site: Site::default(), origin: Some(value), outside: true })
    }
}
