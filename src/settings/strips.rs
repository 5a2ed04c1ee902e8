//! The parameters that each strip of the mixer has, and each of a song's parts.

use super::output::Output;
use crate::params::{AUTO_OR_INSTRUMENT, EffectKind, Param, Spec, StripId, kinds, table};

const fn send() -> Spec {
    kinds::linear(-60.0, 12.0, -60.0, "dB").instant()
}

fn default_output(strip: StripId) -> f32 {
    if strip == StripId::Cue { 1.0 } else { 0.0 }
}

table! {
    pub STRIP: Other;
    LEVEL "level" "level" fader().survives_preset_but_in_zones(), "The strip's fader, which follows its inserts";
    MUTE "mute" "mute" switch(false).survives_preset(), "Silences the strip; what it plays goes on";
    SOLO "solo" "solo" switch(false).survives_preset(), "Silences the strips that are not soloed, but for the metronome and the cue";
    PAN "pan" "pan" linear(-100.0, 100.0, 0.0, "%"), "From left to right; at either end, both sides of the sound are there";
    REVERB_SEND "reverb_send" "reverb send" send(), "To the reverb, whether or not that is on in the rack; -60 is off";
    CHORUS_SEND "chorus_send" "chorus send" send(), "To the chorus, whether or not that is on in the rack; -60 is off";
    DELAY_SEND "delay_send" "delay send" send(), "To the delay, whether or not that is on in the rack; -60 is off";
    INSERTS "inserts" "inserts" inserts(), "The strip's own effects, in order";
    OUTPUT "output" "output" choice(Output::NAMES).strip_default(default_output).survives_preset(), "A pair of outputs, or one for mono; a take is of 1 and 2";
}

table! {
    pub PERFORMED: Other;
    USES_RACK "effects" "effects" switch(true), "Off, the strip bypasses the shared rack";
    LOOPED "looped" "looped" switch(true).strip_default(|strip| f32::from(matches!(strip, StripId::Zone(_) | StripId::Input))).survives_preset(), "Whether the looper hears the strip";
}

/// Each effect that has a return, and the send to it.
pub const SENDS: [(EffectKind, Param); 3] =
    [(EffectKind::Chorus, CHORUS_SEND), (EffectKind::Reverb, REVERB_SEND), (EffectKind::Delay, DELAY_SEND)];

pub const SONG_LEVEL: Param = LEVEL.of(StripId::Song);
pub const SONG_MUTE: Param = MUTE.of(StripId::Song);
pub const INPUT_LEVEL: Param = LEVEL.of(StripId::Input);
pub const INPUT_MUTE: Param = MUTE.of(StripId::Input);
pub const KEYS_LEVEL: Param = LEVEL.of(StripId::KEYS);

const fn part_send() -> Spec {
    kinds::linear(-100.0, 100.0, 0.0, "%").survives_preset().instant()
}

table! {
    pub PART: Other;
    PART_INSTRUMENT "instrument" "instrument" choice(AUTO_OR_INSTRUMENT), "Overrides the channel's instrument";
    PART_LEVEL "level" "level" fader().survives_preset(), "Level of the channel";
    PART_MUTE "mute" "mute" switch(false).survives_preset(), "Silences the channel";
    PART_SOLO "solo" "solo" switch(false).survives_preset(), "Silences the channels that are not soloed";
    PART_CHORUS "chorus" "chorus" part_send(), "Added to the channel's chorus send, which the song sets by CC93";
    PART_REVERB "reverb" "reverb" part_send(), "Added to the channel's reverb send, which the song sets by CC91";
}
