//! FLAC, AIFF, Ogg Vorbis, MP3 and ADPCM, through symphonia.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;

use anyhow::{Context, Result, anyhow, ensure};
use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::codecs::audio::well_known::{
    CODEC_ID_ADPCM_IMA_QT, CODEC_ID_ADPCM_IMA_WAV, CODEC_ID_ADPCM_MS, CODEC_ID_MP3,
};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, SeekMode, SeekTo, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};

use super::decoder::{Codec, Layout};

const UNREADABLE: &str =
    "it is not audio that can be read (WAV, FLAC, AIFF, Ogg Vorbis or MP3); convert it to one of these";
/// Frames decoded before the target of a seek. An MP3 frame may take its bits from the nine before it.
const PREROLL: u64 = 12_000;
/// Packets that are missing become silence, so that what follows keeps its time. A shorter gap is an encoder's
/// rounding, and a longer one a wrong timestamp.
const LOST_FRAMES: Range<u64> = 500..500_000;

/// Some of a file's bytes, as a file of their own.
struct FileSlice {
    file: File,
    bytes: Range<u64>,
    position: u64,
}

impl Read for FileSlice {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = (&self.file).take(self.bytes.end.saturating_sub(self.position)).read(buffer)?;
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for FileSlice {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => self.bytes.start.checked_add(offset),
            SeekFrom::End(offset) => self.bytes.end.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        let position = position.filter(|&position| position >= self.bytes.start).ok_or(ErrorKind::UnexpectedEof)?;
        self.file.seek(SeekFrom::Start(position.min(self.bytes.end)))?;
        self.position = position;
        Ok(position - self.bytes.start)
    }
}

impl MediaSource for FileSlice {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        Some(self.bytes.end - self.bytes.start)
    }
}

/// An error of the disk is passed on. Any other is the file's, and is returned as a value.
fn unless_disk_failed<T>(result: Result<T, Error>) -> Result<Result<T, Error>> {
    match result {
        Err(Error::IoError(error)) if error.raw_os_error().is_some() => Err(error.into()),
        result => Ok(result),
    }
}

fn open_container(file: &File, bytes: &Range<u64>) -> Result<Box<dyn FormatReader>> {
    let mut slice = FileSlice { file: file.try_clone()?, bytes: bytes.clone(), position: 0 };
    slice.rewind()?;
    let stream = MediaSourceStream::new(Box::new(slice), Default::default());
    let probed =
        symphonia::default::get_probe().probe(&Default::default(), stream, Default::default(), Default::default());
    unless_disk_failed(probed)?.map_err(|_| anyhow!(UNREADABLE))
}

/// The timestamp of the first frame that a packet gives.
fn start_of(packet: &Packet) -> i64 {
    packet.pts.saturating_add(packet.trim_start).get()
}

pub struct Compressed {
    file: File,
    bytes: Range<u64>,
    container: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track_id: u32,
    /// An MP3 without a LAME tag has only an estimate of its length, at which symphonia would cut it off.
    is_length_estimated: bool,
    /// symphonia seeks in ADPCM as if each frame were a block, and lands far beyond the target.
    can_seek: bool,
    /// The rate and the channels, once a packet has been decoded.
    format: Option<(u32, usize)>,
    /// The timestamp of frame 0. A stream that was cut from a longer one starts late.
    origin: Option<i64>,
    /// The frame that the next packet starts on. `None` after a seek, until a packet says.
    position: Option<u64>,
    /// A packet that a seek has read and not decoded.
    next: Option<Packet>,
    is_damaged: bool,
}

impl Compressed {
    pub fn open(file: File, bytes: Range<u64>) -> Result<(Self, Layout)> {
        let container = open_container(&file, &bytes)?;
        let track = container.default_track(TrackType::Audio).context(UNREADABLE)?;
        let params = track.codec_params.as_ref().and_then(|params| params.audio()).context(UNREADABLE)?;
        let decoder = symphonia::default::get_codecs().make_audio_decoder(params, &Default::default());
        let frames = track.num_frames;
        let mut this = Self {
            decoder: decoder.map_err(|_| anyhow!(UNREADABLE))?,
            track_id: track.id,
            is_length_estimated: params.codec == CODEC_ID_MP3 && track.padding.is_none(),
            can_seek: ![CODEC_ID_ADPCM_IMA_QT, CODEC_ID_ADPCM_IMA_WAV, CODEC_ID_ADPCM_MS].contains(&params.codec),
            file,
            bytes,
            container,
            format: None,
            origin: None,
            position: Some(0),
            next: None,
            is_damaged: false,
        };
        // A header may be silent or wrong about the format, and the packets are not.
        this.read(&mut Vec::new())?;
        let (rate, channels) = this.format.context("it holds no sound that can be decoded")?;
        this.rewind()?;
        let is_length_estimated = this.is_length_estimated;
        Ok((this, Layout { rate, channels, frames, is_length_estimated }))
    }

    fn rewind(&mut self) -> Result<()> {
        self.container = open_container(&self.file, &self.bytes)?;
        self.decoder.reset();
        self.position = Some(0);
        self.next = None;
        Ok(())
    }

    fn frame_of(&self, packet: &Packet) -> u64 {
        start_of(packet).saturating_sub(self.origin.unwrap_or(0)).max(0) as u64
    }

    fn next_packet(&mut self) -> Result<Option<Packet>> {
        loop {
            let packet = match self.next.take() {
                Some(packet) => Ok(Some(packet)),
                None => unless_disk_failed(self.container.next_packet())?,
            };
            match packet {
                Ok(Some(packet)) if packet.track_id != self.track_id => {}
                Ok(packet) => return Ok(packet),
                Err(_) => {
                    self.is_damaged = true;
                    return Ok(None);
                }
            }
        }
    }

    /// The slow way to seek, which goes only forwards.
    fn skip_packets_to(&mut self, frame: u64) -> Result<()> {
        while let Some(packet) = self.next_packet()? {
            let end = self.frame_of(&packet).saturating_add(packet.dur.get());
            if end > frame {
                self.position = None;
                self.next = Some(packet);
                break;
            }
            self.position = Some(end);
        }
        Ok(())
    }
}

impl Codec for Compressed {
    fn read(&mut self, samples: &mut Vec<f32>) -> Result<Option<u64>> {
        samples.clear();
        while let Some(mut packet) = self.next_packet()? {
            if self.is_length_estimated {
                packet.trim_end = Duration::ZERO;
            }
            let decoded = match self.decoder.decode(&packet) {
                Ok(decoded) => decoded,
                Err(Error::DecodeError(_) | Error::IoError(_)) => {
                    // The first packets after a seek may lack what came before them.
                    self.is_damaged |= self.position.is_some();
                    continue;
                }
                Err(error) => return Err(error.into()),
            };
            let (rate, channels) = (decoded.spec().rate(), decoded.spec().channels().count());
            ensure!(
                *self.format.get_or_insert((rate, channels)) == (rate, channels),
                "its rate or channels change part of the way through"
            );
            let frames = decoded.frames() as u64;
            if frames == 0 {
                continue;
            }
            let origin = *self.origin.get_or_insert(start_of(&packet));
            let stamped = start_of(&packet).saturating_sub(origin).max(0) as u64;
            let start = self.position.unwrap_or(stamped);
            let lost = Some(stamped.saturating_sub(start)).filter(|lost| LOST_FRAMES.contains(lost)).unwrap_or(0);
            samples.resize((lost + frames) as usize * channels, 0.0);
            decoded.copy_to_slice_interleaved(&mut samples[lost as usize * channels..]);
            self.is_damaged |= lost > 0;
            self.position = Some(start + lost + frames);
            return Ok(Some(start));
        }
        Ok(self.position)
    }

    fn seek_before(&mut self, frame: u64) -> Result<()> {
        let Some(frame) = frame.checked_sub(PREROLL) else { return self.rewind() };
        if !self.can_seek {
            if self.position.is_none_or(|position| position > frame) {
                self.rewind()?;
            }
            return self.skip_packets_to(frame);
        }
        let ts = Timestamp::new(self.origin.unwrap_or(0).saturating_add_unsigned(frame));
        let sought = self.container.seek(SeekMode::Accurate, SeekTo::Timestamp { ts, track_id: self.track_id });
        if unless_disk_failed(sought)?.is_err() {
            // The header is wrong about the length.
            self.rewind()?;
            return self.skip_packets_to(frame);
        }
        self.decoder.reset();
        self.position = None;
        self.next = None;
        Ok(())
    }

    fn warning(&self) -> Option<&'static str> {
        self.is_damaged.then_some("it is damaged or cut short; what could be decoded was read")
    }
}
