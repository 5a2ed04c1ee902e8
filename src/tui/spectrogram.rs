//! The last spectra, for the spectrograms.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// Two frames.
pub const STEP: Duration = Duration::from_micros(33_334);
/// The small spectrogram moves once in so many steps.
const SLOW_STEPS: usize = 3;
const LEN: usize = 500;

#[derive(Default)]
pub struct Spectrogram {
    /// The newest first.
    pub spectra: VecDeque<Vec<u8>>,
    /// How many have been taken.
    pub count: usize,
    due: Option<Instant>,
}

impl Spectrogram {
    /// In silence it comes to rest, once all the sound has left it.
    pub fn is_at_rest(&self) -> bool {
        self.spectra.iter().all(Vec::is_empty)
    }

    /// Takes the spectrum for each step that has passed. True if there was one.
    pub fn advance(&mut self, spectrum: &[u8], now: Instant) -> bool {
        let before = self.count;
        let is_blank = spectrum.is_empty() && self.is_at_rest();
        // A step falls between two frames, so that their jitter never moves it from one to the other.
        let mut due = self.due.filter(|&due| now < due + 12 * STEP).unwrap_or(now - STEP / 4);
        while !is_blank && due <= now {
            self.spectra.truncate(LEN);
            self.spectra.push_front(spectrum.into());
            self.count += 1;
            due += STEP;
        }
        self.due = Some(due).filter(|_| !is_blank);
        if let Some(newest) = self.spectra.front_mut() {
            *newest = spectrum.into();
        }
        self.count > before
    }

    /// For the small spectrogram.
    pub fn slow(&self, age: usize) -> Option<&Vec<u8>> {
        self.spectra.get(self.count % SLOW_STEPS + SLOW_STEPS * age)
    }
}
