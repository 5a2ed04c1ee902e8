//! Signals, as flags that the main thread looks at.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;

use crate::platform::process::{SURVIVES_HANGUP, catch_signals};

#[derive(Default)]
pub struct Signals {
    stop: Arc<AtomicBool>,
    hangup: Arc<AtomicBool>,
}

impl Signals {
    pub fn catch() -> Result<Self> {
        let signals = Self::default();
        catch_signals(&signals.stop, &signals.hangup)?;
        Ok(signals)
    }

    pub fn asked_to_stop(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// Whether the process has been asked to end, or is about to be ended with its terminal.
    pub fn must_end(&self) -> bool {
        self.asked_to_stop() || self.hung_up() && !SURVIVES_HANGUP
    }

    pub fn any_caught(&self) -> bool {
        self.asked_to_stop() || self.hung_up()
    }

    pub fn hung_up(&self) -> bool {
        self.hangup.load(Ordering::Relaxed)
    }
}
