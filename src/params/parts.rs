//! The parameters that each of a song's parts has.

use super::kinds::*;
use super::registered::AUTO_OR_INSTRUMENT;
use super::{Param, Spec, manuals};

/// Sixteen channels on each of four ports.
pub const PARTS: usize = 64;
pub(super) const FIRST: usize = manuals::FIRST + manuals::SPECS.len();

#[derive(Clone, Copy)]
pub struct PartParams {
    pub instrument: Param,
    pub level: Param,
    pub mute: Param,
    pub solo: Param,
    /// To the chorus and the reverb.
    pub sends: [Param; 2],
}

macro_rules! parts {
    ($($n:literal)*) => {
        &[$(
            choice(AUTO_OR_INSTRUMENT).named(concat!("part", $n, ".instrument"), "instrument", "Overrides the channel's instrument"),
            fader().survives_preset().named(concat!("part", $n, ".level"), "level", "Level of the channel"),
            switch(false).survives_preset().named(concat!("part", $n, ".mute"), "mute", "Silences the channel"),
            switch(false).survives_preset().named(concat!("part", $n, ".solo"), "solo", "Silences the channels that are not soloed"),
            send().named(concat!("part", $n, ".chorus"), "chorus", "Added to the channel's chorus send, which the song sets by CC93"),
            send().named(concat!("part", $n, ".reverb"), "reverb", "Added to the channel's reverb send, which the song sets by CC91"),
        )*]
    };
}

const fn send() -> Spec {
    linear(-100.0, 100.0, 0.0, "%").survives_preset().instant()
}

pub(super) const SPECS: &[Spec] = parts!(
    1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32
    33 34 35 36 37 38 39 40 41 42 43 44 45 46 47 48 49 50 51 52 53 54 55 56 57 58 59 60 61 62 63 64
);

/// `number` counts from 0.
pub const fn part(number: usize) -> PartParams {
    let first = (FIRST + number % PARTS * (SPECS.len() / PARTS)) as u16;
    PartParams {
        instrument: Param(first),
        level: Param(first + 1),
        mute: Param(first + 2),
        solo: Param(first + 3),
        sends: [Param(first + 4), Param(first + 5)],
    }
}
