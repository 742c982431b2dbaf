//! The tests that are tried before isl: constants, divisibility, substitution and bounds.
//!
//! Each step keeps the set of integer solutions non-empty exactly if it was, so an answer is exact. What the steps
//! cannot finish is left, smaller, for isl.

use super::linear::{Convex, Linear, Unknown};

/// Coefficients stop growing here, far below where their products would overflow.
const LARGEST: i128 = 1 << 40;

/// Simplifies `set` in place, and says whether it has a point if that becomes evident.
pub(super) fn decide(set: &mut Convex) -> Option<bool> {
    loop {
        if !normalize(set) {
            return Some(false);
        }
        if set.zero.is_empty() && set.non_negative.is_empty() {
            return Some(true);
        }
        if !substitute_one(set) && !eliminate_one(set) {
            return None;
        }
    }
}

pub(crate) fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

/// Divides each constraint by the GCD of its coefficients and drops the trivial ones. False on a contradiction.
fn normalize(set: &mut Convex) -> bool {
    let mut consistent = true;
    let mut reduce = |linear: &mut Linear, equality: bool| {
        let divisor = linear.terms.iter().fold(0, |divisor, term| if divisor == 1 { 1 } else { gcd(term.1, divisor) });
        if divisor == 0 {
            consistent &= if equality { linear.constant == 0 } else { linear.constant >= 0 };
        } else if divisor > 1 {
            consistent &= !equality || linear.constant % divisor == 0;
            linear.terms.iter_mut().for_each(|term| term.1 /= divisor);
            linear.constant = linear.constant.div_euclid(divisor);
        }
        divisor != 0
    };
    set.zero.retain_mut(|linear| reduce(linear, true));
    set.non_negative.retain_mut(|linear| reduce(linear, false));
    consistent
}

fn coefficient(linear: &Linear, unknown: Unknown) -> i128 {
    linear.terms.iter().find(|term| term.0 == unknown).map_or(0, |term| term.1)
}

fn is_modest(set: &Convex) -> bool {
    let modest = |linear: &Linear| {
        linear.constant.abs() < LARGEST * LARGEST && linear.terms.iter().all(|term| term.1.abs() < LARGEST)
    };
    set.zero.iter().chain(&set.non_negative).all(modest)
}

/// Solves one equality for an unknown whose coefficient is ±1.
fn substitute_one(set: &mut Convex) -> bool {
    let unit = |linear: &Linear| linear.terms.iter().copied().find(|term| term.1.abs() == 1);
    let found = set.zero.iter().enumerate().find_map(|(row, linear)| Some((row, unit(linear)?)));
    let Some((row, (unknown, sign))) = found.filter(|_| is_modest(set)) else { return false };
    let equality = set.zero.swap_remove(row);
    for linear in set.zero.iter_mut().chain(&mut set.non_negative) {
        let factor = coefficient(linear, unknown);
        if factor != 0 {
            *linear = std::mem::take(linear).plus_times(-factor * sign, &equality);
        }
    }
    true
}

/// Projects out one unknown by pairing its lower bounds with its upper bounds. Over the integers that is exact when
/// all coefficients on one side are 1. It is done only where the system hardly grows.
fn eliminate_one(set: &mut Convex) -> bool {
    #[derive(Clone, Copy, Default)]
    struct Side {
        count: isize,
        scaled: bool,
    }
    let mut sides = vec![[Side::default(); 2]; set.dimensions()];
    for &(unknown, c) in set.non_negative.iter().flat_map(|linear| &linear.terms) {
        let side = &mut sides[unknown][usize::from(c < 0)];
        side.count += 1;
        side.scaled |= c.abs() > 1;
    }
    for &(unknown, _) in set.zero.iter().flat_map(|linear| &linear.terms) {
        sides[unknown] = Default::default();
    }
    let exact = sides.iter().enumerate().filter(|(_, [a, b])| a.count + b.count > 0 && !(a.scaled && b.scaled));
    let cheapest = exact.map(|(unknown, [a, b])| (a.count * b.count - a.count - b.count, unknown)).min();
    let Some((_, unknown)) = cheapest.filter(|&(growth, _)| growth <= 3 && is_modest(set)) else { return false };

    let bounds: Vec<_> = set.non_negative.extract_if(.., |linear| coefficient(linear, unknown) != 0).collect();
    for lower in bounds.iter().filter(|linear| coefficient(linear, unknown) > 0) {
        for upper in bounds.iter().filter(|linear| coefficient(linear, unknown) < 0) {
            let scaled = Linear::default().plus_times(-coefficient(upper, unknown), lower);
            let mut sum = scaled.plus_times(coefficient(lower, unknown), upper);
            sum.terms.sort_unstable();
            match set.non_negative.iter_mut().find(|known| known.terms == sum.terms) {
                Some(known) => known.constant = known.constant.min(sum.constant),
                None => set.non_negative.push(sum),
            }
        }
    }
    true
}
