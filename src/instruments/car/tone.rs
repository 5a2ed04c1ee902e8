//! The textbook car: a sine at f = 10 + round(rpm / 30) Hz, with the beep, through a band-pass. Or, as `saw`, a
//! sawtooth whose loudness follows the acceleration.
//!
//! The textbook's filter, (1 - z⁻²) / (1 - 0.81 z⁻²) at 10 kHz, is a one-pole high-pass near 170 Hz and a low-pass just
//! under its Nyquist. Here the two are separate, and keep their corners at any rate.

use std::f32::consts::FRAC_1_SQRT_2;

use super::params::{CAR_BASE, CAR_HIGH_CUT, CAR_LOW_CUT, CAR_ROUND, CAR_RPM_PER_HZ};
use super::{Motor, MotorInput};
use crate::dsp::filter::{OnePole, Svf};
use crate::dsp::units::lerp;
use crate::dsp::wavetable::Oscillator;
use crate::dsp::{BLOCK, Stereo};
use crate::params::Values;

const LEVEL: f32 = 0.25;
/// The textbook filter's gain in its band, 2 / 1.81.
const PASSBAND: f32 = 1.105;

pub struct CarTone {
    sawtooth: bool,
    oscillator: Oscillator,
    low_cut: OnePole,
    high_cut: Svf,
}

pub fn frequency_hz(mean_rpm: f32, sawtooth: bool, values: &Values) -> f32 {
    let steps = mean_rpm / values[CAR_RPM_PER_HZ];
    values[CAR_BASE] + if values.is_on(CAR_ROUND) && !sawtooth { steps.round() } else { steps }
}

impl CarTone {
    pub fn new(sawtooth: bool) -> Self {
        Self { sawtooth, oscillator: Oscillator::default(), low_cut: OnePole::default(), high_cut: Svf::default() }
    }
}

impl Motor for CarTone {
    fn render(&mut self, MotorInput { now, pitch, mean_rpm, beep, saw, values, rate, .. }: MotorInput) -> Stereo {
        let hz = pitch * frequency_hz(mean_rpm, self.sawtooth, values);
        let (harmonics, level) =
            if self.sawtooth { (0.45 * rate / hz.max(1.0), LEVEL * lerp(0.15, 1.0, now.load)) } else { (1.0, LEVEL) };
        let mut sound = beep[0];
        self.oscillator.play(saw, saw.choose(harmonics.min(0.45 * rate / hz.max(1.0))), hz / rate, level, &mut sound);
        self.low_cut.tune(values[CAR_LOW_CUT], rate);
        self.high_cut.tune(values[CAR_HIGH_CUT], FRAC_1_SQRT_2, rate);
        self.high_cut.settle();
        Stereo(
            [std::array::from_fn::<_, BLOCK, _>(|n| PASSBAND * self.high_cut.step(self.low_cut.high(sound[n])).low); 2],
        )
    }
}
