//! A noise gate, which both channels open together.

use anyhow::Result;

use super::{Context, Effect, Setup};
use crate::dsp::smooth::{BlockRamp, lag};
use crate::dsp::units::{NEPERS_PER_DB, db_to_gain, lerp};
use crate::dsp::{BLOCK, Stereo};
use crate::params::{Values, table};

table! {
    pub(super) TABLE: Effect;
    GATE_ON "gate.on" "on" effect_switch(), "Shuts out what is quiet, such as hum or the band behind a singer";
    GATE_THRESHOLD "gate.threshold" "threshold" linear(-80.0, 0.0, -45.0, "dB"), "The peak level that opens it; it stays open down to 4 dB less";
    GATE_RANGE "gate.range" "range" linear(0.0, 80.0, 80.0, "dB"), "How far it turns the sound down; at the top, to silence";
    GATE_ATTACK "gate.attack" "attack" log(0.2, 100.0, 2.0, "ms").instant(), "Time to open";
    GATE_HOLD "gate.hold" "hold" log(25.0, 2000.0, 60.0, "ms").instant(), "Time that it stays open after the sound has fallen";
    GATE_RELEASE "gate.release" "release" log(10.0, 4000.0, 200.0, "ms").instant(), "Time in which it then falls 60 dB";
}

/// A sound that hovers around the threshold would otherwise make it chatter.
pub const HYSTERESIS_DB: f32 = 4.0;

#[derive(Default)]
struct Gate {
    /// Frames until it begins to close.
    held_frames: u32,
    /// From 0 to 1, before and after the smoothing that takes the corners off.
    opening: f32,
    smoothed: f32,
    closed_gain: BlockRamp,
    rate: f32,
}

pub(super) fn prepare(setup: &Setup) -> Result<Box<dyn Effect>> {
    Ok(Box::new(Gate { rate: setup.rate, ..Gate::default() }))
}

pub fn closed_gain(values: &Values) -> f32 {
    if values[GATE_RANGE] >= GATE_RANGE.spec().max { 0.0 } else { db_to_gain(-values[GATE_RANGE]) }
}

impl Effect for Gate {
    fn process(&mut self, Stereo([left, right]): &mut Stereo, cx: Context) {
        let (values, frame_ms) = (cx.values, 1000.0 / self.rate);
        let [opens_at, closes_at] = [0.0, HYSTERESIS_DB].map(|less_db| db_to_gain(values[GATE_THRESHOLD] - less_db));
        // Two such lags in a row are 96 % of the way there after the attack time.
        let attack = lag(frame_ms, values[GATE_ATTACK] / 5.0);
        let release = lag(frame_ms, values[GATE_RELEASE] / (60.0 * NEPERS_PER_DB));
        let hold_frames = (values[GATE_HOLD] / frame_ms) as u32;
        let closed_gain = self.closed_gain.towards(closed_gain(values));
        for n in 0..BLOCK {
            let is_loud = left[n].abs().max(right[n].abs()) > if self.held_frames > 0 { closes_at } else { opens_at };
            self.held_frames = if is_loud { hold_frames } else { self.held_frames.saturating_sub(1) };
            self.opening += if self.held_frames > 0 { attack * (1.0 - self.opening) } else { -release * self.opening };
            self.smoothed += attack.max(release) * (self.opening - self.smoothed);
            let gain = lerp(closed_gain[n], 1.0, self.smoothed);
            left[n] *= gain;
            right[n] *= gain;
        }
        if self.held_frames == 0 && self.smoothed < 1e-6 {
            self.opening = 0.0;
            self.smoothed = 0.0;
        }
    }

    fn clear(&mut self) {
        *self = Self { rate: self.rate, ..Self::default() };
    }

    /// It makes no sound then, but is still open.
    fn tail(&self, values: &Values) -> usize {
        ((values[GATE_HOLD] + values[GATE_RELEASE]) / 1000.0 * self.rate) as usize
    }

    fn adds_to_input(&self) -> bool {
        false
    }
}
