//! The families that instruments and presets are listed in.

use serde::{Deserialize, Serialize};

use super::InstrumentKind;

/// In the order in which they are listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Family {
    Yours,
    Pianos,
    Organs,
    Mallets,
    Guitars,
    Basses,
    Strings,
    Voices,
    Brass,
    Reeds,
    Flutes,
    Leads,
    Pads,
    World,
    Percussion,
    Noises,
    Microphone,
    Cars,
}

impl Family {
    pub fn for_instrument(instrument: InstrumentKind) -> Self {
        match (instrument, instrument.program()) {
            (InstrumentKind::Custom, _) => Self::Yours,
            (InstrumentKind::Drums, _) | (_, 47 | 112..=119) => Self::Percussion,
            (_, 0..=7) => Self::Pianos,
            (_, 8..=15) => Self::Mallets,
            (_, 16..=23) => Self::Organs,
            (_, 24..=31) => Self::Guitars,
            (_, 32..=39) => Self::Basses,
            (_, 52..=54) => Self::Voices,
            (_, 40..=55) => Self::Strings,
            (_, 56..=63) => Self::Brass,
            (_, 64..=71) => Self::Reeds,
            (_, 72..=79) => Self::Flutes,
            (_, 80..=87) => Self::Leads,
            (_, 88..=103) => Self::Pads,
            (_, 104..=111) => Self::World,
            _ => Self::Noises,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Yours => "your own",
            Self::Pianos => "pianos",
            Self::Organs => "organs",
            Self::Mallets => "mallets",
            Self::Guitars => "guitars",
            Self::Basses => "basses",
            Self::Strings => "strings",
            Self::Voices => "voices",
            Self::Brass => "brass",
            Self::Reeds => "reeds",
            Self::Flutes => "flutes",
            Self::Leads => "synth leads",
            Self::Pads => "synth pads",
            Self::World => "world",
            Self::Percussion => "percussion",
            Self::Noises => "sound effects",
            Self::Microphone => "microphone",
            Self::Cars => "cars",
        }
    }
}
