//! A phaser: the input beside itself through a row of first-order all-pass filters, whose corner is swept.
//!
//! With A the row's response, H = (1 + mix A / (1 - feedback A / z)) times a gain that keeps the loudness. Each two
//! filters make one notch.

use std::f32::consts::{PI, TAU};

use anyhow::Result;
use realfft::num_complex::Complex;

use super::lfo::{Lfo, Rate};
use super::{Context, Effect, Setup};
use crate::dsp::smooth::BlockRamp;
use crate::dsp::{BLOCK, Stereo};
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

#[derive(Default)]
struct Side {
    states: [f32; 2 * MOST_NOTCHES],
    fed_back: f32,
}

struct Phaser {
    stages: usize,
    lfo: Lfo,
    sides: [Side; 2],
    /// Of the centre, the depth, the feedback, the mix and the spread.
    ramps: [BlockRamp; 5],
    rate: f32,
}

pub(super) fn prepare(setup: &Setup) -> Result<Box<dyn Effect>> {
    Ok(Box::new(Phaser {
        stages: 2 * setup.recipe.number(PHASER_NOTCHES) as usize,
        lfo: Lfo::new(RATE, setup.rate),
        sides: Default::default(),
        ramps: Default::default(),
        rate: setup.rate,
    }))
}

/// The coefficient a of an all-pass (a + 1 / z) / (1 + a / z), so far through the sweep.
#[inline(always)]
fn coefficient(turns: f32, centre_hz: f32, octaves: f32, rate: f32) -> f32 {
    let hz = centre_hz * (-octaves * (TAU * turns).cos()).exp2();
    let warped = (PI * (hz / rate).min(0.45)).tan();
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
        for (number, (samples, side)) in sound.iter_mut().zip(&mut self.sides).enumerate() {
            for n in 0..BLOCK {
                let a = coefficient(turns[n] + number as f32 * spread[n], centre_hz[n], octaves[n], self.rate);
                // As a normalised lattice, each filter keeps its energy however it is swept, so the loop stays stable.
                let b = (1.0 - a * a).sqrt();
                let mut wet = samples[n] + feedback[n] * side.fed_back + 1e-20;
                for state in side.states.iter_mut().take(self.stages) {
                    (wet, *state) = (a * wet + b * *state, b * wet - a * *state);
                }
                side.fed_back = wet;
                samples[n] = (samples[n] + mix[n] * wet) * evening_gain(mix[n], feedback[n]);
            }
        }
    }

    fn idle(&mut self, blocks: u64, cx: Context) {
        self.lfo.idle(blocks, cx);
    }

    fn clear(&mut self) {
        self.sides = Default::default();
        self.ramps = Default::default();
    }

    fn tail(&self, values: &Values) -> usize {
        (TAIL_S * self.rate / (1.0 - values.fraction(PHASER_FEEDBACK).abs())) as usize
    }
}
