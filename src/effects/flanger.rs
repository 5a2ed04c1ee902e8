//! y[n] = x[n] + g x[n - K[n]], with K[n] = (R / 2)(cos(w n) + 1). The stage form adds feedback and a stereo offset.

use std::f64::consts::TAU;

use anyhow::Result;

use super::{Context, Effect, Setup};
use crate::dsp::delay::Delay;
use crate::dsp::smooth::BlockRamp;
use crate::dsp::{BLOCK, Stereo};
use crate::params::{Values, table};

table! {
    pub(super) TABLE: Effect;
    FLANGER_ON "flanger.on" "on" effect_switch(), "One echo, swept";
    FLANGER_FORM "flanger.form" "form" form().prepared(), "With feedback and stereo, or without";
    FLANGER_RATE "flanger.rate" "rate" log(0.02, 8.0, 0.5, "Hz"), "Sweeps a second";
    FLANGER_DELAY "flanger.delay" "delay" log(0.5, 20.0, 10.0, "ms").gliding(200.0), "The longest that the echo gets";
    FLANGER_DEPTH "flanger.depth" "depth" percent(100.0, 75.0), "Level of the echo";
    FLANGER_FEEDBACK "flanger.feedback" "feedback" linear(-95.0, 95.0, 45.0, "%"), "Sharpens the peaks; below 0 it sounds hollow";
    FLANGER_SPREAD "flanger.spread" "spread" linear(0.0, 180.0, 60.0, "deg").gliding(200.0), "How far the right channel's sweep is ahead";
}

/// With feedback, the delay stays above this: a loop cannot be shorter than a sample.
const SHORTEST_S: f32 = 0.0003;

pub struct Flanger {
    textbook: bool,
    lines: [Delay; 2],
    /// Of the sweep, at the first frame of the next block.
    turns: f64,
    /// The depth, the feedback, and the gain that evens out their loudness.
    tracks: [BlockRamp; 3],
    /// The range in frames and the channels' offset in turns, at that same frame.
    shape: Option<(f32, f32)>,
    rate: f32,
}

pub(super) fn prepare(setup: &Setup) -> Result<Box<dyn Effect>> {
    Ok(Box::new(Flanger::new(setup.rate, setup.recipe.is_textbook(FLANGER_FORM))))
}

/// From 0 to 1.
fn sweep(turns: f64) -> f32 {
    0.5 * ((TAU * turns).cos() as f32 + 1.0)
}

/// Each side's delay, so long after the sweep began.
pub fn delays_ms(seconds: f32, values: &Values) -> [f32; 2] {
    let stage = f32::from(!values.is_textbook(FLANGER_FORM));
    let turns = [0.0, stage * values[FLANGER_SPREAD] / 360.0].map(|offset| seconds * values[FLANGER_RATE] + offset);
    turns.map(|turns| values[FLANGER_DELAY] * sweep(turns.into()) + stage * 1000.0 * SHORTEST_S)
}

impl Flanger {
    pub fn new(rate: f32, textbook: bool) -> Self {
        let lines = [(); 2].map(|()| Delay::new((FLANGER_DELAY.spec().max / 1000.0 + SHORTEST_S) * rate));
        Self { textbook, lines, turns: 0.0, tracks: Default::default(), shape: None, rate }
    }
}

impl Effect for Flanger {
    fn process(&mut self, sound: &mut Stereo, cx: Context) {
        let values = cx.values;
        let stage = f32::from(!self.textbook);
        let depth = values.fraction(FLANGER_DEPTH);
        let feedback = stage * values.fraction(FLANGER_FEEDBACK);
        let even = (1.0 + stage * depth * depth / (1.0 - feedback * feedback)).powf(-0.5);
        let [depth, feedback, even] = std::array::from_fn(|n| self.tracks[n].towards([depth, feedback, even][n]));
        let shape = (values[FLANGER_DELAY] / 1000.0 * self.rate, stage * values[FLANGER_SPREAD] / 360.0);
        let start = (self.turns, self.shape.replace(shape).unwrap_or(shape));
        self.idle(1, cx);
        for (side, (samples, line)) in sound.iter_mut().zip(&mut self.lines).enumerate() {
            let delay =
                |(turns, (range, offset)): (f64, (f32, f32))| range * sweep(turns + side as f64 * f64::from(offset));
            let (from, to) = (delay(start), delay((self.turns, shape)));
            for n in 0..BLOCK {
                let dry = samples[n];
                let ago = from + (to - from) * (n as f32 / BLOCK as f32);
                let wet = if self.textbook {
                    line.push(dry);
                    line.read(ago)
                } else {
                    let wet = line.read(ago + SHORTEST_S * self.rate - 1.0);
                    line.push(dry + feedback[n] * wet);
                    wet
                };
                samples[n] = even[n] * (dry + depth[n] * wet);
            }
        }
    }

    fn idle(&mut self, blocks: u64, cx: Context) {
        self.turns += f64::from(cx.values[FLANGER_RATE]) * (blocks * BLOCK as u64) as f64 / f64::from(self.rate);
        self.turns -= (self.turns as u64) as f64;
    }

    fn clear(&mut self) {
        self.lines.iter_mut().for_each(Delay::clear);
        self.tracks = Default::default();
        self.shape = None;
    }

    fn tail(&self, values: &Values) -> usize {
        // Trips through the loop to fall by 100 dB.
        let laps =
            if self.textbook { 1.0 } else { 1.0 - 5.0 / values.fraction(FLANGER_FEEDBACK).abs().max(1e-5).log10() };
        (laps * (values[FLANGER_DELAY] / 1000.0 + SHORTEST_S) * self.rate) as usize
    }
}
