//! Console events, clocks, and processes that outlast a console.

#![allow(unsafe_code)]

use std::io;
use std::os::windows::process::CommandExt;
use std::process::{Child, Command};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use windows_sys::Win32::Media::timeBeginPeriod;
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::Win32::System::Threading::{CREATE_BREAKAWAY_FROM_JOB, CREATE_NEW_PROCESS_GROUP, DETACHED_PROCESS};

/// Whether a process can go on after its terminal has closed. Windows gives it five seconds to finish.
pub const SURVIVES_HANGUP: bool = false;

struct Flags {
    stop: Arc<AtomicBool>,
    hangup: Arc<AtomicBool>,
}

static FLAGS: Mutex<Option<Flags>> = Mutex::new(None);

/// Windows calls this on a new thread.
extern "system" fn on_console_event(event: u32) -> i32 {
    let is_closing = !matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT);
    if let Some(flags) = &*FLAGS.lock() {
        let flag = if is_closing { &flags.hangup } else { &flags.stop };
        flag.store(true, Relaxed);
    }
    if is_closing {
        // The process is ended as soon as this returns, and the main thread has a take to finish.
        std::thread::sleep(Duration::from_secs(60));
    }
    1
}

/// Has a request to end set `stop`, and the terminal's closing set `hangup`.
pub fn catch_signals(stop: &Arc<AtomicBool>, hangup: &Arc<AtomicBool>) -> io::Result<()> {
    let is_first = FLAGS.lock().replace(Flags { stop: stop.clone(), hangup: hangup.clone() }).is_none();
    // SAFETY: the handler is a plain function, which any thread may call at any time.
    if is_first && unsafe { SetConsoleCtrlHandler(Some(on_console_event), 1) } == 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(())
}

/// Starts a program that neither Ctrl+C nor the terminal's closing reaches.
pub fn spawn_detached(command: &mut Command) -> io::Result<Child> {
    let flags = DETACHED_PROCESS | CREATE_NEW_PROCESS_GROUP;
    // An SSH server ends all the processes of a login's job. Some jobs may not be left.
    command.creation_flags(flags | CREATE_BREAKAWAY_FROM_JOB).spawn().or_else(|_| command.creation_flags(flags).spawn())
}

/// Has timed waits end within a millisecond of their time. Otherwise MIDI clock and frames would keep to steps of 16 ms.
pub fn ask_for_fine_timers() {
    // SAFETY: the call takes and returns plain integers. The request ends with the process.
    unsafe { timeBeginPeriod(1) };
}

/// A clock that goes on while the machine sleeps, and is never set.
pub fn uptime() -> Duration {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    // Times before the start are worked out from this, and have to stay positive.
    Duration::from_secs(86_400) + START.elapsed()
}
