//! White noise as a function of a counter, so that a block of it vectorises and any render repeats.

use std::ops::{Add, Mul, Sub};

/// Uniform from -1 to 1, with a power of a third.
#[inline(always)]
pub fn white(counter: u32) -> f32 {
    // Two rounds of multiplying by a large odd number and folding the high bits back down.
    let mixed = counter.wrapping_mul(0x9E37_79B1);
    let mixed = (mixed ^ mixed >> 15).wrapping_mul(0x85EB_CA6B);
    (mixed ^ mixed >> 13).wrapping_mul(0xC2B2_AE35) as i32 as f32 / 2_147_483_648.0
}

/// Gaussian, with a power of 1, as nearly as the sum of six uniform values is.
pub fn gaussian(counter: u32) -> f32 {
    (0..6).map(|n| white(counter.wrapping_mul(6).wrapping_add(n))).sum::<f32>() * std::f32::consts::FRAC_1_SQRT_2
}

/// `white` through two lags, which moves slowly and has a deviation of about 1.
#[derive(Clone, Copy)]
pub struct Wander {
    share: f32,
    scale: f32,
}

impl Wander {
    /// For steps of `seconds`.
    pub fn new(seconds: f32, time_constant_s: f32) -> Self {
        let share = seconds / time_constant_s;
        Self { share, scale: (12.0 / share).sqrt() }
    }

    /// The states after one step, for one wander or a vector of them. The second is the wander itself.
    #[inline(always)]
    pub fn step<T>(self, [first, second]: [T; 2], white: T) -> [T; 2]
    where
        T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f32, Output = T>,
    {
        let first = first + (white * self.scale - first) * self.share;
        [first, second + (first - second) * self.share]
    }
}

#[test]
fn it_is_white() {
    let noise: Vec<f32> = (0..1 << 17).map(white).collect();
    let spectrum = super::measure::Spectrum::of(&noise, 16.0);
    for band in 0..8 {
        let share_db = spectrum.band_db(band as f32, band as f32 + 1.0) + 10.0 * 24f32.log10();
        assert!(share_db.abs() < 0.3, "band {band}: {share_db}");
    }
}
