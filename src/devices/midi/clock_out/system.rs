//! Clock for the system's own MIDI ports, through midir.

use std::collections::BTreeMap;

use super::ports::ClockPorts;
use crate::devices::drivers::CLIENT_NAME;
use crate::devices::midi::names::{self, CLOCK_PORT};
use crate::devices::midi::output::{Connection, Outputs, PortKey};
use crate::engine::midi::ClockMessage;
use crate::formats::midi_codec::encode_clock;

#[derive(Default)]
pub struct SystemPorts {
    outputs: Option<Outputs>,
    open: BTreeMap<PortKey, Connection>,
}

impl ClockPorts for SystemPorts {
    fn connect(&mut self, wanted: &[String]) -> Vec<String> {
        self.outputs = if wanted.is_empty() { None } else { self.outputs.take().or_else(|| Outputs::new("clock")) };
        let is_wanted = |name: &str| !name.starts_with(CLIENT_NAME) && names::contains_any(name, wanted);
        let mut before = std::mem::take(&mut self.open);
        let Some(outputs) = &self.outputs else { return Vec::new() };
        for (name, port) in outputs.ports().into_iter().filter(|(name, _)| is_wanted(name)) {
            let key = (port.id(), name);
            if let Some(connection) = before.remove(&key).or_else(|| outputs.connect(&key.1, &port, CLOCK_PORT).ok()) {
                self.open.insert(key, connection);
            }
        }
        wanted.iter().filter(|part| self.open.keys().any(|(_, name)| names::contains(name, part))).cloned().collect()
    }

    fn stop_others(&mut self, wanted: &[String]) {
        for ((_, name), connection) in &self.open {
            if !names::contains_any(name, wanted) {
                let _ = encode_clock(ClockMessage::Stop, |bytes| connection.lock().send(bytes));
            }
        }
    }

    fn send(&mut self, message: ClockMessage) {
        self.open.retain(|_, connection| encode_clock(message, |bytes| connection.lock().send(bytes)).is_ok());
    }
}
