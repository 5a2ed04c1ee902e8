//! MIDI ports, connected as they appear and let go as they vanish.

use std::collections::BTreeMap;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use anyhow::{Result, anyhow};
use midir::{MidiInput, MidiInputConnection};

use crate::formats::text::printable;
use crate::threads::spawn;

const CLIENT: &str = "barcarolle";
/// An unplugged port only goes quiet, so the list has to be watched.
const WATCH: Duration = Duration::from_millis(300);
const NO_SYSTEM: &str = "no MIDI system";

/// Takes one source's bytes. It is dropped when the source ends.
pub type Feed = Box<dyn FnMut(&[u8]) + Send>;

pub trait Listener: Send + Sync {
    fn connect(&self, name: &str) -> Feed;
    /// Says why something is not connected, or with `None` that it is now.
    fn remark(&self, about: &str, remark: Option<String>);
}

/// Dropped, it closes the ports, and waits a little for that.
pub struct Watching {
    keep: Option<mpsc::Sender<()>>,
    ended: mpsc::Receiver<()>,
}

impl Drop for Watching {
    fn drop(&mut self) {
        self.keep = None;
        let _ = self.ended.recv_timeout(super::CLOSING);
    }
}

/// JACK numbers a second client of one name, so only the virtual port's has the plain one.
fn client(suffix: &str) -> Result<MidiInput> {
    super::hush_alsa();
    MidiInput::new(&format!("{CLIENT}{suffix}")).map_err(|_| anyhow!(NO_SYSTEM))
}

/// Each port that is not one of ours, by its id.
fn ports(client: &MidiInput) -> BTreeMap<String, String> {
    let named = client
        .ports()
        .into_iter()
        .filter_map(|port| Some((port.id(), printable(&client.port_name(&port).ok()?).into_owned())));
    named.filter(|(_, name)| !name.starts_with(CLIENT)).collect()
}

pub fn list() -> Result<Vec<String>> {
    Ok(ports(&client("-list")?).into_values().collect())
}

/// Connects the ports whose names contain one of `wanted`, or all if it is empty, until the result is dropped.
pub fn watch(wanted: Vec<String>, listener: Arc<dyn Listener>) -> Result<Watching> {
    let ((keep, stop), (alive, ended)) = (mpsc::channel(), mpsc::channel());
    let watching = Watching { keep: Some(keep), ended };
    if wanted.iter().any(|name| name.eq_ignore_ascii_case("none")) {
        return Ok(watching);
    }
    spawn("midi ports", move || {
        let (_alive, goes_on) = (alive, |wait| stop.recv_timeout(wait) == Err(mpsc::RecvTimeoutError::Timeout));
        let lister = loop {
            match client("-list") {
                Ok(client) => break client,
                Err(error) => listener.remark("ports", Some(error.to_string())),
            }
            if !goes_on(4 * WATCH) {
                return;
            }
        };
        listener.remark("ports", None);
        #[cfg(unix)]
        let _virtual_port = client("").ok().and_then(|client| {
            midir::os::unix::VirtualInput::create_virtual(
                client,
                "in",
                |_, bytes, feed: &mut Feed| feed(bytes),
                listener.connect("barcarolle:in (virtual)"),
            )
            .ok()
        });
        let mut open = BTreeMap::<(String, String), MidiInputConnection<Feed>>::new();
        loop {
            // ALSA's names end in numbers that change on replugging, so a part of the name is enough.
            let matches = |name: &str, part: &str| name.to_lowercase().contains(&part.to_lowercase());
            let mut present = ports(&lister);
            present.retain(|_, name| wanted.is_empty() || wanted.iter().any(|part| matches(name, part)));
            for part in &wanted {
                let absent = !present.values().any(|name| matches(name, part));
                listener.remark(part, absent.then(|| format!("waiting for a port named `{part}`")));
            }
            open.retain(|(id, name), _| present.get(id) == Some(name));
            for port in present {
                if !open.contains_key(&port) {
                    open.extend(connect(&port, listener.as_ref()).map(|connection| (port, connection)));
                }
            }
            if !goes_on(WATCH) {
                return;
            }
        }
    })?;
    Ok(watching)
}

fn connect((id, name): &(String, String), listener: &dyn Listener) -> Option<MidiInputConnection<Feed>> {
    let client = client("-from").ok()?;
    let port = client.find_port_by_id(id)?;
    client.connect(&port, "from", |_, bytes, feed| feed(bytes), listener.connect(name)).ok()
}
