//! An SFZ instrument. A note is its first sample, tuned and looped, under its envelope's decay. Filters, effects, and the
//! samples of other microphones, takes and key switches are left out.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::sfz_syntax::{self, Opcodes};
use super::{NOTE_S, SampleLibrary, Zone, trimmed};
use crate::dsp::units::{db_to_gain, semitones_to_ratio};
use crate::formats::audio::{self, Audio, Limit};
use crate::formats::files;
use crate::params::notation::parse_key_name;

/// An envelope's decay is the time in which it falls by this much.
const DECAY_DB: f32 = -80.0;
const MOST_SAMPLE_BYTES: u64 = 1 << 30;

pub struct Sfz {
    path: PathBuf,
    regions: Vec<Region>,
}

struct Region(Opcodes);

impl Region {
    fn text(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    /// By its name in either version of the format.
    fn number(&self, name: &str) -> Option<f32> {
        let text = self.text(name).or_else(|| self.text(&name.replace('_', "")))?;
        text.parse().ok().filter(|number: &f32| number.is_finite())
    }

    fn key(&self, name: &str) -> Option<i32> {
        let key = self.number(name).or_else(|| parse_key_name(self.text(name)?).map(f32::from))?;
        let offset = self.number("note_offset").unwrap_or(0.0) + 12.0 * self.number("octave_offset").unwrap_or(0.0);
        Some((key + offset).clamp(-1.0, 256.0) as i32)
    }

    fn root(&self) -> i32 {
        self.key("pitch_keycenter").unwrap_or(60) - self.number("transpose").unwrap_or(0.0).clamp(-127.0, 127.0) as i32
    }

    fn contains(&self, key: u8, velocity: u8) -> bool {
        (self.key("lokey").unwrap_or(0)..=self.key("hikey").unwrap_or(127)).contains(&key.into())
            && (self.number("lovel").unwrap_or(0.0)..=self.number("hivel").unwrap_or(127.0)).contains(&velocity.into())
    }

    /// Whether a key plays it when nothing else has been played or moved.
    fn is_plain(&self) -> bool {
        let is_in_range = |(name, _): (&String, _)| {
            let Some(controller) = name.strip_prefix("locc").or(name.strip_prefix("hicc")) else { return true };
            let [value, low, high] =
                ["set_cc", "locc", "hicc"].map(|prefix| self.number(&format!("{prefix}{controller}")));
            (low.unwrap_or(0.0)..=high.unwrap_or(127.0)).contains(&value.unwrap_or(0.0))
        };
        let switch = self.key("sw_last").zip(self.key("sw_default"));
        self.text("sample").is_some_and(|sample| !sample.starts_with('*'))
            && matches!(self.text("trigger"), None | Some("attack" | "first"))
            && switch.is_none_or(|(last, usual)| last == usual)
            && self.0.iter().all(is_in_range)
    }

    /// The frames from its start to its end, with its loop repeated until there are `wanted` of them.
    fn frames(&self, sample: &Path, len: usize, wanted: usize) -> Vec<usize> {
        let frame = |name| self.number(name).map(|frame| (frame.max(0.0) as usize).min(len - 1));
        let (start, end) = (frame("offset").unwrap_or(0), frame("end").unwrap_or(len - 1));
        let stored = stored_loop(sample).filter(|&(_, last)| last < len);
        let mode = self.text("loop_mode").or(self.text("loopmode"));
        let is_looped = mode.map_or(stored.is_some(), |mode| mode.starts_with("loop_"));
        let (first, last) = stored.unwrap_or((0, end));
        let (first, last) = (frame("loop_start").unwrap_or(first), frame("loop_end").unwrap_or(last));
        if is_looped && first < last {
            (start..=last).chain((first..=last).cycle()).take(wanted).collect()
        } else {
            (start..=end).take(wanted).collect()
        }
    }

    fn envelope(&self, seconds: f32) -> f32 {
        let [hold_s, decay_s] = ["ampeg_hold", "ampeg_decay"].map(|name| self.number(name).unwrap_or(0.0));
        let sustain = (self.number("ampeg_sustain").unwrap_or(100.0) / 100.0).clamp(0.0, 1.0);
        db_to_gain(DECAY_DB * (seconds - hold_s).max(0.0) / decay_s.max(0.001)).max(sustain)
    }
}

/// The first and last frame of the loop in a WAV file's `smpl` chunk.
fn stored_loop(sample: &Path) -> Option<(usize, usize)> {
    let bytes = files::read(sample, MOST_SAMPLE_BYTES).ok().filter(|bytes| bytes.starts_with(b"RIFF"))?;
    let number = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    let mut at = 12;
    while !bytes.get(at..)?.starts_with(b"smpl") {
        at += 8 + number(at + 4)?.next_multiple_of(2);
    }
    (number(at + 36)? > 0).then_some((number(at + 52)?, number(at + 56)?))
}

/// Libraries are mostly made on Windows, so a name may have backslashes and the wrong letter case.
pub(super) fn locate(folder: &Path, name: &str) -> PathBuf {
    let written = PathBuf::from(name.replace('\\', "/"));
    written.components().fold(folder.into(), |folder: PathBuf, part| {
        let exact = folder.join(part);
        let alike = || folder.read_dir().ok()?.flatten().find(|entry| entry.file_name().eq_ignore_ascii_case(part));
        if exact.exists() { exact } else { alike().map_or(exact, |entry| entry.path()) }
    })
}

impl Sfz {
    pub fn open(path: &Path) -> Result<Self> {
        let regions: Vec<Region> =
            sfz_syntax::regions(path)?.into_iter().map(Region).filter(Region::is_plain).collect();
        ensure!(!regions.is_empty(), "it has no <region> with a sample that a key plays");
        Ok(Self { path: path.into(), regions })
    }

    fn region(&self, key: u8, velocity: u8) -> Option<(usize, &Region)> {
        self.regions.iter().enumerate().find(|(_, region)| region.contains(key, velocity))
    }
}

impl SampleLibrary for Sfz {
    fn name(&self) -> String {
        files::stem(&self.path)
    }

    fn zone(&self, key: u8, velocity: u8) -> Option<Zone> {
        self.region(key, velocity).map(|(index, region)| Zone { samples: vec![index], root: region.root() })
    }

    fn play(&self, key: u8, velocity: u8) -> Result<Audio> {
        let (_, region) = self.region(key, velocity).context("the key has no sample")?;
        let name = [region.text("default_path"), region.text("sample")].map(|part| part.unwrap_or("")).concat();
        let sample = locate(files::folder_of(&self.path), &name);
        let Audio { rate, channels, warnings } = audio::read_sound(&sample, Limit { seconds: 600.0 })?;
        // Played at another rate, it has another pitch.
        let steps = (i32::from(key) - region.root()) as f32 * region.number("pitch_keytrack").unwrap_or(100.0);
        let semitones = ((steps + region.number("tune").unwrap_or(0.0)) / 100.0).clamp(-24.0, 24.0);
        let rate = rate as f32 * semitones_to_ratio(semitones);
        let frames = region.frames(&sample, channels[0].len(), (NOTE_S * rate) as usize);
        let played = |channel: &Vec<f32>| {
            frames.iter().enumerate().map(|(n, &frame)| channel[frame] * region.envelope(n as f32 / rate)).collect()
        };
        Ok(trimmed(Audio { rate: rate.round() as u32, channels: channels.iter().map(played).collect(), warnings }))
    }
}
