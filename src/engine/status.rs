//! What the engine tells the control thread. Only the latest is kept.

use super::looper::LooperStatus;
use super::midi::CHANNELS;
use super::practice::PracticeStatus;
use super::tempo::Pulse;
use crate::instruments::Keys;
use crate::instruments::car::drive::Moment;
use crate::params::{PARTS, StripId, ZONES};

#[derive(Clone, Copy, Debug, Default)]
pub struct PartStatus {
    pub held_keys: Keys,
    pub program: u8,
    pub drums: bool,
    /// Falls slowly, so that a reader who looks now and then misses nothing.
    pub peak: f32,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct ZoneStatus {
    pub held_keys: Keys,
    pub sustain: bool,
}

/// The last two different keys that were struck live, the latest last, and a count that rises with each.
#[derive(Clone, Copy, Debug, Default)]
pub struct RecentKeys {
    pub keys: [u8; 2],
    pub count: u64,
}

impl RecentKeys {
    pub(super) fn add(&mut self, key: u8) {
        self.count += 1;
        if key != self.keys[1] {
            self.keys = [self.keys[1], key];
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Status {
    /// How many commands have been carried out.
    pub commands: u64,
    /// How many frames have been computed.
    pub frame: u64,
    pub playing: bool,
    pub finished: bool,
    pub seconds: f64,
    /// Seconds of the song to one of the clock. It is 0 while the song stands still.
    pub song_speed: f64,
    /// The song is a recording, and stands still until more of it has been read.
    pub is_waiting_for_disk: bool,
    pub voices: usize,
    /// By port and channel.
    pub song: [[PartStatus; CHANNELS]; PARTS / CHANNELS],
    pub zones: [ZoneStatus; ZONES],
    pub strokes: RecentKeys,
    /// What a controller's volume and expression leave of the first zone's first channel.
    pub keys_gain: f32,
    /// By `StripId::index`, after the fader. They fall as a part's does.
    pub peaks: [f32; StripId::COUNT],
    /// Quarter notes a minute.
    pub tempo: f32,
    pub pulse: Pulse,
    pub looper: LooperStatus,
    /// How many audio files are playing from pads.
    pub samples: usize,
    pub practice: PracticeStatus,
    /// How many blocks a limiter has had to turn down.
    pub limited_blocks: u64,
    pub non_finite_frames: u64,
    /// Quiet detail is being left out, for want of time.
    pub shedding: bool,
    /// `None` with no input.
    pub input_peak: Option<f32>,
    pub driving: bool,
    pub drive_s: f64,
    pub car: Moment,
}

impl Status {
    /// In any zone.
    pub fn held_keys(&self) -> Keys {
        Keys(self.zones.iter().fold(0, |keys, zone| keys | zone.held_keys.0))
    }
}
