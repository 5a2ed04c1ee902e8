//! The transport of a log, or of a live drive's past, and the view of it.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;

use super::drive_plots::{self, PlotStyle, Ranges};
use super::playhead::Tracker;
use crate::control::command::TransportAction;
use crate::control::snapshot::{DriveView, Playhead};
use crate::engine::{EngineCommand, EngineHandle, Status};
use crate::formats::drive::{Choices, Log, Role};
use crate::formats::files;
use crate::instruments::car::drive::Drive;
use crate::settings::{CAR_REVERSE, CAR_ZOOM, Settings};

/// A log that has been read, and how.
pub struct LoadedLog {
    pub name: PathBuf,
    pub choices: Choices,
    pub log: Log,
}

pub struct DriveDeck {
    pub drive: Arc<Drive>,
    /// `None` for a live drive's past.
    pub loaded: Option<LoadedLog>,
    title: String,
    tracker: Tracker,
    ranges: Ranges,
    /// How much is in view at a zoom of 1.
    widest_s: f64,
    plotted: Option<(DriveView, PlotStyle)>,
}

impl DriveDeck {
    /// Puts a drive in the engine, paused at its start.
    pub fn new(drive: Arc<Drive>, title: String, ranges: Ranges, widest_s: f64, engine: &mut EngineHandle) -> Self {
        let tracker = Tracker::new(drive.seconds, engine.send(EngineCommand::Drive(Some(drive.clone()))));
        Self { drive, loaded: None, title, tracker, ranges, widest_s, plotted: None }
    }

    pub fn load(loaded: LoadedLog, engine: &mut EngineHandle) -> Self {
        let LoadedLog { name, log, .. } = &loaded;
        let ranges = Role::PICKED
            .map(|role| log.taken(role).map_or((0.0, 1.0), |taken| drive_plots::range(taken.least, taken.most)));
        let deck = Self::new(log.drive.clone(), files::stem(name), ranges, log.drive.seconds, engine);
        Self { loaded: Some(loaded), ..deck }
    }

    pub fn playhead(&self) -> Playhead {
        self.tracker.playhead
    }

    /// True if the drive has just run out.
    pub fn follow(&mut self, status: &Status) -> bool {
        self.tracker.follow(status.commands, status.driving, status.drive_s)
    }

    pub fn dispatch(
        &mut self,
        action: TransportAction,
        settings: &Settings,
        engine: &mut EngineHandle,
    ) -> Result<String> {
        let (change, remark) = self.tracker.plan(action, settings.is_on(CAR_REVERSE))?;
        self.tracker.await_command(engine.send(EngineCommand::TransportChange(change)));
        Ok(remark)
    }

    /// The window stands still until the playhead nears its edge, so that it can be dragged across.
    fn window(&self, zoom: f64) -> (f64, f64) {
        let Playhead { seconds, length_s, .. } = self.playhead();
        let span_s = self.widest_s / zoom;
        let holds_playhead = |&(from_s, to_s): &(f64, f64)| {
            (from_s + 0.02 * span_s..=to_s - 0.02 * span_s).contains(&seconds) && (to_s - from_s - span_s).abs() < 1e-6
        };
        let start_s = (seconds - span_s / 2.0).min(length_s - span_s).max(0.0);
        self.plotted.as_ref().map(|(view, _)| view.window).filter(holds_playhead).unwrap_or((start_s, start_s + span_s))
    }

    pub fn view(&mut self, settings: &Settings) -> DriveView {
        let window = self.window(settings.number(CAR_ZOOM).into());
        let style = PlotStyle::new(settings);
        if self.plotted.as_ref().is_some_and(|(view, own)| view.window != window || *own != style) {
            self.plotted = None;
        }
        let (plots, _) =
            self.plotted.get_or_insert_with(|| (drive_plots::view(&self.drive, window, self.ranges, style), style));
        let log = self.loaded.as_ref().map(|loaded| &loaded.log);
        DriveView {
            title: self.title.clone(),
            playhead: self.tracker.playhead,
            taken: log.map(|log| log.taken.clone()).unwrap_or_default(),
            columns: log.map_or(0, |log| log.columns.len()),
            ..plots.clone()
        }
    }
}
