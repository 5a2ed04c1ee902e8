//! Clock for the system's own MIDI ports, through midir.

use std::collections::BTreeMap;

use midir::{MidiOutput, MidiOutputConnection};

use super::ports::ClockPorts;
use crate::devices::drivers::{CLIENT_NAME, silence_alsa_errors};
use crate::devices::midi::names::{self, CLOCK_PORT};
use crate::engine::midi::ClockMessage;
use crate::formats::midi_codec::encode_clock;

#[derive(Default)]
pub struct Ports {
    lister: Option<MidiOutput>,
    /// By id, each with its name.
    open: BTreeMap<String, (String, MidiOutputConnection)>,
}

fn client() -> Option<MidiOutput> {
    silence_alsa_errors();
    MidiOutput::new(&format!("{CLIENT_NAME}-clock")).ok()
}

impl ClockPorts for Ports {
    fn connect(&mut self, wanted: &[String]) -> Vec<String> {
        self.lister = if wanted.is_empty() { None } else { self.lister.take().or_else(client) };
        let is_wanted =
            |name: &str| !name.starts_with(CLIENT_NAME) && wanted.iter().any(|part| names::contains(name, part));
        let mut before = std::mem::take(&mut self.open);
        for (lister, port) in
            self.lister.iter().flat_map(|lister| lister.ports().into_iter().map(move |port| (lister, port)))
        {
            let Some(name) = lister.port_name(&port).ok().filter(|name| is_wanted(name)) else { continue };
            let open = before.remove(&port.id()).or_else(|| Some((name, client()?.connect(&port, CLOCK_PORT).ok()?)));
            if let Some(open) = open {
                self.open.insert(port.id(), open);
            }
        }
        wanted.iter().filter(|part| self.open.values().any(|(name, _)| names::contains(name, part))).cloned().collect()
    }

    fn stop_others(&mut self, wanted: &[String]) {
        for (name, connection) in self.open.values_mut() {
            if !wanted.iter().any(|part| names::contains(name, part)) {
                let _ = encode_clock(ClockMessage::Stop, |bytes| connection.send(bytes));
            }
        }
    }

    fn send(&mut self, message: ClockMessage) {
        self.open.retain(|_, (_, connection)| encode_clock(message, |bytes| connection.send(bytes)).is_ok());
    }
}
