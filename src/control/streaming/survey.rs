//! Looks through a file that has begun to play, for its true length and its waveform.

use std::path::Path;
use std::time::Duration;

use anyhow::Result;

use crate::control::snapshot::PLOT_COLUMNS;
use crate::dsp::peak;
use crate::engine::paged_audio::PagedAudio;
use crate::formats::audio::Decoder;
use crate::threads::Stop;

/// The disk is left to the start of the track for this long. One that is stepped past sooner is never surveyed.
const HEAD_START: Duration = Duration::from_millis(50);
/// So much from the middle of a long stretch stands for it.
const SAMPLED_S: f64 = 0.5;

pub struct Survey {
    /// The peak of each stretch, with the greatest at 255.
    pub waveform: Vec<u8>,
    pub warning: Option<&'static str>,
}

/// Corrects the recording's length as soon as that is known. `None` if it was told to stop.
pub fn survey(path: &Path, recording: &PagedAudio, stop: &Stop) -> Result<Option<Survey>> {
    if !stop.sleep(HEAD_START) {
        return Ok(None);
    }
    let mut decoder = Decoder::open(path)?;
    let frames = decoder.count_frames()?;
    let layout = decoder.layout;
    recording.set_frames(layout.frames_at(frames, recording.rate()) as usize);
    let stretch = frames.div_ceil(PLOT_COLUMNS as u64).max(1);
    let sampled = stretch.min((SAMPLED_S * f64::from(layout.rate)) as u64);
    let mut peaks = Vec::new();
    for start in (0..frames).step_by(stretch as usize) {
        if stop.is_set() {
            return Ok(None);
        }
        decoder.seek(start + (stretch - sampled) / 2)?;
        let mut left = sampled as usize * layout.channels;
        let mut greatest = 0.0f32;
        while left > 0
            && let samples @ [_, ..] = decoder.read()?
        {
            let len = samples.len().min(left);
            greatest = greatest.max(peak(&samples[..len]));
            left -= len;
        }
        peaks.push(greatest);
    }
    let top = peak(&peaks).max(1e-3);
    let waveform = peaks.iter().map(|peak| (255.0 * peak / top) as u8).collect();
    Ok(Some(Survey { waveform, warning: decoder.warning() }))
}
