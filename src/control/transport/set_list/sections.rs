//! The sections of a song: an entry, and those after it that keep its song.

use std::ops::Range;

use crate::control::patch::belongs_to_song;
use crate::formats::set_list::Item;
use crate::params::{Param, Value};

/// The entries that share a song with this one. The first of them names it.
pub fn song_of(items: &[Item], number: usize) -> Range<usize> {
    let starts_song = |&other: &usize| items.get(other).is_none_or(|item| !item.keep_song);
    let first = (0..=number).rev().find(starts_song).unwrap_or(0);
    first..(number + 1..).find(starts_song).unwrap_or(number + 1)
}

/// What has to be read to enter an entry.
#[derive(Clone, PartialEq)]
pub struct Plan {
    pub item: Item,
    /// For a section, what its song's first entry sets for the whole song.
    pub song_values: Option<Vec<(Param, Value)>>,
    /// The song is there already.
    pub keeps_song: bool,
}

impl Plan {
    /// For an entry by itself.
    pub fn plain(item: Item) -> Self {
        Self { item, song_values: None, keeps_song: false }
    }

    /// A section that is not reached from within its song loads that. One with no preset has the last before it.
    pub fn new(items: &[Item], number: usize, keeps_song: bool) -> Self {
        let (start, mut item) = (song_of(items, number).start, items[number].clone());
        if number == start && !keeps_song {
            return Self::plain(item);
        }
        let first = &items[start];
        if number == start {
            item.values.retain(|(param, _)| !belongs_to_song(*param));
        }
        item.preset = items[start..=number].iter().rev().find_map(|item| item.preset.clone());
        item.song = first.song.clone().filter(|_| !keeps_song);
        item.drive = first.drive.clone().filter(|_| !keeps_song);
        item.columns = first.columns.clone();
        item.autoplay &= first.autoplay;
        let song_values = first.values.iter().filter(|(param, _)| belongs_to_song(*param)).cloned().collect();
        Self { item, song_values: Some(song_values), keeps_song }
    }
}
