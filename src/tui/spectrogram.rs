//! The last spectra, for the spectrograms.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

pub const STEP: Duration = Duration::from_millis(50);
/// The small spectrogram moves once in so many steps.
const SLOW_STEPS: usize = 4;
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
    /// Takes the spectrum for each step that has passed. True if there was one. In silence it comes to rest.
    pub fn advance(&mut self, spectrum: &[u8], now: Instant) -> bool {
        let (before, is_blank) = (self.count, spectrum.is_empty() && self.spectra.iter().all(Vec::is_empty));
        let mut due = self.due.filter(|&due| now < due + 8 * STEP).unwrap_or(now);
        while !is_blank && due <= now {
            self.spectra.truncate(LEN);
            self.spectra.push_front(spectrum.into());
            (self.count, due) = (self.count + 1, due + STEP);
        }
        self.due = Some(due);
        self.count > before
    }

    /// For the small spectrogram.
    pub fn slow(&self, age: usize) -> Option<&Vec<u8>> {
        self.spectra.get(self.count % SLOW_STEPS + SLOW_STEPS * age)
    }
}
