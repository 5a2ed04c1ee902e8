//! The server's notifications, which come on a thread of libjack's.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, OnceLock};
use std::thread::Thread;

use jack::{ClientStatus, Control, NotificationHandler, PortFlags, PortId};

/// What the server has told us.
#[derive(Default)]
pub struct ServerEvents {
    pub(super) is_dead: AtomicBool,
    /// Counts the ports that have come or gone.
    pub port_changes: AtomicU32,
    /// Counts the physical ports that have come.
    pub device_arrivals: AtomicU32,
    /// Counts the links to `midi_in` that have been broken.
    pub midi_unlinks: AtomicU32,
    /// Those that the callback has yet to count.
    pub xruns: AtomicU32,
    /// The server is running as fast as it can, for another program's export.
    pub is_freewheeling: AtomicBool,
}

pub struct EventHandler {
    pub events: Arc<ServerEvents>,
    pub midi_thread: Arc<OnceLock<Thread>>,
    /// The full name of that port.
    pub midi_in: String,
}

impl EventHandler {
    fn wake(&self) {
        if let Some(thread) = self.midi_thread.get() {
            thread.unpark();
        }
    }
}

impl NotificationHandler for EventHandler {
    // SAFETY: JACK asks that this behave like a signal handler. It stores one flag.
    #[allow(unsafe_code)]
    unsafe fn shutdown(&mut self, _: ClientStatus, _: &str) {
        self.events.is_dead.store(true, Relaxed);
    }

    fn freewheel(&mut self, _: &jack::Client, is_freewheeling: bool) {
        self.events.is_freewheeling.store(is_freewheeling, Relaxed);
    }

    fn port_registration(&mut self, client: &jack::Client, id: PortId, is_registered: bool) {
        if is_registered && client.port_by_id(id).is_none_or(|port| port.flags().contains(PortFlags::IS_PHYSICAL)) {
            self.events.device_arrivals.fetch_add(1, Relaxed);
        }
        self.events.port_changes.fetch_add(1, Relaxed);
        self.wake();
    }

    fn ports_connected(&mut self, client: &jack::Client, one: PortId, other: PortId, is_connected: bool) {
        let is_midi_in =
            |id| client.port_by_id(id).is_some_and(|port| port.name().is_ok_and(|name| name == self.midi_in));
        if is_midi_in(other) || is_midi_in(one) {
            self.events.midi_unlinks.fetch_add(u32::from(!is_connected), Relaxed);
            self.wake();
        }
    }

    fn xrun(&mut self, _: &jack::Client) -> Control {
        self.events.xruns.fetch_add(1, Relaxed);
        Control::Continue
    }
}
