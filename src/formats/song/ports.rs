//! Gives each of a file's MIDI ports sixteen parts of its own, where it needs them.

use std::collections::BTreeMap;

use crate::engine::midi::{CHANNELS, Event, Message};
use crate::engine::song::Timed;
use crate::params::PARTS;

const MOST_PORTS: usize = PARTS / CHANNELS;

/// An event, and the port that its track has named, if any.
pub type Addressed = (Timed, Option<u8>);

/// The ports that play notes, in order. Many files name ports without using a channel twice; for those it is empty, and
/// their channels keep their numbers.
pub struct Ports(Vec<u8>);

impl Ports {
    pub fn find(events: &[Addressed], warnings: &mut Vec<String>) -> Self {
        // For each port, the channels that it plays notes on, and those that it gives programs to.
        let mut used = BTreeMap::<u8, [u16; 2]>::new();
        for (Timed { message: Message { channels, event }, .. }, port) in events {
            if let Event::NoteOn { .. } | Event::Program(_) = event {
                used.entry(port.unwrap_or(0)).or_default()[usize::from(matches!(event, Event::Program(_)))] |= channels;
            }
        }
        let is_shared = |what: usize| {
            let masks = || used.values().map(|masks| masks[what]);
            masks().map(u16::count_ones).sum::<u32>() > masks().fold(0, |all, mask| all | mask).count_ones()
        };
        let ports: Vec<u8> = used.iter().filter(|(_, [notes, _])| *notes != 0).map(|(&port, _)| port).collect();
        if ports.len() < 2 || !(is_shared(0) || is_shared(1)) {
            return Self(Vec::new());
        }
        if ports.len() > MOST_PORTS {
            warnings.push(format!(
                "it uses {} MIDI ports, and those beyond {MOST_PORTS} share the first ones' parts",
                ports.len()
            ));
        }
        Self(ports)
    }

    /// Which set of sixteen parts a port plays, counted from 0.
    pub fn index(&self, port: Option<u8>) -> usize {
        self.0.iter().position(|&known| known == port.unwrap_or(0)).unwrap_or(0) % MOST_PORTS
    }

    pub fn assign(&self, events: &[Addressed]) -> Vec<Timed> {
        let indices = |&(event, port): &Addressed| {
            // A reset or a master volume is for the whole song, unless it is sent to a port that plays.
            let is_for_all = event.message.channels == u16::MAX && port.is_none_or(|port| !self.0.contains(&port));
            if is_for_all { 0..self.0.len().clamp(1, MOST_PORTS) } else { self.index(port)..self.index(port) + 1 }
        };
        events.iter().flat_map(|event| indices(event).map(|index| Timed { port: index as u8, ..event.0 })).collect()
    }
}
