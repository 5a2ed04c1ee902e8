//! A wood-block click, on the beats of the tempo.

use std::f32::consts::TAU;

use realfft::num_complex::Complex;

use crate::dsp::Stereo;
use crate::params::{METRONOME_LEVEL, Values};

const DOWNBEAT: (f32, f32) = (1568.0, 0.22);
const OTHER_BEAT: (f32, f32) = (1046.5, 0.15);
const RING_S: f32 = 0.009;

pub struct Metronome {
    ring: Complex<f32>,
    turn: Complex<f32>,
    rate: f32,
}

impl Metronome {
    pub fn new(rate: f32) -> Self {
        Self { ring: Complex::ZERO, turn: Complex::ZERO, rate }
    }

    /// `beat` is the frame of a beat that falls in this block, and whether it starts a bar.
    pub fn render(&mut self, beat: Option<(usize, bool)>, values: &Values, Stereo([left, right]): &mut Stereo) {
        if beat.is_none() && self.ring.l1_norm() < 1e-6 {
            return;
        }
        for (n, (left, right)) in left.iter_mut().zip(right).enumerate() {
            if let Some((_, first)) = beat.filter(|&(frame, _)| frame == n) {
                let (hz, level) = if first { DOWNBEAT } else { OTHER_BEAT };
                self.turn = Complex::from_polar((-1.0 / (RING_S * self.rate)).exp(), TAU * hz / self.rate);
                self.ring += level * values.fader(METRONOME_LEVEL);
            }
            self.ring *= self.turn;
            *left += self.ring.im;
            *right += self.ring.im;
        }
    }
}
