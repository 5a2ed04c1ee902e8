//! What is loaded, and where it has got to: the song, the drive, the playlist and the set list.

mod car;
mod content;
mod drive_deck;
mod drive_plots;
mod live_deck;
mod loaded_files;
mod playhead;
mod playlist;
mod set_deck;
mod set_list;
mod song_deck;
mod tap_tempo;

pub use content::songs_in;
pub use loaded_files::{LoadedFiles, Purpose};
pub use set_list::{SetListResult, check_set_list};

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use super::command::{BarAction, Deck, TransportAction};
use super::patch::Preparer;
use super::snapshot::{LibraryEntry, Notice, Playhead, SongView};
use crate::engine::midi::ClockMessage;
use crate::engine::{EngineHandle, Status};
use crate::formats::checkpoint::{Checkpoint, Place};
use crate::formats::set_list::Item;
use crate::formats::{self, Kind};
use crate::settings::{Param, SONG_REPEAT, SONG_SHUFFLE, Settings, SongRepeat, Value};
use car::CarDecks;
use content::Content;
use playlist::{Candidates, Playlist};
use set_deck::SetDeck;
use set_list::OpenSetList;
use song_deck::SongDeck;
use tap_tempo::TapTempo;

pub struct Transport {
    song: Option<SongDeck>,
    pub car: CarDecks,
    playlist: Playlist,
    /// The song is to be played again, and not the next.
    repeats_song: bool,
    pub set: SetDeck,
    /// The decks that have been loaded while the show was held, and are to start when it is released.
    deferred: Vec<Deck>,
    /// The decks that have been paused by a command whose turn has not come.
    paused_early: Vec<Deck>,
    tempo: TapTempo,
    rate: u32,
}

impl Transport {
    pub fn new(rate: u32, engine: &EngineHandle) -> Self {
        Self {
            song: None,
            car: CarDecks::new(engine),
            playlist: Playlist::default(),
            repeats_song: false,
            set: SetDeck::default(),
            deferred: Vec::new(),
            paused_early: Vec::new(),
            tempo: TapTempo::default(),
            rate,
        }
    }

    pub fn has_song(&self) -> bool {
        self.song.is_some()
    }

    /// Whether the song is a backing track whose channels 3-4 are played.
    pub fn has_cue(&self) -> bool {
        self.song.as_ref().is_some_and(SongDeck::has_cue)
    }

    /// The song's and the drive's.
    pub fn playheads(&self) -> [Option<Playhead>; 2] {
        [self.song.as_ref().map(SongDeck::playhead), self.car.playhead()]
    }

    pub fn song_title(&self) -> Option<&str> {
        self.song.as_ref().map(|deck| deck.song.title.as_str())
    }

    /// Why the song stands still, though it is meant to be playing.
    pub fn song_trouble(&self) -> Option<String> {
        self.song.as_ref()?.trouble()
    }

    pub fn stray_solo(&self, settings: &Settings) -> Option<Notice> {
        let song = &self.song.as_ref()?.song;
        Some(Notice::warning(format!("warning: {}: {}", song.title, song.stray_solo(settings)?)))
    }

    /// What has been found wrong with the song's file since the last call.
    pub fn take_warning(&mut self) -> Option<Notice> {
        self.song.as_mut()?.take_warning().map(Notice::warning)
    }

    /// The last `unheard_s` of what the engine has played are still on their way to the ear.
    pub fn song_view(&self, status: &Status, unheard_s: f64, settings: &Settings) -> Option<SongView> {
        self.song.as_ref().map(|song| song.view(status, unheard_s, settings))
    }

    pub fn follow(&mut self, status: &Status, engine: &mut EngineHandle) {
        let drive_ended = self.car.follow(status, engine);
        let song_ended = self.song.as_mut().map(|song| song.follow(status));
        if (!self.set.is_open() || self.repeats_song) && song_ended == Some(true) {
            self.playlist.song_ended(Instant::now());
        } else if song_ended.unwrap_or(drive_ended) {
            self.set.song_ended();
        }
    }

    /// The section that the song has just reached. An error is a warning about the song's sections.
    pub fn due_section(&mut self) -> Result<Option<usize>> {
        self.song.as_ref().map_or(Ok(None), |song| self.set.due_section(song))
    }

    /// Whether the song is playing towards a section that is entered by itself.
    pub fn awaits_section(&self) -> bool {
        self.is_song_playing() && self.set.has_timed_sections()
    }

    /// A song that waits in `deferred` or `paused_early` counts as playing.
    fn is_song_playing(&self) -> bool {
        self.song.as_ref().is_some_and(|song| song.playhead().playing)
            || self.deferred.iter().chain(&self.paused_early).any(|&deck| deck == Deck::Song)
    }

    pub fn go_to_entry(
        &mut self,
        number: usize,
        preparer: Preparer,
    ) -> Result<impl FnOnce() -> Result<LoadedFiles> + Send + use<>> {
        self.set.go_to(number, self.is_song_playing(), preparer)
    }

    /// Call it whenever the settings may have changed.
    pub fn follow_settings(&mut self, settings: &Settings, engine: &mut EngineHandle) {
        self.playlist.set_shuffled(settings.is_on(SONG_SHUFFLE));
        self.repeats_song = match settings.choice(SONG_REPEAT) {
            SongRepeat::Off => false,
            SongRepeat::One => true,
            SongRepeat::All => !self.set.is_open() && !self.playlist.has_others(),
        };
        let Some(song) = &mut self.song else { return };
        song.follow_bars(settings, engine);
        song.follow_repeat(self.repeats_song, engine);
        if self.repeats_song && self.playlist.take_due(Instant::now()) {
            // Playing cannot fail.
            let _ = song.dispatch(TransportAction::Play, engine);
        }
    }

    /// The job that stores the song's upbeat, if that has changed.
    pub fn remember_upbeat(&mut self, settings: &Settings) -> Option<impl FnOnce() -> Result<()> + Send + use<>> {
        let song = self.song.as_mut()?;
        let beats = song.take_new_upbeat(settings)?;
        let name = song.name.clone();
        Some(move || formats::upbeats::remember(&name, beats))
    }

    /// What the song has to do to follow a MIDI clock.
    pub fn actions_for(&self, message: ClockMessage) -> Vec<TransportAction> {
        let Some(SongDeck { song, .. }) = &self.song else { return Vec::new() };
        match message {
            ClockMessage::Start => vec![TransportAction::SeekTo(0.0), TransportAction::Play],
            ClockMessage::Continue => vec![TransportAction::Play],
            ClockMessage::Stop => vec![TransportAction::Pause],
            ClockMessage::Position(sixteenths) => {
                song.seconds_at(f64::from(sixteenths) / 4.0).map(TransportAction::SeekTo).into_iter().collect()
            }
            ClockMessage::Tick => Vec::new(),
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
        self.follow_settings(settings, engine);
        let song = self.song.as_mut().filter(|_| deck != Deck::Drive);
        let drive = Some(&mut self.car).filter(|car| deck != Deck::Song && car.takes_commands(song.is_some()));
        ensure!(
            song.is_some() || drive.is_some() || matches!(action, TransportAction::Pause | TransportAction::Stop),
            "no {} is loaded; pick one in the Library, or `load` one",
            if deck == Deck::Drive { "drive" } else { "song" }
        );
        let is_playing = song.as_ref().is_some_and(|song| song.playhead().playing)
            || drive.as_ref().is_some_and(|drive| drive.is_playing());
        let action = match action {
            TransportAction::Toggle if is_playing => TransportAction::Pause,
            TransportAction::Toggle => TransportAction::Play,
            action => action,
        };
        self.set.cancel_advance();
        if song.is_some() {
            self.playlist.cancel_advance();
        }
        let song_remark = match song {
            Some(song) => Some(song.dispatch(action, engine)?),
            None => None,
        };
        let drive_remark = match drive {
            Some(drive) => Some(drive.dispatch(action, settings, engine)?),
            None => None,
        };
        Ok(song_remark.or(drive_remark).filter(|text| !text.is_empty()).map(Notice::info))
    }

    pub fn act_by_bars(
        &mut self,
        action: BarAction,
        settings: &Settings,
        engine: &mut EngineHandle,
    ) -> Result<Option<Notice>> {
        self.follow_settings(settings, engine);
        let timed = self
            .song
            .as_ref()
            .context("no song is loaded; pick one in the Library, or `load` one")?
            .in_seconds(action)?;
        self.act(Deck::Song, timed, settings, engine)?;
        Ok(if let BarAction::Loop(first, last) = action {
            Some(Notice::info(format!("looping bars {first} to {last}")))
        } else {
            None
        })
    }

    pub fn bar(&self) -> Option<u32> {
        self.song.as_ref()?.beat().map(|beat| beat.bar)
    }

    /// True if a song was ejected.
    pub fn eject(&mut self, deck: Deck, engine: &mut EngineHandle) -> bool {
        self.forget_starts(deck);
        if deck != Deck::Song {
            self.car.eject(engine);
        }
        let Some(song) = self.song.take_if(|_| deck != Deck::Drive) else { return false };
        song.eject(engine);
        self.playlist.cancel_advance();
        true
    }

    /// Everything but the preset. While the show `is_held`, nothing starts. Returns what there is to say of a set list
    /// that this has closed.
    pub fn install(
        &mut self,
        LoadedFiles { mut content, purpose }: LoadedFiles,
        is_held: bool,
        settings: &Settings,
        engine: &mut EngineHandle,
    ) -> Result<Option<String>> {
        let mut resume_s = None;
        let mut closed = None;
        match purpose {
            Purpose::Opened { playlist, .. } if !playlist.is_empty() => {
                self.set.forget_unread();
                closed = if playlist.len() > 1 { self.set.replace(None) } else { None };
                self.playlist = Playlist::new(playlist);
            }
            Purpose::Opened { .. } if content.drive.is_some() => self.set.forget_unread(),
            Purpose::SetList(list) => {
                closed = self.set.replace(Some(*list));
                self.playlist = Playlist::default();
            }
            Purpose::Entry(_) => self.set.entered(&content)?,
            // A track that starts by itself in the middle of a show would be worse than none.
            Purpose::Returned => content.is_paused = true,
            Purpose::Step(Some(index)) => self.playlist.move_to(index),
            Purpose::Columns => {
                let playhead = self.car.playhead().unwrap_or_default();
                content.is_paused = !playhead.playing;
                resume_s = Some(playhead.seconds);
            }
            _ => {}
        }
        let mut loaded = Vec::new();
        if let Some(song) = content.song {
            self.song = Some(SongDeck::load(song, engine)?);
            loaded.push(Deck::Song);
        }
        if let Some(log) = content.drive {
            self.car.load(log, engine);
            loaded.push(Deck::Drive);
        }
        for deck in loaded {
            self.forget_starts(deck);
            if is_held && !content.is_paused {
                self.deferred.push(deck);
            }
            let section = content.start.filter(|_| deck == Deck::Song);
            self.follow_settings(settings, engine);
            if let Some(seconds) = section.and_then(|at| self.song.as_ref()?.seconds_at(at)) {
                self.act(deck, TransportAction::SeekTo(seconds), settings, engine)?;
            }
            let start = if is_held || content.is_paused { TransportAction::Pause } else { TransportAction::Play };
            self.act(deck, start, settings, engine)?;
        }
        if let Some(seconds) = resume_s {
            self.act(Deck::Drive, TransportAction::SeekTo(seconds), settings, engine)?;
        }
        Ok(closed.and_then(|list| list.text.unsaved_warning()))
    }

    /// What was on the deck has gone, so it is not to be started later.
    fn forget_starts(&mut self, deck: Deck) {
        for decks in [&mut self.deferred, &mut self.paused_early] {
            decks.retain(|&other| deck != Deck::Both && deck != other);
        }
    }

    fn start(&mut self, decks: Vec<Deck>, settings: &Settings, engine: &mut EngineHandle) {
        for deck in decks {
            // It fails only for an empty deck, and ejecting takes a deck off the lists.
            let _ = self.act(deck, TransportAction::Play, settings, engine);
        }
    }

    pub fn start_deferred(&mut self, settings: &Settings, engine: &mut EngineHandle) {
        let decks = std::mem::take(&mut self.deferred);
        self.start(decks, settings, engine);
    }

    /// Pauses at once for a command that waits in the queue, or takes that back for a `play` that follows it.
    pub fn preview(&mut self, deck: Deck, action: TransportAction, settings: &Settings, engine: &mut EngineHandle) {
        use TransportAction::{Pause, Play, Stop, Toggle};
        let [song, drive] = self.playheads().map(|playhead| playhead.is_some_and(|playhead| playhead.playing));
        let playing = [(Deck::Song, song), (Deck::Drive, drive && self.car.log().is_some())];
        let playing =
            playing.into_iter().filter(|&(own, is_playing)| is_playing && (deck == own || deck == Deck::Both));
        let playing: Vec<Deck> = playing.map(|(deck, _)| deck).collect();
        if action == Play || action == Toggle && playing.is_empty() {
            self.end_preview(settings, engine);
        } else if matches!(action, Pause | Stop | Toggle) {
            for deck in playing {
                let _ = self.act(deck, Pause, settings, engine);
                self.paused_early.push(deck);
            }
        }
    }

    pub fn end_preview(&mut self, settings: &Settings, engine: &mut EngineHandle) {
        let decks = std::mem::take(&mut self.paused_early);
        self.start(decks, settings, engine);
    }

    pub fn read_drive_again(&self, columns: &str) -> Result<impl FnOnce() -> Result<LoadedFiles> + Send + use<>> {
        let loaded = self.car.log().context("no drive is loaded")?;
        let name = loaded.name.clone();
        let choices = loaded.choices.with(&columns.parse()?);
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
            let is_recording = self.song.as_ref().is_some_and(|deck| deck.song.recording.is_some());
            let kind = if is_recording && library.iter().any(|entry| entry.kind == Kind::Audio) {
                Kind::Audio
            } else {
                Kind::Song
            };
            let songs: Vec<PathBuf> =
                library.iter().filter(|entry| entry.kind == kind).map(|entry| entry.name.clone().into()).collect();
            let present = self.song.as_ref().map(|deck| PathBuf::from(formats::reference(&deck.name)));
            playlist::rotation(&songs, songs.iter().position(|path| Some(path) == present.as_ref()), by)
        });
        self.read_first_good(candidates)
    }

    pub fn next_song_if_due(
        &mut self,
        settings: &Settings,
    ) -> Option<impl FnOnce() -> Result<LoadedFiles> + Send + use<>> {
        if self.repeats_song || !self.playlist.take_due(Instant::now()) || self.set.is_open() {
            return None;
        }
        let wraps = settings.choice::<SongRepeat>(SONG_REPEAT) == SongRepeat::All;
        let candidates = self.playlist.remaining(wraps)?;
        Some(self.read_first_good(candidates))
    }

    fn read_first_good(&mut self, candidates: Candidates) -> impl FnOnce() -> Result<LoadedFiles> + Send + use<> {
        let (indexes, songs): (Vec<_>, Vec<_>) = candidates.into_iter().unzip();
        let rate = self.rate;
        // At once, so that a second press goes on from here.
        if let Some(&index) = indexes.first() {
            self.playlist.move_to(index);
        }
        move || {
            let mut content = Content::default();
            let skipped = content.add_first_song(&songs, rate)?;
            Ok(LoadedFiles { content, purpose: Purpose::Step(indexes.get(skipped).copied().filter(|_| skipped > 0)) })
        }
    }

    /// What is loaded, as an entry with this preset and these values.
    pub fn as_entry(&self, title: Option<String>, (preset, values): (String, Vec<(Param, Value)>)) -> Item {
        let named = |name: &PathBuf| (formats::reference(name), 0);
        let (song, drive) = (self.song.as_ref(), self.car.log());
        let usual = song.map(|deck| deck.song.title.clone()).or(drive.map(|log| formats::files::stem(&log.name)));
        Item {
            title: title.or(usual).unwrap_or_else(|| formats::preset::title(&preset)),
            preset: Some((preset, 0)),
            song: song.map(|deck| named(&deck.name)),
            drive: drive.map(|log| named(&log.name)),
            columns: drive.map(|log| log.choices.clone()).unwrap_or_default(),
            values,
            ..Item::default()
        }
    }

    /// The part of a checkpoint that says what is loaded.
    pub fn checkpoint(&self) -> Checkpoint {
        let place = |name: &PathBuf, Playhead { seconds, playing, .. }| Place {
            name: formats::reference(name),
            seconds,
            playing,
        };
        Checkpoint {
            set_list: self.set.list().map(OpenSetList::reference),
            draft: self.set.list().and_then(|list| list.text.draft_reference()),
            song: self.song.as_ref().map(|deck| place(&deck.name, deck.playhead())),
            drive: self.car.log().zip(self.car.playhead()).map(|(log, playhead)| place(&log.name, playhead)),
            columns: self.car.log().map(|log| log.choices.to_string()).unwrap_or_default(),
            ..Checkpoint::default()
        }
    }

    pub fn tap(&mut self) -> Option<f32> {
        self.tempo.tap(Instant::now())
    }
}
