//! What every backend hands its recorded sound to, on its audio thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use ringbuf::HeapProd;
use ringbuf::traits::Producer;

use crate::dsp::Frame;

/// The first calls bring whatever the server had saved up, and say nothing about those to come.
const FIRST_CALLS: u64 = 8;

#[derive(Default)]
pub struct InputCounters {
    pub calls: AtomicU64,
    /// The most frames that have come at once.
    pub burst: AtomicUsize,
}

pub struct InputCallback {
    pub ring: HeapProd<Frame>,
    pub counters: Arc<InputCounters>,
    /// More frames than this at once follow a stall.
    pub usual_burst: usize,
}

impl InputCallback {
    pub fn push(&mut self, frames: impl Iterator<Item = Frame>) {
        let len =
            self.ring.push_iter(frames.map(|frame| frame.map(|sample| if sample.is_finite() { sample } else { 0.0 })));
        if self.counters.calls.fetch_add(1, Relaxed) > FIRST_CALLS && len < self.usual_burst {
            self.counters.burst.fetch_max(len, Relaxed);
        }
    }
}
