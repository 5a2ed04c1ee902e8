//! One bowed note, by one player or four, as it reaches the bridge.

use std::f32::consts::TAU;

use super::body::Size;
use super::envelope::Envelope;
use crate::dsp::sawtooth::{Oscillator, Sawtooth};
use crate::dsp::smooth::lag;
use crate::dsp::units::{db_to_gain, key_to_hz, lerp, smoothstep};
use crate::dsp::{BLOCK, Block, Stereo};
use crate::instruments::pool::Voice;
use crate::instruments::{Bus, Controls, Glide, Note};
use crate::params::{
    VIOLIN_ATTACK, VIOLIN_BRIGHTNESS, VIOLIN_NOISE, VIOLIN_PORTAMENTO, VIOLIN_VIBRATO, VIOLIN_VIBRATO_RATE, Values,
};

/// Sets a note as loud as the piano's.
const FULL_LEVEL: f32 = 0.122;
const RANGE_DB: f32 = 44.0;
/// The body passes next to nothing above this.
const HIGHEST_HZ: f32 = 15_000.0;
/// A note that starts within this of another's end can be slurred to it.
const SLUR_GAP_S: f32 = 0.02;
/// Each player of a section: cents from the note, and how late it comes in.
const SECTION: [(f32, f32); 4] = [(-2.5, 0.0), (7.5, 0.022), (2.5, 0.011), (-7.5, 0.03)];

/// Who plays a note, and on what.
#[derive(Clone, Copy, Default)]
pub struct BowSetup {
    pub size: Size,
    pub section: bool,
    pub textbook: bool,
    /// The gain that makes up for where the note falls among the body's peaks.
    pub evenness: f32,
}

#[derive(Clone, Copy, Default)]
struct BowedVoice {
    string: Oscillator,
    vibrato_turns: f32,
    /// This player's own pace, and how the rate and depth have wandered in this cycle of the vibrato.
    pace: f32,
    wander: [f32; 2],
    wander_goal: [f32; 2],
}

pub struct Bow {
    note: Note,
    setup: BowSetup,
    voices: [BowedVoice; SECTION.len()],
    envelope: Envelope,
    level: f32,
    /// How long the left hand has been on this note.
    stopped_s: f32,

    lowpass: [f32; 2],
    random: fastrand::Rng,
    rate: f32,
}

impl Voice for Bow {
    fn audibility(&self) -> f32 {
        self.level * self.envelope.remaining()
    }

    fn choke(&mut self) {
        self.envelope.choke();
    }
}

impl Bow {
    pub fn new(rate: f32) -> Self {
        let (note, setup, voices, envelope) = Default::default();
        let random = fastrand::Rng::with_seed(0);
        Self { note, setup, voices, envelope, level: 0.0, stopped_s: 0.0, lowpass: [0.0; 2], random, rate }
    }

    pub fn start(&mut self, note: &Note, setup: BowSetup, mut random: fastrand::Rng) {
        let voices = std::array::from_fn(|_| {
            let (string, vibrato_turns, pace) =
                (Oscillator::starting_at(random.u32(..)), random.f32(), 0.88 + 0.24 * random.f32());
            if setup.section {
                BowedVoice { string, vibrato_turns, pace, ..BowedVoice::default() }
            } else {
                BowedVoice { pace: 1.0, ..BowedVoice::default() }
            }
        });
        let envelope = Envelope::new(note.age_s > 0.0);
        *self = Self { note: *note, setup, voices, envelope, stopped_s: note.age_s, random, ..Self::new(self.rate) };
        self.level = self.wanted_level();
    }

    pub fn can_slur(&self, setup: &BowSetup) -> bool {
        let same_players =
            (self.setup.size, self.setup.section, self.setup.textbook) == (setup.size, setup.section, setup.textbook);
        same_players && self.envelope.released_s().is_some_and(|seconds| seconds < SLUR_GAP_S)
    }

    /// Carries on in the same bow stroke to another note.
    pub fn slur(&mut self, note: &Note, setup: BowSetup, values: &Values) {
        let from = f32::from(self.note.pitch) + self.note.glide.offset() - f32::from(note.pitch);
        let glide =
            if note.glide.is_sliding() { note.glide } else { Glide::new(from, values[VIOLIN_PORTAMENTO] / 1000.0) };
        (self.note, self.setup) = (Note { glide, age_s: self.note.age_s, ..*note }, setup);
        self.envelope.revive();
    }

    pub fn release(&mut self) {
        self.envelope.release();
    }

    pub fn key(&self) -> u8 {
        self.note.key
    }

    pub fn pitch(&self) -> u8 {
        self.note.pitch
    }

    pub fn bus(&self) -> Bus {
        if self.setup.textbook { Bus::Formants } else { Bus::Body(self.setup.size) }
    }

    pub fn is_sounding(&self) -> bool {
        self.envelope.remaining() > 3e-4
    }

    fn wanted_level(&self) -> f32 {
        FULL_LEVEL * self.note.loudness(RANGE_DB) * self.setup.evenness
    }

    /// Inlined, with its loops, into the caller that chooses the vector path.
    #[inline(always)]
    pub fn render(&mut self, controls: &Controls, values: &Values, saw: &Sawtooth, frames: usize, out: &mut Stereo) {
        if !controls.held.has(self.note.key) {
            self.envelope.release();
        }
        let seconds = frames as f32 / self.rate;
        let attack_s = if self.note.age_s > 0.0 { 0.03 } else { values[VIOLIN_ATTACK] / 1000.0 * self.note.style.time };
        self.level += (self.wanted_level() - self.level) * lag(seconds, 0.015);
        let level = self.level * self.envelope.advance(seconds, attack_s, values);
        let key = f32::from(self.note.pitch) + self.note.detune + controls.bend + self.note.glide.advance(seconds);
        let depth = self.vibrato_depth(controls, values, seconds);
        let fullest = saw.choose(HIGHEST_HZ.min(0.47 * self.rate) / key_to_hz(key + 1.25 * depth + 0.1));

        let players = if self.setup.section { &SECTION[..] } else { &[(0.0, 0.0)] };
        // Low strings as far apart as high ones would beat so slowly as to sound out of tune.
        let unison = self.setup.size.scale().sqrt();
        let mut sides = [[0.0; BLOCK]; 2];
        let first = self.voices[0].string;
        for (index, (voice, &(cents, late_s))) in self.voices.iter_mut().zip(players).enumerate() {
            let random = (!self.setup.textbook).then_some(&mut self.random);
            let vibrato = depth * voice.vibrato(seconds * values[VIOLIN_VIBRATO_RATE], random);
            let turns = key_to_hz(key + cents * unison / 100.0 + vibrato) / self.rate;
            // No arm is quite steady.
            let gain = level * (1.0 + 0.07 * voice.wander[0]) * self.envelope.risen(attack_s, late_s)
                / (players.len() as f32).sqrt();
            voice.string.play(saw, fullest, turns, gain, &mut sides[index / 2][..frames]);
        }
        if self.setup.textbook {
            return self.spread(&mut sides, 1.0, frames, out);
        }
        let hiss = level * self.envelope.risen(0.3 * attack_s, 0.0) * values.share(VIOLIN_NOISE);
        self.scrape(first, hiss, key_to_hz(key), &mut sides[0][..frames]);

        // More force on the bow sharpens the corner that travels round the string.
        let force = self.note.velocity / 127.0 * lerp(0.25, 1.0, controls.expression) - 0.15 * controls.soft;
        let bite = lerp(-0.25, 0.0, self.envelope.remaining() * self.envelope.risen(attack_s, 0.0));
        let brightness = force + bite + 1.4 * (values.share(VIOLIN_BRIGHTNESS) - 0.5 + self.note.style.brightness);
        let cutoff_hz = (600.0 * (4.0 * brightness).exp2() * self.setup.size.scale().sqrt()).max(1.5 * key_to_hz(key));
        self.spread(&mut sides, lag(1.0 / self.rate, 1.0 / (TAU * cutoff_hz)), frames, out);
    }

    /// Semitones either way. A player lands on the note first, and then warms it.
    fn vibrato_depth(&mut self, controls: &Controls, values: &Values, seconds: f32) -> f32 {
        self.stopped_s += seconds;
        let warmed = if self.setup.textbook { 1.0 } else { smoothstep(0.04, 0.28, self.stopped_s) };
        values[VIOLIN_VIBRATO] / 200.0 * self.note.style.vibrato * warmed
            + controls.modulation
            + 0.3 * controls.aftertouch
    }

    /// Adds the noise of the string slipping under the hair, once a period and most as the stroke begins.
    #[inline(always)]
    fn scrape(&mut self, string: Oscillator, level: f32, hz: f32, out: &mut [f32]) {
        let start = lerp(2.5, 1.0, smoothstep(0.03, 0.08, self.envelope.age_s() + self.note.age_s));
        // A sawtooth's harmonics thin out as the note falls, and white noise as the sample rate rises.
        let gain = level * start * db_to_gain(-17.0) * (self.rate / 48_000.0 * (hz / 440.0).min(2.0)).sqrt();
        let seed = self.random.u32(..);
        for (n, sample) in out.iter_mut().enumerate() {
            let n = n as u32;
            let slip = 1.0 - string.turns_after(n);
            *sample += gain * crate::dsp::noise::white(seed.wrapping_add(n)) * (0.25 + slip * slip * slip);
        }
    }

    /// Low-passes the players, each pair leaning to its own side, and adds them to `out`.
    #[inline(always)]
    fn spread(&mut self, sides: &mut [Block; 2], share: f32, frames: usize, out: &mut Stereo) {
        let pans = if self.setup.section { &[[1.3, 0.55], [0.55, 1.3]][..] } else { &[[1.0; 2]] };
        for ((side, state), pan) in sides.iter_mut().zip(&mut self.lowpass).zip(pans) {
            let side = &mut side[..frames];
            lowpass(side, share, state);
            for (out, gain) in out.iter_mut().zip(pan) {
                out.iter_mut().zip(&*side).for_each(|(out, sample)| *out += gain * sample);
            }
        }
    }
}

/// One pole. Four samples are filtered as if from rest and then given their share of the past, so that each four, and
/// not each one, has to wait for the last.
#[inline(always)]
fn lowpass(samples: &mut [f32], share: f32, state: &mut f32) {
    let (kept, mut last) = (1.0 - share, *state);
    let powers = [kept, kept * kept, kept * kept * kept, kept * kept * kept * kept];
    let (fours, rest) = samples.as_chunks_mut::<4>();
    for four in fours {
        let mut fresh = 0.0;
        for n in 0..4 {
            fresh = if n == 0 { four[0] } else { four[n] + kept * fresh };
            four[n] = share * fresh + powers[n] * last;
        }
        last = four[3];
    }
    for sample in rest {
        last = kept * last + share * *sample;
        *sample = last;
    }
    *state = if last.abs() < 1e-15 { 0.0 } else { last };
}

impl BowedVoice {
    /// Moves the vibrato on by `turns` and returns it, from about -1 to 1. With `random`, no two cycles are alike.
    fn vibrato(&mut self, turns: f32, random: Option<&mut fastrand::Rng>) -> f32 {
        self.vibrato_turns += turns * self.pace * (1.0 + 0.12 * self.wander[0]);
        if self.vibrato_turns >= 1.0 {
            self.vibrato_turns -= 1.0;
            if let Some(random) = random {
                self.wander_goal = [2.0 * random.f32() - 1.0, 2.0 * random.f32() - 1.0];
            }
        }
        for (wander, goal) in self.wander.iter_mut().zip(self.wander_goal) {
            *wander += (goal - *wander) * 1.5 * turns;
        }
        (TAU * self.vibrato_turns).sin() * (1.0 + 0.22 * self.wander[1])
    }
}
