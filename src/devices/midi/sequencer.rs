//! The ALSA sequencer. One client with one port takes every connection, and each event says who sent it.
//!
//! midir is not used here, since it does not pass on the sequencer's announcements: a port that is unplugged and
//! plugged in again has the same name and numbers, and has lost its subscription.

use std::collections::{HashMap, HashSet};
use std::ffi::CString;
use std::sync::Arc;
use std::time::{Duration, Instant};

use alsa::poll::Descriptors;
use alsa::seq::{
    Addr, ClientIter, Connect, Event, EventType, MidiEvent, PortCap, PortInfo, PortIter, PortSubscribe, PortType,
};
use alsa::{Direction, Seq};
use rustix::io::Errno;

use super::listener::{ByteSource, Listener, Origin, RETRY, Subject, refusal, virtual_name};
use super::names;
use crate::devices::drivers::{CLIENT_NAME, MOST_PORTS, silence_alsa_errors};
use crate::devices::trouble::{Cause, Trouble};
use crate::formats::config::Midi;
use crate::formats::text::printable;
use crate::threads::{Stop, Worker};

/// The most events that the kernel will hold for a client.
const POOL: u32 = 2000;

fn errno(error: alsa::Error) -> Errno {
    Errno::from_raw_os_error(error.errno().abs())
}

fn open() -> Result<Seq, Trouble> {
    silence_alsa_errors();
    Seq::open(None, None, true).map_err(|error| match errno(error) {
        Errno::ACCESS | Errno::PERM => {
            Trouble::new(Cause::NoPermission, "no permission to use MIDI ports; add this user to the group `audio`")
        }
        _ => Trouble::new(
            Cause::NoServer,
            "no MIDI system: the ALSA sequencer is missing, which `modprobe snd-seq` loads",
        ),
    })
}

pub fn is_available() -> bool {
    open().is_ok()
}

fn name_of(seq: &Seq, address: Addr) -> String {
    let client = seq.get_any_client_info(address.client).ok();
    let port = seq.get_any_port_info(address).ok();
    let client = client.as_ref().and_then(|client| client.get_name().ok()).unwrap_or("client");
    let port = port.as_ref().and_then(|port| port.get_name().ok()).unwrap_or("port");
    printable(&format!("{client}:{port} {}:{}", address.client, address.port)).into()
}

/// Every port that can be subscribed to, other than the system's own.
fn senders(seq: &Seq) -> Vec<(Addr, String)> {
    let clients = ClientIter::new(seq).map(|client| client.get_client()).filter(|&client| client != 0);
    let sends = |port: &PortInfo| {
        port.get_capability().contains(PortCap::READ | PortCap::SUBS_READ)
            && !port.get_capability().contains(PortCap::NO_EXPORT)
    };
    clients
        .flat_map(|client| PortIter::new(seq, client))
        .filter(sends)
        .map(|port| (port.addr(), name_of(seq, port.addr())))
        .collect()
}

pub fn list() -> Result<Vec<String>, Trouble> {
    Ok(senders(&open()?).into_iter().map(|(_, name)| name).collect())
}

pub fn watch(settings: Midi, listener: Arc<dyn Listener>) -> anyhow::Result<Worker> {
    Worker::spawn("midi sequencer", Duration::ZERO, move |stop| {
        loop {
            let ended = open().and_then(|seq| {
                let client = Client::new(&seq, &settings, listener.as_ref());
                client
                    .and_then(|mut client| client.run(stop))
                    .map_err(|error| Trouble::new(Cause::Failed, format!("the ALSA sequencer failed: {error}")))
            });
            listener.report(Subject::System, ended.err());
            if !stop.sleep(2 * RETRY) {
                return;
            }
        }
    })
}

struct Client<'a> {
    seq: &'a Seq,
    own: Addr,
    /// Stamps each event with the time of its arrival.
    queue: i32,
    decoder: MidiEvent,
    settings: &'a Midi,
    listener: &'a dyn Listener,
    sources: HashMap<Addr, ByteSource>,
    /// The ports that have been connected. One that the user then disconnects stays so until it is plugged in again.
    connected: HashSet<Addr>,
    /// The names of those that refused.
    failed: HashSet<String>,
}

impl<'a> Client<'a> {
    fn new(seq: &'a Seq, settings: &'a Midi, listener: &'a dyn Listener) -> alsa::Result<Self> {
        seq.set_client_name(&CString::new(CLIENT_NAME).unwrap_or_default())?;
        seq.set_client_pool_input(POOL)?;
        let queue = seq.alloc_queue()?;
        let mut port = PortInfo::empty()?;
        port.set_name(c"in");
        port.set_capability(PortCap::WRITE | PortCap::SUBS_WRITE);
        port.set_type(PortType::MIDI_GENERIC | PortType::SYNTHESIZER | PortType::APPLICATION);
        port.set_midi_channels(16);
        port.set_timestamping(true);
        port.set_timestamp_real(true);
        port.set_timestamp_queue(queue);
        seq.create_port(&port)?;
        seq.control_queue(queue, EventType::Start, 0, None)?;
        seq.drain_output()?;
        let own = Addr { client: seq.client_id()?, port: port.get_port() };
        let decoder = MidiEvent::new(0)?;
        decoder.enable_running_status(false);
        Ok(Self {
            seq,
            own,
            queue,
            decoder,
            settings,
            listener,
            sources: HashMap::new(),
            connected: HashSet::new(),
            failed: HashSet::new(),
        })
    }

    fn subscribe(&self, sender: Addr) -> alsa::Result<()> {
        let subscription = PortSubscribe::empty()?;
        subscription.set_sender(sender);
        subscription.set_dest(self.own);
        self.seq.subscribe_port(&subscription)
    }

    fn run(&mut self, stop: &Stop) -> alsa::Result<()> {
        self.subscribe(Addr::system_announce())?;
        self.listener.report(Subject::System, None);
        let _listed = self.listener.open(&virtual_name(&format!("{CLIENT_NAME}:in")), Origin::Virtual);
        let mut descriptors = (self.seq, Some(Direction::Capture)).get()?;
        let mut input = self.seq.input();
        let mut scanned: Option<Instant> = None;
        while !stop.is_set() {
            if scanned.is_none_or(|scanned| !self.failed.is_empty() && scanned.elapsed() > RETRY) {
                self.scan();
                scanned = Some(Instant::now());
            }
            let _ = alsa::poll::poll(&mut descriptors, RETRY.as_millis() as i32);
            loop {
                match input.event_input() {
                    Ok(mut event) => {
                        let have_ports_changed = self.take(&mut event);
                        if have_ports_changed {
                            scanned = None;
                        }
                    }
                    Err(error) if errno(error) == Errno::AGAIN => break,
                    // Events were lost, and note-offs or announcements may be among them.
                    Err(error) if errno(error) == Errno::NOSPC => {
                        for source in self.sources.values_mut() {
                            source.feed(&[0xFF], Instant::now());
                        }
                        self.connected.clear();
                        scanned = None;
                    }
                    // The crate has no name for this kind of event.
                    Err(error) if errno(error) == Errno::NOTSUP => {}
                    Err(error) => return Err(error),
                }
            }
        }
        Ok(())
    }

    fn scan(&mut self) {
        let present = senders(self.seq);
        let before = std::mem::take(&mut self.failed);
        self.sources.retain(|&address, _| self.seq.get_any_port_info(address).is_ok());
        for (address, name) in present {
            if self.connected.contains(&address) || !names::is_chosen(&name, self.settings) {
                continue;
            }
            let is_ours = || {
                let readers = alsa::seq::PortSubscribeIter::new(self.seq, address, alsa::seq::QuerySubsType::READ);
                readers.into_iter().any(|subscription| subscription.get_dest() == self.own)
            };
            match self.subscribe(address).map_err(errno) {
                Err(error) if !is_ours() => {
                    let why = match error {
                        Errno::BUSY | Errno::AGAIN => "another program has it to itself; close that program".into(),
                        other => other.to_string(),
                    };
                    self.listener.report(Subject::Port(name.clone()), Some(refusal(&name, why)));
                    self.failed.insert(name);
                }
                _ => {
                    self.connected.insert(address);
                    self.source_at(address);
                }
            }
        }
        for name in before.difference(&self.failed) {
            self.listener.report(Subject::Port(name.clone()), None);
        }
    }

    /// Opens it if it is new and there is room.
    fn source_at(&mut self, address: Addr) -> Option<&mut ByteSource> {
        if !self.sources.contains_key(&address) && self.sources.len() < MOST_PORTS {
            self.sources
                .insert(address, ByteSource::new(self.listener.open(&name_of(self.seq, address), Origin::External)));
        }
        self.sources.get_mut(&address)
    }

    /// True if the ports have changed.
    fn take(&mut self, event: &mut Event) -> bool {
        let link = event.get_data::<Connect>().filter(|link| link.dest == self.own && link.sender.client != 0);
        match (event.get_type(), event.get_data::<Addr>(), link) {
            (EventType::PortExit, Some(address), _) => {
                self.sources.remove(&address);
                self.connected.remove(&address);
                return true;
            }
            (EventType::ClientExit, Some(address), _) => self.sources.retain(|other, _| other.client != address.client),
            (EventType::PortStart | EventType::PortChange, ..) => return true,
            (EventType::PortSubscribed, _, Some(link)) if self.seq.get_any_port_info(link.sender).is_ok() => {
                self.source_at(link.sender);
            }
            (EventType::PortUnsubscribed, _, Some(link)) => drop(self.sources.remove(&link.sender)),
            _ if event.get_source().client != 0 => self.play(event),
            _ => {}
        }
        false
    }

    fn play(&mut self, event: &mut Event) {
        let mut bytes = [0; 12];
        let now = Instant::now();
        let sender = event.get_source();
        let queue_now = self.seq.get_queue_status(self.queue).ok().map(|status| status.get_real_time());
        let age = queue_now.zip(event.get_time()).map(|(now, then)| now.saturating_sub(then)).unwrap_or_default();
        let len = self.decoder.decode(&mut bytes, event).unwrap_or(0);
        let bytes = event.get_ext().filter(|_| event.get_type() == EventType::Sysex).unwrap_or(&bytes[..len]);
        if let Some(source) = self.source_at(sender) {
            source.feed(bytes, now.checked_sub(age).unwrap_or(now));
        }
    }
}
