//! All that has been played live, as it sounded, for `keep` to write as a MIDI file.

use std::collections::{BTreeMap, VecDeque};

use crate::engine::midi::{CHANNELS, DRUM_CHANNEL, Event, Message, cc};
use crate::engine::song::Timed;
use crate::engine::sounded::{Manual, Sounded, SoundedNote};
use crate::params::PARTS;

/// Days of playing.
const MOST_EVENTS: usize = 2_700_000;
/// The bend range that a channel is given once it has had an MPE note. It is more than a note's and its zone's
/// together.
const NOTE_BEND_SEMITONES: u8 = 64;
/// The channels that the further zones get if they are free, counted from 0; and then the lower and the layer.
const USUAL_CHANNELS: [usize; 9] = [15, 14, 13, 12, 11, 10, 8, 7, 6];

/// A channel of a zone's input, as one of the zone's instruments plays it.
struct PlayedChannel {
    zone: usize,
    manual: Manual,
    channel: u8,
    is_drum: bool,
    /// The channel of the file. Those of a second port follow the first's, from 16.
    part: usize,
    program: u8,
    follows_pedal: bool,
    bend_range: Option<u8>,
    has_wide_bend: bool,
    /// By key, the pitch that it is sounding.
    pitches: BTreeMap<u8, u8>,
}

#[derive(Default)]
pub struct Performance {
    events: VecDeque<Timed>,
    channels: Vec<PlayedChannel>,
    /// By zone and channel, the controllers' present values, for a channel that first sounds later.
    controls: BTreeMap<(usize, usize), Vec<Event>>,
}

/// Whether `later` leaves nothing of `earlier`.
fn replaces(later: Event, earlier: Event) -> bool {
    match (later, earlier) {
        (Event::Control { number, .. }, Event::Control { number: other, .. }) => number == other,
        _ => std::mem::discriminant(&later) == std::mem::discriminant(&earlier),
    }
}

/// Whether it selects a parameter or enters its data. What these mean depends on those before them.
fn is_parameter(event: Event) -> bool {
    matches!(event, Event::Control { number: cc::DATA | cc::DATA_FINE | cc::DATA_UP..=cc::RPN, .. })
}

fn bend_range(semitones: u8) -> [Event; 3] {
    [(cc::RPN, 0), (cc::RPN_FINE, 0), (cc::DATA, semitones)].map(|(number, value)| Event::control(number, value))
}

fn timed(seconds: f64, part: usize, event: Event) -> Timed {
    Timed { port: (part / CHANNELS) as u8, ..Timed::new(seconds, Message::on((part % CHANNELS) as u8, event)) }
}

impl PlayedChannel {
    fn end_notes(&mut self, out: &mut Vec<Event>) {
        out.extend(std::mem::take(&mut self.pitches).into_values().map(|key| Event::NoteOff { key }));
    }

    /// `pedal` is the sustain pedal's position.
    fn start(&mut self, note: SoundedNote, pedal: Event, out: &mut Vec<Event>) {
        if std::mem::replace(&mut self.program, note.program) != note.program {
            out.push(Event::Program(note.program));
        }
        if std::mem::replace(&mut self.follows_pedal, note.follows_pedal) != note.follows_pedal {
            out.push(if note.follows_pedal { pedal } else { Event::control(cc::SUSTAIN, 0) });
        }
        if std::mem::replace(&mut self.bend_range, note.bend_range) != note.bend_range && !self.has_wide_bend {
            out.extend(bend_range(note.bend_range.unwrap_or(2)));
        }
        if note.is_slurred {
            self.end_notes(out);
        }
        out.extend(self.pitches.insert(note.key, note.pitch).map(|key| Event::NoteOff { key }));
        out.push(Event::note(note.pitch, note.velocity));
    }

    fn follow(&mut self, event: Event, out: &mut Vec<Event>) {
        match event {
            Event::NoteOff { key } => out.extend(self.pitches.remove(&key).map(|key| Event::NoteOff { key })),
            Event::KeyPressure { key, value } => {
                out.extend(self.pitches.get(&key).map(|&key| Event::KeyPressure { key, value }))
            }
            Event::Control { number: cc::ALL_SOUND_OFF | cc::ALL_NOTES_OFF.., .. } | Event::Reset(_) => {
                self.end_notes(out)
            }
            Event::Control { number: cc::SUSTAIN, .. } if !self.follows_pedal => {}
            Event::NoteBend(0.0) if !self.has_wide_bend => {}
            Event::NoteBend(semitones) => {
                if !std::mem::replace(&mut self.has_wide_bend, true) {
                    out.extend(bend_range(NOTE_BEND_SEMITONES));
                }
                let amount = (semitones / f32::from(NOTE_BEND_SEMITONES) * 8192.0).round().clamp(-8192.0, 8191.0);
                out.push(Event::Bend(amount as i16));
            }
            Event::Control { .. } | Event::Pressure(_) | Event::Bend(_) => out.push(event),
            _ => {}
        }
    }
}

impl Performance {
    pub fn push(&mut self, seconds: f64, zone: usize, sounded: Sounded) {
        match sounded {
            Sounded::Note(note) => self.start(seconds, zone, note),
            Sounded::Other(message) => {
                for channel in message.each_channel() {
                    self.follow(seconds, zone, channel, message.event);
                }
            }
        }
        let excess = self.events.len().saturating_sub(MOST_EVENTS);
        self.events.drain(..excess);
    }

    fn start(&mut self, seconds: f64, zone: usize, note: SoundedNote) {
        let SoundedNote { manual, channel, is_drum, follows_pedal, .. } = note;
        let controls = self.controls.get(&(zone, channel.into())).map_or(&[][..], Vec::as_slice);
        let is_its = |played: &PlayedChannel| {
            (played.zone, played.manual, played.channel, played.is_drum) == (zone, manual, channel, is_drum)
        };
        let mut out = Vec::new();
        let index = self.channels.iter().position(is_its).unwrap_or(self.channels.len());
        if index == self.channels.len() {
            let mut played = PlayedChannel {
                zone,
                manual,
                channel,
                is_drum,
                part: self.free_part(zone, note),
                program: 0,
                follows_pedal,
                bend_range: None,
                has_wide_bend: false,
                pitches: BTreeMap::new(),
            };
            for &event in controls {
                played.follow(event, &mut out);
            }
            self.channels.push(played);
        }
        let lifted = Event::control(cc::SUSTAIN, 0);
        let pedal = controls.iter().copied().find(|&event| replaces(lifted, event)).unwrap_or(lifted);
        let played = &mut self.channels[index];
        played.start(note, pedal, &mut out);
        self.events.extend(out.into_iter().map(|event| timed(seconds, played.part, event)));
    }

    fn free_part(&self, zone: usize, note: SoundedNote) -> usize {
        let usual = match (zone, note.manual) {
            _ if note.is_drum => return DRUM_CHANNEL.into(),
            (0, Manual::Main) => note.channel.into(),
            (0, Manual::Lower) => USUAL_CHANNELS[7],
            (0, Manual::Layer) => USUAL_CHANNELS[8],
            _ => USUAL_CHANNELS[zone - 1],
        };
        let is_free = |&part: &usize| {
            part % CHANNELS != usize::from(DRUM_CHANNEL) && self.channels.iter().all(|played| played.part != part)
        };
        [usual].into_iter().chain(0..PARTS).find(is_free).unwrap_or(PARTS - 1)
    }

    fn follow(&mut self, seconds: f64, zone: usize, channel: usize, event: Event) {
        if matches!(
            event,
            Event::Control { number: ..cc::ALL_SOUND_OFF, .. }
                | Event::Pressure(_)
                | Event::Bend(_)
                | Event::NoteBend(_)
        ) {
            let controls = self.controls.entry((zone, channel)).or_default();
            controls.retain(|&earlier| !replaces(event, earlier));
            controls.push(event);
        }
        for played in self.channels.iter_mut().filter(|played| (played.zone, played.channel.into()) == (zone, channel))
        {
            let mut out = Vec::new();
            played.follow(event, &mut out);
            self.events.extend(out.into_iter().map(|event| timed(seconds, played.part, event)));
        }
    }

    /// The events, with every key and pedal that is still down released at `seconds`.
    pub fn closed_at(&self, seconds: f64) -> Vec<Timed> {
        let mut events = Vec::from(self.events.clone());
        let release = |held: Timed| {
            let event = match held.message.event {
                Event::NoteOn { key, .. } => Event::NoteOff { key },
                Event::Control { number: number @ (cc::SUSTAIN | cc::SOSTENUTO | cc::SOFT), value: 1.. } => {
                    Event::control(number, 0)
                }
                _ => return None,
            };
            Some(Timed { seconds, message: Message { event, ..held.message }, ..held })
        };
        events.extend(in_force(&events).into_iter().filter_map(release));
        events
    }
}

/// Those of `events` that still count at their end: the keys that are down, and each controller's last value.
fn in_force(events: &[Timed]) -> Vec<Timed> {
    let mut parts: BTreeMap<Option<usize>, Vec<Timed>> = BTreeMap::new();
    for &later in events {
        let kept = parts.entry(later.parts().next()).or_default();
        kept.retain(|earlier| match (later.message.event, earlier.message.event) {
            (Event::NoteOn { key, .. } | Event::NoteOff { key }, Event::NoteOn { key: down, .. }) => key != down,
            (later, earlier) => is_parameter(later) || !replaces(later, earlier),
        });
        if !matches!(later.message.event, Event::NoteOff { .. }) {
            kept.push(later);
        }
    }
    parts.into_values().flatten().collect()
}

/// The events from `start_s` on, timed from there. They begin with the keys and controllers as they were then.
pub fn excerpt(events: &[Timed], start_s: f64) -> Vec<Timed> {
    let (before, after) = events.split_at(events.iter().take_while(|event| event.seconds < start_s).count());
    let moved = |event: Timed| Timed { seconds: (event.seconds - start_s).max(0.0), ..event };
    in_force(before).into_iter().chain(after.iter().copied()).map(moved).collect()
}
