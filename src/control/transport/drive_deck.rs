//! The drive's transport, and the view of it.

use std::path::PathBuf;

use anyhow::Result;

use super::playhead::Tracker;
use crate::control::command::TransportAction;
use crate::control::snapshot::{DriveView, PLOT_COLUMNS, Playhead, Plot};
use crate::engine::{EngineCommand, EngineHandle, Status};
use crate::formats::drive::{Choices, Log};
use crate::formats::files;
use crate::instruments::car::drive::Signal;
use crate::params::{CAR_REVERSE, CAR_SMOOTHING, CAR_VOICE, CAR_ZOOM, CarVoice, Settings};

const MOST_BEEPS_SHOWN: usize = 300;

/// A log that has been read, and how.
pub struct LoadedLog {
    pub name: PathBuf,
    pub choices: Choices,
    pub log: Log,
}

pub struct DriveDeck {
    pub loaded: LoadedLog,
    tracker: Tracker,
    /// The stretch that is plotted, and the plots of it.
    window: (f64, f64),
    plots: [Option<Plot>; 3],
    /// The smoothed RPM, with the stretch and the smoothing that it is for.
    smoothed: (Option<Plot>, (f64, f64), f32),
}

fn byte(value: f32, range: (f32, f32)) -> u8 {
    (255.0 * (value - range.0) / (range.1 - range.0)).round() as u8
}

impl DriveDeck {
    /// Puts a drive in the engine, paused at its start.
    pub fn load(loaded: LoadedLog, engine: &mut EngineHandle) -> Self {
        let command = engine.send(EngineCommand::Drive(Some(loaded.log.drive.clone())));
        Self {
            tracker: Tracker::new(loaded.log.drive.seconds, command),
            loaded,
            window: (0.0, 0.0),
            plots: Default::default(),
            smoothed: Default::default(),
        }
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
        let (shuttle, remark) = self.tracker.plan(action, settings.is_on(CAR_REVERSE))?;
        self.tracker.await_command(engine.send(EngineCommand::TransportChange(shuttle)));
        Ok(remark)
    }

    /// The window stands still until the playhead nears its edge, so that it can be dragged across.
    fn move_window(&mut self, zoom: f64) {
        let (Playhead { seconds, length_s, .. }, (from_s, to_s)) = (self.playhead(), self.window);
        let (span_s, drive) = (length_s / zoom, &self.loaded.log.drive);
        let inside =
            (from_s + 0.02 * span_s..=to_s - 0.02 * span_s).contains(&seconds) && (to_s - from_s - span_s).abs() < 1e-6;
        let start_s = (seconds - span_s / 2.0).min(length_s - span_s).max(0.0);
        if inside || self.window == (start_s, start_s + span_s) {
            return;
        }
        self.window = (start_s, start_s + span_s);
        let plot = |(signal, role): (&Option<Signal>, _)| {
            let (signal, taken) = (signal.as_ref()?, self.loaded.log.taken(role)?);
            // Steering is drawn about its centre.
            let reach = taken.most.max(-taken.least).max(1.0);
            let range = if taken.least < 0.0 { (-reach, reach) } else { (0.0, reach) };
            let edge = |column: usize| start_s + span_s * column as f64 / PLOT_COLUMNS as f64;
            let columns = (0..PLOT_COLUMNS).map(|column| signal.extremes(edge(column), edge(column + 1)));
            Some(Plot {
                range,
                columns: columns.map(|(least, most)| (byte(least, range), byte(most, range))).collect(),
            })
        };
        use crate::formats::drive::Role;
        self.plots =
            [(&drive.rpm, Role::Rpm), (&drive.speed_kmh, Role::Speed), (&drive.steering_deg, Role::Steering)].map(plot);
    }

    fn smoothed(&mut self, smoothing_ms: f32) -> Option<Plot> {
        if (self.smoothed.1, self.smoothed.2) != (self.window, smoothing_ms) {
            let ((from_s, to_s), drive) = (self.window, &self.loaded.log.drive);
            let plot = self.plots[0].as_ref().map(|&Plot { range, .. }| {
                let rpm = |edge: usize| {
                    drive.mean_rpm(
                        from_s + (to_s - from_s) * edge as f64 / PLOT_COLUMNS as f64,
                        f64::from(smoothing_ms) / 1000.0,
                    )
                };
                let bytes: Vec<u8> = (0..=PLOT_COLUMNS).map(|edge| byte(rpm(edge), range)).collect();
                Plot {
                    range,
                    columns: bytes.windows(2).map(|pair| (pair[0].min(pair[1]), pair[0].max(pair[1]))).collect(),
                }
            });
            self.smoothed = (plot, self.window, smoothing_ms);
        }
        self.smoothed.0.clone()
    }

    pub fn view(&mut self, settings: &Settings) -> DriveView {
        self.move_window(settings.number(CAR_ZOOM).into());
        let smoothed = self.smoothed(settings.number(CAR_SMOOTHING));
        let LoadedLog { name, log, .. } = &self.loaded;
        let beeps = &log.drive.beeps[usize::from(settings.choice::<CarVoice>(CAR_VOICE) == CarVoice::Tone)];
        let shown = &beeps
            [beeps.partition_point(|&beep| beep < self.window.0)..beeps.partition_point(|&beep| beep <= self.window.1)];
        DriveView {
            title: files::stem(name),
            playhead: self.playhead(),
            window: self.window,
            plots: self.plots.clone(),
            smoothed,
            beeps: shown.iter().step_by(shown.len() / MOST_BEEPS_SHOWN + 1).copied().collect(),
            taken: log.taken.clone(),
            columns: log.columns.len(),
        }
    }
}
