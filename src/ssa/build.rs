//! Places the φ functions and names the definitions (Knobe and Sarkar, section 2.1).

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{ArraySsa, Definition, Meaning, Name, NameId, Statement};
use crate::model::{AccessId, ArrayId, BlockId, Function, NaturalLoopId, Nest, Op, Unsupported};

/// What a block does to memory, in order.
#[derive(Clone, Copy)]
enum Event {
    Use(AccessId),
    Define(ArrayId, Definition),
}

impl ArraySsa {
    /// The form of the loop `root`, or of the whole function, of which `nest` is the model.
    pub fn new(function: &Function, root: Option<NaturalLoopId>, nest: &Nest) -> Self {
        let blocks = root.map_or_else(|| function.blocks.keys().collect(), |id| function.loops[id].blocks.clone());
        let events = events(function, root, nest);
        let phis = control_phis(function, &blocks, &events);

        let mut ssa = Self { names: PrimaryMap::new(), blocks: Vec::new(), uses: FxHashMap::default() };
        let mut versions = vec![0; nest.arrays.len()];
        let mut name = |ssa: &mut Self, array: ArrayId, meaning| {
            let version = &mut versions[array.as_u32() as usize];
            *version += 1;
            ssa.names.push(Name { array, version: *version - 1, meaning })
        };
        let entry: PrimaryMap<ArrayId, NameId> =
            nest.arrays.keys().map(|array| name(&mut ssa, array, Meaning::Entry)).collect();
        let headers: FxHashMap<_, _> = nest
            .body
            .loops_in(None)
            .into_iter()
            .map(|id| (function.loops[nest.body.loops[id].origin].header(), id))
            .collect();

        // A block without a φ for an array starts with the name that its immediate dominator ends with.
        let mut at_end: FxHashMap<BlockId, PrimaryMap<ArrayId, NameId>> = FxHashMap::default();
        for &block in &blocks {
            let mut current =
                function.blocks[block].dominator.and_then(|above| at_end.get(&above)).unwrap_or(&entry).clone();
            let mut statements = Vec::new();
            for array in nest.arrays.keys().filter(|&array| phis.contains(&(block, array))) {
                let meaning =
                    Meaning::ControlPhi { block, header_of: headers.get(&block).copied(), arguments: Vec::new() };
                current[array] = name(&mut ssa, array, meaning);
                statements.push(Statement::Name(current[array]));
            }
            for &event in events.get(&block).into_iter().flatten() {
                match event {
                    Event::Use(access) => {
                        ssa.uses.insert(access, current[nest.accesses[access].array]);
                        statements.push(Statement::Use(access));
                    }
                    Event::Define(array, definition) => {
                        let defined = name(&mut ssa, array, Meaning::Defined(definition));
                        current[array] =
                            name(&mut ssa, array, Meaning::DefinitionPhi { defined, previous: current[array] });
                        statements.extend([defined, current[array]].map(Statement::Name));
                    }
                }
            }
            at_end.insert(block, current);
            ssa.blocks.push((block, statements));
        }
        for name in ssa.names.values_mut() {
            if let Meaning::ControlPhi { block, arguments, .. } = &mut name.meaning {
                let predecessors = function.blocks[*block].predecessors.iter();
                *arguments =
                    predecessors.map(|&from| (from, at_end.get(&from).unwrap_or(&entry)[name.array])).collect();
            }
        }
        ssa
    }
}

fn events(function: &Function, root: Option<NaturalLoopId>, nest: &Nest) -> FxHashMap<BlockId, Vec<Event>> {
    let mut by_node: FxHashMap<_, Vec<Event>> = FxHashMap::default();
    for (id, access) in nest.accesses.iter() {
        let event =
            if access.is_write() { Event::Define(access.array, Definition::Access(id)) } else { Event::Use(id) };
        by_node.entry(access.node).or_default().push(event);
    }
    let mut events: FxHashMap<BlockId, Vec<Event>> = FxHashMap::default();
    // Values that are held in registers are read and written outside the loop.
    for node in nest.body.nodes_in(root.map(|_| nest.root())) {
        let Some(block) = nest.body[node].origin.and_then(|origin| function.values[origin].block) else { continue };
        let list = events.entry(block).or_default();
        match nest.body[node].op {
            Op::Unsupported(Unsupported::StackAllocation) => {}
            Op::Call | Op::Unsupported(_) => {
                list.extend(nest.arrays.keys().map(|array| Event::Define(array, Definition::Opaque(node))))
            }
            _ => list.extend(by_node.get(&node).into_iter().flatten()),
        }
    }
    events
}

/// For each array, the iterated dominance frontier of the blocks that define it.
fn control_phis(
    function: &Function,
    blocks: &[BlockId],
    events: &FxHashMap<BlockId, Vec<Event>>,
) -> FxHashSet<(BlockId, ArrayId)> {
    let mut frontiers: FxHashMap<BlockId, Vec<BlockId>> = FxHashMap::default();
    for &join in blocks {
        for &from in &function.blocks[join].predecessors {
            let upwards = std::iter::successors(Some(from), |&block| function.blocks[block].dominator);
            for block in upwards.take_while(|&block| Some(block) != function.blocks[join].dominator) {
                frontiers.entry(block).or_default().push(join);
            }
        }
    }
    let mut work = Vec::new();
    for (&block, list) in events {
        work.extend(
            list.iter()
                .filter_map(|&event| if let Event::Define(array, _) = event { Some((block, array)) } else { None }),
        );
    }
    let mut phis = FxHashSet::default();
    while let Some((block, array)) = work.pop() {
        work.extend(
            frontiers.get(&block).into_iter().flatten().map(|&join| (join, array)).filter(|&phi| phis.insert(phi)),
        );
    }
    phis
}
