//! Plays sound that comes over a network, on a device here.

mod jitter;
mod jitter_buffer;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use anyhow::Result;
use ringbuf::HeapProd;
use ringbuf::traits::Producer;

use super::output::{FrameClock, Output, Plan, Player, Report};
use crate::dsp::Frame;
use jitter::Jitter;
use jitter_buffer::{JitterBuffer, Levels};

/// The network's end of a [`JitterBuffer`].
struct JitterInput {
    ring: HeapProd<Frame>,
    levels: Arc<Levels>,
    jitter: Jitter,
    rate: u32,
}

impl JitterInput {
    /// `rate` is the sound's, and `device_rate` what it is pulled at.
    fn new(rate: u32, device_rate: u32) -> Result<(Self, JitterBuffer)> {
        let (ring, levels, buffer) = JitterBuffer::new(rate, device_rate)?;
        Ok((Self { ring, levels, jitter: Jitter::default(), rate }, buffer))
    }

    /// `period_s` is the device's.
    fn push(&mut self, frames: &[Frame], now: Instant, round_trip: Duration, period_s: f32) {
        let seconds = frames.len() as f64 / f64::from(self.rate);
        self.jitter.observe(now, seconds, round_trip.as_secs_f32(), self.levels.gaps.load(Relaxed));
        self.levels
            .wanted_s
            .store(self.jitter.reserve_s().map(|reserve_s| reserve_s + period_s).unwrap_or(f32::INFINITY));
        self.ring.push_slice(frames);
    }
}

/// Dropping it closes the device.
pub struct RemoteSound {
    inlet: JitterInput,
    output: Output,
    raised_buffer: Option<u32>,
}

impl RemoteSound {
    pub fn start(plan: Plan, rate: u32) -> Result<Self> {
        let device_rate = plan.rate();
        let (inlet, buffer) = JitterInput::new(rate, device_rate)?;
        let player = Player::stream(Box::new(buffer));
        let mut output = Output::new(player, Arc::new(FrameClock::new(device_rate)), device_rate);
        output.start(plan)?;
        Ok(Self { inlet, output, raised_buffer: None })
    }

    pub fn rate(&self) -> u32 {
        self.inlet.rate
    }

    pub fn report(&self) -> Report {
        self.output.report()
    }

    /// The buffer that dropouts have led to, in frames.
    pub fn raised_buffer(&mut self) -> Option<u32> {
        self.raised_buffer = self.output.take_raised_buffer().or(self.raised_buffer);
        self.raised_buffer
    }

    /// Takes the frames that follow the last.
    pub fn push(&mut self, frames: &[Frame], round_trip: Duration) {
        let Report { buffer, device_rate, .. } = self.output.report();
        self.inlet.push(frames, Instant::now(), round_trip, buffer as f32 / device_rate.max(1) as f32);
    }

    /// How long a frame waits here, before the device's own latency.
    pub fn waiting_s(&self) -> f32 {
        self.inlet.levels.waiting_s.load()
    }

    /// How often the sound has been broken off for want of more.
    pub fn gaps(&self) -> u32 {
        self.inlet.levels.gaps.load(Relaxed)
    }

    /// Fades out, and calls `done` once the device is closed.
    pub fn close(&self, done: impl FnOnce() + Send + 'static) {
        self.output.close(done);
    }
}
