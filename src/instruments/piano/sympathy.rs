//! Strings that ring because others do: those whose dampers are off, driven through the bridge.

use std::f32::consts::TAU;

use super::model::partial_ratio;
use super::{LAST_DAMPER, hammer};
use crate::dsp::bank::{Bank, Group};
use crate::dsp::simd::LANES;
use crate::dsp::units::pan_gains;
use crate::dsp::{BLOCK, Block, Stereo};
use crate::instruments::pool::CHOKE;
use crate::instruments::{Context, Keys};
use crate::params::{MASTER_TUNING, PIANO_FORM, PIANO_RESONANCE, PIANO_STRETCH, PIANO_WIDTH};

const FIRST_STRING: u8 = 33;
const PARTIALS: usize = 4;
const STRINGS_IN_GROUP: usize = LANES / PARTIALS;
const GROUPS: usize = 16;
/// The share of the bridge's motion, each second, that a string in tune with it takes up. With the pedal down, it
/// leaves such a string about 17 dB below the note.
const COUPLING: f32 = 0.4;
const FLOOR: f32 = 1e-5;

#[derive(Clone, Copy, Default)]
struct Resonator {
    group: Group,
    /// The damper pressures that its strings are tuned for; `None` when they need tuning afresh.
    pressures: Option<[f32; STRINGS_IN_GROUP]>,
    driven: bool,
    ringing: bool,
}

/// All that the courses are set from. While it stays the same, so do they.
#[derive(Clone, Copy, Default, PartialEq)]
struct Conditions {
    tuning: [f32; 4],
    pressure: f32,
    pressed: Keys,
    struck: Keys,
    choked: bool,
    amount: f32,
}

pub struct Sympathy {
    resonators: Box<[Resonator; GROUPS]>,
    /// What this block's parts have done with the dampers.
    pressure: f32,
    pressed: Keys,
    struck: Keys,
    choked_blocks: u32,
    set_from: Conditions,
    rate: f32,
}

impl Sympathy {
    pub fn new(rate: f32) -> Self {
        let (pressed, struck) = Default::default();
        Self {
            resonators: Box::default(),
            pressure: 1.0,
            pressed,
            struck,
            choked_blocks: 0,
            set_from: Conditions::default(),
            rate,
        }
    }

    pub fn lift_all(&mut self, pressure: f32) {
        self.pressure = self.pressure.min(pressure);
    }

    /// Notes that a string has a voice. If a hammer `struck` it, that voice is the string, and it is not driven too.
    pub fn mark(&mut self, pitch: u8, pressed: bool, struck: bool) {
        self.pressed.0 |= u128::from(pressed) << pitch;
        self.struck.0 |= u128::from(struck) << pitch;
    }

    pub fn choke(&mut self) {
        self.choked_blocks = (0.04 * self.rate) as u32 / BLOCK as u32;
    }

    pub fn is_ringing(&self) -> bool {
        self.resonators.iter().any(|resonator| resonator.ringing)
    }

    pub fn render(&mut self, played: Option<&Stereo>, cx: Context, bank: &mut Bank, out: &mut Stereo) {
        let pressure = std::mem::replace(&mut self.pressure, 1.0);
        let (pressed, struck) = (std::mem::take(&mut self.pressed), std::mem::take(&mut self.struck));
        let choked = self.choked_blocks > 0;
        self.choked_blocks -= u32::from(choked);
        let amount = if cx.values.is_textbook(PIANO_FORM) { 0.0 } else { cx.values.share(PIANO_RESONANCE) };
        let played = played.filter(|_| amount > 0.0);
        if played.is_none() && !self.is_ringing() {
            return;
        }
        let values = cx.values;
        let tuning = [
            values[MASTER_TUNING],
            values[PIANO_STRETCH],
            values[PIANO_WIDTH],
            cx.resources.piano.key(60).inharmonicity,
        ];
        let now = Conditions {
            tuning,
            pressure,
            pressed,
            struck,
            choked,
            amount: if played.is_some() { amount } else { 0.0 },
        };
        let before = std::mem::replace(&mut self.set_from, now);
        let (unchanged, retune) = (before == now, before.tuning != tuning);
        for (number, resonator) in self.resonators.iter_mut().enumerate() {
            if unchanged {
                resonator.ringing = resonator.driven || (resonator.ringing && resonator.group.settle(FLOOR));
                continue;
            }
            let pitches: [u8; STRINGS_IN_GROUP] =
                std::array::from_fn(|n| FIRST_STRING + (number * STRINGS_IN_GROUP + n) as u8);
            let free = |pitch| pitch > LAST_DAMPER || pressed.has(pitch);
            let pressures = pitches.map(|pitch| {
                if choked {
                    CHOKE / 20.0
                } else if free(pitch) {
                    0.0
                } else {
                    pressure
                }
            });
            let driven = |string: usize| played.is_some() && pressures[string] < 0.5 && !struck.has(pitches[string]);
            resonator.group.drive =
                std::array::from_fn(|lane| f32::from(driven(lane / PARTIALS)) * 2.0 * COUPLING * amount / self.rate);
            resonator.driven = (0..STRINGS_IN_GROUP).any(driven);
            resonator.ringing = resonator.driven || (resonator.ringing && resonator.group.settle(FLOOR));
            if retune {
                resonator.pressures = None;
            }
            if resonator.ringing && resonator.pressures.replace(pressures) != Some(pressures) {
                tune(&mut resonator.group, pitches, pressures, self.rate, cx);
            }
        }
        let bridge: Block =
            played.map_or([0.0; BLOCK], |[left, right]| std::array::from_fn(|n| 0.5 * (left[n] + right[n])));
        bank.drive(
            self.resonators.iter_mut().filter(|resonator| resonator.ringing).map(|resonator| &mut resonator.group),
            &bridge,
            out,
        );
    }
}

fn tune(
    group: &mut Group,
    pitches: [u8; STRINGS_IN_GROUP],
    pressures: [f32; STRINGS_IN_GROUP],
    rate: f32,
    cx: Context,
) {
    for (string, (pitch, pressure)) in pitches.into_iter().zip(pressures).enumerate() {
        let first_hz = hammer::fundamental_hz(pitch, cx.values.share(PIANO_STRETCH)) * cx.values[MASTER_TUNING] / 440.0;
        let inharmonicity = cx.resources.piano.key(pitch).inharmonicity;
        for partial in 0..PARTIALS {
            let (lane, hz) = (string * PARTIALS + partial, first_hz * partial_ratio(partial + 1, inharmonicity));
            let decay = 0.5 + 0.0012 * hz + pressure * hammer::damper(pitch, hz);
            group.tune(lane, TAU * hz / rate, decay / rate);
            let side = hammer::position(pitch) + if (string + partial) % 2 == 0 { 0.45 } else { -0.45 };
            let pan = if hz < 0.45 * rate { pan_gains(cx.values.share(PIANO_WIDTH) * side) } else { [0.0; 2] };
            [group.left[lane], group.right[lane]] = pan;
        }
    }
}
