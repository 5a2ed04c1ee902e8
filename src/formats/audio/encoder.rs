//! Writes a render as plain stereo WAV or as FLAC.

use std::fs::File;
use std::path::Path;

use anyhow::{Result, ensure};
use flac_codec::encode::{FlacSampleWriter, Options};

use super::writer::{Bits, Quantizer, Writer};
use crate::dsp::Frame;
use crate::formats::files::explain;

#[derive(Clone, Copy, PartialEq)]
pub enum Container {
    Wav,
    Flac,
}

impl Container {
    /// By the ending. One that promises any other format is refused.
    pub fn from_extension(path: &Path) -> Result<Self> {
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

pub enum Encoder<'a> {
    Wav(Writer<&'a File>),
    Flac { writer: Box<FlacSampleWriter<&'a File>>, quantizer: Quantizer },
}

fn from_flac(error: flac_codec::Error) -> anyhow::Error {
    if let flac_codec::Error::Io(error) = error { explain(error) } else { error.into() }
}

impl<'a> Encoder<'a> {
    pub fn new(file: &'a File, container: Container, rate: u32, bits: Bits) -> Result<Self> {
        if container == Container::Wav {
            return Writer::plain(file, rate, bits).map(Self::Wav);
        }
        ensure!(bits != Bits::Float, "FLAC holds 16 or 24 bits, and not floating point");
        let writer =
            FlacSampleWriter::new(file, Options::default(), rate, bits.spec(rate).bits_per_sample.into(), 2, None);
        Ok(Self::Flac { writer: Box::new(writer.map_err(from_flac)?), quantizer: Quantizer::new(bits) })
    }

    /// The caller keeps a WAV file under [`super::MOST_WAV_BYTES`].
    pub fn write(&mut self, frames: &[Frame]) -> Result<()> {
        match self {
            Self::Wav(writer) => writer.write(frames),
            Self::Flac { writer, quantizer } => {
                let words: Vec<i32> = frames.as_flattened().iter().map(|&sample| quantizer.word(sample)).collect();
                writer.write(&words).map_err(from_flac)
            }
        }
    }

    pub fn finish(self) -> Result<()> {
        match self {
            Self::Wav(writer) => writer.finish(),
            Self::Flac { writer, .. } => writer.finalize().map_err(from_flac),
        }
    }
}
