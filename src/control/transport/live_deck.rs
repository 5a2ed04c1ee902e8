//! A live drive: where it is received, whether it is heard, and the view of its last minute.

use std::sync::Arc;

use anyhow::{Result, ensure};

use super::drive_deck::DriveDeck;
use super::drive_plots::{self, PlotStyle, Ranges};
use crate::control::snapshot::{DriveView, PLOT_COLUMNS, Playhead, TelemetryView};
use crate::devices::telemetry::{Feed, History, Receiver, Reception};
use crate::engine::{EngineCommand, EngineHandle};
use crate::formats::drive::Choices;
use crate::formats::files;
use crate::formats::telemetry::Source;
use crate::settings::{CAR_ZOOM, Settings};

/// How much is in view at a zoom of 1.
const WIDEST_S: f64 = 60.0;
/// What is read before the window, for the smoothing.
const LEAD_S: f64 = 2.0;

pub struct LiveDeck {
    feed: Arc<Feed>,
    receiver: Option<Receiver>,
    columns: Choices,
    is_following: bool,
}

/// In round steps, so that the plots seldom change their scale.
fn ranges(history: &History) -> Ranges {
    let top = |which: usize, step: f32| (history.peaks[which] / step).ceil().max(1.0) * step;
    let lock = top(2, if history.peaks[2] > 8.0 { 45.0 } else { 1.0 });
    [(0.0, top(0, 1000.0)), (0.0, top(1, 50.0)), (-lock, lock)]
}

impl LiveDeck {
    pub fn new(engine: &EngineHandle) -> Self {
        Self {
            feed: Arc::new(Feed::new(engine.sender())),
            receiver: None,
            columns: Choices::default(),
            is_following: true,
        }
    }

    pub fn source(&self) -> Option<&Source> {
        self.receiver.as_ref().map(|receiver| &receiver.source)
    }

    /// If the new source cannot be had, the old one goes on.
    pub fn listen(&mut self, source: &Source) -> Result<()> {
        let open = |source: &Source, live: &Self| Receiver::open(source, &live.columns, live.feed.clone());
        let receiver = match (self.source().cloned(), source) {
            (Some(old), _) if old == *source => return Ok(()),
            // The port has to be given up before it can be taken on another address.
            (Some(old @ Source::Udp(own)), Source::Udp(new)) if own.port() == new.port() => {
                self.receiver = None;
                let opened = open(source, self);
                if opened.is_err() {
                    self.receiver = open(&old, self).ok();
                }
                opened?
            }
            _ => open(source, self)?,
        };
        self.receiver = Some(receiver);
        self.feed.reset();
        Ok(())
    }

    pub fn stop(&mut self) {
        self.receiver = None;
        self.feed.reset();
    }

    /// Reads rows of text with these columns, from now on. True if rows are being read.
    pub fn choose_columns(&mut self, columns: &Choices) -> Result<bool> {
        self.columns = self.columns.with(columns);
        let Some(source @ Source::Rows(_)) = self.source().cloned() else { return Ok(false) };
        self.stop();
        self.listen(&source)?;
        Ok(true)
    }

    pub fn set_following(&mut self, is_following: bool, engine: &mut EngineHandle) {
        self.is_following = is_following;
        engine.send(EngineCommand::Follow(is_following));
    }

    pub fn is_following(&self) -> bool {
        self.is_following
    }

    pub fn is_driving(&self) -> bool {
        self.is_following && self.feed.report().reception == Reception::Driving
    }

    pub fn history(&self) -> Result<History> {
        let history = self.feed.with_history(History::clone);
        ensure!(history.length_s() > 0.0, "no telemetry has come yet");
        Ok(history)
    }

    /// `None` until something has come.
    pub fn playhead(&self) -> Option<Playhead> {
        let length_s = self.feed.with_history(History::length_s);
        let playhead = Playhead { playing: self.is_driving(), seconds: length_s, length_s, repeat: None };
        (self.receiver.is_some() && length_s > 0.0).then_some(playhead)
    }

    fn title(&self) -> String {
        match self.source() {
            Some(Source::Rows(path)) => files::stem(path),
            _ => self.feed.report().game.unwrap_or("telemetry".into()),
        }
    }

    /// What has come so far, in a deck of its own.
    pub fn replay(&self, engine: &mut EngineHandle) -> Result<DriveDeck> {
        let history = self.history()?;
        Ok(DriveDeck::new(Arc::new(history.drive(history.span().0)), self.title(), ranges(&history), WIDEST_S, engine))
    }

    pub fn drive_view(&self, settings: &Settings) -> Option<DriveView> {
        let playhead = self.playhead()?;
        let span_s = WIDEST_S / f64::from(settings.number(CAR_ZOOM));
        let (drive, ranges, from_s, oldest_s) = self.feed.with_history(|history| {
            // It scrolls by whole columns, so that the curves keep their shape.
            let (oldest_s, latest_s) = history.span();
            let column_s = span_s / PLOT_COLUMNS as f64;
            let from_s = ((latest_s / column_s).ceil() * column_s - span_s).max(0.0);
            (history.drive(from_s - LEAD_S), ranges(history), from_s, oldest_s)
        });
        let mut view = drive_plots::view(&drive, (LEAD_S, LEAD_S + span_s), ranges, PlotStyle::new(settings));
        view.window = (from_s - oldest_s, from_s - oldest_s + span_s);
        for beep_s in &mut view.beeps {
            *beep_s += view.window.0 - LEAD_S;
        }
        Some(DriveView { title: self.title(), playhead, ..view })
    }

    pub fn view(&self, is_heard: bool) -> Option<TelemetryView> {
        Some(TelemetryView {
            source: self.source()?.clone(),
            report: self.feed.report(),
            is_heard: is_heard && self.is_following,
            history_s: self.feed.with_history(History::length_s),
        })
    }
}
