//! The pitch of every key, where that is not equal temperament.

/// By key, in MIDI's semitones, of which 69 is concert pitch. `None` is a key that is left silent.
#[derive(Clone, Debug, PartialEq)]
pub struct Scale(pub [Option<f32>; 128]);
