//! Sound devices, MIDI ports and telemetry. Nothing else touches a driver or a sound server.

pub mod backend;
mod channels;
pub mod input;
pub mod midi;
pub mod output;
mod realtime;
pub mod remote_sound;
mod resampler;
pub mod telemetry;
mod trouble;

pub use realtime::Priority;
pub use trouble::{Cause, Trouble};

/// Our name to every sound server and MIDI system.
const CLIENT_NAME: &str = "barcarolle";
/// How long to wait for a device to be closed. jackd stalls for seconds over a client that just vanishes.
pub const CLOSING: std::time::Duration = std::time::Duration::from_secs(1);

/// libasound explains each missing card in eight lines on standard error, where we have one line of our own. This
/// stops that on the calling thread; what it says is held until the next call, and dropped.
fn silence_alsa_errors() {
    #[cfg(target_os = "linux")]
    let _ = alsa::Output::local_error_handler();
}
