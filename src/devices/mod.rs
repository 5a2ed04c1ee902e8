//! Sound cards and MIDI ports. Nothing else touches cpal or midir.

mod converter;
mod follower;
pub mod hosts;
pub mod input;
mod keeper;
pub mod midi;
#[cfg(unix)]
pub mod midi_raw;
pub mod output;
mod own_clock;
mod pace;
#[cfg(unix)]
pub mod pulse_env;
mod stream;

/// How long leaving waits for a device to be closed. jackd stalls for seconds over a client that just vanishes.
pub const CLOSING: std::time::Duration = std::time::Duration::from_secs(1);

/// libasound explains each missing card in eight lines on standard error, where we have one line of our own. This
/// stops that on the calling thread; what it says is held until the next call, and dropped.
fn hush_alsa() {
    #[cfg(target_os = "linux")]
    let _ = alsa::Output::local_error_handler();
}
