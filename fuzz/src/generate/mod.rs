//! Makes a program from a seed.
//!
//! A program belongs to one family of nests and enables a few [`Feature`]s (swarm testing). Most programs are thus
//! regular enough to be rewritten, and each irregularity is often the only one present.

mod arrays;
mod families;
mod features;
mod inputs;
mod loops;
mod statements;
mod subscripts;
mod sweeps;
mod threads;

use fastrand::Rng;

use self::features::Feature;
use crate::Target;
use crate::input::Program;
use crate::print::Printed;
use crate::tree::{Array, Callees, Index, IndexType, Kernel, Param, Scalar, Type, VarId};

/// The same seed and target always give the same program.
pub fn generate(seed: u64, target: Target) -> (Program, Printed) {
    let mut dice = Dice(Rng::with_seed(seed));
    loop {
        let kernel = Generator::new(Dice(dice.0.fork()), target).kernel();
        let Some(inputs) = inputs::choose(&mut dice, &kernel) else { continue };
        let program = Program { seed, kernel, inputs };
        if let Ok(printed) = Printed::new(&program) {
            return (program, printed);
        }
    }
}

pub struct Dice(pub Rng);

impl Dice {
    pub fn percent(&mut self, chance: u32) -> bool {
        self.0.u32(..100) < chance
    }

    pub fn between(&mut self, least: i64, most: i64) -> i64 {
        self.0.i64(least..=most)
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.0.u32(..count as u32) as usize
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    fn try_pick<T: Clone>(&mut self, choices: &[T]) -> Option<T> {
        (!choices.is_empty()).then(|| self.pick(choices))
    }
}

/// An enclosing loop, as subscripts see it.
#[derive(Clone)]
struct Axis {
    counter: VarId,
    size: Index,
    follower: Option<VarId>,
}

/// How the generator subscripts an array.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rank {
    Vector,
    Matrix,
}

struct Generator {
    dice: Dice,
    target: Target,
    features: Vec<Feature>,
    /// The type of most data.
    ty: Type,
    /// The type of most counters.
    counter_type: IndexType,
    /// Constant offsets in subscripts are at most this, and loops start here.
    margin: i64,
    /// The distance between the rows of a flat matrix.
    pitch: Param,
    arrays: Vec<Array>,
    ranks: Vec<Rank>,
    scalars: Vec<Scalar>,
    /// The enclosing loops whose counters subscripts use, outermost first.
    axes: Vec<Axis>,
    vars: usize,
}

impl Generator {
    fn new(mut dice: Dice, target: Target) -> Self {
        use IndexType::{Int, Long, Short, Size, Unsigned};
        let features = features::choose(&mut dice);
        let margin = if features.contains(&Feature::FarOffsets) { 9 } else { dice.pick(&[0, 1, 1, 1, 2, 3]) };
        Self {
            ty: arrays::element_type(&mut dice, target),
            counter_type: dice.pick(&[Int, Int, Int, Int, Int, Long, Long, Size, Size, Unsigned, Short]),
            pitch: dice.pick(&[Param::Pitch, Param::Pitch, Param::N, Param::M]),
            dice,
            target,
            features,
            margin,
            arrays: Vec::new(),
            ranks: Vec::new(),
            scalars: Vec::new(),
            axes: Vec::new(),
            vars: 0,
        }
    }

    fn kernel(mut self) -> Kernel {
        let body = self.family();
        let size_type = if self.counter_type == IndexType::Short { IndexType::Int } else { self.counter_type };
        let params_in_header = self.has(Feature::ParamsInHeader);
        let has_callees = self.target == Target::Threads && self.dice.percent(35);
        let callees = if has_callees {
            self.dice.pick(&[Callees::WithArguments, Callees::WithGlobalPointers])
        } else {
            Callees::None
        };
        Kernel { arrays: self.arrays, scalars: self.scalars, size_type, params_in_header, callees, body }
    }

    fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    /// Whether to use the feature here, if the program has it.
    fn uses(&mut self, feature: Feature, chance: u32) -> bool {
        self.has(feature) && self.dice.percent(chance)
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::print::batch;
    use crate::tree::{Shape, Statement};
    use crate::walk::{Node, walk};

    fn text(seed: u64) -> String {
        batch(&[&generate(seed, Target::Host).1])
    }

    #[test]
    fn a_seed_decides_its_program() {
        for seed in 0..3 {
            assert_eq!(text(seed), text(seed));
            assert_ne!(generate(seed, Target::Host).0.kernel, generate(seed + 1, Target::Host).0.kernel);
        }
    }

    #[test]
    fn every_kind_of_statement_and_array_is_generated() {
        let kernels = (0..3000).map(|seed| Generator::new(Dice(Rng::with_seed(seed)), Target::Host).kernel());
        let (mut statements, mut shapes) = (Vec::new(), Vec::new());
        for mut kernel in kernels {
            shapes.extend(kernel.arrays.iter().map(|array| std::mem::discriminant::<Shape>(&array.shape)));
            walk(&mut kernel.body, |node| {
                if let Node::Statement(statement) = node {
                    statements.push(std::mem::discriminant::<Statement>(statement));
                }
            });
        }
        assert_eq!(statements.iter().unique().count(), 13);
        assert_eq!(shapes.iter().unique().count(), 7);
    }
}
