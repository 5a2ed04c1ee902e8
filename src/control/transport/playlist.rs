//! The songs that play one after another.

use std::path::PathBuf;
use std::time::{Duration, Instant};

/// Between songs, for the last chord to ring.
const GAP: Duration = Duration::from_millis(1500);

/// Songs to try in turn, each with its index in the playlist.
pub type Candidates = Vec<(usize, PathBuf)>;

#[derive(Default)]
pub struct Playlist {
    /// In the order in which they are played.
    songs: Vec<PathBuf>,
    /// The order in which they were given, while they are shuffled.
    given: Option<Vec<PathBuf>>,
    index: usize,
    ended_at: Option<Instant>,
}

/// Every song, from the one `by` steps after `index` and round to that one again.
pub fn rotation(songs: &[PathBuf], index: Option<usize>, by: i32) -> Candidates {
    let start = index.map_or(if by > 0 { -1 } else { 0 }, |index| index as i64);
    let len = songs.len() as i64;
    let indexes = (1..=len).map(|count| (start + count * i64::from(by)).rem_euclid(len) as usize);
    indexes.map(|index| (index, songs[index].clone())).collect()
}

impl Playlist {
    pub fn new(songs: Vec<PathBuf>) -> Self {
        Self { songs, ..Self::default() }
    }

    /// With a single song, `index` may be one in the Library.
    pub fn move_to(&mut self, index: usize) {
        self.index = index.min(self.songs.len().saturating_sub(1));
    }

    /// `None` if there is no other song.
    pub fn step(&self, by: i32) -> Option<Candidates> {
        self.has_others().then(|| rotation(&self.songs, Some(self.index), by))
    }

    pub fn has_others(&self) -> bool {
        self.songs.len() > 1
    }

    /// The present song stays the present one.
    pub fn set_shuffled(&mut self, is_shuffled: bool) {
        if is_shuffled == self.given.is_some() || self.songs.is_empty() {
            return;
        }
        match self.given.take() {
            Some(given) => {
                self.index = given.iter().position(|song| *song == self.songs[self.index]).unwrap_or(0);
                self.songs = given;
            }
            None => {
                self.given = Some(self.songs.clone());
                self.songs.swap(0, std::mem::take(&mut self.index));
                fastrand::shuffle(&mut self.songs[1..]);
            }
        }
    }

    pub fn song_ended(&mut self, now: Instant) {
        self.ended_at = Some(now);
    }

    pub fn cancel_advance(&mut self) {
        self.ended_at = None;
    }

    /// True once, when it is time for whatever follows the song that has ended.
    pub fn take_due(&mut self, now: Instant) -> bool {
        self.ended_at.take_if(|ended| *ended + GAP <= now).is_some()
    }

    /// The songs that are left. If it `wraps` there is always another round, newly shuffled if the last was.
    pub fn remaining(&mut self, wraps: bool) -> Option<Candidates> {
        if self.index + 1 < self.songs.len() {
            return if wraps {
                self.step(1)
            } else {
                Some(self.songs.iter().cloned().enumerate().skip(self.index + 1).collect())
            };
        }
        if wraps && self.given.is_some() && self.has_others() {
            // Any but the one that has just played may come first.
            let last = self.songs.len() - 1;
            self.songs.swap(0, fastrand::usize(..last));
            fastrand::shuffle(&mut self.songs[1..]);
        }
        self.step(1).filter(|_| wraps)
    }
}

#[test]
fn stepping_wraps_and_playing_on_waits_for_the_gap_and_stops_at_the_end() {
    let mut playlist = Playlist::new(["a", "b", "c"].map(PathBuf::from).into());
    let now = Instant::now();
    let indexes =
        |candidates: Option<Candidates>| candidates.into_iter().flatten().map(|(index, _)| index).collect::<Vec<_>>();
    assert_eq!(indexes(playlist.step(-1)), [2, 1, 0]);
    playlist.song_ended(now);
    assert_eq!([now, now + GAP, now + GAP].map(|now| playlist.take_due(now)), [false, true, false]);
    assert_eq!(indexes(playlist.remaining(false)), [1, 2]);
    playlist.index = 2;
    assert_eq!(indexes(playlist.remaining(true)), [0, 1, 2]);
    assert!(playlist.remaining(false).is_none());
}

#[test]
fn a_shuffle_plays_every_song_once_a_round_and_none_twice_running() {
    let given: Vec<PathBuf> = (0..9).map(|number| number.to_string().into()).collect();
    let mut playlist = Playlist::new(given.clone());
    playlist.set_shuffled(true);
    let mut played = vec![given[0].clone()];
    while played.len() < 900 {
        let (index, song) = playlist.remaining(true).unwrap().remove(0);
        playlist.move_to(index);
        played.push(song);
    }
    let is_whole = |round: &[PathBuf]| given.iter().all(|song| round.contains(song));
    assert!(played.chunks(9).all(is_whole) && played.windows(2).all(|pair| pair[0] != pair[1]));
    assert_ne!(played[..18], played[18..36]);
    playlist.set_shuffled(false);
    assert_eq!((&playlist.songs, &given[playlist.index]), (&given, &played[899]));
}

#[test]
fn a_single_song_can_be_shuffled_after_a_step_through_the_library() {
    let mut playlist = Playlist::new(vec!["a".into()]);
    playlist.move_to(7);
    playlist.set_shuffled(true);
    assert!(playlist.remaining(true).is_none());
}
