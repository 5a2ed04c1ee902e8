//! config.toml: how this machine and this player are set up.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::audio::Bits;
use super::telemetry::Source;
use super::toml_reader::{self, Entry};
use super::toml_writer;
use super::{directories, files};
use crate::engine::RATES;
use crate::params::{Param, Value};

pub const BUFFERS: RangeInclusive<u32> = 16..=8192;

const KEYS: &[&str] = &[
    "version",
    "preset",
    "play",
    "paused",
    "audio.host",
    "audio.device",
    "audio.buffer",
    "audio.rate",
    "audio.input",
    "midi.ports",
    "midi.exclude",
    "midi.surfaces",
    "midi.keyboards",
    "midi.mpe",
    "midi.raw",
    "telemetry.source",
    "library.folders",
    "recording.folder",
    "recording.bits",
    "recording.split_mib",
    "recording.at_start",
    "screen.colours",
    "screen.background",
    "screen.unicode",
    "screen.low_bandwidth",
    "screen.hangup",
    "keyboard.layout",
    "keyboard.hold_ms",
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Host {
    /// The first that works
    #[default]
    Auto,
    /// PulseAudio, or PipeWire in its place
    Pulseaudio,
    Alsa,
    Jack,
    /// No sound device: the engine keeps its own time
    None,
    /// The system's own sound and MIDI, through cpal and midir; the only host off Linux
    System,
}

impl Host {
    pub fn name(self) -> &'static str {
        ["auto", "pulseaudio", "alsa", "jack", "none", "system"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, ValueEnum)]
pub enum Colours {
    #[default]
    Auto,
    #[value(name = "256")]
    Many,
    #[value(name = "16")]
    Sixteen,
    None,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, ValueEnum)]
pub enum Background {
    #[default]
    Auto,
    Dark,
    Light,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, ValueEnum)]
pub enum AutoSwitch {
    #[default]
    Auto,
    True,
    False,
}

/// What to do when the terminal goes away.
#[derive(Clone, Copy, Debug, Default, PartialEq, ValueEnum)]
pub enum Hangup {
    /// Carry on under SSH, and exit elsewhere
    #[default]
    Auto,
    Continue,
    Exit,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, ValueEnum)]
pub enum Layout {
    #[default]
    Qwerty,
    Qwertz,
    Azerty,
    Dvorak,
    Colemak,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Audio {
    pub host: Host,
    pub device: Option<String>,
    pub buffer: Option<u32>,
    pub rate: Option<u32>,
}

/// Ports are named by any part of their names.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Midi {
    /// Empty means every port.
    pub ports: Vec<String>,
    pub exclude: Vec<String>,
    /// These three say what a port is, where its name misleads.
    pub surfaces: Vec<String>,
    pub keyboards: Vec<String>,
    pub mpe: Vec<String>,
    pub raw: Vec<PathBuf>,
}

impl Midi {
    pub fn is_off(&self) -> bool {
        self.ports.iter().any(|name| name.eq_ignore_ascii_case("none"))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Shortcut {
    pub key: String,
    pub action: String,
    pub line: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Screen {
    pub colours: Colours,
    pub background: Background,
    pub unicode: AutoSwitch,
    pub low_bandwidth: bool,
    pub hangup: Hangup,
    pub layout: Layout,
    /// How long a note lasts where the terminal reports no key releases.
    pub hold_ms: u32,
    pub shortcuts: Vec<Shortcut>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Config {
    pub path: PathBuf,
    pub preset: Option<String>,
    /// What is opened when the command line names nothing.
    pub play: Option<String>,
    /// What is opened at the start, or resumed after a crash, waits for `play`.
    pub is_paused: bool,
    pub audio: Audio,
    /// The audio input to open at the start.
    pub input: Option<String>,
    pub midi: Midi,
    pub telemetry: Option<Source>,
    pub library: Vec<PathBuf>,
    pub recordings: PathBuf,
    pub bits: Bits,
    /// A take goes on in a next file before it reaches this size.
    pub split_mib: u64,
    pub records_at_start: bool,
    pub screen: Screen,
    pub values: Vec<(Param, Value)>,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            path: directories::config_file(),
            preset: None,
            play: None,
            is_paused: false,
            input: None,
            records_at_start: false,
            audio: Audio { host: Host::Auto, device: None, buffer: None, rate: None },
            midi: Midi::default(),
            telemetry: None,
            library: vec![directories::songs()],
            recordings: directories::recordings(),
            bits: Bits::default(),
            split_mib: 4095,
            screen: Screen {
                colours: Colours::default(),
                background: Background::default(),
                unicode: AutoSwitch::default(),
                low_bandwidth: false,
                hangup: Hangup::default(),
                layout: Layout::default(),
                hold_ms: 700,
                shortcuts: Vec::new(),
            },
            values: Vec::new(),
        }
    }
}

/// Whether only a config file has a table of this name.
pub fn has_table(name: &str) -> bool {
    name == "shortcuts" || KEYS.iter().any(|key| key.split_once('.').is_some_and(|(table, _)| table == name))
}

/// Adds folders to `library.folders` in a config file, or takes one out. The rest of the file stays as it is.
pub fn change_library(path: &Path, added: &[PathBuf], removed: Option<&Path>) -> Result<()> {
    let is_folder = |written: &str, folder: &Path| {
        std::path::absolute(files::resolve(written, files::folder_of(path))).is_ok_and(|own| own == folder)
    };
    let mut document = toml_writer::edit(path)?;
    let entries = files::with_path(path, || toml_reader::parse(&document.to_string()))?;
    let before =
        entries.iter().find(|entry| entry.key == "library.folders").map(Entry::list).transpose()?.unwrap_or_default();
    let kept = before.iter().filter(|written| !removed.is_some_and(|folder| is_folder(written, folder))).cloned();
    let new = added.iter().filter(|folder| !before.iter().any(|written| is_folder(written, folder)));
    let after: Vec<String> = kept.chain(new.map(|folder| folder.to_string_lossy().into())).collect();
    if after == before {
        return Ok(());
    }
    toml_writer::put(document.as_table_mut(), "library.folders", after.into_iter().collect(), false);
    toml_writer::save(path, &document)
}

impl Config {
    /// The given file, or the user's if there is one.
    pub fn load(path: Option<&Path>) -> Result<Self> {
        let mut config = Self::default();
        if path.is_some() || config.path.exists() {
            let path = path.unwrap_or(&config.path).to_owned();
            files::with_path(&path, || {
                let entries = toml_reader::parse(&toml_reader::read_text(&path)?)?;
                for entry in &entries {
                    entry.at(|| config.apply(entry, files::folder_of(&path)))?;
                }
                Ok(())
            })?;
            config.path = path;
        }
        Ok(config)
    }

    fn apply(&mut self, entry: &Entry, folder: &Path) -> Result<()> {
        let is_auto = entry.text().is_ok_and(|text| text.is_empty() || text.eq_ignore_ascii_case("auto"));
        match entry.key.as_str() {
            "preset" => self.preset = if is_auto { None } else { Some(super::locate(entry.text()?, folder)) },
            "play" => self.play = if is_auto { None } else { Some(super::locate(entry.text()?, folder)) },
            "paused" => self.is_paused = entry.switch()?,
            "audio.input" => {
                let text = entry.text()?;
                let is_file = files::resolve(text, folder).is_file();
                let is_off = text.is_empty() || text.eq_ignore_ascii_case("off");
                self.input = (!is_off).then(|| if is_file { super::locate(text, folder) } else { text.into() });
            }
            "audio.host" => self.audio.host = entry.choice()?,
            "audio.device" => self.audio.device = if is_auto { None } else { Some(entry.text()?.into()) },
            "audio.buffer" => self.audio.buffer = if is_auto { None } else { Some(entry.number(BUFFERS)?) },
            "audio.rate" => self.audio.rate = if is_auto { None } else { Some(entry.number(RATES)?) },
            "midi.ports" => self.midi.ports = entry.list()?.into(),
            "midi.exclude" => self.midi.exclude = entry.list()?.into(),
            "midi.surfaces" => self.midi.surfaces = entry.list()?.into(),
            "midi.keyboards" => self.midi.keyboards = entry.list()?.into(),
            "midi.mpe" => self.midi.mpe = entry.list()?.into(),
            "midi.raw" => self.midi.raw = entry.paths(folder)?,
            "telemetry.source" => {
                let text = entry
                    .text()
                    .map(String::from)
                    .or_else(|_| entry.number(0..=u16::MAX).map(|port| port.to_string()))?;
                let is_off = text.is_empty() || text.eq_ignore_ascii_case("off");
                self.telemetry = (!is_off).then(|| Source::parse(&text, folder)).transpose()?;
            }
            "library.folders" => self.library.extend(entry.paths(folder)?),
            "recording.folder" if is_auto => {}
            "recording.folder" => self.recordings = files::resolve(entry.text()?, folder),
            "recording.bits" => self.bits = entry.choice()?,
            "recording.at_start" => self.records_at_start = entry.switch()?,
            "recording.split_mib" => self.split_mib = entry.number(1..=4095)?,
            "screen.colours" | "screen.colors" => self.screen.colours = entry.choice()?,
            "screen.background" => self.screen.background = entry.choice()?,
            "screen.unicode" => self.screen.unicode = entry.choice()?,
            "screen.low_bandwidth" => self.screen.low_bandwidth = entry.switch()?,
            "screen.hangup" => self.screen.hangup = entry.choice()?,
            "keyboard.layout" => self.screen.layout = entry.choice()?,
            "keyboard.hold_ms" => self.screen.hold_ms = entry.number(100..=5000)?,
            key if key.starts_with("shortcuts.") => {
                self.screen.shortcuts.push(Shortcut {
                    key: entry.name.clone(),
                    action: entry.text()?.into(),
                    line: entry.line,
                });
            }
            _ => self.values.push(entry.param(KEYS, folder)?),
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sample_config_spells_out_every_default() {
        let path = Path::new("config.toml");
        assert_eq!(Config::load(Some(path)).unwrap(), Config { path: path.into(), ..Config::default() });
        let keys: Vec<String> =
            toml_reader::parse(include_str!("../../config.toml")).unwrap().into_iter().map(|entry| entry.key).collect();
        assert_eq!(keys, KEYS[1..]);
    }
}
