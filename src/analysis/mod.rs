//! From recordings to the data that instruments play. None of it runs on the audio thread.

pub mod body;
mod decay;
pub mod instrument;
pub mod loader;
pub mod naming;
pub mod onsets;
mod peaks;
pub mod piano;
mod series;
mod slices;
pub mod speech;
