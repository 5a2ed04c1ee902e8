//! Tremolo and auto-pan: y = x (1 - depth (1 - w) / 2), where the wave w runs from -1 to 1 and is at its top on the beat.

use anyhow::Result;

use super::lfo::{Lfo, Rate};
use super::{Context, Effect, Setup};
use crate::dsp::simd::vectorized;
use crate::dsp::smooth::BlockRamp;
use crate::dsp::units::quick_sine;
use crate::dsp::{BLOCK, Stereo};
use crate::params::{Values, table};

table! {
    pub(super) TABLE: Effect;
    TREMOLO_ON "tremolo.on" "on" effect_switch(), "Makes the level pulse, or swing from side to side";
    TREMOLO_RATE "tremolo.rate" "rate" log(0.1, 20.0, 5.0, "Hz"), "Pulses a second, while sync is off";
    TREMOLO_SYNC "tremolo.sync" "sync" super::lfo::sync(), "One pulse as a note value, on the beat";
    TREMOLO_DEPTH "tremolo.depth" "depth" percent(100.0, 60.0), "How far the level falls";
    TREMOLO_SHAPE "tremolo.shape" "shape" percent(100.0, 0.0), "From a sine to a rounded square";
    TREMOLO_PAN "tremolo.pan" "auto-pan" percent(100.0, 0.0).gliding(200.0), "At 100 the right is loudest when the left is softest";
}

pub const RATE: Rate = Rate { hz: TREMOLO_RATE, sync: TREMOLO_SYNC };
/// How many times as steep as the sine the square's edges are. Steeper ones would thump.
const STEEPEST: f32 = 6.0;

struct Tremolo {
    lfo: Lfo,
    depth: BlockRamp,
    shape: BlockRamp,
    pan: BlockRamp,
}

pub(super) fn prepare(setup: &Setup) -> Result<Box<dyn Effect>> {
    let [depth, shape, pan] = Default::default();
    Ok(Box::new(Tremolo { lfo: Lfo::new(RATE, setup.rate), depth, shape, pan }))
}

/// Each side's gain so far through the cycle. The other three run from 0 to 1.
#[inline(always)]
pub fn gains(turns: f32, depth: f32, shape: f32, pan: f32) -> [f32; 2] {
    [gain(turns, depth, shape), gain(turns + 0.5 * pan, depth, shape)]
}

#[inline(always)]
fn gain(turns: f32, depth: f32, shape: f32) -> f32 {
    let steepening = shape * shape * (STEEPEST * STEEPEST - 1.0);
    let sine = quick_sine(turns + 0.25);
    let wave = sine * ((1.0 + steepening) / (1.0 + steepening * sine * sine)).sqrt();
    1.0 - 0.5 * depth * (1.0 - wave)
}

impl Effect for Tremolo {
    fn process(&mut self, Stereo([left, right]): &mut Stereo, cx: Context) {
        let turns = self.lfo.advance(cx);
        let depth = self.depth.towards(cx.values.fraction(TREMOLO_DEPTH));
        let shape = self.shape.towards(cx.values.fraction(TREMOLO_SHAPE));
        let pan = self.pan.towards(cx.values.fraction(TREMOLO_PAN));
        vectorized!(for n in 0..BLOCK {
            let gains = gains(turns[n], depth[n], shape[n], pan[n]);
            left[n] *= gains[0];
            right[n] *= gains[1];
        });
    }

    fn idle(&mut self, blocks: u64, cx: Context) {
        self.lfo.idle(blocks, cx);
    }

    fn clear(&mut self) {
        [self.depth, self.shape, self.pan] = Default::default();
    }

    fn tail(&self, _: &Values) -> usize {
        0
    }

    fn adds_to_input(&self) -> bool {
        false
    }
}
