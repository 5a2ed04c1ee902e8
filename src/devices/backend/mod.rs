//! One trait over every way to play and record sound.
//!
//! On Linux the three hosts are driven directly, because cpal cannot ask them for what we need: ALSA for any device
//! name and the nearest buffer, PulseAudio for a named stream that stays on its device, and JACK for MIDI in the
//! callback.

#[cfg(target_os = "linux")]
mod alsa;
mod clock;
mod hosts;
mod interface;
#[cfg(target_os = "linux")]
pub(super) mod jack;
#[cfg(target_os = "linux")]
mod pulse;
mod system;

pub use hosts::Backends;
pub use interface::{DEFAULT_RATE, DeviceInfo, Direction, Granted, Health, Opened, Request, Stream, Wanted};
