//! How often a log with no time column takes a row: from how far its positions move at its speed.

use super::naming::{LIKELY, Role};
use super::positions::metres_between;
use super::table::Table;

/// Rows a second that loggers and games use.
const USUAL_HZ: [f64; 14] = [1.0, 2.0, 4.0, 5.0, 10.0, 20.0, 25.0, 30.0, 50.0, 60.0, 100.0, 120.0, 200.0, 360.0];
/// A rate this near to a usual one is that one.
const NEAR: f64 = 0.03;
/// The km/h in a km/h, a metre a second and a mile an hour.
const SPEED_UNITS: [f64; 3] = [1.0, 3.6, 1.609_344];
/// A position wanders, so distance is taken in steps of at least this; and a leap is a receiver finding its place.
const STEP_M: std::ops::Range<f64> = 8.0..500.0;
const SHORTEST_DRIVE_M: f64 = 100.0;

/// In seconds. With no stated unit for the speed, it takes the one that gives a usual rate.
pub fn step_s(table: &Table) -> Option<f64> {
    let suits = |index: usize| table.columns[index].suits(Role::Speed);
    let (index, speeds) =
        table.kept.iter().filter(|(index, _)| suits(*index) >= LIKELY).max_by_key(|(index, _)| suits(*index))?;
    // The distance driven, and the sum of the speeds of the rows that it took.
    let mut metres = 0.0;
    let mut speed_sum = 0.0;
    // The position that the current step started from, and the sum of the speeds since.
    let mut last = None;
    let mut since = 0.0;
    let mut speed = 0.0;
    for (&position, &written) in table.positions.iter().zip(speeds) {
        speed = if written.is_nan() { speed } else { f64::from(written.abs()) };
        since += speed;
        let moved = last.map_or(f64::INFINITY, |last| metres_between(last, position));
        if position.iter().all(|degrees| degrees.abs() <= 180.0) && moved >= STEP_M.start {
            if STEP_M.contains(&moved) {
                metres += moved;
                speed_sum += since;
            }
            last = Some(position);
            since = 0.0;
        }
    }
    let stated =
        table.columns[*index].unit.filter(|unit| unit.quantity == Role::Speed.quantity()).map(|unit| unit.factor);
    let rates = SPEED_UNITS.map(|unit| speed_sum * stated.unwrap_or(unit) / 3.6 / metres);
    let pairs = rates.iter().flat_map(|&hz| USUAL_HZ.map(|usual| ((hz / usual).ln().abs(), usual)));
    let usual = pairs.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|(error, _)| *error < NEAR);
    let hz = usual.map(|(_, hz)| hz).or(stated.map(|_| rates[0]))?;
    (metres > SHORTEST_DRIVE_M && (0.05..2000.0).contains(&hz)).then_some(1.0 / hz)
}
