//! An instrument as plain data: what was measured from each recorded note.

use serde::{Deserialize, Serialize};

use crate::dsp::noise_bands::Bands;
use crate::instruments::decay::Decay;

/// The most partials that a struck note has.
pub const MOST_PARTIALS: usize = 96;
/// The lowest that a partial lies, against its note's pitch.
pub const LOWEST_RATIO: f32 = 0.1;

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(tag = "type", content = "notes", rename_all = "lowercase")]
pub enum Model {
    /// Struck or plucked.
    Struck(Vec<StruckNote>),
    /// Blown, bowed or sung.
    Held(Vec<HeldNote>),
    /// A drum under each key.
    Kit(Vec<StruckNote>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StruckNote {
    pub key: u8,
    pub velocity: u8,
    /// From the lowest up, each with its frequency: over the note's, or for a drum in Hz.
    pub partials: Vec<(f32, Decay)>,
    /// What lies between the partials, in half-octave bands from 45 Hz up.
    pub knock: Vec<Decay>,
    /// For a drum that is shaken, scraped or blown, and not struck.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub drive: Option<Drive>,
}

/// How a sound is kept going before it is left to die.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Drive {
    /// Both count from its start.
    pub rise_s: f32,
    pub end_s: f32,
    /// How often a guiro's ridges or a whistle's pea break it up. 0 if nothing does.
    pub rattle_hz: f32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HeldNote {
    pub key: u8,
    pub velocity: u8,
    /// Each harmonic's share of the power, with the noise around it.
    pub harmonics_db: Vec<f32>,
    /// How much of that is noise, in half-octave bands from 45 Hz up.
    pub noise_db: Bands,
    /// How each of those bands' share differs as the note begins.
    pub onset_db: Bands,
    /// The standard deviation over time of a typical harmonic's share.
    pub wander_db: f32,
}

/// Where a note lies among the others of its model.
pub trait Placed {
    fn key(&self) -> u8;
    fn velocity(&self) -> u8;
}

macro_rules! placed {
    ($($note:ty),*) => {$(
        impl Placed for $note {
            fn key(&self) -> u8 {
                self.key
            }

            fn velocity(&self) -> u8 {
                self.velocity
            }
        }
    )*};
}
placed!(StruckNote, HeldNote, crate::instruments::piano::model::Measured);
