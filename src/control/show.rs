//! The sound and the song together: what changes when a file is loaded or an entry is entered.

use anyhow::Result;

use super::command::{Deck, TransportAction};
use super::outputs::Outputs;
use super::patch::{Patch, car};
use super::snapshot::Notice;
use super::transport::{LoadedFiles, Purpose, Transport};
use crate::engine::EngineHandle;
use crate::params::{Param, Value};
use crate::settings::SONG_UPBEAT;

pub struct Show {
    pub engine: EngineHandle,
    pub patch: Patch,
    pub transport: Transport,
    /// Another load is about to follow, so what is installed now is not to be heard.
    is_held: bool,
    /// An entry with a song has been passed through. The next one finds the parts as if that one had played.
    is_song_skipped: bool,
}

impl Show {
    pub fn new(engine: EngineHandle, patch: Patch, rate: u32) -> Self {
        Self { transport: Transport::new(rate, &engine), engine, patch, is_held: false, is_song_skipped: false }
    }

    pub fn apply(&mut self, changes: &[(Param, Value)]) {
        self.patch.apply(changes, &mut self.engine);
    }

    pub fn outputs(&self) -> Outputs {
        Outputs::in_use(self.patch.heard(), self.transport.has_cue())
    }

    pub fn act(&mut self, deck: Deck, action: TransportAction) -> Result<Option<Notice>> {
        if action == TransportAction::Stop && deck != Deck::Song {
            self.apply(&car::stopped());
        }
        self.transport.act(deck, action, self.patch.settings(), &mut self.engine)
    }

    /// While it is held, a new sound does not reach the engine and a new song does not start. That changes at the
    /// next `install` or `release`, so that what was held is never heard.
    pub fn set_held(&mut self, is_held: bool) {
        self.is_held = is_held;
        if is_held {
            self.patch.hold();
        }
    }

    /// Lets all that was held be heard.
    pub fn release(&mut self) {
        self.is_held = false;
        self.patch.release(&mut self.engine);
        self.transport.start_deferred(self.patch.settings(), &mut self.engine);
    }

    /// Has a `pause`, or a `play` after it, heard before its turn.
    pub fn preview(&mut self, deck: Deck, action: TransportAction) {
        self.transport.preview(deck, action, self.patch.settings(), &mut self.engine);
    }

    /// Takes that back, so that the commands find the decks as they would have.
    pub fn end_preview(&mut self) {
        self.transport.end_preview(self.patch.settings(), &mut self.engine);
    }

    pub fn eject(&mut self, deck: Deck) {
        let had_song = self.transport.eject(deck, &mut self.engine);
        let was_song_skipped = std::mem::take(&mut self.is_song_skipped);
        if had_song || was_song_skipped {
            self.patch.reset_parts(&mut self.engine);
        }
    }

    pub fn install(&mut self, mut files: LoadedFiles) -> Result<Option<Notice>> {
        // The engine gets only the outcome of the steps below.
        self.patch.hold();
        let moves_in_set_list = files.purpose.moves_in_set_list();
        let replaced = files.replaces();
        let kept = files.content.keeps_song.then(|| self.patch.without_section());
        if moves_in_set_list {
            self.patch.leave_entry(&mut self.engine);
        }
        let had_song = std::mem::take(&mut self.is_song_skipped) || self.transport.has_song();
        let is_new_song = files.content.song.is_some() && !matches!(files.purpose, Purpose::Returned);
        if had_song && (is_new_song || replaced == Some(Deck::Both)) {
            self.patch.reset_parts(&mut self.engine);
        }
        let upbeat = files.content.song.as_ref().and_then(|song| song.upbeat);
        if let Some(beats) = upbeat.filter(|_| !self.patch.settings().is_on(SONG_UPBEAT)) {
            self.apply(&[(SONG_UPBEAT, Value::Number(beats))]);
        }
        if let Some(deck) = replaced {
            self.transport.eject(deck, &mut self.engine);
        }
        if kept.is_none() && matches!(files.purpose, Purpose::Entry(_) | Purpose::Passing { .. }) {
            self.apply(&car::stopped());
        }
        if let Some(preset) = files.content.preset.take() {
            self.patch.install(preset, &mut self.engine);
        }
        if files.content.drive.is_some() {
            self.apply(&[car::BY_LOG]);
        }
        if moves_in_set_list {
            let song = kept.map(|kept| self.patch.song_values_in(&kept)).or(files.content.song_values.take());
            self.patch.enter_entry(
                song.as_deref(),
                &files.content.values,
                files.content.stock.take(),
                &mut self.engine,
            );
        } else if !files.content.values.is_empty() {
            self.apply(&files.content.values);
        }
        self.is_song_skipped = matches!(files.purpose, Purpose::Passing { has_song: true });
        if !self.is_held {
            self.patch.release(&mut self.engine);
        }
        for stock in files.content.models.drain(..) {
            self.engine.install(stock)?;
        }
        let notice = files.notice();
        let unsaved = self.transport.install(files, self.is_held, self.patch.settings(), &mut self.engine)?;
        Ok(match (unsaved, notice) {
            (Some(unsaved), Some(notice)) => Some(Notice::warning(format!("{}; {unsaved}", notice.text))),
            (unsaved, notice) => unsaved.map(Notice::warning).or(notice),
        })
    }
}
