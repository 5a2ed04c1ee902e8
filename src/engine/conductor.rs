//! Keeps time: it moves the tempo and the song on together, and says where the click falls.

use std::sync::Arc;

use super::mixer::SongSynths;
use super::playback::Playback;
use super::router::{Routed, Router};
use super::sequencer::Sequencer;
use super::song::{Cue, Song};
use super::status::Status;
use super::tempo::{self, Click, Players, Tempo};
use crate::dsp::Stereo;
use crate::instruments::Keys;
use crate::settings::{METRONOME_ON, Values};

pub struct Conductor {
    pub sequencer: Sequencer,
    pub tempo: Tempo,
    playback: Playback,
    /// Seconds of the song to one of the clock, in the last block.
    song_speed: f64,
}

impl Conductor {
    pub fn new(values: &Values, rate: f32) -> Self {
        Self {
            sequencer: Sequencer::new(rate),
            tempo: Tempo::new(values, rate),
            playback: Playback::new(rate),
            song_speed: 0.0,
        }
    }

    /// Pauses, puts a song in place at its cue, and leaves the old one in its place.
    pub fn exchange_song(&mut self, song: &mut Option<Arc<Song>>, cue: &Cue, synths: &mut SongSynths) {
        self.sequencer.pause(synths);
        self.playback.release(self.sequencer.recording());
        std::mem::swap(&mut self.sequencer.song, song);
        self.tempo.take_songs_tempo(synths.values());
        self.sequencer.seek(cue, synths);
    }

    /// Puts the same recording with other beats in place, and leaves the old one in its place.
    pub fn exchange_beats(&mut self, song: &mut Option<Arc<Song>>, values: &Values) {
        std::mem::swap(&mut self.sequencer.song, song);
        self.tempo.take_songs_tempo(values);
    }

    /// Whether the song is a recording, or one is still fading out.
    pub fn has_track(&self) -> bool {
        self.sequencer.recording().is_some() || !self.playback.is_idle()
    }

    /// The next block of a song that is a recording: its channels 1 and 2, and 3 and 4. Call it before `advance`.
    pub fn render_track(&mut self) -> [Option<Stereo>; 2] {
        self.playback.render(&self.sequencer)
    }

    /// Moves on by the block that starts at frame `now`, in which the player has `struck` these keys.
    pub fn advance(
        &mut self,
        now: u64,
        struck: Keys,
        players: Players,
        synths: &mut SongSynths,
        router: &mut Router,
    ) -> Option<Click> {
        let is_playing = self.sequencer.is_playing();
        let song = self.sequencer.place();
        let is_recording = self.sequencer.recording().is_some();
        let sources = tempo::Sources { song, is_playing, is_recording, players };
        let send = |frame, message| router.report(Routed::ClockSent(frame, message));
        let timing = self.tempo.advance(now, sources, synths.values(), send);
        let is_clicking = synths.values().is_on(METRONOME_ON) || self.sequencer.is_counting_in();
        let speed = timing.song_speed.filter(|_| !self.playback.is_waiting());
        let before_s = self.sequencer.seconds();
        let songs_beat = match speed {
            Some(speed) => self.sequencer.advance(synths, speed, struck),
            None => None,
        };
        self.song_speed = speed.filter(|_| self.sequencer.seconds() != before_s).unwrap_or(0.0);
        // A recording that has been given no tempo has no beats, so the metronome keeps its own.
        let follows_song = is_playing && (song.is_some() || !is_recording);
        let click = if follows_song { songs_beat } else { timing.click };
        click.filter(|_| is_clicking)
    }

    pub fn publish(&self, status: &mut Status) {
        status.playing = self.sequencer.is_playing();
        status.finished = self.sequencer.is_finished();
        status.seconds = self.sequencer.seconds();
        status.song_speed = self.song_speed;
        status.is_waiting_for_disk = self.playback.is_waiting();
        status.practice = self.sequencer.practice();
        status.tempo = self.tempo.steady_bpm();
        status.pulse = self.tempo.pulse;
    }
}
