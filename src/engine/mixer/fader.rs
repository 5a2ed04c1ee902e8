//! A strip's level and pan.

use std::f32::consts::FRAC_PI_2;

use crate::dsp::smooth::Ramp;
use crate::dsp::units::lerp;
use crate::dsp::{BLOCK, Stereo};

#[derive(Clone, Copy, Default)]
pub struct Fader {
    pub gain: Ramp,
    /// Where the pan stood in the last block, from -1 to 1.
    pub pan: f32,
}

/// For each output, the gain of each input. The far side is moved across and not turned down, so that nothing of a wide
/// sound is lost; and a mono sound keeps its power.
fn pan_matrix(pan: f32) -> [[f32; 2]; 2] {
    let (moved, left_behind) = (FRAC_PI_2 * pan.abs()).sin_cos();
    let scale = (1.0 + moved).sqrt().recip();
    let (moved, left_behind) = (scale * moved, scale * left_behind.max(0.0));
    if pan > 0.0 { [[left_behind, 0.0], [moved, scale]] } else { [[scale, moved], [0.0, left_behind]] }
}

impl Fader {
    /// Moves on by a block, at the end of which the pan is `pan`.
    #[inline]
    pub fn apply(&mut self, sound: &mut Stereo, pan: f32) {
        self.gain.scale_stereo(sound);
        if pan != 0.0 || self.pan != 0.0 {
            self.apply_pan(sound, pan);
        }
    }

    fn apply_pan(&mut self, sound: &mut Stereo, pan: f32) {
        let from = pan_matrix(self.pan);
        let to = pan_matrix(pan);
        self.pan = pan;
        let Stereo([left, right]) = *sound;
        for (out, (from, to)) in sound.iter_mut().zip(from.into_iter().zip(to)) {
            for n in 0..BLOCK {
                let done = (n + 1) as f32 / BLOCK as f32;
                out[n] = lerp(from[0], to[0], done) * left[n] + lerp(from[1], to[1], done) * right[n];
            }
        }
    }
}
