//! Measures one blown, bowed or sung note: its harmonics, the noise between them, how it begins and how it wanders.
//!
//! Each frame is taken against its own level and its own pitch, so a player's swell and vibrato are left out.

use anyhow::{Context, Result};

use super::{STEP_S, envelope, is_near, key_of, period, rounded};
use crate::analysis::naming::{Dynamics, Labels};
use crate::analysis::peaks::{CHORD, NOISE, Peaks};
use crate::analysis::series::RADIATES_FROM_HZ;
use crate::analysis::slices::{SHORTEST_NOTE_S, check_rate};
use crate::dsp::harmonics::MOST_HARMONICS;
use crate::dsp::noise_bands::{BANDS, Bands, band_edges, band_hz};
use crate::dsp::spectrum::{Analyser, Window, strongest};
use crate::dsp::units::key_to_hz;
use crate::formats::audio::Audio;
use crate::instruments::fitted::model::HeldNote;

const HIGHEST_HZ: f32 = 16_000.0;
const LONGEST_S: f32 = 3.0;
const ONSET_S: f32 = 0.05;
/// Harmonics beyond the last that is above this are left out.
const FAINTEST_DB: f32 = -70.0;
/// Where harmonics no longer stand out of the noise, the spectrum falls by at least this much an octave. Breath does,
/// and a recording's hiss does not.
const NOISE_FALL_DB: f32 = 9.0;
/// Limits on how far a band's level at the onset may differ from its held level. Without them, a recording that swells
/// slowly would make every note begin dull.
const LEAST_ONSET_DB: f32 = -15.0;
const MOST_ONSET_DB: f32 = 9.0;
/// The share of a section's low harmonics that can seem to be noise. A chord has more between them.
const MOST_SECTION_NOISE: f32 = 0.2;

/// The part of a spectrum that lies within half the harmonics' spacing of one harmonic.
struct Cell {
    power: f32,
    /// How much of `power` is noise.
    noise: f32,
}

/// One for each harmonic, from the first up.
type Cells = Vec<Cell>;

pub fn measure(audio: &Audio, labels: Labels, warnings: &mut Vec<String>) -> Result<HeldNote> {
    check_rate(audio)?;
    let rate = audio.rate as f32;
    let whole = audio.mono();
    let onset = audio.onset(0.05);
    let too_short = || format!("it is too short: a note has to be held for {SHORTEST_NOTE_S} s or more");
    let steady = steady_part(&whole[onset..], rate).with_context(too_short)?;
    let found_hz = fundamental_hz(steady, rate, labels.key);
    let hz = match found_hz {
        Some(hz) => hz,
        None => {
            let reason = if Peaks::find_in_note(&[steady], rate).is_some() { CHORD } else { NOISE };
            key_to_hz(labels.key_despite(reason, warnings)?.into())
        }
    };
    // Under a vibrato, that estimate is the pitch of one moment only, so the median over the whole note replaces it.
    let mut frames = Frames::for_pitch(hz, rate, steady.len());
    let pitches = steady.chunks_exact(frames.len).map(|piece| frames.follow(piece).1);
    let hz = if found_hz.is_some() { quantile(pitches.collect(), 0.5) } else { hz };
    let key = key_of(hz, labels, warnings);

    let mut frames = Frames::for_pitch(hz, rate, steady.len());
    let len = frames.len;
    let held: Vec<Cells> = steady.windows(len).step_by(len / 3).map(|piece| frames.follow(piece).0).collect();
    let mean_total = held.iter().map(total).sum::<f32>() / held.len() as f32;
    // What is recorded before or after the note is the room and the hiss.
    let outside = whole.windows(len).step_by(len / 2).map(|piece| frames.read(piece));
    let background =
        outside.filter(|cells| total(cells) < 1e-3 * mean_total).min_by(|a, b| total(a).total_cmp(&total(b)));

    let over_time = |index: usize, pick: fn(&Cell) -> f32| -> Vec<f32> {
        held.iter().map(|cells| pick(&cells[index]) / total(cells)).collect()
    };
    let cell = |index: usize| {
        let hiss = background.as_ref().map_or(0.0, |cells| cells[index].power / mean_total);
        let power = over_time(index, |cell| cell.power).iter().sum::<f32>() / held.len() as f32;
        // A moving pitch smears the harmonics into the gaps, so the clearer frames tell the noise.
        let noise = 1.3 * quantile(over_time(index, |cell| cell.noise), 0.35);
        Cell { power: (power - hiss).max(0.1 * power).max(1e-12), noise: (noise - hiss).max(0.0) }
    };
    let cells: Cells = (0..frames.count).map(cell).collect();
    let wanders = (0..frames.count.min((8000.0 / hz) as usize).clamp(1, 10))
        .map(|index| deviation(&over_time(index, |cell| cell.power).into_iter().map(db).collect::<Vec<_>>()));

    let len = ((ONSET_S.max(4.0 / hz) * rate) as usize).min(whole.len() - onset);
    let opening = Frames::new(len, Window::Hann, hz, rate).read(&whole[onset..][..len]);
    let [powers, noises] = [by_band(&cells, hz, |cell| cell.power), by_band(&cells, hz, |cell| cell.noise)];
    let early = by_band(&opening, hz, |cell| cell.power);
    Ok(HeldNote {
        key,
        velocity: labels.velocity(Dynamics::OTHER),
        harmonics_db: levels_db(&cells),
        noise_db: std::array::from_fn(|band| db(noises[band] / powers[band]).clamp(-60.0, 0.0).round()),
        onset_db: std::array::from_fn(|band| {
            db(early[band] / total(&opening) / powers[band]).clamp(LEAST_ONSET_DB, MOST_ONSET_DB).round()
        }),
        wander_db: rounded(quantile(wanders.collect(), 0.5).min(10.0), 2),
    })
}

/// From where the note has reached its level until its release.
fn steady_part(note: &[f32], rate: f32) -> Option<&[f32]> {
    let powers = envelope(note, rate);
    let step = (STEP_S * rate) as usize;
    let loud = 0.15 * quantile(powers.clone(), 0.9);
    let (first, last) =
        (powers.iter().position(|&power| power > loud)?, powers.iter().rposition(|&power| power > loud)?);
    let steady = &note[first * step..((last + 1) * step).min(first * step + (LONGEST_S * rate) as usize)];
    let margin = (steady.len() / 10).min(2 * step);
    (steady.len() as f32 >= (SHORTEST_NOTE_S - STEP_S) * rate).then(|| &steady[margin..steady.len() - margin])
}

/// The `expected` key is taken if the sound repeats at its period, and has the lowest harmonics to go with it. A section
/// does not repeat, so for one it is enough that the power lies at that key's harmonics.
fn fundamental_hz(steady: &[f32], rate: f32, expected: Option<u8>) -> Option<f32> {
    let candidates = period::candidates_hz(steady, rate);
    let frames_at = |hz: f32| -> Vec<Cells> {
        let mut frames = Frames::for_pitch(hz, rate, steady.len());
        steady.chunks_exact(frames.len).map(|piece| frames.follow(piece).0).collect()
    };
    let has_harmonic = |frames: &[Cells], n: usize| {
        let stands_out =
            |cells: &&Cells| cells.get(n - 1).is_some_and(|cell| cell.power - 2.0 * cell.noise > 1e-4 * total(cells));
        3 * frames.iter().filter(stands_out).count() > frames.len()
    };
    // The notes of a chord repeat together too, at a frequency that none of them has.
    let has_low_harmonics = |&hz: &f32| {
        let frames = frames_at(hz);
        has_harmonic(&frames, 1) || (hz < RADIATES_FROM_HZ && [2, 3, 5, 7].iter().all(|&n| has_harmonic(&frames, n)))
    };
    let has_clear_harmonics = |&hz: &f32| {
        let frames = frames_at(hz);
        let low_noise = |cells: &Cells| cells.iter().take(6).map(|cell| cell.noise).sum::<f32>();
        let low_power = |cells: &Cells| cells.iter().take(6).map(|cell| cell.power).sum::<f32>().max(1e-30);
        quantile(frames.iter().map(|cells| low_noise(cells) / low_power(cells)).collect(), 0.5) < MOST_SECTION_NOISE
            && [1, 3].iter().any(|&n| has_harmonic(&frames, n))
            && [1, 2].iter().any(|&n| has_harmonic(&frames, n))
    };
    let all = || candidates.iter().map(|&(hz, _)| hz);
    let best = candidates.iter().find(|(_, is_best)| *is_best).map(|&(hz, _)| hz);
    let near_expected = all().filter(|&hz| expected.is_some_and(|key| is_near(hz, key)));
    let repeating = near_expected.chain(best).chain(all().take(1)).find(has_low_harmonics);
    repeating.or_else(|| expected.map(|key| key_to_hz(key.into())).filter(has_clear_harmonics))
}

fn total(cells: &Cells) -> f32 {
    cells.iter().map(|cell| cell.power).sum::<f32>().max(1e-30)
}

/// Reads frames of one length as cells.
struct Frames {
    analyser: Analyser,
    len: usize,
    hz: f32,
    bin_hz: f32,
    count: usize,
}

impl Frames {
    fn new(len: usize, window: Window, hz: f32, rate: f32) -> Self {
        let analyser = Analyser::new(len, 2, window);
        let count = ((HIGHEST_HZ.min(0.47 * rate) / hz) as usize).clamp(1, MOST_HARMONICS);
        Self { bin_hz: analyser.bin_hz(rate), analyser, len, hz, count }
    }

    /// Twelve periods let the deep window part the harmonics and leave a gap between them.
    fn for_pitch(hz: f32, rate: f32, longest: usize) -> Self {
        Self::new((((12.0 / hz).max(0.025) * rate) as usize).min(longest), Window::BlackmanHarris, hz, rate)
    }

    fn read(&mut self, piece: &[f32]) -> Cells {
        let power = self.analyser.power(piece.iter().copied());
        self.cells(&power, self.hz / self.bin_hz)
    }

    /// As `read`, at the pitch that this frame has, which is returned too.
    fn follow(&mut self, piece: &[f32]) -> (Cells, f32) {
        let power = self.analyser.power(piece.iter().copied());
        let mut spacing = self.hz / self.bin_hz;
        let mut sum = 0.0;
        let mut weights = 0.0;
        for n in (1..=self.count.min(24)).map(|n| n as f32) {
            if let Some((bin, power)) = strongest(&power, (n - 0.25) * spacing, (n + 0.25) * spacing) {
                let weight = n * n * power.sqrt();
                sum += weight * bin / n;
                weights += weight;
                spacing = if weights > 0.0 { sum / weights } else { spacing };
            }
        }
        (self.cells(&power, spacing), spacing * self.bin_hz)
    }

    fn cells(&self, power: &[f32], spacing: f32) -> Cells {
        let between = |from: f32, to: f32| {
            let bin = |harmonic: f32| ((harmonic * spacing).round() as usize).min(power.len());
            &power[bin(from)..bin(to)]
        };
        let cell = |n: f32| {
            let gap = between(n + 0.38, n + 0.62);
            Cell {
                power: between(n - 0.5, n + 0.5).iter().sum(),
                noise: gap.iter().sum::<f32>() * spacing / gap.len().max(1) as f32,
            }
        };
        (1..=self.count).map(|n| cell(n as f32)).collect()
    }
}

fn levels_db(cells: &Cells) -> Vec<f32> {
    let clear = |three: &[Cell]| three.iter().map(|cell| cell.power - 2.5 * cell.noise).sum::<f32>() > 0.0;
    let last_clear = cells.windows(3).rposition(clear).map_or(0, |start| start + 2).min(cells.len() - 1);
    let edge = cells[last_clear.saturating_sub(2)..=last_clear].iter().map(|cell| cell.power).sum::<f32>() / 3.0;
    let level = |(index, cell): (usize, &Cell)| {
        let octaves = ((index + 1) as f32 / (last_clear + 1) as f32).log2();
        let level_db = db(cell.power);
        rounded(if index > last_clear { level_db.min(db(edge) - NOISE_FALL_DB * octaves) } else { level_db }, 1)
    };
    let mut levels: Vec<f32> = cells.iter().enumerate().map(level).collect();
    levels.truncate(1 + levels.iter().rposition(|&db| db > FAINTEST_DB).unwrap_or(0));
    levels
}

/// Sums the cells in each band. A band with no harmonic in it takes the nearest.
fn by_band(cells: &Cells, hz: f32, pick: fn(&Cell) -> f32) -> Bands {
    std::array::from_fn::<_, BANDS, _>(|band| {
        let (low, high) = band_edges(band);
        let nearest = ((band_hz(band) / hz).round() as usize).clamp(1, cells.len());
        let within = (1..).zip(cells).filter(|&(n, _)| n == nearest || (low..high).contains(&(n as f32 * hz)));
        within.map(|(_, cell)| pick(cell)).sum()
    })
}

fn db(power: f32) -> f32 {
    10.0 * power.max(1e-20).log10()
}

fn quantile(mut values: Vec<f32>, share: f32) -> f32 {
    values.sort_by(f32::total_cmp);
    values.get((share * values.len() as f32) as usize).copied().unwrap_or(0.0)
}

fn deviation(values: &[f32]) -> f32 {
    let mean = values.iter().sum::<f32>() / values.len() as f32;
    (values.iter().map(|value| (value - mean).powi(2)).sum::<f32>() / values.len() as f32).sqrt()
}
