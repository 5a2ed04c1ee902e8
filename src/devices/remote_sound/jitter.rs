//! Estimates the jitter buffer's target level from how unevenly packets arrive.

use std::time::Instant;

use crate::dsp::smooth::lag;

/// Packets are watched for this long before anything is played.
const SETTLING_S: f64 = 0.4;
const AVERAGING_S: f32 = 2.0;
/// A packet that is later than this follows a break, and says nothing of those to come.
const BREAK_S: f64 = 0.6;
/// The worst lateness so far is allowed for this many times over.
const SAFETY: f32 = 1.5;
const LEAST_S: f32 = 0.002;
const MOST_S: f32 = 0.6;

#[derive(Default)]
pub struct Jitter {
    first: Option<Instant>,
    /// How much sound has come.
    received_s: f64,
    /// The mean of the time of arrival less the time in the sound. It follows the drift of the two clocks.
    offset_s: f64,
    packet_s: f32,
    /// How far behind that mean a packet has been. It fades.
    worst_s: f32,
    round_trip_s: f32,
}

impl Jitter {
    /// A packet of so many `seconds` has come. `gaps` is how often the sound has run out.
    pub fn observe(&mut self, now: Instant, seconds: f64, round_trip_s: f32, gaps: u32) {
        let offset_s = (now - *self.first.get_or_insert(now)).as_secs_f64() - self.received_s;
        if (offset_s - self.offset_s).abs() > BREAK_S {
            *self = Self { first: Some(now), worst_s: self.worst_s, ..Self::default() };
            return self.observe(now, seconds, round_trip_s, gaps);
        }
        self.received_s += seconds;
        let share = lag(seconds as f32, AVERAGING_S).max((seconds / self.received_s.max(1e-9)) as f32);
        self.offset_s += (offset_s - self.offset_s) * f64::from(share);
        self.packet_s += (seconds as f32 - self.packet_s) * share;
        // A short link forgets a late packet soon, for low latency. A long one, or one with gaps, remembers longer.
        let memory_s = (3.0 + 500.0 * round_trip_s + 10.0 * gaps as f32).min(120.0);
        self.worst_s = (self.worst_s * (1.0 - lag(seconds as f32, memory_s))).max((offset_s - self.offset_s) as f32);
        self.round_trip_s = round_trip_s;
    }

    /// How much should be waiting on average, once that is known.
    pub fn reserve_s(&self) -> Option<f32> {
        let reserve_s = SAFETY * self.worst_s + self.packet_s / 2.0 + self.round_trip_s / 4.0 + LEAST_S;
        (self.received_s > SETTLING_S).then_some(reserve_s.min(MOST_S))
    }
}
