//! Fits a body to recorded notes.
//!
//! Each harmonic of each note, less a sawtooth's, is a reading of the body at one frequency. The modes are given the
//! heights that make their response follow those readings. What that leaves unexplained of a note, as its string and
//! the place of the bow do, goes into the string's spectrum.

use std::sync::Arc;

use super::body::Size;
use super::formants::{Mode, response};
use crate::dsp::mean::Mean;
use crate::dsp::units::{db_to_gain, gain_to_db, key_to_hz, lerp, quick_ln};
use crate::instruments::fitted::held_tone::Tone;
use crate::instruments::fitted::model::HeldNote;
use crate::params::InstrumentKind;

pub const MODES: usize = 64;
pub type Modes = [Mode; MODES];

/// What the bowed strings play from.
#[derive(Default)]
pub struct Bodies {
    /// By `Size`.
    pub sizes: [FittedBody; Size::ALL.len()],
    /// A section's recorded notes, plain and in tremolo. Without them it has the tone of the bodies' own.
    pub section: Option<Arc<[HeldNote]>>,
    pub tremolo: Option<Arc<[HeldNote]>>,
}

impl Bodies {
    /// What a string has to bring to the bridge of one body, for it to sound as the instrument's recordings do.
    pub fn string(&self, instrument: InstrumentKind, size: Size, pitch: u8, velocity: f32) -> Tone {
        let body = &self.sizes[size as usize];
        let own = match instrument {
            InstrumentKind::Strings => self.section.as_ref(),
            InstrumentKind::TremoloStrings => self.tremolo.as_ref(),
            _ => None,
        };
        let mut tone = body.string(own.unwrap_or(&body.notes), pitch, velocity);
        if own.is_some() {
            body.allow_for_spread(&mut tone, key_to_hz(pitch.into()), instrument == InstrumentKind::TremoloStrings);
        }
        tone
    }
}

const HIGHEST_HZ: f32 = 13_500.0;
/// A mode's bandwidth as a share of their spacing. For a violin that is a Q of about 35.
const OVERLAP: f32 = 0.4;
/// The readings are averaged over about this many modes each way.
const REACH: f32 = 1.1;
/// The response is tabulated at this many points from one mode to the next.
const POINTS: usize = 6;
/// How far the noise around a harmonic spreads either way, and a tremolo's sidebands.
const NOISE_REACH_HZ: f32 = 190.0;
const TREMOLO_REACH_HZ: f32 = 14.0;
/// The dB that each octave of treble gains when the velocity rises by one, as the recorded cello and bass have it.
const BRIGHTENING: f32 = 0.06;

#[derive(Clone)]
pub struct FittedBody {
    pub modes: Modes,
    /// Its gain over the sweep of a vibrato.
    gains: [f32; POINTS * (MODES - 1) + 1],
    notes: Arc<[HeldNote]>,
    /// As [`grid`] gives it.
    grid: (f32, f32),
}

impl Default for FittedBody {
    fn default() -> Self {
        Self { modes: [Mode::default(); MODES], gains: [1.0; _], notes: Arc::default(), grid: grid(Size::default()) }
    }
}

impl FittedBody {
    pub fn new(notes: Arc<[HeldNote]>, size: Size) -> Self {
        let modes = fit(&notes, size);
        let (lowest_hz, spacing) = grid(size);
        let power =
            |point: usize| response(&modes, lowest_hz * ((point as f32 - 1.0) * spacing / POINTS as f32).exp()).powi(2);
        let powers: Vec<f32> = (0..POINTS * MODES).map(power).collect();
        let gains =
            std::array::from_fn(|point| (0.25 * (powers[point] + 2.0 * powers[point + 1] + powers[point + 2])).sqrt());
        Self { modes, gains, notes, grid: (lowest_hz, spacing) }
    }

    fn string(&self, notes: &[HeldNote], pitch: u8, velocity: f32) -> Tone {
        let mut tone = Tone::new(notes, pitch, velocity, BRIGHTENING);
        tone.truncate((HIGHEST_HZ / key_to_hz(pitch.into())).max(1.0) as usize);
        let first_hz = key_to_hz(pitch.into());
        for (n, weight) in (1u8..).zip(&mut tone.weight[..tone.count]) {
            *weight = 1.0 / self.gain_at(f32::from(n) * first_hz);
        }
        tone
    }

    fn gain_at(&self, hz: f32) -> f32 {
        let (lowest_hz, spacing) = self.grid;
        let last = self.gains.len() - 1;
        let position = (quick_ln(hz / lowest_hz) * (POINTS as f32 / spacing)).clamp(0.0, last as f32);
        let below = position as u16;
        lerp(self.gains[usize::from(below)], self.gains[usize::from(below + 1).min(last)], position - f32::from(below))
    }

    /// A harmonic that the body hardly passes is driven hard, and what spreads from it would then reach stronger modes. A
    /// section has noise enough for that to drown its note, and a tremolo has sidebands too.
    fn allow_for_spread(&self, tone: &mut Tone, first_hz: f32, is_tremolo: bool) {
        let harmonics = (1u8..).map(|n| f32::from(n) * first_hz).take_while(|&hz| hz < 10.0 * NOISE_REACH_HZ);
        for (hz, (noise, weight)) in harmonics.zip(tone.noise.iter_mut().zip(&mut tone.weight)).take(tone.count) {
            let gain_within = |reach_hz: f32, steps: i8| {
                let power = |step: i8| {
                    self.gain_at((hz + f32::from(step) / f32::from(steps) * reach_hz).abs().max(1.0)).powi(2)
                };
                ((-steps..=steps).map(power).sum::<f32>() / f32::from(2 * steps + 1)).sqrt()
            };
            if is_tremolo {
                *weight = weight.min(1.5 / gain_within(TREMOLO_REACH_HZ, 3));
            }
            *noise /= (*weight * gain_within(NOISE_REACH_HZ, 12)).max(1.0);
        }
    }
}

/// The lowest mode's frequency, and the logarithm of the ratio from each to the next.
fn grid(size: Size) -> (f32, f32) {
    let lowest_hz = key_to_hz(size.lowest_key().into());
    (lowest_hz, (HIGHEST_HZ / lowest_hz).ln() / (MODES - 1) as f32)
}

fn fit(notes: &[HeldNote], size: Size) -> Modes {
    let (lowest_hz, spacing) = grid(size);
    let position = |hz: f32| (hz / lowest_hz).ln() / spacing;
    let hz_at = |position: f32| lowest_hz * (position * spacing).exp();
    let readings: Vec<Vec<Reading>> = notes.iter().map(|note| readings(note, position)).collect();

    // The recordings are normalised, so each note's level is unknown. It and the curve are found in turn.
    let mut curve_db = [0.0; MODES];
    for _ in 0..6 {
        let levelled = readings.iter().flat_map(|note| {
            let mut offset = Mean::default();
            for reading in note.iter() {
                offset.add(reading.db - curve_db[reading.mode()], reading.weight);
            }
            note.iter().map(move |reading| Reading { db: reading.db - offset.get(), ..*reading })
        });
        curve_db = smoothed(levelled);
    }
    let top_db = curve_db.iter().copied().fold(f32::MIN, f32::max);

    // A fixed seed gives the same body every time. Signs alternate, or neighbours would cancel between their peaks.
    let mut random = fastrand::Rng::with_seed(1716);
    let mut modes: Modes = std::array::from_fn(|index| {
        let hz = hz_at(index as f32 + 0.5 * random.f32() - 0.25);
        let gain = db_to_gain(curve_db[index] - top_db + 4.0 * random.f32()) * if index % 2 == 0 { 1.0 } else { -1.0 };
        Mode { hz, width_hz: OVERLAP * spacing * hz, gain }
    });
    for _ in 0..2 {
        let read = |position: f32| {
            let db =
                gain_to_db(response(&modes, hz_at(position))) - (curve_db[position.round() as usize] - top_db + 6.0);
            Reading { position, db, weight: 1.0 }
        };
        let errors_db = smoothed((0..2 * MODES - 1).map(|half| read(0.5 * half as f32)));
        for (mode, db) in modes.iter_mut().zip(errors_db) {
            mode.gain *= db_to_gain(-db.clamp(-6.0, 6.0));
        }
    }
    modes
}

#[derive(Clone, Copy)]
struct Reading {
    /// On a scale where mode n lies at n.
    position: f32,
    db: f32,
    weight: f32,
}

impl Reading {
    fn mode(&self) -> usize {
        (self.position.round() as usize).min(MODES - 1)
    }
}

fn readings(note: &HeldNote, position: impl Fn(f32) -> f32) -> Vec<Reading> {
    let first_hz = key_to_hz(note.key.into());
    let read = |(n, db): (u8, &f32)| {
        let n = f32::from(n);
        let hz = n * first_hz;
        // High harmonics are many to an octave, and would outvote the low ones.
        Reading { position: position(hz), db: db + gain_to_db(n), weight: 1.0 / n }
    };
    (1..=u8::MAX).zip(&note.harmonics_db).map(read).collect()
}

/// The mean of the readings around each mode. Above the last of them the curve falls away.
fn smoothed(readings: impl Iterator<Item = Reading>) -> [f32; MODES] {
    let mut bins = [(0.0, 0.0); MODES];
    for reading in readings {
        let (sum, weight) = &mut bins[reading.mode()];
        *sum += reading.weight * reading.db;
        *weight += reading.weight;
    }
    let last = bins.iter().rposition(|&(_, weight)| weight > 0.0).unwrap_or(0);
    let kernel: [f32; MODES] = std::array::from_fn(|distance| (1.0 + (distance as f32 / REACH).powi(2) / 3.0).powi(-4));
    std::array::from_fn(|mode| {
        let mut mean = Mean::default();
        for (other, &(sum, weight)) in bins.iter().enumerate().filter(|(_, (_, weight))| *weight > 0.0) {
            mean.add(sum / weight, weight * kernel[mode.abs_diff(other)]);
        }
        mean.get() - 2.0 * mode.saturating_sub(last) as f32
    })
}
