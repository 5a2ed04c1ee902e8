//! Noise whose spectrum is set band by band: the knock of a soundboard, the wash of a cymbal.
//!
//! Each half-octave band is a short loop of sinusoids about 16 Hz apart, which is how densely a soundboard's modes
//! lie. So a low band is a few steady modes and thumps, while a high one has hundreds and hisses. Playing it costs
//! one multiplication a band and sample, however many notes feed it.

use std::f32::consts::{SQRT_2, TAU};
use std::sync::Arc;

use fearless_simd::{dispatch, f32x16, prelude::*};
use realfft::RealFftPlanner;
use realfft::num_complex::Complex;

use super::simd::{self, LANES, Level};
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

/// Every band's loop, at unit power.
pub struct Loops {
    /// Each is followed by its own first block, so that a block can be read from anywhere.
    bands: Vec<Vec<f32>>,
    len: usize,
    rate: f32,
}

impl Loops {
    pub fn new(rate: f32) -> Arc<Self> {
        let len = ((0.6 * rate) as usize).next_power_of_two();
        let fft = RealFftPlanner::new().plan_fft_inverse(len);
        let band = |band| {
            let mut random = fastrand::Rng::with_seed(band as u64);
            let (low, high) = (band_hz(band) / SQRT_2.sqrt(), band_hz(band) * SQRT_2.sqrt());
            let count = ((high - low) / MODE_SPACING_HZ).ceil();
            let (mut bins, mut wave) = (fft.make_input_vec(), fft.make_output_vec());
            // A few equal modes would beat deeply, and one knock would boom where the next was thin. So one leads.
            let power = |mode: usize| if mode == count as usize / 2 { 1.0 + 120.0 / count } else { 1.0 };
            let total: f32 = (0..count as usize).map(power).sum();
            for mode in 0..count as usize {
                let hz = low + (high - low) * (mode as f32 + 0.1 + 0.8 * random.f32()) / count;
                if hz < 0.48 * rate {
                    let bin = (hz / rate * len as f32).round() as usize;
                    bins[bin] = Complex::from_polar((0.5 * power(mode) / total).sqrt(), TAU * random.f32());
                }
            }
            let _ = fft.process(&mut bins, &mut wave);
            wave.reserve_exact(BLOCK);
            wave.extend_from_within(..BLOCK);
            wave
        };
        Arc::new(Self { bands: (0..BANDS).map(band).collect(), len, rate })
    }
}

pub struct NoiseBands {
    loops: Arc<Loops>,
    gains: Bands,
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
            gains: [0.0; BANDS],
            rise,
            block_lag: rise.map(|rise| lag(BLOCK as f32, rise)),
            spread: std::array::from_fn(|band| smoothstep(3.0, 9.0, band as f32)),
            position: seed * 7919 % loops.len,
            level: simd::best(),
            loops,
        }
    }

    pub fn is_silent(&self) -> bool {
        self.gains == [0.0; BANDS]
    }

    /// Moves each band towards its `power` and adds `frames` of sound to `out`. `width` runs from 0 (mono) to 1.
    pub fn render(&mut self, power: &Bands, width: f32, frames: usize, out: &mut Stereo) {
        if !self.is_silent() || power.iter().any(|&power| power >= FLOOR * FLOOR) {
            dispatch!(self.level, simd => self.add(simd, power, width, frames.min(BLOCK), out));
        }
        self.position = (self.position + frames) % self.loops.len;
    }

    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, power: &Bands, width: f32, frames: usize, out: &mut Stereo) {
        const VECTORS: usize = BLOCK / LANES;
        let elsewhere = (self.position + self.loops.len * 3 / 8) % self.loops.len;
        let counting = f32x16::load_array(simd, std::array::from_fn(|n| (n + 1) as f32));
        let [mut middles, mut sides] = [[f32x16::splat(simd, 0.0); VECTORS]; 2];
        for (band, wave) in self.loops.bands.iter().enumerate() {
            let (from, target) = (self.gains[band], power[band].sqrt());
            if from.max(target) < FLOOR {
                self.gains[band] = 0.0;
                continue;
            }
            let share = if frames == BLOCK { self.block_lag[band] } else { lag(frames as f32, self.rise[band]) };
            self.gains[band] += (target - from) * share;
            let step = (self.gains[band] - from) / frames as f32;
            let side = 0.66 * width.min(1.0) * self.spread[band];
            for (sums, start, share) in
                [(&mut middles, self.position, (1.0 - side * side).sqrt()), (&mut sides, elsewhere, side)]
            {
                let wave = &wave[start..][..BLOCK];
                for n in 0..if share > 0.0 { VECTORS } else { 0 } {
                    let gain = counting * (share * step) + share * (from + step * (n * LANES) as f32);
                    sums[n] = f32x16::from_slice(simd, &wave[n * LANES..][..LANES]).mul_add(gain, sums[n]);
                }
            }
        }
        let mut sound = SILENCE;
        for n in 0..VECTORS {
            (middles[n] + sides[n]).store_slice(&mut sound[0][n * LANES..][..LANES]);
            (middles[n] - sides[n]).store_slice(&mut sound[1][n * LANES..][..LANES]);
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
            let mut noise = NoiseBands { level, ..NoiseBands::new(Loops::new(rate), 0) };
            let mut power = [0.0; BANDS];
            power[10] = 0.01;
            let block = |_| {
                let mut out = SILENCE;
                noise.render(&power, 1.0, BLOCK, &mut out);
                out[0]
            };
            let spectrum = Spectrum::of(&(0..3 * rate as usize / BLOCK).flat_map(block).collect::<Vec<_>>(), rate);
            assert!((spectrum.band_db(1200.0, 1730.0) + 20.0).abs() < 1.0);
            assert!(spectrum.db_where(|hz| !(1200.0..1730.0).contains(&hz)) < -90.0);
        }
    }
}
