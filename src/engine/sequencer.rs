//! Plays a song's events into its synth, each on its exact sample.

use std::cell::Cell;
use std::sync::Arc;

use super::mixer::SongSynths;
use super::paged_audio::PagedAudio;
use super::practice::{CountIn, Practice, PracticeStatus, Practised, SongPosition};
use super::song::{Beat, Cue, Place, Song};
use super::tempo::Click;
use crate::dsp::BLOCK;
use crate::instruments::Keys;
use crate::settings::{PRACTICE_COUNT_IN, PRACTICE_WAIT};

/// An A-B loop. It may run past the last note, to the bar line.
pub struct Repeat {
    pub start: Box<Cue>,
    pub end_s: f64,
}

pub struct Sequencer {
    pub song: Option<Arc<Song>>,
    repeat: Option<Repeat>,
    practice: Practice,
    count_in: Option<CountIn>,
    /// In frames of the song at its own tempo, so that at full speed it stays a whole number.
    position: f64,
    /// How far after its end a loop last turned, since it turns on a whole frame. The next pass makes up for it.
    turned_late_s: f64,
    next_event: usize,
    /// The last result of `Song::count_beats`, which usually saves it a search.
    beats_passed: Cell<usize>,
    playing: bool,
    finished: bool,
    rate: f64,
}

impl Sequencer {
    pub fn new(rate: f32) -> Self {
        Self {
            song: None,
            repeat: None,
            practice: Practice::new(),
            count_in: None,
            position: 0.0,
            turned_late_s: 0.0,
            next_event: 0,
            beats_passed: Cell::new(0),
            playing: false,
            finished: false,
            rate: rate.into(),
        }
    }

    /// Leaves the old loop in its place.
    pub fn exchange_repeat(&mut self, repeat: &mut Option<Repeat>) {
        std::mem::swap(&mut self.repeat, repeat);
        self.turned_late_s = 0.0;
        self.practice.restart();
    }

    pub fn practice(&self) -> PracticeStatus {
        PracticeStatus { count: self.count_in.as_ref().map(CountIn::beats_left), ..self.practice.status }
    }

    pub fn is_counting_in(&self) -> bool {
        self.count_in.is_some()
    }

    pub fn seconds(&self) -> f64 {
        self.position / self.rate
    }

    pub fn place(&self) -> Option<Place> {
        self.song.as_deref()?.place(self.seconds(), &self.beats_passed)
    }

    pub fn recording(&self) -> Option<&PagedAudio> {
        self.song.as_deref()?.recording.as_deref()
    }

    pub fn repeats_all(&self) -> bool {
        self.repeat
            .as_ref()
            .zip(self.song.as_deref())
            .is_some_and(|(repeat, song)| repeat.start.seconds == 0.0 && repeat.end_s >= song.length_s())
    }

    /// The frame of the song that the next block starts on.
    pub fn frame(&self) -> usize {
        self.position as usize
    }

    pub fn is_playing(&self) -> bool {
        self.playing
    }

    /// Whether it stopped because the song ran out.
    pub fn is_finished(&self) -> bool {
        self.finished
    }

    pub fn play(&mut self, synths: &mut SongSynths) {
        if self.song.is_some() && !self.playing {
            self.playing = true;
            self.start(synths);
        }
    }

    /// Sounds the notes that are held here, or begins a count-in after which they will.
    fn start(&mut self, synths: &mut SongSynths) {
        self.count_in = self.place().filter(|_| synths.values().is_on(PRACTICE_COUNT_IN)).map(CountIn::new);
        if self.count_in.is_none() {
            synths.resume(self.seconds() as f32);
        }
    }

    pub fn pause(&mut self, synths: &mut SongSynths) {
        self.playing = false;
        self.count_in = None;
        self.practice.status.awaited = Keys::default();
        synths.fade_out(0);
    }

    pub fn seek(&mut self, cue: &Cue, synths: &mut SongSynths) {
        self.position = cue.seconds * self.rate;
        self.next_event = cue.next_event;
        self.finished = false;
        synths.jump(cue, 0);
        self.practice.restart();
        if self.playing {
            self.start(synths);
        }
    }

    /// Moves on by a block, unless it has to wait for the player, who has `struck` these keys.
    pub fn advance(&mut self, synths: &mut SongSynths, speed: f64, struck: Keys) -> Option<Click> {
        let song = self.song.as_deref().filter(|_| self.playing)?;
        let seconds = self.seconds();
        let lead_s = self.count_in.as_ref().map_or(0.0, CountIn::seconds_left);
        let position = SongPosition {
            song,
            repeat: self.repeat.as_ref(),
            seconds: seconds - lead_s,
            next_event: self.next_event,
            speed,
        };
        // The first note of a loop's next pass is waited for at the start of the loop.
        let is_in_this_pass = |&limit_s: &f64| {
            position.repeat.is_none_or(|repeat| limit_s < repeat.end_s - 1e-6 || seconds > repeat.end_s)
        };
        let limit_s = self.practice.advance(&position, struck, synths.values()).filter(is_in_this_pass);
        if let Some(count_in) = &mut self.count_in {
            let click = count_in.advance(speed / self.rate);
            if self.count_in.take_if(|count_in| count_in.is_over()).is_some() {
                synths.resume(seconds as f32);
            }
            return click;
        }
        if limit_s.is_some_and(|limit_s| limit_s * self.rate < self.position + BLOCK as f64 * speed) {
            return None;
        }
        self.play_block(synths, speed)
    }

    fn play_block(&mut self, synths: &mut SongSynths, speed: f64) -> Option<Click> {
        let song = self.song.as_deref()?;
        let rate = self.rate;
        let practised = Practised::from_values(|param| synths.values()[param]);
        let mut done = 0;
        let mut beat = None;
        let mut turned = false;
        let length_s = song.length_s();
        loop {
            let position = self.position;
            let frame_of = |seconds: f64| {
                done + (((seconds * rate - position) / speed).clamp(0.0, BLOCK as f64) + 0.5) as u32 as usize
            };
            // After one turn the rest of the block is played straight, so that no loop is too short to get out of.
            let repeat = self
                .repeat
                .as_ref()
                .filter(|repeat| !turned && position < (repeat.end_s - self.turned_late_s) * rate + speed);
            let end_s = repeat.map_or(f64::INFINITY, |repeat| repeat.end_s);
            let turn_s = end_s - self.turned_late_s;
            let due = |seconds: f64| seconds < end_s.min(turn_s) && frame_of(seconds) < BLOCK;

            while let Some(event) = song.events.get(self.next_event).filter(|event| due(event.seconds)) {
                if practised.note(event).is_none() {
                    for part in event.parts() {
                        synths.play(part, event.message.event, frame_of(event.seconds), event.in_song(speed as f32));
                    }
                }
                self.next_event += 1;
            }
            let next_beat = song.count_beats(|beat| beat.seconds * rate < position - 0.5 * speed, &self.beats_passed);
            let next_beat = song
                .beats
                .get(next_beat)
                .filter(|beat| due(beat.seconds) && (repeat.is_some() || beat.seconds < length_s));
            let click = |&Beat { seconds, bar, beat, .. }| Click {
                frame: frame_of(seconds),
                beat: u32::from(beat) - 1,
                bar: Some(i64::from(bar) - 1),
            };
            beat = next_beat.map(click).or(beat);

            if let Some(Repeat { start, .. }) = repeat.filter(|_| frame_of(turn_s) < BLOCK) {
                let turn = frame_of(turn_s);
                synths.jump(start, turn);
                // A recording that joins up has to turn on the same frame every time.
                let late = if song.recording.is_some() {
                    0.0
                } else {
                    position + (turn - done) as f64 * speed - turn_s * rate
                };
                self.turned_late_s = late.clamp(-0.5 * speed, 0.5 * speed) / rate;
                self.position = start.seconds * rate;
                self.next_event = start.next_event;
                self.practice.turn(end_s - start.seconds);
                if synths.values().is_on(PRACTICE_COUNT_IN) && !song.beats.is_empty() {
                    self.practice.finish_pass_before(start.seconds);
                    self.start(synths);
                    return beat;
                }
                synths.resume(start.seconds as f32);
                if practised.is_on() && synths.values().is_on(PRACTICE_WAIT) {
                    return beat;
                }
                done = turn;
                turned = true;
            } else if repeat.is_none() && due(length_s) {
                synths.release_keys(frame_of(length_s));
                self.position = length_s * rate;
                self.playing = false;
                self.finished = true;
                self.practice.finish();
                return beat;
            } else {
                self.position += (BLOCK - done) as f64 * speed;
                return beat;
            }
        }
    }
}
