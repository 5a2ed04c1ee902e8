//! The parameters that each zone has.

use super::global::KEYS_INSTRUMENT;
use crate::params::{Choice, InstrumentKind, OFF_OR_INSTRUMENT, Param, choices, table};

const CHANNELS: &[&str] =
    &["auto", "any", "1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12", "13", "14", "15", "16", "keys"];
/// The value of `channel` for a zone that plays along with the first.
pub const FOLLOWS_KEYS: f32 = (CHANNELS.len() - 1) as f32;

choices! {
    PedalPolarity { Normal "normal", Inverted "inverted" }
    ArpOrder { Off "off", Up "up", Down "down", UpDown "up-down", Played "played", Random "random" }
    ArpRate {
        Whole "1/1", Half "1/2", DottedQuarter "1/4.", Quarter "1/4", QuarterTriplet "1/4t", DottedEighth "1/8.", Eighth "1/8",
        EighthTriplet "1/8t", DottedSixteenth "1/16.", Sixteenth "1/16", SixteenthTriplet "1/16t", ThirtySecond "1/32",
        ThirtySecondTriplet "1/32t"
    }
}

impl ArpRate {
    pub fn quarters(self) -> f64 {
        // In ticks of MIDI clock.
        [96.0, 48.0, 36.0, 24.0, 16.0, 18.0, 12.0, 8.0, 9.0, 6.0, 4.0, 3.0, 2.0][self as usize] / 24.0
    }
}

table! {
    pub ZONE: Other;
    ZONE_LOW "low" "lowest key" whole(0, 127, 0, "").key(), "Keys below this are silent";
    ZONE_HIGH "high" "highest key" whole(0, 127, 127, "").key(), "Keys above this are silent";
    ZONE_OCTAVE "octave" "octave" whole(-3, 3, 0, ""), "Octaves added to the zone's notes";
    ZONE_VELOCITY_LOW "velocity_low" "softest" whole(1, 127, 1, ""), "Notes with a lower velocity are silent";
    ZONE_VELOCITY_HIGH "velocity_high" "hardest" whole(1, 127, 127, ""), "Notes with a higher velocity are silent";
    ZONE_BRIGHTNESS "brightness" "brightness" offset(), "Darker or brighter, on any instrument";
    ZONE_ATTACK "attack" "attack" offset().instant(), "A quicker or slower start, on any instrument";
    ZONE_RELEASE "release" "release" offset().instant(), "A shorter or longer end, on any instrument";
    ZONE_MONO "mono" "mono" switch(false), "One note at a time, slurred when keys overlap";
    ZONE_SUSTAIN "sustain" "sustain" switch(true), "Off, the sustain pedal does not hold the zone's notes";
    ZONE_BEND "bend" "bend range" whole(0, 48, 2, "st"), "How far the wheel bends, and 0 for none; at 2, a controller may set another range";
    ZONE_LATCH "latch" "latch" switch(false), "A chord goes on after its keys are released, until the next one";
    ZONE_ARP "arp" "arpeggio" choice(ArpOrder::NAMES), "Plays a chord's notes one after another, in this order";
    ZONE_ARP_RATE "arp_rate" "arp rate" choice(ArpRate::NAMES).default_choice(ArpRate::Sixteenth as usize), "A step of the arpeggio, as a note value at the tempo; a dot adds half, and t is a triplet";
    ZONE_ARP_OCTAVES "arp_octaves" "arp octaves" whole(1, 4, 1, ""), "The octaves that the arpeggio goes through";
    ZONE_ARP_GATE "arp_gate" "arp gate" linear(5.0, 100.0, 60.0, "%").instant(), "The share of its step for which a note is held";
    ZONE_ARP_SWING "arp_swing" "arp swing" linear(50.0, 75.0, 50.0, "%").precise(1.0, 1).instant(), "The first step's share of each pair: 50 is even, and 67 a shuffle";
    ZONE_PEDAL "pedal" "pedal" choice(PedalPolarity::NAMES).survives_preset(), "Polarity of a controller's sustain pedal";
}

// The first zone has none of these: it plays whatever the others leave.
table! {
    pub FURTHER_ZONE: Other;
    ZONE_INSTRUMENT "instrument" "instrument" choice(OFF_OR_INSTRUMENT), "What the zone plays";
    ZONE_PORT "port" "port" text("any").survives_preset(), "Part of the name of the MIDI port that it listens to";
    ZONE_CHANNEL "channel" "channel" choice(CHANNELS).survives_preset(), "The channel that it listens to: auto is any on a named port, and otherwise the zone's number; keys is whatever the first zone hears";
    ZONE_TRANSPOSE "transpose" "transpose" whole(-36, 36, 0, "st"), "Semitones added to its notes, beyond keys.transpose";
}

pub const KEYS_BRIGHTNESS: Param = ZONE_BRIGHTNESS.of_zone(0);
pub const KEYS_ATTACK: Param = ZONE_ATTACK.of_zone(0);
pub const KEYS_RELEASE: Param = ZONE_RELEASE.of_zone(0);

/// The parameter that chooses a zone's instrument. `zone` counts from 0.
pub const fn instrument_param(zone: usize) -> Param {
    if zone == 0 { KEYS_INSTRUMENT } else { ZONE_INSTRUMENT.of_zone(zone) }
}

/// `None` for a zone that is off.
pub fn zone_instrument(zone: usize, value: impl Fn(Param) -> f32) -> Option<InstrumentKind> {
    InstrumentKind::chosen(instrument_param(zone), value(instrument_param(zone)))
}

/// What a zone listens to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Listening {
    /// It is the first zone.
    WhatIsLeft,
    /// Whatever the first zone hears, which it takes nothing from.
    Keys,
    AnyChannel,
    /// Counted from 0.
    Channel(u8),
}

impl Listening {
    pub fn of_zone(zone: usize, value: impl Fn(Param) -> f32) -> Self {
        if zone == 0 {
            return Self::WhatIsLeft;
        }
        match value(ZONE_CHANNEL.of_zone(zone)) {
            FOLLOWS_KEYS => Self::Keys,
            0.0 if value(ZONE_PORT.of_zone(zone)) == 0.0 => Self::Channel(zone as u8),
            0.0 | 1.0 => Self::AnyChannel,
            number => Self::Channel(number as u8 - 2),
        }
    }

    /// The zone whose messages the zone with this number plays: its own, or the first.
    pub fn keyboard(self, zone: usize) -> usize {
        if self == Self::Keys { 0 } else { zone }
    }

    /// Whether a keyboard's pads, on the drum channel, play the drums in it.
    pub fn has_pads(self) -> bool {
        matches!(self, Self::WhatIsLeft | Self::AnyChannel)
    }
}
