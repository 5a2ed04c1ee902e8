//! How much each of a song's parts sends to the chorus and the reverb.
//!
//! An effect that is on in the rack takes all of the song, as it does of any strip. Once a part asks for more or less
//! than that, the song is set apart: it passes the rack's chorus and reverb by, and reaches them by its sends alone.

use crate::dsp::smooth::ease;
use crate::engine::channel::Channel;
use crate::engine::values::SceneValues;
use crate::settings::*;

/// In the order of `Channel::sends`.
pub const PART_SENDS: [(EffectKind, Param); 2] = [(EffectKind::Chorus, PART_CHORUS), (EffectKind::Reverb, PART_REVERB)];
/// For each, the controller's value that sends as much as the rack's effect takes.
const UNITY: [f32; 2] = [127.0, 64.0];

#[derive(Clone, Copy, Default, PartialEq)]
struct EffectSend {
    /// The share of the song that the rack's effect would take. `None` while it is off.
    rack_gain: Option<f32>,
    /// Whether the part's controller and slider count.
    is_followed: bool,
}

/// The default sends nothing.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct PartSends {
    sends: [EffectSend; 2],
    pub is_apart: bool,
}

impl PartSends {
    /// `parts` gives each part's channel and its sliders for the sends.
    pub fn new<'a>(values: &SceneValues, mut parts: impl Iterator<Item = (&'a Channel, [f32; 2])>) -> Self {
        if !values.strip(StripId::Song).performed.is_on(USES_RACK) {
            return Self::default();
        }
        // The sends leave ahead of the rack, and would bring back the sound that one of these has replaced.
        let is_replaced = values.rack.is_on(EffectKind::Distortion) || values.rack.is_on(EffectKind::Vocoder);
        let sends = PART_SENDS.map(|(effect, _)| {
            let is_on = values.rack.is_on(effect);
            let is_followed = match values.global.choice(SONG_SENDS) {
                Sends::Always => is_on || !is_replaced,
                Sends::Rack => is_on,
                Sends::Never => false,
            };
            EffectSend { rack_gain: is_on.then(|| ease(values.rack_send(effect))), is_followed }
        });
        let together = Self { sends, is_apart: false };
        let is_unusual = |(channel, sliders): (&Channel, [f32; 2])| {
            (0..2).any(|send| sends[send].rack_gain.is_some() && together.wanted(send, channel, sliders[send]) != 1.0)
        };
        Self { sends, is_apart: parts.any(is_unusual) }
    }

    /// As a share of what the rack's effect takes.
    fn wanted(&self, send: usize, channel: &Channel, slider: f32) -> f32 {
        let EffectSend { rack_gain, is_followed } = self.sends[send];
        let usual = f32::from(rack_gain.is_some());
        if !is_followed {
            return usual;
        }
        let value = channel.sends[send].map_or(usual * UNITY[send], f32::from);
        (value + 127.0 * slider).clamp(0.0, 127.0) / UNITY[send]
    }

    /// Each send's gain. `sliders` run from -1 to 1.
    pub fn gains(&self, channel: &Channel, sliders: [f32; 2]) -> [f32; 2] {
        [0, 1].map(|send| match self.sends[send].rack_gain {
            Some(_) if !self.is_apart => 0.0,
            rack_gain => rack_gain.unwrap_or(1.0) * self.wanted(send, channel, sliders[send]),
        })
    }
}
