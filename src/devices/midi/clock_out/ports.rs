//! What each MIDI system has to do to send clock.

use std::time::{Duration, Instant};

use crate::engine::midi::ClockMessage;

/// Long enough for JACK to have sent it.
pub const LAST_MESSAGE: Duration = Duration::from_millis(60);
pub const MOST_WAITING: usize = 1024;

/// The ports of one MIDI system.
pub trait ClockPorts {
    /// Connects the ports that `wanted` name, and no others. Returns those of `wanted` that it has found.
    fn connect(&mut self, wanted: &[String]) -> Vec<String>;

    /// Sends Stop to the ports that are connected, and that `wanted` no longer names.
    fn stop_others(&mut self, wanted: &[String]);

    /// Takes a message ahead of its time, for a system that keeps time itself.
    fn schedule(&mut self, _: ClockMessage, _due: Instant) {}

    /// Sends a message now, for one that does not.
    fn send(&mut self, _: ClockMessage) {}
}
