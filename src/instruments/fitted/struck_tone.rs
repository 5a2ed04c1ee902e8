//! The partials and the knock of one struck note, from the measured notes around it.

use super::model::{MOST_PARTIALS, StruckNote};
use super::neighbours::Neighbours;
use crate::dsp::noise_bands::{BANDS, band_hz};
use crate::dsp::units::{lerp, semitones_to_ratio};
use crate::instruments::decay::{Blend, Decay};
use crate::instruments::note::treble_octaves;

/// How far a string's spectrum stays at its frequencies, as a body's and a pickup's do, and does not move with the key.
const FORMANT: f32 = 0.7;
/// A partial's decay grows as this power of the note's frequency.
const DECAY_EXPONENT: f32 = 0.5;
/// A mallet reaches only so high, so each octave of a bar's treble loses this much for each semitone that it is raised.
const MALLET_TILT_DB: f32 = 0.5;
/// Further than this from any recording, a note is only transposed.
const FURTHEST_SEMITONES: f32 = 12.0;
/// Notes are made equally loud over this much of their start; but a short one starts at most this much louder.
const LOUDNESS_S: f32 = 0.3;
const MOST_ONSET_DB: f32 = 8.0;

pub struct Tone {
    /// The first `count` of them, each with its frequency in Hz.
    partials: [(f32, Decay); MOST_PARTIALS],
    count: usize,
    pub knock: [Decay; BANDS],
}

impl Tone {
    /// The heaviest neighbour says where the partials lie, and all of them how each sounds.
    pub fn for_note(near: &Neighbours<StruckNote>, pitch: u8, first_hz: f32, formant: f32) -> Self {
        let own = near.iter().next().map_or(&[][..], |(note, _)| &note.partials);
        let (mut partials, mut knock) = ([Blend::default(); MOST_PARTIALS], [Blend::default(); BANDS]);
        for (note, weight) in near.iter() {
            let semitones = (f32::from(pitch) - f32::from(note.key)).clamp(-FURTHEST_SEMITONES, FURTHEST_SEMITONES);
            let shift = semitones_to_ratio(semitones);
            let decay_scale = semitones_to_ratio(DECAY_EXPONENT * semitones);
            let tilt_db = if formant > 0.0 { 0.0 } else { -MALLET_TILT_DB * semitones };
            // The ratios rise, so each search goes on from the last.
            let (mut same, mut shifted) = (0, 0);
            let below = |from: usize, ratio: f32| {
                from + note.partials[from..].iter().take_while(|other| other.0 < ratio).count()
            };
            for (blend, &(ratio, _)) in partials.iter_mut().zip(own) {
                (same, shifted) = (below(same, ratio), below(shifted, ratio * shift));
                let Some(by_number) = matching(&note.partials, same, ratio) else { continue };
                let by_frequency =
                    between(&note.partials, shifted, ratio * shift).unwrap_or(by_number.scaled_rate(decay_scale));
                blend.add(
                    by_number.scaled_rate(decay_scale).towards(by_frequency, formant),
                    if tilt_db == 0.0 { 0.0 } else { tilt_db * treble_octaves(ratio * first_hz, first_hz) },
                    weight,
                    weight,
                );
            }
            // A string's knock is its body's. A bar's or a drum's is its own higher modes, and moves with it.
            add_knock(&mut knock, note, if formant > 0.0 { 0.0 } else { semitones }, weight);
        }
        let partials = own.iter().zip(partials).map(|((ratio, _), blend)| (ratio * first_hz, blend.get()));
        Self::new(partials, knock.map(|blend| blend.get()))
    }

    /// A drum's modes are those of its nearest layer, since no two strokes have the same ones.
    pub fn for_drum(near: &Neighbours<StruckNote>, semitones: f32) -> Self {
        let own = near.iter().next().map_or(&[][..], |(note, _)| &note.partials);
        let mut knock = [Blend::default(); BANDS];
        near.iter().for_each(|(note, weight)| add_knock(&mut knock, note, semitones, weight));
        Self::new(
            own.iter().map(|&(hz, decay)| (hz * semitones_to_ratio(semitones), decay)),
            knock.map(|blend| blend.get()),
        )
    }

    pub fn new(partials: impl Iterator<Item = (f32, Decay)>, knock: [Decay; BANDS]) -> Self {
        let mut tone = Self { partials: [(0.0, Decay::SILENT); MOST_PARTIALS], count: 0, knock };
        for (slot, partial) in tone.partials.iter_mut().zip(partials) {
            *slot = partial;
            tone.count += 1;
        }
        tone
    }

    pub fn partials(&self) -> &[(f32, Decay)] {
        &self.partials[..self.count]
    }

    /// The partials and the bands of the knock alike, each with its frequency.
    pub fn decays(&mut self) -> impl Iterator<Item = (f32, &mut Decay)> {
        let partials = self.partials[..self.count].iter_mut().map(|(hz, decay)| (*hz, decay));
        partials.chain(self.knock.iter_mut().enumerate().map(|(band, decay)| (band_hz(band), decay)))
    }

    /// Raises each octave of the treble by `db`.
    pub fn brighten(&mut self, db: f32, first_hz: f32) {
        self.decays().for_each(|(hz, decay)| decay.level_db += db * treble_octaves(hz, first_hz));
    }

    /// Takes out most of the knock and of the stretch. Distortion would bring both up into a hiss.
    pub fn reduce_inharmonicity(&mut self, first_hz: f32) {
        self.knock.iter_mut().for_each(|decay| decay.level_db -= 14.0);
        for (hz, _) in &mut self.partials[..self.count] {
            *hz = lerp(*hz, (*hz / first_hz).round().max(1.0) * first_hz, 0.85);
        }
    }

    /// How much louder it is for being held at its first level for `seconds` before it dies.
    pub fn gain_when_held_db(&mut self, seconds: f32) -> f32 {
        let mut power = |seconds| self.decays().map(|(_, decay)| decay.mean_power(seconds)).sum::<f32>();
        10.0 * (1.0 + power(0.001) * seconds.min(LOUDNESS_S) / (power(LOUDNESS_S) * LOUDNESS_S)).log10()
    }

    /// Brings it to unit loudness.
    pub fn normalise(&mut self) {
        let mut power_db =
            |seconds| 10.0 * self.decays().map(|(_, decay)| decay.mean_power(seconds)).sum::<f32>().log10();
        let loudness_db = power_db(LOUDNESS_S).max(power_db(0.01) - MOST_ONSET_DB);
        self.decays().for_each(|(_, decay)| decay.level_db -= loudness_db);
    }
}

fn add_knock(blends: &mut [Blend; BANDS], note: &StruckNote, semitones: f32, weight: f32) {
    let at = |band: usize| note.knock[band.min(BANDS - 1)];
    for (band, blend) in blends.iter_mut().enumerate() {
        let position = band as f32 - semitones / 6.0;
        let decay = at(position as usize).towards(at(position as usize + 1), position.max(0.0).fract());
        // Below the lowest band it falls away.
        blend.add(decay, 12.0 * position.min(0.0), weight, weight);
    }
}

/// How far the spectrum of these notes stays at its frequencies. A bar's or a membrane's does not, and unlike a string
/// neither has both a second and a third harmonic.
pub fn formant(notes: &[StruckNote]) -> f32 {
    let is_string = |note: &&StruckNote| {
        let strong = || note.partials.iter().take(8).filter(|(_, decay)| decay.level_db > -32.0);
        [2.0, 3.0].iter().all(|n| strong().any(|(ratio, _)| (ratio / n - 1.0).abs() < 0.015))
    };
    if 3 * notes.iter().filter(is_string).count() > notes.len() { FORMANT } else { 0.0 }
}

/// The partial that plays the same part in another note, if it has one. A string's upper ones may have stretched past
/// their neighbours, and a bar's lie far apart and differ by a tenth from bar to bar. `index` is that of the first
/// one that is not below `ratio`.
fn matching(partials: &[(f32, Decay)], index: usize, ratio: f32) -> Option<Decay> {
    let distance = |partial: &&(f32, Decay)| (partial.0 - ratio).abs();
    let either = partials[index.saturating_sub(1)..(index + 1).min(partials.len())].iter();
    either
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .filter(|partial| distance(partial) < 0.12 * ratio)
        .map(|partial| partial.1)
}

/// What lies between two partials, where they are as close as a string's.
fn between(partials: &[(f32, Decay)], index: usize, ratio: f32) -> Option<Decay> {
    let (&(low, below), &(high, above)) = (partials.get(index.checked_sub(1)?)?, partials.get(index)?);
    (high - low < lerp(1.1, 1.5, ratio / 40.0)).then(|| below.towards(above, (ratio - low) / (high - low)))
}
