//! An SFZ instrument. A note is its first sample, tuned and looped, under its envelope's decay. Filters, effects, and the
//! samples of other microphones, takes and key switches are left out.

use std::ops::RangeInclusive;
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

    /// Where a controller stands until it is moved, from 0 to 127.
    fn controller(&self, number: &str) -> f32 {
        let as_share = || self.number(&format!("set_hdcc{number}")).map(|share| 127.0 * share);
        self.number(&format!("set_cc{number}")).or_else(as_share).unwrap_or(0.0)
    }

    /// With what the controllers add to it.
    fn controlled(&self, name: &str, usual: f32) -> f32 {
        let added = |opcode: &String| {
            let rest = opcode.strip_prefix(name)?;
            let controller = rest.strip_prefix("_oncc").or(rest.strip_prefix("cc"))?;
            Some(self.number(opcode)? * self.controller(controller) / 127.0)
        };
        self.number(name).unwrap_or(usual) + self.0.keys().filter_map(added).sum::<f32>()
    }

    fn sample(&self, folder: &Path) -> PathBuf {
        locate(folder, &[self.text("default_path"), self.text("sample")].map(|part| part.unwrap_or("")).concat())
    }

    /// Puts the key that its sample's file gives in place of `pitch_keycenter=sample`. Failing that it is the middle of
    /// its range.
    fn resolve_root(&mut self, folder: &Path) {
        if self.text("pitch_keycenter") == Some("sample") {
            let middle = (self.key("lokey").unwrap_or(0) + self.key("hikey").unwrap_or(127)) / 2;
            let root = SamplerChunk::read(&self.sample(folder)).map_or(middle, |chunk| chunk.root);
            self.0.insert("pitch_keycenter".into(), root.to_string());
        }
    }

    /// The middle of a crossfade between two layers stands for the edge of each.
    fn velocities(&self) -> RangeInclusive<f32> {
        let middle = |fade: &str, usual: f32| {
            0.5 * ["lovel", "hivel"]
                .map(|end| self.number(&format!("{fade}_{end}")).unwrap_or(usual))
                .iter()
                .sum::<f32>()
        };
        self.number("lovel").unwrap_or(0.0).max(middle("xfin", 0.0))
            ..=self.number("hivel").unwrap_or(127.0).min(middle("xfout", 127.0))
    }

    fn root(&self) -> i32 {
        self.key("pitch_keycenter").unwrap_or(60) - self.number("transpose").unwrap_or(0.0).clamp(-127.0, 127.0) as i32
    }

    fn contains(&self, key: u8, velocity: u8) -> bool {
        (self.key("lokey").unwrap_or(0)..=self.key("hikey").unwrap_or(127)).contains(&key.into())
            && self.velocities().contains(&velocity.into())
    }

    /// Whether a key plays it when nothing else has been played or moved.
    fn is_plain(&self) -> bool {
        let is_in_range = |(name, _): (&String, _)| {
            let Some(controller) = name.strip_prefix("locc").or(name.strip_prefix("hicc")) else { return true };
            let [low, high] = ["locc", "hicc"].map(|prefix| self.number(&format!("{prefix}{controller}")));
            (low.unwrap_or(0.0)..=high.unwrap_or(127.0)).contains(&self.controller(controller))
        };
        let switch = self.key("sw_last").zip(self.key("sw_default"));
        self.text("sample").is_some_and(|sample| !sample.starts_with('*'))
            && matches!(self.text("trigger"), None | Some("attack" | "first"))
            && self.number("end").is_none_or(|end| end > 0.0)
            && switch.is_none_or(|(last, usual)| last == usual)
            && self.0.iter().all(is_in_range)
    }

    /// The frames from its start to its end, with its loop repeated until there are `wanted` of them.
    fn frames(&self, sample: &Path, len: usize, wanted: usize) -> Vec<usize> {
        let frame = |name| self.number(name).map(|frame| (frame.max(0.0) as usize).min(len - 1));
        let (start, end) = (frame("offset").unwrap_or(0), frame("end").unwrap_or(len - 1));
        let stored = SamplerChunk::read(sample).and_then(|chunk| chunk.first_loop).filter(|&(_, last)| last < len);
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

    /// The gain so many seconds into a note.
    fn envelope(&self) -> impl Fn(f32) -> f32 + use<> {
        let [hold_s, decay_s] = ["ampeg_hold", "ampeg_decay"].map(|name| self.controlled(name, 0.0));
        let sustain = (self.controlled("ampeg_sustain", 100.0) / 100.0).clamp(0.0, 1.0);
        move |seconds| db_to_gain(DECAY_DB * (seconds - hold_s).max(0.0) / decay_s.max(0.001)).max(sustain)
    }
}

/// A WAV file's `smpl` chunk.
struct SamplerChunk {
    root: i32,
    /// Its first and last frame.
    first_loop: Option<(usize, usize)>,
}

impl SamplerChunk {
    fn read(sample: &Path) -> Option<Self> {
        let bytes = files::read(sample, MOST_SAMPLE_BYTES).ok().filter(|bytes| bytes.starts_with(b"RIFF"))?;
        let number = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
        let mut at = 12;
        while !bytes.get(at..)?.starts_with(b"smpl") {
            at += 8 + number(at + 4)?.next_multiple_of(2);
        }
        let has_loop = number(at + 36)? > 0;
        Some(Self {
            root: number(at + 20)?.min(127) as i32,
            first_loop: number(at + 52).zip(number(at + 56)).filter(|_| has_loop),
        })
    }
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
        let mut regions: Vec<Region> =
            sfz_syntax::regions(path)?.into_iter().map(Region).filter(Region::is_plain).collect();
        ensure!(!regions.is_empty(), "it has no <region> with a sample that a key plays");
        for region in &mut regions {
            region.resolve_root(files::folder_of(path));
        }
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
        let sample = region.sample(files::folder_of(&self.path));
        let Audio { rate, channels, warnings } = audio::read_sound(&sample, Limit { seconds: 600.0 })?;
        // Played at another rate, it has another pitch.
        let steps = (i32::from(key) - region.root()) as f32 * region.number("pitch_keytrack").unwrap_or(100.0);
        let semitones = ((steps + region.number("tune").unwrap_or(0.0)) / 100.0).clamp(-24.0, 24.0);
        let rate = rate as f32 * semitones_to_ratio(semitones);
        let frames = region.frames(&sample, channels[0].len(), (NOTE_S * rate) as usize);
        let envelope = region.envelope();
        let played = |channel: &Vec<f32>| {
            frames.iter().enumerate().map(|(n, &frame)| channel[frame] * envelope(n as f32 / rate)).collect()
        };
        trimmed(Audio { rate: rate.round() as u32, channels: channels.iter().map(played).collect(), warnings })
    }
}
