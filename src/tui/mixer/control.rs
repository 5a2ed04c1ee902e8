//! The columns of the Mixer page.

use crate::settings::{CHORUS_SEND, DELAY_SEND, INSERTS, LEVEL, MUTE, OUTPUT, PAN, Param, REVERB_SEND, SOLO, StripId};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Control {
    #[default]
    Level,
    Mute,
    Solo,
    Pan,
    ReverbSend,
    ChorusSend,
    DelaySend,
    Inserts,
    Output,
}

impl Control {
    /// From left to right.
    pub const ALL: [Self; 9] = [
        Self::Level,
        Self::Mute,
        Self::Solo,
        Self::Pan,
        Self::ReverbSend,
        Self::ChorusSend,
        Self::DelaySend,
        Self::Inserts,
        Self::Output,
    ];

    pub fn param(self, strip: StripId) -> Param {
        let param = match self {
            Self::Level => LEVEL,
            Self::Mute => MUTE,
            Self::Solo => SOLO,
            Self::Pan => PAN,
            Self::ReverbSend => REVERB_SEND,
            Self::ChorusSend => CHORUS_SEND,
            Self::DelaySend => DELAY_SEND,
            Self::Inserts => INSERTS,
            Self::Output => OUTPUT,
        };
        param.of(strip)
    }

    /// Whether it is a pan or a send, which in a narrow window is a number with no track to drag.
    pub fn is_knob(self) -> bool {
        matches!(self, Self::Pan | Self::ReverbSend | Self::ChorusSend | Self::DelaySend)
    }
}
