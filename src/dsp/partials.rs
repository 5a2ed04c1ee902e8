//! One struck object's decaying sinusoids, kept packed for the oscillator bank.

use std::f32::consts::{PI, TAU};

use super::bank::{Group, Phasors};
use super::simd::{LANES, Lanes, vectorized};
use super::units::{quick_pan_gains, quick_sine};

/// Partials above this share of Nyquist are never started, and die if a bend takes them there.
const HIGHEST: f32 = 0.96 * PI;
/// In nepers a sample: gone in a millisecond or two.
const OUT_OF_RANGE_LOSS: f32 = 0.05;
const FIELDS: usize = 11;

#[derive(Clone, Copy, Default)]
pub struct Partial {
    pub hz: f32,
    pub amplitude: f32,
    pub phase: f32,
    /// Nepers a second.
    pub decay: f32,
    /// Further nepers a second under full damping.
    pub damper: f32,
    /// From -1 (left) to 1.
    pub pan: f32,
}

/// What a group's rotations are made from, per sample.
#[derive(Clone, Copy, Default)]
struct Recipe {
    angle: Lanes,
    loss: Lanes,
    damper: Lanes,
    cos: Lanes,
    sin: Lanes,
}

pub struct Partials {
    groups: Box<[Group]>,
    recipes: Box<[Recipe]>,
    len: usize,
    period_s: f32,
    bend: f32,
    damping: f32,
    /// Nepers a sample, on every partial alike.
    choke: f32,
    /// The recipes' cosines and sines no longer match their angles and the bend.
    is_out_of_tune: bool,
    /// The rotations no longer match the recipes.
    stale: bool,
}

/// Takes a note's partials one by one, and when it is dropped sets them all going, in vectors. Until then a lane has its
/// amplitude in `re`, its phase in `im` and its pan in `left`.
pub struct Filling<'a>(&'a mut Partials);

impl Filling<'_> {
    /// Adds a partial, unless it would alias or the set is full.
    #[inline(always)]
    pub fn push(&mut self, partial: Partial) {
        let Partials { groups, recipes, len, period_s, bend, .. } = self.0;
        let (index, lane) = (*len / LANES, *len % LANES);
        let angle = TAU * partial.hz * *period_s;
        let (Some(group), Some(recipe)) = (groups.get_mut(index), recipes.get_mut(index)) else { return };
        if angle * *bend >= HIGHEST {
            return;
        }
        let group = group.phasors();
        group.re[lane] = partial.amplitude;
        group.im[lane] = partial.phase;
        group.left[lane] = partial.pan;
        recipe.angle[lane] = angle;
        recipe.loss[lane] = partial.decay * *period_s;
        recipe.damper[lane] = partial.damper * *period_s;
        *len += 1;
    }
}

impl Drop for Filling<'_> {
    fn drop(&mut self) {
        let Partials { groups, len, is_out_of_tune, .. } = self.0;
        *is_out_of_tune = true;
        vectorized!(for group in &mut groups[..len.div_ceil(LANES)] {
            let Phasors { re, im, left, right, .. } = group.phasors();
            for lane in 0..LANES {
                let (amplitude, turns) = (re[lane], im[lane] * (1.0 / TAU));
                re[lane] = amplitude * quick_sine(turns + 0.25);
                im[lane] = amplitude * quick_sine(turns);
                [left[lane], right[lane]] = if amplitude == 0.0 { [0.0; 2] } else { quick_pan_gains(left[lane]) };
            }
        });
    }
}

impl Partials {
    pub fn with_capacity(partials: usize, rate: f32) -> Self {
        let count = partials.div_ceil(LANES);
        Self {
            groups: vec![Group::default(); count].into(),
            recipes: vec![Recipe::default(); count].into(),
            len: 0,
            period_s: 1.0 / rate,
            bend: 1.0,
            damping: 0.0,
            choke: 0.0,
            is_out_of_tune: false,
            stale: false,
        }
    }

    /// Begins a note whose pitch starts multiplied by `bend`. `fill` has to follow.
    pub fn restart(&mut self, bend: f32) {
        self.bend = bend;
        self.damping = 0.0;
        self.choke = 0.0;
    }

    /// Empties the set, for new partials.
    pub fn fill(&mut self) -> Filling<'_> {
        self.groups[..self.len.div_ceil(LANES)].fill(Group::default());
        self.len = 0;
        Filling(self)
    }

    /// Multiplies every frequency by `ratio`.
    #[inline]
    pub fn bend(&mut self, ratio: f32) {
        self.is_out_of_tune |= ratio != self.bend;
        self.bend = ratio;
    }

    #[inline(never)]
    fn retune(&mut self) {
        vectorized!(for recipe in &mut self.recipes[..self.len.div_ceil(LANES)] {
            for lane in 0..LANES {
                let angle = recipe.angle[lane] * self.bend;
                recipe.loss[lane] = if angle >= HIGHEST { OUT_OF_RANGE_LOSS } else { recipe.loss[lane] };
                (recipe.sin[lane], recipe.cos[lane]) = sin_cos(angle.min(HIGHEST));
            }
        });
        self.is_out_of_tune = false;
        self.stale = true;
    }

    /// Presses the damper, from 0 (clear of the string) to 1.
    pub fn damp(&mut self, amount: f32) {
        self.stale |= amount != self.damping;
        self.damping = amount;
    }

    /// Makes everything die faster by `decay` nepers a second, for good.
    pub fn choke(&mut self, decay: f32) {
        self.choke = self.choke.max(decay * self.period_s);
        self.stale = true;
    }

    /// Makes the partials whose amplitude is below `floor` die at `decay` nepers a second.
    pub fn fade_below(&mut self, floor: f32, decay: f32) {
        for (group, recipe) in
            self.groups[..self.len.div_ceil(LANES)].iter_mut().map(Group::phasors).zip(&mut self.recipes)
        {
            for ((loss, re), im) in recipe.loss.iter_mut().zip(group.re).zip(group.im) {
                *loss = if re * re + im * im < floor * floor { loss.max(decay * self.period_s) } else { *loss };
            }
        }
        self.stale = true;
    }

    /// The groups to hand to the bank.
    #[inline(always)]
    pub fn groups(&mut self) -> &mut [Group] {
        if self.is_out_of_tune {
            self.retune();
        }
        let groups = &mut self.groups[..self.len.div_ceil(LANES)];
        if std::mem::take(&mut self.stale) {
            for (group, recipe) in groups.iter_mut().zip(&self.recipes) {
                let group = group.phasors();
                for lane in 0..LANES {
                    let loss = (recipe.loss[lane] + self.damping * recipe.damper[lane] + self.choke).min(0.5);
                    let shrink = loss - 0.5 * loss * loss;
                    group.cos[lane] = recipe.cos[lane] - shrink * recipe.cos[lane];
                    group.sin[lane] = recipe.sin[lane] - shrink * recipe.sin[lane];
                }
            }
        }
        groups
    }

    /// Drops the partials whose amplitude is below `floor`, and returns the sum of the others' squares. They keep their
    /// order, so that low ones stay together, where the bank can compute them at a lower rate.
    pub fn prune(&mut self, floor: f32) -> f32 {
        let mut energy = 0.0;
        let mut kept = 0;
        for number in 0..self.len.div_ceil(LANES) {
            let phasors = self.groups[number].phasors();
            let squares: Lanes = std::array::from_fn(|lane| phasors.re[lane].powi(2) + phasors.im[lane].powi(2));
            for (index, square) in (number * LANES..self.len).zip(squares) {
                if square > floor * floor {
                    if kept < index {
                        let values = self.fields(index).map(|field| *field);
                        self.set(kept, values);
                    }
                    energy += square;
                    kept += 1;
                }
            }
        }
        for index in kept..self.len {
            self.set(index, [0.0; FIELDS]);
        }
        self.len = kept;
        energy
    }

    #[inline(always)]
    fn set(&mut self, index: usize, values: [f32; FIELDS]) {
        for (field, value) in self.fields(index).into_iter().zip(values) {
            *field = value;
        }
    }

    /// All that is known of one partial.
    #[inline(always)]
    fn fields(&mut self, index: usize) -> [&mut f32; FIELDS] {
        let Phasors { re, im, cos, sin, left, right, .. } = self.groups[index / LANES].phasors();
        let Recipe { angle, loss, damper, cos: undamped_cos, sin: undamped_sin } = &mut self.recipes[index / LANES];
        [re, im, cos, sin, left, right, angle, loss, damper, undamped_cos, undamped_sin]
            .map(|lanes| &mut lanes[index % LANES])
    }
}

/// Of an angle from 0 to π, in a form that vectorises. An error in their length would be one in the decay, so it
/// works in f64, by Taylor's series for a quarter of the angle.
#[inline(always)]
fn sin_cos(angle: f32) -> (f32, f32) {
    let x = 0.25 * f64::from(angle);
    let square = x * x;
    let (mut sin, mut cos) = (1.0, 1.0);
    for order in [10.0, 8.0, 6.0, 4.0, 2.0] {
        sin = 1.0 - sin * (square * (1.0 / (order * (order + 1.0))));
        cos = 1.0 - cos * (square * (1.0 / (order * (order - 1.0))));
    }
    sin *= x;
    for _ in 0..2 {
        (sin, cos) = (2.0 * sin * cos, 1.0 - 2.0 * sin * sin);
    }
    (sin as f32, cos as f32)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::bank::Bank;
    use crate::dsp::{BLOCK, SILENCE, measure};

    fn tone(hz: f32, amplitude: f32) -> Partial {
        Partial { hz, amplitude, phase: 0.0, decay: 1.0, damper: 9.0, pan: 0.0 }
    }

    fn second_of(partials: &mut Partials) -> Vec<f32> {
        let mut bank = Bank::default();
        let block = |_| {
            let mut out = SILENCE;
            bank.ring(std::iter::once(partials.groups()), BLOCK, &mut out);
            out[0]
        };
        (0..48_000 / BLOCK).flat_map(block).collect()
    }

    #[test]
    fn the_sines_and_cosines_are_as_exact_as_an_f32() {
        for angle in (0..=3000).map(|step| step as f32 / 1000.0) {
            let ((sin, cos), exact) = (sin_cos(angle), f64::from(angle).sin_cos());
            assert!((f64::from(sin) - exact.0).abs() < 3.1e-8 && (f64::from(cos) - exact.1).abs() < 3.1e-8, "{angle}");
        }
    }

    #[test]
    fn the_lowest_note_is_in_tune_and_decays_as_asked() {
        let mut partials = Partials::with_capacity(1, 48_000.0);
        partials.fill().push(tone(27.5, 1.0));
        let hz = measure::frequency_near(&second_of(&mut partials), 48_000.0, 27.5);
        assert!(measure::cents(hz, 27.5).abs() < 0.1, "{hz}");
        assert!((partials.prune(0.0).sqrt() / (-1.0f32).exp() - 1.0).abs() < 0.005);
        partials.damp(1.0);
        second_of(&mut partials);
        assert!((partials.prune(0.0).sqrt() / (-11.0f32).exp() - 1.0).abs() < 0.01);
    }

    #[test]
    fn pruning_keeps_the_loud_partials_and_a_bend_past_nyquist_does_not_alias() {
        let mut partials = Partials::with_capacity(40, 48_000.0);
        let mut filling = partials.fill();
        for n in 0..38 {
            filling.push(tone(100.0 + n as f32, 1e-6));
        }
        filling.push(tone(1000.0, 1.0));
        filling.push(tone(20_000.0, 1.0));
        drop(filling);
        partials.prune(1e-3);
        assert_eq!(partials.len, 2);
        partials.bend(2.0);
        let sound = second_of(&mut partials);
        assert!(measure::cents(measure::frequency_near(&sound, 48_000.0, 2000.0), 2000.0).abs() < 0.1);
        partials.prune(1e-3);
        assert_eq!(partials.len, 1);
    }
}
