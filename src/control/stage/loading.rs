//! Opening songs and folders, and going from one song to the next.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::driving::{Opened, open_clip, read_drive};
use super::show::Show;
use super::sounds::Ready;
use super::{Reply, Stage};
use crate::control::command::{Deck, Motion};
use crate::control::drive_deck::Loaded;
use crate::control::library;
use crate::control::song_deck::SongDeck;
use crate::control::sound::Sound;
use crate::engine::song::Song;
use crate::formats::drive::Choices;
use crate::formats::preset::Preset;
use crate::formats::{self, Kind};
use crate::instruments::PARTS;
use crate::params::{self, Value};

/// Between songs, for the last chord to ring.
const GAP: Duration = Duration::from_millis(1500);

/// Things that have been read, and only have to be put in place.
#[derive(Default)]
pub struct Bundle {
    pub sound: Option<Ready>,
    pub song: Option<(PathBuf, Arc<Song>)>,
    pub drive: Option<Loaded>,
    input: Option<Opened>,
    /// To be cued, and not started.
    pub paused: bool,
    playlist: Vec<PathBuf>,
    show: Option<Show>,
    warnings: Vec<String>,
}

impl Bundle {
    /// Reads what was given on the command line or to `load`.
    pub fn open(paths: &[PathBuf], columns: &Choices, sound: &Sound, rate: u32) -> Result<Self> {
        let (mut bundle, mut presets_song) = (Self::default(), None);
        for path in paths {
            match formats::identify(path)? {
                Kind::Song => bundle.playlist.push(path.clone()),
                Kind::Folder => {
                    let found = library::files_in(path);
                    ensure!(!found.is_empty(), "{}: there is nothing to play in this folder", path.display());
                    bundle
                        .playlist
                        .extend(found.into_iter().filter(|(kind, _)| *kind == Kind::Song).map(|(_, path)| path));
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
                Kind::Audio => bundle.input = Some(open_clip(path, rate)?),
                Kind::Drive => bundle.add_drive(path, columns)?,
            }
        }
        match presets_song.filter(|_| paths.len() == 1) {
            Some(path) if formats::identify(&path)? == Kind::Drive => bundle.add_drive(&path, columns)?,
            song => bundle.playlist.extend(song),
        }
        bundle.open_first_song()?;
        Ok(bundle)
    }

    /// A bad song among others is passed over.
    fn open_first_song(&mut self) -> Result<()> {
        while let Some(path) = self.playlist.first().cloned() {
            match self.add_song(&path) {
                Err(error) if self.playlist.len() > 1 => self.warnings.push(format!("{error:#}")),
                result => return result,
            }
            self.playlist.remove(0);
        }
        Ok(())
    }

    pub fn add_drive(&mut self, path: &Path, columns: &Choices) -> Result<()> {
        let loaded = read_drive(path, columns.clone())?;
        self.warnings.extend(loaded.log.warnings.iter().cloned());
        self.drive = Some(loaded);
        Ok(())
    }

    pub fn add_song(&mut self, path: &Path) -> Result<()> {
        let song = formats::open_song(path)?;
        self.warnings.extend(song.warnings.iter().cloned());
        self.song = Some((path.into(), Arc::new(song)));
        Ok(())
    }
}

impl Stage {
    pub(super) fn open(&mut self, path: PathBuf, reply: Reply) {
        let (sound, rate) = (self.sound.clone(), self.handle.rate);
        self.load(
            reply,
            move || Ok((Bundle::open(std::slice::from_ref(&path), &Choices::default(), &sound, rate)?, path)),
            |stage, (bundle, path)| {
                if path.is_dir() && !stage.config.library.contains(&path) {
                    stage.config.library.push(path);
                    stage.rescan_library();
                }
                stage.install(bundle)
            },
        );
    }

    pub(super) fn install(&mut self, bundle: Bundle) -> Result<String> {
        if bundle.song.is_some() && self.song.is_some() {
            self.open_parts();
        }
        if let Some(ready) = bundle.sound {
            self.take_up(ready);
        }
        self.show.take_if(|_| bundle.playlist.len() > 1);
        if !bundle.playlist.is_empty() {
            (self.playlist, self.place) = (bundle.playlist, 0);
        }
        if let Some(show) = bundle.show {
            self.show = Some(show);
            self.load_ahead();
        }
        if let Some((name, song)) = bundle.song {
            self.song = Some(SongDeck::load(song, name, &mut self.engine));
            self.transport(Deck::Song, if bundle.paused { Motion::Pause } else { Motion::Play })?;
        }
        if let Some(loaded) = bundle.drive {
            self.install_drive(loaded, bundle.paused)?;
        }
        if bundle.input.is_some() {
            self.install_input(bundle.input);
        }
        Ok(match &bundle.warnings[..] {
            [] => String::new(),
            [only] => format!("warning: {only}"),
            [first, others @ ..] => {
                format!("warning: {first} (and {} more; `barcarolle inspect` lists them)", others.len())
            }
        })
    }

    /// A mute or solo belongs to its song. The next may not even have that part, to show why it is silent.
    pub(super) fn open_parts(&mut self) {
        let switches = (0..PARTS).map(params::part).flat_map(|part| [part.mute, part.solo]);
        self.settle(self.sound.settings.with(&switches.map(|param| (param, Value::Number(0.0))).collect::<Vec<_>>()));
    }

    /// `next` and `previous`: through the set list, or else the songs given, or else the library.
    pub(super) fn step(&mut self, by: i32, reply: Reply) {
        if let Some(show) = &self.show {
            return match show.current.checked_add_signed(by as isize) {
                Some(number) => self.go_to_entry(number, reply),
                None => self.answer(reply, Err(anyhow::anyhow!("this is the first entry of the set list"))),
            };
        }
        let (songs, place) = if self.playlist.len() > 1 {
            (self.playlist.clone(), Some(self.place))
        } else {
            let songs = self.shelf.library.iter().filter(|entry| entry.kind == Kind::Song);
            let songs: Vec<PathBuf> = songs.map(|entry| entry.name.clone().into()).collect();
            let is_loaded = |path: &PathBuf| {
                self.song.as_ref().is_some_and(|song| {
                    *path == song.name || std::path::absolute(&song.name).is_ok_and(|name| name == *path)
                })
            };
            let place = songs.iter().position(is_loaded);
            (songs, place)
        };
        let start = place.map_or(if by > 0 { -1 } else { 0 }, |place| place as i64);
        let places = (1..=songs.len() as i64)
            .map(|count| (start + count * i64::from(by)).rem_euclid(songs.len() as i64) as usize);
        self.play_first_good(places.map(|place| (place, songs[place].clone())).collect(), reply);
    }

    fn play_first_good(&mut self, candidates: Vec<(usize, PathBuf)>, reply: Reply) {
        // At once, so that a second press goes on from here.
        self.place = candidates.first().map_or(self.place, |(place, _)| *place);
        let job = move || {
            let mut bundle =
                Bundle { playlist: candidates.iter().map(|(_, path)| path.clone()).collect(), ..Bundle::default() };
            bundle.open_first_song()?;
            let skipped = candidates.len() - std::mem::take(&mut bundle.playlist).len();
            Ok((bundle, candidates.get(skipped).filter(|_| skipped > 0).map(|(place, _)| *place)))
        };
        self.load(reply, job, |stage, (bundle, place)| {
            stage.place = place.unwrap_or(stage.place);
            stage.install(bundle)
        });
    }

    pub(super) fn song_ended(&mut self) {
        self.advance_at = (self.show.is_none() && self.place + 1 < self.playlist.len()).then(|| Instant::now() + GAP);
    }

    pub(super) fn advance_playlist(&mut self) {
        if self.advance_at.take_if(|when| *when <= Instant::now()).is_some() {
            self.play_first_good(self.playlist.iter().cloned().enumerate().skip(self.place + 1).collect(), Reply(None));
        }
    }
}
