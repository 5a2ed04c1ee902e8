//! Raises and lowers the sample rate by four.

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::fir::windowed_sinc;
use super::simd::{self, LANES, Level};
use super::{BLOCK, Block};

pub const FACTOR: usize = 4;
const MOST_TAPS: usize = 32;

/// A block, after the samples that came before it.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct History([f32; MOST_TAPS + BLOCK]);

impl History {
    const SILENT: Self = Self([0.0; MOST_TAPS + BLOCK]);

    #[inline(always)]
    fn shift_in(&mut self, block: &Block) {
        self.0.copy_within(BLOCK.., 0);
        self.0[MOST_TAPS..].copy_from_slice(block);
    }

    /// A vector of the block, as it was so many samples `ago`.
    #[inline(always)]
    fn read<S: Simd>(&self, simd: S, vector: usize, ago: usize) -> f32x16<S> {
        f32x16::from_slice(simd, &self.0[MOST_TAPS + LANES * vector - ago..][..LANES])
    }
}

/// At the higher rate a block is four blocks: samples 0, 4, 8 and so on are in the first.
pub type Phases = [Block; FACTOR];

/// Up and down together delay the sound by `TAPS` less one samples. It rejects 74 dB from 2.75 / `TAPS` above its cutoff.
pub struct Oversampler<const TAPS: usize> {
    kernel: [[f32; FACTOR]; TAPS],
    input: History,
    output: [History; FACTOR],
    level: Level,
}

impl<const TAPS: usize> Oversampler<TAPS> {
    /// `cutoff` is a share of the lower rate.
    pub fn new(cutoff: f32) -> Self {
        const { assert!(TAPS <= MOST_TAPS) };
        let reach = (FACTOR * TAPS) as f32 / 2.0;
        let tap = |n: usize| windowed_sinc(n as f32 + 0.5 - reach, cutoff / FACTOR as f32, reach);
        let kernel = std::array::from_fn(|n| std::array::from_fn(|phase| tap(FACTOR * n + phase)));
        Self { kernel, input: History::SILENT, output: [History::SILENT; FACTOR], level: simd::best() }
    }

    pub fn clear(&mut self) {
        self.input = History::SILENT;
        self.output = [History::SILENT; FACTOR];
    }

    pub fn up(&mut self, block: &Block, phases: &mut Phases) {
        dispatch!(self.level, simd => {
            self.input.shift_in(block);
            for vector in 0..BLOCK / LANES {
                let mut sums = [f32x16::splat(simd, 0.0); FACTOR];
                for (ago, taps) in self.kernel.iter().enumerate() {
                    let samples = self.input.read(simd, vector, ago);
                    for phase in 0..FACTOR {
                        sums[phase] = samples.mul_add(taps[phase], sums[phase]);
                    }
                }
                for phase in 0..FACTOR {
                    (sums[phase] * FACTOR as f32).store_slice(&mut phases[phase][LANES * vector..][..LANES]);
                }
            }
        });
    }

    pub fn down(&mut self, phases: &Phases) -> Block {
        let mut block = [0.0; BLOCK];
        dispatch!(self.level, simd => {
            let mut sums = [f32x16::splat(simd, 0.0); BLOCK / LANES];
            for (phase, history) in self.output.iter_mut().enumerate() {
                history.shift_in(&phases[phase]);
            }
            for (phase, history) in self.output.iter().enumerate() {
                for (ago, taps) in self.kernel.iter().enumerate() {
                    for (vector, sum) in sums.iter_mut().enumerate() {
                        *sum = history.read(simd, vector, ago).mul_add(taps[FACTOR - 1 - phase], *sum);
                    }
                }
            }
            for (sum, samples) in sums.iter().zip(block.as_chunks_mut().0) {
                sum.store_array(samples);
            }
        });
        block
    }
}

#[test]
fn up_and_down_is_a_plain_delay_on_every_vector_path() {
    let tone = |n: f32| (0.9 * n).sin();
    for level in simd::available() {
        let mut oversampler = Oversampler { level, ..Oversampler::<32>::new(0.445) };
        let [_, second] = [0, BLOCK].map(|start| {
            let mut phases = [[0.0; BLOCK]; FACTOR];
            oversampler.up(&std::array::from_fn(|n| tone((start + n) as f32)), &mut phases);
            oversampler.down(&phases)
        });
        assert!((0..BLOCK).all(|n| (second[n] - tone((BLOCK + n - 31) as f32)).abs() < 1e-3), "{}", simd::name(level));
    }
}
