//! Putting what has been read in place.

use std::path::PathBuf;

use anyhow::Result;

use super::bundle::Bundle;
use super::{Reply, Stage};
use crate::control::command::{Deck, Motion};
use crate::control::song_deck::SongDeck;
use crate::formats::drive::Choices;
use crate::instruments::PARTS;
use crate::params::{self, Value};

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
}
