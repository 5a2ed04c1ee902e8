//! Where the beats lie in a loop that was recorded in time, so that it can be kept in time.

use crate::dsp::BLOCK;
use crate::engine::tempo::Pulse;

/// Ten minutes at 400 beats a minute.
const MOST_BEATS: usize = 4096;
const FITS_WITHIN_BEATS: f64 = 0.02;

pub struct BeatMap {
    /// The frame that was reached after each whole beat of recording. It is empty for a loop of free length.
    marks: Vec<f64>,
    /// The beats that have been recorded; and once the loop is closed, its length in them.
    beats: f64,
    /// Where the tempo was when the loop began.
    origin: f64,
}

impl BeatMap {
    pub fn new() -> Self {
        Self { marks: Vec::with_capacity(MOST_BEATS), beats: 0.0, origin: 0.0 }
    }

    pub fn restart(&mut self, is_in_time: bool) {
        self.marks.clear();
        if is_in_time {
            self.marks.push(0.0);
        }
        self.beats = 0.0;
    }

    /// For a loop of `len` frames from a file. If the tempo runs and that is whole bars, it starts with the present bar.
    pub fn fit(&mut self, len: usize, pulse: &Pulse) {
        let bar = f64::from(pulse.beats_in_bar.max(1));
        let beats = (len as f64 / pulse.beat_frames / bar).round() * bar;
        let is_whole = (len as f64 / pulse.beat_frames - beats).abs() < FITS_WITHIN_BEATS;
        self.restart(false);
        if pulse.is_running && is_whole && (1.0..MOST_BEATS as f64).contains(&beats) {
            self.marks.extend((0..=beats as usize).map(|beat| beat as f64 * len as f64 / beats));
            self.beats = beats;
            self.origin = pulse.bar_start();
        }
    }

    pub fn is_in_time(&self) -> bool {
        !self.marks.is_empty()
    }

    /// Notes a block that is recorded from `frame` on.
    pub fn record(&mut self, frame: usize, pulse: &Pulse) {
        self.origin = pulse.beats - self.beats;
        let until_mark = (self.marks.len() as f64 - self.beats) * pulse.beat_frames;
        if self.marks.len() == MOST_BEATS {
            self.marks.clear();
        } else if self.is_in_time() && until_mark <= BLOCK as f64 {
            self.marks.push(frame as f64 + until_mark);
        }
        self.beats += BLOCK as f64 / pulse.beat_frames;
    }

    /// The whole bars nearest to what has been recorded, in beats.
    pub fn nearest_bars(&self, pulse: &Pulse) -> usize {
        let bar = pulse.beats_in_bar.max(1) as usize;
        ((self.beats / bar as f64).round() as usize).max(1) * bar
    }

    /// The frames of so many beats, if they have been recorded.
    pub fn frames(&self, beats: usize) -> Option<usize> {
        self.marks.get(beats).map(|frames| frames.round() as usize)
    }

    /// Ends the loop after so many beats, of which the rest go at the present tempo. Returns its frames, if it is in
    /// time.
    pub fn close(&mut self, beats: usize, pulse: &Pulse) -> Option<usize> {
        while let Some(last) = self.marks.last().filter(|_| self.marks.len() <= beats.min(MOST_BEATS - 1)) {
            self.marks.push(last + pulse.beat_frames);
        }
        self.beats = beats as f64;
        self.frames(beats)
    }

    /// The frame of the loop that belongs at a beat of the tempo.
    pub fn frame_at(&self, beats: f64) -> Option<f64> {
        let beats = (beats - self.origin).rem_euclid(self.beats);
        let [from, to] = self.marks.get(beats as usize..)?.first_chunk()?;
        Some(from + (to - from) * beats.fract())
    }
}
