//! The organ's vibrato: a pickup that scans a short delay line back and forth. Its chorus is the same beside the plain
//! sound.

use std::f32::consts::TAU;

use super::params::Vibrato;
use crate::dsp::Block;
use crate::dsp::delay::Delay;
use crate::dsp::units::lerp;

/// The scanner is geared to the tone wheels.
const SCAN_HZ: f32 = 6.87;
/// The delay of the whole line.
const LINE_S: f32 = 0.0011;
/// The time that a change of setting takes.
const SWITCH_S: f32 = 0.05;

pub struct Scanner {
    line: Delay,
    turns: f32,
    /// The share of the line that is scanned, and of the sound that comes from it. `None` until it has sounded.
    setting: Option<[f32; 2]>,
    rate: f32,
}

fn setting(vibrato: Vibrato) -> [f32; 2] {
    match vibrato {
        Vibrato::Off => [0.0, 0.0],
        Vibrato::V1 => [0.35, 1.0],
        Vibrato::V2 => [0.6, 1.0],
        Vibrato::V3 => [1.0, 1.0],
        Vibrato::C1 => [0.35, 0.5],
        Vibrato::C2 => [0.6, 0.5],
        Vibrato::C3 => [1.0, 0.5],
    }
}

impl Scanner {
    pub fn new(rate: f32) -> Self {
        Self { line: Delay::new(LINE_S * rate + 2.0), turns: 0.0, setting: None, rate }
    }

    /// It is not run while its part is silent.
    pub fn wake(&mut self) {
        self.line.clear();
        self.setting = None;
    }

    pub fn process(&mut self, samples: &mut Block, frames: usize, vibrato: Vibrato) {
        let (wanted, most) = (setting(vibrato), frames as f32 / self.rate / SWITCH_S);
        let from = self.setting.unwrap_or(wanted);
        let to = *self.setting.insert([0, 1].map(|n| from[n] + (wanted[n] - from[n]).clamp(-most, most)));
        if from[1] == 0.0 && to[1] == 0.0 {
            for &sample in samples.iter().take(frames) {
                self.line.push(sample);
            }
            return;
        }
        let delay = |turns: f32, depth: f32| 0.5 * depth * LINE_S * self.rate * (1.0 - (TAU * turns).cos());
        let turns = self.turns + SCAN_HZ * frames as f32 / self.rate;
        let delays = [delay(self.turns, from[0]), delay(turns, to[0])];
        self.turns = turns.fract();
        for (n, sample) in samples.iter_mut().take(frames).enumerate() {
            let share = (n + 1) as f32 / frames as f32;
            self.line.push(*sample);
            *sample = lerp(*sample, self.line.read(lerp(delays[0], delays[1], share)), lerp(from[1], to[1], share));
        }
    }
}
