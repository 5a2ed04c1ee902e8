//! Follows a voice's shape as it speaks. The same code reads a recording and the live input, and does not allocate.

use std::f32::consts::TAU;

use super::phrase::{HOP_S, Shape, order_at};
use crate::dsp::fir::dot;
use crate::dsp::lpc::{self, MOST_ORDER};
use crate::dsp::units::smoothstep;

const WINDOW_S: f32 = 0.025;
/// Widens the formants by this much, so that they follow the voice's resonances and not its harmonics.
const LAG_WINDOW_HZ: f64 = 60.0;
/// A floor 50 dB under the spectrum, for recordings that have nothing up high.
const FLOOR: f64 = 1e-5;
/// The RMS level of ordinary speech at a microphone, and the level under which there is only the room.
const SPOKEN: f32 = 0.06;
const GATE: f32 = 0.002;

/// The pre-emphasis that is 0.95 at 48 kHz.
pub fn emphasis(rate: f32) -> f32 {
    0.95f32.powf(48_000.0 / rate)
}

pub struct SpeechAnalyser {
    /// The latest window of the voice, in a ring, with its oldest sample at `cursor`.
    heard: Box<[f32]>,
    cursor: usize,
    window: Box<[f32]>,
    windowed: Box<[f32]>,
    lag_window: Box<[f64]>,
    until_hop: usize,
    rate: f32,
    pub shape: Shape,
}

impl SpeechAnalyser {
    pub fn new(rate: f32) -> Self {
        let len = (WINDOW_S * rate) as usize;
        let order = order_at(rate);
        let lag =
            |lag: usize| (-0.5 * (std::f64::consts::TAU * LAG_WINDOW_HZ * lag as f64 / f64::from(rate)).powi(2)).exp();
        Self {
            heard: vec![0.0; len].into(),
            cursor: 0,
            window: (0..len).map(|n| 0.5 - 0.5 * (TAU * (n as f32 + 0.5) / len as f32).cos()).collect(),
            windowed: vec![0.0; len].into(),
            lag_window: (0..=order).map(lag).collect(),
            until_hop: 1,
            rate,
            shape: Shape { level: 0.0, voicing: 1.0, reflections: vec![0.0; order] },
        }
    }

    /// Takes more of the voice, and renews the shape every hop unless it is `frozen`.
    pub fn push(&mut self, samples: &[f32], frozen: bool) {
        for &sample in samples {
            self.heard[self.cursor] = sample;
            self.cursor = if self.cursor + 1 == self.heard.len() { 0 } else { self.cursor + 1 };
            self.until_hop -= 1;
            if self.until_hop == 0 {
                self.until_hop = (HOP_S * self.rate).round() as usize;
                if !frozen {
                    self.analyse();
                }
            }
        }
    }

    fn analyse(&mut self) {
        let (newer, older) = self.heard.split_at(self.cursor);
        let emphasis = emphasis(self.rate);
        let treble_share = crate::dsp::smooth::lag(1.0 / self.rate, 1.0 / (TAU * 3000.0));
        let mut last = older[0];
        let mut low = older[0];
        let mut power = 0.0;
        let mut treble = 0.0;
        for ((slot, &sample), weight) in self.windowed.iter_mut().zip(older.iter().chain(newer)).zip(&self.window) {
            *slot = weight * (sample - emphasis * std::mem::replace(&mut last, sample));
            low += (sample - low) * treble_share;
            power += (weight * sample).powi(2);
            treble += (weight * (sample - low)).powi(2);
        }
        // A Hann window passes three eighths of the power.
        let level = (power / (0.375 * self.heard.len() as f32)).sqrt();
        self.shape.level = (level / SPOKEN).min(4.0) * smoothstep(0.5 * GATE, GATE, level);
        if self.shape.level == 0.0 {
            return;
        }
        // A vowel has nearly all its power under 3 kHz, and a hiss has not.
        self.shape.voicing = smoothstep(0.3, 0.1, treble / power);
        let mut lags = [0.0; MOST_ORDER + 1];
        for (lag, (slot, weight)) in lags.iter_mut().zip(&self.lag_window).enumerate() {
            *slot = weight * f64::from(dot(&self.windowed, &self.windowed[lag..]));
        }
        lags[0] *= 1.0 + FLOOR;
        lpc::levinson(&lags[..self.lag_window.len()], &mut self.shape.reflections);
    }

    /// The gain that brings a whole recording to the level of ordinary speech.
    pub fn gain_for(samples: &[f32]) -> f32 {
        let powers: Vec<f32> = samples.chunks(1024).map(|piece| dot(piece, piece) / piece.len() as f32).collect();
        let loudest = powers.iter().copied().fold(0.0, f32::max);
        let spoken: Vec<f32> = powers.into_iter().filter(|&power| power > 0.01 * loudest).collect();
        SPOKEN / (spoken.iter().sum::<f32>() / spoken.len().max(1) as f32).sqrt().max(1e-9)
    }
}
