//! Noise whose spectrum is set band by band: the knock of a soundboard, the wash of a cymbal.
//!
//! Each half-octave band is a short loop. Playing it costs the same however many notes feed it.

use std::f32::consts::{SQRT_2, TAU};
use std::sync::Arc;

use fearless_simd::{dispatch, f32x16, prelude::*};
use realfft::RealFftPlanner;
use realfft::num_complex::Complex;

use super::simd::{self, COUNTING, LANES, Level};
use super::smooth::lag;
use super::units::smoothstep;
use super::{BLOCK, SILENCE, Stereo};

pub const BANDS: usize = 18;
pub type Bands = [f32; BANDS];

const LOWEST_HZ: f32 = 45.0;
const MODE_SPACING_HZ: f32 = 16.0;
/// A band quieter than this is not played.
const FLOOR: f32 = 2e-6;

pub fn band_hz(band: usize) -> f32 {
    LOWEST_HZ * (band as f32 / 2.0).exp2()
}

/// A band's lowest and highest frequency.
pub fn band_edges(band: usize) -> (f32, f32) {
    (band_hz(band) / SQRT_2.sqrt(), band_hz(band) * SQRT_2.sqrt())
}

/// Where a frequency lies among the bands, from 0 to the last.
pub fn band_place(hz: f32) -> f32 {
    (2.0 * (hz / LOWEST_HZ).log2()).clamp(0.0, (BANDS - 1) as f32)
}

/// Every band's loop, at unit power.
pub struct Loops {
    /// Each is followed by its own first block, so that a block can be read from anywhere.
    bands: Vec<Vec<f32>>,
    len: usize,
    rate: f32,
}

impl Loops {
    /// Sinusoids about 16 Hz apart, which is how densely a soundboard's modes lie. So a low band is a few steady modes
    /// and thumps, while a high one has hundreds and hisses.
    pub fn modes(rate: f32) -> Arc<Self> {
        Self::of(rate, |low, high, random, add| {
            let count = ((high - low) / MODE_SPACING_HZ).ceil();
            // A few equal modes would beat deeply, and one knock would boom where the next was thin. So one leads.
            let power = |mode: usize| if mode == count as usize / 2 { 1.0 + 120.0 / count } else { 1.0 };
            let total: f32 = (0..count as usize).map(power).sum();
            for mode in 0..count as usize {
                let hz = low + (high - low) * (mode as f32 + 0.1 + 0.8 * random.f32()) / count;
                add(hz, Complex::from_polar((0.5 * power(mode) / total).sqrt(), TAU * random.f32()));
            }
        })
    }

    /// With no pitch at all, for wires and cymbals.
    pub fn noise(rate: f32) -> Arc<Self> {
        Self::of(rate, |low, high, random, add| {
            let count = ((high - low) * loop_len(rate) as f32 / rate).ceil();
            let (amplitude, mut sign) = (0.5 / count.sqrt(), || if random.bool() { 1.0 } else { -1.0 });
            for line in 0..count as usize {
                add(low + line as f32 * rate / loop_len(rate) as f32, Complex::new(sign(), sign()) * amplitude);
            }
        })
    }

    /// `lines` is given each band's edges, and adds the sinusoids that it is made of.
    fn of(rate: f32, lines: impl Fn(f32, f32, &mut fastrand::Rng, &mut dyn FnMut(f32, Complex<f32>))) -> Arc<Self> {
        let len = loop_len(rate);
        let fft = RealFftPlanner::new().plan_fft_inverse(len);
        let (mut bins, mut scratch) = (fft.make_input_vec(), fft.make_scratch_vec());
        let band = |band| {
            let ((low, high), mut wave) = (band_edges(band), vec![0.0; len + BLOCK]);
            bins.fill(Complex::ZERO);
            lines(low, high, &mut fastrand::Rng::with_seed(band as u64), &mut |hz, line| {
                if hz < 0.48 * rate {
                    bins[(hz / rate * len as f32 + 0.5) as usize] = line;
                }
            });
            let _ = fft.process_with_scratch(&mut bins, &mut wave[..len], &mut scratch);
            wave.copy_within(..BLOCK, len);
            wave
        };
        Arc::new(Self { bands: (0..BANDS).map(band).collect(), len, rate })
    }
}

fn loop_len(rate: f32) -> usize {
    ((0.6 * rate) as usize).next_power_of_two()
}

pub struct NoiseBands {
    loops: Arc<Loops>,
    /// For the left and the right.
    gains: [Bands; 2],
    /// In samples. A band rises over a part of its own period: any faster would splash into the others.
    rise: Bands,
    /// The share of the rise that a whole block makes.
    block_lag: Bands,
    /// Low bands stay in the centre, where they sound solid.
    spread: Bands,
    position: usize,
    level: Level,
}

impl NoiseBands {
    /// Players with different `seed`s read different parts of the loops.
    pub fn new(loops: Arc<Loops>, seed: usize) -> Self {
        let rise: Bands = std::array::from_fn(|band| loops.rate * (0.5 / band_hz(band)).max(0.0005));
        Self {
            gains: [[0.0; BANDS]; 2],
            rise,
            block_lag: rise.map(|rise| lag(BLOCK as f32, rise)),
            spread: std::array::from_fn(|band| smoothstep(3.0, 9.0, band as f32)),
            position: seed * 7919 % loops.len,
            level: simd::best(),
            loops,
        }
    }

    pub fn is_silent(&self) -> bool {
        self.gains == [[0.0; BANDS]; 2]
    }

    /// Moves each band towards its `power` on each side, and adds `frames` of sound to `out`. `width` runs from 0 (mono) to 1.
    pub fn render(&mut self, power: &[Bands; 2], width: f32, frames: usize, out: &mut Stereo) {
        if !self.is_silent() || power.as_flattened().iter().any(|&power| power >= FLOOR * FLOOR) {
            dispatch!(self.level, simd => self.add(simd, power, width, frames.min(BLOCK), out));
        }
        self.position = (self.position + frames) % self.loops.len;
    }

    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, power: &[Bands; 2], width: f32, frames: usize, out: &mut Stereo) {
        const VECTORS: usize = BLOCK / LANES;
        let elsewhere = (self.position + self.loops.len * 3 / 8) % self.loops.len;
        let counting = f32x16::load_array(simd, COUNTING);
        let mut sums = [[f32x16::splat(simd, 0.0); VECTORS]; 2];
        for (band, wave) in self.loops.bands.iter().enumerate() {
            let (from, target) = ([0, 1].map(|ear| self.gains[ear][band]), [0, 1].map(|ear| power[ear][band].sqrt()));
            if from[0].max(from[1]).max(target[0]).max(target[1]) < FLOOR {
                (self.gains[0][band], self.gains[1][band]) = (0.0, 0.0);
                continue;
            }
            let share = if frames == BLOCK { self.block_lag[band] } else { lag(frames as f32, self.rise[band]) };
            let side = 0.66 * width.min(1.0) * self.spread[band];
            let (middle, wave, other) =
                ((1.0 - side * side).sqrt(), &wave[self.position..][..BLOCK], &wave[elsewhere..][..BLOCK]);
            for ear in 0..2 {
                let change = (target[ear] - from[ear]) * share;
                let (step, side) = (change / frames as f32, if ear == 0 { side } else { -side });
                self.gains[ear][band] += change;
                for n in 0..VECTORS {
                    let mut sample = f32x16::from_slice(simd, &wave[n * LANES..][..LANES]) * middle;
                    if side != 0.0 {
                        sample = f32x16::from_slice(simd, &other[n * LANES..][..LANES]).mul_add(side, sample);
                    }
                    let gain = counting.mul_add(step, from[ear] + step * (n * LANES) as f32);
                    sums[ear][n] = sample.mul_add(gain, sums[ear][n]);
                }
            }
        }
        let mut sound = SILENCE;
        for n in 0..2 * VECTORS {
            sums[n / VECTORS][n % VECTORS].store_slice(&mut sound.as_flattened_mut()[n * LANES..][..LANES]);
        }
        for (out, sound) in out.iter_mut().zip(&sound) {
            out.iter_mut().zip(&sound[..frames]).for_each(|(out, sample)| *out += sample);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    use crate::dsp::measure::Spectrum;

    #[test]
    fn a_band_has_the_power_asked_for_and_nothing_outside_it() {
        for (rate, level) in [22_050.0, 48_000.0, 192_000.0]
            .into_iter()
            .flat_map(|rate| simd::available().into_iter().map(move |level| (rate, level)))
        {
            let loops = if simd::name(level) == "portable" { Loops::noise } else { Loops::modes };
            let mut noise = NoiseBands { level, ..NoiseBands::new(loops(rate), 0) };
            let mut power = [0.0; BANDS];
            power[10] = 0.01;
            let block = |_| {
                let mut out = SILENCE;
                noise.render(&[power, [0.0; BANDS]], 1.0, BLOCK, &mut out);
                assert_eq!(out[1], [0.0; BLOCK]);
                out[0]
            };
            let spectrum = Spectrum::of(&(0..3 * rate as usize / BLOCK).flat_map(block).collect::<Vec<_>>(), rate);
            assert!((spectrum.band_db(1200.0, 1730.0) + 20.0).abs() < 1.0);
            assert!(spectrum.db_where(|hz| !(1200.0..1730.0).contains(&hz)) < -90.0);
        }
    }
}
