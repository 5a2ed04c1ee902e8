//! Sixteen oscillators, in the form that their owner edits and in the one that the bank steps.

use fearless_simd::{f32x16, prelude::*};

use crate::dsp::simd::{LANES, Lanes, vectorized};
use crate::dsp::upsampler::HIGHEST;

/// A left gain is taken to be at least this, 160 dB down, so that it can be divided by.
const LEAST_GAIN: f32 = 1e-8;
/// An empty lane has no sine to divide by.
const LEAST_SINE: f32 = 1e-20;

/// Sixteen oscillators. Each sample, `re + i im` is multiplied by `cos + i sin`, and `re` is heard.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Phasors {
    pub re: Lanes,
    pub im: Lanes,
    pub cos: Lanes,
    pub sin: Lanes,
    pub left: Lanes,
    pub right: Lanes,
    /// How much of the input each lane takes, when it is driven.
    pub drive: Lanes,
}

impl Phasors {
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

/// A group stays sheared from one block to the next, until its owner asks for its phasors.
///
/// While it is, `im` holds `y = (cos - 1) re + sin im`. A step takes `re` to `a re - y` and `y` to `y + b re`, where
/// `a = 2 cos - 1` and `b = (1 - cos)² + sin²`, so neither waits on the other. A low note's `b` is small and keeps all
/// its digits, so it stays in tune. `re` and `y` are scaled by the left gain, which saves that multiplication.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Group {
    pub(super) a: Lanes,
    pub(super) b: Lanes,
    /// The right gain over the left.
    pub(super) balance: Lanes,
    pub(super) lanes: Phasors,
    /// If it is sheared: for steps of one sample, doubled so many times.
    halvings: Option<u8>,
    most_halvings: Option<u8>,
}

#[inline(always)]
pub(super) fn scale(left: f32) -> f32 {
    if left.abs() > LEAST_GAIN { left } else { LEAST_GAIN }
}

impl Group {
    #[inline(always)]
    pub fn phasors(&mut self) -> &mut Phasors {
        self.most_halvings = None;
        if let Some(halvings) = self.halvings.take() {
            self.unshear(halvings);
        }
        &mut self.lanes
    }

    /// How often its rate can be halved. A lane that dies fast counts as high, and an empty one does not count.
    #[inline(always)]
    pub(super) fn most_halvings<S: Simd>(&mut self, simd: S) -> usize {
        if let Some(known) = self.most_halvings {
            return known.into();
        }
        let Phasors { cos, sin, left, right, .. } = &self.lanes;
        let (cos, sin) = (f32x16::load_array_ref(simd, cos) - 1.0, f32x16::load_array_ref(simd, sin));
        let heard = f32x16::load_array_ref(simd, left).abs() + f32x16::load_array_ref(simd, right).abs();
        // The square of the chord that a lane moves along in a sample.
        let chord = cos.mul_add(cos, sin * sin).min(heard * 1e20);
        let [second, fourth] = HIGHEST.map(|angle| angle * angle * (1.0 - angle * angle / 12.0));
        let most = 2 - u8::from(chord.simd_gt(second).any_true()) - u8::from(chord.simd_gt(fourth).any_true());
        self.most_halvings = Some(most);
        most.into()
    }

    #[inline(always)]
    pub(super) fn is_sheared_for(&self, halvings: u8) -> bool {
        self.halvings == Some(halvings)
    }

    /// The cosines and the sines of a step.
    #[inline(always)]
    fn rotation(&self, halvings: u8) -> (Lanes, Lanes) {
        let Phasors { mut cos, mut sin, .. } = self.lanes;
        for _ in 0..halvings.min(2) {
            for (cos, sin) in cos.iter_mut().zip(&mut sin) {
                (*cos, *sin) = (*cos * *cos - *sin * *sin, 2.0 * *cos * *sin);
            }
        }
        (cos, sin)
    }

    #[inline(never)]
    pub(super) fn shear(&mut self, halvings: u8) {
        if let Some(old) = self.halvings.replace(halvings) {
            self.unshear(old);
        }
        vectorized!({
            let (cos, sin) = self.rotation(halvings);
            let Phasors { re, im, left, right, .. } = &mut self.lanes;
            for lane in 0..LANES {
                let (shear, scale) = (cos[lane] - 1.0, scale(left[lane]));
                self.a[lane] = cos[lane] + shear;
                self.b[lane] = shear * shear + sin[lane] * sin[lane];
                self.balance[lane] = right[lane] / scale;
                im[lane] = scale * (shear * re[lane] + (sin[lane] + LEAST_SINE) * im[lane]);
                re[lane] *= scale;
            }
        });
    }

    #[inline(never)]
    fn unshear(&mut self, halvings: u8) {
        vectorized!({
            let (cos, sin) = self.rotation(halvings);
            let Phasors { re, im, left, .. } = &mut self.lanes;
            for lane in 0..LANES {
                let scale = scale(left[lane]);
                im[lane] = (im[lane] - (cos[lane] - 1.0) * re[lane]) / (scale * (sin[lane] + LEAST_SINE));
                re[lane] /= scale;
            }
        });
    }
}
