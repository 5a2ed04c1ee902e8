//! Where a strip's sound leaves the engine.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;

use crate::params::StripId;

/// Pairs of outputs. The first is the main one, which takes record.
pub const PAIRS: usize = 8;

/// A pair of outputs, or a single one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Output(u8);

impl Output {
    pub const MAIN: Self = Self(0);
    const LEFT: Self = Self(PAIRS as u8);
    const RIGHT: Self = Self(PAIRS as u8 + 1);
    pub const NAMES: &[&str] = &[
        "1-2", "3-4", "5-6", "7-8", "9-10", "11-12", "13-14", "15-16", "1", "2", "3", "4", "5", "6", "7", "8", "9",
        "10", "11", "12", "13", "14", "15", "16",
    ];

    /// From the value of an `output` parameter.
    pub fn chosen(number: f32) -> Self {
        Self((number as u8).min(Self::NAMES.len() as u8 - 1))
    }

    /// Where a strip that is set to this goes, when `master.mono_split` is as `is_split`.
    pub fn after_split(self, strip: StripId, is_split: bool) -> Self {
        match strip {
            _ if !is_split => self,
            StripId::Metronome | StripId::Cue => Self::RIGHT,
            _ if self == Self::MAIN => Self::LEFT,
            _ => self,
        }
    }

    /// For a single output, its number from 0.
    fn single(self) -> Option<usize> {
        usize::from(self.0).checked_sub(PAIRS)
    }

    /// The pair that it is, or is one side of. It counts from 0.
    pub fn pair(self) -> usize {
        self.single().map_or(self.0.into(), |single| single / 2)
    }

    /// For a single output, its side of that pair.
    pub fn side(self) -> Option<usize> {
        self.single().map(|single| single % 2)
    }

    /// Counted from 1, as on a device's sockets.
    pub fn channels(self) -> RangeInclusive<usize> {
        let first = 2 * self.pair() + 1;
        first + self.side().unwrap_or(0)..=first + self.side().unwrap_or(1)
    }

    /// Where a strip's sends are heard: on outputs 1 and 2, or on its own one of them, so that a mono split stays apart.
    pub fn of_returns(self) -> Self {
        if self.pair() == 0 { self } else { Self::MAIN }
    }
}

impl Display for Output {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(Self::NAMES[usize::from(self.0)])
    }
}

#[test]
fn each_output_is_the_channels_of_its_name() {
    for (number, name) in Output::NAMES.iter().enumerate() {
        let channels: Vec<String> =
            Output::chosen(number as f32).channels().map(|channel| channel.to_string()).collect();
        assert_eq!(channels.join("-"), *name);
    }
}
