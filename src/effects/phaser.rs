//! A phaser: the input beside itself through a row of first-order all-pass filters, whose corner is swept.
//!
//! With A the row's response, H = (1 + mix A / (1 - feedback A / z)) times a gain that keeps the loudness. Each two
//! filters make one notch.

use std::f32::consts::TAU;

use anyhow::Result;
use realfft::num_complex::Complex;

use super::lfo::{Lfo, Rate};
use super::{Context, Effect, Setup};
use crate::dsp::simd::vectorized;
use crate::dsp::smooth::BlockRamp;
use crate::dsp::units::{prewarp, quick_exp2, quick_sine};
use crate::dsp::{BLOCK, Frame, Stereo};
use crate::params::{Values, table};

table! {
    pub(super) TABLE: Effect;
    PHASER_ON "phaser.on" "on" effect_switch(), "Notches that sweep up and down";
    PHASER_RATE "phaser.rate" "rate" log(0.02, 8.0, 0.4, "Hz"), "Sweeps a second, while sync is off";
    PHASER_SYNC "phaser.sync" "sync" super::lfo::sync(), "One sweep as a note value, from its bottom on the beat";
    PHASER_NOTCHES "phaser.notches" "notches" whole(1, MOST_NOTCHES as i32, 2, "").prepared(), "How many there are";
    PHASER_CENTRE "phaser.centre" "centre" log(100.0, 4000.0, 700.0, "Hz").gliding(100.0), "The middle of the sweep";
    PHASER_DEPTH "phaser.depth" "depth" linear(0.0, 3.0, 1.3, "oct").gliding(100.0), "How far it goes either way";
    PHASER_FEEDBACK "phaser.feedback" "feedback" linear(-90.0, 90.0, 30.0, "%"), "Raises peaks between the notches";
    PHASER_MIX "phaser.mix" "mix" percent(100.0, 100.0), "How deep the notches are";
    PHASER_SPREAD "phaser.spread" "spread" linear(0.0, 180.0, 45.0, "deg").gliding(200.0), "How far the right channel's sweep is ahead";
}

pub const RATE: Rate = Rate { hz: PHASER_RATE, sync: PHASER_SYNC };
const MOST_NOTCHES: usize = 6;
const TAIL_S: f32 = 0.5;

struct Phaser {
    stages: usize,
    lfo: Lfo,
    /// Each filter has both sides' states together, since they are stepped together.
    states: [Frame; 2 * MOST_NOTCHES],
    fed_back: Frame,
    /// Of the centre, the depth, the feedback, the mix and the spread.
    ramps: [BlockRamp; 5],
    rate: f32,
}

pub(super) fn prepare(setup: &Setup) -> Result<Box<dyn Effect>> {
    Ok(Box::new(Phaser {
        stages: 2 * setup.recipe.number(PHASER_NOTCHES) as usize,
        lfo: Lfo::new(RATE, setup.rate),
        states: Default::default(),
        fed_back: [0.0; 2],
        ramps: Default::default(),
        rate: setup.rate,
    }))
}

/// The coefficient a of an all-pass (a + 1 / z) / (1 + a / z), so far through the sweep.
#[inline(always)]
fn coefficient(turns: f32, centre_hz: f32, octaves: f32, rate: f32) -> f32 {
    let hz = centre_hz * quick_exp2(-octaves * quick_sine(turns + 0.25));
    let warped = prewarp((hz / rate).min(0.45));
    (warped - 1.0) / (warped + 1.0)
}

#[inline(always)]
fn evening_gain(mix: f32, feedback: f32) -> f32 {
    1.0 / (1.0 + mix * mix / (1.0 - feedback * feedback)).sqrt()
}

/// The gain at `hz`, if the sweep stood still so far through its cycle.
pub fn response(hz: f32, turns: f32, values: &Values, rate: f32) -> f32 {
    let a = coefficient(turns, values[PHASER_CENTRE], values[PHASER_DEPTH], rate);
    let (mix, feedback) = (values.fraction(PHASER_MIX), values.fraction(PHASER_FEEDBACK));
    let delay = Complex::from_polar(1.0, -TAU * hz / rate);
    let row = ((delay + a) / (delay * a + 1.0)).powi(2 * values[PHASER_NOTCHES] as i32);
    (row * mix / (1.0 - row * delay * feedback) + 1.0).norm() * evening_gain(mix, feedback)
}

impl Effect for Phaser {
    fn process(&mut self, sound: &mut Stereo, cx: Context) {
        let (values, turns) = (cx.values, self.lfo.advance(cx));
        let wanted = [
            values[PHASER_CENTRE],
            values[PHASER_DEPTH],
            values.fraction(PHASER_FEEDBACK),
            values.fraction(PHASER_MIX),
            values[PHASER_SPREAD] / 360.0,
        ];
        let [centre_hz, octaves, feedback, mix, spread] = std::array::from_fn(|n| self.ramps[n].towards(wanted[n]));
        // As a normalised lattice, each filter keeps its energy however it is swept, so the loop stays stable.
        let [mut a, mut b] = [[[0.0; 2]; BLOCK]; 2];
        let mut gains = [0.0; BLOCK];
        vectorized!(for n in 0..BLOCK {
            a[n][0] = coefficient(turns[n], centre_hz[n], octaves[n], self.rate);
            a[n][1] = coefficient(turns[n] + spread[n], centre_hz[n], octaves[n], self.rate);
            b[n] = [(1.0 - a[n][0] * a[n][0]).sqrt(), (1.0 - a[n][1] * a[n][1]).sqrt()];
            gains[n] = evening_gain(mix[n], feedback[n]);
        });
        for n in 0..BLOCK {
            let mut wet = [0, 1].map(|side| sound[side][n] + 1e-20 + feedback[n] * self.fed_back[side]);
            for state in self.states.iter_mut().take(self.stages) {
                for side in 0..2 {
                    let (a, b) = (a[n][side], b[n][side]);
                    (wet[side], state[side]) = (a * wet[side] + b * state[side], b * wet[side] - a * state[side]);
                }
            }
            self.fed_back = wet;
            for side in 0..2 {
                sound[side][n] = (sound[side][n] + mix[n] * wet[side]) * gains[n];
            }
        }
    }

    fn idle(&mut self, blocks: u64, cx: Context) {
        self.lfo.idle(blocks, cx);
    }

    fn clear(&mut self) {
        self.states = Default::default();
        self.fed_back = [0.0; 2];
        self.ramps = Default::default();
    }

    fn tail(&self, values: &Values) -> usize {
        (TAIL_S * self.rate / (1.0 - values.fraction(PHASER_FEEDBACK).abs())) as usize
    }
}
