//! One of a synth's parts: a channel, and the controls and gains that follow from it.

use std::f32::consts::TAU;

use super::channel::Channel;
use super::strip::{Gains, Sliders, Strip};
use crate::instruments::Controls;

/// What a synth adds to every one of its parts.
#[derive(Clone, Copy)]
pub struct Shared {
    /// Semitones from A4 = 440 Hz.
    pub tuning: f32,
    pub brightness: f32,
    pub gain: f32,
    /// The phase of the mod wheel's sine.
    pub lfo_turns: f32,
}

pub struct Part {
    channel: Channel,
    sliders: Sliders,
    strip: Strip,
    /// `None` once anything that they follow from has changed.
    controls: Option<Controls>,
}

impl Part {
    pub fn new(number: usize, fade_frames: u32) -> Self {
        Self { channel: Channel::new(number), sliders: Sliders::NONE, strip: Strip::new(fade_frames), controls: None }
    }

    pub fn channel(&self) -> &Channel {
        &self.channel
    }

    pub fn channel_mut(&mut self) -> &mut Channel {
        self.controls = None;
        &mut self.channel
    }

    pub fn set_sliders(&mut self, sliders: Sliders) {
        (self.sliders, self.controls) = (sliders, None);
    }

    /// A change in `shared`, other than in its phase, is seen only after a change to the channel or the sliders.
    #[inline]
    pub fn controls(&mut self, shared: &Shared) -> Controls {
        let controls = self.controls.unwrap_or_else(|| self.follow(shared));
        let lfo = if controls.modulation == 0.0 { 0.0 } else { (TAU * shared.lfo_turns).sin() };
        Controls { wobble: controls.modulation * lfo, ..controls }
    }

    fn follow(&mut self, shared: &Shared) -> Controls {
        self.strip.aim(&self.channel, self.sliders, shared.gain);
        let controls = self.controls.insert(self.channel.controls());
        controls.bend += if self.channel.drums { 0.0 } else { shared.tuning };
        controls.brightness += shared.brightness;
        *controls
    }

    /// Puts the faders where they are heading.
    pub fn finish_fades(&mut self) {
        self.strip.finish();
    }

    /// The gains for the next so many `frames`.
    #[inline]
    pub fn advance(&mut self, frames: usize) -> &Gains {
        self.strip.advance(frames)
    }
}
