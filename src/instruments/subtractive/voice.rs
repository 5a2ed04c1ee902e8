//! One note of the synthesizer.
//!
//! A lead or a bass has two oscillators and a four-pole filter. A pad has a pair and a two-pole filter on each side.

use std::f32::consts::TAU;
use std::sync::Arc;

use super::params::Wave;
use super::sliders::{Slider, Sliders};
use crate::dsp::filter::Svf;
use crate::dsp::noise::white;
use crate::dsp::units::{key_to_hz, lerp};
use crate::dsp::wavetable::{Oscillator, TURN, Wavetable};
use crate::dsp::{BLOCK, Block, Stereo};
use crate::instruments::envelope::Adsr;
use crate::instruments::style::Variant;
use crate::instruments::sustained::{Moment, Sustained, Vibrato};
use crate::instruments::{Controls, Note};
use crate::params::Values;

/// Sets a note as loud as the piano's.
const FULL_LEVEL: f32 = 0.1;
const RANGE_DB: f32 = 36.0;
const HIGHEST_HZ: f32 = 18_000.0;
/// A patch that sounds octaves above its key goes no higher than this.
const HIGHEST_RAISED_KEY: f32 = 116.0;
const VIBRATO_HZ: f32 = 5.5;
/// Each oscillator's share of the detuning, and its gain. One of a pair is weaker, so that their beats are not
/// silences.
const OSCILLATORS: [(f32, f32); 4] = [(-0.2, 0.9), (0.8, 0.45), (0.3, 0.9), (-0.9, 0.45)];
/// Octaves that a brightness of 1 would add to the cutoff.
const BRIGHTNESS_OCTAVES: f32 = 6.0;
/// What the sustain of a program that dies away is multiplied by.
const DYING_SUSTAIN: f32 = 0.06;
/// The time constant with which a pulse takes up a new width.
const WIDTH_S: f32 = 0.015;

pub struct Tables {
    pub sawtooth: Arc<Wavetable>,
    pub triangle: Arc<Wavetable>,
}

pub struct SynthVoice {
    wave: Wave,
    /// A pulse is a sawtooth less another that is some way further through its cycle: for a square, half way.
    oscillators: [[Oscillator; 2]; OSCILLATORS.len()],
    filters: [Svf; 2],
    /// The cutoff in octaves from the slider's, and the resonance. They follow the controllers smoothly.
    filter: Option<[f32; 2]>,
    noise_gain: f32,
    lfo_turns: f32,
    vibrato: Vibrato,
    random: fastrand::Rng,
    rate: f32,
}

pub fn level(note: &Note, controls: &Controls) -> f32 {
    FULL_LEVEL * note.blown(controls).loudness(RANGE_DB)
}

impl SynthVoice {
    pub fn new(rate: f32) -> Self {
        Self {
            wave: Wave::Saw,
            oscillators: Default::default(),
            filters: Default::default(),
            filter: None,
            noise_gain: 0.0,
            lfo_turns: 0.0,
            vibrato: Vibrato::default(),
            random: fastrand::Rng::with_seed(0),
            rate,
        }
    }

    pub fn start(&mut self, sliders: &Sliders, values: &Values, mut random: fastrand::Rng) {
        let width = (sliders.get(Slider::PulseWidth, values) / 100.0 * TURN) as u32;
        // A lead or a bass starts a quarter turn apart every time, so that each note has the same weight.
        let oscillators = std::array::from_fn(|index| {
            let phase = if sliders.is_pad { random.u32(..) } else { (index as u32) << 30 };
            [phase, phase.wrapping_add(width)].map(Oscillator::starting_at)
        });
        *self = Self { wave: sliders.wave(values), oscillators, random, ..Self::new(self.rate) };
    }

    /// It renders any number of frames, so it needs no block ahead. It is inlined, with its loops, into the caller
    /// that chooses the vector path.
    #[inline(always)]
    pub fn render(
        &mut self,
        sustained: &mut Sustained,
        (controls, values, sliders): (&Controls, &Values, &Sliders),
        tables: &Tables,
        frames: usize,
        out: &mut Stereo,
    ) {
        let get = |slider| sliders.get(slider, values);
        let seconds = frames as f32 / self.rate;
        let note = sustained.note;
        let dying = if note.style.variant == Variant::Dying { DYING_SUSTAIN } else { 1.0 };
        let adsr = Adsr {
            attack_s: get(Slider::Attack) / 1000.0,
            decay_s: get(Slider::Decay) / 1000.0,
            sustain: get(Slider::Sustain) / 100.0 * dying,
            release_s: get(Slider::Release) / 1000.0,
        };
        let wanted = FULL_LEVEL * sustained.loudness(controls, RANGE_DB);
        let Moment { level, key, attack_s } = sustained.advance(controls, seconds, wanted, adsr);
        self.lfo_turns = (self.lfo_turns + seconds * get(Slider::LfoRate)).fract();
        let is_moved = get(Slider::Lfo) > 0.0 || get(Slider::Tremolo) > 0.0;
        let lfo = if is_moved { (TAU * self.lfo_turns).sin() } else { 0.0 };
        let tremolo = 1.0 - get(Slider::Tremolo) / 200.0 * (1.0 - lfo);
        let gain = level * sliders.gain * tremolo * sustained.envelope.risen(attack_s, 0.0);

        let age_s = sustained.envelope.age_s() + note.age_s;
        let unsettled = (-3000.0 * age_s / (get(Slider::SweepTime) * note.style.decay)).max(-30.0).exp();
        let depth = sustained.vibrato_depth(get(Slider::Vibrato) * sustained.settled(), controls);
        let key = key + depth * self.vibrato.advance(seconds * VIBRATO_HZ * note.style.vibrato_rate, None);

        let mut sides = [[0.0; BLOCK]; 2];
        let noise = if self.wave == Wave::Noise { 5.0 } else { get(Slider::Noise) / 50.0 };
        self.play_noise(noise * gain, frames, &mut sides);
        if self.wave != Wave::Noise {
            let key = (key + sliders.semitones).min(key.max(HIGHEST_RAISED_KEY)) + unsettled * get(Slider::PitchSweep);
            self.play_oscillators((values, sliders), tables, (key, depth), gain, frames, &mut sides);
        }
        let sweep = unsettled * get(Slider::Sweep) * sustained.force(controls).max(0.3);
        let octaves = sweep + lfo * get(Slider::Lfo) + (key - 60.0) / 24.0;
        self.tune_filters(sustained, (controls, values, sliders), octaves, seconds);
        let is_pad = sliders.is_pad;
        let [first, second] = &mut self.filters;
        let Stereo([left, right]) = out;
        for n in 0..frames.min(BLOCK) {
            let one = first.step(sides[0][n]).low;
            let other = second.step(if is_pad { sides[1][n] } else { one }).low;
            left[n] += if is_pad { one } else { other };
            right[n] += other;
        }
        for filter in &mut self.filters {
            filter.settle();
        }
    }

    #[inline(always)]
    fn play_noise(&mut self, gain: f32, frames: usize, sides: &mut [Block; 2]) {
        let gain = gain * (self.rate / 48_000.0).sqrt();
        let from = std::mem::replace(&mut self.noise_gain, gain);
        if from > 0.0 || gain > 0.0 {
            let seed = self.random.u32(..);
            for (n, sample) in sides.as_flattened_mut().iter_mut().enumerate() {
                *sample = white(seed.wrapping_add(n as u32)) * lerp(from, gain, (n % BLOCK + 1) as f32 / frames as f32);
            }
        }
    }

    /// `depth` is the vibrato's, in semitones.
    #[inline(always)]
    fn play_oscillators(
        &mut self,
        (values, sliders): (&Values, &Sliders),
        tables: &Tables,
        (key, depth): (f32, f32),
        gain: f32,
        frames: usize,
        sides: &mut [Block; 2],
    ) {
        let interval = sliders.get(Slider::Interval, values);
        let width = sliders.get(Slider::PulseWidth, values) / 100.0;
        // These gains give each wave about a sawtooth's power.
        let (table, level) = match self.wave {
            Wave::Square => (&tables.sawtooth, 0.29 / (width * (1.0 - width)).sqrt()),
            Wave::Sine | Wave::Triangle => (&tables.triangle, 1.15),
            Wave::Saw | Wave::Noise => (&tables.sawtooth, 1.0),
        };
        let most_harmonics = if self.wave == Wave::Sine { 1.0 } else { f32::MAX };
        let fullest = [0.0, interval].map(|above| {
            let harmonics = HIGHEST_HZ.min(0.47 * self.rate) / key_to_hz(key + above + 2.0 * depth + 0.5);
            table.choose(harmonics.min(most_harmonics))
        });
        let used = self.oscillators.iter_mut().zip(OSCILLATORS).take(if sliders.is_pad { 4 } else { 2 });
        for (index, ([rising, falling], (share, weight))) in used.enumerate() {
            // At an interval it does not beat with the first, and so can be as strong.
            let (above, weight) =
                if index % 2 == 0 { (0.0, weight) } else { (interval, lerp(weight, 0.7, interval.abs().min(1.0))) };
            let turns = key_to_hz(key + above + share * sliders.get(Slider::Detune, values) / 100.0) / self.rate;
            let (gain, fullest, out) = (level * weight * gain, fullest[index % 2], &mut sides[index / 2][..frames]);
            let lacking = width - falling.phase.wrapping_sub(rising.phase) as f32 / TURN;
            rising.play(table, fullest, turns, gain, out);
            if self.wave == Wave::Square {
                falling.play(table, fullest, turns + lacking / (WIDTH_S * self.rate), -gain, out);
            }
        }
    }

    /// `octaves` is how far the key, the sweep and the LFO move the cutoff.
    fn tune_filters(
        &mut self,
        sustained: &Sustained,
        (controls, values, sliders): (&Controls, &Values, &Sliders),
        octaves: f32,
        seconds: f32,
    ) {
        let wanted = [
            BRIGHTNESS_OCTAVES * (sustained.note.style.brightness + controls.brightness)
                + 1.5 * (sustained.force(controls) - 0.7),
            (sliders.get(Slider::Resonance, values) / 100.0 + controls.resonance).clamp(0.0, 1.0),
        ];
        let [played_octaves, resonance] = self.filter.get_or_insert(wanted);
        let share = (seconds / 0.012).min(1.0);
        *played_octaves = lerp(*played_octaves, wanted[0], share);
        *resonance = lerp(*resonance, wanted[1], share);
        let hz =
            (sliders.get(Slider::Cutoff, values) * (*played_octaves + octaves).exp2()).clamp(20.0, 0.45 * self.rate);
        let q = 0.7 * (3.3 * *resonance).exp2();
        self.filters[0].tune(hz, if sliders.is_pad { q } else { 0.65 }, self.rate);
        self.filters[1].tune(hz, q, self.rate);
    }
}
