//! Speech as LPC frames: as it is stored, and as it is played at the engine's rate.

use std::f32::consts::TAU;

use crossbeam_utils::atomic::AtomicCell;
use serde::{Deserialize, Serialize};

use super::speech_analyser::emphasis;
use super::{VOCODER_FREEZE, VOCODER_RESTART, VOCODER_SPEED};
use crate::dsp::BLOCK;
use crate::dsp::lpc::{self, MOST_ORDER};
use crate::effects::Context;

/// Speech is analysed and stored at this rate.
pub const SPEECH_RATE: u32 = 48_000;
pub const HOP_S: f32 = 0.01;
pub const TEXTBOOK_FRAME: usize = 1024;
/// Sixteen coefficients, with the leading 1.
pub const TEXTBOOK_ORDER: usize = 15;

/// About one pole a kilohertz, which is a pair for each formant.
pub fn order_at(rate: f32) -> usize {
    ((rate / 1090.0) as usize).clamp(12, MOST_ORDER)
}

/// A voice at one moment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shape {
    /// 1 is ordinary speech.
    pub level: f32,
    /// 1 for a vowel, and 0 for a hiss.
    pub voicing: f32,
    #[serde(rename = "k")]
    pub reflections: Vec<f32>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Speech {
    /// Every 10 ms, of the pre-emphasised voice.
    pub frames: Vec<Shape>,
    /// The reflection coefficients of every 1024 samples. A silent frame has none.
    pub textbook: Vec<Vec<f32>>,
}

pub struct Phrase {
    frames: Vec<Shape>,
    pub(super) textbook: Vec<Vec<f32>>,
    /// For the screen: where a vocoder last spoke it, in seconds.
    playhead_s: AtomicCell<f32>,
}

impl Phrase {
    pub fn new(Speech { mut frames, mut textbook }: Speech, rate: f32) -> Self {
        if rate != SPEECH_RATE as f32 {
            let convert = Converter::new(rate);
            for frame in &mut frames {
                frame.reflections = convert.apply(&frame.reflections, order_at(rate), true);
            }
            for frame in textbook.iter_mut().filter(|frame| !frame.is_empty()) {
                *frame = convert.apply(frame, TEXTBOOK_ORDER, false);
            }
        }
        Self { frames, textbook, playhead_s: 0.0.into() }
    }

    pub fn playhead_s(&self) -> f32 {
        self.playhead_s.load()
    }

    pub(super) fn set_playhead(&self, seconds: f32) {
        self.playhead_s.store(seconds);
    }

    pub fn seconds(&self) -> f32 {
        self.frames.len() as f32 * HOP_S
    }

    /// The frames on each side of a moment, and how far it is from the first to the second.
    pub fn around(&self, seconds: f32) -> (&Shape, &Shape, f32) {
        let position = seconds / HOP_S;
        let count = self.frames.len();
        (&self.frames[position as usize % count], &self.frames[(position as usize + 1) % count], position.fract())
    }
}

impl Shape {
    /// The voice's gain at each of `frequencies`, for display.
    pub fn response(&self, frequencies: &[f32], rate: f32) -> Vec<f32> {
        let angles = frequencies.iter().map(|hz| TAU * (hz / rate).min(0.5));
        lpc::response(&self.reflections, angles.clone())
            .into_iter()
            .zip(angles)
            .map(|(gain, angle)| gain / emphasis_gain(angle, rate))
            .collect()
    }
}

fn emphasis_gain(angle: f32, rate: f32) -> f32 {
    let pole = emphasis(rate);
    (1.0 + pole * pole - 2.0 * pole * angle.cos()).sqrt()
}

/// The position in a phrase so many blocks later, as the sliders have it.
pub(super) fn advance(position_s: f64, length_s: f64, blocks: u64, rate: f32, cx: Context) -> f64 {
    let speed = if cx.values.is_on(VOCODER_FREEZE) { 0.0 } else { cx.values.fraction(VOCODER_SPEED) };
    if cx.onset && cx.values.is_on(VOCODER_RESTART) {
        0.0
    } else {
        let position_s = position_s + f64::from(speed) * (blocks * BLOCK as u64) as f64 / f64::from(rate);
        if position_s < length_s { position_s } else { position_s % length_s.max(HOP_S.into()) }
    }
}

/// Fits a filter at another rate to the same spectrum.
struct Converter {
    rate: f32,
    /// Evenly from 0 Hz to the new rate's Nyquist.
    frequencies: Vec<f32>,
    /// The cosine of each lag at each of them.
    cosines: Vec<Vec<f64>>,
}

impl Converter {
    fn new(rate: f32) -> Self {
        let count = (rate / 60.0) as usize;
        let share = |n: usize| (n as f64 + 0.5) / count as f64;
        let cosines = (0..=order_at(rate).max(TEXTBOOK_ORDER))
            .map(|lag| (0..count).map(|n| (std::f64::consts::PI * share(n) * lag as f64).cos()).collect());
        Self {
            rate,
            frequencies: (0..count).map(|n| 0.5 * rate * share(n) as f32).collect(),
            cosines: cosines.collect(),
        }
    }

    fn apply(&self, reflections: &[f32], order: usize, emphasised: bool) -> Vec<f32> {
        let stored = SPEECH_RATE as f32;
        let angles = self.frequencies.iter().take_while(|&&hz| hz < 0.5 * stored).map(|hz| TAU * hz / stored);
        let tilt = |hz: f32| {
            if emphasised {
                emphasis_gain(TAU * hz / self.rate, self.rate) / emphasis_gain(TAU * hz / stored, stored)
            } else {
                1.0
            }
        };
        let gains = lpc::response(reflections, angles).into_iter().zip(&self.frequencies);
        let powers: Vec<f64> = gains.map(|(gain, &hz)| f64::from(gain * tilt(hz)).powi(2)).collect();
        let mut lags: Vec<f64> = self.cosines[..=order]
            .iter()
            .map(|cosines| cosines.iter().zip(&powers).map(|(a, b)| a * b).sum())
            .collect();
        lags[0] *= 1.0 + 1e-5;
        let mut converted = vec![0.0; order];
        lpc::levinson(&lags, &mut converted);
        converted
    }
}
