//! The plain click.

use std::f32::consts::TAU;

use realfft::num_complex::Complex;

use crate::dsp::{BLOCK, Stereo};
use crate::engine::tempo::Click;

/// Each is a pitch in Hz, and a level.
const DOWNBEAT: (f32, f32) = (1568.0, 0.22);
const OTHER_BEAT: (f32, f32) = (1046.5, 0.15);
const RING_S: f32 = 0.009;

pub struct WoodBlock {
    ring: Complex<f32>,
    turn: Complex<f32>,
    rate: f32,
}

impl WoodBlock {
    pub fn new(rate: f32) -> Self {
        Self { ring: Complex::ZERO, turn: Complex::ZERO, rate }
    }

    #[inline]
    pub fn render(&mut self, beat: Option<Click>) -> Option<Stereo> {
        if beat.is_none() && self.ring.l1_norm() < 1e-6 {
            return None;
        }
        let mut click = [0.0; BLOCK];
        for (n, sample) in click.iter_mut().enumerate() {
            if let Some(Click { beat, .. }) = beat.filter(|click| click.frame == n) {
                let (hz, level) = if beat == 0 { DOWNBEAT } else { OTHER_BEAT };
                self.turn = Complex::from_polar((-1.0 / (RING_S * self.rate)).exp(), TAU * hz / self.rate);
                self.ring += level;
            }
            self.ring *= self.turn;
            *sample = self.ring.im;
        }
        Some(Stereo([click; 2]))
    }
}
