//! Declares a kernel's arrays and scalars.

use super::{Dice, Feature, Generator, Rank};
use crate::Target;
use crate::tree::{Array, ArrayId, Home, Scalar, ScalarId, Shape, Type};

/// The runtime has room for this many results.
const MAX_SCALARS: usize = 8;

pub fn element_type(dice: &mut Dice, target: Target) -> Type {
    use Type::{F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
    match dice.pick(&[F32, F32, F32, F64, F64, F64, F64, I32, I32, U32, U32, I64, U64, I16, U16, I8, U8]) {
        F64 if target == Target::Hexagon => I16,
        ty => ty,
    }
}

impl Generator {
    fn some_type(&mut self) -> Type {
        if self.uses(Feature::MixedTypes, 50) { element_type(&mut self.dice, self.target) } else { self.ty }
    }

    pub fn declare(&mut self, rank: Rank, count: i64) -> Vec<ArrayId> {
        let length = self.dice.pick(&[24, 64, 150]);
        let matrix = self.dice.pick(&[Shape::Line, Shape::Line, Shape::Fixed(length), Shape::Variable, Shape::Rows]);
        let usual = if rank == Rank::Matrix { matrix } else { Shape::Line };
        (0..count).map(|_| self.declare_one(rank, usual)).collect()
    }

    fn declare_one(&mut self, rank: Rank, usual: Shape) -> ArrayId {
        let mut element = self.some_type();
        let shape = if self.uses(Feature::Records, 60) {
            Shape::Records
        } else if self.uses(Feature::SkewedBytes, 70) {
            element = if element.is_real() { Type::U32 } else { element };
            Shape::Bytes
        } else if self.uses(Feature::ByteStrides, 60) {
            Shape::Strided
        } else {
            usual
        };
        let home = self.home(shape);
        self.arrays.push(Array { element, shape, home });
        self.ranks.push(rank);
        ArrayId(self.arrays.len() - 1)
    }

    fn home(&mut self, shape: Shape) -> Home {
        let is_plain = matches!(shape, Shape::Line | Shape::Fixed(_));
        if is_plain && self.uses(Feature::Globals, 70) {
            Home::Global
        } else if is_plain && self.uses(Feature::Locals, 35) {
            Home::Local
        } else if shape != Shape::Variable && self.uses(Feature::BasesInHeader, 85) {
            Home::Header
        } else if self.uses(Feature::Restrict, 85) {
            Home::Restrict
        } else {
            Home::Argument
        }
    }

    pub fn new_scalar(&mut self, live: bool) -> ScalarId {
        if self.scalars.len() == MAX_SCALARS {
            return ScalarId(self.dice.below(MAX_SCALARS));
        }
        let ty = self.some_type();
        self.scalars.push(Scalar { ty, live });
        ScalarId(self.scalars.len() - 1)
    }

    /// A new scalar, or one that other statements assign too.
    pub fn some_scalar(&mut self) -> ScalarId {
        if self.scalars.is_empty() || self.dice.percent(30) {
            let live = self.dice.percent(50);
            return self.new_scalar(live);
        }
        ScalarId(self.dice.below(self.scalars.len()))
    }

    pub fn any_array(&mut self) -> ArrayId {
        ArrayId(self.dice.below(self.arrays.len()))
    }

    pub fn array_where(&mut self, suits: impl Fn(&Array) -> bool) -> Option<ArrayId> {
        let suitable: Vec<_> = (0..self.arrays.len()).filter(|&index| suits(&self.arrays[index])).collect();
        self.dice.try_pick(&suitable).map(ArrayId)
    }

    /// Two suitable arrays with one type of element, which may be the same array.
    pub fn pair_where(&mut self, suits: impl Fn(&Array) -> bool) -> Option<[ArrayId; 2]> {
        let first = self.array_where(&suits)?;
        let element = self.arrays[first.0].element;
        Some([first, self.array_where(|array| suits(array) && array.element == element)?])
    }
}
