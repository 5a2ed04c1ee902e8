//! Turns the time at which a MIDI event arrived into the engine's frame at which it is to sound.
//!
//! Playing each event at the start of the next callback would delay it by anything up to a period. Here every event is
//! delayed by the same amount: the least that lets one which arrives just after a callback began still be on time.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI64, AtomicU64};
use std::time::{Duration, Instant};

use crate::dsp::BLOCK;

/// The delay follows the worst callback of the last one or two such stretches, and so follows the clocks' drift too.
const STRETCH_S: f64 = 0.5;
/// No event waits longer than this.
const LONGEST_WAIT_S: f64 = 0.25;

pub struct FrameClock {
    epoch: Instant,
    rate: f64,
    /// The engine's frame, less the wall clock's.
    lead: AtomicI64,
    /// No event is put later than this frame, so a stalled engine does not play late for as long as it stalled.
    latest: AtomicU64,
    /// About two periods.
    wait: AtomicU64,
}

impl FrameClock {
    pub fn new(rate: u32) -> Self {
        Self { epoch: Instant::now(), rate: rate.into(), lead: 0.into(), latest: 0.into(), wait: 0.into() }
    }

    fn wall_frame(&self, time: Instant) -> i64 {
        (time.saturating_duration_since(self.epoch).as_secs_f64() * self.rate) as i64
    }

    /// About when a frame is heard.
    pub fn time_of(&self, frame: u64) -> Instant {
        let wall_frame = (frame + self.wait.load(Relaxed)) as i64 - self.lead.load(Relaxed);
        self.epoch + Duration::from_secs_f64(wall_frame.max(0) as f64 / self.rate)
    }

    pub fn frame_at(&self, time: Instant) -> u64 {
        ((self.wall_frame(time) + self.lead.load(Relaxed)).max(0) as u64).min(self.latest.load(Relaxed))
    }
}

#[derive(Clone, Copy)]
struct Stretch {
    start: i64,
    lead: i64,
    /// The most frames between two callbacks.
    gap: i64,
}

/// Sets a [`FrameClock`]. It is used by whichever thread has the engine.
#[derive(Default)]
pub struct Tracker {
    /// The last stretch, and this one.
    stretches: Option<[Stretch; 2]>,
    last_call: i64,
}

impl Tracker {
    /// After a dropout or a change of device, earlier callbacks say nothing about later ones.
    pub fn reset(&mut self) {
        self.stretches = None;
    }

    /// A callback that began at `began` and asked for `frames` has left the engine at frame `unrendered`.
    pub fn observe(&mut self, clock: &FrameClock, began: Instant, frames: usize, unrendered: u64) {
        let now = clock.wall_frame(began);
        let since = now - std::mem::replace(&mut self.last_call, now);
        let gap = (frames as i64).max(if self.stretches.is_some() { since } else { 0 });
        let fresh = Stretch { start: now, lead: unrendered as i64 - now, gap };
        let [last, this] = self.stretches.get_or_insert([fresh; 2]);
        if (now - this.start) as f64 > STRETCH_S * clock.rate {
            *last = std::mem::replace(this, fresh);
        }
        this.lead = this.lead.max(fresh.lead);
        this.gap = this.gap.max(gap);
        let wait = (2 * last.gap.max(this.gap) as u64 + BLOCK as u64).min((LONGEST_WAIT_S * clock.rate) as u64);
        clock.lead.store(last.lead.max(this.lead), Relaxed);
        clock.latest.store(unrendered + wait, Relaxed);
        clock.wait.store(wait, Relaxed);
    }
}

#[test]
fn events_keep_their_spacing_under_late_callbacks_and_a_drifting_device() {
    for parts_per_million in [200.0, -200.0] {
        let clock = FrameClock::new(48_000);
        let mut tracker = Tracker::default();
        let mut random = fastrand::Rng::with_seed(5);
        let at = |device_frame: f64| {
            clock.epoch + Duration::from_secs_f64(device_frame / 48_000.0 * (1.0 + parts_per_million / 1e6))
        };
        let mut delays = Vec::new();
        for period in 0..20_000u32 {
            let start = f64::from(period) * 256.0;
            let unrendered = u64::from(period + 1) * 256;
            // Most callbacks are a little late, and some by half a period.
            let late = 128.0 * random.f64().powi(4);
            tracker.observe(&clock, at(start + late), 256, unrendered);
            let arrival = start + late + (256.0 - late) * random.f64();
            delays.push(clock.frame_at(at(arrival)).max(unrendered) as f64 - arrival);
        }
        assert!(delays[200..].iter().all(|delay| (250.0..268.0).contains(delay)), "{parts_per_million}");
        assert!(clock.frame_at(at(1e9)) < 20_004 * 256, "a stall is not waited out again");
    }
}
