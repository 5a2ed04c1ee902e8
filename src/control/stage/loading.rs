//! Putting what has been read in place, and taking it out again.

use std::path::PathBuf;

use anyhow::Result;

use super::bundle::Bundle;
use super::{Reply, Stage};
use crate::control::command::{Deck, Motion};
use crate::control::song_deck::SongDeck;
use crate::engine::Order;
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
                if path.is_dir() {
                    stage.shelve(path);
                }
                stage.install(bundle)
            },
        );
    }

    pub(super) fn install(&mut self, bundle: Bundle) -> Result<String> {
        if bundle.show.is_some() {
            self.eject(Deck::Both);
        }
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

        Ok(match &bundle.warnings[..] {
            [] => String::new(),
            [only] => format!("warning: {only}"),
            [first, others @ ..] => {
                format!("warning: {first} (and {} more; `barcarolle inspect` lists them)", others.len())
            }
        })
    }

    /// Mutes, solos and part levels belong to their song. The next may not even have that part, to show why it is silent.
    fn open_parts(&mut self) {
        let saved = self.sound.saved();
        let opened = (0..PARTS).map(params::part).flat_map(|part| {
            [
                (part.mute, Value::Number(0.0)),
                (part.solo, Value::Number(0.0)),
                (part.level, saved.get(part.level).clone()),
            ]
        });
        self.settle(self.sound.settings.with(&opened.collect::<Vec<_>>()));
    }

    pub(super) fn eject(&mut self, deck: Deck) {
        if self.drive.take_if(|_| deck != Deck::Song).is_some() {
            self.engine.send(Order::Drive(None));
        }
        if let Some(song) = self.song.take_if(|_| deck != Deck::Drive) {
            song.eject(&mut self.engine);
            self.advance_at = None;
            self.open_parts();
        }
    }
}
