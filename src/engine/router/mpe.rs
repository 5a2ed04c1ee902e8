//! MIDI Polyphonic Expression: each note has a channel of its own, and a zone's manager channel controls them all.
//!
//! A note is given the least recently used part, whatever its channel. So channel 10 never reaches the drums, and
//! the next note on a channel does not bend the tail of the last.

use super::control::ControlValue;
use super::merger::PEDALS;
use crate::engine::midi::{CHANNELS, DRUM_CHANNEL, Event, Message, cc};
use crate::instruments::Keys;

const BEND_RANGE: u16 = 0;
const CONFIGURATION: u16 = 6;
/// The ranges that the standard sets when a zone is announced.
const MANAGER_SEMITONES: f32 = 2.0;
const MEMBER_SEMITONES: f32 = 48.0;
/// The channel that manages the lower zone, and the upper.
const MANAGERS: [u8; 2] = [0, 15];
/// The parts that notes are given. The first is left to the manager channel and the computer keyboard.
const NOTE_PARTS: u16 = !(1 | 1 << DRUM_CHANNEL);

/// How many member channels the lower zone has, and the upper. With none, the port is not MPE.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct MpeZones(pub [u8; 2]);

impl MpeZones {
    /// What a controller has when it leaves the factory.
    pub const USUAL: Self = Self([15, 0]);

    /// The manager of the zone that a channel is in, if it is in one.
    pub fn manager_of(self, channel: u8) -> Option<u8> {
        self.zone_of_member(channel).or(self.zone_of_manager(channel)).map(|zone| MANAGERS[zone])
    }

    fn zone_of_member(self, channel: u8) -> Option<usize> {
        (0..2).find(|&zone| (1..=self.0[zone]).contains(&channel.abs_diff(MANAGERS[zone])))
    }

    fn zone_of_manager(self, channel: u8) -> Option<usize> {
        (0..2).find(|&zone| channel == MANAGERS[zone] && self.0[zone] > 0)
    }
}

#[derive(Clone, Copy, Default)]
struct MpeChannel {
    /// From -1 to 1.
    bend: f32,
    pressure: u8,
    /// CC74, and what it was as the note was struck. Controllers rest at different values, so only its change counts.
    slide: Option<u8>,
    slide_struck: Option<u8>,
    keys: Keys,
    part: u8,
}

#[derive(Clone, Copy, Default)]
struct MpePart {
    /// The zone of the last note played on it.
    zone: Option<usize>,
    /// That note's own bend, which stays as it was when the key came up.
    semitones: f32,
    last_used: u32,
}

pub struct Mpe {
    pub zones: MpeZones,
    manager_range: [f32; 2],
    member_range: [f32; 2],
    /// Each manager channel's CC74, which a note's own moves from.
    brightness: [u8; 2],
    channels: [MpeChannel; CHANNELS],
    parts: [MpePart; CHANNELS],
    uses: u32,
    /// A bit for each part on which another source holds a key.
    pub avoided: u16,
}

impl Mpe {
    pub fn new(zones: MpeZones) -> Self {
        Self {
            zones,
            manager_range: [MANAGER_SEMITONES; 2],
            member_range: [MEMBER_SEMITONES; 2],
            brightness: [64; 2],
            channels: Default::default(),
            parts: Default::default(),
            uses: 0,
            avoided: 0,
        }
    }

    pub fn is_member(&self, channel: u8) -> bool {
        self.zones.zone_of_member(channel).is_some()
    }

    pub fn forget_notes(&mut self) {
        self.channels = Default::default();
    }

    /// Takes an RPN. Returns the zones if it changed them.
    pub fn set_parameter(&mut self, channel: u8, number: u16, value: ControlValue) -> Option<MpeZones> {
        let (whole, cents) = match value {
            ControlValue::Coarse(whole) => (whole, 0),
            ControlValue::Fine(both) => ((both >> 7) as u8, both as u8 & 127),
            ControlValue::Step(_) => return None,
        };
        if number == BEND_RANGE {
            let semitones = f32::from(whole) + f32::from(cents) / 100.0;
            if let Some(zone) = self.zones.zone_of_member(channel) {
                self.member_range[zone] = semitones;
            } else if let Some(zone) = self.zones.zone_of_manager(channel) {
                self.manager_range[zone] = semitones;
            }
        }
        let zone = MANAGERS.iter().position(|&manager| manager == channel && number == CONFIGURATION)?;
        let old = self.zones;
        self.zones.0[zone] = whole.min(15);
        if whole > 0 {
            // The newer zone takes the channels that the two would share.
            self.zones.0[1 - zone] = old.0[1 - zone].min(14u8.saturating_sub(whole));
        }
        self.manager_range[zone] = MANAGER_SEMITONES;
        self.member_range[zone] = MEMBER_SEMITONES;
        if self.zones == old {
            return None;
        }
        self.forget_notes();
        Some(self.zones)
    }

    /// A message outside the zones passes unchanged.
    pub fn translate(&mut self, message: Message, play: &mut impl FnMut(Message)) {
        let channel = message.channel();
        match (self.zones.zone_of_member(channel), self.zones.zone_of_manager(channel)) {
            _ if !message.channels.is_power_of_two() => play(message),
            (Some(zone), _) => self.member(zone, usize::from(channel), message.event, play),
            (_, Some(zone)) => self.manager(zone, message.event, play),
            _ => play(message),
        }
    }

    fn manager(&mut self, zone: usize, event: Event, play: &mut impl FnMut(Message)) {
        match event {
            // In MPE these choose how channels are used, and would make every part monophonic.
            Event::Control { number: cc::MONO | cc::POLY, .. } => {}
            Event::Control { number: cc::DATA | cc::DATA_FINE | cc::DATA_UP..=cc::RPN, .. } => {
                play(Message::on(0, event))
            }
            Event::Control { number, value } => {
                if number == cc::BRIGHTNESS {
                    self.brightness[zone] = value;
                }
                if matches!(number, cc::ALL_SOUND_OFF | cc::ALL_NOTES_OFF..) {
                    self.forget_notes();
                }
                for part in (0..CHANNELS as u8).filter(|&part| part != DRUM_CHANNEL) {
                    play(Message::on(part, event));
                }
            }
            Event::Bend(amount) => {
                self.channels[usize::from(MANAGERS[zone])].bend = Event::bend_share(amount);
                play(Message::on(0, event));
                for part in (0..CHANNELS).filter(|&part| self.parts[part].zone == Some(zone)) {
                    play(self.bend_of(part, zone));
                }
            }
            _ => play(Message::on(0, event)),
        }
    }

    fn member(&mut self, zone: usize, number: usize, event: Event, play: &mut impl FnMut(Message)) {
        let MpeChannel { keys, part, .. } = self.channels[number];
        match event {
            Event::NoteOn { key, .. } => {
                let part = if keys.is_empty() { self.free_part() } else { part };
                self.channels[number].part = part;
                self.channels[number].keys.set(key, true);
                self.touch(part);
                self.follow_bend(zone, number, play);
                self.channels[number].slide_struck = self.channels[number].slide;
                play(Message::on(part, Event::control(cc::BRIGHTNESS, self.brightness[zone])));
                play(Message::on(part, Event::Pressure(self.channels[number].pressure)));
                play(Message::on(part, event));
            }
            Event::NoteOff { key } if keys.has(key) => {
                self.channels[number].keys.set(key, false);
                self.touch(part);
                play(Message::on(part, event));
            }
            Event::Bend(amount) => {
                self.channels[number].bend = Event::bend_share(amount);
                if !keys.is_empty() {
                    self.follow_bend(zone, number, play);
                }
            }
            Event::Pressure(value) | Event::KeyPressure { value, .. } => {
                self.channels[number].pressure = value;
                if !keys.is_empty() {
                    play(Message::on(part, Event::Pressure(value)));
                }
            }
            Event::Control { number: cc::BRIGHTNESS, value } => {
                let channel = &mut self.channels[number];
                channel.slide = Some(value);
                if !keys.is_empty() {
                    let moved = i16::from(value) - i16::from(*channel.slide_struck.get_or_insert(value));
                    let brightness = (i16::from(self.brightness[zone]) + moved).clamp(0, 127);
                    play(Message::on(part, Event::control(cc::BRIGHTNESS, brightness as u8)));
                }
            }
            // Some controllers send these on the channel of the last note, or on every channel.
            Event::Control { number, .. }
                if PEDALS.contains(&number) || matches!(number, cc::ALL_SOUND_OFF | cc::ALL_NOTES_OFF) =>
            {
                self.manager(zone, event, play)
            }
            _ => {}
        }
    }

    fn touch(&mut self, part: u8) {
        self.uses = self.uses.wrapping_add(1);
        self.parts[usize::from(part)].last_used = self.uses;
    }

    fn free_part(&self) -> u8 {
        let is_held = |part| self.channels.iter().any(|channel| channel.part == part && !channel.keys.is_empty());
        let rest = |part: u8| self.uses.wrapping_sub(self.parts[usize::from(part)].last_used);
        // From the top down, since other keyboards are most often on the low channels.
        let parts = (0..CHANNELS as u8).filter(|part| NOTE_PARTS >> part & 1 == 1);
        parts.max_by_key(|&part| (!is_held(part) && self.avoided >> part & 1 == 0, rest(part))).unwrap_or(1)
    }

    fn follow_bend(&mut self, zone: usize, number: usize, play: &mut impl FnMut(Message)) {
        let MpeChannel { bend, part, .. } = self.channels[number];
        let state = &mut self.parts[usize::from(part)];
        state.zone = Some(zone);
        state.semitones = bend * self.member_range[zone];
        play(self.bend_of(part.into(), zone));
    }

    fn bend_of(&self, part: usize, zone: usize) -> Message {
        let shared = self.channels[usize::from(MANAGERS[zone])].bend * self.manager_range[zone];
        Message::on(part as u8, Event::NoteBend(self.parts[part].semitones + shared))
    }
}
