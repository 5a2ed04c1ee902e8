//! Sound from outside the engine.

use std::sync::Arc;

use super::paged_audio::PagedAudio;
use crate::dsp::smooth::{Ramp, ease};
use crate::dsp::{BLOCK, Frame, Stereo, peak};
use crate::settings::InputChannels;

/// Called on the audio thread.
pub trait Input: Send {
    /// Fills the next block. False, with nothing filled, once there will be no more.
    fn pull(&mut self, out: &mut [Frame; BLOCK]) -> bool;
}

const FADE_BLOCKS: usize = 4;

/// The engine's input. One that is replaced fades out.
pub struct InputSlot {
    input: Option<Box<dyn Input>>,
    /// What the last one would have given next. It is a copy, since that input is sent away to be freed.
    fading: [[Frame; BLOCK]; FADE_BLOCKS],
    faded: usize,
    /// The input's recent peak, which falls slowly. It is measured before the fader, so that the level can be set
    /// before it is heard. `None` with no input.
    pub peak: Option<f32>,
}

impl InputSlot {
    pub fn new() -> Self {
        Self { input: None, fading: [[[0.0; 2]; BLOCK]; FADE_BLOCKS], faded: FADE_BLOCKS, peak: None }
    }

    /// Leaves the old one in its place.
    pub fn exchange(&mut self, input: &mut Option<Box<dyn Input>>) {
        let blocks = [(); FADE_BLOCKS].map(|()| self.pull());
        self.fading = blocks.map(|block| block.unwrap_or([[0.0; 2]; BLOCK]));
        self.faded = if blocks[0].is_some() { 0 } else { FADE_BLOCKS };
        for (left, frame) in (0..FADE_BLOCKS * BLOCK).rev().zip(self.fading.as_flattened_mut()) {
            *frame = frame.map(|sample| sample * ease(left as f32 / (FADE_BLOCKS * BLOCK) as f32));
        }
        std::mem::swap(&mut self.input, input);
    }

    /// `None` if there is nothing to hear.
    #[inline]
    pub fn render(&mut self, channels: InputChannels) -> Option<Stereo> {
        let sound = self.pull().map(|frames| pick(&frames, channels));
        let fallen = 0.995 * self.peak.unwrap_or(0.0).max(1e-9);
        self.peak = sound.as_ref().map(|sound| peak(sound.as_flattened()).max(fallen));
        sound
    }

    #[inline]
    fn pull(&mut self) -> Option<[Frame; BLOCK]> {
        if self.input.is_none() && self.faded >= FADE_BLOCKS {
            return None;
        }
        let mut frames = [[0.0; 2]; BLOCK];
        let is_heard = self.input.as_mut().is_some_and(|input| input.pull(&mut frames));
        let Some(fading) = self.fading.get(self.faded) else { return is_heard.then_some(frames) };
        self.faded += 1;
        for (sample, old) in frames.as_flattened_mut().iter_mut().zip(fading.as_flattened()) {
            *sample += old;
        }
        Some(frames)
    }
}

/// Frames that are played once.
pub struct Clip {
    frames: Vec<Frame>,
    cursor: usize,
}

impl Clip {
    pub fn new(frames: Vec<Frame>) -> Self {
        Self { frames, cursor: 0 }
    }
}

impl Input for Clip {
    fn pull(&mut self, out: &mut [Frame; BLOCK]) -> bool {
        if self.cursor >= self.frames.len() {
            return false;
        }
        for frame in out {
            *frame = self.frames.get(self.cursor).copied().unwrap_or_default();
            self.cursor += 1;
        }
        true
    }
}

/// A recording, round and round. Its ends are faded, so that the join does not click.
pub struct LoopedRecording {
    recording: Arc<PagedAudio>,
    cursor: usize,
    /// It closes while the disk is waited for.
    gain: Ramp,
    fade_frames: usize,
}

impl LoopedRecording {
    pub fn new(recording: Arc<PagedAudio>) -> Self {
        let fade_frames = (recording.rate() as usize / 200).min(recording.frames() / 4).max(1);
        Self { recording, cursor: 0, gain: Ramp::at(1.0), fade_frames }
    }
}

impl Input for LoopedRecording {
    fn pull(&mut self, out: &mut [Frame; BLOCK]) -> bool {
        let len = self.recording.frames().max(1);
        self.cursor %= len;
        self.recording.set_playhead(self.cursor);
        let is_ready = self.recording.has(self.cursor..self.cursor + 2 * BLOCK + self.fade_frames);
        self.gain.aim(f32::from(is_ready), self.fade_frames as u32);
        if !is_ready && !self.gain.is_moving() {
            out.fill([0.0; 2]);
            return true;
        }
        self.recording.read_round(0, self.cursor, out);
        for frame in out {
            let from_join = self.cursor.min(len - 1 - self.cursor);
            let gain = ease(self.gain.step()) * ease(from_join as f32 / self.fade_frames as f32);
            *frame = frame.map(|sample| gain * sample);
            self.cursor = (self.cursor + 1) % len;
        }
        true
    }
}

/// The channels that `input.channels` picks: both, or the left, the right or their mean on both sides.
fn pick(frames: &[Frame; BLOCK], channels: InputChannels) -> Stereo {
    let side = |side: usize| {
        frames.map(|frame| match channels {
            InputChannels::Stereo => frame[side],
            InputChannels::Left => frame[0],
            InputChannels::Right => frame[1],
            InputChannels::Mono => 0.5 * (frame[0] + frame[1]),
        })
    };
    Stereo([side(0), side(1)])
}
