//! Clock for JACK's MIDI ports, from a port of the client that the sound uses.

use std::sync::Arc;
use std::time::Instant;

use jack::{MidiOut, PortFlags};
use ringbuf::traits::{Producer, Split};
use ringbuf::{HeapProd, HeapRb};

use super::{MOST_WAITING, PORT_NAME};
use crate::devices::backend::jack::{Change, Client, ClockOut, Jack};
use crate::devices::midi::{jack::midi_ports, names, sequencer};
use crate::engine::midi::ClockMessage;

pub struct Ports {
    jack: Arc<Jack>,
    own: Option<Own>,
}

struct Own {
    /// The number of the client that it belongs to.
    client: u32,
    port: jack::Port<jack::Unowned>,
    messages: HeapProd<(Instant, ClockMessage)>,
    linked: Vec<String>,
    has_sequencer: bool,
}

impl Ports {
    pub fn new(jack: Arc<Jack>) -> Self {
        Self { jack, own: None }
    }
}

impl Own {
    fn register(client: &mut Client) -> Option<Self> {
        let port = client.server().register_port(PORT_NAME, MidiOut::default()).ok()?;
        let ((messages, due), unowned) = (HeapRb::new(MOST_WAITING).split(), port.clone_unowned());
        client.change(Change::ClockOut(Some(Box::new(ClockOut { port, due }))))?;
        Some(Self {
            client: client.number,
            port: unowned,
            messages,
            linked: Vec::new(),
            has_sequencer: sequencer::is_available(),
        })
    }

    fn link(&mut self, client: &Client, wanted: &[String]) -> Vec<String> {
        let (server, own) = (client.server(), self.port.name().unwrap_or_default());
        let mut ports = midi_ports(server, PortFlags::IS_INPUT, self.has_sequencer);
        ports.retain(|name| {
            !name.starts_with(&format!("{}:", server.name())) && wanted.iter().any(|part| names::contains(name, part))
        });
        self.linked
            .iter()
            .filter(|name| !ports.contains(name))
            .for_each(|name| _ = server.disconnect_ports_by_name(&own, name));
        ports.retain(|name| {
            self.port.is_connected_to(name).unwrap_or(false) || server.connect_ports_by_name(&own, name).is_ok()
        });
        self.linked = ports;
        wanted.iter().filter(|part| self.linked.iter().any(|name| names::contains(name, part))).cloned().collect()
    }
}

impl super::Ports for Ports {
    fn connect(&mut self, wanted: &[String]) -> Vec<String> {
        let found = self.jack.with(|client| {
            self.own.take_if(|own| own.client != client.number);
            if self.own.is_none() && !wanted.is_empty() {
                self.own = Own::register(client);
            }
            self.own.as_mut().map(|own| own.link(client, wanted))
        });
        found.flatten().unwrap_or_default()
    }

    fn schedule(&mut self, message: ClockMessage, due: Instant) {
        self.own.iter_mut().for_each(|own| _ = own.messages.try_push((due, message)));
    }
}
