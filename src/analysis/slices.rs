//! A note's spectrum over time, in slices that widen as it ages, and the power of its partials and its noise in each.

use std::ops::Range;

use anyhow::{Result, ensure};

use super::decay::{PowerReading, Prior, fit, fit_knock};
use crate::dsp::noise_bands::{BANDS, band_edges, band_hz};
use crate::dsp::spectrum::{Analyser, Window};
use crate::formats::audio::Audio;
use crate::instruments::decay::Decay;

pub const SHORTEST_NOTE_S: f32 = 0.25;
/// Only this much of a note is analysed, since the rest adds little to the fit.
const LONGEST_S: f32 = 10.0;
/// Partials that start further than this below the note are left out.
pub const FAINTEST_DB: f32 = -72.0;
/// Below this sample rate the shortest windows hold next to no samples, and a step through them would be zero.
const LOWEST_RATE: u32 = 1000;
/// So many slices tell where a band's partials lie.
const OPENING_SLICES: usize = 8;

struct Slice {
    seconds: Range<f32>,
    /// By bin, against the note's mean power.
    power: Vec<f32>,
    /// Whether each bin is clear of every partial.
    clear: Vec<bool>,
    bin_hz: f32,
    /// How far the window smears a sinusoid each way.
    smear_hz: f32,
    spacing_hz: f32,
}

pub struct Slices(Vec<Slice>);

impl Slices {
    pub fn measure(channels: &[&[f32]], rate: f32, shortest_s: f32, window: Window, partials_hz: &[f32]) -> Self {
        let opening = channels[0].len().min((0.8 * rate) as usize);
        let reference =
            channels.iter().flat_map(|channel| &channel[..opening]).map(|x| x * x).sum::<f32>() / opening as f32;
        let mut slices = Vec::new();
        let mut start = 0;
        let spacing_hz = partials_hz.first().copied().unwrap_or(0.0);
        loop {
            let len = ((shortest_s * rate) as usize).max(start / 2).min(channels[0].len());
            if start + len > channels[0].len() {
                return Self(slices);
            }
            let mut analyser = Analyser::new(len, 2, window);
            let mut power =
                analyser.summed_power(channels.iter().map(|channel| channel[start..][..len].iter().copied()));
            for bin in &mut power {
                *bin /= reference;
            }
            let seconds = start as f32 / rate..(start + len) as f32 / rate;
            let clear = vec![true; power.len()];
            let bin_hz = analyser.bin_hz(rate);
            let mut slice = Slice { seconds, power, clear, bin_hz, smear_hz: 4.0 * rate / len as f32, spacing_hz };
            for &hz in partials_hz {
                let bins = slice.around(hz);
                slice.clear[bins].fill(false);
            }
            slices.push(slice);
            start += len / 3;
        }
    }

    /// A partial's power, beside that of the noise which the same bins would hold without it.
    pub fn partial(&self, hz: f32) -> Vec<PowerReading> {
        let read = |slice: &Slice| {
            let bins = slice.around(hz);
            let reach_hz = slice.spacing_hz.min(3.0 * slice.reach_hz(hz)).max(0.02 * hz);
            let noise = slice.density(slice.bins(hz - reach_hz, hz + reach_hz)).unwrap_or(0.0) * bins.len() as f32;
            PowerReading { seconds: slice.seconds.clone(), power: slice.power[bins].iter().sum(), noise }
        };
        self.0.iter().map(read).collect()
    }

    /// All that lies below `hz`.
    pub fn below(&self, hz: f32) -> Vec<PowerReading> {
        let power = |slice: &Slice| slice.power[slice.bins(0.0, hz)].iter().sum();
        self.0
            .iter()
            .map(|slice| PowerReading { seconds: slice.seconds.clone(), power: power(slice), noise: 0.0 })
            .collect()
    }

    /// All that is nearer to this partial of a string than to the next.
    fn cell(&self, hz: f32) -> Vec<PowerReading> {
        let read = |slice: &Slice| {
            let bins = slice.bins(hz - 0.5 * slice.spacing_hz, hz + 0.5 * slice.spacing_hz);
            let noise = slice.floor(bins.clone()) * bins.len() as f32;
            PowerReading { seconds: slice.seconds.clone(), power: slice.power[bins].iter().sum(), noise }
        };
        self.0.iter().map(read).collect()
    }

    /// The noise in a band, wherever its partials lie.
    fn under_partials(&self, band: usize) -> Vec<PowerReading> {
        let (low, high) = band_edges(band);
        let read = |slice: &Slice| {
            let bins = slice.bins(low, high);
            PowerReading {
                seconds: slice.seconds.clone(),
                power: slice.floor(bins.clone()) * bins.len() as f32,
                noise: 0.0,
            }
        };
        self.0.iter().map(read).collect()
    }

    /// Whether a band's partials have strayed from where they were at first, as they do in a looped sample. They would
    /// then pass for noise.
    fn has_strays(&self, band: usize) -> bool {
        let (low, high) = band_edges(band);
        let pairs = self.between_partials(band).into_iter().zip(self.under_partials(band)).take(OPENING_SLICES);
        let strays = pairs.filter(|(between, under)| between.power > 3.0 * under.power && between.power > 1e-5).count();
        self.0.first().is_some_and(|slice| high - low > 2.0 * slice.spacing_hz) && 2 * strays >= OPENING_SLICES
    }

    pub fn between_partials(&self, band: usize) -> Vec<PowerReading> {
        let read = |slice: &Slice| {
            let hz = band_hz(band);
            let edge = 2f32.powf(0.25);
            // A low band can lie wholly under a partial. Then its density is taken from a wider range.
            let density =
                [edge, 1.5, 2.0].into_iter().find_map(|reach| slice.density(slice.bins(hz / reach, hz * reach)));
            let power = density.unwrap_or(0.0) * hz * (edge - 1.0 / edge) / slice.bin_hz;
            PowerReading { seconds: slice.seconds.clone(), power, noise: 0.0 }
        };
        self.0.iter().map(read).collect()
    }
}

impl Slice {
    fn bins(&self, from_hz: f32, to_hz: f32) -> Range<usize> {
        let bin = |hz: f32| ((hz / self.bin_hz).ceil() as usize).min(self.power.len());
        bin(from_hz)..bin(to_hz)
    }

    /// How far each way a partial spreads: the window's smear, and some more since the strings of a unison differ in
    /// pitch.
    fn reach_hz(&self, hz: f32) -> f32 {
        (self.smear_hz + 0.006 * hz).min(0.4 * self.spacing_hz.max(2.5 * self.smear_hz))
    }

    fn around(&self, hz: f32) -> Range<usize> {
        self.bins(hz - self.reach_hz(hz), hz + self.reach_hz(hz))
    }

    /// The mean power of the noise among `bins`, judged from the weakest fifth of them.
    fn floor(&self, bins: Range<usize>) -> f32 {
        let mut powers = self.power[bins].to_vec();
        let fifth = powers.len() / 5;
        // A fifth of the bins of pure noise are below 0.22 of their mean, and partials hide about half of the bins.
        if powers.is_empty() { 0.0 } else { *powers.select_nth_unstable_by(fifth, f32::total_cmp).1 / 0.4 }
    }

    /// The mean power of the clear bins among `bins`, if there are any.
    fn density(&self, bins: Range<usize>) -> Option<f32> {
        let (sum, count) =
            bins.filter(|&bin| self.clear[bin]).fold((0.0, 0), |(sum, count), bin| (sum + self.power[bin], count + 1));
        (count > 0).then(|| sum / count as f32)
    }
}

pub fn check_rate(audio: &Audio) -> Result<()> {
    ensure!(audio.rate >= LOWEST_RATE, "its sample rate is {} Hz, and a note needs {LOWEST_RATE} or more", audio.rate);
    Ok(())
}

/// Each channel of a struck note, from its onset to before the fade-out that samples end in.
pub fn ringing(audio: &Audio, shortest_s: f32) -> Result<Vec<&[f32]>> {
    check_rate(audio)?;
    let rate = audio.rate as f32;
    let onset = audio.onset(0.05);
    let len = ((0.85 * (audio.frames() - onset) as f32).min(LONGEST_S * rate)) as usize;
    ensure!(len as f32 >= 0.85 * shortest_s * rate, "it is too short: a note has to ring for {shortest_s} s or more");
    Ok(audio.channels.iter().take(8).map(|channel| &channel[onset..][..len]).collect())
}

#[derive(Clone, Copy, PartialEq)]
pub enum Struck {
    Piano,
    String,
    /// A bar, a bell or a membrane.
    Other,
}

/// How each of the partials at `frequencies` dies, and each band of what lies between them.
pub fn decays(channels: &[&[f32]], rate: f32, frequencies: &[f32], struck: Struck) -> [Vec<Decay>; 2] {
    let first_hz = frequencies[0];
    // Twelve periods let the deep window part the partials and leave a gap between them.
    let fine = Slices::measure(channels, rate, (12.0 / first_hz).max(0.024), Window::BlackmanHarris, frequencies);
    // The thump under a treble note needs a longer window.
    let long = Slices::measure(channels, rate, (8.0 / first_hz).max(0.07), Window::Hann, frequencies);
    let has_strays: [bool; BANDS] = std::array::from_fn(|band| struck == Struck::String && fine.has_strays(band));
    let between = |band| {
        let slices = if band_hz(band) < (0.75 * first_hz).min(400.0) { &long } else { &fine };
        let readings = if has_strays[band] { slices.under_partials(band) } else { slices.between_partials(band) };
        match struck {
            Struck::Piano => fit(&readings, Prior::knock(band_hz(band))),
            Struck::String | Struck::Other => fit_knock(readings, Prior::pluck(band_hz(band))),
        }
    };
    let partial = |&hz: &f32| {
        let may_have_strayed =
            (0..BANDS).any(|band| has_strays[band] && (band_edges(band).0..band_edges(band).1).contains(&hz));
        fit(&if may_have_strayed { fine.cell(hz) } else { fine.partial(hz) }, Prior::partial(hz, first_hz))
    };
    [frequencies.iter().map(partial).collect(), (0..BANDS).map(between).collect()]
}
