//! A wood-block click, on the song's beats or at its own tempo.

use std::f32::consts::TAU;

use realfft::num_complex::Complex;

use crate::dsp::{BLOCK, Stereo};
use crate::params::{METRONOME_BEATS, METRONOME_LEVEL, METRONOME_ON, METRONOME_TEMPO, Values};

const DOWNBEAT: (f32, f32) = (1568.0, 0.22);
const OTHER_BEAT: (f32, f32) = (1046.5, 0.15);
const RING_S: f32 = 0.009;

pub struct Metronome {
    /// The share of the present beat that has passed.
    phase: f64,
    beat: u32,
    ring: Complex<f32>,
    turn: Complex<f32>,
    rate: f32,
}

impl Metronome {
    pub fn new(rate: f32) -> Self {
        Self { phase: 1.0, beat: 0, ring: Complex::ZERO, turn: Complex::ZERO, rate }
    }

    /// Makes the next block start a bar.
    pub fn restart(&mut self) {
        (self.phase, self.beat) = (1.0, 0);
    }

    /// The frame of this block on which its own next beat falls, and whether that starts a bar.
    pub fn own_beat(&mut self, values: &Values) -> Option<(usize, bool)> {
        let step = f64::from(values[METRONOME_TEMPO]) / 60.0 / f64::from(self.rate);
        let frame = ((1.0 - self.phase) / step).round().max(0.0) as usize;
        self.phase += step * BLOCK as f64;
        (frame < BLOCK).then(|| {
            let first = self.beat == 0;
            (self.phase, self.beat) = (self.phase - 1.0, (self.beat + 1) % (values[METRONOME_BEATS] as u32).max(1));
            (frame, first)
        })
    }

    pub fn render(&mut self, mut beat: Option<(usize, bool)>, values: &Values, [left, right]: &mut Stereo) {
        if !values.is_on(METRONOME_ON) {
            self.restart();
            beat = None;
        }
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
