//! The metronome's tempo, from taps.

use std::time::{Duration, Instant};

use crate::settings::METRONOME_TEMPO;

/// A tap this long after the last starts a new count.
const LONGEST_GAP: Duration = Duration::from_millis(2100);
const TAPS_AVERAGED: usize = 5;

#[derive(Default)]
pub struct TapTempo {
    taps: Vec<Instant>,
}

impl TapTempo {
    /// Beats a minute, from the second tap on.
    pub fn tap(&mut self, now: Instant) -> Option<f32> {
        let taps = &mut self.taps;
        if taps.last().is_some_and(|&last| now - last > LONGEST_GAP) {
            taps.clear();
        }
        taps.push(now);
        taps.drain(..taps.len().saturating_sub(TAPS_AVERAGED));
        let [first, .., last] = taps[..] else { return None };
        let spec = METRONOME_TEMPO.spec();
        let beat_s = (last - first).as_secs_f32() / (taps.len() - 1) as f32;
        Some((60.0 / beat_s).round().clamp(spec.min, spec.max))
    }
}

#[test]
fn taps_are_averaged_and_a_long_gap_starts_again() {
    let mut tempo = TapTempo::default();
    let start = Instant::now();
    let tempos = [0, 400, 1000, 4000, 5000].map(|ms| tempo.tap(start + Duration::from_millis(ms)));
    assert_eq!(tempos, [None, Some(150.0), Some(120.0), None, Some(60.0)]);
}
