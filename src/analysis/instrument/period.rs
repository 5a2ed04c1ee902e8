//! The period of a held sound, by the normalised difference function of de Cheveigné and Kawahara's YIN.

use crate::dsp::fir::dot;

const LOWEST_HZ: f32 = 26.0;
const HIGHEST_HZ: f32 = 4400.0;
const WINDOWS: usize = 9;
/// A sound whose difference from itself is never below this has no pitch.
const APERIODIC: f32 = 0.4;

/// The frequencies at which the sound repeats, the highest first. The flag marks those that fit nearly as well as the
/// best. All but the true one are its subharmonics, or else harmonics that outweigh a weak fundamental.
pub fn candidates_hz(samples: &[f32], rate: f32) -> Vec<(f32, bool)> {
    let longest = ((rate / LOWEST_HZ) as usize).min(samples.len() / 2);
    let width = (rate / 40.0) as usize;
    let spare = samples.len().saturating_sub(longest + width + 1);
    let mut curves: Vec<Vec<f32>> =
        (0..WINDOWS).map(|n| difference(&samples[spare * n / WINDOWS..], longest, width)).collect();
    // Under a vibrato each window has its own period, so one typical window is used, and not their mean.
    let least = |curve: &Vec<f32>| curve.iter().copied().fold(1.0, f32::min);
    curves.sort_by(|a, b| least(a).total_cmp(&least(b)));
    let curve = &curves[WINDOWS / 3];
    let dips = (((rate / HIGHEST_HZ) as usize).max(2)..curve.len().saturating_sub(1)).filter_map(|lag| {
        let [before, at, after] = [curve[lag - 1], curve[lag], curve[lag + 1]];
        let offset = 0.5 * (before - after) / (before - 2.0 * at + after);
        (at < before && at <= after).then(|| (rate / (lag as f32 + offset), at - 0.25 * (before - after) * offset))
    });
    let dips: Vec<(f32, f32)> = dips.collect();
    let best = dips.iter().map(|(_, difference)| difference.max(0.0)).fold(1.0, f32::min);
    let good = dips.into_iter().filter(|&(_, difference)| difference < (2.0 * best + 0.1).min(APERIODIC));
    good.map(|(hz, difference)| (hz, difference < 2.0 * best + 0.02)).collect()
}

/// For each lag, how far the opening `width` differs from itself, against the mean for all shorter lags.
fn difference(samples: &[f32], lags: usize, width: usize) -> Vec<f32> {
    let mut sum = 0.0;
    let width = width.min(samples.len() - lags);
    let opening = &samples[..width];
    let at = |lag: usize| {
        let later = &samples[lag..][..width];
        let difference = (dot(opening, opening) + dot(later, later) - 2.0 * dot(opening, later)).max(0.0);
        sum += difference;
        if sum > 0.0 { difference * lag as f32 / sum } else { 1.0 }
    };
    (0..lags).map(at).collect()
}
