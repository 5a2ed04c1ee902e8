//! Files, their names, and the standard streams.

use std::fs::{File, Metadata};
use std::io::{self, Write};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::event::{FdSetElement, Timespec, fd_set_insert, fd_set_num_elements, select};
use rustix::io::Errno;

pub const NULL_DEVICE: &str = "/dev/null";

/// Where takes go, on a system that would hide them in the program's data folder.
pub fn music_folder() -> Option<PathBuf> {
    None
}

/// A folder that anyone can write in, and that outlasts a restart.
pub fn lasting_temporary_folder() -> PathBuf {
    "/var/tmp".into()
}

/// Why no file can have this path.
pub fn refusal(_: &Path) -> Option<String> {
    None
}

pub fn is_fifo(about: &Metadata) -> bool {
    about.file_type().is_fifo()
}

pub fn is_deleted(file: &File) -> bool {
    file.metadata().is_ok_and(|about| about.nlink() == 0)
}

/// Whether the path leads to the file that is open.
pub fn is_at(file: &File, path: &Path) -> bool {
    let identity = |about: io::Result<Metadata>| about.ok().map(|about| (about.dev(), about.ino()));
    identity(path.metadata()).is_some_and(|named| Some(named) == identity(file.metadata()))
}

/// Opens a file for reading. A FIFO does not wait for its writer.
pub fn open_without_waiting(path: &Path) -> io::Result<File> {
    File::options().read(true).custom_flags(rustix::fs::OFlags::NONBLOCK.bits() as i32).open(path)
}

pub fn write_shell_script(path: &Path, text: &str) -> io::Result<()> {
    File::options().write(true).create_new(true).mode(0o700).open(path)?.write_all(text.as_bytes())
}

/// True as soon as a read would not wait. It uses `select`, since on macOS `poll` does not work on devices.
#[allow(unsafe_code)]
pub fn wait_until_readable(file: impl AsFd, longest: Duration) -> bool {
    let number = file.as_fd().as_raw_fd();
    let mut set = vec![FdSetElement::default(); fd_set_num_elements(1, number + 1)];
    fd_set_insert(&mut set, number);
    let timeout = Timespec::try_from(longest).ok();
    // SAFETY: the one descriptor in the set is open for as long as `file` is.
    let ready = unsafe { select(number + 1, Some(&mut set), None, None, timeout.as_ref()) };
    !matches!(ready, Ok(0) | Err(Errno::INTR))
}

/// Standard output, with no buffer.
pub fn raw_stdout() -> io::Result<File> {
    Ok(io::stdout().as_fd().try_clone_to_owned()?.into())
}

/// Standard error, while it goes to a file.
pub struct DivertedStderr(OwnedFd);

impl DivertedStderr {
    pub fn to(log: File) -> io::Result<Self> {
        let real = io::stderr().as_fd().try_clone_to_owned()?;
        rustix::stdio::dup2_stderr(log)?;
        Ok(Self(real))
    }

    /// It stays diverted if its terminal has gone.
    pub fn restore(self) {
        if io::IsTerminal::is_terminal(&self.0) {
            let _ = rustix::stdio::dup2_stderr(self.0);
        }
    }
}
