//! The windowed sinc, and the dot product.

use std::f32::consts::PI;

use super::simd::LANES;

/// A low-pass kernel `x` samples from its centre, under a Blackman window `reach` samples each way.
pub fn windowed_sinc(x: f32, cutoff: f32, reach: f32) -> f32 {
    let angle = 2.0 * PI * cutoff * x;
    let share = (x / reach).clamp(-1.0, 1.0);
    let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
    2.0 * cutoff * sinc * (0.42 + 0.5 * (PI * share).cos() + 0.08 * (2.0 * PI * share).cos())
}

/// The sum of the products of two slices' samples.
pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    let len = a.len().min(b.len());
    let (a, a_rest) = a[..len].as_chunks::<LANES>();
    let (b, b_rest) = b[..len].as_chunks::<LANES>();
    let sums = a.iter().zip(b).fold([0.0; LANES], |sums, (a, b)| std::array::from_fn(|n| sums[n] + a[n] * b[n]));
    sums.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}
