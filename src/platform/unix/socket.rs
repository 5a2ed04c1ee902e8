//! A Unix socket that only its user can open.

use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::fs::{DirBuilderExt, FileTypeExt, MetadataExt};
use std::os::unix::net::UnixListener;
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use rustix::fs::Mode;

pub use std::os::unix::net::UnixStream as Stream;

/// In bytes, on macOS. Linux allows four more.
const LONGEST_PATH: usize = 103;

pub struct Listener(UnixListener);

impl Listener {
    /// Call it before there are other threads, since it changes the umask for a moment.
    pub fn bind(path: &Path) -> io::Result<Self> {
        if path.as_os_str().len() > LONGEST_PATH {
            return Err(io::Error::other("the path is too long for a socket; choose a shorter one with --socket"));
        }
        let umask = rustix::process::umask(Mode::from_raw_mode(0o177));
        let listener = UnixListener::bind(path);
        rustix::process::umask(umask);
        listener.map(Self)
    }

    /// Any thread may call this one, since the folder keeps others out until the mode is set.
    pub fn bind_in_private_folder(path: &Path) -> io::Result<Self> {
        let listener = UnixListener::bind(path)?;
        rustix::fs::chmod(path, Mode::from_raw_mode(0o600))?;
        Ok(Self(listener))
    }

    pub fn accept(&self) -> io::Result<Stream> {
        Ok(self.0.accept()?.0)
    }
}

/// A read that waits longer fails with `WouldBlock`.
pub fn set_read_timeout(stream: &Stream, timeout: Option<Duration>) {
    // macOS refuses once the other end has closed, and then no read waits.
    let _ = stream.set_read_timeout(timeout);
}

/// Tells the socket at a path from a later one. `None` if there is none, or a file of another kind.
pub fn identity(path: &Path) -> Option<u64> {
    path.symlink_metadata().ok().filter(|about| about.file_type().is_socket()).map(|about| about.ino())
}

pub fn make_private_folder(folder: &Path, with_parents: bool) -> io::Result<()> {
    std::fs::DirBuilder::new().recursive(with_parents).mode(0o700).create(folder)
}

/// A stream, and the standard input and output of a program at its other end.
pub fn for_child() -> io::Result<(Stream, Stdio, Stdio)> {
    let (ours, theirs) = Stream::pair()?;
    Ok((ours, OwnedFd::from(theirs.try_clone()?).into(), OwnedFd::from(theirs).into()))
}
