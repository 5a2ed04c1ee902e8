//! Many two-pole band-pass resonators side by side, with one input and one output.
//!
//! They run in the oscillator bank's sheared coordinates, so a low mode stays in tune. All share the zeros at 0 Hz and
//! at Nyquist, which are applied to the input once.

use fearless_simd::{f32x16, prelude::*};

use super::simd::{LANES, Lanes, add_lanes};
use super::{BLOCK, Block};

/// A mode whose amplitude is below this is zeroed, before it becomes denormal and slow.
const FLOOR: f32 = 1e-7;

/// Sixteen modes. A sample is `y += b re + drive x` and then `re = r² re - y`, and `re` is heard.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Group {
    re: Lanes,
    y: Lanes,
    r2: Lanes,
    b: Lanes,
    drive: Lanes,
}

pub struct ModalFilter<const GROUPS: usize> {
    groups: [Group; GROUPS],
    /// The last two samples of the input, the older first.
    past: [f32; 2],
}

impl<const GROUPS: usize> Default for ModalFilter<GROUPS> {
    fn default() -> Self {
        Self { groups: [Group::default(); GROUPS], past: [0.0; 2] }
    }
}

impl<const GROUPS: usize> ModalFilter<GROUPS> {
    /// `angle` and `loss` are in radians and nepers a sample. The `gain` at the peak is applied on the way in, where
    /// the resonator smooths any change in it.
    pub fn tune(&mut self, mode: usize, angle: f32, loss: f32, gain: f32) {
        let (group, lane) = (&mut self.groups[mode / LANES], mode % LANES);
        let radius = (-f64::from(loss)).exp();
        let cos = f64::from(angle).cos();
        group.r2[lane] = (radius * radius) as f32;
        group.b[lane] = (1.0 - 2.0 * radius * cos + radius * radius) as f32;
        group.drive[lane] = 0.5 * (group.r2[lane] - 1.0) * gain;
    }

    /// Adds the response to `out`. True if any mode still rings.
    #[inline(always)]
    pub fn process<S: Simd>(&mut self, simd: S, input: &Block, out: &mut Block) -> bool {
        let mut past = [0.0; BLOCK + 2];
        let mut changes = [0.0; BLOCK];
        past[..2].copy_from_slice(&self.past);
        past[2..].copy_from_slice(input);
        for n in 0..BLOCK {
            changes[n] = past[n + 2] - past[n];
        }
        self.past = [input[BLOCK - 2], input[BLOCK - 1]];

        let zero = f32x16::splat(simd, 0.0);
        let [mut re, mut y, mut r2, mut b, mut drive] = [[zero; GROUPS]; 5];
        for (n, group) in self.groups.iter().enumerate() {
            re[n] = f32x16::load_array_ref(simd, &group.re);
            y[n] = f32x16::load_array_ref(simd, &group.y);
            r2[n] = f32x16::load_array_ref(simd, &group.r2);
            b[n] = f32x16::load_array_ref(simd, &group.b);
            drive[n] = f32x16::load_array_ref(simd, &group.drive);
        }
        for (changes, out) in changes.as_chunks::<LANES>().0.iter().zip(out.as_chunks_mut::<LANES>().0) {
            let mut sums = [zero; LANES];
            for (&change, sum) in changes.iter().zip(&mut sums) {
                for n in 0..GROUPS {
                    y[n] = re[n].mul_add(b[n], drive[n].mul_add(change, y[n]));
                    re[n] = re[n].mul_sub(r2[n], y[n]);
                    *sum = if n == 0 { re[n] } else { *sum + re[n] };
                }
            }
            (f32x16::load_array_ref(simd, out) + add_lanes(sums)).store_array(out);
        }
        let mut is_ringing = false;
        for (n, group) in self.groups.iter_mut().enumerate() {
            // The square of the amplitude is about re² + y² / b.
            let is_alive = (b[n] * re[n]).mul_add(re[n], y[n] * y[n]).simd_gt(b[n] * (FLOOR * FLOOR));
            is_alive.select(re[n], zero).store_array(&mut group.re);
            is_alive.select(y[n], zero).store_array(&mut group.y);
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
            let mut out = vec![[0.0; BLOCK]; 2000];
            filter.tune(20, angle, loss, -0.5);
            for (number, out) in out.iter_mut().enumerate() {
                let input =
                    std::array::from_fn(|n| (f64::from(angle + offset) * (number * BLOCK + n) as f64).sin() as f32);
                assert!(fearless_simd::dispatch!(level, simd => filter.process(simd, &input, out)));
            }
            let heard = super::peak(out[1900..].as_flattened());
            assert!((heard / gain - 1.0).abs() < 0.015, "{angle} {offset}: {heard}, {}", simd::name(level));
        }
    }
}
