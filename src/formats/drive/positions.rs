//! Speed from latitude and longitude.

use super::naming::Column;
use super::timing::NO_TICK;
use crate::instruments::car::drive::TICK_S;

/// Latitude and longitude in degrees, or NaN.
pub type Position = [f64; 2];

const EARTH_RADIUS_M: f64 = 6_371_000.0;
/// A speed is taken over at least this, because a position wanders by a metre or so.
const SPAN_S: f64 = 1.0;
/// A logger that is faster than its receiver repeats each position. One that lasts this long is a stop.
const STOP_S: f64 = 2.5;
/// Anything faster is a receiver finding its place.
const MOST_KMH: f64 = 500.0;

/// The columns of the latitude and the longitude.
pub fn find(columns: &[Column]) -> Option<[usize; 2]> {
    let named = |words: &str| {
        let is_position = |column: &&Column| {
            column.has_word(words)
                && !column.has_word("acc* g force vel* speed")
                && column.unit.is_none_or(|unit| unit.name == "deg")
        };
        columns.iter().find(is_position).map(|column| column.index)
    };
    Some([named("lat latitude*")?, named("lon lng long longitude*")?])
}

/// By the haversine formula.
pub fn metres_between(a: Position, b: Position) -> f64 {
    let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let share = haversine(b[0] - a[0]) + a[0].to_radians().cos() * b[0].to_radians().cos() * haversine(b[1] - a[1]);
    2.0 * EARTH_RADIUS_M * share.sqrt().min(1.0).asin()
}

/// For each row its speed in km/h, or NaN where it brings no new position.
pub fn speeds_kmh(positions: &[Position], ticks: &[u32]) -> Vec<f32> {
    let seconds = |row: usize| f64::from(ticks[row]) * TICK_S;
    let mut fixes: Vec<usize> = Vec::new();
    for (row, (position, &tick)) in positions.iter().zip(ticks).enumerate() {
        let is_new = |&last: &usize| {
            tick > ticks[last] && (positions[last] != *position || seconds(row) - seconds(last) >= STOP_S)
        };
        if tick != NO_TICK && position[0].abs() <= 90.0 && position[1].abs() <= 180.0 && fixes.last().is_none_or(is_new)
        {
            fixes.push(row);
        }
    }
    let mut speeds = vec![f32::NAN; positions.len()];
    for &row in &fixes {
        let before = fixes.partition_point(|&other| seconds(other) <= seconds(row) - SPAN_S / 2.0).saturating_sub(1);
        let after = fixes.partition_point(|&other| seconds(other) < seconds(row) + SPAN_S / 2.0).min(fixes.len() - 1);
        let (from, to) = (fixes[before], fixes[after]);
        let metres = metres_between(positions[from], positions[row]) + metres_between(positions[row], positions[to]);
        let kmh = 3.6 * metres / (seconds(to) - seconds(from));
        if kmh <= MOST_KMH {
            speeds[row] = kmh as f32;
        }
    }
    speeds
}
