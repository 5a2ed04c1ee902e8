//! A named pipe that only its user can open, in place of a Unix socket.
//!
//! The file at the socket's path holds the pipe's name, so a socket is a path on every system.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::net::Shutdown;
use std::path::Path;
use std::process::Stdio;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use super::pipe::Pipe;

const PREFIX: &str = r"\\.\pipe\barcarolle-";

fn pipe_name(number: u64) -> String {
    format!("{PREFIX}{number:016x}")
}

/// Clones share the pipes and the timeout, as those of a socket do.
#[derive(Clone)]
pub struct Stream {
    input: Arc<Pipe>,
    output: Arc<Pipe>,
    timeout: Arc<Mutex<Option<Duration>>>,
}

impl Stream {
    fn duplex(pipe: Pipe) -> Self {
        let pipe = Arc::new(pipe);
        Self { input: pipe.clone(), output: pipe, timeout: Arc::default() }
    }

    pub fn connect(path: impl AsRef<Path>) -> io::Result<Self> {
        let number = identity(path.as_ref()).ok_or(ErrorKind::NotFound)?;
        Pipe::connect(&pipe_name(number)).map(Self::duplex)
    }

    pub fn try_clone(&self) -> io::Result<Self> {
        Ok(self.clone())
    }

    pub fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        self.input.shut_down();
        self.output.shut_down();
        Ok(())
    }
}

impl Read for &Stream {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let timeout = *self.timeout.lock();
        self.input.read(bytes, timeout)
    }
}

impl Write for &Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.output.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Stream {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        (&*self).read(bytes)
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        (&*self).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub struct Listener {
    name: String,
    /// The instance that the next client gets.
    free: Mutex<Pipe>,
}

impl Listener {
    pub fn bind(path: &Path) -> io::Result<Self> {
        if let Some(why) = super::files::refusal(path) {
            return Err(io::Error::other(why));
        }
        let name = pipe_name(fastrand::u64(..));
        let free = Pipe::create(&name, true)?.into();
        File::create_new(path)?.write_all(name.as_bytes())?;
        Ok(Self { name, free })
    }

    pub fn bind_in_private_folder(path: &Path) -> io::Result<Self> {
        Self::bind(path)
    }

    pub fn accept(&self) -> io::Result<Stream> {
        let mut free = self.free.lock();
        let connected = free.wait_for_client();
        let pipe = std::mem::replace(&mut *free, Pipe::create(&self.name, false)?);
        connected.map(|()| Stream::duplex(pipe))
    }
}

/// A read that waits longer fails with `WouldBlock`.
pub fn set_read_timeout(stream: &Stream, timeout: Option<Duration>) {
    *stream.timeout.lock() = timeout;
}

/// Tells the socket at a path from a later one. `None` if there is none, or a file of another kind.
pub fn identity(path: &Path) -> Option<u64> {
    let mut name = String::new();
    path.is_file().then(|| File::open(path))?.ok()?.take(100).read_to_string(&mut name).ok()?;
    u64::from_str_radix(name.strip_prefix(PREFIX)?, 16).ok()
}

/// A folder in the user's profile is private already.
pub fn make_private_folder(folder: &Path, with_parents: bool) -> io::Result<()> {
    std::fs::DirBuilder::new().recursive(with_parents).create(folder)
}

/// A stream, and the standard input and output of a program at its other end. Those are two pipes, since the program
/// may read one while it writes the other, with calls that are not overlapped.
pub fn for_child() -> io::Result<(Stream, Stdio, Stdio)> {
    let pair = || -> io::Result<(Arc<Pipe>, Stdio)> {
        let name = pipe_name(fastrand::u64(..));
        let ours = Pipe::create(&name, true)?;
        Ok((Arc::new(ours), File::options().read(true).write(true).open(&name)?.into()))
    };
    let (output, stdin) = pair()?;
    let (input, stdout) = pair()?;
    Ok((Stream { input, output, timeout: Arc::default() }, stdin, stdout))
}
