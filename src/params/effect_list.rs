//! Effects in an order: a strip's inserts, or the shared rack.

use super::EffectKind;

/// No effect is in it twice. It is serialized as the effects' indexes in the registry.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(from = "Vec<usize>", into = "Vec<usize>")]
pub struct EffectList([Option<EffectKind>; EffectKind::ALL.len()]);

impl EffectList {
    pub fn iter(self) -> impl Iterator<Item = EffectKind> + Clone {
        self.0.into_iter().flatten()
    }

    pub fn position(self, effect: EffectKind) -> Option<usize> {
        self.iter().position(|other| other == effect)
    }

    pub fn contains(self, effect: EffectKind) -> bool {
        self.0.contains(&Some(effect))
    }

    pub fn is_empty(self) -> bool {
        self.0[0].is_none()
    }

    /// Followed by the effects that it lacks, in their default order.
    pub fn completed(self) -> Self {
        self.iter().chain(EffectKind::ALL).collect()
    }

    /// With one effect moved so many places later.
    pub fn moved(self, effect: EffectKind, steps: i32) -> Self {
        let mut list: Vec<EffectKind> = self.iter().collect();
        if let Some(from) = self.position(effect) {
            list.remove(from);
            list.insert(from.saturating_add_signed(steps as isize).min(list.len()), effect);
        }
        list.into_iter().collect()
    }
}

/// An effect that comes again is passed over.
impl FromIterator<EffectKind> for EffectList {
    fn from_iter<I: IntoIterator<Item = EffectKind>>(effects: I) -> Self {
        let mut list = Self::default();
        for effect in effects {
            if !list.contains(effect) {
                list.0[list.iter().count()] = Some(effect);
            }
        }
        list
    }
}

impl From<Vec<usize>> for EffectList {
    fn from(indexes: Vec<usize>) -> Self {
        indexes.into_iter().filter_map(|index| EffectKind::ALL.get(index).copied()).collect()
    }
}

impl From<EffectList> for Vec<usize> {
    fn from(list: EffectList) -> Self {
        list.iter().map(|effect| effect as usize).collect()
    }
}

#[test]
fn a_list_is_completed_and_moved_and_has_nothing_twice() {
    let list = EffectList::from(vec![3, 1, 3, 99]);
    assert_eq!(Vec::from(list), [3, 1]);
    assert_eq!(Vec::from(list.completed())[..5], [3, 1, 0, 2, 4]);
    assert_eq!(Vec::from(list.completed().moved(EffectKind::ALL[3], 2))[..5], [1, 0, 3, 2, 4]);
}
