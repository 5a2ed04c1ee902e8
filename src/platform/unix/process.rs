//! Signals, clocks, and processes that outlast a terminal.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use rustix::time::{ClockId, clock_gettime};
use signal_hook::consts::{SIGHUP, SIGTSTP, SIGXFSZ, TERM_SIGNALS};
use signal_hook::flag::register;

/// Whether a process can go on after its terminal has closed.
pub const SURVIVES_HANGUP: bool = true;

/// Has a request to end set `stop`, and the terminal's closing set `hangup`.
pub fn catch_signals(stop: &Arc<AtomicBool>, hangup: &Arc<AtomicBool>) -> io::Result<()> {
    for &signal in TERM_SIGNALS {
        register(signal, stop.clone())?;
    }
    register(SIGHUP, hangup.clone())?;
    // Suspending would stop the sound; and a limit on file size is an error to report, not a reason to die.
    for signal in [SIGTSTP, SIGXFSZ] {
        register(signal, Arc::default())?;
    }
    Ok(())
}

/// Starts a program that neither Ctrl+C nor the terminal's closing reaches.
pub fn spawn_detached(command: &mut Command) -> io::Result<Child> {
    command.process_group(0).spawn()
}

/// Has timed waits end within a millisecond of their time, as they already do here.
pub fn ask_for_fine_timers() {}

/// A clock that goes on while the machine sleeps, and is never set.
pub fn uptime() -> Duration {
    #[cfg(target_os = "linux")]
    let clock = ClockId::Boottime;
    #[cfg(not(target_os = "linux"))]
    let clock = ClockId::Monotonic;
    clock_gettime(clock).try_into().unwrap_or_default()
}
