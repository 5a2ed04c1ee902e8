//! Reads what is to be played. It runs in jobs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};

use super::drive_deck::LoadedLog;
use crate::control::catalog::library;
use crate::control::patch::PreparedPreset;
use crate::control::streaming::Pager;
use crate::engine::Stock;
use crate::engine::song::Song;
use crate::formats::drive::Choices;
use crate::formats::program_send::ProgramSend;
use crate::formats::set_list::Moment;
use crate::formats::{self, Kind, files};
use crate::params::{Param, Value};

/// A MIDI song that has been read, or an audio file that is open.
pub struct LoadedSong {
    /// What it was loaded by.
    pub name: PathBuf,
    pub song: Arc<Song>,
    /// For an audio file.
    pub pager: Option<Pager>,
    /// The upbeat that the user once gave it, in beats.
    pub upbeat: Option<f32>,
}

impl LoadedSong {
    fn read(path: &Path, rate: u32) -> Result<Self> {
        if formats::identify(path)? != Kind::Audio {
            return Ok(Self {
                name: path.into(),
                song: Arc::new(formats::open_song(path)?),
                pager: None,
                upbeat: formats::upbeats::recall(path),
            });
        }
        let pager = Pager::open(path, rate)?;
        let song = Song {
            title: files::stem(path),
            recording: Some(pager.recording().clone()),
            warnings: pager.warning().map(String::from).into_iter().chain(pager.unplayed_warning()).collect(),
            ..Song::default()
        };
        Ok(Self { name: path.into(), song: Arc::new(song), pager: Some(pager), upbeat: None })
    }
}

/// A preset, a song and a drive that have been read, and only have to be installed.
#[derive(Default)]
pub struct Content {
    pub preset: Option<PreparedPreset>,
    pub song: Option<LoadedSong>,
    pub drive: Option<LoadedLog>,
    /// What an entry of a set list, or a model that was opened, lays over the preset.
    pub values: Vec<(Param, Value)>,
    /// For a section of a song: what the song's first entry sets for all of it, and where the section starts.
    pub song_values: Option<Vec<(Param, Value)>>,
    pub start: Option<Moment>,
    /// What is loaded stays as it is.
    pub keeps_song: bool,
    /// The pieces that are made from the model files in `values`.
    pub models: Vec<Stock>,
    /// The pieces of an entry that changes the sound with no preset.
    pub stock: Option<Stock>,
    /// What an entry sends to other instruments.
    pub sends: Vec<ProgramSend>,
    /// To be cued, and not started.
    pub is_paused: bool,
    pub warnings: Vec<String>,
    /// Why some of an entry could not be read.
    pub faults: Vec<String>,
}

impl Content {
    /// Reads the first of `songs` that is good, and returns how many were skipped. A last bad one is an error.
    pub fn add_first_song(&mut self, songs: &[PathBuf], rate: u32) -> Result<usize> {
        for (skipped, path) in songs.iter().enumerate() {
            match self.add_song(path, rate) {
                Err(error) if skipped + 1 < songs.len() => self.warnings.push(format!("{error:#}")),
                Err(error) => return Err(error),
                Ok(()) => return Ok(skipped),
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
        let loaded = LoadedSong::read(path, rate)?;
        self.warn(path, &loaded.song.warnings);
        self.song = Some(loaded);
        Ok(())
    }

    pub fn warn(&mut self, path: &Path, warnings: &[String]) {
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
