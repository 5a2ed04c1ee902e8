//! A stretch of a drive, reduced to what the Drive page draws.

use crate::control::snapshot::{DriveView, PLOT_COLUMNS, Plot};
use crate::instruments::car::drive::{Drive, Signal};
use crate::settings::{CAR_SMOOTHING, CAR_VOICE, CarVoice, Settings};

const MOST_BEEPS_SHOWN: usize = 300;

/// For RPM, speed and steering: the value at the bottom of the plot, and at the top.
pub type Ranges = [(f32, f32); 3];

/// The settings that a plot depends on.
#[derive(Clone, Copy, PartialEq)]
pub struct PlotStyle {
    smoothing_s: f64,
    is_textbook: bool,
}

impl PlotStyle {
    pub fn new(settings: &Settings) -> Self {
        Self {
            smoothing_s: f64::from(settings.number(CAR_SMOOTHING)) / 1000.0,
            is_textbook: settings.choice::<CarVoice>(CAR_VOICE) == CarVoice::Tone,
        }
    }
}

/// Steering is drawn about its centre.
pub fn range(least: f32, most: f32) -> (f32, f32) {
    let reach = most.max(-least).max(1.0);
    (if least < 0.0 { -reach } else { 0.0 }, reach)
}

/// A view with the window, the plots and the beeps filled in.
pub fn view(drive: &Drive, window @ (from_s, to_s): (f64, f64), ranges: Ranges, style: PlotStyle) -> DriveView {
    let edge = |column: usize| from_s + (to_s - from_s) * column as f64 / PLOT_COLUMNS as f64;
    let plot = |range: (f32, f32), extremes: &dyn Fn(f64, f64) -> (f32, f32)| {
        let byte = |value: f32| (255.0 * (value - range.0) / (range.1 - range.0)).round() as u8;
        let column = |column| {
            let (least, most) = extremes(edge(column), edge(column + 1));
            if edge(column) <= drive.seconds { (byte(least), byte(most)) } else { Plot::BLANK }
        };
        Plot { range, columns: (0..PLOT_COLUMNS).map(column).collect() }
    };
    let raw = |signal: &Option<Signal>, range| {
        signal.as_ref().map(|signal| plot(range, &|from_s, to_s| signal.extremes(from_s, to_s)))
    };
    let smoothed = |from_s: f64, to_s: f64| {
        let [first, last] = [from_s, to_s].map(|seconds| drive.mean_rpm(seconds, style.smoothing_s));
        (first.min(last), first.max(last))
    };
    let beeps = &drive.beeps[usize::from(style.is_textbook)];
    let shown = &beeps[beeps.partition_point(|&beep| beep < from_s)..beeps.partition_point(|&beep| beep <= to_s)];
    DriveView {
        window,
        plots: [raw(&drive.rpm, ranges[0]), raw(&drive.speed_kmh, ranges[1]), raw(&drive.steering_deg, ranges[2])],
        smoothed: drive.rpm.as_ref().map(|_| plot(ranges[0], &smoothed)),
        beeps: shown.iter().step_by(shown.len() / MOST_BEEPS_SHOWN + 1).copied().collect(),
        ..DriveView::default()
    }
}
