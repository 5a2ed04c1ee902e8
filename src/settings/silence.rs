//! Why a strip passes no sound. The engine and the screen both go by this.

use super::{MUTE, PART_MUTE, PART_SOLO, PARTS, SOLO, zone_instrument};
use crate::params::{Param, StripId};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Silence {
    Muted,
    OthersSoloed,
    /// The input is a vocoder's voice.
    Vocoded,
}

/// Whether it is a zone with no instrument, whose solo and inserts have no effect.
pub fn is_unused_zone(strip: StripId, value: impl Fn(Param) -> f32) -> bool {
    matches!(strip, StripId::Zone(zone) if zone_instrument(zone.into(), &value).is_none())
}

fn is_soloed(strip: StripId, value: impl Fn(Param) -> f32) -> bool {
    value(SOLO.of(strip)) != 0.0 && !is_unused_zone(strip, value)
}

pub fn is_any_soloed(value: impl Fn(Param) -> f32) -> bool {
    StripId::ALL.into_iter().any(|strip| is_soloed(strip, &value))
}

/// Tells whether the mutes and solos leave a song's part heard. `is_on` reads a row of a part.
pub fn heard_parts(is_on: impl Fn(usize, Param) -> bool) -> impl Fn(usize) -> bool {
    let is_any_soloed = (0..PARTS).any(|part| is_on(part, PART_SOLO));
    move |part| !is_on(part, PART_MUTE) && (!is_any_soloed || is_on(part, PART_SOLO))
}

impl Silence {
    pub fn of_strip(strip: StripId, value: impl Fn(Param) -> f32, is_input_vocoded: impl Fn() -> bool) -> Option<Self> {
        let is_solo_safe = matches!(strip, StripId::Metronome | StripId::Cue);
        if value(MUTE.of(strip)) != 0.0 {
            Some(Self::Muted)
        } else if !is_solo_safe && !is_soloed(strip, &value) && is_any_soloed(&value) {
            Some(Self::OthersSoloed)
        } else {
            (strip == StripId::Input && is_input_vocoded()).then_some(Self::Vocoded)
        }
    }
}
