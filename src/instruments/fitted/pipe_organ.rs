//! The pipe organ's model, worked out from its acoustics.

use super::model::{HeldNote, Model};
use crate::dsp::noise_bands::{BANDS, band_hz};
use crate::dsp::units::{key_to_hz, lerp};

const VELOCITY: u8 = 88;
const HIGHEST_HZ: f32 = 15_000.0;

pub fn model() -> Model {
    Model::Held((24..=108).step_by(7).map(note).collect())
}

/// What one pole takes away, at so many times its corner frequency.
fn pole_db(beyond: f32) -> f32 {
    -10.0 * (1.0 + beyond * beyond).log10()
}

/// A chorus of principals at 8, 4, 2 2/3 and 2 feet, with a mixture whose ranks break back to stay near 2 kHz.
fn note(key: u8) -> HeldNote {
    let hz = key_to_hz(key.into());
    let mixture = [6, 8, 12, 16, 24, 32].map(|rank| (rank, -11.0 - 7.0 * (rank as f32 * hz / 1800.0).log2().powi(2)));
    let ranks = [(1, 0.0), (2, -3.0), (3, -12.0), (4, -7.0)].into_iter().chain(mixture);
    let level_db = |n: usize| {
        let own = ranks.clone().filter(|(rank, _)| n.is_multiple_of(*rank));
        // An open pipe's harmonics fall by about 11 dB an octave.
        let power: f32 = own.map(|(rank, db)| 10f32.powf(0.1 * db) * ((n / rank) as f32).powf(-3.6)).sum();
        10.0 * power.log10() + 2.0 * pole_db(n as f32 * hz / 7000.0)
    };
    HeldNote {
        key,
        velocity: VELOCITY,
        harmonics_db: (1..=((HIGHEST_HZ / hz) as usize).min(96)).map(level_db).collect(),
        noise_db: std::array::from_fn(|band| lerp(-44.0, -24.0, band as f32 / BANDS as f32)),
        // A large pipe is slow to speak.
        onset_db: std::array::from_fn(|band| (4.0 * (band_hz(band) / (3.0 * hz)).log2()).clamp(-8.0, 0.0)),
        wander_db: 0.9,
    }
}
