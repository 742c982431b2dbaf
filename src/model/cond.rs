//! Conditions on polynomials.

use super::{Poly, Relation};

/// A condition in negation normal form. The constructors fold constants and flatten.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cond {
    NonNegative(Poly),
    All(Vec<Cond>),
    Any(Vec<Cond>),
}

impl Cond {
    pub const TRUE: Self = Self::All(Vec::new());
    pub const FALSE: Self = Self::Any(Vec::new());

    pub fn constant(value: bool) -> Self {
        if value { Self::TRUE } else { Self::FALSE }
    }

    pub fn non_negative(poly: Poly) -> Self {
        match poly.as_constant() {
            Some(value) => Self::constant(value >= 0),
            None => Self::NonNegative(poly),
        }
    }

    pub fn compare(left: &Poly, relation: Relation, right: &Poly) -> Self {
        match relation {
            Relation::GreaterOrEqual => Self::non_negative(left - right),
            Relation::Greater => Self::non_negative(left - right - 1),
            Relation::Less | Relation::LessOrEqual => Self::compare(right, relation.swapped(), left),
            Relation::Equal => Self::all([Self::non_negative(left - right), Self::non_negative(right - left)]),
            Relation::NotEqual => Self::compare(left, Relation::Equal, right).negated(),
        }
    }

    /// `low <= poly <= high`.
    pub fn between(low: i128, poly: &Poly, high: i128) -> Self {
        Self::all([Self::non_negative(poly - low), Self::non_negative(-poly + high)])
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, true)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, false)
    }

    fn join(parts: impl IntoIterator<Item = Self>, all: bool) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            let flattened = match part {
                Self::All(inner) if all => inner,
                Self::Any(inner) if !all => inner,
                Self::All(ref inner) | Self::Any(ref inner) if inner.is_empty() => return part,
                other => vec![other],
            };
            for part in flattened {
                if !kept.contains(&part) {
                    kept.push(part);
                }
            }
        }
        match kept.len() {
            1 => kept.remove(0),
            _ if all => Self::All(kept),
            _ => Self::Any(kept),
        }
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::NonNegative(poly) => Self::NonNegative(-poly - 1),
            Self::All(parts) => Self::any(parts.iter().map(Self::negated)),
            Self::Any(parts) => Self::all(parts.iter().map(Self::negated)),
        }
    }

    pub fn is_true(&self) -> bool {
        *self == Self::TRUE
    }

    pub fn is_false(&self) -> bool {
        *self == Self::FALSE
    }

    /// The parts whose conjunction this is.
    pub fn conjuncts(&self) -> &[Self] {
        match self {
            Self::All(parts) => parts,
            other => std::slice::from_ref(other),
        }
    }

    /// The parts whose disjunction this is.
    pub fn disjuncts(&self) -> &[Self] {
        match self {
            Self::Any(parts) => parts,
            other => std::slice::from_ref(other),
        }
    }

    /// Replaces each comparison `poly >= 0`.
    pub fn map(&self, atom: &mut impl FnMut(&Poly) -> Self) -> Self {
        match self {
            Self::NonNegative(poly) => atom(poly),
            Self::All(parts) => Self::all(parts.iter().map(|part| part.map(atom))),
            Self::Any(parts) => Self::any(parts.iter().map(|part| part.map(atom))),
        }
    }

    /// The polynomials that are compared with zero.
    pub fn atoms(&self) -> Vec<&Poly> {
        match self {
            Self::NonNegative(poly) => vec![poly],
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::atoms).collect(),
        }
    }
}
