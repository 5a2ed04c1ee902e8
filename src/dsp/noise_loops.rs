//! The loops of noise that `noise_bands` plays, one for each band.
//!
//! Reading them is most of the cost of playing them, so the low bands keep only every fourth sample.

use std::f32::consts::TAU;
use std::sync::Arc;

use realfft::RealFftPlanner;
use realfft::num_complex::Complex;

use super::BLOCK;
use super::noise_bands::{BANDS, VECTORS, band_edges};
use super::simd::Lanes;
use super::upsampler::HIGHEST;

const MODE_SPACING_HZ: f32 = 16.0;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Vector(pub Lanes);

/// Every band's loop, at unit power.
pub struct Loops {
    /// A block of each band in turn, so that they are read as one stream. A low band's block is one vector.
    vectors: Vec<Vector>,
    pub(super) low_bands: usize,
    /// A power of two.
    pub(super) blocks: usize,
    pub(super) rate: f32,
}

impl Loops {
    /// Sinusoids about 16 Hz apart, which is how densely a soundboard's modes lie. So a low band is a few steady modes
    /// and thumps, while a high one has hundreds and hisses.
    pub fn modes(rate: f32) -> Arc<Self> {
        Self::from_lines(rate, |low, high, random, add| {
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
        Self::from_lines(rate, |low, high, random, add| {
            let count = ((high - low) * loop_len(rate) as f32 / rate).ceil();
            let amplitude = 0.5 / count.sqrt();
            let mut sign = || if random.bool() { 1.0 } else { -1.0 };
            for line in 0..count as usize {
                add(low + line as f32 * rate / loop_len(rate) as f32, Complex::new(sign(), sign()) * amplitude);
            }
        })
    }

    /// `lines` is given each band's edges, and adds the sinusoids that it is made of.
    fn from_lines(
        rate: f32,
        lines: impl Fn(f32, f32, &mut fastrand::Rng, &mut dyn FnMut(f32, Complex<f32>)),
    ) -> Arc<Self> {
        let len = loop_len(rate);
        let mut planner = RealFftPlanner::new();
        let low_bands = (0..BANDS).take_while(|&band| TAU * band_edges(band).1 < HIGHEST[1] * rate).count();
        let mut loops = Self { vectors: Vec::new(), low_bands, blocks: len / BLOCK, rate };
        let width = loops.offset(BANDS);
        loops.vectors = vec![Vector::default(); width * loops.blocks];
        for (bands, vectors) in [(0..low_bands, 1), (low_bands..BANDS, VECTORS)] {
            let fft = planner.plan_fft_inverse(len / VECTORS * vectors);
            let mut bins = fft.make_input_vec();
            let mut wave = fft.make_output_vec();
            let mut scratch = fft.make_scratch_vec();
            for band in bands {
                let (low, high) = band_edges(band);
                let offset = loops.offset(band);
                bins.fill(Complex::ZERO);
                lines(low, high, &mut fastrand::Rng::with_seed(band as u64), &mut |hz, line| {
                    if hz < 0.48 * rate {
                        bins[(hz / rate * len as f32 + 0.5) as usize] = line;
                    }
                });
                let _ = fft.process_with_scratch(&mut bins, &mut wave, &mut scratch);
                for (block, wave) in loops.vectors.chunks_exact_mut(width).zip(wave.as_chunks().0.chunks_exact(vectors))
                {
                    for (vector, samples) in block[offset..].iter_mut().zip(wave) {
                        vector.0 = *samples;
                    }
                }
            }
        }
        Arc::new(loops)
    }

    /// Where a band's vectors start among those of a block.
    pub(super) fn offset(&self, band: usize) -> usize {
        band + (VECTORS - 1) * band.saturating_sub(self.low_bands)
    }

    /// For a block and for one further on, whose sound is unrelated: the vectors of all the bands.
    #[inline(always)]
    pub(super) fn pair(&self, block: usize) -> [&[Vector]; 2] {
        let width = self.offset(BANDS);
        let at = |block: usize| &self.vectors[(block & (self.blocks - 1)) * width..][..width];
        [at(block), at(block + self.blocks * 3 / 8)]
    }
}

fn loop_len(rate: f32) -> usize {
    ((0.6 * rate) as usize).next_power_of_two()
}
