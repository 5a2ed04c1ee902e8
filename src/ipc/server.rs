//! The instance's side. Each client has threads of its own, so a slow or stopped one holds up only itself.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use parking_lot::Mutex;

use super::connection::{send, serve_client};
use super::{Reply, is_live};
use crate::control::ControlHandle;
use crate::formats::{directories, files};
use crate::platform::socket::{self, Listener};
use crate::threads::spawn;

/// A client that would bring the count to this is refused.
const TOO_MANY_CLIENTS: usize = 200;
const WATCH_FOLDER: Duration = Duration::from_millis(400);

/// Dropping it removes the socket.
pub struct Server {
    listener: Arc<Listener>,
    pub path: PathBuf,
    /// The socket that was wanted, if another instance has it.
    pub taken: Option<PathBuf>,
    is_private: bool,
    /// Tells our socket from a later instance's. `None` once it has been taken away.
    identity: Arc<Mutex<Option<u64>>>,
}

impl Server {
    /// Call it before there are other threads, as [`Listener::bind`] asks.
    pub fn bind(wanted: Option<&Path>) -> Result<Self> {
        let is_private = wanted.is_none();
        let wanted = match wanted {
            Some(path) => std::path::absolute(path)?,
            None => {
                let path = directories::socket();
                files::with_path(&path, || {
                    socket::make_private_folder(files::folder_of(&path), true).map_err(files::explain)
                })?;
                path
            }
        };
        let taken = is_live(&wanted).then(|| wanted.clone());
        let path = if taken.is_some() { super::beside(&wanted, std::process::id()) } else { wanted };
        files::with_path(&path.clone(), || {
            if path.symlink_metadata().is_ok() {
                ensure!(
                    socket::identity(&path).is_some(),
                    "it exists and is not a socket; choose another with --socket"
                );
                std::fs::remove_file(&path).map_err(files::explain)?;
            }
            Ok(Self {
                listener: Arc::new(Listener::bind(&path).map_err(files::explain)?),
                identity: Arc::new(Mutex::new(socket::identity(&path))),
                path,
                taken,
                is_private,
            })
        })
    }

    pub fn serve(&self, handle: ControlHandle) -> Result<()> {
        accept(self.listener.clone(), handle.clone())?;
        if !self.is_private {
            return Ok(());
        }
        let path = self.path.clone();
        let identity = Arc::downgrade(&self.identity);
        // The runtime folder goes at the user's last logout, and is made anew at the next login.
        spawn("socket watcher", move || {
            std::thread::sleep(WATCH_FOLDER);
            while let Some(shared) = identity.upgrade() {
                if let Some(identity) = shared.lock().as_mut().filter(|_| !path.exists()) {
                    *identity = bind_again(&path, &handle).unwrap_or(*identity);
                }
                drop(shared);
                std::thread::sleep(WATCH_FOLDER);
            }
        })
        .map(drop)
    }
}

/// Only in our own folder.
fn bind_again(path: &Path, handle: &ControlHandle) -> Result<u64> {
    let _ = socket::make_private_folder(files::folder_of(path), false);
    accept(Arc::new(Listener::bind_in_private_folder(path)?), handle.clone())?;
    socket::identity(path).context("the socket has gone again")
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

fn accept(listener: Arc<Listener>, handle: ControlHandle) -> Result<()> {
    let clients = Arc::new(AtomicUsize::new(0));
    spawn("socket", move || {
        loop {
            let Ok(stream) = listener.accept() else {
                // Out of descriptors, most likely. It passes.
                std::thread::sleep(Duration::from_millis(100));
                continue;
            };
            let counted = CountedClient::new(&clients);
            if clients.load(Relaxed) >= TOO_MANY_CLIENTS {
                let _ = send(&stream, &Reply::Error("too many clients".into()));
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
        let identity = self.identity.lock().take();
        if identity.is_some() && socket::identity(&self.path) == identity {
            let _ = std::fs::remove_file(&self.path);
        }
    }
}
