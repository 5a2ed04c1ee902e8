//! Tapping the metronome's tempo.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::{Reply, Stage};
use crate::engine::Order;
use crate::params::{METRONOME_TEMPO, Value};

/// A tap this long after the last starts a new count.
const LONGEST_TAP: Duration = Duration::from_millis(2100);
const TAPS_AVERAGED: usize = 5;

impl Stage {
    pub(super) fn tap(&mut self) -> Result<String> {
        if self.taps.last().is_some_and(|last| last.elapsed() > LONGEST_TAP) {
            self.taps.clear();
        }
        self.taps.push(Instant::now());
        self.taps.drain(..self.taps.len().saturating_sub(TAPS_AVERAGED));
        self.engine.send(Order::Downbeat);
        let [first, .., last] = self.taps[..] else { return Ok("tap again".into()) };
        let (spec, beat_s) = (METRONOME_TEMPO.spec(), (last - first).as_secs_f32() / (self.taps.len() - 1) as f32);
        let tempo = (60.0 / beat_s).round().clamp(spec.min, spec.max);
        self.set(METRONOME_TEMPO, Value::Number(tempo), Reply(None));
        Ok(format!("{tempo} beats a minute"))
    }
}
