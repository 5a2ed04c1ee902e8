//! A wah: a two-pole band-pass whose centre a pedal, the sound's own level or an LFO moves, evenly in octaves.

use anyhow::Result;

use super::lfo::{Lfo, Rate};
use super::{Context, Effect, Setup};
use crate::dsp::filter::{Outputs, Svf};
use crate::dsp::simd::vectorized;
use crate::dsp::smooth::{BlockRamp, lag};
use crate::dsp::units::{db_to_gain, lerp, quick_exp, quick_ln, quick_sine};
use crate::dsp::{BLOCK, Stereo};
use crate::params::{Choice, Values, choices, table};

choices! {
    Control { Envelope "envelope", Pedal "pedal", Lfo "lfo" }
}

table! {
    pub(super) TABLE: Effect;
    WAH_ON "wah.on" "on" effect_switch(), "A peak that moves like a vowel";
    WAH_CONTROL "wah.control" "control" choice(Control::NAMES), "What moves the peak";
    WAH_PEDAL "wah.pedal" "pedal" percent(100.0, 0.0), "From heel to toe; the envelope and the LFO move the peak up from here";
    WAH_SENSITIVITY "wah.sensitivity" "sensitivity" linear(0.0, 48.0, 20.0, "dB"), "How far below full scale a peak takes the envelope most of the way up";
    WAH_RATE "wah.rate" "rate" log(0.1, 12.0, 2.0, "Hz"), "The LFO's sweeps a second, while sync is off";
    WAH_SYNC "wah.sync" "sync" super::lfo::sync(), "One sweep as a note value, from its top on the beat";
    WAH_LOW "wah.low" "heel" log(100.0, 1000.0, 350.0, "Hz"), "The lowest that the peak goes";
    WAH_HIGH "wah.high" "toe" log(1000.0, 6000.0, 2200.0, "Hz"), "The highest";
    WAH_RESONANCE "wah.resonance" "resonance" log(1.0, 12.0, 4.0, ""), "The peak's Q";
    WAH_MIX "wah.mix" "mix" percent(100.0, 100.0), "Below 100 some of the plain sound is kept";
}

const RATE: Rate = Rate { hz: WAH_RATE, sync: WAH_SYNC };
/// Time constants: of the envelope's fall, and of the two lags by which the peak follows any control.
const FALL_S: f32 = 0.09;
const FOLLOW_S: f32 = 0.005;
const TAIL_S: f32 = 0.5;

struct Wah {
    lfo: Lfo,
    envelope: f32,
    /// From 0 at the heel to 1 at the toe, after each lag. `None` until it has sounded.
    position: Option<[f32; 2]>,
    filters: [Svf; 2],
    /// Of the heel, the toe, the resonance and the mix.
    ramps: [BlockRamp; 4],
    rate: f32,
}

pub(super) fn prepare(setup: &Setup) -> Result<Box<dyn Effect>> {
    Ok(Box::new(Wah {
        lfo: Lfo::new(RATE, setup.rate),
        envelope: 0.0,
        position: None,
        filters: Default::default(),
        ramps: Default::default(),
        rate: setup.rate,
    }))
}

#[inline(always)]
fn centre_hz(position: f32, low_hz: f32, high_hz: f32, rate: f32) -> f32 {
    (low_hz * quick_exp(position * quick_ln(high_hz / low_hz))).min(0.45 * rate)
}

/// A narrower peak passes less, and so is made higher.
#[inline(always)]
fn peak_gain(q: f32) -> f32 {
    1.2 * q.sqrt()
}

/// The gain at `hz`, with the peak at a `position` from 0 to 1.
pub fn response(hz: f32, position: f32, values: &Values, rate: f32) -> f32 {
    let (q, mix) = (values[WAH_RESONANCE], values.fraction(WAH_MIX));
    let filter = Svf::new(centre_hz(position, values[WAH_LOW], values[WAH_HIGH], rate), q, rate);
    let dry = 1.0 - mix;
    filter.gain_at(hz, &Outputs { low: dry, band: dry + mix * peak_gain(q), high: dry }, rate)
}

impl Effect for Wah {
    fn process(&mut self, Stereo([left, right]): &mut Stereo, cx: Context) {
        let (values, turns) = (cx.values, self.lfo.advance(cx));
        let wanted = [values[WAH_LOW], values[WAH_HIGH], values[WAH_RESONANCE], values.fraction(WAH_MIX)];
        let [low_hz, high_hz, q, mix] = std::array::from_fn(|n| self.ramps[n].towards(wanted[n]));
        let [fall, follow] = [FALL_S, FOLLOW_S].map(|seconds| lag(1.0 / self.rate, seconds));
        let (control, pedal) = (values.choice(WAH_CONTROL), values.fraction(WAH_PEDAL));
        let sensitivity = db_to_gain(values[WAH_SENSITIVITY]);
        let mut positions = [0.0; BLOCK];
        for n in 0..BLOCK {
            let level = sensitivity * left[n].abs().max(right[n].abs()).min(1e3);
            self.envelope = level.max(self.envelope * (1.0 - fall)).max(1e-9);
            let moved = match control {
                Control::Envelope => self.envelope / (1.0 + self.envelope * self.envelope).sqrt(),
                Control::Pedal => 0.0,
                Control::Lfo => 0.5 + 0.5 * quick_sine(turns[n] + 0.25),
            };
            let wanted = lerp(pedal, 1.0, moved) + 1e-9;
            let [first, position] = self.position.get_or_insert([wanted; 2]);
            *first += follow * (wanted - *first);
            *position += follow * (*first - *position);
            positions[n] = *position;
        }
        let [mut centres_hz, mut gains] = [[0.0; BLOCK]; 2];
        vectorized!(for n in 0..BLOCK {
            centres_hz[n] = centre_hz(positions[n], low_hz[n], high_hz[n], self.rate);
            gains[n] = peak_gain(q[n]);
        });
        for n in 0..BLOCK {
            let [for_left, for_right] = &mut self.filters;
            for_left.tune(centres_hz[n], q[n], self.rate);
            for_right.tune_as(for_left);
            for (sample, filter) in [(&mut left[n], for_left), (&mut right[n], for_right)] {
                *sample = lerp(*sample, gains[n] * filter.step(*sample).band, mix[n]);
            }
        }
        for filter in &mut self.filters {
            filter.settle();
        }
    }

    fn idle(&mut self, blocks: u64, cx: Context) {
        self.lfo.idle(blocks, cx);
    }

    fn clear(&mut self) {
        self.envelope = 0.0;
        self.position = None;
        self.filters = Default::default();
        self.ramps = Default::default();
    }

    fn tail(&self, _: &Values) -> usize {
        (TAIL_S * self.rate) as usize
    }

    fn adds_to_input(&self) -> bool {
        false
    }
}
