//! Reads a file as stereo frames at any rate. A frame has the same value whether it was read up to or sought.

use std::collections::VecDeque;
use std::path::Path;

use anyhow::Result;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, Resampler};

use super::{Decoder, resampler};
use crate::dsp::Frame;

/// A mono file's one channel is on both sides. Of more than two channels, the first one or two pairs are read.
pub struct StereoReader {
    decoder: Decoder,
    rate: u32,
    /// How many pairs are read. Each frame of the file takes so many places, side by side, in any buffer here.
    pairs: usize,
    /// `None` if the file has that rate.
    resampler: Option<Fft<f32>>,
    /// Frames at the file's rate that wait to be resampled, and frames that wait to be read.
    decoded: Vec<Frame>,
    ready: VecDeque<Frame>,
    /// The frame of the file that comes after `decoded`.
    decoded_to: u64,
    /// How many of the frames that come next lie before `position`.
    unwanted: u64,
    /// The frame that `read` gives next.
    position: u64,
    /// The frame at which the file has been found to end.
    end: Option<u64>,
}

impl StereoReader {
    pub fn open(path: &Path, rate: u32) -> Result<Self> {
        Self::open_pairs(path, rate, 1)
    }

    /// Reads as many whole pairs of channels as the file has, up to `most_pairs`.
    pub fn open_pairs(path: &Path, rate: u32, most_pairs: usize) -> Result<Self> {
        let decoder = Decoder::open(path)?;
        let layout = decoder.layout;
        let pairs = (layout.channels / 2).min(most_pairs).max(1);
        let resampler = if layout.rate == rate { None } else { Some(resampler(layout.rate, rate, 2 * pairs)?) };
        Ok(Self {
            decoder,
            rate,
            pairs,
            unwanted: resampler.as_ref().map_or(0, |resampler| resampler.output_delay() as u64),
            resampler,
            decoded: Vec::new(),
            ready: VecDeque::new(),
            decoded_to: 0,
            position: 0,
            end: None,
        })
    }

    pub fn decoder(&self) -> &Decoder {
        &self.decoder
    }

    pub fn pairs(&self) -> usize {
        self.pairs
    }

    /// Says which of the file's channels are left out, if any are.
    pub fn unplayed_warning(&self) -> Option<String> {
        let channels = self.decoder.layout.channels;
        let first = 2 * self.pairs + 1;
        let which = match channels.checked_sub(first)? {
            0 => format!("channel {first} is"),
            1 => format!("channels {first} and {channels} are"),
            _ => format!("channels {first} to {channels} are"),
        };
        Some(format!("it has {channels} channels, and {which} not played"))
    }

    fn at_our_rate(&self, frames: u64) -> u64 {
        self.decoder.layout.frames_at(frames, self.rate)
    }

    /// The length that the file claims, if it does.
    pub fn stated_frames(&self) -> Option<u64> {
        let layout = self.decoder.layout;
        layout.frames.filter(|&frames| frames > 0 && !layout.is_length_estimated).map(|frames| self.at_our_rate(frames))
    }

    /// The true length.
    pub fn count_frames(&mut self) -> Result<u64> {
        let frames = self.decoder.count_frames()?;
        self.restart(self.position)?;
        Ok(self.at_our_rate(frames))
    }

    pub fn seek(&mut self, frame: u64) -> Result<()> {
        if frame == self.position { Ok(()) } else { self.restart(frame) }
    }

    fn restart(&mut self, frame: u64) -> Result<()> {
        (self.decoded_to, self.unwanted) = match &mut self.resampler {
            None => (frame, 0),
            Some(resampler) => {
                resampler.reset();
                // Chunks keep their places in the file, and each overlaps the one before it.
                let delayed = frame + resampler.output_delay() as u64;
                let chunk = resampler.output_frames_next() as u64;
                let first = (delayed / chunk).saturating_sub(1);
                (first * resampler.input_frames_next() as u64, delayed - first * chunk)
            }
        };
        self.decoded.clear();
        self.ready.clear();
        self.position = frame;
        self.end = None;
        self.decoder.seek(self.decoded_to)
    }

    /// Returns how many frames the file had left for `out`, and fills the rest with silence. With two pairs, `out` gets
    /// channels 1-2 and 3-4 by turns.
    pub fn read(&mut self, out: &mut [Frame]) -> Result<usize> {
        let wanted_to = self.position + (out.len() / self.pairs) as u64;
        while self.position + ((self.ready.len() / self.pairs) as u64) < wanted_to.min(self.end.unwrap_or(u64::MAX)) {
            self.make_ready()?;
        }
        let len = wanted_to.min(self.end.unwrap_or(u64::MAX)).saturating_sub(self.position) as usize;
        for (frame, ready) in out.iter_mut().zip(self.ready.drain(..len * self.pairs)) {
            *frame = ready;
        }
        out[len * self.pairs..].fill([0.0; 2]);
        self.position += len as u64;
        Ok(len)
    }

    fn make_ready(&mut self) -> Result<()> {
        let chunk = self.resampler.as_ref().map_or(1, Fft::input_frames_next);
        let channels = self.decoder.layout.channels;
        let pairs = self.pairs;
        while self.decoded.len() < chunk * pairs && self.end.is_none() {
            let samples = self.decoder.read()?;
            let frames = samples.len() / channels;
            let whole = samples.chunks_exact(channels);
            if pairs == 1 {
                self.decoded.extend(whole.map(|frame| [frame[0], frame[1.min(channels - 1)]]));
            } else {
                self.decoded.extend(whole.flat_map(|frame| &frame.as_chunks().0[..pairs]));
            }
            self.decoded_to += frames as u64;
            if frames == 0 {
                self.end = Some(self.at_our_rate(self.decoded_to));
            }
        }
        let Some(resampler) = &mut self.resampler else {
            self.ready.extend(self.decoded.drain(..));
            return Ok(());
        };
        // Silence after the end brings out what is still in the filter.
        self.decoded.resize(self.decoded.len().max(chunk * pairs), [0.0; 2]);
        let resampled =
            resampler.process(&InterleavedSlice::new(self.decoded.as_flattened(), 2 * pairs, chunk)?, None)?;
        let resampled = resampled.take_data();
        let frames = resampled.as_chunks().0;
        let skipped = (frames.len() / pairs).min(self.unwanted as usize);
        self.ready.extend(&frames[skipped * pairs..]);
        self.unwanted -= skipped as u64;
        self.decoded.drain(..chunk * pairs);
        Ok(())
    }
}
