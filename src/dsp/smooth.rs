//! Moving a value without a click.

use super::units::{quick_exp, smoothstep};
use super::{BLOCK, Block, Stereo};

/// A straight line to a target, a sample at a time.
#[derive(Clone, Copy, Default)]
pub struct Ramp {
    value: f32,
    target: f32,
    step: f32,
    remaining: u32,
}

impl Ramp {
    pub fn at(value: f32) -> Self {
        Self { value, target: value, step: 0.0, remaining: 0 }
    }

    /// Sets out for `target`, to arrive in `steps`. Aiming at the present target changes nothing.
    pub fn aim(&mut self, target: f32, steps: u32) {
        if target != self.target {
            self.remaining = steps.max(1);
            self.target = target;
            self.step = (target - self.value) / self.remaining as f32;
        }
    }

    pub fn value(&self) -> f32 {
        self.value
    }

    pub fn is_moving(&self) -> bool {
        self.remaining > 0
    }

    /// Arrives at once.
    pub fn finish(&mut self) {
        *self = Self::at(self.target);
    }

    pub fn scale_stereo(&mut self, Stereo([left, right]): &mut Stereo) {
        self.clone().scale(left);
        self.scale(right);
    }

    /// As `scale_stereo`, with no corner at either end of a ramp between 0 and 1.
    pub fn fade_stereo(&mut self, Stereo([left, right]): &mut Stereo) {
        for (left, right) in left.iter_mut().zip(right) {
            let gain = ease(self.step());
            (*left, *right) = (gain * *left, gain * *right);
        }
    }

    pub fn step(&mut self) -> f32 {
        if self.remaining > 0 {
            self.remaining -= 1;
            self.value = self.target - self.step * self.remaining as f32;
        }
        self.value
    }

    /// Moves on by a block.
    pub fn skip_block(&mut self) {
        self.remaining = self.remaining.saturating_sub(BLOCK as u32);
        self.value = self.target - self.step * self.remaining as f32;
    }

    /// Starts `block` with the ramp's next values, for so many `frames`.
    pub fn fill(&mut self, block: &mut Block, frames: usize) {
        *block = [self.value; BLOCK];
        if self.is_moving() {
            for value in block.iter_mut().take(frames) {
                *value = self.step();
            }
        }
    }

    /// Multiplies `samples` by the ramp's next values.
    pub fn scale(&mut self, samples: &mut [f32]) {
        if self.is_moving() {
            for sample in samples.iter_mut() {
                *sample *= self.step();
            }
        } else if self.value != 1.0 {
            for sample in samples.iter_mut() {
                *sample *= self.value;
            }
        }
    }
}

/// The share of the way to its target that a one-pole lag goes in `elapsed`.
#[inline(always)]
pub fn lag(elapsed: f32, time_constant: f32) -> f32 {
    let x = elapsed / time_constant;
    if x > 0.5 {
        return 1.0 - quick_exp(-x);
    }
    // Padé's approximation is as exact as an f32 here, where the subtraction would not be.
    let odd = x * (0.5 + x * x * (1.0 / 120.0));
    2.0 * odd / (1.0 + 0.1 * x * x + odd)
}

/// Rises from 0 to 1 as `share` does, with no corner at either end.
#[inline]
pub fn ease(share: f32) -> f32 {
    smoothstep(0.0, 1.0, share)
}

/// Interpolates linearly across each block a value that is set once a block.
#[derive(Clone, Copy, Default)]
pub struct BlockRamp(Option<f32>);

impl BlockRamp {
    pub fn at(value: f32) -> Self {
        Self(Some(value))
    }

    /// The value at each frame on the way to `target`. The first time, it is there already.
    #[inline(always)]
    pub fn towards(&mut self, target: f32) -> Block {
        let from = self.0.replace(target).unwrap_or(target);
        let mut values = [0.0; BLOCK];
        for (n, value) in values.iter_mut().enumerate() {
            *value = from + (target - from) * ((n + 1) as f32 / BLOCK as f32);
        }
        values
    }
}
