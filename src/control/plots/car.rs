//! The car's plot: from the RPM to the frequency.

use super::figure::{Axis, Chart, Figure};
use super::{POINTS, Subject};
use crate::dsp::peak;
use crate::instruments::car::{self, frequency_hz};
use crate::settings::{CAR_SMOOTHING, CAR_VOICE, CarVoice, Owner};

/// So much of the log is shown at a time, which is little enough for the smoothing to be seen.
const WINDOW_S: f64 = 10.0;
const TOP_RPM: f32 = 8000.0;

pub fn figure(subject: &Subject) -> Figure {
    let values = subject.settings.values(&car::params::TABLE, Owner::Shared);
    let name = frequency_hz(0.0, 0.0, &values).1;
    let from_zero = |unit, values: &[f32]| Axis::linear(unit, 0.0, 1.1 * peak(values).max(1.0));
    let Some(drive) = &subject.drive else {
        let x = Axis::linear("rpm", 0.0, TOP_RPM);
        let frequencies: Vec<f32> = x.spread(POINTS).into_iter().map(|rpm| frequency_hz(rpm, rpm, &values).0).collect();
        let chart = Chart::new(format!("the frequency of {name}"), x, from_zero("Hz", &frequencies));
        return Figure { title: "car".into(), charts: vec![chart.even_line("", frequencies)] };
    };
    let from_s = (subject.seconds / WINDOW_S).floor() * WINDOW_S;
    let x = Axis::linear("s", from_s as f32, (from_s + WINDOW_S) as f32);
    let moments = || (0..POINTS).map(|point| from_s + WINDOW_S * point as f64 / (POINTS - 1) as f64);
    let raw: Vec<f32> = moments().map(|seconds| drive.rpm_at(seconds).abs()).collect();
    let smoothed: Vec<f32> =
        moments().map(|seconds| drive.mean_rpm(seconds, f64::from(values[CAR_SMOOTHING]) / 1000.0).abs()).collect();
    let frequencies: Vec<f32> =
        raw.iter().zip(&smoothed).map(|(&rpm, &mean)| frequency_hz(rpm, mean, &values).0).collect();
    let is_smoothed = matches!(values.choice(CAR_VOICE), CarVoice::Tone | CarVoice::Saw);
    let charts = [
        Chart::new("speed of the motor", x.clone(), from_zero("rpm", &raw))
            .even_line(if is_smoothed { "smoothed" } else { "smoothed, for tone and saw" }, smoothed)
            .even_line("raw", raw),
        Chart::new(format!("the frequency of {name}"), x, from_zero("Hz", &frequencies)).even_line("", frequencies),
    ];
    Figure { title: "car".into(), charts: charts.map(|chart| chart.mark("now", subject.seconds as f32)).into() }
}
