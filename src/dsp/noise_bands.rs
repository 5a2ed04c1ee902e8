//! Noise whose spectrum is set band by band: the knock of a soundboard, the wash of a cymbal.
//!
//! Each half-octave band is a short loop. Playing it costs the same however many notes feed it.

use std::f32::consts::{LOG2_E, SQRT_2};
use std::ops::Range;
use std::sync::Arc;

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::noise_loops::{Loops, Vector};
use super::simd::{self, COUNTING, LANES, Level};
use super::smooth::lag;
use super::units::{quick_ln, smoothstep};
use super::upsampler::Upsampler;
use super::{BLOCK, SILENCE, Stereo, bits};

pub const BANDS: usize = 18;
pub type Bands = [f32; BANDS];

/// A value for each band, and zeros after them to fill whole vectors of AVX2.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(align(32))]
pub struct PaddedBands(pub [f32; PADDED]);
pub const PADDED: usize = BANDS.next_multiple_of(8);

impl PaddedBands {
    fn from_fn(value: impl Fn(usize) -> f32) -> Self {
        Self(std::array::from_fn(|band| if band < BANDS { value(band) } else { 0.0 }))
    }
}

const LOWEST_HZ: f32 = 45.0;
/// A band quieter than this is not played.
const FLOOR: f32 = 2e-6;
pub(super) const VECTORS: usize = BLOCK / LANES;

#[inline]
pub fn band_hz(band: usize) -> f32 {
    LOWEST_HZ * (1 << (band / 2)) as f32 * if band % 2 == 1 { SQRT_2 } else { 1.0 }
}

/// A band's lowest and highest frequency.
pub fn band_edges(band: usize) -> (f32, f32) {
    (band_hz(band) / SQRT_2.sqrt(), band_hz(band) * SQRT_2.sqrt())
}

/// Where a frequency lies among the bands, from 0 to the last.
#[inline]
pub fn band_place(hz: f32) -> f32 {
    (2.0 * LOG2_E * quick_ln(hz / LOWEST_HZ)).clamp(0.0, (BANDS - 1) as f32)
}

/// How each band is shared between the middle and the side.
struct Spread {
    width: f32,
    middles: PaddedBands,
    /// The side's gain, as a share of the middle's.
    sides: PaddedBands,
}

impl Spread {
    /// Low bands stay in the centre, where they sound solid.
    fn new(width: f32) -> Self {
        let side = |band: usize| 0.66 * width.min(1.0) * smoothstep(3.0, 9.0, band as f32);
        let middles = PaddedBands::from_fn(|band| (1.0 - side(band) * side(band)).sqrt());
        Self { width, middles, sides: PaddedBands::from_fn(|band| side(band) / middles.0[band]) }
    }
}

/// One band's gain in one ear: where it stood before the block, and what it gains in a frame.
#[derive(Clone, Copy)]
struct GainRamp {
    start: f32,
    step: f32,
}

/// The [`GainRamp`]s of all the bands, laid out for vectors.
#[derive(Clone, Copy, Default)]
struct BandRamps {
    starts: PaddedBands,
    steps: PaddedBands,
}

pub struct NoiseBands {
    loops: Arc<Loops>,
    /// For the left and the right.
    gains: [PaddedBands; 2],
    /// The share of its rise that a band makes in a whole block.
    block_lag: PaddedBands,
    spread: Spread,
    is_silent: bool,
    block: usize,
    level: Level,
}

/// The share of its rise that each band makes. It rises over a part of its own period: any faster would spread its
/// spectrum into the other bands.
fn lags(frames: usize, rate: f32) -> PaddedBands {
    PaddedBands::from_fn(|band| lag(frames as f32, rate * (0.5 / band_hz(band)).max(0.0005)))
}

impl NoiseBands {
    /// Players with different `seed`s read different parts of the loops.
    pub fn new(loops: Arc<Loops>, seed: usize) -> Self {
        Self {
            gains: Default::default(),
            block_lag: lags(BLOCK, loops.rate),
            spread: Spread::new(0.0),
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
    /// start of `out`. `width` runs from 0 (mono) to 1. Of a whole block, the low bands are left in the `upsampler`.
    pub fn render(
        &mut self,
        power: Option<&[PaddedBands; 2]>,
        width: f32,
        stretch: Range<usize>,
        upsampler: &mut Upsampler,
        out: &mut Stereo,
    ) {
        if !self.is_silent || power.is_some() {
            let power = power.unwrap_or(&[PaddedBands([0.0; PADDED]); 2]);
            if width != self.spread.width {
                self.spread = Spread::new(width);
            }
            dispatch!(self.level, simd => self.add(simd, power, stretch.clone(), upsampler, out));
        }
        self.block = (self.block + stretch.end / BLOCK) & (self.loops.blocks - 1);
    }

    /// Moves the gains on. Returns each ear's ramps, and a bit for each band that is heard.
    #[inline(always)]
    fn ramps(&mut self, power: &[PaddedBands; 2], stretch: &Range<usize>) -> ([BandRamps; 2], u32) {
        let frames = stretch.len().min(BLOCK);
        let from = self.gains;
        let shares = if frames == BLOCK { self.block_lag } else { lags(frames, self.loops.rate) };
        let mut ramps = [BandRamps::default(); 2];
        let mut heard = 0;
        for band in 0..PADDED {
            let targets = [power[0].0[band].sqrt(), power[1].0[band].sqrt()];
            let is_heard = targets[0].max(targets[1]).max(from[0].0[band].max(from[1].0[band])) >= FLOOR;
            heard |= u32::from(is_heard) << band;
            for (ear, BandRamps { starts, steps }) in ramps.iter_mut().enumerate() {
                let change = (targets[ear] - from[ear].0[band]) * shares.0[band];
                let step = change * (1.0 / frames as f32);
                let middle = self.spread.middles.0[band];
                starts.0[band] = middle * (from[ear].0[band] - step * stretch.start as f32);
                steps.0[band] = middle * step;
                self.gains[ear].0[band] = if is_heard { from[ear].0[band] + change } else { 0.0 };
            }
        }
        (ramps, heard)
    }

    /// It works out the whole block, and takes the stretch from that.
    #[inline(always)]
    fn add<S: Simd>(
        &mut self,
        simd: S,
        power: &[PaddedBands; 2],
        stretch: Range<usize>,
        upsampler: &mut Upsampler,
        out: &mut Stereo,
    ) {
        let (ramps, heard) = self.ramps(power, &stretch);
        self.is_silent = heard == 0;
        let loops = &*self.loops;
        let low_bands = heard & ((1 << loops.low_bands) - 1);
        let counting = f32x16::load_array(simd, COUNTING);
        let last = loops.pair(self.block + loops.blocks - 1);
        let blocks = [loops.pair(self.block), loops.pair(self.block + 1)];
        let gains = |band: usize| {
            [0, 1].map(|ear| GainRamp { start: ramps[ear].starts.0[band], step: ramps[ear].steps.0[band] })
        };
        let zeros = [f32x16::splat(simd, 0.0); 2];
        if low_bands != 0 {
            let mut before = [0.0; 2];
            let mut sums = zeros;
            for band in bits(low_bands.into()) {
                let gains = gains(band);
                let side = self.spread.sides.0[band];
                add_ramped(simd, blocks, band, side, gains, counting * VECTORS as f32, &mut sums);
                let (middle, side) = (last[0][band].0[LANES - 1], side * last[1][band].0[LANES - 1]);
                before = [before[0] + gains[0].start * (middle + side), before[1] + gains[1].start * (middle - side)];
            }
            for (ear, quarters) in upsampler.quarters().iter_mut().enumerate() {
                quarters.add(simd, 0, sums[ear]);
                quarters.before += before[ear];
            }
        }
        if heard == low_bands && stretch.len() == BLOCK {
            return;
        }
        let mut high = [zeros; VECTORS];
        for band in bits((heard ^ low_bands).into()) {
            let gains = gains(band);
            let side = self.spread.sides.0[band];
            for (n, sums) in high.iter_mut().enumerate() {
                add_ramped(simd, blocks, loops.offset(band) + n, side, gains, counting + (n * LANES) as f32, sums);
            }
        }
        let mut sound = SILENCE;
        for ear in 0..2 {
            for (sums, sound) in high.iter().zip(sound[ear].as_chunks_mut().0) {
                sums[ear].store_array(sound);
            }
        }
        if stretch.len() == BLOCK {
            return super::inline_mix(out, &sound);
        }
        upsampler.flush(simd, &mut sound);
        for (out, sound) in out.iter_mut().zip(sound.iter()) {
            for (out, sample) in out.iter_mut().zip(&sound[stretch.clone()]) {
                *out += sample;
            }
        }
    }
}

/// Adds one vector of a band to each ear's sum, under that ear's ramp at these `frames`.
#[inline(always)]
fn add_ramped<S: Simd>(
    simd: S,
    [now, next]: [[&[Vector]; 2]; 2],
    offset: usize,
    side: f32,
    gains: [GainRamp; 2],
    frames: f32x16<S>,
    sums: &mut [f32x16<S>; 2],
) {
    // The loops are larger than the cache.
    simd::prefetch(&next[0][offset].0);
    simd::prefetch(&next[1][offset].0);
    let (middle, other) =
        (f32x16::load_array_ref(simd, &now[0][offset].0), f32x16::load_array_ref(simd, &now[1][offset].0));
    sums[0] = other.mul_add(side, middle).mul_add(frames.mul_add(gains[0].step, gains[0].start), sums[0]);
    sums[1] = other.mul_add(-side, middle).mul_add(frames.mul_add(gains[1].step, gains[1].start), sums[1]);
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
            let block = |number| {
                let mut out = SILENCE;
                let mut upsampler = Upsampler::default();
                // A block that is split has to join up with those that are not.
                let split = if number % 3 == 0 { 21 } else { 0 };
                for stretch in [0..split, split..BLOCK].into_iter().filter(|stretch| !stretch.is_empty()) {
                    let mut piece = SILENCE;
                    noise.render(Some(&power), 1.0, stretch.clone(), &mut upsampler, &mut piece);
                    dispatch!(level, simd => upsampler.flush(simd, &mut piece));
                    for ear in 0..2 {
                        out[ear][stretch.clone()].copy_from_slice(&piece[ear][..stretch.len()]);
                    }
                }
                assert_eq!(out[1], [0.0; BLOCK]);
                out[0]
            };
            let spectrum = Spectrum::of(&(0..3 * rate as usize / BLOCK).flat_map(block).collect::<Vec<_>>(), rate);
            assert!((spectrum.band_db(1200.0, 1730.0) + 20.0).abs() < 1.0);
            assert!(spectrum.db_where(|hz| !(1200.0..1730.0).contains(&hz)) < -90.0);
        }
    }
}
