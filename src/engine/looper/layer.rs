//! The sound of one layer. The control thread gives it memory just ahead of where the audio thread writes, and may read
//! it at any time.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};

use crate::dsp::Frame;

pub const CHUNK: usize = 1 << 14;
const NOWHERE: usize = usize::MAX;

type Chunk = Box<[[AtomicU32; 2]]>;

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
}

impl Layer {
    pub fn new(most_frames: usize, count: usize) -> Self {
        let chunks = (0..most_frames.div_ceil(CHUNK)).map(|_| OnceLock::new()).collect();
        Self { chunks, len: 0.into(), overhang: 0.into(), cursor: NOWHERE.into(), is_kept: false.into(), count }
    }

    /// Allocates whatever is missing of the `frames` after `from`. It is not for the audio thread.
    pub fn provide(&self, from: usize, frames: usize) {
        let end = if self.len() == 0 { usize::MAX } else { self.len() };
        let wrapped = (from + frames).saturating_sub(end).min(end);
        let numbers = (from / CHUNK..(from + frames).min(end).div_ceil(CHUNK)).chain(0..wrapped.div_ceil(CHUNK));
        for chunk in numbers.filter_map(|number| self.chunks.get(number)) {
            chunk.get_or_init(|| {
                let chunk: Chunk = (0..CHUNK).map(|_| Default::default()).collect();
                // Each page is written now, so that the audio thread does not wait for the kernel to map it.
                chunk.iter().step_by(256).for_each(|[left, _]| left.store(0, Relaxed));
                chunk
            });
        }
    }

    fn cell(&self, position: usize) -> Option<&[AtomicU32; 2]> {
        self.chunks.get(position / CHUNK)?.get()?.get(position % CHUNK)
    }

    fn stored(&self, position: usize) -> Frame {
        self.cell(position).map_or([0.0; 2], |cell| cell.each_ref().map(|sample| f32::from_bits(sample.load(Relaxed))))
    }

    pub fn frame(&self, position: usize) -> Frame {
        let own = self.stored(position);
        let over = if position < self.overhang.load(Relaxed) { self.stored(self.len() + position) } else { [0.0; 2] };
        [own[0] + over[0], own[1] + over[1]]
    }

    /// Only one thread may write. Where there is no memory yet, the sound is lost.
    pub fn add(&self, position: usize, frame: Frame) {
        for (sample, added) in
            self.cell(position).into_iter().flatten().zip(frame).filter(|(_, added)| added.is_finite())
        {
            sample.store((f32::from_bits(sample.load(Relaxed)) + added).to_bits(), Relaxed);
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
        self.is_kept.load(Relaxed)
    }

    pub fn set_kept(&self, is_kept: bool) {
        self.is_kept.store(is_kept, Relaxed);
    }
}

/// The sum of the layers at one position.
pub fn mixed(layers: &[std::sync::Arc<Layer>], position: usize) -> Frame {
    layers.iter().map(|layer| layer.frame(position)).fold([0.0; 2], |sum, frame| [sum[0] + frame[0], sum[1] + frame[1]])
}
