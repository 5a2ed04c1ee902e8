//! What holds for every driver and server, of sound or of MIDI.

use std::time::Duration;

/// Our name to every sound server and MIDI system.
pub const CLIENT_NAME: &str = "barcarolle";
/// How long to wait for a device to be closed. jackd stalls for seconds over a client that just vanishes.
pub const CLOSING: Duration = Duration::from_secs(1);
/// The most MIDI ports that are taken from each MIDI system.
pub const MOST_PORTS: usize = 100;

/// libasound explains each missing card in eight lines on standard error, where we have one line of our own. This
/// stops that on the calling thread; what it says is held until the next call, and dropped.
pub fn silence_alsa_errors() {
    #[cfg(target_os = "linux")]
    let _ = alsa::Output::local_error_handler();
}
