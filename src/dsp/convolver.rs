//! Convolution with a long response, with no latency and no slow block.
//!
//! The response is cut into partitions that grow with their distance from its start. The first are one block long and
//! are done at once. A longer one is not needed until two of its lengths have passed, so its work is dealt out over
//! the blocks between: the transform in one, a share of the products in each of the next, the inverse in the last.

use std::sync::Arc;

use fearless_simd::{dispatch, f32x16, prelude::*};
use realfft::num_complex::Complex;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::simd::{self, LANES, Lanes, Level};
use super::{BLOCK, Block};

/// Each size serves from twice its own length up to twice the next one's.
const SIZES: [usize; 3] = [BLOCK, 8 * BLOCK, 64 * BLOCK];

/// Sixteen bins of a spectrum.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Bins {
    re: Lanes,
    im: Lanes,
}

#[derive(Clone)]
struct Stage {
    size: usize,
    /// The partitions' spectra, one after another; and those of as many windows of input, in a ring.
    response: Box<[Bins]>,
    past: Box<[Bins]>,
    /// Whether each window of `past` had any sound in it. Silence is not worth multiplying.
    sounded: Box<[bool]>,
    newest: usize,
    sum: Box<[Bins]>,
    summed: bool,
    /// The last two sizes of input, and after them what is coming in.
    input: Box<[f32]>,
    /// What is being played, and what will be next.
    output: [Box<[f32]>; 2],
    /// Blocks into this period, and by how many its transforms stand back from the period's ends.
    step: usize,
    stagger: usize,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    time: Vec<f32>,
    spectrum: Vec<Complex<f32>>,
    scratch: Vec<Complex<f32>>,
}

#[derive(Clone)]
pub struct Convolver {
    stages: Vec<Stage>,
    len: usize,
    level: Level,
}

impl Convolver {
    /// Convolvers that run side by side take different `lane`s, 0 or 1, so that their transforms fall in different blocks.
    pub fn new(response: &[f32], lane: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        let start = |index: usize| {
            if index == 0 { 0 } else { SIZES.get(index).map_or(usize::MAX, |size| 2 * size) }.min(response.len())
        };
        let pieces = (0..SIZES.len())
            .map(|index| (index, &response[start(index)..start(index + 1)]))
            // A room that starts with 22 ms of silence needs no first stage, which is the dearest.
            .filter(|(_, piece)| piece.iter().any(|&sample| sample != 0.0));
        let stages = pieces.map(|(index, piece)| {
            Stage::new(piece, SIZES[index], lane % 2 + 2 * index.saturating_sub(1), &mut planner)
        });
        Self { stages: stages.collect(), len: response.len(), level: simd::best() }
    }

    /// Frames after which an input has left no trace.
    pub fn memory(&self) -> usize {
        self.len + 4 * self.stages.last().map_or(0, |stage| stage.size)
    }

    /// Adds the convolution to `out`.
    pub fn process(&mut self, input: &Block, out: &mut Block) {
        self.stages.iter_mut().for_each(|stage| stage.process(input, out, self.level));
    }

    pub fn clear(&mut self) {
        for stage in &mut self.stages {
            stage.sounded.fill(false);
            stage.sum.fill(Bins::default());
            stage.output.iter_mut().chain([&mut stage.input]).for_each(|samples| samples.fill(0.0));
        }
    }
}

impl Stage {
    fn new(piece: &[f32], size: usize, stagger: usize, planner: &mut RealFftPlanner<f32>) -> Self {
        let (forward, inverse) = (planner.plan_fft_forward(2 * size), planner.plan_fft_inverse(2 * size));
        let (count, width) = (piece.len().div_ceil(size), size / LANES + 1);
        let bins = |count: usize| vec![Bins::default(); count * width].into_boxed_slice();
        let mut stage = Self {
            size,
            response: bins(count),
            past: bins(count),
            sounded: vec![false; count].into(),
            newest: 0,
            sum: bins(1),
            summed: false,
            input: vec![0.0; 3 * size].into(),
            output: [vec![0.0; size].into(), vec![0.0; size].into()],
            step: 0,
            stagger,
            time: forward.make_input_vec(),
            spectrum: forward.make_output_vec(),
            scratch: vec![Complex::ZERO; forward.get_scratch_len().max(inverse.get_scratch_len())],
            forward,
            inverse,
        };
        for (partition, bins) in piece.chunks(size).zip(stage.response.chunks_mut(width)) {
            stage.time.fill(0.0);
            stage.time.iter_mut().zip(partition).for_each(|(slot, sample)| *slot = sample / (2 * size) as f32);
            let _ = stage.forward.process_with_scratch(&mut stage.time, &mut stage.spectrum, &mut stage.scratch);
            split(&stage.spectrum, bins);
        }
        stage
    }

    fn process(&mut self, input: &Block, out: &mut Block, level: Level) {
        let (steps, count) = (self.size / BLOCK, self.sounded.len());
        self.input[2 * self.size + self.step * BLOCK..][..BLOCK].copy_from_slice(input);
        if steps == 1 {
            self.input.copy_within(self.size.., 0);
            self.transform();
            self.multiply(0..count, level);
            self.invert();
            return out.iter_mut().zip(&self.output[1]).for_each(|(out, sample)| *out += sample);
        }
        let last = steps - 1 - self.stagger;
        match self.step {
            step if step == self.stagger => self.transform(),
            step if step == last => self.invert(),
            step if step > self.stagger && step < last => {
                let (share, shares) = (step - self.stagger - 1, last - self.stagger - 1);
                self.multiply(share * count / shares..(share + 1) * count / shares, level);
            }
            _ => {}
        }
        out.iter_mut().zip(&self.output[0][self.step * BLOCK..]).for_each(|(out, sample)| *out += sample);
        self.step = (self.step + 1) % steps;
        if self.step == 0 {
            self.input.copy_within(self.size.., 0);
            self.output.swap(0, 1);
        }
    }

    fn transform(&mut self) {
        let (window, width) = (&self.input[..2 * self.size], self.sum.len());
        self.newest = (self.newest + 1) % self.sounded.len();
        self.sounded[self.newest] = super::peak(window) > 1e-12;
        if self.sounded[self.newest] {
            self.time.copy_from_slice(window);
            let _ = self.forward.process_with_scratch(&mut self.time, &mut self.spectrum, &mut self.scratch);
            split(&self.spectrum, &mut self.past[self.newest * width..][..width]);
        }
    }

    fn multiply(&mut self, partitions: std::ops::Range<usize>, level: Level) {
        let (count, width) = (self.sounded.len(), self.sum.len());
        let mut pairs = partitions.filter_map(|partition| {
            let window =
                if partition <= self.newest { self.newest - partition } else { self.newest + count - partition };
            self.sounded[window]
                .then(|| (&self.response[partition * width..][..width], &self.past[window * width..][..width]))
        });
        dispatch!(level, simd => {
        // Two at a time, which halves the trips to the sum.
        while let Some(first) = pairs.next() {
        match pairs.next() {
        Some(second) => accumulate(simd, [first, second], &mut self.sum),
        None => accumulate(simd, [first], &mut self.sum),
        }
        self.summed = true;
        }
        });
    }

    fn invert(&mut self) {
        if !std::mem::take(&mut self.summed) {
            return self.output[1].fill(0.0);
        }
        for (spectrum, bins) in self.spectrum.chunks_mut(LANES).zip(&mut self.sum) {
            let bins = std::mem::take(bins);
            spectrum
                .iter_mut()
                .zip(bins.re.into_iter().zip(bins.im))
                .for_each(|(bin, (re, im))| *bin = Complex::new(re, im));
        }
        (self.spectrum[0].im, self.spectrum[self.size].im) = (0.0, 0.0);
        let _ = self.inverse.process_with_scratch(&mut self.spectrum, &mut self.time, &mut self.scratch);
        self.output[1].copy_from_slice(&self.time[self.size..]);
    }
}

fn split(spectrum: &[Complex<f32>], bins: &mut [Bins]) {
    for (spectrum, bins) in spectrum.chunks(LANES).zip(bins) {
        for ((bin, re), im) in spectrum.iter().zip(&mut bins.re).zip(&mut bins.im) {
            (*re, *im) = (bin.re, bin.im);
        }
    }
}

#[inline(always)]
fn accumulate<S: Simd, const N: usize>(simd: S, pairs: [(&[Bins], &[Bins]); N], sum: &mut [Bins]) {
    for (index, sum) in sum.iter_mut().enumerate() {
        let (mut re, mut im) = (f32x16::load_array_ref(simd, &sum.re), f32x16::load_array_ref(simd, &sum.im));
        for (response, past) in pairs {
            let (a, b) = (&response[index], &past[index]);
            let (a_re, a_im) = (f32x16::load_array_ref(simd, &a.re), f32x16::load_array_ref(simd, &a.im));
            let (b_re, b_im) = (f32x16::load_array_ref(simd, &b.re), f32x16::load_array_ref(simd, &b.im));
            (re, im) = (a_re.mul_sub(b_re, a_im.mul_sub(b_im, re)), a_re.mul_add(b_im, a_im.mul_add(b_re, im)));
        }
        re.store_array(&mut sum.re);
        im.store_array(&mut sum.im);
    }
}

#[test]
fn it_equals_direct_convolution_at_every_length_on_every_vector_path() {
    use super::noise::white;
    let input: Vec<f32> = (0..40_000).map(|n| if (3000..14_000).contains(&n) { 0.0 } else { white(n) }).collect();
    for len in [1, 64, 65, 1024, 1025, 8192, 8193, 21_000] {
        let response: Vec<f32> = (0..len).map(|n| white(n + 1_000_000) / (len as f32).sqrt()).collect();
        let direct = |n: usize| {
            response.iter().zip(input[..=n].iter().rev()).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum::<f64>()
                as f32
        };
        for (lane, level) in simd::available().into_iter().enumerate() {
            let (mut convolver, mut out) =
                (Convolver { level, ..Convolver::new(&response, lane) }, vec![0.0; input.len()]);
            input
                .as_chunks()
                .0
                .iter()
                .zip(out.as_chunks_mut().0)
                .for_each(|(input, out)| convolver.process(input, out));
            let errors: Vec<f32> = (0..input.len()).step_by(37).map(|n| out[n] - direct(n)).collect();
            assert!(super::peak(&errors) < 2e-6, "{len} taps, {}: {}", simd::name(level), super::peak(&errors));
        }
    }
}
