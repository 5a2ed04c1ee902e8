//! The songs that play one after another.

use std::path::PathBuf;
use std::time::{Duration, Instant};

/// Between songs, for the last chord to ring.
const GAP: Duration = Duration::from_millis(1500);

/// Songs to try in turn, each with its place.
pub type Candidates = Vec<(usize, PathBuf)>;

#[derive(Default)]
pub struct Playlist {
    songs: Vec<PathBuf>,
    place: usize,
    advance_at: Option<Instant>,
}

/// Every song, from the one `by` places after `place` and round to that one again.
pub fn rotation(songs: &[PathBuf], place: Option<usize>, by: i32) -> Candidates {
    let (start, len) = (place.map_or(if by > 0 { -1 } else { 0 }, |place| place as i64), songs.len() as i64);
    let places = (1..=len).map(|count| (start + count * i64::from(by)).rem_euclid(len) as usize);
    places.map(|place| (place, songs[place].clone())).collect()
}

impl Playlist {
    pub fn new(songs: Vec<PathBuf>) -> Self {
        Self { songs, ..Self::default() }
    }

    pub fn move_to(&mut self, place: usize) {
        self.place = place;
    }

    /// `None` if there is no other song.
    pub fn step(&self, by: i32) -> Option<Candidates> {
        (self.songs.len() > 1).then(|| rotation(&self.songs, Some(self.place), by))
    }

    pub fn song_ended(&mut self, now: Instant) {
        self.advance_at = (self.place + 1 < self.songs.len()).then(|| now + GAP);
    }

    pub fn cancel_advance(&mut self) {
        self.advance_at = None;
    }

    /// The remaining songs, once it is time for the next.
    pub fn due(&mut self, now: Instant) -> Option<Candidates> {
        self.advance_at.take_if(|when| *when <= now)?;
        Some(self.songs.iter().cloned().enumerate().skip(self.place + 1).collect())
    }
}

#[test]
fn stepping_wraps_and_playing_on_waits_for_the_gap_and_stops_at_the_end() {
    let (mut playlist, now) = (Playlist::new(["a", "b", "c"].map(PathBuf::from).into()), Instant::now());
    let places =
        |candidates: Option<Candidates>| candidates.into_iter().flatten().map(|(place, _)| place).collect::<Vec<_>>();
    assert_eq!(places(playlist.step(-1)), [2, 1, 0]);
    playlist.song_ended(now);
    assert_eq!((places(playlist.due(now)), places(playlist.due(now + GAP))), (vec![], vec![1, 2]));
    playlist.place = 2;
    playlist.song_ended(now);
    assert!(playlist.due(now + GAP).is_none());
}
