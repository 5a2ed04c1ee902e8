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
    pub gain: f32,
    /// For each send: whether its effect is on, and the slider as a share; unless the send is ignored.
    sends: [Option<(bool, f32)>; 2],
}

impl Sliders {
    /// The live player has no such strip.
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
}

#[derive(Clone, Copy, Default)]
pub struct Strip {
    /// The left and the right fader, and then the sends.
    ramps: [Ramp; 4],
}

/// A strip's gains at each frame of a stretch.
pub struct Gains {
    pub faders: Stereo,
    sends: [(bool, Block); 2],
}

impl Default for Gains {
    fn default() -> Self {
        Self { faders: SILENCE, sends: [(false, [0.0; BLOCK]); 2] }
    }
}

impl Gains {
    /// Those that are not zero.
    pub fn sends(&self) -> [Option<&Block>; 2] {
        self.sends.each_ref().map(|(is_used, gains)| is_used.then_some(gains))
    }
}

/// An effect that is on takes all of every part already, so a send carries only the difference from that.
fn goals(channel: &Channel, sliders: Sliders) -> [f32; 4] {
    let send = |place: usize| {
        sliders.sends[place].map_or(0.0, |(is_on, slider)| {
            let (unity, taken) = (SENDS[place].1, f32::from(is_on));
            let value = channel.sends[place].map_or(taken * unity, f32::from);
            (value + 127.0 * slider).clamp(0.0, 127.0) / unity - taken
        })
    };
    let [left, right] = channel.gains().map(|gain| gain * sliders.gain);
    [left, right, send(0), send(1)]
}

impl Strip {
    /// Already at its levels.
    pub fn at(channel: &Channel, sliders: Sliders) -> Self {
        Self { ramps: goals(channel, sliders).map(Ramp::at) }
    }

    /// Moves on by `frames`, on the way to levels that it reaches in `fade_frames`.
    pub fn advance(&mut self, channel: &Channel, sliders: Sliders, frames: usize, fade_frames: u32, gains: &mut Gains) {
        self.ramps.iter_mut().zip(goals(channel, sliders)).for_each(|(ramp, goal)| ramp.aim(goal, fade_frames));
        let (faders, sends) = self.ramps.split_at_mut(2);
        faders.iter_mut().zip(&mut gains.faders).for_each(|(ramp, gains)| ramp.fill(gains, frames));
        for (ramp, (is_used, gains)) in sends.iter_mut().zip(&mut gains.sends) {
            *is_used = ramp.is_moving() || ramp.value() != 0.0;
            if *is_used {
                ramp.fill(gains, frames);
            }
        }
    }
}
