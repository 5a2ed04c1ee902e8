//! What a job has read for the transport, and what it was read for.

use std::path::PathBuf;

use anyhow::Result;

use super::content::{Content, songs_in};
use super::set_list::OpenSetList;
use crate::control::command::Deck;
use crate::control::patch::Preparer;
use crate::control::snapshot::Notice;
use crate::formats::drive::Choices;
use crate::formats::preset::Preset;
use crate::formats::{self, Kind, file_names};
use crate::settings::SONG_SHUFFLE;

pub struct LoadedFiles {
    pub content: Content,
    pub purpose: Purpose,
}

pub enum Purpose {
    /// Files that the user named: the songs among them to play in turn, and a folder to list in the Library.
    Opened { playlist: Vec<PathBuf>, folder: Option<PathBuf> },
    /// A set list, whose first entry the content is.
    SetList(Box<OpenSetList>),
    /// Another entry, by its number and title.
    Entry(String),
    /// An entry that is left at once, of which only the sound has been read.
    Passing { has_song: bool },
    /// The present entry's song or drive, which was missing and is back.
    Returned,
    /// Another song, with its index in the playlist if bad ones were skipped on the way.
    Step(Option<usize>),
    /// The present drive with other columns, to go on from the same place.
    Columns,
}

impl Purpose {
    pub fn moves_in_set_list(&self) -> bool {
        matches!(self, Self::SetList(_) | Self::Entry(_) | Self::Passing { .. })
    }
}

impl LoadedFiles {
    /// Reads what was given on the command line or to `load`.
    pub fn open(paths: &[PathBuf], columns: &Choices, preparer: Preparer) -> Result<Self> {
        let mut content = Content::default();
        let mut playlist = Vec::new();
        let mut presets_song = None;
        for path in paths {
            let path = &file_names::on_disk(path).into_owned();
            match formats::identify(path)?.check_playable(path)? {
                Kind::Song | Kind::Audio => playlist.push(path.clone()),
                Kind::Folder => playlist.extend(songs_in(path)?),
                Kind::Playlist => {
                    let list = formats::playlist::read(path)?;
                    content.warn(path, &list.warnings);
                    playlist.extend(list.songs);
                }
                Kind::Preset => {
                    let preset = Preset::find(&file_names::to_text(path))?;
                    presets_song = preset.song.clone().map(PathBuf::from);
                    content.preset = Some(preparer.prepare(preset)?);
                }
                Kind::Model(param) => {
                    let values = formats::playing_model(param, path)?;
                    content.models.push(preparer.prepare_file(param, &values)?);
                    content.values.extend(values);
                }
                Kind::SetList => {
                    let (list, content) = OpenSetList::open(path, preparer)?;
                    return Ok(Self { content, purpose: Purpose::SetList(Box::new(list)) });
                }
                _ => content.add_drive(path, columns)?,
            }
        }
        match presets_song.filter(|_| paths.len() == 1) {
            Some(path) if formats::identify(&path)? == Kind::Drive => content.add_drive(&path, columns)?,
            song => playlist.extend(song),
        }
        if preparer.settings().is_on(SONG_SHUFFLE) && playlist.len() > 1 {
            let first = fastrand::usize(..playlist.len());
            playlist.rotate_left(first);
        }
        let playlist = playlist.split_off(content.add_first_song(&playlist, preparer.rate())?);
        let folder = paths.iter().find(|path| path.is_dir()).cloned();
        Ok(Self { content, purpose: Purpose::Opened { playlist, folder } })
    }

    /// What has to be ejected first. The last entry's song and drive have no place in the next.
    pub fn replaces(&self) -> Option<Deck> {
        match self.purpose {
            _ if self.content.keeps_song => None,
            Purpose::Entry(_) if self.content.song.is_some() => Some(Deck::Drive),
            _ => self.purpose.moves_in_set_list().then_some(Deck::Both),
        }
    }

    pub fn notice(&self) -> Option<Notice> {
        let warning = match &self.content.warnings[..] {
            [] => None,
            [only] => Some(format!("warning: {only}")),
            [first, others @ ..] => {
                Some(format!("warning: {first} (and {} more; `barcarolle inspect` lists them)", others.len()))
            }
        };
        let faults = &self.content.faults;
        match (&self.purpose, warning) {
            (Purpose::SetList(list), warning) => list.opening_notice().or(warning.map(Notice::warning)),
            (Purpose::Entry(title), _) if !faults.is_empty() => {
                Some(Notice::warning(format!("{title}  warning: {}", faults.join("; and "))))
            }
            (Purpose::Returned, None) if faults.is_empty() => {
                Some(Notice::info("the missing file is back, and waits for `play`"))
            }
            (Purpose::Entry(title), None) => Some(Notice::info(title)),
            (Purpose::Entry(title), Some(warning)) => Some(Notice::warning(format!("{title}  {warning}"))),
            (_, warning) => warning.map(Notice::warning),
        }
    }
}
