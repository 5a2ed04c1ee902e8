//! Reads any audio file a piece at a time, and seeks in it to the frame.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use anyhow::{Result, ensure};

use super::compressed::Compressed;
use super::wav::{self, Content, is_wav};
use crate::formats::{bundled, files, is_bundled_track};

const MOST_CHANNELS: usize = 256;
/// A sample beyond this is no sound, and would overflow when it is squared.
const LARGEST_SAMPLE: f32 = 1e12;
const NOT_NUMBERS: &str = "it holds samples that are not numbers (NaN or infinite)";

/// What a file says of itself.
#[derive(Clone, Copy)]
pub struct Layout {
    pub rate: u32,
    pub channels: usize,
    /// A compressed file may not say, or may be wrong. [`Decoder::count_frames`] finds out.
    pub frames: Option<u64>,
    /// `frames` is only a guess from the size of the file.
    pub is_length_estimated: bool,
}

impl Layout {
    /// How many frames so many of the file's make at another rate.
    pub fn frames_at(self, frames: u64, rate: u32) -> u64 {
        (u128::from(frames) * u128::from(rate)).div_ceil(self.rate.into()) as u64
    }

    pub(super) fn check(self) -> Result<Self> {
        ensure!((1..=MOST_CHANNELS).contains(&self.channels), "it says that it has {} channels", self.channels);
        ensure!((100..=1_536_000).contains(&self.rate), "it says that its sample rate is {} Hz", self.rate);
        Ok(self)
    }
}

/// One family of formats. An error of the disk is returned as an `io::Error`.
pub(super) trait Codec: Send {
    /// Puts the next frames in `samples`, interleaved; at the end, none. Returns the number of the first, which is
    /// unknown only when a seek has found no frame.
    fn read(&mut self, samples: &mut Vec<f32>) -> Result<Option<u64>>;
    /// Goes to `frame`, or to somewhere shortly before it.
    fn seek_before(&mut self, frame: u64) -> Result<()>;
    /// What has been found wrong with the file so far.
    fn warning(&self) -> Option<&'static str>;
}

pub struct Decoder {
    codec: Box<dyn Codec>,
    pub layout: Layout,
    samples: Vec<f32>,
    /// The frame that `read` gives next.
    position: u64,
    /// Where the codec stood after its last read.
    decoded_to: u64,
    has_non_numbers: bool,
}

/// In a file with no name, so that it is read as any other is.
fn bundled_track() -> Result<File> {
    let mut file = tempfile::tempfile().map_err(files::explain)?;
    file.write_all(bundled::TRACK.1).map_err(files::explain)?;
    Ok(file)
}

impl Decoder {
    pub fn open(path: &Path) -> Result<Self> {
        let is_bundled = is_bundled_track(path);
        let file = if is_bundled { bundled_track()? } else { files::open(path, u64::MAX)? };
        let whole = 0..file.metadata()?.len();
        let content = if !is_bundled && is_wav(&files::head(path, 12)?) {
            wav::content(&file)?
        } else {
            Content::Compressed(whole)
        };
        let (codec, layout): (Box<dyn Codec>, _) = match content {
            Content::Plain(format) => {
                let layout = format.layout();
                (Box::new(wav::Samples::new(file, format)), layout)
            }
            Content::Compressed(bytes) => {
                let (codec, layout) = Compressed::open(file, bytes)?;
                (Box::new(codec), layout)
            }
        };
        let layout = layout.check()?;
        Ok(Self { codec, layout, samples: Vec::new(), position: 0, decoded_to: 0, has_non_numbers: false })
    }

    /// The next frames, interleaved; at the end, none. A sample that is not a number comes as silence.
    pub fn read(&mut self) -> Result<&[f32]> {
        let channels = self.layout.channels;
        loop {
            let start = self.codec.read(&mut self.samples)?.unwrap_or(self.position);
            self.decoded_to = start + (self.samples.len() / channels) as u64;
            if self.samples.is_empty() {
                return Ok(&[]);
            }
            if self.decoded_to > self.position {
                let skipped = self.position.saturating_sub(start) as usize * channels;
                self.position = self.decoded_to;
                for sample in self.samples.iter_mut().filter(|sample| sample.is_nan() || sample.abs() > LARGEST_SAMPLE)
                {
                    *sample = 0.0;
                    self.has_non_numbers = true;
                }
                return Ok(&self.samples[skipped..]);
            }
        }
    }

    pub fn seek(&mut self, frame: u64) -> Result<()> {
        if (frame, frame) != (self.position, self.decoded_to) {
            self.codec.seek_before(frame)?;
            self.position = frame;
            self.decoded_to = u64::MAX;
        }
        Ok(())
    }

    /// The true length, for which only the last second of an undamaged file is decoded. It leaves the decoder at the end.
    pub fn count_frames(&mut self) -> Result<u64> {
        const BEYOND_ANY_END: u64 = i64::MAX as u64;
        let mut guess = self.layout.frames.unwrap_or(BEYOND_ANY_END);
        let second = u64::from(self.layout.rate);
        let mut may_be_short = self.layout.is_length_estimated;
        loop {
            let from = guess.saturating_sub(second);
            self.seek(from)?;
            let too_far = if may_be_short { guess.saturating_add(second) } else { u64::MAX };
            while self.position < too_far && !self.read()?.is_empty() {}
            guess = if self.position >= too_far {
                BEYOND_ANY_END
            } else if self.position > from || from == 0 {
                return Ok(self.position);
            } else if self.decoded_to < from {
                self.decoded_to
            } else {
                from / 2
            };
            may_be_short = false;
        }
    }

    /// Fails if any sample that has been read was not a number.
    pub fn check_numbers(&self) -> Result<()> {
        ensure!(!self.has_non_numbers, NOT_NUMBERS);
        Ok(())
    }

    /// What has been found wrong with the file so far.
    pub fn warning(&self) -> Option<&'static str> {
        self.codec.warning().or(self.has_non_numbers.then_some(NOT_NUMBERS))
    }
}
