//! Shortens the hours in which a logger ran on in a parked car.

use crate::instruments::car::drive::{Drive, Signal, TICK_S};
use crate::params::notation::clock;

const LONGEST_TICKS: u32 = (30.0 * 60.0 / TICK_S) as u32;
/// This much is left at each end of a stop.
const MARGIN_TICKS: u32 = (2.0 / TICK_S) as u32;
/// Satellite speeds wander up to about this.
const STILL_KMH: f32 = 3.0;
const IDLE_RPM: f32 = 1200.0;
const STOPPED_RPM: f32 = 100.0;

/// From one tick to a later one.
type Stretch = (u32, u32);

/// The long stretches in which a signal stays under `limit`.
fn quiet_stretches(signal: Option<&Signal>, limit: f32, end: u32) -> Vec<Stretch> {
    let points = signal.into_iter().flat_map(|signal| signal.ticks.iter().zip(&signal.values));
    let active = points.filter(|(_, value)| value.abs() >= limit).map(|(&tick, _)| tick);
    let stretches = active.chain([end]).scan(0, |last, tick| Some((std::mem::replace(last, tick), tick)));
    stretches.filter(|(from, to)| to.saturating_sub(*from) > LONGEST_TICKS).collect()
}

/// Of the points inside a cut the first and the last are kept, so that the stop is still there.
fn remove(signal: &mut Signal, (from, to): Stretch) {
    let [first, end] = [from, to].map(|edge| signal.ticks.partition_point(|&tick| tick < edge));
    if end > first + 2 {
        signal.ticks.drain(first + 1..end - 1);
        signal.values.drain(first + 1..end - 1);
    }
    for tick in &mut signal.ticks[first..] {
        *tick = (*tick).max(to) - (to - from);
    }
}

/// Returns a warning if anything was cut.
pub fn shorten(drive: &mut Drive) -> Option<String> {
    let end = (drive.seconds / TICK_S).round() as u32;
    // With no speed to go by, an engine that turns slowly may be driving a boat.
    let rpm_limit = if drive.speed_kmh.is_some() { IDLE_RPM } else { STOPPED_RPM };
    let idle = quiet_stretches(drive.rpm.as_ref(), rpm_limit, end);
    let stops: Vec<Stretch> = quiet_stretches(drive.speed_kmh.as_ref(), STILL_KMH, end)
        .into_iter()
        .flat_map(|(still_from, still_to)| {
            idle.iter().map(move |&(idle_from, idle_to)| (still_from.max(idle_from), still_to.min(idle_to)))
        })
        .filter(|&(from, to)| to.saturating_sub(from) > LONGEST_TICKS && (from, to) != (0, end))
        .map(|(from, to)| (from + MARGIN_TICKS, to - MARGIN_TICKS))
        .collect();
    for &stop in stops.iter().rev() {
        let signals = [&mut drive.rpm, &mut drive.speed_kmh, &mut drive.steering_deg, &mut drive.throttle];
        for signal in signals.into_iter().flatten() {
            remove(signal, stop);
        }
    }
    let cut_s = stops.iter().map(|(from, to)| f64::from(to - from) * TICK_S).sum::<f64>();
    drive.seconds -= cut_s;
    let first_s = f64::from(stops.first()?.0) * TICK_S;
    Some(format!("skipped {:.1} hours of standing still, the first of it at {}", cut_s / 3600.0, clock(first_s)))
}
