//! Recovers the dimensions of an array from the offsets of its accesses (Haab, chapter 4).
//!
//! ```text
//! 8·n·i + 8·j - 8·n    becomes    [i - 1][8·j]    with the stride 8·n, provided that 8·j spans at most 8·n bytes
//! ```
//!
//! Strides and subscripts are guessed, so that `offset = Σ stride · subscript + rest`. Soundness rests on that
//! identity and on the shape's condition alone: if all that lies inside a dimension spans at most one stride, then
//! two accesses overlap only where that dimension's subscripts are equal. Since only spans matter, a base that points
//! outside the array, as f2c makes it, does no harm.

use itertools::Itertools;

use super::{AccessId, ArrayId, Cond, End, Nest, Poly, Sweep};

/// A constant stride is a dimension if it is at least this many times the next smaller one.
const SHORTEST_ROW: i128 = 8;

#[derive(Clone, Debug)]
pub(crate) struct Shape {
    /// In bytes, from the outermost dimension inwards.
    pub strides: Vec<Poly>,
    /// The condition on parameters under which subscripts can be compared one by one. True if it was proved.
    pub condition: Cond,
}

/// Each access of an array, in its recovered dimensions.
type Subscripts = Vec<(AccessId, Vec<Poly>)>;

impl Nest {
    pub(super) fn recover_shapes(&mut self) {
        for array in self.arrays.keys() {
            if let Some((shape, subscripts)) = self.shape_of(array) {
                self.arrays[array].shape = Some(shape);
                for (id, subscripts) in subscripts {
                    self.accesses[id].subscripts = subscripts;
                }
            }
        }
    }

    fn shape_of(&self, array: ArrayId) -> Option<(Shape, Subscripts)> {
        let members: Vec<AccessId> = self.accesses_to(array).collect();
        let usable = self.symbols.is_parametric(&self.arrays[array].address)
            && members.iter().any(|&id| self.accesses[id].is_write())
            && members.iter().all(|&id| self.accesses[id].comparable);
        let seen = self.strides(&members).filter(|_| usable)?;
        let planes = self.planes(&members, &seen);
        let declared = (!planes.is_empty()).then(|| self.with_strides(&members, [planes, seen.clone()].concat()));
        declared.flatten().or_else(|| self.with_strides(&members, Some(seen).filter(|seen| !seen.is_empty())?))
    }

    /// The declared strides, beyond those `seen`, along which the accesses differ by constants: as `u[0][i]` and
    /// `u[1][i]` do.
    fn planes(&self, members: &[AccessId], seen: &[Poly]) -> Vec<Poly> {
        let offsets = members.iter().map(|&id| &self.accesses[id].offset);
        let (low, high) = offsets.clone().map(Poly::constant_term).minmax().into_option().unwrap_or_default();
        let steps =
            offsets.flat_map(Poly::terms).filter(|term| term.0.iter().any(|&s| self.symbols.varies_in(s).is_some()));
        let longest = steps.map(|term| term.1.abs()).max().filter(|_| seen.iter().all(|stride| stride.degree() == 0));
        let is_plane =
            |&stride: &i128| longest.is_some_and(|step| stride >= SHORTEST_ROW * step) && 2 * (high - low) > stride;
        let declared = self.arrays[self.accesses[members[0]].array].declared.iter().map(|&stride| stride.into());
        declared.filter(is_plane).dedup().map(Poly::from).collect()
    }

    fn with_strides(&self, members: &[AccessId], strides: Vec<Poly>) -> Option<(Shape, Subscripts)> {
        let subscripts: Vec<_> = members.iter().map(|&id| (id, self.split(id, &strides))).collect();

        let mut conditions = Vec::new();
        for (dimension, stride) in strides.iter().enumerate() {
            let inside = |(id, subscripts): &(AccessId, Vec<Poly>)| {
                let outer = strides[..=dimension].iter().zip(subscripts);
                outer.fold(self.accesses[*id].offset.clone(), |rest, (stride, subscript)| rest - stride * subscript)
            };
            let low = self.hull(subscripts.iter().map(inside), End::Low, Sweep::WHOLE)?;
            let ends = subscripts.iter().map(|each| inside(each) + &self.accesses[each.0].bytes);
            let span = self.hull(ends, End::High, Sweep::WHOLE)? - low;
            let fits = Cond::any([Cond::non_negative(stride - &span), Cond::non_negative(-stride - &span)]);
            let sites = members.iter().map(|&id| self.accesses[id].site).unique();
            if !sites.clone().all(|site| self.proves(&fits, site)) {
                conditions.push(Some(fits).filter(|fits| self.is_plausible(fits, sites))?);
            }
        }
        Some((Shape { strides, condition: Cond::all(conditions) }, subscripts))
    }

    /// Guesses the strides from the coefficients of the varying symbols.
    fn strides(&self, members: &[AccessId]) -> Option<Vec<Poly>> {
        let mut coefficients = Vec::new();
        for offset in members.iter().map(|&id| self.accesses[id].offset.without_constant()).unique() {
            for symbol in offset.symbols().filter(|&symbol| self.symbols.varies_in(symbol).is_some()).unique() {
                let coefficient = offset.coefficient(symbol).filter(|c| self.symbols.is_parametric(c))?;
                let sign = coefficient.terms().iter().max_by_key(|term| term.0.len())?.1.signum();
                coefficients.push((coefficient * sign, self.body.depth(self.symbols.varies_in(symbol))));
            }
        }
        let size = |poly: &Poly| poly.terms().iter().map(|term| term.1.abs()).sum::<i128>();
        coefficients
            .sort_by_key(|(poly, depth)| (poly.degree(), poly.terms().len(), size(poly), std::cmp::Reverse(*depth)));

        let mut strides: Vec<(Poly, usize)> = Vec::new();
        let mut previous = None;
        for (coefficient, depth) in coefficients {
            if let Some(constant) = coefficient.as_constant() {
                if previous.is_some_and(|previous| constant >= SHORTEST_ROW * previous) {
                    strides.push((coefficient, depth));
                }
                previous = Some(constant);
                continue;
            }
            // What is left after taking out constant multiples of the known strides, as along a diagonal.
            let rest =
                strides.iter().rev().filter(|known| known.0.degree() > 0).fold(coefficient, |rest, (stride, _)| {
                    match rest.divide(stride) {
                        (quotient, remainder) if quotient.degree() == 0 => remainder,
                        _ => rest,
                    }
                });
            if rest.degree() > 0 {
                strides.push((rest, depth));
            }
        }
        // Among unrelated symbolic strides, an outer loop's is taken to be the larger.
        strides.sort_by_key(|(stride, depth)| (stride.degree(), stride.as_constant(), std::cmp::Reverse(*depth)));
        Some(strides.into_iter().rev().map(|(stride, _)| stride).collect())
    }

    /// The subscripts of an access for the given strides, then the offset within the innermost row.
    pub fn split(&self, id: AccessId, strides: &[Poly]) -> Vec<Poly> {
        let size = if strides[0].degree() > 0 { 1 << 12 } else { SHORTEST_ROW };
        let start = self.arrays[self.accesses[id].array].start;
        let mut rest = &self.accesses[id].offset - start;
        let mut subscripts = Vec::new();
        for (dimension, stride) in strides.iter().enumerate() {
            let mut subscript = match stride.as_constant() {
                Some(stride) => {
                    let rounded = rest
                        .terms()
                        .iter()
                        .map(|(monomial, c)| (monomial.clone(), (2 * c + stride).div_euclid(2 * stride)));
                    Poly::from_terms(rounded)
                }
                None => rest.divide(stride).0,
            };
            // `n·i + n - 1` is the end of row `i`, not the element before row `i + 1`. A typical value tells which.
            // It cannot where the next stride is an unrelated symbol, whose sample is as large.
            if stride.degree() == 0 || strides.get(dimension + 1).is_none_or(|next| next.degree() < stride.degree()) {
                let typical = self.sample(&(&rest - stride * &subscript), size);
                subscript = subscript + typical.checked_div_euclid(self.sample(stride, size)).unwrap_or(0).clamp(-1, 1);
            }
            rest = rest - stride * &subscript;
            subscripts.push(subscript);
        }
        subscripts.push(rest + start);
        subscripts
    }
}
