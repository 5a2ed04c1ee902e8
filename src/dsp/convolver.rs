//! Convolution with a long response, with no latency and no slow block.
//!
//! The response is cut into partitions that grow with their distance from its start. The first are one block long and
//! are done at once. A longer one is not needed until two of its lengths have passed, so its work is dealt out over
//! the blocks between: the transform in one, a share of the products in each of the next, the inverse in the last.
//!
//! The products wait on memory, so each bin's are worked out for several periods at once, as far as their input is known.

use std::sync::Arc;

use fearless_simd::{dispatch, f32x16, prelude::*};
use realfft::num_complex::Complex;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::fir::dot;
use super::simd::{self, LANES, Lanes, Level, vectorized};
use super::{BLOCK, Block};

/// Each size serves from twice its own length up to twice the next one's.
const SIZES: [usize; 3] = [BLOCK, 8 * BLOCK, 64 * BLOCK];

/// The periods for which a bin's products are worked out at once.
const AHEAD: usize = 4;

/// Where treble has died before the rest, its last partitions are left out while they add up to less than this share of
/// the mean power in a bin.
const NEGLIGIBLE: f32 = 1e-9;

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
    /// For each sixteen bins, those of every partition, and zeros after; and those of as many windows of input, in a ring.
    response: Box<[Bins]>,
    past: Box<[Bins]>,
    /// For each sixteen bins, how many partitions count.
    reaches: Box<[usize]>,
    /// Whether each window of `past` had any sound in it. Silence is not worth multiplying.
    sounded: Box<[bool]>,
    newest: usize,
    /// For each sixteen bins, the sums of the periods to come.
    sums: Box<[[Bins; AHEAD]]>,
    period: usize,
    /// Periods until the last sound has left the sums.
    ringing: usize,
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
        let (mut planner, floor) = (RealFftPlanner::new(), NEGLIGIBLE * dot(response, response));
        let start = |index: usize| {
            if index == 0 { 0 } else { SIZES.get(index).map_or(usize::MAX, |size| 2 * size) }.min(response.len())
        };
        let pieces = (0..SIZES.len())
            .map(|index| (index, &response[start(index)..start(index + 1)]))
            // A room that starts with 22 ms of silence needs no first stage, which is the dearest.
            .filter(|(_, piece)| piece.iter().any(|&sample| sample != 0.0));
        let stages = pieces.map(|(index, piece)| {
            let mut stage = Stage::new(piece, SIZES[index], lane % 2 + 2 * index.saturating_sub(1), &mut planner);
            stage.leave_out_below(floor);
            stage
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
            stage.sums.fill(Default::default());
            stage.ringing = 0;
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
            response: bins(count + AHEAD - 1),
            past: bins(count),
            reaches: vec![count; width].into(),
            sounded: vec![false; count].into(),
            newest: 0,
            sums: vec![Default::default(); width].into(),
            period: 0,
            ringing: 0,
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
        for (number, partition) in piece.chunks(size).enumerate() {
            stage.time.fill(0.0);
            stage.time.iter_mut().zip(partition).for_each(|(slot, sample)| *slot = sample / (2 * size) as f32);
            let _ = stage.forward.process_with_scratch(&mut stage.time, &mut stage.spectrum, &mut stage.scratch);
            split(&stage.spectrum, &mut stage.response[number..], count + AHEAD - 1);
        }
        stage
    }

    /// `floor` is a power, as the sum of the squares of a response's samples is.
    fn leave_out_below(&mut self, floor: f32) {
        let (count, floor) = (self.sounded.len(), floor * LANES as f32 / (2.0 * self.size as f32).powi(2));
        for (reach, response) in self.reaches.iter_mut().zip(self.response.chunks(count + AHEAD - 1)) {
            let mut left_out = 0.0;
            let is_heard = |bins: &Bins| {
                left_out += dot(&bins.re, &bins.re) + dot(&bins.im, &bins.im);
                left_out > floor
            };
            *reach = response.iter().rposition(is_heard).map_or(0, |last| last + 1);
        }
    }

    fn process(&mut self, input: &Block, out: &mut Block, level: Level) {
        let (steps, count) = (self.size / BLOCK, self.sums.len());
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
        let (window, count) = (&self.input[..2 * self.size], self.sounded.len());
        (self.newest, self.period) = (self.newest.checked_sub(1).unwrap_or(count - 1), (self.period + 1) % AHEAD);
        self.sounded[self.newest] = super::peak(window) > 1e-12;
        self.ringing = if self.sounded[self.newest] { count + AHEAD } else { self.ringing.saturating_sub(1) };
        if self.sounded[self.newest] {
            self.time.copy_from_slice(window);
            let _ = self.forward.process_with_scratch(&mut self.time, &mut self.spectrum, &mut self.scratch);
            split(&self.spectrum, &mut self.past[self.newest..], count);
        }
    }

    /// Leaves this period's sums of these bins in the spectrum. The bins take turns at working ahead.
    fn multiply(&mut self, bins: std::ops::Range<usize>, level: Level) {
        if self.ringing == 0 {
            return;
        }
        let count = self.sounded.len();
        dispatch!(level, simd => for index in bins {
            let (response, past) = (&self.response[index * (count + AHEAD - 1)..][..count + AHEAD - 1], &self.past[index * count..][..count]);
            let (turn, sums) = ((self.period + index) % AHEAD, &mut self.sums[index]);
            let windows = Windows { past, sounded: &self.sounded, newest: self.newest };
            if turn == 0 {
                *sums = Default::default();
                accumulate::<_, AHEAD>(simd, response, windows, self.reaches[index], sums);
            } else {
                accumulate::<_, 1>(simd, response, windows, turn.min(count), &mut sums[turn..]);
            }
            let (re, im) = (f32x16::load_array_ref(simd, &sums[turn].re), f32x16::load_array_ref(simd, &sums[turn].im));
            let (mut parts, (low, high)) = ([0.0; 2 * LANES], re.interleave(im));
            low.store_slice(&mut parts[..LANES]);
            high.store_slice(&mut parts[LANES..]);
            for (bin, [re, im]) in self.spectrum[index * LANES..].iter_mut().zip(parts.as_chunks().0) {
                *bin = Complex::new(*re, *im);
            }
        });
    }

    fn invert(&mut self) {
        if self.ringing == 0 {
            return self.output[1].fill(0.0);
        }
        (self.spectrum[0].im, self.spectrum[self.size].im) = (0.0, 0.0);
        let _ = self.inverse.process_with_scratch(&mut self.spectrum, &mut self.time, &mut self.scratch);
        self.output[1].copy_from_slice(&self.time[self.size..]);
    }
}

/// Writes each sixteen bins of a spectrum `stride` after the last.
fn split(spectrum: &[Complex<f32>], bins: &mut [Bins], stride: usize) {
    let (whole, nyquist) = spectrum.as_chunks::<LANES>();
    vectorized!(for (index, spectrum) in whole.iter().enumerate() {
        let mut own = Bins::default();
        for (lane, bin) in spectrum.iter().enumerate() {
            (own.re[lane], own.im[lane]) = (bin.re, bin.im);
        }
        bins[index * stride] = own;
    });
    bins[whole.len() * stride].re[0] = nyquist[0].re;
}

/// Sixteen bins of the windows of input. They grow older from `newest` on, round the ring.
#[derive(Clone, Copy)]
struct Windows<'a> {
    past: &'a [Bins],
    sounded: &'a [bool],
    newest: usize,
}

/// Adds what the newest `count` windows give to each of `N` periods.
#[inline(always)]
fn accumulate<S: Simd, const N: usize>(simd: S, response: &[Bins], windows: Windows, count: usize, sums: &mut [Bins]) {
    let [mut re, mut im] = [[f32x16::splat(simd, 0.0); N]; 2];
    for n in 0..N {
        (re[n], im[n]) = (f32x16::load_array_ref(simd, &sums[n].re), f32x16::load_array_ref(simd, &sums[n].im));
    }
    let mut place = windows.newest;
    for partitions in response.windows(N).take(count) {
        if windows.sounded[place] {
            let window = &windows.past[place];
            let (b_re, b_im) = (f32x16::load_array_ref(simd, &window.re), f32x16::load_array_ref(simd, &window.im));
            for n in 0..N {
                let (a_re, a_im) =
                    (f32x16::load_array_ref(simd, &partitions[n].re), f32x16::load_array_ref(simd, &partitions[n].im));
                (re[n], im[n]) =
                    (a_re.mul_sub(b_re, a_im.mul_sub(b_im, re[n])), a_re.mul_add(b_im, a_im.mul_add(b_re, im[n])));
            }
        }
        place = if place + 1 == windows.past.len() { 0 } else { place + 1 };
    }
    for n in 0..N {
        re[n].store_array(&mut sums[n].re);
        im[n].store_array(&mut sums[n].im);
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
