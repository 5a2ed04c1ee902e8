//! The vector instructions in use, chosen when the program runs.

use std::sync::LazyLock;

pub use fearless_simd::Level;
use fearless_simd::{f32x4, f32x8, prelude::*};

use super::{BLOCK, Stereo};

/// Partials are stored and computed in groups of this many.
pub const LANES: usize = 16;
pub type Lanes = [f32; LANES];
/// From 1 to 16.
pub const COUNTING: Lanes = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 11.0, 12.0, 13.0, 14.0, 15.0, 16.0];

/// How many of the processor's own vectors make up [`Lanes`]. A loop that keeps many values in registers works in those:
/// on AVX2 an `f32x16` takes two of only sixteen.
#[inline(always)]
pub fn parts<S: Simd>() -> usize {
    LANES / S::f32s::LEN
}

/// The processor's own vector at `index`, counted in such vectors.
#[inline(always)]
pub fn load<S: Simd>(simd: S, values: &[f32], index: usize) -> S::f32s {
    S::f32s::from_slice(simd, &values[index * S::f32s::LEN..][..S::f32s::LEN])
}

#[inline(always)]
pub fn store<S: Simd>(vector: S::f32s, values: &mut [f32], index: usize) {
    vector.store_slice(&mut values[index * S::f32s::LEN..][..S::f32s::LEN]);
}

/// A row for each sample of a block, in which a sum is still spread over the lanes of one of the processor's vectors.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Rows(pub [f32; BLOCK * LANES]);

impl Rows {
    pub const ZERO: Self = Self([0.0; BLOCK * LANES]);

    /// Adds each row's sum to a sample of `out`, whose length is a multiple of 8, and clears those rows.
    #[inline(always)]
    pub fn empty_into<S: Simd>(&mut self, simd: S, out: &mut [f32]) {
        for (rows, out) in self.0.chunks_exact_mut(8 * S::f32s::LEN).zip(out.as_chunks_mut::<8>().0) {
            add_rows(simd, take_eight_rows(simd, rows), out);
        }
    }

    /// The same for a block of both sides. Lane n is multiplied by a side's gain number n modulo 4.
    #[inline(always)]
    pub fn empty_into_sides<S: Simd>(&mut self, simd: S, gains: &[[f32; 4]; 2], out: &mut Stereo) {
        for (at, rows) in (0..BLOCK / 8).zip(self.0.chunks_exact_mut(8 * S::f32s::LEN)) {
            let [a, b, c, d] = take_eight_rows(simd, rows);
            for side in 0..2 {
                let gains = f32x4::load_array_ref(simd, &gains[side]);
                let gains = gains.combine(gains);
                add_rows(simd, [a * gains, b * gains, c * gains, d * gains], &mut out[side].as_chunks_mut().0[at]);
            }
        }
    }
}

/// Folds each row into four lanes, and clears it. A shuffle is cheap only within four, so row n lies beside row n + 4.
#[inline(always)]
fn take_eight_rows<S: Simd>(simd: S, rows: &mut [f32]) -> [f32x8<S>; 4] {
    let width = S::f32s::LEN;
    let mut pairs = [f32x8::splat(simd, 0.0); 4];
    for (n, pair) in pairs.iter_mut().enumerate() {
        for at in (0..width).step_by(4) {
            let first = f32x4::from_slice(simd, &rows[n * width + at..][..4]);
            let both = first.combine(f32x4::from_slice(simd, &rows[(n + 4) * width + at..][..4]));
            *pair = if at == 0 { both } else { *pair + both };
        }
    }
    rows.fill(0.0);
    pairs
}

#[inline(always)]
fn add_rows<S: Simd>(simd: S, pairs: [f32x8<S>; 4], out: &mut [f32; 8]) {
    let sums = add_neighbours(add_neighbours(pairs[0], pairs[1]), add_neighbours(pairs[2], pairs[3]));
    (f32x8::load_array_ref(simd, out) + sums).store_array(out);
}

/// In each half, the sums of `a`'s two pairs of lanes and then of `b`'s.
#[inline(always)]
fn add_neighbours<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> f32x8<S> {
    let ((a_low, a_high), (b_low, b_high)) = (a.split(), b.split());
    a_low.unzip_low(b_low).combine(a_high.unzip_low(b_high))
        + a_low.unzip_high(b_low).combine(a_high.unzip_high(b_high))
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
