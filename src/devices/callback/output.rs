//! What every backend calls for its sound, on its audio thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicUsize};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::renderer::{Borrowed, Renderer};
use crate::devices::channels::{in_whole_pairs, pair_slices};
use crate::devices::realtime::{self, RunLimit};
use crate::devices::resampler::Resampler;
use crate::dsp::smooth::Ramp;
use crate::dsp::{BLOCK, Frame};
use crate::engine::PAIRS;
use crate::engine::midi::Received;
use crate::engine::router::{Scheduled, SourceEvent, SourceId};

/// The most frames that are rendered at once.
pub const CHUNK: usize = 512;
pub const FADE: Duration = Duration::from_millis(10);
/// A device that has not called for this long, and four periods more, has stopped.
const TIMEOUT: Duration = Duration::from_millis(250);
/// A sound server can stall a new stream for two seconds, while it plays out what it had buffered.
const SETTLING: Duration = Duration::from_millis(2500);
const SETTLED_AFTER_S: f32 = 0.1;
const JOINS_AFTER_S: f32 = 0.05;
/// How far ahead of the wall clock a device may run.
const MOST_AHEAD_S: f32 = 2.0;

/// What a stream's threads tell each other.
pub struct StreamMonitor {
    renderer: Arc<Renderer>,
    /// The audio thread's id, or 0 before its first call.
    pub thread: AtomicI32,
    /// The stream has taken over from the engine's own clock.
    pub is_flowing: AtomicBool,
    is_settled: AtomicBool,
    pub has_no_clock: AtomicBool,
    /// The host schedules its own thread, and says that it could not.
    pub is_realtime_denied: AtomicBool,
    /// Asks the callback to fade out.
    pub is_closing: AtomicBool,
    pairs_wanted: AtomicUsize,
}

impl StreamMonitor {
    /// One that comes while the stream is starting has cut no sound.
    pub fn count_dropout(&self) {
        if self.is_settled.load(Relaxed) {
            self.renderer.count_dropout();
        }
    }

    /// Has the callback fade in the outputs up to this one, as far as its stream has room for them.
    pub fn want_channels(&self, channels: usize) {
        self.pairs_wanted.fetch_max(in_whole_pairs(channels) / 2, Relaxed);
    }
}

/// Follows the times and sizes of a stream's callbacks.
#[derive(Default)]
struct Timing {
    /// The engine's own clock keeps the engine until a joining stream is seen to flow: a server takes the first periods
    /// at once, and may then stall.
    is_joining: bool,
    played_s: f32,
    ahead_s: f32,
    longest_period_s: f32,
    last_call: Option<Instant>,
}

pub struct OutputCallback {
    monitor: Arc<StreamMonitor>,
    stream: u32,
    rate: u32,
    timing: Timing,
    pipeline: Pipeline,
}

/// What lies between the engine and the device.
struct Pipeline {
    resampler: Option<Resampler>,
    /// One for each pair of outputs that the stream has room for.
    chunks: Box<[[Frame; CHUNK]]>,
    fades: [Ramp; PAIRS],
    run_limit: RunLimit,
}

/// What a stream is like.
#[derive(Clone, Copy)]
pub struct StreamFormat {
    pub rate: u32,
    /// How many channels it has room for, and how many of them are wanted from the start.
    pub channels: usize,
    pub channels_wanted: usize,
}

impl StreamFormat {
    pub fn stereo(rate: u32) -> Self {
        Self { rate, channels: 2, channels_wanted: 2 }
    }
}

/// One callback's worth of sound.
pub struct Period<'a> {
    engine: Option<Borrowed<'a>>,
    pipeline: &'a mut Pipeline,
    /// How many pairs of outputs are rendered.
    pairs: usize,
    /// The engine's frames to one of the device's.
    ratio: f64,
    /// The engine renders whole blocks, so it can be this many frames ahead of the period's start.
    lookahead: u64,
}

impl OutputCallback {
    /// `stream` tells it from the callbacks before it. One that joins a sound under way fades in.
    pub fn new(renderer: Arc<Renderer>, stream: u32, format: StreamFormat, is_joining: bool) -> Result<Self> {
        let room = in_whole_pairs(format.channels) / 2;
        let pairs_wanted = in_whole_pairs(format.channels_wanted) / 2;
        let resampler = if format.rate == renderer.rate {
            None
        } else {
            Some(Resampler::for_pairs(renderer.rate, format.rate, room)?)
        };
        let pipeline = Pipeline {
            resampler,
            chunks: vec![[[0.0; 2]; CHUNK]; room].into(),
            fades: std::array::from_fn(|pair| Ramp::at(f32::from(!is_joining && pair < pairs_wanted))),
            run_limit: RunLimit::default(),
        };
        let monitor = Arc::new(StreamMonitor {
            renderer,
            thread: 0.into(),
            is_flowing: false.into(),
            is_settled: false.into(),
            has_no_clock: false.into(),
            is_realtime_denied: false.into(),
            is_closing: false.into(),
            pairs_wanted: pairs_wanted.into(),
        });
        Ok(Self { monitor, stream, rate: format.rate, timing: Timing { is_joining, ..Timing::default() }, pipeline })
    }

    pub fn renderer(&self) -> &Renderer {
        &self.monitor.renderer
    }

    /// Cloning it does not allocate.
    pub fn monitor(&self) -> Arc<StreamMonitor> {
        self.monitor.clone()
    }

    pub fn begin(&mut self, frames: usize) -> Period<'_> {
        let monitor = &*self.monitor;
        let is_admitted = self.timing.admit(frames as f32 / self.rate as f32, monitor);
        let engine = if is_admitted { monitor.renderer.borrow(self.stream) } else { None };
        let pairs = monitor.pairs_wanted.load(Relaxed).min(self.pipeline.chunks.len());
        for fade in &mut self.pipeline.fades[..pairs] {
            fade.aim(f32::from(!monitor.is_closing.load(Relaxed)), (FADE.as_secs_f32() * self.rate as f32) as u32);
        }
        let ratio = f64::from(monitor.renderer.rate) / f64::from(self.rate);
        let lookahead = match self.pipeline.resampler {
            None => BLOCK - (1 << frames.trailing_zeros().min(BLOCK.trailing_zeros())),
            Some(_) => BLOCK,
        };
        Period { engine, pipeline: &mut self.pipeline, pairs, ratio, lookahead: lookahead as u64 }
    }
}

impl Timing {
    /// False if the device is not to have the engine: not yet, or because it would race through the song.
    fn admit(&mut self, period_s: f32, monitor: &StreamMonitor) -> bool {
        let now = Instant::now();
        let gap_s = self.last_call.replace(now).map(|last| (now - last).as_secs_f32());
        if gap_s.is_none() {
            monitor.thread.store(realtime::thread_id(), Relaxed);
        }
        self.ahead_s = (self.ahead_s - 1.5 * gap_s.unwrap_or(0.0)).max(0.0) + period_s;
        if self.ahead_s > MOST_AHEAD_S + 3.0 * period_s {
            monitor.has_no_clock.store(true, Relaxed);
            // A device that never makes the thread wait would have it spin at realtime priority.
            std::thread::sleep(Duration::from_millis(1));
            return false;
        }
        let is_settled = self.played_s > SETTLED_AFTER_S;
        self.longest_period_s = period_s.max(0.99 * self.longest_period_s);
        self.played_s += period_s;
        if self.is_joining && self.played_s < JOINS_AFTER_S.max(4.0 * self.longest_period_s) {
            return false;
        }
        self.is_joining = false;
        monitor.is_flowing.store(true, Relaxed);
        monitor.is_settled.store(is_settled, Relaxed);
        let timeout = TIMEOUT + Duration::from_secs_f32(4.0 * self.longest_period_s);
        monitor.renderer.watchdog.feed(if is_settled { timeout } else { timeout.max(SETTLING) });
        true
    }
}

impl Period<'_> {
    pub fn has_engine(&mut self) -> bool {
        self.engine.as_mut().and_then(Borrowed::engine).is_some()
    }

    /// Plays an event on a frame of this period. Call it before `render`.
    pub fn schedule(&mut self, source: SourceId, frame: u32, received: Received) {
        if let Some(engine) = self.engine.as_mut().and_then(Borrowed::engine) {
            let frame = engine.position() + self.lookahead + (f64::from(frame) * self.ratio) as u64;
            engine.schedule(Scheduled { source, frame, event: SourceEvent::Received(received) });
        }
    }

    /// Renders the next `frames`, at most [`CHUNK`], and returns a chunk that starts with them for each pair of outputs
    /// that is in use. They are silent if it does not have the engine.
    pub fn render(&mut self, frames: usize) -> &[[Frame; CHUNK]] {
        let Pipeline { resampler, chunks, fades, run_limit } = &mut *self.pipeline;
        let pairs = &mut pair_slices(chunks.iter_mut().map(|chunk| &mut chunk[..frames.min(CHUNK)]))[..self.pairs];
        if let Some(engine) = &mut self.engine {
            match resampler {
                Some(resampler) => resampler.pull_pairs(pairs, |pairs| engine.render(pairs)),
                None => engine.render(pairs),
            }
            for (pair, fade) in pairs.iter_mut().zip(fades) {
                for frame in pair.iter_mut() {
                    let gain = fade.step();
                    *frame = frame.map(|sample| (gain * sample).clamp(-1.0, 0.9999));
                }
            }
            run_limit.rest_if_due();
        } else {
            for pair in pairs {
                pair.fill([0.0; 2]);
            }
        }
        &chunks[..self.pairs]
    }

    /// Fills the buffer of a device with so many interleaved channels. One channel alone gets the mean of outputs 1 and
    /// 2. Otherwise each gets the output of its own number, or silence.
    pub fn fill<T>(&mut self, out: &mut [T], channels: usize, convert: impl Fn(f32) -> T) {
        for out in out.chunks_mut(CHUNK * channels) {
            let pairs = self.render(out.len() / channels);
            match channels {
                1 => {
                    for (slot, [left, right]) in out.iter_mut().zip(&pairs[0]) {
                        *slot = convert(0.5 * (left + right));
                    }
                }
                2 => {
                    for (slot, &sample) in out.iter_mut().zip(pairs[0].as_flattened()) {
                        *slot = convert(sample);
                    }
                }
                _ => {
                    for (frame, slots) in out.chunks_exact_mut(channels).enumerate() {
                        for (channel, slot) in slots.iter_mut().enumerate() {
                            *slot = convert(pairs.get(channel / 2).map_or(0.0, |pair| pair[frame][channel % 2]));
                        }
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::convert::identity;

    use super::*;
    use crate::devices::callback::{FrameClock, Player};
    use crate::dsp::peak;
    use crate::engine::EngineCommand;
    use crate::engine::midi::{Event, Message};
    use crate::engine::router::SourceKind;
    use crate::tests::Rig;

    impl OutputCallback {
        /// On an engine that is playing a note.
        pub fn sounding(rate: u32, is_joining: bool) -> Self {
            let mut rig = Rig::new("");
            rig.note(69, 100);
            Self::on(rig, StreamFormat::stereo(rate), is_joining)
        }

        fn on(rig: Rig, format: StreamFormat, is_joining: bool) -> Self {
            let renderer = Renderer::new(Player::Engine(rig.engine), Arc::new(FrameClock::new(48_000)), 48_000);
            Self::new(Arc::new(renderer), 1, format, is_joining).unwrap()
        }
    }

    impl Period<'_> {
        fn fill_stereo(&mut self, out: &mut [Frame]) {
            self.fill(out.as_flattened_mut(), 2, identity);
        }
    }

    #[test]
    fn one_channel_gets_the_mean_and_channels_that_are_not_wanted_get_silence() {
        let play = |channels: usize| {
            let mut rig = Rig::new("");
            rig.note(40, 100);
            let mut callback =
                OutputCallback::on(rig, StreamFormat { channels, ..StreamFormat::stereo(44_100) }, false);
            let mut samples = vec![1.0; 1300 * channels];
            assert_no_alloc::assert_no_alloc(|| callback.begin(1300).fill(&mut samples, channels, identity));
            samples
        };
        let stereo = play(2);
        let frames = stereo.as_chunks::<2>().0;
        assert!(frames.iter().any(|[left, right]| left != right));
        assert!(play(1).into_iter().eq(frames.iter().map(|[left, right]| 0.5 * (left + right))));
        assert!(play(5).into_iter().eq(frames.iter().flat_map(|&[left, right]| [left, right, 0.0, 0.0, 0.0])));
        assert_eq!(assert_no_alloc::violation_count(), 0);
    }

    #[test]
    fn a_joining_stream_leaves_the_engine_to_the_clock_until_it_is_past_its_first_periods() {
        let mut callback = OutputCallback::sounding(44_100, true);
        let mut call = || {
            let mut frames = [[1.0; 2]; 384];
            assert_no_alloc::assert_no_alloc(|| callback.begin(384).fill_stereo(&mut frames));
            (peak(frames.as_flattened()) > 0.0, callback.renderer().watchdog.overdue().is_none())
        };
        let calls: Vec<(bool, bool)> = (0..8).map(|_| call()).collect();
        assert_eq!((&calls[..4], calls[7]), (&[(false, false); 4][..], (true, true)));
        assert_eq!(assert_no_alloc::violation_count(), 0);
    }

    #[test]
    fn a_note_in_the_callback_sounds_a_fixed_few_frames_after_its_own() {
        for (period, most) in [(256, 52), (1024, 52), (32, 84), (96, 84)] {
            let delays = [0, 1, 31, 63, 64, 100, 255, 700].map(|frame: usize| {
                let mut rig = Rig::new("");
                let source = SourceId(1);
                rig.send(EngineCommand::Source(Scheduled {
                    source,
                    frame: 0,
                    event: SourceEvent::Open(SourceKind::Computer, 0),
                }));
                let mut callback = OutputCallback::on(rig, StreamFormat::stereo(48_000), false);
                let mut frames = vec![[0.0; 2]; 3072];
                for (start, piece) in (0..).step_by(period).zip(frames.chunks_mut(period)) {
                    assert_no_alloc::assert_no_alloc(|| {
                        let mut now = callback.begin(period);
                        if (start..start + period).contains(&frame) {
                            now.schedule(
                                source,
                                (frame - start) as u32,
                                Received::Message(Message::on(0, Event::note(72, 110))),
                            );
                        }
                        now.fill_stereo(piece);
                    });
                }
                frames.iter().position(|frame| frame[0].abs() > 1e-6).unwrap() - frame
            });
            assert!(delays == [delays[0]; 8] && (48..=most).contains(&delays[0]), "{period}: {delays:?}");
        }
        assert_eq!(assert_no_alloc::violation_count(), 0);
    }

    #[test]
    fn a_closing_stream_fades_out() {
        let mut callback = OutputCallback::sounding(48_000, false);
        let mut frames = vec![[0.0; 2]; 9600];
        callback.begin(4800).fill_stereo(&mut frames[..4800]);
        callback.monitor().is_closing.store(true, Relaxed);
        callback.begin(4800).fill_stereo(&mut frames[4800..]);
        let left = crate::tests::side(&frames, 0);
        assert!(peak(&left[4800..4900]) > 0.5 * peak(&left[4700..4800]) && peak(&left[5300..]) == 0.0);
    }
}
