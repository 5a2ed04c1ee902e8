//! An overdriven guitar amplifier and its loudspeaker.
//!
//! It takes any stretch of a block and adds no delay, so it cannot use the rack's oversampler. Its input has little
//! treble, so straight lines between its samples are close enough, and the curve's mean is taken over four parts of
//! each.

use fearless_simd::dispatch;

use crate::dsp::block_filter::BlockFilter;
use crate::dsp::clip::soft;
use crate::dsp::filter::{OnePole, Svf};
use crate::dsp::simd;
use crate::dsp::smooth::lag;
use crate::dsp::units::{db_to_gain, lerp};
use crate::dsp::{BLOCK, Block};

/// The strings are played this much louder into it, or it would bring up the point at which their partials are dropped.
pub const INPUT_GAIN: f32 = 30.0;
/// At no drive, an ordinary note reaches about this far along the curve.
const SENSITIVITY: f32 = 12.0 / INPUT_GAIN;
const LEVEL: f32 = 0.052;
/// A valve clips one way sooner than the other, which makes even harmonics.
const BIAS: f32 = 0.3;

/// The filters that every amplifier has.
pub struct Filters {
    /// Bass would make the distortion muddy, and treble would make it fizz.
    input: BlockFilter<3>,
    speaker: BlockFilter<5>,
    /// The time constant of a change of gain.
    gain_frames: f32,
}

impl Filters {
    pub fn new(rate: f32) -> Box<Self> {
        let low_cut = OnePole::new(260.0, rate);
        let blocker = OnePole::new(60.0, rate);
        let [high_cut, first, second] =
            [(3000.0, 0.7), (3400.0, 1.3), (4600.0, 0.7)].map(|(hz, q)| Svf::new(hz, q, rate));
        Box::new(Self {
            gain_frames: 0.004 * rate,
            input: BlockFilter::new(|[a, b, c], input| {
                high_cut.step_from([b, c], input - low_cut.low_from(a, input)).low
            }),
            speaker: BlockFilter::new(|[a, b, c, d, e], input| {
                LEVEL * second.step_from([d, e], first.step_from([b, c], input - blocker.low_from(a, input)).low).low
            }),
        })
    }
}

#[derive(Clone)]
pub struct Amplifier {
    /// What its output is multiplied by, and how far it has glided there.
    pub wanted_gain: f32,
    gain: Option<f32>,
    /// The states of the filters.
    input: [f32; 3],
    speaker: [f32; 5],
    drive: Option<f32>,
    last: f32,
    /// The share of the last sample's span that belongs to the next.
    carried: f32,
}

impl Default for Amplifier {
    fn default() -> Self {
        Self { wanted_gain: 1.0, gain: None, input: [0.0; 3], speaker: [0.0; 5], drive: None, last: 0.0, carried: 0.0 }
    }
}

impl Amplifier {
    /// Takes the first `frames` of `samples`. True while it still rings.
    pub fn process(&mut self, filters: &Filters, samples: &mut Block, frames: usize, drive_db: f32) -> bool {
        let drive = SENSITIVITY * db_to_gain(drive_db);
        let from = self.drive.replace(drive).unwrap_or(drive);
        let rest = soft(BIAS, BIAS);
        let pace = 1.0 / frames as f32;
        let gain_from = self.gain.unwrap_or(self.wanted_gain);
        let gain = *self.gain.insert(lerp(gain_from, self.wanted_gain, lag(frames as f32, filters.gain_frames)));
        let frames = frames.min(BLOCK);
        dispatch!(simd::best(), simd => {
            let mut inputs = [self.last; BLOCK + 1];
            let mut carried = [self.carried; BLOCK + 1];
            filters.input.process(simd, &mut self.input, &mut samples[..frames]);
            for n in 0..BLOCK {
                inputs[n + 1] = samples[n] * lerp(from, drive, (n + 1) as f32 * pace);
            }
            for n in 0..BLOCK {
                let at = |quarter: f32| BIAS + lerp(inputs[n], inputs[n + 1], 0.25 * quarter);
                let mean = |quarter: f32| soft(at(quarter), at(quarter + 1.0)) - rest;
                let (a, b, c, d) = (mean(0.0), mean(1.0), mean(2.0), mean(3.0));
                // A triangle two samples wide is the filter on the way back down.
                samples[n] = (7.0 * a + 5.0 * b + 3.0 * c + d) / 32.0;
                carried[n + 1] = (a + 3.0 * b + 5.0 * c + 7.0 * d) / 32.0;
            }
            for n in 0..BLOCK {
                samples[n] = (samples[n] + carried[n]) * lerp(gain_from, gain, (n + 1) as f32 * pace);
            }
            self.last = inputs[frames];
            self.carried = carried[frames];
            filters.speaker.process(simd, &mut self.speaker, &mut samples[..frames]);
        });
        let is_ringing = self.input.iter().chain(&self.speaker[1..]).any(|state| state.abs() > 1e-9);
        if !is_ringing {
            *self = Self::default();
        }
        is_ringing
    }
}
