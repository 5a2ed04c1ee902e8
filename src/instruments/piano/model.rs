//! A piano as plain data: what was measured from each recorded note.

use serde::{Deserialize, Serialize};

use crate::instruments::decay::Decay;
pub use crate::instruments::struck_tone::MOST_PARTIALS;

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

/// Partial `n`'s frequency over the first partial's.
#[inline(always)]
pub fn partial_ratio(n: usize, inharmonicity: f32) -> f32 {
    let n = n as i32 as f32;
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
