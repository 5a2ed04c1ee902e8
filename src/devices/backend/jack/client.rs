//! Our one JACK client. It is opened for its first user, and closed after its last or when the server goes.
//!
//! Every call on it is made under one lock, which the process callback never takes. libjack frees a dead server's
//! clients as soon as another is opened, so the old one has to be closed first.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};
use std::thread::Thread;
use std::time::{Duration, Instant};

use jack::{AsyncClient, AudioOut, ClientOptions, MidiIn, Port, PortSpec, Unowned};
use parking_lot::Mutex;
use ringbuf::traits::{Consumer, Producer};

use super::events::{EventHandler, ServerEvents};
use super::process::{Change, Forwarded, Process, Rings};
use super::user_links::UserLinks;
use crate::devices::drivers::CLIENT_NAME;
use crate::devices::trouble::{Cause, Trouble};
use crate::engine::PAIRS;

/// Longer than the longest period.
const CHANGE_TAKES: Duration = Duration::from_millis(700);
/// How long a server that is stopping goes on sending notifications, with a wide margin.
const LAST_NOTIFICATIONS: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Jack {
    client: Mutex<Option<Client>>,
    clients_opened: AtomicU32,
    /// It is woken when there is MIDI to forward, or the graph has changed.
    pub midi_thread: Arc<OnceLock<Thread>>,
    /// For each pair of outputs.
    pub(super) user_links: [Arc<Mutex<UserLinks>>; PAIRS],
}

/// Keeps the client open.
pub struct Lease {
    pub(super) jack: Arc<Jack>,
    number: u32,
}

pub struct Client {
    active: AsyncClient<EventHandler, Process>,
    rings: Rings,
    leases: usize,
    /// Tells it from the clients before it.
    pub number: u32,
    pub events: Arc<ServerEvents>,
    /// In pairs, of which there is always the first.
    pub outputs: Vec<[Port<Unowned>; 2]>,
    pub midi_in: Port<Unowned>,
    pub(super) inputs_opened: u64,
}

fn no_server() -> Trouble {
    Trouble::new(Cause::NoServer, "no server is running for JACK; start one, or choose another host")
}

fn connect(name: &str) -> Result<jack::Client, Trouble> {
    match jack::Client::new(name, ClientOptions::NO_START_SERVER) {
        Ok((client, _)) => Ok(client),
        Err(jack::Error::LibraryError(_)) => {
            Err(Trouble::new(Cause::NoServer, "no server is running for JACK, whose library is not installed"))
        }
        Err(_) => Err(no_server()),
    }
}

/// Makes both ports or neither. With the prefix `out`, pair 0 is `out_1` and `out_2`.
pub(super) fn register_pair<Spec: PortSpec + Default>(
    server: &jack::Client,
    prefix: &str,
    pair: usize,
) -> Result<[Port<Spec>; 2], jack::Error> {
    let register = |side: usize| server.register_port(&format!("{prefix}_{}", 2 * pair + side), Spec::default());
    let left = register(1)?;
    match register(2) {
        Ok(right) => Ok([left, right]),
        Err(error) => {
            let _ = server.unregister_port(left);
            Err(error)
        }
    }
}

impl Jack {
    fn alive(&self) -> parking_lot::MutexGuard<'_, Option<Client>> {
        let mut client = self.client.lock();
        if client.as_ref().is_some_and(|client| client.events.is_dead.load(Relaxed)) {
            *client = None;
        }
        client
    }

    fn wake_midi_thread(&self) {
        if let Some(thread) = self.midi_thread.get() {
            thread.unpark();
        }
    }

    pub fn lease(self: &Arc<Self>) -> Result<Lease, Trouble> {
        let mut slot = self.alive();
        let client = match slot.take() {
            Some(client) => client,
            None => Client::open(connect(CLIENT_NAME)?, self)
                .map_err(|error| Trouble::new(Cause::Failed, format!("the JACK server refuses us: {error}")))?,
        };
        let client = slot.insert(client);
        client.leases += 1;
        self.wake_midi_thread();
        Ok(Lease { jack: self.clone(), number: client.number })
    }

    /// `None` while there is no client.
    pub fn with<T>(&self, work: impl FnOnce(&mut Client) -> T) -> Option<T> {
        self.alive().as_mut().map(work)
    }

    /// Looks at the server through our client, or else through one that lasts only as long as the look.
    pub fn inspect<T>(&self, look: impl FnOnce(&jack::Client) -> T) -> Result<T, Trouble> {
        match &*self.alive() {
            Some(client) => Ok(look(client.server())),
            None => Ok(look(&connect(&format!("{CLIENT_NAME}-list"))?)),
        }
    }
}

impl Lease {
    /// Fails once the server that it was taken from has gone.
    pub fn with<T>(&self, work: impl FnOnce(&mut Client) -> T) -> Result<T, Trouble> {
        match self.jack.alive().as_mut() {
            Some(client) if client.number == self.number => Ok(work(client)),
            _ => Err(no_server()),
        }
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let mut slot = self.jack.client.lock();
        if let Some(client) = slot.as_mut()
            && client.number == self.number
        {
            client.leases -= 1;
            if client.leases == 0 {
                *slot = None;
            }
        }
        self.jack.wake_midi_thread();
    }
}

impl Client {
    fn open(server: jack::Client, jack: &Jack) -> Result<Self, jack::Error> {
        let outputs = register_pair::<AudioOut>(&server, "out", 0)?;
        let mut midi_in = server.register_port("midi_in", MidiIn::default())?;
        // Scripts may know the port by the name that it has on ALSA.
        let _ = midi_in.set_alias(&format!("{}:in", server.name()));
        let events = Arc::<ServerEvents>::default();
        let midi_thread = jack.midi_thread.clone();
        let handler =
            EventHandler { events: events.clone(), midi_thread: midi_thread.clone(), midi_in: midi_in.name()? };
        let unowned_outputs = outputs.each_ref().map(Port::clone_unowned);
        let unowned_midi_in = midi_in.clone_unowned();
        let (process, rings) = Process::new(outputs, midi_in, events.clone(), midi_thread);
        Ok(Self {
            active: server.activate_async(handler, process)?,
            rings,
            leases: 0,
            number: jack.clients_opened.fetch_add(1, Relaxed),
            events,
            outputs: vec![unowned_outputs],
            midi_in: unowned_midi_in,
            inputs_opened: 0,
        })
    }

    pub fn server(&self) -> &jack::Client {
        self.active.as_client()
    }

    /// Makes ports until there are so many pairs of outputs, or the server has no room for more.
    pub fn add_outputs(&mut self, pairs: usize) {
        for pair in self.outputs.len()..pairs.min(PAIRS) {
            let Ok(ports) = register_pair::<AudioOut>(self.server(), "out", pair) else { return };
            let unowned = ports.each_ref().map(Port::clone_unowned);
            if self.change(Change::AddOutputs(Some(ports))).is_none() {
                return;
            }
            self.outputs.push(unowned);
        }
    }

    /// Has the callback make a change, and returns it holding what it replaced. If the callback does not run, the
    /// server is taken for dead: PipeWire does not always say that it has gone.
    pub fn change(&mut self, change: Change) -> Option<Change> {
        self.rings.changes.try_push(change).ok()?;
        let start = Instant::now();
        while start.elapsed() < CHANGE_TAKES && !self.events.is_dead.load(Relaxed) {
            match self.rings.replaced.try_pop() {
                None => std::thread::sleep(Duration::from_millis(1)),
                replaced => return replaced,
            }
        }
        self.events.is_dead.store(true, Relaxed);
        None
    }

    /// The MIDI that came while the callback did not have the engine.
    pub fn forwarded(&mut self) -> Vec<Forwarded> {
        self.rings.forwarded.pop_iter().collect()
    }
}

impl Drop for Client {
    /// libjack cancels its notification thread to close a client, and deadlocks if that thread was handling the
    /// removal of another client. A server that is stopping removes them all, so that has to be over first.
    fn drop(&mut self) {
        if self.events.is_dead.load(Relaxed) {
            std::thread::sleep(LAST_NOTIFICATIONS);
        }
    }
}
