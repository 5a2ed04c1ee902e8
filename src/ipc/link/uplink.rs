//! The client's queue of messages to the instance, and its MIDI ports, which outlast any one connection.

use std::collections::BTreeMap;
use std::sync::{Arc, mpsc};
use std::time::Instant;

use parking_lot::Mutex;

use super::{PortKind, Up};
use crate::devices::Trouble;
use crate::devices::midi::{Listener, OpenPort, Origin, Subject, names};
use crate::engine::midi::Received;
use crate::engine::router::SourceId;
use crate::formats::config::Midi;
use crate::formats::midi_codec;

/// More than this waiting means a link that is down.
const MOST_WAITING: usize = 20_000;

#[derive(Default)]
struct UplinkState {
    /// `None` while there is no link. What is played meanwhile is dropped, and does not sound late.
    sender: Option<mpsc::SyncSender<Up>>,
    /// What announces each port.
    ports: BTreeMap<u64, Up>,
    last_id: u64,
    troubles: BTreeMap<Subject, Trouble>,
}

impl UplinkState {
    fn send(&mut self, message: Up) {
        // A lost message may be a release, so the link is ended, which releases everything.
        if let Some(sender) = &self.sender
            && sender.try_send(message).is_err()
        {
            self.sender = None;
        }
    }
}

#[derive(Clone)]
pub struct Uplink {
    state: Arc<Mutex<UplinkState>>,
    settings: Arc<Midi>,
}

impl Uplink {
    pub fn new(settings: Midi) -> Self {
        Self { state: Arc::default(), settings: settings.into() }
    }

    /// What is to be sent over a new connection, starting with the ports.
    pub fn connect(&self) -> mpsc::Receiver<Up> {
        let (sender, outbox) = mpsc::sync_channel(MOST_WAITING);
        let mut state = self.state.lock();
        for port in state.ports.values() {
            let _ = sender.try_send(port.clone());
        }
        state.sender = Some(sender);
        outbox
    }

    pub fn disconnect(&self) {
        self.state.lock().sender = None;
    }

    pub fn send(&self, message: Up) {
        self.state.lock().send(message);
    }

    pub fn troubles(&self) -> Vec<String> {
        self.state.lock().troubles.values().map(Trouble::to_string).collect()
    }
}

struct ForwardedPort {
    id: u64,
    uplink: Uplink,
}

impl Listener for Uplink {
    fn open(&self, name: &str, origin: Origin) -> Box<dyn OpenPort> {
        let Midi { surfaces, mpe, keyboards, .. } = &*self.settings;
        let lists = [(surfaces, PortKind::Surface), (mpe, PortKind::Mpe), (keyboards, PortKind::Keyboard)];
        let kind = lists.into_iter().find(|(parts, _)| names::contains_any(name, parts)).map(|(_, kind)| kind);
        let mut state = self.state.lock();
        state.last_id += 1;
        let id = state.last_id;
        let port = Up::Port { id, name: name.into(), origin, kind };
        state.ports.insert(id, port.clone());
        state.send(port);
        Box::new(ForwardedPort { id, uplink: self.clone() })
    }

    fn report(&self, subject: Subject, trouble: Option<Trouble>) {
        let mut state = self.state.lock();
        match trouble {
            Some(trouble) => state.troubles.insert(subject, trouble),
            None => state.troubles.remove(&subject),
        };
    }
}

impl OpenPort for ForwardedPort {
    fn id(&self) -> SourceId {
        SourceId(self.id)
    }

    fn send(&self, received: Received, _: Instant) {
        if let Some(bytes) = midi_codec::encode(received) {
            self.uplink.send(Up::Midi(self.id, bytes));
        }
    }
}

impl Drop for ForwardedPort {
    fn drop(&mut self) {
        let mut state = self.uplink.state.lock();
        state.ports.remove(&self.id);
        state.send(Up::PortGone(self.id));
    }
}
