//! The five formants: as sliders, and as the textbook's body of five two-pole resonators.

use realfft::num_complex::Complex;

use super::params::*;
use crate::dsp::filter::Svf;
use crate::dsp::units::db_to_gain;
use crate::dsp::{SILENCE, Stereo};
use crate::params::Param;

const SLIDERS: [[Param; 3]; 5] = [
    [F1_HZ, F1_WIDTH, F1_GAIN],
    [F2_HZ, F2_WIDTH, F2_GAIN],
    [F3_HZ, F3_WIDTH, F3_GAIN],
    [F4_HZ, F4_WIDTH, F4_GAIN],
    [F5_HZ, F5_WIDTH, F5_GAIN],
];

/// A two-pole band-pass resonance.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Mode {
    pub hz: f32,
    pub width_hz: f32,
    /// At its peak, signed.
    pub gain: f32,
}

impl Mode {
    pub fn at(&self, hz: f32) -> Complex<f32> {
        self.gain / Complex::new(1.0, (hz * hz - self.hz * self.hz) / (hz * self.width_hz))
    }
}

pub fn response(modes: &[Mode], hz: f32) -> f32 {
    modes.iter().map(|mode| mode.at(hz)).sum::<Complex<f32>>().norm()
}

pub type Formants = [Mode; SLIDERS.len()];

/// Their signs alternate, or neighbours would cancel between their peaks.
pub fn formants(value: impl Fn(Param) -> f32) -> Formants {
    std::array::from_fn(|index| {
        let [hz, width_hz, db] = SLIDERS[index].map(&value);
        Mode { hz, width_hz, gain: db_to_gain(db) * if index % 2 == 0 { 1.0 } else { -1.0 } }
    })
}

#[derive(Default)]
pub struct Resonators {
    filters: [[Svf; SLIDERS.len()]; 2],
    pub ringing: bool,
}

impl Resonators {
    pub fn render(&mut self, strings: Option<&Stereo>, formants: &Formants, rate: f32, out: &mut Stereo) {
        self.ringing = false;
        for ((filters, input), out) in
            self.filters.iter_mut().zip(strings.unwrap_or(&SILENCE).iter()).zip(out.iter_mut())
        {
            for (filter, formant) in filters.iter_mut().zip(formants) {
                filter.tune(formant.hz, formant.hz / formant.width_hz, rate);
                for (out, sample) in out.iter_mut().zip(input) {
                    *out += filter.step(formant.gain * sample).band;
                }
                self.ringing |= filter.settle();
            }
        }
    }
}
