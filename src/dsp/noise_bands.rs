//! Noise whose spectrum is set band by band: the knock of a soundboard, the wash of a cymbal.
//!
//! Each half-octave band is a short loop. Playing it costs the same however many notes feed it.

use std::f32::consts::{SQRT_2, TAU};
use std::ops::Range;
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

/// A value for each band, and zeros after them to fill whole vectors.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
pub struct PaddedBands(pub [f32; PADDED]);
pub const PADDED: usize = BANDS.next_multiple_of(LANES);

impl PaddedBands {
    fn from_fn(value: impl Fn(usize) -> f32) -> Self {
        Self(std::array::from_fn(|band| if band < BANDS { value(band) } else { 0.0 }))
    }
}

const LOWEST_HZ: f32 = 45.0;
const MODE_SPACING_HZ: f32 = 16.0;
/// A band quieter than this is not played.
const FLOOR: f32 = 2e-6;
const VECTORS: usize = BLOCK / LANES;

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
    /// A block of each band in turn, so that they are read as one stream, and a spare block at the end.
    samples: Vec<f32>,
    /// A power of two.
    blocks: usize,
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
        let (mut samples, mut wave) = (vec![0.0; len * BANDS + BLOCK], fft.make_output_vec());
        for band in 0..BANDS {
            let (low, high) = band_edges(band);
            bins.fill(Complex::ZERO);
            lines(low, high, &mut fastrand::Rng::with_seed(band as u64), &mut |hz, line| {
                if hz < 0.48 * rate {
                    bins[(hz / rate * len as f32 + 0.5) as usize] = line;
                }
            });
            let _ = fft.process_with_scratch(&mut bins, &mut wave, &mut scratch);
            for (block, wave) in samples.chunks_exact_mut(BANDS * BLOCK).zip(wave.chunks_exact(BLOCK)) {
                block[band * BLOCK..][..BLOCK].copy_from_slice(wave);
            }
        }
        Arc::new(Self { samples, blocks: len / BLOCK, rate })
    }
}

fn loop_len(rate: f32) -> usize {
    ((0.6 * rate) as usize).next_power_of_two()
}

pub struct NoiseBands {
    loops: Arc<Loops>,
    /// For the left and the right.
    gains: [PaddedBands; 2],
    /// The share of its rise that a band makes in a whole block.
    block_lag: PaddedBands,
    /// Low bands stay in the centre, where they sound solid.
    spread: PaddedBands,
    is_silent: bool,
    block: usize,
    level: Level,
}

/// The share of its rise that each band makes. It rises over a part of its own period: any faster would splash into
/// the others.
fn lags(frames: usize, rate: f32) -> PaddedBands {
    PaddedBands::from_fn(|band| lag(frames as f32, rate * (0.5 / band_hz(band)).max(0.0005)))
}

impl NoiseBands {
    /// Players with different `seed`s read different parts of the loops.
    pub fn new(loops: Arc<Loops>, seed: usize) -> Self {
        Self {
            gains: Default::default(),
            block_lag: lags(BLOCK, loops.rate),
            spread: PaddedBands::from_fn(|band| smoothstep(3.0, 9.0, band as f32)),
            is_silent: true,
            block: seed * 123 % loops.blocks,
            level: simd::best(),
            loops,
        }
    }

    pub fn is_silent(&self) -> bool {
        self.is_silent
    }

    /// Moves each band towards its `power` on each side, if it has any, and adds a stretch of the block's sound to the
    /// start of `out`. `width` runs from 0 (mono) to 1.
    pub fn render(&mut self, power: Option<&[PaddedBands; 2]>, width: f32, stretch: Range<usize>, out: &mut Stereo) {
        if !self.is_silent || power.is_some() {
            let power = power.unwrap_or(&[PaddedBands([0.0; PADDED]); 2]);
            dispatch!(self.level, simd => self.add(simd, power, width, stretch.clone(), out));
        }
        self.block = (self.block + stretch.end / BLOCK) & (self.loops.blocks - 1);
    }

    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, power: &[PaddedBands; 2], width: f32, stretch: Range<usize>, out: &mut Stereo) {
        let (frames, from) = (stretch.len().min(BLOCK), self.gains);
        let shares = if frames == BLOCK { self.block_lag } else { lags(frames, self.loops.rate) };
        let [mut sides, mut middles, mut loudest] = [[0.0; PADDED]; 3];
        let mut steps = [[0.0; PADDED]; 2];
        for band in 0..PADDED {
            sides[band] = 0.66 * width.min(1.0) * self.spread.0[band];
            middles[band] = (1.0 - sides[band] * sides[band]).sqrt();
            let targets = [power[0].0[band].sqrt(), power[1].0[band].sqrt()];
            loudest[band] = targets[0].max(targets[1]).max(from[0].0[band].max(from[1].0[band]));
            for ear in 0..2 {
                let change = (targets[ear] - from[ear].0[band]) * shares.0[band];
                steps[ear][band] = change * (1.0 / frames as f32);
                self.gains[ear].0[band] = if loudest[band] < FLOOR { 0.0 } else { from[ear].0[band] + change };
            }
        }
        // Where both ears have the same levels, the sums are of the middle and the side, at half the work.
        let mut is_centred = true;
        for (band, (left, right)) in steps[0].iter().zip(&steps[1]).enumerate() {
            is_centred &= (from[0].0[band] == from[1].0[band]) & (left == right);
        }
        let Loops { samples, blocks, .. } = &*self.loops;
        let [waves, others, next_waves, next_others] = [0, blocks * 3 / 8, 1, blocks * 3 / 8 + 1].map(|later| {
            &samples[((self.block + later) & (blocks - 1)) * BANDS * BLOCK + stretch.start..][..BANDS * BLOCK]
        });
        let mut sums = [[f32x16::splat(simd, 0.0); VECTORS]; 2];
        self.is_silent = true;
        for band in (0..BANDS).filter(|&band| loudest[band] >= FLOOR) {
            self.is_silent = false;
            let (wave, other, side) = (&waves[band * BLOCK..][..BLOCK], &others[band * BLOCK..][..BLOCK], sides[band]);
            // The loops are larger than the cache.
            simd::prefetch(&next_waves[band * BLOCK..][..BLOCK]);
            if side > 0.0 {
                simd::prefetch(&next_others[band * BLOCK..][..BLOCK]);
            }
            let ramp = |ear: usize, gain: f32| (gain * from[ear].0[band], gain * steps[ear][band]);
            add_ramped(simd, wave, ramp(0, middles[band]), &mut sums[0]);
            if !is_centred {
                add_ramped(simd, wave, ramp(1, middles[band]), &mut sums[1]);
                add_ramped(simd, other, ramp(0, side), &mut sums[0]);
                add_ramped(simd, other, ramp(1, -side), &mut sums[1]);
            } else if side > 0.0 {
                add_ramped(simd, other, ramp(0, side), &mut sums[1]);
            }
        }
        for n in (0..VECTORS).filter(|_| is_centred) {
            (sums[0][n], sums[1][n]) = (sums[0][n] + sums[1][n], sums[0][n] - sums[1][n]);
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

/// Adds a block under a gain that moves by `step` on each sample.
#[inline(always)]
fn add_ramped<S: Simd>(simd: S, block: &[f32], (from, step): (f32, f32), sums: &mut [f32x16<S>; VECTORS]) {
    for (n, sum) in sums.iter_mut().enumerate() {
        let gain = (f32x16::load_array(simd, COUNTING) + (n * LANES) as f32).mul_add(step, from);
        *sum = f32x16::from_slice(simd, &block[n * LANES..][..LANES]).mul_add(gain, *sum);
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
            let power = [PaddedBands::from_fn(|band| if band == 10 { 0.01 } else { 0.0 }), PaddedBands::default()];
            let block = |_| {
                let mut out = SILENCE;
                noise.render(Some(&power), 1.0, 0..BLOCK, &mut out);
                assert_eq!(out[1], [0.0; BLOCK]);
                out[0]
            };
            let spectrum = Spectrum::of(&(0..3 * rate as usize / BLOCK).flat_map(block).collect::<Vec<_>>(), rate);
            assert!((spectrum.band_db(1200.0, 1730.0) + 20.0).abs() < 1.0);
            assert!(spectrum.db_where(|hz| !(1200.0..1730.0).contains(&hz)) < -90.0);
        }
    }
}
