//! MIDI ports, connected as they appear and released as they vanish.

mod client;
pub mod clock_out;
#[cfg(target_os = "linux")]
mod jack;
mod listener;
pub mod names;
mod output;
#[cfg_attr(windows, path = "no_raw.rs")]
pub mod raw;
pub mod send;
#[cfg(target_os = "linux")]
mod sequencer;
mod system;

pub use super::drivers::MOST_PORTS;
pub use listener::{ByteSource, Listener, OpenPort, Origin, Subject};

use std::sync::Arc;

use anyhow::Result;

use super::backend::Backends;
use super::trouble::Trouble;
use crate::formats::config::{Host, Midi};
use crate::threads::Worker;

/// Each port's name, and why there may be more that cannot be seen.
pub fn list(_backends: &Backends) -> (Vec<String>, Option<Trouble>) {
    #[cfg(target_os = "linux")]
    let (own, others) = (sequencer::list(), jack::list(&_backends.jack));
    #[cfg(not(target_os = "linux"))]
    let (own, others) = (system::list(), Vec::new());
    match own {
        Ok(ports) => ([ports, others].concat(), None),
        Err(trouble) => (others, Some(trouble)),
    }
}

/// Connects the ports that `settings` choose, until the result is dropped.
pub fn watch(settings: &Midi, _host: Host, _backends: &Backends, listener: Arc<dyn Listener>) -> Result<Vec<Worker>> {
    if settings.is_off() {
        return Ok(Vec::new());
    }
    #[cfg(target_os = "linux")]
    if _host != Host::System {
        let alsa = sequencer::watch(settings.clone(), listener.clone())?;
        return Ok(vec![alsa, jack::watch(_backends.jack.clone(), settings.clone(), listener)?]);
    }
    Ok(vec![system::watch(settings.clone(), listener)?])
}
