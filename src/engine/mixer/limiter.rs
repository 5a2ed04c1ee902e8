//! Keeps the output below full scale. It looks a millisecond ahead, so the gain is already down when a peak arrives,
//! and it passes anything under its ceiling bit for bit.

use crate::dsp::simd::vectorized;
use crate::dsp::units::db_to_gain;
use crate::dsp::{BLOCK, Frame, Stereo, peak};

/// -0.5 dBFS, which leaves room for the peaks between samples.
pub const CEILING: f32 = 0.944;
const LOOKAHEAD_S: f32 = 0.001;
/// Longer than half a cycle of the lowest note, or the gain would follow its waveform and distort it.
const HOLD_S: f32 = 0.03;
const RELEASE_DB_PER_S: f32 = 30.0;
/// A peak within this ratio of the held gain renews the hold. It is more than the release gains in the lookahead.
const NEARLY: f32 = 1.01;

pub struct Limiter {
    /// The last frames, and the gain that each asked for.
    line: Box<[Frame]>,
    gains: Box<[f32]>,
    cursor: usize,
    /// The sum over the line of what each gain lacks of 1.
    reduction_sum: f64,
    held: f32,
    hold_left: u32,
    hold_frames: u32,
    release: f32,
    /// Frames until the line holds nothing but gains of 1.
    unsettled: usize,
    /// Frames that were not numbers, and were silenced. Only a bug makes one.
    pub non_finite: u64,
}

impl Limiter {
    pub fn new(rate: f32) -> Self {
        Self {
            line: vec![[0.0; 2]; (LOOKAHEAD_S * rate) as usize].into(),
            gains: vec![1.0; (LOOKAHEAD_S * rate) as usize].into(),
            cursor: 0,
            reduction_sum: 0.0,
            held: 1.0,
            hold_left: 0,
            hold_frames: (HOLD_S * rate) as u32,
            release: db_to_gain(RELEASE_DB_PER_S / rate),
            unsettled: 0,
            non_finite: 0,
        }
    }

    pub fn latency(&self) -> usize {
        self.line.len()
    }

    pub fn gain(&self) -> f32 {
        self.held
    }

    pub fn process(&mut self, input: &Stereo, out: &mut [Frame; BLOCK]) {
        vectorized!(for n in 0..BLOCK {
            out[n] = [input[0][n], input[1][n]];
        });
        let is_idle = self.unsettled == 0 && peak(input.as_flattened()) <= CEILING;
        let mut rest = &mut out[..];
        while !rest.is_empty() {
            let len = if is_idle { rest.len().min(self.line.len() - self.cursor) } else { 1 };
            let (now, later) = rest.split_at_mut(len);
            if is_idle {
                now.swap_with_slice(&mut self.line[self.cursor..][..len]);
            } else {
                now[0] = self.limit(now[0]);
            }
            self.cursor = if self.cursor + len == self.line.len() { 0 } else { self.cursor + len };
            rest = later;
        }
    }

    fn limit(&mut self, frame: Frame) -> Frame {
        self.non_finite += u64::from(!(frame[0] + frame[1]).is_finite());
        let frame = frame.map(|sample| if sample.is_finite() { sample.clamp(-1e3, 1e3) } else { 0.0 });
        // The mean of gains that are each low enough for the frame that leaves now: a ramp, and never too late.
        let gain = (1.0 - self.reduction_sum / self.line.len() as f64) as f32;
        let needed = CEILING / frame[0].abs().max(frame[1].abs());
        if needed < (self.held * NEARLY).min(1.0) {
            self.held = self.held.min(needed);
            self.hold_left = self.hold_frames;
        } else if self.hold_left > 0 {
            self.hold_left -= 1;
        } else {
            self.held = (self.held * self.release).min(1.0);
        }
        let leaving = std::mem::replace(&mut self.line[self.cursor], frame);
        let old = std::mem::replace(&mut self.gains[self.cursor], self.held);
        self.unsettled = if self.held < 1.0 { self.line.len() } else { self.unsettled.saturating_sub(1) };
        self.reduction_sum =
            if self.unsettled == 0 { 0.0 } else { self.reduction_sum + f64::from(old) - f64::from(self.held) };
        leaving.map(|sample| (sample * gain).clamp(-CEILING, CEILING))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::measure::{Spectrum, click_db};

    fn limited(input: &[f32]) -> Vec<f32> {
        let mut limiter = Limiter::new(48_000.0);
        let block = |piece: &[f32]| {
            let mut out = [[0.0; 2]; BLOCK];
            limiter.process(&Stereo([piece.try_into().unwrap(); 2]), &mut out);
            out.map(|frame| frame[0])
        };
        input.chunks(BLOCK).flat_map(block).skip(48).collect()
    }

    fn tone(hz: f64, level: impl Fn(f32) -> f32) -> Vec<f32> {
        (0..96_000)
            .map(|n| level(n as f32 / 48_000.0) * (std::f64::consts::TAU * hz * f64::from(n) / 48_000.0).sin() as f32)
            .collect()
    }

    #[test]
    fn below_the_ceiling_nothing_changes_even_after_it_has_worked() {
        let input = tone(440.0, |t| if t < 0.1 { 3.0 } else { 0.89 });
        assert_eq!(limited(&input)[48_000..], input[48_000..96_000 - 48]);
    }

    #[test]
    fn a_loud_bass_note_is_turned_down_and_not_clipped() {
        let out = limited(&tone(30.0, |t| 4.0 * crate::dsp::smooth::ease(t / 0.05)));
        assert!((0.94..=CEILING).contains(&peak(&out)));
        assert!(Spectrum::of(&out[24_000..], 48_000.0).band_db(50.0, 24_000.0) < -90.0);
        assert!(click_db(&out) < -60.0);
    }

    #[test]
    fn nothing_that_is_not_a_number_gets_out() {
        let out = limited(&tone(440.0, |t| {
            if (0.1..0.2).contains(&t) {
                f32::NAN
            } else if t < 0.3 {
                f32::INFINITY
            } else {
                0.5
            }
        }));
        assert!(out.iter().all(|sample| sample.abs() <= CEILING) && peak(&out[90_000..]) > 0.49);
    }
}
