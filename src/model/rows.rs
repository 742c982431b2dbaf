//! Matrices whose rows lie behind pointers.
//!
//! In `a[i][j]`, the row `a[i]` is an array whose base is loaded inside the nest. If the pointers come from a table at
//! a regular subscript, then a test before the nest can read them all and compare the rows. Rows that are disjoint
//! behave like those of a two-dimensional array, with the place in the table as the first subscript.

use itertools::Itertools;

use super::{AccessId, ArrayId, Cond, End, Nest, NodeId, Op, Poly, Shape, Span, Sweep};

/// `count` pointers, `stride` bytes apart, from `offset` bytes past `base`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Table {
    pub base: NodeId,
    pub offset: Poly,
    pub stride: i128,
    pub count: Poly,
}

/// A span from each pointer of a table; or, without a table, one span of addresses.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rows {
    pub table: Option<Table>,
    pub span: Span,
}

/// No row of `first` overlaps one of `second`, or, if there is no second, another of its own.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RowTest {
    pub first: Rows,
    pub second: Option<Rows>,
}

/// The arrays whose bases come from one table.
pub(crate) struct Matrix {
    pub arrays: Vec<ArrayId>,
    pub rows: Rows,
    /// Where this holds, the nest loads the first and the last pointer of each range, so the test may read them too.
    pub reached: Cond,
    /// The offset in the table of each array's pointer.
    places: Vec<Poly>,
}

impl Nest {
    /// The matrices of the nest. An array with a varying base that belongs to none has an irregular one.
    pub fn matrices(&self) -> Vec<Matrix> {
        let loads = self.arrays.iter().filter(|(_, array)| !self.symbols.is_parametric(&array.address)).filter_map(
            |(id, array)| {
                let load = self.access_of(array.base)?;
                matches!(self.body[array.base].op, Op::Load { .. }).then_some((self.accesses[load].array, id, load))
            },
        );
        let tables = loads.sorted().chunk_by(|each| each.0);
        tables
            .into_iter()
            .filter_map(|(table, members)| self.matrix(table, members.map(|each| (each.1, each.2)).collect()))
            .collect()
    }

    fn matrix(&self, table: ArrayId, members: Vec<(ArrayId, AccessId)>) -> Option<Matrix> {
        let places = members.iter().map(|each| self.accesses[each.1].offset.clone()).collect_vec();
        let stride = members.iter().map(|each| self.table_stride(each.1)).all_equal_value().ok()??;
        let (low, high) =
            (self.hull(places.clone(), End::Low, Sweep::WHOLE)?, self.hull(places.clone(), End::High, Sweep::WHOLE)?);
        let fixed = self.symbols.is_parametric(&self.arrays[table].address)
            && self.accesses_to(table).all(|id| !self.accesses[id].is_write());
        let aligned = places.iter().all(|place| (place - &places[0]).divided_by(stride).is_some());

        let accesses =
            members.iter().flat_map(|each| self.accesses_to(each.0)).map(|id| &self.accesses[id]).collect_vec();
        let start = self.hull(accesses.iter().map(|access| access.offset.clone()), End::Low, Sweep::WHOLE)?;
        let end = self.hull(accesses.iter().map(|access| &access.offset + &access.bytes), End::High, Sweep::WHOLE)?;
        let loops = members.iter().flat_map(|each| self.body.ancestors(self.accesses[each.1].site.parent));
        let reached =
            Cond::all(loops.filter_map(|id| self.body.loops[id].site.guard).map(|guard| self.conds[&guard].clone()));
        let comparable = accesses.iter().all(|access| access.comparable) && self.symbols.is_fixed(&reached);

        let count = self.floor(high - &low, stride.into()) + 1;
        let table = Some(Table { base: self.arrays[table].base, offset: low, stride, count });
        let rows = Rows { table, span: Span { length: end - &start, start } };
        (fixed && aligned && comparable).then(|| Matrix {
            arrays: members.iter().map(|each| each.0).collect(),
            rows,
            reached,
            places,
        })
    }

    /// The distance between the pointers that an unguarded load reads, in a rectangular nest, along one counter.
    fn table_stride(&self, load: AccessId) -> Option<i128> {
        let access = &self.accesses[load];
        let counter =
            access.offset.symbols().filter(|&symbol| self.symbols.varies_in(symbol).is_some()).exactly_one().ok()?;
        let rectangular = self.body.ancestors(access.site.parent).all(|id| self.is_rectangular(id));
        let counts = self.bounds[&self.symbols.varies_in(counter)?].counter == counter;
        let stride = access.offset.coefficient(counter)?.as_constant()?;
        (rectangular && counts && access.site.guard.is_none() && access.comparable).then_some(stride.abs())
    }

    /// Lets dependence analysis treat a matrix as one array. That is right once its rows are known to be disjoint.
    pub fn unite(&mut self, matrix: &Matrix) {
        for (&array, place) in matrix.arrays.iter().zip(&matrix.places) {
            self.arrays[array].matrix = Some(matrix.arrays[0]);
            self.arrays[array].shape =
                Some(Shape { strides: vec![matrix.rows.span.length.clone()], condition: Cond::TRUE });
            for access in self.accesses.values_mut().filter(|access| access.array == array) {
                access.subscripts = vec![place.clone(), access.offset.clone()];
            }
        }
    }

    /// The array that stands for all those whose accesses can be compared with this one's by their subscripts.
    pub fn storage(&self, array: ArrayId) -> ArrayId {
        self.arrays[array].matrix.unwrap_or(array)
    }
}
