//! Telling what a file is.

use std::path::Path;

use anyhow::{Result, anyhow, bail, ensure};

use super::{
    audio, body, bundled, config, file_names, files, instrument, is_bundled_drive, is_bundled_song, model,
    model_header, preset, set_list, song, speech, text, toml_reader,
};
use crate::effects::vocoder::{VOCODER_ON, VOCODER_SPEECH};
use crate::instruments::{bongo, drums, fitted, piano};
use crate::params;
use crate::settings::KEYS_INSTRUMENT;

/// What a name on the command line, or after `load`, turns out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub enum Kind {
    Song,
    Drive,
    Audio,
    Preset,
    SetList,
    Folder,
    /// From `analyze`, for this parameter.
    Model(params::Param),
    Config,
    Bindings,
    Playlist,
}

impl Kind {
    /// Refuses what is ours but cannot be played by itself, and says where it goes.
    pub fn check_playable(self, path: &Path) -> Result<Self> {
        let mend = match self {
            Self::Config => "it is a config file; give it with --config".into(),
            Self::Bindings => {
                format!("it holds MIDI bindings, which are read from {}", super::directories::bindings_file().display())
            }
            _ => return Ok(self),
        };
        bail!("{}: {mend}", path.display())
    }
}

/// The settings with which the keys play the model at `path`, which `param` takes.
pub fn playing_model(param: params::Param, path: &Path) -> Result<[(params::Param, params::Value); 2]> {
    let file = params::Value::File(file_names::to_text(&std::path::absolute(path)?));
    let (switch, value) = if param == VOCODER_SPEECH { (VOCODER_ON, "true") } else { (KEYS_INSTRUMENT, param.group()) };
    Ok([(param, file), (switch, switch.parse(value)?)])
}

/// A name that is neither a file nor bundled.
#[derive(Debug)]
pub struct NotFound {
    name: String,
    /// What it may have been meant for.
    pub hint: Option<String>,
}

impl std::fmt::Display for NotFound {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}: no such file or folder{}", self.name, self.hint.as_deref().unwrap_or_default())
    }
}

impl std::error::Error for NotFound {}

/// The parameter that takes the file which starts with `head`, if that is one from `analyze`.
fn parameter_for(head: &str) -> Option<params::Param> {
    let kinds = [
        (model::KIND, piano::params::PIANO_MODEL),
        (instrument::KIND, fitted::slider(params::InstrumentKind::Custom, "model")?),
        (instrument::KIT_KIND, drums::params::DRUMS_MODEL),
        (body::KIND, bongo::params::BONGO_BODY),
        (speech::KIND, VOCODER_SPEECH),
    ];
    kinds
        .into_iter()
        .find(|(kind, _)| model_header::is_json(head) && head.contains(&format!("\"{kind}\"")))
        .map(|(_, param)| param)
}

/// Tells a file's kind from its content. What is not a file may be the name of a bundled song, a preset or a set list.
pub fn identify(path: &Path) -> Result<Kind> {
    let path = &*file_names::on_disk(path);
    let name = path.to_string_lossy();
    if is_bundled_song(path) {
        return Ok(Kind::Song);
    } else if super::is_bundled_track(path) {
        return Ok(Kind::Audio);
    } else if is_bundled_drive(path) {
        return Ok(Kind::Drive);
    } else if path.is_dir() {
        return Ok(Kind::Folder);
    } else if !path.exists() {
        let presets = preset::names();
        if presets.iter().any(|preset| preset.eq_ignore_ascii_case(&name)) {
            return Ok(Kind::Preset);
        } else if set_list::is_name(&name) {
            return Ok(Kind::SetList);
        }
        let known = bundled::playable().chain(presets.iter().map(String::as_str));
        let hint = if name.contains(['.', '/', '\\']) { None } else { params::suggest(&name, known) };
        bail!(NotFound { name: name.into(), hint });
    }
    files::with_path(path, || {
        let head = files::head(path, song::HEADER_WITHIN)?;
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if audio::is_audio(&head) {
            Ok(Kind::Audio)
        } else if song::find_header(&head).is_some() {
            Ok(Kind::Song)
        } else if super::playlist::is_playlist(&extension, &text::decode(&head)) {
            Ok(Kind::Playlist)
        } else if super::sample_library::is_library(path) {
            Err(anyhow!(
                "it is a sample library; make a model of it with `barcarolle analyze instrument`, and open that"
            ))
        } else if let Some(param) = parameter_for(&text::decode(&head)) {
            Ok(Kind::Model(param))
        } else if extension == "toml"
            || toml_reader::parse(&text::decode(&head)).is_ok_and(|entries| !entries.is_empty())
        {
            Ok(match (kind_of_toml(&toml_reader::read_text(path)?), path.file_name().and_then(|name| name.to_str())) {
                // A config with only parameters would pass for a preset, and so would an empty list of bindings.
                (Kind::Preset, Some("config.toml")) => Kind::Config,
                (Kind::Preset, Some("bindings.toml")) => Kind::Bindings,
                (kind, _) => kind,
            })
        } else if song::EXTENSIONS.contains(&extension.as_str()) {
            Err(anyhow!("it is not a MIDI file: it has no MThd header"))
        } else {
            ensure!(
                !audio::EXTENSIONS.contains(&extension.as_str()),
                "it is not audio that can be read: its header is missing or damaged"
            );
            let is_text = text::decode(&head).chars().filter(|c| c.is_control() && !c.is_whitespace()).count()
                < 1 + head.len() / 50;
            ensure!(is_text, "{}", why_not_text(&head, &extension));
            Ok(Kind::Drive)
        }
    })
}

/// What a binary file is, and what to do about it.
fn why_not_text(head: &[u8], extension: &str) -> String {
    // Each logger's first bytes and the endings of its files.
    const LOGS: [(&str, &[u8], &[&str]); 10] = [
        ("MegaLogViewer", b"MLVLG", &["mlg"]),
        ("ASAM MDF", b"MDF     ", &["mdf", "mf4"]),
        ("Vector", b"LOGG", &["blf"]),
        ("HP Tuners", b"HPT ", &["hpl"]),
        ("AiM", b"<hCNF", &["xrk", "xrz", "drk"]),
        ("ROS", b"#ROSBAG", &["bag", "mcap"]),
        ("MoTeC", b"", &["ld"]),
        ("iRacing", b"", &["ibt"]),
        ("Link", b"", &["llg", "llgx"]),
        ("FIT", b"", &["fit"]),
    ];
    let is_log = |(_, magic, endings): &&(&str, &[u8], &[&str])| {
        !magic.is_empty() && head.starts_with(magic) || endings.contains(&extension)
    };
    if let Some((logger, ..)) = LOGS.iter().find(is_log) {
        format!(
            "it is a binary log ({logger}), which cannot be read; export it as text (CSV) from the logger's own program"
        )
    } else if ["xlsx", "xls", "ods", "parquet", "mat", "db", "sqlite"].contains(&extension) {
        "it is a binary table, which cannot be read; export it as text (CSV)".into()
    } else if [&b"PK\x03\x04"[..], b"\x1f\x8b", b"7z\xbc\xaf", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"]
        .iter()
        .any(|magic| head.starts_with(magic))
    {
        "it is compressed; unpack it, and open what is inside".into()
    } else {
        "it is not a song, a drive log, an audio file or a preset; if it is a binary log, export it as text (CSV)"
            .into()
    }
}

/// By the first key that only one kind has, so that a file with a mistake further on gets the errors of its own kind.
fn kind_of_toml(source: &str) -> Kind {
    let telling = |line: &str| {
        let line = line.trim_start();
        let key = line
            .split('=')
            .next()
            .filter(|_| line.starts_with('[') || line.contains('='))?
            .replace([' ', '\t', '[', ']'], "")
            .to_lowercase();
        match key.split(['.', '#']).next()? {
            "entry" => Some(Kind::SetList),
            "preset" => Some(Kind::Config),
            table => config::has_table(table).then_some(Kind::Config),
        }
    };
    // A preset may have bindings too.
    let is_only_bindings = || match toml_reader::parse(source) {
        Ok(entries) => !entries.is_empty() && entries.iter().all(|entry| entry.key == "binding"),
        Err(_) => source.to_lowercase().contains("[[binding]]"),
    };
    source.lines().find_map(telling).unwrap_or_else(|| if is_only_bindings() { Kind::Bindings } else { Kind::Preset })
}

#[test]
fn toml_files_are_told_apart_by_their_keys() {
    let cases = [
        ("preset = 'harp'\n[master]\ntuning = 442", Kind::Config),
        ("[ Screen ]\nmistake", Kind::Config),
        ("title = 'a'\n[[entry]]\npreset = 'harp'", Kind::SetList),
        ("[[binding]] # pads", Kind::Bindings),
        ("[reverb]\non = true\n[[binding]]", Kind::Preset),
        ("description = '''For\nrecording.\nentry'''\n[reverb]", Kind::Preset),
    ];
    for (source, kind) in cases {
        assert_eq!(kind_of_toml(source), kind, "{source}");
    }
}
