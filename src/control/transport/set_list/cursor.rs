//! The place in a set list, which stays on its entry while others are added, moved and removed.

use crate::formats::set_list::Item;

#[derive(Clone, Copy, Default)]
pub struct Cursor {
    /// The entry that is playing; or if that has been removed, the one that took its place.
    pub index: usize,
    is_removed: bool,
}

impl Cursor {
    pub fn at(index: usize) -> Self {
        Self { index, is_removed: false }
    }

    pub fn current(self) -> Option<usize> {
        (!self.is_removed).then_some(self.index)
    }

    pub fn next(self) -> usize {
        self.index + usize::from(!self.is_removed)
    }

    /// The present entry; or the one before a removed one, since the entry that took its place has not been entered.
    pub fn last_entered(self) -> usize {
        self.next().saturating_sub(1)
    }

    pub fn after_removal(self, removed: usize) -> Self {
        Self {
            index: self.index - usize::from(removed < self.index),
            is_removed: self.is_removed || removed == self.index,
        }
    }

    pub fn after_move(self, from: usize, to: usize) -> Self {
        let without = self.index - usize::from(from < self.index);
        Self { index: if self.current() == Some(from) { to } else { without + usize::from(to <= without) }, ..self }
    }

    /// For a list that has been edited elsewhere: the nearest entry with the same title.
    pub fn after_reload(self, before: &[Item], after: &[Item]) -> Self {
        let playing = before.get(self.index).map(|item| &item.title);
        let alike = (0..after.len()).filter(|&index| Some(&after[index].title) == playing);
        Self::at(alike.min_by_key(|index| index.abs_diff(self.index)).unwrap_or(self.index.min(after.len() - 1)))
    }
}
