//! Who plays a held note: one player, a section, a choir, or an accordion's two reeds.

use super::held_tone::Tone;
use crate::dsp::units::key_to_hz;
use crate::instruments::style::Style;
use crate::instruments::{Controls, Note};
use crate::params::InstrumentKind;

/// Sets a note as loud as the piano's.
const FULL_LEVEL: f32 = 0.124;
pub const RANGE_DB: f32 = 42.0;
/// Most of a choir's work would be in the harmonics above this, where two singers sound as dense as six.
const SHARED_BELOW_HZ: f32 = 4200.0;

#[derive(Clone, Copy, PartialEq)]
pub struct Player {
    pub gain: f32,
    /// What the harmonics above `SHARED_BELOW_HZ` are multiplied by.
    pub treble: f32,
    pub semitones: f32,
    /// A note may start up to this many semitones flat, and rise to its pitch.
    pub scoop: f32,
    pub late_s: f32,
    pub pan: f32,
}

impl Player {
    pub fn level(&self, note: &Note, controls: &Controls) -> f32 {
        self.full_level() * note.blown(controls).loudness(RANGE_DB)
    }

    pub fn full_level(&self) -> f32 {
        FULL_LEVEL * self.gain
    }

    /// Its share of a note's tone.
    pub fn tone(&self, whole: &Tone, pitch: u8) -> Tone {
        let mut tone = whole.clone();
        let shared = ((SHARED_BELOW_HZ / key_to_hz(pitch.into())) as usize).clamp(1, tone.weight.len());
        for weight in &mut tone.weight[shared..] {
            *weight *= self.treble;
        }
        if self.treble == 0.0 {
            tone.truncate(shared);
        }
        tone
    }
}

pub const SOLOIST: Player = Player { gain: 1.0, treble: 1.0, semitones: 0.0, scoop: 0.0, late_s: 0.0, pan: 0.0 };
/// One leads. Three equal players would cancel one another now and then.
const SECTION: [Player; 3] = [
    Player { gain: 0.87, ..SOLOIST },
    Player { gain: 0.35, semitones: 0.08, late_s: 0.014, pan: -0.9, ..SOLOIST },
    Player { gain: 0.35, semitones: -0.08, late_s: 0.024, pan: 0.9, ..SOLOIST },
];
/// None leads, so no one vibrato is heard, and each harmonic is spread into a band.
const CHOIR: [Player; 6] = [
    singer(1.73, -0.04, 0.0, -0.3),
    singer(1.73, 0.05, 0.012, 0.3),
    singer(0.0, 0.11, 0.026, -0.65),
    singer(0.0, -0.12, 0.038, 0.65),
    singer(0.0, -0.19, 0.05, -0.95),
    singer(0.0, 0.19, 0.065, 0.95),
];
/// An accordion has two reeds to a key, tuned apart so that they beat.
const REEDS: [Player; 2] = [
    Player { gain: 0.88, semitones: -0.02, ..SOLOIST },
    Player { gain: 0.47, semitones: 0.09, late_s: 0.005, ..SOLOIST },
];

const fn singer(treble: f32, semitones: f32, late_s: f32, pan: f32) -> Player {
    Player { gain: 0.41, treble, semitones, scoop: 0.9, late_s, pan }
}

pub fn players(style: &Style) -> &'static [Player] {
    match style.instrument {
        InstrumentKind::Choir => &CHOIR,
        InstrumentKind::Accordion => &REEDS,
        _ if style.section => &SECTION,
        _ => &[SOLOIST],
    }
}
