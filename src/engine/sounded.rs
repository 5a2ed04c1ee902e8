//! What the zones have played, after ranges, splits, transposition and arpeggios. `keep` writes it as MIDI.

use super::midi::Message;
pub use super::synth::routing::Manual;

/// More than a panic makes on every zone.
const MOST_WAITING: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoundedNote {
    pub manual: Manual,
    /// The channel and the key that will release it.
    pub channel: u8,
    pub key: u8,
    pub pitch: u8,
    pub velocity: u8,
    /// The General MIDI program nearest to its instrument; or for a drum, its kit's.
    pub program: u8,
    pub is_drum: bool,
    /// It ends the note before it.
    pub is_slurred: bool,
    pub follows_pedal: bool,
    /// In semitones, if the zone sets it.
    pub bend_range: Option<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sounded {
    Note(SoundedNote),
    /// Anything but a note-on.
    Other(Message),
}

/// Each with its frame of the block and its zone.
pub struct SoundedList(Vec<(usize, usize, Sounded)>);

impl SoundedList {
    pub fn new() -> Self {
        Self(Vec::with_capacity(MOST_WAITING))
    }

    pub fn push(&mut self, at: usize, zone: usize, sounded: Sounded) {
        if self.0.len() < MOST_WAITING {
            self.0.push((at, zone, sounded));
        }
    }

    pub fn drain(&mut self) -> impl Iterator<Item = (usize, usize, Sounded)> {
        self.0.drain(..)
    }
}
