//! Voices one struck note from the measured notes around it.

use super::model::StruckNote;
use super::neighbours::Neighbours;
use crate::dsp::noise_bands::BANDS;
use crate::dsp::units::{lerp, semitones_to_ratio};
use crate::instruments::decay::Decay;
use crate::instruments::decays::{Blend, Decays, Weighting};
use crate::instruments::note::treble_octaves;
use crate::instruments::struck_tone::{MOST_PARTIALS, StruckTone, knock};

/// How far a string's spectrum stays at its frequencies, as a body's and a pickup's do, and does not move with the key.
const FORMANT: f32 = 0.7;
/// A partial's decay grows as this power of the note's frequency.
const DECAY_EXPONENT: f32 = 0.5;
/// A mallet reaches only so high, so each octave of a bar's treble loses this much for each semitone that it is raised.
const MALLET_TILT_DB: f32 = 0.5;
/// Further than this from any recording, a note is only transposed.
const FURTHEST_SEMITONES: f32 = 12.0;

/// The heaviest neighbour says where the partials lie, and all of them how each sounds.
pub fn voice_note(near: &Neighbours<StruckNote>, pitch: u8, first_hz: f32, formant: f32) -> StruckTone {
    let own = near.iter().next().map_or(&[][..], |(note, _)| &note.partials);
    let distance =
        |note: &StruckNote| (f32::from(pitch) - f32::from(note.key)).clamp(-FURTHEST_SEMITONES, FURTHEST_SEMITONES);
    let mut partials: Decays<MOST_PARTIALS> = own.iter().map(|&(ratio, decay)| (ratio * first_hz, decay)).collect();
    let mut blend = Blend::default();
    for (note, weight) in near.iter() {
        let semitones = distance(note);
        let shift = semitones_to_ratio(semitones);
        let decay_scale = semitones_to_ratio(DECAY_EXPONENT * semitones);
        let tilt_db = if formant > 0.0 { 0.0 } else { -MALLET_TILT_DB * semitones };
        // A partial that this note lacks has no weight.
        let mut weights = [0.0; MOST_PARTIALS];
        // The ratios rise, so each search goes on from the last.
        let (mut same, mut shifted) = (0, 0);
        let below =
            |from: usize, ratio: f32| from + note.partials[from..].iter().take_while(|other| other.0 < ratio).count();
        for (index, &(ratio, _)) in (0..MOST_PARTIALS).zip(own) {
            same = below(same, ratio);
            shifted = below(shifted, ratio * shift);
            let Some(by_number) = matching(&note.partials, same, ratio) else { continue };
            let by_number = by_number.scaled_rate(decay_scale);
            let by_frequency = between(&note.partials, shifted, ratio * shift).unwrap_or(by_number);
            partials.set(index, by_number.towards(by_frequency, formant));
            weights[index] = weight;
        }
        blend.add(
            &partials,
            #[inline(always)]
            |index, hz| Weighting {
                gain_db: tilt_db * treble_octaves(hz, first_hz),
                level: weights[index],
                shape: weights[index],
            },
        );
    }
    blend.write_to(&mut partials);
    // A string's knock is its body's. A bar's or a drum's is its own higher modes, and moves with it.
    StruckTone { partials, knock: mean_knock(near, |note| if formant > 0.0 { 0.0 } else { distance(note) }) }
}

/// A drum's modes are those of its nearest layer, since no two strokes have the same ones.
pub fn voice_drum(near: &Neighbours<StruckNote>, semitones: f32) -> StruckTone {
    let own = near.iter().next().map_or(&[][..], |(note, _)| &note.partials);
    let shift = semitones_to_ratio(semitones);
    let partials = own.iter().map(|&(hz, decay)| (hz * shift, decay)).collect();
    StruckTone { partials, knock: mean_knock(near, |_| semitones) }
}

/// Each note's knock is first raised by so many `semitones`.
fn mean_knock(near: &Neighbours<StruckNote>, semitones: impl Fn(&StruckNote) -> f32) -> Decays<BANDS> {
    let mut bands = knock(|_| Decay::SILENT);
    let mut blend = Blend::default();
    for (note, weight) in near.iter() {
        let shift = semitones(note) / 6.0;
        let at = |band: usize| note.knock[band.min(BANDS - 1)];
        for band in 0..BANDS {
            let position = band as f32 - shift;
            let below = position as u8;
            let decay = at(below.into()).towards(at(usize::from(below) + 1), position.max(0.0) - f32::from(below));
            // Below the lowest band it falls away.
            bands.set(band, decay.louder(12.0 * position.min(0.0)));
        }
        blend.add(&bands, |_, _| Weighting { gain_db: 0.0, level: weight, shape: weight });
    }
    blend.write_to(&mut bands);
    bands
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
#[inline]
fn matching(partials: &[(f32, Decay)], index: usize, ratio: f32) -> Option<Decay> {
    let below = partials.get(index.saturating_sub(1))?;
    let above = partials.get(index).unwrap_or(below);
    let (nearest, decay) = if ratio - below.0 <= above.0 - ratio { below } else { above };
    ((nearest - ratio).abs() < 0.12 * ratio).then_some(*decay)
}

/// What lies between two partials, where they are as close as a string's.
#[inline]
fn between(partials: &[(f32, Decay)], index: usize, ratio: f32) -> Option<Decay> {
    let (&(low, below), &(high, above)) = (partials.get(index.checked_sub(1)?)?, partials.get(index)?);
    (high - low < lerp(1.1, 1.5, ratio * 0.025)).then(|| below.towards(above, (ratio - low) / (high - low)))
}
