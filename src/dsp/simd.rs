//! The vector instructions in use, chosen when the program runs.

pub use fearless_simd::Level;
use fearless_simd::{f32x16, prelude::*};

/// Partials are stored and computed in groups of this many.
pub const LANES: usize = 16;
pub type Lanes = [f32; LANES];
/// From 1 to 16.
pub const COUNTING: Lanes = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 11.0, 12.0, 13.0, 14.0, 15.0, 16.0];

/// Of all the lanes, by halving four times.
#[inline(always)]
pub fn sum<S: Simd>(mut lanes: f32x16<S>) -> f32 {
    for _ in 0..4 {
        let (even, odd) = lanes.deinterleave(lanes);
        lanes = even + odd;
    }
    lanes[0]
}

/// What the processor running us does best.
pub fn best() -> Level {
    Level::new()
}

pub fn name(level: Level) -> &'static str {
    match level {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Avx512(_) => "AVX-512",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Avx2(_) => "AVX2+FMA",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Sse2(_) | Level::Sse4_2(_) => "SSE",
        #[cfg(target_arch = "aarch64")]
        Level::Neon(_) => "NEON",
        _ => "portable",
    }
}

/// Every path that this processor can run, the portable one first.
#[cfg(test)]
pub fn available() -> Vec<Level> {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let lesser = [best().as_sse4_2().map(Level::Sse4_2), best().as_avx2().map(Level::Avx2)];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let lesser = [None];
    [Some(Level::fallback()), Some(best())].into_iter().chain(lesser).flatten().collect()
}
