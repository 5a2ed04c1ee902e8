//! Plays a song's events into its synth, each on its exact sample.

use std::sync::Arc;

use super::song::{Cue, Place, Song};
use super::synth::Synth;
use crate::dsp::{BLOCK, Frame};
use crate::instruments::Context;

/// An A-B loop.
pub struct Repeat {
    pub start: Box<Cue>,
    pub end_s: f64,
}

#[derive(Default)]
pub struct Sequencer {
    pub song: Option<Arc<Song>>,
    pub repeat: Option<Repeat>,
    /// In frames of the song at its own tempo, so that at full speed it stays a whole number.
    position: f64,
    next_event: usize,
    playing: bool,
    finished: bool,
    rate: f64,
}

impl Sequencer {
    pub fn new(rate: f32) -> Self {
        Self { rate: rate.into(), ..Self::default() }
    }

    pub fn seconds(&self) -> f64 {
        self.position / self.rate
    }

    pub fn place(&self) -> Option<Place> {
        self.song.as_deref()?.place(self.seconds())
    }

    /// Empty unless the song is a recording.
    pub fn recording(&self) -> &[Frame] {
        self.song.as_deref().map_or(&[], |song| &song.recording)
    }

    pub fn repeats_all(&self) -> bool {
        self.repeat
            .as_ref()
            .zip(self.song.as_deref())
            .is_some_and(|(repeat, song)| repeat.start.seconds == 0.0 && repeat.end_s >= song.seconds)
    }

    /// The frame of the song that the next block starts on, while it plays.
    pub fn frame(&self) -> Option<usize> {
        self.playing.then_some(self.position as usize)
    }

    pub fn is_playing(&self) -> bool {
        self.playing
    }

    /// Whether it stopped because the song ran out.
    pub fn is_finished(&self) -> bool {
        self.finished
    }

    pub fn play(&mut self, synth: &mut Synth, cx: Context) {
        if self.song.is_some() && !std::mem::replace(&mut self.playing, true) {
            synth.resume(self.seconds() as f32, cx);
        }
    }

    pub fn pause(&mut self, synth: &mut Synth, cx: Context) {
        self.playing = false;
        synth.fade_out(0, cx);
    }

    pub fn seek(&mut self, cue: &Cue, synth: &mut Synth, cx: Context) {
        (self.position, self.next_event, self.finished) = (cue.seconds * self.rate, cue.next_event, false);
        synth.jump(cue, 0, cx);
        if self.playing {
            synth.resume(cue.seconds as f32, cx);
        }
    }

    /// Plays one block's events. Returns the frame of a beat that falls in it, and whether it starts a bar.
    pub fn advance(&mut self, synth: &mut Synth, speed: f64, cx: Context) -> Option<(usize, bool)> {
        let song = self.song.as_deref().filter(|_| self.playing)?;
        let (rate, speed) = (self.rate, if song.recording.is_empty() { speed } else { 1.0 });
        let (mut done, mut beat, mut turned) = (0, None, false);
        loop {
            let position = self.position;
            let frame_of =
                |seconds: f64| done + ((seconds * rate - position) / speed).round().clamp(0.0, BLOCK as f64) as usize;
            // After one turn the rest of the block is played straight, so that no loop is too short to get out of.
            let repeat = self.repeat.as_ref().filter(|repeat| !turned && position < repeat.end_s * rate + speed);
            let turn_s = repeat.map_or(f64::INFINITY, |repeat| repeat.end_s);
            let due = |seconds: f64| seconds < turn_s && frame_of(seconds) < BLOCK;

            while let Some(event) = song.events.get(self.next_event).filter(|event| due(event.seconds)) {
                for part in event.parts() {
                    synth.play_part(part, event.message.event, frame_of(event.seconds), event.seconds as f32, cx);
                }
                self.next_event += 1;
            }
            let next_beat = song.beats.partition_point(|beat| beat.seconds * rate < position - 0.5 * speed);
            let next_beat = song.beats.get(next_beat).filter(|beat| due(beat.seconds) && beat.seconds < song.seconds);
            beat = next_beat.map(|beat| (frame_of(beat.seconds), beat.beat == 1)).or(beat);

            if let Some(Repeat { start, end_s }) = repeat.filter(|repeat| frame_of(repeat.end_s) < BLOCK) {
                synth.jump(start, frame_of(*end_s), cx);
                synth.resume(start.seconds as f32, cx);
                (self.position, self.next_event) = (start.seconds * rate, start.next_event);
                (done, turned) = (frame_of(*end_s), true);
            } else if due(song.seconds) {
                synth.release_keys(frame_of(song.seconds), cx);
                (self.position, self.playing, self.finished) = (song.seconds * rate, false, true);
                return beat;
            } else {
                self.position += (BLOCK - done) as f64 * speed;
                return beat;
            }
        }
    }
}
