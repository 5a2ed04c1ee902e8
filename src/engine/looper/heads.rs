//! Reading and writing the loop. Both heads crossfade over every jump, start and stop.

use std::sync::Arc;

use super::layer::Layer;
use super::stack::{Fade, Stack};
use crate::dsp::smooth::{Ramp, ease};
use crate::dsp::{BLOCK, SILENCE, Stereo};
use crate::engine::fade_tail::FadeTail;

pub const FADE_S: f32 = 0.005;

pub struct PlayHead {
    /// It moves on while the head is silent.
    pub position: usize,
    /// Frames since it began to sound, while it does.
    age: Option<usize>,
    tail: FadeTail,
}

impl PlayHead {
    pub fn new(rate: f32) -> Self {
        Self { position: 0, age: None, tail: FadeTail::new(FADE_S, rate) }
    }

    pub fn fade_frames(&self) -> usize {
        self.tail.fade_frames()
    }

    pub fn is_sounding(&self) -> bool {
        self.age.is_some()
    }

    pub fn is_fading(&self) -> bool {
        self.tail.is_fading()
    }

    fn level(&self, frames: usize) -> f32 {
        self.age.map_or(0.0, |age| ease((age + frames) as f32 / self.tail.fade_frames() as f32))
    }

    /// Fades out the layers from number `first` on, which will not be rendered from here again.
    pub fn release(&mut self, stack: &Stack, first: usize) {
        for block in 0..self.fade_frames() / BLOCK {
            for (n, frame) in (block * BLOCK..).zip(stack.block(first, self.position, block)) {
                self.tail.add(n, frame, self.level(n));
            }
        }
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
        self.age = Some(if fades_in { 0 } else { self.tail.fade_frames() });
    }

    /// `len` is 0 while the loop stands still.
    pub fn render(&mut self, stack: &Stack, len: usize) -> Option<Stereo> {
        let mut out = self.tail.take_block();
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
        self.age = self.age.map(|age| (age + BLOCK).min(self.tail.fade_frames()));
        out
    }
}

struct LayerWriter {
    layer: Arc<Layer>,
    position: usize,
    gain: Ramp,
}

pub struct RecordHead {
    /// The one in use, and one that is fading out.
    writer: Option<LayerWriter>,
    fading: Option<LayerWriter>,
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
        self.writer = Some(LayerWriter { layer, position, gain });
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
        for LayerWriter { layer, position, gain } in [&mut self.fading, &mut self.writer].into_iter().flatten() {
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
