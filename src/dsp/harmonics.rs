//! A sum of exact harmonics whose pitch and levels all glide, sixteen samples to a vector.
//!
//! Clenshaw's recurrence gives the whole sum from the sine and cosine of the fundamental, at two operations for each
//! harmonic and vector. So the pitch and the gain move on every sample at no cost, and the spectrum on every vector.

use std::f32::consts::TAU;

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::simd::{COUNTING, LANES, Level};
use super::{BLOCK, Stereo};

pub const MOST_HARMONICS: usize = 160;
const VECTORS: usize = BLOCK / LANES;

/// The amplitude of each harmonic, from the first up.
pub type Spectrum = [f32; MOST_HARMONICS];

/// Scratch buffers that a generator's voices use in turn, so that nothing has to be cleared or copied.
pub struct Workspace {
    pub level: Level,
    /// For working out a goal, and the noise in it.
    pub goal: Spectrum,
    pub noise: Spectrum,
    /// The levels during each vector of a block.
    spectra: [Spectrum; VECTORS],
}

impl Workspace {
    pub fn on(level: Level) -> Box<Self> {
        let silent = [0.0; MOST_HARMONICS];
        Box::new(Self { level, goal: silent, noise: silent, spectra: [silent; VECTORS] })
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
        dispatch!(work.level, simd => self.sum(simd, &mut work.spectra, pan, out));
        let turns = self.turns + BLOCK as f32 * self.step.value + 0.5 * (BLOCK + 1) as f32 * self.step.slope;
        self.turns = turns - turns as i32 as f32;
        self.step.value += self.step.slope;
        self.gain.value += self.gain.slope;
    }

    /// As many vectors go together as fit the registers, since each step of one waits on its last.
    #[inline(always)]
    fn sum<S: Simd>(&mut self, simd: S, spectra: &mut [Spectrum; VECTORS], pan: [f32; 2], out: &mut Stereo) {
        for at in (0..self.count).step_by(LANES) {
            let [level, slope] =
                [&self.levels, &self.slopes].map(|values| f32x16::from_slice(simd, &values[at..][..LANES]));
            // Beyond the count, a slope is left over from some earlier goal.
            let slope =
                slope * (f32x16::load_array(simd, COUNTING) * -1.0 + (self.count - at + 1) as f32).max(0.0).min(1.0);
            for (n, spectrum) in spectra.iter_mut().enumerate() {
                slope.mul_add((n as f32 + 0.5) / VECTORS as f32, level).store_slice(&mut spectrum[at..][..LANES]);
            }
            (level + slope).store_slice(&mut self.levels[at..][..LANES]);
        }
        if S::f32s::LEN == LANES {
            self.sum_some::<S, VECTORS>(simd, spectra, 0, pan, out);
        } else {
            for first in 0..VECTORS {
                self.sum_some::<S, 1>(simd, spectra, first, pan, out);
            }
        }
    }

    /// The odd and the even harmonics are each a recurrence in twice the angle.
    #[inline(always)]
    fn sum_some<S: Simd, const N: usize>(
        &self,
        simd: S,
        spectra: &[Spectrum; VECTORS],
        first: usize,
        pan: [f32; 2],
        out: &mut Stereo,
    ) {
        let zero = f32x16::splat(simd, 0.0);
        let [mut frames, mut sine, mut cosine, mut factor] = [[zero; N]; 4];
        for n in 0..N {
            frames[n] = f32x16::load_array(simd, COUNTING) + ((first + n) * LANES) as f32;
            let step = (frames[n] + 1.0).mul_add(0.5 * self.step.slope / BLOCK as f32, self.step.value);
            let turns = frames[n].mul_add(step, self.turns);
            // Half the angle lies within a quarter turn of zero, where short series are exact.
            let half = (turns - (turns + 0.5).floor()) * (0.5 * TAU);
            let (sin, cos) = (half * series(simd, half * half, 1), series(simd, half * half, 0));
            (sine[n], cosine[n]) = (sin * cos * 2.0, (sin * sin).mul_add(-2.0, 1.0));
            factor[n] = (sine[n] * sine[n]).mul_add(-4.0, 2.0);
        }
        let within = (f32x16::load_array(simd, COUNTING) - 0.5 * LANES as f32) * (1.0 / BLOCK as f32);
        let [mut last, mut before] = [[[zero; N]; 2]; 2];
        for pair in (0..self.count.min(MOST_HARMONICS) / 2).rev() {
            for parity in 0..2 {
                for n in 0..N {
                    let level = f32x16::splat(simd, spectra[first + n][2 * pair + parity]);
                    let level = if PURE { within.mul_add(self.slopes[2 * pair + parity], level) } else { level };
                    let next = factor[n].mul_add(last[parity][n], level - before[parity][n]);
                    (before[parity][n], last[parity][n]) = (last[parity][n], next);
                }
            }
        }
        for n in 0..N {
            let sum = (cosine[n] * 2.0).mul_add(last[1][n], last[0][n] + before[0][n]) * sine[n];
            let gain = frames[n].mul_add(self.gain.slope / BLOCK as f32, self.gain.value);
            for (side, pan) in out.iter_mut().zip(pan) {
                let side = &mut side[(first + n) * LANES..][..LANES];
                (sum * gain).mul_add(pan, f32x16::from_slice(simd, side)).store_slice(side);
            }
        }
    }
}

/// Taylor's series in x², for cos x if `first` is 0, and for sin x over x if it is 1.
#[inline(always)]
fn series<S: Simd>(simd: S, square: f32x16<S>, first: u8) -> f32x16<S> {
    let mut sum = f32x16::splat(simd, 1.0);
    for term in (1..=6).rev() {
        let order = f32::from(2 * term + first);
        sum = (square * (-1.0 / (order * (order - 1.0)))).mul_add(sum, 1.0);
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
