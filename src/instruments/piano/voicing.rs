//! From a few measured notes to all 88 keys at every velocity.
//!
//! Each key is a weighted mean of the measured notes around it, each first corrected for the difference in pitch and
//! velocity. A mean predicts an unrecorded key better than its nearest neighbour does, and the tone does not jump from
//! key to key.

use std::ops::RangeInclusive;

use super::model::{MOST_PARTIALS, Measured, Model, partial_ratio, typical_inharmonicity};
use crate::dsp::mean::Mean;
use crate::dsp::units::{key_to_hz, lerp};
use crate::instruments::decay::Decay;
use crate::instruments::decays::{Blend, Decays, Weighting};
use crate::instruments::note::treble_octaves;
use crate::instruments::struck_tone::{LOUDNESS_S, StruckTone, knock};

pub const KEYS: RangeInclusive<u8> = 21..=108;
/// The velocities of pp, mf and ff.
pub const LAYERS: [u8; 3] = [54, 92, 114];

/// The dB that each octave of treble gains when the velocity rises by one. A faster hammer leaves the string sooner,
/// which lifts everything above a few hundred Hz.
pub const BRIGHTENING: f32 = 0.11;

const HIGHEST_PARTIAL_HZ: f32 = 15_000.0;

/// A measured note's weight falls by 1/e over this many semitones: for partials, and for the knock.
const PARTIAL_REACH: f32 = 3.5;
const KNOCK_REACH: f32 = 5.0;
/// The weight that is left to a note of another dynamic: it says little of levels, and more of decays.
const OTHER_DYNAMIC_LEVEL: f32 = 0.05;
const OTHER_DYNAMIC_DECAY: f32 = 0.3;
/// Where the hammer strikes goes by partial number; the felt and the soundboard go by frequency, to this extent.
const BY_FREQUENCY: f32 = 0.2;

pub struct Key {
    pub inharmonicity: f32,
    /// Each at unit loudness.
    pub layers: [StruckTone; LAYERS.len()],
}

#[derive(Default)]
pub struct Voicing {
    keys: Vec<Key>,
    /// The levels of the measured note nearest to a mezzo-forte middle C.
    pub textbook_db: Vec<f32>,
}

impl Voicing {
    pub fn new(model: &Model) -> Self {
        let distance = |note: &&Measured| 8 * u32::from(note.key.abs_diff(60)) + u32::from(note.velocity.abs_diff(92));
        let middle = model.notes.iter().min_by_key(distance).map_or(&[][..], |note| &note.partials);
        Self {
            keys: KEYS.map(|key| voice_key(model, key)).collect(),
            textbook_db: middle.iter().take(16).map(|partial| partial.level_db).collect(),
        }
    }

    /// Pitches beyond the keyboard borrow the tone of its ends.
    pub fn key(&self, pitch: u8) -> &Key {
        &self.keys[usize::from(pitch.clamp(*KEYS.start(), *KEYS.end()) - KEYS.start())]
    }
}

/// How much each measured note counts towards `key`, for neighbourhoods `width` semitones wide.
fn weights(model: &Model, key: u8, width: f32) -> impl Iterator<Item = f32> {
    let nearest = model.notes.iter().map(|note| note.key.abs_diff(key)).min().unwrap_or(0);
    model.notes.iter().map(move |note| (-f32::from(note.key.abs_diff(key) - nearest) / width).exp())
}

fn voice_key(model: &Model, key: u8) -> Key {
    let mut excess = Mean::default();
    for (note, weight) in model.notes.iter().zip(weights(model, key, 2.0)) {
        excess.add((note.inharmonicity.max(1e-7) / typical_inharmonicity(note.key.into())).ln(), weight);
    }
    let inharmonicity = typical_inharmonicity(key.into()) * excess.get().exp();
    Key { inharmonicity, layers: voice_layers(model, key, inharmonicity) }
}

fn voice_layers(model: &Model, key: u8, inharmonicity: f32) -> [StruckTone; LAYERS.len()] {
    let fundamental_hz = key_to_hz(key.into());
    let frequencies = (1..=MOST_PARTIALS).map(|n| fundamental_hz * partial_ratio(n, inharmonicity));
    let frequencies = frequencies.take_while(|&hz| hz < HIGHEST_PARTIAL_HZ);
    let mut partials: Decays<MOST_PARTIALS> = frequencies.map(|hz| (hz, Decay::SILENT)).collect();
    let count = partials.iter().count();
    let mut blends: [(Blend<_>, Blend<_>); LAYERS.len()] = Default::default();
    let reaches = weights(model, key, PARTIAL_REACH).zip(weights(model, key, KNOCK_REACH));
    for (note, (near, wide)) in model.notes.iter().zip(reaches).filter(|(_, (_, wide))| *wide > 0.01) {
        let shift = fundamental_hz / key_to_hz(note.key.into());
        for index in 0..count {
            let by_frequency = partial_at(note, (index + 1) as f32 * shift - 1.0);
            let share = if index == 0 { 0.0 } else { BY_FREQUENCY };
            partials.set(index, partial_at(note, index as f32).towards(by_frequency, share));
        }
        let bands = knock(|band| note.knock.get(band).copied().unwrap_or(Decay::SILENT));
        for ((of_partials, of_knock), velocity) in blends.iter_mut().zip(LAYERS) {
            let harder = f32::from(velocity) - f32::from(note.velocity);
            let alike = (-(harder / 12.0).powi(2)).exp();
            let weighting = |weight: f32| {
                #[inline(always)]
                move |_, hz| Weighting {
                    gain_db: harder * BRIGHTENING * treble_octaves(hz, fundamental_hz),
                    level: weight * lerp(OTHER_DYNAMIC_LEVEL, 1.0, alike),
                    shape: weight * lerp(OTHER_DYNAMIC_DECAY, 1.0, alike),
                }
            };
            of_partials.add(&partials, weighting(near));
            of_knock.add(&bands, weighting(wide));
        }
    }
    blends.each_ref().map(|(of_partials, of_knock)| {
        let mut tone = StruckTone { partials: partials.clone(), knock: knock(|_| Decay::SILENT) };
        of_partials.write_to(&mut tone.partials);
        of_knock.write_to(&mut tone.knock);
        tone.amplify(-10.0 * tone.mean_power(LOUDNESS_S).log10());
        tone
    })
}

/// The note's partial at a fractional index. Beyond the last one measured, the spectrum falls away.
fn partial_at(note: &Measured, index: f32) -> Decay {
    let Some(last) = note.partials.len().checked_sub(1) else { return Decay::SILENT };
    let below = (index.max(0.0) as usize).min(last);
    let mut decay = note.partials[below]
        .towards(note.partials[(below + 1).min(last)], index.max(0.0) - index.max(0.0) as u32 as f32);
    if index > last as f32 {
        decay.level_db -= 24.0 * ((index + 1.0) / (last + 1) as f32).log2();
    }
    decay
}
