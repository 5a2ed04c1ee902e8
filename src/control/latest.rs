//! The latest snapshot, and the threads that wait for the next.

use std::sync::{Arc, Weak};
use std::thread::Thread;

use parking_lot::Mutex;

use super::snapshot::Snapshot;

#[derive(Default)]
pub struct Latest {
    snapshot: Mutex<Arc<Snapshot>>,
    watchers: Mutex<Vec<Weak<Thread>>>,
}

/// Until it is dropped, the thread that made it is unparked by each new snapshot. So frames keep the snapshots' pace.
pub struct Watch {
    _thread: Arc<Thread>,
}

impl Latest {
    pub fn get(&self) -> Arc<Snapshot> {
        self.snapshot.lock().clone()
    }

    pub fn set(&self, snapshot: Snapshot) {
        self.update(|_| Some(snapshot));
    }

    /// Replaces it by what `change` makes of it, if that is anything.
    pub fn update(&self, change: impl FnOnce(&Snapshot) -> Option<Snapshot>) {
        let mut snapshot = self.snapshot.lock();
        let Some(changed) = change(&snapshot) else { return };
        *snapshot = Arc::new(changed);
        drop(snapshot);
        self.watchers.lock().retain(|watcher| {
            let Some(thread) = watcher.upgrade() else { return false };
            thread.unpark();
            true
        });
    }

    pub fn watch(&self) -> Watch {
        let thread = Arc::new(std::thread::current());
        self.watchers.lock().push(Arc::downgrade(&thread));
        Watch { _thread: thread }
    }
}
