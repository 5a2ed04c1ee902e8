//! The fade-out of a sound that has been stopped, or has jumped elsewhere.

use crate::dsp::smooth::ease;
use crate::dsp::{BLOCK, Frame, Stereo};

/// What was about to be played, fading. It is a copy, since its source may be gone by the next block.
pub struct FadeTail {
    frames: Box<[Frame]>,
    frames_left: usize,
}

impl FadeTail {
    /// The fade is rounded up to whole blocks.
    pub fn new(seconds: f32, rate: f32) -> Self {
        Self { frames: vec![[0.0; 2]; ((seconds * rate) as usize).next_multiple_of(BLOCK)].into(), frames_left: 0 }
    }

    pub fn fade_frames(&self) -> usize {
        self.frames.len()
    }

    pub fn is_fading(&self) -> bool {
        self.frames_left > 0
    }

    /// Adds the frame that would have been played `n` frames from now at this `level`, over what is still fading.
    pub fn add(&mut self, n: usize, frame: Frame, level: f32) {
        let gain = level * ease(1.0 - n as f32 / self.frames.len() as f32);
        self.frames[n] = [0, 1].map(|side| self.frames[n][side] + gain * frame[side]);
        self.frames_left = self.frames.len();
    }

    /// The next block, until the fade is over.
    pub fn take_block(&mut self) -> Option<Stereo> {
        self.frames_left = self.frames_left.checked_sub(BLOCK)?;
        let block = Stereo([0, 1].map(|side| std::array::from_fn(|n| self.frames[n][side])));
        self.frames[..BLOCK].fill([0.0; 2]);
        self.frames.rotate_left(BLOCK);
        Some(block)
    }
}
