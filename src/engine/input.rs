//! Sound from outside the engine.

use crate::dsp::{BLOCK, Frame, Stereo};
use crate::params::InputChannels;

/// Called on the audio thread.
pub trait Input: Send {
    /// Fills the next block. False, with nothing filled, once there will be no more.
    fn pull(&mut self, out: &mut [Frame; BLOCK]) -> bool;
}

/// A recording, played once or round and round.
pub struct Clip {
    frames: Vec<Frame>,
    cursor: usize,
    looped: bool,
}

impl Clip {
    pub fn once(frames: Vec<Frame>, from: usize) -> Self {
        Self { frames, cursor: from, looped: false }
    }

    /// Its ends are faded, so that the join does not click.
    pub fn looped(mut frames: Vec<Frame>, rate: u32) -> Self {
        let (len, fade) = (frames.len(), (rate as usize / 200).min(frames.len() / 4));
        for (n, index) in (0..fade).flat_map(|n| [(n, n), (n, len - 1 - n)]) {
            frames[index] = frames[index].map(|sample| sample * crate::dsp::smooth::ease(n as f32 / fade as f32));
        }
        Self { looped: len > 0, frames, cursor: 0 }
    }
}

impl Input for Clip {
    fn pull(&mut self, out: &mut [Frame; BLOCK]) -> bool {
        if !self.looped && self.cursor >= self.frames.len() {
            return false;
        }
        for frame in out {
            self.cursor = if self.looped && self.cursor == self.frames.len() { 0 } else { self.cursor };
            *frame = self.frames.get(self.cursor).copied().unwrap_or_default();
            self.cursor += 1;
        }
        true
    }
}

/// The channels that `input.channels` picks: both, or the left, the right or their mean on both sides.
pub fn pick(frames: &[Frame; BLOCK], channels: InputChannels) -> Stereo {
    let side = |side: usize| {
        frames.map(|frame| match channels {
            InputChannels::Stereo => frame[side],
            InputChannels::Left => frame[0],
            InputChannels::Right => frame[1],
            InputChannels::Mono => 0.5 * (frame[0] + frame[1]),
        })
    };
    [side(0), side(1)]
}
