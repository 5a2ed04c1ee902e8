//! Writes stereo WAV that is whole at every flush. Takes and stems are marked as ours.

use std::io::{Seek, SeekFrom, Write};
use std::path::Path;

use anyhow::{Result, ensure};
use fearless_simd::{dispatch, f32x16, i32x16, prelude::*};
use hound::{SampleFormat, WavSpec};

use crate::dsp::Frame;
use crate::dsp::noise::white;
use crate::dsp::simd::{self, LANES};
use crate::formats::files::explain;
use crate::formats::song;

/// A WAV file counts its bytes in 32 bits. This leaves room for the header.
pub const MOST_WAV_BYTES: u64 = (1 << 32) - (1 << 16);

/// Unless it is flushed, a file is written in pieces of this size. Linux takes twice as long over pieces of 64 KB.
const WRITE_BYTES: usize = 1 << 20;

/// An INFO list with a comment, which players pass over.
const TAKE_MARK: &[u8] = b"LIST\x1c\0\0\0INFOICMT\x10\0\0\0Barcarolle take\0";
const RENDERED_STEM_MARK: &[u8] = b"LIST\x1c\0\0\0INFOICMT\x10\0\0\0Barcarolle stem\0";

pub fn is_rendered_stem(head: &[u8]) -> bool {
    memchr::memmem::find(head, RENDERED_STEM_MARK).is_some()
}

pub fn is_take(head: &[u8]) -> bool {
    memchr::memmem::find(head, TAKE_MARK).is_some()
}

/// Refuses a name that promises another format.
pub fn check_name(path: &Path) -> Result<()> {
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let mut others = super::EXTENSIONS.iter().chain(&song::EXTENSIONS).chain(&["m4a", "aac", "opus"]);
    ensure!(
        ending == "wav" || !others.any(|other| *other == ending),
        "{}: what is written is WAV, not {ending}; end the name in .wav",
        path.display()
    );
    Ok(())
}

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Bits {
    /// With dither
    #[value(name = "16")]
    Sixteen,
    #[default]
    #[value(name = "24")]
    TwentyFour,
    /// Floating point
    #[value(name = "32")]
    Float,
}

impl Bits {
    pub fn frame_bytes(self) -> u64 {
        [4, 6, 8][self as usize]
    }

    pub fn spec(self, sample_rate: u32) -> WavSpec {
        let sample_format = if self == Self::Float { SampleFormat::Float } else { SampleFormat::Int };
        WavSpec { channels: 2, sample_rate, bits_per_sample: 4 * self.frame_bytes() as u16, sample_format }
    }
}

const FULL_24: f32 = 8_388_608.0;

/// Rounds samples to a file's width.
pub struct Quantizer {
    bits: Bits,
    count: u32,
}

impl Quantizer {
    pub fn new(bits: Bits) -> Self {
        Self { bits, count: 0 }
    }

    /// Adds the frames to `bytes`, as a WAV file has them.
    pub fn append(&mut self, frames: &[Frame], bytes: &mut Vec<u8>) {
        let (width, start) = (self.bits.frame_bytes() as usize / 2, bytes.len());
        let end = start + 2 * frames.len() * width;
        // Whole words are quicker to store than three bytes, and each overwrites the spare bytes of the last.
        bytes.resize(end + 4, 0);
        let (whole, rest) = match self.bits {
            Bits::TwentyFour => frames.as_flattened().as_chunks::<LANES>(),
            _ => (&[][..], frames.as_flattened()),
        };
        dispatch!(simd::best(), simd => for (samples, start) in whole.iter().zip((start..).step_by(3 * LANES)) {
            let scaled = f32x16::load_array_ref(simd, samples) * FULL_24;
            let rounded = (scaled + f32x16::splat(simd, 0.5).copysign(scaled)).max(-FULL_24).min(FULL_24 - 1.0);
            let words: [i32; LANES] = rounded.to_int::<i32x16<_>>().into();
            let bytes = &mut bytes[start..][..3 * LANES + 1];
            for n in 0..LANES {
                bytes[3 * n..][..4].copy_from_slice(&words[n].to_le_bytes());
            }
        });
        for (&sample, start) in rest.iter().zip((start + 3 * LANES * whole.len()..).step_by(width)) {
            bytes[start..][..4].copy_from_slice(&self.word(sample).to_le_bytes());
        }
        bytes.truncate(end);
    }

    /// The sample as an integer of the file's width, or for floats as its bits.
    pub(super) fn word(&mut self, sample: f32) -> i32 {
        let round = |value: f32, full: f32| (value + 0.5f32.copysign(value)).clamp(-full, full - 1.0) as i32;
        match self.bits {
            Bits::Float => sample.to_bits() as i32,
            Bits::TwentyFour => round(sample * FULL_24, FULL_24),
            // Silence stays silent.
            Bits::Sixteen if sample == 0.0 => 0,
            Bits::Sixteen => {
                // Triangular dither, two steps wide, turns the rounding of a dying note into a steady faint hiss.
                self.count = self.count.wrapping_add(2);
                round(sample * 32768.0 + 0.5 * (white(self.count) + white(self.count + 1)), 32768.0)
            }
        }
    }
}

fn write_sizes(mut file: impl Write + Seek, header_bytes: u64, data: u64) -> std::io::Result<()> {
    for (at, size) in [(4, header_bytes + data - 8), (header_bytes - 4, data)] {
        file.seek(SeekFrom::Start(at))?;
        file.write_all(&(size as u32).to_le_bytes())?;
    }
    file.seek(SeekFrom::Start(header_bytes + data)).map(drop)
}

/// Makes a file that could not be finished end after so many frames.
pub fn repair_header(file: &std::fs::File, header_bytes: u64, frames: u64, bits: Bits) -> std::io::Result<()> {
    let data = frames * bits.frame_bytes();
    file.set_len(header_bytes + data)?;
    write_sizes(file, header_bytes, data)
}

/// hound makes only the header. It cannot add a chunk or leave a hole, and it takes one sample at a time, which was a
/// quarter of the work of rendering a quiet song.
pub struct Writer<W: Write + Seek> {
    file: W,
    quantizer: Quantizer,
    waiting: Vec<u8>,
    header_bytes: u64,
    data_bytes: u64,
}

impl<W: Write + Seek> Writer<W> {
    pub fn plain(file: W, rate: u32, bits: Bits) -> Result<Self> {
        Self::marked(file, rate, bits, &[])
    }

    /// Marks the file as one that no render may replace.
    pub fn for_take(file: W, rate: u32, bits: Bits) -> Result<Self> {
        Self::marked(file, rate, bits, TAKE_MARK)
    }

    /// Marks the file as one that the next render into its folder may remove.
    pub fn for_rendered_stem(file: W, rate: u32) -> Result<Self> {
        Self::marked(file, rate, Bits::Float, RENDERED_STEM_MARK)
    }

    fn marked(mut file: W, rate: u32, bits: Bits, mark: &[u8]) -> Result<Self> {
        let mut header = bits.spec(rate).into_header_for_infinite_file();
        let data_chunk = header.len() - 8;
        header.splice(data_chunk..data_chunk, mark.iter().copied());
        let header_bytes = header.len() as u64;
        file.write_all(&header).and_then(|()| write_sizes(&mut file, header_bytes, 0)).map_err(explain)?;
        Ok(Self { file, quantizer: Quantizer::new(bits), waiting: Vec::new(), header_bytes, data_bytes: 0 })
    }

    pub fn header_bytes(&self) -> u64 {
        self.header_bytes
    }

    pub fn file_mut(&mut self) -> &mut W {
        &mut self.file
    }

    /// The caller keeps the total under [`MOST_WAV_BYTES`].
    pub fn write(&mut self, frames: &[Frame]) -> Result<()> {
        self.quantizer.append(frames, &mut self.waiting);
        if self.waiting.len() < WRITE_BYTES { Ok(()) } else { self.write_buffered() }
    }

    /// Passes over so many frames, which read as silence once the file reaches past them. Most file systems store
    /// nothing for them.
    pub fn skip(&mut self, frames: u64) -> Result<()> {
        self.write_buffered()?;
        let data_bytes = self.data_bytes + frames * self.quantizer.bits.frame_bytes();
        self.file.seek(SeekFrom::Start(self.header_bytes + data_bytes)).map_err(explain)?;
        self.data_bytes = data_bytes;
        Ok(())
    }

    fn write_buffered(&mut self) -> Result<()> {
        self.file.write_all(&self.waiting).map_err(explain)?;
        self.data_bytes += self.waiting.len() as u64;
        self.waiting.clear();
        Ok(())
    }

    /// Hands everything so far to the system, under a header that counts it. A file is complete only after this.
    pub fn flush(&mut self) -> Result<()> {
        self.write_buffered()?;
        write_sizes(&mut self.file, self.header_bytes, self.data_bytes).map_err(explain)
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush()
    }
}
