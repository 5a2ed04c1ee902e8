//! Sound cards and MIDI ports. Nothing else touches cpal or midir.

mod converter;
pub mod hosts;
pub mod input;
pub mod midi;
#[cfg(unix)]
pub mod midi_raw;
pub mod output;
mod pace;
#[cfg(unix)]
pub mod pulse_env;
mod stream;

use std::thread::{Builder, JoinHandle};

use anyhow::{Context, Result};

/// How long leaving waits for a device to be closed. jackd stalls for seconds over a client that just vanishes.
pub const CLOSING: std::time::Duration = std::time::Duration::from_secs(1);

/// Starts a thread under a name that a profiler or a panic will show.
pub fn spawn<T: Send + 'static>(name: &str, work: impl FnOnce() -> T + Send + 'static) -> Result<JoinHandle<T>> {
    Builder::new().name(name.into()).spawn(work).with_context(|| format!("cannot start the {name} thread"))
}
