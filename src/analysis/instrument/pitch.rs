//! The pitch of a struck note, and what kind of thing has it: a string, a bell, or a bar or a membrane.

use super::is_near;
use crate::analysis::peaks::{Peak, Peaks};
use crate::analysis::series::{RADIATES_FROM_HZ, Series, Stiffness};
use crate::dsp::units::key_to_hz;
use crate::instruments::fitted::model::MOST_PARTIALS;

/// Where a tubular bell's third, fifth and sixth modes lie against its fourth, and how far each may be from there.
/// Short tubes have them closer together.
const BELL_MODES: [(f32, f32); 3] = [(0.613, 0.02), (1.475, 0.02), (2.01, 0.03)];

#[derive(Clone, Copy, PartialEq)]
pub enum Body {
    String,
    /// It has no partial at its pitch. The ear takes that from three which lie near 2, 3 and 4 times it.
    Bell,
    /// Its pitch is that of one mode.
    Other,
}

pub struct Pitch {
    pub body: Body,
    pub hz: f32,
    /// The partials that are sure to be the note's own, from the first.
    pub frequencies: Vec<f32>,
}

impl From<Series> for Pitch {
    fn from(series: Series) -> Self {
        let body = if series.frequencies.len() > 1 { Body::String } else { Body::Other };
        Self { body, hz: series.first_hz, frequencies: series.frequencies }
    }
}

fn strong_near(peaks: &Peaks, hz: f32, share: f32) -> Option<Peak> {
    peaks.near(hz, share).filter(|peak| is_strong(peaks, peak))
}

fn is_strong(peaks: &Peaks, peak: &Peak) -> bool {
    peak.power > 3e-3 * peaks.loudest()
}

/// One mode of a bar can pass for a high string, and a drum's modes for the upper partials of a low one. This tells them
/// from a real string.
pub fn has_strong_partials(peaks: &Peaks, frequencies: &[f32]) -> bool {
    frequencies.iter().take(6).filter(|&&hz| strong_near(peaks, hz, 0.01).is_some()).count() >= 3
}

/// `None` for a chord.
pub fn find(peaks: &Peaks, expected: Option<u8>) -> Option<Pitch> {
    let is_string = |series: &Series| has_strong_partials(peaks, &series.frequencies);
    let mode = |hz: f32| (!peaks.has_other_notes(hz)).then(|| Pitch { body: Body::Other, hz, frequencies: vec![hz] });
    let strings = [Stiffness::Piano, Stiffness::Slight];
    let found = Series::find(peaks, &strings, expected);
    if let Some(hz) = strike_note_hz(peaks)
        .filter(|_| !found.as_ref().is_some_and(|series| is_string(series) && Some(series.key) == expected))
    {
        return Some(Pitch { body: Body::Bell, hz, frequencies: vec![hz] });
    }
    if let Some(key) = expected.filter(|&key| found.as_ref().is_none_or(|series| series.key != key)) {
        let hz = key_to_hz(key.into());
        if let Some(series) = Series::find_for_key(peaks, &strings, key) {
            return Some(series.into());
        }
        // The lowest notes of a bass are little but their second and third partials, among the modes of its body.
        if hz < 0.6 * RADIATES_FROM_HZ
            && let [Some(second), Some(_)] = [2.0, 3.0].map(|n| strong_near(peaks, n * hz, 0.03))
        {
            let frequencies = (1..=MOST_PARTIALS).map(|n| 0.5 * second.hz * n as f32).collect();
            return Some(Pitch { body: Body::String, hz: 0.5 * second.hz, frequencies });
        }
        let series = Series::nearest(peaks, Stiffness::Slight, key);
        if series.lacks_only_its_fundamental(peaks)
            && is_near(series.first_hz, key)
            && !peaks.has_other_notes(series.first_hz)
        {
            return Some(series.into());
        }
        // A kettledrum that is struck hard may show little but the fifth above its note.
        let principal = [1.0, 1.5].into_iter().find_map(|ratio| Some(strong_near(peaks, ratio * hz, 0.04)?.hz / ratio));
        if let Some(hz) = principal.filter(|_| !found.as_ref().is_some_and(is_string)) {
            return mode(hz);
        }
    }
    // A long ring sets the note apart from the thump of the body, which is lower.
    let lowest = peaks.peaks.iter().find(|peak| is_strong(peaks, peak) && peak.prominence > 300.0);
    let is_own = |series: &Series| {
        Some(series.key) == expected || is_string(series) || lowest.is_none_or(|peak| peak.hz > 0.3 * series.first_hz)
    };
    found.filter(is_own).map(Pitch::from).or_else(|| mode(lowest.or(peaks.strongest_first().first())?.hz))
}

/// The pitch of a tubular bell, which is an octave below its fourth mode.
fn strike_note_hz(peaks: &Peaks) -> Option<f32> {
    let ringing = |hz: f32, share: f32| {
        peaks.near(hz, share).filter(|peak| peak.power > 1e-3 * peaks.loudest() && peak.prominence > 200.0)
    };
    let is_fourth = |peak: &&Peak| {
        let modes = BELL_MODES.map(|(ratio, share)| ringing(ratio * peak.hz, share).map(|mode| mode.power));
        let Some(power) = modes.into_iter().sum::<Option<f32>>() else { return false };
        let below = peaks.peaks.iter().filter(|other| other.hz < 2.1 * peak.hz && other.hz > 0.35 * peak.hz);
        // A string or a chord would have other strong peaks among these.
        power + peak.power > 0.8 * below.map(|other| other.power).sum::<f32>()
            && ringing(0.5 * peak.hz, 0.02).is_none_or(|other| other.power < 0.01 * peak.power)
    };
    peaks.peaks.iter().filter(|peak| is_strong(peaks, peak)).find(is_fourth).map(|peak| 0.5 * peak.hz)
}
