//! One note of the synthesizer.
//!
//! A lead or a bass has two oscillators and a four-pole filter. A pad has a pair and a two-pole filter on each side.

use super::Sliders;
use super::params::Wave;
use crate::dsp::filter::Svf;
use crate::dsp::noise::white;
use crate::dsp::sawtooth::{Oscillator, Sawtooth};
use crate::dsp::units::{key_to_hz, lerp};
use crate::dsp::{BLOCK, Stereo};
use crate::instruments::envelope::Adsr;
use crate::instruments::style::Variant;
use crate::instruments::sustained::{Moment, Sustained, Vibrato};
use crate::instruments::{Controls, Note};
use crate::params::{InstrumentKind, Values};

/// Sets a note as loud as the piano's.
const FULL_LEVEL: f32 = 0.1;
const RANGE_DB: f32 = 36.0;
const HIGHEST_HZ: f32 = 18_000.0;
const VIBRATO_HZ: f32 = 5.5;
/// Each oscillator's share of the detuning, and its gain. One of a pair is weaker, so that their beats are not
/// silences.
const OSCILLATORS: [(f32, f32); 4] = [(-0.2, 0.9), (0.8, 0.45), (0.3, 0.9), (-0.9, 0.45)];
/// Octaves that a brightness of 1 would add to the cutoff.
const BRIGHTNESS_OCTAVES: f32 = 6.0;

pub struct SynthVoice {
    wave: Wave,
    /// A square is a sawtooth less another half a cycle on.
    oscillators: [[Oscillator; 2]; OSCILLATORS.len()],
    filters: [Svf; 2],
    /// The cutoff in octaves from the slider's, and the resonance. They follow the controllers smoothly.
    filter: Option<[f32; 2]>,
    noise_gain: f32,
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
            vibrato: Vibrato::default(),
            random: fastrand::Rng::with_seed(0),
            rate,
        }
    }

    pub fn start(&mut self, note: &Note, wave: Wave, mut random: fastrand::Rng) {
        let wave = match note.style.variant {
            Variant::Square => Wave::Square,
            Variant::Noise => Wave::Noise,
            _ => wave,
        };
        // A lead or a bass starts a quarter turn apart every time, so that each note has the same weight.
        let is_pad = note.style.instrument == InstrumentKind::Pad;
        let oscillators = std::array::from_fn(|index| {
            let phase = if is_pad { random.u32(..) } else { (index as u32) << 30 };
            [phase, phase ^ 1 << 31].map(Oscillator::starting_at)
        });
        *self = Self { wave, oscillators, random, ..Self::new(self.rate) };
    }

    /// It renders any number of frames, so it needs no block ahead. It is inlined, with its loops, into the caller
    /// that chooses the vector path.
    #[inline(always)]
    pub fn render(
        &mut self,
        sustained: &mut Sustained,
        (controls, values, sliders): (&Controls, &Values, &Sliders),
        saw: &Sawtooth,
        frames: usize,
        out: &mut Stereo,
    ) {
        let seconds = frames as f32 / self.rate;
        let note = sustained.note;
        let adsr = Adsr::level(values[sliders.attack] / 1000.0, values[sliders.release] / 1000.0);
        let Moment { level, key, attack_s } = sustained.advance(controls, seconds, level(&note, controls), adsr);
        let gain = level * sustained.envelope.risen(attack_s, 0.0);
        let is_pad = note.style.instrument == InstrumentKind::Pad;
        let depth = sustained.vibrato_depth(values[sliders.vibrato] * sustained.settled(), controls);
        let key = key + depth * self.vibrato.advance(seconds * VIBRATO_HZ * note.style.vibrato_rate, None);

        let mut sides = [[0.0; BLOCK]; 2];
        if self.wave == Wave::Noise {
            let seed = self.random.u32(..);
            let gain = 5.0 * gain * (self.rate / 48_000.0).sqrt();
            let from = std::mem::replace(&mut self.noise_gain, gain);
            for (n, sample) in sides.as_flattened_mut().iter_mut().enumerate() {
                *sample = white(seed.wrapping_add(n as u32)) * lerp(from, gain, (n % BLOCK + 1) as f32 / frames as f32);
            }
        } else {
            let fullest = saw.choose(HIGHEST_HZ.min(0.47 * self.rate) / key_to_hz(key + 2.0 * depth + 0.5));
            let signs = if self.wave == Wave::Square { &[0.58, -0.58][..] } else { &[1.0] };
            let used = self.oscillators.iter_mut().zip(OSCILLATORS).take(if is_pad { 4 } else { 2 });
            for (index, (pair, (share, weight))) in used.enumerate() {
                let turns = key_to_hz(key + share * values[sliders.detune] / 100.0) / self.rate;
                for (oscillator, sign) in pair.iter_mut().zip(signs) {
                    oscillator.play(saw, fullest, turns, sign * weight * gain, &mut sides[index / 2][..frames]);
                }
            }
        }
        self.tune_filters(sustained, (controls, values, sliders), key, seconds, is_pad);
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

    fn tune_filters(
        &mut self,
        sustained: &Sustained,
        (controls, values, sliders): (&Controls, &Values, &Sliders),
        key: f32,
        seconds: f32,
        is_pad: bool,
    ) {
        let Sustained { note, envelope, .. } = sustained;
        let force = sustained.force(controls);
        let age_s = envelope.age_s() + note.age_s;
        let sweep = values[sliders.sweep] * (-3000.0 * age_s / (values[sliders.sweep_time] * note.style.decay)).exp();
        let wanted = [
            BRIGHTNESS_OCTAVES * (note.style.brightness + controls.brightness) + 1.5 * (force - 0.7),
            (values.fraction(sliders.resonance) + controls.resonance).clamp(0.0, 1.0),
        ];
        let [octaves, resonance] = self.filter.get_or_insert(wanted);
        let share = (seconds / 0.012).min(1.0);
        *octaves = lerp(*octaves, wanted[0], share);
        *resonance = lerp(*resonance, wanted[1], share);
        let hz = values[sliders.cutoff] * (*octaves + sweep * force.max(0.3) + (key - 60.0) / 24.0).exp2();
        let hz = hz.clamp(20.0, 0.45 * self.rate);
        let q = 0.7 * (3.3 * *resonance).exp2();
        self.filters[0].tune(hz, if is_pad { q } else { 0.65 }, self.rate);
        self.filters[1].tune(hz, q, self.rate);
    }
}
