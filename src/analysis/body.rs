//! From a recording of anything that rings to a bongo's hit or body.

use anyhow::{Result, ensure};

use crate::dsp::spectrum::{Analyser, Window, strongest};
use crate::formats::audio::{Audio, Limit, resample};
use crate::instruments::bongo::Sound;

pub const LIMIT: Limit = Limit { seconds: 10.0 };
/// A stored body is this long at the most, which is enough to measure its modes.
const STORED_S: f32 = 1.0;
const STORED_RATE: u32 = 24_000;
const SHORTEST_S: f64 = 0.005;

/// The whole recording, in mono.
pub fn sound(audio: &Audio) -> Result<Sound> {
    ensure!(audio.seconds() >= SHORTEST_S, "it is too short: a hit or a body lasts at least 5 ms");
    Ok(Sound { rate: audio.rate, samples: audio.mono() })
}

/// The ring alone, at a steady level and small enough to keep, and its strongest frequency.
pub fn measure(audio: &Audio) -> Result<(Sound, f32)> {
    let whole = sound(audio)?;
    let onset = audio.onset(0.02);
    let ring = &whole.samples[onset..whole.samples.len().min(onset + (STORED_S * whole.rate as f32) as usize)];
    let energy = |piece: &[f32]| crate::dsp::fir::dot(piece, piece);
    let quarter = ring.len() / 4;
    ensure!(
        energy(&ring[3 * quarter..]) < 0.8 * energy(&ring[..quarter]),
        "it does not die away; record one stroke, and let it ring"
    );
    let samples = resample(ring, whole.rate, STORED_RATE)?;
    let scale = 1.0 / crate::dsp::peak(&samples).max(1e-9);
    let fade = samples.len() as f32 / 10.0;
    let faded = |(n, sample): (usize, &f32)| {
        (sample * scale * crate::dsp::smooth::ease((samples.len() - n) as f32 / fade) * 1e5).round() / 1e5
    };
    let samples: Vec<f32> = samples.iter().enumerate().map(faded).collect();

    let mut analyser = Analyser::new(2 * samples.len(), 1, Window::Hann);
    let power = analyser.power(std::iter::repeat_n(0.0, samples.len()).chain(samples.iter().copied()));
    let bin_hz = analyser.bin_hz(STORED_RATE as f32);
    let ring_hz = strongest(&power, 30.0 / bin_hz, 6000.0 / bin_hz).map_or(0.0, |(bin, _)| bin * bin_hz);
    Ok((Sound { rate: STORED_RATE, samples }, ring_hz))
}
