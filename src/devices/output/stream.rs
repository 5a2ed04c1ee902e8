//! An output stream that is running, and whether it is well.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::buffer_growth::DropoutWatch;
use crate::devices::backend::{Granted, Health, Stream};
use crate::devices::callback::{Renderer, StreamMonitor};
use crate::devices::realtime::{Priority, Promoter};
use crate::devices::trouble::{Cause, Trouble};

/// How long a stream may take to start.
pub const FIRST_CALL: Duration = Duration::from_secs(3);
/// A stream that stays this long overdue is closed and opened again.
const GIVE_UP: Duration = Duration::from_secs(1);

pub struct OutputStream {
    pub stream: Box<dyn Stream>,
    pub monitor: Arc<StreamMonitor>,
    pub granted: Granted,
    promoter: Promoter,
    pub dropouts: DropoutWatch,
    pub started: Instant,
    /// The most channels that the device has been asked for. Asking for them again would give no more.
    channels_asked: usize,
}

impl OutputStream {
    /// `dropouts` is the count so far, which earlier streams have made.
    pub fn new(
        stream: Box<dyn Stream>,
        monitor: Arc<StreamMonitor>,
        granted: Granted,
        channels_wanted: usize,
        dropouts: u32,
    ) -> Self {
        Self {
            stream,
            monitor,
            channels_asked: channels_wanted.min(granted.device_channels),
            granted,
            promoter: Promoter::default(),
            dropouts: DropoutWatch::new(dropouts),
            started: Instant::now(),
        }
    }

    /// True if a new stream could carry more of the outputs that are wanted. It is true once for each number.
    pub fn take_chance_to_widen(&mut self, channels_wanted: usize) -> bool {
        let possible = channels_wanted.min(self.granted.device_channels);
        let is_new = possible > self.channels_asked;
        self.channels_asked = self.channels_asked.max(possible);
        is_new && possible > self.granted.channels
    }

    pub fn check(&mut self, renderer: &Renderer) -> Health {
        let health = self.stream.check(&mut self.granted);
        let monitor = &self.monitor;
        let name = &self.granted.device.id;
        let stopped = || {
            Trouble::new(Cause::Failed, format!("`{name}` has stopped taking sound; check the device and its server"))
        };
        match renderer.watchdog.overdue() {
            _ if matches!(health, Health::Lost(_) | Health::Paused(_) | Health::Outdated) => health,
            _ if monitor.has_no_clock.load(Relaxed) => {
                Health::Lost(Trouble::new(Cause::NoClock, format!("`{name}` has no clock; choose another device")))
            }
            _ if !monitor.is_flowing.load(Relaxed) && self.started.elapsed() < FIRST_CALL + self.latency() * 4 => {
                health
            }
            Some(overdue) if overdue > GIVE_UP => Health::Lost(stopped()),
            Some(_) => Health::Inaudible(stopped()),
            None => health,
        }
    }

    /// Asks for realtime priority for the audio thread, if it lacks that.
    pub fn check_priority(&mut self) -> Priority {
        match self.monitor.thread.load(Relaxed) {
            0 => Priority::Unknown,
            _ if self.monitor.is_realtime_denied.load(Relaxed) => Priority::Normal("the system refused it".into()),
            thread => self.promoter.check(thread),
        }
    }

    pub fn latency(&self) -> Duration {
        Duration::from_secs(self.granted.latency.into()) / self.granted.rate.max(1)
    }
}
