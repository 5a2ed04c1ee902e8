//! Whose parameter it is: the first word of an id such as `keys2.level`, `input.reverb.t60` or `part3.mute`.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

pub const ZONES: usize = 8;
/// Sixteen channels on each of four ports.
pub const PARTS: usize = 64;

/// A source of sound, which has a strip of the mixer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum StripId {
    /// Counted from 0.
    Zone(u8),
    Song,
    Car,
    Input,
    Looper,
    Metronome,
    /// Channels 3 and 4 of a backing track.
    Cue,
    /// The audio files that `sample` plays.
    Sample,
}

impl StripId {
    /// The first zone, which plays whatever the others leave.
    pub const KEYS: Self = Self::Zone(0);
    pub const COUNT: usize = ZONES + 7;
    /// In the order of `index`.
    pub const ALL: [Self; Self::COUNT] = {
        let mut all = [Self::KEYS; Self::COUNT];
        let others = [Self::Song, Self::Car, Self::Input, Self::Looper, Self::Metronome, Self::Cue, Self::Sample];
        let mut index = 0;
        while index < Self::COUNT {
            all[index] = if index < ZONES { Self::zone(index) } else { others[index - ZONES] };
            index += 1;
        }
        all
    };

    pub const fn zone(number: usize) -> Self {
        Self::Zone(number as u8)
    }

    pub const fn index(self) -> usize {
        match self {
            Self::Zone(number) => number as usize,
            Self::Song => ZONES,
            Self::Car => ZONES + 1,
            Self::Input => ZONES + 2,
            Self::Looper => ZONES + 3,
            Self::Metronome => ZONES + 4,
            Self::Cue => ZONES + 5,
            Self::Sample => ZONES + 6,
        }
    }

    pub fn name(self) -> &'static str {
        const NAMES: [&str; StripId::COUNT] = [
            "keys",
            "keys2",
            "keys3",
            "keys4",
            "keys5",
            "keys6",
            "keys7",
            "keys8",
            "song",
            "car",
            "input",
            "looper",
            "metronome",
            "cue",
            "sample",
        ];
        NAMES[self.index()]
    }

    pub fn find(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|strip| strip.name().eq_ignore_ascii_case(name))
    }

    /// Whether it plays instruments, and so can have its own values for their sliders.
    pub fn has_instruments(self) -> bool {
        matches!(self, Self::Zone(_) | Self::Song)
    }

    /// Whether it can go through the shared rack, and into the looper.
    pub fn is_performed(self) -> bool {
        matches!(self, Self::Zone(_) | Self::Song | Self::Car | Self::Input)
    }

    /// Whether it is part of the performer's set-up and not of a sound, so that it outlasts presets and entries.
    pub fn belongs_to_rig(self) -> bool {
        matches!(self, Self::Input | Self::Looper | Self::Metronome | Self::Cue | Self::Sample)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Owner {
    /// The id is the table's own, as `reverb.t60` is.
    Shared,
    Strip(StripId),
    /// One of the song's parts, counted from 0.
    Part(u8),
}

impl Owner {
    pub fn name(self) -> &'static str {
        static PART_NAMES: LazyLock<Vec<String>> =
            LazyLock::new(|| (1..=PARTS).map(|number| format!("part{number}")).collect());
        match self {
            Self::Shared => "",
            Self::Strip(strip) => strip.name(),
            Self::Part(number) => &PART_NAMES[usize::from(number)],
        }
    }
}
