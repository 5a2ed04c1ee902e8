//! The audio thread's end of sound from a network. It keeps the wanted amount waiting: in silence by leaving frames
//! out or putting them in, and otherwise by playing slightly faster or slower.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::Result;
use crossbeam_utils::atomic::AtomicCell;
use ringbuf::traits::{Consumer, Observer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use crate::devices::resampler::Resampler;
use crate::dsp::smooth::{Ramp, ease, lag};
use crate::dsp::{BLOCK, Frame};
use crate::engine::Input;

const SILENT: Frame = [0.0; 2];
const AVERAGING_S: f32 = 0.7;
/// An error is worked off over this long, by at most 3.5 cents.
const CORRECTION_S: f32 = 5.0;
const MOST_TRIM: f32 = 0.002;
/// Within this error in the level, no silence is dropped or inserted.
const TOLERANCE_S: f32 = 0.001;
/// This far above the target level, it is better to skip ahead than to be late for minutes.
const MOST_EXCESS_S: f32 = 0.4;
const FADE_FRAMES: u32 = 4 * BLOCK as u32;

/// What the two ends tell each other.
pub struct Levels {
    pub wanted_s: AtomicCell<f32>,
    pub waiting_s: AtomicCell<f32>,
    pub gaps: AtomicU32,
}

pub struct JitterBuffer {
    ring: HeapCons<Frame>,
    levels: Arc<Levels>,
    resampler: Resampler,
    /// The mean number of frames in the ring.
    waiting: f32,
    is_flowing: bool,
    fade: Ramp,
    last: Frame,
    /// How many frames in a row have been silent. One alone may be a note crossing zero.
    silent_frames: usize,
    rate: f32,
    block_s: f32,
}

impl JitterBuffer {
    pub fn new(rate: u32, device_rate: u32) -> Result<(HeapProd<Frame>, Arc<Levels>, Self)> {
        let (producer, ring) = HeapRb::new(2 * rate as usize).split();
        let levels = Arc::new(Levels { wanted_s: f32::INFINITY.into(), waiting_s: 0.0.into(), gaps: 0.into() });
        let buffer = Self {
            ring,
            levels: levels.clone(),
            resampler: Resampler::new(rate, device_rate)?,
            waiting: 0.0,
            is_flowing: false,
            fade: Ramp::at(0.0),
            last: SILENT,
            silent_frames: BLOCK,
            rate: rate as f32,
            block_s: BLOCK as f32 / device_rate as f32,
        };
        Ok((producer, levels, buffer))
    }

    /// Starts, stops or corrects the flow. Returns how many frames of silence may be put in.
    fn regulate(&mut self) -> usize {
        let level = self.ring.occupied_len() as f32;
        let wanted = self.levels.wanted_s.load() * self.rate;
        if !self.is_flowing && level >= wanted && !self.fade.is_moving() {
            self.ring.skip((level - wanted) as usize);
            self.is_flowing = true;
            self.waiting = wanted;
            return 0;
        }
        self.is_flowing &= wanted.is_finite() && level < wanted + MOST_EXCESS_S * self.rate;
        if !self.is_flowing {
            return 0;
        }
        self.waiting += (level - self.waiting) * lag(self.block_s, AVERAGING_S);
        self.levels.waiting_s.store(self.waiting / self.rate);
        let excess = self.waiting - wanted;
        self.resampler.trim((excess / self.rate / CORRECTION_S).clamp(-MOST_TRIM, MOST_TRIM));
        if self.silent_frames < BLOCK || excess.abs() < TOLERANCE_S * self.rate {
            return 0;
        }
        let most = (excess.max(0.0).min(level / 2.0) as usize).min(BLOCK);
        let skipped = self.ring.skip(self.ring.iter().take(most).take_while(|frame| **frame == SILENT).count());
        self.waiting -= skipped as f32;
        (-excess).max(0.0) as usize
    }
}

impl Input for JitterBuffer {
    fn pull(&mut self, out: &mut [Frame; BLOCK]) -> bool {
        let padding = self.regulate();
        let Self { ring, is_flowing, last, silent_frames, waiting, levels, .. } = self;
        self.resampler.pull(out, |frames| {
            let (silence, frames) = frames.split_at_mut(padding.min(frames.len()));
            silence.fill(SILENT);
            *waiting += silence.len() as f32;
            let got = if *is_flowing { ring.pop_slice(frames) } else { 0 };
            // Holding the last sample while the fade closes makes a gap, and not a click.
            *last = frames[..got].last().copied().unwrap_or(*last);
            frames[got..].fill(*last);
            *silent_frames = frames[..got]
                .iter()
                .fold(*silent_frames, |count, frame| if *frame == SILENT { (count + 1).min(BLOCK) } else { 0 });
            if *is_flowing && got < frames.len() {
                if *silent_frames >= BLOCK {
                    *waiting += (frames.len() - got) as f32;
                } else {
                    *is_flowing = false;
                    levels.gaps.fetch_add(1, Relaxed);
                }
            }
        });
        self.fade.aim(f32::from(self.is_flowing), FADE_FRAMES);
        for frame in out {
            let gain = ease(self.fade.step());
            *frame = frame.map(|sample| gain * sample);
        }
        true
    }
}

#[test]
fn a_note_that_crosses_zero_is_not_taken_for_silence() {
    use ringbuf::traits::Producer;
    let (mut producer, levels, mut buffer) = JitterBuffer::new(48_000, 48_000).unwrap();
    producer.push_iter((0..48_000).map(|n| [if n % 7 == 0 { 0.0 } else { 0.5 }; 2]));
    levels.wanted_s.store(0.9);
    for block in 0..400 {
        let mut out = [SILENT; BLOCK];
        buffer.pull(&mut out);
        assert!(block < 10 || out.chunks(8).all(|piece| piece.iter().any(|frame| frame[0] > 0.25)), "{block}");
    }
}
