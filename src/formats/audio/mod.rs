//! Audio files, at any rate and channel count.

mod compressed;
mod wav;
mod writer;

pub use wav::is_wav;
pub use writer::{Bits, MOST_WAV_BYTES, Quantizer, Writer, check_name, is_take, repair_header};

use std::path::Path;

use anyhow::{Result, ensure};
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler, WindowFunction};
use symphonia::core::io::ReadOnlySource;

use super::files;
use crate::dsp::peak;

pub const EXTENSIONS: [&str; 6] = ["wav", "flac", "aiff", "aif", "ogg", "mp3"];
/// 2 GiB in memory: 93 minutes of stereo at 48 kHz.
const MOST_SAMPLES: u64 = 1 << 29;
const MOST_CHANNELS: usize = 256;
/// -80 dBFS.
const SILENT: f32 = 1e-4;

#[derive(Clone, Debug, PartialEq)]
pub struct Audio {
    pub rate: u32,
    pub channels: Vec<Vec<f32>>,
    pub warnings: Vec<String>,
}

/// The longest that a file may be for its purpose.
#[derive(Clone, Copy)]
pub struct Limit {
    pub seconds: f64,
}

impl Limit {
    pub const ANY: Self = Self { seconds: 6.0 * 3600.0 };
    /// It is held in memory, at 23 MB a minute.
    pub const LIVE: Self = Self { seconds: 1800.0 };

    fn check(self, frames: u64, audio: &Audio) -> Result<()> {
        // A file that is just over was meant to be exactly the limit.
        ensure!(
            frames as f64 / f64::from(audio.rate) <= self.seconds * 1.001,
            "it is too long: the limit is {} s",
            self.seconds
        );
        ensure!(
            frames * audio.channels.len() as u64 <= MOST_SAMPLES,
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
        let open = || files::open(path, u64::MAX);
        let audio = if !is_wav(&files::head(path, 12)?) {
            compressed::read(open()?, limit)?
        } else if let Some(stream) = wav::inner_stream(open()?)? {
            compressed::read(ReadOnlySource::new(stream), limit)?
        } else {
            wav::read(open()?, limit)?.map_or_else(|| compressed::read(open()?, limit), Ok)?
        };
        let sane = audio.channels.iter().all(|channel| peak(channel) < 1e12);
        ensure!(sane, "it holds samples that are not numbers (NaN or infinite)");
        Ok(audio)
    })
}

/// The length of a plain WAV file, from its header alone.
pub fn wav_seconds(path: &Path) -> Option<f64> {
    wav::seconds(files::open(path, u64::MAX).ok()?).ok()?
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

impl Audio {
    fn empty(rate: u32, channels: usize) -> Result<Self> {
        ensure!((1..=MOST_CHANNELS).contains(&channels), "it says that it has {channels} channels");
        ensure!((100..=1_536_000).contains(&rate), "it says that its sample rate is {rate} Hz");
        Ok(Self { rate, channels: vec![Vec::new(); channels], warnings: Vec::new() })
    }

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

    /// A left and a right channel: a mono file's one for both, and otherwise the first two.
    pub fn stereo(&self, rate: u32) -> Result<Vec<crate::dsp::Frame>> {
        let left = resample(&self.channels[0], self.rate, rate)?;
        let right = self.channels.get(1).map(|right| resample(right, self.rate, rate)).transpose()?;
        Ok(left.iter().zip(right.as_ref().unwrap_or(&left)).map(|(&left, &right)| [left, right]).collect())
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
    // At least 512 samples a chunk at the lower rate, which is the length of the filter.
    let chunk = 512 * from.div_ceil(to) as usize;
    let mut resampler = Fft::<f32>::new_custom(
        from as usize,
        to as usize,
        chunk,
        1,
        1,
        WindowFunction::BlackmanHarris2,
        FixedSync::Both,
    )?;
    Ok(resampler.process_all(&InterleavedSlice::new(samples, 1, samples.len())?, samples.len(), None)?.take_data())
}
