//! Signal-processing primitives. Once built, a processor does not allocate, lock or panic. The analysis functions in
//! `lpc` and `spectrum` that return a `Vec` are not for the audio thread.

pub mod bank;
pub mod block_buffer;
pub mod block_filter;
pub mod clip;
pub mod convolver;
pub mod delay;
pub mod filter;
pub mod fir;
pub mod harmonics;
pub mod lpc;
pub mod mean;
pub mod modal_filter;
mod negacyclic;
pub mod noise;
pub mod noise_bands;
pub mod noise_loops;
pub mod oversampler;
pub mod partials;
pub mod rotary_speaker;
pub mod simd;
pub mod smooth;
pub mod spectrum;
pub mod stepping;
pub mod sum;
pub mod units;
pub mod upsampler;
pub mod wavetable;

#[cfg(test)]
pub mod measure;

use std::ops::{Deref, DerefMut};

/// Frames in the engine's inner block. Controls move once a block, whatever the device asks for.
pub const BLOCK: usize = 64;

pub type Block = [f32; BLOCK];
/// One sample of the left channel and one of the right.
pub type Frame = [f32; 2];

/// One block of the left channel and one of the right. It is aligned, so that no vector lies across two cache lines.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(64))]
pub struct Stereo(pub [Block; 2]);

pub const SILENCE: Stereo = Stereo([[0.0; BLOCK]; 2]);

impl Deref for Stereo {
    type Target = [Block; 2];

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Stereo {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// Adds `from` to `to`.
#[inline]
pub fn mix(to: &mut Stereo, from: &Stereo) {
    simd::vectorized!(inline_mix(to, from));
}

/// As [`mix`], inside what is vectorized already.
#[inline(always)]
pub fn inline_mix(to: &mut Stereo, from: &Stereo) {
    for (to, from) in to.as_flattened_mut().iter_mut().zip(from.as_flattened()) {
        *to += from;
    }
}

/// The indexes of the bits that are set, the lowest first.
#[inline(always)]
pub fn bits(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (set != 0).then_some(set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        index
    })
}

/// The largest magnitude among `samples`.
pub fn peak(samples: &[f32]) -> f32 {
    simd::vectorized!(inline_peak(samples))
}

/// As [`peak`], inside what is vectorized already.
#[inline(always)]
pub fn inline_peak(samples: &[f32]) -> f32 {
    // Magnitudes order as their bits do, and an integer maximum vectorises where a float one does not.
    let mut most = 0;
    for sample in samples {
        most = (sample.abs().to_bits() as i32).max(most);
    }
    f32::from_bits(most as u32)
}
