//! The clicks that lead into a song, or into the repeat of a loop.

use crate::dsp::BLOCK;
use crate::engine::song::Place;
use crate::engine::tempo::Click;

pub struct CountIn {
    /// Both count from the first click, in beats.
    elapsed: f64,
    length: f64,
    clicks: u32,
    beats_in_bar: u32,
    beat_s: f64,
}

impl CountIn {
    /// One bar, or two short ones, and then the beats of the bar that come before the place. An upbeat of less than
    /// a beat has its own bar's clicks alone.
    pub fn new(place: Place) -> Self {
        let before = place.beats - place.downbeat as f64;
        let is_short_upbeat = place.bar == 0 && before > f64::from(place.beats_in_bar) - 0.99;
        let bars = if place.beats_in_bar < 3 { 2 } else { 1 } - u32::from(is_short_upbeat);
        let length = f64::from(bars * place.beats_in_bar) + before;
        Self { elapsed: 0.0, length, clicks: 0, beats_in_bar: place.beats_in_bar, beat_s: place.beat_s }
    }

    pub fn beats_left(&self) -> u32 {
        (self.length - self.elapsed.max(0.0)).ceil() as u32
    }

    /// At the song's written tempo.
    pub fn seconds_left(&self) -> f64 {
        (self.length - self.elapsed) * self.beat_s
    }

    pub fn is_over(&self) -> bool {
        self.elapsed >= self.length - 1e-9
    }

    /// Moves on by a block, of which each frame is `frame_s` of the song.
    pub fn advance(&mut self, frame_s: f64) -> Option<Click> {
        let step = frame_s / self.beat_s;
        if self.clicks == 0 && self.elapsed == 0.0 {
            // The song starts with a block, so the count starts as much later as makes it end with one.
            let block = step * BLOCK as f64;
            self.elapsed = self.length - (self.length / block - 1e-6).ceil() * block;
        }
        let next = f64::from(self.clicks);
        let frame = ((next - self.elapsed) / step).round() as usize;
        self.elapsed += step * BLOCK as f64;
        let is_due = frame < BLOCK && next < self.length - 0.05;
        if !is_due {
            return None;
        }
        let beat = self.clicks % self.beats_in_bar.max(1);
        self.clicks += 1;
        Some(Click { frame, beat, bar: None })
    }
}
