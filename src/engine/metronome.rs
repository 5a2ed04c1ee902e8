//! A wood-block click, on the beats of the tempo.

use std::f32::consts::TAU;

use realfft::num_complex::Complex;

use crate::dsp::{BLOCK, Stereo};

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
    #[inline]
    pub fn render(&mut self, beat: Option<(usize, bool)>) -> Option<Stereo> {
        if beat.is_none() && self.ring.l1_norm() < 1e-6 {
            return None;
        }
        let mut click = [0.0; BLOCK];
        for (n, sample) in click.iter_mut().enumerate() {
            if let Some((_, first)) = beat.filter(|&(frame, _)| frame == n) {
                let (hz, level) = if first { DOWNBEAT } else { OTHER_BEAT };
                self.turn = Complex::from_polar((-1.0 / (RING_S * self.rate)).exp(), TAU * hz / self.rate);
                self.ring += level;
            }
            self.ring *= self.turn;
            *sample = self.ring.im;
        }
        Some(Stereo([click; 2]))
    }
}
