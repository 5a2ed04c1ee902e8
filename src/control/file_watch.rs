//! Notices when a file has been edited.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

const INTERVAL: Duration = Duration::from_millis(250);

type Stamp = Option<(SystemTime, u64)>;

pub struct FileWatch {
    path: Option<PathBuf>,
    known: Stamp,
    seen: Stamp,
    looked: Instant,
}

fn stamp(path: Option<&Path>) -> Stamp {
    let about = path?.metadata().ok()?;
    Some((about.modified().ok()?, about.len()))
}

impl FileWatch {
    pub fn new(path: Option<PathBuf>) -> Self {
        let known = stamp(path.as_deref());
        Self { path, known, seen: known, looked: Instant::now() }
    }

    /// Whether `other` was made for the same file, as it was last known to be.
    pub fn has_same_version(&self, other: &Self) -> bool {
        (&self.path, self.known) == (&other.path, other.known)
    }

    /// The path, once for each edit. The file has to be the same at two looks, since an editor may be half way through.
    pub fn edited(&mut self) -> Option<PathBuf> {
        if self.looked.elapsed() < INTERVAL {
            return None;
        }
        self.looked = Instant::now();
        let now = stamp(self.path.as_deref());
        let steady = std::mem::replace(&mut self.seen, now) == now;
        (steady && now.is_some() && std::mem::replace(&mut self.known, now) != now).then(|| self.path.clone())?
    }
}
