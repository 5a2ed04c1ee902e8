//! The system's own MIDI ports, through midir. An unplugged port only goes quiet, so the list has to be watched.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use midir::{MidiInput, MidiInputConnection, MidiInputPort};

use super::listener::{ByteSource, Listener, Origin, RETRY, Subject, refusal};
use super::names;
use crate::devices::drivers::{CLIENT_NAME, CLOSING, MOST_PORTS};
use crate::devices::trouble::{Cause, Trouble};
use crate::formats::config::Midi;
use crate::formats::text::printable;
use crate::threads::{Stop, Worker};

const WATCH: Duration = Duration::from_millis(300);
/// An event that seems to have been longer on its way shows that the two clocks have drifted.
const LONGEST_DELIVERY: Duration = Duration::from_millis(5);

struct InputPort {
    source: ByteSource,
    /// The moment at which the port's time stamps were zero, going by the event that reached us soonest.
    zero: Option<Instant>,
}

impl InputPort {
    fn new(listener: &dyn Listener, name: &str, origin: Origin) -> Self {
        Self { source: ByteSource::new(listener.open(name, origin)), zero: None }
    }

    fn take(stamp_us: u64, bytes: &[u8], port: &mut Self) {
        let now = Instant::now();
        let stamp = Duration::from_micros(stamp_us);
        let time =
            port.zero.map_or(now, |zero| (zero + stamp).clamp(now.checked_sub(LONGEST_DELIVERY).unwrap_or(now), now));
        port.zero = time.checked_sub(stamp);
        port.source.feed(bytes, time);
    }
}

fn client(suffix: &str) -> Result<MidiInput, Trouble> {
    super::client::prepare();
    MidiInput::new(&format!("{CLIENT_NAME}{suffix}")).map_err(|_| Trouble::new(Cause::NoServer, "no MIDI system"))
}

/// The id and name of each port that is not one of ours.
fn ports(client: &MidiInput) -> BTreeSet<(String, String)> {
    let named = |port: MidiInputPort| Some((port.id(), printable(&client.port_name(&port).ok()?).into_owned()));
    client.ports().into_iter().filter_map(named).filter(|(_, name)| !name.starts_with(CLIENT_NAME)).collect()
}

#[cfg(not(target_os = "linux"))]
pub fn list() -> Result<Vec<String>, Trouble> {
    Ok(ports(&client("-list")?).into_iter().map(|(_, name)| name).collect())
}

fn connect((id, name): &(String, String), listener: &dyn Listener) -> Result<MidiInputConnection<InputPort>, String> {
    let client = client("-from").map_err(|trouble| trouble.text)?;
    // On Windows all the ports of one device have the same id.
    let is_it =
        |port: &MidiInputPort| port.id() == *id && client.port_name(port).is_ok_and(|own| printable(&own) == *name);
    let port = client.ports().into_iter().find(is_it).ok_or("it has gone")?;
    client.connect(&port, "from", InputPort::take, InputPort::new(listener, name, Origin::External)).map_err(|error| {
        if cfg!(windows) { format!("{error}; another program may have it") } else { error.to_string() }
    })
}

pub fn watch(settings: Midi, listener: Arc<dyn Listener>) -> anyhow::Result<Worker> {
    Worker::spawn("midi ports", CLOSING, move |stop| {
        loop {
            match client("-list") {
                Ok(lister) => return follow(&lister, &settings, listener.as_ref(), stop),
                Err(trouble) => listener.report(Subject::System, Some(trouble)),
            }
            if !stop.sleep(RETRY) {
                return;
            }
        }
    })
}

fn follow(lister: &MidiInput, settings: &Midi, listener: &dyn Listener, stop: &Stop) {
    listener.report(Subject::System, None);
    #[cfg(unix)]
    let _virtual_port = client("").ok().and_then(|client| {
        let name = format!("{CLIENT_NAME}:in");
        let port = InputPort::new(listener, &super::listener::virtual_name(&name), Origin::Virtual);
        // ALSA puts the client's name before the port's, and CoreMIDI does not.
        let name = if cfg!(target_os = "macos") { &name } else { "in" };
        midir::os::unix::VirtualInput::create_virtual(client, name, InputPort::take, port).ok()
    });
    let mut open = BTreeMap::new();
    let mut present = BTreeSet::new();
    loop {
        let before = std::mem::replace(&mut present, ports(lister));
        for (_, name) in before.difference(&present) {
            listener.report(Subject::Port(name.clone()), None);
        }
        open.retain(|port, _| present.contains(port));
        for port @ (_, name) in present.iter().filter(|(_, name)| names::is_chosen(name, settings)).take(MOST_PORTS) {
            if open.contains_key(port) {
                continue;
            }
            match connect(port, listener) {
                Ok(connection) => {
                    open.insert(port.clone(), connection);
                    listener.report(Subject::Port(name.clone()), None);
                }
                Err(why) => listener.report(Subject::Port(name.clone()), Some(refusal(name, why))),
            }
        }
        if !stop.sleep(WATCH) {
            return;
        }
    }
}
