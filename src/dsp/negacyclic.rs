//! The transform for a negacyclic convolution of real samples: one whose end wraps round with its sign changed.
//!
//! Overlap-save discards what wraps, so this serves it as well as a real FFT does. It is a complex FFT of half the
//! length after one multiplication a sample, where a real FFT needs a pass over its bins that takes as long as the FFT
//! itself.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use rustfft::num_complex::Complex;
use rustfft::{Fft, FftPlanner};

use super::simd::vectorized;

/// For windows of twice `size` samples, and spectra of `size` bins.
#[derive(Clone)]
pub struct Negacyclic {
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    /// The cosines and the sines of a quarter turn.
    twist: Arc<[Box<[f32]>; 2]>,
    time: Box<[Complex<f32>]>,
    scratch: Box<[Complex<f32>]>,
}

impl Negacyclic {
    pub fn new(size: usize, planner: &mut FftPlanner<f32>) -> Self {
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        let angles = (0..size).map(|n| FRAC_PI_2 * n as f64 / size as f64);
        let twist = Arc::new([f64::cos, f64::sin].map(|part| angles.clone().map(|angle| part(angle) as f32).collect()));
        let scratch = forward.get_outofplace_scratch_len().max(inverse.get_outofplace_scratch_len());
        let [time, scratch] = [size, scratch].map(|len| vec![Complex::ZERO; len].into());
        Self { forward, inverse, twist, time, scratch }
    }

    /// Of the window that has these two halves.
    pub fn transform(&mut self, [first, second]: [&[f32]; 2], spectrum: &mut [Complex<f32>]) {
        let [cos, sin] = &*self.twist;
        vectorized!(for ((value, (first, second)), (cos, sin)) in
            self.time.iter_mut().zip(first.iter().zip(second)).zip(cos.iter().zip(sin))
        {
            *value = Complex::new(first * cos - second * sin, first * sin + second * cos);
        });
        self.forward.process_outofplace_with_scratch(&mut self.time, spectrum, &mut self.scratch);
    }

    /// The second half of the window, multiplied by `size`. It overwrites `spectrum`.
    pub fn invert(&mut self, spectrum: &mut [Complex<f32>], second: &mut [f32]) {
        self.inverse.process_outofplace_with_scratch(spectrum, &mut self.time, &mut self.scratch);
        let [cos, sin] = &*self.twist;
        vectorized!(for ((sample, value), (cos, sin)) in second.iter_mut().zip(&self.time).zip(cos.iter().zip(sin)) {
            *sample = value.im * cos - value.re * sin;
        });
    }
}
