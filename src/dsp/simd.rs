//! The vector instructions in use, chosen when the program runs.

use std::sync::LazyLock;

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

/// Sums each of sixteen rows into one lane of the result, by halving four times.
#[inline(always)]
pub fn add_lanes<S: Simd>(mut level: [f32x16<S>; LANES]) -> f32x16<S> {
    for count in [8, 4, 2, 1] {
        for n in 0..count {
            let (even, odd) = level[2 * n].deinterleave(level[2 * n + 1]);
            level[n] = even + odd;
        }
    }
    level[0]
}

/// Asks for a vector to be brought into the cache, ahead of its use.
#[inline(always)]
pub fn prefetch(lanes: &Lanes) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it changes nothing that a program can see.
    #[allow(unsafe_code, unused_unsafe, reason = "the intrinsic is unsafe in Rust 1.89")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(lanes.as_ptr().cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = lanes;
}

/// The widest instruction set that this processor has. BARCAROLLE_SIMD=avx2 limits it to AVX2, for comparisons.
#[inline]
pub fn best() -> Level {
    static BEST: LazyLock<Level> = LazyLock::new(|| {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        if let Some(avx2) =
            Level::new().as_avx2().filter(|_| std::env::var("BARCAROLLE_SIMD").is_ok_and(|name| name == "avx2"))
        {
            return Level::Avx2(avx2);
        }
        Level::new()
    });
    *BEST
}

/// Compiles plain loops once for each vector path, and runs the best. The result is the same on all.
macro_rules! vectorized {
    ($work:expr) => {
        fearless_simd::dispatch!($crate::dsp::simd::best(), _simd => $work)
    };
}
pub(crate) use vectorized;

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
