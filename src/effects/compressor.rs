//! A compressor that follows the peaks of both channels together, with no delay.
//!
//! The reduction that each sample asks for is held by the release and then smoothed by the attack, in dB. That is the
//! smooth decoupled detector of Giannoulis, Massberg and Reiss.

use anyhow::Result;

use super::{Context, Effect, Setup};
use crate::dsp::simd::vectorized;
use crate::dsp::smooth::{BlockRamp, lag};
use crate::dsp::units::{NEPERS_PER_DB, quick_db_to_gain, quick_ln};
use crate::dsp::{BLOCK, Stereo};
use crate::params::{Values, table};

table! {
    pub(super) TABLE: Effect;
    COMPRESSOR_ON "compressor.on" "on" effect_switch(), "Turns loud sound down";
    COMPRESSOR_THRESHOLD "compressor.threshold" "threshold" linear(-60.0, 0.0, -24.0, "dB"), "The peak level above which it acts";
    COMPRESSOR_RATIO "compressor.ratio" "ratio" log(1.0, 20.0, 3.0, ""), "The dB that go in above the threshold, for each that comes out";
    COMPRESSOR_KNEE "compressor.knee" "knee" linear(0.0, 24.0, 6.0, "dB"), "The range around the threshold over which it sets in";
    COMPRESSOR_ATTACK "compressor.attack" "attack" log(0.1, 200.0, 10.0, "ms").instant(), "Time to make 63 % of a reduction";
    COMPRESSOR_RELEASE "compressor.release" "release" log(10.0, 2000.0, 150.0, "ms").instant(), "Time to take back 63 % of it";
    COMPRESSOR_MAKEUP "compressor.makeup" "make-up" linear(0.0, 24.0, 0.0, "dB"), "Gain after it";
}

/// After so many of the release's time constants, what is left of a reduction is not heard.
const RELEASES: f32 = 5.0;

struct Compressor {
    held_db: f32,
    reduction_db: f32,
    makeup_db: BlockRamp,
    rate: f32,
}

pub(super) fn prepare(setup: &Setup) -> Result<Box<dyn Effect>> {
    Ok(Box::new(Compressor { held_db: 0.0, reduction_db: 0.0, makeup_db: BlockRamp::default(), rate: setup.rate }))
}

/// What is taken from a steady sound whose peaks are at `level_db`.
#[inline(always)]
pub fn reduction_db(level_db: f32, values: &Values) -> f32 {
    let knee = values[COMPRESSOR_KNEE].max(1e-3);
    let above = level_db - values[COMPRESSOR_THRESHOLD];
    let within = (above + 0.5 * knee).clamp(0.0, knee);
    (1.0 - 1.0 / values[COMPRESSOR_RATIO]) * (within * within / (2.0 * knee) + (above - 0.5 * knee).max(0.0))
}

impl Effect for Compressor {
    fn process(&mut self, Stereo([left, right]): &mut Stereo, cx: Context) {
        let [attack, release] =
            [COMPRESSOR_ATTACK, COMPRESSOR_RELEASE].map(|ms| lag(1000.0 / self.rate, cx.values[ms]));
        let mut reductions_db = [0.0; BLOCK];
        // In three passes, so that the first and the last are done in vectors.
        vectorized!({
            for n in 0..BLOCK {
                let level_db = quick_ln(left[n].abs().max(right[n].abs()).clamp(1e-9, 1e9)) / NEPERS_PER_DB;
                // The constant keeps the states from becoming denormal.
                reductions_db[n] = reduction_db(level_db, cx.values).max(1e-9);
            }
            for wanted_db in &mut reductions_db {
                self.held_db = wanted_db.max(self.held_db + release * (*wanted_db - self.held_db));
                self.reduction_db += attack * (self.held_db - self.reduction_db);
                *wanted_db = self.reduction_db;
            }
            let makeup_db = self.makeup_db.towards(cx.values[COMPRESSOR_MAKEUP]);
            for n in 0..BLOCK {
                let gain = quick_db_to_gain(makeup_db[n] - reductions_db[n]);
                left[n] *= gain;
                right[n] *= gain;
            }
        });
    }

    fn clear(&mut self) {
        self.held_db = 0.0;
        self.reduction_db = 0.0;
        self.makeup_db = BlockRamp::default();
    }

    /// It makes no sound then, but has to remember the last one.
    fn tail(&self, values: &Values) -> usize {
        (RELEASES * values[COMPRESSOR_RELEASE] / 1000.0 * self.rate) as usize
    }

    fn adds_to_input(&self) -> bool {
        false
    }
}
