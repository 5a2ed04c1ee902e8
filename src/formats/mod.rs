//! Files and bytes, to and from plain data.

pub mod audio;
pub mod bindings;
pub mod body;
pub mod bundled;
pub mod config;
pub mod drive;
pub mod files;
pub mod label;
pub mod model;
pub mod places;
pub mod preset;
pub mod set_list;
pub mod sheet;
pub mod song;
pub mod speech;
pub mod text;
pub mod wire;

use std::path::Path;

use anyhow::{Result, anyhow, bail, ensure};

use crate::engine::song::Song;
use crate::params;

/// What a name on the command line, or after `load`, turns out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub enum Kind {
    Song,
    Drive,
    Audio,
    Preset,
    SetList,
    Folder,
}

/// Tells a file's kind from its content. What is not a file may be the name of a bundled song or a preset.
pub fn identify(path: &Path) -> Result<Kind> {
    let name = path.to_string_lossy();
    if is_bundled_song(path) {
        return Ok(Kind::Song);
    } else if is_bundled_drive(path) {
        return Ok(Kind::Drive);
    } else if path.is_dir() {
        return Ok(Kind::Folder);
    } else if !path.exists() {
        let presets = preset::names();
        if presets.iter().any(|preset| preset.eq_ignore_ascii_case(&name)) {
            return Ok(Kind::Preset);
        }
        let known = bundled::SONGS
            .iter()
            .map(|(name, _)| *name)
            .chain([bundled::DRIVE.0])
            .chain(presets.iter().map(String::as_str));
        let hint = if name.contains(['.', '/']) { None } else { params::suggest(&name, known) };
        bail!("{name}: no such file or folder{}", hint.unwrap_or_default());
    }
    files::about(path, || {
        let head = files::head(path, song::HEADER_WITHIN)?;
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if audio::is_audio(&head) {
            Ok(Kind::Audio)
        } else if song::find_header(&head).is_some() {
            Ok(Kind::Song)
        } else if extension == "toml" || sheet::parse(&text::decode(&head)).is_ok_and(|entries| !entries.is_empty()) {
            Ok(if set_list::is_set_list(&sheet::read_text(path)?) { Kind::SetList } else { Kind::Preset })
        } else if song::EXTENSIONS.contains(&extension.as_str()) {
            Err(anyhow!("it is not a MIDI file: it has no MThd header"))
        } else {
            ensure!(
                !audio::EXTENSIONS.contains(&extension.as_str()),
                "it is not audio that can be read: its header is missing or damaged"
            );
            let is_text = text::decode(&head).chars().filter(|c| c.is_control() && !c.is_whitespace()).count()
                < 1 + head.len() / 50;
            ensure!(is_text, "it is not a song, a drive log, an audio file or a preset");
            Ok(Kind::Drive)
        }
    })
}

/// A file of the same name comes first, unless it is not a song: the program itself is called barcarolle.
fn bundled_song(path: &Path) -> Option<&'static [u8]> {
    let (_, bytes) = bundled::find(bundled::SONGS, path.to_str()?)?;
    (!files::head(path, song::HEADER_WITHIN).is_ok_and(|head| song::find_header(&head).is_some())).then_some(bytes)
}

pub fn is_bundled_song(path: &Path) -> bool {
    bundled_song(path).is_some()
}

/// A song from a file, or a bundled one by name.
pub fn open_song(path: &Path) -> Result<Song> {
    let mut song = files::about(path, || match bundled_song(path) {
        Some(bytes) => song::read(bytes),
        None => song::read(&files::read(path, song::MOST_BYTES)?),
    })?;
    if song.title.is_empty() {
        song.title = files::stem(path);
    }
    Ok(song)
}

fn is_bundled_drive(path: &Path) -> bool {
    path == Path::new(bundled::DRIVE.0) && !path.is_file()
}

/// A drive from a file, or the bundled one by name.
pub fn open_drive(path: &Path, choices: &drive::Choices) -> Result<drive::Log> {
    files::about(path, || {
        if is_bundled_drive(path) {
            drive::read(bundled::DRIVE.1, choices)
        } else {
            drive::read(files::open(path, drive::MOST_BYTES)?, choices)
        }
    })
}

/// What a file in `folder` means by `name`: a path from there, or else a bare name to be looked up.
pub fn locate(name: &str, folder: &Path) -> String {
    let path = files::resolve(name, folder);
    if path.is_file() || name.contains(['.', '/', '\\']) { path.to_string_lossy().into() } else { name.into() }
}
