//! A block of sound that is computed whole and handed out in pieces.

use std::ops::Range;

use super::{BLOCK, SILENCE, Stereo};

/// With one, a voice works in whole vectors, and sounds the same wherever the engine splits its own block.
#[derive(Clone, Copy)]
pub struct BlockBuffer {
    sound: Stereo,
    taken: usize,
}

impl Default for BlockBuffer {
    fn default() -> Self {
        Self { sound: SILENCE, taken: BLOCK }
    }
}

impl BlockBuffer {
    /// Adds what is left, up to `frames`, to the start of `out`. If that is too little, returns where the rest goes.
    #[inline(always)]
    pub fn drain(&mut self, frames: usize, out: &mut Stereo) -> Option<usize> {
        let count = frames.min(BLOCK - self.taken);
        if count > 0 {
            self.add_to(out, 0..count);
        }
        (count < frames).then_some(count)
    }

    /// A new, silent block to be filled.
    #[inline(always)]
    pub fn renew(&mut self) -> &mut Stereo {
        self.sound = SILENCE;
        self.taken = 0;
        &mut self.sound
    }

    /// Adds what comes next to `range` of `out`.
    #[inline(always)]
    pub fn add_to(&mut self, out: &mut Stereo, range: Range<usize>) {
        if range.len() == BLOCK {
            super::inline_mix(out, &self.sound);
        } else {
            for (out, sound) in out.iter_mut().zip(self.sound.iter()) {
                for (sum, sample) in out[range.clone()].iter_mut().zip(&sound[self.taken..]) {
                    *sum += sample;
                }
            }
        }
        self.taken += range.len();
    }
}
