//! The songs that play one after another.

use std::path::PathBuf;
use std::time::{Duration, Instant};

/// Between songs, for the last chord to ring.
const GAP: Duration = Duration::from_millis(1500);

/// Songs to try in turn, each with its index in the playlist.
pub type Candidates = Vec<(usize, PathBuf)>;

#[derive(Default)]
pub struct Playlist {
    songs: Vec<PathBuf>,
    index: usize,
    advance_at: Option<Instant>,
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

    pub fn move_to(&mut self, index: usize) {
        self.index = index;
    }

    /// `None` if there is no other song.
    pub fn step(&self, by: i32) -> Option<Candidates> {
        (self.songs.len() > 1).then(|| rotation(&self.songs, Some(self.index), by))
    }

    pub fn song_ended(&mut self, now: Instant) {
        self.advance_at = (self.index + 1 < self.songs.len()).then(|| now + GAP);
    }

    pub fn cancel_advance(&mut self) {
        self.advance_at = None;
    }

    /// The remaining songs, once it is time for the next.
    pub fn due(&mut self, now: Instant) -> Option<Candidates> {
        self.advance_at.take_if(|when| *when <= now)?;
        Some(self.songs.iter().cloned().enumerate().skip(self.index + 1).collect())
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
    assert_eq!((indexes(playlist.due(now)), indexes(playlist.due(now + GAP))), (vec![], vec![1, 2]));
    playlist.index = 2;
    playlist.song_ended(now);
    assert!(playlist.due(now + GAP).is_none());
}
