//! Whitens the carrier, so that the voice's formants have something to work on up high.

use crate::dsp::fir::dot;
use crate::dsp::lpc;
use crate::dsp::smooth::BlockRamp;
use crate::dsp::{BLOCK, Stereo};

/// Enough to take out a carrier's tilt and its broadest peaks, and too little to touch its notes.
const ORDER: usize = 4;
/// The carrier's quietest regions are lifted by no more than about this, as a share of its power.
const FLOOR: f64 = 3e-4;

#[derive(Default)]
pub struct Whitener {
    correlation: [f64; ORDER + 1],
    past: [[f32; ORDER]; 2],
    taps: [BlockRamp; ORDER],
}

impl Whitener {
    pub fn process(&mut self, sound: &mut Stereo, share: f32) {
        let joined = [0, 1].map(|side| {
            let mut joined = [0.0; ORDER + BLOCK];
            joined[..ORDER].copy_from_slice(&self.past[side]);
            joined[ORDER..].copy_from_slice(&sound[side]);
            self.past[side].copy_from_slice(&joined[BLOCK..]);
            joined
        });
        let power = f64::from(dot(sound.as_flattened(), sound.as_flattened()));
        for (lag, sum) in self.correlation.iter_mut().enumerate() {
            // From the power of the differences, which stays true to the treble however loud the bass is.
            let differences = joined.iter().flat_map(|side| side[ORDER..].iter().zip(&side[ORDER - lag..]));
            let fresh = power - 0.5 * differences.map(|(now, then)| f64::from(now - then).powi(2)).sum::<f64>();
            *sum = if power > 0.0 { *sum + (fresh - *sum) * f64::from(share) } else { *sum };
        }
        let mut lags = self.correlation;
        let mut reflections = [0.0; ORDER];
        let mut a = [0.0; ORDER + 1];
        lags[0] *= 1.0 + FLOOR;
        lpc::levinson(&lags, &mut reflections);
        lpc::direct_form(&reflections, &mut a);
        for (ago, (track, &tap)) in (1..).zip(self.taps.iter_mut().zip(&a[1..])) {
            let taps = track.towards(tap as f32);
            for (samples, joined) in sound.iter_mut().zip(&joined) {
                for n in 0..BLOCK {
                    samples[n] += taps[n] * joined[ORDER + n - ago];
                }
            }
        }
    }
}
