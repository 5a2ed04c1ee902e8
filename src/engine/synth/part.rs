//! One of a synth's parts: a channel, and the controls and gains that follow from it.

use std::f32::consts::TAU;

use super::part_fader::{Gains, PartFader};
use super::part_sends::PartSends;
use crate::engine::channel::Channel;
use crate::instruments::Controls;

/// What a synth adds to every one of its parts.
#[derive(Clone, Copy)]
pub struct CommonControls {
    /// Semitones from A4 = 440 Hz.
    pub tuning: f32,
    pub brightness: f32,
    pub gain: f32,
    /// The phase of the mod wheel's sine.
    pub lfo_turns: f32,
    pub sends: PartSends,
}

pub struct Part {
    channel: Channel,
    /// The gain that its level, mute and solo leave.
    gain: f32,
    /// Its sliders for the chorus and the reverb, from -1 to 1.
    sends: [f32; 2],
    fader: PartFader,
    /// `None` once anything that they follow from has changed.
    controls: Option<Controls>,
}

impl Part {
    pub fn new(number: usize, fade_frames: u32) -> Self {
        Self {
            channel: Channel::new(number),
            gain: 1.0,
            sends: [0.0; 2],
            fader: PartFader::new(fade_frames),
            controls: None,
        }
    }

    pub fn channel(&self) -> &Channel {
        &self.channel
    }

    pub fn channel_mut(&mut self) -> &mut Channel {
        self.controls = None;
        &mut self.channel
    }

    pub fn set_sliders(&mut self, gain: f32, sends: [f32; 2]) {
        self.gain = gain;
        self.sends = sends;
        self.controls = None;
    }

    pub fn send_sliders(&self) -> [f32; 2] {
        self.sends
    }

    /// Call it after a change in `CommonControls`, other than in its phase.
    pub fn refresh(&mut self) {
        self.controls = None;
    }

    #[inline]
    pub fn controls(&mut self, common: &CommonControls) -> Controls {
        let controls = self.controls.unwrap_or_else(|| self.follow(common));
        let lfo = if controls.modulation == 0.0 { 0.0 } else { (TAU * common.lfo_turns).sin() };
        Controls { wobble: controls.modulation * lfo, ..controls }
    }

    fn follow(&mut self, common: &CommonControls) -> Controls {
        let sides = self.channel.gains().map(|side| side * (self.gain * common.gain));
        self.fader.aim(sides, common.sends.gains(&self.channel, self.sends));
        let controls = self.controls.insert(self.channel.controls());
        controls.bend += if self.channel.drums { 0.0 } else { common.tuning };
        controls.brightness += common.brightness;
        *controls
    }

    /// Puts the faders where they are heading.
    pub fn finish_fades(&mut self) {
        self.fader.finish();
    }

    /// The gains for the next so many `frames`.
    #[inline]
    pub fn advance(&mut self, frames: usize) -> &Gains {
        self.fader.advance(frames)
    }
}
