//! The spectrum of one held note, from the measured notes around it.

use std::f32::consts::{LOG2_E, LOG10_E};

use super::model::HeldNote;
use super::neighbours::Neighbours;
use crate::dsp::harmonics::{MOST_HARMONICS, Spectrum};
use crate::dsp::noise_bands::{BANDS, Bands, band_place};
use crate::dsp::units::{gain_to_db, key_to_hz, lerp, quick_db_to_gain, quick_ln, semitones_to_ratio};
use crate::instruments::note::treble_octaves;

const HIGHEST_HZ: f32 = 16_000.0;
const SILENT_DB: f32 = -100.0;
/// Harmonics beyond the last that is above this are not played.
const FAINTEST_DB: f32 = -66.0;
/// How far the spectrum's outline stays at its frequencies, as formants do, and does not move with the key. This is
/// what best predicts a key of twenty recorded instruments from their other keys.
const FORMANT: f32 = 0.85;
/// Further than this from any recording the whole spectrum moves, or a high note would be left with no harmonics.
const FURTHEST_SEMITONES: f32 = 9.0;
/// Noise takes at most half of a harmonic's power.
const MOST_NOISE_DB: f32 = -3.0;
/// With the signs of the Rudin-Shapiro sequence, the harmonics do not pile up into one tall pulse.
const SIGNS: Spectrum = {
    let (mut signs, mut index) = ([1.0; MOST_HARMONICS], 0);
    while index < MOST_HARMONICS {
        signs[index] = if (index & index >> 1).count_ones() % 2 == 0 { 1.0 } else { -1.0 };
        index += 1;
    }
    signs
};
/// A recording's wander includes its player's swell and vibrato, so only so much of it is taken.
const LEAST_WANDER_DB: f32 = 0.4;
const MOST_WANDER_DB: f32 = 2.2;

/// For each harmonic.
#[derive(Clone)]
pub struct Tone {
    pub level_db: Spectrum,
    /// What is added to that as the note begins.
    pub onset_db: Spectrum,
    /// What it gains for each unit of velocity, and for each semitone that the note is bent.
    pub brightening_db: Spectrum,
    pub slope_db: Spectrum,
    /// The amplitude of the noise around it, against its own.
    pub noise: Spectrum,
    /// What its amplitude is multiplied by once the loudness has been set.
    pub weight: Spectrum,
    pub count: usize,
    /// The velocity that the levels stand for.
    pub velocity: f32,
    pub wander_db: f32,
}

impl Default for Tone {
    fn default() -> Self {
        let [onset_db, brightening_db, slope_db, noise] = [[0.0; MOST_HARMONICS]; 4];
        let level_db = [SILENT_DB; MOST_HARMONICS];
        Self {
            level_db,
            onset_db,
            brightening_db,
            slope_db,
            noise,
            weight: SIGNS,
            count: 0,
            velocity: 0.0,
            wander_db: 0.0,
        }
    }
}

impl Tone {
    pub fn new(notes: &[HeldNote], pitch: u8, velocity: f32, brightening: f32) -> Self {
        let near = Neighbours::around(notes.iter(), pitch, velocity);
        let first_hz = key_to_hz(pitch.into());
        let count = ((HIGHEST_HZ / first_hz) as usize).clamp(1, MOST_HARMONICS);
        let mut tone = Self {
            velocity: near.velocity(),
            wander_db: near.mean(|note| note.wander_db).clamp(LEAST_WANDER_DB, MOST_WANDER_DB),
            ..Self::default()
        };
        tone.count = count;
        let levels = &mut tone.level_db[..count];
        levels.fill(0.0);
        for (note, weight) in near.iter() {
            let semitones = (f32::from(pitch) - f32::from(note.key)).clamp(-FURTHEST_SEMITONES, FURTHEST_SEMITONES);
            let shift = semitones_to_ratio(FORMANT * semitones);
            let measured = &note.harmonics_db;
            for (index, level) in levels.iter_mut().enumerate() {
                // What sets a harmonic apart from the outline goes with its number, as a clarinet's weak even ones do.
                let detail = measured.get(index).map_or(0.0, |db| db - outline(measured, index));
                *level += weight * (outline_at(measured, (index + 1) as f32 * shift - 1.0) + detail);
            }
        }
        restore_contrast(levels);
        let count = 1 + levels.iter().rposition(|&db| db > FAINTEST_DB).unwrap_or(0);
        let [mut onset_db, mut noise_db] = [[0.0; BANDS]; 2];
        for (note, weight) in near.iter() {
            for band in 0..BANDS {
                onset_db[band] += weight * note.onset_db[band];
                noise_db[band] += weight * note.noise_db[band];
            }
        }
        let noise = noise_db.map(|db: f32| quick_db_to_gain(db.min(MOST_NOISE_DB)));
        for index in 0..count {
            let n = (index + 1) as f32;
            let hz = n * first_hz;
            let position = band_place(hz);
            let below = position as u8;
            let at = |bands: &Bands| {
                lerp(
                    bands[usize::from(below)],
                    bands[usize::from(below + 1).min(BANDS - 1)],
                    position - f32::from(below),
                )
            };
            tone.onset_db[index] = at(&onset_db);
            tone.noise[index] = at(&noise);
            tone.brightening_db[index] = brightening * treble_octaves(hz, first_hz);
            if index > 0 && index + 1 < count {
                // Its two neighbours lie about 35 / n semitones apart.
                tone.slope_db[index] = ((levels[index + 1] - levels[index - 1]) * n / 35.0).clamp(-5.0, 5.0);
            }
        }
        tone.truncate(count);
        tone
    }

    /// Leaves out the harmonics beyond so many.
    pub fn truncate(&mut self, count: usize) {
        self.count = self.count.min(count);
        self.level_db[self.count..].fill(SILENT_DB);
    }

    /// Harmonic n has an amplitude of 1 / n, and nothing moves it.
    pub fn sawtooth() -> Self {
        let level_db = std::array::from_fn(|index| -gain_to_db((index + 1) as f32));
        Self { level_db, weight: [1.0; MOST_HARMONICS], count: MOST_HARMONICS, ..Self::default() }
    }

    /// Sets its onset so that it starts as the `last` tone sounds now, with the share `left` of that one's onset.
    pub fn follow(&mut self, last: &Self, left: f32) {
        self.count = self.count.max(last.count);
        for index in 0..self.count {
            self.onset_db[index] = last.level_db[index] + left * last.onset_db[index] - self.level_db[index];
        }
    }
}

/// A harmonic's level with its two neighbours', which cancels the difference between odd and even ones.
fn outline(levels_db: &[f32], index: usize) -> f32 {
    let at = |index: usize| levels_db[index.min(levels_db.len() - 1)];
    0.25 * (at(index.saturating_sub(1)) + 2.0 * at(index) + at(index + 1))
}

/// At a fractional index. Beyond either end, the spectrum falls away.
fn outline_at(levels_db: &[f32], index: f32) -> f32 {
    let below = index.max(0.0) as usize;
    let beyond = (index + 1.0) / levels_db.len() as f32;
    let within = lerp(outline(levels_db, below), outline(levels_db, below + 1), index.max(0.0) - below as f32);
    within + 8.0 * index.min(0.0) - if beyond > 1.0 { 24.0 * LOG2_E * quick_ln(beyond) } else { 0.0 }
}

/// Takes the levels of a mean of notes that each had a power of 1. Their peaks were in different places, so the mean is
/// flatter than any and has less power. This gives what is missing back to the strongest.
fn restore_contrast(levels_db: &mut [f32]) {
    let power = |db: f32| quick_db_to_gain(2.0 * db);
    let (sum, squares) =
        levels_db.iter().fold((0.0, 1e-20), |(sum, squares), &db| (sum + power(db), squares + power(db).powi(2)));
    let growth = (1.0f32 - sum).clamp(0.0, 2.0 * sum) / squares;
    for db in levels_db.iter_mut().filter(|db| growth * power(**db) > 0.01) {
        *db += 10.0 * LOG10_E * quick_ln(1.0 + growth * power(*db));
    }
}
