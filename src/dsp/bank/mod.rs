//! The oscillator bank: decaying sinusoids by complex rotation, sixteen to a vector.
//!
//! A direct-form resonator is cheap, but in f32 it is up to 4.6 cents off in the bass. Rotation stays in tune, and its
//! pitch and decay can change between any two samples without a click. Given an input, the same rotation is a
//! resonator. It is run in sheared coordinates, where it takes two multiplications and not four.
//!
//! A group of low partials is computed on every second or fourth sample only, and the sum of such groups is filled in.

mod group;

pub use group::{Group, Phasors};

use fearless_simd::{dispatch, prelude::*};

use super::simd::{self, LANES, Lanes, Level, Rows, load, parts, store};
use super::upsampler::{Decimated, Upsampler};
use super::{BLOCK, Block, Stereo};

/// Each computed sample's sum over the groups so far, still lane by lane: lanes are added up once, at the end.
#[repr(align(64))]
struct Sums {
    sides: [Rows; 2],
    /// Those of the sample before the block, which the upsampler needs.
    before: [Lanes; 2],
}

impl Sums {
    /// Adds up the lanes of the first `frames` into `out`, and clears them.
    #[inline(always)]
    fn empty_into_block<S: Simd>(&mut self, simd: S, frames: usize, out: &mut Stereo) {
        for (rows, out) in self.sides.iter_mut().zip(out.iter_mut()) {
            rows.empty_into(simd, &mut out[..frames.next_multiple_of(8).min(BLOCK)]);
        }
    }

    /// Adds up the lanes into `sides`, and clears them.
    #[inline(always)]
    fn empty_into<S: Simd, const N: usize>(&mut self, simd: S, sides: &mut [Decimated<N>; 2]) {
        for ((slow, rows), before) in sides.iter_mut().zip(&mut self.sides).zip(&mut self.before) {
            slow.before += load(simd, &std::mem::take(before), 0).reduce_sum();
            rows.empty_into(simd, slow.samples());
        }
    }
}

pub struct Bank {
    level: Level,
    /// For groups that are computed on every sample, on every second and on every fourth.
    sums: Box<[Sums; 3]>,
    /// Every `ring` flushes it, so a caller may add its own low-rate sound just before ringing a whole block.
    pub upsampler: Upsampler,
}

impl Default for Bank {
    fn default() -> Self {
        Self::on(simd::best())
    }
}

impl Bank {
    pub fn on(level: Level) -> Self {
        let silent = |_| Sums { sides: [Rows::ZERO; 2], before: [[0.0; LANES]; 2] };
        Self { level, sums: Box::new(std::array::from_fn(silent)), upsampler: Upsampler::default() }
    }

    /// Lets the groups ring for `frames`, and adds their sound to the start of `out`.
    pub fn ring<'a>(&mut self, groups: impl Iterator<Item = &'a mut [Group]>, frames: usize, out: &mut Stereo) {
        let input = &[0.0; BLOCK][..frames.min(BLOCK)];
        dispatch!(self.level, simd => {
            let [has_whole, has_halves, has_quarters] = self.run::<_, false>(simd, groups, input);
            if has_whole {
                self.sums[0].empty_into_block(simd, frames, out);
            }
            if has_halves {
                self.sums[1].empty_into(simd, self.upsampler.halves());
            }
            if has_quarters {
                self.sums[2].empty_into(simd, self.upsampler.quarters());
            }
            self.upsampler.flush(simd, out);
        });
    }

    /// Drives the groups as two-pole resonators with a zero at 0 Hz. Their sound is summed until it is collected.
    pub fn drive<'a>(&mut self, groups: impl Iterator<Item = &'a mut [Group]>, input: &Block) {
        dispatch!(self.level, simd => self.run::<_, true>(simd, groups, input));
    }

    /// Adds what the driven groups have given to `out`.
    pub fn collect(&mut self, out: &mut Stereo) {
        dispatch!(self.level, simd => self.sums[0].empty_into_block(simd, BLOCK, out));
    }

    /// Each sample of a rotation waits on the last, so several groups go together to keep the processor busy: as many
    /// as fit its registers. It returns which of the sums it has added to.
    #[inline(always)]
    fn run<'a, S: Simd, const DRIVEN: bool>(
        &mut self,
        simd: S,
        groups: impl Iterator<Item = &'a mut [Group]>,
        input: &[f32],
    ) -> [bool; 3] {
        let together = together::<S>();
        // These arrays are indexed by the number of times that the rate is halved.
        let mut waiting: [[Option<&mut Group>; 4]; 3] = Default::default();
        let mut counts = [0; 3];
        let mut is_used = [false; 3];
        for groups in groups {
            for group in groups {
                let halvings = if DRIVEN || input.len() < BLOCK { 0 } else { group.most_halvings(simd) };
                waiting[halvings][counts[halvings]] = Some(group);
                counts[halvings] += 1;
                if counts[halvings] == together {
                    step_some::<S, DRIVEN>(simd, &mut waiting[halvings], halvings, input, &mut self.sums[halvings]);
                    counts[halvings] = 0;
                    is_used[halvings] = true;
                }
            }
        }
        for halvings in (0..3).rev() {
            // A few groups that are left over cost next to nothing beside those of a higher rate.
            let higher =
                (0..halvings).rfind(|&higher| counts[higher] > 0 && counts[higher] + counts[halvings] <= together);
            if let Some(higher) = higher.filter(|_| !is_used[halvings]) {
                for slot in 0..counts[halvings] {
                    waiting[higher][counts[higher] + slot] = waiting[halvings][slot].take();
                }
                counts[higher] += counts[halvings];
            } else if counts[halvings] > 0 {
                step_some::<S, DRIVEN>(simd, &mut waiting[halvings], halvings, input, &mut self.sums[halvings]);
                is_used[halvings] = true;
            }
        }
        is_used
    }
}

/// How many groups are stepped side by side: as many as fit the registers.
#[inline(always)]
fn together<S: Simd>() -> usize {
    if parts::<S>() == 1 { 4 } else { 2 }
}

/// Steps the groups at the start of `waiting`, and takes them out of it. Every kind of voice shares its code.
#[inline(never)]
fn step_some<S: Simd, const DRIVEN: bool>(
    simd: S,
    waiting: &mut [Option<&mut Group>; 4],
    halvings: usize,
    input: &[f32],
    sums: &mut Sums,
) {
    simd.vectorize(
        #[inline(always)]
        || match halvings {
            1 if !DRIVEN => step_waiting::<S, 1, false>(simd, waiting, &[0.0; BLOCK / 2], sums),
            2 if !DRIVEN => step_waiting::<S, 2, false>(simd, waiting, &[0.0; BLOCK / 4], sums),
            _ => step_waiting::<S, 0, DRIVEN>(simd, waiting, input, sums),
        },
    );
}

#[inline(always)]
fn step_waiting<S: Simd, const HALVINGS: u8, const DRIVEN: bool>(
    simd: S,
    waiting: &mut [Option<&mut Group>; 4],
    input: &[f32],
    sums: &mut Sums,
) {
    let is_wide = together::<S>() == 4;
    match std::mem::take(waiting) {
        [Some(a), Some(b), Some(c), Some(d)] if is_wide => {
            step::<S, 4, DRIVEN>(simd, [a, b, c, d], HALVINGS, input, sums)
        }
        [Some(a), Some(b), Some(c), _] if is_wide => step::<S, 3, DRIVEN>(simd, [a, b, c], HALVINGS, input, sums),
        [Some(a), Some(b), ..] => step::<S, 2, DRIVEN>(simd, [a, b], HALVINGS, input, sums),
        [Some(a), ..] => step::<S, 1, DRIVEN>(simd, [a], HALVINGS, input, sums),
        [None, ..] => {}
    }
}

#[inline(always)]
fn step<S: Simd, const N: usize, const DRIVEN: bool>(
    simd: S,
    mut groups: [&mut Group; N],
    halvings: u8,
    input: &[f32],
    sums: &mut Sums,
) {
    for group in groups.iter_mut().filter(|group| !group.is_sheared_for(halvings)) {
        group.shear(halvings);
    }
    let vectors = N * parts::<S>();
    let [mut re, mut y, mut a, mut b, mut right, mut drive] = [[S::f32s::splat(simd, 0.0); 8]; 6];
    for n in 0..vectors {
        let (group, part) = (&*groups[n / parts::<S>()], n % parts::<S>());
        re[n] = load(simd, &group.lanes.re, part);
        y[n] = load(simd, &group.lanes.im, part);
        a[n] = load(simd, &group.a, part);
        b[n] = load(simd, &group.b, part);
        right[n] = load(simd, &group.balance, part);
        drive[n] = load(simd, &group.lanes.drive, part) * load(simd, &group.lanes.left.map(group::scale), part);
    }
    let [sums_left, sums_right] = &mut sums.sides;
    if halvings > 0 {
        let [left, other] = &mut sums.before;
        let (mut l, mut r) = (load(simd, left, 0), load(simd, other, 0));
        for n in 0..vectors {
            l += re[n];
            r = re[n].mul_add(right[n], r);
        }
        store::<S>(l, left, 0);
        store::<S>(r, other, 0);
    }
    let rows = sums_left.0.chunks_exact_mut(S::f32s::LEN).zip(sums_right.0.chunks_exact_mut(S::f32s::LEN));
    for (&x, (row_left, row_right)) in input.iter().zip(rows) {
        let (mut l, mut r) = (load(simd, row_left, 0), load(simd, row_right, 0));
        for n in 0..vectors {
            let pull = if DRIVEN { drive[n].mul_add(x, y[n]) } else { y[n] };
            y[n] = re[n].mul_add(b[n], y[n]);
            re[n] = re[n].mul_sub(a[n], pull);
            l += re[n];
            r = re[n].mul_add(right[n], r);
        }
        l.store_slice(row_left);
        r.store_slice(row_right);
    }
    for n in 0..vectors {
        let (group, part) = (&mut *groups[n / parts::<S>()], n % parts::<S>());
        store::<S>(re[n], &mut group.lanes.re, part);
        store::<S>(y[n], &mut group.lanes.im, part);
    }
}

#[cfg(test)]
mod tests {
    use std::iter::once;

    use super::*;
    use crate::dsp::SILENCE;

    const LOSS: f32 = 1e-4;

    fn angle(index: usize) -> f32 {
        0.0036 + 0.025 * index as f32
    }

    fn groups(count: usize) -> Vec<Group> {
        let mut groups = vec![Group::default(); count];
        for (number, group) in groups.iter_mut().map(Group::phasors).enumerate() {
            (group.left, group.right) = ([0.01; LANES], [-0.02; LANES]);
            group.drive = std::array::from_fn(|lane| angle(number * LANES + lane).sin());
            for lane in 0..LANES {
                group.tune(lane, angle(number * LANES + lane), LOSS);
            }
        }
        groups
    }

    /// The sum of decaying waves that `groups(count)` stands for, `age` samples after they were set going.
    fn formula(count: usize, age: usize, wave: fn(f64) -> f64) -> f32 {
        let sum: f64 = (0..count * LANES).map(|index| wave(f64::from(angle(index)) * age as f64)).sum();
        (0.01 * sum * (-f64::from(LOSS) * age as f64).exp()) as f32
    }

    #[test]
    fn a_partial_at_a_lower_rate_is_within_100_db_of_the_formula() {
        for (angle, loss) in (1..=66).flat_map(|step| [1e-5, 4e-3].map(|loss| (0.01 * step as f32 - 0.002, loss))) {
            let mut group = Group::default();
            let mut out = SILENCE;
            let phasors = group.phasors();
            phasors.re[0] = 0.6;
            phasors.im[0] = 0.8;
            phasors.left[0] = 1.0;
            phasors.tune(0, angle, loss);
            Bank::default().ring(once(std::slice::from_mut(&mut group)), BLOCK, &mut out);
            let error = |n: usize| {
                let age = (n + 1) as f64;
                let (sin, cos) = (f64::from(angle) * age).sin_cos();
                out[0][n] - ((0.6 * cos - 0.8 * sin) * (-f64::from(loss) * age).exp()) as f32
            };
            assert!(
                (0..BLOCK).all(|n| error(n).abs() < 1e-5),
                "{angle} {loss}: {:?}",
                (0..BLOCK).map(error).collect::<Vec<_>>()
            );
        }
    }

    #[test]
    fn every_vector_path_rings_and_resonates_as_the_formula_does() {
        for (level, count) in simd::available().into_iter().flat_map(|level| (1..=7).map(move |n| (level, n))) {
            let mut bank = Bank::on(level);
            let mut rung = groups(count);
            let mut driven = groups(count);
            for group in &mut rung {
                group.phasors().re = [1.0; LANES];
            }
            let mut age = 0;
            for (block, frames) in [64, 1, 17, 64, 40].into_iter().enumerate() {
                let mut ringing = SILENCE;
                let mut response = SILENCE;
                // The zero makes an impulse of it.
                let step = [(-LOSS).exp(); BLOCK];
                bank.ring(once(&mut rung[..]), frames, &mut ringing);
                bank.drive(once(&mut driven[..]), &step);
                bank.collect(&mut response);
                for n in 0..frames {
                    assert!(
                        (ringing[0][n] - formula(count, age + n + 1, f64::cos)).abs() < 1e-5,
                        "{}",
                        simd::name(level)
                    );
                    let exact = 2.0 * formula(count, block * BLOCK + n + 1, f64::sin);
                    assert!((response[1][n] - exact).abs() < 2e-5, "{}", simd::name(level));
                }
                assert!(ringing[0][frames..].iter().all(|&sample| sample == 0.0));
                age += frames;
            }
        }
    }
}
