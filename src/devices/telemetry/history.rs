//! The last hour of a live drive, with its pauses closed up.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::time::Instant;

use crate::instruments::car::drive::{Drive, READING_LASTS_S, Reading, Signal, TICK_S};

const KEPT_S: f64 = 3600.0;
/// It keeps every packet of a game that sends 60 a second, and at most 300,000 in all.
const CLOSEST_S: f64 = 0.012;
/// What a pause is shortened to.
const PAUSE_S: f64 = 0.25;

#[derive(Clone, Copy)]
struct Sample {
    seconds: f64,
    /// RPM, speed, steering and throttle; NaN for what the source does not give.
    values: [f32; 4],
}

#[derive(Clone, Default)]
pub struct History {
    samples: VecDeque<Sample>,
    stored: Option<Instant>,
    /// The greatest size that each value has had.
    pub peaks: [f32; 4],
}

impl History {
    pub(super) fn push(&mut self, car: Reading, now: Instant) {
        let elapsed_s = self.stored.map_or(PAUSE_S, |stored| (now - stored).as_secs_f64());
        if elapsed_s < CLOSEST_S {
            return;
        }
        let step_s = if elapsed_s > READING_LASTS_S.into() { PAUSE_S } else { elapsed_s };
        let seconds = self.samples.back().map_or(0.0, |last| last.seconds + step_s);
        while self.samples.front().is_some_and(|first| seconds - first.seconds > KEPT_S) {
            self.samples.pop_front();
        }
        let values = [car.rpm, car.speed_kmh, car.steering_deg, car.throttle].map(|value| value.unwrap_or(f32::NAN));
        for (peak, value) in self.peaks.iter_mut().zip(values) {
            *peak = peak.max(value.abs());
        }
        self.samples.push_back(Sample { seconds, values });
        self.stored = Some(now);
    }

    /// The times of the oldest and the latest reading, counted from the very first.
    pub fn span(&self) -> (f64, f64) {
        let seconds = |sample: Option<&Sample>| sample.map_or(0.0, |sample| sample.seconds);
        (seconds(self.samples.front()), seconds(self.samples.back()))
    }

    pub fn length_s(&self) -> f64 {
        let (oldest_s, latest_s) = self.span();
        latest_s - oldest_s
    }

    /// A drive that starts at `from_s`, on the scale of [`Self::span`].
    pub fn drive(&self, from_s: f64) -> Drive {
        let first = self.samples.partition_point(|sample| sample.seconds < from_s);
        let [rpm, speed_kmh, steering_deg, throttle] = std::array::from_fn(|which| {
            let given = self.samples.range(first..).filter(|sample| !sample.values[which].is_nan());
            let (ticks, values): (Vec<u32>, _) =
                given.map(|sample| (((sample.seconds - from_s) / TICK_S).round() as u32, sample.values[which])).unzip();
            (!ticks.is_empty()).then_some(Signal { ticks, values })
        });
        let mut drive =
            Drive { seconds: self.span().1 - from_s, rpm, speed_kmh, steering_deg, throttle, ..Drive::default() };
        drive.find_beeps(Drive::SLACK_DEG);
        drive
    }

    /// As a log, with the columns that have anything in them.
    pub fn write_csv(&self, mut out: impl Write) -> io::Result<()> {
        let columns =
            [("Engine speed (rpm)", 1.0), ("Speed (km/h)", 1.0), ("Steering (deg)", 1.0), ("Throttle (%)", 100.0)];
        let filled: Vec<usize> = (0..columns.len())
            .filter(|&which| self.samples.iter().any(|sample| !sample.values[which].is_nan()))
            .collect();
        writeln!(out, "Time (s){}", filled.iter().map(|&which| format!(",{}", columns[which].0)).collect::<String>())?;
        for Sample { seconds, values } in &self.samples {
            write!(out, "{:.3}", seconds - self.span().0)?;
            for &which in &filled {
                match values[which] * columns[which].1 {
                    value if value.is_nan() => write!(out, ",")?,
                    value => write!(out, ",{value:.2}")?,
                }
            }
            writeln!(out)?;
        }
        out.flush()
    }
}

#[test]
fn it_keeps_an_hour_without_the_pauses_and_that_opens_as_a_log() {
    let mut history = History::default();
    let start = Instant::now();
    // 50 minutes at 200 a second, a pause of 10, and 20 more.
    for step in (0..600_000u32).chain(720_000..960_000) {
        let car = Reading { rpm: Some(step as f32 / 100.0), throttle: Some(0.5), ..Reading::default() };
        history.push(car, start + std::time::Duration::from_millis(5) * step);
    }
    assert!(history.samples.len() <= 300_000 && (history.length_s() - 3600.0).abs() < 0.02);
    let mut csv = Vec::new();
    history.write_csv(&mut csv).unwrap();
    let log = crate::formats::drive::read(&csv[..], &Default::default()).unwrap();
    let kept = history.drive(history.span().0);
    assert_eq!((log.warnings.len(), log.columns.len(), log.drive.seconds.round()), (0, 3, 3600.0));
    for (seconds, rpm) in [(0.0, 1200.0), (2000.0, 5200.0), (3600.0, 9600.0)] {
        assert!([&*log.drive, &kept].iter().all(|drive| (drive.rpm_at(seconds) - rpm).abs() < 1.0), "{seconds}");
    }
    assert_eq!(log.drive.throttle.as_ref().unwrap().at(9.0), 0.5);
}
