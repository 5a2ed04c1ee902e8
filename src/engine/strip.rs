//! One part's fader, and its sends to the chorus and the reverb.

use super::channel::Channel;
use crate::dsp::smooth::Ramp;
use crate::dsp::{BLOCK, Block, SILENCE, Stereo};
use crate::params::*;

/// Each send's switch in the rack, and the controller's value that sends as much as that effect takes of everything.
const SENDS: [(Param, f32); 2] = [(CHORUS_ON, 127.0), (REVERB_ON, 64.0)];

/// What the sliders make of a song's part.
#[derive(Clone, Copy)]
pub struct Sliders {
    /// The gain that its level, mute and solo leave.
    gain: f32,
    /// For each send: whether its effect is on, and the slider as a share; unless the send is ignored.
    sends: [Option<(bool, f32)>; 2],
}

impl Sliders {
    /// Unity gain and no sends. A manual's parts have no sliders, and use this.
    pub const NONE: Self = Self { gain: 1.0, sends: [None; 2] };

    pub fn of(number: usize, is_any_soloed: bool, values: &Values) -> Self {
        let own = part(number);
        let is_silenced = values.is_on(own.mute) || (is_any_soloed && !values.is_on(own.solo));
        let send = |place: usize| {
            let is_on = values.is_on(SENDS[place].0);
            let counts = match values.choice(SONG_SENDS) {
                Sends::Always => true,
                Sends::Rack => is_on,
                Sends::Never => false,
            };
            counts.then(|| (is_on, values.share(own.sends[place])))
        };
        Self { gain: if is_silenced { 0.0 } else { values.fader(own.level) }, sends: [0, 1].map(send) }
    }

    /// An effect that is on takes all of every part already, so a send carries only the difference from that.
    fn send(&self, place: usize, channel: &Channel) -> f32 {
        self.sends[place].map_or(0.0, |(is_on, slider)| {
            let (unity, taken) = (SENDS[place].1, f32::from(is_on));
            let value = channel.sends[place].map_or(taken * unity, f32::from);
            (value + 127.0 * slider).clamp(0.0, 127.0) / unity - taken
        })
    }

    pub fn sends_to_reverb(&self, channel: &Channel) -> bool {
        self.send(1, channel) != 0.0
    }
}

pub struct Strip {
    /// The left and the right fader, and then the sends.
    ramps: [Ramp; 4],
    gains: Gains,
    /// Whether `gains` holds the levels at which the ramps stand still.
    is_steady: bool,
    fade_frames: u32,
}

/// A strip's gains at each frame of a stretch.
pub struct Gains {
    pub faders: Stereo,
    sends: [(bool, Block); 2],
}

impl Gains {
    /// Those that are not zero.
    pub fn sends(&self) -> [Option<&Block>; 2] {
        self.sends.each_ref().map(|(is_used, gains)| is_used.then_some(gains))
    }
}

fn goals(channel: &Channel, sliders: Sliders, gain: f32) -> [f32; 4] {
    let [left, right] = channel.gains().map(|side| side * (sliders.gain * gain));
    [left, right, sliders.send(0, channel), sliders.send(1, channel)]
}

impl Strip {
    pub fn new(fade_frames: u32) -> Self {
        let gains = Gains { faders: SILENCE, sends: [(false, [0.0; BLOCK]); 2] };
        Self { ramps: Default::default(), gains, is_steady: false, fade_frames }
    }

    /// Starts ramps to the levels that the channel and the sliders give, with the faders multiplied by `gain`.
    pub fn aim(&mut self, channel: &Channel, sliders: Sliders, gain: f32) {
        for (ramp, goal) in self.ramps.iter_mut().zip(goals(channel, sliders, gain)) {
            ramp.aim(goal, self.fade_frames);
            self.is_steady &= !ramp.is_moving();
        }
    }

    /// Arrives at once.
    pub fn finish(&mut self) {
        self.ramps.iter_mut().for_each(Ramp::finish);
    }

    /// Moves on by `frames`.
    #[inline]
    pub fn advance(&mut self, frames: usize) -> &Gains {
        if !self.is_steady {
            self.fill(frames);
        }
        &self.gains
    }

    fn fill(&mut self, frames: usize) {
        self.is_steady = !self.ramps.iter().any(Ramp::is_moving);
        let (faders, sends) = self.ramps.split_at_mut(2);
        faders.iter_mut().zip(self.gains.faders.iter_mut()).for_each(|(ramp, gains)| ramp.fill(gains, frames));
        for (ramp, (is_used, gains)) in sends.iter_mut().zip(&mut self.gains.sends) {
            *is_used = ramp.is_moving() || ramp.value() != 0.0;
            ramp.fill(gains, frames);
        }
    }
}
