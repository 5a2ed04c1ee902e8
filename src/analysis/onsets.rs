//! Finds the one note in a recording that also holds the noise of handling, or further notes.

use super::slices::SHORTEST_NOTE_S;
use crate::dsp::peak;
use crate::dsp::spectrum::{Analyser, Window};
use crate::formats::audio::Audio;

const WINDOW_S: f32 = 0.046;
const HOPS_IN_WINDOW: usize = 4;
const HIGHEST_HZ: f32 = 6000.0;
/// A frame is compared with the loudest of so many before it, which outlast a vibrato's cycle or a tremolo's.
const HISTORY: usize = 16;
/// A sound begins where this share of the spectrum has more than doubled in amplitude.
const NEW_SHARE: f32 = 0.35;
/// Onsets that are closer together than this belong to one sound.
const LEAST_GAP_S: f32 = 0.12;
/// A note has at least this share of the energy of the recording's strongest.
const NOTE_ENERGY: f32 = 0.1;
/// A sound has ended when its power has fallen to this share.
const ENDED: f32 = 0.03;

/// The recording from its first note to the start of its next. What is left out is told in `audio.warnings`.
pub fn first_note(mut audio: Audio) -> Audio {
    let rate = audio.rate as f32;
    let hop = (WINDOW_S * rate) as usize / HOPS_IN_WINDOW;
    let samples = audio.mono();
    let spectra = spectra(&samples, hop, rate);
    let powers: Vec<f32> =
        spectra.iter().map(|bins| bins.iter().map(|amplitude| amplitude * amplitude).sum()).collect();
    let starts = onsets(&spectra, &powers, (LEAST_GAP_S * rate) as usize / hop);
    let ends = starts.iter().skip(1).map(|start| start - 1).chain([powers.len()]);
    let sounds: Vec<_> = starts.iter().zip(ends).map(|(&start, end)| start..end).collect();
    let energies: Vec<f32> = sounds.iter().map(|frames| powers[frames.clone()].iter().sum()).collect();
    let least = NOTE_ENERGY * peak(&energies);
    let Some(first) = energies.iter().position(|&energy| energy >= least) else { return audio };

    // Frame n ends at sample n times `hop`.
    let has_ended = |sound: usize| {
        let powers = &powers[sounds[sound].clone()];
        powers[powers.len().saturating_sub(2)] < ENDED * peak(powers)
    };
    let begins = (0..first)
        .rfind(|&sound| has_ended(sound))
        .map_or(0, |sound| sounds[sound + 1].start.saturating_sub(HOPS_IN_WINDOW) * hop);
    // A singer's pitch may fall as the note ends, and a flute may speak again, but not for long or loudly.
    let is_next_note = |&sound: &usize| {
        let own = &powers[sounds[sound].clone()];
        let sounding_s = (own.iter().filter(|&&power| power > ENDED * peak(own)).count() * hop) as f32 / rate;
        let before = powers[sounds[sound].start.saturating_sub(HOPS_IN_WINDOW)];
        energies[sound] > 0.5 * NOTE_ENERGY * energies[first]
            && (sounding_s > SHORTEST_NOTE_S || peak(own) > 4.0 * before)
    };
    if let Some(next) = (first + 1..sounds.len()).find(is_next_note) {
        let end = sounds[next].start.saturating_sub(HOPS_IN_WINDOW) * hop;
        for channel in &mut audio.channels {
            channel.truncate(end);
        }
        audio.warnings.push(format!("another note starts at {:.1} s, and only the first is used", end as f32 / rate));
    }
    if begins > audio.onset(0.05) && begins < audio.frames() {
        for channel in &mut audio.channels {
            channel.drain(..begins);
        }
        audio
            .warnings
            .push(format!("the noise before the note, which starts at {:.1} s, is left out", begins as f32 / rate));
    }
    audio
}

/// The amplitude in each bin of each frame. The first frame lies wholly before the recording.
fn spectra(samples: &[f32], hop: usize, rate: f32) -> Vec<Vec<f32>> {
    let len = hop * HOPS_IN_WINDOW;
    let mut analyser = Analyser::new(len, 1, Window::Hann);
    let bins = (HIGHEST_HZ / analyser.bin_hz(rate)) as usize;
    let led: Vec<f32> = std::iter::repeat_n(0.0, len).chain(samples.iter().copied()).collect();
    let amplitudes =
        |piece: &[f32]| analyser.power(piece.iter().copied()).iter().take(bins).map(|power| power.sqrt()).collect();
    led.windows(len).step_by(hop).map(amplitudes).collect()
}

/// The frames at which a sound begins.
fn onsets(spectra: &[Vec<f32>], powers: &[f32], least_gap: usize) -> Vec<usize> {
    let audible = 1e-3 * peak(powers);
    let is_new = |&frame: &usize| {
        let recent = frame.saturating_sub(HOPS_IN_WINDOW);
        let history = &spectra[recent.saturating_sub(HISTORY)..=recent];
        let bins = &spectra[frame];
        let before = |bin: usize| {
            let near = bin.saturating_sub(1)..(bin + 2).min(bins.len());
            history.iter().map(|old| peak(&old[near.clone()])).fold(0.0, f32::max)
        };
        let new: f32 = (0..bins.len()).filter(|&bin| bins[bin] > 2.0 * before(bin)).map(|bin| bins[bin]).sum();
        new > NEW_SHARE * bins.iter().sum::<f32>()
    };
    let mut starts = Vec::new();
    let mut latest = None;
    for frame in (1..spectra.len()).filter(|&frame| powers[frame] > audible).filter(is_new) {
        if latest.replace(frame).is_none_or(|latest| frame - latest > least_gap) {
            starts.push(frame);
        }
    }
    starts
}
