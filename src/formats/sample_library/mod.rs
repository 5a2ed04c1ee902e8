//! Sample libraries, which are played a note at a time for `analyze`.

mod sfz;
mod sfz_syntax;
mod soundfont;

use std::path::Path;

use anyhow::{Result, ensure};

use super::audio::Audio;
use super::files;

/// Each note is held for this long.
const NOTE_S: f32 = 5.0;
/// A wood block lasts longer than this.
const SHORTEST_S: f32 = 0.02;
/// Closer keys would make a model larger, and hardly better.
const LEAST_SPACING: u8 = 3;
/// The dynamics that are tried: mf, f and p.
const VELOCITIES: [u8; 3] = [88, 112, 48];
/// For a key that is silent at all of those.
const EXTREME_VELOCITIES: [u8; 3] = [127, 20, 68];

/// Which preset of a SoundFont is meant. Programs count from 1.
#[derive(Clone, Copy, Default)]
pub struct PresetNumber {
    pub bank: Option<u16>,
    pub program: Option<u8>,
}

/// What a library plays for a key and a velocity.
#[derive(Clone, PartialEq)]
pub struct Zone {
    /// Numbers that tell its samples from the library's others.
    samples: Vec<usize>,
    /// The key at which the first of them is not transposed.
    root: i32,
}

pub trait SampleLibrary {
    fn name(&self) -> String;

    /// `None` where it is silent.
    fn zone(&self, key: u8, velocity: u8) -> Option<Zone>;

    fn play(&self, key: u8, velocity: u8) -> Result<Audio>;
}

fn has_ending(path: &Path, endings: &[&str]) -> bool {
    path.extension().is_some_and(|own| endings.iter().any(|ending| own.eq_ignore_ascii_case(ending)))
}

pub fn is_soundfont(path: &Path) -> bool {
    has_ending(path, &["sf2", "sf3"]) || files::head(path, 12).is_ok_and(|head| head.ends_with(b"sfbk"))
}

pub fn is_library(path: &Path) -> bool {
    !path.is_dir() && (has_ending(path, &["sfz"]) || is_soundfont(path))
}

/// `is_kit` says where to look for a SoundFont's preset if no bank is given.
pub fn open(path: &Path, number: PresetNumber, is_kit: bool) -> Result<Box<dyn SampleLibrary>> {
    Ok(if is_soundfont(path) {
        Box::new(soundfont::Preset::open(path, number, is_kit)?)
    } else {
        Box::new(sfz::Sfz::open(path)?)
    })
}

/// The velocities at which a key has different samples.
pub fn layers(library: &dyn SampleLibrary, key: u8) -> Vec<u8> {
    let mut layers: Vec<(u8, Zone)> = Vec::new();
    for velocity in VELOCITIES {
        let zone = library.zone(key, velocity).filter(|zone| layers.iter().all(|(_, other)| other != zone));
        layers.extend(zone.map(|zone| (velocity, zone)));
    }
    if layers.is_empty() {
        return Vec::from_iter(EXTREME_VELOCITIES.into_iter().find(|&velocity| library.zone(key, velocity).is_some()));
    }
    layers.into_iter().map(|(velocity, _)| velocity).collect()
}

/// Those of the rising `keys` that are worth measuring: for each sample, the one that transposes it least.
pub fn sampled_keys(library: &dyn SampleLibrary, keys: &[u8]) -> Vec<u8> {
    let zone = |key: u8| library.zone(key, *layers(library, key).first()?);
    let zones: Vec<(u8, Zone)> = keys.iter().filter_map(|&key| Some((key, zone(key)?))).collect();
    let mut chosen: Vec<u8> = Vec::new();
    for run in zones.chunk_by(|a, b| a.1 == b.1) {
        let nearest = run.iter().min_by_key(|(key, zone)| zone.root.abs_diff((*key).into())).map(|(key, _)| *key);
        chosen.extend(nearest.filter(|key| chosen.last().is_none_or(|last| key - last >= LEAST_SPACING)));
    }
    chosen
}

/// Without the silence after a short sound, which would be taken for part of its decay.
fn trimmed(mut audio: Audio) -> Result<Audio> {
    let floor = 1e-4 * audio.peak();
    let last = |channel: &Vec<f32>| channel.iter().rposition(|sample| sample.abs() > floor);
    let frames = audio.channels.iter().filter_map(last).max().unwrap_or(0);
    ensure!(frames as f32 > SHORTEST_S * audio.rate as f32, "it is silent, or no more than a click");
    let frames = frames.max(audio.rate as usize / 2);
    for channel in &mut audio.channels {
        channel.resize(frames, 0.0);
    }
    Ok(audio)
}
