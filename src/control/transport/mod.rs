//! What is loaded, and where it has got to: the song, the drive, the playlist and the set list.

mod content;
mod drive_deck;
mod loaded_files;
mod playhead;
mod playlist;
mod set_list;
mod song_deck;
mod tap_tempo;

pub use loaded_files::{LoadedFiles, Purpose};
pub use set_list::{SetListResult, check_set_list};

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use super::command::{Deck, TransportAction};
use super::patch::Preparer;
use super::snapshot::{DriveView, LibraryEntry, Notice, Playhead, SetListView, SongView};
use crate::engine::{EngineCommand, EngineHandle, Status};
use crate::formats::Kind;
use crate::params::Settings;
use content::Content;
use drive_deck::DriveDeck;
use playlist::{Candidates, Playlist};
use set_list::OpenSetList;
use song_deck::SongDeck;
use tap_tempo::TapTempo;

const NO_SET_LIST: &str = "no set list is open";

#[derive(Default)]
pub struct Transport {
    song: Option<SongDeck>,
    drive: Option<DriveDeck>,
    playlist: Playlist,
    set_list: Option<OpenSetList>,
    tempo: TapTempo,
    rate: u32,
}

impl Transport {
    pub fn new(rate: u32) -> Self {
        Self { rate, ..Self::default() }
    }

    pub fn has_song(&self) -> bool {
        self.song.is_some()
    }

    pub fn has_drive(&self) -> bool {
        self.drive.is_some()
    }

    pub fn has_set_list(&self) -> bool {
        self.set_list.is_some()
    }

    /// The song's and the drive's.
    pub fn playheads(&self) -> [Option<Playhead>; 2] {
        [self.song.as_ref().map(SongDeck::playhead), self.drive.as_ref().map(DriveDeck::playhead)]
    }

    pub fn drive_length_s(&self) -> f64 {
        self.drive.as_ref().map_or(0.0, |drive| drive.playhead().length_s)
    }

    pub fn song_title(&self) -> Option<&str> {
        self.song.as_ref().map(|deck| deck.song.title.as_str())
    }

    pub fn song_view(&self, status: &Status, settings: &Settings) -> Option<SongView> {
        self.song.as_ref().map(|song| song.view(status, settings))
    }

    pub fn drive_view(&mut self, settings: &Settings) -> Option<DriveView> {
        self.drive.as_mut().map(|drive| drive.view(settings))
    }

    pub fn set_list_view(&self) -> Option<SetListView> {
        self.set_list.as_ref().map(OpenSetList::view)
    }

    pub fn follow(&mut self, status: &Status) {
        self.drive.iter_mut().for_each(|drive| drive.follow(status));
        if self.song.as_mut().is_some_and(|song| song.follow(status)) && self.set_list.is_none() {
            self.playlist.song_ended(Instant::now());
        }
    }

    /// With both decks, they go together: if either is playing, a toggle pauses both.
    pub fn act(
        &mut self,
        deck: Deck,
        action: TransportAction,
        settings: &Settings,
        engine: &mut EngineHandle,
    ) -> Result<Option<Notice>> {
        let (song, drive) =
            (self.song.as_mut().filter(|_| deck != Deck::Drive), self.drive.as_mut().filter(|_| deck != Deck::Song));
        ensure!(
            song.is_some() || drive.is_some() || matches!(action, TransportAction::Pause | TransportAction::Stop),
            "no {} is loaded; pick one in the Library, or `load` one",
            if deck == Deck::Drive { "drive" } else { "song" }
        );
        let is_playing = song.as_ref().is_some_and(|song| song.playhead().playing)
            || drive.as_ref().is_some_and(|drive| drive.playhead().playing);
        let action = match action {
            TransportAction::Toggle if is_playing => TransportAction::Pause,
            TransportAction::Toggle => TransportAction::Play,
            action => action,
        };
        if song.is_some() {
            self.playlist.cancel_advance();
        }
        let of_song = song.map(|song| song.dispatch(action, engine)).transpose()?;
        let of_drive = drive.map(|drive| drive.dispatch(action, settings, engine)).transpose()?;
        Ok(of_song.or(of_drive).filter(|text| !text.is_empty()).map(Notice::info))
    }

    /// True if a song was ejected.
    pub fn eject(&mut self, deck: Deck, engine: &mut EngineHandle) -> bool {
        if self.drive.take_if(|_| deck != Deck::Song).is_some() {
            engine.send(EngineCommand::Drive(None));
        }
        let Some(song) = self.song.take_if(|_| deck != Deck::Drive) else { return false };
        song.eject(engine);
        self.playlist.cancel_advance();
        true
    }

    /// Everything but the preset.
    pub fn install(
        &mut self,
        LoadedFiles { mut content, purpose }: LoadedFiles,
        settings: &Settings,
        engine: &mut EngineHandle,
    ) -> Result<()> {
        let mut resume_s = None;
        match purpose {
            Purpose::Opened { playlist, .. } if !playlist.is_empty() => {
                self.set_list.take_if(|_| playlist.len() > 1);
                self.playlist = Playlist::new(playlist);
            }
            Purpose::SetList(list) => self.set_list = Some(list),
            Purpose::Step(Some(place)) => self.playlist.move_to(place),
            Purpose::Columns => {
                let playhead = self.drive.as_ref().map(DriveDeck::playhead).unwrap_or_default();
                (content.is_paused, resume_s) = (!playhead.playing, Some(playhead.seconds));
            }
            _ => {}
        }
        let start = if content.is_paused { TransportAction::Pause } else { TransportAction::Play };
        if let Some((name, song)) = content.song {
            self.song = Some(SongDeck::load(song, name, engine));
            self.act(Deck::Song, start, settings, engine)?;
        }
        if let Some(log) = content.drive {
            self.drive = Some(DriveDeck::load(log, engine));
            for action in [start].into_iter().chain(resume_s.map(TransportAction::SeekTo)) {
                self.act(Deck::Drive, action, settings, engine)?;
            }
        }
        Ok(())
    }

    pub fn read_drive_again(&self, columns: &str) -> Result<impl FnOnce() -> Result<LoadedFiles> + Send + use<>> {
        let loaded = &self.drive.as_ref().context("no drive is loaded")?.loaded;
        let (name, choices) = (loaded.name.clone(), loaded.choices.with(&columns.parse()?));
        Ok(move || {
            let mut content = Content::default();
            content.add_drive(&name, &choices)?;
            content.warnings = content.drive.iter().filter_map(|drive| drive.log.warnings.first().cloned()).collect();
            Ok(LoadedFiles { content, purpose: Purpose::Columns })
        })
    }

    /// `next` and `previous` without a set list: through the songs given, or else the library.
    pub fn step_song(
        &mut self,
        by: i32,
        library: &[LibraryEntry],
    ) -> impl FnOnce() -> Result<LoadedFiles> + Send + use<> {
        let candidates = self.playlist.step(by).unwrap_or_else(|| {
            let is_recording = self.song.as_ref().is_some_and(|deck| !deck.song.recording.is_empty());
            let kind = if is_recording && library.iter().any(|entry| entry.kind == Kind::Audio) {
                Kind::Audio
            } else {
                Kind::Song
            };
            let songs: Vec<PathBuf> =
                library.iter().filter(|entry| entry.kind == kind).map(|entry| entry.name.clone().into()).collect();
            let names = self
                .song
                .as_ref()
                .map(|deck| [Some(deck.name.clone()), std::path::absolute(&deck.name).ok()])
                .unwrap_or_default();
            playlist::rotation(
                &songs,
                songs.iter().position(|path| names.iter().flatten().any(|name| name == path)),
                by,
            )
        });
        self.read_first_good(candidates)
    }

    pub fn next_song_if_due(&mut self) -> Option<impl FnOnce() -> Result<LoadedFiles> + Send + use<>> {
        self.playlist.due(Instant::now()).map(|candidates| self.read_first_good(candidates))
    }

    fn read_first_good(&mut self, candidates: Candidates) -> impl FnOnce() -> Result<LoadedFiles> + Send + use<> {
        let ((places, songs), rate): ((Vec<_>, Vec<_>), _) = (candidates.into_iter().unzip(), self.rate);
        // At once, so that a second press goes on from here.
        places.first().into_iter().for_each(|&place| self.playlist.move_to(place));
        move || {
            let mut content = Content::default();
            let skipped = content.add_first_song(&songs, rate)?;
            Ok(LoadedFiles { content, purpose: Purpose::Step(places.get(skipped).copied().filter(|_| skipped > 0)) })
        }
    }

    /// `None` without a set list.
    pub fn entry_after(&self, by: i32) -> Result<Option<usize>> {
        self.set_list.as_ref().map(|list| list.entry_after(by)).transpose()
    }

    pub fn go_to_entry(
        &mut self,
        number: usize,
        preparer: Preparer,
    ) -> Result<impl FnOnce() -> Result<LoadedFiles> + Send + use<>> {
        let (title, read) = self.set_list.as_mut().context(NO_SET_LIST)?.go_to(number, preparer)?;
        Ok(move || Ok(LoadedFiles { content: read()?, purpose: Purpose::Entry(title) }))
    }

    pub fn close_set_list(&mut self) -> Result<Notice> {
        self.set_list.take().map(|_| Notice::info("the set list is closed")).context(NO_SET_LIST)
    }

    pub fn set_list(&mut self) -> Option<&mut OpenSetList> {
        self.set_list.as_mut()
    }

    pub fn tap(&mut self) -> Option<f32> {
        self.tempo.tap(Instant::now())
    }
}
