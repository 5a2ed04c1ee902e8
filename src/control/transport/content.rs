//! Reads what is to be played. It runs in jobs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};

use super::drive_deck::LoadedLog;
use crate::control::catalog::library;
use crate::control::patch::PreparedPreset;
use crate::engine::song::Song;
use crate::formats::drive::Choices;
use crate::formats::{self, Kind, files};
use crate::params::{Param, Value};

/// A preset, a song and a drive that have been read, and only have to be installed.
#[derive(Default)]
pub struct Content {
    pub preset: Option<PreparedPreset>,
    pub song: Option<(PathBuf, Arc<Song>)>,
    pub drive: Option<LoadedLog>,
    /// What an entry of a set list lays over the preset.
    pub values: Vec<(Param, Value)>,
    /// To be cued, and not started.
    pub is_paused: bool,
    pub warnings: Vec<String>,
}

impl Content {
    /// Reads the first of `songs` that is good, and returns how many were skipped. A last bad one is an error.
    pub fn add_first_song(&mut self, songs: &[PathBuf], rate: u32) -> Result<usize> {
        for (skipped, path) in songs.iter().enumerate() {
            match self.add_song(path, rate) {
                Err(error) if skipped + 1 < songs.len() => self.warnings.push(format!("{error:#}")),
                result => return result.map(|()| skipped),
            }
        }
        Ok(0)
    }

    pub fn add_drive(&mut self, path: &Path, columns: &Choices) -> Result<()> {
        let log = formats::open_drive(path, columns)?;
        self.warn(path, &log.warnings);
        self.drive = Some(LoadedLog { log, name: path.into(), choices: columns.clone() });
        Ok(())
    }

    pub fn add_song(&mut self, path: &Path, rate: u32) -> Result<()> {
        let is_recording = formats::identify(path)? == Kind::Audio;
        let song = if is_recording { formats::open_recording(path, rate)? } else { formats::open_song(path)? };
        self.warn(path, &song.warnings);
        self.song = Some((path.into(), Arc::new(song)));
        Ok(())
    }

    fn warn(&mut self, path: &Path, warnings: &[String]) {
        self.warnings.extend(warnings.iter().map(|warning| format!("{}: {warning}", files::stem(path))));
    }
}

/// Beside songs, audio files are more likely their renders, or rooms, than things to play in turn.
pub fn songs_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let found = library::files_in(folder);
    ensure!(!found.is_empty(), "{}: there is nothing to play in this folder", folder.display());
    let wanted = if found.iter().any(|(kind, _)| *kind == Kind::Song) { Kind::Song } else { Kind::Audio };
    Ok(found.into_iter().filter(|(kind, _)| *kind == wanted).map(|(_, path)| path).collect())
}
