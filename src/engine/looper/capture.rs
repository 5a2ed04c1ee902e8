//! The sound that the looper records: the manuals and the audio input through a mixer and a rack of their own, so that
//! a layer has their effects and nothing of the song's.

use super::Looper;
use super::heads::FADE_S;
use crate::dsp::smooth::Ramp;
use crate::dsp::{Stereo, peak};
use crate::effects::reverb::Room;
use crate::effects::{self, Rack};
use crate::engine::mixer::{Mixer, Source};
use crate::params::Values;

pub struct Capture {
    pub mixer: Mixer,
    pub rack: Rack,
    input: Ramp,
    is_written: bool,
    fade_frames: u32,
}

impl Capture {
    pub fn new(rate: f32, values: &Values, room: Box<Room>) -> Self {
        let (mixer, rack) = (Mixer::new(values, rate), Rack::new(rate, values, room));
        Self { mixer, rack, input: Ramp::default(), is_written: false, fade_frames: (FADE_S * rate) as u32 }
    }

    /// The block, unless it is silent. The manuals have been added to the mixer. The rack runs whether or not there is
    /// anything for it, so that its sweeps stay in step with those that are heard.
    pub fn finish(&mut self, input: Option<&Stereo>, looper: &Looper, cx: effects::Context) -> Option<Stereo> {
        let is_recording = looper.is_recording();
        // What rings on from a layer that was undone is not for the next.
        if std::mem::replace(&mut self.is_written, looper.is_writing()) && !self.is_written && !self.rack.is_asleep() {
            self.rack.silence();
        }
        self.input.aim(f32::from(is_recording), self.fade_frames);
        let mut input = input.filter(|_| is_recording || self.input.is_moving()).copied();
        match &mut input {
            Some(input) => self.input.fade_stereo(input),
            None => self.input.finish(),
        }
        self.mixer.add(Source::Input, input.as_ref());
        let was_asleep = self.rack.is_asleep();
        self.rack.process(&mut self.mixer.effects_bus, &[None; 2], cx);
        if !self.mixer.has_sound && was_asleep && self.rack.is_asleep() {
            return None;
        }
        Some(*self.mixer.sum()).filter(|sum| !self.rack.is_asleep() || peak(sum.as_flattened()) > 0.0)
    }
}
