//! The live sources. Each sends to the engine's router from its own thread, so a note waits for nobody; and one more
//! thread reads what the router did.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use anyhow::Result;
use parking_lot::Mutex;
use ringbuf::traits::{Consumer, Split};
use ringbuf::{HeapCons, HeapRb};

use super::monitor::Monitor;
use super::performance::Performance;
use super::routing::Routing;
use crate::control::snapshot::LiveView;
use crate::devices::Trouble;
use crate::devices::midi::{Listener, OpenPort, Origin, Subject, names};
use crate::devices::output::FrameClock;
use crate::engine::midi::{ClockMessage, Message, Received};
use crate::engine::router::{ControlChange, Log, MpeZones, Routed, Scheduled, SourceEvent, SourceId, SourceKind};
use crate::engine::song::Timed;
use crate::engine::{Engine, EngineCommand, Sender};
use crate::formats::config::Midi;
use crate::threads::spawn;

const LOG_CAPACITY: usize = 16_384;
const ACTIVITY_LIGHT: Duration = Duration::from_millis(200);
/// How long `performance` waits for the engine to reach what has been sent.
const CATCHING_UP: Duration = Duration::from_millis(500);

/// What the router has for other threads.
#[derive(Debug, PartialEq)]
pub enum Diverted {
    /// With its port's name.
    Control(String, ControlChange),
    /// This port holds nothing any more.
    Released(String),
    ClockReceived(ClockMessage),
    ClockSent(u64, ClockMessage),
}

/// Something that happened to a port by itself.
#[derive(Clone, Debug, PartialEq)]
pub enum PortChange {
    Connected(String),
    Unplugged(String),
    Failed(Trouble),
}

struct InputPort {
    name: String,
    origin: Origin,
    kind: SourceKind,
    is_mpe: bool,
    /// Its entry outlasts it until the router has caught up, since its last messages may be bound.
    is_open: bool,
    active_at: Option<Instant>,
}

#[derive(Default)]
struct InputsState {
    last_id: SourceId,
    /// The latest source that the router has closed.
    last_closed: SourceId,
    ports: BTreeMap<SourceId, InputPort>,
    troubles: BTreeMap<Subject, Trouble>,
    routing: Routing,
    monitor: Monitor,
    performance: Performance,
    /// The ports and troubles that `changes` has reported.
    told_ports: Vec<String>,
    told_troubles: Vec<Trouble>,
}

struct SharedInputs {
    engine: Sender,
    clock: Arc<FrameClock>,
    rate: u32,
    settings: Midi,
    state: Mutex<InputsState>,
}

#[derive(Clone)]
pub struct Inputs {
    shared: Arc<SharedInputs>,
}

/// The notes and pedals of one computer keyboard or script. Dropping it releases them.
pub struct ComputerSource {
    source: OpenSource,
}

struct OpenSource {
    shared: Arc<SharedInputs>,
    id: SourceId,
}

impl ComputerSource {
    pub fn play(&self, message: Message) {
        self.source.shared.send(self.source.id, SourceEvent::Received(Received::Message(message)), Instant::now());
    }
}

impl OpenPort for OpenSource {
    fn id(&self) -> SourceId {
        self.id
    }

    fn send(&self, received: Received, time: Instant) {
        self.shared.send(self.id, SourceEvent::Received(received), time);
        while self.shared.engine.is_congested() {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

impl Drop for OpenSource {
    fn drop(&mut self) {
        if let Some(port) = self.shared.state.lock().ports.get_mut(&self.id) {
            port.is_open = false;
        }
        self.shared.send(self.id, SourceEvent::Close, Instant::now());
    }
}

impl SharedInputs {
    fn send(&self, source: SourceId, event: SourceEvent, time: Instant) {
        self.engine.send(EngineCommand::Source(Scheduled { source, frame: self.clock.frame_at(time), event }));
    }

    fn open(self: &Arc<Self>, state: &mut InputsState, kind: SourceKind, name: &str) -> OpenSource {
        let name = BuildHasherDefault::<DefaultHasher>::default().hash_one(names::stable(name));
        state.last_id.0 += 1;
        self.engine.send(EngineCommand::Source(Scheduled {
            source: state.last_id,
            frame: 0,
            event: SourceEvent::Open(kind, name),
        }));
        OpenSource { shared: self.clone(), id: state.last_id }
    }

    fn send_rules(&self, state: &InputsState) {
        let ports: Vec<_> = state.ports.iter().map(|(&id, port)| (id, port.name.as_str())).collect();
        self.engine.send(EngineCommand::Rules(Box::new(state.routing.rules(&ports))));
    }
}

impl InputsState {
    /// Notes an entry of the router's log. Returns it if it is for another thread.
    fn accept(&mut self, entry: Routed, rate: u32) -> Option<Diverted> {
        match entry {
            Routed::Received(id, message) => {
                self.monitor.push(message);
                self.ports.get_mut(&id)?.active_at = Some(Instant::now());
            }
            Routed::Control(id, change) => return Some(Diverted::Control(self.ports.get(&id)?.name.clone(), change)),
            Routed::ClockReceived(message) => return Some(Diverted::ClockReceived(message)),
            Routed::ClockSent(frame, message) => return Some(Diverted::ClockSent(frame, message)),
            Routed::Sounded(frame, zone, sounded) => {
                self.performance.push(frame as f64 / f64::from(rate), zone, sounded)
            }
            Routed::MpeZones(id, zones) => self.ports.get_mut(&id)?.is_mpe = zones != MpeZones::default(),
            Routed::Released(id) => return Some(Diverted::Released(self.ports.get(&id)?.name.clone())),
            Routed::Closed(id) => {
                self.last_closed = self.last_closed.max(id);
                self.ports.remove(&id);
            }
        }
        None
    }

    fn open_ports(&self) -> impl Iterator<Item = &InputPort> {
        self.ports.values().filter(|port| port.is_open)
    }
}

fn read_log(shared: &Weak<SharedInputs>, mut log: HeapCons<Routed>, divert: impl Fn(Diverted)) {
    while let Some(shared) = shared.upgrade() {
        crate::threads::crash_point();
        for entry in log.pop_iter() {
            let diverted = shared.state.lock().accept(entry, shared.rate);
            if let Some(diverted) = diverted {
                divert(diverted);
            }
        }
        drop(shared);
        std::thread::park_timeout(Duration::from_secs(5));
    }
}

impl Listener for Inputs {
    fn open(&self, name: &str, origin: Origin) -> Box<dyn OpenPort> {
        self.open_as(name, origin, None)
    }

    fn report(&self, subject: Subject, trouble: Option<Trouble>) {
        let troubles = &mut self.shared.state.lock().troubles;
        match trouble {
            Some(trouble) => troubles.insert(subject, trouble),
            None => troubles.remove(&subject),
        };
    }
}

impl Inputs {
    pub fn start(
        engine: &mut Engine,
        sender: Sender,
        clock: Arc<FrameClock>,
        rate: u32,
        settings: Midi,
        divert: impl Fn(Diverted) + Send + 'static,
    ) -> Result<Self> {
        let shared = Arc::new(SharedInputs { engine: sender, clock, rate, settings, state: Mutex::default() });
        let (ring, log) = HeapRb::new(LOG_CAPACITY).split();
        let weak = Arc::downgrade(&shared);
        let reader = spawn("midi log", move || read_log(&weak, log, divert))?.thread().clone();
        engine.log_routing(Log { ring, reader });
        Ok(Self { shared })
    }

    /// Without a `kind`, the port's name and the config decide it.
    pub fn open_as(&self, name: &str, origin: Origin, kind: Option<SourceKind>) -> Box<dyn OpenPort> {
        let mut state = self.shared.state.lock();
        let kind = kind.unwrap_or_else(|| names::kind(name, &self.shared.settings));
        let source = self.shared.open(&mut state, kind, name);
        state.ports.insert(
            source.id,
            InputPort { name: name.into(), origin, kind, is_mpe: false, is_open: true, active_at: None },
        );
        self.shared.send_rules(&state);
        Box::new(source)
    }

    pub fn computer_source(&self) -> ComputerSource {
        ComputerSource { source: self.shared.open(&mut self.shared.state.lock(), SourceKind::Computer, "") }
    }

    pub fn set_routing(&self, routing: Routing) {
        let mut state = self.shared.state.lock();
        state.routing = routing;
        self.shared.send_rules(&state);
    }

    /// Everything played so far, closed as if every key and pedal came up now. It waits for the engine to catch up.
    pub fn performance(&self) -> Vec<Timed> {
        // A source that is opened and dropped at once marks this moment in the router's log.
        let marker = self.computer_source().source.id;
        let start = Instant::now();
        while self.shared.state.lock().last_closed < marker && start.elapsed() < CATCHING_UP {
            std::thread::sleep(Duration::from_millis(2));
        }
        let start_s = self.shared.clock.frame_at(start) as f64 / f64::from(self.shared.rate);
        self.shared.state.lock().performance.closed_at(start_s)
    }

    pub fn ports(&self) -> Vec<String> {
        self.shared.state.lock().open_ports().map(|port| port.name.clone()).collect()
    }

    /// Why ports are not connected.
    pub fn troubles(&self) -> Vec<String> {
        let state = self.shared.state.lock();
        let settings = &self.shared.settings;
        let is_absent =
            |part: &&String| !settings.is_off() && !state.open_ports().any(|port| names::contains(&port.name, part));
        let awaited = settings.ports.iter().filter(is_absent).map(|part| format!("waiting for a port named `{part}`"));
        let unheard = (1..).zip(&state.routing.zones).filter_map(|(number, zone)| {
            let part = zone
                .input
                .as_ref()?
                .port
                .as_ref()
                .filter(|part| !state.open_ports().any(|port| names::contains(&port.name, part)))?;
            Some(format!("keys{number} is waiting for a port named `{part}`"))
        });
        state.troubles.values().map(Trouble::to_string).chain(awaited).chain(unheard).collect()
    }

    /// What has happened since the last call.
    pub fn changes(&self) -> Vec<PortChange> {
        let state = &mut *self.shared.state.lock();
        let ports = || state.open_ports().filter(|port| port.origin == Origin::External).map(|port| &port.name);
        if ports().eq(&state.told_ports) && state.troubles.values().eq(&state.told_troubles) {
            return Vec::new();
        }
        let ports: Vec<String> = ports().cloned().collect();
        let troubles: Vec<Trouble> = state.troubles.values().cloned().collect();
        let old_ports = std::mem::replace(&mut state.told_ports, ports.clone());
        let old_troubles = std::mem::replace(&mut state.told_troubles, troubles.clone());
        let gone = old_ports.iter().filter(|name| !ports.contains(name)).cloned().map(PortChange::Unplugged);
        let new = ports.iter().filter(|name| !old_ports.contains(name)).cloned().map(PortChange::Connected);
        let failed = troubles.into_iter().filter(|trouble| !old_troubles.contains(trouble)).map(PortChange::Failed);
        gone.chain(new).chain(failed).collect()
    }

    pub fn describe(&self, view: &mut LiveView) {
        view.remarks = self.troubles();
        let state = self.shared.state.lock();
        let line = |port: &InputPort| {
            let kind = match port.kind {
                SourceKind::Surface => " (controls only)",
                _ if port.is_mpe => " (MPE)",
                _ => "",
            };
            (format!("{}{kind}", port.name), port.active_at.is_some_and(|then| then.elapsed() < ACTIVITY_LIGHT))
        };
        view.ports = state.open_ports().map(line).collect();
        view.messages = state.monitor.lines();
    }
}
