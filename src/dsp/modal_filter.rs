//! Many two-pole band-pass resonators side by side, with one input and two outputs.
//!
//! They run in the oscillator bank's sheared coordinates, so a low mode stays in tune. Each has a zero at 0 Hz, and
//! the one at Nyquist is applied to the input once for all.

use fearless_simd::prelude::*;

use super::simd::{LANES, Lanes, Rows, load, parts, store};
use super::{BLOCK, Block, Stereo};

/// A mode whose amplitude is below this is zeroed, before it becomes denormal and slow.
const FLOOR: f32 = 1e-7;
/// Vectors that are stepped side by side, since each step of one waits on its last. More would not fit the registers.
const TOGETHER: usize = 4;

/// Sixteen modes. A sample takes `re` to `a re + drive x - y` and `y` to `y + b re`, and `re` is heard.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Group {
    re: Lanes,
    y: Lanes,
    a: Lanes,
    b: Lanes,
    drive: Lanes,
}

pub struct ModalFilter<const GROUPS: usize> {
    groups: [Group; GROUPS],
    last_input: f32,
}

impl<const GROUPS: usize> Default for ModalFilter<GROUPS> {
    fn default() -> Self {
        Self { groups: [Group::default(); GROUPS], last_input: 0.0 }
    }
}

impl<const GROUPS: usize> ModalFilter<GROUPS> {
    /// `angle` and `loss` are in radians and nepers a sample. The `gain` at the peak is applied on the way in, where
    /// the resonator smooths any change in it.
    pub fn tune(&mut self, mode: usize, angle: f32, loss: f32, gain: f32) {
        let (group, lane) = (&mut self.groups[mode / LANES], mode % LANES);
        let radius = (-f64::from(loss)).exp();
        let cos = f64::from(angle).cos();
        group.a[lane] = (2.0 * radius * cos - 1.0) as f32;
        group.b[lane] = (1.0 - 2.0 * radius * cos + radius * radius) as f32;
        group.drive[lane] = 0.5 * (1.0 - radius * radius) as f32 * gain;
    }

    /// Adds the response to `out`, where a side hears mode n at its gain number n modulo 4. True if any mode still
    /// rings. `rows` are empty, and are left so.
    #[inline(always)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        input: &Block,
        gains: &[[f32; 4]; 2],
        rows: &mut Rows,
        out: &mut Stereo,
    ) -> bool {
        let mut pairs = *input;
        pairs[0] += std::mem::replace(&mut self.last_input, input[BLOCK - 1]);
        for n in 1..BLOCK {
            pairs[n] += input[n - 1];
        }
        let mut is_ringing = false;
        for first in (0..GROUPS * parts::<S>()).step_by(TOGETHER) {
            is_ringing |= self.step(simd, first, &pairs, rows);
        }
        rows.empty_into_sides(simd, gains, out);
        is_ringing
    }

    /// Runs a few vectors of modes through the block, from the `first` on.
    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S, first: usize, input: &Block, rows: &mut Rows) -> bool {
        const { assert!(GROUPS <= 2 || GROUPS.is_multiple_of(TOGETHER)) };
        let count = TOGETHER.min(GROUPS * parts::<S>());
        let zero = S::f32s::splat(simd, 0.0);
        let [mut re, mut y, mut a, mut b, mut drive] = [[zero; TOGETHER]; 5];
        for n in 0..count {
            let (group, part) = (&self.groups[(first + n) / parts::<S>()], (first + n) % parts::<S>());
            re[n] = load(simd, &group.re, part);
            y[n] = load(simd, &group.y, part);
            a[n] = load(simd, &group.a, part);
            b[n] = load(simd, &group.b, part);
            drive[n] = load(simd, &group.drive, part);
        }
        for (frame, &x) in input.iter().enumerate() {
            let mut sum = load(simd, &rows.0, frame);
            for n in 0..count {
                let push = drive[n].mul_sub(x, y[n]);
                y[n] = re[n].mul_add(b[n], y[n]);
                re[n] = re[n].mul_add(a[n], push);
                sum += re[n];
            }
            store::<S>(sum, &mut rows.0, frame);
        }
        let mut is_ringing = false;
        for n in 0..count {
            let (group, part) = (&mut self.groups[(first + n) / parts::<S>()], (first + n) % parts::<S>());
            // The square of the amplitude is about re² + y² / b.
            let is_alive = (b[n] * re[n]).mul_add(re[n], y[n] * y[n]).simd_gt(b[n] * (FLOOR * FLOOR));
            store::<S>(is_alive.select(re[n], zero), &mut group.re, part);
            store::<S>(is_alive.select(y[n], zero), &mut group.y, part);
            is_ringing |= is_alive.any_true();
        }
        is_ringing
    }
}

#[test]
fn a_mode_has_its_gain_at_its_peak_and_half_the_power_at_its_edges_on_every_vector_path() {
    use super::simd;
    for (level, angle) in simd::available().into_iter().flat_map(|level| [0.005, 0.1, 1.7].map(|angle| (level, angle)))
    {
        let loss = 0.02 * f32::min(angle, 0.1);
        for (offset, gain) in [(0.0, 0.5), (loss, 0.354), (-loss, 0.354)] {
            let mut filter = ModalFilter::<2>::default();
            let mut out = vec![super::SILENCE; 2000];
            let gains = [[0.0, 1.0, 0.0, 0.0], [9.0, 0.5, 9.0, 9.0]];
            filter.tune(21, angle, loss, -0.5);
            for (number, out) in out.iter_mut().enumerate() {
                let input =
                    std::array::from_fn(|n| (f64::from(angle + offset) * (number * BLOCK + n) as f64).sin() as f32);
                assert!(
                    fearless_simd::dispatch!(level, simd => filter.process(simd, &input, &gains, &mut { Rows::ZERO }, out))
                );
            }
            for (side, gain) in [gain, 0.5 * gain].into_iter().enumerate() {
                let heard = out[1900..].iter().map(|block| super::peak(&block[side])).fold(0.0, f32::max);
                assert!((heard / gain - 1.0).abs() < 0.015, "{angle} {offset}: {heard}, {}", simd::name(level));
            }
        }
    }
}
