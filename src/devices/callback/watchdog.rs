//! Tells when the device has stopped calling, and the engine's own clock has to take over.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

/// Its times count from its making, and are kept in microseconds.
pub struct Watchdog {
    epoch: Instant,
    last_call: AtomicU64,
    deadline: AtomicU64,
}

impl Watchdog {
    pub fn new() -> Self {
        Self { epoch: Instant::now(), last_call: 0.into(), deadline: 0.into() }
    }

    pub fn now(&self) -> Duration {
        self.epoch.elapsed()
    }

    /// The device is calling now, and will call again within `grace`.
    pub fn feed(&self, grace: Duration) {
        let now = self.now();
        self.last_call.store(now.as_micros() as u64, Relaxed);
        self.deadline.store((now + grace).as_micros() as u64, Relaxed);
    }

    /// No device will call.
    pub fn expire(&self) {
        self.deadline.fetch_min(self.now().as_micros() as u64, Relaxed);
    }

    pub fn last_call(&self) -> Duration {
        Duration::from_micros(self.last_call.load(Relaxed))
    }

    pub fn overdue(&self) -> Option<Duration> {
        self.now().checked_sub(Duration::from_micros(self.deadline.load(Relaxed)))
    }
}
