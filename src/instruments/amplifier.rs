//! An overdriven guitar amplifier and its loudspeaker.
//!
//! It takes any stretch of a block and adds no delay, so it cannot use the rack's oversampler. What goes in is dull, so
//! straight lines between its samples are close enough, and the curve's mean is taken over four parts of each.

use crate::dsp::BLOCK;
use crate::dsp::clip::soft;
use crate::dsp::filter::{OnePole, Svf};
use crate::dsp::simd::vectorized;
use crate::dsp::units::{db_to_gain, lerp};

/// The strings are played this much louder into it, or it would bring up the point at which their partials are dropped.
pub const INPUT_GAIN: f32 = 30.0;
/// At no drive, an ordinary note reaches about this far along the curve.
const SENSITIVITY: f32 = 12.0 / INPUT_GAIN;
const LEVEL: f32 = 0.052;
/// A valve clips one way sooner than the other, which makes even harmonics.
const BIAS: f32 = 0.3;

pub struct Amplifier {
    /// Bass would make the distortion muddy, and treble would make it fizz.
    low_cut: OnePole,
    high_cut: Svf,
    blocker: OnePole,
    speaker: [Svf; 2],
    drive: Option<f32>,
    last: f32,
    /// The share of the last sample's span that belongs to the next.
    carried: f32,
    rate: f32,
}

impl Amplifier {
    pub fn new(rate: f32) -> Self {
        let (low_cut, blocker) = (OnePole::new(260.0, rate), OnePole::new(60.0, rate));
        let [high_cut, first, second] =
            [(3000.0, 0.7), (3400.0, 1.3), (4600.0, 0.7)].map(|(hz, q)| Svf::new(hz, q, rate));
        Self { low_cut, high_cut, blocker, speaker: [first, second], drive: None, last: 0.0, carried: 0.0, rate }
    }

    /// True while it still rings.
    pub fn process(&mut self, samples: &mut [f32], drive_db: f32) -> bool {
        let drive = SENSITIVITY * db_to_gain(drive_db);
        let from = self.drive.replace(drive).unwrap_or(drive);
        let (rest, pace) = (soft(BIAS, BIAS), 1.0 / samples.len() as f32);
        let (mut inputs, mut own, mut carried) = ([self.last; BLOCK + 1], [0.0; BLOCK], [self.carried; BLOCK + 1]);
        // Copies of the filters stay in registers.
        let Self { mut low_cut, mut high_cut, mut blocker, speaker: [mut first, mut second], .. } = *self;
        for (n, (input, sample)) in inputs[1..].iter_mut().zip(&*samples).enumerate() {
            *input = high_cut.step(low_cut.high(*sample)).low * lerp(from, drive, (n + 1) as f32 * pace);
        }
        vectorized!(for n in 0..BLOCK {
            let at = |quarter: f32| BIAS + lerp(inputs[n], inputs[n + 1], 0.25 * quarter);
            let mean = |quarter: f32| soft(at(quarter), at(quarter + 1.0)) - rest;
            let (a, b, c, d) = (mean(0.0), mean(1.0), mean(2.0), mean(3.0));
            // A triangle two samples wide is the filter on the way back down.
            own[n] = (7.0 * a + 5.0 * b + 3.0 * c + d) / 32.0;
            carried[n + 1] = (a + 3.0 * b + 5.0 * c + 7.0 * d) / 32.0;
        });
        (self.last, self.carried) = (inputs[samples.len().min(BLOCK)], carried[samples.len().min(BLOCK)]);
        for ((sample, own), carried) in samples.iter_mut().zip(own).zip(carried) {
            *sample = LEVEL * second.step(first.step(blocker.high(own + carried)).low).low;
        }
        (self.low_cut, self.high_cut, self.blocker, self.speaker) = (low_cut, high_cut, blocker, [first, second]);
        let filters = self.speaker.iter_mut().chain([&mut self.high_cut]);
        let is_ringing = filters.fold(false, |any, filter| filter.settle() | any);
        if !is_ringing {
            *self = Self::new(self.rate);
        }
        is_ringing
    }
}
