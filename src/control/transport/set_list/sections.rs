//! The sections of a song: an entry, and those after it that keep its song.

use std::ops::Range;

use anyhow::{Result, ensure};

use crate::control::patch::belongs_to_song;
use crate::formats::set_list::{Item, no_entry};
use crate::params::{Param, Value};
use crate::settings::{METRONOME_BEATS, SONG_BPM, SONG_DOWNBEAT, SONG_UPBEAT};

/// What gives a song its bars.
const BARS: [Param; 4] = [SONG_UPBEAT, SONG_BPM, SONG_DOWNBEAT, METRONOME_BEATS];

/// The entries that share a song with this one. The first of them names it.
pub fn song_of(items: &[Item], number: usize) -> Range<usize> {
    let starts_song = |&other: &usize| items.get(other).is_none_or(|item| !item.keep_song);
    let first = (0..=number).rev().find(starts_song).unwrap_or(0);
    first..(number + 1..).find(starts_song).unwrap_or(number + 1)
}

/// The entries that move when this one is moved to `to`, and where the first of them then is. A song moves with its
/// sections, and past those of another. A section stays in its song.
pub fn moved(items: &[Item], number: usize, to: usize) -> Result<(Range<usize>, usize)> {
    ensure!(to < items.len(), no_entry(to, items.len()));
    let (own, other) = (song_of(items, number), song_of(items, to));
    if number > own.start {
        ensure!(
            other == own && to > own.start,
            "a section stays after its song's first entry; `entry keep off` frees it"
        );
        return Ok((number..number + 1, to));
    }
    // Onto its own sections is one step on.
    let other = if other == own && to > number && own.end < items.len() { song_of(items, own.end) } else { other };
    let first = if other.start > own.start { other.end - own.len() } else { other.start };
    Ok((own, first))
}

/// What the entry after this one has to hold once this is removed, if it is then its song's first.
pub fn heir(items: &[Item], number: usize) -> Option<Item> {
    let song = song_of(items, number);
    let mut heir = (number == song.start && song.len() > 1).then(|| EntryPlan::new(items, number + 1, false))?;
    let is_own = |param: Param| heir.item.values.iter().any(|own| own.0 == param);
    let inherited: Vec<_> = heir.song_values.take()?.into_iter().filter(|value| !is_own(value.0)).collect();
    heir.item.values.extend(inherited);
    Some(heir.item)
}

/// Divides what is `played` in a section between its song's `first` entry and the `section`, and returns the two. The bars
/// are the song's, unless the section has had its own.
pub fn divide(mut played: Item, first: &Item, section: &Item) -> [Item; 2] {
    let is_songs = |param: Param| BARS.contains(&param) && section.values.iter().all(|own| own.0 != param);
    let mut first = first.clone();
    first.values.retain(|value| !is_songs(value.0));
    first.values.extend(played.values.iter().filter(|value| is_songs(value.0)).cloned());
    played.values.retain(|value| !belongs_to_song(value.0) || !first.values.contains(value));
    [first, Item { preset: played.preset, values: played.values, ..Item::default() }]
}

/// What has to be read to enter an entry.
#[derive(Clone, PartialEq)]
pub struct EntryPlan {
    pub item: Item,
    /// For a section, what its song's first entry sets for the whole song.
    pub song_values: Option<Vec<(Param, Value)>>,
    /// The song is there already.
    pub keeps_song: bool,
}

impl EntryPlan {
    /// For an entry by itself.
    pub fn plain(item: Item) -> Self {
        Self { item, song_values: None, keeps_song: false }
    }

    /// A section that is not reached from within its song loads that. One with no preset has the last before it.
    pub fn new(items: &[Item], number: usize, keeps_song: bool) -> Self {
        let start = song_of(items, number).start;
        let mut item = items[number].clone();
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

#[test]
fn a_song_moves_with_its_sections_and_past_those_of_another() {
    let items = [false, true, true, false, true, false].map(|keep_song| Item { keep_song, ..Item::default() });
    let cases = [(0, 1, 0..3, 2), (0, 5, 0..3, 3), (3, 2, 3..5, 0), (5, 4, 5..6, 3), (5, 1, 5..6, 0), (1, 2, 1..2, 2)];
    for (number, to, entries, first) in cases {
        assert_eq!(moved(&items, number, to).unwrap(), (entries, first), "{number} to {to}");
    }
    assert!([0, 3, 6].iter().all(|&to| moved(&items, 1, to).is_err()));
}
