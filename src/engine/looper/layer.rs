//! The sound of one layer. The control thread gives it memory just ahead of where the audio thread writes, and may read
//! it at any time.
//!
//! Feedback changes no sample. The looper counts the halvings by which the loop has faded, each chunk knows the count
//! at which its samples are right, and a reader scales them by the difference.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize};
use std::sync::{Arc, OnceLock, Weak};

use crate::dsp::Frame;

pub const CHUNK: usize = 1 << 14;
const NOWHERE: usize = usize::MAX;
/// A chunk that has faded by more halvings than this is scaled down before it is written, or new samples would overflow.
const MOST_BEHIND: f64 = 16.0;
/// After so many halvings nothing is left.
const GONE: f64 = 40.0;

struct Chunk {
    cells: Box<[[AtomicU32; 2]]>,
    /// The bits of an `f64`.
    halvings: AtomicU64,
}

fn load(sample: &AtomicU32) -> f32 {
    f32::from_bits(sample.load(Relaxed))
}

impl Chunk {
    fn new() -> Self {
        let cells: Box<[[AtomicU32; 2]]> = (0..CHUNK).map(|_| Default::default()).collect();
        // Each page is written now, so that the audio thread does not wait for the kernel to map it.
        for [left, _] in cells.iter().step_by(256) {
            left.store(0, Relaxed);
        }
        Self { cells, halvings: 0f64.to_bits().into() }
    }

    /// How much further the loop has faded than its samples.
    fn behind(&self, halvings: f64) -> f64 {
        halvings - f64::from_bits(self.halvings.load(Relaxed))
    }

    fn gain(&self, halvings: f64) -> f32 {
        let behind = self.behind(halvings);
        if behind > GONE { 0.0 } else { (-behind).exp2() as f32 }
    }

    fn catch_up(&self, halvings: f64) {
        let gain = self.gain(halvings);
        for sample in self.cells.as_flattened() {
            let faded = gain * load(sample);
            sample.store(if faded.abs() < 1e-15 { 0 } else { faded.to_bits() }, Relaxed);
        }
        self.halvings.store(halvings.to_bits(), Relaxed);
    }
}

pub struct Layer {
    chunks: Box<[OnceLock<Chunk>]>,
    /// The loop's length, or 0 while the first layer is recorded.
    len: AtomicUsize,
    /// Frames that were recorded beyond that length before it was known. They sound over the start.
    overhang: AtomicUsize,
    /// Where it is being written.
    cursor: AtomicUsize,
    /// Whether it is part of the loop.
    is_kept: AtomicBool,
    /// How many layers have been merged into it.
    pub count: usize,
    /// The two that it is the sum of, if it is one.
    parts: [Weak<Layer>; 2],
}

/// Cuts `count` frames from `position` on into runs that each lie in one chunk, going round at `len` unless that is 0.
/// Each is its position, and its range of the frames.
fn runs(position: usize, count: usize, len: usize) -> impl Iterator<Item = (usize, std::ops::Range<usize>)> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let at = (position + done).checked_rem(len).unwrap_or(position + done);
        let run = (count - done).min(CHUNK - at % CHUNK).min(if len == 0 { usize::MAX } else { len - at });
        done += run;
        (run > 0).then_some((at, done - run..done))
    })
}

impl Layer {
    pub fn new(most_frames: usize) -> Self {
        Self {
            chunks: (0..most_frames.div_ceil(CHUNK)).map(|_| OnceLock::new()).collect(),
            len: 0.into(),
            overhang: 0.into(),
            cursor: NOWHERE.into(),
            is_kept: false.into(),
            count: 1,
            parts: Default::default(),
        }
    }

    /// An empty layer that is to hold the sum of these.
    pub fn for_sum(parts: &[Arc<Self>; 2]) -> Self {
        let [first, second] = parts;
        Self {
            len: first.len().into(),
            count: first.count + second.count,
            parts: parts.each_ref().map(Arc::downgrade),
            ..Self::new(first.chunks.len() * CHUNK)
        }
    }

    pub fn replaces(&self, other: &Arc<Self>) -> bool {
        self.parts.iter().any(|part| part.as_ptr() == Arc::as_ptr(other))
    }

    /// Allocates whatever is missing of the `frames` after `from`. It is not for the audio thread.
    pub fn provide(&self, from: usize, frames: usize) {
        let end = if self.len() == 0 { usize::MAX } else { self.len() };
        let wrapped = (from + frames).saturating_sub(end).min(end);
        let numbers = (from / CHUNK..(from + frames).min(end).div_ceil(CHUNK)).chain(0..wrapped.div_ceil(CHUNK));
        for chunk in numbers.filter_map(|number| self.chunks.get(number)) {
            chunk.get_or_init(Chunk::new);
        }
    }

    fn chunk(&self, position: usize) -> Option<&Chunk> {
        self.chunks.get(position / CHUNK)?.get()
    }

    /// Adds a run that lies in one chunk to `out`.
    fn add_run(&self, position: usize, halvings: f64, out: &mut [Frame]) {
        let Some(chunk) = self.chunk(position) else { return };
        let gain = chunk.gain(halvings);
        for (sum, sample) in out.as_flattened_mut().iter_mut().zip(chunk.cells[position % CHUNK..].as_flattened()) {
            *sum += gain * load(sample);
        }
    }

    /// Adds its frames from `position` on to `out`, as they are after so many `halvings`.
    fn read(&self, position: usize, halvings: f64, out: &mut [Frame]) {
        let len = self.len();
        let overhang = self.overhang.load(Relaxed);
        for (at, range) in runs(position, out.len(), len) {
            let out = &mut out[range];
            self.add_run(at, halvings, out);
            for (over, range) in runs(len + at, overhang.saturating_sub(at).min(out.len()), 0) {
                self.add_run(over, halvings, &mut out[range]);
            }
        }
    }

    /// Adds `frames` to what it has. Only one thread may write. Where there is no memory yet, the sound is lost.
    pub fn write(&self, position: usize, halvings: f64, frames: &[Frame]) {
        for (at, range) in runs(position, frames.len(), self.len()) {
            let Some(chunk) = self.chunk(at) else { continue };
            if chunk.behind(halvings) > MOST_BEHIND {
                chunk.catch_up(halvings);
            }
            let gain = 1.0 / chunk.gain(halvings);
            for (sample, added) in chunk.cells[at % CHUNK..].as_flattened().iter().zip(frames[range].as_flattened()) {
                let sum = load(sample) + gain * added;
                if sum.is_finite() {
                    sample.store(sum.to_bits(), Relaxed);
                }
            }
        }
    }

    pub fn len(&self) -> usize {
        self.len.load(Relaxed)
    }

    pub fn set_len(&self, len: usize, overhang: usize) {
        self.overhang.store(overhang, Relaxed);
        self.len.store(len, Relaxed);
    }

    pub fn cursor(&self) -> Option<usize> {
        Some(self.cursor.load(Relaxed)).filter(|&cursor| cursor != NOWHERE)
    }

    pub fn set_cursor(&self, cursor: Option<usize>) {
        self.cursor.store(cursor.unwrap_or(NOWHERE), Relaxed);
    }

    pub fn is_kept(&self) -> bool {
        self.is_kept.load(Acquire)
    }

    pub fn set_kept(&self, is_kept: bool) {
        self.is_kept.store(is_kept, Release);
    }
}

/// Adds the layers' frames from `position` on to `out`, as they are after so many `halvings`.
pub fn mix(layers: &[Arc<Layer>], position: usize, halvings: f64, out: &mut [Frame]) {
    for layer in layers {
        layer.read(position, halvings, out);
    }
}
