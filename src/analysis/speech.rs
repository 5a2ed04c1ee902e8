//! From a recording of speech to the vocoder's frames.

use anyhow::{Result, ensure};

use crate::dsp::lpc;
use crate::effects::vocoder::{SPEECH_RATE, Shape, Speech, SpeechAnalyser, TEXTBOOK_FRAME, TEXTBOOK_ORDER};
use crate::formats::audio::{Audio, Limit, resample};

pub const LIMIT: Limit = Limit { seconds: 60.0 };
/// The ends are trimmed up to the first and last samples above this.
const SILENCE: f32 = 0.005;
const HOP: usize = SPEECH_RATE as usize / 100;

pub fn measure(audio: &Audio) -> Result<Speech> {
    let samples = resample(&audio.mono(), audio.rate, SPEECH_RATE)?;
    let is_sound = |sample: &f32| sample.abs() >= SILENCE;
    let ends = samples.iter().position(is_sound).zip(samples.iter().rposition(is_sound));
    let samples = ends.map_or(&[][..], |(first, last)| &samples[first..=last]);
    ensure!(!samples.is_empty(), "it is silent: nothing in it reaches -46 dBFS");
    ensure!(samples.len() >= TEXTBOOK_FRAME, "it is too short: a phrase lasts at least 22 ms");

    let textbook = samples
        .chunks_exact(TEXTBOOK_FRAME)
        .map(|frame| if frame.iter().all(|&x| x == 0.0) { Vec::new() } else { lpc::analyse(frame, TEXTBOOK_ORDER) });
    let gain = SpeechAnalyser::gain_for(samples);
    let mut analyser = SpeechAnalyser::new(SPEECH_RATE as f32);
    let levelled: Vec<f32> = samples.iter().map(|sample| gain * sample).chain([0.0; 3 * HOP]).collect();
    let round = |value: f32| (value * 1e4).round() / 1e4;
    let frames = levelled.chunks_exact(HOP).map(|hop| {
        analyser.push(hop, false);
        let Shape { level, voicing, reflections } = &analyser.shape;
        Shape {
            level: round(*level),
            voicing: round(*voicing),
            reflections: reflections.iter().map(|&k| round(k).clamp(-0.9999, 0.9999)).collect(),
        }
    });
    // The first windows have hardly reached the speech.
    Ok(Speech { frames: frames.skip(2).collect(), textbook: textbook.collect() })
}
