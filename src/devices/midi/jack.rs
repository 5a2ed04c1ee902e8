//! JACK's MIDI ports. Each is linked to a port of ours that it has to itself, since a shared one would not tell who
//! sent what. `midi_in` is for the links that the user makes.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use jack::{MidiIn, PortFlags, PortSpec};

use super::listener::{Listener, OpenPort, Origin, RETRY, Subject, refusal, virtual_name};
use super::{names, sequencer};
use crate::devices::backend::jack::{Change, Client, Forwarded, Jack, Lease, MidiPort};
use crate::devices::drivers::{CLOSING, MOST_PORTS};
use crate::engine::midi::Received;
use crate::formats::config::Midi;
use crate::formats::text::printable;
use crate::threads::Worker;

/// The starts of names and aliases of ports that only repeat those of the ALSA sequencer.
const BRIDGES: [&str; 4] = ["a2j:", "Midi-Bridge:", "alsa_midi:", "alsa_pcm:"];

pub(super) fn midi_ports(server: &jack::Client, direction: PortFlags, has_sequencer: bool) -> Vec<String> {
    let is_bridged = |name: &String| {
        let aliases = server.port_by_name(name).and_then(|port| port.aliases().ok()).unwrap_or_default();
        aliases.iter().chain([name]).any(|name| BRIDGES.iter().any(|bridge| name.starts_with(bridge)))
    };
    let mut ports = server.ports(None, Some(MidiIn::default().jack_port_type()), direction);
    ports.retain(|name| !(has_sequencer && is_bridged(name)));
    ports
}

pub fn list(jack: &Jack) -> Vec<String> {
    let names =
        jack.inspect(|server| midi_ports(server, PortFlags::IS_OUTPUT, sequencer::is_available())).unwrap_or_default();
    names.iter().map(|name| printable(name).into()).collect()
}

/// Follows the client that the sound uses. A build with the feature `jack-midi` keeps one open on any host.
pub fn watch(jack: Arc<Jack>, settings: Midi, listener: Arc<dyn Listener>) -> anyhow::Result<Worker> {
    Worker::spawn("jack midi", CLOSING, move |stop| {
        let _ = jack.midi_thread.set(std::thread::current());
        let mut ports: Option<InputPorts> = None;
        let mut lease: Option<Lease> = None;
        let mut tried: Option<Instant> = None;
        loop {
            if cfg!(feature = "jack-midi") && ports.is_none() && tried.is_none_or(|tried| tried.elapsed() >= RETRY) {
                drop(lease.take());
                lease = jack.lease().ok();
                tried = Some(Instant::now());
            }
            let forwarded = jack.with(|client| {
                if ports.as_ref().is_some_and(|ports| ports.client != client.number) {
                    ports = None;
                }
                ports.get_or_insert_with(|| InputPorts::new(client, listener.clone())).update(client, &settings);
                client.forwarded()
            });
            match (forwarded, &ports) {
                (Some(events), Some(ports)) => {
                    for event in events {
                        ports.forward(event);
                    }
                }
                _ => ports = None,
            }
            if !stop.sleep(if ports.is_some() { RETRY / 4 } else { 2 * RETRY }) {
                return;
            }
        }
    })
}

struct Linked {
    source: Box<dyn OpenPort>,
    /// Our port's number.
    number: usize,
    own: jack::Port<jack::Unowned>,
    /// The user has broken the link.
    is_broken: bool,
}

/// The MIDI side of one client.
struct InputPorts {
    client: u32,
    listener: Arc<dyn Listener>,
    has_sequencer: bool,
    midi_in: Box<dyn OpenPort>,
    midi_unlinks: u32,
    port_changes: u32,
    linked: BTreeMap<String, Linked>,
    failed: Vec<String>,
    /// When the ports that refused were last tried. Each try changes the graph, which wakes this thread again.
    tried: Instant,
}

impl InputPorts {
    fn new(client: &mut Client, listener: Arc<dyn Listener>) -> Self {
        let midi_in = listener.open(&virtual_name(&client.midi_in.name().unwrap_or_default()), Origin::Virtual);
        client.change(Change::MidiIn(Some(midi_in.id())));
        let has_sequencer = sequencer::is_available();
        let linked = BTreeMap::new();
        let failed = Vec::new();
        Self {
            client: client.number,
            listener,
            has_sequencer,
            midi_in,
            midi_unlinks: 0,
            port_changes: 0,
            linked,
            failed,
            tried: Instant::now(),
        }
    }

    fn forward(&self, event: Forwarded) {
        let mut sources = self.linked.values().map(|linked| &linked.source).chain([&self.midi_in]);
        if let Some(source) = sources.find(|source| source.id() == event.source) {
            source.send(event.received, event.time);
        }
    }

    fn update(&mut self, client: &mut Client, settings: &Midi) {
        let unlinks = client.events.midi_unlinks.load(Relaxed);
        let changes = client.events.port_changes.load(Relaxed);
        if self.midi_unlinks != unlinks {
            self.midi_unlinks = unlinks;
            self.midi_in.send(Received::SystemReset, Instant::now());
        }
        let by_hand = client.midi_in.get_connections();
        let mut wanted = midi_ports(client.server(), PortFlags::IS_OUTPUT, self.has_sequencer);
        wanted.retain(|name| names::is_chosen(name, settings) && !by_hand.contains(name));
        // A port that went and came back between two looks has the same name, and no link.
        let may_be_new = self.port_changes != changes;
        self.port_changes = changes;
        let is_stale = |name: &String, linked: &Linked| {
            !wanted.contains(name)
                || may_be_new && !linked.is_broken && linked.own.connected_count().is_ok_and(|count| count == 0)
        };
        let stale: Vec<_> =
            self.linked.iter().filter(|(name, linked)| is_stale(name, linked)).map(|(name, _)| name.clone()).collect();
        for name in stale {
            if let Some(linked) = self.linked.remove(&name) {
                remove(client, linked);
            }
        }

        for linked in self.linked.values_mut() {
            let is_broken = linked.own.connected_count().is_ok_and(|count| count == 0);
            if is_broken && !linked.is_broken {
                linked.source.send(Received::SystemReset, Instant::now());
            }
            linked.is_broken = is_broken;
        }

        if self.tried.elapsed() < RETRY && !self.failed.is_empty() {
            return;
        }
        self.tried = Instant::now();
        let before = std::mem::take(&mut self.failed);
        for name in wanted {
            if !self.linked.contains_key(&name)
                && self.linked.len() < MOST_PORTS
                && let Err(error) = self.link(client, &name)
            {
                let name = printable(&name).into_owned();
                self.listener.report(Subject::Port(name.clone()), Some(refusal(&name, error)));
                self.failed.push(name);
            }
        }
        for name in before.into_iter().filter(|name| !self.failed.contains(name)) {
            self.listener.report(Subject::Port(name), None);
        }
    }

    fn link(&mut self, client: &mut Client, name: &str) -> Result<(), jack::Error> {
        let number = (1..).find(|&number| self.linked.values().all(|linked| linked.number != number)).unwrap_or(0);
        let port = client.server().register_port(&format!("controller_{number}"), MidiIn::default())?;
        let linked = Linked {
            source: self.listener.open(&printable(name), Origin::External),
            number,
            own: port.clone_unowned(),
            is_broken: false,
        };
        client.change(Change::AddMidi(Some(MidiPort { port, source: linked.source.id() })));
        match linked.own.name().and_then(|own| client.server().connect_ports_by_name(name, &own)) {
            Ok(()) => {
                self.linked.insert(name.into(), linked);
                Ok(())
            }
            Err(error) => {
                remove(client, linked);
                Err(error)
            }
        }
    }
}

fn remove(client: &mut Client, linked: Linked) {
    if let Some(Change::RemoveMidi(_, Some(removed))) = client.change(Change::RemoveMidi(linked.source.id(), None)) {
        let _ = client.server().unregister_port(removed.port);
    }
}

impl Drop for InputPorts {
    fn drop(&mut self) {
        for name in self.failed.drain(..) {
            self.listener.report(Subject::Port(name), None);
        }
    }
}
