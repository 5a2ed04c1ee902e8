//! Puts a song that announces MPE through the same translation as a controller.

use crate::engine::midi::{CHANNELS, Event, Message, cc};
use crate::engine::router::{DataEntry, Mpe, MpeZones, Parameters};
use crate::engine::song::Timed;
use crate::params::PARTS;

/// What a manager channel may have been given before its zone was announced.
const SET_UP: [u8; 5] = [cc::VOLUME, cc::PAN, cc::EXPRESSION, cc::REVERB, cc::CHORUS];

struct MpePort {
    mpe: Mpe,
    parameters: [Parameters; CHANNELS],
    /// A bit for each channel that the file plays notes on.
    played: u16,
    /// By the file's channels.
    programs: [Option<u8>; CHANNELS],
    set_up: [[Option<u8>; SET_UP.len()]; CHANNELS],
    /// By the parts that notes are given.
    given_programs: [Option<u8>; CHANNELS],
}

impl MpePort {
    fn new() -> Self {
        Self {
            mpe: Mpe::new(MpeZones::default()),
            parameters: Default::default(),
            played: 0,
            programs: Default::default(),
            set_up: Default::default(),
            given_programs: Default::default(),
        }
    }

    fn process(&mut self, message: Message, out: &mut impl FnMut(Message)) {
        let channel = message.channel();
        let index = usize::from(channel);
        match message.event {
            Event::Reset(_) => self.given_programs = Default::default(),
            Event::Program(program) => self.programs[index] = Some(program),
            Event::Control { number, value } => {
                if let Some(which) = SET_UP.iter().position(|&known| known == number) {
                    self.set_up[index][which] = Some(value);
                }
                if let DataEntry::Registered(number, value) = self.parameters[index].control(number, value)
                    && let Some(zones) = self.mpe.set_parameter(channel, number, value)
                {
                    self.start_zones(zones, channel, out);
                }
            }
            _ => {}
        }
        self.translate(message, out);
    }

    fn start_zones(&mut self, zones: MpeZones, manager: u8, out: &mut impl FnMut(Message)) {
        let in_zones: u16 =
            (0..16).filter(|&channel| zones.manager_of(channel).is_some()).map(|channel| 1 << channel).sum();
        // The notes that were given parts under the old zones would never be released.
        out(Message {
            channels: !self.mpe.avoided & !(self.played & !in_zones),
            event: Event::control(cc::ALL_NOTES_OFF, 0),
        });
        self.mpe.avoided = self.played & !in_zones;
        for (number, value) in SET_UP.into_iter().zip(self.set_up[usize::from(manager)]) {
            if let Some(value) = value {
                self.translate(Message::on(manager, Event::control(number, value)), out);
            }
        }
    }

    /// A note is played with its zone's program, and the parts of ordinary channels are left alone.
    fn translate(&mut self, message: Message, out: &mut impl FnMut(Message)) {
        let channel = message.channel();
        let Some(manager) = self.mpe.zones.manager_of(channel).filter(|_| message.channels.is_power_of_two()) else {
            return out(message);
        };
        let program = self.programs[usize::from(manager)].or(self.programs[usize::from(channel)]).unwrap_or(0);
        let ordinary = self.mpe.avoided;
        let given = &mut self.given_programs;
        self.mpe.translate(message, &mut |message| match message.event {
            Event::NoteOn { .. } => {
                if given[usize::from(message.channel())].replace(program) != Some(program) {
                    out(Message { event: Event::Program(program), ..message });
                }
                out(message);
            }
            Event::NoteOff { .. } => out(message),
            Event::Program(_) => {}
            _ if message.channels & ordinary == 0 => out(message),
            _ => {}
        });
    }
}

/// True if the song is MPE.
pub fn resolve(events: &mut Vec<Timed>) -> bool {
    let may_announce = |event: &Timed| event.message.event == Event::control(cc::RPN_FINE, 6);
    if !events.iter().any(may_announce) {
        return false;
    }
    let mut ports: Vec<MpePort> = (0..PARTS / CHANNELS).map(|_| MpePort::new()).collect();
    for event in events.iter().filter(|event| matches!(event.message.event, Event::NoteOn { .. })) {
        ports[usize::from(event.port)].played |= event.message.channels;
    }
    let mut resolved = Vec::with_capacity(events.len());
    let mut is_mpe = false;
    for &event in events.iter() {
        let port = &mut ports[usize::from(event.port)];
        if resolved.len() < 2 * super::MOST_EVENTS {
            port.process(event.message, &mut |message| resolved.push(Timed { message, ..event }));
        }
        is_mpe |= port.mpe.zones != MpeZones::default();
    }
    *events = resolved;
    is_mpe
}
