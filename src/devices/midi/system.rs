//! The system's own MIDI ports, through midir. An unplugged port only goes quiet, so the list has to be watched.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use midir::{MidiInput, MidiInputConnection};

use super::listener::{ByteSource, Listener, Origin, RETRY, Subject, refusal, virtual_name};
use super::names;
use crate::devices::drivers::{CLIENT_NAME, CLOSING, MOST_PORTS, silence_alsa_errors};
use crate::devices::trouble::{Cause, Trouble};
use crate::formats::config::Midi;
use crate::formats::text::printable;
use crate::threads::{Stop, Worker};

const WATCH: Duration = Duration::from_millis(300);
/// An event that seems to have been longer on its way shows that the two clocks have drifted.
const LONGEST_DELIVERY: Duration = Duration::from_millis(5);

struct Port {
    source: ByteSource,
    /// The moment at which the port's time stamps were zero, going by the event that reached us soonest.
    zero: Option<Instant>,
}

impl Port {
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
    silence_alsa_errors();
    MidiInput::new(&format!("{CLIENT_NAME}{suffix}")).map_err(|_| Trouble::new(Cause::NoServer, "no MIDI system"))
}

/// The id and name of each port that is not one of ours.
fn ports(client: &MidiInput) -> BTreeSet<(String, String)> {
    let named = |port: midir::MidiInputPort| Some((port.id(), printable(&client.port_name(&port).ok()?).into_owned()));
    client.ports().into_iter().filter_map(named).filter(|(_, name)| !name.starts_with(CLIENT_NAME)).collect()
}

#[cfg(not(target_os = "linux"))]
pub fn list() -> Result<Vec<String>, Trouble> {
    Ok(ports(&client("-list")?).into_iter().map(|(_, name)| name).collect())
}

fn connect((id, name): &(String, String), listener: &dyn Listener) -> Result<MidiInputConnection<Port>, String> {
    let client = client("-from").map_err(|trouble| trouble.text)?;
    let port = client.find_port_by_id(id).ok_or("it has gone")?;
    client
        .connect(&port, "from", Port::take, Port::new(listener, name, Origin::External))
        .map_err(|error| error.to_string())
}

/// CoreMIDI brings its list of ports up to date only in the run loop of the thread that made the first client.
#[cfg(target_os = "macos")]
fn run_the_run_loop() {
    use core_foundation::base::TCFType;
    use core_foundation::runloop::CFRunLoop;
    let mode = core_foundation::string::CFString::from_static_string("kCFRunLoopDefaultMode");
    CFRunLoop::run_in_mode(mode.as_concrete_TypeRef(), Duration::from_millis(10), false);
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
        let port = Port::new(listener, &virtual_name(&format!("{CLIENT_NAME}:in")), Origin::Virtual);
        midir::os::unix::VirtualInput::create_virtual(client, "in", Port::take, port).ok()
    });
    let mut open = BTreeMap::new();
    let mut present = BTreeSet::new();
    loop {
        #[cfg(target_os = "macos")]
        run_the_run_loop();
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
