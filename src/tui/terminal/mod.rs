//! Taking the terminal over, and giving it back.

mod canvas;
#[cfg(windows)]
mod cells;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

pub use canvas::Canvas;
pub use system::Reader;

use std::fs::File;
use std::io::{self, IsTerminal};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use parking_lot::Mutex;

use crate::formats::config::Screen;
use crate::formats::{directories, files};
use crate::platform::files::{DivertedStderr, NULL_DEVICE};

/// A terminal that has stopped reading must not keep the program from ending.
const TIMEOUT: Duration = Duration::from_millis(1500);
const LONGEST_LOG: u64 = 1 << 20;

/// `None` once the terminal has been given back.
type Out = Arc<Mutex<Option<system::TerminalWriter>>>;

/// Dropping it puts everything back.
pub struct Terminal {
    out: Out,
    raw_mode: Option<system::RawMode>,
    stderr: Option<DivertedStderr>,
}

impl Terminal {
    pub fn check() -> Result<()> {
        let usable = io::stdin().is_terminal() && io::stdout().is_terminal() && system::is_usable();
        ensure!(usable, "the screen needs a terminal. {}; with no screen, use `barcarolle serve`", system::ADVICE);
        Ok(())
    }

    /// It settles those of the `screen`'s automatic choices that only the terminal itself can.
    pub fn enter(screen: &mut Screen) -> Result<(Self, Canvas)> {
        Self::check()?;
        let mut this = Self { out: Out::default(), raw_mode: None, stderr: divert_stderr() };
        let raw_mode = system::RawMode::enter().map_err(files::explain);
        this.raw_mode = Some(raw_mode.context("the terminal cannot be put in raw mode")?);
        *this.out.lock() = Some(system::TerminalWriter::enter(screen)?);
        let canvas = Canvas::new(this.out.clone());
        Ok((this, canvas))
    }
}

/// Sends standard error to the log, since libasound and libjack would print over the screen.
fn divert_stderr() -> Option<DivertedStderr> {
    if !io::stderr().is_terminal() {
        return None;
    }
    let path = directories::log_file();
    let open = |path: &std::path::Path| {
        let too_long = path.metadata().is_ok_and(|about| about.len() > LONGEST_LOG);
        File::options().create(true).write(true).append(!too_long).truncate(too_long).open(path)
    };
    let _ = files::make_folder(files::folder_of(&path));
    let log = open(&path).or_else(|_| open(NULL_DEVICE.as_ref())).ok()?;
    DivertedStderr::to(log).ok()
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let out = self.out.clone();
        let (done, wait) = mpsc::channel::<()>();
        let _ = crate::threads::spawn("leaving", move || {
            let _done = done;
            if let Some(writer) = out.lock().take() {
                let _ = writer.leave();
            }
        });
        let stalled = wait.recv_timeout(TIMEOUT) == Err(mpsc::RecvTimeoutError::Timeout);
        self.raw_mode = None;
        if let Some(stderr) = self.stderr.take().filter(|_| !stalled) {
            stderr.restore();
        }
    }
}
