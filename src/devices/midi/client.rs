//! Keeps CoreMIDI's list of ports up to date.
//!
//! CoreMIDI does that only in the run loop of the thread that made the process's first client. Its server also quits
//! when the last client goes, after which no new one can be made. So one thread makes the first, and keeps it.

use std::sync::{Once, mpsc};
use std::time::Duration;

use core_foundation::runloop::CFRunLoop;

use crate::devices::drivers::CLIENT_NAME;

/// Returns once the first client has been made.
pub fn start() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        let (made, wait) = mpsc::channel::<()>();
        let _ = crate::threads::spawn("midi run loop", move || {
            let _client = midir::MidiInput::new(CLIENT_NAME);
            drop(made);
            loop {
                // It returns at once while it has nothing to wait on.
                CFRunLoop::run_current();
                std::thread::sleep(Duration::from_millis(100));
            }
        });
        let _ = wait.recv();
    });
}
