//! A band-limited sawtooth or triangle, read from tables that hold no harmonic above Nyquist.

use realfft::RealFftPlanner;
use realfft::num_complex::Complex;

use super::BLOCK;

const BITS: u32 = 11;
/// With linear interpolation, the images of harmonic h lie h / LEN² below the fundamental: 84 dB at the most.
const LEN: usize = 1 << BITS;
const MOST_HARMONICS: usize = 256;
const FRACTION_BITS: u32 = u32::BITS - BITS;

/// One cycle, as each point's value and its step to the next.
pub struct Table {
    points: [[f32; 2]; LEN],
    harmonics: usize,
}

/// Tables from no harmonics upward, each with about a fifth more than the last.
pub struct Wavetable(Vec<Table>);

impl Wavetable {
    /// Harmonic n has amplitude 1 / n.
    pub fn sawtooth() -> Self {
        Self::new(MOST_HARMONICS, |n| 1.0 / n as f32)
    }

    /// Odd harmonic n has amplitude 1 / n², so those beyond the 100th are 80 dB down.
    pub fn triangle() -> Self {
        Self::new(100, |n| [0.0, 1.0, 0.0, -1.0][n % 4] / (n * n) as f32)
    }

    fn new(most_harmonics: usize, amplitude: fn(usize) -> f32) -> Self {
        let fft = RealFftPlanner::new().plan_fft_inverse(LEN);
        let counts = std::iter::successors(Some(0), |&count| Some(count + 1 + count / 5));
        let table = |harmonics| {
            let mut bins = fft.make_input_vec();
            let mut wave = fft.make_output_vec();
            for (n, bin) in (1..=harmonics).zip(&mut bins[1..]) {
                *bin = Complex::new(0.0, -0.5 * amplitude(n));
            }
            let _ = fft.process(&mut bins, &mut wave);
            Table { points: std::array::from_fn(|n| [wave[n], wave[(n + 1) % LEN] - wave[n]]), harmonics }
        };
        Self(counts.take_while(|&count| count <= most_harmonics).map(table).collect())
    }

    /// The number of the fullest table with at most `harmonics`.
    pub fn choose(&self, harmonics: f32) -> usize {
        self.0.partition_point(|table| table.harmonics as f32 <= harmonics).saturating_sub(1)
    }

    pub fn table(&self, number: usize) -> &Table {
        &self.0[number.min(self.0.len() - 1)]
    }
}

/// One cycle of an oscillator's phase.
pub const TURN: f32 = 4_294_967_296.0;

/// Plays the tables, gliding in pitch and level, and crossfading when it has to change table.
#[derive(Clone, Copy, Default)]
pub struct Oscillator {
    pub phase: u32,
    /// In `TURN`s a sample.
    step: u32,
    gain: f32,
    /// `None` until the first block.
    table: Option<usize>,
}

impl Oscillator {
    pub fn starting_at(phase: u32) -> Self {
        Self { phase, ..Self::default() }
    }

    /// How far through its cycle it will be after `frames`, from 0 to 1.
    #[inline]
    pub fn turns_after(&self, frames: u32) -> f32 {
        (self.phase.wrapping_add(self.step.wrapping_mul(frames)) >> 8) as i32 as f32 * (256.0 / TURN)
    }

    /// Adds the wave to `out`, a block at the most, arriving by its end at `gain` and at `turns` a sample, with no more
    /// harmonics than table number `fullest` has.
    #[inline(always)]
    pub fn play(&mut self, wave: &Wavetable, fullest: usize, turns: f32, gain: f32, out: &mut [f32]) {
        let step = (turns.clamp(0.0, 0.49) * TURN) as u32;
        if self.table.is_none() {
            self.step = step;
        }
        // It changes up only by two tables or more, so that a vibrato does not keep it changing.
        let old = self.table.unwrap_or(fullest);
        let new = if fullest < old || fullest > old + 1 || old == 0 { fullest } else { old };
        let count = out.len().max(1) as u32;
        let sweep = Sweep {
            phase: self.phase,
            step: self.step,
            slide: ((step as i32 - self.step as i32) / count as i32) as u32,
        };
        if old == new {
            sweep.add(wave.table(new), self.gain, gain, out);
        } else {
            sweep.add(wave.table(old), self.gain, 0.0, out);
            sweep.add(wave.table(new), 0.0, gain, out);
        }
        *self = Self { phase: sweep.phase_after(count), step, gain, table: Some(new) };
    }
}

#[derive(Clone, Copy)]
struct Sweep {
    phase: u32,
    step: u32,
    slide: u32,
}

impl Sweep {
    #[inline(always)]
    fn phase_after(self, frames: u32) -> u32 {
        self.phase
            .wrapping_add(self.step.wrapping_mul(frames))
            .wrapping_add(self.slide.wrapping_mul(frames.wrapping_mul(frames + 1) / 2))
    }

    /// In three passes, so that all but the reading of the table is done in vectors.
    #[inline(always)]
    fn add(self, table: &Table, from: f32, to: f32, out: &mut [f32]) {
        let mut phases = [0; BLOCK];
        let mut points = [[0.0; 2]; BLOCK];
        for (n, phase) in phases.iter_mut().enumerate() {
            *phase = self.phase_after(n as u32 + 1);
        }
        for (point, phase) in points.iter_mut().zip(&phases).take(out.len()) {
            *point = table.points[(phase >> FRACTION_BITS) as usize];
        }
        let swell = (to - from) / out.len() as f32;
        for (n, ((sample, [value, step]), phase)) in out.iter_mut().zip(&points).zip(&phases).enumerate() {
            let between = (phase & ((1 << FRACTION_BITS) - 1)) as i32 as f32 * (1.0 / (1 << FRACTION_BITS) as f32);
            *sample += (from + swell * (n as i32 + 1) as f32) * (value + step * between);
        }
    }
}
