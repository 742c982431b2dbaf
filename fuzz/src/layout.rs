//! Lays a program's arrays out in memory, for each of its calls.
//!
//! Arrays that overlap share a region. A region holds just the bytes that the call may touch, so that the runtime
//! can put one of its ends against an unreadable page.

use crate::footprint::{Extent, Footprint, Invalid, footprint};
use crate::input::{Distance, Input, Placement, Program, Table};
use crate::tree::{Array, ArrayId, Home, Kernel, Shape, Type};

/// The room that the runtime has for a region.
const MAX_REGION_BYTES: i64 = 1 << 22;
/// The stack of a kernel that exits is not reclaimed, so local arrays stay small.
const MAX_LOCAL_BYTES: i64 = 1 << 16;

#[derive(Clone, Copy)]
pub struct Pointer {
    pub region: usize,
    pub offset: i64,
}

pub enum Content {
    /// Random elements, in the given range of bytes around the origin of the region.
    Data {
        element: Type,
        bytes: Extent,
        global: Option<ArrayId>,
    },
    Indices {
        table: Table,
        entries: i64,
    },
    /// Pointers, each a table's entry in bytes after `first`.
    Rows {
        table: Table,
        entries: i64,
        first: Pointer,
    },
}

pub struct Call<'a> {
    pub input: &'a Input,
    pub placement: &'a Placement,
    pub regions: Vec<Content>,
    /// One for each array, then one for each index table.
    pub pointers: Vec<Pointer>,
}

pub struct Layout<'a> {
    /// For each array, element zero and all that any call touches: the size of a global or local one.
    pub declared: Vec<Extent>,
    pub calls: Vec<Call<'a>>,
}

/// Succeeds only if every call of the program is free of undefined behaviour.
pub fn layout(program: &Program) -> Result<Layout<'_>, Invalid> {
    let kernel = &program.kernel;
    let footprints = program.inputs.iter().map(|input| footprint(kernel, input)).collect::<Result<Vec<_>, _>>()?;
    let declared: Vec<_> = (0..kernel.arrays.len())
        .map(|array| footprints.iter().fold(Extent::of(0), |hull, found| hull.hull(found.arrays[array])))
        .collect();
    let overflows_stack =
        |(array, extent): (&Array, &Extent)| array.home == Home::Local && extent.len() * array.unit() > MAX_LOCAL_BYTES;
    if kernel.arrays.iter().zip(&declared).any(overflows_stack) {
        return Err(Invalid::TooLarge);
    }
    let mut calls = Vec::new();
    for (input, found) in program.inputs.iter().zip(&footprints) {
        for placement in &input.placements {
            let mut call = Call { input, placement, regions: Vec::new(), pointers: Vec::new() };
            call.place_arrays(kernel, found, &declared)?;
            call.add_tables(kernel, found);
            calls.push(call);
        }
    }
    Ok(Layout { declared, calls })
}

impl Call<'_> {
    fn add_region(&mut self, content: Content) -> Pointer {
        self.regions.push(content);
        Pointer { region: self.regions.len() - 1, offset: 0 }
    }

    fn place_arrays(&mut self, kernel: &Kernel, found: &Footprint, declared: &[Extent]) -> Result<(), Invalid> {
        let mut touched = Vec::new();
        for (index, array) in kernel.arrays.iter().enumerate() {
            let is_declared = matches!(array.home, Home::Global | Home::Local);
            let elements = if is_declared { declared[index] } else { found.arrays[index] };
            let own = Extent { start: elements.start * array.unit(), end: elements.end * array.unit() };
            let pointer = self.overlapping(kernel, ArrayId(index), own, &touched).unwrap_or_else(|| {
                let global = (array.home == Home::Global).then_some(ArrayId(index));
                self.add_region(Content::Data { element: array.element, bytes: Extent::default(), global })
            });
            touched.push(Extent { start: own.start + pointer.offset, end: own.end + pointer.offset });
            if let Content::Data { bytes, .. } = &mut self.regions[pointer.region] {
                *bytes = bytes.hull(touched[index]);
                if bytes.len() > MAX_REGION_BYTES {
                    return Err(Invalid::TooLarge);
                }
            }
            self.pointers.push(pointer);
        }
        self.align_regions();
        Ok(())
    }

    /// The base of an array that is to overlap an earlier one, if it may.
    fn overlapping(&self, kernel: &Kernel, id: ArrayId, own: Extent, touched: &[Extent]) -> Option<Pointer> {
        let overlap = self.placement.overlaps.iter().find(|overlap| overlap.array == id)?;
        let (array, earlier) = (kernel.array(id), kernel.array(overlap.earlier));
        let (base, other) = (self.pointers[overlap.earlier.0], touched[overlap.earlier.0]);
        let offset = match overlap.distance {
            Distance::Bytes(bytes) if array.shape == Shape::Bytes => base.offset + bytes,
            Distance::Elements(count) | Distance::Bytes(count) => base.offset + count * array.unit(),
            Distance::After(shared) => other.end - own.start - shared * array.unit(),
            Distance::Before(shared) => other.start - own.end + shared * array.unit(),
        };
        may_overlap(array, earlier).then_some(Pointer { region: base.region, offset })
    }

    /// Keeps a region's first array aligned at either guard, and makes offsets count from the region's start.
    fn align_regions(&mut self) {
        for (region, content) in self.regions.iter_mut().enumerate() {
            if let Content::Data { element, bytes, .. } = content {
                bytes.start -= bytes.start.rem_euclid(element.bytes());
                bytes.end += (-bytes.end).rem_euclid(element.bytes());
                let members = self.pointers.iter_mut().filter(|pointer| pointer.region == region);
                members.for_each(|pointer| pointer.offset -= bytes.start);
            }
        }
    }

    fn add_tables(&mut self, kernel: &Kernel, found: &Footprint) {
        for (index, array) in kernel.arrays.iter().enumerate().filter(|(_, array)| array.shape == Shape::Rows) {
            let table = Table { stride: self.input.rows[index].stride * array.unit(), ..self.input.rows[index] };
            let first = self.pointers[index];
            self.pointers[index] = self.add_region(Content::Rows { table, entries: found.rows[index], first });
        }
        for (table, entries) in self.input.tables.into_iter().zip(found.tables) {
            let pointer = self.add_region(Content::Indices { table, entries });
            self.pointers.push(pointer);
        }
    }
}

/// Whether C's aliasing rules let `array` lie over `earlier`, and over all that lies over that.
///
/// Bytes of reals are never seen as integers, since those of a NaN are unspecified.
fn may_overlap(array: &Array, earlier: &Array) -> bool {
    let movable = |array: &Array| matches!(array.home, Home::Argument | Home::Header);
    let is_untyped = array.shape == Shape::Bytes || array.unit() == 1;
    let same_type = array.element == earlier.element
        && array.unit() == earlier.unit()
        && (array.shape == Shape::Bytes) == (earlier.shape == Shape::Bytes);
    movable(array) && movable(earlier) && (same_type || is_untyped && !earlier.element.is_real())
}
