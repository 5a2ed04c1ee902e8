//! The oscillator bank: decaying sinusoids by complex rotation, sixteen to a vector.
//!
//! A direct-form resonator is cheap, but in f32 it is up to 4.6 cents off in the bass. Rotation stays in tune, and its
//! pitch and decay can change between any two samples without a click. Given an input, the same rotation is a
//! resonator. A block is run in sheared coordinates, where it takes two multiplications and not four.
//!
//! A group of low partials is computed on every second or fourth sample only, and the sum of such groups is filled in.

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::simd::{self, LANES, Lanes, Level, add_lanes};
use super::upsampler::{Decimated, HIGHEST, Upsampler};
use super::{BLOCK, Block, Stereo};

/// Sixteen oscillators. Each sample, `re + i im` is multiplied by `cos + i sin`, and `re` is heard.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Group {
    pub re: Lanes,
    pub im: Lanes,
    pub cos: Lanes,
    pub sin: Lanes,
    pub left: Lanes,
    pub right: Lanes,
    /// How much of the input each lane takes, when the group is driven.
    pub drive: Lanes,
}

impl Group {
    /// Sets a lane's angle and loss, in radians and nepers a sample.
    pub fn tune(&mut self, lane: usize, angle: f32, loss: f32) {
        // At Nyquist itself there would be no way back from the sheared coordinates.
        let (sin, cos) = f64::from(angle.min(3.1)).sin_cos();
        let radius = (-f64::from(loss)).exp();
        self.cos[lane] = (radius * cos) as f32;
        self.sin[lane] = (radius * sin) as f32;
    }

    /// Zeroes the lanes that have died away, before they become denormal and slow. True if any still rings.
    pub fn settle(&mut self, floor: f32) -> bool {
        let mut ringing = false;
        for (re, im) in self.re.iter_mut().zip(&mut self.im) {
            let alive = re.abs() + im.abs() > floor;
            (*re, *im) = if alive { (*re, *im) } else { (0.0, 0.0) };
            ringing |= alive;
        }
        ringing
    }
}

/// Each computed sample's sum over the groups so far, still lane by lane: lanes are added up once, at the end.
#[repr(align(64))]
struct Sums {
    sides: [[Lanes; BLOCK]; 2],
    /// Those of the sample before the block, which the upsampler needs.
    before: [Lanes; 2],
}

impl Sums {
    /// Adds up the lanes of the first `frames` into `out`, and clears them.
    #[inline(always)]
    fn empty_into_block<S: Simd>(&mut self, simd: S, frames: usize, out: &mut Stereo) {
        for (sums, out) in self.sides.iter_mut().zip(out.iter_mut()) {
            for (rows, out) in sums.chunks_exact_mut(LANES).zip(out.as_chunks_mut().0).take(frames.div_ceil(LANES)) {
                (f32x16::load_array_ref(simd, out) + add_lanes(take_rows(simd, rows))).store_array(out);
            }
        }
    }

    /// Adds up the lanes into `sides`, and clears them.
    #[inline(always)]
    fn empty_into<S: Simd, const N: usize>(&mut self, simd: S, sides: &mut [Decimated<N>; 2]) {
        for ((slow, sums), before) in sides.iter_mut().zip(&mut self.sides).zip(&mut self.before) {
            slow.before += simd::sum(f32x16::load_array(simd, std::mem::take(before)));
            for (vector, rows) in sums.chunks_exact_mut(LANES).take(N).enumerate() {
                slow.add(simd, vector, add_lanes(take_rows(simd, rows)));
            }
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
        let silent = |_| Sums { sides: [[[0.0; LANES]; BLOCK]; 2], before: [[0.0; LANES]; 2] };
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

    /// Drives the groups as two-pole resonators with no zeros. Their sound is summed until it is collected.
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
        let together = if S::f32s::LEN == LANES { 4 } else { 2 };
        // These arrays are indexed by the number of times that the rate is halved.
        let mut waiting: [[Option<&mut Group>; 4]; 3] = Default::default();
        let mut counts = [0; 3];
        let mut is_used = [false; 3];
        for groups in groups {
            for group in groups {
                let halvings = if DRIVEN || input.len() < BLOCK { 0 } else { most_halvings(simd, group) };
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

/// How often the rate can be halved for a group. A lane that dies fast counts as high, and an empty one does not count.
#[inline(always)]
fn most_halvings<S: Simd>(simd: S, group: &Group) -> usize {
    let (cos, sin) = (f32x16::load_array_ref(simd, &group.cos) - 1.0, f32x16::load_array_ref(simd, &group.sin));
    let heard = f32x16::load_array_ref(simd, &group.left).abs() + f32x16::load_array_ref(simd, &group.right).abs();
    // The square of the chord that a lane moves along in a sample.
    let chord = cos.mul_add(cos, sin * sin).min(heard * 1e20);
    let [second, fourth] = HIGHEST.map(|angle| angle * angle * (1.0 - angle * angle / 12.0));
    2 - usize::from(chord.simd_gt(second).any_true()) - usize::from(chord.simd_gt(fourth).any_true())
}

/// Steps the groups at the start of `waiting`, and takes them out of it.
#[inline(always)]
fn step_some<S: Simd, const DRIVEN: bool>(
    simd: S,
    waiting: &mut [Option<&mut Group>; 4],
    halvings: usize,
    input: &[f32],
    sums: &mut Sums,
) {
    let wide = S::f32s::LEN == LANES;
    match std::mem::take(waiting) {
        [Some(a), Some(b), Some(c), Some(d)] if wide => step::<S, 4, DRIVEN>(simd, [a, b, c, d], halvings, input, sums),
        [Some(a), Some(b), Some(c), _] if wide => step::<S, 3, DRIVEN>(simd, [a, b, c], halvings, input, sums),
        [Some(a), Some(b), ..] => step::<S, 2, DRIVEN>(simd, [a, b], halvings, input, sums),
        [Some(a), ..] => step::<S, 1, DRIVEN>(simd, [a], halvings, input, sums),
        [None, ..] => {}
    }
}

/// A group's rotation over one sample, or over two or four.
#[inline(always)]
fn rotation<S: Simd>(simd: S, group: &Group, halvings: usize) -> (f32x16<S>, f32x16<S>) {
    let (mut cos, mut sin) = (f32x16::load_array_ref(simd, &group.cos), f32x16::load_array_ref(simd, &group.sin));
    for _ in 0..halvings {
        (cos, sin) = (cos.mul_sub(cos, sin * sin), cos * sin * 2.0);
    }
    (cos, sin)
}

/// It works on `re` and on `y = (r² - cos) re + sin im`, for which a sample is `re = r² re - y` and then
/// `y += b re`, with `b = (1 - cos)² + sin²`. A low note's `b` is small and keeps all its digits, so it stays in tune.
#[inline(always)]
fn step<S: Simd, const N: usize, const DRIVEN: bool>(
    simd: S,
    groups: [&mut Group; N],
    halvings: usize,
    input: &[f32],
    sums: &mut Sums,
) {
    let (zero, one) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 1.0));
    let [mut re, mut y, mut r2, mut b, mut left, mut right, mut drive] = [[zero; N]; 7];
    for (n, group) in groups.iter().enumerate() {
        let (cos, sin) = rotation(simd, group, halvings);
        re[n] = f32x16::load_array_ref(simd, &group.re);
        left[n] = f32x16::load_array_ref(simd, &group.left);
        right[n] = f32x16::load_array_ref(simd, &group.right);
        drive[n] = f32x16::load_array_ref(simd, &group.drive);
        r2[n] = cos.mul_add(cos, sin * sin);
        b[n] = (one - cos).mul_add(one - cos, sin * sin);
        y[n] = (r2[n] - cos).mul_add(re[n], sin * f32x16::load_array_ref(simd, &group.im));
    }
    if halvings > 0 {
        for (before, gains) in sums.before.iter_mut().zip([&left, &right]) {
            let mut sum = f32x16::load_array_ref(simd, before);
            for n in 0..N {
                sum = re[n].mul_add(gains[n], sum);
            }
            sum.store_array(before);
        }
    }
    let [sums_left, sums_right] = &mut sums.sides;
    for ((&x, sum_left), sum_right) in input[..input.len() >> halvings].iter().zip(sums_left).zip(sums_right) {
        let mut l = f32x16::load_array_ref(simd, sum_left);
        let mut r = f32x16::load_array_ref(simd, sum_right);
        for n in 0..N {
            re[n] = re[n].mul_sub(r2[n], y[n]);
            y[n] = re[n].mul_add(b[n], if DRIVEN { drive[n].mul_add(x, y[n]) } else { y[n] });
            l = re[n].mul_add(left[n], l);
            r = re[n].mul_add(right[n], r);
        }
        l.store_array(sum_left);
        r.store_array(sum_right);
    }
    for (n, group) in groups.into_iter().enumerate() {
        let (cos, sin) = rotation(simd, group, halvings);
        re[n].store_array(&mut group.re);
        // An empty lane has no sine.
        ((cos - r2[n]).mul_add(re[n], y[n]) / (sin + 1e-20)).store_array(&mut group.im);
    }
}

/// Leaves zeros in their place.
#[inline(always)]
fn take_rows<S: Simd>(simd: S, rows: &mut [Lanes]) -> [f32x16<S>; LANES] {
    let mut vectors = [f32x16::splat(simd, 0.0); LANES];
    for (vector, row) in vectors.iter_mut().zip(rows) {
        *vector = f32x16::load_array(simd, std::mem::take(row));
    }
    vectors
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
        for (number, group) in groups.iter_mut().enumerate() {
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
            group.re[0] = 0.6;
            group.im[0] = 0.8;
            group.left[0] = 1.0;
            group.tune(0, angle, loss);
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
                group.re = [1.0; LANES];
            }
            let mut age = 0;
            for (block, frames) in [64, 1, 17, 64, 40].into_iter().enumerate() {
                let mut ringing = SILENCE;
                let mut response = SILENCE;
                let mut impulse = [0.0; BLOCK];
                impulse[0] = (-LOSS).exp() * f32::from(block == 0);
                bank.ring(once(&mut rung[..]), frames, &mut ringing);
                bank.drive(once(&mut driven[..]), &impulse);
                bank.collect(&mut response);
                for n in 0..frames {
                    assert!(
                        (ringing[0][n] - formula(count, age + n + 1, f64::cos)).abs() < 1e-5,
                        "{}",
                        simd::name(level)
                    );
                    let exact = 2.0 * formula(count, block * BLOCK + n, f64::sin);
                    assert!((response[1][n] - exact).abs() < 2e-5, "{}", simd::name(level));
                }
                assert!(ringing[0][frames..].iter().all(|&sample| sample == 0.0));
                age += frames;
            }
        }
    }
}
