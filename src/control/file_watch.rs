//! Notices when a file has been edited. It looks from a thread of its own, since a disk may stall.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, SystemTime};

use crate::threads::{Stop, Worker};

const INTERVAL: Duration = Duration::from_millis(250);

/// The default watches nothing.
#[derive(Default)]
pub struct FileWatch {
    path: Option<PathBuf>,
    is_edited: Arc<AtomicBool>,
    _watcher: Option<Worker>,
}

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    let about = path.metadata().ok()?;
    Some((about.modified().ok()?, about.len()))
}

/// The file has to be the same at two looks, since an editor may be half way through.
fn watch(path: &Path, is_edited: &AtomicBool, stop: &Stop) {
    let mut known = stamp(path);
    let mut seen = known;
    while stop.sleep(INTERVAL) {
        let now = stamp(path);
        if now == seen && now.is_some() && now != known {
            known = now;
            is_edited.store(true, Relaxed);
        }
        seen = now;
    }
}

impl FileWatch {
    pub fn new(path: Option<PathBuf>) -> Self {
        let Some(path) = path else { return Self::default() };
        let is_edited = Arc::<AtomicBool>::default();
        let watched = path.clone();
        let flag = is_edited.clone();
        let watcher = Worker::spawn("file watch", Duration::ZERO, move |stop| watch(&watched, &flag, stop));
        Self { path: Some(path), is_edited, _watcher: watcher.ok() }
    }

    /// The path, once for each edit.
    pub fn edited(&mut self) -> Option<PathBuf> {
        if self.is_edited.swap(false, Relaxed) { self.path.clone() } else { None }
    }
}
