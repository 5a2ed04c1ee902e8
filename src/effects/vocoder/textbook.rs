//! The textbook vocoder: direct-form frames that filter the carrier in turn, each with a gain of 1 at 0 Hz. It clicks
//! at every change of frame, which is why the stage form differs.

use std::sync::Arc;

use super::phrase::{self, Phrase, SPEECH_RATE, TEXTBOOK_FRAME, TEXTBOOK_ORDER};
use crate::dsp::{BLOCK, Stereo, lpc};
use crate::effects::{Context, Effect};
use crate::params::Values;

const FRAME_S: f64 = TEXTBOOK_FRAME as f64 / SPEECH_RATE as f64;

pub struct Textbook {
    /// Each side's last outputs, latest first.
    past: [[f64; TEXTBOOK_ORDER]; 2],
    phrase: Arc<Phrase>,
    position_s: f64,
    rate: f32,
}

impl Textbook {
    pub fn new(phrase: Arc<Phrase>, rate: f32) -> Self {
        Self { past: Default::default(), phrase, position_s: 0.0, rate }
    }
}

impl Effect for Textbook {
    fn process(&mut self, sound: &mut Stereo, cx: Context) {
        let middle_s = self.position_s + 0.5 * BLOCK as f64 / f64::from(self.rate);
        let frame = self.phrase.textbook.get((middle_s / FRAME_S) as usize % self.phrase.textbook.len().max(1));
        let mut a = [0.0; TEXTBOOK_ORDER + 1];
        if let Some(reflections) = frame.filter(|frame| !frame.is_empty()) {
            lpc::direct_form(reflections, &mut a);
        }
        let gain: f64 = a.iter().sum();
        for (samples, past) in sound.iter_mut().zip(&mut self.past) {
            for sample in samples {
                let out = gain * f64::from(*sample) - a[1..].iter().zip(&*past).map(|(a, y)| a * y).sum::<f64>();
                past.copy_within(..TEXTBOOK_ORDER - 1, 1);
                past[0] = out;
                *sample = out as f32;
            }
            // Each frame is stable, but a run of changes need not be.
            if !(1e-15..1e3).contains(&past.iter().map(|y| y.abs()).sum::<f64>()) {
                *past = Default::default();
            }
        }
        self.idle(1, cx);
        self.phrase.set_playhead(self.position_s as f32);
    }

    fn idle(&mut self, blocks: u64, cx: Context) {
        self.position_s =
            phrase::advance(self.position_s, self.phrase.textbook.len().max(1) as f64 * FRAME_S, blocks, self.rate, cx);
    }

    fn clear(&mut self) {
        self.past = Default::default();
    }

    fn tail(&self, _: &Values) -> usize {
        (0.3 * self.rate) as usize
    }

    fn adds_to_input(&self) -> bool {
        false
    }
}
