//! The peaks in the spectrum of a note's opening.

use crate::dsp::spectrum::{Analyser, Window, strongest};
use crate::dsp::units::{hz_to_key, semitones_to_ratio};

/// A peak has this many times the power of the spectrum around it.
const PROMINENCE: f32 = 40.0;
const HIGHEST_HZ: f32 = 16_000.0;

pub const NOISE: &str = "it has no pitch: it sounds like noise, not a note";
pub const CHORD: &str = "it sounds like a chord, or several notes: record one key at a time";

#[derive(Clone, Copy)]
pub struct Peak {
    pub hz: f32,
    pub power: f32,
    /// Its height over the spectrum around it.
    pub prominence: f32,
}

pub struct Peaks {
    /// From the lowest up.
    pub peaks: Vec<Peak>,
    pub top_hz: f32,
    /// The spectrum that they were found in.
    pub power: Vec<f32>,
    pub bin_hz: f32,
}

impl Peaks {
    /// `None` for a sound that has almost none of its power in peaks.
    pub fn find_in_note(channels: &[&[f32]], rate: f32) -> Option<Self> {
        let found = Self::find(channels, rate, PROMINENCE);
        (found.peaks.iter().map(|peak| peak.power).sum::<f32>() > 0.03 * found.power.iter().sum::<f32>())
            .then_some(found)
    }

    /// Finds the peaks that have over `least_prominence` times the power of the spectrum around them.
    pub fn find(channels: &[&[f32]], rate: f32, least_prominence: f32) -> Self {
        // Leading zeros keep the onset out of the window's fade-in, which would hide the quickly dying top keys.
        let len = channels[0].len().min((0.7 * rate) as usize);
        let mut analyser = Analyser::new(len, 2, Window::Hann);
        let led = channels.iter().map(|channel| std::iter::repeat_n(0.0, len / 5).chain(channel.iter().copied()));
        let power = analyser.summed_power(led);
        let bin_hz = analyser.bin_hz(rate);
        let top_hz = HIGHEST_HZ.min(0.47 * rate);
        let loudest = power.iter().copied().fold(0.0, f32::max);
        let mut peaks = Vec::new();
        for bin in (20.0 / bin_hz) as usize..(top_hz / bin_hz) as usize {
            let around = |hz: f32| {
                &power[bin.saturating_sub((hz / bin_hz) as usize)..(bin + 1 + (hz / bin_hz) as usize).min(power.len())]
            };
            let hz = bin as f32 * bin_hz;
            let near = around(8.0 + 0.002 * hz);
            if power[bin] < 1e-7 * loudest || near.iter().any(|&other| other > power[bin]) {
                continue;
            }
            let mut wide = around(40.0 + 0.06 * hz).to_vec();
            let middle = wide.len() / 2;
            let prominence = power[bin] / *wide.select_nth_unstable_by(middle, f32::total_cmp).1;
            if prominence > least_prominence {
                let fine_bin = strongest(&power, bin as f32, bin as f32).map_or(bin as f32, |(fine_bin, _)| fine_bin);
                peaks.push(Peak { hz: fine_bin * bin_hz, power: near.iter().sum(), prominence });
            }
        }
        Self { peaks, top_hz, power, bin_hz }
    }

    pub fn loudest(&self) -> f32 {
        self.peaks.iter().map(|peak| peak.power).fold(0.0, f32::max)
    }

    /// The strongest peak that is within `share` of `hz`.
    pub fn near(&self, hz: f32, share: f32) -> Option<Peak> {
        let near = self.peaks.iter().filter(|peak| (peak.hz - hz).abs() < share * hz);
        near.max_by(|a, b| a.power.total_cmp(&b.power)).copied()
    }

    /// Whether strong peaks off the note's own harmonics are notes themselves: they have harmonics, or are in tune.
    pub fn has_other_notes(&self, first_hz: f32) -> bool {
        let is_harmonic = |peak: &&Peak| {
            let ratio = peak.hz / first_hz;
            (ratio / ratio.round().max(1.0) - 1.0).abs() < 0.02
        };
        let has_harmonics = |peak: &Peak| {
            [2.0, 3.0].iter().all(|n| {
                self.near(n * peak.hz, 0.005 + peak.hz * 8e-6)
                    .is_some_and(|above| above.power > 1e-4 * peak.power && above.prominence > 40.0)
            })
        };
        let is_in_tune = |peak: &&Peak| {
            let semitones = (hz_to_key(peak.hz) - hz_to_key(first_hz)).round();
            semitones.abs() < 12.0 && (peak.hz / (first_hz * semitones_to_ratio(semitones)) - 1.0).abs() < 0.003
        };
        let is_clear =
            |peak: &Peak| peak.power > 0.05 * self.loudest() && peak.prominence > 200.0 && peak.hz < 5.0 * first_hz;
        let others: Vec<&Peak> = self.peaks.iter().filter(|peak| is_clear(peak) && !is_harmonic(peak)).collect();
        others.iter().any(|peak| has_harmonics(peak)) || others.into_iter().filter(is_in_tune).count() >= 2
    }

    pub fn strongest_first(&self) -> Vec<Peak> {
        let mut peaks = self.peaks.clone();
        peaks.sort_by(|a, b| b.power.total_cmp(&a.power));
        peaks
    }
}
