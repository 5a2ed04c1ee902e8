//! Signals, as flags that the main thread looks at.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;
use signal_hook::consts::TERM_SIGNALS;
#[cfg(unix)]
use signal_hook::consts::{SIGHUP, SIGTSTP, SIGXFSZ};
use signal_hook::flag::register;

#[derive(Default)]
pub struct Signals {
    stop: Arc<AtomicBool>,
    hangup: Arc<AtomicBool>,
}

impl Signals {
    pub fn catch() -> Result<Self> {
        let signals = Self::default();
        for &signal in TERM_SIGNALS {
            register(signal, signals.stop.clone())?;
        }
        #[cfg(unix)]
        register(SIGHUP, signals.hangup.clone())?;
        // Suspending would stop the sound; and a limit on file size is an error to report, not a reason to die.
        #[cfg(unix)]
        for signal in [SIGTSTP, SIGXFSZ] {
            register(signal, Arc::default())?;
        }
        Ok(signals)
    }

    pub fn stop(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    pub fn hung_up(&self) -> bool {
        self.hangup.load(Ordering::Relaxed)
    }
}
