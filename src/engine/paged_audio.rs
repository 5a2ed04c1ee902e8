//! The part of an audio file that is in memory, as pages which one thread writes while the audio thread reads.
//!
//! The engine says where it is playing, and the writer keeps the pages from there on. Every sample is an atomic and
//! each slot carries its page's number, so neither side ever waits for the other.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, AtomicUsize, fence};

use crate::dsp::Frame;

/// Frames in a page.
pub const PAGE: usize = 8192;
/// 8 MiB for each pair of channels, when all are in use.
pub const SLOTS: usize = 128;
/// Channels 1-2 of a backing track, and 3-4, which usually hold a click and cues.
pub const MOST_PAIRS: usize = 2;
const NO_PAGE: usize = usize::MAX;

pub struct PagedAudio {
    /// The page in each slot.
    pages: [AtomicUsize; SLOTS],
    /// A slot gets its memory when it is first written, so a recording that is only cued takes next to none. It holds
    /// a page of each pair, one after the other, so that the pairs come and go together.
    slots: [OnceLock<Box<[AtomicU64]>>; SLOTS],
    /// A compressed file may be wrong about its length, which is then corrected while it plays.
    frames: AtomicUsize,
    playhead: AtomicUsize,
    rate: u32,
    pairs: usize,
}

impl std::fmt::Debug for PagedAudio {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "PagedAudio of {} frames", self.frames())
    }
}

fn pack([left, right]: Frame) -> u64 {
    u64::from(left.to_bits()) << 32 | u64::from(right.to_bits())
}

fn unpack(bits: u64) -> Frame {
    [(bits >> 32) as u32, bits as u32].map(f32::from_bits)
}

impl PagedAudio {
    /// `rate` is the engine's.
    pub fn new(frames: usize, rate: u32, pairs: usize) -> Self {
        Self {
            pages: [const { AtomicUsize::new(NO_PAGE) }; SLOTS],
            slots: [const { OnceLock::new() }; SLOTS],
            frames: frames.into(),
            playhead: 0.into(),
            rate,
            pairs,
        }
    }

    pub fn pairs(&self) -> usize {
        self.pairs
    }

    pub fn rate(&self) -> u32 {
        self.rate
    }

    pub fn frames(&self) -> usize {
        self.frames.load(Relaxed)
    }

    pub fn seconds(&self) -> f64 {
        self.frames() as f64 / f64::from(self.rate)
    }

    pub fn set_frames(&self, frames: usize) {
        self.frames.store(frames, Relaxed);
    }

    /// The file has been found to end here, or sooner.
    pub fn shorten_to(&self, frames: usize) {
        self.frames.fetch_min(frames, Relaxed);
    }

    pub fn playhead(&self) -> usize {
        self.playhead.load(Relaxed)
    }

    pub fn set_playhead(&self, frame: usize) {
        self.playhead.store(frame, Relaxed);
    }

    pub fn slot_of(&self, page: usize) -> Option<usize> {
        self.pages.iter().position(|held| held.load(Acquire) == page)
    }

    /// Whether those of these frames that the file has are in memory.
    pub fn has(&self, frames: Range<usize>) -> bool {
        let end = frames.end.min(self.frames());
        frames.start >= end || (frames.start / PAGE..end.div_ceil(PAGE)).all(|page| self.slot_of(page).is_some())
    }

    /// A frame that is past the end, or not in memory, is silent. Pair 0 is channels 1-2.
    pub fn read(&self, pair: usize, mut from: usize, mut out: &mut [Frame]) {
        while !out.is_empty() {
            let (piece, rest) = out.split_at_mut(out.len().min(PAGE - from % PAGE));
            if self.read_in_page(pair, from, piece).is_none() {
                piece.fill([0.0; 2]);
            }
            from += piece.len();
            out = rest;
        }
    }

    /// As `read`, but the start follows the end.
    pub fn read_round(&self, pair: usize, mut from: usize, mut out: &mut [Frame]) {
        let len = self.frames().max(1);
        while !out.is_empty() {
            from %= len;
            let (piece, rest) = out.split_at_mut(out.len().min(len - from));
            self.read(pair, from, piece);
            from += piece.len();
            out = rest;
        }
    }

    fn read_in_page(&self, pair: usize, from: usize, out: &mut [Frame]) -> Option<()> {
        let page = from / PAGE;
        let slot = self.slot_of(page)?;
        for (frame, stored) in
            out.iter_mut().zip(self.slots[slot].get()?.get(pair * PAGE + from % PAGE..(pair + 1) * PAGE)?)
        {
            *frame = unpack(stored.load(Relaxed));
        }
        // If the writer has taken the slot meanwhile, what was read may be of another page.
        fence(Acquire);
        (self.pages[slot].load(Relaxed) == page).then_some(())
    }

    /// Only one thread may write. `frames` is a whole page, with each frame's pairs side by side.
    pub fn write(&self, slot: usize, page: usize, frames: &[Frame]) {
        let stored = self.slots[slot].get_or_init(|| (0..self.pairs * PAGE).map(|_| AtomicU64::new(0)).collect());
        self.pages[slot].store(NO_PAGE, Relaxed);
        fence(Release);
        for (pair, stored) in stored.chunks(PAGE).enumerate() {
            for (stored, frame) in stored.iter().zip(frames.chunks_exact(self.pairs)) {
                stored.store(pack(frame[pair]), Relaxed);
            }
        }
        self.pages[slot].store(page, Release);
    }
}
