//! Drums from their acoustics: the modes of a membrane, a bar or a plate, and a band of noise.

use crate::dsp::noise_bands::band_hz;
use crate::dsp::units::{gain_to_db, semitones_to_ratio};
use crate::instruments::decay::Decay;
use crate::instruments::struck_tone::{StruckTone, knock};

const PLATE_MODES: usize = 48;
/// An ideal membrane's modes, against its lowest.
const MEMBRANE: [f32; 8] = [1.0, 1.593, 2.136, 2.295, 2.653, 2.917, 3.155, 3.5];
/// A free bar's.
const BAR: [f32; 4] = [1.0, 2.756, 5.404, 8.933];
/// A cowbell's two strong notes, a rough fifth apart, and their overtones.
const BELL: [f32; 5] = [1.0, 1.48, 2.9, 4.3, 5.1];

#[derive(Clone, Copy)]
pub enum Modes {
    Membrane,
    Bar,
    /// A single mode, as in a drum machine.
    Sine,
    Bell,
    /// So many, and so irregular, that they have no pitch.
    Plate,
}

impl Modes {
    /// Each mode's frequency ratio and level.
    fn iter(self, shape: &mut fastrand::Rng) -> impl Iterator<Item = (f32, f32)> {
        (0..PLATE_MODES).map_while(move |index| {
            let falling = |ratios: &[f32], slope: f32| ratios.get(index).map(|&ratio| (ratio, ratio.powf(-slope)));
            match self {
                Self::Membrane => falling(&MEMBRANE, 1.9),
                Self::Sine => falling(&[1.0], 0.0),
                Self::Bar => falling(&BAR, 1.1),
                Self::Bell => falling(&BELL, 0.8),
                Self::Plate => Some((1.0 + 0.42 * (index as f32 + shape.f32()), 0.1 + 0.2 * shape.f32())),
            }
        })
    }

    /// A mode's decay grows as this power of its frequency.
    fn damping(self) -> f32 {
        match self {
            Self::Membrane | Self::Bar | Self::Sine => 0.9,
            Self::Bell => 0.5,
            Self::Plate => 0.2,
        }
    }
}

#[derive(Clone, Copy)]
pub struct DrumTone {
    pub modes: Modes,
    pub hz: f32,
    pub t60_s: f32,
    pub db: f32,
    /// Semitones that the pitch starts above `hz`.
    pub drop: f32,
}

/// Noise around `hz`, about `octaves` wide each way.
#[derive(Clone, Copy)]
pub struct Wash {
    pub hz: f32,
    pub octaves: f32,
    pub t60_s: f32,
    pub db: f32,
}

#[derive(Clone, Copy)]
pub struct Modelled {
    pub tone: DrumTone,
    pub wash: Wash,
}

pub const NO_TONE: DrumTone = bar(1000.0, 0.05, -120.0);
pub const STICK: Wash = wash(2500.0, 1.4, 0.06, -17.0);

pub const fn head(hz: f32, t60_s: f32, db: f32, drop: f32) -> DrumTone {
    DrumTone { modes: Modes::Membrane, hz, t60_s, db, drop }
}

pub const fn sine(hz: f32, t60_s: f32, db: f32, drop: f32) -> DrumTone {
    DrumTone { modes: Modes::Sine, hz, t60_s, db, drop }
}

pub const fn bar(hz: f32, t60_s: f32, db: f32) -> DrumTone {
    DrumTone { modes: Modes::Bar, hz, t60_s, db, drop: 0.0 }
}

pub const fn bell(hz: f32, t60_s: f32, db: f32) -> DrumTone {
    DrumTone { modes: Modes::Bell, hz, t60_s, db, drop: 0.0 }
}

pub const fn plate(hz: f32, t60_s: f32, db: f32) -> DrumTone {
    DrumTone { modes: Modes::Plate, hz, t60_s, db, drop: 0.0 }
}

pub const fn wash(hz: f32, octaves: f32, t60_s: f32, db: f32) -> Wash {
    Wash { hz, octaves, t60_s, db }
}

impl Modelled {
    /// `seed` sets a plate's modes.
    pub fn tone(self, semitones: f32, seed: u8) -> StruckTone {
        let Self { tone, wash } = self;
        let shift = semitones_to_ratio(semitones);
        let mut shape = fastrand::Rng::with_seed(seed.into());
        let modes = tone.modes.iter(&mut shape).map(|(ratio, level)| {
            let db_per_s = 60.0 / tone.t60_s * ratio.powf(tone.modes.damping());
            (tone.hz * ratio * shift, Decay::from([tone.db - 3.0 + gain_to_db(level), db_per_s, -120.0, db_per_s]))
        });
        let knock = knock(|band| {
            let octaves = (band_hz(band) / (wash.hz * shift)).log2();
            let db = wash.db + 1.7 - 4.0 * (octaves / wash.octaves).powi(2) - 10.0 * (2.5 * wash.octaves).log10();
            let db_per_s = 60.0 / wash.t60_s * (0.25 * octaves.abs()).exp2();
            // The stick's own tick, and then the ring.
            Decay::from([db.max(-200.0), 6.0 * db_per_s, -4.8, db_per_s])
        });
        StruckTone { partials: modes.collect(), knock }
    }
}
