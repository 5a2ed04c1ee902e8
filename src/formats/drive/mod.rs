//! Drive logs, as any logger writes them. The first lines give the layout, names and units and behaviour give the
//! columns, and whatever is a guess becomes a warning.

mod cells;
mod channel_list;
mod choices;
mod gpx;
mod header;
mod json;
mod layout;
mod loggers;
mod naming;
mod positions;
mod reading;
mod records;
mod roles;
mod row_rate;
mod source;
mod standstill;
mod stated_units;
mod statistics;
mod stream;
mod table;
mod timing;
mod unit_check;
mod units;

pub use choices::{Choices, parse_row_ms};
pub use naming::Role;
pub use stream::RowStream;

use std::io::Read;
use std::sync::Arc;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use crate::instruments::car::drive::Drive;
use choices::Pick;
use naming::Column;
use reading::{Assigned, Columns, moves};

pub const MOST_BYTES: u64 = 4 << 30;
pub const EXTENSIONS: [&str; 11] = ["csv", "tsv", "txt", "log", "msl", "vbo", "dat", "gpx", "json", "jsonl", "ndjson"];

/// A column that was given a role.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AssignedColumn {
    pub role: Role,
    pub column: String,
    /// Counted from 1, as `--columns` takes it.
    pub number: usize,
    pub unit: String,
    /// The log does not name the unit.
    pub assumed: bool,
    pub guessed: bool,
    /// In our units.
    pub least: f32,
    pub most: f32,
    /// From its unit to ours.
    #[serde(skip)]
    pub factor: f64,
}

impl AssignedColumn {
    fn new(role: Role, column: &Column, unit: units::Unit) -> Self {
        Self {
            role,
            column: column.name.clone(),
            number: column.index + 1,
            unit: unit.name.into(),
            assumed: false,
            guessed: false,
            least: 0.0,
            most: 0.0,
            factor: unit.factor,
        }
    }
}

#[derive(Debug)]
pub struct Log {
    pub drive: Arc<Drive>,
    pub rows: usize,
    pub columns: Vec<String>,
    pub taken: Vec<AssignedColumn>,
    pub warnings: Vec<String>,
}

impl Log {
    pub fn taken(&self, role: Role) -> Option<&AssignedColumn> {
        self.taken.iter().find(|taken| taken.role == role)
    }
}

/// A logger that could not reach the engine writes 0 or -1 throughout. The other signal stands in, if that moves.
fn drop_if_empty(signal: &mut Assigned, other_moves: bool, choices: &Choices) -> Option<String> {
    let (_, taken) = signal.as_ref().filter(|_| !moves(signal))?;
    // A constant speed of 0 is a real reading for a car on a test bench.
    let is_empty = taken.role == Role::Rpm || taken.most < 0.0;
    if !is_empty {
        return None;
    }
    let warning = format!(
        "`{}` holds no readings: it is {} throughout",
        taken.column,
        (f64::from(taken.most) / taken.factor).round()
    );
    if other_moves && matches!(choices.pick(taken.role).0, Pick::Auto) {
        let role = taken.role;
        *signal = None;
        return Some(format!("{warning}, so the {} is derived", role.name()));
    }
    Some(format!("{warning}; name another with --columns"))
}

/// Some games and loggers give the idle RPM whatever the car does.
fn drop_if_stuck(rpm: &mut Assigned, speed: &Assigned, choices: &Choices) -> Option<String> {
    let ((_, taken), (_, kmh)) = rpm.as_ref().zip(speed.as_ref())?;
    if taken.most <= 0.0 || taken.least < 0.99 * taken.most || kmh.most - kmh.least < 15.0 {
        return None;
    }
    let warning = format!("`{}` stays at {:.0} while the speed changes", taken.column, taken.most);
    if matches!(choices.pick(Role::Rpm).0, Pick::Auto) {
        *rpm = None;
        return Some(warning + ", so the RPM is derived");
    }
    Some(warning + "; name another with --columns")
}

pub fn read(file: impl Read, choices: &Choices) -> Result<Log> {
    let Columns { table, time, signals, by_positions, seconds, mut warnings, .. } = reading::read(file, choices)?;
    let [mut rpm, speed, steering, mut throttle] = signals;
    let mut speed = by_positions.or(speed);
    ensure!(
        rpm.is_some() || speed.is_some(),
        "no column looks like RPM or speed; name them, as in --columns rpm=2,speed=3. It has: {}",
        choices::list(table.columns.iter())
    );
    ensure!(seconds > 0.0, "its time stands still; name another column with --columns time=N, or give --row-ms");
    warnings.extend(drop_if_empty(&mut rpm, moves(&speed), choices));
    warnings.extend(drop_if_empty(&mut speed, moves(&rpm), choices));
    warnings.extend(drop_if_stuck(&mut rpm, &speed, choices));

    // With no pedal to go by, the load is judged by the acceleration.
    if !moves(&throttle) && matches!(choices.pick(Role::Throttle).0, Pick::Auto) {
        throttle = None;
    }

    let mut taken = Vec::from_iter(time);
    let [rpm, speed_kmh, steering_deg, throttle] = [rpm, speed, steering, throttle].map(|assigned| {
        let (signal, about) = assigned.unzip();
        taken.extend(about);
        signal
    });
    let mut drive = Drive { seconds, rpm, speed_kmh, steering_deg, throttle, ..Drive::default() };
    warnings.extend(standstill::shorten(&mut drive));
    // Steering with no unit that stays so small is in radians, or a share of full lock.
    let steering = taken.iter().find(|taken| taken.role == Role::Steering && taken.assumed);
    let reach = steering.map(|taken| taken.most.max(-taken.least)).filter(|&reach| reach <= 8.0);
    drive.find_beeps(reach.map_or(Drive::SLACK_DEG, |reach| 0.03 * reach.max(1.0)));
    let label = |column: &Column| {
        if column.remark.is_empty() { column.name.clone() } else { format!("{} ({})", column.name, column.remark) }
    };
    Ok(Log {
        drive: Arc::new(drive),
        rows: table.rows,
        columns: table.columns.iter().map(label).collect(),
        taken,
        warnings,
    })
}

#[cfg(test)]
mod tests;
