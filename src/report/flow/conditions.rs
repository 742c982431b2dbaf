//! Spells conditions as a person would: with equalities, ranges and remainders, not only `>=`.

use itertools::Itertools;

use crate::model::{Cond, Poly, SymbolKind, Type};
use crate::report::Speller;

pub(in crate::report) fn condition(speller: &Speller, cond: &Cond) -> String {
    if cond.is_true() || cond.is_false() {
        return speller.cond(cond);
    }
    match cond.disjuncts() {
        [Cond::NonNegative(a), Cond::NonNegative(b)] if (a + b).as_constant() == Some(-2) => {
            equation(speller, &(a + 1), "!=")
        }
        [_] => conjunction(speller, cond.conjuncts()).join(" and "),
        options @ [first, ..] if first.conjuncts().iter().any(|part| is_common(part, options)) => {
            let common = first.conjuncts().iter().filter(|part| is_common(part, options)).cloned();
            let rest =
                |option: &Cond| Cond::all(option.conjuncts().iter().filter(|part| !is_common(part, options)).cloned());
            condition(speller, &Cond::all(common.chain([Cond::any(options.iter().map(rest))])))
        }
        options => {
            let option = |option: &Cond| match &conjunction(speller, option.conjuncts())[..] {
                [only] => only.clone(),
                parts => format!("({})", parts.join(" and ")),
            };
            options.iter().map(option).join(" or ")
        }
    }
}

fn is_common(part: &Cond, options: &[Cond]) -> bool {
    options.iter().all(|option| option.conjuncts().contains(part))
}

fn conjunction(speller: &Speller, parts: &[Cond]) -> Vec<String> {
    let mut texts = Vec::new();
    let mut open = parts.iter().collect_vec();
    while !open.is_empty() {
        let part = open.remove(0);
        let Cond::NonNegative(poly) = part else {
            let text = condition(speller, part);
            texts.push(if text.contains(" or ") { format!("({text})") } else { text });
            continue;
        };
        let width =
            |other: &&Cond| if let Cond::NonNegative(other) = other { (poly + other).as_constant() } else { None };
        texts.push(match open.iter().enumerate().find_map(|(index, other)| Some((index, width(other)?))) {
            Some((index, width)) => {
                open.remove(index);
                if width == 0 { equation(speller, poly, "=") } else { range(speller, poly, width) }
            }
            None => test(speller, poly).unwrap_or_else(|| speller.cond(part)),
        });
    }
    texts
}

/// `0 <= poly <= width`.
fn range(speller: &Speller, poly: &Poly, width: i128) -> String {
    let poly = speller.in_source_terms(poly);
    let poly = if poly.without_constant().terms().iter().all(|term| term.1 < 0) { -poly + width } else { poly };
    let low = -poly.constant_term();
    format!("{low} <= {} <= {}", speller.sum(&poly.without_constant()), low + width)
}

/// Compares `poly` with zero.
fn equation(speller: &Speller, poly: &Poly, relation: &str) -> String {
    if relation == "="
        && let Some(text) = [poly, &-poly].into_iter().find_map(|poly| remainder(speller, poly).or(test(speller, poly)))
    {
        return text;
    }
    let poly = speller.in_source_terms(poly);
    // The youngest symbol, a coordinate or an inner counter, goes to the left.
    let poly = if poly.terms().last().is_some_and(|term| term.1 < 0) { -poly } else { poly };
    let left = Poly::from_terms(poly.terms().iter().filter(|term| term.1 > 0 && !term.0.is_empty()).cloned());
    format!("{} {relation} {}", speller.sum(&left), speller.sum(&(&left - &poly)))
}

/// `poly = 0`, if that fixes a remainder.
fn remainder(speller: &Speller, poly: &Poly) -> Option<String> {
    poly.symbols().find_map(|symbol| {
        let SymbolKind::Floor(dividend, divisor) = &*speller.nest.symbols.kind(symbol) else { return None };
        let left_over = (dividend - divisor * Poly::from(symbol) - poly).as_constant()?;
        let modulus = divisor.as_constant().filter(|modulus| (0..*modulus).contains(&left_over))?;
        let value = (left_over - dividend.constant_term()).rem_euclid(modulus);
        Some(format!("mod({}, {modulus}) = {value}", speller.poly(&dividend.without_constant())))
    })
}

/// `poly >= 0`, if that is the outcome of a test that the model cannot see into.
fn test(speller: &Speller, poly: &Poly) -> Option<String> {
    let (prefix, symbol) = (poly + 1).as_symbol().map(|s| ("", s)).or((-poly).as_symbol().map(|s| ("not ", s)))?;
    let SymbolKind::Value(node, _) = *speller.nest.symbols.kind(symbol) else { return None };
    let source = Some(&speller.nest.body[node]).filter(|source| source.ty == Type::BOOL)?;
    Some(match source.origin.and_then(|origin| speller.naming.location(origin)) {
        Some(at) => format!("{prefix}test({}:{})", at.line, at.column),
        None => format!("{prefix}{}", speller.node(node)),
    })
}
