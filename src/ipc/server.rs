//! The instance's side. Each client has threads of its own, so a slow or stopped one holds up only itself.

use std::os::unix::fs::{DirBuilderExt, FileTypeExt, MetadataExt};
use std::os::unix::net::UnixListener;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::{Result, ensure};
use parking_lot::Mutex;
use rustix::fs::Mode;

use super::connection::{send, serve_client};
use super::{Line, is_live};
use crate::control::ControlHandle;
use crate::formats::{directories, files};
use crate::threads::spawn;

/// A client that would bring the count to this is refused.
const TOO_MANY_CLIENTS: usize = 200;
const WATCH_FOLDER: Duration = Duration::from_millis(400);

/// Dropping it removes the socket.
pub struct Server {
    listener: UnixListener,
    pub path: PathBuf,
    /// The socket that was wanted, if another instance has it.
    pub taken: Option<PathBuf>,
    is_private: bool,
    /// Tells our socket from a later instance's. `None` once it has been taken away.
    inode: Arc<Mutex<Option<u64>>>,
}

impl Server {
    /// Call it before there are other threads, since it changes the umask for a moment.
    pub fn bind(wanted: Option<&Path>) -> Result<Self> {
        let is_private = wanted.is_none();
        let wanted = match wanted {
            Some(path) => std::path::absolute(path)?,
            None => {
                let path = directories::socket();
                let mut folders = std::fs::DirBuilder::new();
                files::with_path(&path, || {
                    folders.recursive(true).mode(0o700).create(files::folder_of(&path)).map_err(files::explain)
                })?;
                path
            }
        };
        let taken = is_live(&wanted).then(|| wanted.clone());
        let path = if taken.is_some() { super::beside(&wanted, std::process::id()) } else { wanted };
        files::with_path(&path.clone(), || {
            if let Ok(old) = path.symlink_metadata() {
                ensure!(old.file_type().is_socket(), "it exists and is not a socket; choose another with --socket");
                std::fs::remove_file(&path).map_err(files::explain)?;
            }
            ensure!(
                path.as_os_str().len() < 104,
                "the path is too long for a socket; choose a shorter one with --socket"
            );
            let umask = rustix::process::umask(Mode::from_raw_mode(0o177));
            let listener = UnixListener::bind(&path);
            rustix::process::umask(umask);
            Ok(Self {
                listener: listener.map_err(files::explain)?,
                inode: Arc::new(Mutex::new(Some(path.metadata()?.ino()))),
                path,
                taken,
                is_private,
            })
        })
    }

    pub fn serve(&self, handle: ControlHandle) -> Result<()> {
        accept(self.listener.try_clone()?, handle.clone())?;
        if !self.is_private {
            return Ok(());
        }
        let path = self.path.clone();
        let inode = Arc::downgrade(&self.inode);
        // The runtime folder goes at the user's last logout, and is made anew at the next login.
        spawn("socket watcher", move || {
            std::thread::sleep(WATCH_FOLDER);
            while let Some(shared) = inode.upgrade() {
                if let Some(inode) = shared.lock().as_mut().filter(|_| !path.exists()) {
                    *inode = bind_again(&path, &handle).unwrap_or(*inode);
                }
                drop(shared);
                std::thread::sleep(WATCH_FOLDER);
            }
        })
        .map(drop)
    }
}

/// Only in our own folder, which keeps others out until the mode is set.
fn bind_again(path: &Path, handle: &ControlHandle) -> Result<u64> {
    let _ = std::fs::DirBuilder::new().mode(0o700).create(files::folder_of(path));
    let listener = UnixListener::bind(path)?;
    rustix::fs::chmod(path, Mode::from_raw_mode(0o600))?;
    accept(listener, handle.clone())?;
    Ok(path.metadata()?.ino())
}

/// Keeps one client in the count of those connected, until it is dropped.
struct CountedClient {
    clients: Arc<AtomicUsize>,
}

impl CountedClient {
    fn new(clients: &Arc<AtomicUsize>) -> Self {
        clients.fetch_add(1, Relaxed);
        Self { clients: clients.clone() }
    }
}

impl Drop for CountedClient {
    fn drop(&mut self) {
        self.clients.fetch_sub(1, Relaxed);
    }
}

fn accept(listener: UnixListener, handle: ControlHandle) -> Result<()> {
    let clients = Arc::new(AtomicUsize::new(0));
    spawn("socket", move || {
        for stream in listener.incoming() {
            let Ok(stream) = stream else {
                // Out of descriptors, most likely. It passes.
                std::thread::sleep(Duration::from_millis(100));
                continue;
            };
            let counted = CountedClient::new(&clients);
            if clients.load(Relaxed) >= TOO_MANY_CLIENTS {
                let _ = send(&stream, &Line::Error("too many clients".into()));
                continue;
            }
            let handle = handle.clone();
            let _ = spawn("client", move || {
                let _ = serve_client(&stream, &handle);
                drop(counted);
            });
        }
    })
    .map(drop)
}

impl Drop for Server {
    fn drop(&mut self) {
        let inode = self.inode.lock().take();
        if self.path.metadata().is_ok_and(|about| Some(about.ino()) == inode) {
            let _ = std::fs::remove_file(&self.path);
        }
    }
}
