//! Convolution with a long response, with no latency and no slow block.
//!
//! The response is cut into partitions that grow with their distance from its start. The first are one block long and
//! are done at once. A longer one is not needed until two of its lengths have passed, so its work is dealt out over
//! the blocks between: the transform in one, a share of the products in each of the next, the inverse in the last.
//!
//! The products are limited by memory bandwidth, so each bin's are worked out for several periods at once, as far as
//! their input is known.

use std::sync::Arc;

use fearless_simd::{dispatch, prelude::*};
use rustfft::FftPlanner;
use rustfft::num_complex::Complex;

use super::fir::dot;
use super::negacyclic::Negacyclic;
use super::simd::{self, LANES, Lanes, Level, load, parts, store};
use super::{BLOCK, Block};

/// Each size serves from twice its own length up to twice the next one's.
const SIZES: [usize; 3] = [BLOCK, 8 * BLOCK, 64 * BLOCK];

/// The periods for which a bin's products are worked out at once.
const AHEAD: usize = 4;

/// How far ahead of the bins in hand the longest partitions are fetched, in sixteens.
const PREFETCHED: usize = 4;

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

impl Bins {
    #[inline(always)]
    fn from_spectrum(spectrum: &[Complex<f32>; LANES]) -> Self {
        let mut bins = Self::default();
        for (lane, bin) in spectrum.iter().enumerate() {
            (bins.re[lane], bins.im[lane]) = (bin.re, bin.im);
        }
        bins
    }

    #[inline(always)]
    fn prefetch(&self) {
        simd::prefetch(&self.re);
        simd::prefetch(&self.im);
    }
}

/// One partition's length of input.
#[derive(Clone)]
struct Input {
    samples: Box<[f32]>,
    has_sound: bool,
}

#[derive(Clone)]
struct Stage {
    size: usize,
    /// The partitions' spectra. For each sixteen bins it has every partition in turn, and then `AHEAD - 1` of zeros.
    /// Copies of a convolver share them.
    response: Arc<[Bins]>,
    /// The spectra of past windows of input. For each sixteen bins it has a ring of one window for each partition.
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
    input: [Input; 3],
    /// What is being played, and what will be next.
    output: [Box<[f32]>; 2],
    /// How many blocks of this period have passed.
    step: usize,
    /// The transform is done this many blocks after the start of the period, and the inverse as many before its end.
    stagger: usize,
    fft: Negacyclic,
    /// The newest window's spectrum, which `multiply` overwrites with the output's.
    spectrum: Box<[Complex<f32>]>,
}

#[derive(Clone)]
pub struct Convolver {
    stages: Vec<Stage>,
    len: usize,
    level: Level,
}

impl Convolver {
    /// Convolvers that run side by side take different `lane`s, 0 or 1, so that their transforms fall in different
    /// blocks.
    pub fn new(response: &[f32], lane: usize) -> Self {
        let mut planner = FftPlanner::new();
        let floor = NEGLIGIBLE * dot(response, response);
        let start = |index: usize| {
            if index == 0 { 0 } else { SIZES.get(index).map_or(usize::MAX, |size| 2 * size) }.min(response.len())
        };
        let pieces = (0..SIZES.len())
            .map(|index| (index, &response[start(index)..start(index + 1)]))
            // A room that starts with 22 ms of silence needs no first stage, which costs the most.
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
        dispatch!(self.level, simd => {
            let has_sound = super::inline_peak(input) > 1e-12;
            for stage in &mut self.stages {
                stage.process(simd, (input, has_sound), out);
            }
        });
    }

    pub fn clear(&mut self) {
        for stage in &mut self.stages {
            stage.sounded.fill(false);
            stage.sums.fill(Default::default());
            stage.ringing = 0;
            for samples in &mut stage.output {
                samples.fill(0.0);
            }
            for Input { samples, has_sound } in &mut stage.input {
                samples.fill(0.0);
                *has_sound = false;
            }
        }
    }
}

impl Stage {
    fn new(piece: &[f32], size: usize, stagger: usize, planner: &mut FftPlanner<f32>) -> Self {
        let count = piece.len().div_ceil(size);
        let width = size / LANES;
        let bins = |count: usize| vec![Bins::default(); count * width].into_boxed_slice();
        let silence = vec![0.0; size].into_boxed_slice();
        let mut stage = Self {
            size,
            response: std::iter::repeat_n(Bins::default(), (count + AHEAD - 1) * width).collect(),
            past: bins(count),
            reaches: vec![count; width].into(),
            sounded: vec![false; count].into(),
            newest: 0,
            sums: vec![Default::default(); width].into(),
            period: 0,
            ringing: 0,
            input: [(); 3].map(|()| Input { samples: silence.clone(), has_sound: false }),
            output: [silence.clone(), silence.clone()],
            step: 0,
            stagger,
            fft: Negacyclic::new(size, planner),
            spectrum: vec![Complex::ZERO; size].into(),
        };
        for (number, partition) in piece.chunks(size).enumerate() {
            let mut scaled = silence.clone();
            for (slot, sample) in scaled.iter_mut().zip(partition) {
                *slot = sample / size as f32;
            }
            stage.fft.transform([&scaled, &silence], &mut stage.spectrum);
            let slots = Arc::make_mut(&mut stage.response)[number..].iter_mut().step_by(count + AHEAD - 1);
            for (bins, spectrum) in slots.zip(stage.spectrum.as_chunks().0) {
                *bins = Bins::from_spectrum(spectrum);
            }
        }
        stage
    }

    /// `floor` is a power, as the sum of the squares of a response's samples is.
    fn leave_out_below(&mut self, floor: f32) {
        let count = self.sounded.len();
        let floor = floor * LANES as f32 / (self.size as f32).powi(2);
        for (reach, response) in self.reaches.iter_mut().zip(self.response.chunks(count + AHEAD - 1)) {
            let mut left_out = 0.0;
            let is_heard = |bins: &Bins| {
                left_out += dot(&bins.re, &bins.re) + dot(&bins.im, &bins.im);
                left_out > floor
            };
            *reach = response.iter().rposition(is_heard).map_or(0, |last| last + 1);
        }
    }

    #[inline(always)]
    fn process<S: Simd>(&mut self, simd: S, (input, has_sound): (&Block, bool), out: &mut Block) {
        let steps = self.size / BLOCK;
        let width = self.sums.len();
        let coming = &mut self.input[2];
        coming.samples[self.step * BLOCK..][..BLOCK].copy_from_slice(input);
        coming.has_sound = has_sound || (coming.has_sound && self.step > 0);
        // The shortest partitions do all their work in one block, and are heard in it.
        let (first, last) = if steps == 1 { (0, 0) } else { (self.stagger, steps - 1 - self.stagger) };
        if steps == 1 {
            self.start_period();
        }
        if self.step == first {
            self.transform();
        }
        if self.ringing > 0 && (steps == 1 || (first + 1..last).contains(&self.step)) {
            let (share, shares) = if steps == 1 { (0, 1) } else { (self.step - first - 1, last - first - 1) };
            for index in share * width / shares..(share + 1) * width / shares {
                self.prefetch(index + PREFETCHED);
                self.multiply(simd, index);
            }
        }
        if self.step == last {
            self.invert();
        }
        let played = &self.output[usize::from(steps == 1)][self.step * BLOCK..][..BLOCK];
        for n in 0..BLOCK {
            out[n] += played[n];
        }
        self.step = if self.step + 1 == steps { 0 } else { self.step + 1 };
        if self.step == 0 && steps > 1 {
            self.start_period();
        }
    }

    fn start_period(&mut self) {
        self.input.swap(0, 1);
        self.input.swap(1, 2);
        self.output.swap(0, 1);
    }

    fn transform(&mut self) {
        let [first, second, _] = &self.input;
        let count = self.sounded.len();
        self.newest = self.newest.checked_sub(1).unwrap_or(count - 1);
        self.period = (self.period + 1) % AHEAD;
        self.sounded[self.newest] = first.has_sound || second.has_sound;
        self.ringing = if self.sounded[self.newest] { count + AHEAD } else { self.ringing.saturating_sub(1) };
        if self.sounded[self.newest] {
            self.fft.transform([&first.samples, &second.samples], &mut self.spectrum);
        }
    }

    /// Asks for what `multiply` will read of these sixteen bins.
    #[inline(always)]
    fn prefetch(&self, index: usize) {
        let Some(&reach) = self.reaches.get(index).filter(|_| self.size == SIZES[2]) else { return };
        let count = self.sounded.len();
        let response = &self.response[index * (count + AHEAD - 1)..];
        let past = &self.past[index * count..][..count];
        let mut slot = self.newest;
        let turn = (self.period + index) % AHEAD;
        for partition in &response[..if turn == 0 { reach } else { turn.min(count) }] {
            partition.prefetch();
            past[slot].prefetch();
            slot = if slot + 1 == count { 0 } else { slot + 1 };
        }
        self.sums[index][turn].prefetch();
    }

    /// Takes sixteen bins of the newest window from the spectrum, and leaves this period's sums in their place. The
    /// bins take turns at working ahead.
    #[inline(always)]
    fn multiply<S: Simd>(&mut self, simd: S, index: usize) {
        let count = self.sounded.len();
        let spectrum = &mut self.spectrum.as_chunks_mut::<LANES>().0[index];
        let response = &self.response[index * (count + AHEAD - 1)..][..count + AHEAD - 1];
        let past = &mut self.past[index * count..][..count];
        past[self.newest] = Bins::from_spectrum(spectrum);
        let turn = (self.period + index) % AHEAD;
        let sums = &mut self.sums[index];
        let windows = Windows { past, sounded: &self.sounded, newest: self.newest };
        if turn == 0 {
            *sums = Default::default();
            accumulate::<_, AHEAD>(simd, response, windows, self.reaches[index], sums);
        } else {
            accumulate::<_, 1>(simd, response, windows, turn.min(count), &mut sums[turn..]);
        }
        let Bins { re, im } = sums[turn];
        for (lane, bin) in spectrum.iter_mut().enumerate() {
            *bin = Complex::new(re[lane], im[lane]);
        }
    }

    fn invert(&mut self) {
        if self.ringing == 0 {
            self.output[1].fill(0.0);
        } else {
            self.fft.invert(&mut self.spectrum, &mut self.output[1]);
        }
    }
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
    for part in 0..parts::<S>() {
        let [mut re, mut im] = [[S::f32s::splat(simd, 0.0); N]; 2];
        for n in 0..N {
            (re[n], im[n]) = (load(simd, &sums[n].re, part), load(simd, &sums[n].im, part));
        }
        let mut slot = windows.newest;
        for partitions in response.windows(N).take(count) {
            if windows.sounded[slot] {
                let window = &windows.past[slot];
                let (b_re, b_im) = (load(simd, &window.re, part), load(simd, &window.im, part));
                for n in 0..N {
                    let (a_re, a_im) = (load(simd, &partitions[n].re, part), load(simd, &partitions[n].im, part));
                    re[n] = a_re.mul_sub(b_re, a_im.mul_sub(b_im, re[n]));
                    im[n] = a_re.mul_add(b_im, a_im.mul_add(b_re, im[n]));
                }
            }
            slot = if slot + 1 == windows.past.len() { 0 } else { slot + 1 };
        }
        for n in 0..N {
            store::<S>(re[n], &mut sums[n].re, part);
            store::<S>(im[n], &mut sums[n].im, part);
        }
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
            let mut convolver = Convolver { level, ..Convolver::new(&response, lane) };
            let mut out = vec![0.0; input.len()];
            for (input, out) in input.as_chunks().0.iter().zip(out.as_chunks_mut().0) {
                convolver.process(input, out);
            }
            let errors: Vec<f32> = (0..input.len()).step_by(37).map(|n| out[n] - direct(n)).collect();
            assert!(super::peak(&errors) < 2e-6, "{len} taps, {}: {}", simd::name(level), super::peak(&errors));
        }
    }
}
