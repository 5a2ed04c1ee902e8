//! Fills in a block from every second or fourth of its samples, for a sound that has only low frequencies.
//!
//! It uses one sample from before the block and none from after it, so it adds no latency. The weights are those that
//! leave the least error over the band, which is then about 100 dB down.

use std::sync::LazyLock;

use fearless_simd::{f32x16, prelude::*};

use super::Stereo;
use super::simd::{LANES, Lanes, load, parts, store};

/// The highest frequencies, in radians a sample, that can be computed on every second sample and on every fourth. At
/// 48 kHz they are 5 and 2 kHz.
pub const HIGHEST: [f32; 2] = [0.65, 0.26];
/// It keeps the weights small enough that they do not amplify the rounding of f32.
const REGULARIZATION: f64 = 1e-14;

/// One side of a block, in `N` vectors at a lower rate. Each sample is the last of those that it stands for.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Decimated<const N: usize> {
    vectors: [Lanes; N],
    /// The last sample of the block before.
    pub before: f32,
}

impl<const N: usize> Decimated<N> {
    const SILENT: Self = Self { vectors: [[0.0; LANES]; N], before: 0.0 };

    #[inline(always)]
    pub fn samples(&mut self) -> &mut [f32] {
        self.vectors.as_flattened_mut()
    }

    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, vector: usize, samples: f32x16<S>) {
        (f32x16::load_array_ref(simd, &self.vectors[vector]) + samples).store_array(&mut self.vectors[vector]);
    }
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Weights<const N: usize> {
    vectors: [Lanes; N],
}

/// Doubles a rate. For each known sample, it has its weight in each of those that lie between them.
struct Doubler<const N: usize> {
    weights: Box<[Weights<N>]>,
}

impl<const N: usize> Doubler<N> {
    /// `highest` is in radians from one known sample to the next.
    fn new(highest: f32) -> Self {
        let known = N * LANES + 1;
        let correlation = |halves: usize| match 0.5 * f64::from(highest) * halves as f64 {
            0.0 => 1.0,
            angle => angle.sin() / angle,
        };
        let equation = |row: usize| {
            let among_known = (0..known)
                .map(|column| correlation(2 * row.abs_diff(column)) + if row == column { REGULARIZATION } else { 0.0 });
            among_known.chain((0..N * LANES).map(|n| correlation((2 * row).abs_diff(2 * n + 1)))).collect::<Vec<f64>>()
        };
        let mut rows: Vec<Vec<f64>> = (0..known).map(equation).collect();
        // Gaussian elimination. The matrix is positive definite, so it needs no pivoting.
        let steps =
            (0..known).map(|pivot| (pivot, pivot + 1..known)).chain((0..known).rev().map(|pivot| (pivot, 0..pivot)));
        for (pivot, others) in steps {
            let own = rows[pivot].clone();
            for row in &mut rows[others] {
                let factor = row[pivot] / own[pivot];
                for (value, own) in row.iter_mut().zip(&own) {
                    *value -= factor * own;
                }
                row[pivot] = 0.0;
            }
        }
        let weights = |(pivot, row): (usize, &Vec<f64>)| {
            let weight = |n: usize| (row[known + n] / row[pivot]) as f32;
            Weights { vectors: std::array::from_fn(|vector| std::array::from_fn(|lane| weight(vector * LANES + lane))) }
        };
        Self { weights: rows.iter().enumerate().map(weights).collect() }
    }

    /// Adds each side, at twice the rate, to its `outs`.
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "the index also finds the weights")]
    fn double<S: Simd>(&self, simd: S, sides: &[Decimated<N>; 2], outs: [&mut [f32]; 2]) {
        // Four sums for a side keep the processor busy. Where there are fewer vectors, samples take turns at them.
        let vectors = (N * parts::<S>()).min(4);
        let turns = 4 / vectors;
        for first in (0..N * parts::<S>()).step_by(vectors) {
            let mut sums = [[S::f32s::splat(simd, 0.0); 4]; 2];
            for n in 0..vectors {
                let weights = load(simd, self.weights[0].vectors.as_flattened(), first + n);
                sums[0][n] = weights * sides[0].before;
                sums[1][n] = weights * sides[1].before;
            }
            for (round, weights) in self.weights[1..=N * LANES].chunks_exact(turns).enumerate() {
                for n in 0..4 {
                    let turn = n / vectors;
                    let weights = load(simd, weights[turn].vectors.as_flattened(), first + n % vectors);
                    for side in 0..2 {
                        let sample = sides[side].vectors.as_flattened()[turns * round + turn];
                        sums[side][n] = weights.mul_add(sample, sums[side][n]);
                    }
                }
            }
            for side in 0..2 {
                for n in 0..vectors {
                    let mut between = sums[side][n];
                    for turn in 1..turns {
                        between += sums[side][turn * vectors + n];
                    }
                    let (low, high) = between.interleave(load(simd, sides[side].vectors.as_flattened(), first + n));
                    for (at, samples) in [(2 * (first + n), low), (2 * (first + n) + 1, high)] {
                        store::<S>(load(simd, outs[side], at) + samples, outs[side], at);
                    }
                }
            }
        }
    }
}

struct Doublers {
    /// From half the rate to the whole.
    halves: Doubler<2>,
    /// From a quarter of the rate to a half.
    quarters: Doubler<1>,
}

/// Sums what is computed at the lower rates, so that it is all filled in at once.
pub struct Upsampler {
    halves: [Decimated<2>; 2],
    quarters: [Decimated<1>; 2],
    has_halves: bool,
    has_quarters: bool,
    doublers: &'static Doublers,
}

impl Default for Upsampler {
    fn default() -> Self {
        static DOUBLERS: LazyLock<Doublers> = LazyLock::new(|| Doublers {
            halves: Doubler::new(2.0 * HIGHEST[0]),
            quarters: Doubler::new(4.0 * HIGHEST[1]),
        });
        let halves = [Decimated::SILENT; 2];
        let quarters = [Decimated::SILENT; 2];
        Self { halves, quarters, has_halves: false, has_quarters: false, doublers: &DOUBLERS }
    }
}

impl Upsampler {
    /// The left and the right at half the rate, to be added to.
    #[inline(always)]
    pub fn halves(&mut self) -> &mut [Decimated<2>; 2] {
        self.has_halves = true;
        &mut self.halves
    }

    /// The same at a quarter of the rate.
    #[inline(always)]
    pub fn quarters(&mut self) -> &mut [Decimated<1>; 2] {
        self.has_quarters = true;
        &mut self.quarters
    }

    /// Adds the block to `out`, and starts the next.
    #[inline(always)]
    pub fn flush<S: Simd>(&mut self, simd: S, out: &mut Stereo) {
        if std::mem::take(&mut self.has_quarters) {
            let [left, right] = &mut self.halves;
            self.doublers.quarters.double(simd, &self.quarters, [left.samples(), right.samples()]);
            left.before += self.quarters[0].before;
            right.before += self.quarters[1].before;
            self.quarters = [Decimated::SILENT; 2];
            self.has_halves = true;
        }
        if std::mem::take(&mut self.has_halves) {
            let Stereo([left, right]) = out;
            self.doublers.halves.double(simd, &self.halves, [left, right]);
            self.halves = [Decimated::SILENT; 2];
        }
    }
}
