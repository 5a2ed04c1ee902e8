//! Measures one struck or plucked note: a string's series of partials, or the modes of a bar, a bell or a membrane.

use anyhow::Result;

use super::pitch::{self, Body, Pitch, has_strong_partials};
use super::{drum, is_near, key_of, rounded};
use crate::analysis::naming::{Dynamics, KeySource, Labels};
use crate::analysis::peaks::{CHORD, NOISE, Peaks};
use crate::analysis::slices::{FAINTEST_DB, SHORTEST_NOTE_S, Struck, decays, ringing};
use crate::dsp::units::{hz_to_key, key_to_hz, semitones_to_ratio};
use crate::formats::audio::Audio;
use crate::instruments::decay::Decay;
use crate::instruments::fitted::model::{LOWEST_RATIO, MOST_PARTIALS, StruckNote};

/// Beside a string's own partials, this many modes are kept.
const MOST_MODES: usize = 20;
/// Lower than a piano's, since a plucked bass or a drum has far more noise between its partials.
const PROMINENCE: f32 = 6.0;
const MODE_PROMINENCE: f32 = 25.0;

pub fn measure(audio: &Audio, labels: Labels, warnings: &mut Vec<String>) -> Result<StruckNote> {
    let rate = audio.rate as f32;
    let channels = ringing(audio, SHORTEST_NOTE_S)?;
    let has_peaks = Peaks::find_in_note(&channels, rate).is_some();
    let peaks = Peaks::find(&channels, rate, PROMINENCE);
    let pitch = has_peaks.then(|| pitch::find(&peaks, labels.key)).flatten();
    // Only a string's pitch is sure enough to be believed against a key that is certain.
    let is_believed = |pitch: &Pitch| {
        labels.certain_key().is_none_or(|key| is_near(pitch.hz, key))
            || (pitch.body == Body::String && has_strong_partials(&peaks, &pitch.frequencies))
    };
    let reason = match (&pitch, has_peaks) {
        (Some(_), _) => "it has no partial at that pitch",
        (None, true) => CHORD,
        (None, false) => NOISE,
    };
    let Some(Pitch { body, hz: first_hz, mut frequencies }) = pitch.filter(is_believed) else {
        return Ok(as_recorded(&channels, rate, labels.key_despite(reason, warnings)?, labels));
    };
    // Where a library sounds another pitch than its key, as a bass that is written an octave up does, the model does too.
    let (key, transposed) = match labels.key.filter(|_| labels.key_source == KeySource::Library) {
        Some(key) if is_near(first_hz, key) => (key, 0.0),
        Some(key) => (key, (hz_to_key(first_hz) - f32::from(key)).round().max(-24.0)),
        None => (key_of(first_hz, labels, warnings), 0.0),
    };

    frequencies.truncate(MOST_PARTIALS - MOST_MODES);
    let series_len = frequencies.len();
    let top_hz = frequencies[frequencies.len() - 1];
    // A partial that was not where the series expected it may be close by.
    for hz in frequencies.iter_mut().skip(1).filter(|hz| peaks.near(**hz, 0.002).is_none()) {
        *hz = peaks
            .near(*hz, 0.4 * first_hz / *hz)
            .filter(|peak| peak.prominence > MODE_PROMINENCE)
            .map_or(*hz, |peak| peak.hz);
    }
    // Among a string's low partials, any other is a neighbouring string that was touched, and is left to the knock.
    let lowest_hz = first_hz * if series_len > 1 { 4.0 } else { 0.45 };
    // A peak too close to a known partial is skipped, since the analysis cannot tell the two apart. A bar's modes need a
    // wider gap, so that each can be matched with the same mode of the neighbouring bar.
    let gap = match body {
        Body::String => 0.02,
        Body::Bell => 0.09,
        Body::Other => 0.16,
    };
    if body == Body::Bell {
        frequencies.clear();
    }
    for peak in peaks.strongest_first().into_iter().filter(|peak| peak.hz > lowest_hz) {
        let apart_hz = |hz: f32| (0.4 * first_hz).min(250.0).max(hz * gap);
        let is_apart = frequencies.iter().all(|&hz| (hz - peak.hz).abs() > apart_hz(hz));
        let least = peaks.loudest() * if series_len > 1 && peak.hz < top_hz { 1e-3 } else { 1e-7 };
        let is_wanted = (peak.power > least && peak.prominence > MODE_PROMINENCE)
            || (series_len == 1 && peak.power > 0.01 * peaks.loudest());
        if is_apart && is_wanted && frequencies.len() < series_len + MOST_MODES {
            frequencies.push(peak.hz);
        }
    }
    if body == Body::Bell {
        // The pitch sets the length of the windows.
        frequencies.insert(0, first_hz);
    }
    let [decays, knock] =
        decays(&channels, rate, &frequencies, if body == Body::String { Struck::String } else { Struck::Other });
    let decays = decays.into_iter().map(|decay| without_unheard_tail(decay, channels[0].len() as f32 / rate));
    let mut partials: Vec<_> = frequencies.iter().map(|hz| rounded(hz / first_hz, 4)).zip(decays).collect();
    // Whatever a weak first partial was taken to be, it has to be in tune.
    partials[0].0 = 1.0;
    if body == Body::Bell {
        partials.remove(0);
    }
    // A kettledrum's note has to ring as long as its fifth, or the fifth would be heard as the pitch.
    if let Some(&(_, fifth)) = partials.iter().find(|(ratio, _)| body == Body::Other && (ratio - 1.5).abs() < 0.06) {
        let principal = &mut partials[0].1;
        if principal.mean_power(1.0) < fifth.mean_power(1.0) {
            *principal = fifth;
        }
    }
    for (ratio, _) in &mut partials {
        *ratio = rounded(*ratio * semitones_to_ratio(transposed), 4);
    }
    partials.sort_by(|a, b| a.0.total_cmp(&b.0));
    partials.dedup_by_key(|(ratio, _)| *ratio);
    partials.truncate(1 + partials.iter().rposition(|(_, decay)| decay.level_db > FAINTEST_DB).unwrap_or(0));
    Ok(StruckNote { key, velocity: labels.velocity(Dynamics::OTHER), partials, knock, drive: None })
}

/// A sound that has no pitch of its own, kept so that `key` plays it as it was recorded.
fn as_recorded(channels: &[&[f32]], rate: f32, key: u8, labels: Labels) -> StruckNote {
    let (modes, knock) = drum::modes_and_noise(channels, rate);
    let as_ratio = |(hz, decay): (f32, Decay)| (rounded(hz / key_to_hz(key.into()), 4), decay);
    let mut partials: Vec<_> = modes.into_iter().map(as_ratio).filter(|(ratio, _)| *ratio >= LOWEST_RATIO).collect();
    partials.dedup_by_key(|(ratio, _)| *ratio);
    if partials.is_empty() {
        partials.push((1.0, Decay::SILENT));
    }
    StruckNote { key, velocity: labels.velocity(Dynamics::OTHER), partials, knock, drive: None }
}

/// An aftersound that had not yet come out from under the prompt sound when the recording ended was never measured.
fn without_unheard_tail(decay: Decay, seconds: f32) -> Decay {
    let is_heard = decay.after_db + (decay.prompt_db_per_s - decay.after_db_per_s) * seconds > 6.0;
    let least = rounded(0.6 * decay.prompt_db_per_s, 1);
    Decay { after_db_per_s: decay.after_db_per_s.max(if is_heard { 0.0 } else { least }), ..decay }
}
