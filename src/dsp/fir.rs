//! Windowed-sinc filters, and oversampling by four.

use std::f32::consts::PI;

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::simd::{self, LANES, Level};
use super::{BLOCK, Block};

pub const FACTOR: usize = 4;
const TAPS: usize = 32;

/// A low-pass kernel `x` samples from its centre, under a Blackman window `reach` samples each way.
pub fn windowed_sinc(x: f32, cutoff: f32, reach: f32) -> f32 {
    let (angle, share) = (2.0 * PI * cutoff * x, (x / reach).clamp(-1.0, 1.0));
    let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
    2.0 * cutoff * sinc * (0.42 + 0.5 * (PI * share).cos() + 0.08 * (2.0 * PI * share).cos())
}

/// The sum of the products of two slices' samples.
pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..len].as_chunks::<LANES>(), b[..len].as_chunks::<LANES>());
    let sums = a.iter().zip(b).fold([0.0; LANES], |sums, (a, b)| std::array::from_fn(|n| sums[n] + a[n] * b[n]));
    sums.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}

/// A block, after the samples that came before it.
type History = [f32; TAPS + BLOCK];

/// At the higher rate a block is four blocks: samples 0, 4, 8 and so on are in the first.
pub type Phases = [Block; FACTOR];

/// Up and down together delay the sound by 31 samples, and reject 74 dB from just above Nyquist.
pub struct Oversampler {
    kernel: [[f32; TAPS]; FACTOR],
    input: History,
    output: [History; FACTOR],
    level: Level,
}

impl Default for Oversampler {
    fn default() -> Self {
        let reach = (FACTOR * TAPS) as f32 / 2.0;
        let tap = |n: usize| windowed_sinc(n as f32 + 0.5 - reach, 0.445 / FACTOR as f32, reach);
        let kernel = std::array::from_fn(|phase| std::array::from_fn(|n| tap(FACTOR * n + phase)));
        Self { kernel, input: [0.0; TAPS + BLOCK], output: [[0.0; TAPS + BLOCK]; FACTOR], level: simd::best() }
    }
}

impl Oversampler {
    pub fn clear(&mut self) {
        (self.input, self.output) = ([0.0; TAPS + BLOCK], [[0.0; TAPS + BLOCK]; FACTOR]);
    }

    pub fn up(&mut self, block: &Block) -> Phases {
        shift_in(&mut self.input, &block.map(|sample| FACTOR as f32 * sample));
        let mut phases = [[0.0; BLOCK]; FACTOR];
        for (phase, kernel) in phases.iter_mut().zip(&self.kernel) {
            dispatch!(self.level, simd => convolve(simd, kernel, &self.input, phase));
        }
        phases
    }

    pub fn down(&mut self, phases: &Phases) -> Block {
        let mut block = [0.0; BLOCK];
        for ((history, phase), kernel) in self.output.iter_mut().zip(phases).zip(self.kernel.iter().rev()) {
            shift_in(history, phase);
            dispatch!(self.level, simd => convolve(simd, kernel, history, &mut block));
        }
        block
    }
}

fn shift_in(history: &mut History, block: &Block) {
    history.copy_within(BLOCK.., 0);
    history[TAPS..].copy_from_slice(block);
}

#[inline(always)]
fn convolve<S: Simd>(simd: S, kernel: &[f32; TAPS], history: &History, out: &mut Block) {
    let mut sums: [f32x16<S>; BLOCK / LANES] =
        std::array::from_fn(|n| f32x16::from_slice(simd, &out[LANES * n..][..LANES]));
    for (ago, &tap) in kernel.iter().enumerate() {
        for (n, sum) in sums.iter_mut().enumerate() {
            *sum = f32x16::from_slice(simd, &history[TAPS - ago + LANES * n..][..LANES]).mul_add(tap, *sum);
        }
    }
    sums.iter().zip(out.chunks_exact_mut(LANES)).for_each(|(sum, out)| sum.store_slice(out));
}

#[test]
fn up_and_down_is_a_plain_delay_on_every_vector_path() {
    let tone = |n: f32| (0.9 * n).sin();
    for level in simd::available() {
        let mut oversampler = Oversampler { level, ..Oversampler::default() };
        let [_, second] = [0, BLOCK].map(|start| {
            let phases = oversampler.up(&std::array::from_fn(|n| tone((start + n) as f32)));
            oversampler.down(&phases)
        });
        assert!((0..BLOCK).all(|n| (second[n] - tone((BLOCK + n - 31) as f32)).abs() < 1e-3), "{}", simd::name(level));
    }
}
