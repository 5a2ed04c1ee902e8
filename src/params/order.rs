//! Numbers for the orders of the rack, as earlier releases gave them. `nudge`, `toggle` and a knob that is bound to
//! `effects.order` step through these. The order itself is a list, of any number of effects.

use super::{EffectKind, EffectList};

/// The first release had this many effects, and the second this many. Later ones are not part of an order's number.
const FIRST_EFFECTS: usize = 5;
const NUMBERED_EFFECTS: usize = 7;
pub const NUMBERS: usize = factorial(NUMBERED_EFFECTS);

const fn factorial(count: usize) -> usize {
    if count < 2 { 1 } else { count * factorial(count - 1) }
}

/// The number of the first release's effects' order among themselves, in the lexicographic order of permutations.
pub fn first_number(order: EffectList) -> usize {
    let first: Vec<usize> = Vec::from(order).into_iter().filter(|&effect| effect < FIRST_EFFECTS).collect();
    let lesser_later = |index: usize| first[index..].iter().filter(|&&later| later < first[index]).count();
    (0..first.len()).map(|index| lesser_later(index) * factorial(first.len() - index - 1)).sum()
}

/// The default order is 0.
pub fn number(order: EffectList) -> usize {
    let all = Vec::from(order);
    let overtaken = |effect| all.iter().skip_while(|&&other| other != effect).filter(|&&other| other < effect).count();
    let later = (FIRST_EFFECTS..NUMBERED_EFFECTS).map(|effect| overtaken(effect) * factorial(effect));
    first_number(order) + later.sum::<usize>()
}

pub fn numbered(number: usize) -> EffectList {
    let mut left: Vec<usize> = (0..FIRST_EFFECTS).collect();
    let mut order: Vec<usize> =
        (0..FIRST_EFFECTS).map(|_| left.remove(number / factorial(left.len() - 1) % left.len())).collect();
    for effect in FIRST_EFFECTS..NUMBERED_EFFECTS {
        order.insert(effect - number / factorial(effect) % (effect + 1), effect);
    }
    EffectList::from(order).completed()
}

/// An order as the earliest release that could hold it wrote it: without the later effects, while they are in their
/// default places.
pub(super) fn shortened(order: EffectList) -> EffectList {
    let is_default_from = |&count: &usize| order.iter().skip(count).eq(EffectKind::ALL.into_iter().skip(count));
    let count = [FIRST_EFFECTS, NUMBERED_EFFECTS].into_iter().find(is_default_from);
    order.iter().take(count.unwrap_or(usize::MAX)).collect()
}

#[test]
fn every_number_is_one_order() {
    assert!((0..NUMBERS).all(|wanted| number(numbered(wanted)) == wanted));
    assert_eq!(numbered(0), EffectList::default().completed());
}
