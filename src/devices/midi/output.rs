//! The system's ports that can be sent to, through midir.

use std::collections::BTreeMap;
use std::sync::{Arc, Weak};

use anyhow::{Result, anyhow};
use midir::{MidiOutput, MidiOutputConnection, MidiOutputPort};
use parking_lot::Mutex;

use super::client;
use crate::devices::drivers::CLIENT_NAME;

pub type Connection = Arc<Mutex<MidiOutputConnection>>;
/// A port's id and name. On Windows all the ports of one device have the same id.
pub type PortKey = (String, String);

/// Windows lets a port be opened only once, so clock and program changes share a connection.
static OPEN: Mutex<BTreeMap<PortKey, Weak<Mutex<MidiOutputConnection>>>> = Mutex::new(BTreeMap::new());

pub struct Outputs {
    lister: MidiOutput,
    client_name: String,
}

impl Outputs {
    /// `None` if there is no MIDI system.
    pub fn new(purpose: &str) -> Option<Self> {
        client::prepare();
        let client_name = format!("{CLIENT_NAME}-{purpose}");
        Some(Self { lister: MidiOutput::new(&client_name).ok()?, client_name })
    }

    /// Each with its name.
    pub fn ports(&self) -> Vec<(String, MidiOutputPort)> {
        self.lister.ports().into_iter().filter_map(|port| Some((self.lister.port_name(&port).ok()?, port))).collect()
    }

    pub fn connect(&self, name: &str, port: &MidiOutputPort, own_port: &str) -> Result<Connection> {
        let key = (port.id(), name.to_owned());
        let mut open = OPEN.lock();
        open.retain(|_, connection| connection.strong_count() > 0);
        // Elsewhere a connection of its own is safer: the old one may be from before the device was plugged in again.
        if let Some(connection) = open.get(&key).and_then(Weak::upgrade).filter(|_| cfg!(windows)) {
            return Ok(connection);
        }
        let connection = MidiOutput::new(&self.client_name)?.connect(port, own_port);
        let connection = Arc::new(Mutex::new(connection.map_err(|error| anyhow!("{name}: {error}"))?));
        open.insert(key, Arc::downgrade(&connection));
        Ok(connection)
    }
}
