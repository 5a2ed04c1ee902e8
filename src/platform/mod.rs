//! What Unix and Windows do differently. Each has the same three modules, and all that portable code calls is in both.
//!
//! The terminal's differences are in `tui::terminal`, and those of sound and MIDI in `devices`.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub use unix::{files, process, socket};
#[cfg(windows)]
pub use windows::{files, process, socket};

#[cfg(test)]
mod tests;
