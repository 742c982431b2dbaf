//! The irregularities that a program may have.

use super::Dice;

macro_rules! features {
    ($($name:ident: $weight:literal,)*) => {
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub enum Feature { $($name,)* }

        const WEIGHTS: &[(Feature, usize)] = &[$((Feature::$name, $weight),)*];
    };
}

features! {
    // Arrays
    Restrict: 8,
    Globals: 3,
    Locals: 2,
    BasesInHeader: 4,
    MixedTypes: 4,
    Records: 3,
    SkewedBytes: 3,
    ByteStrides: 3,
    ExchangedBases: 2,
    // Loops
    ParamsInHeader: 4,
    CounterInHeader: 2,
    BoundInHeader: 2,
    MixedCounters: 2,
    PointerCounters: 3,
    WhileLoops: 1,
    Descending: 6,
    Steps: 4,
    OtherRelations: 3,
    ConstantSizes: 4,
    Triangular: 6,
    MinMaxBounds: 2,
    Followers: 3,
    // Subscripts
    FarOffsets: 3,
    SymbolicOffsets: 4,
    Strides: 4,
    SymbolicStrides: 3,
    Transposed: 4,
    Coupled: 2,
    Mirrored: 3,
    FixedElements: 4,
    Indirect: 3,
    Clamped: 2,
    Periodic: 3,
    Wrapping: 2,
    // Statements
    Scalars: 8,
    Reductions: 5,
    Copies: 3,
    DataBranches: 8,
    CounterBranches: 5,
    Gotos: 2,
    Switches: 1,
    EarlyExits: 3,
    BoundsChecks: 3,
    SelectedPointers: 3,
    Compaction: 1,
    BodyArrays: 1,
    EffectCalls: 2,
    // Values
    PureCalls: 3,
    Divisions: 3,
    Roots: 3,
    Selects: 3,
}

pub fn choose(dice: &mut Dice) -> Vec<Feature> {
    let urn: Vec<_> = WEIGHTS.iter().flat_map(|&(feature, weight)| std::iter::repeat_n(feature, weight)).collect();
    (0..dice.pick(&[0, 1, 1, 2, 2, 2, 3, 3, 4, 5, 7, 12])).map(|_| dice.pick(&urn)).collect()
}
