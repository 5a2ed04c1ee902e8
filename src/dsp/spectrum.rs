//! Power spectra, for display and analysis. Not for the audio thread.

use std::f32::consts::TAU;
use std::sync::Arc;

use realfft::num_complex::Complex;
use realfft::{RealFftPlanner, RealToComplex};

#[derive(Clone, Copy)]
pub enum Window {
    Hann,
    /// Blackman-Harris: twice as wide as Hann, and its skirts are 92 dB down.
    BlackmanHarris,
}

impl Window {
    fn at(self, share: f32) -> f32 {
        let terms: &[f32] = match self {
            Self::Hann => &[0.5, -0.5],
            Self::BlackmanHarris => &[0.35875, -0.48829, 0.14128, -0.01168],
        };
        terms.iter().enumerate().map(|(n, weight)| weight * (TAU * n as f32 * share).cos()).sum()
    }
}

pub struct Analyser {
    fft: Arc<dyn RealToComplex<f32>>,
    window: Vec<f32>,
    input: Vec<f32>,
    output: Vec<Complex<f32>>,
}

impl Analyser {
    /// For pieces of `len` samples, padded to at least `padding` times that.
    pub fn new(len: usize, padding: usize, shape: Window) -> Self {
        let fft = RealFftPlanner::new().plan_fft_forward((len * padding).next_power_of_two().max(2));
        let mut window: Vec<f32> = (0..len).map(|n| shape.at((n as f32 + 0.5) / len as f32)).collect();
        let scale = (2.0 / (fft.len() as f32 * window.iter().map(|w| w * w).sum::<f32>())).sqrt();
        for w in window.iter_mut() {
            *w *= scale;
        }
        Self { input: fft.make_input_vec(), output: fft.make_output_vec(), fft, window }
    }

    pub fn bin_hz(&self, rate: f32) -> f32 {
        rate / self.fft.len() as f32
    }

    /// Power in each bin, scaled so that the bins add up to the piece's mean square. A short piece is padded.
    pub fn power(&mut self, piece: impl IntoIterator<Item = f32>) -> Vec<f32> {
        self.input.fill(0.0);
        for ((slot, weight), sample) in self.input.iter_mut().zip(&self.window).zip(piece) {
            *slot = sample * weight;
        }
        // It fails only on buffers of the wrong length, and it made these itself.
        let _ = self.fft.process(&mut self.input, &mut self.output);
        self.output.iter().map(Complex::norm_sqr).collect()
    }

    /// The powers of several channels, added up.
    pub fn summed_power(&mut self, pieces: impl Iterator<Item = impl IntoIterator<Item = f32>>) -> Vec<f32> {
        let mut sum = vec![0.0; self.output.len()];
        for piece in pieces {
            for (sum, power) in sum.iter_mut().zip(self.power(piece)) {
                *sum += power;
            }
        }
        sum
    }
}

/// The strongest bin from `from` to `to`, as its position, interpolated between the bins, and its power.
pub fn strongest(power: &[f32], from: f32, to: f32) -> Option<(f32, f32)> {
    let bins = (from.round() as usize).max(1)..=(to.round() as usize).min(power.len().checked_sub(2)?);
    let best = bins.max_by(|&a, &b| power[a].total_cmp(&power[b]))?;
    let [before, at, after] = [best - 1, best, best + 1].map(|bin| power[bin].max(1e-30).ln());
    let curve = before - 2.0 * at + after;
    let offset = if curve < 0.0 { (0.5 * (before - after) / curve).clamp(-0.5, 0.5) } else { 0.0 };
    Some((best as f32 + offset, power[best]))
}
