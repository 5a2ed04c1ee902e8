//! A delay line that can be read between its samples.

use fearless_simd::{f32x16, prelude::*};

use super::simd::LANES;
use super::{BLOCK, Block};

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

/// `samples` at a place between them, with silence beyond its ends.
#[inline]
pub fn read_between(samples: &[f32], place: f64) -> f32 {
    let first = (place as usize).wrapping_sub(1);
    let weights = cubic_weights(1.0 + (place - (place as usize) as f64) as f32);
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
    pub fn push_block(&mut self, block: &Block) {
        let start = (self.head + 1) & (self.samples.len() - 1);
        let (first, second) = block.split_at(BLOCK.min(self.samples.len() - start));
        self.samples[start..][..first.len()].copy_from_slice(first);
        self.samples[..second.len()].copy_from_slice(second);
        self.head = (self.head + BLOCK) & (self.samples.len() - 1);
    }

    /// What each sample of the block just pushed was, so many samples earlier. The `delays` all rise or all fall.
    #[inline(always)]
    pub fn read_block<S: Simd>(&self, simd: S, delays: &Block) -> Block {
        let mut out = [0.0; BLOCK];
        for (number, (out, delays)) in
            out.as_chunks_mut::<LANES>().0.iter_mut().zip(delays.as_chunks::<LANES>().0).enumerate()
        {
            let [shortest, longest] =
                [delays[0].min(delays[LANES - 1]), delays[0].max(delays[LANES - 1])].map(|delay| delay as i32 as usize);
            let newer = BLOCK - 1 - number * LANES;
            let oldest = self.head.wrapping_sub(shortest + newer + 3) & (self.samples.len() - 1);
            // Mostly the delay passes at most one whole number, and the samples around it can be read as vectors.
            match self.samples[oldest..]
                .first_chunk::<{ LANES + 4 }>()
                .filter(|_| shortest > 0 && longest <= shortest + 1)
            {
                Some(run) => {
                    let x = f32x16::load_array_ref(simd, delays) - (shortest as i32 - 1) as f32;
                    let is_further = x.simd_ge(2.0);
                    let x = is_further.select(x - 1.0, x);
                    let mut taps = [x; 4];
                    for (n, tap) in taps.iter_mut().enumerate() {
                        *tap = is_further.select(
                            f32x16::from_slice(simd, &run[n..][..LANES]),
                            f32x16::from_slice(simd, &run[n + 1..][..LANES]),
                        );
                    }
                    // `cubic_weights`, in vectors.
                    let ([s3, s2, s1, s0], a, b, c) = (taps, x - 1.0, x - 2.0, x - 3.0);
                    let sum = b * c * (x * s1 * 3.0 - a * s0) + x * a * (b * s3 - c * s2 * 3.0);
                    (sum * (1.0 / 6.0)).store_array(out);
                }
                None => (0..LANES).for_each(|n| out[n] = self.read(delays[n] + (newer - n) as f32)),
            }
        }
        out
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

#[test]
fn a_block_reads_as_its_samples_do_on_every_vector_path() {
    let mut line = Delay::new(400.0);
    for (block, level) in (0..80u32).zip(super::simd::available().into_iter().cycle()) {
        line.push_block(&std::array::from_fn(|n| super::noise::white(64 * block + n as u32)));
        let delays: Block = std::array::from_fn(|n| 0.5 + 3.3 * block as f32 + 0.03 * n as f32);
        let read = fearless_simd::dispatch!(level, simd => line.read_block(simd, &delays));
        assert!((0..BLOCK).all(|n| (read[n] - line.read(delays[n] + (BLOCK - 1 - n) as f32)).abs() < 1e-4));
    }
}
