//! Writes a render as plain stereo WAV or as FLAC.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use anyhow::{Result, ensure};
use flac_codec::encode::{FlacSampleWriter, Options};
use hound::WavWriter;

use super::writer::{Bits, Quantizer};
use crate::dsp::Frame;
use crate::formats::files::explain;

const BUFFER_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Container {
    Wav,
    Flac,
}

impl Container {
    /// By the ending. One that promises any other format is refused.
    pub fn of(path: &Path) -> Result<Self> {
        if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("flac")) {
            return Ok(Self::Flac);
        }
        super::check_name(path).map_err(|error| anyhow::anyhow!("{error} or .flac"))?;
        Ok(Self::Wav)
    }

    /// Whether a file that starts so is one.
    pub fn has(self, head: &[u8]) -> bool {
        match self {
            Self::Wav => super::is_wav(head),
            Self::Flac => head.starts_with(b"fLaC"),
        }
    }
}

enum Sink<'a> {
    Wav(WavWriter<BufWriter<&'a File>>),
    Flac(Box<FlacSampleWriter<&'a File>>),
}

pub struct Encoder<'a> {
    sink: Sink<'a>,
    bits: Bits,
    quantizer: Quantizer,
    words: Vec<i32>,
}

fn from_hound(error: hound::Error) -> anyhow::Error {
    if let hound::Error::IoError(error) = error { explain(error) } else { error.into() }
}

fn from_flac(error: flac_codec::Error) -> anyhow::Error {
    if let flac_codec::Error::Io(error) = error { explain(error) } else { error.into() }
}

impl<'a> Encoder<'a> {
    pub fn new(file: &'a File, container: Container, rate: u32, bits: Bits) -> Result<Self> {
        let spec = bits.spec(rate);
        let sink = match container {
            Container::Wav => {
                Sink::Wav(WavWriter::new(BufWriter::with_capacity(BUFFER_BYTES, file), spec).map_err(from_hound)?)
            }
            Container::Flac => {
                ensure!(bits != Bits::Float, "FLAC holds 16 or 24 bits, and not floating point");
                let writer =
                    FlacSampleWriter::new(file, Options::default(), rate, spec.bits_per_sample.into(), 2, None);
                Sink::Flac(Box::new(writer.map_err(from_flac)?))
            }
        };
        Ok(Self { sink, bits, quantizer: Quantizer::new(bits), words: Vec::new() })
    }

    /// The caller keeps a WAV file under [`super::MOST_WAV_BYTES`].
    pub fn write(&mut self, frames: &[Frame]) -> Result<()> {
        self.words.clear();
        self.words.extend(frames.as_flattened().iter().map(|&sample| self.quantizer.word(sample)));
        match &mut self.sink {
            Sink::Wav(wav) if self.bits == Bits::Float => {
                frames.as_flattened().iter().try_for_each(|&sample| wav.write_sample(sample)).map_err(from_hound)
            }
            Sink::Wav(wav) => self.words.iter().try_for_each(|&word| wav.write_sample(word)).map_err(from_hound),
            Sink::Flac(flac) => flac.write(&self.words).map_err(from_flac),
        }
    }

    pub fn finish(self) -> Result<()> {
        match self.sink {
            Sink::Wav(wav) => wav.finalize().map_err(from_hound),
            Sink::Flac(flac) => flac.finalize().map_err(from_flac),
        }
    }
}
