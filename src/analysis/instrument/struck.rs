//! Measures one struck or plucked note: a string's series of partials, or the modes of a bar, a bell or a membrane.

use anyhow::{Context, Result};

use super::{key_of, rounded};
use crate::analysis::decay::Prior;
use crate::analysis::naming::{Dynamics, Labels};
use crate::analysis::peaks::{CHORD, Peak, Peaks};
use crate::analysis::series::{RADIATES_FROM_HZ, Series, Stiffness};
use crate::analysis::slices::{FAINTEST_DB, SHORTEST_NOTE_S, decays, ringing};
use crate::dsp::units::{hz_to_key, key_to_hz, semitones_to_ratio};
use crate::formats::audio::Audio;
use crate::instruments::decay::Decay;
use crate::instruments::fitted::model::{MOST_PARTIALS, StruckNote};

/// Beside a string's own partials, this many modes are kept.
const MOST_MODES: usize = 20;
/// Lower than a piano's, since a plucked bass or a drum has far more noise between its partials.
const PROMINENCE: f32 = 6.0;
const MODE_PROMINENCE: f32 = 25.0;

pub fn measure(audio: &Audio, labels: Labels, warnings: &mut Vec<String>) -> Result<StruckNote> {
    let rate = audio.rate as f32;
    let channels = ringing(audio, SHORTEST_NOTE_S)?;
    Peaks::find_in_note(&channels, rate)?;
    let peaks = Peaks::find(&channels, rate, PROMINENCE);
    let (first_hz, mut frequencies) = pitch(&peaks, labels.key()).context(CHORD)?;
    let key = key_of(first_hz, labels, warnings)?;

    frequencies.truncate(MOST_PARTIALS - MOST_MODES);
    let strings = frequencies.len();
    let top_hz = frequencies[frequencies.len() - 1];
    // A partial that was not where the series expected it may be close by.
    for hz in frequencies.iter_mut().skip(1).filter(|hz| peaks.near(**hz, 0.002).is_none()) {
        *hz = peaks
            .near(*hz, 0.4 * first_hz / *hz)
            .filter(|peak| peak.prominence > MODE_PROMINENCE)
            .map_or(*hz, |peak| peak.hz);
    }
    // Among a string's low partials, any other is a neighbouring string that was touched, and is left to the knock.
    let lowest_hz = first_hz * if strings > 1 { 4.0 } else { 0.45 };
    for peak in peaks.strongest_first().into_iter().filter(|peak| peak.hz > lowest_hz) {
        // A peak too close to a known partial is skipped, since the analysis cannot tell the two apart. A bar's modes
        // need a wider gap, so that each can be matched with the same mode of the neighbouring bar.
        let apart_hz = |hz: f32| (0.4 * first_hz).min(250.0).max(hz * if strings > 1 { 0.02 } else { 0.16 });
        let is_apart = frequencies.iter().all(|&hz| (hz - peak.hz).abs() > apart_hz(hz));
        let least = peaks.loudest() * if strings > 1 && peak.hz < top_hz { 1e-3 } else { 1e-7 };
        let is_wanted = (peak.power > least && peak.prominence > MODE_PROMINENCE)
            || (strings == 1 && peak.power > 0.01 * peaks.loudest());
        if is_apart && is_wanted && frequencies.len() < strings + MOST_MODES {
            frequencies.push(peak.hz);
        }
    }
    let [decays, knock] = decays(&channels, rate, &frequencies, Prior::pluck);
    let decays = decays.into_iter().map(|decay| without_unheard_tail(decay, channels[0].len() as f32 / rate));
    let mut partials: Vec<_> = frequencies.iter().map(|hz| rounded(hz / first_hz, 4)).zip(decays).collect();
    // Whatever a weak first partial was taken to be, it has to be in tune.
    partials[0].0 = 1.0;
    // A kettledrum's note has to ring as long as its fifth, or the fifth would be heard as the pitch.
    if let Some(&(_, fifth)) = partials.iter().find(|(ratio, _)| strings == 1 && (ratio - 1.5).abs() < 0.06) {
        let principal = &mut partials[0].1;
        *principal = if principal.mean_power(1.0) < fifth.mean_power(1.0) { fifth } else { *principal };
    }
    partials.sort_by(|a, b| a.0.total_cmp(&b.0));
    partials.dedup_by_key(|(ratio, _)| *ratio);
    partials.truncate(1 + partials.iter().rposition(|(_, decay)| decay.level_db > FAINTEST_DB).unwrap_or(0));
    Ok(StruckNote { key, velocity: labels.velocity(Dynamics::OTHER), partials, knock })
}

/// An aftersound that had not yet come out from under the prompt sound when the recording ended was never measured.
fn without_unheard_tail(decay: Decay, seconds: f32) -> Decay {
    let is_heard = decay.after_db + (decay.prompt_db_per_s - decay.after_db_per_s) * seconds > 6.0;
    let least = rounded(0.6 * decay.prompt_db_per_s, 1);
    Decay { after_db_per_s: decay.after_db_per_s.max(if is_heard { 0.0 } else { least }), ..decay }
}

/// The note's frequency, and those of the partials that are sure to be its own.
fn pitch(peaks: &Peaks, expected: Option<u8>) -> Option<(f32, Vec<f32>)> {
    let is_strong = |peak: &Peak| peak.power > 3e-3 * peaks.loudest();
    // One mode of a bar can pass for a high string, and a drum's modes for the upper partials of a low one.
    let is_string = |series: &Series| {
        series
            .frequencies
            .iter()
            .take(6)
            .filter(|&&hz| peaks.near(hz, 0.01).is_some_and(|peak| is_strong(&peak)))
            .count()
            >= 3
    };
    let string = |series: Series| (series.first_hz, series.frequencies);
    let mode = |hz: f32| (!has_other_notes(peaks, hz)).then(|| (hz, vec![hz]));
    let strings = [Stiffness::Piano, Stiffness::Slight];
    let found = Series::find(peaks, &strings, expected);
    if let Some(key) = expected.filter(|&key| found.as_ref().is_none_or(|series| series.key != key)) {
        let hz = key_to_hz(key.into());
        if let Some(series) =
            Series::find_for_key(peaks, &strings, key).filter(|series| !has_other_notes(peaks, series.first_hz))
        {
            return Some(string(series));
        }
        // The lowest notes of a bass are little but their second and third partials, among the modes of its body.
        if hz < 0.6 * RADIATES_FROM_HZ
            && let [Some(second), Some(_)] = [2.0, 3.0].map(|n| peaks.near(n * hz, 0.03).filter(is_strong))
        {
            return Some((0.5 * second.hz, (1..=MOST_PARTIALS).map(|n| 0.5 * second.hz * n as f32).collect()));
        }
        // A kettledrum that is struck hard may show little but the fifth above its note.
        let principal =
            [1.0, 1.5].into_iter().find_map(|ratio| Some(peaks.near(ratio * hz, 0.04).filter(is_strong)?.hz / ratio));
        if let Some(hz) = principal.filter(|_| !found.as_ref().is_some_and(is_string)) {
            return mode(hz);
        }
    }
    // A long ring sets the note apart from the thump of the body, which is lower.
    let lowest = peaks.peaks.iter().find(|peak| is_strong(peak) && peak.prominence > 300.0);
    let is_own = |series: &Series| {
        Some(series.key) == expected || is_string(series) || lowest.is_none_or(|peak| peak.hz > 0.3 * series.first_hz)
    };
    found.filter(is_own).map(string).or_else(|| mode(lowest.or(peaks.strongest_first().first())?.hz))
}

/// Whether strong peaks off the note's own harmonics are notes themselves: they have harmonics, or are in tune.
fn has_other_notes(peaks: &Peaks, first_hz: f32) -> bool {
    let is_harmonic = |peak: &&Peak| {
        let ratio = peak.hz / first_hz;
        (ratio / ratio.round().max(1.0) - 1.0).abs() < 0.02
    };
    let has_harmonics = |peak: &Peak| {
        [2.0, 3.0].iter().all(|n| {
            peaks
                .near(n * peak.hz, 0.005 + peak.hz * 8e-6)
                .is_some_and(|above| above.power > 1e-4 * peak.power && above.prominence > 40.0)
        })
    };
    let is_in_tune = |peak: &&Peak| {
        let semitones = (hz_to_key(peak.hz) - hz_to_key(first_hz)).round();
        semitones.abs() < 12.0 && (peak.hz / (first_hz * semitones_to_ratio(semitones)) - 1.0).abs() < 0.003
    };
    let is_clear =
        |peak: &Peak| peak.power > 0.05 * peaks.loudest() && peak.prominence > 200.0 && peak.hz < 5.0 * first_hz;
    let others: Vec<&Peak> = peaks.peaks.iter().filter(|peak| is_clear(peak) && !is_harmonic(peak)).collect();
    others.iter().any(|peak| has_harmonics(peak)) || others.into_iter().filter(is_in_tune).count() >= 2
}
