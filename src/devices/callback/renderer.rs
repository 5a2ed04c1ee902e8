//! The engine, as the device's callback and the engine's own clock share it.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use crossbeam_utils::atomic::AtomicCell;

use super::frame_clock::{FrameClock, Tracker};
use super::low_latency::LowLatency;
use super::player::Player;
use super::watchdog::Watchdog;
use crate::dsp::Frame;
use crate::dsp::smooth::lag;
use crate::engine::Engine;

const LOAD_SMOOTHING_S: f32 = 0.5;

const _: () = assert!(AtomicCell::<Option<Box<RenderState>>>::is_lock_free());

struct RenderState {
    player: Player,
    tracker: Tracker,
    /// The stream that last rendered, and how many dropouts there had been.
    stream: u32,
    dropouts: u32,
}

pub struct Renderer {
    /// Whoever renders takes the engine out and puts it back, so it outlives any stream and nobody ever waits for it.
    state: AtomicCell<Option<Box<RenderState>>>,
    clock: Arc<FrameClock>,
    pub rate: u32,
    pub watchdog: Watchdog,
    pub low_latency: LowLatency,
    dropouts: AtomicU32,
    load: AtomicCell<f32>,
}

/// The engine, for one callback. Dropping it gives the engine back.
pub struct Borrowed<'a> {
    renderer: &'a Renderer,
    state: Option<Box<RenderState>>,
    began: Instant,
    frames: usize,
}

impl Renderer {
    /// The stream number of the engine's own clock.
    pub const OWN_CLOCK: u32 = 0;

    pub fn new(player: Player, clock: Arc<FrameClock>, rate: u32) -> Self {
        Self {
            state: AtomicCell::new(Some(Box::new(RenderState {
                player,
                tracker: Tracker::default(),
                stream: Self::OWN_CLOCK,
                dropouts: 0,
            }))),
            clock,
            rate,
            watchdog: Watchdog::new(),
            low_latency: LowLatency::default(),
            dropouts: 0.into(),
            load: 0.0.into(),
        }
    }

    /// `None` in the moment that the device and the clock change places.
    pub fn borrow(&self, stream: u32) -> Option<Borrowed<'_>> {
        let mut state = self.state.take()?;
        let dropouts = self.dropouts();
        if state.stream != stream
            && let Some(engine) = state.player.engine()
        {
            engine.align();
        }
        if state.stream != stream || state.dropouts != dropouts {
            state.tracker.reset();
        }
        state.stream = stream;
        state.dropouts = dropouts;
        Some(Borrowed { renderer: self, state: Some(state), began: Instant::now(), frames: 0 })
    }

    pub fn count_dropout(&self) {
        self.dropouts.fetch_add(1, Relaxed);
    }

    pub fn dropouts(&self) -> u32 {
        self.dropouts.load(Relaxed)
    }

    /// The share of the time that the engine is computing.
    pub fn load(&self) -> f32 {
        self.load.load()
    }
}

impl Borrowed<'_> {
    pub fn engine(&mut self) -> Option<&mut Engine> {
        self.state.as_mut()?.player.engine()
    }

    /// Fills one slice for each pair of outputs.
    pub fn render(&mut self, pairs: &mut [&mut [Frame]]) {
        self.frames += pairs.first().map_or(0, |pair| pair.len());
        crate::threads::crash_point();
        if let Some(state) = &mut self.state {
            state.player.render(pairs);
        }
    }
}

impl Drop for Borrowed<'_> {
    fn drop(&mut self) {
        let Some(mut state) = self.state.take() else { return };
        let renderer = self.renderer;
        if self.frames > 0
            && let Some(engine) = state.player.engine()
        {
            let busy_s = self.began.elapsed().as_secs_f32();
            let period_s = self.frames as f32 / renderer.rate as f32;
            // The engine's own clock has no deadline, and can be late without harm.
            engine.report_callback_time(if state.stream == Renderer::OWN_CLOCK { 0.0 } else { busy_s }, period_s);
            state.tracker.observe(&renderer.clock, self.began, self.frames, engine.unrendered());
            let load = renderer.load();
            renderer.load.store(load + (busy_s / period_s - load) * lag(period_s, LOAD_SMOOTHING_S));
        }
        renderer.state.store(Some(state));
    }
}
