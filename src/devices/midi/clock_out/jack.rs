//! Clock for JACK's MIDI ports, from a port of the client that the sound uses.

use std::sync::Arc;
use std::time::{Duration, Instant};

use jack::{MidiOut, PortFlags};
use ringbuf::traits::{Observer, Producer, Split};
use ringbuf::{HeapProd, HeapRb};

use super::ports::{ClockPorts, LAST_MESSAGE, MOST_WAITING};
use crate::devices::backend::jack::{Change, Client, Jack, MidiOutput};
use crate::devices::midi::jack::midi_ports;
use crate::devices::midi::names::{self, CLOCK_PORT};
use crate::devices::midi::sequencer;
use crate::engine::midi::ClockMessage;
use crate::formats::midi_codec::{ShortMessage, encode_clock};

pub struct JackPorts {
    jack: Arc<Jack>,
    own: Option<ClockPort>,
}

struct ClockPort {
    /// The number of the client that it belongs to.
    client: u32,
    port: jack::Port<jack::Unowned>,
    messages: HeapProd<(Instant, ShortMessage)>,
    linked: Vec<String>,
    has_sequencer: bool,
    /// The ring of the port that carries Stop, while there is one.
    stops: Option<HeapProd<(Instant, ShortMessage)>>,
}

impl JackPorts {
    pub fn new(jack: Arc<Jack>) -> Self {
        Self { jack, own: None }
    }
}

impl ClockPort {
    fn register(client: &mut Client) -> Option<Self> {
        let port = client.server().register_port(CLOCK_PORT, MidiOut::default()).ok()?;
        let (messages, due) = HeapRb::new(MOST_WAITING).split();
        let unowned = port.clone_unowned();
        client.change(Change::ClockOut(Some(Box::new(MidiOutput { port, due }))))?;
        Some(Self {
            client: client.number,
            port: unowned,
            messages,
            linked: Vec::new(),
            has_sequencer: sequencer::is_available(),
            stops: None,
        })
    }

    /// All that are linked to a port get the same messages, so those that are to stop are linked to another.
    fn stop_others(&mut self, client: &mut Client, wanted: &[String]) {
        let is_wanted = |name: &&String| names::contains_any(name, wanted);
        let others: Vec<&String> = self.linked.iter().filter(|name| !is_wanted(name)).collect();
        if others.is_empty() {
            return;
        }
        // By its ending it is known as our own clock, and not listened to.
        let name = format!("stop_{CLOCK_PORT}");
        if self.stops.is_none() {
            let Ok(port) = client.server().register_port(&name, MidiOut::default()) else { return };
            let (stops, due) = HeapRb::new(MOST_WAITING).split();
            client.change(Change::ClockStop(Some(Box::new(MidiOutput { port, due }))));
            self.stops = Some(stops);
        }
        let server = client.server();
        for other in others {
            let _ = server.connect_ports_by_name(&format!("{}:{name}", server.name()), other);
        }
        if let Some(stops) = &mut self.stops {
            // A new link carries nothing until the server has started a period with it.
            let two_periods = Duration::from_secs(2 * u64::from(server.buffer_size())) / server.sample_rate().max(1);
            let _ = stops.try_push((
                Instant::now() + LAST_MESSAGE.max(two_periods),
                encode_clock(ClockMessage::Stop, ShortMessage::new),
            ));
        }
    }

    fn remove_stop_port_once_sent(&mut self, client: &mut Client) {
        if self.stops.as_ref().is_some_and(|stops| stops.is_empty()) {
            self.stops = None;
            if let Some(Change::ClockStop(Some(removed))) = client.change(Change::ClockStop(None)) {
                let _ = client.server().unregister_port(removed.port);
            }
        }
    }

    fn link(&mut self, client: &Client, wanted: &[String]) -> Vec<String> {
        let server = client.server();
        let own = self.port.name().unwrap_or_default();
        let mut ports = midi_ports(server, PortFlags::IS_INPUT, self.has_sequencer);
        ports.retain(|name| !name.starts_with(&format!("{}:", server.name())) && names::contains_any(name, wanted));
        for name in self.linked.iter().filter(|name| !ports.contains(name)) {
            let _ = server.disconnect_ports_by_name(&own, name);
        }
        self.linked.clear();
        for name in ports {
            if self.port.is_connected_to(&name).unwrap_or(false) || server.connect_ports_by_name(&own, &name).is_ok() {
                self.linked.push(name);
            }
        }
        wanted.iter().filter(|part| self.linked.iter().any(|name| names::contains(name, part))).cloned().collect()
    }
}

impl ClockPorts for JackPorts {
    fn connect(&mut self, wanted: &[String]) -> Vec<String> {
        let found = self.jack.with(|client| {
            if self.own.as_ref().is_some_and(|own| own.client != client.number) {
                self.own = None;
            }
            if self.own.is_none() && !wanted.is_empty() {
                self.own = ClockPort::register(client);
            }
            let own = self.own.as_mut()?;
            own.remove_stop_port_once_sent(client);
            Some(own.link(client, wanted))
        });
        found.flatten().unwrap_or_default()
    }

    fn stop_others(&mut self, wanted: &[String]) {
        self.jack.with(|client| {
            if let Some(own) = &mut self.own
                && own.client == client.number
            {
                own.stop_others(client, wanted);
            }
        });
    }

    fn schedule(&mut self, message: ClockMessage, due: Instant) {
        if let Some(own) = &mut self.own {
            let _ = own.messages.try_push((due, encode_clock(message, ShortMessage::new)));
        }
    }
}
