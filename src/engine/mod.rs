//! The realtime graph. Live play, `render` and the tests all call [`Engine::render`].
//!
//! It knows no device, file or clock. It works in fixed blocks whatever it is asked for, so its output does not depend
//! on the callback size; and it never allocates, frees, locks or panics.

mod casting;
mod channel;
mod ensemble;
mod keybed;
mod limiter;
mod link;
mod metronome;
pub mod midi;
mod sequencer;
pub mod song;
mod status;
mod tuning;

pub use casting::song_instrument;
pub use link::{Order, Remote, Sender};
pub use sequencer::Repeat;
pub use status::Status;

use std::mem::swap;
use std::ops::RangeInclusive;

use ringbuf::HeapProd;
use ringbuf::traits::Producer;

use crate::dsp::smooth::Ramp;
use crate::dsp::{BLOCK, Frame, SILENCE, Stereo, mix};
use crate::instruments::{Context, Materials, Workshop};
use crate::params::{KEYS_LEVEL, KEYS_MUTE, MASTER_LEVEL, Param, SONG_LEVEL, SONG_MUTE, Settings, Values};
use casting::Role;
use ensemble::Ensemble;
use limiter::Limiter;
use link::Link;
use metronome::Metronome;
use midi::{Event, Message, cc};
use sequencer::Sequencer;

pub const RATES: RangeInclusive<u32> = 8_000..=384_000;
const FADER_S: f32 = 0.02;

/// One block of output, numbered so that whoever takes it down can tell if any went missing.
pub type Tapped = (u64, [Frame; BLOCK]);

/// A level, with or without a mute, that moves without a click.
struct Fader {
    level: Param,
    mute: Option<Param>,
    gain: Ramp,
}

impl Fader {
    fn new(level: Param, mute: Option<Param>, values: &Values) -> Self {
        let fader = Self { level, mute, gain: Ramp::default() };
        Self { gain: Ramp::at(fader.wanted(values)), ..fader }
    }

    fn wanted(&self, values: &Values) -> f32 {
        if self.mute.is_some_and(|mute| values.is_on(mute)) { 0.0 } else { values.fader(self.level) }
    }

    fn apply(&mut self, [left, right]: &mut Stereo) {
        self.gain.clone().scale(left);
        self.gain.scale(right);
    }
}

pub struct Engine {
    link: Link,
    tap: Option<HeapProd<Tapped>>,
    values: Values,
    materials: Materials,
    sequencer: Sequencer,
    song: Ensemble,
    keys: Ensemble,
    metronome: Metronome,
    /// The song's, the keys' and the master.
    faders: [Fader; 3],
    limiter: Limiter,
    block: [Frame; BLOCK],
    /// How much of `block` has been handed out.
    cursor: usize,
    blocks: u64,
    status: Status,
    rate: f32,
}

impl Engine {
    pub fn new(rate: u32, settings: &Settings, materials: Materials) -> (Box<Self>, Remote) {
        let rate = rate as f32;
        let ((link, remote), values, workshop) = (link::connect(), Values::new(settings, rate), Workshop::new(rate));
        let strips = [(SONG_LEVEL, Some(SONG_MUTE)), (KEYS_LEVEL, Some(KEYS_MUTE)), (MASTER_LEVEL, None)];
        let engine = Self {
            link,
            tap: None,
            materials,
            sequencer: Sequencer::new(rate),
            song: Ensemble::new(Role::Song, &workshop, rate),
            keys: Ensemble::new(Role::Keys, &workshop, rate),
            metronome: Metronome::new(rate),
            faders: strips.map(|(level, mute)| Fader::new(level, mute, &values)),
            values,
            limiter: Limiter::new(rate),
            block: [[0.0; 2]; BLOCK],
            cursor: BLOCK,
            blocks: 0,
            status: Status::default(),
            rate,
        };
        (Box::new(engine), remote)
    }

    /// Has a copy of all output sent to `tap`.
    pub fn tap(&mut self, tap: HeapProd<Tapped>) {
        self.tap = Some(tap);
    }

    /// Frames by which the output lags the events.
    pub fn latency(&self) -> usize {
        self.limiter.latency()
    }

    /// Whether the song, if any, has stopped and every sound has died.
    pub fn is_at_rest(&self) -> bool {
        !self.sequencer.is_playing() && self.song.is_silent() && self.keys.is_silent()
    }

    pub fn render(&mut self, mut out: &mut [Frame]) {
        while !out.is_empty() {
            if self.cursor == BLOCK {
                self.render_block();
                self.cursor = 0;
            }
            let (now, later) = out.split_at_mut(out.len().min(BLOCK - self.cursor));
            now.copy_from_slice(&self.block[self.cursor..][..now.len()]);
            self.cursor += now.len();
            out = later;
        }
        self.publish();
    }

    fn render_block(&mut self) {
        let mut spent = 0;
        while spent < link::BUDGET
            && let Some(mut order) = self.link.next_order()
        {
            spent += order.cost();
            self.obey(&mut order);
            self.link.retire(order);
            self.status.orders += 1;
        }
        if self.values.advance() {
            self.adjust();
        }
        let cx = Context { values: &self.values, materials: &self.materials };
        let beat = if self.sequencer.is_playing() {
            self.sequencer.advance(&mut self.song, cx)
        } else {
            self.metronome.own_beat(cx.values)
        };

        let mut sum = SILENCE;
        let [song, keys, master] = &mut self.faders;
        for (ensemble, fader) in [(&mut self.song, song), (&mut self.keys, keys)] {
            let mut sound = ensemble.finish(cx).unwrap_or(SILENCE);
            fader.apply(&mut sound);
            mix(&mut sum, &sound);
        }
        self.metronome.render(beat, cx.values, &mut sum);
        master.apply(&mut sum);
        self.limiter.process(&sum, &mut self.block);
        self.status.limited_blocks += u64::from(self.limiter.gain() < 1.0);

        if let Some(tap) = &mut self.tap {
            let _ = tap.try_push((self.blocks, self.block));
        }
        self.blocks += 1;
    }

    fn adjust(&mut self) {
        self.song.adjust(&self.values);
        self.keys.adjust(&self.values);
        for fader in &mut self.faders {
            fader.gain.aim(fader.wanted(&self.values), (FADER_S * self.rate) as u32);
        }
    }

    /// Whatever an order replaces is left in it.
    fn obey(&mut self, order: &mut Order) {
        let cx = Context { values: &self.values, materials: &self.materials };
        match order {
            Order::Set(param, value) => {
                self.values.set(*param, *value);
                // The next order may be a note, which should find this in force.
                self.adjust();
            }
            Order::Live(message) => self.keys.play(*message, 0, 0.0, cx),
            Order::Panic => {
                let everywhere = |number| Message::everywhere(Event::control(number, 0));
                self.song.play(everywhere(cc::ALL_SOUND_OFF), 0, 0.0, cx);
                self.keys.play(everywhere(cc::ALL_SOUND_OFF), 0, 0.0, cx);
                self.keys.play(Message::everywhere(Event::Reset { xg: false }), 0, 0.0, cx);
            }
            Order::Song(song, cue) => {
                self.sequencer.pause(&mut self.song, cx);
                swap(&mut self.sequencer.song, song);
                self.sequencer.seek(cue, &mut self.song, cx);
            }
            Order::Seek(cue) => self.sequencer.seek(cue, &mut self.song, cx),
            Order::Repeat(repeat) => swap(&mut self.sequencer.repeat, repeat),
            Order::Play => self.sequencer.play(&mut self.song, cx),
            Order::Pause => self.sequencer.pause(&mut self.song, cx),
            Order::Downbeat => self.metronome.restart(),
            Order::Material(material) => self.materials.exchange(material),
        }
    }

    fn publish(&mut self) {
        let status = &mut self.status;
        (status.playing, status.finished) = (self.sequencer.is_playing(), self.sequencer.is_finished());
        (status.seconds, status.voices) = (self.sequencer.seconds(), self.song.voices() + self.keys.voices());
        status.song.iter_mut().zip(self.song.status()).for_each(|(to, from)| *to = from);
        status.keys.iter_mut().zip(self.keys.status()).for_each(|(to, from)| *to = from);
        self.link.status.write(*status);
    }
}
