//! Going from one song to the next.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::bundle::Bundle;
use super::{Reply, Stage};
use crate::formats::Kind;

/// Between songs, for the last chord to ring.
const GAP: Duration = Duration::from_millis(1500);

impl Stage {
    /// `next` and `previous`: through the set list, or else the songs given, or else the library.
    pub(super) fn step(&mut self, by: i32, reply: Reply) {
        if let Some(show) = &self.show {
            return match show.current.checked_add_signed(by as isize) {
                Some(number) => self.go_to_entry(number, reply),
                None => self.answer(reply, Err(anyhow::anyhow!("this is the first entry of the set list"))),
            };
        }
        let (songs, place) = if self.playlist.len() > 1 {
            (self.playlist.clone(), Some(self.place))
        } else {
            let is_recording = self.song.as_ref().is_some_and(|deck| !deck.song.recording.is_empty());
            let has_others = self.shelf.library.iter().any(|entry| entry.kind == Kind::Audio);
            let kind = if is_recording && has_others { Kind::Audio } else { Kind::Song };
            let songs = self.shelf.library.iter().filter(|entry| entry.kind == kind);
            let songs: Vec<PathBuf> = songs.map(|entry| entry.name.clone().into()).collect();
            let is_loaded = |path: &PathBuf| {
                self.song.as_ref().is_some_and(|song| {
                    *path == song.name || std::path::absolute(&song.name).is_ok_and(|name| name == *path)
                })
            };
            let place = songs.iter().position(is_loaded);
            (songs, place)
        };
        let start = place.map_or(if by > 0 { -1 } else { 0 }, |place| place as i64);
        let places = (1..=songs.len() as i64)
            .map(|count| (start + count * i64::from(by)).rem_euclid(songs.len() as i64) as usize);
        self.play_first_good(places.map(|place| (place, songs[place].clone())).collect(), reply);
    }

    fn play_first_good(&mut self, candidates: Vec<(usize, PathBuf)>, reply: Reply) {
        // At once, so that a second press goes on from here.
        self.place = candidates.first().map_or(self.place, |(place, _)| *place);
        let rate = self.handle.rate;
        let job = move || {
            let mut bundle =
                Bundle { playlist: candidates.iter().map(|(_, path)| path.clone()).collect(), ..Bundle::default() };
            bundle.open_first_song(rate)?;
            let skipped = candidates.len() - std::mem::take(&mut bundle.playlist).len();
            Ok((bundle, candidates.get(skipped).filter(|_| skipped > 0).map(|(place, _)| *place)))
        };
        self.load(reply, job, |stage, (bundle, place)| {
            stage.place = place.unwrap_or(stage.place);
            stage.install(bundle)
        });
    }

    pub(super) fn song_ended(&mut self) {
        self.advance_at = (self.show.is_none() && self.place + 1 < self.playlist.len()).then(|| Instant::now() + GAP);
    }

    pub(super) fn advance_playlist(&mut self) {
        if self.advance_at.take_if(|when| *when <= Instant::now()).is_some() {
            self.play_first_good(self.playlist.iter().cloned().enumerate().skip(self.place + 1).collect(), Reply(None));
        }
    }
}
