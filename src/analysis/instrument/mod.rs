//! Measures the notes of any instrument: struck or plucked ones, held ones, and drums.

pub mod drum;
pub mod held;
mod period;
mod pitch;
pub mod struck;

use super::naming::Labels;
use crate::dsp::fir::dot;
use crate::dsp::units::hz_to_key;
use crate::formats::audio::Audio;

const STEP_S: f32 = 0.05;

/// The power of each stretch of `STEP_S`.
fn envelope(samples: &[f32], rate: f32) -> Vec<f32> {
    samples.chunks_exact(((STEP_S * rate) as usize).max(1)).map(|piece| dot(piece, piece)).collect()
}

/// Whether the note is loudest at once and then dies away.
pub fn is_struck(audio: &Audio) -> bool {
    let powers = envelope(&audio.mono()[audio.onset(0.05)..], audio.rate as f32);
    // The last part may be a release or a fade.
    let powers = &powers[..(powers.len() * 3 / 4).min(60)];
    let quarters: Vec<f32> = powers.chunks_exact((powers.len() / 4).max(1)).map(|part| part.iter().sum()).collect();
    let loudest = (0..powers.len()).max_by(|&a, &b| powers[a].total_cmp(&powers[b])).unwrap_or(0);
    // Two strings that beat may swell again, but only once they are far down.
    let falls = |pair: &[f32]| pair[1] < 0.9 * pair[0] || pair[1] < 0.1 * quarters[0];
    loudest < 6 && quarters.windows(2).all(falls) && quarters.last().is_some_and(|&last| last < 0.5 * quarters[0])
}

/// A note that is a little over a quarter tone out is still the key that it is said to be.
fn is_near(hz: f32, key: u8) -> bool {
    (hz_to_key(hz) - f32::from(key)).abs() < 0.75
}

fn key_of(hz: f32, labels: Labels, warnings: &mut Vec<String>) -> u8 {
    labels.key_for(labels.key.filter(|&said| is_near(hz, said)).unwrap_or(hz_to_key(hz).round() as u8), warnings)
}

/// To `places` decimals, which is all that is worth storing.
fn rounded(value: f32, places: i32) -> f32 {
    (value * 10f32.powi(places)).round() / 10f32.powi(places)
}

#[test]
fn a_recording_at_too_low_a_sample_rate_is_refused() {
    let samples = (0..200u8).map(|n| f32::from(n).sin()).collect();
    let audio = Audio { rate: 100, channels: vec![samples], warnings: Vec::new() };
    let labels = Labels::default().with_flags(Some(69), None);
    let errors = [
        drum::measure(&audio, labels).err(),
        held::measure(&audio, labels, &mut Vec::new()).err(),
        struck::measure(&audio, labels, &mut Vec::new()).err(),
    ];
    for error in errors {
        assert!(error.unwrap().to_string().contains("sample rate is 100 Hz"));
    }
}
