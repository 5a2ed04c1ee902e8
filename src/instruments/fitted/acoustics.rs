//! Models of the instruments that we have no recordings of, worked out from their acoustics.

use std::f32::consts::PI;

use super::model::{HeldNote, MOST_PARTIALS, Model, StruckNote};
use crate::dsp::noise_bands::{BANDS, band_hz};
use crate::dsp::units::{gain_to_db, key_to_hz, lerp};
use crate::instruments::decay::Decay;
use crate::instruments::piano::model::partial_ratio;
use crate::params::InstrumentKind;

const VELOCITY: u8 = 88;
const HIGHEST_HZ: f32 = 15_000.0;

pub fn model(kind: InstrumentKind) -> Option<Model> {
    let struck =
        |note: fn(f32) -> Struck| Model::Struck(keys().map(|key| note(key_to_hz(key.into())).at(key)).collect());
    Some(match kind {
        InstrumentKind::Harpsichord => struck(harpsichord),
        InstrumentKind::Harp => struck(harp),
        InstrumentKind::Glockenspiel => struck(glockenspiel),
        InstrumentKind::Xylophone => struck(xylophone),
        InstrumentKind::Bells => struck(bell),
        InstrumentKind::PipeOrgan => Model::Held(keys().map(pipe_organ).collect()),
        _ => return None,
    })
}

fn keys() -> impl Iterator<Item = u8> {
    (24..=108).step_by(7)
}

struct Struck {
    /// Each one's frequency over the note's, its level in dB, and its decay in dB a second.
    partials: Vec<(f32, f32, f32)>,
    /// The frequency around which the knock lies, its level, and its decay.
    knock: (f32, f32, f32),
}

impl Struck {
    fn at(self, key: u8) -> StruckNote {
        let decay = |db: f32, db_per_s: f32| Decay::from([db.max(-120.0), db_per_s, -14.0, 0.45 * db_per_s]);
        let (hz, db, db_per_s) = self.knock;
        let knock = (0..BANDS).map(|band| decay(db - 2.5 * (band_hz(band) / hz).log2().powi(2), db_per_s)).collect();
        let partials = self.partials.into_iter().map(|(ratio, db, db_per_s)| (ratio, decay(db, db_per_s))).collect();
        StruckNote { key, velocity: VELOCITY, partials, knock }
    }
}

/// A string plucked at `pluck_point` along its length puts sin(n π pluck_point) / n of its force on the bridge into
/// partial n. `radiated_db` is what the plectrum's width and the soundboard make of each frequency.
fn string(
    hz: f32,
    pluck_point: f32,
    radiated_db: impl Fn(f32) -> f32,
    db_per_s: impl Fn(f32) -> f32,
) -> Vec<(f32, f32, f32)> {
    let partial = |n: usize| {
        let ratio = partial_ratio(n, 2e-5);
        // A real plectrum is not a point, so no partial is quite missing.
        let force = (0.06 + (PI * pluck_point * n as f32).sin().abs()) / n as f32;
        (ratio, gain_to_db(force) + radiated_db(ratio * hz), db_per_s(ratio * hz))
    };
    (1..=MOST_PARTIALS).map(partial).take_while(|&(ratio, db, _)| ratio * hz < HIGHEST_HZ && db > -90.0).collect()
}

/// What one pole takes away, at so many times its corner frequency.
fn pole_db(beyond: f32) -> f32 {
    -10.0 * (1.0 + beyond * beyond).log10()
}

/// A quill plucks near the end of a long bass string and near the middle of a short one, and a thin board radiates
/// little bass.
fn harpsichord(hz: f32) -> Struck {
    let pluck_point = (0.14 * (hz / 260.0).powf(0.35)).min(0.42);
    let radiated_db = |hz: f32| pole_db(900.0 / hz) + 2.0 * pole_db(hz / 9000.0);
    let partials = string(hz, pluck_point, radiated_db, |partial_hz| 0.55 * hz.sqrt() + 0.0035 * partial_hz);
    Struck { partials, knock: (1200.0, -30.0, 260.0) }
}

/// A finger is wide and plucks near the middle, and gut loses its treble quickly.
fn harp(hz: f32) -> Struck {
    let radiated_db = |partial_hz: f32| pole_db(130.0 / partial_hz) + 1.5 * pole_db(partial_hz / (500.0 + 1.5 * hz));
    let partials = string(hz, 0.36, radiated_db, |partial_hz| 4.0 + 0.35 * hz.sqrt() + 0.02 * partial_hz);
    Struck { partials, knock: (260.0, -28.0, 150.0) }
}

/// Modes as frequency ratio, level and how many times faster than the note each dies, under a mallet of some hardness.
fn modes(hz: f32, modes: &[(f32, f32, f32)], db_per_s: f32, mallet_hz: f32) -> Vec<(f32, f32, f32)> {
    modes
        .iter()
        .map(|&(ratio, db, decay_scale)| (ratio, db + pole_db(ratio * hz / mallet_hz), decay_scale * db_per_s))
        .collect()
}

/// A free steel bar.
fn glockenspiel(hz: f32) -> Struck {
    let bar = [(1.0, 0.0, 1.0), (2.756, -9.0, 2.6), (5.404, -12.0, 5.5), (8.933, -19.0, 10.0)];
    Struck { partials: modes(hz, &bar, 0.55 * hz.sqrt(), 7000.0), knock: (4000.0, -22.0, 700.0) }
}

/// A wooden bar, undercut until its second mode is a twelfth.
fn xylophone(hz: f32) -> Struck {
    let bar = [(1.0, 0.0, 1.0), (3.0, -5.0, 2.2), (6.16, -10.0, 4.0), (10.29, -18.0, 6.0)];
    Struck { partials: modes(hz, &bar, 2.6 * hz.sqrt(), 5000.0), knock: (1800.0, -14.0, 600.0) }
}

/// The hum, prime and tierce, and then the near-harmonic modes from which the ear takes the strike note.
fn bell(hz: f32) -> Struck {
    let shell = [
        (0.5, -17.0, 0.5),
        (1.0, -3.0, 0.8),
        (1.19, -14.0, 1.0),
        (2.0, 0.0, 1.1),
        (2.99, -3.0, 1.6),
        (4.08, -5.0, 2.3),
        (5.36, -9.0, 3.3),
        (6.78, -13.0, 4.6),
        (8.3, -18.0, 6.0),
        (9.95, -23.0, 8.0),
    ];
    Struck { partials: modes(hz, &shell, 0.45 * hz.sqrt(), 3500.0), knock: (2000.0, -22.0, 400.0) }
}

/// A chorus of principals at 8, 4, 2 2/3 and 2 feet, with a mixture whose ranks break back to stay near 2 kHz.
fn pipe_organ(key: u8) -> HeldNote {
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
