//! What drives the car: a log, a live drive, or a replay of the live drive. A log or a replay takes precedence.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::drive_deck::{DriveDeck, LoadedLog};
use super::live_deck::LiveDeck;
use crate::control::command::TransportAction;
use crate::control::snapshot::{DriveView, Notice, Playhead, TelemetryView};
use crate::devices::telemetry::History;
use crate::engine::{EngineCommand, EngineHandle, Status};
use crate::formats::drive::Choices;
use crate::formats::telemetry::Source;
use crate::instruments::car::drive::Drive;
use crate::settings::Settings;

const NOT_LISTENING: &str = "nothing is being listened to; start with `telemetry PORT`";

pub struct CarDecks {
    deck: Option<DriveDeck>,
    live: LiveDeck,
}

impl CarDecks {
    pub fn new(engine: &EngineHandle) -> Self {
        Self { deck: None, live: LiveDeck::new(engine) }
    }

    pub fn log(&self) -> Option<&LoadedLog> {
        self.deck.as_ref()?.loaded.as_ref()
    }

    pub fn drive(&self) -> Option<&Arc<Drive>> {
        self.deck.as_ref().map(|deck| &deck.drive)
    }

    /// Whether a log, a replay or a live drive is driving the car.
    pub fn is_driven(&self) -> bool {
        self.deck.is_some() || self.live.is_driving()
    }

    /// Whether a transport command has anything to act on. A live drive ignores one that also goes to a song.
    pub fn takes_commands(&self, is_shared_with_song: bool) -> bool {
        self.deck.is_some() || self.live.source().is_some() && !is_shared_with_song
    }

    /// Whether a toggle would pause it.
    pub fn is_playing(&self) -> bool {
        self.deck.as_ref().map_or(self.live.is_following(), |deck| deck.playhead().playing)
    }

    pub fn playhead(&self) -> Option<Playhead> {
        self.deck.as_ref().map(DriveDeck::playhead).or_else(|| self.live.playhead())
    }

    pub fn view(&mut self, settings: &Settings) -> Option<DriveView> {
        self.deck.as_mut().map(|deck| deck.view(settings)).or_else(|| self.live.drive_view(settings))
    }

    pub fn telemetry_view(&self) -> Option<TelemetryView> {
        self.live.view(self.deck.is_none())
    }

    /// True if a log has just ended. When a replay ends, the live drive resumes.
    pub fn follow(&mut self, status: &Status, engine: &mut EngineHandle) -> bool {
        let Some(deck) = &mut self.deck else { return false };
        let has_ended = deck.follow(status);
        let is_log = deck.loaded.is_some();
        if has_ended && !is_log && deck.playhead().seconds > 0.0 {
            self.eject(engine);
        }
        has_ended && is_log
    }

    pub fn load(&mut self, log: LoadedLog, engine: &mut EngineHandle) {
        self.deck = Some(DriveDeck::load(log, engine));
    }

    /// A live drive, if there is one, then resumes.
    pub fn eject(&mut self, engine: &mut EngineHandle) {
        if self.deck.take().is_some() {
            self.live.set_following(true, engine);
            engine.send(EngineCommand::Drive(None));
        }
    }

    /// A toggle has been resolved by now.
    pub fn dispatch(
        &mut self,
        action: TransportAction,
        settings: &Settings,
        engine: &mut EngineHandle,
    ) -> Result<String> {
        use TransportAction::{Loop, Pause, Play, SeekBy, SeekTo, Stop};
        let Playhead { seconds, length_s, repeat, .. } = self.playhead().unwrap_or_default();
        let is_to_the_present = match action {
            Play => seconds >= length_s && repeat.is_none(),
            SeekTo(to_s) => to_s >= length_s,
            SeekBy(by_s) => seconds + by_s >= length_s,
            _ => false,
        };
        if self.log().is_none() && is_to_the_present {
            self.go_live(engine)?;
            return Ok(String::new());
        }
        let deck = match (&mut self.deck, action) {
            (Some(deck), _) => deck,
            (None, Pause | Stop) => {
                self.live.set_following(false, engine);
                return Ok(String::new());
            }
            (None, Loop(None)) => return Ok(String::new()),
            (none, _) => {
                let deck = none.insert(self.live.replay(engine)?);
                deck.dispatch(SeekTo(deck.drive.seconds - 0.01), settings, engine)?;
                deck.dispatch(
                    if self.live.is_following() && action != TransportAction::Mark { Play } else { Pause },
                    settings,
                    engine,
                )?;
                deck
            }
        };
        deck.dispatch(action, settings, engine)
    }

    pub fn listen(&mut self, source: &Source, engine: &mut EngineHandle) -> Result<Notice> {
        self.live.listen(source)?;
        self.go_live(engine)?;
        Ok(Notice::info(match self.live.source().context(NOT_LISTENING)? {
            source @ Source::Udp(_) => format!("listening on {source}"),
            source @ Source::Rows(_) => format!("following {source}"),
        }))
    }

    pub fn go_live(&mut self, engine: &mut EngineHandle) -> Result<()> {
        ensure!(self.live.source().is_some(), NOT_LISTENING);
        self.eject(engine);
        self.live.set_following(true, engine);
        Ok(())
    }

    pub fn stop_listening(&mut self, engine: &mut EngineHandle) {
        self.live.stop();
        if self.log().is_none() {
            self.eject(engine);
        }
    }

    /// For rows of text that arrive live. True if any are being read.
    pub fn choose_live_columns(&mut self, columns: &Choices) -> Result<bool> {
        self.live.choose_columns(columns)
    }

    pub fn history(&self) -> Result<History> {
        self.live.history()
    }
}
