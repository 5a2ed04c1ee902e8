//! Reading whatever the stage is given, away from the control thread.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};

use super::driving::read_drive;
use super::show::Show;
use super::sounds::Ready;
use crate::control::drive_deck::Loaded;
use crate::control::library;
use crate::control::sound::Sound;
use crate::engine::song::Song;
use crate::formats::drive::Choices;
use crate::formats::preset::Preset;
use crate::formats::{self, Kind, files};

/// Things that have been read, and only have to be put in place.
#[derive(Default)]
pub struct Bundle {
    pub sound: Option<Ready>,
    pub song: Option<(PathBuf, Arc<Song>)>,
    pub drive: Option<Loaded>,

    /// To be cued, and not started.
    pub paused: bool,
    pub playlist: Vec<PathBuf>,
    pub show: Option<Show>,
    pub warnings: Vec<String>,
}

impl Bundle {
    /// Reads what was given on the command line or to `load`.
    pub fn open(paths: &[PathBuf], columns: &Choices, sound: &Sound, rate: u32) -> Result<Self> {
        let (mut bundle, mut presets_song) = (Self::default(), None);
        for path in paths {
            match formats::identify(path)?.check_playable(path)? {
                Kind::Song | Kind::Audio => bundle.playlist.push(path.clone()),
                Kind::Folder => {
                    let found = library::files_in(path);
                    ensure!(!found.is_empty(), "{}: there is nothing to play in this folder", path.display());
                    // Beside songs, audio files are more likely their renders, or rooms, than things to play in turn.
                    let wanted =
                        if found.iter().any(|(kind, _)| *kind == Kind::Song) { Kind::Song } else { Kind::Audio };
                    bundle.playlist.extend(found.into_iter().filter(|(kind, _)| *kind == wanted).map(|(_, path)| path));
                }
                Kind::Preset => {
                    let preset = Preset::find(&path.to_string_lossy())?;
                    presets_song = preset.song.clone().map(PathBuf::from);
                    bundle.sound = Some(Ready::new(preset, sound, &sound.settings, rate)?);
                }
                Kind::SetList => {
                    let (show, first) = Show::open(path, sound, rate)?;
                    return Ok(Self { show: Some(show), ..first });
                }
                _ => bundle.add_drive(path, columns)?,
            }
        }
        match presets_song.filter(|_| paths.len() == 1) {
            Some(path) if formats::identify(&path)? == Kind::Drive => bundle.add_drive(&path, columns)?,
            song => bundle.playlist.extend(song),
        }
        bundle.open_first_song(rate)?;
        Ok(bundle)
    }

    /// A bad song among others is passed over.
    pub fn open_first_song(&mut self, rate: u32) -> Result<()> {
        while let Some(path) = self.playlist.first().cloned() {
            match self.add_song(&path, rate) {
                Err(error) if self.playlist.len() > 1 => self.warnings.push(format!("{error:#}")),
                result => return result,
            }
            self.playlist.remove(0);
        }
        Ok(())
    }

    pub fn add_drive(&mut self, path: &Path, columns: &Choices) -> Result<()> {
        let loaded = read_drive(path, columns.clone())?;
        self.warnings.extend(loaded.log.warnings.iter().map(|warning| format!("{}: {warning}", files::stem(path))));
        self.drive = Some(loaded);
        Ok(())
    }

    pub fn add_song(&mut self, path: &Path, rate: u32) -> Result<()> {
        let is_recording = formats::identify(path)? == Kind::Audio;
        let song = if is_recording { formats::open_recording(path, rate)? } else { formats::open_song(path)? };
        self.warnings.extend(song.warnings.iter().map(|warning| format!("{}: {warning}", files::stem(path))));
        self.song = Some((path.into(), Arc::new(song)));
        Ok(())
    }
}
