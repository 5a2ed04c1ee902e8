//! Fills in a block from every second or fourth of its samples, for a sound that has only low frequencies.
//!
//! It uses nothing from before or after the block, so it adds no latency and keeps no state. The weights are those that
//! leave the least error over the band, which is then more than 100 dB down.

use fearless_simd::{f32x16, prelude::*};

use super::simd::LANES;
use super::{BLOCK, Block};

/// It keeps the weights small enough that they do not amplify the rounding of f32.
const REGULARIZATION: f64 = 1e-14;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Weights(Block);

/// For each known sample, its weight in each of the block's. The first known one is the last of the block before.
pub struct Upsampler(Box<[Weights]>);

impl Upsampler {
    /// For every `stride`th sample, and frequencies up to `highest` radians a sample.
    pub fn new(stride: usize, highest: f32) -> Self {
        let known = BLOCK / stride + 1;
        let correlation = |a: usize, b: usize| match f64::from(highest) * a.abs_diff(b) as f64 {
            0.0 => 1.0,
            angle => angle.sin() / angle,
        };
        let equation = |row: usize| {
            let among_known = (0..known).map(|column| {
                correlation(stride * row, stride * column) + if row == column { REGULARIZATION } else { 0.0 }
            });
            among_known.chain((1..=BLOCK).map(|n| correlation(stride * row, n))).collect::<Vec<f64>>()
        };
        let mut rows: Vec<Vec<f64>> = (0..known).map(equation).collect();
        // Gaussian elimination. The matrix is positive definite, so it needs no pivoting.
        let steps =
            (0..known).map(|pivot| (pivot, pivot + 1..known)).chain((0..known).rev().map(|pivot| (pivot, 0..pivot)));
        for (pivot, others) in steps {
            let own = rows[pivot].clone();
            for row in &mut rows[others] {
                let factor = row[pivot] / own[pivot];
                row.iter_mut().zip(&own).for_each(|(value, own)| *value -= factor * own);
                row[pivot] = 0.0;
            }
        }
        let weights =
            |(pivot, row): (usize, &Vec<f64>)| Weights(std::array::from_fn(|n| (row[known + n] / row[pivot]) as f32));
        Self(rows.iter().enumerate().map(weights).collect())
    }

    /// Adds the block to each side of `out`.
    #[inline(always)]
    pub fn add<S: Simd>(&self, simd: S, known: [&[f32]; 2], out: &mut super::Stereo) {
        let mut sums = [[f32x16::splat(simd, 0.0); BLOCK / LANES]; 2];
        for ((weights, &left), &right) in self.0.iter().zip(known[0]).zip(known[1]) {
            for (n, weights) in weights.0.as_chunks::<LANES>().0.iter().enumerate() {
                let weights = f32x16::load_array_ref(simd, weights);
                (sums[0][n], sums[1][n]) = (weights.mul_add(left, sums[0][n]), weights.mul_add(right, sums[1][n]));
            }
        }
        for (sums, out) in sums.into_iter().zip(out) {
            for (sum, out) in sums.into_iter().zip(out.chunks_exact_mut(LANES)) {
                (f32x16::from_slice(simd, out) + sum).store_slice(out);
            }
        }
    }
}
