//! What a key of a drum channel plays: by its standard, its kit, and an electronic kit's hi-hat pedal.

use super::banks::{self, Noise};
use super::midi::Standard;
use crate::instruments::Keys;

/// Kits' programs, counted from 0.
const STANDARD: u8 = 0;
const JAZZ: u8 = 32;
const BRUSH: u8 = 40;
const ORCHESTRA: u8 = 48;
const GS_EFFECTS: u8 = 56;
const GS_CM64: u8 = 127;
const CLOSED_HI_HAT: u8 = 42;
const OPEN_HI_HAT: u8 = 46;
const CYMBALS: [u8; 8] = [OPEN_HI_HAT, 49, 51, 52, 53, 55, 57, 59];
/// Some modules send no more than 90 with the pedal down.
const PEDAL_CLOSES_AT: u8 = 80;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pad {
    /// A kit's program, a key of it as GS lays them out, and what its decay is multiplied by.
    Drum {
        kit: u8,
        key: u8,
        decay: f32,
    },
    Noise(Noise),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct DrumMap {
    pub standard: Standard,
    /// The kit is from XG's bank of effects.
    pub is_effects: bool,
    /// The hi-hat's pedal, once it has been pressed.
    pedal: Option<u8>,
    /// The cymbals that a hand has hold of.
    pub choked: Keys,
}

impl DrumMap {
    pub fn new(standard: Standard) -> Self {
        Self { standard, ..Self::default() }
    }

    pub fn set_pedal(&mut self, value: u8) {
        self.pedal = (value > 0 || self.pedal.is_some()).then_some(value);
    }

    /// A finger pad sends pressure too, while it `is_held`, and that chokes only at its greatest.
    pub fn press(&mut self, key: u8, pressure: u8, is_held: bool) {
        self.choked.set(key, CYMBALS.contains(&key) && pressure > 0 && (!is_held || pressure == 127));
    }

    /// `None` for silence.
    pub fn pad(&self, program: u8, key: u8) -> Option<Pad> {
        // GS has a beep and a finger snap where electronic kits have the hi-hat's edge.
        let has_edges = self.standard == Standard::Gm || self.pedal.is_some();
        let (kit, key) = match (self.standard, program, key) {
            (Standard::Xg, 0 | 1, 36..100) if self.is_effects => {
                return banks::effect(64 * program + key - 36).map(Pad::Noise);
            }
            (Standard::Xg, ..) if self.is_effects => return None,
            (Standard::Xg, ..) => xg(program, key),
            (_, GS_EFFECTS, 39..=46) => (STANDARD, key - 12),
            (_, GS_EFFECTS, _) => return banks::gs_effect(key).map(Pad::Noise),
            (Standard::Gs, GS_CM64, 76..) => return banks::gs_effect(key - 24).map(Pad::Noise),
            (_, _, 22) if has_edges => (program, CLOSED_HI_HAT),
            (_, _, 26) if has_edges => (program, OPEN_HI_HAT),
            _ => (program, key),
        };
        // The orchestra has a timpano on that key.
        let pedal = self.pedal.filter(|_| key == OPEN_HI_HAT && kit & !7 != ORCHESTRA).unwrap_or(0);
        Some(match pedal {
            PEDAL_CLOSES_AT.. => Pad::Drum { kit, key: CLOSED_HI_HAT, decay: 1.0 },
            _ => Pad::Drum { kit, key, decay: 1.0 - 0.8 * f32::from(pedal) / f32::from(PEDAL_CLOSES_AT) },
        })
    }
}

/// The GS kit and key that have the drum of an XG kit's key.
fn xg(program: u8, key: u8) -> (u8, u8) {
    match (program & !7, key) {
        (_, 13 | 14) => (STANDARD, key + 73), // surdos
        (_, 15..=18) => (STANDARD, key + 12), // high Q, slap, scratches
        (_, 19) => (STANDARD, 28),            // finger snap
        (_, 20..=22) => (STANDARD, key + 12), // a click, and the metronome's two
        (_, 23 | 24) => (STANDARD, 32),
        (_, 25) | (BRUSH, 40) => (BRUSH, 38),      // tap
        (_, 27) | (BRUSH, 31 | 38) => (BRUSH, 39), // slap
        (_, 26 | 28) => (BRUSH, 40),               // swirls
        (_, 30) => (STANDARD, 85),                 // castanets
        (_, 32) => (STANDARD, 31),                 // sticks
        (BRUSH, 29 | 34) => (JAZZ, 38),
        (_, 29 | 31) => (program, 38), // snares
        (_, 33) => (program, 35),      // soft bass drum
        (_, 34) => (program, 40),      // rim shot
        (BRUSH | ORCHESTRA, 39) => (STANDARD, key),
        (ORCHESTRA, 41..=53) => (JAZZ, key),
        _ => (program, key),
    }
}
