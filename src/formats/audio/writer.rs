//! Writes stereo WAV.

use std::io::{BufWriter, Seek, Write};

use anyhow::Result;
use hound::{SampleFormat, WavSpec, WavWriter};

use crate::dsp::Frame;
use crate::dsp::noise::white;
use crate::formats::files::explain;

/// A WAV file counts its bytes in 32 bits. This leaves room for the header.
pub const MOST_WAV_BYTES: u64 = (1 << 32) - (1 << 16);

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
        let width = self.bits.frame_bytes() as usize / 2;
        frames.as_flattened().iter().for_each(|&sample| bytes.extend(&self.word(sample).to_le_bytes()[..width]));
    }

    /// The sample as an integer of the file's width, or for floats as its bits.
    fn word(&mut self, sample: f32) -> i32 {
        let round = |value: f32, full: f32| (value + 0.5f32.copysign(value)).clamp(-full, full - 1.0) as i32;
        match self.bits {
            Bits::Float => sample.to_bits() as i32,
            Bits::TwentyFour => round(sample * 8_388_608.0, 8_388_608.0),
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

/// Sets the sizes in the header of a file that could not be finished, to the whole frames that it holds.
pub fn mend_header(mut file: &std::fs::File, header_bytes: u64, bits: Bits) -> std::io::Result<()> {
    let data = file.metadata()?.len().saturating_sub(header_bytes) / bits.frame_bytes() * bits.frame_bytes();
    file.set_len(header_bytes + data)?;
    for (at, size) in [(4, header_bytes + data - 8), (header_bytes - 4, data)] {
        file.seek(std::io::SeekFrom::Start(at))?;
        file.write_all(&(size as u32).to_le_bytes())?;
    }
    Ok(())
}

pub struct Writer<W: Write + Seek> {
    wav: WavWriter<BufWriter<W>>,
    quantizer: Quantizer,
}

fn plain(error: hound::Error) -> anyhow::Error {
    match error {
        hound::Error::IoError(error) => explain(error),
        other => other.into(),
    }
}

impl<W: Write + Seek> Writer<W> {
    pub fn new(file: W, rate: u32, bits: Bits) -> Result<Self> {
        let wav = WavWriter::new(BufWriter::with_capacity(1 << 16, file), bits.spec(rate)).map_err(plain)?;
        Ok(Self { wav, quantizer: Quantizer::new(bits) })
    }

    /// The caller keeps the total under [`MOST_WAV_BYTES`].
    pub fn write(&mut self, frames: &[Frame]) -> Result<()> {
        let mut words = frames.as_flattened().iter();
        match self.quantizer.bits {
            Bits::Float => words.try_for_each(|&sample| self.wav.write_sample(sample)),
            _ => words.try_for_each(|&sample| self.wav.write_sample(self.quantizer.word(sample))),
        }
        .map_err(plain)
    }

    /// Hands everything so far to the system, under a header that counts it.
    pub fn flush(&mut self) -> Result<()> {
        self.wav.flush().map_err(plain)
    }

    pub fn finish(self) -> Result<()> {
        self.wav.finalize().map_err(plain)
    }
}
