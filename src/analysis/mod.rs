//! From recordings to the data that instruments play. None of it runs on the audio thread.

pub mod body;
pub mod piano;
pub mod speech;
