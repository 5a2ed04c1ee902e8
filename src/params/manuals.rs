//! The parameters of the manuals: the keys, and two further keyboards with sounds of their own.

use super::choices::{Choice, PedalPolarity};
use super::kinds::*;
use super::registered::OFF_OR_INSTRUMENT;
use super::table::*;
use super::{Param, Spec, families, table};

pub const MANUALS: usize = 3;
pub(super) const FIRST: usize = table::SPECS.len() + families::SPECS.len();
const CHANNELS: &[&str] =
    &["auto", "any", "1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12", "13", "14", "15", "16"];

#[derive(Clone, Copy)]
pub struct ManualParams {
    pub instrument: Param,
    pub level: Param,
    pub mute: Param,
    pub effects: Param,
    pub transpose: Param,
    pub brightness: Param,
    pub attack: Param,
    pub release: Param,
    pub mono: Param,
    pub pedal: Param,
    /// The first manual has none, and plays whatever the others leave.
    pub input: Option<ManualInput>,
}

/// What a further manual listens to.
#[derive(Clone, Copy)]
pub struct ManualInput {
    port: Param,
    channel: Param,
    pub low: Param,
    pub high: Param,
    number: u8,
}

macro_rules! manuals {
    ($($n:literal)*) => {
        &[$(
            choice(OFF_OR_INSTRUMENT).named(concat!("keys", $n, ".instrument"), "instrument", "What a further keyboard plays"),
            text("any").survives_preset().named(concat!("keys", $n, ".port"), "port", "Part of the name of the MIDI port that it listens to"),
            choice(CHANNELS).survives_preset().named(concat!("keys", $n, ".channel"), "channel", concat!("The channel that it listens to; auto is any on a named port, and otherwise ", $n)),
            fader().named(concat!("keys", $n, ".level"), "level", "Level of this manual"),
            switch(false).survives_preset().named(concat!("keys", $n, ".mute"), "mute", "Silences this manual"),
            switch(true).named(concat!("keys", $n, ".effects"), "effects", "Off, this manual bypasses the effects"),
            whole(-36, 36, 0, "st").named(concat!("keys", $n, ".transpose"), "transpose", "Semitones added to its notes, beyond keys.transpose"),
            whole(0, 127, 0, "").key().named(concat!("keys", $n, ".low"), "lowest key", "Keys below this are silent"),
            whole(0, 127, 127, "").key().named(concat!("keys", $n, ".high"), "highest key", "Keys above this are silent"),
            offset().named(concat!("keys", $n, ".brightness"), "brightness", "Darker or brighter, on any instrument"),
            offset().instant().named(concat!("keys", $n, ".attack"), "attack", "A quicker or slower start, on any instrument"),
            offset().instant().named(concat!("keys", $n, ".release"), "release", "A shorter or longer end, on any instrument"),
            switch(false).named(concat!("keys", $n, ".mono"), "mono", "One note at a time, slurred when keys overlap"),
            choice(PedalPolarity::NAMES).survives_preset().named(concat!("keys", $n, ".pedal"), "pedal", "Polarity of its sustain pedal"),
        )*]
    };
}

pub(super) const SPECS: &[Spec] = manuals!(2 3);

/// `number` counts from 0.
pub const fn manual(number: usize) -> ManualParams {
    if number == 0 {
        return ManualParams {
            instrument: KEYS_INSTRUMENT,
            level: KEYS_LEVEL,
            mute: KEYS_MUTE,
            effects: KEYS_EFFECTS,
            transpose: KEYS_TRANSPOSE,
            brightness: KEYS_BRIGHTNESS,
            attack: KEYS_ATTACK,
            release: KEYS_RELEASE,
            mono: KEYS_MONO,
            pedal: KEYS_PEDAL,
            input: None,
        };
    }
    let first = (FIRST + (number - 1) * SPECS.len() / (MANUALS - 1)) as u16;
    ManualParams {
        instrument: Param(first),
        level: Param(first + 3),
        mute: Param(first + 4),
        effects: Param(first + 5),
        transpose: Param(first + 6),
        brightness: Param(first + 9),
        attack: Param(first + 10),
        release: Param(first + 11),
        mono: Param(first + 12),
        pedal: Param(first + 13),
        input: Some(ManualInput {
            port: Param(first + 1),
            channel: Param(first + 2),
            low: Param(first + 7),
            high: Param(first + 8),
            number: number as u8,
        }),
    }
}

impl ManualInput {
    /// Part of the port's name, unless it listens to all.
    pub fn port(self, settings: &super::Settings) -> Option<&str> {
        settings.text(self.port)
    }

    /// Counted from 0, unless it listens to all.
    pub fn channel(self, value: impl Fn(Param) -> f32) -> Option<u8> {
        match value(self.channel) as u8 {
            0 => (value(self.port) == 0.0).then_some(self.number),
            place => place.checked_sub(2),
        }
    }
}

#[test]
fn each_field_is_the_parameter_of_its_name() {
    let (third, settings) = (manual(2), crate::tests::settings("keys3.port=Nord keys2.channel=16"));
    let ManualParams { instrument, level, mute, effects, transpose, brightness, attack, release, mono, pedal, .. } =
        third;
    let inputs = [1, 2].map(|number| manual(number).input.unwrap());
    let ids = [
        instrument,
        level,
        mute,
        effects,
        transpose,
        brightness,
        attack,
        release,
        mono,
        pedal,
        inputs[1].low,
        inputs[1].high,
    ];
    assert_eq!(
        ids.map(|param| param.id().replace("keys3.", "")).join(" "),
        "instrument level mute effects transpose brightness attack release mono pedal low high"
    );
    let heard = inputs.map(|input| (input.port(&settings), input.channel(|param| settings.number(param))));
    assert_eq!(heard, [(None, Some(15)), (Some("Nord"), None)]);
}
