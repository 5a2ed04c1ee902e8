//! A piano as plain data: what was measured from each recorded note.

use serde::{Deserialize, Serialize};

use crate::dsp::units::{NEPERS_PER_DB, db_to_gain, lerp};

/// The most partials that a note has.
pub const MOST_PARTIALS: usize = 160;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Model {
    pub notes: Vec<Measured>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Measured {
    pub key: u8,
    pub velocity: u8,
    /// B, where partial n lies at n f0 sqrt(1 + B n²).
    pub inharmonicity: f32,
    /// From the first partial up.
    pub partials: Vec<Decay>,
    /// What lies between the partials, in half-octave bands from 45 Hz up.
    pub knock: Vec<Decay>,
}

/// A sound that dies in two stages: a prompt sound, and under it a longer aftersound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "[f32; 4]", into = "[f32; 4]")]
pub struct Decay {
    /// The power of both together at the onset, against the whole note's.
    pub level_db: f32,
    pub prompt_db_per_s: f32,
    /// The aftersound's share of that power.
    pub after_db: f32,
    pub after_db_per_s: f32,
}

impl From<[f32; 4]> for Decay {
    fn from([level_db, prompt_db_per_s, after_db, after_db_per_s]: [f32; 4]) -> Self {
        Self { level_db, prompt_db_per_s, after_db, after_db_per_s }
    }
}

impl From<Decay> for [f32; 4] {
    fn from(decay: Decay) -> Self {
        [decay.level_db, decay.prompt_db_per_s, decay.after_db, decay.after_db_per_s]
    }
}

impl Decay {
    pub const SILENT: Self = Self { level_db: -120.0, prompt_db_per_s: 100.0, after_db: -20.0, after_db_per_s: 30.0 };

    pub fn towards(self, other: Self, share: f32) -> Self {
        let (from, to): ([f32; 4], [f32; 4]) = (self.into(), other.into());
        std::array::from_fn(|n| lerp(from[n], to[n], share)).into()
    }

    /// Each stage as its RMS level at the onset and its decay in nepers a second.
    pub fn stages(self) -> [(f32, f32); 2] {
        let (level, after) = (db_to_gain(self.level_db), db_to_gain(self.after_db.min(0.0)));
        [
            (level * (1.0 - after * after).sqrt(), self.prompt_db_per_s * NEPERS_PER_DB),
            (level * after, self.after_db_per_s * NEPERS_PER_DB),
        ]
    }

    /// The mean power over the first `seconds`.
    pub fn mean_power(self, seconds: f32) -> f32 {
        let mean =
            |(level, decay): (f32, f32)| level * level * -(-2.0 * decay * seconds).exp_m1() / (2.0 * decay * seconds);
        self.stages().into_iter().map(mean).sum()
    }
}

/// Partial `n`'s frequency over the first partial's.
pub fn partial_ratio(n: usize, inharmonicity: f32) -> f32 {
    let n = n as f32;
    n * ((1.0 + inharmonicity * n * n) / (1.0 + inharmonicity)).sqrt()
}

/// B for a typical grand, after Rigaud, David and Daudet: one exponential for each bridge.
pub fn typical_inharmonicity(key: f32) -> f32 {
    (0.0926 * key - 13.64).exp() + (-0.0847 * key - 5.82).exp()
}

/// Semitones from equal temperament at which tuners leave a key: -0.16 at A0, none from C3 to C5, 0.25 at C8.
pub fn typical_stretch(key: f32) -> f32 {
    let (below, above) = ((48.0 - key).clamp(0.0, 27.0) / 27.0, (key - 72.0).clamp(0.0, 36.0) / 36.0);
    0.25 * above.powf(1.3) - 0.16 * below.powf(1.5)
}
