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

    pub fn write(&mut self, frames: &[Frame], mut put: impl FnMut(i32) -> hound::Result<()>) -> hound::Result<()> {
        frames.as_flattened().iter().try_for_each(|&sample| put(self.word(sample)))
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
        let wav = &mut self.wav;
        match self.quantizer.bits {
            Bits::Float => self.quantizer.write(frames, |word| wav.write_sample(f32::from_bits(word as u32))),
            _ => self.quantizer.write(frames, |word| wav.write_sample(word)),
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
