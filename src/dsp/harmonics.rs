//! A sum of exact harmonics whose pitch and levels all glide, sixteen samples to a vector.
//!
//! Clenshaw's recurrence gives the whole sum from the sine and cosine of the fundamental, at two operations for each
//! harmonic and vector. So the pitch and the gain move on every sample at no cost, and the spectrum on every vector.

use std::f32::consts::TAU;

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::simd::{COUNTING, LANES, Level, load, parts, store};
use super::{BLOCK, Block, Stereo};

pub const MOST_HARMONICS: usize = 160;
const VECTORS: usize = BLOCK / LANES;
/// The minimax polynomials in t², for t within half a turn of zero, of 2 sin(πt) / t and of 2 cos(πt). Each is as exact as
/// an f32.
const HALF_SINE: [f32; 5] = [TAU, -10.335_414, 5.100_063, -1.196_090_2, 0.154_44];
const HALF_COSINE: [f32; 5] = [1.999_999_9, -9.869_586, 8.116_824, -2.663_76, 0.439_392_66];
/// From 1 to the length of a block.
const FRAMES: Block = {
    let mut frames = [1.0; BLOCK];
    let mut n = 1;
    while n < BLOCK {
        frames[n] += n as f32;
        n += 1;
    }
    frames
};

/// The amplitude of each harmonic, from the first up.
pub type Spectrum = [f32; MOST_HARMONICS];

/// Scratch buffers that a generator's voices use in turn, so that nothing has to be cleared or copied.
#[repr(C, align(64))]
pub struct Workspace {
    /// For working out a goal, and the noise in it.
    pub goal: Spectrum,
    pub noise: Spectrum,
    /// The levels during each vector of a block.
    spectra: [Spectrum; VECTORS],
    /// Of the fundamental, on each sample: its sine, its cosine and the cosine of twice its angle, all doubled.
    sine: Block,
    cosine: Block,
    factor: Block,
    pub level: Level,
}

impl Workspace {
    pub fn on(level: Level) -> Box<Self> {
        let silent = [0.0; MOST_HARMONICS];
        let [sine, cosine, factor] = [[0.0; BLOCK]; 3];
        Box::new(Self { goal: silent, noise: silent, spectra: [silent; VECTORS], sine, cosine, factor, level })
    }
}

/// A value that moves in a straight line.
struct Glide {
    value: f32,
    /// What it gains in a block.
    slope: f32,
}

/// With `PURE` the spectrum moves on every sample too, at half as much work again. Without it, a changing spectrum
/// leaves steps some 70 dB down, which a note's own noise covers.
pub struct Harmonics<const PURE: bool = false> {
    levels: Spectrum,
    /// What each level gains in a block.
    slopes: Spectrum,
    /// How many harmonics are summed. Always even.
    count: usize,
    /// How many harmonics the last goal had.
    aimed: usize,
    turns: f32,
    /// In turns a sample.
    step: Glide,
    gain: Glide,
}

impl<const PURE: bool> Harmonics<PURE> {
    /// Silent, at a phase of `turns`, and going at `step` turns a sample.
    pub fn new(turns: f32, step: f32) -> Self {
        let silent = [0.0; MOST_HARMONICS];
        Self {
            levels: silent,
            slopes: silent,
            count: 0,
            aimed: 0,
            turns,
            step: Glide { value: step.min(0.49), slope: 0.0 },
            gain: Glide { value: 0.0, slope: 0.0 },
        }
    }

    /// Sets out for a spectrum, a gain and a pitch, to arrive in so many `blocks`. It has to be called again by then.
    #[inline(always)]
    pub fn aim(&mut self, goal: &[f32], gain: f32, step: f32, blocks: u32) {
        let pace = 1.0 / blocks as f32;
        let aimed = goal.len().min(MOST_HARMONICS);
        if self.count == 0 {
            self.levels[..aimed].copy_from_slice(&goal[..aimed]);
        }
        self.count = aimed.max(std::mem::replace(&mut self.aimed, aimed)).next_multiple_of(2);
        for ((slope, level), goal) in self.slopes.iter_mut().zip(&self.levels).zip(goal) {
            *slope = (goal - level) * pace;
        }
        for (slope, level) in self.slopes[aimed..self.count].iter_mut().zip(&self.levels[aimed..]) {
            *slope = if level.abs() > 1e-9 { -level * pace } else { 0.0 };
        }
        self.aim_gain(gain, blocks);
        self.step.slope = (step.min(0.49) - self.step.value) * pace;
    }

    #[inline(always)]
    pub fn aim_gain(&mut self, gain: f32, blocks: u32) {
        self.gain.slope = (gain - self.gain.value) * (1.0 / blocks as f32);
    }

    /// Keeps the spectrum and the pitch where they are, and returns the gain.
    pub fn hold(&mut self) -> f32 {
        self.slopes.fill(0.0);
        self.step.slope = 0.0;
        self.gain.value
    }

    /// Adds the next block to `out`, with a gain for each side.
    pub fn play(&mut self, work: &mut Workspace, pan: [f32; 2], out: &mut Stereo) {
        dispatch!(work.level, simd => self.sum(simd, work, pan, out));
        let turns = self.turns + BLOCK as f32 * self.step.value + 0.5 * (BLOCK + 1) as f32 * self.step.slope;
        self.turns = turns - turns as i32 as f32;
        self.step.value += self.step.slope;
        self.gain.value += self.gain.slope;
    }

    #[inline(always)]
    fn sum<S: Simd>(&mut self, simd: S, work: &mut Workspace, pan: [f32; 2], out: &mut Stereo) {
        self.turn_fundamental(simd, work);
        for at in (0..self.count.min(MOST_HARMONICS)).step_by(LANES) {
            let level = f32x16::from_slice(simd, &self.levels[at..][..LANES]);
            // Beyond the count, a slope is left over from some earlier goal.
            let is_counted = f32x16::load_array(simd, COUNTING).simd_le((self.count - at) as i32 as f32);
            let slope =
                is_counted.select(f32x16::from_slice(simd, &self.slopes[at..][..LANES]), f32x16::splat(simd, 0.0));
            for (n, spectrum) in work.spectra.iter_mut().enumerate() {
                slope.mul_add((n as f32 + 0.5) / VECTORS as f32, level).store_slice(&mut spectrum[at..][..LANES]);
            }
            (level + slope).store_slice(&mut self.levels[at..][..LANES]);
        }
        // As many vectors go together as fit the registers, since each step of one waits on its last.
        if parts::<S>() == 1 {
            self.sum_some::<S, VECTORS>(simd, work, 0, pan, out);
        } else {
            for first in (0..VECTORS * parts::<S>()).step_by(2) {
                self.sum_some::<S, 2>(simd, work, first, pan, out);
            }
        }
    }

    #[inline(always)]
    fn turn_fundamental<S: Simd>(&self, simd: S, work: &mut Workspace) {
        // The mean step up to a frame is `start + rise * frame`.
        let rise = 0.5 * self.step.slope / BLOCK as f32;
        let start = self.step.value + rise;
        for n in 0..VECTORS * parts::<S>() {
            let frames = load(simd, &FRAMES, n);
            let turns = frames.mul_add(frames.mul_add(rise, start), self.turns);
            let turns = turns - turns.round_ties_even();
            let square = turns * turns;
            let half_sine = turns * series::<S>(simd, square, HALF_SINE);
            let sine = half_sine * series::<S>(simd, square, HALF_COSINE);
            store::<S>(sine, &mut work.sine, n);
            store::<S>((-half_sine).mul_add(half_sine, 2.0), &mut work.cosine, n);
            store::<S>((-sine).mul_add(sine, 2.0), &mut work.factor, n);
        }
    }

    /// For `N` of the processor's vectors. The odd and the even harmonics are each a recurrence in twice the angle.
    #[inline(always)]
    fn sum_some<S: Simd, const N: usize>(
        &self,
        simd: S,
        work: &Workspace,
        first: usize,
        pan: [f32; 2],
        out: &mut Stereo,
    ) {
        let [mut last, mut before] = [[[S::f32s::splat(simd, 0.0); N]; 2]; 2];
        let count = self.count.min(MOST_HARMONICS);
        if count % 4 == 2 {
            self.recur(simd, work, first, count - 2, &before, &mut last);
        }
        // The two take turns, so that nothing has to be moved.
        for four in (0..count / 4).rev() {
            self.recur(simd, work, first, 4 * four + 2, &last, &mut before);
            self.recur(simd, work, first, 4 * four, &before, &mut last);
        }
        for n in 0..N {
            let at = first + n;
            let gain = load(simd, &FRAMES, at).mul_add(self.gain.slope / BLOCK as f32, self.gain.value);
            let sum = load(simd, &work.cosine, at).mul_add(last[1][n], last[0][n] + before[0][n]);
            let sound = sum * (load(simd, &work.sine, at) * gain);
            for (side, pan) in out.iter_mut().zip(pan) {
                store::<S>(sound.mul_add(0.5 * pan, load(simd, side, at)), side, at);
            }
        }
    }

    /// Takes in the harmonic at `index` and the one above it. The result replaces `before`.
    #[inline(always)]
    fn recur<S: Simd, const N: usize>(
        &self,
        simd: S,
        work: &Workspace,
        first: usize,
        index: usize,
        last: &[[S::f32s; N]; 2],
        before: &mut [[S::f32s; N]; 2],
    ) {
        for parity in 0..2 {
            for n in 0..N {
                let (vector, part) = ((first + n) / parts::<S>(), (first + n) % parts::<S>());
                let mut level = S::f32s::splat(simd, work.spectra[vector][index + parity]);
                if PURE {
                    let within = (load(simd, &COUNTING, part) - 0.5 * LANES as f32) * (1.0 / BLOCK as f32);
                    level = within.mul_add(self.slopes[index + parity], level);
                }
                before[parity][n] =
                    load(simd, &work.factor, first + n).mul_add(last[parity][n], level - before[parity][n]);
            }
        }
    }
}

#[inline(always)]
fn series<S: Simd>(simd: S, square: S::f32s, terms: [f32; 5]) -> S::f32s {
    let mut sum = S::f32s::splat(simd, terms[4]);
    for n in (0..4).rev() {
        sum = sum.mul_add(square, terms[n]);
    }
    sum
}

#[test]
fn every_vector_path_sums_and_glides_as_the_formula_does() {
    let goal: Spectrum = std::array::from_fn(|index| 1.0 / (index + 1) as f32);
    for level in super::simd::available() {
        let mut harmonics = Harmonics::<false>::new(0.25, 1.0 / 1024.0);
        let step = 1.0 / 1024.0;
        harmonics.aim(&goal, 1.0, step, 20);
        for block in 0..20 {
            let mut out = super::SILENCE;
            harmonics.play(&mut Workspace::on(level), [1.0, 0.0], &mut out);
            for (n, &sample) in out[0].iter().enumerate() {
                let frames = (block * BLOCK + n + 1) as f64;
                let angle = std::f64::consts::TAU * (0.25 + frames * f64::from(step));
                let sum: f64 = (1..).zip(goal).map(|(n, level)| f64::from(level) * (f64::from(n) * angle).sin()).sum();
                assert!((f64::from(sample) - sum * frames / 1280.0).abs() < 5e-4, "{}", super::simd::name(level));
            }
        }
    }
}
