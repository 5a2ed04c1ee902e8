//! The order of the effects in the rack.

use super::{EFFECT_COUNT, EFFECTS};

/// Scripts of the first release know this many effects. The orders of those keep their ranks and their spelling.
const FIRST_EFFECTS: usize = 5;

/// Every effect once, each by its place in the registry.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(from = "Vec<usize>", into = "Vec<usize>")]
pub struct RackOrder([u8; EFFECT_COUNT]);

pub const fn factorial(count: usize) -> usize {
    if count < 2 { 1 } else { count * factorial(count - 1) }
}

impl RackOrder {
    pub fn effects(self) -> impl Iterator<Item = usize> {
        self.0.into_iter().map(usize::from)
    }

    /// With one effect moved so many places later.
    pub fn moved(self, effect: usize, steps: i32) -> Self {
        let mut order = Vec::from(self);
        if let Some(from) = order.iter().position(|&other| other == effect) {
            order.remove(from);
            order.insert(from.saturating_add_signed(steps as isize).min(order.len()), effect);
        }
        order.into()
    }

    /// The later effects are left out while they are in their usual places.
    pub fn names(self) -> Vec<&'static str> {
        let count = if self.rank() < factorial(FIRST_EFFECTS) { FIRST_EFFECTS } else { EFFECT_COUNT };
        self.effects().take(count).map(|effect| EFFECTS[effect]).collect()
    }

    /// The rank of the first effects' order among themselves, by the lexicographic order of permutations.
    pub fn first_rank(self) -> usize {
        let order: Vec<usize> = self.effects().filter(|&effect| effect < FIRST_EFFECTS).collect();
        let lesser_later = |place: usize| order[place..].iter().filter(|&&later| later < order[place]).count();
        (0..FIRST_EFFECTS).map(|place| lesser_later(place) * factorial(FIRST_EFFECTS - place - 1)).sum()
    }

    /// Its place among all the orders, the default being 0. `nudge`, `toggle` and a bound knob step through these.
    pub fn rank(self) -> usize {
        let overtaken =
            |effect| self.effects().skip_while(|&other| other != effect).filter(|&other| other < effect).count();
        self.first_rank()
            + (FIRST_EFFECTS..EFFECT_COUNT).map(|effect| overtaken(effect) * factorial(effect)).sum::<usize>()
    }

    pub fn from_rank(rank: usize) -> Self {
        let mut left: Vec<usize> = (0..FIRST_EFFECTS).collect();
        let mut order: Vec<usize> =
            (0..FIRST_EFFECTS).map(|_| left.remove(rank / factorial(left.len() - 1) % left.len())).collect();
        (FIRST_EFFECTS..EFFECT_COUNT)
            .for_each(|effect| order.insert(effect - rank / factorial(effect) % (effect + 1), effect));
        order.into()
    }
}

/// These effects first, and then the others in their default order.
impl From<Vec<usize>> for RackOrder {
    fn from(first: Vec<usize>) -> Self {
        let mut order = std::array::from_fn(|effect| effect as u8);
        order.sort_by_key(|&effect| first.iter().position(|&other| other == usize::from(effect)).unwrap_or(usize::MAX));
        Self(order)
    }
}

impl From<RackOrder> for Vec<usize> {
    fn from(order: RackOrder) -> Self {
        order.effects().collect()
    }
}

#[test]
fn an_order_is_completed_moved_and_ranked() {
    let order = RackOrder::from(vec![3, 1, 3, 99]);
    assert_eq!(
        (&Vec::from(order)[..5], &Vec::from(order.moved(3, 2))[..5]),
        (&[3, 1, 0, 2, 4][..], &[1, 0, 3, 2, 4][..])
    );
    assert!((0..factorial(EFFECT_COUNT)).all(|rank| RackOrder::from_rank(rank).rank() == rank));
    assert_eq!(RackOrder::from_rank(0), Vec::new().into());
}
