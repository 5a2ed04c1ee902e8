//! What the banks of GS, XG and General MIDI 2 select, as the nearest sound that there is here.

use super::midi::Standard;

/// General MIDI's programs, counted from 0.
const TINKLE_BELL: u8 = 112;
const WOOD_BLOCK: u8 = 115;
const TAIKO: u8 = 116;
const SYNTH_DRUM: u8 = 118;
const FRET_NOISE: u8 = 120;
pub const BREATH: u8 = 121;
const SEASHORE: u8 = 122;
const BIRD: u8 = 123;
const TELEPHONE: u8 = 124;
const HELICOPTER: u8 = 125;
const APPLAUSE: u8 = 126;
const GUNSHOT: u8 = 127;
const XG_EFFECTS_BANK: u8 = 64;
const GM2_MELODIC_BANK: u8 = 121;
pub const XG_EFFECT_KITS_BANK: u8 = 126;

/// A General MIDI program, and the key at which it is most like the effect that it stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Noise {
    pub program: u8,
    pub key: u8,
}

/// One of XG's effects, by its program. GS has the same ones. `None` for those that nothing here is like, such as a dog
/// or laughter.
pub fn effect(number: u8) -> Option<Noise> {
    let (program, key) = match number {
        0..=3 | 67 | 68 => (FRET_NOISE, 60),      // strings, and scratches
        16 => (BREATH, 72),                       // a flute's keys
        32 | 35 => (SEASHORE, 79),                // rain, a stream
        34 | 82 | 86 | 87 | 89 => (SEASHORE, 60), // wind, and things that rush past
        33 | 83 | 88 | 114 => (GUNSHOT, 43),      // thunder, a crash, explosions
        66 | 112 | 115 => (GUNSHOT, 60),          // a door, a machine gun, a firework
        50 => (BIRD, 60),
        64 | 70 => (TELEPHONE, 60),
        69 => (TINKLE_BELL, 91),     // wind chimes
        80 | 85 => (HELICOPTER, 55), // a car, a train
        98 | 99 => (TAIKO, 48),      // a punch, a heart
        100 => (WOOD_BLOCK, 48),     // a footstep
        113 => (SYNTH_DRUM, 84),     // a laser
        _ => return None,
    };
    Some(Noise { program, key })
}

/// The General MIDI program that plays a program of a melodic bank, or `None` for silence. `bank` is CC0 and CC32.
pub fn melodic(standard: Standard, bank: [u8; 2], program: u8) -> Option<u8> {
    let variation = match (standard, bank) {
        (Standard::Xg, [XG_EFFECTS_BANK, _]) => return effect(program).map(|noise| noise.program),
        (Standard::Xg, _) => 0,
        (_, [GM2_MELODIC_BANK, variation] | [variation, _]) => variation,
    };
    let number = match (program, variation) {
        (SEASHORE, 1..=5) => 31 + variation,
        (BIRD, 1..=3) => 47 + variation,
        (TELEPHONE, 2..=5) => [65, 66, 67, 69][usize::from(variation - 2)],
        (HELICOPTER, 1..=9) => 79 + variation,
        (APPLAUSE, 1..=5) => 95 + variation,
        (GUNSHOT, 1..=3) => 111 + variation,
        _ => return Some(program),
    };
    effect(number).map(|noise| noise.program)
}

/// A key of GS's effects kit, from 47 up.
pub fn gs_effect(key: u8) -> Option<Noise> {
    let own = |program| Some(Noise { program, key: 60 });
    effect(match key {
        47..=50 => 0,
        51 => 16,
        52..=56 => key + 44,
        57 => 100,
        58 => return own(APPLAUSE),
        59..=61 => key + 6,
        62 => 69,
        63..=69 => key + 17,
        70 => return own(HELICOPTER),
        71 => 87,
        72 => return own(GUNSHOT),
        73..=75 => key + 39,
        76..=78 => key - 28,
        79..=81 => key - 47,
        82 => return own(SEASHORE),
        83 | 84 => key - 48,
        _ => return None,
    })
}
