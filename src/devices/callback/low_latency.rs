//! Whether somebody on another machine plays and hears the sound there, so the engine's own clock needs short periods.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// Clones share the count.
#[derive(Clone, Default)]
pub struct LowLatency {
    requests: Arc<AtomicUsize>,
}

/// It stands until it is dropped.
pub struct LowLatencyRequest {
    requests: Arc<AtomicUsize>,
}

impl LowLatency {
    pub fn request(&self) -> LowLatencyRequest {
        self.requests.fetch_add(1, Relaxed);
        LowLatencyRequest { requests: self.requests.clone() }
    }

    pub fn is_wanted(&self) -> bool {
        self.requests.load(Relaxed) > 0
    }
}

impl Drop for LowLatencyRequest {
    fn drop(&mut self) {
        self.requests.fetch_sub(1, Relaxed);
    }
}
