//! A MIDI byte stream from a raw device, a serial port or a FIFO, opened again whenever it comes back.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use rustix::fs::{Mode, OFlags};
use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};

use super::listener::{ByteSource, Listener, Origin, Subject};
use crate::devices::trouble::{Cause, Trouble};
use crate::formats::files;
use crate::formats::text::printable;
use crate::platform::files::{is_at, wait_until_readable};
use crate::threads::spawn;

const RETRY: Duration = Duration::from_millis(250);

fn check(path: &Path) -> Result<()> {
    let is_stream = |kind: std::fs::FileType| kind.is_fifo() || kind.is_char_device();
    ensure!(
        path.metadata().map_or(true, |about| is_stream(about.file_type())),
        "it is not a device, a serial port or a FIFO"
    );
    Ok(())
}

/// A path that is not there yet is waited for.
pub fn watch(path: PathBuf, listener: Arc<dyn Listener>) -> Result<()> {
    files::with_path(&path, || check(&path))?;
    let name = printable(&path.to_string_lossy()).into_owned();
    spawn("raw midi", move || {
        // The old descriptor stays open until there is a new one, or a FIFO would drop what a quick next writer sent.
        let mut previous = None;
        loop {
            match open(&path, OFlags::RDONLY) {
                Ok(file) => {
                    listener.report(Subject::Port(name.clone()), None);
                    let file = previous.insert(file);
                    let heard = read(file, &path, &mut ByteSource::new(listener.open(&name, Origin::External)));
                    if !file.metadata().is_ok_and(|about| about.file_type().is_fifo()) {
                        previous = None;
                    }
                    if heard && previous.is_some() {
                        continue;
                    }
                }
                Err(error) => {
                    let cause = if path.exists() { Cause::Failed } else { Cause::NoDevice };
                    let trouble = Trouble::new(cause, format!("waiting for {name}: {error}"));
                    listener.report(Subject::Port(name.clone()), Some(trouble));
                }
            }
            std::thread::sleep(RETRY);
        }
    })?;
    Ok(())
}

pub(super) fn open_for_writing(path: &Path) -> Result<File> {
    open(path, OFlags::WRONLY)
}

fn open(path: &Path, access: OFlags) -> Result<File> {
    check(path)?;
    let flags = access | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    let file = File::from(rustix::fs::open(path, flags, Mode::empty()).map_err(|error| files::explain(error.into()))?);
    // A serial port would otherwise wait for whole lines, and take note 3 for Ctrl+C. Its speed stays as it was set.
    if let Ok(mut mode) = tcgetattr(&file) {
        mode.make_raw();
        tcsetattr(&file, OptionalActions::Now, &mode)?;
    }
    Ok(file)
}

/// Feeds what comes until the stream ends or the path leads elsewhere. True if anything came.
fn read(file: &mut File, path: &Path, source: &mut ByteSource) -> bool {
    let mut bytes = [0; 1024];
    let mut heard = false;
    loop {
        crate::threads::crash_point();
        if wait_until_readable(&*file, RETRY) {
            match file.read(&mut bytes) {
                Ok(len @ 1..) => {
                    heard = true;
                    source.feed(&bytes[..len], Instant::now());
                }
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                _ => return heard,
            }
        } else if !is_at(file, path) {
            return heard;
        }
    }
}
