//! Taps each strip and return for a file of its own. Those on outputs 1 and 2 add up to what goes into their limiter.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use ringbuf::HeapProd;
use ringbuf::traits::Producer;

use super::outlets::add_to_pair;
use crate::dsp::smooth::Ramp;
use crate::dsp::sum::Sum;
use crate::dsp::{BLOCK, Frame, Stereo, peak};
use crate::settings::{EffectKind, Output, SENDS, StripId};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stem {
    /// After its inserts and its fader.
    Strip(StripId),
    /// What the shared rack changes: its output less its input.
    Rack,
    Return(EffectKind),
}

impl Stem {
    pub fn all() -> impl Iterator<Item = Self> {
        let returns = SENDS.map(|(effect, _)| Self::Return(effect));
        StripId::ALL.map(Self::Strip).into_iter().chain([Self::Rack]).chain(returns)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Strip(strip) => strip.name(),
            Self::Rack => "rack",
            Self::Return(effect) => effect.name(),
        }
    }
}

/// One block of a stem, at the master level. It is ahead of the output's block of that number by the engine's latency.
pub struct StemBlock {
    pub number: u64,
    pub stem: Stem,
    /// Whether it went to outputs 1 and 2.
    pub is_in_take: bool,
    pub frames: [Frame; BLOCK],
}

/// What the ring cannot tell its reader. The push of a block of the output publishes the counts up to that block.
pub struct StemCounts {
    /// `u64::MAX` until there has been one.
    first_block: AtomicU64,
    lost_blocks: AtomicU64,
}

impl StemCounts {
    /// The number of the first block that was tapped, whether or not anything sounded in it.
    pub fn first_block(&self) -> Option<u64> {
        Some(self.first_block.load(Relaxed)).filter(|&number| number != u64::MAX)
    }

    /// In how many blocks the ring had no room for some stem.
    pub fn lost_blocks(&self) -> u64 {
        self.lost_blocks.load(Relaxed)
    }
}

pub struct StemTap {
    /// A silent block is not sent.
    ring: HeapProd<StemBlock>,
    /// For each stem, what went to the other outputs, and what went to 1 and 2.
    sums: Vec<(Stem, [Sum; 2])>,
    counts: Arc<StemCounts>,
}

impl StemTap {
    pub fn new(ring: HeapProd<StemBlock>) -> Self {
        let counts = Arc::new(StemCounts { first_block: u64::MAX.into(), lost_blocks: 0.into() });
        Self { ring, sums: Stem::all().map(|stem| (stem, Default::default())).collect(), counts }
    }

    pub fn counts(&self) -> Arc<StemCounts> {
        self.counts.clone()
    }

    pub(super) fn add(&mut self, stem: Stem, output: Output, sound: &Stereo) {
        if let Some((_, sums)) = self.sums.iter_mut().find(|(own, _)| *own == stem) {
            add_to_pair(&mut sums[usize::from(output.pair() == 0)], output, sound);
        }
    }

    /// `master` is the fader as it was at the start of the block.
    pub(super) fn finish(&mut self, number: u64, master: Ramp) {
        self.counts.first_block.fetch_min(number, Relaxed);
        let mut is_lost = false;
        for (stem, sums) in &mut self.sums {
            for (sum, is_in_take) in sums.iter_mut().zip([false, true]) {
                let Some(sound) = sum.take().filter(|sound| peak(sound.as_flattened()) > 0.0) else { continue };
                let mut gain = master;
                gain.scale_stereo(sound);
                let frames = std::array::from_fn(|n| [sound[0][n], sound[1][n]]);
                is_lost |= self.ring.try_push(StemBlock { number, stem: *stem, is_in_take, frames }).is_err();
            }
        }
        self.counts.lost_blocks.fetch_add(is_lost.into(), Relaxed);
    }
}
