//! Reading and writing the loop. Both heads crossfade over every jump, start and stop.

use std::sync::Arc;

use super::layer::Layer;
use super::stack::{Fade, Stack};
use crate::dsp::smooth::{Ramp, ease};
use crate::dsp::{BLOCK, Frame, SILENCE, Stereo};

pub const FADE_S: f32 = 0.005;

pub struct PlayHead {
    /// It moves on while the head is silent.
    pub position: usize,
    /// Frames since it began to sound, while it does.
    age: Option<usize>,
    /// What was about to be played, fading. It is a copy, since a layer may be gone by the next block.
    tail: Box<[Frame]>,
    tail_left: usize,
}

impl PlayHead {
    pub fn new(rate: f32) -> Self {
        let tail = vec![[0.0; 2]; ((FADE_S * rate) as usize).next_multiple_of(BLOCK)].into();
        Self { position: 0, age: None, tail, tail_left: 0 }
    }

    pub fn fade_frames(&self) -> usize {
        self.tail.len()
    }

    pub fn is_sounding(&self) -> bool {
        self.age.is_some()
    }

    pub fn is_fading(&self) -> bool {
        self.tail_left > 0
    }

    fn level(&self, frames: usize) -> f32 {
        self.age.map_or(0.0, |age| ease((age + frames) as f32 / self.tail.len() as f32))
    }

    /// Fades out the layers from number `first` on, which will not be rendered from here again.
    pub fn release(&mut self, stack: &Stack, first: usize) {
        let fade = self.tail.len();
        for block in 0..fade / BLOCK {
            for (n, frame) in (block * BLOCK..).zip(stack.block(first, self.position, block)) {
                let gain = self.level(n) * ease(1.0 - n as f32 / fade as f32);
                self.tail[n] = [0, 1].map(|side| self.tail[n][side] + gain * frame[side]);
            }
        }
        self.tail_left = fade;
    }

    pub fn stop(&mut self, stack: &Stack) {
        self.release(stack, 0);
        self.cut();
    }

    /// Stops with no fade, for a loop of which nothing has been heard.
    pub fn cut(&mut self) {
        self.age = None;
    }

    /// Call `stop` first if it is sounding.
    pub fn start(&mut self, position: usize, fades_in: bool) {
        self.position = position;
        self.age = Some(if fades_in { 0 } else { self.tail.len() });
    }

    /// `len` is 0 while the loop stands still.
    pub fn render(&mut self, stack: &Stack, len: usize) -> Option<Stereo> {
        let mut out =
            (self.tail_left > 0).then(|| Stereo([0, 1].map(|side| std::array::from_fn(|n| self.tail[n][side]))));
        if self.tail_left > 0 {
            self.tail[..BLOCK].fill([0.0; 2]);
            self.tail.rotate_left(BLOCK);
            self.tail_left -= BLOCK;
        }
        if len > 0 && self.is_sounding() {
            let Stereo([left, right]) = out.get_or_insert(SILENCE);
            for (n, ((left, right), frame)) in
                left.iter_mut().zip(right).zip(stack.block(0, self.position, 0)).enumerate()
            {
                let gain = self.level(n);
                *left += gain * frame[0];
                *right += gain * frame[1];
            }
        }
        self.position = (self.position + BLOCK).checked_rem(len).unwrap_or(self.position);
        self.age = self.age.map(|age| (age + BLOCK).min(self.tail.len()));
        out
    }
}

struct Writer {
    layer: Arc<Layer>,
    position: usize,
    gain: Ramp,
}

pub struct RecordHead {
    /// The one in use, and one that is fading out.
    writer: Option<Writer>,
    fading: Option<Writer>,
    fade_frames: u32,
}

impl RecordHead {
    pub fn new(fade_frames: usize) -> Self {
        Self { writer: None, fading: None, fade_frames: fade_frames as u32 }
    }

    pub fn layer(&self) -> Option<&Arc<Layer>> {
        self.writer.as_ref().map(|writer| &writer.layer)
    }

    /// Frames from the start of the layer that is being written.
    pub fn position(&self) -> usize {
        self.writer.as_ref().map_or(0, |writer| writer.position)
    }

    pub fn start(&mut self, layer: Arc<Layer>, position: usize) {
        // With no writer before it, the sound that comes is faded in already.
        let mut gain = Ramp::at(f32::from(self.writer.is_none() && self.fading.is_none()));
        gain.aim(1.0, self.fade_frames);
        self.stop();
        layer.set_cursor(Some(position));
        self.writer = Some(Writer { layer, position, gain });
    }

    pub fn stop(&mut self) {
        if let Some(mut writer) = self.writer.take() {
            writer.gain.aim(0.0, self.fade_frames);
            if let Some(older) = self.fading.replace(writer) {
                older.layer.set_cursor(None);
            }
        }
    }

    /// Stops with no fade, for layers that will not be heard again.
    pub fn cut(&mut self) {
        for writer in [self.writer.take(), self.fading.take()].into_iter().flatten() {
            writer.layer.set_cursor(None);
        }
    }

    pub fn write(&mut self, Stereo([left, right]): &Stereo, fade: Fade) {
        if let Some(faded) = self.fading.take_if(|writer| !writer.gain.is_moving()) {
            faded.layer.set_cursor(None);
        }
        for Writer { layer, position, gain } in [&mut self.fading, &mut self.writer].into_iter().flatten() {
            let mut frames = std::array::from_fn(|n| {
                let gain = ease(gain.step());
                [gain * left[n], gain * right[n]]
            });
            fade.tilt(1.0, &mut frames);
            layer.write(*position, fade.halvings, &frames);
            *position = (*position + BLOCK).checked_rem(layer.len()).unwrap_or(*position + BLOCK);
            layer.set_cursor(Some(*position));
        }
    }
}
