//! Changes the sample rate of a stream that is pulled, for a device that cannot run at the engine's.

use anyhow::Result;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Adjustable, Async, FixedAsync, Indexing, Resampler as _, SincInterpolationParameters, WindowFunction};

use super::channels::pair_slices;
use crate::dsp::{BLOCK, Frame};

/// How far the ratio can be trimmed either way.
const MOST_TRIM: f64 = 1.02;

pub struct Resampler {
    resampler: Async<f32>,
    /// How many pairs of channels it has room for. One filter serves them all, which keeps them in step.
    pairs: usize,
    /// Its mask says which channels are in use. The others are not computed.
    indexing: Indexing,
    /// Both have a frame's pairs side by side.
    input: Vec<Frame>,
    output: Vec<Frame>,
    /// What the source gives for each pair, before it is put in `input`. One pair alone needs none.
    given: Vec<Vec<Frame>>,
    /// How many frames of `output` have been handed out.
    cursor: usize,
}

impl Resampler {
    pub fn new(from: u32, to: u32) -> Result<Self> {
        Self::for_pairs(from, to, 1)
    }

    pub fn for_pairs(from: u32, to: u32, pairs: usize) -> Result<Self> {
        let sinc = SincInterpolationParameters::new(96, WindowFunction::BlackmanHarris2);
        let ratio = f64::from(to) / f64::from(from);
        let resampler = Async::new_sinc(ratio, MOST_TRIM, &sinc, BLOCK, 2 * pairs, FixedAsync::Output)?;
        let most_frames = resampler.input_frames_max();
        Ok(Self {
            resampler,
            pairs,
            indexing: Indexing { active_channels_mask: Some(vec![true; 2 * pairs]), ..Indexing::default() },
            input: vec![[0.0; 2]; most_frames * pairs],
            output: vec![[0.0; 2]; BLOCK * pairs],
            given: if pairs == 1 { Vec::new() } else { vec![vec![[0.0; 2]; most_frames]; pairs] },
            cursor: BLOCK,
        })
    }

    /// Takes this share more of the source than the two rates call for.
    pub fn trim(&mut self, share: f32) {
        let _ = self.resampler.set_resample_ratio_relative(1.0 / (1.0 + f64::from(share)), true);
    }

    /// Fills `out`, asking `source` for as much as that takes. It does not allocate.
    pub fn pull(&mut self, out: &mut [Frame], mut source: impl FnMut(&mut [Frame])) {
        self.pull_pairs(&mut [out], |pairs| source(pairs[0]));
    }

    /// As `pull`, for slices of one length, no more of them than it has room for. A pair may join at any time.
    pub fn pull_pairs(&mut self, out: &mut [&mut [Frame]], mut source: impl FnMut(&mut [&mut [Frame]])) {
        let frames = out.first().map_or(0, |pair| pair.len());
        let mut done = 0;
        while done < frames {
            if self.cursor == BLOCK {
                self.refill(out.len().min(self.pairs), &mut source);
            }
            let len = (frames - done).min(BLOCK - self.cursor);
            for (number, pair) in out.iter_mut().enumerate().take(self.pairs) {
                let resampled = self.output[self.cursor * self.pairs..].chunks_exact(self.pairs);
                for (frame, resampled) in pair[done..][..len].iter_mut().zip(resampled) {
                    *frame = resampled[number];
                }
            }
            self.cursor += len;
            done += len;
        }
    }

    fn refill(&mut self, pairs_in_use: usize, source: &mut impl FnMut(&mut [&mut [Frame]])) {
        let len = self.resampler.input_frames_next().min(self.input.len() / self.pairs);
        if self.pairs == 1 {
            source(&mut [&mut self.input[..len]]);
        } else {
            let given = &mut pair_slices(self.given.iter_mut().map(|pair| &mut pair[..len]))[..pairs_in_use];
            source(given);
            for (number, pair) in given.iter().enumerate() {
                for (input, frame) in self.input.chunks_exact_mut(self.pairs).zip(pair.iter()) {
                    input[number] = *frame;
                }
            }
            for (channel, is_in_use) in self.indexing.active_channels_mask.iter_mut().flatten().enumerate() {
                *is_in_use = channel < 2 * pairs_in_use;
            }
        }
        let channels = 2 * self.pairs;
        if let Ok(input) = InterleavedSlice::new(self.input.as_flattened(), channels, len)
            && let Ok(mut output) = InterleavedSlice::new_mut(self.output.as_flattened_mut(), channels, BLOCK)
        {
            let _ = self.resampler.process_into_buffer(&input, &mut output, Some(&self.indexing));
        }
        self.cursor = 0;
    }
}

#[test]
fn a_pair_that_joins_later_is_in_step_and_leaves_the_first_as_it_would_be_alone() {
    // Each pair has the same wave, at half the level of the one before.
    let resample = |room: usize, pairs_at: fn(usize) -> usize| {
        let mut resampler = Resampler::for_pairs(48_000, 44_100, room).unwrap();
        let mut heard = [vec![[0.0; 2]; 5000], vec![[0.0; 2]; 5000]];
        let mut position = 0;
        for start in (0..5000).step_by(100) {
            let mut out = heard.each_mut().map(|pair| &mut pair[start..start + 100]);
            let source = |pairs: &mut [&mut [Frame]]| {
                for (pair, level) in pairs.iter_mut().zip([1.0, 0.5]) {
                    for (n, frame) in (position..).zip(pair.iter_mut()) {
                        *frame = [0.05, 0.3].map(|speed| level * (speed * n as f32).sin());
                    }
                }
                position += pairs[0].len();
            };
            assert_no_alloc::assert_no_alloc(|| resampler.pull_pairs(&mut out[..pairs_at(start)], source));
        }
        heard
    };
    let [alone, _] = resample(1, |_| 1);
    let [first, second] = resample(8, |start| if start < 1000 { 1 } else { 2 });
    assert!(first == alone && crate::dsp::peak(alone.as_flattened()) > 0.9);
    assert!(first.iter().zip(second).skip(1300).all(|(first, second)| first.map(|sample| 0.5 * sample) == second));
    assert_eq!(assert_no_alloc::violation_count(), 0);
}
