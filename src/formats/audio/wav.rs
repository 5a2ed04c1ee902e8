//! Reads the uncompressed WAV family, which no one crate covers: RIFF, big-endian RIFX and RF64, with integer, float,
//! mu-law or A-law samples.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};

use super::decoder::{Codec, Layout};

const PCM: u64 = 1;
const FLOAT: u64 = 3;
const A_LAW: u64 = 6;
const MU_LAW: u64 = 7;
const MPEG_LAYER_3: u64 = 0x55;
const OGG_VORBIS: u64 = 0x674F;
const EXTENSIBLE: u64 = 0xFFFE;
/// Fewer samples than this say nothing about how they are laid out.
const ENOUGH_EVIDENCE: usize = 64;
const READ_BYTES: usize = 1 << 16;

pub fn is_wav(head: &[u8]) -> bool {
    matches!(head.get(..4), Some(b"RIFF" | b"RIFX" | b"RF64" | b"BW64")) && head.get(8..12) == Some(b"WAVE")
}

#[derive(Clone, Copy)]
struct ByteOrder {
    big_endian: bool,
}

impl ByteOrder {
    fn number(self, bytes: &[u8]) -> u64 {
        let push = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
        if self.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
    }
}

struct Format {
    tag: u64,
    channels: usize,
    rate: u32,
    frame_bytes: usize,
    sample_bytes: usize,
}

impl Format {
    fn parse(chunk: &[u8], order: ByteOrder) -> Result<Self> {
        ensure!(chunk.len() >= 16, "its format chunk is cut short");
        let field = |at: usize, len: usize| order.number(chunk.get(at..at + len).unwrap_or_default());
        let tag = if field(0, 2) == EXTENSIBLE { field(24, 4) & 0xFFFF } else { field(0, 2) };
        Ok(Self {
            tag,
            channels: field(2, 2) as usize,
            rate: field(4, 4) as u32,
            frame_bytes: field(12, 2) as usize,
            sample_bytes: field(14, 2).div_ceil(8) as usize,
        })
    }
}

/// How the samples are stored, and where.
pub struct Plain {
    format: Format,
    order: ByteOrder,
    start: u64,
    frames: u64,
    /// The bytes from one sample to the next.
    stride: usize,
    has_wrong_length: bool,
}

impl Plain {
    pub fn layout(&self) -> Layout {
        Layout {
            rate: self.format.rate,
            channels: self.format.channels,
            frames: Some(self.frames),
            is_length_estimated: false,
        }
    }
}

pub enum Content {
    Plain(Plain),
    /// The bytes of the file that another decoder has to read.
    Compressed(Range<u64>),
}

pub fn content(mut file: impl Read + Seek) -> Result<Content> {
    let len = file.seek(SeekFrom::End(0))?;
    let mut bytes_at = |at: u64, count: u64| -> Result<Vec<u8>> {
        file.seek(SeekFrom::Start(at))?;
        let mut bytes = Vec::new();
        (&mut file).take(count).read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    let order = ByteOrder { big_endian: bytes_at(0, 4)? == b"RIFX" };
    let mut format = None;
    let mut data = None;
    // RF64 gives the data's length in a chunk of its own.
    let mut long_len = None;
    let mut at = 12;
    while at + 8 <= len && (format.is_none() || data.is_none()) {
        let header = bytes_at(at, 8)?;
        let (tag, size) = header.split_at_checked(4).context("it changed while it was read")?;
        let mut size = order.number(size);
        match tag {
            b"fmt " => format = Some(Format::parse(&bytes_at(at + 8, size.min(64))?, order)?),
            b"ds64" => long_len = Some(order.number(&bytes_at(at + 16, 8)?)),
            b"data" => {
                size = long_len.filter(|_| size == u64::from(u32::MAX)).unwrap_or(size);
                data = Some((at + 8, size));
            }
            _ => {}
        }
        at = (at + 8).saturating_add(size).saturating_add(size % 2).min(len);
    }
    let mut format = format.context("it has no format chunk")?;
    let (start, stated) = data.context("it has no data chunk")?;
    match (format.tag, format.sample_bytes) {
        (PCM, 1..=8) | (FLOAT, 4 | 8) | (A_LAW | MU_LAW, 1) => {}
        (PCM | FLOAT | A_LAW | MU_LAW, bytes) => {
            bail!("its samples are {} bits wide, which cannot be right", 8 * bytes)
        }
        // These streams could be files by themselves.
        (MPEG_LAYER_3 | OGG_VORBIS, _) if stated == 0 => return Ok(Content::Compressed(start..len)),
        (MPEG_LAYER_3 | OGG_VORBIS, _) => return Ok(Content::Compressed(start..start.saturating_add(stated).min(len))),
        _ => return Ok(Content::Compressed(0..len)),
    }
    Layout { rate: format.rate, channels: format.channels, frames: None, is_length_estimated: false }.check()?;
    // A recorder that was cut off, or that wrote to a pipe, leaves a length of zero or of everything.
    let unfinished = stated == 0 && !bytes_at(start, 4)?.iter().all(u8::is_ascii_graphic);
    let size = if unfinished { len - start } else { stated.min(len - start) };
    let mut stride = format.sample_bytes;
    if (format.sample_bytes, format.frame_bytes) == (3, 4 * format.channels) {
        // The header contradicts itself. ALSA means 24 bits in four bytes, and then the fourth is only padding.
        let sample = bytes_at(start, size.min(4096))?;
        let padded =
            sample.len() >= 4 * ENOUGH_EVIDENCE && sample.chunks_exact(4).all(|slot| matches!(slot[3], 0 | 255));
        stride += usize::from(padded);
    }
    format.frame_bytes = stride * format.channels;
    let frames = size / format.frame_bytes as u64;
    Ok(Content::Plain(Plain { format, order, start, frames, stride, has_wrong_length: size != stated }))
}

pub struct Samples {
    file: File,
    plain: Plain,
    position: u64,
    bytes: Vec<u8>,
}

impl Samples {
    pub fn new(file: File, plain: Plain) -> Self {
        Self { file, plain, position: 0, bytes: Vec::new() }
    }
}

impl Codec for Samples {
    fn read(&mut self, samples: &mut Vec<f32>) -> Result<Option<u64>> {
        let Plain { format, order, start, frames, stride, .. } = &self.plain;
        let frame_bytes = format.frame_bytes as u64;
        let wanted = (frames - self.position).min((READ_BYTES / format.frame_bytes) as u64);
        self.file.seek(SeekFrom::Start(start + self.position * frame_bytes))?;
        self.bytes.clear();
        let read = (&self.file).take(wanted * frame_bytes).read_to_end(&mut self.bytes)? as u64 / frame_bytes;
        let slots = self.bytes[..(read * frame_bytes) as usize].chunks_exact(*stride);
        samples.clear();
        samples.extend(
            slots.map(|slot| decode(format.tag, order.number(&slot[..format.sample_bytes]), format.sample_bytes)),
        );
        let first = self.position;
        self.position += read;
        Ok(Some(first))
    }

    fn seek_before(&mut self, frame: u64) -> Result<()> {
        self.position = frame.min(self.plain.frames);
        Ok(())
    }

    fn warning(&self) -> Option<&'static str> {
        self.plain.has_wrong_length.then_some("its header gives the wrong length; what is there was read")
    }
}

fn decode(tag: u64, bits: u64, bytes: usize) -> f32 {
    // The two laws of G.711 are small floats: a sign, three bits of exponent and four of mantissa.
    let split = |code: u64| (if code & 0x80 == 0 { 1.0 } else { -1.0 }, code >> 4 & 7, code & 15);
    match (tag, bytes) {
        (FLOAT, 4) => f32::from_bits(bits as u32),
        (FLOAT, _) => f64::from_bits(bits) as f32,
        (MU_LAW, _) => {
            let (sign, exponent, mantissa) = split(!bits);
            sign * (((8 * mantissa + 132) << exponent) - 132) as f32 / 32768.0
        }
        (A_LAW, _) => {
            let (sign, exponent, mantissa) = split(bits ^ 0xD5);
            sign * if exponent == 0 { 16 * mantissa + 8 } else { (16 * mantissa + 264) << (exponent - 1) } as f32
                / 32768.0
        }
        (_, 1) => (bits as f32 - 128.0) / 128.0,
        _ => ((bits << (64 - 8 * bytes)) as i64) as f32 / 2f32.powi(63),
    }
}
