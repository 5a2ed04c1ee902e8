//! Everything between the player and the engine: it runs commands, loads files, and owns presets, bindings, the
//! recorder and the socket.

pub mod command;
pub mod crash;
mod curves;
mod drive_deck;
mod handle;
mod levels;
mod library;
pub mod materials;
pub(crate) mod midi;
pub mod offline;
mod playhead;
mod recorder;
pub mod snapshot;
#[cfg(unix)]
pub mod socket;
mod song_deck;
mod sound;
mod stage;
mod take;
mod tape;

pub use handle::Console;
pub use midi::bindings::read_bindings;
pub use sound::Sound;
pub use stage::{Running, Setup, check_set_list};

/// Writes a line on standard error, which is the log file while the screen is up.
fn log(text: &str) {
    use std::io::Write;
    let _ = writeln!(std::io::stderr(), "{} {text}", jiff::Zoned::now().strftime("%F %T"));
}
