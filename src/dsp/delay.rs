//! A delay line that can be read between its samples.

use fearless_simd::{f32x16, prelude::*};

use super::simd::LANES;
use super::{BLOCK, Block, Stereo};

pub struct Delay {
    samples: Box<[f32]>,
    /// Where the latest sample is.
    head: usize,
}

/// The cubic through four samples one apart, at `x` samples from the first.
#[inline(always)]
pub fn cubic_weights(x: f32) -> [f32; 4] {
    let (a, b, c) = (x - 1.0, x - 2.0, x - 3.0);
    let (early, late) = (x * a, b * c);
    [a * late * (-1.0 / 6.0), x * late * 0.5, early * c * -0.5, early * b * (1.0 / 6.0)]
}

/// `samples` at a position between them, with silence beyond its ends.
#[inline]
pub fn read_between(samples: &[f32], position: f64) -> f32 {
    let first = (position as usize).wrapping_sub(1);
    let weights = cubic_weights(1.0 + (position - (position as usize) as f64) as f32);
    (0..4).map(|n| weights[n] * samples.get(first.wrapping_add(n)).copied().unwrap_or(0.0)).sum()
}

impl Delay {
    pub fn new(longest: f32) -> Self {
        Self { samples: vec![0.0; (longest as usize + 4).next_power_of_two()].into(), head: 0 }
    }

    pub fn clear(&mut self) {
        self.samples.fill(0.0);
    }

    #[inline]
    pub fn push(&mut self, sample: f32) {
        self.head = (self.head + 1) & (self.samples.len() - 1);
        // Feedback would otherwise dwindle into denormals, which are slow.
        self.samples[self.head] = if sample.abs() < 1e-18 { 0.0 } else { sample };
    }

    /// For a line that has no feedback, and is at least a block long.
    #[inline(always)]
    pub fn push_block(&mut self, block: &Block) {
        let start = (self.head + 1) & (self.samples.len() - 1);
        if let Some(whole) = self.samples[start..].first_chunk_mut() {
            *whole = *block;
        } else {
            let (first, second) = block.split_at(self.samples.len() - start);
            self.samples[start..].copy_from_slice(first);
            self.samples[..second.len()].copy_from_slice(second);
        }
        self.head = (self.head + BLOCK) & (self.samples.len() - 1);
    }

    /// What was pushed `ago` samples before the latest.
    #[inline]
    pub fn read(&self, ago: f32) -> f32 {
        let first = (ago as i32 - 1).max(0);
        let weights = cubic_weights(ago - first as f32);
        let at =
            |n: usize| weights[n] * self.samples[self.head.wrapping_sub(first as usize + n) & (self.samples.len() - 1)];
        (at(0) + at(1)) + (at(2) + at(3))
    }
}

/// Adds to each side, at its `gains`, what its line's samples of the block just pushed were so many samples earlier.
/// The lines are of one length and in step, and the `delays` all rise or all fall.
#[inline(always)]
pub fn add_delayed<S: Simd>(simd: S, lines: &[Delay; 2], delays: &Block, gains: &[Block; 2], out: &mut Stereo) {
    for (at, delays) in (0..).step_by(LANES).zip(delays.as_chunks::<LANES>().0) {
        let first = delays[0];
        let last = delays[LANES - 1];
        let newer = BLOCK - 1 - at;
        let [shortest, longest] = if first < last { [first, last] } else { [last, first] }.map(|delay| delay as u16);
        let oldest = lines[0].head.wrapping_sub(usize::from(shortest) + newer + 3) & (lines[0].samples.len() - 1);
        let x = f32x16::load_array_ref(simd, delays) - (f32::from(shortest) - 1.0);
        let is_further = x.simd_ge(2.0);
        // `cubic_weights` in vectors, the oldest sample's first.
        let x = is_further.select(x - 1.0, x);
        let (a, b, c) = (x - 1.0, x - 2.0, x - 3.0);
        let (early, late) = (x * a * 0.5, b * c * 0.5);
        let weights = [early * b * (1.0 / 3.0), -early * c, x * late, a * late * (-1.0 / 3.0)];
        for side in 0..2 {
            let mut delayed = f32x16::splat(simd, 0.0);
            // Mostly the delay passes at most one whole number, and the samples around it can be read as vectors.
            match lines[side].samples[oldest..].first_chunk::<{ LANES + 4 }>() {
                Some(run) if shortest > 0 && longest == shortest && longest < u16::MAX => {
                    for n in 0..4 {
                        delayed = f32x16::from_slice(simd, &run[n + 1..][..LANES]).mul_add(weights[n], delayed);
                    }
                }
                Some(run) if shortest > 0 && longest - shortest <= 1 && longest < u16::MAX => {
                    for n in 0..4 {
                        let (further, nearer) = (&run[n..][..LANES], &run[n + 1..][..LANES]);
                        let tap =
                            is_further.select(f32x16::from_slice(simd, further), f32x16::from_slice(simd, nearer));
                        delayed = tap.mul_add(weights[n], delayed);
                    }
                }
                _ => {
                    delayed = f32x16::load_array(
                        simd,
                        std::array::from_fn(|n| lines[side].read(delays[n] + (newer - n) as f32)),
                    )
                }
            }
            let out = &mut out[side][at..][..LANES];
            let gains = f32x16::from_slice(simd, &gains[side][at..][..LANES]);
            delayed.mul_add(gains, f32x16::from_slice(simd, out)).store_slice(out);
        }
    }
}

#[test]
fn a_block_reads_as_its_samples_do_on_every_vector_path() {
    let mut lines = [(); 2].map(|()| Delay::new(400.0));
    for (block, level) in (0..80u32).zip(super::simd::available().into_iter().cycle()) {
        for (line, seed) in lines.iter_mut().zip([0, 9999]) {
            line.push_block(&std::array::from_fn(|n| super::noise::white(seed + 64 * block + n as u32)));
        }
        let delays: Block = std::array::from_fn(|n| 0.5 + 3.3 * block as f32 + 0.03 * n as f32);
        let mut out = super::SILENCE;
        fearless_simd::dispatch!(level, simd => add_delayed(simd, &lines, &delays, &[[1.0; BLOCK]; 2], &mut out));
        for (read, line) in out.iter().zip(&lines) {
            assert!((0..BLOCK).all(|n| (read[n] - line.read(delays[n] + (BLOCK - 1 - n) as f32)).abs() < 1e-4));
        }
    }
}
