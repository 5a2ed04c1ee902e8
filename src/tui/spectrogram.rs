//! The last spectra, for the spectrogram.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

const STEP: Duration = Duration::from_millis(200);
const LEN: usize = 100;

#[derive(Default)]
pub struct Spectrogram {
    /// The newest first.
    pub spectra: VecDeque<Vec<u8>>,
    taken: Option<Instant>,
}

impl Spectrogram {
    /// Takes the spectrum if it is time for another. True if it did.
    pub fn advance(&mut self, spectrum: &[u8], now: Instant) -> bool {
        let is_blank = spectrum.is_empty() && self.spectra.iter().all(Vec::is_empty);
        if is_blank || self.taken.is_some_and(|taken| now - taken < STEP) {
            return false;
        }
        self.spectra.truncate(LEN);
        self.spectra.push_front(spectrum.into());
        self.taken = Some(now);
        true
    }
}
