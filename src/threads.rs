//! Starting threads.

use std::thread::{Builder, JoinHandle};

use anyhow::{Context, Result};

/// Starts a thread under a name that a profiler or a panic will show.
pub fn spawn<T: Send + 'static>(name: &str, work: impl FnOnce() -> T + Send + 'static) -> Result<JoinHandle<T>> {
    Builder::new().name(name.into()).spawn(work).with_context(|| format!("cannot start the {name} thread"))
}
