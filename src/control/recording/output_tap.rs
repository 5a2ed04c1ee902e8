//! Keeps a copy of all that the engine plays: for the meters, for `keep`, and for whoever is recording or listening.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::mpsc::{self, Receiver, SyncSender, TrySendError};
use std::sync::{Arc, Weak};
use std::time::Duration;

use anyhow::Result;
use parking_lot::Mutex;
use ringbuf::traits::{Consumer, Split};
use ringbuf::{HeapCons, HeapRb};

use crate::dsp::{BLOCK, Frame, peak};
use crate::engine::{Engine, Tapped};
use crate::platform::process::uptime;
use crate::threads::spawn;

const DRAIN: Duration = Duration::from_millis(25);
const IDLE_DRAIN: Duration = Duration::from_millis(200);
/// Long enough that the ring does not overflow when this thread is held up on a busy machine.
const RING_S: usize = 8;
/// How far back `keep` reaches.
const KEPT_S: usize = 150;

/// A stretch of sound, and how many frames went missing before it.
#[derive(Clone)]
pub struct Chunk {
    pub frames: Arc<[Frame]>,
    pub missing: u64,
    /// When it had been played, on the [`uptime`] clock.
    pub time: Duration,
}

/// Keeps in step with a subscriber, as stems do with their take. It is called with the tap locked, and may not wait.
pub trait Follower: Send {
    /// The engine's frame from which it can follow, once that is known. A subscriber that has had nothing yet starts
    /// there.
    fn first_frame(&self) -> Option<u64>;

    /// The subscriber had `position` frames, and has now been given these runs of the engine's. A run may be empty.
    /// False if it has no more use for them.
    fn follow(&mut self, position: u64, runs: &[Range<u64>]) -> bool;
}

struct Subscriber {
    id: u64,
    chunks: SyncSender<Chunk>,
    /// How many frames it has been given, and how many it has missed since the last of them.
    given: u64,
    missing: u64,
    follower: Option<Box<dyn Follower>>,
}

impl Subscriber {
    /// `runs` are the engine's frames that are in the chunk. False if the subscriber has gone.
    fn give(&mut self, mut chunk: Chunk, runs: &[Range<u64>]) -> bool {
        let from = |first: u64| runs.iter().map(move |run| first.clamp(run.start, run.end)..run.end);
        let mut first = match &self.follower {
            Some(follower) if self.given == 0 => follower.first_frame().unwrap_or(u64::MAX),
            _ => 0,
        };
        let len = from(first).map(|run| run.end - run.start).sum::<u64>() as usize;
        if len < chunk.frames.len() {
            chunk.frames = chunk.frames[chunk.frames.len() - len..].into();
        }
        chunk.missing += std::mem::take(&mut self.missing);
        let position = self.given;
        match self.chunks.try_send(chunk) {
            Ok(()) => self.given += len as u64,
            Err(TrySendError::Full(chunk)) => {
                self.missing = chunk.missing + len as u64;
                first = u64::MAX;
            }
            Err(TrySendError::Disconnected(_)) => return false,
        }
        if let Some(follower) = &mut self.follower
            && !follower.follow(position, &Vec::from_iter(from(first)))
        {
            self.follower = None;
        }
        true
    }
}

struct TapState {
    ring: HeapCons<Tapped>,
    next_block: u64,
    /// What has left the ring and is not in a chunk yet, and how many frames went missing in it.
    collected: Vec<Frame>,
    missing: u64,
    /// Which of the engine's frames those are: one run, unless some went missing.
    runs: Vec<Range<u64>>,
    /// For each [`Poller`], what it has not taken yet.
    polled: Vec<Weak<Mutex<Vec<Frame>>>>,
    past: VecDeque<Arc<[Frame]>>,
    past_frames: usize,
    /// One block that stands for every silent one, so that an idle instance holds next to nothing.
    silence: Arc<[Frame]>,
    subscribers: Vec<Subscriber>,
    next_id: u64,
    rate: usize,
}

#[derive(Clone)]
pub struct OutputTap(Arc<Mutex<TapState>>);

/// Dropping it delivers the last of the sound, and ends the subscriber's stream.
pub struct Subscription {
    tap: Weak<Mutex<TapState>>,
    id: u64,
}

/// Reads the output straight from the ring, without waiting for the tap's thread to drain it.
pub struct Poller {
    tap: OutputTap,
    waiting: Arc<Mutex<Vec<Frame>>>,
}

impl Poller {
    /// What has been played since the last call, up to a second of it.
    pub fn take(&self) -> Vec<Frame> {
        self.tap.0.lock().collect();
        std::mem::take(&mut self.waiting.lock())
    }
}

impl Subscription {
    /// Takes the place of any other.
    pub fn set_follower(&self, follower: Option<Box<dyn Follower>>) {
        let Some(tap) = self.tap.upgrade() else { return };
        if let Some(subscriber) = tap.lock().subscribers.iter_mut().find(|subscriber| subscriber.id == self.id) {
            subscriber.follower = follower;
        }
    }

    /// How many frames the subscriber has had, with all that has been played up to now.
    pub fn position(&self) -> u64 {
        let Some(tap) = self.tap.upgrade() else { return 0 };
        let mut state = tap.lock();
        state.drain();
        state.subscribers.iter().find(|subscriber| subscriber.id == self.id).map_or(0, |subscriber| subscriber.given)
    }

    /// Returns how many frames have gone missing since the last chunk.
    pub fn end(&self) -> u64 {
        let Some(tap) = self.tap.upgrade() else { return 0 };
        let mut state = tap.lock();
        state.drain();
        state
            .subscribers
            .extract_if(.., |subscriber| subscriber.id == self.id)
            .map(|subscriber| subscriber.missing)
            .sum()
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        self.end();
    }
}

impl OutputTap {
    pub fn start(engine: &mut Engine, rate: u32) -> Result<Self> {
        let (tap, ring) = HeapRb::new(RING_S * rate as usize / BLOCK).split();
        engine.tap(tap);
        let tap = Arc::new(Mutex::new(TapState {
            ring,
            next_block: 0,
            collected: Vec::new(),
            missing: 0,
            runs: Vec::new(),
            polled: Vec::new(),
            past: Default::default(),
            past_frames: 0,
            silence: Arc::new([[0.0; 2]; BLOCK]),
            subscribers: Default::default(),
            next_id: 0,
            rate: rate as usize,
        }));
        let weak = Arc::downgrade(&tap);
        spawn("output tap", move || {
            let drain = |tap: Arc<Mutex<TapState>>| {
                let mut state = tap.lock();
                state.drain();
                crate::threads::crash_point();
                if state.subscribers.is_empty() { IDLE_DRAIN } else { DRAIN }
            };
            while let Some(nap) = weak.upgrade().map(drain) {
                std::thread::sleep(nap);
            }
        })?;
        Ok(Self(tap))
    }

    /// The sound from now on. A subscriber that falls more than `most_behind` behind misses some; nobody waits for it.
    pub fn subscribe(&self, most_behind: Duration) -> (Subscription, Receiver<Chunk>) {
        self.subscribe_with(most_behind, None)
    }

    /// The same, but it starts when the follower can.
    pub fn subscribe_with(
        &self,
        most_behind: Duration,
        follower: Option<Box<dyn Follower>>,
    ) -> (Subscription, Receiver<Chunk>) {
        let (chunks, receiver) = mpsc::sync_channel(2 * most_behind.div_duration_f32(DRAIN) as usize);
        let mut state = self.0.lock();
        state.drain();
        state.next_id += 1;
        let id = state.next_id;
        state.subscribers.push(Subscriber { id, chunks, given: 0, missing: 0, follower });
        (Subscription { tap: Arc::downgrade(&self.0), id }, receiver)
    }

    pub fn poller(&self) -> Poller {
        let mut state = self.0.lock();
        let waiting = Arc::default();
        state.collect();
        state.polled.push(Arc::downgrade(&waiting));
        Poller { tap: self.clone(), waiting }
    }

    /// The last `len` frames, led by silence if there have not been so many.
    pub fn latest(&self, len: usize) -> Vec<Frame> {
        self.up_to(u64::MAX, len)
    }

    /// The same, but they end before the engine's frame `end`, if it has got so far.
    pub fn up_to(&self, end: u64, len: usize) -> Vec<Frame> {
        let mut state = self.0.lock();
        // Draining would make a chunk of each look, and a subscriber's backlog is counted in chunks.
        state.collect();
        let mut frames = vec![[0.0; 2]; len];
        let mut left = len;
        let mut later = (state.next_block * BLOCK as u64).saturating_sub(end) as usize;
        for stretch in [&state.collected[..]].into_iter().chain(state.past.iter().rev().map(|chunk| &chunk[..])) {
            let (stretch, skipped) = stretch.split_at(stretch.len().saturating_sub(later));
            later -= skipped.len();
            let taken = stretch.len().min(left);
            frames[left - taken..left].copy_from_slice(&stretch[stretch.len() - taken..]);
            left -= taken;
            if left == 0 {
                break;
            }
        }
        frames
    }

    pub fn rate(&self) -> u32 {
        self.0.lock().rate as u32
    }

    /// The last minutes, and the engine's frame on which they start.
    pub fn past(&self) -> (Vec<Arc<[Frame]>>, u64) {
        let mut state = self.0.lock();
        state.drain();
        (state.past.iter().cloned().collect(), state.next_block * BLOCK as u64 - state.past_frames as u64)
    }
}

impl TapState {
    fn collect(&mut self) {
        let start = self.collected.len();
        for (number, block) in self.ring.pop_iter() {
            self.missing += (number - self.next_block) * BLOCK as u64;
            self.next_block = number + 1;
            self.collected.extend_from_slice(&block);
            let run = number * BLOCK as u64..self.next_block * BLOCK as u64;
            match self.runs.last_mut() {
                Some(last) if last.end == run.start => last.end = run.end,
                _ => self.runs.push(run),
            }
        }
        self.polled.retain(|waiting| waiting.strong_count() > 0);
        for waiting in self.polled.iter().filter_map(Weak::upgrade) {
            let mut waiting = waiting.lock();
            if waiting.len() < self.rate {
                waiting.extend(&self.collected[start..]);
            }
        }
    }

    fn drain(&mut self) {
        self.collect();
        let frames = std::mem::take(&mut self.collected);
        let missing = std::mem::take(&mut self.missing);
        if frames.is_empty() {
            return;
        }
        let frames: Arc<[Frame]> = frames.into();
        self.subscribers.retain_mut(|subscriber| {
            subscriber.give(Chunk { frames: frames.clone(), missing, time: uptime() }, &self.runs)
        });
        self.runs.clear();
        self.past_frames += frames.len();
        if peak(frames.as_flattened()) > 0.0 {
            self.past.push_back(frames);
        } else {
            self.past.extend(std::iter::repeat_n(self.silence.clone(), frames.len() / BLOCK));
        }
        while self.past_frames > KEPT_S * self.rate {
            self.past_frames -= self.past.pop_front().map_or(0, |oldest| oldest.len());
        }
    }
}
