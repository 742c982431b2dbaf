//! Bets that a stride which is given in bytes at run time is the size of an element.
//!
//! ```text
//! a[byte s·i] = ...    becomes    if (s == 4) a[i] = ...
//! ```
//!
//! Fortran's pointers and assumed-shape arrays have such strides in their descriptors, and are usually contiguous.
//! LLVM makes this bet only on strides that count elements.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Access, Check, Cond, Nest, Poly, Preamble, Relation, Symbol, SymbolKind};

impl Nest {
    /// The nest for contiguous arrays, with the test for that in its preamble. `None` if there is no such bet.
    pub fn with_unit_strides(&self) -> Option<Self> {
        let mut sizes: Vec<(Symbol, i128)> = self.accesses.values().filter_map(|each| self.byte_stride(each)).collect();
        sizes.sort_unstable();
        sizes.dedup();
        let is_size = |&(stride, size): &(Symbol, i128)| Cond::compare(&stride.into(), Relation::Equal, &size.into());
        let contiguous = Cond::all(sizes.iter().map(is_size));
        if sizes.is_empty() || !self.is_plausible(&contiguous, []) {
            return None;
        }
        let mut nest = self.clone();
        // The preamble's own loads and searches use the new addresses. Each stride is tested as soon as it is known,
        // and so before any address that contains it.
        let place = |cond: &Cond| self.earliest_place(&self.preamble, &Check::Holds(cond.clone()));
        for (place, conds) in
            sizes.iter().map(is_size).into_group_map_by(place).into_iter().sorted_by_key(|each| each.0).rev()
        {
            nest.preamble.insert(place, Preamble::Check(Check::Holds(Cond::all(conds))));
        }
        let sizes: FxHashMap<Symbol, i128> = sizes.into_iter().collect();
        for access in nest.accesses.values_mut() {
            access.offset = access.offset.replace(|symbol| sizes.get(&symbol).map(|&size| size.into()));
            access.subscripts.clear();
        }
        nest.arrays.values_mut().for_each(|array| array.shape = None);
        nest.assumptions.push(contiguous);
        nest.recover_shapes();
        Some(nest)
    }

    /// The parameter by which an access moves in an innermost loop, and its size, unless it is contiguous along
    /// another subscript.
    fn byte_stride(&self, access: &Access) -> Option<(Symbol, i128)> {
        let id = access.site.parent.filter(|&id| self.body.is_innermost(id))?;
        let size = access.bytes.as_constant().filter(|&size| size > 1)?;
        let step = access.offset.coefficient(self.bounds[&id].counter)?;
        let stride = step.as_symbol().or_else(|| (-step).as_symbol())?;
        let is_given = matches!(*self.symbols.kind(stride), SymbolKind::Value(..));
        let others = access.offset.substitute(stride, &Poly::ZERO).without_constant();
        let has_rows = others.terms().iter().any(|term| term.1.abs() == size);
        (is_given && self.symbols.varies_in(stride).is_none() && !has_rows).then_some((stride, size))
    }
}
