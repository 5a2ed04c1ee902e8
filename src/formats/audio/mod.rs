//! Audio files, at any rate and channel count.

mod compressed;
mod decoder;
mod encoder;
mod markers;
mod stereo;
mod wav;
mod writer;

pub use decoder::Decoder;
pub use encoder::{Container, Encoder};
pub use markers::{Marker, append_markers};
pub use stereo::StereoReader;
pub use wav::is_wav;
pub use writer::{Bits, MOST_WAV_BYTES, Quantizer, Writer, check_name, is_rendered_stem, is_take, repair_header};

use std::path::Path;

use anyhow::{Result, ensure};
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler, WindowFunction};

use super::files;
use crate::dsp::{Frame, peak};

pub const EXTENSIONS: [&str; 6] = ["wav", "flac", "aiff", "aif", "ogg", "mp3"];
/// 2 GiB in memory: 93 minutes of stereo at 48 kHz.
const MOST_SAMPLES: usize = 1 << 29;
/// -80 dBFS.
pub const SILENT: f32 = 1e-4;

#[derive(Clone, Debug, PartialEq)]
pub struct Audio {
    pub rate: u32,
    pub channels: Vec<Vec<f32>>,
    pub warnings: Vec<String>,
}

/// The longest that a file may be for a purpose that holds all of it in memory.
#[derive(Clone, Copy)]
pub struct Limit {
    pub seconds: f64,
}

impl Limit {
    #[cfg(test)]
    pub const ANY: Self = Self { seconds: f64::INFINITY };

    fn check(self, audio: &Audio) -> Result<()> {
        // A file that is just over was meant to be exactly the limit.
        ensure!(audio.seconds() <= self.seconds * 1.001, "it is too long: the limit is {} s", self.seconds);
        ensure!(
            audio.frames() * audio.channels.len() <= MOST_SAMPLES,
            "it is too long: the limit is {MOST_SAMPLES} samples"
        );
        Ok(())
    }
}

pub fn is_audio(head: &[u8]) -> bool {
    match head {
        [b'f', b'L', b'a', b'C', ..] | [b'O', b'g', b'g', b'S', ..] | [b'I', b'D', b'3', 0..=4, ..] => true,
        [b'F', b'O', b'R', b'M', _, _, _, _, b'A', b'I', b'F', ..] => true,
        // An MPEG frame's sync, with layer 3. It tells the frame from a UTF-16 byte-order mark.
        [0xFF, second, ..] => second & 0xE6 == 0xE2,
        _ => is_wav(head),
    }
}

pub fn read(path: &Path, limit: Limit) -> Result<Audio> {
    files::with_path(path, || {
        let mut decoder = Decoder::open(path)?;
        let count = decoder.layout.channels;
        let mut audio = Audio { rate: decoder.layout.rate, channels: vec![Vec::new(); count], warnings: Vec::new() };
        while let samples @ [_, ..] = decoder.read()? {
            for (number, channel) in audio.channels.iter_mut().enumerate() {
                channel.extend(samples.iter().skip(number).step_by(count));
            }
            limit.check(&audio)?;
        }
        decoder.check_numbers()?;
        audio.warnings.extend(decoder.warning().map(String::from));
        Ok(audio)
    })
}

/// The length of a plain WAV file, from its header alone.
pub fn wav_seconds(path: &Path) -> Option<f64> {
    let wav::Content::Plain(plain) = wav::content(files::open(path, u64::MAX).ok()?).ok()? else { return None };
    Some(plain.layout().frames? as f64 / f64::from(plain.layout().rate))
}

/// As `read`, for a purpose that needs something to be there.
pub fn read_sound(path: &Path, limit: Limit) -> Result<Audio> {
    let audio = read(path, limit)?;
    files::with_path(path, || {
        ensure!(audio.frames() > 0, "it is empty: it holds no samples");
        ensure!(audio.peak() > SILENT, "it is silent");
        Ok(audio)
    })
}

/// All of a file of up to `longest_s`, at `rate`.
pub fn read_stereo(path: &Path, longest_s: f64, rate: u32) -> Result<Vec<Frame>> {
    files::with_path(path, || {
        let mut reader = StereoReader::open(path, rate)?;
        let count = reader.count_frames()?;
        ensure!(count > 0, "it is empty: it holds no samples");
        ensure!(count as f64 <= longest_s * f64::from(rate) + 1e3, "it is too long: the limit is {longest_s} s");
        let mut frames = vec![[0.0; 2]; count as usize];
        reader.seek(0)?;
        reader.read(&mut frames)?;
        reader.decoder().check_numbers()?;
        Ok(frames)
    })
}

impl Audio {
    pub fn frames(&self) -> usize {
        self.channels.first().map_or(0, Vec::len)
    }

    pub fn seconds(&self) -> f64 {
        self.frames() as f64 / f64::from(self.rate)
    }

    pub fn peak(&self) -> f32 {
        self.channels.iter().map(|channel| peak(channel)).fold(0.0, f32::max)
    }

    /// The first frame at which any channel reaches `share` of the peak.
    pub fn onset(&self, share: f32) -> usize {
        let threshold = share * self.peak();
        self.channels
            .iter()
            .filter_map(|channel| channel.iter().position(|sample| sample.abs() >= threshold))
            .min()
            .unwrap_or(0)
    }

    /// A room's left and right response. Four channels are B-format (W, X, Y, Z), decoded as two microphones that
    /// point left and right.
    pub fn stereo_pair(&self) -> [Vec<f32>; 2] {
        match &self.channels[..] {
            [all_round, _, leftward, _] => {
                [0.6, -0.6].map(|side| all_round.iter().zip(leftward).map(|(w, y)| w + side * y).collect())
            }
            channels => [0, 1].map(|side| channels[side.min(channels.len() - 1)].clone()),
        }
    }

    /// The mean of the channels; or the loudest alone, where they would cancel.
    pub fn mono(&self) -> Vec<f32> {
        let count = self.channels.len() as f32;
        let mean: Vec<f32> =
            (0..self.frames()).map(|n| self.channels.iter().map(|channel| channel[n]).sum::<f32>() / count).collect();
        let loudest = self.channels.iter().max_by(|a, b| peak(a).total_cmp(&peak(b)));
        loudest.filter(|loudest| peak(&mean) * count < 0.5 * peak(loudest)).cloned().unwrap_or(mean)
    }
}

/// `samples` at another rate, with their timing kept.
pub fn resample(samples: &[f32], from: u32, to: u32) -> Result<Vec<f32>> {
    if from == to || samples.is_empty() {
        return Ok(samples.into());
    }
    let mut resampler = resampler(from, to, 1)?;
    Ok(resampler.process_all(&InterleavedSlice::new(samples, 1, samples.len())?, samples.len(), None)?.take_data())
}

fn resampler(from: u32, to: u32, channels: usize) -> Result<Fft<f32>> {
    // At least 512 samples a chunk at the lower rate, which is the length of the filter.
    let chunk = 512 * from.div_ceil(to) as usize;
    let window = WindowFunction::BlackmanHarris2;
    Ok(Fft::new_custom(from as usize, to as usize, chunk, 1, channels, window, FixedSync::Both)?)
}
