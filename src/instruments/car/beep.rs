//! The steering beep: noise under a Gaussian window.

use super::params::{CAR_BEEP_LENGTH, CAR_BEEP_LEVEL};
use crate::dsp::filter::Svf;
use crate::dsp::noise::white;
use crate::dsp::units::db_to_gain;
use crate::dsp::{BLOCK, SILENCE, Stereo};
use crate::params::Values;

/// The window runs this many standard deviations each way, and is lowered to meet zero there.
const REACH: f32 = 3.0;
/// In the stage form the noise is narrowed around this, until it is a soft note that carries over the tyres.
const STAGE_HZ: f32 = 1320.0;
const STAGE_Q: f32 = 14.0;

#[derive(Default)]
pub struct Beep {
    /// How far along each of the last few beeps is, from 0 to 1.
    windows: [Option<f32>; 4],
    narrowing: Svf,
}

impl Beep {
    pub fn is_silent(&self) -> bool {
        self.windows == [None; 4]
    }

    pub fn render(&mut self, start: Option<usize>, plain: bool, clock: u32, values: &Values, rate: f32) -> Stereo {
        let step = 1000.0 / (values[CAR_BEEP_LENGTH] * rate);
        if let Some((frame, free)) = start.zip(self.windows.iter_mut().find(|window| window.is_none())) {
            *free = Some(-(frame as f32) * step);
        }
        if self.is_silent() {
            return SILENCE;
        }
        self.narrowing.tune(STAGE_HZ, STAGE_Q, rate);
        let gain = db_to_gain(values[CAR_BEEP_LEVEL]) * (3.0 * rate / 48_000.0).sqrt();
        let bell =
            |share: f32| ((-0.5 * (REACH * (2.0 * share - 1.0)).powi(2)).exp() - (-0.5 * REACH * REACH).exp()).max(0.0);
        let mut out = [0.0; BLOCK];
        for (n, sample) in (0..).zip(&mut out) {
            let noise = white(clock.wrapping_add(n) ^ 0x5555_5555);
            let window = self.windows.iter().flatten().map(|&share| bell(share + n as f32 * step));
            *sample = gain * window.sum::<f32>() * if plain { noise } else { 8.0 * self.narrowing.step(noise).band };
        }
        self.windows =
            self.windows.map(|window| window.map(|share| share + BLOCK as f32 * step).filter(|&share| share < 1.0));
        Stereo([out; 2])
    }
}
