//! What the device's callback and the stand-in clock share: the engine itself, and how it is keeping up.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::time::{Duration, Instant};

use crossbeam_utils::atomic::AtomicCell;

use crate::dsp::Frame;
use crate::dsp::smooth::lag;
use crate::engine::Engine;

const LOAD_SMOOTHING_S: f32 = 0.5;

const _: () = assert!(AtomicCell::<Option<Box<Engine>>>::is_lock_free());

pub struct Pace {
    /// Whoever renders takes the engine out and puts it back, so it outlives any stream and nobody ever waits for it.
    baton: AtomicCell<Option<Box<Engine>>>,
    pub rate: u32,
    epoch: Instant,
    /// When the device last called, and until when it may stay away before the clock stands in. In microseconds.
    called: AtomicU64,
    excused: AtomicU64,
    /// The stream has reported that it is broken.
    pub broken: AtomicBool,
    /// A stream is open, and has yet to take over from the clock.
    pub joining: AtomicBool,
    pub dropouts: AtomicU32,
    load: AtomicCell<f32>,
}

impl Pace {
    pub fn new(engine: Box<Engine>, rate: u32) -> Self {
        let (called, excused, broken, joining, dropouts, load) = Default::default();
        Self {
            baton: AtomicCell::new(Some(engine)),
            rate,
            epoch: Instant::now(),
            called,
            excused,
            broken,
            joining,
            dropouts,
            load,
        }
    }

    pub fn now(&self) -> Duration {
        self.epoch.elapsed()
    }

    /// Fills `out`; with silence, in the moment that the device and the clock change places.
    pub fn render(&self, out: &mut [Frame]) {
        let Some(mut engine) = self.baton.take() else { return out.fill([0.0; 2]) };
        let start = self.now();
        engine.render(out);
        let (busy_s, period_s) = ((self.now() - start).as_secs_f32(), out.len().max(1) as f32 / self.rate as f32);
        // The stand-in clock has no deadline, and can be late without harm.
        engine.note_effort(if self.overdue().is_none() { busy_s } else { 0.0 }, period_s);
        self.baton.store(Some(engine));
        let load = self.load.load();
        self.load.store(load + (busy_s / period_s - load) * lag(period_s, LOAD_SMOOTHING_S));
    }

    /// The share of the time that the engine is computing.
    pub fn load(&self) -> f32 {
        self.load.load()
    }

    /// Says that the device has the engine in hand, for at least `grace` from now.
    pub fn excuse(&self, grace: Duration) {
        self.excused.store((self.now() + grace).as_micros() as u64, Relaxed);
    }

    pub fn mark_call(&self, grace: Duration) {
        self.called.store(self.now().as_micros() as u64, Relaxed);
        self.excuse(grace);
    }

    pub fn last_call(&self) -> Duration {
        Duration::from_micros(self.called.load(Relaxed))
    }

    /// How long the device has been away beyond its grace.
    pub fn overdue(&self) -> Option<Duration> {
        self.now().checked_sub(Duration::from_micros(self.excused.load(Relaxed)))
    }
}
